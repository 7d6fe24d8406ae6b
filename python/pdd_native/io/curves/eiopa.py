"""The term-structure workbooks that EIOPA publishes each month."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import key
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source, split_sheet

if TYPE_CHECKING:
    from pdd_native.io.tables.workbook import Workbook

_SPOT_SHEET, _ADJUSTED_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA"
# Under each country, as in EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30. Some months lack the date.
_CURVE_CODE = re.compile(r"([A-Z]{2,3})_(?:(\d{1,2})_(\d{1,2})_(\d{4})_|.*(?:LLP|UFR|SWP|GVT|OIS))")


@dataclass(frozen=True)
class Sheet:
    """Annual zero rates by maturity and country, with each country's ultimate forward rate.

    `basic` is the sheet without volatility adjustment, if this one has it.
    """

    name: str
    date: dt.date | None
    countries: list[str]
    codes: list[str]
    maturities: Floats
    rates: Floats
    ufrs: list[float | None]
    basic: "Sheet | None" = None


def shocked_sheets(source: Source, options: ReadOptions) -> dict[str, str]:
    """The sources of an EIOPA workbook's shocks, by name; nothing for any other file."""
    if not isinstance(source, str | Path):
        return {}
    path, asked = split_sheet(source)
    book = Document(source, options, "curve").workbook
    if book is None or key(_SPOT_SHEET) not in map(key, book.sheets):
        return {}
    if asked is not None and key(asked) in map(key, book.sheets):
        return {book.find(asked): str(source)}
    adjustment = "WITH_VA" if "withva" in key(options.sheet or "") else "NO_VA"
    names = [book.find(f"Spot_{adjustment}_shock_{way}") for way in ("UP", "DOWN")]
    return {name: f"{path}#{name}" for name in names}


def read_sheet(document: Document) -> Sheet | None:
    """The sheet asked for, or the one without volatility adjustment; None for other files."""
    book = document.workbook
    if book is None or key(_SPOT_SHEET) not in map(key, book.sheets):
        return None
    name = book.find(document.sheet or _SPOT_SHEET)
    sheet = _sheet(book, name)
    if sheet is not None and document.sheet is None:
        note(
            "curve_chosen",
            f"{book.name}: took the rates without volatility adjustment (--sheet gives others)",
        )
    if sheet is None or key(name) != key(_ADJUSTED_SHEET):
        return sheet
    note(
        "volatility_adjustment",
        f"{sheet.name}: Solvency II shocks move the basic curve of {_SPOT_SHEET}, and leave the "
        "volatility adjustment as it is",
    )
    return replace(sheet, basic=_sheet(book, book.find(_SPOT_SHEET)))


def _sheet(book: "Workbook", sheet: str) -> Sheet | None:
    grid, shocked = book.grid(sheet), "shock" in key(sheet)
    head = grid.cells.head(12).rows()
    codes = [[_CURVE_CODE.match(cell or "") for cell in row] for row in head]
    row = next((index for index, found in enumerate(codes) if index and any(found)), 0)
    named = {at: code for at, code in enumerate(codes[row]) if row and code and head[row - 1][at]}
    if not named or min(named) == 0:
        if shocked:
            raise _stale(grid.name)
        return None
    labels = min(named) - 1
    numbers = grid.cells[row + 1 :].cast(pl.Float64, strict=False)
    numbers = numbers.filter(numbers[:, labels].is_not_null())
    maturities, rates = numbers[:, labels].to_numpy(), numbers[:, list(named)].to_numpy()
    if not np.array_equal(maturities, np.arange(1, max(len(maturities), 1) + 1)):
        raise InputError(f"{grid.name}: the maturities do not run 1, 2, 3... as EIOPA's do")
    filled = ~np.isnan(rates).all(axis=0)
    if shocked and (not filled.any() or np.nanmin(rates) == np.nanmax(rates)):
        raise _stale(grid.name)
    kept = [at for at, has_rates in zip(named, filled, strict=True) if has_rates]
    ufrs = next((cells for cells in head if key(cells[labels] or "") == "ufr"), None)
    return Sheet(
        name=grid.name,
        date=_date(book, next(iter(named.values()))),
        countries=[head[row - 1][at] for at in kept],
        codes=[named[at][1] for at in kept],
        maturities=maturities,
        rates=rates[:, filled],
        ufrs=[_percentage(ufrs and ufrs[at]) for at in kept],
    )


def _stale(name: str) -> InputError:
    return InputError(
        f"{name}: no usable curves. EIOPA's shocked sheets hold formulas, whose saved values are "
        f"often stale. Take the curve from {_SPOT_SHEET}, and let --stress solvency2 shock it"
    )


def _percentage(cell: object) -> float | None:
    with suppress(ValueError):
        return round(float(str(cell)) / 100, 10)
    return None


def _date(book: "Workbook", code: re.Match[str]) -> dt.date | None:
    """From the curve's code, or else from the top of the first sheet, or the file's name."""
    with suppress(TypeError, ValueError):
        return dt.date(int(code[4]), int(code[3]), int(code[2]))
    menu = [cell for row in book.grid(book.sheets[0]).cells.head(2).rows() for cell in row if cell]
    for text in (*menu, *re.findall(r"(?<!\d)20\d{6}(?!\d)", book.name)):
        found = readings(text)
        if day := found.get("any") or found.get("dmy"):
            note(
                "curve_date",
                f"{book.name}: its curves carry no date, so {day} was taken from {text!r}",
            )
            return day
    note("curve_date", f"{book.name}: its curves carry no date")
    return None
