"""Files with a row for each share and date, of which a file of one share is the simplest."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import currency_code
from pdd_native._base.log import note_unused
from pdd_native._base.text import quoted, spelling
from pdd_native.io.prices.columns import NUMBERS
from pdd_native.io.prices.quotes import Quotes, one_a_slot
from pdd_native.io.tables import bulk, limits
from pdd_native.io.tables.grid import note_left_out
from pdd_native.io.tables.names import header_currency
from pdd_native.io.tables.numbers import marks_shown
from pdd_native.io.tables.table import Table

_EXPORT_SUFFIX = r"(?i)[ _-]+(?:donn.{1,2}es historiques|historical[ _](?:data|prices?)).*$"
Codes = NDArray[np.int32]


class _Distinct:
    """Numbers the distinct cells of a column, so that each is parsed once however long it is."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._code_of: dict[object, int] = {}
        self._firsts: list[Table] = []
        self._codes: list[Codes] = []

    def add(self, table: Table) -> None:
        cells = table.cells(self.name).cast(pl.String).fill_null("")
        firsts = cells.arg_unique()
        distinct = cells.gather(firsts)
        known = len(self._code_of)
        codes = np.array(
            [self._code_of.setdefault(c, len(self._code_of)) for c in distinct.to_list()], np.int32
        )
        self._codes.append(codes[cells.cast(pl.Enum(distinct)).to_physical().to_numpy()])
        if len(self._code_of) > known:
            new = np.zeros(len(table), dtype=bool)
            new[firsts.to_numpy()[codes >= known]] = True
            self._firsts.append(table.select(new))

    def first_rows(self) -> Table:
        return self._firsts[0].followed_by(self._firsts[1:])

    def take(self, places: NDArray[np.integer]) -> Codes:
        """For every row, the entry of `places` for its cell."""
        narrow = places.astype(np.int32)
        codes, self._codes = self._codes, []
        return np.concatenate([narrow[codes.pop(0)] for _ in range(len(codes))])


def tables(head: Table, data: bytes, start: int) -> Iterator[Table]:
    """A large file in pieces, of which `head` is the first."""
    yield head
    fields = [name for name in NUMBERS if name in head]
    marks = set().union(*(marks_shown(head.cells(name)) for name in fields))
    mark = head.options.decimal or "." if len(marks) != 1 else marks.pop()
    for body in bulk.pieces(data, head.body, start, [head.position(name) for name in fields], mark):
        if len(body.rows):
            yield head.over(body, replace(head.options, decimal=mark))  # type: ignore[arg-type]


def read(pieces: Iterable[Table], date: str, share: str | None) -> Quotes:
    """`date` names the column of dates, and `share` the share if the file does not."""
    labels: dict[str, _Distinct] = {}
    numbers: dict[str, list[Floats]] = {}
    rows: list[NDArray[np.int32]] = []
    for table in pieces:
        if not rows:
            head = table
            labels = {n: _Distinct(n) for n in (date, "id", "currency") if n in table or n == date}
            numbers = {name: [] for name in NUMBERS if name in table}
        for column in labels.values():
            column.add(table)
        for name, values in numbers.items():
            values.append(table[name])
        rows.append(table.rows.astype(np.int32))
    note_unused(head.name, [header for header in head.others if header != date])

    dated = labels[date].first_rows()
    dates = dated[date] if date in dated else dated.parse(date, "date")
    dated.require(~np.isnat(dates), date, "a date is needed")
    days, day_of = np.unique(dates, return_inverse=True)
    slots = labels[date].take(day_of)
    ids, places = _shares(labels["id"]) if "id" in labels else ([share or _own_id(head)], None)
    limits.require_shape(head.name, len(days), len(ids))
    currency = _currencies(head, labels.get("currency"), ids, places)
    if places is not None:
        slots *= len(ids)
        slots += places
        del places

    def row_numbers() -> NDArray[np.int64]:
        return np.concatenate(rows).astype(np.int64)

    def spread(name: str) -> Floats:
        values = np.concatenate(numbers.pop(name))
        if name == field and (gaps := np.isnan(values)).any():
            note_left_out(head.name, row_numbers()[gaps], "no price", None)
        found = one_a_slot(head.name, slots, values, len(days) * len(ids), row_numbers)
        return found.reshape(len(days), len(ids))

    field = "close" if "close" in numbers else "adjusted"
    close = spread(field)
    quotes = Quotes(head.name, days, ids, close, close, currency)
    return with_events(
        quotes, {name: spread(name) for name in list(numbers)}, field == "close", head
    )


