"""Choosing lines, other targets and candidates, and the result as an object."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import optimize

from oracles.textbook import BOOK, CANDIDATES, CURVE, KEY_RATES, PILLARS, changes, values
from pdd_native import InputError
from pdd_native.rates import Book, Shocks, accrued_interest, present_values, random_loans
from pdd_native.replication import ladder, replicate

VALUE = values(BOOK).sum()


def other_moves(count):
    """Level, straight slope, hump and pillar noise: not the family that `replicate` draws."""
    rng = np.random.default_rng(7)
    shapes = np.array([np.ones(10), PILLARS / 15 - 1, np.exp(-((PILLARS - 7) ** 2) / 30)])
    return rng.normal(0, [0.01, 0.005, 0.005], (count, 3)) @ shapes + rng.normal(
        0, 1e-3, (count, 10)
    )


@pytest.fixture(scope="module")
def ten():
    return replicate(BOOK, CURVE, size=10)


def test_ten_loans_stand_in_for_a_thousand(ten):
    assert (ten.status, len(ten.replica), np.count_nonzero(ten.weights)) == ("solved", 10, 10)
    assert ten.unseen_error < 2e-6
    assert values(ten.replica).sum() == pytest.approx(VALUE, rel=1e-10)
    moves = other_moves(300)
    book, replica = (changes(lines, moves).sum(axis=1) for lines in (BOOK, ten.replica))
    assert np.linalg.norm(replica - book) / np.linalg.norm(book) < 5e-6


def test_tables_tell_the_same_story(ten):
    weights = ten.table()
    assert dict(weights.select("id", "weight").rows()) == {
        label: weight for label, weight in zip(ten.ids, ten.weights, strict=True) if weight
    }
    assert weights["present_value"].sum() == pytest.approx(ten.replica_value)
    assert weights["share"].sum() == pytest.approx(1)
    rates = ten.table("key_rates")
    for column, lines in (("book", BOOK), ("replica", ten.replica)):
        np.testing.assert_allclose(rates[column], changes(lines, KEY_RATES).sum(axis=1), atol=1e-3)
    for fitted, error in ((True, ten.fitted_error), (False, ten.unseen_error)):
        pnl = ten.table("pnl").filter(fitted=fitted)
        assert np.linalg.norm(pnl["error"]) / np.linalg.norm(pnl["book"]) == pytest.approx(error)
    assert ten.table("pnl")["book"].n_unique() == 2000
    sizes = ten.table("sizes")
    assert sizes["size"].to_list() == list(range(1, 11))
    assert (sizes["fitted_error"].diff().drop_nulls() < 0).all()


def test_result_survives_pickling_and_cannot_be_changed(ten):
    copy = pickle.loads(pickle.dumps(ten))
    assert (repr(copy), copy.provenance) == (repr(ten), ten.provenance)
    assert repr(copy).startswith("Replication: solved, 10 lines")
    copy.tables()["weights"]["weight"][0] = 0
    assert all(copy.table(name).equals(ten.table(name)) for name in ten.tables())
    with pytest.raises(ValueError, match="read-only"):
        copy.weights[0] = 1


@pytest.mark.parametrize(
    ("size", "cap"), [(1, np.inf), (2, np.inf), (3, np.inf), (3, 300), (4, 200)]
)
def test_small_choices_match_trying_every_subset(size, cap):
    candidates, moves = random_loans(12, seed=3), other_moves(40)
    book = changes(BOOK, moves).sum(axis=1)
    A, b = changes(candidates, moves) / np.linalg.norm(book), book / np.linalg.norm(book)
    best = min(
        np.linalg.norm(optimize.lsq_linear(A[:, subset], b, (0, cap), method="bvls").fun)
        for subset in itertools.combinations(range(12), size)
    )
    shocks = Shocks(map(str, range(40)), PILLARS, moves)
    options = {"shocks": shocks, "match_value": False, "max_weight": cap}
    found = replicate(BOOK, CURVE, candidates=candidates, size=size, **options)
    assert found.fitted_error == pytest.approx(best, rel=1e-6)


def test_smallest_size_for_an_error():
    candidates = random_loans(40, seed=3)
    found = replicate(BOOK, CURVE, candidates=candidates, max_error=1e-3)
    assert found.status == "solved"
    assert max(found.fitted_error, found.unseen_error) <= 1e-3
    fewer = replicate(BOOK, CURVE, candidates=candidates, size=len(found.replica) - 1)
    assert max(fewer.fitted_error, fewer.unseen_error) > 1e-3
    assert replicate(BOOK, CURVE, candidates=CANDIDATES, max_error=1e-9).status == "error_not_met"


def test_one_seed_gives_one_answer_for_any_threads():
    options = {"candidates": random_loans(30, seed=3), "size": 4}
    first, second = (replicate(BOOK, CURVE, threads=threads, **options) for threads in (1, 2))
    np.testing.assert_array_equal(first.weights, second.weights)
    assert replicate(BOOK, CURVE, seed=1, **options).unseen_error != first.unseen_error


def test_bounds_bind_the_lines_that_are_held():
    found = replicate(
        BOOK, CURVE, candidates=random_loans(30, seed=3), size=6, min_weight=80, max_weight=200
    )
    held = found.weights[found.weights != 0]
    assert (found.status, held.size <= 6) == ("solved", True)
    assert ((held >= 80) & (held <= 200)).all()
    assert abs(found.value_gap) < 1e-10 * VALUE


@pytest.mark.parametrize("problem", ["stress", "sensitivity"])
def test_size_with_the_value_problems(problem):
    found = replicate(BOOK, CURVE, candidates=random_loans(40, seed=3), size=6, problem=problem)
    assert (found.status, len(found.replica) <= 6) == ("solved", True)
    moves = (
        KEY_RATES if problem == "sensitivity" else np.outer([-0.01, -0.005, 0.005, 0.01], [1] * 10)
    )
    book, replica = (changes(lines, moves).sum(axis=1) for lines in (BOOK, found.replica))
    assert (replica <= book + 1e-8 * abs(book).max()).all()


def test_zero_ladder_recovers_liability_flows():
    amounts = np.array([5e6, 0, 2e6, 7e6])
    flows = Book.from_cash_flows([1, 3, 7, 15], amounts)
    found = replicate(flows, CURVE, candidates=ladder(CURVE, [1, 3, 7, 15]))
    np.testing.assert_allclose(found.weights, amounts / 1e6, atol=1e-9)
    assert found.replica.ids == ("zero 1Y", "zero 7Y", "zero 15Y")


@pytest.mark.parametrize("size", [None, 2])
def test_negative_flows_need_short_positions(size):
    flows, zeros = Book.from_cash_flows([3, 7], [-2e6, -1e6]), ladder(CURVE, [3, 5, 7])
    refused = replicate(flows, CURVE, candidates=zeros, size=size)
    assert refused.status == "infeasible"
    assert "positive amounts" in refused.notes[0]
    short = replicate(flows, CURVE, candidates=zeros, size=size, min_weight=-np.inf)
    np.testing.assert_allclose(short.weights, [-2, 0, -1], atol=1e-9)


def test_book_worth_nothing():
    loan = Book(1e6, 0.03, [10])
    hedged = Book.from_cash_flows([0, *range(1, 11)], [-values(loan)[0], *[3e4] * 9, 1.03e6])
    cash = Book.from_cash_flows([0], [-1e6], ids="borrowing")
    found = replicate(hedged, CURVE, candidates=Book.concat([loan, cash]), size=2)
    assert found.status == "solved"
    np.testing.assert_allclose(found.weights, [1, values(loan)[0] / 1e6], rtol=1e-9)


def test_par_ladder_is_priced_at_par():
    bonds = ladder(CURVE, [0.5, 1, 2.25, 30], kind="par", nominal=100)
    np.testing.assert_allclose(present_values(bonds, CURVE) - accrued_interest(bonds), 100)
    assert bonds.coupon[1] == pytest.approx(np.expm1(0.0245))
    assert bonds.ids[0] == "par 6M"


def test_progress_rises_and_can_stop_the_search():
    seen = []

    def stop_soon(fraction):
        seen.append(fraction)
        if len(seen) == 50:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replicate(BOOK, CURVE, size=10, progress=stop_soon)
    assert seen == sorted(seen)
    assert 0 < seen[-1] < 1


def test_very_large_book_offers_a_sample_of_its_lines():
    book = random_loans(25_000)
    found = replicate(book, CURVE, shocks=Shocks.random(CURVE, 60))
    assert "20,000 lines drawn" in found.notes[0]
    assert values(book) @ found.weights == pytest.approx(values(book).sum(), rel=1e-10)
    assert found.unseen_error < 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": 0}, "size must be from 1"),
        ({"size": 2.5}, "size must be a whole number"),
        ({"max_error": 0}, "max_error"),
        ({"problem": "pnls"}, "Did you mean 'pnl'"),
        ({"problem": "stress", "method": "projected-gradient"}, "bounds only"),
        ({"problem": "stress", "match_value": False}, "cannot ignore it"),
        ({"max_weight": -1}, "no greater than max_weight"),
        ({"max_weight": np.nan}, "no greater than max_weight"),
        ({"max_weight": [1, 2]}, "max_weight must have 10 entries"),
        ({"candidates": Book([], [], [])}, "candidates must hold at least one"),
        ({"candidates": random_loans(50_001)}, "over the limit"),
        ({"candidates": random_loans(5_001), "problem": "stress"}, "give a size"),
        ({"candidates": np.eye(2)}, "candidates must be a Book"),
        ({"shocks": Shocks.parallel([0])}, "does not change"),
        ({"shocks": Shocks.parallel(), "unseen_shocks": Shocks.parallel()}, "is in both"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        replicate(BOOK, CURVE, **{"candidates": CANDIDATES} | change)
