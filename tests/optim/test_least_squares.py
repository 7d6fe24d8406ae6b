import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from pdd_native import InputError
from pdd_native.optim import solve_nnls

both_methods = pytest.mark.parametrize("method", ["active-set", "projected-gradient"])
seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
shapes = {"seed": st.integers(0, 10_000), "rows": st.integers(1, 25), "cols": st.integers(1, 25)}


def misfit(A, b, x):
    return np.linalg.norm(A @ x - b) / np.linalg.norm(b)


@both_methods
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_worked_case_at_any_scale(method, scale):
    found = solve_nnls(scale * np.array([[3, 2], [1, 1]]), scale * np.array([3, 2]), method=method)
    assert found.status == "solved"
    np.testing.assert_allclose(found.x, [0, 1.6], rtol=1e-8)
    assert found.objective == pytest.approx(0.1 * scale**2, rel=1e-12, abs=0)
    np.testing.assert_allclose(found.z_box, [-0.2 * scale**2, 0], rtol=1e-6)


@both_methods
@seeded
@given(**shapes)
def test_matches_scipy_with_scaled_repeated_and_zero_columns(method, seed, rows, cols):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(rows, cols)), rng.normal(size=rows)
    expected = misfit(A, b, optimize.nnls(A, b)[0])
    A = np.c_[A, A[:, :3], np.zeros(rows)]
    A *= 10 ** rng.uniform(-6, 9, A.shape[1])
    found = solve_nnls(A, b, method=method)
    assert found.status == "solved"
    assert (found.x >= 0).all()
    assert found.x[-1] == 0
    assert misfit(A, b, found.x) == pytest.approx(expected, abs=1e-10)


@both_methods
@seeded
@given(**shapes)
def test_bounds_match_scipy(method, seed, rows, cols):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(rows, cols)), 3 * rng.normal(size=rows)
    lb = rng.choice([-np.inf, -0.3, 0, 0.1], cols)
    ub = rng.choice([0.2, 1, np.inf], cols)
    found = solve_nnls(A, b, lb=lb, ub=ub, method=method)
    expected = optimize.lsq_linear(A, b, (lb, ub), method="bvls", tol=1e-14, max_iter=999).x
    assert found.status == "solved"
    assert ((lb <= found.x) & (found.x <= ub)).all()
    assert misfit(A, b, found.x) == pytest.approx(misfit(A, b, expected), abs=1e-9)


@seeded
@given(seed=shapes["seed"], size=st.integers(2, 12), extra=st.integers(0, 20))
def test_rows_from_1e_minus_6_to_1e9_all_count(seed, size, extra):
    rng = np.random.default_rng(seed)
    scales = rng.permutation(np.logspace(-6, 9, size + extra))
    A, x = rng.normal(size=(size + extra, size)) * scales[:, None], rng.random(size) + 0.1
    found = solve_nnls(A, A @ x)
    assert found.status == "solved"
    assert misfit(A, A @ x, found.x) < 1e-14
    if extra >= size:
        np.testing.assert_allclose(found.x, x, rtol=1e-6)


def test_tiny_row_beside_a_huge_one():
    found = solve_nnls(np.diag([1e-6, 1e9]), [1e-6, 1e9])
    np.testing.assert_allclose(found.x, [1, 1], rtol=1e-14)


def test_condition_is_not_squared():
    A = np.vander(np.linspace(0, 1, 40), 11)
    assert np.linalg.cond(A) > 1e7
    x = np.arange(1.0, 12)
    np.testing.assert_allclose(solve_nnls(A, A @ x).x, x, rtol=1e-7)


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("rank", [12, 200])
def test_tall_matrices_match_scipy(noise, rank):
    rng = np.random.default_rng(rank)
    A = rng.normal(size=(600, rank)) @ rng.random((rank, 200))
    b = A.sum(axis=1) * (1 + noise * rng.normal(size=600))
    found = solve_nnls(A, b)
    assert found.status == "solved"
    assert found.iterations > 0
    assert misfit(A, b, found.x) == pytest.approx(misfit(A, b, optimize.nnls(A, b)[0]), abs=1e-14)
    assert solve_nnls(A, b, start=found).iterations < found.iterations / 2
    stopped = solve_nnls(A, b, max_iterations=2)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 2)


@both_methods
@pytest.mark.parametrize(
    ("A", "b"), [(np.zeros((0, 2)), []), (np.zeros((2, 2)), [1, 1]), (np.eye(2), [0, 0])]
)
def test_nothing_to_fit_gives_zero(method, A, b):
    found = solve_nnls(A, b, method=method)
    assert (found.status, found.x.tolist()) == ("solved", [0, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, 0], [np.nan, 1]]}, r"A\[1, 0\] must be finite"),
        ({"A": [[1, 0], [1e200, 1]]}, r"A\[1, 0\] must be at most"),
        ({"A": [[1, 0], [0, 1e-200]]}, "column 1 of A"),
        ({"A": [1, 2]}, "A must be a matrix"),
        ({"A": np.zeros((2, 0))}, "at least one column"),
        ({"b": [1, np.inf]}, r"b\[1\] must be finite"),
        ({"b": [1, 2, 3]}, "b "),
        ({"ub": -1}, r"lb\[0\] = 0 is above"),
        ({"method": "uzawa"}, "cannot take a least-squares problem"),
    ],
)
def test_bad_problems_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        solve_nnls(**{"A": np.eye(2), "b": [1, 1]} | change)
