"""Finding the table in a grid: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import fold, key, listing
from pdd_native.io.tables.dates import readings, term_in_years
from pdd_native.io.tables.grid import LEVEL_SEPARATOR, Body, Grid, note_left_out
from pdd_native.io.tables.names import header_keys
from pdd_native.io.tables.totals import without_totals

_HEADER_ROWS = 100
_FOOTER_ROWS = 200
_DESCRIPTION_ROWS = 30
_REMARK = r"^(?:```|#\s|#$|//)"
_FOOTNOTE = re.compile(
    r"(?:sources?|notes?|nb|remarques?)\s*:|©|\*|\(\d\)\s|copyright\b|"
    r"(?:exported|generated|printed|exporte|genere|edite)\s(?:on|by|at|le|par)\b"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:(?:en|in) )?(?:[km]?(?:eur|euros?|usd|gbp|chf|€|\$|£)|%|bps?|years?|ans?|"
    r"annees?|months|mois|units?|unites?|shares|titres|percent|decimal|-)"
)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a term rather than a name."""
    number = re.fullmatch(r"[-+−(]?[\d\s.,']*\d(?:[eE][-+]?\d+)?\s*[%€)]?", cell)
    return bool(number or readings(cell) or term_in_years(cell) is not None)


def find_header(
    grid: Grid, fields: Sequence[Collection[str]], unnamed: Sequence[Sequence[str]]
) -> Body:
    """Take as header the early row that names the most fields.

    Args:
        fields: For each field, the keys of the headers that stand for it.
        unnamed: The headers to give a file that has just that many columns and no header row.
    """
    rows = np.arange(1, len(grid.cells) + 1, dtype=np.int64)
    if grid.headers is not None:
        return Body(grid, grid.headers, grid.cells, rows)
    head = [[cell or "" for cell in row] for row in grid.cells.head(_HEADER_ROWS).rows()]
    filled = [sum(map(bool, row)) for row in head]
    if not any(filled):
        return Body(grid, (), grid.cells.clear(), rows[:0])
    position, headers = stacked_header(head) or _plain_header(head, filled, fields)
    cells = [cell for cell in headers if cell]
    layout = next((names for names in unnamed if len(names) == len(cells)), ())
    values = all(is_value(c) or name == "id" for c, name in zip(cells, layout, strict=False))
    if layout and values and term_in_years(cells[-1]) is None:
        note("no_header", f"{grid.name}: no header row; columns read as {', '.join(layout)}")
        names = iter(layout)
        headers, position = [cell and next(names) for cell in headers], position - 1
        above = head[: position + 1]
    else:
        above = head[:position]
        units = head[position + 1] if position + 1 < len(head) else []
        if _is_units_row(units):
            pairs = zip(headers, units, strict=True)
            headers = [f"{h} ({u.strip('()[]')})" if h and u.strip("-") else h for h, u in pairs]
            position += 1
    title = tuple(" ".join(filter(None, row)) for row in above if any(row))
    start = position + 1
    return Body(grid, tuple(headers), grid.cells[start:], rows[start:], title, start)


def _plain_header(
    head: list[list[str]], filled: list[int], fields: Sequence[Collection[str]]
) -> tuple[int, list[str]]:
    def named(row: list[str]) -> int:
        words = [cell for cell in row if any(map(str.isalpha, cell))]
        keys = {form for cell in words for form in header_keys(cell)}
        return sum(not keys.isdisjoint(field) for field in fields)

    usual = Counter(count for count in reversed(filled) if count > 1).most_common(1)
    width = usual[0][0] if usual else 1
    # 'Date: 31/12/2024' above a wide table names a field too, but is far narrower than the data.
    scores = [(named(row), count) for row, count in zip(head, filled, strict=True)]
    # Under the header, 'Code :' and 'Unit :' may describe the columns. The first such row names
    # them.
    labelled = [
        at for at, row in enumerate(head) if row[0].endswith(":") and filled[at] >= width > 1
    ]
    below = head[labelled[-1] + 1 :] if labelled else []
    if len(labelled) > 1 and below and is_date(below[0][0]):
        first = labelled[0] - (labelled[0] > 0 and filled[labelled[0] - 1] >= width)
        return first, head[first]
    scores = [
        (0, 0) if n == 1 and count <= 2 and count < width else (n, count) for n, count in scores
    ]
    position = max(range(len(head)), key=scores.__getitem__)
    if scores[position][0] == 0:
        # One cell fewer than the data, since the corner of a matrix is often empty.
        least = max(width - 1, min(width, 2))
        position = next(index for index, count in enumerate(filled) if count >= least)
    return position, head[position]


