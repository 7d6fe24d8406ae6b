"""Log prices fit to estimate from: repeated prices dropped, and smoothing undone.

Both faults hide risk. The tests are strict enough to leave traded daily closes as they are.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import respelled
from pdd_native.impairment._inventory.calendar import window_eve
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.window import no_prices, refuse_all

FEWEST_RETURNS = 3
SCREENED_ROWS = 1000
_DAYS_A_YEAR = 365.25
_FILLED_SHARE = 0.4
_FEWEST_CHANGES = 8
_SMOOTHED, _MOST_SMOOTHED = 0.25, 0.95
_LONGEST_AVERAGE = 25


@dataclass(frozen=True)
class LogPrices:
    """Dates by shares, on the dates when any of them has a price.

    Attributes:
        years: The dates, in years.
        long_run: By share, its variance over long spans against that of single steps.
    """

    ids: tuple[str, ...]
    years: Floats
    logs: Floats
    long_run: Floats


def log_prices(
    prices: PriceHistory, ids: Iterable[object] | None, date: DateLike | None, history: float | None
) -> LogPrices:
    checks.instance("prices", prices, PriceHistory)
    labels = prices.ids if ids is None else checks.unique_ids("ids", ids)
    if not labels:
        raise InputError("ids is empty")
    last = checks.day("date", prices.dates[-1] if date is None else date)
    rows = prices.dates <= np.datetime64(last)
    if history is not None:
        span = checks.number("history", history, "positive", at_most=200)
        rows &= prices.dates >= np.datetime64(window_eve(last, span))
    column_of = {share: column for column, share in enumerate(prices.ids)}
    column_of |= {label: column_of[share] for label, share in respelled(labels, prices.ids).items()}
    refuse_all([no_prices(label, prices) for label in labels if label not in column_of])
    dates = prices.dates[rows]
    first = int(rows.argmax())
    values = prices.adjusted[first : first + len(dates)].take(
        [column_of[x] for x in labels], axis=1
    )
    faults = []
    counts = (~np.isnan(values)).sum(axis=0)
    for share in np.flatnonzero((values <= 0).any(axis=0) | (counts <= FEWEST_RETURNS)):
        wrong = np.flatnonzero(values[:, share] <= 0)
        faults.append(
            f"{labels[share]!r} has a price of {values[wrong[-1], share]:g} on "
            f"{dates[wrong[-1]]}: correct it, or estimate on a shorter history"
            if wrong.size
            else f"{labels[share]!r} has {counts[share]} prices up to {last}: too few to estimate"
        )
    refuse_all(faults)
    logs = np.log(values, out=values)
    long_run = _mend(labels, logs)
    used = ~np.isnan(logs).all(axis=1)
    years = dates[used].astype(np.float64) / _DAYS_A_YEAR
    return LogPrices(labels, years, logs if used.all() else logs[used], long_run)


def _mend(ids: tuple[str, ...], logs: Floats) -> Floats:
    """Change `logs` in place, and return each share's long-run variance ratio."""
    long_run = np.ones(len(ids))
    filled, smoothed, doubtful = [], [], []
    for share in _suspects(logs):
        column = logs[:, share]
        rows = np.flatnonzero(~np.isnan(column))
        repeats = np.diff(column[rows]) == 0
        if repeats.mean() > _FILLED_SHARE and (~repeats).sum() >= _FEWEST_CHANGES:
            # The first price may itself be a repeat, from before the history starts.
            column[rows[np.append(True, repeats)]] = np.nan
            rows = rows[1:][~repeats]
            filled.append(ids[share])
        returns = np.diff(column[rows])
        error = len(returns) ** -0.5
        # Clipped, so that a crash and its sequel do not pass for smoothing.
        memory = _autocorrelation(clipped(returns), 1)
        if memory > max(_SMOOTHED, 3 * error):
            weight = min(_autocorrelation(returns, 1) + (1 + 3 * memory) * error**2, _MOST_SMOOTHED)
            column[rows[1:]] = column[rows[:-1]] + returns / (1 - weight)
            column[rows[0]] = np.nan
            long_run[share] = _long_run(returns, np.diff(column[rows[1:]]))
            smoothed.append(ids[share])
        elif memory > max(_SMOOTHED, 2 * error):
            doubtful.append(ids[share])
    for shares, text in (
        (filled, "most prices repeat the one before, so estimates use only those that change"),
        (
            smoothed,
            "each return carries on from the last, as appraised or averaged prices do; estimates "
            "undo that smoothing, which raises them",
        ),
        (doubtful, "WARNING: prices may be smoothed, and their estimated risk too low"),
    ):
        if shares:
            note("prices_cleaned", text, lines=shares)
    return long_run


def _suspects(logs: Floats) -> list[int]:
    """A quick screen of all shares at once. Those with many gaps are left to a closer look."""
    recent = logs[-SCREENED_ROWS:]
    returns = np.diff(recent, axis=0)
    counts = np.count_nonzero(~np.isnan(returns), axis=0)
    scores = standardised(returns).clip(-3, 3)
    memory = np.einsum("ij,ij->j", scores[1:], scores[:-1]) / np.maximum(counts, 1)
    gapped = counts <= 0.8 * np.maximum(np.count_nonzero(~np.isnan(recent), axis=0) - 1, 0)
    repeated = np.count_nonzero(logs[1:] == logs[:-1], axis=0) > _FILLED_SHARE / 2 * counts
    return list(np.flatnonzero(gapped | repeated | (memory > _SMOOTHED / 2)).tolist())


def clipped(returns: Floats) -> Floats:
    return standardised(returns[:, None])[:, 0].clip(-3, 3)


def _autocorrelation(returns: Floats, lag: int) -> float:
    centred = returns - returns.mean()
    return float(centred[lag:] @ centred[:-lag] / max(centred @ centred, 1e-300))


def _long_run(returns: Floats, unsmoothed: Floats) -> float:
    """1, unless unsmoothing left some memory, as when the price was a moving average.

    The true variance is then that of one return, plus its covariances with those nearby.
    """
    lags = range(1, min(_LONGEST_AVERAGE, len(returns) // 4) + 1)
    if all(abs(_autocorrelation(unsmoothed, lag)) < 4 * len(returns) ** -0.5 for lag in lags):
        return 1.0
    memory = takewhile(lambda x: x > 0, (_autocorrelation(returns, lag) for lag in lags))
    return float(returns.var() * (1 + 2 * sum(memory)) / max(unsmoothed.var(), 1e-300))


def standardised(returns: Floats) -> Floats:
    """Mean 0 and variance 1 over each share's own returns, with 0 in the gaps."""
    gaps = np.isnan(returns)
    counts = np.maximum(len(returns) - np.count_nonzero(gaps, axis=0), 1)
    scores = returns.copy()
    scores[gaps] = 0
    scores -= scores.sum(axis=0) / counts
    scores[gaps] = 0
    spread = np.sqrt(np.einsum("ij,ij->j", scores, scores) / counts)
    scores /= np.where(spread > 1e-14, spread, np.inf)
    return scores
