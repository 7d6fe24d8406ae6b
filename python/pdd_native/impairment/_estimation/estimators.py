"""Volatilities and correlations from the log returns of adjusted prices."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.log import note
from pdd_native.impairment._estimation.comovement import correlations, delays, on_one_rhythm
from pdd_native.impairment._estimation.returns import LogPrices, log_prices, standardised
from pdd_native.impairment._forecast.dependence import (
    MAX_CORRELATED,
    Correlation,
    FactorModel,
    require_few_enough,
)
from pdd_native.impairment._inventory.price_history import PriceHistory

_ITERATIONS = 8


def estimate_volatility(
    prices: PriceHistory,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
) -> Floats:
    """The yearly volatility of each share.

    Variance is divided by the time that the prices really span, so daily, weekly and monthly
    data, and gaps, need no setting. Repeated prices are dropped and smoothed ones unsmoothed,
    with a note.

    Parameters
    ----------
    prices : PriceHistory
        Its adjusted prices are used.
    ids : sequence of str, optional
        The shares, in the order wanted. Default: all.
    date : date or str, optional
        The last day to use. Default: the last of the history.
    history : float, optional
        The years of prices to use. Default: all.

    Examples
    --------
    >>> import numpy as np
    >>> from pdd_native import impairment
    >>> days = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]")
    >>> times = np.arange(len(days)) / 365.25
    >>> paths = impairment.simulate_paths([100, 50], 0.2, 0.0, times, paths=1, correlation=0.6)
    >>> prices = impairment.PriceHistory(days, ["A", "B"], paths[0])
    >>> impairment.estimate_volatility(prices).round(1)
    array([0.2, 0.2])
    """
    return volatility_of(log_prices(prices, ids, date, history))


def volatility_of(found: LogPrices) -> Floats:
    years, logs = found.years, found.logs
    volatilities = np.empty(logs.shape[1])
    for share, column in enumerate(np.ascontiguousarray(logs.T)):
        known = ~np.isnan(column)
        returns, spans = np.diff(column[known]), np.diff(years[known])
        surprises = returns - returns.sum() / spans.sum() * spans
        # The trend takes up part of the span: one step's worth, if steps are even.
        volatilities[share] = np.sqrt(
            surprises @ surprises / (spans.sum() - spans @ spans / spans.sum())
        )
    return volatilities * np.sqrt(found.long_run)


def estimate_correlation(
    prices: PriceHistory,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
    shrink: bool = False,
) -> Correlation:
    """Correlations, each from the returns that its two shares have in common.

    Shares priced on different dates, and prices dated late, are allowed for. Pairs may then not
    fit together; the matrix is moved to the nearest valid one, which its `largest_change` shows.

    Parameters
    ----------
    prices : PriceHistory
        Its adjusted prices are used.
    ids : sequence of str, optional
        The shares, in the order wanted. Default: all.
    date : date or str, optional
        The last day to use. Default: the last of the history.
    history : float, optional
        The years of prices to use. Default: all.
    shrink : bool, default False
        Pull the matrix toward no correlation, by Ledoit and Wolf's (2004) amount.

    Examples
    --------
    >>> import numpy as np
    >>> from pdd_native import impairment
    >>> days = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]")
    >>> times = np.arange(len(days)) / 365.25
    >>> paths = impairment.simulate_paths([100, 50], 0.2, 0.0, times, paths=1, correlation=0.6)
    >>> prices = impairment.PriceHistory(days, ["A", "B"], paths[0])
    >>> round(float(impairment.estimate_correlation(prices).matrix[0, 1]), 1)
    0.6
    """
    return correlation_of(log_prices(prices, ids, date, history), shrink)


def correlation_of(found: LogPrices, shrink: bool = False) -> Correlation:
    require_few_enough(len(found.ids))
    matrix = correlations(found)
    if checks.flag("shrink", shrink):
        matrix *= 1 - _shrinkage(standardised(np.diff(found.logs, axis=0)))
        np.fill_diagonal(matrix, 1)
    return Correlation(matrix, found.ids, repair=True)


def estimate_factor_model(
    prices: PriceHistory,
    factors: int,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
) -> FactorModel:
    """A few factors that stand for the correlations: the first principal components of returns.

    Parameters
    ----------
    prices : PriceHistory
        Its adjusted prices are used.
    factors : int
        How many to keep.
    ids : sequence of str, optional
        The shares, in the order wanted. Default: all.
    date : date or str, optional
        The last day to use. Default: the last of the history.
    history : float, optional
        The years of prices to use. Default: all.

    Examples
    --------
    >>> import numpy as np
    >>> from pdd_native import impairment
    >>> days = np.arange("2015-01-01", "2025-01-01", dtype="datetime64[D]")
    >>> times = np.arange(len(days)) / 365.25
    >>> paths = impairment.simulate_paths([100, 50], 0.2, 0.0, times, paths=1, correlation=0.6)
    >>> prices = impairment.PriceHistory(days, ["A", "B"], paths[0])
    >>> round(float(impairment.estimate_factor_model(prices, 1).loadings.prod()), 1)
    0.6
    """
    found = log_prices(prices, ids, date, history)
    count = checks.whole("factors", factors, 1, min(len(found.ids), len(found.logs) - 2))
    in_step = on_one_rhythm(found) and not delays(found) and (found.long_run == 1).all()
    if not in_step and len(found.ids) > MAX_CORRELATED:
        note(
            "uneven_prices",
            "WARNING: some shares are priced on other dates than the rest, or late, and their "
            "correlations are understated; give weekly or monthly prices for all of them",
        )
    if in_step or len(found.ids) > MAX_CORRELATED:
        loadings = _from_returns(found.logs, count)
    else:
        loadings = factors_of(correlations(found), count)
    return FactorModel(loadings * np.where(loadings.sum(axis=0) < 0, -1, 1), found.ids)


def factors_of(matrix: Floats, count: int) -> Floats:
    """Loadings from a matrix's first principal components, found by subspace iteration."""
    basis = matrix[:, np.linspace(0, len(matrix) - 1, min(2 * count + 10, len(matrix))).astype(int)]
    for _ in range(_ITERATIONS):
        basis = np.linalg.qr(matrix @ basis)[0]
    values, vectors = np.linalg.eigh(basis.T @ matrix @ basis)
    values, vectors = values[::-1][:count], (basis @ vectors)[:, ::-1][:, :count]
    noise = max(len(matrix) - values.sum(), 0) / max(len(matrix) - count, 1)
    loadings = vectors * np.sqrt(np.maximum(values - noise, 0))
    return np.asarray(loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1))


