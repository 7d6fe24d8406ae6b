"""Files with a row for each date and a column for each share."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, note_unused, pass_on
from pdd_native._base.text import key
from pdd_native.io.prices import pairs
from pdd_native.io.prices.columns import (
    ADJUSTED,
    CLOSE,
    COLUMNS,
    DIVIDENDS,
    is_long,
    read_price_table,
)
from pdd_native.io.prices.long import with_events
from pdd_native.io.prices.quotes import Quotes, one_a_slot
from pdd_native.io.tables import bulk, limits
from pdd_native.io.tables.cells import as_text
from pdd_native.io.tables.delimited import find_separator
from pdd_native.io.tables.grid import LEVEL_SEPARATOR
from pdd_native.io.tables.headers import is_date, stacked_header
from pdd_native.io.tables.matching import field_keys
from pdd_native.io.tables.names import header_currency
from pdd_native.io.tables.numbers import marks_shown
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Table

_SAMPLE_FIELDS = 12
_COUNTER = re.compile(r"column \d+|Unnamed: \d+")
_PRICED = re.compile(r"\W*(?:EUR|USD|GBP|CHF)?\s*\d|#")
_FIELDS = {"close": CLOSE, "adjusted": ADJUSTED, "dividends": DIVIDENDS, "stock_splits": ()}


def read(table: Table, date: str) -> Quotes:
    headers = [header for header in table.others if header != date]
    cells = table.body.cells
    firsts = cells.select(pl.all().drop_nulls().first()).row(0)

    def holds_prices(header: str) -> bool:
        """A second column of dates, such as the ECB's 'TIME PERIOD', is not a share."""
        first = firsts[table.position(header)]
        if _COUNTER.fullmatch(header) and len(headers) > 1:
            return False
        if isinstance(first, float | int) or (
            isinstance(first, str) and _PRICED.match(first) and not is_date(first)
        ):
            return True
        sample = table.sample(header)
        return not sample or any(_PRICED.match(cell) and not is_date(cell) for cell in sample)

    numeric = list(filter(holds_prices, headers))
    return _quotes(table, date, headers, numeric, lambda names: table.block(names, "number"))


def read_large(document: Document, data: bytes) -> Quotes | None:
    """The general reader takes the first few columns, and the rest are parsed in bulk.

    None if the file is not a wide table of plain numbers.
    """
    top = bulk.first_lines(data, 30, 2**22).decode(errors="replace")
    top = "\n".join(line[:2000] for line in top.splitlines())
    keys = {word for field in field_keys(COLUMNS, document.options) for word in field}
    separator = document.options.separator or find_separator(top, keys)
    if separator == " " or max(line.count(separator) for line in top.split("\n")) < _SAMPLE_FIELDS:
        return None
    lines = bulk.Lines.of(data, separator)
    sample = document.sample(lines.narrowed(_SAMPLE_FIELDS))
    try:
        with copied_log(forward=False) as said:
            table, date = read_price_table(sample)
        with copied_log(forward=False):
            if is_long(table) or table.body.grid.separator != separator or pairs.read(sample):
                return None
            found = _numbers(lines, table, date, keys)
    except InputError:
        return None
    if found is None:
        return None
    pass_on(said)
    headers, values = found
    place_of = {header: place for place, header in enumerate(headers)}

    def block(names: list[str]) -> Floats:
        return values if names == headers else values[:, [place_of[name] for name in names]]

    return _quotes(table, date, headers, headers, block)


