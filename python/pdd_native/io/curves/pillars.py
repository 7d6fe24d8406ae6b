"""The maturities of a curve file: numbers in some unit, terms, dates, or names of series."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.text import listing, quoted
from pdd_native.io.curves.series import Series, bare_term, group_of, series_of
from pdd_native.io.tables import terms
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.table import Table

_LONGEST_PLAUSIBLE_PILLAR = 200


def maturity_column(table: Table) -> str:
    if "maturity" in table and not table.blank("maturity").all():
        return "maturity"
    if table.others and re.fullmatch(r"column \d+|index", table.others[0]):
        return table.others[0]
    # Statistical portals give one row for each series and day, with the maturity in its code.
    for header in table.others:
        if holds_series(table, header):
            return header
    known = [table.header(field) for field in ("rate", "date") if field in table]
    raise table.error(
        f"no column 'maturity' among {listing(known + table.others)}; give --column maturity=HEADER"
    )


def holds_series(table: Table, column: str) -> bool:
    """Whether the cells name their maturity among other words, as 'P_6M' and 'SR_10Y' do."""
    cells = table.sample(column)
    if table.blank(column).any() or any(
        bare_term(cell) is not None or readings(cell) for cell in cells
    ):
        return False
    return any(map(series_of, np.unique(table.parse(column, "text")).tolist()[:5000]))


def series_down(table: Table, column: str) -> tuple[Table, Floats, list[str], list[str]]:
    """The rows that name a maturity, with that maturity, their text and their curve."""
    cells = table.parse(column, "text").tolist()
    known = {text: found for text in dict.fromkeys(cells) if (found := series_of(text))}
    lacking = np.array([text not in known for text in cells])
    if column == "maturity":
        table.require(~lacking, column, "is not a number of years or a term such as 3M")
    table = table.leave_out(lacking, f"no maturity in {quoted(table.header(column))}")
    codes = [text for text in cells if text in known]
    years = np.array([known[text].years for text in codes])
    texts = [
        f"{code} {kind}".strip()
        for code, kind in zip(codes, table.get("rate_type", ""), strict=True)
    ]
    series = {text: known[code] for text, code in zip(texts, codes, strict=True)}
    family = dict(zip(series, families_of(list(series), list(series.values())), strict=True))
    return table, years, texts, [family[text] for text in texts]


def families_of(texts: Sequence[str], series: Sequence[Series]) -> list[str]:
    """The curve of each series. Bills and bonds form one, unless maturities repeat or kinds mix."""
    groups, years = list(map(group_of, texts)), [found.years for found in series]
    named = set(groups) - {""}
    if len(set(years)) == len(years) and len(named) < 2 and ("real" not in named or all(groups)):
        return [""] * len(series)
    if len(set(zip(groups, years, strict=True))) == len(years):
        return [group or "other" for group in groups]
    return [found.family for found in series]


def pillars_down(
    table: Table, column: str, unit: str | None, days: list[dt.date | None], date: dt.date | None
) -> tuple[Floats, list[dt.date | None]]:
    """The maturities in years, and each row's day. A pillar that is a date is counted from it."""
    if terms.plain_numbers(table, column) and (unit := unit or terms.own_unit(table, column)):
        years = terms.in_years(table, column, unit)
        table.require(~np.isnan(years), column, "a value is needed")
        return years, days
    cells = table.sample(column)
    if column != "maturity" or not any(map(readings, cells)):
        if terms.plain_numbers(table, column):
            numbers = np.nan_to_num(terms.in_years(table, column, "years"))
            if _implausible(numbers):
                raise terms.unit_question(table, column, numbers, "pillar")
        years = table.parse(column, "tenor")
        if all(re.fullmatch(r"\d\d? ?[Jj]", cell) for cell in cells):
            # J is a day in French and a year in German.
            if unit is None:
                raise terms.unit_question(table, column, np.rint(365 * years), "pillar")
            years = np.rint(365 * years) / terms.PER_YEAR[unit]
        return years, days
    years, dates = table.years_or_dates(column)
    if not np.isnat(dates).all() and any(map(_is_fraction, table.sample(column))):
        raise table.error("no column of maturities: the first holds dates and rates")
    if days[0] is None:
        table.require(
            np.isnat(dates) | bool(date), column, "a date needs a valuation date: give --date"
        )
        table.note("curve_date", f"pillars counted from {date}")
        days = [date] * len(table)
    elif len(np.unique(dates)) == len(dates) and min(Counter(days).values()) == 1 < len(set(days)):
        last = max(filter(None, days))
        table.note(
            "curve_date", f"each pillar has its own day of quotation; all form one curve, of {last}"
        )
        days = [last] * len(table)
    counted = (dates - np.array(days, "datetime64[D]")) / np.timedelta64(365, "D")
    years = np.where(np.isnat(dates), years, counted)
    table.require(years >= 0, column, "must be a term, or a date after the curve's own")
    return years, days


def header_maturities(
    table: Table, series: dict[str, Series], corner: str | None, unit: str | None
) -> dict[str, float]:
    """Headers that are bare numbers take their unit from the corner cell, as in 'months:'."""
    maturities = {header: found.years for header, found in series.items()}
    if any(re.search("[A-Za-z]", header) for header in series):
        return maturities
    unit = unit or (corner and terms.own_unit(table, corner))
    numbers = np.array(list(maturities.values()))
    if not are_terms(numbers):
        raise table.error(
            f"no header gives the maturities: {listing(list(series))} look like a row of rates. If "
            "they are years, write each with its unit, as in 2.5Y"
        )
    if not unit and _implausible(numbers):
        raise table.error(
            f"the headers run to {numbers.max():g} and give no unit; write them as "
            f"{numbers.max():g}M or {numbers.max():g}Y, or write months or years in the corner cell"
        )
    return {header: n / terms.PER_YEAR[unit or "years"] for header, n in maturities.items()}


def are_terms(numbers: Floats) -> bool:
    """Whether bare numbers could head columns of maturities: whole months, or tenths of years."""
    months, tenths = 12 * numbers, 10 * numbers
    whole = (np.abs(months - np.rint(months)) < 0.05) | (np.abs(tenths - np.rint(tenths)) < 1e-9)
    # Days and weeks make fractions that are not round, in a curve that goes on for longer.
    return bool((whole | ((numbers < 0.25) & (numbers.max() >= 0.5))).all())


def _implausible(years: Floats) -> bool:
    return bool(years.max() > _LONGEST_PLAUSIBLE_PILLAR) or terms.look_like_months(years)


def _is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?0?[.,]\d+", cell))
