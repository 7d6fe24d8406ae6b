"""The three replication problems, each put to a solver."""

import dataclasses
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native.optim import Solution, solve_nnls, solve_qp
from pdd_native.optim._solution import joined
from pdd_native.replication._exposures import Exposures, Response

LEAST_SQUARES_METHODS = ("auto", "active-set", "projected-gradient")
MAX_QP_CANDIDATES = 5_000
_VALUE_TOLERANCE = 1e-11
_SHIFTS = 100


@dataclass(frozen=True)
class Solver:
    """The caller's choice of method and limits."""

    method: str
    max_iterations: int | None
    time_limit: float | None
    progress: Progress | None = None

    def options(self, spent: int = 0, seconds: float = 0.0) -> dict[str, Any]:
        """Keyword arguments for a solver, after so many iterations and seconds of earlier ones."""
        return {
            "method": self.method,
            "max_iterations": None if self.max_iterations is None else self.max_iterations - spent,
            "time_limit": None if self.time_limit is None else max(self.time_limit - seconds, 0.0),
            "history": True,
            "progress": self.progress,
        }


@dataclass(frozen=True)
class Fit:
    weights: Floats
    solution: Solution
    notes: tuple[Note, ...] = ()


def fit(data: Exposures, match_value: bool, solver: Solver) -> Fit:
    """Weights for these candidates: on the P&L or, if the data has limits, on the value."""
    if data.limits is None:
        found = _fit_pnl(data, match_value, solver)
        why = (Note("infeasible", _why_unreachable(data)),) if found.status == "infeasible" else ()
        return Fit(_without_dust(data, found.x), found, why)
    found = _fit_value(data, data.limits, solver)
    weights = found.x[: data.values.size]
    if found.status == "infeasible":
        text = "no weights keep every change at or under the book's"
        return Fit(weights, found, (Note("infeasible", text),))
    if found.status != "solved":
        return Fit(weights, found)
    notes = []
    closest = _closest_in_pnl(data, data.limits, weights)
    if closest is None:
        notes.append(
            Note("many_optima", "these weights are optimal, but may not be the closest in P&L")
        )
    else:
        weights = _without_dust(data, closest)
    gap = (data.values @ weights - data.target_value) / data.value_scale
    if abs(gap) > 1e-6:
        text = f"the limits leave a gap in value of {100 * gap:+.3g}%, which no weights can reduce"
        notes.append(Note("value_gap", text))
    return Fit(weights, found, tuple(notes))


def _without_dust(data: Exposures, weights: Floats) -> Floats:
    """Weights at the level of rounding are not holdings."""
    risk = np.linalg.norm(data.pnl.candidates, axis=0) / data.pnl.length
    sizes = abs(weights) * (risk + abs(data.values) / data.value_scale)
    return np.where((sizes < 1e-14) & (data.lower <= 0) & (data.upper >= 0), 0.0, weights)


def _why_unreachable(data: Exposures) -> str:
    least, most = data.reach(-1).sum(), data.reach(1).sum()
    limit = f"at most {most:z,.2f}" if most < data.target_value else f"at least {least:z,.2f}"
    hint = "; give liabilities as positive amounts" if data.target_value < 0 <= least else ""
    return (
        f"within their bounds the candidates are worth {limit}, "
        f"against {data.target_value:z,.2f} for the book{hint}"
    )


def _fit_pnl(data: Exposures, match_value: bool, solver: Solver) -> Solution:
    """Minimise the P&L error, as a share of the book's P&L, with the value matched if asked."""
    matrix, target = data.pnl.candidates / data.pnl.length, data.pnl.book / data.pnl.length
    row, goal = data.values / data.value_scale, data.target_value / data.value_scale
    if solver.method not in LEAST_SQUARES_METHODS:
        _require_room(row.size, f"method {solver.method!r}")
        options = solver.options() | ({"A": row, "b": goal} if match_value else {})
        return solve_qp(
            matrix.T @ matrix, -matrix.T @ target, lb=data.lower, ub=data.upper, **options
        )
    if not match_value:
        return solve_nnls(matrix, target, lb=data.lower, ub=data.upper, **solver.options())
    return _unreachable_value(data, _fit_with_value(data, matrix, target, row, goal, solver))


def _fit_with_value(
    data: Exposures, matrix: Floats, target: Floats, row: Floats, goal: float, solver: Solver
) -> Solution:
    """The value joins the fit as a weighted row, whose target shifts until the value is met.

    This is the method of multipliers, and it spares the matrix from being squared.
    """
    weight = 1.0 if solver.method == "projected-gradient" else 1e3
    stacked, shift, before = np.vstack([matrix, row]), 0.0, np.inf
    rounds: list[Solution] = []
    began = time.monotonic()
    for _ in range(_SHIFTS):
        stacked[-1] = weight * row
        found = solve_nnls(
            stacked,
            np.append(target, weight * (goal + shift)),
            lb=data.lower,
            ub=data.upper,
            start=rounds[-1] if rounds else None,
            **solver.options(sum(past.iterations for past in rounds), time.monotonic() - began),
        )
        rounds.append(found)
        gap = goal - float(row @ found.x)
        if found.status != "solved" or abs(gap) <= _VALUE_TOLERANCE:
            return joined(rounds)
        shift += gap
        if abs(gap) > 0.6 * before:
            if weight > 1e6:
                break
            weight, shift = 10 * weight, shift / 100
        before = abs(gap)
    return dataclasses.replace(joined(rounds), status="stalled")


