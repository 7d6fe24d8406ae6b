"""Numbers and names as a reader sees them, in the terminal and in reports."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from pdd_native._base.language import dates, number, say
from pdd_native.report.words import KEY_COLUMNS, in_words

_CAPITALS = {"pnl": "P&L"} | {x: x.upper() for x in ("pv", "pdd", "pre", "ppb", "npv", "rms")}
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class TextColumn:
    heading: str
    cells: list[str]
    numeric: bool


def money(amount: float) -> str:
    return f"{amount:z,.2f}"


def percent(share: float, digits: int = 2) -> str:
    return f"{share:z.{digits}%}"


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def label(name: str) -> str:
    """'book_pnl' as 'Book P&L'."""
    words = " ".join(_CAPITALS.get(word, word) for word in printable(name).split("_"))
    return say(words[:1].upper() + words[1:])


def written_numbers(name: str, texts: list[str]) -> pl.Series:
    """A column of numbers that are already written out, and still line up on the right."""
    return pl.Series(name, texts, dtype=pl.Object)


def text_columns(frame: pl.DataFrame, formats: Mapping[str, str]) -> list[TextColumn]:
    """A table as text, with one number format for each column."""
    columns = []
    billions = any(1e9 <= _largest(column) < 1e15 for column in frame)
    for column in frame:
        style = formats.get(column.name) or _number_format(column, billions)
        cells = [_cell(value, style) for value in column]
        cells = list(map(in_words, cells)) if column.name in KEY_COLUMNS else cells
        is_numeric = column.dtype.is_numeric() or column.dtype == pl.Object
        columns.append(TextColumn(label(column.name), cells, is_numeric))
    return columns


def _largest(column: pl.Series) -> float:
    values = column.drop_nulls().to_list() if column.dtype.is_float() else []
    return float(max((abs(value) for value in values if math.isfinite(value)), default=0.0))


def _number_format(column: pl.Series, billions: bool) -> str:
    """In a table that holds billions, no large amount shows its cents."""
    if not column.dtype.is_float():
        return "," if column.dtype.is_integer() and (column.abs() > 9999).any() else ""
    if column.name in ("maturity", "time"):
        return ".4g"
    largest = _largest(column)
    if largest >= 1e15 or 0 < largest < 1e-3:
        return ".2e"
    if billions and largest >= 1e5:
        return "z,.0f"
    return "z,.2f" if largest >= 10 or largest == 0 else "z.4f"


def _cell(value: object, style: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return say("yes" if value else "no")
    if isinstance(value, int | float):
        return number(format(value, style))
    return dates(str(value)) if isinstance(value, dt.date) else printable(value)
