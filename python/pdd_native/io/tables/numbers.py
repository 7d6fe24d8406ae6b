"""Numbers as people write them, with the decimal mark settled for a whole column."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.text import quoted
from pdd_native.io.tables.grid import CellError, first

_MISSING = r"(?i)^'?(?:n[./]?[ad]\.?|nan|nat|<na>|null|none|#(?:n/?a|nv)(?: .*)?|[-–—]+|\.)$"
_CURRENCY = r"(?i)(?:US)?[$€£¥]|EUR(?:OS?)?|USD|GB[PX]|CHF|JPY|CAD"
_BY_MARK = {
    mark: rf"^[+-]?(?:\d*|[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+))"
    rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?$"
    for mark, thousands in ((".", ","), (",", "."))
}
THOUSANDS_OR_DECIMAL = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Numbers:
    """A parsed column: NaN where blank, and which cells carried a % sign."""

    values: NDArray[np.float64]
    percent: NDArray[np.bool_]


def without_missing(cells: pl.Series) -> pl.Series:
    """Null for NA, null, a dash and the like."""
    if cells.dtype != pl.String or not (missing := cells.str.contains(_MISSING)).any():
        return cells
    return cells.set(missing, None)


def parse_numbers(cells: pl.Series, settle: Callable[[str], str | None], *, typed: bool) -> Numbers:
    """Parse a column.

    Args:
        settle: Given a number such as '1,234', returns its decimal mark or None. It is asked
            only when no other cell of the column shows the mark.
        typed: Whether cells such as '1.234' are numbers that a workbook stored, beyond doubt.
    """
    percent = np.zeros(len(cells), dtype=bool)
    if cells.dtype == pl.Date:
        cells = cells.cast(pl.String)
    values = cells.cast(pl.Float64, strict=False)
    if cells.dtype == pl.String:
        if values.null_count() > cells.null_count():
            cells = without_missing(cells)
        plain = values.null_count() <= cells.null_count()
        if not (plain and (typed or not _only_doubtful(cells))):
            rest = cells.set(values.is_not_null(), None) if typed else without_missing(cells)
            text, signs = _bare(rest)
            percent = signs.fill_null(False).to_numpy()
            parsed = _parse(text, rest, _decimal_mark(text, rest, settle))
            values = parsed.fill_null(values) if typed else parsed
    if (index := first(values.is_infinite())) is not None:
        raise CellError(index, f"{quoted(cells[index])} is not a finite number")
    return Numbers(values.to_numpy(writable=True), percent)


def marks_shown(cells: pl.Series) -> set[str]:
    """The decimal marks that some cell of a column leaves no doubt about."""
    return set(_witnesses(_bare(cells)[0]))


def _only_doubtful(cells: pl.Series) -> bool:
    for part in (cells.head(64), cells):
        pointed = part.filter(part.str.contains(".", literal=True))
        if not pointed.str.contains(THOUSANDS_OR_DECIMAL).all():
            return False
    return len(pointed) > 0


def _bare(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Digits, marks and a leading sign only; and where there was a % sign."""
    text = cells
    if text.str.contains(r"[^0-9.,]-|[^0-9.,\-]|.-").any():
        text = text.str.normalize("NFKC").str.replace_all("[−–]", "-")
        text = text.str.strip_prefix("'").str.replace_all(_CURRENCY, "")
        text = text.str.replace_all("['’]", " ").str.replace("%", "").str.strip_chars()
        text = text.str.replace(r"^\(\s*([^()+-]*?)\s*\)$|^([^+-]+?)\s*-$", "-${1}${2}")
        text = text.str.replace(r"^([+-])\s+", "${1}")
    return text, cells.str.contains("[%％]")


def _witnesses(text: pl.Series) -> dict[str, int]:
    """For each decimal mark, the first cell that can be read with it and not with the other."""
    point, comma = (text.str.contains(pattern) for pattern in _BY_MARK.values())
    found = {".": first(point & ~comma), ",": first(comma & ~point)}
    return {mark: index for mark, index in found.items() if index is not None}


def _decimal_mark(text: pl.Series, cells: pl.Series, settle: Callable[[str], str | None]) -> str:
    shown = _witnesses(text)
    if len(shown) == 2:
        earlier, later = sorted(shown, key=shown.__getitem__)
        raise CellError(
            shown[later],
            f"{quoted(cells[shown[later]])} needs a decimal {_MARK_NAMES[later]}, but "
            f"{quoted(cells[shown[earlier]])} needs a decimal {_MARK_NAMES[earlier]}",
        )
    if shown:
        return next(iter(shown))
    index = first(text.str.contains(THOUSANDS_OR_DECIMAL))
    if index is None:
        return "."
    mark = settle(text[index])
    if mark is None:
        raise CellError(
            index,
            f"the mark in {quoted(cells[index])} may be for decimals or for thousands; "
            "give --decimal point or --decimal comma",
        )
    return mark


def _parse(text: pl.Series, cells: pl.Series, mark: str) -> pl.Series:
    digits = text.str.replace_many([" ", "," if mark == "." else ".", mark], ["", "", "."])
    values = digits.cast(pl.Float64, strict=False)
    readable = text.str.contains(_BY_MARK[mark]) & values.is_not_null()
    if (index := first(cells.is_not_null() & ~readable)) is not None:
        raise CellError(index, f"{quoted(cells[index])} is not a number")
    return values
