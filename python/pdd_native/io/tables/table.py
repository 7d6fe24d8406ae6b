"""The one table reader: from a file or a frame to typed columns that know their rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import log
from pdd_native._base.coded import Coded
from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.text import key, listing, quoted
from pdd_native.io.tables.cells import (
    ColumnParser,
    Kind,
    as_text,
    asked_unit,
    each_once,
    require_no_error_cell,
    words_in,
)
from pdd_native.io.tables.grid import (
    LEVEL_SEPARATOR,
    NOT_AVAILABLE,
    Body,
    CellError,
    first,
    marked,
    note_left_out,
)
from pdd_native.io.tables.layout import data_rows
from pdd_native.io.tables.matching import (
    Column,
    field_keys,
    match,
    other_sheets,
    pick_sheet,
    suggestion,
)
from pdd_native.io.tables.names import header_keys, header_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source

__all__ = ["Column", "Source", "Table", "read_table"]


class RowError(InputError):
    """A fault at one position of a table, which a reader may note and then go on without."""

    index: int
    problem: str


class Table:
    """Rows of data whose columns are parsed on first use."""

    def __init__(
        self,
        body: Body,
        columns: Sequence[Column],
        positions: Mapping[str, int],
        options: ReadOptions,
        is_file: bool,
    ) -> None:
        self.body, self._positions, self.options = body, positions, options
        self._columns = {column.name: column for column in columns}
        self._parsed: dict[str, NDArray[Any]] = {}
        self._words: dict[str, Coded] = {}
        self.units: dict[str, str] = {}
        self.name, self.rows, self.title = body.grid.name, body.rows, body.title
        self.is_file = is_file
        # Cleaned like ids, since the headers of a wide table are ids.
        headers = as_text(pl.Series(body.headers, dtype=pl.String), "id")
        self._others = [
            (header or f"column {position + 1}", position)
            for position, header in enumerate(headers)
            if position not in positions.values()
            and (header or body.cells.to_series(position).null_count() < len(body.rows))
        ]
        self._other_positions = dict(self._others)
        self.others = self.unused = [header for header, _ in self._others]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._positions

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._parsed:
            column = self._columns[name]
            if column.kind in ("id", "text"):
                values = np.array(self.words(name))
            else:
                with self._parser(name) as parser:
                    values = parser.parse(self.cells(name), column.kind)
            if column.required and not column.blank:
                values = self._complete(values, name, column.kind)
            self._parsed[name] = values
        return self._parsed[name]

    def words(self, name: str, *, available: bool = False) -> Coded:
        """A column of ids or labels. If it must be `available`, #N/A is refused and not blank."""
        if available:
            self._require_available(name, np.asarray(""))
        if name not in self._words:
            with self._parser(name), each_once(self.cells(name)) as (cells, places):
                self._words[name] = Coded(words_in(cells, self._columns[name].kind), places)
        return self._words[name]

    def get(self, name: str, default: Any) -> NDArray[Any]:
        """A column with `default`, a scalar or an array, where it is blank or absent."""
        if name not in self:
            return np.full(len(self), default)
        self._require_available(name, np.asarray(default))
        if isinstance(default, str) and not default:
            return self[name]
        values = np.where(_is_blank(self[name]), default, self[name])
        kind, given = self._columns[name].kind, np.asarray(default).dtype
        exact = (kind, given.kind) in (("integer", "i"), ("flag", "b"))
        return values.astype(given) if exact else values

    def years_or_dates(self, name: str) -> tuple[NDArray[np.float64], NDArray[np.datetime64]]:
        """A column of maturities: years (NaN at dates) and dates (NaT at years)."""
        with self._parser(name) as parser, each_once(self.cells(name)) as (cells, places):
            years, dates = parser.years_or_dates(cells)
        years, dates = years.take(places), dates.take(places)
        if self._columns[name].required and not self._columns[name].blank:
            self.require(~(np.isnan(years) & np.isnat(dates)), name, "a value is needed")
        return years, dates

    def choice(
        self, name: str, spellings: Mapping[str, Sequence[str]], default: str | None = None
    ) -> NDArray[np.str_]:
        """A column of codes, each given as the key of `spellings` that it stands for."""
        if name not in self:
            return np.full(len(self), default)
        with self._parser(name):
            require_no_error_cell(self.cells(name))
            self._require_available(name, np.asarray(default or ""))
        codes = {key(word): code for code, words in spellings.items() for word in (code, *words)}
        text = as_text(self.cells(name)).fill_null("")
        known = {cell: codes.get(key(cell)) if cell else default for cell in text.unique()}
        places = {code: place for place, code in enumerate(dict.fromkeys([*spellings, default]))}
        found = text.replace_strict(
            {cell: places[code] for cell, code in known.items() if code is not None},
            default=None,
            return_dtype=pl.Int64,
        )
        self.require(found.is_not_null(), name, f"must be one of {', '.join(spellings)}")
        return np.take(np.array([code or "" for code in places], dtype=str), found.to_numpy())

    def parse(self, header: str, kind: Kind) -> NDArray[Any]:
        """One of the `others` columns, which may have no blank cell."""
        with self._parser(header) as parser:
            return self._complete(parser.parse(self.cells(header), kind), header, kind)

    def block(self, headers: Sequence[str], kind: Kind, field: str = "rate") -> NDArray[np.float64]:
        """Several of the `others` columns as a matrix, with one decimal mark and one unit."""
        if (index := first(pl.Series(list(headers), dtype=pl.String).is_duplicated())) is not None:
            raise self.error(f"two columns are named {headers[index]!r}")
        columns = [self.cells(header) for header in headers]
        numeric = all(column.dtype.is_numeric() for column in columns)
        cells = pl.concat([column.cast(pl.Float64 if numeric else pl.String) for column in columns])
        units = {header_unit(self.header(header)) for header in headers}
        header = self._unit_text(headers[0]) if len(units) == 1 else ""
        parser = ColumnParser(
            self.body,
            self.options,
            field,
            header,
            lambda text: self.note("cells_read", f"values {text}"),
            {},
        )
        for header in headers if self.body.cut else ():
            self._require_whole(header)
        try:
            values = parser.parse(cells, kind)
        except CellError as fault:
            column, row = divmod(fault.index, len(self))
            raise self.error(str(fault), row, headers[column]) from None
        return np.ascontiguousarray(values.reshape(len(headers), len(self)).T)

    def blank(self, name: str) -> NDArray[np.bool_]:
        """Where a column has no value."""
        if name not in self._positions and name not in self._other_positions:
            return np.ones(len(self), dtype=bool)
        kind = self._columns[name].kind if name in self else "text"
        if name in self._words:
            return self._words[name] == ""
        if name in self._parsed:
            return _is_blank(self._parsed[name])
        return as_text(self.cells(name), kind).is_null().to_numpy()

    def not_available(self, name: str) -> NDArray[np.bool_]:
        """Where a column holds #N/A."""
        return marked(self.cells(name), NOT_AVAILABLE, "#").to_numpy()

    def sample(self, name: str) -> list[str]:
        """The first values of a column as text, to tell what it holds."""
        return as_text(self.cells(name).drop_nulls().head(50)).drop_nulls().to_list()

    def header(self, name: str) -> str:
        """The header of a field as the file spells it."""
        return (self.body.headers[self._positions[name]] if name in self else "") or name

    def error(self, message: str, index: int | None = None, name: str | None = None) -> InputError:
        """An error that names the file and, if given, the row at `index` and the column."""
        column = "" if name is None else f", column {quoted(self.header(name))}"
        if index is None:
            return InputError(f"{self.name}{column}: {message}")
        error = RowError(f"{self.name}, row {self.rows[index]}{column}: {message}")
        error.index, error.problem = index, message
        return error

    @contextmanager
    def by_row(self) -> Iterator[None]:
        """Report a model's complaint about a line at the row of the file that it came from."""
        try:
            yield
        except LineError as error:
            raise self.error(error.problem, error.line, error.field) from None

    def asked_unit(self, name: str) -> str | None:
        return asked_unit(self.options, name, self.header(name))

    def require(self, valid: ArrayLike | pl.Series, name: str, message: str) -> None:
        """Refuse the first row that is not `valid`, quoting its cell."""
        for index in np.flatnonzero(~np.asarray(valid, dtype=bool))[:1]:
            present = name in self or name in self._other_positions
            cell = self.cells(name)[int(index)] if present else None
            found = "the cell is empty" if cell is None else f"found {quoted(cell)}"
            raise self.error(f"{message} ({found})", int(index), name)

    def require_unique(self, name: str) -> None:
        values = self[name]
        series = as_text(self.cells(name), "id") if values.dtype.kind == "U" else pl.Series(values)
        if (index := first(~series.is_first_distinct())) is not None:
            earlier = self.rows[np.argmax(values == values[index])]
            message = f"duplicate {quoted(self.cells(name)[index])}, already on row {earlier}"
            raise self.error(message, index, name)

    def select(self, keep: ArrayLike) -> "Table":
        """The rows that `keep` marks. To drop rows that the user meant to count, use leave_out."""
        return self.over(self.body.select(np.asarray(keep, dtype=bool)))

    def leave_out(self, mask: ArrayLike, reason: str, *, label: str | None = None) -> "Table":
        """The table without some rows, which are reported by number and by `label` column."""
        dropped = np.asarray(mask, dtype=bool)
        if not dropped.any():
            return self
        labels = as_text(self.cells(label)).filter(dropped) if label and label in self else None
        note_left_out(self.name, self.rows[dropped], reason, labels)
        return self.select(~dropped)

    def note(self, code: str, reason: str, **details: Any) -> None:
        log.note(code, reason, source=self.name, **details)

    def position(self, name: str) -> int:
        """Where a field, or one of the `others` columns, stands in the file, from 0."""
        return self._positions[name] if name in self else self._other_positions[name]

    def over(self, body: Body, options: ReadOptions | None = None) -> "Table":
        """The same fields in other rows of the same file."""
        columns = list(self._columns.values())
        return Table(body, columns, self._positions, options or self.options, self.is_file)

    def followed_by(self, others: Sequence["Table"]) -> "Table":
        """Pieces of one file as one table."""
        if not others:
            return self
        bodies = [table.body for table in (self, *others)]
        cells = pl.concat([body.cells.cast(pl.String) for body in bodies], how="diagonal")
        rows = np.concatenate([body.rows for body in bodies])
        cut = {row: width for body in bodies for row, width in body.cut.items()}
        return self.over(replace(self.body, cells=cells, rows=rows, cut=cut))

    def has_plain_header(self) -> bool:
        """Whether this is a text file with one character between fields, under a row of headers."""
        return self.body.grid.separator not in (None, " ") and self.body.header_row > 0

    def cells(self, name: str) -> pl.Series:
        """A column as the file has it."""
        return self.body.cells.to_series(self.position(name))

    def _require_whole(self, name: str) -> None:
        """A cell that a cut row lacks is not blank, and a merged amount belongs to no one row."""
        position, body = self.position(name), self.body
        for row, width in body.cut.items():
            if position >= width and row in self.rows:
                raise self.error(
                    f"a value is needed: the row is cut short after {width} fields. If the file is "
                    "whole and the rest of the row is empty, add its separators",
                    int(np.argmax(self.rows == row)),
                    name,
                )
        if body.grid.merged and name in self and self._columns[name].kind == "number":
            alone = [(row, position) not in body.grid.merged for row in self.rows.tolist()]
            self.require(alone, name, "an amount is merged over several rows; give each its own")

    def _require_available(self, name: str, default: NDArray[Any]) -> None:
        """#N/A may leave a figure unknown, with a note, but never gives it a value."""
        if not (failed := self.not_available(name)).any():
            return
        if default.dtype.kind not in "fM" or not np.isnan(default).all():
            self.require(
                ~failed, name, "a failed look-up is not a value; fill the cell or empty it"
            )
        rows = listing(self.rows[failed].tolist())
        self.note(
            "not_available",
            f"{quoted(self.header(name))} is #N/A, and taken as not known, on rows {rows}",
        )

    def _unit_text(self, name: str) -> str:
        """Where a column's unit may be stated. A whole known header wins over a unit inside it."""
        header, column = self.header(name), self._columns.get(name)
        known = map(key, (column.name, *column.aliases)) if column else ()
        is_term = column is not None and column.kind in ("tenor", "maturity")
        return (
            ""
            if key(header) in known and not is_term and not re.search(r"[%(\[]|bps?$", header)
            else header
        )

    def _complete(self, values: NDArray[Any], name: str, kind: Kind) -> NDArray[Any]:
        self.require(~_is_blank(values), name, "a value is needed")
        exact = {"integer": np.int64, "flag": np.bool_}.get(kind)
        return values.astype(exact) if exact else values

    @contextmanager
    def _parser(self, name: str) -> Iterator[ColumnParser]:
        header = self.header(name)

        def note(text: str) -> None:
            log.note("cells_read", f"{self.name}, column {quoted(header)}: {text}")

        self._require_whole(name)
        try:
            yield ColumnParser(
                self.body, self.options, name, self._unit_text(name), note, self.units
            )
        except CellError as fault:
            raise self.error(str(fault), fault.index, name) from None


