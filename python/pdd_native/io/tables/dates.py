"""Dates and terms as people write them, with day and month order settled for a whole column."""

import calendar
import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.errors import InputError
from pdd_native._base.stamps import Days, days_of
from pdd_native._base.text import fold, quoted
from pdd_native.io.tables.grid import CellError, first
from pdd_native.io.tables.numbers import without_missing

_MONTH_NAMES = (
    "january janvier januar janner",
    "february fevrier februar",
    "march mars marz mrz",
    "april avril",
    "may mai",
    "june juin juni",
    "july juillet juli",
    "august aout",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december decembre dezember",
)
_TIME = re.compile(r"(?:t|,?\s+(?:a\s+)?)\d{1,2}[:h]\d{2}[\d:.,]*\s*(?:[ap]m)?\s*[a-z]*[-+\d:]*$")
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?:lun|mer|jeu|ven|sam|dim)[a-z]*|mardi)\.?,?\s+"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ])(\d{1,2})\2(\d{1,4})")
_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_MONTH_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:[-/ ]?m|[-/])(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        r"(?P<month>[a-z]{3,})\.?[-/ ]+'?(?P<year>\d\d|\d{4})",
        rf"{_YEAR}[-/ ]*(?P<month>[a-z]{{3,}})\.?",
        rf"{_YEAR}[-/ ]?[qt](?P<quarter>[1-4])",
        rf"[qt](?P<quarter>[1-4])[-/ ]?{_YEAR}",
    )
]
_STAMP = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"
_UTC = r"\s*(?:Z|UTC|[+-]00:?(?:00)?)"
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,]\d+)?")
_EXCEL_EPOCH = date(1899, 12, 30)
_CENTURY_PIVOT = 70
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_TERM = re.compile(r"(\d+(?:[.,]\d+)?)[\s_-]*([a-z]+)\.?\s*")
_TERMS_A_YEAR = {
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "a", "an", "ans", "annee", "annees"), 1.0),
    **dict.fromkeys(("m", "mo", "mos", "mth", "mths", "month", "months", "mois"), 12.0),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks", "sem", "semaine", "semaines"), 365 / 7),
    **dict.fromkeys(("d", "day", "days", "j", "jour", "jours"), 365.0),
}


def term_in_years(text: str) -> float | None:
    """Years in '3M', '10 Yr', '6 mois' or '1Y6M'; None for anything else."""
    words = fold(text).strip("' ")
    if words in ("on", "o/n", "overnight"):
        return 1 / 365
    parts = _TERM.findall(words)
    if not parts or _TERM.sub("", words) or any(unit not in _TERMS_A_YEAR for _, unit in parts):
        return None
    return sum(float(count.replace(",", ".")) / _TERMS_A_YEAR[unit] for count, unit in parts)


def readings(text: str) -> dict[str, date]:
    """The dates that a text may mean, by order; the key is 'any' if it has a single form."""
    words = _TIME.sub("", _WEEKDAY.sub("", fold(text).strip("' ")))
    if serial := _SERIAL.fullmatch(words):
        return {"any": _EXCEL_EPOCH + timedelta(int(serial[1]))}
    if compact := re.fullmatch(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:\.0)?", words):
        return _valid({"any": compact.groups()})
    if numeric := _NUMERIC.fullmatch(words):
        a, mark, b, c = numeric.groups()
        if len(a) == 4:
            return _valid({"any": (a, b, c)})
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
        return _valid(orders | {"ymd": (a, b, c)} if mark == "-" and len(c) == 2 else orders)
    if month := _month_only(words):
        return {"any": month}
    tokens = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(?:er|st|nd|rd|th)\b", "", words))
    numbers = [token for token in tokens if token.isdigit()]
    months = [_month(token) for token in tokens if not token.isdigit()]
    if len(numbers) != 2 or len(months) != 1 or months[0] is None:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _valid({"any": (year, str(months[0]), day)})


