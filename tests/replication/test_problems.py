"""The three problems against independent solvers, on independently priced matrices."""

import numpy as np
import pytest
from scipy import linalg, optimize

from oracles.textbook import BOOK, CANDIDATES, CURVE, KEY_RATES, PARALLEL, changes, values
from pdd_native.rates import Book, Shocks, random_loans
from pdd_native.replication import ladder, replicate

VALUE = values(BOOK).sum()
GENERAL = ["auto", "uzawa", "arrow-hurwicz", "augmented-lagrangian", "active-set", "interior-point"]
LIMITS = {"stress": PARALLEL, "sensitivity": KEY_RATES}


def textbook(candidates=CANDIDATES, **options):
    return replicate(BOOK, CURVE, candidates=candidates, shocks=Shocks.parallel(), **options)


def relative(candidates, moves):
    """The candidates' changes and the book's, over the length of the book's."""
    book = changes(BOOK, moves).sum(axis=1)
    return changes(candidates, moves) / np.linalg.norm(book), book / np.linalg.norm(book)


def least_value_gap(candidates, moves):
    """By HiGHS, as a linear program in the weights and the size of the gap."""
    rows, limits = relative(candidates, moves)
    share = values(candidates) / VALUE
    table = np.vstack([np.c_[rows, 0 * limits], np.r_[share, -1], np.r_[-share, -1]])
    cost = np.r_[0 * share, 1]
    return optimize.linprog(cost, 1e3 * table, 1e3 * np.r_[limits, 1, -1]).fun


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
@pytest.mark.parametrize("method", ["projected-gradient", "active-set"])
@pytest.mark.parametrize("match_value", [True, False])
def test_pnl_reaches_the_optimum_of_scipy(seed, method, match_value):
    candidates = random_loans(10, seed=seed)
    A, b = relative(candidates, PARALLEL)
    heavy = 1e3 * match_value
    best = optimize.nnls(np.vstack([heavy * values(candidates) / VALUE, A]), np.r_[heavy, b])[0]
    found = textbook(candidates, method=method, match_value=match_value)
    assert (found.status, found.solution.method) == ("solved", method)
    assert (found.weights >= 0).all()
    error = np.linalg.norm(A @ found.weights - b)
    # A gradient sees the squared error, and so only to the last digits of the squared target.
    digits = {"projected-gradient": 10 * np.finfo(float).eps, "active-set": 1e-20}[method]
    assert error**2 == pytest.approx(np.sum((A @ best - b) ** 2), rel=1e-4, abs=digits)
    assert found.fitted_error == pytest.approx(error, abs=1e-13)
    assert (abs(values(candidates) @ found.weights / VALUE - 1) < 1e-10) == match_value
    assert found.solution.history["iteration"][-1] == found.solution.iterations


@pytest.mark.parametrize(
    "method", ["uzawa", "arrow-hurwicz", "augmented-lagrangian", "interior-point"]
)
def test_pnl_by_the_general_methods(method):
    best, found = (
        replicate(BOOK, CURVE, candidates=ladder(CURVE, [2, 5, 7, 10, 15, 20]), method=name)
        for name in ("auto", method)
    )
    assert (found.status, found.solution.method) == ("solved", method)
    assert found.fitted_error == pytest.approx(best.fitted_error, rel=1e-3)
    assert abs(found.value_gap) < 2e-8 * VALUE


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("problem", LIMITS)
def test_value_problems_reach_the_optimum_of_highs(seed, method, problem):
    candidates = random_loans(10, seed=seed)
    found = textbook(candidates, problem=problem, method=method)
    rows, limits = relative(candidates, LIMITS[problem])
    best = least_value_gap(candidates, LIMITS[problem])
    assert found.status == "solved"
    assert ["gap in value" in note for note in found.notes] == [True] * (best > 1e-6)
    for weights, precision in ((found.solution.x, 1e-5), (found.weights, 1e-7)):
        assert (weights >= 0).all()
        assert (rows @ weights - limits).max() < 1e-8
        assert abs(values(candidates) @ weights / VALUE - 1) == pytest.approx(best, abs=precision)


