"""The provision to book at a closing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native.impairment._closing.assessment import Assessment, book_closing
from pdd_native.impairment._closing.pre import PreSettings
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.jobs.closing_inputs import Prices, Sources, Table, load
from pdd_native.jobs.front_door import job

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions


@job
def assess(
    holdings: Holdings | Table,
    prices: Prices | None,
    date: DateLike,
    *,
    rule: Rule | str = "french",
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Assessment | Table | None = None,
    transfers: Table | None = None,
    currency: str | None = None,
    options: ReadOptions | None = None,
    pre: bool = False,
    pre_pooled: str | Sequence[str] = (),
    pre_opening: float | Mapping[str, float] | None = None,
    pre_duration: int | None = None,
    pre_deferred: float | Mapping[str, float] | None = None,
) -> Assessment:
    """Book the provision at a closing, from every traded close in its window.

    This is `pdd assess`. Read the result's `review` before using the figure. Lines that the
    prices cannot decide are refused, all in one error.

    Parameters
    ----------
    holdings : path, frame or Holdings
        The inventory. In a table, the lots of one security in one canton are added up.
    prices : path, frame, list or dict of those, PriceHistory, or None
        As `io.read_prices` takes them. A line that its closing value decides needs none.
    date : date or str
        The closing.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    max_gap : int, optional
        The most days allowed without a price. Default: 7, or a fund's own rhythm.
    fx : path, frame or dict, optional
        Units of each currency for one euro: the ECB's history file, or ``{"USD": 1.04}``. Lines
        are tested in their own currency, and the results converted.
    splits : path or frame, optional
        Columns `id`, `date` and `ratio` (new shares for one old share).
    previous : path, frame or Assessment, optional
        The last closing: its output folder, or a table of `id`, `canton` and `provision`.
    transfers : path or frame, optional
        What changed canton or id since then: `id`, `canton`, `new_id`, `new_canton`, `quantity`.
    currency : str, optional
        The currency of the results. Default: the file's own, or its lines' only one, or EUR.
    options : io.ReadOptions, optional
        What settles an ambiguous file.
    pre : bool, default False
        Add the provision pour risque d'exigibilité, as the table `pre`.
    pre_pooled : list of str, or "all", optional
        The cantons that are not ring-fenced, and share one PRE. Default: each has its own.
    pre_opening : float or dict by canton, optional
        The PRE at the last year end. Default: from `previous`, or else 0.
    pre_duration : int, optional
        The duration of the liabilities, from 1 to 8 years, over which the charge is deferred.
    pre_deferred : float or dict by canton, optional
        The charge that stood deferred at the last year end. Default: from `previous`, or else 0.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2024-06-01", "2025-01-01", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.linspace(78, 70, len(days)))
    >>> lines = pdd.Holdings(None, 100_000, ids=["A"], quantity=1000, provision=25_000)
    >>> closing = pdd.assess(lines, prices, "2024-12-31")
    >>> closing.provision, closing.charge
    (30000.0, 5000.0)
    """
    rule = as_rule(rule)
    settings = PreSettings(
        pooled=pre_pooled, opening=pre_opening, duration=pre_duration, deferred=pre_deferred
    )
    if not checks.flag("pre", pre) and settings != PreSettings():
        raise InputError("the settings of the PRE need --pre")
    sources = Sources(
        holdings=holdings,
        prices=prices,
        date=checks.day("date", date),
        max_gap=max_gap,
        fx=fx,
        splits=splits,
        previous=previous,
        transfers=transfers,
        currency=currency,
        options=options,
    )
    return book_closing(load(sources, books_the_date=True), rule, settings if pre else None)
