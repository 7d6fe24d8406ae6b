"""A scenario generator's matrix: one row a scenario and one column a year, or the reverse."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import fold, key
from pdd_native.alm._inputs.rows import MAX_YEARS
from pdd_native.io.alm.columns import SCENARIO, YEAR
from pdd_native.io.curves.pillars import are_terms
from pdd_native.io.curves.series import series_of
from pdd_native.io.tables.grid import Body, Grid
from pdd_native.io.tables.headers import is_value
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Table, read_table

_SCENARIO_KEYS = set(map(key, ("scenario", *SCENARIO)))
_YEAR_KEYS = set(map(key, ("year", *YEAR)))
_NUMBERED = re.compile(r"(?:[a-z]+[ _.]?)?(\d+)(?:\.0)?")  # 3, year 3, t3, V4
_DATED = re.compile(r"(?:\d\d?/\d\d?/|(?=\d{4}-))(\d{4})(?:-\d\d-\d\d.*)?")
_NUMBER = r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_FIRST_CALENDAR_YEAR = 1900
_TITLE_ROWS = 50


@dataclass(frozen=True)
class Matrix:
    """Values by scenario and year.

    Attributes:
        first_year: That of the first column, if the headers tell it.
        opens_alike: Whether all scenarios start from one value, as they do in year 0.
        maturities: Set if the columns are not years, but the maturities of one year's curves.
    """

    table: Table
    scenarios: NDArray[np.int64]
    values: Floats
    first_year: int | None
    opens_alike: bool
    maturities: Floats | None = None

    def note(self, code: str, text: str) -> None:
        self.table.note(code, text)


def read_matrix(document: Document, field: str, *, one_year: bool = False) -> Matrix | None:
    """None unless the file holds numbers alone, under no header or under numbered ones.

    With `one_year`, numbered headers are maturities, as those that do not count years always are.
    """
    grids = list(document.grids(_SCENARIO_KEYS | _YEAR_KEYS))
    if len(grids) != 1 or grids[0].cells.is_empty():
        return None
    grid = grids[0]
    start = 0 if grid.headers else _title_rows(grid)
    top = [str(cell or "") for cell in grid.headers or grid.cells.row(start)]
    while top and not top[-1] and grid.cells[start:, len(top) - 1].is_null().all():
        top.pop()
    if len(top) < 2:
        return None
    corner = key(top[0])
    labelled = not corner or corner in _SCENARIO_KEYS | _YEAR_KEYS
    numbers = _counted(top[labelled:])
    terms = _maturities(top[labelled:], grid, start) if one_year or numbers is None else None
    if terms is not None and field != "rate":
        raise InputError(f"{grid.name}: its headers do not count years: give one value a year")
    if (
        terms is None
        and numbers is None
        and (grid.headers or 2 * sum(map(is_value, top)) <= len(top))
    ):
        return None

    skipped = start + int((numbers is not None or terms is not None) and grid.headers is None)
    headers = tuple(f"column {at + 1}" for at in range(len(top)))
    rows = np.arange(1 + skipped, len(grid.cells) + 1, dtype=np.int64)
    body = Body(grid, headers, grid.cells[skipped:, : len(top)], rows)
    filled = body.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    document.use(body.select(filled.to_numpy()))
    table = read_table(document, (), document.options, wide=True)
    for header in headers:
        table.require(~table.blank(header), header, "a value is needed")
    labels = _counted(table.parse(headers[0], "text").tolist())
    labelled = labelled or (labels is not None and len(labels) > 1)
    values = table.block(headers[labelled:], "fraction", field)
    if labelled and labels is None:
        labels = table.parse(headers[0], "integer")
    if terms is not None:
        scenarios = np.arange(1, len(values) + 1) if labels is None or not labelled else labels
        alike = not np.ptp(values, axis=0).any()
        return Matrix(table, scenarios, values, None, alike, terms[-values.shape[1] :])
    numbers = None if numbers is None else numbers[-values.shape[1] :]

    same_down, same_across = np.ptp(values[:, 0]) == 0, np.ptp(values[0]) == 0
    if corner in _YEAR_KEYS or (corner not in _SCENARIO_KEYS and same_across and not same_down):
        values, labels, numbers = values.T, numbers, labels
    if values.shape[1] > MAX_YEARS + 1:
        raise table.error(f"{values.shape[1]:,} steps a scenario: give one value a year")
    first = None if numbers is None else int(numbers[0])
    return Matrix(
        table,
        np.arange(1, len(values) + 1) if labels is None else labels,
        values,
        first if first is not None and first < _FIRST_CALENDAR_YEAR else None,
        len(values) > 1 and bool(np.ptp(values[:, 0]) == 0),
    )


def _maturities(cells: list[str], grid: Grid, row: int) -> Floats | None:
    """The cells as rising terms, unless they are bare numbers like those under them."""
    cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    terms = np.array([_term(cell) for cell in cells])
    if len(terms) < 2 or not (np.diff(terms) > 0).all() or not are_terms(terms):
        return None
    if grid.headers is not None or not all(re.fullmatch(_NUMBER, cell) for cell in cells):
        return terms
    below = grid.cells[row + 1 : row + 2].cast(pl.String).rows()
    last = next((cell for cell in reversed(below[0]) if cell), "") if below else ""
    number = re.match(_NUMBER, last)
    figure = abs(float(number[0].replace(",", "."))) if number else 0.0
    # A first scenario is of the size of the second, whereas the last maturity is far from any rate.
    return terms if terms[-1] >= max(1, 2 * figure) or figure >= 10 * terms[-1] else None


def _term(cell: str) -> float:
    if re.fullmatch(_NUMBER, cell):
        return float(cell.replace(",", "."))
    return found.years if (found := series_of(cell)) else np.nan


def _title_rows(grid: Grid) -> int:
    """How many rows at the top are words, too few to be a header."""
    head = [list(filter(None, row)) for row in grid.cells.head(_TITLE_ROWS).rows()]
    width = max(map(len, head))
    titles = [len(row) < min(width, 3) and not (row and is_value(row[0])) for row in head]
    return titles.index(False)


def _counted(cells: list[str]) -> NDArray[np.int64] | None:
    """The cells' numbers, if they count up one by one from 0, 1 or a calendar year."""
    found = [
        match
        for cell in cells
        if (match := _NUMBERED.fullmatch(fold(cell)) or _DATED.fullmatch(cell))
    ]
    if not found or len(found) < len(cells):
        return None
    numbers = np.array([float(match[1]) for match in found])
    starts = numbers[0] in (0, 1) or 0 <= numbers[0] - _FIRST_CALENDAR_YEAR < 300
    return numbers.astype(np.int64) if starts and (np.diff(numbers) == 1).all() else None
