"""Small problems that trip solvers up, and input that must be refused."""

import numpy as np
import pytest
from scipy import sparse

from oracles import programs
from pdd_native import InputError
from pdd_native.optim import ArmijoRule, solve_nnls, solve_qp

GENERAL = ["auto", "interior-point", "active-set", "augmented-lagrangian", "uzawa", "arrow-hurwicz"]
general_methods = pytest.mark.parametrize("method", GENERAL)
EYE, ONES = np.eye(2), np.ones(2)


@general_methods
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_normal_equations_at_any_scale(method, scale):
    A, b = scale * np.array([[3, 2], [1, 1]]), scale * np.array([3, 2])
    found = solve_qp(A.T @ A, -A.T @ b, lb=0, method=method)
    assert found.status == "solved"
    np.testing.assert_allclose(found.x, [0, 1.6], atol=1e-6)


@general_methods
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
def test_limits_at_any_scale(method, scale):
    found = solve_qp(EYE, -scale * ONES, [[1, 2]], [scale], [[1, -1]], [0], method=method)
    assert found.status == "solved"
    np.testing.assert_allclose(found.x / scale, [1 / 3, 1 / 3], rtol=1e-7)


@general_methods
@pytest.mark.parametrize("other", [1, 1e9])
@pytest.mark.parametrize("gap", [1e-4, 1])
def test_narrow_contradiction_is_infeasible_beside_any_amount(method, other, gap):
    rows = solve_qp(EYE, [0, -other], [[1, 0], [-1, 0]], [0, -gap], method=method)
    assert rows.status == "infeasible"
    np.testing.assert_allclose(rows.z, [1 / gap, 1 / gap])
    bound = solve_qp(EYE, [0, -other], [[1, 0]], [0], lb=[gap, 0], method=method)
    assert bound.status == "infeasible"
    np.testing.assert_allclose(bound.z_box, [-1 / gap, 0])


@general_methods
@pytest.mark.parametrize("limit", [{"lb": [0, 0]}, {"G": [[0, -1]], "h": [0]}])
def test_large_part_of_the_objective_does_not_hide_a_wrong_small_one(method, limit):
    found = solve_qp(EYE, [-1e6, -1], **limit, start=[1e6, 3], method=method)
    assert found.status == "solved"
    np.testing.assert_allclose(found.x, [1e6, 1], rtol=1e-7)


@general_methods
def test_rows_of_zeros(method):
    zeros = np.zeros((1, 2))
    harmless = solve_qp(EYE, -ONES, zeros, [0], zeros, [0], method=method)
    np.testing.assert_allclose(harmless.x, ONES, rtol=1e-7)
    assert solve_qp(EYE, -ONES, zeros, [-1e-12], method=method).status == "infeasible"
    assert solve_qp(EYE, -ONES, A=zeros, b=[1], method=method).status == "infeasible"


@general_methods
@pytest.mark.parametrize("start", [None, 1.0])
def test_badly_scaled_diagonal_gives_zero(method, start):
    P = np.diag([61, 2e9, 61, 2e9, 1000, 100])
    G = np.random.default_rng(0).normal(size=(6, 6))
    found = solve_qp(
        P, np.zeros(6), G, [0, 0, 1, 1e5, 0, 3], G[:1], [0], method=method, start=start
    )
    assert found.status == "solved"
    np.testing.assert_allclose(found.x, 0, atol=0 if start is None else 1e-6)


@pytest.mark.parametrize("method", [*GENERAL, "projected-gradient"])
@pytest.mark.parametrize("empty", [np.zeros((0, 2)), []])
def test_blocks_without_rows(method, empty):
    found = solve_qp(EYE, [-1, 2], empty, [], empty, [], method=method)
    assert (found.status, found.y.size, found.z.size) == ("solved", 0, 0)
    np.testing.assert_allclose(found.x, [1, -2], rtol=1e-7)


@general_methods
@pytest.mark.parametrize("none", [np.inf, 1e10, 1e20, 1e30, np.finfo(float).max])
def test_huge_limits_that_stand_for_none(method, none):
    found = solve_qp(EYE, -ONES, [[1, 0], [1, 1]], [none, 1], lb=-none, ub=none, method=method)
    assert found.status == "solved"
    np.testing.assert_allclose([*found.x, *found.z], [0.5, 0.5, 0, 0.5], atol=1e-7)


def test_huge_limit_that_binds_is_kept():
    found = solve_qp([[0]], [-1], ub=1e20)
    assert (found.status, found.x[0]) == ("solved", 1e20)


