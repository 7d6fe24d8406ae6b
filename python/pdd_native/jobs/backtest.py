"""Past forecasts against what was then booked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Progress
from pdd_native._base.errors import InputError
from pdd_native.impairment._history.backtest import (
    Backtest,
    BacktestSettings,
    backtest_book,
    combinations,
)
from pdd_native.impairment._history.distribution import sampling_for
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.jobs.closing_inputs import Prices, Sources, Table, load, load_market
from pdd_native.jobs.front_door import job

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions

USUAL_LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)


@job
def backtest(
    prices: Prices,
    holdings: Holdings | Table | None = None,
    date: DateLike | None = None,
    *,
    rule: Rule | str = "french",
    rate: float = 0.0,
    drift: float | Sequence[float | None] | None = None,
    history: float | Sequence[float | None] | None = None,
    volatility_scale: float | Sequence[float] = 1.0,
    levels: ArrayLike = USUAL_LEVELS,
    every: int = 3,
    paths: int = 4000,
    seed: int = 0,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    currency: str | None = None,
    options: ReadOptions | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Test the one-year forecast against what `assess` would have booked a year later.

    This is `pdd backtest`. At each past date, volatilities and correlations are estimated from
    earlier prices only. A share takes part once it has a year of them.

    Parameters
    ----------
    prices
        As in `assess`.
    holdings : path, frame or Holdings, optional
        Their costs and values on `date` are those of every past date. Their own volatilities are
        not used. Default: equal lines of every share, bought at each date.
    date : date or str, optional
        The last day of prices to use. Default: the last of all.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    rate : float, default 0
        The interest rate a year, continuous. Shares are expected to earn it, unless `drift` is set.
    drift : float or list, optional
        A real-world expected return a year. Every combination of `drift`, `history` and
        `volatility_scale` is a setting to compare.
    history : float or list, optional
        The years of prices to estimate from. Default: all that came before.
    volatility_scale : float or list, default 1
        Multiplies the estimated volatilities.
    levels : array_like, default (0.5, 0.75, 0.9, 0.95, 0.99)
        The quantiles whose breaches are counted.
    every : {1, 2, 3, 4, 6, 12}, default 3
        The months between forecasts, which are made at month ends.
    paths : int, default 4,000
        For each forecast.
    seed : int, default 0
        The seed of the random numbers.
    max_gap, fx, splits, currency, options
        As in `assess`.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2019-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> closes = pdd.impairment.simulate_paths(100, 0.3, 0, np.arange(len(days)) / 365, paths=5)
    >>> prices = pdd.impairment.PriceHistory(days, list("ABCDE"), closes.T)
    >>> found = pdd.backtest(prices, drift=[0, 0.06], every=12)
    >>> len(found.dates), found.table("settings")["drift"].to_list()
    (4, [0.0, 0.06])
    """
    if prices is None:
        raise InputError("a backtest needs --prices")
    asked = np.unique(checks.numbers("levels", levels, "positive", at_most=0.999))
    settings = BacktestSettings(
        rule=as_rule(rule),
        rate=checks.number("rate", rate),
        compared=combinations(drift, history, volatility_scale),
        levels=asked,
        every=every,
        sampling=sampling_for(paths, seed, asked),
        threads=threads,
    )
    sources = Sources(
        holdings=holdings,
        prices=prices,
        date=date,
        max_gap=max_gap,
        fx=fx,
        splits=splits,
        currency=currency,
        options=options,
    )
    if holdings is None:
        return backtest_book(load_market(sources), None, settings, checks.progress(progress))
    inputs = load(sources)
    return backtest_book(inputs.market, inputs, settings, checks.progress(progress))