def _is_blank(values: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(values == "" if values.dtype.kind == "U" else np.isnan(values))


def read_table(
    source: Source | Document,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    what: str = "table",
    wide: bool = False,
    unnamed: Sequence[Sequence[str]] = (),
) -> Table:
    """Find the table in a file or frame, and match its headers to `columns`.

    Args:
        what: What messages call a source that has no file name.
        wide: Whether the other columns hold data too, and so are not reported as unused.
        unnamed: The fields, in order, of each layout that may come without a header row.
    """
    options = options or ReadOptions()
    document = source if isinstance(source, Document) else Document(source, options, what)
    mapped = {key(name): header for name, header in options.columns.items()}
    keys = field_keys(columns, options)
    bodies = document.bodies(keys, unnamed)
    found = [match(body, columns, keys, options.columns) for body in bodies]
    required = [column.name for column in columns if column.required]
    scores = [
        (sum(name not in x.positions for name in required), len(x.positions) if columns else 1)
        for x in found
    ]
    chosen = pick_sheet(document.name, bodies, scores)
    body, positions = bodies[chosen], found[chosen].positions
    if body.headless:
        raise InputError(
            f"{body.grid.name}: the first row must name the columns, but row {body.header_row} "
            "is data, with no whole header above it"
        )
    faults = list(found[chosen].ties.values())
    for column in columns:
        header = mapped.get(key(column.name))
        taken = body.headers[positions[column.name]] if column.name in positions else ""
        if header and key(header) in header_keys(taken) | header_keys(
            taken.rpartition(LEVEL_SEPARATOR)[2]
        ):
            log.note_applied("columns", column.name)
        if column.required and column.name not in positions:
            faults.append(suggestion(body, column.name, positions, header))
    if faults:
        text = "\n".join(f"{body.grid.name}: {fault}" for fault in faults)
        raise InputError(text + (other_sheets(body, bodies) if scores[chosen][0] else ""))
    needed = [positions[c.name] for c in columns if c.required and not c.blank]
    body = body if body is document.body else data_rows(body, needed, positions.values())
    if body.cells.is_empty():
        raise InputError(f"{body.grid.name}: no rows of data")
    table = Table(body, columns, positions, options, document.is_file)
    if not wide:
        log.note_unused(table.name, table.unused)
    return table
