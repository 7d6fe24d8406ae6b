"""Writing tables: all files or none, never over an input, and text stays text."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, get_args

import numpy as np
import polars as pl

from pdd_native import _checks
from pdd_native._errors import InputError
from pdd_native._result import Columns, Result
from pdd_native.io.log import current_log

TableFormat = Literal["csv", "csv-fr", "parquet", "xlsx"]
Tables = Mapping[str, Columns | pl.DataFrame]

REPORT_EXTRA = "pip install 'pdd-native[report]'"
_SHEET_ROWS = 1_048_575


class Staging:
    """A hidden folder where outputs wait until all of them are complete."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self._scratch = folder, scratch

    def path(self, name: str) -> Path:
        """Where to write the file that will be `name` in the output folder."""
        path = self._scratch / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def commit(self, inputs: Collection[str]) -> list[Path]:
        """Move every file into place, unless one of them would replace an input."""
        files = sorted(path for path in self._scratch.rglob("*") if path.is_file())
        targets = [self.folder / file.relative_to(self._scratch) for file in files]
        for target in filter(Path.exists, targets):
            if target.is_dir():
                raise InputError(f"{target}: a folder is in the way of this output")
            if any(Path(path).exists() and target.samefile(path) for path in inputs):
                raise InputError(f"{target} is an input of this run; write to another folder")
        for file, target in zip(files, targets, strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        return targets


@contextmanager
def staged(folder: str | os.PathLike[str]) -> Iterator[Staging]:
    """Stage outputs for a folder. Whatever is not committed leaves no trace."""
    folder = Path(folder).expanduser()
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".pdd-", dir=folder))
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write to this folder ({reason})") from None
    try:
        yield Staging(folder, scratch)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if not existed and not any(folder.iterdir()):
            folder.rmdir()


def write_tables(
    tables: Result | Tables, folder: str | os.PathLike[str], *, format: TableFormat = "csv"
) -> list[Path]:
    """Write a result's tables, or any tables by name, and return the paths written.

    Args:
        format: "csv"; "csv-fr", with semicolons and decimal commas for French Excel;
            "parquet"; or "xlsx", one workbook named tables.xlsx with a sheet for each table.
    """
    _checks.choice("format", format, get_args(TableFormat))
    if format == "xlsx" and find_spec("xlsxwriter") is None:
        raise InputError(f"a workbook needs the report extra: {REPORT_EXTRA}")
    with staged(folder) as staging:
        stage_tables(tables.tables() if isinstance(tables, Result) else tables, staging, format)
        return staging.commit(current_log().checksums)


def as_frame(table: Columns | pl.DataFrame) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame):
        return table
    columns = {
        name: values.tolist()
        if isinstance(values, np.ndarray) and values.dtype.kind in "OT"
        else values
        for name, values in table.items()
    }
    return pl.DataFrame(columns, strict=False).fill_nan(None)


def stage_tables(tables: Tables, staging: Staging, format: TableFormat) -> None:
    frames = {name: as_frame(table) for name, table in tables.items()}
    for name in frames:
        if not name or Path(name).name != name:
            raise InputError(f"the table name {name!r} cannot be a file name")
    if format == "xlsx":
        # A table too long for a sheet goes beside the workbook rather than being cut.
        sheets = {name: frame for name, frame in frames.items() if len(frame) <= _SHEET_ROWS}
        _write_workbook(sheets, staging.path("tables.xlsx"))
        frames = {name: frame for name, frame in frames.items() if name not in sheets}
    for name, frame in frames.items():
        if format == "parquet":
            frame.write_parquet(staging.path(f"{name}.parquet"))
        else:
            _write_csv(frame, staging.path(f"{name}.csv"), french=format == "csv-fr")


def _write_csv(frame: pl.DataFrame, path: Path, *, french: bool) -> None:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    # The readers take that apostrophe off again.
    def guarded(text: pl.Series) -> pl.Series:
        formula = text.str.contains(r"^\s*[=+\-@']|^[\t\r]")
        return ("'" + text).zip_with(formula.fill_null(False), text).alias(text.name)

    frame = frame.with_columns(guarded(text) for text in frame if text.dtype == pl.String)
    frame.columns = guarded(pl.Series(frame.columns, dtype=pl.String)).to_list()
    if french:
        frame = frame.with_columns(
            pl.col(pl.Float64).cast(pl.String).str.replace(".", ",", literal=True)
        )
    frame.write_csv(
        path,
        separator=";" if french else ",",
        include_bom=french,
        line_terminator="\r\n" if french else "\n",
    )


def _write_workbook(frames: Mapping[str, pl.DataFrame], path: Path) -> None:
    import xlsxwriter

    settings = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "constant_memory": True,
    }
    with xlsxwriter.Workbook(str(path), settings) as book:
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f4e79"})
        for name, frame in frames.items():
            try:
                sheet = book.add_worksheet(name[:31])
            except xlsxwriter.exceptions.XlsxInputError:
                raise InputError(f"the table name {name!r} cannot be a sheet name") from None
            # By type, since the general `write` takes "{=...}" for a formula whatever the settings.
            sheet.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
            styles = [book.add_format({"num_format": _cell_format(column)}) for column in frame]
            for position, column in enumerate(frame):
                sheet.set_column(position, position, _cell_width(column))
            sheet.write_row(0, 0, frame.columns, heading)
            for row, values in enumerate(frame.iter_rows(), start=1):
                for position, value in enumerate(values):
                    sheet.write(row, position, value, styles[position])
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(frame), max(frame.width - 1, 0))


def _cell_format(column: pl.Series) -> str:
    if column.dtype == pl.String:
        return "@"
    if column.dtype.is_temporal():
        return "yyyy-mm-dd"
    if column.dtype.is_float() and (column.abs() >= 100).any():
        return "#,##0.00"
    return "General"


def _cell_width(column: pl.Series) -> int:
    texts = column.head(1000).drop_nulls().to_list() if column.dtype == pl.String else []
    least = 18 if column.dtype.is_float() else 11
    return min(max([least, len(column.name) + 4, *(len(text) + 2 for text in texts)]), 50)