def _month_only(words: str) -> date | None:
    """The last day of 'dec 2024', '2024-12', '12/2024', '2024m12' or '2024-q4'."""
    found = next(filter(None, (pattern.fullmatch(words) for pattern in _MONTH_FORMS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    name = parts.get("month") or str(3 * int(parts["quarter"]))
    month = int(name) if name.isdigit() else _month(name)
    first = _valid({"any": (parts["year"], str(month or 0), "1")}).get("any")
    return first and first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _month(word: str) -> int | None:
    matches = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    return matches[0] if len(word) >= 3 and len(matches) == 1 else None


def _valid(
    candidates: dict[str, tuple[str, ...]] | dict[str, tuple[str, str, str]],
) -> dict[str, date]:
    found = {}
    for order, (year, month, day) in candidates.items():
        century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_PIVOT else 1900
        if len(year) in (2, 4):
            try:
                found[order] = date(century + int(year), int(month), int(day))
            except (ValueError, OverflowError):
                continue
    return found


def orders_allowed(texts: Iterable[str]) -> set[str]:
    """The orders in which every date among the texts can be read."""
    allowed = set(_ORDER_NAMES)
    for found in map(readings, texts):
        if found and "any" not in found:
            allowed &= found.keys()
    return allowed


def parse_dates(
    cells: pl.Series,
    settle: Callable[[], str | None],
    note: Callable[[str], None],
    zone: str | None = None,
) -> NDArray[np.datetime64]:
    """Parse a column; `settle` is asked for the order only if the column leaves it open."""
    if cells.dtype == pl.Date:
        return cells.to_numpy(writable=True)
    cells = without_missing(cells.cast(pl.String))
    if cells.str.contains(r"^\d{4}-\d\d-\d\d(?:[T ]\d\d:|$)").all():
        iso = cells.str.head(10).str.to_date("%Y-%m-%d", strict=False)
        if iso.null_count() == cells.null_count():
            stamped = cells.str.contains(f"{_STAMP}(?:{_UTC})?$").all() and iso.count()
            return _stamp_days(cells, zone, note) if stamped else iso.to_numpy(writable=True)
    found: dict[str, dict[str, date]] = {}
    orders = set(_ORDER_NAMES)
    for text in cells.drop_nulls().unique(maintain_order=True):
        found[text] = readings(text)
        if not found[text]:
            raise _fault(cells, text, "is not a date")
        if "any" not in found[text]:
            orders &= found[text].keys()
        if not orders:
            raise _fault(cells, text, "has day and month in another order than the dates above")
    order = _choose_order(cells, found, orders, settle)
    chosen = {text: dates.get("any") or dates[order] for text, dates in found.items()}
    ordered = [text for text, dates in found.items() if "any" not in dates]
    ordered.sort(key=lambda text: chosen[text].day == chosen[text].month)
    serials = [text for text in found if _SERIAL.fullmatch(text)]
    short = [text for text in found if not re.search(r"\d{4}", text)]
    months = [text for text in found if _month_only(fold(text).strip("' "))]
    for texts, how in (
        (months, "as month ends"),
        (ordered, _ORDER_NAMES[order]),
        (serials, "as spreadsheet day numbers"),
        (short, f"with two-digit years from 19{_CENTURY_PIVOT} to 20{_CENTURY_PIVOT - 1}"),
    ):
        if texts:
            note(f"dates read {how} ({quoted(texts[0])} is {chosen[texts[0]]})")
    return cells.replace_strict(chosen, default=None, return_dtype=pl.Date).to_numpy(writable=True)


def _stamp_days(cells: pl.Series, zone: str | None, note: Callable[[str], None]) -> Days:
    """Stamps in UTC or with no zone. Those with another offset already show their local day."""
    text = cells.str.slice(0, 16).str.replace("T", " ", literal=True)
    stamps = text.str.to_datetime("%Y-%m-%d %H:%M", strict=False)
    if (index := first(stamps.is_null() & cells.is_not_null())) is not None:
        raise CellError(index, f"{quoted(cells[index])} is not a date")
    written = stamps.dt.date().to_numpy(writable=True)
    in_utc = cells.str.contains(f"{_UTC}$").all() or (stamps.dt.minute() % 30 == 0).all()
    if zone is not None and in_utc and (stamps.dt.hour() > 0).any():
        local = stamps.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
        days, how = local.dt.date().to_numpy(writable=True), f"in {zone}"
    else:
        try:
            days, _ = days_of(
                stamps.to_numpy(), "give --time-zone Europe/Paris, or the market's own"
            )
        except InputError as error:
            raise CellError(first(stamps.dt.hour() >= 22) or 0, str(error)) from None
        how = "as local midnights in UTC, since only then do they fit the calendar (--time-zone)"
    for index in np.flatnonzero(days > written)[:1]:
        note(f"times read {how}: {quoted(cells[int(index)])} is {days[index]}")
    return days


def _choose_order(
    cells: pl.Series,
    found: dict[str, dict[str, date]],
    orders: set[str],
    settle: Callable[[], str | None],
) -> str:
    doubtful = [
        text
        for text, dates in found.items()
        if "any" not in dates and len({dates[order] for order in orders}) > 1
    ]
    if not doubtful:
        return min(orders)
    if (order := settle()) in orders:
        return order
    # No country writes the month first with points.
    if "dmy" in orders and all(re.match(r"'?\d+\.", text) for text in doubtful):
        return "dmy"
    meanings = " or ".join(str(found[doubtful[0]][order]) for order in sorted(orders))
    remedies = " or ".join(f"--date-order {order}" for order in sorted(orders))
    raise _fault(cells, doubtful[0], f"may be {meanings}; give {remedies}")


def _fault(cells: pl.Series, text: str, problem: str) -> CellError:
    return CellError(first(cells == text) or 0, f"{quoted(text)} {problem}")
