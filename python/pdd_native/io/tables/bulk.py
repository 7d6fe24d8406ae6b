"""Large text tables, read a piece at a time.

The general reader holds every cell as text, which takes many times the file's size. Here it
reads only a sample, to find the layout. The rest is parsed straight to numbers, and anything out
of the ordinary goes back to the general reader, so the results and the errors are the same.
"""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pdd_native import _core
from pdd_native._base.checks import Floats
from pdd_native.io.tables import limits
from pdd_native.io.tables.delimited import split_text
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.layout import data_rows
from pdd_native.io.tables.source import decode

_PIECE_BYTES = 2**22
_BLANKS = ["NA", "N/A", "#N/A", "#N/A N/A", "NaN", "nan", "null", "NULL", "None", "ND", "-", "."]
_FAULTS = (pl.exceptions.PolarsError, ValueError)


def first_lines(data: bytes, count: int, most_bytes: int) -> bytes:
    """Whole lines from the top: at least one, and no more than either limit allows."""
    end = 0
    for _ in range(count):
        following = data.find(b"\n", end) + 1 or len(data)
        if following == end or (end and following > most_bytes):
            break
        end = following
    return data[:end]


def pieces(
    data: bytes, head: Body, start: int, numbers: Sequence[int], mark: str
) -> Iterator[Body]:
    """The rows from byte `start` on, under the header of `head`, which holds the rows before.

    Args:
        numbers: The positions of the columns that hold numbers.
        mark: Their decimal mark.
    """
    assert head.grid.separator is not None and head.grid.widths is not None
    separator, width = head.grid.separator, int(head.grid.widths[head.header_row - 1])
    schema = {str(at): pl.Float64 if at in numbers else pl.String for at in range(width)}
    row = data.count(b"\n", 0, start)
    while start < len(data):
        end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        while data.count(b'"', start, end) % 2 and end < min(len(data), start + 2 * _PIECE_BYTES):
            end = data.find(b"\n", end) + 1 or len(data)
        text, start = data[start:end], end
        count = text.count(b"\n") + (not text.endswith(b"\n"))
        limits.require_shape(head.grid.name, row + count, 1)
        cells = None
        if text.count(separator.encode()) == count * (width - 1):
            cells = _typed(text, separator, schema, mark)
        if cells is not None and len(cells) == count and cells[:, 0].null_count() == 0:
            rows = np.arange(row + 1, row + count + 1)
            yield replace(head, grid=replace(head.grid, widths=None), cells=cells, rows=rows)
        else:
            yield _as_text(text, head, row)
        row += count


def _typed(
    text: bytes, separator: str, schema: Mapping[str, type[pl.DataType]], mark: str
) -> pl.DataFrame | None:
    try:
        cells = pl.read_csv(
            text,
            has_header=False,
            separator=separator,
            schema=schema,
            decimal_comma=mark == ",",
        )
    except _FAULTS:
        return None
    # With a decimal comma, a point is a thousands mark that only the general reader weighs.
    points = (
        sum(c.str.count_matches(".", literal=True).sum() for c in cells if c.dtype == pl.String)
        if mark == ","
        else 0
    )
    return None if mark == "," and points != text.count(b".") else cells


def _as_text(text: bytes, head: Body, row: int) -> Body:
    """A piece through the general reader. A row of separators stands in for the header."""
    grid = head.grid
    assert grid.separator is not None and grid.widths is not None
    header = grid.separator * (int(grid.widths[head.header_row - 1]) - 1)
    piece = split_text(f"{header}\n{decode(text, grid.name)}", grid.name, grid.separator, ())
    cells = piece.cells[1:]
    headers = (*head.headers, *[""] * cells.width)[: cells.width]
    rows = np.arange(row + 1, row + 1 + len(cells))
    return data_rows(Body(replace(piece, offset=row - 1), headers, cells, rows, (), row), ())


@dataclass(frozen=True)
class Lines:
    """A text file as lines, none of which has a line break inside quotes."""

    data: bytes
    starts: list[int]
    separator: bytes

    @classmethod
    def of(cls, data: bytes, separator: str) -> "Lines":
        starts = [0]
        while end := data.find(b"\n", starts[-1]) + 1:
            starts.append(end)
        return cls(
            data, starts if starts[-1] == len(data) else [*starts, len(data)], separator.encode()
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def line(self, row: int) -> bytes:
        """Rows count from 1."""
        return self.data[self.starts[row - 1] : self.starts[row]].rstrip(b"\r\n")

    def narrowed(self, fields: int) -> bytes:
        """The same file with only its first few fields."""
        heads = []
        for start, end in zip(self.starts, self.starts[1:], strict=False):
            parts = self.data[start : min(end, start + 300 * fields)].split(self.separator, fields)
            heads.append(self.separator.join(parts[:fields]).rstrip(b"\r\n"))
        return b"\n".join(heads) + b"\n"

    def cells(self, row: int, name: str) -> list[str]:
        text = decode(self.line(row), name)
        return [
            cell.strip() for cell in next(csv.reader([text], delimiter=self.separator.decode()), [])
        ]

    def numbers(self, rows: Sequence[int], skipped: int, width: int, mark: str) -> Floats | None:
        """All but the first `skipped` of each row's `width` fields; None unless all are plain."""
        values = np.empty((len(rows), width - skipped))
        starts, at = np.array(self.starts), np.array(rows, np.int64)
        how = (skipped, self.separator.decode(), mark, _BLANKS)
        is_plain = _core.support.parse_rows(self.data, starts[at - 1], starts[at], *how, values)
        return values if is_plain else None