def _unreachable_value(data: Exposures, found: Solution) -> Solution:
    """The result as it is, or with the proof that the bounds keep the book's value out of reach."""
    for direction in (1.0, -1.0):
        shortfall = direction * (data.target_value - data.reach(direction).sum())
        if shortfall > _VALUE_TOLERANCE * data.value_scale:
            y = np.array([-direction / shortfall])
            return dataclasses.replace(
                found, status="infeasible", objective=np.inf, y=y, z_box=-y * data.values
            )
    return found


def _fit_value(data: Exposures, limits: Response, solver: Solver) -> Solution:
    """Minimise (v.w - V)^2 / 2 with the replica's changes at or under the book's."""
    values, count = data.values, data.values.size
    _require_room(count, "this problem")
    program: dict[str, Any] = {"h": limits.book}
    if count <= 200:
        program |= {"P": np.outer(values, values), "q": -data.target_value * values}
        program |= {"G": limits.candidates, "lb": data.lower, "ub": data.upper}
    else:  # With the replica's value as one more variable, P has one entry, not count squared.
        program |= {
            "P": np.zeros((count + 1, count + 1)),
            "q": np.append(np.zeros(count), -data.target_value),
            "G": np.pad(limits.candidates, ((0, 0), (0, 1))),
            "A": np.append(values, -1.0),
            "b": 0.0,
            "lb": np.append(data.lower, -np.inf),
            "ub": np.append(data.upper, np.inf),
        }
        program["P"][-1, -1] = 1.0
    if solver.method == "auto":
        # An exact replica leaves every limit tight, which is slow to find any other way.
        exact = _fit_pnl(data, True, Solver("auto", None, solver.time_limit)).x
        if data.pnl.error(exact) < 1e-12:
            program["start"] = np.append(exact, values @ exact)[: program["q"].size]
    # The gap enters the objective squared, so the usual tolerance leaves it uncertain by 1e-4.
    found = solve_qp(**program, **solver.options(), tolerance=1e-12)
    if found.status in ("stalled", "iteration_limit"):
        usual = solve_qp(**program | solver.options() | {"max_iterations": 0, "start": found})
        if usual.status == "solved":
            return dataclasses.replace(joined([found, usual]), method=found.method)
    return found


def _closest_in_pnl(data: Exposures, limits: Response, optimum: Floats) -> Floats | None:
    """Among the weights within `limits` that are worth what `optimum` is, the best in P&L.

    None if rounding keeps the search from meeting those conditions.
    """
    reached = float(data.values @ optimum)
    matched = abs(reached - data.target_value) < 1e-4 * data.value_scale
    for value in (data.target_value, reached) if matched else (reached,):
        if (weights := _fit_within(data, limits, optimum, value)) is not None:
            return weights
    return None


def _fit_within(data: Exposures, limits: Response, near: Floats, value: float) -> Floats | None:
    """Least squares on the P&L, with heavy rows for the value and, through slacks, the limits."""
    count, slacks = near.size, limits.book.size
    sizes = np.maximum(abs(limits.book), abs(limits.candidates) @ abs(near))
    sizes = np.append(np.maximum(sizes, 1e-6 * sizes.max()) + 1e-300, data.value_scale)
    heavy = np.vstack([limits.candidates, data.values]) / sizes[:, None]
    heavy = np.hstack([heavy, np.eye(slacks + 1, slacks)])
    goals = np.append(limits.book, value) / sizes
    row_weights = np.append(np.full(slacks, 1e6), 1e4)
    light = np.pad(data.pnl.candidates / data.pnl.length, ((0, 0), (0, slacks)))
    matrix = np.vstack([heavy * row_weights[:, None], light])
    bounds: dict[str, Any] = {
        "lb": np.append(data.lower, np.zeros(slacks)),
        "ub": np.append(data.upper, np.full(slacks, np.inf)),
    }
    shift, point = np.zeros(slacks + 1), None
    for _ in range(4):
        target = np.append((goals + shift) * row_weights, data.pnl.book / data.pnl.length)
        point = solve_nnls(matrix, target, start=point, **bounds).x
        gaps = goals - heavy @ point
        if abs(gaps).max() <= _VALUE_TOLERANCE:
            break
        shift += gaps
    close = abs(gaps[:-1]).max() <= 1e-9 and abs(gaps[-1]) <= 1e-7
    return point[:count] if point is not None and close else None


def _require_room(count: int, what: str) -> None:
    if count > MAX_QP_CANDIDATES:
        raise InputError(
            f"{what} takes up to {MAX_QP_CANDIDATES:,} candidates, got {count:,}: give a size"
        )
