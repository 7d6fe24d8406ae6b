"""Closings and their windows on the calendar, and in the model's years."""

import calendar
import datetime as dt

from pdd_native._base.errors import InputError
from pdd_native.impairment._inventory.rule import Rule

LONGEST_WINDOW = 5
_DAYS_A_YEAR = 365
_SLACK = 0.05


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
    if (months := _whole_months(window)) is not None:
        return add_months(closing, -months)
    return dt.date.fromordinal(max(closing.toordinal() - round(365.25 * window), 1))


def window_eves(closing: dt.date, window: float) -> list[dt.date]:
    """Those of a closing, and of as many later ones as could have opened before it."""
    return [window_eve(add_months(closing, 12 * n), window) for n in range(LONGEST_WINDOW + 1)]


def years_to_closing(today: dt.date, closing: dt.date, rule: Rule) -> float:
    """The model's time to a closing: days over 365, moved where the calendar needs it.

    The model's half-year is 182.5 days, and a real one 181 to 184. That matters when a window
    is about to open or has just done so, and when prices are looked at once a month or less.
    """
    is_anniversary = add_months(today, 12) == closing
    years = 1.0 if is_anniversary else (closing - today).days / _DAYS_A_YEAR
    if rule.window == 0 or rule.observations == 1:
        return years
    eves = window_eves(closing, rule.window)
    opened = sum(eve < today for eve in eves)
    if opened and rule.observations and _whole_months(rule.window / rule.observations):
        return _by_observation_dates(today, closing, rule.window / rule.observations)
    # Watched continuously, a window starts with its first close, a day after its eve.
    days = (eves[opened] - today).days + (rule.observations is None)
    wait, true_wait = years + opened - rule.window, days / _DAYS_A_YEAR
    if not (is_anniversary and rule.window <= 1) and abs(wait - true_wait) > _SLACK * true_wait:
        nearest = true_wait * (1 + _SLACK if wait > true_wait else 1 - _SLACK)
        years = max(nearest + rule.window - opened, years / 2)
    if opened:
        years = min(years, rule.window - (opened - 1) - 0.5 / _DAYS_A_YEAR)
    return years


def _by_observation_dates(today: dt.date, closing: dt.date, spacing: float) -> float:
    later = 0
    while window_eve(closing, (later + 1) * spacing) > today:
        later += 1
    last, following = (window_eve(closing, count * spacing) for count in (later + 1, later))
    # On an observation date, stop just short, so that the window counts as open.
    return spacing * (later + min((following - today) / (following - last), 1 - 1e-12))


def _whole_months(years: float) -> int | None:
    return round(12 * years) if abs(12 * years - round(12 * years)) < 1e-3 else None
