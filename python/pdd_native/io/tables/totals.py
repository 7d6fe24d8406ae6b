"""Rows that add up the rows above, and would be counted twice."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import quoted
from pdd_native.io.tables.grid import Body, CellError, note_left_out
from pdd_native.io.tables.numbers import parse_numbers, without_missing

_WORDS = "totals?|totaux|somme|summe|gesamt|sum|ensemble|portefeuille|portfolio"
_TOTAL = rf"(?i)^(?:(?:grand|sous|sub)[ -]?)?(?:{_WORDS})(?:$|[\s:])"
_MOST_TOTALS = 500


def without_totals(body: Body, required: Collection[int]) -> Body:
    """Drop rows of totals. 'TOTAL' is also a share, so the label alone is not enough."""
    # Text that sorts before the letters, as figures do, cannot start with a word.
    worded = [x.name for x in body.cells if x.dtype == pl.String and str(x.max() or "") >= "A"]
    words = body.cells.select(pl.col(worded).str.contains(_TOTAL))
    found = [(body.cells[marks.name], marks.arg_true()) for marks in words]
    # A word that fills a column, such as "Total return", is no label of a total.
    labelled = {i: column[i] for column, rows in found if len(rows) <= _MOST_TOTALS for i in rows}
    # A total may have no label at all, but it then lacks a cell that every line needs.
    if required and len(body.rows) > 2:
        lacking = body.cells[:, list(required)].select(pl.any_horizontal(pl.all().is_null()))
        gapped = lacking.to_series().arg_true()
        labelled = dict.fromkeys(gapped if len(gapped) <= _MOST_TOTALS else (), "") | labelled
    if not labelled:
        return body
    amounts = _amounts(body.cells)
    total = np.zeros(len(body.rows), dtype=bool)
    start = 0
    for index, label in sorted(labelled.items()):
        row, above = amounts[index], amounts[:index][~total[:index]]
        given = np.isfinite(row) & (row != 0)
        adds_up = given & (
            np.isclose(row, np.nansum(above, axis=0), rtol=1e-4, atol=0)
            | np.isclose(row, np.nansum(amounts[start:index], axis=0), rtol=1e-4, atol=0)
        )
        cells = body.cells.row(index)
        gaps = any(cells[position] is None for position in required)
        bare = re.fullmatch(_TOTAL + r"\s*", label) is not None
        # Small whole numbers, such as frequencies, add up by chance.
        telling = (adds_up & ((np.abs(row) > 50) | (row != np.rint(row)))).any()
        if not label:
            unnamed = not any(isinstance(c, str) and re.search(r"[^\W\d]{4}", c) for c in cells)
            if telling and unnamed and len(above) > 1:
                total[index], start = True, index + 1
            continue
        everything = given.any() and (adds_up == given).all() and (bare or len(above) > 1)
        if everything or (gaps and (bare or adds_up.any())):
            total[index], start = True, index + 1
        elif telling and len(above) > 1:
            raise InputError(
                f"{body.grid.name}, row {body.rows[index]}: {quoted(label)} may be a line or the "
                "total of the rows above; remove the row, or rename the line"
            )
        elif bare and index == len(total) - 1:
            where = f"{body.grid.name}, row {body.rows[index]}"
            note(
                "total_kept",
                f"{where}: {quoted(label)} is kept as a line, "
                "since it is not the sum of the others",
            )
    if total.any():
        labels = pl.Series(
            [labelled[int(at)] or None for at in np.flatnonzero(total)], dtype=pl.String
        )
        note_left_out(body.grid.name, body.rows[total], "a total", labels)
    return body.select(~total)


def _amounts(cells: pl.DataFrame) -> NDArray[np.float64]:
    """Every column that reads as numbers, roughly: enough to see whether a row adds up."""
    amounts = np.full(cells.shape, np.nan)
    for position, column in enumerate(cells):
        if column.dtype == pl.String:
            column = without_missing(column.set(column.str.contains(_TOTAL), None))
        try:
            amounts[:, position] = parse_numbers(column, _as_thousands, typed=False).values
        except CellError:
            continue
    return amounts


def _as_thousands(number: str) -> str:
    return "," if "." in number else "."
