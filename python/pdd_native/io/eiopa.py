"""The term-structure workbooks that EIOPA publishes each month."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native.io.log import note
from pdd_native.io.tables.names import key
from pdd_native.io.tables.source import Document

_SPOT_SHEET = "RFR_spot_no_VA"
# Under each country, as in EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30.
_CURVE_CODE = re.compile(r"([A-Z]{2,3})_(\d{1,2})_(\d{1,2})_(\d{4})_")


@dataclass(frozen=True)
class Sheet:
    """Annual zero rates by maturity and country."""

    name: str
    date: dt.date
    countries: list[str]
    codes: list[str]
    maturities: Floats
    rates: Floats


def read_sheet(document: Document) -> Sheet | None:
    """The sheet asked for, or the one without volatility adjustment; None for other files."""
    book = document.workbook
    if book is None or key(_SPOT_SHEET) not in map(key, book.sheets):
        return None
    grid = book.grid(book.find(document.sheet or _SPOT_SHEET))
    if document.sheet is None:
        note(f"{book.name}: took the rates without volatility adjustment (--sheet gives others)")
    head = grid.cells.head(12).rows()
    codes = [[_CURVE_CODE.match(cell or "") for cell in row] for row in head]
    row = next((index for index, found in enumerate(codes) if index and any(found)), None)
    named = (
        {} if row is None else {at: m for at, m in enumerate(codes[row]) if m and head[row - 1][at]}
    )
    if row is None or not named or min(named) == 0:
        raise InputError(
            f"{grid.name}: no curves by country. EIOPA's shocked sheets hold formulas, whose "
            f"saved values can be stale; read {_SPOT_SHEET}, from which shocks are computed"
        )
    numbers = grid.cells[row + 1 :].cast(pl.Float64, strict=False)
    numbers = numbers.filter(numbers[:, min(named) - 1].is_not_null())
    maturities, rates = numbers[:, min(named) - 1].to_numpy(), numbers[:, list(named)].to_numpy()
    if not np.array_equal(maturities, np.arange(1, max(len(maturities), 1) + 1)):
        raise InputError(f"{grid.name}: the maturities do not run 1, 2, 3... as EIOPA's do")
    _, day, month, year = next(iter(named.values())).groups()
    filled = ~np.isnan(rates).all(axis=0)
    kept = [at for at, has_rates in zip(named, filled, strict=True) if has_rates]
    return Sheet(
        name=grid.name,
        date=dt.date(int(year), int(month), int(day)),
        countries=[head[row - 1][at] for at in kept],
        codes=[named[at][1] for at in kept],
        maturities=maturities,
        rates=rates[:, filled],
    )
