"""Writing tables: all files or none, never over an input, and text stays text."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import polars as pl
import polars.selectors as cs

from pdd_native._base import checks
from pdd_native._base.coded import Coded
from pdd_native._base.errors import InputError
from pdd_native._base.language import Language, speaking
from pdd_native._base.log import current_log
from pdd_native._base.result import Columns, Result
from pdd_native._base.text import install_hint
from pdd_native.io.output.staging import Staging, staged

TableFormat = Literal["csv", "csv-fr", "parquet", "xlsx"]
Tables = Mapping[str, Columns | pl.DataFrame]

REPORT_EXTRA = install_hint("report")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384


def write_tables(
    tables: Result | Tables,
    folder: str | os.PathLike[str],
    *,
    format: TableFormat = "csv",
    language: Language = "en",
) -> list[Path]:
    """Write tables to a folder, all or none, and return the paths written.

    Files of the same names are replaced, unless the result was read from them.

    Parameters
    ----------
    tables : result, or dict of tables by name
        A table is a Polars frame or a dict of columns.
    folder : path
        Made if need be.
    format : {"csv", "csv-fr", "parquet", "xlsx"}, default "csv"
        "csv-fr" has semicolons and decimal commas, for French Excel. "xlsx" is one workbook,
        tables.xlsx, with a sheet for each table, and for a closing its working papers.
    language : {"en", "fr"}, default "en"
        Of the explanations on the working papers.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, method="exact")
    >>> [path.name for path in pdd.io.write_tables(run, "results")]
    ['lines.csv', 'years.csv']
    """
    checks.choice("format", format, get_args(TableFormat))
    if format == "xlsx" and find_spec("xlsxwriter") is None:
        raise InputError(f"a workbook needs the report extra: {REPORT_EXTRA}")
    inputs = tables.provenance.inputs if isinstance(tables, Result) else {}
    with speaking(language), staged(folder) as staging:
        results = [tables] if isinstance(tables, Result) else []
        stage_tables(
            tables.tables() if isinstance(tables, Result) else tables, staging, format, results
        )
        return staging.commit([*current_log().checksums, *inputs])


def as_frame(table: Columns | pl.DataFrame) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame):
        return table
    columns = {name: _for_polars(values) for name, values in table.items()}
    return pl.DataFrame(columns, strict=False).fill_nan(None)


def _for_polars(values: Any) -> Any:
    if isinstance(values, Coded):
        return pl.Series(values.words.tolist(), dtype=pl.String).gather(values.places)
    is_loose = isinstance(values, np.ndarray) and values.dtype.kind in "OT"
    return values.tolist() if is_loose else values


def stage_tables(
    tables: Tables, staging: Staging, format: TableFormat, results: Sequence[object] = ()
) -> list[str]:
    """Returns the tables that are too large for a sheet, and go beside the workbook as CSV."""
    frames = {name: as_frame(table) for name, table in tables.items()}
    for name in frames:
        if not name or Path(name).name != name:
            raise InputError(f"the table name {name!r} cannot be a file name")
    if format == "xlsx":
        sheets = {
            name: frame
            for name, frame in frames.items()
            if frame.height <= _SHEET_ROWS and frame.width <= _SHEET_COLUMNS
        }
        _write_workbook(sheets, staging.path("tables.xlsx"), results)
        frames = {name: frame for name, frame in frames.items() if name not in sheets}
    for name, frame in frames.items():
        if format == "parquet":
            frame.write_parquet(staging.path(f"{name}.parquet"))
        else:
            _write_csv(frame, staging.path(f"{name}.csv"), french=format == "csv-fr")
    return list(frames) if format == "xlsx" else []


def _write_csv(frame: pl.DataFrame, path: Path, *, french: bool) -> None:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    # The readers take that apostrophe off again.
    def guarded(text: pl.Series) -> pl.Series:
        formula = text.str.contains(r"^\s*[=+\-@']|^[\t\r]")
        return ("'" + text).zip_with(formula.fill_null(False), text).alias(text.name)

    frame = frame.with_columns((cs.categorical() | cs.by_dtype(pl.Enum)).cast(pl.String))
    frame = frame.with_columns(guarded(text) for text in frame if text.dtype == pl.String)
    frame.columns = guarded(pl.Series(frame.columns, dtype=pl.String)).to_list()
    if french:
        fractions = (cs.float() | cs.decimal()).cast(pl.String)
        frame = frame.with_columns(fractions.str.replace(".", ",", literal=True))
    frame.write_csv(
        path,
        separator=";" if french else ",",
        include_bom=french,
        line_terminator="\r\n" if french else "\n",
    )


def _write_workbook(
    frames: Mapping[str, pl.DataFrame], path: Path, results: Sequence[object]
) -> None:
    import xlsxwriter

    from pdd_native.impairment import Assessment
    from pdd_native.io.output.working_papers import add_working_papers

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
        for closing in (result for result in results if isinstance(result, Assessment)):
            add_working_papers(book, closing)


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
