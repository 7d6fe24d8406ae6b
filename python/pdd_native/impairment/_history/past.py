"""What happened to prices between a past date and the closing that followed it."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.stamps import DAY
from pdd_native.impairment._inventory.holdings import Flags
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.window import Indices, look_at

CAVEATS = (
    "shares that are quoted today are survivors: their past leaves out those that failed, so it "
    "understates losses",
    "if the closes have dividends reinvested (adjusted prices), they rose faster than traded "
    "prices did, which understates losses too",
)


@dataclass(frozen=True)
class Moves:
    """By share, as multiples of its price at the start; NaN if it had none then.

    `whole` says whether its prices cover the window and the closing, as `assess` demands. Where
    they do not, `closing` is its last price and `high` the highest that it has in the window.
    """

    closing: Floats
    high: Floats
    whole: Flags


class Past:
    """Some columns of a history."""

    def __init__(self, prices: PriceHistory, columns: Indices, max_gap: int | None) -> None:
        self._prices, self._columns, self._max_gap = prices, columns, max_gap
        quoted = ~np.isnan(prices.close[:, columns])
        self.first = np.where(quoted.any(axis=0), prices.dates[quoted.argmax(axis=0)], _NEVER)

    def price(self, day: dt.date) -> Floats:
        """NaN for a share with no fresh price on that day."""
        listed = self.first <= np.datetime64(day)
        price = np.full(len(listed), np.nan)
        price[listed] = look_at(self._prices, self._columns[listed], day, day, self._max_gap).price
        return price

    def moves(self, start: dt.date, eve: dt.date, end: dt.date) -> Moves:
        """From `start` to a closing on `end`, whose window follows `eve`."""
        base = self.price(start)
        known = np.flatnonzero(~np.isnan(base))
        seen = look_at(self._prices, self._columns[known], end, max(eve, start), self._max_gap)
        closing, high, whole = base.copy(), base.copy(), np.zeros(len(base), dtype=bool)
        closing[known], high[known], whole[known] = seen.price, seen.high, True
        whole[known[[*seen.no_price, *seen.no_window]]] = False
        rows = self._prices.dates <= np.datetime64(end)
        for at in known[list(seen.no_price)]:
            closes = self._prices.close[rows, self._columns[at]]
            closing[at] = closes[closes >= 0][-1]
        return Moves(closing / base, np.fmax(high, closing) / base, whole)


_NEVER = np.datetime64("9999-12-31")


def month_ends(first: np.datetime64, last: dt.date) -> list[dt.date]:
    months = np.arange(
        first.astype("datetime64[M]"), np.datetime64(last, "M") + np.timedelta64(1, "M")
    )
    ends = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - DAY
    return list(ends[ends <= np.datetime64(last)].tolist())
