"""`pdd scr`: the market risk module of the Solvency II standard formula."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from pdd_native import solvency
from pdd_native.io.positions.inventory import inventory_from, open_inventory, read_liabilities
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Source
from pdd_native.jobs.books import RegimeLike, Sources
from pdd_native.jobs.front_door import job, with_settings
from pdd_native.rates import Book, Curve
from pdd_native.solvency import Inventory, MarketScr


@job
def scr(
    assets: Inventory | Source,
    curve: Source | Curve | float,
    *,
    liabilities: Book | Mapping[str, Book] | Source | None = None,
    regime: RegimeLike = None,
    symmetric_adjustment: float | None = None,
    leave_out_derivatives: bool = False,
    threads: int | None = None,
    options: ReadOptions | None = None,
    **settings: Any,
) -> MarketScr:
    """The Solvency II market SCR, under the 2015 and 2027 rules. This is `pdd scr`.

    Parameters
    ----------
    assets : path, frame or solvency.Inventory
        An inventory, a Tripartite Template or an S.06.02.
    curve : path, frame, Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    liabilities : path, frame, Book or dict of Book by currency, optional
        Fixed payments to make, as positive amounts. Default: none.
    regime : Regime, "2015", "2027" or path, optional
        The rules of the headline figure. Default: those in force on the valuation date.
    symmetric_adjustment : float, optional
        EIOPA's monthly adjustment to the equity shock, as a decimal. Default: 0, with a note.
    leave_out_derivatives : bool, default False
        Whether to go on without the derivatives, which are otherwise refused.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    options : io.ReadOptions, optional
        What settles an ambiguous file.
    **settings
        How to read the files, each named as its option is. For the lines: `date`, `frequency`,
        `day_count`, `portfolio`, `currency` and `fx`. For the curve: `compounding`, `curve_name`,
        `curve_kind`, `curve_date`, `extrapolate`, `ufr`, `last_liquid_point` and
        `volatility_adjustment`.

    Returns
    -------
    solvency.MarketScr

    Examples
    --------
    >>> import polars as pl
    >>> import pdd_native as pdd
    >>> assets = pl.DataFrame({"class": ["Immobilier", "Trésorerie"], "market_value": [100, 900]})
    >>> pdd.scr(assets, 0.02).modules["property"]
    25.0
    """
    sources = Sources.of(settings, regime, options)
    if isinstance(assets, Inventory):
        sources.require_no_file_settings("assets")
        base = sources.curve(curve, assets.date)
    else:
        portfolio = sources.lines.portfolio
        lots, given = open_inventory(assets, sources.conventions, portfolio, sources.options)
        base = sources.curve(curve, given.today)
        given = dataclasses.replace(given, today=given.today or base.date)
        assets = inventory_from(lots, given, sources.options)
    if not isinstance(liabilities, Book | Mapping | None):
        liabilities = read_liabilities(liabilities, assets, base, sources.options)
    result = solvency.market_scr(
        assets,
        base,
        liabilities=liabilities,
        regime=sources.regime,
        symmetric_adjustment=symmetric_adjustment,
        leave_out_derivatives=leave_out_derivatives,
        threads=threads,
    )
    return with_settings(result, sources.recorded(curve))
