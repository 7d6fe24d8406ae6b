"""Cells as they lie in a file, and the part of them that is data."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native.io.log import listing, note, quoted

LEVEL_SEPARATOR = " / "
"""Joins the levels of a stacked header, as in 'Close / MC.PA'."""

_PADDING = " \t\r\n\x00\u00a0\u202f\u2009\u200b\u200e\u200f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells; empty ones are null.

    Attributes:
        name: The file, and sheet if need be, as messages call it.
        headers: Set when the format holds them apart from the cells.
        separator: Set for text files.
        widths: The number of fields on each row of a text file.
    """

    name: str
    cells: pl.DataFrame
    headers: tuple[str, ...] | None = None
    separator: str | None = None
    widths: NDArray[np.int64] | None = None


@dataclass(frozen=True)
class Body:
    """The data rows of a grid under their headers, and the text found above them."""

    grid: Grid
    headers: tuple[str, ...]
    cells: pl.DataFrame
    rows: NDArray[np.int64]
    title: tuple[str, ...] = ()
    header_row: int = 0

    def select(self, keep: NDArray[np.bool_]) -> "Body":
        if keep.all():
            return self
        return replace(self, cells=self.cells.filter(pl.Series(keep)), rows=self.rows[keep])


def note_left_out(
    name: str, rows: NDArray[np.int64], reason: str, labels: pl.Series | None
) -> None:
    shown = [str(row) for row in rows]
    if labels is not None:
        for index, label in enumerate(labels.head(20)):
            shown[index] += "" if label is None else f" {quoted(label)}"
    count = "row" if len(rows) == 1 else f"{len(rows):,} rows"
    colon = "" if len(rows) == 1 else ":"
    note(f"{name}: left out {count}{colon} {listing(shown, 20)} ({reason})")


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    """Strip padding from text cells, and make the empty ones null."""
    text = pl.col(pl.String).str.strip_chars(_PADDING)
    return cells.with_columns(pl.when(text != "").then(text))


class CellError(Exception):
    """A fault at one position of a column; the table adds the file, row and header."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def first(mask: pl.Series) -> int | None:
    """The position of the first true entry."""
    found = mask.fill_null(False).arg_true()
    return int(found[0]) if len(found) else None
