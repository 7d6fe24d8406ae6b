"""From what a user has (files, frames or objects) to the lines and market of one date.

This is the one place where a model reaches for `io`, and only when it is given a path or a frame.
"""

import dataclasses
import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.currencies import EURO, Rates, currency_code
from pdd_native._base.log import note
from pdd_native._base.text import listing
from pdd_native.impairment._closing.opening import Opening, match
from pdd_native.impairment._closing.valued_lines import Market, names_of
from pdd_native.impairment._inventory.holdings import (
    Holdings,
    holdings_checksum,
    line_name,
    with_origin,
)
from pdd_native.impairment._inventory.price_history import PriceHistory, prices_checksum
from pdd_native.impairment._inventory.splits import after_splits, note_apparent_splits
from pdd_native.impairment._inventory.window import refuse_all

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

    from pdd_native.io import ReadOptions

Table: TypeAlias = Union[str, os.PathLike[str], "pl.DataFrame", "pd.DataFrame"]
Prices: TypeAlias = PriceHistory | Table | Sequence[Table] | Mapping[str, Table]


@dataclass(frozen=True)
class Inputs:
    """Every amount of `holdings` is in its line's own currency."""

    holdings: Holdings
    market: Market
    opening: Opening | None
    checksums: dict[str, str]


def load(
    holdings: Holdings | Table,
    prices: Prices | None,
    date: DateLike | None,
    *,
    max_gap: int | None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Any = None,
    options: "ReadOptions | None" = None,
) -> Inputs:
    """Without a date, that of the last price is taken; without prices either, the values' own."""
    is_path = [_is_path(holdings), _is_path(prices)]
    if not isinstance(holdings, Holdings):
        from pdd_native.io import read_holdings

        holdings = read_holdings(holdings, options=options)
    history = prices if prices is None or isinstance(prices, PriceHistory) else None
    if history is None and prices is not None:
        from pdd_native.io.prices import read_history

        history = read_history(prices, options)
    if date is None and history is not None:
        date = history.dates[-1]
        note("date_assumed", f"valued at {date}, the last date of the prices (--date sets another)")
    day = None if date is None else checks.day("date", date)
    checksums = {} if is_path[0] else {"holdings": holdings_checksum(holdings)}
    if history is not None and not is_path[1]:
        checksums["prices"] = prices_checksum(history)

    if history is not None and day is not None and splits is not None:
        from pdd_native.io.closing_files import read_splits

        history = after_splits(history, read_splits(splits, options), day)
    if history is not None and history is not prices:
        note_apparent_splits(history)
    rates = _rates(fx, day, options)
    market = Market(history, day or _latest(holdings, rates), max_gap, rates)
    _require_held(holdings, market.date)
    holdings, opening = _in_own_currencies(holdings, rates), None
    if previous is not None:
        from pdd_native.io.closing_files import read_previous

        foreign = np.array([code not in ("", EURO) for code in holdings.currency])
        opening = match(
            read_previous(previous, day, options), holdings, foreign & bool(rates.source)
        )
    return Inputs(_with_opening(holdings, opening, rates), market, opening, checksums)


def _is_path(source: object) -> bool:
    """A file's checksum goes on record as it is read."""
    if isinstance(source, Mapping | list | tuple):
        return all(map(_is_path, source.values() if isinstance(source, Mapping) else source))
    return isinstance(source, str | os.PathLike)


def _latest(holdings: Holdings, rates: Rates) -> dt.date:
    """The day that stands for today when there is no date and no price history."""
    known = holdings.value_date[~np.isnat(holdings.value_date)]
    latest: dt.date = known.max().item() if known.size else rates.date or dt.date(9000, 1, 1)
    return latest


def _rates(fx: Any, date: dt.date | None, options: "ReadOptions | None") -> Rates:
    if fx is None:
        return Rates()
    if isinstance(fx, Mapping):
        per_euro = {
            currency_code(code): checks.number(f"fx[{code!r}]", rate, "positive")
            for code, rate in fx.items()
        }
        return Rates(per_euro, date, "fx")
    from pdd_native.io.closing_files import read_rates

    return read_rates(fx, date, options)


def _require_held(holdings: Holdings, date: dt.date) -> None:
    refuse_all(
        [
            f"{line_name(holdings, line)} was acquired on {holdings.acquired[line]}, after {date}"
            for line in np.flatnonzero(holdings.acquired > np.datetime64(date)).tolist()
        ]
    )


def _in_own_currencies(holdings: Holdings, rates: Rates) -> Holdings:
    fields = sorted(holdings._origin.in_euros)
    if not fields:
        return holdings
    factors = rates.factors([EURO] * len(holdings), holdings.currency)
    if np.isnan(factors).any():
        refuse_all([f"{listing(fields)} is in euros: {rates.lacking(holdings.currency)}"])
    converted = {name: getattr(holdings, name) * factors for name in fields}
    return holdings.replace(**converted, value_date=holdings.value_date)


def _with_opening(holdings: Holdings, opening: Opening | None, rates: Rates) -> Holdings:
    """The last closing's provisions, which a net book value needs back to give the cost."""
    net = np.broadcast_to(holdings._origin.net, len(holdings))
    if opening is None:
        if net.any():
            note(
                "net_taken_as_cost",
                "net book values are taken as costs, since no provision is given; if any was "
                "booked, add a provision column or give --previous",
            )
        return holdings
    in_euros = rates.source or EURO in holdings.currency
    factors = rates.factors([EURO if in_euros else ""] * len(holdings), holdings.currency)
    provision = opening.provision * np.nan_to_num(factors, nan=1.0)
    local = np.where(np.isnan(opening.local_provision), provision, opening.local_provision)
    if holdings.provision is not None:
        apart = np.minimum(*(np.abs(holdings.provision - x) for x in (local, provision))) > 0.01
        if apart.any():
            note(
                "previous_differs",
                "the provisions of --previous are used, but differ from the holdings' own for "
                + names_of(holdings, apart),
            )
    if (net & (local > 0)).any():
        note(
            "provision_added_back",
            "net book values get the provisions of --previous added back, to give their costs",
        )
    found = holdings.replace(provision=provision, book_value=holdings.book_value + net * local)
    return with_origin(found, dataclasses.replace(found._origin, net=False))
