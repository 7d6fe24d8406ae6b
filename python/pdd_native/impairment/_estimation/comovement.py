"""Correlations of shares that are not priced on the same dates, or not dated alike."""

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native.impairment._estimation.returns import (
    FEWEST_RETURNS,
    SCREENED_ROWS,
    LogPrices,
    standardised,
)

_LONGEST_DELAY = 3
_LEAST_DELAYED, _ERRORS = 0.2, 5.5
_LEADERS = 100
_Rows = NDArray[np.intp]


def correlations(history: LogPrices) -> Floats:
    """Pair by pair, so the matrix may not be a valid one."""
    logs = history.logs
    returns = np.diff(logs, axis=0)
    matrix, common = _pairwise(returns)
    counts = (~np.isnan(logs)).sum(axis=0) - 1
    sparse = (2 * common < np.minimum.outer(counts, counts)) | (common < FEWEST_RETURNS)
    np.fill_diagonal(sparse, False)
    if sparse.any():
        _across_rhythms(history, sparse, matrix)
    if late := delays(history):
        scores, known = standardised(returns), (~np.isnan(returns)).astype(np.float64)
        echo = np.zeros_like(matrix)
        for lag, shares in late.items():
            pairs = np.maximum(known[lag:, shares].T @ known[:-lag], 1)
            echo[shares] += scores[lag:, shares].T @ scores[:-lag] / pairs
        matrix += np.where(sparse, 0, echo + echo.T)
        names = [history.ids[share] for share in np.unique(np.concatenate(list(late.values())))]
        note(
            "late_prices",
            "these prices follow the others a step or more late, as when they are dated by "
            "publication or close in an earlier time zone; correlations allow for it",
            lines=names,
        )
    # Memory left in one share of a pair hides part of what they share; the same in both does not.
    if ((ratio := history.long_run) != 1).any():
        matrix *= np.sqrt(np.maximum.outer(ratio, ratio) / np.minimum.outer(ratio, ratio))
    np.fill_diagonal(matrix, 1)
    return np.clip(matrix, -1, 1)


def delays(history: LogPrices) -> dict[int, _Rows]:
    """By number of steps, the shares whose returns echo the earlier returns of others."""
    returns = np.diff(history.logs[-SCREENED_ROWS:], axis=0)
    known = (~np.isnan(returns)).astype(np.float32)
    scores = standardised(returns).clip(-2, 2).astype(np.float32)
    scores /= np.sqrt(np.maximum((scores**2).sum(axis=0), 1e-9) / np.maximum(known.sum(axis=0), 1))
    leaders = np.unique(np.linspace(0, len(history.ids) - 1, _LEADERS).astype(np.intp))
    at_once = np.abs(scores.T @ scores[:, leaders]) / np.maximum(known.T @ known[:, leaders], 1)
    found = {}
    for lag in range(1, min(_LONGEST_DELAY, len(returns) // 4) + 1):
        pairs = np.maximum(known[lag:].T @ known[:-lag, leaders], 1)
        echo = scores[lag:].T @ scores[:-lag, leaders] / pairs
        # In a crash the market swings back from day to day, which is no delay.
        echo = np.where(echo < -at_once, -echo, echo)
        echo[leaders, np.arange(len(leaders))] = 0
        late = (echo > np.maximum(_LEAST_DELAYED, _ERRORS / np.sqrt(pairs))).any(axis=1)
        if late.any():
            found[lag] = np.flatnonzero(late)
    return found


def on_one_rhythm(history: LogPrices) -> bool:
    """Whether most of each share's returns run from one of the history's dates to the next."""
    known = ~np.isnan(history.logs)
    return bool((2 * (known[1:] & known[:-1]).sum(axis=0) >= known.sum(axis=0) - 1).all())


def _across_rhythms(history: LogPrices, sparse: NDArray[np.bool_], matrix: Floats) -> None:
    """Redo the `sparse` pairs, a block at a time for the shares that have the same dates."""
    known = ~np.isnan(history.logs)
    calendars, which = np.unique(known.T, axis=0, return_inverse=True)
    groups = [np.flatnonzero(which.ravel() == at) for at in range(len(calendars))]
    todo = np.unique(which.ravel()[np.argwhere(sparse)], axis=0)
    for first, second in todo[todo[:, 0] <= todo[:, 1]]:
        left, right = groups[first], groups[second]
        ours, theirs = np.flatnonzero(calendars[first]), np.flatnonzero(calendars[second])
        if len(ours) > len(theirs):
            left, right, ours, theirs = right, left, theirs, ours
        block = _on_two_calendars(history.logs[:, left], history.logs[:, right], ours, theirs)
        if block is None:
            raise InputError(
                f"{history.ids[left[0]]!r} and {history.ids[right[0]]!r} have too few dates in "
                "common to estimate their correlation"
            )
        matrix[np.ix_(left, right)], matrix[np.ix_(right, left)] = block, block.T


def _on_two_calendars(slow: Floats, fast: Floats, ours: _Rows, theirs: _Rows) -> Floats | None:
    """Over common dates if there are enough. If not, each return of `slow` is set against the
    returns of `fast` that overlap it, which has no bias (Hayashi and Yoshida, 2005)."""
    ours = ours[(ours >= theirs[0]) & (ours <= theirs[-1])]
    common = np.intersect1d(ours, theirs)
    if len(ours) <= FEWEST_RETURNS:
        return None
    if len(common) > max(len(ours) / 2, FEWEST_RETURNS):
        left, right = (standardised(np.diff(logs[common], axis=0)) for logs in (slow, fast))
        return np.asarray(left.T @ right / len(left))
    starts = theirs[np.searchsorted(theirs, ours[:-1], side="right") - 1]
    ends = theirs[np.searchsorted(theirs, ours[1:])]
    left = standardised(np.diff(slow[ours], axis=0))
    steps = np.diff(fast[theirs[(theirs >= starts[0]) & (theirs <= ends[-1])]], axis=0)
    spread = np.sqrt(((steps - steps.mean(axis=0)) ** 2).sum(axis=0) * len(left))
    return np.asarray(left.T @ (fast[ends] - fast[starts]) / np.where(spread > 0, spread, np.inf))


def _pairwise(returns: Floats) -> tuple[Floats, Floats]:
    """Pearson's coefficient of each pair over the rows that both have, and how many those are."""
    known = (~np.isnan(returns)).astype(np.float64)
    scores = standardised(returns)
    if known.all():
        matrix = scores.T @ scores / max(len(scores), 1)
        return np.clip(matrix, -1, 1), np.full(matrix.shape, len(scores))
    common = known.T @ known
    sums = scores.T @ known
    means = sums / np.maximum(common, 1)
    squares = np.maximum((scores**2).T @ known - sums * means, 0)
    scale = np.sqrt(squares * squares.T)
    matrix = (scores.T @ scores - sums * means.T) / np.where(scale > 1e-12, scale, np.inf)
    return np.clip(matrix, -1, 1), common
