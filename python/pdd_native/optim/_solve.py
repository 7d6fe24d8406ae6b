"""The two solver calls."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.result import Provenance, checksum
from pdd_native.optim import _arrays
from pdd_native.optim._armijo import ArmijoRule, rule_values
from pdd_native.optim._solution import Solution

METHODS = (
    "auto",
    "projected-gradient",
    "uzawa",
    "arrow-hurwicz",
    "augmented-lagrangian",
    "active-set",
    "interior-point",
)
TOLERANCE = 1e-8


def solve_qp(
    P: ArrayLike,
    q: ArrayLike,
    G: ArrayLike | None = None,
    h: ArrayLike | None = None,
    A: ArrayLike | None = None,
    b: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    method: str = "auto",
    *,
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    step: float | None = None,
    armijo: ArmijoRule | None = None,
    start: Solution | ArrayLike | None = None,
    history: bool = False,
    progress: Progress | None = None,
) -> Solution:
    """Minimise `x'Px / 2 + q'x` subject to `Gx <= h`, `Ax = b` and `lb <= x <= ub`.

    Parameters
    ----------
    P : array_like
        Symmetric and positive semidefinite, up to rounding its entries to six digits.
    q : array_like
        One entry a variable.
    G, h : array_like, optional
        The inequalities, one a row. `h` may hold infinities. Default: none.
    A, b : array_like, optional
        The equations, one a row. Default: none.
    lb, ub : array_like, optional
        Bounds, one for all variables or one each. They may be infinite. Default: none.
    method : str, default "auto"
        "auto", "projected-gradient" (bounds only), "uzawa", "arrow-hurwicz",
        "augmented-lagrangian", "active-set" or "interior-point".
    tolerance : float, default 1e-8
        On the optimality conditions. It is relative, so independent of units.
    max_iterations : int, optional
        Default: a limit that suits the method and the problem's size.
    time_limit : float, optional
        In seconds, checked between iterations. Default: none.
    step : float, optional
        Runs the plain iteration with this step (for the augmented Lagrangian, this penalty) in
        place of the automatic one. It applies after scaling, where entries are near 1.
    armijo : ArmijoRule, optional
        The backtracking of the projected gradient. Default: `ArmijoRule()`.
    start : Solution or array_like, optional
        An earlier solution, multipliers included, or a point to start from.
    history : bool, default False
        Whether to keep the objective and residuals along the way.
    progress : callable, optional
        Called now and then with the share of the wanted digits reached.

    Returns
    -------
    Solution

    Examples
    --------
    >>> import pdd_native as pdd
    >>> solution = pdd.solve_qp([[1, 0], [0, 3]], [0, 0], A=[[1, 1]], b=[1])
    >>> solution.status, solution.x.round(6).tolist()
    ('solved', [0.75, 0.25])
    """
    hessian, linear = _arrays.matrix("P", P), _arrays.vector("q", q)
    rows, limits = _arrays.constraints(("G", "h"), G, h)
    equations, values = _arrays.constraints(("A", "b"), A, b)
    lower = _arrays.per_variable("lb", lb, linear.size)
    upper = _arrays.per_variable("ub", ub, linear.size)
    data = (hessian, linear, rows, limits, equations, values, lower, upper)
    settings, record = _settings(
        method, tolerance, max_iterations, time_limit, step, armijo, history
    )
    warm = _start(start, linear.size)
    found = _core.optim.solve_qp(*data, settings, warm, checks.progress(progress))
    return _solution(found, record, tuple(part for item in data for part in _compact(item)), warm)


def solve_nnls(
    A: ArrayLike,
    b: ArrayLike,
    *,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    method: str = "auto",
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    step: float | None = None,
    armijo: ArmijoRule | None = None,
    start: Solution | ArrayLike | None = None,
    history: bool = False,
    progress: Progress | None = None,
) -> Solution:
    """Minimise `|Ax - b|^2 / 2` subject to `x >= 0`, or to `lb <= x <= ub` where given.

    Parameters
    ----------
    A : array_like
        One row an observation, one column a variable.
    b : array_like
        One entry a row.
    lb, ub : array_like, optional
        Bounds, one for all variables or one each. Default: 0 and infinity.
    method : str, default "auto"
        "active-set" (which "auto" picks) or "projected-gradient". Neither forms `A'A`.
    tolerance : float, default 1e-8
        On the optimality conditions. It is relative, so independent of units.
    max_iterations : int, optional
        Default: a limit that suits the method and the problem's size.
    time_limit : float, optional
        In seconds, checked between iterations. Default: none.
    step : float, optional
        Runs the plain iteration with this step (for the augmented Lagrangian, this penalty) in
        place of the automatic one. It applies after scaling, where entries are near 1.
    armijo : ArmijoRule, optional
        The backtracking of the projected gradient. Default: `ArmijoRule()`.
    start : Solution or array_like, optional
        An earlier solution, multipliers included, or a point to start from.
    history : bool, default False
        Whether to keep the objective and residuals along the way.
    progress : callable, optional
        Called now and then with the share of the wanted digits reached.

    Returns
    -------
    Solution

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.solve_nnls([[1, 0], [0, 1]], [2, -1]).x.round(6).tolist()
    [2.0, 0.0]
    """
    matrix, target = _arrays.matrix("A", A), _arrays.vector("b", b)
    size = matrix.shape[1]
    lower, upper = _arrays.per_variable("lb", lb, size), _arrays.per_variable("ub", ub, size)
    data = (matrix, target, lower, upper)
    settings, record = _settings(
        method, tolerance, max_iterations, time_limit, step, armijo, history
    )
    warm = _start(start, size)
    found = _core.optim.solve_nnls(*data, settings, warm[0], checks.progress(progress))
    return _solution(found, record, data, warm)


def bounded_fit(
    A: Floats, b: Floats, lb: Floats, ub: Floats, start: Floats | None
) -> tuple[Floats, float]:
    """The point of `solve_nnls` and its residual's length, without the cost of a full result."""
    settings = _core.optim.Settings("auto", TOLERANCE, None, None, None, (1, 0.5, 1e-4), False)
    first = _arrays.NOTHING if start is None else start
    found = _core.optim.solve_nnls(A, b, lb, ub, settings, first, None)
    return found["x"], math.sqrt(2 * found["objective"])


