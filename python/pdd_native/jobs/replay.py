"""Today's lines, put through past price moves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Progress
from pdd_native._base.errors import InputError
from pdd_native.impairment._closing.assessment import Assessment
from pdd_native.impairment._history.distribution import sampling_for
from pdd_native.impairment._history.replay import Replay, ReplaySettings, replay_book
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._outlook.assumptions import Assumptions
from pdd_native.jobs.closing_inputs import Prices, Sources, Table, load
from pdd_native.jobs.front_door import job

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions


@job
def replay(
    holdings: Holdings | Table,
    prices: Prices,
    date: DateLike | None = None,
    *,
    start: DateLike | None = None,
    closing: DateLike | None = None,
    stand_in: str | Mapping[str, str] | None = None,
    rule: Rule | str = "french",
    rate: float = 0.0,
    drift: float | None = None,
    history: float | None = None,
    paths: int = 20_000,
    seed: int = 0,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Assessment | Table | None = None,
    transfers: Table | None = None,
    currency: str | None = None,
    options: ReadOptions | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Replay:
    """What the price moves that followed each past month end would do to today's lines.

    This is `pdd replay`. Each period is booked as `assess` books a closing, on traded closes.

    Parameters
    ----------
    holdings, prices
        As in `assess`.
    date : date or str, optional
        The valuation date. Default: that of the last price. Periods end on or before it.
    start : date or str, optional
        Replay the one period that follows this date. It may end after `date`, with a warning.
    closing : date or str, optional
        The closing to book. The part of its window already seen counts. Default: a year on.
    stand_in : str or dict, optional
        A name in the prices, which lines follow whenever they have no history of their own; or
        one by line id, with "" for all others. Without one, such lines are left out.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    rate : float, default 0
        The interest rate a year of the forecast that the periods are set against, continuous.
    drift, history
        Of that forecast, as in `prepare`.
    paths : int, default 20,000
        Of that forecast.
    seed : int, default 0
        Of that forecast.
    max_gap, fx, splits, previous, transfers, currency, options
        As in `assess`. Exchange rates stay at those of `date`.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    Replay

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2022-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.where(days < days[90], 100, 60))
    >>> lines = pdd.Holdings(90, 100, 0.25, ids=["A"])
    >>> pdd.replay(lines, prices, start="2022-12-31").provision
    array([46.])
    """
    if prices is None:
        raise InputError("a replay needs --prices")
    assumed = Assumptions(
        rule=as_rule(rule),
        closing=None if closing is None else checks.day("closing", closing),
        drift=drift,
        history=history,
    )
    settings = ReplaySettings(
        start=None if start is None else checks.day("start", start),
        stand_in=stand_in,
        rate=rate,
        sampling=sampling_for(paths, seed),
        threads=threads,
    )
    sources = Sources(
        holdings=holdings,
        prices=prices,
        date=date,
        max_gap=max_gap,
        fx=fx,
        splits=splits,
        previous=previous,
        transfers=transfers,
        currency=currency,
        options=options,
    )
    return replay_book(load(sources), assumed, settings, checks.progress(progress))
