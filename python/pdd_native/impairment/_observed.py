"""Holdings set against their prices: what each line is worth, and was worth at its highest."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native import _checks
from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native._result import Provenance
from pdd_native.impairment._holdings import Holdings, holdings_checksum
from pdd_native.impairment._prices import PriceHistory, prices_checksum
from pdd_native.impairment._rule import Rule, rule_settings
from pdd_native.impairment._window import Quotes, each_or_all_faults


@dataclass(frozen=True)
class Observed:
    """By line. `units` turns the history's prices into the line's value."""

    price: Floats
    price_date: NDArray[np.datetime64]
    high_price: Floats
    units: Floats
    value: Floats
    high_value: Floats

    def price_of(self, value: Floats) -> Floats:
        """The price at which each line has a given value; NaN if none of it is held."""
        return value / np.where(self.units > 0, self.units, np.nan)


def observe(
    holdings: Holdings, prices: PriceHistory, date: dt.date, eve: dt.date, max_gap: int | None
) -> Observed:
    """As of `date`, over the days after `eve`."""
    _checks.instance("holdings", holdings, Holdings)
    quotes = Quotes(prices, date, max_gap)
    line_of = dict(zip(holdings.underlying, holdings.ids, strict=True))

    def look_up(share: str) -> tuple[float, dt.date, float]:
        try:
            seen = quotes.seen(share, eve)
        except InputError as error:
            line = "" if line_of[share] == share else f"line {line_of[share]!r}: "
            raise InputError(f"{line}{error}") from None
        return seen.price, seen.date, seen.high

    by_share = dict(zip(line_of, each_or_all_faults(look_up, line_of), strict=True))
    last, days, highs = zip(*(by_share[share] for share in holdings.underlying), strict=True)
    price, high_price = np.array(last), np.fmax(highs, last)
    valued = ~np.isnan(holdings.market_value)
    value = np.where(valued, holdings.market_value, holdings.quantity * price)
    # A stand-in such as an index gives the shape of a line's path, but not its level.
    own = np.array(holdings.underlying, dtype=object) == np.array(holdings.ids, dtype=object)
    counted = ~np.isnan(holdings.quantity) & (own | ~valued)
    units = np.where(counted, holdings.quantity, value / price)
    high_value = np.maximum(units * high_price, value)
    return Observed(price, np.array(days, "datetime64[D]"), high_price, units, value, high_value)


def provenance(
    holdings: Holdings, prices: PriceHistory, rule: Rule, max_gap: int | None, **dates: dt.date
) -> Provenance:
    settings = {name: day.isoformat() for name, day in dates.items()}
    return Provenance(
        {"rule": rule_settings(rule), **settings, "max_gap": max_gap and int(max_gap)},
        inputs={"holdings": holdings_checksum(holdings), "prices": prices_checksum(prices)},
    )