def _from_returns(logs: Floats, count: int) -> Floats:
    """No full matrix is formed."""
    scores = standardised(np.diff(logs, axis=0))
    series, strengths, _ = np.linalg.svd(scores, full_matrices=False)
    # Each component also holds its part of the shares' own risk, which correlates nothing.
    noise = (strengths[count:] ** 2).sum() / max(logs.shape[1] - count, 1)
    shared = np.sqrt(np.clip(1 - noise / np.maximum(strengths[:count] ** 2, 1e-300), 0, 1))
    walks = np.vstack([np.zeros(count), np.cumsum(series[:, :count], axis=0)])
    loadings = np.zeros((logs.shape[1], count))
    for share, column in enumerate(logs.T):
        # A regression over the share's own dates, so that a short history is not diluted.
        known = np.flatnonzero(~np.isnan(column))
        spans = np.diff(known)
        returns = np.diff(column[known])
        returns -= returns.sum() / spans.sum() * spans
        moves = np.diff(walks[known], axis=0)
        betas = np.linalg.lstsq(moves, returns, rcond=None)[0]
        own = ((returns - moves @ betas) ** 2).sum() * len(series) / spans.sum()
        if (variance := betas @ betas + own) > 0:
            loadings[share] = betas * shared / np.sqrt(variance)
    return loadings


def _shrinkage(scores: Floats) -> float:
    """The weight of the identity: sampling noise over distance from it."""
    count = len(scores)
    sample = scores.T @ scores / count
    distance = ((sample - np.eye(len(sample)) * np.trace(sample) / len(sample)) ** 2).sum()
    noise = (((scores**2).sum(axis=1) ** 2).mean() - (sample**2).sum()) / count
    return float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0