@pytest.mark.parametrize("problem", LIMITS)
def test_of_many_optima_the_closest_in_pnl_is_taken(problem):
    """No feasible direction lowers the error: its gradient is in the cone of active normals."""
    candidates = random_loans(40, seed=5)
    moves = np.random.default_rng(0).normal(0, 0.005, (4, 10))
    shocks = Shocks(list("abcd"), CURVE.maturities, moves)
    found = replicate(
        BOOK,
        CURVE,
        candidates=candidates,
        problem=problem,
        shocks=shocks,
        max_weight=40,
        method="interior-point",
    )
    A, b = relative(candidates, moves)
    rows, limits = relative(candidates, moves if problem == "stress" else KEY_RATES)
    w, share = found.weights, values(candidates) / VALUE
    assert found.status == "solved"
    assert np.linalg.norm(A @ w - b) < np.linalg.norm(A @ found.solution.x - b)
    eye = np.eye(40)
    normals = np.vstack([rows[rows @ w > limits - 1e-9], share, -share, -eye[w == 0], eye[w == 40]])
    gradient = A.T @ (A @ w - b)
    assert optimize.nnls(normals.T, -gradient)[1] < 1e-6 * linalg.norm(gradient) + 1e-14


@pytest.mark.parametrize("method", GENERAL)
def test_infeasible_stress_is_reported_with_its_proof(method):
    # A long zero-coupon bond is too convex to lose as much as the book and gain as little.
    long_bond = Book(1e8, 0.0, [30], kind="zero")
    found = textbook(long_bond, problem="stress", method=method)
    assert found.status == "infeasible"
    assert "no weights" in found.notes[0]
    proof = found.solution.z
    assert proof @ changes(BOOK, PARALLEL).sum(axis=1) == pytest.approx(-1)
    assert proof @ changes(long_bond, PARALLEL)[:, 0] > -1e-12


@pytest.mark.parametrize("problem", LIMITS)
def test_value_problems_with_many_candidates(problem):
    found = replicate(BOOK, CURVE, problem=problem)
    assert (found.status, found.notes) == ("solved", ())
    assert found.unseen_error < 1e-7
    assert abs(found.value_gap) < 1e-7 * VALUE


def test_four_parallel_shocks_fit_well_and_predict_badly():
    found = textbook()
    assert found.fitted_error < 1e-5
    assert 1e-3 < found.unseen_error < 0.2
    assert replicate(BOOK, CURVE, candidates=CANDIDATES).unseen_error < found.unseen_error


@pytest.mark.parametrize("method", ["auto", "projected-gradient", "uzawa"])
def test_weights_of_at_most_one_cannot_reach_the_value(method):
    found = textbook(max_weight=1, method=method)
    assert found.status == "infeasible"
    assert f"at most {values(CANDIDATES).sum():,.2f}" in found.notes[0]
    assert found.solution.y[0] < 0 < found.solution.z_box.min()
    assert textbook(max_weight=1, match_value=False).weights.tolist() == [1] * 10


def test_bounds_on_weights_match_scipy():
    A, b = relative(CANDIDATES, PARALLEL)
    upper = np.linspace(20, 150, 10)
    best = optimize.lsq_linear(A, b, (5, upper), method="bvls", tol=1e-15).x
    found = textbook(min_weight=5, max_weight=upper, match_value=False)
    assert ((found.weights >= 5) & (found.weights <= upper)).all()
    assert found.fitted_error == pytest.approx(np.linalg.norm(A @ best - b), rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("problem", ["pnl", "stress"])
def test_solver_limits_show_in_the_status(problem):
    assert textbook(problem=problem, method="uzawa", max_iterations=3).status == "iteration_limit"
    assert textbook(problem=problem, time_limit=0).status == "time_limit"
