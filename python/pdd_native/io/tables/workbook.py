"""Sheets of a workbook as grids of text."""

import io
import re
import zipfile
import zlib

import fastexcel
import polars as pl

from pdd_native._errors import InputError
from pdd_native.io.log import listing
from pdd_native.io.tables import limits
from pdd_native.io.tables.grid import Grid, trimmed
from pdd_native.io.tables.names import key
from pdd_native.io.tables.numbers import THOUSANDS_OR_DECIMAL

_LAST_CELL = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Workbook:
    """An xlsx, xlsb, xls or ods file whose sheets are loaded on demand."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        try:
            if data.startswith(b"PK"):
                _require_size(data, name)
            self._reader = fastexcel.read_excel(data)
        except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, RuntimeError):
            raise InputError(
                f"{name}: not a readable workbook (damaged, protected by a password, or an archive)"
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
            views = [
                self._reader.load_sheet(
                    sheet, header_row=None, skip_rows=0, dtypes=dtype
                ).to_polars()
                for dtype in ("string", "float", "boolean")
            ]
        except fastexcel.FastExcelError as error:
            raise InputError(f"{name}: cannot read the sheet ({error})".split("\n")[0]) from None
        columns = {
            str(position): _as_text(*view) for position, view in enumerate(zip(*views, strict=True))
        }
        return Grid(name, trimmed(pl.DataFrame(columns)))


def _as_text(shown: pl.Series, exact: pl.Series, truth: pl.Series) -> pl.Series:
    """One column from its three readings, of which the last is null for cells of text."""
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
                letters = reversed(corner[1])
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(letters))
                limits.require_shape(name, int(corner[2]), columns)
