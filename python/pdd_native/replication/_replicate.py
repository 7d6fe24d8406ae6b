"""Replication from end to end: value, choose, fit, judge."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native._base.result import Columns, Provenance, checksum
from pdd_native.optim._arrays import per_variable
from pdd_native.optim._solve import METHODS, checked_limits
from pdd_native.rates import Book, Curve, Shocks
from pdd_native.rates._book import book_checksum
from pdd_native.rates._curve import as_curve, curve_checksum
from pdd_native.rates._shocks import regulatory_settings, require_spreads, shocks_checksum
from pdd_native.replication._exposures import Exposures, Indices, Response
from pdd_native.replication._market import Market, Moves, own_lines
from pdd_native.replication._problems import Fit, Solver, fit
from pdd_native.replication._replication import Replication
from pdd_native.replication._selection import select

PROBLEMS = ("pnl", "stress", "sensitivity")
MAX_SIZE = 1_000
_DEFAULT_LARGEST_SIZE = 100
_SIZES_REPORTED = 100
_EXACT = Solver("auto", None, None)


def replicate(
    book: Book,
    curve: Curve | float,
    *,
    candidates: Book | None = None,
    size: int | None = None,
    max_error: float | None = None,
    problem: str = "pnl",
    shocks: Shocks | None = None,
    unseen_shocks: Shocks | None = None,
    match_value: bool = True,
    min_weight: ArrayLike = 0.0,
    max_weight: ArrayLike | None = None,
    method: str = "auto",
    max_iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Replication:
    """Find weights on a few candidates so that they move with rates as a book does.

    Parameters
    ----------
    book : Book
        The target; for liabilities, `Book.from_cash_flows` with positive amounts.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    candidates : Book, optional
        Default: the book's own lines. See also `ladder` and `rates.random_loans`.
    size : int, optional
        Hold at most so many candidates. Default: no limit.
    max_error : float, optional
        Hold as few as possible with both P&L errors within this share, up to `size` or 100.
    problem : {"pnl", "stress", "sensitivity"}, default "pnl"
        "pnl" minimises the P&L error. The others minimise the gap in value with each stress P&L, or
        each key rate, at or under the book's.
    shocks : Shocks, optional
        The moves to fit. Default: 1,000 random moves of level, slope, curvature and single pillars,
        and for the limits of "stress" the four parallel shocks.
    unseen_shocks : Shocks, optional
        The moves that judge the result. Default: 1,000 other random ones.
    match_value : bool, default True
        Whether "pnl" must also match the present value.
    min_weight, max_weight : array_like, default 0 and no limit
        Multiples of the nominal: one number, or one for each candidate. When a size is chosen, they
        bind the candidates that are held.
    method : str, default "auto"
        The solver that fits the weights, as in `solve_qp`.
    max_iterations : int, optional
        Default: a limit that suits the method and the problem's size.
    time_limit : float, optional
        In seconds, checked between iterations. Default: none.
    seed : int, default 0
        Seed of the random moves.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    Replication

    Examples
    --------
    >>> import pdd_native as pdd
    >>> from pdd_native import replication
    >>> owed = pdd.Book.from_cash_flows([2, 5], [3e6, 4e6])
    >>> result = pdd.replicate(owed, 0.02, candidates=replication.ladder(0.02, [2, 5]))
    >>> result.status, result.weights.round(4).tolist()
    ('solved', [3.0, 4.0])
    """
    checks.instance("book", book, Book)
    curve = as_curve(curve)
    seed, progress = checks.seed(seed), checks.progress(progress)
    settings = _settings(problem, method, size, max_error, match_value, max_iterations, time_limit)
    given = book if candidates is None else checks.instance("candidates", candidates, Book)
    lower, upper = _bounds(min_weight, max_weight, given)
    offered = own_lines(book, seed) if candidates is None else np.arange(len(given))
    pool, lower, upper = given.take(offered), lower[offered], upper[offered]
    moves = Moves.of(curve, shocks, unseen_shocks, seed)
    require_spreads(moves.fitted, book)
    market = Market(book, pool, curve, moves, threads)
    limits = _limits(problem, market, curve, shocks)
    data = Exposures(market.values, market.target_value, market.fitted, limits, lower, upper)

    def errors(chosen: Indices, solver: Solver = _EXACT) -> tuple[Fit, float, float]:
        part = data.take(chosen)
        found = fit(part, match_value, solver)
        return found, part.pnl.error(found.weights), market.unseen(chosen).error(found.weights)

    def good_enough(chosen: Indices) -> bool:
        found, *both = errors(chosen)
        return found.solution.status == "solved" and max(both) <= settings["max_error"]

    path = [np.arange(len(pool))]
    choosing = size is not None or max_error is not None
    if choosing:
        path = select(
            data,
            min(settings["size"] or _DEFAULT_LARGEST_SIZE, len(pool)),
            match_value=match_value,
            good_enough=None if max_error is None else good_enough,
            seed=seed,
            progress=progress,
        )
    chosen = path[-1]
    solver = Solver(method, settings["max_iterations"], settings["time_limit"])
    found, fitted_error, unseen_error = errors(
        chosen, solver if choosing else dataclasses.replace(solver, progress=progress)
    )
    held, weights = chosen[found.weights != 0], found.weights[found.weights != 0]
    replica = pool.take(held).scaled(weights)
    tables = {
        "weights": _weight_table(replica, weights, market.values[held] * weights),
        "replica": replica.tables()["book"],
        "key_rates": market.key_rate_table(held, weights),
        "pnl": market.pnl_table(held, weights),
    }
    if choosing:
        tables["sizes"] = _size_table(path[:-1], errors, (held.size, fitted_error, unseen_error))

    missed = max(fitted_error, unseen_error) > (settings["max_error"] or np.inf)
    status, notes = _verdict(found, choosing, missed)
    notes += market.notes
    if len(pool) < len(given):
        text = f"the candidates are {len(pool):,} lines drawn at random from the book"
        notes.append(Note("candidates_drawn", text))
    every_weight = np.zeros(len(given))
    every_weight[offered[held]] = weights
    settings |= {"fitted_moves": len(moves.fitted), "unseen_moves": len(moves.unseen)}
    settings |= {"lines": len(book), **regulatory_settings(moves.fitted)}
    if progress is not None:
        progress(1.0)
    return Replication(
        status=status,
        ids=given.ids,
        weights=every_weight,
        replica=replica,
        target_value=market.target_value,
        replica_value=float(market.values[held] @ weights),
        fitted_error=fitted_error,
        unseen_error=unseen_error,
        solution=found.solution,
        notes=tuple(notes),
        _tables=tables,
        provenance=Provenance(settings, seed, _checksums(book, pool, curve, moves, data)),
    )


def _limits(problem: str, market: Market, curve: Curve, shocks: Shocks | None) -> Response | None:
    """The moves in which the replica must not do worse than the book."""
    if problem == "sensitivity":
        return market.response(Shocks.key_rates(curve))
    if problem == "stress":
        return market.response(Shocks.parallel()) if shocks is None else market.fitted
    return None


def _verdict(found: Fit, choosing: bool, missed: bool) -> tuple[str, list[Note]]:
    status, notes = found.solution.status, [*found.notes]
    if status == "infeasible" and choosing:
        text = "this holds for the candidates that were chosen: a larger size may do"
        notes.append(Note("infeasible", text))
    return "error_not_met" if status == "solved" and missed else status, notes


def _checksums(
    book: Book, pool: Book, curve: Curve, moves: Moves, data: Exposures
) -> dict[str, str]:
    return {
        "book": book_checksum(book),
        "candidates": book_checksum(pool),
        "curve": curve_checksum(curve),
        "shocks": shocks_checksum(moves.fitted),
        "unseen_shocks": shocks_checksum(moves.unseen),
        "bounds": checksum(data.lower, data.upper),
    }


def _settings(
    problem: str,
    method: str,
    size: int | None,
    max_error: float | None,
    match_value: bool,
    max_iterations: int | None,
    time_limit: float | None,
) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "problem": checks.choice("problem", problem, PROBLEMS),
        "method": checks.choice("method", method, METHODS),
        "size": None if size is None else checks.whole("size", size, 1, MAX_SIZE),
        "max_error": None,
        "match_value": checks.flag("match_value", match_value),
        **checked_limits(max_iterations, time_limit),
    }
    if max_error is not None:
        settings["max_error"] = checks.number("max_error", max_error, "positive", at_most=1)
    if problem != "pnl" and method == "projected-gradient":
        raise InputError(
            f"method 'projected-gradient' takes bounds only, so not problem {problem!r}: "
            "use uzawa, arrow-hurwicz, augmented-lagrangian, active-set or auto"
        )
    if problem != "pnl" and not match_value:
        raise InputError(f"problem {problem!r} minimises the gap in value, so it cannot ignore it")
    return settings


def _bounds(least: ArrayLike, most: ArrayLike | None, candidates: Book) -> tuple[Floats, Floats]:
    lower = per_variable("min_weight", 0.0 if least is None else least, len(candidates))
    upper = per_variable("max_weight", np.inf if most is None else most, len(candidates))
    wrong = ~(lower <= upper) | (lower > 1e30) | (upper < -1e30)
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"min_weight must be a number no greater than max_weight, got {lower[at]:g} and "
            f"{upper[at]:g} for {candidates.ids[at]!r}"
        )
    return lower, upper


def _weight_table(replica: Book, weights: Floats, values: Floats) -> Columns:
    order = np.argsort(-abs(values), kind="stable")
    return {
        "id": [replica.ids[line] for line in order],
        "weight": weights[order],
        "maturity": replica.maturity[order],
        "present_value": values[order],
        "share": values[order] / (abs(values).sum() or 1.0),
    }


def _size_table(
    smaller: list[Indices],
    errors: Callable[[Indices], tuple[Fit, float, float]],
    answer: tuple[int, float, float],
) -> Columns:
    """The errors met on the way, at the sizes where the problem could be solved."""
    rows = []
    for chosen in smaller[:: 1 + len(smaller) // _SIZES_REPORTED]:
        found, fitted, unseen = errors(chosen)
        if found.solution.status == "solved" and chosen.size < answer[0]:
            rows.append((chosen.size, fitted, unseen))
    columns = map(np.array, zip(*rows, answer, strict=True))
    return dict(zip(("size", "fitted_error", "unseen_error"), columns, strict=True))