def stacked_header(head: list[list[str]]) -> tuple[int, list[str]] | None:
    """The header that yfinance writes: a row of fields, a row of tickers, then 'Date'."""
    rows = [(position, row) for position, row in enumerate(head) if any(row)]
    for (_, upper), (position, lower), (last, below) in zip(rows, rows[1:], rows[2:], strict=False):
        corner = {key(upper[0]), key(lower[0])}
        dated = key(below[0]) in ("date", "datetime")
        if corner == {"price", "ticker"} or (dated and corner == {""} and not any(below[1:])):
            pairs = zip(upper[1:], lower[1:], strict=True)
            headers = [a and b and f"{a}{LEVEL_SEPARATOR}{b}" for a, b in pairs]
            return last if dated else position, ["Date", *headers]
    return None


def _is_units_row(row: list[str]) -> bool:
    cells = [fold(cell) for cell in row if cell]
    return bool(cells) and all(_UNIT.fullmatch(cell) and not is_value(cell) for cell in cells)


def data_rows(body: Body, required: Collection[int]) -> Body:
    """Drop blank rows and, with a note, footers, remarks, repeated headers and totals."""
    if body.cells.is_empty():
        return body
    cells = body.cells
    filled = cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    if body.grid.headers is not None:
        return without_totals(body.select(filled > 0), required)
    leading = cells.select(pl.coalesce(pl.all())).to_series()
    remark = leading.str.contains(_REMARK).fill_null(False).to_numpy() | _footer(body, filled)
    for index in np.flatnonzero(leading.str.contains(r"^:?(?:--+|==+):?$").fill_null(False)):
        remark[index] |= not any((cell or "").strip("-=:") for cell in cells.row(int(index)))
    repeated = np.zeros(len(cells), dtype=bool)
    label = next(filter(None, body.headers), None)
    for index in np.flatnonzero((leading == label).fill_null(False)) if label else ():
        repeated[index] = tuple(cell or "" for cell in cells.row(int(index))) == body.headers
    described = _descriptions(body) & (filled > 0) & ~remark
    for mask, reason in (
        (remark, "text, not data"),
        (repeated, "the header again"),
        (described, "describes the columns"),
    ):
        if mask.any():
            note_left_out(body.grid.name, body.rows[mask], reason, leading.filter(mask))
    body = body.select((filled > 0) & ~remark & ~repeated & ~described)
    _require_no_overflow(body)
    body = _with_cut_rows(without_totals(body, required))
    if hidden := np.intersect1d(body.rows, body.grid.hidden).tolist():
        note(
            "hidden_rows",
            f"{body.grid.name}: hidden rows are counted like the others: {listing(hidden)}",
        )
    return body


def is_date(cell: str) -> bool:
    """Whether a cell is plainly a date, and not a number that might be one."""
    return not re.fullmatch(r"[\d.,]{1,7}|\d{5}[.,]\d+", cell) and bool(readings(cell))


