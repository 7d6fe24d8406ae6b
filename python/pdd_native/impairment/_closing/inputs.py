"""The lines, the market and the last closing, brought together for one date."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, Rates
from pdd_native._base.log import copied_log, note
from pdd_native._base.notes import Note
from pdd_native._base.text import spelling
from pdd_native.impairment._closing.rivals import quietly
from pdd_native.impairment._closing.valued_lines import (
    Market,
    Observed,
    names_of,
    observe,
    reporting_currency,
    to_reporting,
)
from pdd_native.impairment._inventory.holdings import Holdings, line_name, with_origin
from pdd_native.impairment._inventory.splits import ratios_since
from pdd_native.impairment._inventory.window import refuse_all
from pdd_native.impairment._movements.opening import Opening, follow
from pdd_native.impairment._movements.previous import Previous
from pdd_native.impairment._movements.transfers import Transfer


@dataclass(frozen=True)
class Inputs:
    """Every amount of `holdings` is in its line's own currency, and its costs are gross.

    Attributes:
        holdings: Their `provision` is what is left of the last closing's, after sales.
        opening: How that came about, if the `previous` closing was given.
        rivals: The same on each other reading of the inventory; None if that one is refused.
    """

    holdings: Holdings
    market: Market
    previous: Previous | None = None
    opening: Opening | None = None
    rivals: tuple[tuple[Note, "Inputs | None"], ...] = ()


def assemble(
    holdings: Holdings, market: Market, previous: Previous | None, transfers: Sequence[Transfer]
) -> Inputs:
    is_asked = bool(market.currency)
    currency = market.currency or holdings._origin.reporting_currency
    market = dataclasses.replace(market, currency=currency)

    def on_reading(lines: Holdings) -> Inputs:
        _require_held(lines, market.date)
        lines = _in_today_s_shares(_in_own_currencies(lines, market.rates), market)
        with copied_log(forward=False):
            seen = observe(lines, market, market.date)
        _note_currency(seen, market, is_asked)
        if previous is None:
            _note_net(lines)
            return Inputs(lines, market)
        opening = follow(previous, transfers, lines, market, seen)
        lines = _opened(lines, opening, to_reporting(seen, market)[1])
        return Inputs(lines, market, previous, opening)

    inputs = on_reading(holdings)
    rivals = [(x.note, quietly(on_reading, x.holdings)) for x in holdings._origin.rivals]
    return dataclasses.replace(inputs, rivals=tuple(rivals))


def _require_held(holdings: Holdings, date: dt.date) -> None:
    refuse_all(
        [
            f"{line_name(holdings, line)} was acquired on {holdings.acquired[line]}, after {date}"
            for line in np.flatnonzero(holdings.acquired > np.datetime64(date)).tolist()
        ]
    )


def _in_own_currencies(holdings: Holdings, rates: Rates) -> Holdings:
    local = {}
    for name, code in holdings._origin.converted.items():
        factors = rates.factors(code, holdings.currency)
        if np.isnan(factors).any():
            refuse_all([f"{name} is in {code}: {rates.lacking([code, *holdings.currency])}"])
        local[name] = getattr(holdings, name) * factors
    return holdings.replace(**local, value_date=holdings.value_date) if local else holdings


def _in_today_s_shares(holdings: Holdings, market: Market) -> Holdings:
    """A quantity is of the same day as the value beside it, and a split since then changes it."""
    if not market.splits or not (holdings.value_date < np.datetime64(market.date)).any():
        return holdings
    with copied_log(forward=False):
        seen = observe(holdings, market, market.date)
    columns = (seen.share, holdings.ids, *holdings._origin.other_ids.values())
    names = [set(map(spelling, each)) for each in zip(*columns, strict=True)]
    ratio = ratios_since(market.splits, names, holdings.value_date, market.date)
    ratio[np.isnan(holdings.quantity)] = 1
    history = market.history
    for line in np.flatnonzero((ratio != 1) & (seen.column >= 0) & seen.own).tolist():
        closes = history.close[history.dates <= holdings.value_date[line], seen.column[line]]
        worth = closes[closes > 0][-1:].sum() * seen.units[line]
        # Prices that allowed for the split in advance called for a quantity in the new shares.
        if abs(worth - holdings.market_value[line]) < 0.005 * worth:
            ratio[line] = 1
    if (ratio == 1).all():
        return holdings
    note(
        "quantity_split",
        "quantities that date from before a split are multiplied by its ratio",
        lines=names_of(holdings, ratio != 1),
    )
    lots = holdings._origin.lots
    lots = lots and dataclasses.replace(lots, quantity=lots.quantity * ratio[lots.line])
    return with_origin(holdings.replace(quantity=holdings.quantity * ratio), lots=lots)


def _note_currency(seen: Observed, market: Market, is_asked: bool) -> None:
    currency = reporting_currency(seen, market)
    if market.currency:
        why = "as asked" if is_asked else "as the file says"
    elif not any(seen.currency):
        why = "since the file names no currency"
    else:
        why = "by default" if market.rates.source or "" in seen.currency else "like every line"
    advice = "" if is_asked else " (--currency CODE gives another)"
    note("reporting_currency", f"amounts are reported in {currency or EURO}, {why}{advice}")


def _note_net(holdings: Holdings) -> None:
    if np.any(holdings._origin.net):
        note(
            "net_taken_as_cost",
            "net book values are taken as costs, since no provision is given; if any was "
            "booked, add a provision column or give --previous",
        )


def _opened(holdings: Holdings, opening: Opening, rate: Floats) -> Holdings:
    """With the provision that each line still has, which a net book value needs back."""
    count, net = len(holdings), np.broadcast_to(holdings._origin.net, len(holdings))
    kept = 1 - opening.sold[:count]
    whole, local = opening.provision[:count] / rate, opening.local_provision[:count]
    if holdings.provision is not None:
        readings = np.array([whole, local, whole * kept, local * kept])
        if (apart := np.abs(holdings.provision - readings).min(axis=0) > 0.01).any():
            note(
                "previous_differs",
                "the provisions of --previous are used, but differ from the holdings' own",
                lines=names_of(holdings, apart),
            )
    if (net & (local * kept > 0)).any():
        note(
            "provision_added_back",
            "net book values get the provisions of --previous added back, less those of shares "
            "sold, to give their costs",
        )
    return holdings.replace(
        provision=whole * kept, book_value=holdings.book_value + net * local * kept
    )