def checked_limits(max_iterations: int | None, time_limit: float | None) -> dict[str, Any]:
    if max_iterations is not None:
        max_iterations = checks.whole("max_iterations", max_iterations, 0, 10**15)
    if time_limit is not None:
        time_limit = checks.number("time_limit", time_limit, "non-negative")
    return {"max_iterations": max_iterations, "time_limit": time_limit}


def _settings(
    method: str,
    tolerance: float,
    max_iterations: int | None,
    time_limit: float | None,
    step: float | None,
    armijo: ArmijoRule | None,
    history: bool,
) -> tuple[_core.optim.Settings, dict[str, Any]]:
    """The core's settings, and the same as plain values for the provenance."""
    record: dict[str, Any] = {
        "method": checks.choice("method", method, METHODS),
        "tolerance": checks.number("tolerance", tolerance, "positive"),
        **checked_limits(max_iterations, time_limit),
        "step": None if step is None else checks.number("step", step, "positive"),
    }
    rule = rule_values("armijo", armijo)
    settings = _core.optim.Settings(**record, armijo=rule, history=checks.flag("history", history))
    if armijo is not None:
        if method != "projected-gradient":
            raise InputError(f"armijo applies to method 'projected-gradient', not {method!r}")
        record["armijo"] = dataclasses.asdict(armijo)
    return settings, record


def _start(start: Solution | ArrayLike | None, size: int) -> tuple[Floats, Floats, Floats]:
    if not isinstance(start, Solution):
        return _arrays.per_variable("start", start, size), _arrays.NOTHING, _arrays.NOTHING
    if start.status == "infeasible":  # Its multipliers are a proof, not an estimate.
        return start.x, _arrays.NOTHING, _arrays.NOTHING
    return start.x, start.y, start.z


def _compact(array: Floats) -> tuple[object, ...]:
    """The same information without the zeros, which would take longer to hash than to solve."""
    if array.size < 10_000:
        return (array,)
    stored = array != 0
    return (array,) if stored.all() else (array.shape, np.packbits(stored), array[stored])


def _solution(
    found: dict[str, Any],
    settings: dict[str, Any],
    data: tuple[object, ...],
    start: tuple[Floats, ...],
) -> Solution:
    inputs = {"problem": checksum(*data)}
    if start[0].size:
        inputs["start"] = checksum(*start)
    columns, history = found.pop("history"), None
    if columns is not None:
        history = np.empty(len(columns["iteration"]), [(k, v.dtype) for k, v in columns.items()])
        for name, values in columns.items():
            history[name] = values
    return Solution(**found, _history=history, provenance=Provenance(settings, inputs=inputs))
