"""The lines, the market and the last closing, brought together for one date."""

import dataclasses
import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.currencies import EURO, Rates
from pdd_native._base.log import note
from pdd_native._base.text import listing
from pdd_native.impairment._closing.opening import Opening, Previous, match
from pdd_native.impairment._closing.valued_lines import Market, names_of
from pdd_native.impairment._inventory.holdings import Holdings, line_name, with_origin
from pdd_native.impairment._inventory.window import refuse_all


@dataclass(frozen=True)
class Inputs:
    """Every amount of `holdings` is in its line's own currency, and its costs are gross."""

    holdings: Holdings
    market: Market
    opening: Opening | None = None


def assemble(holdings: Holdings, market: Market, previous: Previous | None) -> Inputs:
    rates = market.rates
    _require_held(holdings, market.date)
    holdings, opening = _in_own_currencies(holdings, rates), None
    if previous is not None:
        foreign = np.array([code not in ("", EURO) for code in holdings.currency])
        opening = match(previous, holdings, foreign & bool(rates.source))
    return Inputs(_with_opening(holdings, opening, rates), market, opening)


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
                "the provisions of --previous are used, but differ from the holdings' own",
                lines=names_of(holdings, apart),
            )
    if (net & (local > 0)).any():
        note(
            "provision_added_back",
            "net book values get the provisions of --previous added back, to give their costs",
        )
    found = holdings.replace(provision=provision, book_value=holdings.book_value + net * local)
    return with_origin(found, dataclasses.replace(found._origin, net=False))
