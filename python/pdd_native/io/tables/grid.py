"""Cells as they lie in a file, and the part of them that is data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.log import note
from pdd_native._base.text import rows_left_out

LEVEL_SEPARATOR = " / "
"""Joins the levels of a stacked header, as in 'Close / MC.PA'."""

NO_RESULT = "#NO RESULT!"
"""Stands for a formula that was saved without its result."""

ERROR_CELL = (
    r"^(?:#(?:REF|VALUE|VALEUR|WERT|BEZUG|DIV/0|NULL?|NUM|NOMBRE|ZAHL|SPILL|CALC|NO RESULT)!|"
    r"#(?:NAME|NOM)\?|Err:\d+|#{4,})$"
)
NOT_AVAILABLE = r"(?i)^#(?:n/?a|nv)(?: .*)?$"
"""A failed look-up. It is a gap in a history, but never stands for a default."""

_SPACES = "".join(filter(str.isspace, map(chr, (*range(9, 14), 32, 133, 160, *range(8192, 8288)))))
_SPACES += "\u1680\u3000"  # with these, all that Polars strips by itself
_UNSEEN = "\x00\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells; empty ones are null.

    Attributes:
        name: The file, and sheet if need be, as messages call it.
        headers: Set when the format holds them apart from the cells.
        separator: Set for text files.
        widths: The number of fields on each row of a text file.
        offset: The rows of the file that come before these cells.
        unfinished: Whether a text file stops in the middle of a line.
        merged: The cells, as (row number, position), that repeat a cell merged with them.
        hidden: The numbers of a sheet's hidden rows.
    """

    name: str
    cells: pl.DataFrame
    headers: tuple[str, ...] | None = None
    separator: str | None = None
    widths: NDArray[np.int64] | None = None
    offset: int = 0
    unfinished: bool = False
    merged: frozenset[tuple[int, int]] = frozenset()
    hidden: tuple[int, ...] = ()

    def width_of(self, rows: Any) -> Any:
        """The number of fields on some rows of a text file, by their numbers."""
        assert self.widths is not None
        return self.widths[rows - 1 - self.offset]


@dataclass(frozen=True)
class Body:
    """The data rows of a grid under their headers, and the text found above them."""

    grid: Grid
    headers: tuple[str, ...]
    cells: pl.DataFrame
    rows: NDArray[np.int64]
    title: tuple[str, ...] = ()
    header_row: int = 0
    # Rows that lack their last fields, by number, with the fields that they have.
    cut: Mapping[int, int] = field(default_factory=dict)
    stacked: bool = False  # whether the headers were joined from two rows
    headless: bool = False  # whether what stands for the headers is itself a row of data

    def select(self, keep: NDArray[np.bool_]) -> "Body":
        if keep.all():
            return self
        return replace(self, cells=self.cells.filter(pl.Series(keep)), rows=self.rows[keep])


def note_left_out(
    name: str, rows: NDArray[np.int64], reason: str, labels: pl.Series | None
) -> None:
    named = [] if labels is None else labels.head(20).to_list()
    note("rows_left_out", rows_left_out(rows.tolist(), named, reason), source=name)


def trimmed(cells: pl.DataFrame, source: str = _UNSEEN) -> pl.DataFrame:
    """Strip padding from text cells, and make the empty ones null. Their `source` saves time."""
    padding = _SPACES + _UNSEEN if any(mark in source for mark in _UNSEEN) else None
    text = pl.col(pl.String)
    return cells.with_columns(text.str.strip_chars(padding)).with_columns(
        pl.when(text != "").then(text)
    )


class CellError(Exception):
    """A fault at one position of a column; the table adds the file, row and header."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def marked(cells: pl.Series, pattern: str, *starts: str) -> pl.Series:
    """Where a cell fits a rare pattern. Most columns are cleared by how its matches start."""
    if cells.dtype == pl.String and any(cells.str.starts_with(x).any() for x in starts):
        return cells.str.contains(pattern).fill_null(False)
    return pl.repeat(False, len(cells), eager=True)


def first(mask: pl.Series) -> int | None:
    """The position of the first true entry."""
    found = mask.fill_null(False).arg_true()
    return int(found[0]) if len(found) else None