def _descriptions(body: Body) -> NDArray[np.bool_]:
    """Rows such as 'Unit :' and 'Source :' between the header and a column of dates."""
    labels = body.cells[: _DESCRIPTION_ROWS + 5, 0].to_list()
    described = np.zeros(len(body.rows), dtype=bool)
    start = next((at for at, cell in enumerate(labels) if cell and is_date(str(cell))), 0)
    words = all(
        not cell or (re.search(r"[^\W\d]{3}", cell) and not re.search(r"\d{4}", cell))
        for cell in labels[:start]
    )
    if start and words and all(is_date(cell) for cell in labels[start : start + 5] if cell):
        # A row with numbers and no label is a row that lacks its date.
        for at, label in enumerate(labels[:start]):
            described[at] = bool(label) or not any(is_value(c) for c in body.cells.row(at) if c)
    return described


def _with_cut_rows(body: Body) -> Body:
    """Some programs drop the empty fields that end a row. One short row alone was cut."""
    grid = body.grid
    if grid.widths is None or body.header_row == 0 or not len(body.rows):
        return body
    named = max((at + 1 for at, header in enumerate(body.headers) if header), default=0)
    widths = grid.width_of(body.rows)
    short = np.flatnonzero(widths < named)
    ends_file = grid.unfinished and body.rows[-1] - grid.offset == len(grid.widths)
    stops_early = ends_file and widths[-1] < widths[:-1].min(initial=named)
    cut = short[-1:] if stops_early or (len(short) == 1 and len(widths) > 1) else short[:0]
    if len(short) > len(cut):
        rows = listing(body.rows[short].tolist())
        note(
            "short_rows",
            f"{grid.name}: rows {rows} have fewer fields than the header; the rest are read as "
            "empty",
        )
    return replace(body, cut={int(body.rows[at]): int(widths[at]) for at in cut})


def _footer(body: Body, filled: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Prose at the foot. A name with its numbers missing is not prose: it must be refused."""
    footer = np.zeros(len(filled), dtype=bool)
    if sum(map(bool, body.headers)) < 2:
        return footer
    grid, widths, apart = body.grid, body.grid.widths, []
    for index in np.flatnonzero(filled)[::-1][:_FOOTER_ROWS]:
        row = [cell for cell in body.cells.row(int(index)) if cell]
        prose = " " in row[0] and not is_value(row[0])
        short = widths is not None and grid.width_of(body.rows[index]) < grid.width_of(
            body.header_row
        )
        marked = _FOOTNOTE.match(fold(row[0])) is not None and (short or len(row) == 1)
        wordy = prose and not any(map(is_value, row))
        if marked or (wordy and len(row[0]) > 60 and (short or len(row) == 1)):
            footer[index] = True
        elif wordy and (short or len(row) == 1):
            apart.append(index)
        elif not re.match(_REMARK, row[0]):
            break
        if index > 0 and filled[index - 1] == 0:
            footer[apart] = True
    return footer


def _require_no_overflow(body: Body) -> None:
    """A row with more fields than the header has its cells under the wrong names."""
    if body.grid.widths is None or body.header_row == 0:
        return
    named = max((position for position, header in enumerate(body.headers) if header), default=0)
    expected = body.grid.width_of(body.header_row)
    wider = body.grid.width_of(body.rows) > expected
    if not wider.any():
        return
    beyond = body.cells[:, named + 1 :].select(pl.any_horizontal(pl.all().is_not_null()))
    overflow = beyond.to_series().to_numpy()
    # Spare separators are harmless if every row has them; on some rows only, they hide a shift.
    if not wider.all() and body.grid.separator == ",":
        overflow = overflow | _split_number(body, wider)
    for row in body.rows[wider & overflow][:1]:
        raise InputError(
            f"{body.grid.name}, row {row}: {body.grid.width_of(row)} fields under a header of "
            f"{expected}; a value that holds the separator {body.grid.separator!r} needs quotes"
        )


def _split_number(body: Body, wider: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Among the wider rows, those with two runs of digits side by side, as in 12,5."""
    joined = body.cells.select(pl.concat_str(pl.all().fill_null(""), separator="\x1f")).to_series()
    split = joined.str.contains(r"(?:^|\x1f)-?\d+\x1f\d[\d.]*\x1f").to_numpy()
    return np.asarray(wider & split)
