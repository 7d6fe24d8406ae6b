"""The provision to book at a closing, on real prices."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native import _checks
from pdd_native._checks import DateLike, Floats
from pdd_native._errors import InputError
from pdd_native._result import Columns, Result
from pdd_native.impairment._formulas import provision
from pdd_native.impairment._holdings import Holdings
from pdd_native.impairment._observed import observe, provenance
from pdd_native.impairment._prices import PriceHistory
from pdd_native.impairment._rule import Rule, as_rule
from pdd_native.impairment._window import window_eve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Result):
    """The total `provision` at `date`, and by line `line_provision` and what decided it.

    `price`, `window_high` and `barrier_price` are on the scale of the underlying's history.
    `charge` and `reversal` are None unless the holdings give last closing's provision.
    """

    date: dt.date
    window_start: dt.date
    provision: float
    charge: float | None
    reversal: float | None
    ids: tuple[str, ...]
    underlying: tuple[str, ...]
    market_value: Floats
    book_value: Floats
    price: Floats
    price_date: NDArray[np.datetime64]
    window_high: Floats
    barrier_price: Floats
    impaired: NDArray[np.bool_]
    line_provision: Floats
    opening_provision: Floats | None

    def tables(self) -> dict[str, Columns]:
        """`lines`."""
        lines: dict[str, Any] = {
            "id": self.ids,
            "market_value": self.market_value,
            "book_value": self.book_value,
            "price": self.price,
            "price_date": self.price_date,
            "window_high": self.window_high,
            "barrier_price": self.barrier_price,
            "impaired": self.impaired,
            "provision": self.line_provision,
        }
        if self.opening_provision is not None:
            lines["opening_provision"] = self.opening_provision
            lines["charge"], lines["reversal"] = _moves(self.opening_provision, self.line_provision)
        return {"lines": lines}

    def _headline(self) -> str:
        return (
            f"{self.provision:,.2f} at {self.date}, "
            f"{self.impaired.sum():,} of {len(self.ids):,} lines impaired"
        )


def assess(
    holdings: Holdings,
    prices: PriceHistory,
    date: DateLike,
    *,
    rule: Rule | str = "french",
    max_gap: int | None = None,
) -> Assessment:
    """Apply the rule to every traded close in the window that ends on `date`.

    A line's history must cover the window, with no price of zero or less, and no gap or stale
    last price of over `max_gap` days. The default is a week, or the rhythm of a fund priced
    weekly or monthly.
    """
    rule, closing = as_rule(rule), _checks.day("date", date)
    eve = window_eve(closing, rule.window)
    seen = observe(holdings, prices, closing, eve, max_gap)
    opening = holdings.provision
    if rule.carry and opening is None:
        raise InputError("carry needs each line's provision at the last closing: add `provision`")
    booked = provision(
        seen.value,
        holdings.book_value,
        seen.high_value,
        rule=rule,
        provisioned=False if opening is None else opening,
    )
    charge = reversal = None
    if opening is not None:
        charge, reversal = (float(move.sum()) for move in _moves(opening, booked))
    return Assessment(
        provenance=provenance(holdings, prices, rule, max_gap, date=closing),
        date=closing,
        window_start=min(eve + dt.timedelta(1), closing),
        provision=float(booked.sum()),
        charge=charge,
        reversal=reversal,
        ids=holdings.ids,
        underlying=holdings.underlying,
        market_value=seen.value,
        book_value=holdings.book_value,
        price=seen.price,
        price_date=seen.price_date,
        window_high=seen.high_price,
        barrier_price=seen.price_of(rule.barrier * holdings.book_value),
        impaired=booked > 0,
        line_provision=booked,
        opening_provision=opening,
    )


def _moves(opening: Floats, closing: Floats) -> tuple[Floats, Floats]:
    return np.maximum(closing - opening, 0), np.maximum(opening - closing, 0)
