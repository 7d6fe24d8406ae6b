"""Finding the header of a table in a grid, and what the title above it says."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from pdd_native._base.log import note
from pdd_native._base.text import fold, key
from pdd_native.io.tables.dates import readings, term_in_years
from pdd_native.io.tables.grid import LEVEL_SEPARATOR, Body, Grid
from pdd_native.io.tables.names import header_keys

_HEADER_ROWS = 100
_DAY = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}|\d\d? [a-z]{3,9}\.? \d{4}|[a-z]{3,9} \d\d?, \d{4}"
)
_STAMP = re.compile(
    r"\b(?:export|extra[ci]t|gener|print|imprim|edit|modif|updat|mise? a jour|publi|cre+at?e|"
    r"download|telecharg|retriev|erstellt).*"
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
    position, headers = stacked_header(head) or _plain_header(
        head, filled, fields, grid.separator == " "
    )
    top, position, headers = _joined(head, position, headers)
    cells, stacked = [cell for cell in headers if cell], top < position
    layout = next((names for names in unnamed if len(names) == len(cells)), ())
    values = all(is_value(c) or name == "id" for c, name in zip(cells, layout, strict=False))
    if layout and values and term_in_years(cells[-1]) is None:
        note("no_header", f"{grid.name}: no header row; columns read as {', '.join(layout)}")
        names = iter(layout)
        headers, position = [cell and next(names) for cell in headers], position - 1
        above = head[: position + 1]
    else:
        above = head[:top]
        units = head[position + 1] if position + 1 < len(head) else []
        if _is_units_row(units):
            pairs = zip(headers, units, strict=True)
            headers = [f"{h} ({u.strip('()[]')})" if h and u.strip("-") else h for h, u in pairs]
            position += 1
    title = tuple(" ".join(filter(None, row)) for row in above if any(row))
    start = position + 1
    is_data = _is_like_the_next(headers, head[start:])
    return Body(
        grid,
        tuple(headers),
        grid.cells[start:],
        rows[start:],
        title,
        start,
        stacked=stacked,
        headless=is_data,
    )


def title_date(title: Sequence[str]) -> dt.date | None:
    """The one day that a title names, unless it is ambiguous or is that of the export."""
    texts = (_STAMP.sub("", fold(line)) for line in title)
    days = {day for text in texts for x in _DAY.findall(text) for day in readings(x).values()}
    return days.pop() if len(days) == 1 else None


def _is_like_the_next(row: list[str], below: list[list[str]]) -> bool:
    """A date and numbers, above other dates, are a row of data."""
    cells, following = ([cell for cell in x if cell] for x in (row, next(filter(any, below), [])))
    dated = bool(cells and following) and is_date(cells[0]) and is_date(following[0])
    return dated and all(
        is_value(x) and term_in_years(x) is None and not is_date(x) for x in cells[1:]
    )


def _joined(head: list[list[str]], position: int, row: list[str]) -> tuple[int, int, list[str]]:
    """A header that needs the row next to it, to name a column or to tell two apart.

    Returns the first and last rows of the header, and its names.
    """
    below = head[position + 2 : position + 7]
    if below and _stacks(row, lower := head[position + 1]):
        unnamed = any(name and not own for own, name in zip(row, lower, strict=True))
        if unnamed and not _is_units_row(lower) and _holds_figures(below[0], lower):
            return position, position + 1, _levels(row, lower)
    if position and row is head[position] and _stacks(upper := head[position - 1], row):
        names = [key(name) for name in row if name]
        if len(set(names)) < len(names):
            return position - 1, position, _levels(upper, row)
        if not row[0] and upper[0]:
            return position, position, [upper[0], *row[1:]]
    return position, position, row


def _stacks(upper: list[str], lower: list[str]) -> bool:
    """Whether both rows could be levels of one header. Terms and years may name columns."""

    def names(row: list[str]) -> bool:
        cells = [cell for cell in row if cell]
        plain = (x for x in cells if term_in_years(x) is None and not re.fullmatch(r"\d{4}", x))
        return len(cells) > 1 and not any(is_value(x) or x.endswith(":") for x in plain)

    return names(upper) and names(lower) and not all(map(is_value, filter(None, upper)))


def _holds_figures(row: list[str], names: list[str]) -> bool:
    """Whether `row` has the figures under `names`, which are then no row of data themselves."""
    pairs = [(name, cell) for name, cell in zip(names, row, strict=True) if name and cell]
    return 2 * sum(is_value(cell) and not is_date(name) for name, cell in pairs) > len(
        pairs
    ) and any(
        not name or not is_value(name)
        for name, cell in zip(names, row, strict=True)
        if is_value(cell)
    )


def _levels(upper: list[str], lower: list[str]) -> list[str]:
    """A name in the upper row holds until the next one, as a merged cell does."""
    headers, group = [], ""
    for above, name in zip(upper, lower, strict=True):
        group = above or group
        headers.append(LEVEL_SEPARATOR.join(filter(None, (group, name))) if name else above)
        group = group if name else ""
    return headers


def _plain_header(
    head: list[list[str]], filled: list[int], fields: Sequence[Collection[str]], aligned: bool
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
    # So is 'Currency : EUR'. In text aligned with spaces, a title falls into too many cells.
    scores = [
        (0, 0) if (row[0].endswith(":") and count <= 2) or (aligned and count > width) else score
        for row, count, score in zip(head, filled, scores, strict=True)
    ]
    position = max(range(len(head)), key=scores.__getitem__)
    if scores[position][0] == 0:
        # One cell fewer than the data, since the corner of a matrix is often empty.
        least = max(width - 1, min(width, 2))
        wide = [index for index, count in enumerate(filled) if count >= least]
        # A narrower row is a header only if figures come next. Otherwise it describes the file.
        plausible = (
            at
            for at, following in pairwise(wide)
            if filled[at] >= width
            or (filled[following] >= width and any(map(is_value, head[following])))
        )
        position = next(plausible, wide[0])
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


def is_date(cell: str) -> bool:
    """Whether a cell is plainly a date, and not a number that might be one."""
    return not re.fullmatch(r"[\d.,]{1,7}|\d{5}[.,]\d+", cell) and bool(readings(cell))
