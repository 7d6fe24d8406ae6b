"""Sheets as Bloomberg fills them: each share has its own column of dates beside its prices, or
its name stands above a header such as PX_LAST that every share repeats."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdd_native._base.text import key
from pdd_native.io.prices import long
from pdd_native.io.prices.columns import CLOSE, COLUMNS, DATE, OTHER_QUOTES, read_price_table
from pdd_native.io.prices.quotes import Quotes, merge
from pdd_native.io.tables.grid import Body, Grid
from pdd_native.io.tables.headers import is_date, is_value, stacked_header
from pdd_native.io.tables.layout import data_rows
from pdd_native.io.tables.matching import field_keys
from pdd_native.io.tables.source import Document

_HEAD_ROWS = 30
_DATES = {key(word) for word in ("date", *DATE)}
_CLOSES = {key(word) for word in ("close", *CLOSE)}
_CAPTIONS = _DATES | _CLOSES | OTHER_QUOTES | {"low", "security", "currency", "period"}


def read(document: Document) -> Quotes | None:
    """None for any other layout."""
    known = {word for field in field_keys(COLUMNS, document.options) for word in field}
    found = [
        (grid, x) for grid in document.grids(known) if grid.headers is None and (x := _layout(grid))
    ]
    if len(found) != 1:
        return None
    grid, (start, shares) = found[0]
    options = replace(document.options, columns={})
    document.note_options("date", "close")
    files = []
    for share, positions in shares.items():
        rows = np.arange(start + 1, len(grid.cells) + 1)
        cells = grid.cells[start:, list(positions)]
        body = data_rows(Body(replace(grid, widths=None), ("date", "close"), cells, rows), ())
        if body.cells[:, 1].null_count() < len(body.rows) and is_date(
            body.cells[0, 0] or "1 May 2000"
        ):
            part = document.sample(b"")
            part.options = options
            part.use(body)
            files.append(long.read([read_price_table(part)[0]], "date", share))
    return merge(files) if files else None


def _layout(grid: Grid) -> tuple[int, dict[str, tuple[int, int]]] | None:
    """The first row of data, and each share's positions of dates and closes."""
    head = [[cell or "" for cell in row] for row in grid.cells.head(_HEAD_ROWS).rows()]
    start = next((at for at, row in enumerate(head) if _starts_data(row, head[at + 1 : at + 2])), 0)
    if not start or stacked_header(head):
        return None
    above = head[:start]
    dates = [at for at, cell in enumerate(head[start]) if _is_day(cell)]
    headers = [key(re.sub(r"\.\d+$", "", cell)) for cell in above[-1]]
    repeats = sum(header in _CLOSES for header in headers) > 1 and len(set(headers) & _CLOSES) == 1
    alike = len({headers[at] for at in dates}) == 1 or _DATES.isdisjoint(headers)
    paired = len(dates) > 1 and alike and (np.diff(dates) > 1).all()
    if not paired and not (repeats and len(dates) == 1):
        return None
    shares = {}
    for date, end in zip(dates, [*dates[1:], len(headers)], strict=True):
        block = [at for at in range(date + 1, end) if any(row[at] for row in head)]
        captioned = any(headers[at] in _CLOSES for at in block)
        for at in block:
            if headers[at] in _CLOSES or not captioned:
                shares[_name(above, range(at, date - 1, -1) if paired else [at])] = (date, at)
    return (start, shares) if "" not in shares and len(shares) > 1 else None


def _is_day(cell: str) -> bool:
    return bool(re.search(r"\d[-/ ]|\.\d+\.|[a-z]", cell)) and is_date(cell)


def _starts_data(row: list[str], following: list[list[str]]) -> bool:
    """A date with a number beside it, and another date under it."""
    at = next((at for at, cell in enumerate(row[:3]) if _is_day(cell)), None)
    below = at is not None and all(_is_day(other[at]) for other in following)
    return below and any(is_value(cell) for cell in row[(at or 0) + 1 :][:20])


def _name(above: list[list[str]], positions: Sequence[int]) -> str:
    """The nearest label above a column that is not a caption such as 'Last Price'."""
    cells = (row[at] for row in reversed(above) for at in positions)
    return next(
        (
            c
            for c in cells
            if c and key(re.sub(r"\.\d+$", "", c)) not in _CAPTIONS and not is_date(c)
        ),
        "",
    )
