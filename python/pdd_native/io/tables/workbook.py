"""Sheets of a workbook as grids of text."""

import io
import re
import zipfile
import zlib

import fastexcel
import polars as pl

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import key, listing
from pdd_native.io.tables import limits
from pdd_native.io.tables.grid import NO_RESULT, Grid, trimmed
from pdd_native.io.tables.numbers import THOUSANDS_OR_DECIMAL
from pdd_native.io.tables.sheet_marks import Marks, column_number, read_marks

_LAST_CELL = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Workbook:
    """An xlsx, xlsb, xls or ods file whose sheets are loaded on demand."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name, self._data = name, data
        try:
            if data.startswith(b"PK"):
                _require_size(data, name)
            self._reader = fastexcel.read_excel(data)
        except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, RuntimeError):
            raise InputError(
                f"{name}: not a readable workbook (damaged, or protected by a password)"
            ) from None
        self.sheets: list[str] = self._reader.sheet_names
        self._grids: dict[str, Grid] = {}

    def find(self, sheet: str) -> str:
        """The name of a sheet as the workbook spells it."""
        matches = [name for name in self.sheets if key(name) == key(sheet)]
        if not matches:
            raise InputError(f"{self.name}: no sheet {sheet!r}; it has {listing(self.sheets, 20)}")
        return sheet if sheet in matches else matches[0]

    def grid(self, sheet: str) -> Grid:
        if sheet not in self._grids:
            self._grids[sheet] = self._load(sheet)
        return self._grids[sheet]

    def _load(self, sheet: str) -> Grid:
        name = self.name if len(self.sheets) == 1 else f"{self.name}#{sheet}"
        try:
            sheets = [
                self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
                for dtype in ("string", "float", "boolean")
            ]
            views = [loaded.to_polars() for loaded in sheets]
        except fastexcel.FastExcelError as error:
            raise InputError(f"{name}: cannot read the sheet ({error})".split("\n")[0]) from None
        numbers = [column.absolute_index for column in sheets[0].available_columns()]
        columns = {at: _as_text(*view) for at, *view in zip(numbers, *views, strict=True)}
        marks = Marks()
        if self._data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                marks = read_marks(archive, sheet)
        if marks.zero_formulas and NO_RESULT not in marks.faults.values():
            note(
                "formulas_not_computed",
                f"{name}: WARNING: every formula's saved result is 0; they may not have been "
                "computed",
            )
        return _marked(name, columns, marks)


def _marked(name: str, columns: dict[int, pl.Series], marks: Marks) -> Grid:
    """The grid with error cells shown, and merged cells repeated down their rows."""
    changes: dict[int, dict[int, str | None]] = {}
    for (row, at), text in marks.faults.items():
        changes.setdefault(at, {})[row] = text
    height = max([len(column) for column in columns.values()], default=0)
    merged = set()
    for (top, at), bottom in marks.merges:
        if at in columns and top < height:
            text = changes.get(at, {}).get(top) or columns[at][top]
            rows = range(top + 1, min(bottom + 1, height)) if text else range(0)
            changes.setdefault(at, {}).update(dict.fromkeys(rows, text))
            merged |= {(row + 1, at) for row in rows}
    height = max([height, *(row + 1 for row, _ in marks.faults)])
    numbers = sorted(columns.keys() | changes.keys())
    limits.require_shape(name, height, len(numbers))
    cells = {}
    for position, at in enumerate(numbers):
        column = columns.get(at, pl.Series(dtype=pl.String))
        column = column.extend_constant(None, height - len(column))
        if changed := sorted(changes.get(at, {}).items()):
            column = column.scatter([row for row, _ in changed], [text for _, text in changed])
        cells[str(position)] = column
    places = frozenset((row, numbers.index(at)) for row, at in merged)
    return Grid(name, trimmed(pl.DataFrame(cells)), merged=places, hidden=tuple(marks.hidden_rows))


def _as_text(shown: pl.Series, exact: pl.Series, truth: pl.Series) -> pl.Series:
    """One column from its three readings, of which the last is null for cells of text."""
    shown = shown.str.replace_all("\x00", "", literal=True)  # UTF-16, declared as a code page
    # fastexcel rounds the numbers that it turns to text.
    rounded = (shown.cast(pl.Float64, strict=False) != exact).fill_null(False)
    # Typed as text, 1.234 may be over a thousand. The apostrophe sets it apart from a number.
    doubtful = (truth.is_null() & shown.str.contains(THOUSANDS_OR_DECIMAL)).fill_null(False)
    return exact.cast(pl.String).zip_with(rounded, ("'" + shown).zip_with(doubtful, shown))


def _require_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.require_bytes(
            name, unpacked, limits.UNPACKED_WORKBOOK_BYTES, "the unpacked workbook"
        )
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            # A sheet is loaded as a full rectangle, so one far-off cell can fill the memory.
            with archive.open(member) as sheet:
                corner = _LAST_CELL.search(sheet.read(4096))
            if corner:
                limits.require_shape(name, int(corner[2]), column_number(corner[1]))