def with_events(quotes: Quotes, more: dict[str, Floats], traded: bool, table: Table) -> Quotes:
    """Add adjusted prices, and what dividends and splits say of the closes.

    yfinance gives no 'Adj Close' once it has adjusted 'Close' itself, and adds 'Dividends'.
    """
    ids, close = quotes.ids, quotes.close
    adjusted = more.get("adjusted")
    lacking = np.ones(len(ids), dtype=bool) if adjusted is None else np.isnan(adjusted).all(axis=0)
    if adjusted is not None and not lacking.all():
        adjusted[:, lacking] = close[:, lacking]
        quotes = replace(quotes, adjusted=adjusted)
    if not traded:
        table.note(
            "adjusted_closes", "no traded close, so the adjusted one is used for assessment too"
        )
        quotes.dividends.update(dict.fromkeys(ids))
    if "dividends" in more:
        paid = np.nan_to_num(more["dividends"])
        quotes.dividends.update({ids[at]: paid[:, at].copy() for at in np.flatnonzero(lacking)})
    ratios = more.get("stock_splits", np.empty((0, 0)))
    for row, at in np.argwhere((ratios > 0) & (ratios != 1)):
        split = (quotes.dates[row].item(), float(ratios[row, at]))
        quotes.splits.setdefault(ids[at], []).append(split)
    return quotes


def _shares(column: _Distinct) -> tuple[list[str], Codes]:
    table = column.first_rows()
    names = table["id"].tolist()
    table.require(table["id"] != "", "id", "a value is needed")
    seen: dict[str, str] = {}
    for index, share in enumerate(names):
        # Two spellings of one id would each get a part of its history.
        if (other := seen.setdefault(spelling(share), share)) != share:
            message = f"{quoted(share)} is also spelled {quoted(other)}; use one spelling"
            raise table.error(message, index, "id")
    place_of = {share: place for place, share in enumerate(seen.values())}
    return list(place_of), column.take(np.array([place_of[share] for share in names]))


def _currencies(
    head: Table, column: _Distinct | None, ids: list[str], places: Codes | None
) -> dict[str, str]:
    stated = header_currency(head.header("close" if "close" in head else "adjusted"))
    if stated or column is None:
        return dict.fromkeys(ids if stated else (), stated)
    codes, code_of = np.unique(
        [currency_code(x) for x in column.first_rows()["currency"]], return_inverse=True
    )
    seen = np.zeros((len(ids), len(codes)), dtype=bool)
    seen[0 if places is None else places, column.take(code_of)] = True
    seen[:, codes == ""] = False
    for at in np.flatnonzero(seen.sum(axis=1) > 1)[:1]:
        raise head.error(f"{ids[at]!r} has prices in {' and in '.join(codes[seen[at]])}; keep one")
    return {ids[at]: str(codes[code]) for at, code in np.argwhere(seen)}


def _own_id(table: Table) -> str:
    isins = re.findall(r"\b[A-Z]{2}[A-Z0-9]{9}\d\b", " ".join(table.title))
    if not isins and not table.is_file:
        raise table.error("a frame of one share needs its id: pass {id: frame}")
    share = isins[0] if isins else re.sub(_EXPORT_SUFFIX, "", Path(table.name.split("#")[0]).stem)
    table.note(
        "price_id_assumed",
        f"taken as the prices of {quoted(share)} (--prices ID=FILE gives another id)",
    )
    return str(share)
