"""What a price history shows of each share's window, or why it cannot be trusted."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.stamps import DAY, Days
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._inventory.price_history import PriceHistory

Indices = NDArray[np.intp]
WEEK = 7
_MONTH = 30.44
_LONGEST_QUARTER = 92
_TRADING_DAYS = 252
_RHYTHM_ROWS = 800
_FAULTS_SHOWN = 200


@dataclass(frozen=True)
class Seen:
    """By share. Prices are NaN where there is none to trust.

    Attributes:
        high: The highest close in the window.
        no_price: Why a share has no price for the date, by position.
        no_window: Why its history cannot stand for the window, by position.
        days, closes: The window's dates, and the closes on them.
    """

    price: Floats
    date: Days
    high: Floats
    no_price: dict[int, str]
    no_window: dict[int, str]
    days: Days
    closes: Floats


def look_at(
    prices: PriceHistory, columns: Indices, date: dt.date, eve: dt.date, max_gap: int | None
) -> Seen:
    """Some columns of a history as it stood on `date`, over the days after `eve`."""
    today, before = np.datetime64(date), np.datetime64(min(eve, date))
    start, end = np.searchsorted(prices.dates, [before, today], side="right")
    days, closes = prices.dates[start:end], prices.close[start:end][:, columns]
    high = np.fmax.reduce(closes, axis=0, initial=np.nan)
    # Most shares have a fresh price and no hole of a week; the others are looked at one by one.
    allowed = WEEK if max_gap is None else max_gap
    recent = int(np.searchsorted(prices.dates, today - allowed * DAY))
    price, last = _last_prices(prices.dates[recent:end], prices.close[recent:end][:, columns])
    elapsed = ((days - before) // DAY).astype(np.int32)[:, None]
    reached = np.maximum.accumulate(np.where(np.isnan(closes), 0, elapsed), axis=0)
    gap = np.diff(reached, axis=0, prepend=0).max(axis=0, initial=0)
    plain = (price > 0) & (gap <= allowed) & ~(closes <= 0).any(axis=0)
    seen = Seen(price, last, high, {}, {}, days, closes)
    for at in np.flatnonzero(~plain).tolist():
        history = prices.close[:end, columns[at]]
        quoted = ~np.isnan(history)
        dates, values, share = prices.dates[:end][quoted], history[quoted], prices.ids[columns[at]]
        if fault := _price_fault(share, dates, values, date, max_gap):
            seen.no_price[at], price[at], last[at] = fault, np.nan, np.datetime64("NaT", "D")
            continue
        price[at], last[at] = values[-1], dates[-1]
        if fault := _window_fault(share, dates, values, before, max_gap):
            seen.no_window[at] = fault
    return seen


def _last_prices(days: Days, closes: Floats) -> tuple[Floats, Days]:
    if not len(days):
        return np.full(closes.shape[1], np.nan), np.full(closes.shape[1], np.datetime64("NaT", "D"))
    rows = len(days) - 1 - np.isnan(closes)[::-1].argmin(axis=0)
    return closes[rows, np.arange(closes.shape[1])], days[rows]


def spacing(days: Days) -> float:
    """The usual number of days between a share's recent prices."""
    gaps = np.diff(days[-25:]) // DAY
    return min(float(np.median(gaps)), _LONGEST_QUARTER) if len(gaps) > 1 else 1.0


def prices_a_window(prices: PriceHistory, columns: Indices, date: dt.date, window: float) -> Floats:
    """How many prices each column has in a window, by the rhythm at which they last changed.

    NaN for a column of -1.
    """
    end = np.searchsorted(prices.dates, np.datetime64(date), side="right")
    rows = slice(max(end - _RHYTHM_ROWS, 0), end)
    days, closes = prices.dates[rows], prices.close[rows][:, columns]
    gaps = np.full(len(columns), spacing(days))
    changing = (np.abs(np.diff(closes[-25:], axis=0)) > 0).sum(axis=0) > 16
    for at in np.flatnonzero(~changing):
        known = ~np.isnan(closes[:, at])
        changes = days[known][1:][np.diff(closes[known, at]) != 0]
        gaps[at] = spacing(changes if len(changes) > 5 else days[known])
    months = np.maximum(np.rint(gaps / _MONTH), 1)
    a_year = np.select([gaps < 2, gaps < 25], [_TRADING_DAYS, 52 * WEEK / gaps], 12 / months)
    return np.where(columns < 0, np.nan, np.maximum(np.rint(a_year * window), 1))


def _price_fault(share: str, days: Days, closes: Floats, date: dt.date, max_gap: int | None) -> str:
    if not days.size:
        return f"{share!r} has no price on or before {date}"
    last: dt.date = days[-1].item()
    allowed = _days_fresh(days) if max_gap is None else max_gap
    if (date - last).days > allowed:
        return (
            f"the last price of {share!r}, on {last}, is stale at {date} "
            f"(over {allowed} days; --max-gap allows more)"
        )
    return f"{share!r} has a price of {closes[-1]:g} on {last}" if closes[-1] <= 0 else ""


def _days_fresh(days: Days) -> int:
    """A week for daily prices. A fund's price holds until the day when its next one is due."""
    usual = spacing(days)
    months = round(usual / _MONTH)
    if not months or abs(usual - months * _MONTH) > 4:
        return max(WEEK, int(usual) - 1)
    recent, last = days[-13:], days[-1]
    month_ends = (recent.astype("datetime64[M]") + np.timedelta64(1, "M")).astype(days.dtype) - DAY
    due: np.datetime64 = np.datetime64(add_months(last.item(), months))
    if ((month_ends - recent) // DAY <= 4).all():
        due = np.datetime64(add_months(month_ends[-1].item(), months))
        if np.is_busday(recent).all():
            due = np.busday_offset(due, 0, roll="backward")
    elif np.is_busday(recent).all():
        due = np.busday_offset(due, 0, roll="forward")
    return int((due - last) // DAY) - 1


def _window_fault(
    share: str, days: Days, closes: Floats, eve: np.datetime64, max_gap: int | None
) -> str:
    inside = days > eve
    if (wrong := np.flatnonzero(inside & (closes <= 0))).size:
        return f"{share!r} has a price of {closes[wrong[0]]:g} on {days[wrong[0]]}"
    allowed = max(WEEK, int(1.5 * spacing(days))) if max_gap is None else max(max_gap, 1)
    marks = np.concatenate([[eve], days[inside]])
    if (holes := np.flatnonzero(np.diff(marks) // DAY > allowed)).size:
        return (
            f"the prices of {share!r} do not cover the window: there is none between "
            f"{marks[holes[0]]} and {marks[holes[0] + 1]} (over {allowed} days; --max-gap allows "
            "more)"
        )
    return ""


def no_prices(share: str, prices: PriceHistory | None) -> str:
    if prices is None:
        return f"no prices for {share!r}: give --prices"
    known = ", ".join(map(repr, prices.ids[:3])) + ("..." if len(prices.ids) > 3 else "")
    return f"no prices for {share!r} (the history holds {known})"


def refuse_all(faults: Sequence[str]) -> None:
    """One error for every fault, so that they can be mended at once."""
    faults = list(dict.fromkeys(faults))
    if len(faults) > _FAULTS_SHOWN:
        faults[_FAULTS_SHOWN:] = [f"and {len(faults) - _FAULTS_SHOWN:,} more"]
    if faults:
        raise InputError("\n".join(faults))
