"""Coded text against the same operations on plain arrays."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pdd_native._base.coded import Coded, combinations


def column(rng, lines):
    """With words that repeat or are on no line, or one word for all lines."""
    words = rng.choice(["", "bond", "é", "EUR", "equity"], rng.integers(1, 9)).tolist()
    places = rng.integers(0, len(words), lines)
    if rng.random() < 0.3:
        places = np.broadcast_to(rng.integers(0, len(words)), lines)
    return Coded(words, places), np.array([words[at] for at in places], dtype=str)


@pytest.mark.parametrize("lines", [0, 1, 2, 40])
def test_every_operation_is_that_of_the_plain_array(lines):
    rng = np.random.default_rng(lines)
    for _ in range(60):
        (one, plain), (other, others) = column(rng, lines), column(rng, lines)
        rows = rng.random(lines) < rng.choice([0, 0.5, 1])
        for found, expected in (
            (one, plain),
            (Coded.of(plain), plain),
            (one[rows], plain[rows]),
            (one[np.flatnonzero(rows)[::-1]], plain[rows][::-1]),
            (one == other, plain == others),
            (one != "EUR", plain != "EUR"),
            (one.isin("", "é"), np.isin(plain, ["", "é"])),
            (one.each(len, int), np.char.str_len(plain)),
            (one.renamed(str.upper), np.char.upper(plain)),
            (one.replaced(rows, other), np.where(rows, others, plain)),
            (
                one.otherwise(other, "none"),
                [a or b or "none" for a, b in zip(plain, others, strict=True)],
            ),
            (Coded.stacked([one, other]), np.append(plain, others)),
            (one.distinct(), np.unique(plain)),
            (one.tidied().places, np.unique(plain, return_inverse=True)[1]),
        ):
            assert np.asarray(found).tolist() == np.asarray(expected).tolist()
        if lines:
            distinct, places = combinations(one, rows, other)
            assert [distinct[at] for at in places] == list(zip(plain, rows, others, strict=True))


def test_a_mask_can_be_changed_in_place():
    mask = Coded.of("bond", 3) == "bond"
    mask[0] = False
    assert_array_equal(mask, [False, True, True])