def test_noise_in_place_of_zero_limits_does_not_set_the_scale():
    program, x = programs.planted(1, size=40, rank=5, density=0.2)
    noise = {"G": np.vstack([program["G"], np.tile(np.eye(40)[x < 0], (9, 1))])}
    noise["h"] = np.append(program["h"], np.full(9 * (x < 0).sum(), 1e-17))
    found = solve_qp(**program | noise, method="interior-point")
    assert found.status == "solved"
    assert found.objective == pytest.approx(programs.objective(program, x), rel=1e-8)


@pytest.mark.parametrize(
    "form",
    [
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int16),
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: np.flip(np.flip(a).copy()),
        np.asfortranarray,
        lambda a: a.astype(">f8"),
        lambda a: a.tolist(),
        lambda a: sparse.csc_array(a) if a.ndim == 2 else a[:, None],
    ],
)
def test_array_forms(form):
    A, b = np.array([[3.0, 2], [1, 1]]), np.array([3.0, 2])
    np.testing.assert_allclose(solve_nnls(form(A), form(b)).x, [0, 1.6], atol=1e-14)
    found = solve_qp(form(2 * EYE), form(-4 * ONES), form(A), form(b))
    np.testing.assert_allclose(found.x, [5 / 13, 12 / 13], atol=1e-12)


def test_rounded_semidefinite_matrix_is_accepted():
    points = np.linspace(0, 1, 60)
    P = np.exp(-20 * np.subtract.outer(points, points) ** 2).round(6)
    assert np.linalg.eigvalsh(P)[0] < -1e-6
    found = solve_qp(P, -P[:, 30], A=np.ones(60), b=1, lb=0)
    assert found.status == "solved"
    assert found.objective == pytest.approx(-0.5, abs=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"P": [[1, np.nan], [0, 1]]}, r"P\[0, 1\] must be finite"),
        ({"q": [1, np.inf]}, r"q\[1\] must be finite"),
        ({"q": [1, 1e200]}, r"q\[1\] must be at most 1e100"),
        ({"G": [[1, np.nan]], "h": [np.inf]}, r"G\[0, 1\]"),
        ({"G": [[1, 1]], "h": [np.nan]}, r"h\[0\]"),
        ({"G": [[1, 1]], "h": [-np.inf]}, r"h\[0\]"),
        ({"A": [[np.inf, 1]], "b": [1]}, r"A\[0, 0\]"),
        ({"A": [[1, 1]], "b": [np.inf]}, r"b\[0\]"),
        ({"lb": [0, np.nan]}, r"lb\[1\]"),
        ({"lb": [0, 2], "ub": 1}, r"lb\[1\] = 2 is above ub\[1\] = 1"),
        ({"lb": []}, "lb must have 2 entries"),
        ({"P": np.eye(3)}, "P must be 2 by 2"),
        ({"P": ONES}, "P must be a matrix"),
        ({"P": EYE * 1j}, "P must be real numbers"),
        ({"P": np.zeros((0, 0)), "q": []}, "at least one entry"),
        ({"q": EYE}, "q must be a vector"),
        ({"G": [[1, 1, 1]], "h": [1]}, "G must have 2 columns"),
        ({"G": EYE, "h": [1]}, "h "),
        ({"G": EYE}, "G and h must be given together"),
        ({"P": [[2, 1], [0, 2]]}, "P must be symmetric"),
        ({"P": [[1, 2], [2, 1]]}, "positive semidefinite"),
        ({"P": [[0, 1], [1, 0]]}, "positive semidefinite"),
        ({"P": [[1, 1.0001], [1.0001, 1]]}, "positive semidefinite"),
        ({"P": np.diag([1e9, -1e-3])}, "positive semidefinite"),
        ({"P": -1e-20 * EYE}, "positive semidefinite"),
        ({"method": "projected-gradient", "G": EYE, "h": ONES}, "bounds only"),
        ({"method": "usawa"}, "Did you mean 'uzawa'"),
        ({"step": 0.1}, "takes no step"),
        ({"armijo": ArmijoRule()}, "applies to method 'projected-gradient'"),
        ({"tolerance": 0.5}, "tolerance"),
        ({"max_iterations": -1}, "max_iterations"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"start": [1, np.nan]}, r"start.x\[1\]"),
        ({"P": np.broadcast_to(0.0, (20_000, 20_000))}, "the limit is 200,000,000"),
        ({"P": sparse.eye_array(100_000)}, "the limit is 200,000,000"),
        ({"q": np.zeros(10_001)}, "number of variables"),
    ],
)
def test_bad_programs_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        solve_qp(**{"P": EYE, "q": ONES} | change)
