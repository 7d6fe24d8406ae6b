"""The classical methods, step for step against their formulas.

The entries are near 1, so that scaling leaves these problems as they are.
"""

import numpy as np
import pytest

from pdd_native import InputError
from pdd_native.optim import ArmijoRule, armijo_search, solve_qp

P, q = np.array([[1, 0.3], [0.3, 1]]), np.array([-1.1, -0.9])
G, h = np.array([[1, 0.9], [0.9, -1]]), np.array([1.0, 1.0])
A, b = np.array([[1.0, -1.0]]), np.array([1.0])
ROWS, LIMITS, FLOOR = np.vstack([A, G]), np.r_[b, h], np.array([-np.inf, 0, 0])


def cost(x):
    return 0.5 * x @ P @ x + q @ x


def after(count, method, step, **program):
    found = solve_qp(P, q, method=method, step=step, max_iterations=count, **program)
    assert (found.method, found.iterations) == (method, count)
    return found


@pytest.mark.parametrize("rule", [ArmijoRule(), ArmijoRule(shrink=0.3, sufficient_decrease=0.6)])
def test_projected_gradient(rule):
    x, ub = np.zeros(2), np.array([0.95, 1])
    for count in range(1, 5):
        gradient, step = P @ x + q, 5.0
        while True:
            trial = np.clip(x - step * gradient, 0, ub)
            if cost(trial) <= cost(x) + rule.sufficient_decrease * gradient @ (trial - x):
                break
            step *= rule.shrink
        x = trial
        found = after(count, "projected-gradient", 5.0, lb=0, ub=ub, armijo=rule)
        np.testing.assert_allclose(found.x, x, rtol=1e-13)


def test_uzawa():
    y = np.zeros(3)
    for count in range(1, 4):
        x = np.linalg.solve(P + np.eye(2), -q - ROWS.T @ y)  # The proximal centre is still 0.
        y = np.maximum(y + 0.1 * (ROWS @ x - LIMITS), FLOOR)
        found = after(count, "uzawa", 0.1, G=G, h=h, A=A, b=b)
        np.testing.assert_allclose([*found.x, *found.y, *found.z], [*x, *y], rtol=1e-13)


def test_arrow_hurwicz():
    x, y = np.zeros(2), np.zeros(3)
    for count in range(1, 15):
        before, x = x, np.maximum(x - 0.3 * (P @ x + q + ROWS.T @ y), 0)
        y = np.maximum(y + 0.3 * (ROWS @ (2 * x - before) - LIMITS), FLOOR)
        found = after(count, "arrow-hurwicz", 0.3, G=G, h=h, A=A, b=b, lb=0)
        np.testing.assert_allclose([*found.x, *found.y, *found.z], [*x, *y], rtol=1e-12)


def test_augmented_lagrangian():
    x, y = np.zeros(2), np.zeros(1)
    for count in range(1, 5):
        proximal = 1e-3 / 10**count
        matrix = P + 2 * A.T @ A + proximal * np.eye(2)
        x = np.linalg.solve(matrix, proximal * x - q - A.T @ (y - 2 * b))
        y = y + 2 * (A @ x - b)
        found = after(count, "augmented-lagrangian", 2, A=A, b=b)
        np.testing.assert_allclose([*found.x, *found.y], [*x, *y], rtol=1e-12)


def test_active_set_stays_feasible_and_descends():
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(40, 15))
    found = solve_qp(
        np.eye(15), 9 * rng.normal(size=15), rows, np.ones(40), method="active-set", history=True
    )
    assert found.iterations > 10
    assert found.history["primal_residual"].max() < 1e-13
    assert np.diff(found.history["objective"]).max() < 1e-12


@pytest.mark.parametrize("method", ["uzawa", "arrow-hurwicz"])
def test_fixed_steps_work_at_real_amounts_and_too_long_ones_are_not_solved(method):
    program = (P, 1e11 * q, 1e8 * G, 1e19 * h, 1e8 * A, 1e19 * b)
    expected = 1e11 * solve_qp(P, q, G, h, A, b).x
    found = solve_qp(*program, method=method, step=0.05)
    assert found.status == "solved"
    np.testing.assert_allclose(found.x, expected, atol=1e4)
    wild = solve_qp(*program, method=method, step=50)
    assert wild.status == "stalled"
    assert np.isfinite(wild.x).all()


def test_armijo_takes_the_first_step_that_passes():
    # On 10 x^2 from 1, steps of 1 to 1/8 overshoot and 1/16 lands on -1/4.
    found = armijo_search(lambda x: 10 * x @ x, [1], [20])
    assert (found.step, found.x[0], found.value, found.evaluations) == (1 / 16, -0.25, 0.625, 6)


def test_armijo_needs_its_factor_on_a_strictly_convex_function():
    # The test passes for steps up to 2 (1 - c), so for none if c were 1.
    for factor, step in ((1e-4, 1), (0.9, 1 / 8), (0.999, 1 / 512)):
        rule = ArmijoRule(sufficient_decrease=factor)
        assert armijo_search(lambda x: x @ x / 2, [1], [1], rule=rule).step == step


def test_armijo_with_bounds_direction_and_undefined_points():
    assert armijo_search(lambda x: x @ x, [1, 1], [2, 2], lb=[0.5, 0]).x.tolist() == [0.5, 0]
    assert armijo_search(lambda x: x @ x, [1, 1], [2, 2], direction=[0, -1]).x.tolist() == [1, 0]
    assert armijo_search(lambda x: x[0] if x[0] > 0.6 else np.nan, [1], [1]).step == 0.25


def test_armijo_gives_up_where_nothing_descends():
    for gradient in (0, -2):
        found = armijo_search(lambda x: x @ x, [1], [gradient])
        assert (found.step, found.x[0], found.value) == (0, 1, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: armijo_search(cost, [1, 1], [1, 1], direction=[1, 1]), "downhill"),
        (lambda: armijo_search(cost, [1, 1], [1, 1], ub=0), "within lb and ub"),
        (lambda: armijo_search(cost, [1, 1], [1]), "gradient"),
        (lambda: armijo_search(lambda x: x, [1, 1], [1, 1]), "one number"),
        (lambda: armijo_search(lambda x: np.nan, [1], [1]), r"function\(x\)"),
        (lambda: ArmijoRule(shrink=1), "shrink"),
        (lambda: ArmijoRule(sufficient_decrease=1), "sufficient_decrease"),
    ],
)
def test_armijo_refuses_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
