"""What a price history shows of one share's window, or why it cannot be trusted."""

import calendar
import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pdd_native import _checks
from pdd_native._errors import InputError
from pdd_native.impairment._prices import PriceHistory

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")

_WEEK = 7
_LONGEST_MONTH = 31
_FAULTS_SHOWN = 10


def add_months(day: dt.date, months: int) -> dt.date:
    """A month's last day stays a last day."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if not dt.MINYEAR <= year <= dt.MAXYEAR:
        raise InputError(f"date {day} is too near the end of the calendar")
    last = calendar.monthrange(year, month + 1)[1]
    is_last = day.day == calendar.monthrange(day.year, day.month)[1]
    return dt.date(year, month + 1, last if is_last else min(day.day, last))


def window_eve(closing: dt.date, window: float) -> dt.date:
    """The last day before the window: 30 June for six months to 31 December."""
    months = 12 * window
    if abs(months - round(months)) < 1e-3:
        return add_months(closing, -round(months))
    return dt.date.fromordinal(max(closing.toordinal() - round(365.25 * window), 1))


@dataclass(frozen=True)
class Seen:
    """The last price, its date, and the window's high, which is NaN if it holds no price."""

    price: float
    date: dt.date
    high: float


class Quotes:
    """Looks up shares in a history, as it stood on `date`."""

    def __init__(self, prices: PriceHistory, date: dt.date, max_gap: int | None) -> None:
        self._prices = _checks.instance("prices", prices, PriceHistory)
        self._date = date
        self._max_gap = None if max_gap is None else _checks.whole("max_gap", max_gap, 0, 3660)
        self._column = {label: column for column, label in enumerate(prices.ids)}
        self._days = prices.dates.astype(np.int64) + dt.date(1970, 1, 1).toordinal()

    def column(self, share: str) -> int:
        if share not in self._column:
            known = ", ".join(map(repr, self._prices.ids[:3]))
            more = "..." if len(self._prices.ids) > 3 else ""
            raise InputError(f"no prices for {share!r} (the history holds {known}{more})")
        return self._column[share]

    def seen(self, share: str, eve: dt.date) -> Seen:
        """Over the days after `eve`. The history must cover them."""
        closes = self._prices.close[:, self.column(share)]
        known = ~np.isnan(closes) & (self._days <= self._date.toordinal())
        days, closes = self._days[known], closes[known]
        if not days.size:
            raise InputError(f"{share!r} has no price on or before {self._date}")
        stale_after, longest_gap = self._tolerances(days)
        last = dt.date.fromordinal(days[-1])
        if (self._date - last).days > stale_after:
            raise InputError(
                f"the last price of {share!r}, on {last}, is stale at {self._date} "
                f"(over {stale_after} days; --max-gap allows more)"
            )
        inside = days > eve.toordinal()
        used = inside | (days == days[-1])
        if (wrong := np.flatnonzero(used & (closes <= 0))).size:
            day = dt.date.fromordinal(days[wrong[0]])
            raise InputError(f"{share!r} has a price of {closes[wrong[0]]:g} on {day}")
        marks = np.concatenate([[eve.toordinal()], days[inside]])
        if (holes := np.flatnonzero(np.diff(marks) > longest_gap)).size:
            after, before = map(dt.date.fromordinal, marks[holes[0] : holes[0] + 2])
            raise InputError(
                f"the prices of {share!r} do not cover the window: there is none between {after} "
                f"and {before} (over {longest_gap} days; --max-gap allows more)"
            )
        high = closes[inside].max() if inside.any() else np.nan
        return Seen(float(closes[-1]), last, float(high))

    def _tolerances(self, days: "np.typing.NDArray[np.int64]") -> tuple[int, int]:
        """A week for daily prices; a fund priced weekly or monthly may keep its own rhythm."""
        if self._max_gap is not None:
            return self._max_gap, max(self._max_gap, 1)
        spacing = float(np.median(np.diff(days[-25:]))) if days.size > 2 else 1
        spacing = min(spacing, _LONGEST_MONTH)
        return max(_WEEK, int(spacing) - 1), max(_WEEK, int(1.5 * spacing))


def each_or_all_faults(find: Callable[[_Item], _Found], items: Iterable[_Item]) -> list[_Found]:
    """`find` of each item; if any fail, one error lists them all, to be mended at once."""
    found, faults = [], []
    for item in items:
        try:
            found.append(find(item))
        except InputError as error:
            faults.append(str(error))
    if len(faults) > _FAULTS_SHOWN:
        faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN:,} more"]
    if faults:
        raise InputError("\n".join(faults))
    return found