def _numbers(
    lines: bulk.Lines, table: Table, date: str, keys: set[str]
) -> tuple[list[str], Floats] | None:
    """The full header and every number, if they bear out what the first columns showed."""
    body, skipped = table.body, table.position(date) + 1
    above = [
        lines.cells(row, table.name)
        for row in range(max(body.header_row - 2, 1), body.header_row + 1)
    ]
    width = len(above[-1])
    stacked = all(len(row) == width for row in above) and stacked_header(above)
    full = as_text(pl.Series(stacked[1] if stacked else above[-1]), "id").fill_null("").to_list()
    headers, shown = full[skipped:], list(body.headers[skipped:])
    spare = headers[-1:] == [""]  # a separator that ends every line
    names = headers[: len(headers) - spare]
    if (
        names[: len(shown)] != shown
        or len(set(names) - {""}) < len(names)
        or len(body.grid.cells) > len(lines)
    ):
        return None
    left_out = np.setdiff1d(np.arange(body.header_row + 1, len(lines) + 1), table.rows)
    hides_numbers = any(
        re.search(rb"\d", lines.line(row)) and not body.grid.cells[int(row) - 1, 0]
        for row in left_out[left_out <= len(body.grid.cells)]
    )
    if (
        hides_numbers
        or not keys.isdisjoint(map(key, names))
        or len(lines) > len(body.grid.cells) + 5
    ):
        return None
    limits.require_shape(table.name, len(table), len(names))
    marks = marks_shown(pl.concat([table.cells(header).cast(pl.String) for header in shown]))
    mark = marks.pop() if len(marks) == 1 else table.options.decimal or "."
    values = lines.numbers(table.rows.tolist(), skipped, width, mark)
    if values is None or (spare and not np.isnan(values[:, -1]).all()):
        return None
    agrees = np.array_equal(values[:, : len(shown)], table.block(shown, "number"), equal_nan=True)
    return (names, values[:, : len(names)]) if agrees else None


def _quotes(
    table: Table,
    date: str,
    headers: list[str],
    numeric: list[str],
    block: Callable[[list[str]], Floats],
) -> Quotes:
    """`block` gives the numbers under some of the `numeric` headers."""
    dates = table[date] if date in table else table.parse(date, "date")
    table.require(~np.isnat(dates), date, "a date is needed")
    stacked = {name: _by_share(numeric, name, aliases) for name, aliases in _FIELDS.items()}
    traded = stacked["close"] or stacked["adjusted"]
    if not traded and not numeric:
        raise table.error("no column of prices beside the dates")
    columns = list(traded.values()) or numeric
    ids = list(traded) or _without_units(numeric)
    used = {*columns, *(header for found in stacked.values() for header in found.values())}
    note_unused(table.name, [header for header in headers if header not in used])
    days, rows = np.unique(dates, return_inverse=True)

    def spread(names: list[str]) -> Floats:
        values = block(names)
        if len(days) == len(rows) and ((steps := np.diff(rows)) == steps[:1]).all():
            return values if rows[0] == 0 else values[::-1]
        return one_a_slot(table.name, rows, values, len(days), lambda: table.rows)

    def by_share(found: dict[str, str]) -> Floats:
        values = np.full((len(days), len(ids)), np.nan)
        places = [place for place, share in enumerate(ids) if share in found]
        values[:, places] = spread([found[ids[place]] for place in places])
        return values

    close = spread(columns)
    units = {
        i: header_currency(h) for i, h in zip(ids, columns, strict=True) if "(" in h or "[" in h
    }
    quotes = Quotes(
        table.name, days, ids, close, close, {i: code for i, code in units.items() if code}
    )
    if "currency" in table and len(codes := set(table["currency"].tolist()) - {""}) == 1:
        quotes.currency.update(dict.fromkeys(ids, codes.pop()))
    more = {
        n: by_share(x) for n, x in stacked.items() if x is not traded and x.keys() & traded.keys()
    }
    if stacked["close"] and not more.keys() & {"adjusted", "dividends"} and _is_yfinance(numeric):
        quotes.dividends.update(dict.fromkeys(ids))
    return with_events(quotes, more, bool(stacked["close"]) or not traded, table)


def _is_yfinance(headers: list[str]) -> bool:
    """Its default download has these five fields, with the close adjusted."""
    levels = {level for header in headers for level in header.split(LEVEL_SEPARATOR)}
    return {"Close", "High", "Low", "Open", "Volume"} <= levels


def _without_units(headers: list[str]) -> list[str]:
    """'VOD.L (GBp)' is the share VOD.L."""
    names = [
        re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header)
        if header[-1] in ")]" and header_currency(header)
        else header
        for header in headers
    ]
    return names if len(set(names) - {""}) == len(names) else headers


def _by_share(headers: list[str], field: str, aliases: Sequence[str]) -> dict[str, str]:
    """From stacked headers such as 'Close / MC.PA', each share's header for one field."""
    names = {key(name) for name in (field, *aliases)}
    found = {}
    for header in (header for header in headers if LEVEL_SEPARATOR in header):
        upper, _, lower = header.partition(LEVEL_SEPARATOR)
        if lower and names & {key(upper), key(lower)}:
            found[lower if key(upper) in names else upper] = header
    return found
