"""Cells as they lie in a file, before any header is found."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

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
