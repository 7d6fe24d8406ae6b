"""A scenario generator's matrix: one row a scenario and one column a year, or the reverse."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.text import fold, key
from pdd_native.alm._inputs.rows import MAX_YEARS
from pdd_native.io.alm.columns import SCENARIO, YEAR
from pdd_native.io.tables.grid import Body, Grid
from pdd_native.io.tables.layout import is_value
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Table, read_table

_SCENARIO_KEYS = set(map(key, ("scenario", *SCENARIO)))
_YEAR_KEYS = set(map(key, ("year", *YEAR)))
_NUMBERED = re.compile(r"(?:[a-z]+[ _.]?)?(\d+)(?:\.0)?")  # 3, year 3, t3, V4
_DATED = re.compile(r"(?:\d\d?/\d\d?/|(?=\d{4}-))(\d{4})(?:-\d\d-\d\d.*)?")
_FIRST_CALENDAR_YEAR = 1900
_TITLE_ROWS = 50


@dataclass(frozen=True)
class Matrix:
    """Values by scenario and year.

    Attributes:
        first_year: That of the first column, if the headers tell it.
        opens_alike: Whether all scenarios start from one value, as they do in year 0.
    """

    table: Table
    scenarios: NDArray[np.int64]
    values: Floats
    first_year: int | None
    opens_alike: bool

    def note(self, code: str, text: str) -> None:
        self.table.note(code, text)


def read_matrix(document: Document, field: str) -> Matrix | None:
    """None unless the file holds numbers alone, under no header or under numbered ones."""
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
    if numbers is None and (grid.headers or 2 * sum(map(is_value, top)) <= len(top)):
        return None

    skipped = start + int(numbers is not None and grid.headers is None)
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
