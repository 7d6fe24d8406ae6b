"""Inventories of shares, funds and property."""

from __future__ import annotations

import datetime as dt

from pdd_native._base import log
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.io.positions import reader
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Source
from pdd_native.positions.holdings import holdings_of


def read_holdings(source: Source, *, options: ReadOptions | None = None) -> Holdings:
    """Read an inventory of shares, funds and property.

    A line needs an `id`, with `market_value` and `book_value` or with `quantity` and `unit_cost`.
    The lots of one security in one canton are added up, a net book value gets its provision
    added back, and bond and cash rows are left out. Notes say so.

    Parameters
    ----------
    source : path or frame
        The inventory.
    options : ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> lots = pl.DataFrame({"ISIN": ["A", "A"], "Quantité": [600, 400], "PRU": [110, 85]})
    >>> io.read_holdings(lots)
    Holdings(1 lines, book value 100,000.00)
    """
    holdings = holdings_at(source, None, options)
    log.tell(*(rival.note for rival in holdings._origin.rivals))
    return holdings


def holdings_at(source: Source, date: dt.date | None, options: ReadOptions | None) -> Holdings:
    """Without the lots bought after `date`. The caller prices the rival readings."""
    return holdings_of(
        reader.read_positions(source, reader.FOR_HOLDINGS, options, "holdings"), date
    )
