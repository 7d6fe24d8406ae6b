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
from pdd_native._base.errors import InputError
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
    transfers: Table | None = None
    currency: str | None = None
    options: "ReadOptions | None" = None


def load(sources: Sources, *, books_the_date: bool = False) -> Inputs:
    """Without a date, that of the last price is taken; without prices either, the values' own.

    A forecast may start from a closing of its own date, but a closing cannot.
    """
    options = _options(sources)
    history, day = _prices(sources, options)
    holdings = _holdings(sources, day, options)
    market = _market(sources, options, history, day, holdings)
    previous, transfers = None, []
    if sources.previous is not None:
        from pdd_native.io.closing.previous import read_previous

        previous = read_previous(sources.previous, options)
        _require_earlier(previous.date, day, books_the_date)
    if sources.transfers is not None:
        from pdd_native.io.closing.transfers import read_transfers

        if previous is None:
            raise InputError("--transfers are moves since the last closing: add --previous")
        transfers = read_transfers(sources.transfers, options)
    return assemble(holdings, market, previous, transfers)


def load_market(sources: Sources) -> Market:
    options = _options(sources)
    return _market(sources, options, *_prices(sources, options), None)


def _options(sources: Sources) -> "ReadOptions | None":
    if sources.options is None and sources.currency is None and sources.fx is None:
        return None
    from pdd_native.io.tables.options import with_currencies

    return with_currencies(sources.options, sources.currency, sources.fx)


def _prices(
    sources: Sources, options: "ReadOptions | None"
) -> tuple[PriceHistory | None, dt.date | None]:
    prices, date = sources.prices, sources.date
    day = None if date is None else checks.day("date", date)
    if prices is None:
        return None, day
    if isinstance(prices, PriceHistory):
        history = prices
    else:
        from pdd_native.io.prices import read_history

        history = read_history(prices, options)
    if not _is_path(prices):
        note_file("prices", prices_checksum(history))
    if day is None:
        day = history.dates[-1].item()
        note("date_assumed", f"valued at {day}, the last date of the prices (--date sets another)")
    return history, day


def _holdings(sources: Sources, day: dt.date | None, options: "ReadOptions | None") -> Holdings:
    holdings = sources.holdings
    if not isinstance(holdings, Holdings):
        from pdd_native.io.positions.holdings import holdings_at

        holdings = holdings_at(holdings, day, options)
    if not _is_path(sources.holdings):
        note_file("holdings", holdings_checksum(holdings))
    return holdings


def _market(
    sources: Sources,
    options: "ReadOptions | None",
    history: PriceHistory | None,
    day: dt.date | None,
    holdings: Holdings | None,
) -> Market:
    rates, past_rates, splits = Rates(), None, []
    if options is not None and options.fx is not None:
        from pdd_native.io.exchange import read_rates_with_history

        rates, past_rates = read_rates_with_history(options.fx, day, options)
    if sources.splits is not None:
        from pdd_native.io.closing.splits import read_splits

        splits = read_splits(sources.splits, options)
    day = day or _latest(holdings, rates)
    history, events = after_splits(history, splits, day)
    if history is not None and history is not sources.prices:
        note_apparent_splits(history)
    currency = (options and options.currency) or ""
    return Market(history, day, sources.max_gap, rates, past_rates, events, currency)


def _require_earlier(closed: dt.date | None, day: dt.date | None, books_the_date: bool) -> None:
    if closed is None or day is None:
        return
    if closed > day:
        raise InputError(f"--previous is the closing of {closed}, which comes after {day}")
    if closed == day and books_the_date:
        raise InputError(
            f"--previous is the closing of {closed} itself: give the closing before it"
        )
    note("previous_date", f"the opening provisions are those of {closed}")


def _is_path(source: object) -> bool:
    """A file's checksum goes on record as it is read."""
    if isinstance(source, Mapping | list | tuple):
        return all(map(_is_path, source.values() if isinstance(source, Mapping) else source))
    return isinstance(source, str | os.PathLike)


def _latest(holdings: Holdings | None, rates: Rates) -> dt.date:
    """The day that stands for today when there is no date and no price history."""
    known = [] if holdings is None else holdings.value_date[~np.isnat(holdings.value_date)].tolist()
    return max(known, default=rates.date or dt.date(9000, 1, 1))
