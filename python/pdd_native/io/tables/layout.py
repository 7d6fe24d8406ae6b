"""The rows under a header that are not data."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import fold, listing
from pdd_native.io.tables.grid import Body, note_left_out
from pdd_native.io.tables.headers import is_date, is_value
from pdd_native.io.tables.totals import without_totals

_FOOTER_ROWS = 200
_DESCRIPTION_ROWS = 30
_REMARK = r"^(?:```|#\s|#$|//)"
_FREE_TEXT = re.compile(r"comment|remar|note|observation|memo|bemerk")
_FOOTNOTE = re.compile(
    r"(?:sources?|notes?|nb|remarques?)\s*:|©|\*|\(\d\)\s|copyright\b|"
    r"(?:exported|generated|printed|exporte|genere|edite)\s(?:on|by|at|le|par)\b"
)


def data_rows(body: Body, required: Collection[int], wanted: Collection[int] = ()) -> Body:
    """Drop blank rows and, with a note, footers, remarks, repeated headers and totals.

    `required` and `wanted` are the positions of the fields that need a value, and of all fields.
    """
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
    body = _with_cut_rows(without_totals(body, required), wanted)
    if hidden := body.rows[np.isin(body.rows, body.grid.hidden)].tolist():
        note(
            "hidden_rows",
            f"{body.grid.name}: hidden rows are counted like the others: {listing(hidden)}",
        )
    return body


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


def _with_cut_rows(body: Body, wanted: Collection[int]) -> Body:
    """Some programs drop the empty fields that end a row. One short row alone was cut."""
    grid = body.grid
    if grid.widths is None or body.header_row == 0 or not len(body.rows):
        return body
    named = max((at + 1 for at, header in enumerate(body.headers) if header), default=0)
    widths = grid.width_of(body.rows)
    short = np.flatnonzero(widths < named)
    never_filled = [
        header
        for at, header in enumerate(body.headers)
        if at >= widths.max()
        and header
        and at not in wanted
        and not _FREE_TEXT.search(fold(header))
    ]
    if never_filled and len(widths) > 1 and widths.min() == widths.max():
        raise InputError(
            f"{grid.name}: every row has {widths[0]} fields under a header of {named}, so cells "
            f"may lie under the wrong names; remove the header that has no cells, or if that is "
            f"{never_filled[-1]!r}, add its separator"
        )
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
