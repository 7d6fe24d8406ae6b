"""The day that a time stamp stands for.

A close of Monday in Paris is often stored as Monday's midnight, which in UTC is Sunday evening.
Cutting the time off such a stamp moves every price back a day.
"""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.errors import InputError

Days = NDArray[np.datetime64]
DAY = np.timedelta64(1, "D")
_HOUR = 3600
_FRIDAY, _SUNDAY = 4, 6


def days_of(stamps: NDArray[np.datetime64], remedy: str) -> tuple[Days, bool]:
    """The days of stamps in UTC or in no stated zone, and whether they were moved a day on.

    They are moved only if the calendar proves it. If it cannot tell, `remedy` ends the error.
    """
    days = stamps.astype("datetime64[D]")
    known = ~np.isnat(stamps)
    seconds = (stamps[known] - days[known]).astype("timedelta64[s]").astype(np.int64)
    # Midnight in any zone east of Greenwich falls on a half hour from 11:00 to 23:00 UTC.
    midnight = (seconds >= 11 * _HOUR) & (seconds % (_HOUR // 2) == 0)
    if not midnight.any() or not (midnight | (seconds == 0)).all():
        return days, False
    moved = days.copy()
    moved[known] += midnight * DAY
    as_written, as_moved = _oddness(days[known]), _oddness(moved[known])
    if as_moved < as_written:
        return moved, True
    if as_moved == as_written and np.isin(seconds, (22 * _HOUR, 23 * _HOUR)).any():
        example = stamps[known][seconds.argmax()].astype("datetime64[m]")
        raise InputError(
            f"{example} may be that evening, or midnight of the next day in UTC; {remedy}"
        )
    return days, False


def _oddness(days: Days) -> int:
    """0 for month ends, month starts, or weekdays with Fridays; more for anything else."""
    distinct = np.unique(days)
    month = distinct.astype("datetime64[M]")
    if len(distinct) > 2 and (
        (distinct == month).all() or ((distinct + DAY).astype("datetime64[M]") > month).all()
    ):
        return 0
    counts = np.bincount((distinct.astype(np.int64) + 3) % 7, minlength=7)
    if counts[5] + counts[_SUNDAY] == 0:
        return 0 if counts[_FRIDAY] or len(distinct) < 5 else 1
    return 2


def years_between(start: dt.date, ends: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """By anniversaries of `start`, so that leap days do not push a date into the next year."""
    month = np.datetime64(start, "M")

    def anniversary(years: NDArray[np.int64]) -> NDArray[np.datetime64]:
        months = month + (12 * years).astype("timedelta64[M]")
        day = months.astype("datetime64[D]") + np.timedelta64(start.day - 1, "D")
        following = (months + np.timedelta64(1, "M")).astype("datetime64[D]")
        return np.asarray(np.minimum(day, following - np.timedelta64(1, "D")))

    days = np.where(np.isnat(ends), np.datetime64(start, "D"), ends)
    whole = (days.astype("datetime64[M]") - month).astype(np.int64) // 12
    whole -= anniversary(whole) > days
    last, following = anniversary(whole), anniversary(whole + 1)
    return np.where(np.isnat(ends), np.nan, whole + (days - last) / (following - last))
