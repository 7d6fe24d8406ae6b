"""From what a user has (files, frames or objects) to the lines and market of one date.

`io` is imported only for a path or a frame, so that a call on objects does not load Polars.
"""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.currencies import Rates
from pdd_native._base.log import note, note_file
from pdd_native.impairment._closing.assessment import Assessment
from pdd_native.impairment._closing.inputs import Inputs, assemble
from pdd_native.impairment._closing.valued_lines import Market
from pdd_native.impairment._inventory.holdings import (
    Holdings,
    holdings_checksum,
)
from pdd_native.impairment._inventory.price_history import PriceHistory, prices_checksum
from pdd_native.impairment._inventory.splits import after_splits, note_apparent_splits

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from pdd_native.io import ReadOptions

Table: TypeAlias = Union[str, os.PathLike[str], "pl.DataFrame", "pd.DataFrame"]
Prices: TypeAlias = PriceHistory | Table | Sequence[Table] | Mapping[str, Table]


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The arguments that `assess` and the jobs built on it share, as they were given."""

    holdings: Holdings | Table | None
    prices: Prices | None
    date: DateLike | None
    max_gap: int | None = None
    fx: Table | Mapping[str, float] | None = None
    splits: Table | None = None
    previous: Assessment | Table | None = None
    options: "ReadOptions | None" = None

    def __post_init__(self) -> None:
        if self.options is not None:
            from pdd_native.io import ReadOptions

            checks.instance("options", self.options, ReadOptions)


def load(sources: Sources) -> Inputs:
    """Without a date, that of the last price is taken; without prices either, the values' own."""
    holdings = _holdings(sources)
    market = load_market(sources, holdings)
    previous = None
    if sources.previous is not None:
        from pdd_native.io.closing_files import read_previous

        is_dated = sources.date is not None or sources.prices is not None
        previous = read_previous(
            sources.previous, market.date if is_dated else None, sources.options
        )
    return assemble(holdings, market, previous)


def _holdings(sources: Sources) -> Holdings:
    holdings = sources.holdings
    if not isinstance(holdings, Holdings):
        from pdd_native.io import read_holdings
        from pdd_native.io.tables.options import with_currencies

        options = with_currencies(sources.options, None, sources.fx)
        holdings = read_holdings(holdings, options=options)
    if not _is_path(sources.holdings):
        note_file("holdings", holdings_checksum(holdings))
    return holdings


def load_market(sources: Sources, holdings: Holdings | None = None) -> Market:
    prices, date, options = sources.prices, sources.date, sources.options
    history = prices if prices is None or isinstance(prices, PriceHistory) else None
    if history is None and prices is not None:
        from pdd_native.io.prices import read_history

        history = read_history(prices, options)
    if date is None and history is not None:
        date = history.dates[-1]
        note("date_assumed", f"valued at {date}, the last date of the prices (--date sets another)")
    day = None if date is None else checks.day("date", date)
    if history is not None and not _is_path(prices):
        note_file("prices", prices_checksum(history))
    if history is not None and day is not None and sources.splits is not None:
        from pdd_native.io.closing_files import read_splits

        history = after_splits(history, read_splits(sources.splits, options), day)
    if history is not None and history is not prices:
        note_apparent_splits(history)
    from pdd_native.io.exchange import read_rates

    rates = read_rates(sources.fx, day, options)
    return Market(history, day or _latest(holdings, rates), sources.max_gap, rates)


def _is_path(source: object) -> bool:
    """A file's checksum goes on record as it is read."""
    if isinstance(source, Mapping | list | tuple):
        return all(map(_is_path, source.values() if isinstance(source, Mapping) else source))
    return isinstance(source, str | os.PathLike)


def _latest(holdings: Holdings | None, rates: Rates) -> dt.date:
    """The day that stands for today when there is no date and no price history."""
    known = [] if holdings is None else holdings.value_date[~np.isnat(holdings.value_date)].tolist()
    return max(known, default=rates.date or dt.date(9000, 1, 1))
