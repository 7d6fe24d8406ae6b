"""The core's scrambled Sobol normals, against SciPy's unscrambled points."""

import numpy as np
import pytest
from scipy import special, stats

from pdd_native import InputError
from pdd_native._core.support import MAX_SOBOL_DIMENSIONS, sobol_normals

DIGITS = 30


def digits(uniforms):
    return np.floor(uniforms * 2.0**DIGITS).astype(np.int64)


def first_difference(ordered):
    """The binary digit at which each row parts from the next."""
    return np.frexp(ordered[1:] ^ ordered[:-1])[1]


@pytest.mark.parametrize(("runs", "dimensions"), [(8, MAX_SOBOL_DIMENSIONS), (2048, 6)])
def test_points_share_their_leading_digits_exactly_as_scipys_do(runs, dimensions):
    """A nested scramble keeps that, and nothing else, of the unscrambled points."""
    peer = stats.qmc.Sobol(dimensions, scramble=False, bits=DIGITS)
    plain, ours = [], []
    for _ in range(runs):
        ours.append(sobol_normals(3, 1, peer.num_generated, 32, dimensions))
        plain.append(peer.random(32))
        peer.fast_forward(4001)
    plain, ours = digits(np.vstack(plain)), digits(special.ndtr(np.vstack(ours)))
    order = np.argsort(plain, axis=0)
    np.testing.assert_array_equal(
        first_difference(np.take_along_axis(ours, order, 0)),
        first_difference(np.take_along_axis(plain, order, 0)),
    )


@pytest.mark.parametrize("first_point", [0, 192, 2**30 - 64])
def test_an_aligned_run_has_one_point_in_each_stratum(first_point):
    strata = (64 * special.ndtr(sobol_normals(0, 0, first_point, 64, 1024))).astype(int)
    assert (np.sort(strata, axis=0) == np.arange(64)[:, None]).all()
    assert len({(x // 8, y // 8) for x, y in strata[:, :2]}) == 64


def test_any_range_has_the_same_bits():
    whole = sobol_normals(7, 2, 0, 100, 600)
    np.testing.assert_array_equal(sobol_normals(7, 2, 37, 21, 530), whole[37:58, :530])


@pytest.mark.parametrize("varied", ["seed", "scramble"])
def test_one_point_is_a_vector_of_independent_normals(varied):
    count = 4000
    keys = ({"seed": 0, "scramble": 0, varied: key} for key in range(count))
    points = np.vstack([sobol_normals(**k, first_point=5, points=1, dimensions=8) for k in keys])
    assert stats.kstest(points.ravel(), "norm").pvalue > 0.001
    with_next_key = np.hstack([points[1:], points[:-1]])
    assert np.abs(np.corrcoef(with_next_key.T) - np.eye(16)).max() < 4.5 / np.sqrt(count)


def test_the_variance_is_that_of_owens_scramble():
    """The mean of n scrambled uniforms has the variance 1 / (12 n^3); a mere shift's is larger."""
    means = special.ndtr(sobol_normals(1, 0, 0, 128, 1024)).mean(axis=0)
    assert stats.kstest((means - 0.5) * np.sqrt(12 * 128**3), "norm").pvalue > 0.001


@pytest.mark.parametrize(
    ("first_point", "dimensions", "words"),
    [(0, 1025, "dimensions must be at most 1024"), (2**30 - 1, 1, r"first_point \+ points")],
)
def test_the_limits_are_refused_by_name(first_point, dimensions, words):
    with pytest.raises(InputError, match=words):
        sobol_normals(0, 0, first_point, 2, dimensions)
