"""Volatilities and correlations from the log returns of adjusted prices."""

from collections.abc import Iterable

import numpy as np

from pdd_native import _checks
from pdd_native._checks import DateLike, Floats
from pdd_native._errors import InputError
from pdd_native.impairment._dependence import Correlation, FactorModel, require_few_enough
from pdd_native.impairment._prices import PriceHistory
from pdd_native.impairment._window import Quotes, each_or_all_faults, window_eve

_FEWEST_RETURNS = 3
_DAYS_A_YEAR = 365.25


def estimate_volatility(
    prices: PriceHistory,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
) -> Floats:
    """Yearly volatility of each share, from the `history` years up to `date` (default: all).

    Variance is divided by the time that the prices really span, so daily, weekly and monthly
    data, and gaps, need no setting.
    """
    _, years, logs = _log_prices(prices, ids, date, history)
    volatilities = np.empty(logs.shape[1])
    for share, column in enumerate(logs.T):
        known = ~np.isnan(column)
        returns, spans = np.diff(column[known]), np.diff(years[known])
        surprises = returns - returns.sum() / spans.sum() * spans
        # The trend takes up part of the span: one step's worth, if steps are even.
        volatilities[share] = np.sqrt(
            surprises @ surprises / (spans.sum() - spans @ spans / spans.sum())
        )
    return volatilities


def estimate_correlation(
    prices: PriceHistory,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
    shrink: bool = False,
) -> Correlation:
    """Correlations, each from the returns that its two shares have in common.

    Pairs seen over different dates may not fit together; the matrix is then moved to the nearest
    valid one, which its `largest_change` shows. `shrink` pulls it toward no correlation, by Ledoit
    and Wolf's (2004) amount.
    """
    labels, _, logs = _log_prices(prices, ids, date, history)
    require_few_enough(len(labels))
    returns = np.diff(logs, axis=0)
    matrix, common = _pairwise(returns)
    # Shares priced on different rhythms have few steps in common: step over their common dates.
    counts = (~np.isnan(logs)).sum(axis=0) - 1
    sparse = (2 * common < np.minimum.outer(counts, counts)) | (common < _FEWEST_RETURNS)
    for first, second in np.argwhere(np.triu(sparse, 1)):
        pair = logs[:, [first, second]]
        steps = np.diff(pair[~np.isnan(pair).any(axis=1)], axis=0)
        if len(steps) < _FEWEST_RETURNS:
            raise InputError(
                f"{labels[first]!r} and {labels[second]!r} have too few dates in common "
                "to estimate their correlation"
            )
        matrix[first, second] = matrix[second, first] = _pairwise(steps)[0][0, 1]
    if _checks.flag("shrink", shrink):
        matrix *= 1 - _shrinkage(_standardised(returns))
    np.fill_diagonal(matrix, 1)
    return Correlation(matrix, labels, repair=True)


def estimate_factor_model(
    prices: PriceHistory,
    factors: int,
    ids: Iterable[object] | None = None,
    *,
    date: DateLike | None = None,
    history: float | None = None,
) -> FactorModel:
    """The first principal components of standardised returns. No full matrix is formed."""
    labels, _, logs = _log_prices(prices, ids, date, history)
    count = _checks.whole("factors", factors, 1, min(len(labels), len(logs) - 2))
    scores = _standardised(np.diff(logs, axis=0))
    series, strengths, _ = np.linalg.svd(scores, full_matrices=False)
    # Each component also holds its part of the shares' own risk, which correlates nothing.
    noise = (strengths[count:] ** 2).sum() / max(len(labels) - count, 1)
    shared = np.sqrt(np.clip(1 - noise / np.maximum(strengths[:count] ** 2, 1e-300), 0, 1))
    walks = np.vstack([np.zeros(count), np.cumsum(series[:, :count], axis=0)])
    loadings = np.zeros((len(labels), count))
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
    return FactorModel(loadings * np.where(loadings.sum(axis=0) < 0, -1, 1), labels)


def _log_prices(
    prices: PriceHistory, ids: Iterable[object] | None, date: DateLike | None, history: float | None
) -> tuple[tuple[str, ...], Floats, Floats]:
    """The shares, the dates in years, and log prices on the dates when any of them has one."""
    _checks.instance("prices", prices, PriceHistory)
    labels = prices.ids if ids is None else _checks.unique_ids("ids", ids)
    if not labels:
        raise InputError("ids is empty")
    last = _checks.day("date", prices.dates[-1] if date is None else date)
    rows = prices.dates <= np.datetime64(last)
    if history is not None:
        span = _checks.number("history", history, "positive", at_most=200)
        rows &= prices.dates >= np.datetime64(window_eve(last, span))
    columns = each_or_all_faults(Quotes(prices, last, None).column, labels)
    dates, values = prices.dates[rows], prices.adjusted[:, columns][rows]

    def check(share: int) -> None:
        if (wrong := np.flatnonzero(values[:, share] <= 0)).size:
            raise InputError(
                f"{labels[share]!r} has a price of {values[wrong[-1], share]:g} on "
                f"{dates[wrong[-1]]}: correct it, or estimate on a shorter history"
            )
        if (count := (~np.isnan(values[:, share])).sum()) <= _FEWEST_RETURNS:
            raise InputError(
                f"{labels[share]!r} has {count} prices up to {last}: too few for an estimate"
            )

    each_or_all_faults(check, range(len(labels)))
    used = ~np.isnan(values).all(axis=1)
    return labels, dates[used].astype(np.float64) / _DAYS_A_YEAR, np.log(values[used])


def _standardised(returns: Floats) -> Floats:
    """Mean 0 and variance 1 over each share's own returns, with 0 in the gaps."""
    known = ~np.isnan(returns)
    counts = np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, returns - np.nansum(returns, axis=0) / counts, 0)
    spread = np.sqrt((centred**2).sum(axis=0) / counts)
    scores: Floats = centred / np.where(spread > 1e-14, spread, np.inf)
    return scores


def _pairwise(returns: Floats) -> tuple[Floats, Floats]:
    """Pearson's coefficient of each pair over the rows that both have, and how many those are."""
    known = (~np.isnan(returns)).astype(np.float64)
    scores = _standardised(returns)
    common = known.T @ known
    sums = scores.T @ known
    means = sums / np.maximum(common, 1)
    squares = np.maximum((scores**2).T @ known - sums * means, 0)
    scale = np.sqrt(squares * squares.T)
    matrix = (scores.T @ scores - sums * means.T) / np.where(scale > 1e-12, scale, np.inf)
    return np.clip(matrix, -1, 1), common


def _shrinkage(scores: Floats) -> float:
    """The weight of the identity: sampling noise over distance from it."""
    count = len(scores)
    sample = scores.T @ scores / count
    distance = ((sample - np.eye(len(sample)) * np.trace(sample) / len(sample)) ** 2).sum()
    noise = (((scores**2).sum(axis=1) ** 2).mean() - (sample**2).sum()) / count
    return float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0
