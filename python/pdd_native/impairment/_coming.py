"""The next closing, seen from inside its window."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native import _checks, _core
from pdd_native._checks import DateLike, Floats
from pdd_native._errors import InputError
from pdd_native._result import Columns, Result
from pdd_native.impairment._holdings import Holdings
from pdd_native.impairment._lines import MAX_YEARS
from pdd_native.impairment._observed import observe, provenance
from pdd_native.impairment._prices import PriceHistory
from pdd_native.impairment._rule import Rule, as_rule
from pdd_native.impairment._window import add_months, window_eve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComingClosing(Result):
    """Which lines can still be impaired at `closing`, given prices up to `date`.

    One close above `clearing_price` in the window clears a line; so does a price above
    `closing_price` on the day. A carried line clears only on the day, and has NaN for the first.
    To forecast from here, pass `holdings` and `horizons(years)` to `forecast`.
    """

    date: dt.date
    closing: dt.date
    window_start: dt.date
    holdings: Holdings
    at_risk: NDArray[np.bool_]
    price: Floats
    window_high: Floats
    clearing_price: Floats
    closing_price: Floats

    def horizons(self, years: int = 1) -> Floats:
        """This closing and the following yearly ones, in years from `date` (ACT/365)."""
        count = _checks.whole("years", years, 1, MAX_YEARS - 1)
        is_anniversary = add_months(self.date, 12) == self.closing
        first = 1.0 if is_anniversary else (self.closing - self.date).days / 365
        return first + np.arange(count, dtype=np.float64)

    def tables(self) -> dict[str, Columns]:
        """`at_risk`: those lines only, the deepest under cost first. `window`: every line."""
        holdings = self.holdings
        loss = np.maximum(holdings.book_value - holdings.market_value, 0)
        lines = {
            "id": np.array(holdings.ids),
            "price": self.price,
            "window_high": self.window_high,
            "clearing_price": self.clearing_price,
            "closing_price": self.closing_price,
            "rise_needed": np.maximum(
                np.fmin(self.clearing_price, self.closing_price) / self.price - 1, 0
            ),
            "unrealised_loss": loss,
        }
        order = np.argsort(-loss, kind="stable")
        rows = order[self.at_risk[order]]
        return {
            "at_risk": {name: np.asarray(column)[rows] for name, column in lines.items()},
            "window": {**lines, "at_risk": self.at_risk},
        }

    def _headline(self) -> str:
        return f"{self.at_risk.sum():,} of {len(self.at_risk):,} lines at risk for {self.closing}"


def coming_closing(
    holdings: Holdings,
    prices: PriceHistory,
    date: DateLike,
    closing: DateLike,
    *,
    rule: Rule | str = "french",
    history: float | None = None,
    max_gap: int | None = None,
) -> ComingClosing:
    """Look at the part of the window already seen on `date`. Later prices are ignored.

    Missing market values and volatilities are filled in as `Holdings.priced` does.
    """
    rule = as_rule(rule)
    today, day = _checks.day("date", date), _checks.day("closing", closing)
    if not today < day <= add_months(today, 12):
        raise InputError(f"closing must fall in the year after the date {today}, got {day}")
    eves = [window_eve(add_months(day, 12 * year), rule.window) for year in range(6)]
    # A window of over a year has opened for later closings too.
    opened = [observe(holdings, prices, today, eve, max_gap) for eve in eves if eve < today]
    seen = opened[0] if opened else observe(holdings, prices, today, today, max_gap)
    priced = holdings.priced(prices, today, history=history, max_gap=max_gap)
    cost = holdings.book_value
    watched = bool(opened) and rule.observations != 1
    at_risk = (cost > 0) & (
        _core.impairment.at_or_under(seen.high_value, rule.barrier, cost) | (not watched)
    )
    carried = np.zeros(len(holdings), dtype=bool)
    if rule.carry and holdings.provision is not None:
        carried = holdings.provision > 0
    level = np.where(carried, 1, min(rule.threshold, rule.barrier))
    level = np.minimum(level, 1 / rule.recovery if rule.recovery else np.inf)
    on_the_day = carried | (rule.window == 0 or rule.observations == 1)
    highs = np.column_stack([window.high_value for window in opened]) if opened else None
    return ComingClosing(
        provenance=provenance(holdings, prices, rule, max_gap, date=today, closing=day),
        date=today,
        closing=day,
        window_start=min(eves[0] + dt.timedelta(1), day),
        holdings=priced.replace(window_high=highs),
        at_risk=at_risk | carried,
        price=seen.price,
        window_high=seen.high_price if opened else np.full(len(holdings), np.nan),
        clearing_price=np.where(on_the_day, np.nan, seen.price_of(rule.barrier * cost)),
        closing_price=seen.price_of(level * cost),
    )
