"""Turning one column of cells into an array of its kind."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.log import note_applied
from pdd_native._base.text import key, quoted
from pdd_native.io.tables import limits, units
from pdd_native.io.tables.dates import orders_allowed, parse_dates, readings, term_in_years
from pdd_native.io.tables.grid import ERROR_CELL, NO_RESULT, Body, CellError, first, marked
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.numbers import Numbers, marks_shown, parse_numbers, without_missing
from pdd_native.io.tables.options import ReadOptions

Kind = Literal[
    "id",
    "text",
    "number",
    "integer",
    "flag",
    "date",
    "tenor",
    "maturity",
    "rate",
    "volatility",
    "weight",
    "fraction",
]

_SAMPLE_ROWS = 2000
_SAMPLE_COLUMNS = 60
_MULTIPLES = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}
_TERMS_A_YEAR = {"months": 12.0, "days": 365.0}
_LONGEST_TERM = 1000.0
_FLAGS = {
    **dict.fromkeys(
        ("1", "1.0", "true", "t", "yes", "y", "x", "vrai", "oui", "o", "ja", "wahr"), 1.0
    ),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "faux", "non", "nein", "falsch"), 0.0),
}


def as_text(cells: pl.Series, kind: Kind = "text") -> pl.Series:
    """Clean text, null where blank."""
    if cells.dtype.is_float():
        cells = cells.cast(pl.String).str.strip_suffix(".0")
    text = cells.cast(pl.String)
    if text.str.contains(r"^['=]|[^ -~]").any():
        text = text.str.strip_prefix("'").str.replace(r'^="(.*)"$', "${1}").str.normalize("NFC")
        text = text.str.replace_all("[\u00a0\u202f]", " ")
        text = text.set(text == "", None)
    # NA and ND are tickers as well as blanks.
    if kind != "id":
        return without_missing(text)
    return text.zip_with(text.is_in(["NA", "ND"]).fill_null(False), without_missing(text))


@dataclass(frozen=True)
class ColumnParser:
    """Parses the cells of one column, with the rest of the file at hand to settle doubts."""

    body: Body
    options: ReadOptions
    field: str
    header: str
    note: Callable[[str], None]
    units_found: dict[str, str]

    def parse(self, cells: pl.Series, kind: Kind) -> NDArray[Any]:
        if kind in ("id", "text"):
            return np.array(words_in(cells, kind), dtype=str)
        require_no_error_cell(cells)
        if kind == "flag":
            return _flags(as_text(cells))
        if kind == "date":
            return parse_dates(cells, self._date_order, self.note, self.options.time_zone)
        if kind in ("tenor", "maturity"):
            return self._years(cells)
        if kind in units.BOUNDS:
            return self._decimals(cells, kind)
        return self._amounts(cells, kind)

    def years_or_dates(
        self, cells: pl.Series
    ) -> tuple[NDArray[np.float64], NDArray[np.datetime64]]:
        require_no_error_cell(cells)
        if cells.dtype == pl.Date:
            return np.full(len(cells), np.nan), cells.to_numpy(writable=True)
        text = without_missing(cells.cast(pl.String))
        number = text.cast(pl.Float64, strict=False)
        others = text.filter((number.is_null() | (number > _LONGEST_TERM)).fill_null(False))
        iso = text.str.contains(r"^\d{4}-\d\d-\d\d")
        distinct = others.filter(~others.str.contains(r"^\d{4}-\d\d-\d\d")).unique()
        # Three groups of digits are meant as a date even if it is not a valid one.
        dated = (iso | text.is_in([cell for cell in distinct if readings(cell)])).fill_null(False)
        dated |= text.str.contains(r"^\d+[-/]\d+[-/]\d+").fill_null(False)
        dates = parse_dates(text.set(~dated, None), self._date_order, self.note)
        return self._years(text.set(dated, None)), dates

    def _years(self, cells: pl.Series) -> NDArray[np.float64]:
        terms = np.full(len(cells), np.nan)
        if cells.dtype == pl.String:
            worded = cells.filter(cells.str.contains("[A-Za-z]")).unique()
            known = {cell: term for cell in worded if (term := term_in_years(cell)) is not None}
            if known:
                found = cells.replace_strict(known, default=None, return_dtype=pl.Float64)
                terms, cells = found.to_numpy(), cells.set(found.is_not_null(), None)
        try:
            years = self._unsigned(cells, "tenor")
        except CellError as error:
            problem = str(error).replace("a number", "a number of years or a term such as 3M")
            raise CellError(error.index, problem) from None
        if (unit := header_unit(self.header)) in _TERMS_A_YEAR:
            years /= _TERMS_A_YEAR[unit]
        for index in np.flatnonzero(years > _LONGEST_TERM)[:1]:
            raise CellError(int(index), f"{years[index]:g} is too long for a term in years")
        return np.where(np.isnan(terms), years, terms)

    def _amounts(self, cells: pl.Series, kind: Kind) -> NDArray[np.float64]:
        values = self._unsigned(cells, kind)
        if kind == "integer":
            whole = (values == np.rint(values)) & (np.abs(values) <= 2**53)
            for index in np.flatnonzero(~whole & ~np.isnan(values))[:1]:
                raise CellError(int(index), f"{quoted(cells[int(index)])} is not a whole number")
        elif (unit := header_unit(self.header)) in _MULTIPLES:
            self.note(f"read as {unit}, as its header says")
            values *= _MULTIPLES[unit]
        return values

    def _unsigned(self, cells: pl.Series, kind: Kind) -> NDArray[np.float64]:
        numbers = self._numbers(cells, kind)
        for index in np.flatnonzero(numbers.percent)[:1]:
            raise CellError(int(index), f"{quoted(cells[int(index)])} cannot be a percentage here")
        return numbers.values

    def _decimals(self, cells: pl.Series, kind: Kind) -> NDArray[np.float64]:
        asked, stated = asked_unit(self.options, self.field, self.header), header_unit(self.header)
        # An option for all columns does not override a header that states its own unit.
        doubted = self._workbook and stated == "percent"
        own = stated in ("percent", "basis points") and not doubted
        asked = None if own and isinstance(self.options.rate_unit, str) else asked
        clues = units.UnitClues(self.field, asked, stated, self._workbook)
        values, self.units_found[self.field], assumed = units.as_decimal(
            self._numbers(cells, kind), kind, clues
        )
        if assumed:
            self.note(assumed)
        return values

    @property
    def _workbook(self) -> bool:
        return self.body.grid.separator is None and self.body.grid.headers is None

    def _numbers(self, cells: pl.Series, kind: Kind) -> Numbers:
        typed = self._workbook
        return parse_numbers(cells, lambda number: self._decimal_mark(number, kind), typed=typed)

    def _decimal_mark(self, number: str, kind: Kind) -> str | None:
        """The decimal mark of a column whose only marked numbers are like '1,234'."""
        own, other = (".", ",") if "." in number else (",", ".")
        if kind == "tenor" or kind in units.BOUNDS:
            return own
        sample = self._sample()
        if self._workbook:
            # Stored numbers say nothing of how the text was typed.
            sample = [
                cells.filter(cells.cast(pl.Float64, strict=False).is_null()) for cells in sample
            ]
        shown = set().union(*map(marks_shown, sample))
        if len(shown) == 1:
            mark, reason = shown.pop(), "like the other columns"
        elif self.options.decimal is not None:
            mark, reason = self.options.decimal, "as asked"
        elif own == "." and (self.body.grid.separator == "," or self.body.grid.headers is not None):
            return own
        else:
            return other if kind == "integer" and not number.endswith("000") else None
        if (own, mark) != (".", "."):
            role = "decimals" if mark == own else "thousands"
            self.note(f"the mark in {number!r} read as one for {role} ({reason})")
        return mark

    def _date_order(self) -> str | None:
        if self.options.date_order is not None:
            return self.options.date_order
        sample = pl.concat(self._sample() or [pl.Series(dtype=pl.String)])
        orders = orders_allowed(sample.filter(sample.str.contains(r"\d[-/.]\d+[-/.]\d")).unique())
        return orders.pop() if len(orders) == 1 else None

    def _sample(self) -> list[pl.Series]:
        cells = self.body.cells[:_SAMPLE_ROWS, :_SAMPLE_COLUMNS]
        return [column for column in cells if column.dtype == pl.String]


def asked_unit(options: ReadOptions, field: str, header: str) -> str | None:
    """The unit that the user gives for a column of rates."""
    if not isinstance(options.rate_unit, Mapping):
        return options.rate_unit
    for name, unit in options.rate_unit.items():
        if key(name) in (key(field.removesuffix("_as_rate")), key(field), key(header)):
            note_applied("rate_unit", name)
            return unit
    return None


def require_no_error_cell(cells: pl.Series) -> None:
    if (index := first(marked(cells, ERROR_CELL, "#", "Err:"))) is not None:
        if cells[index] == NO_RESULT:
            message = "a formula was saved without its result; open the workbook and save it again"
        else:
            message = f"{quoted(cells[index])} is a spreadsheet error, not a value"
        raise CellError(index, message)


def words_in(cells: pl.Series, kind: Kind) -> list[str]:
    """A column of ids or labels, blank where it is empty."""
    require_no_error_cell(cells)
    text = as_text(cells, kind)
    lost = r"^\d[.,]\d+[eE](?:\+\d\d|1[6-9])$"
    if kind == "id" and (index := first(text.str.contains(lost))) is not None:
        raise CellError(
            index, f"{quoted(text[index])} was saved as a number and lost digits; save ids as text"
        )
    if (index := first(text.str.len_chars() > limits.TEXT_LENGTH)) is not None:
        raise CellError(index, f"the text is over the limit of {limits.TEXT_LENGTH} characters")
    return text.fill_null("").to_list()


@contextmanager
def each_once(cells: pl.Series) -> Iterator[tuple[pl.Series, NDArray[np.intp]]]:
    """The distinct cells in order, to parse in place of all, and each row's place among them."""
    text = cells.cast(pl.String)
    firsts = places = pl.int_range(len(text), eager=True)
    if not text.head(_SAMPLE_ROWS).is_unique().all():
        # Hashes are quicker to match than text, and are then checked against it.
        hashes = text.hash()
        fewer = hashes.arg_unique()
        numbers = hashes.replace_strict(hashes.gather(fewer), firsts.head(len(fewer)))
        if text.gather(fewer).gather(numbers).eq_missing(text).all():
            firsts, places = fewer, numbers
    try:
        yield cells.gather(firsts) if len(firsts) < len(cells) else cells, places.to_numpy()
    except CellError as error:
        raise CellError(firsts[error.index], str(error)) from None


def _flags(text: pl.Series) -> NDArray[np.float64]:
    values = text.str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=pl.Float64)
    if (index := first(text.is_not_null() & values.is_null())) is not None:
        raise CellError(index, f"{quoted(text[index])} is neither yes (1) nor no (0)")
    return values.to_numpy(writable=True)
