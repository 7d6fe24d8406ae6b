"""A table's declared fields as typed columns, with every fault kept and every choice shown."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base import log
from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.errors import InputError
from pdd_native._base.notes import ColumnRead, Note
from pdd_native._base.text import quoted
from pdd_native.io.fields.field import Fields, words_of
from pdd_native.io.fields.headers import Headers, named
from pdd_native.io.fields.layout import SETTINGS, Layout
from pdd_native.io.tables.cells import Kind, as_text
from pdd_native.io.tables.names import header_code
from pdd_native.io.tables.table import RowError, Table
from pdd_native.positions.findings import Finding, refuse

_RATES = ("rate", "volatility", "weight", "fraction")
_MOST_FAULTS = 60


class Columns:
    """`columns["coupon"]` is a field's values: an array, or `Coded` text.

    A faulty cell is blank, and is among `findings`.
    """

    def __init__(self, table: Table, fields: Fields, found: Headers, layout: Layout | None) -> None:
        self.table, self.fields, self.found, self.layout = table, fields, found, layout
        self.options = table.options
        self.findings: list[Finding] = []
        # What a layout needs to repeat this reading: rates' units, and fields that were settled.
        self.units: dict[str, str] = {}
        self.settled: dict[str, str] = {}
        self._explained: dict[str, tuple[str, str]] = {}
        self._values: dict[str, Any] = {}
        self._selected = np.ones(len(table), dtype=bool), table.body
        for name, tie in found.ties.items():
            self.findings.append(Finding("fault", "", tie, name, fields[name].topic))

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, name: str) -> bool:
        return name in self.table

    def __getitem__(self, name: str) -> Any:
        return self._values[name] if name in self._values else self.read(name)

    def header(self, name: str) -> str:
        return self.table.header(name)

    def is_coded(self, name: str) -> bool:
        """Whether the field is a numbered column of a reporting template."""
        return name in self and bool(header_code(self.header(name)))

    def read(self, name: str, rows: Mask | None = None) -> Any:
        """A field, on some rows only: units and formats are then settled among those."""
        field = self.fields[name]
        if field.kind in ("id", "text"):
            return self._words(name, rows) if name in self else Coded.of("", len(self))
        unknown = np.datetime64("NaT", "D") if field.kind == "date" else np.nan
        blank = unknown if field.blank is None else field.blank
        if name not in self:
            return np.broadcast_to(blank, len(self))
        values = self.tolerant(name, lambda table: table.get(name, blank), blank, rows)
        if values.dtype.kind == "f":
            low, high = field.limits
            self.fault(values < low, name, "must not be negative" if low == 0 else "is too low")
            self.fault(values > high, name, f"must be at most {high:g}")
            values = np.where((values < low) | (values > high), np.nan, values)
        self._values[name] = values
        return values

    def as_written(self, name: str, rows: Mask) -> Floats:
        """Rates or prices, divided by 100 only where a % sign says so."""
        if name not in self:
            return np.broadcast_to(np.nan, len(self))
        plain = replace(self.options, rate_unit=None)
        return self.tolerant(
            name, lambda x: x.over(x.body, plain).block([name], "fraction")[:, 0], np.nan, rows
        )

    def tolerant(
        self,
        name: str,
        parse: Callable[[Table], NDArray[Any]],
        blank: Any,
        rows: Mask | None = None,
    ) -> NDArray[Any]:
        """What `parse` gives, going on without each cell that it refuses."""
        kept = np.ones(len(self), dtype=bool) if rows is None else rows.copy()
        for attempt in range(_MOST_FAULTS + 1):
            if not kept.any():
                break
            table = self._rows(kept)
            try:
                with log.copied_log(forward=False) as said:
                    values = parse(table)
            except RowError as error:
                kept &= ~self._refused(name, error, table, kept, attempt == _MOST_FAULTS)
                continue
            self._keep(name, said, table)
            if table is self.table:
                return values
            found = np.full(
                (len(self), *values.shape[1:]), blank, np.result_type(values, np.array(blank))
            )
            found[kept] = values
            return found
        return np.full(len(self), blank)

    def fault(self, rows: Mask | None, name: str, reason: str, topic: str | None = None) -> None:
        """Blame some cells, quoting the first; or with None, the whole file."""
        if rows is not None and rows.any() and name in self:
            cells = self.table.cells(name).filter(rows).cast(pl.String).fill_null("").to_numpy()
            for at, cell in enumerate(dict.fromkeys(cells.tolist())):
                same, last = rows.copy(), at == _MOST_FAULTS
                same[rows] = True if last else cells == cell
                found = f"found {quoted(cell)}" if cell else "the cell is empty"
                self.add("fault", "", f"{reason} ({found})", name, same, topic)
                if last:
                    break
        else:
            self.add("fault", "", reason, name, rows, topic)

    def add(
        self,
        level: Literal["fault", "note", "review"],
        code: str,
        reason: str,
        name: str,
        rows: Mask | None = None,
        topic: str | None = None,
        **details: Any,
    ) -> None:
        """A finding on a field, unless `rows` marks none."""
        if rows is None or rows.any():
            topic = self.fields[name].topic if topic is None else topic
            numbers = None if rows is None else self.table.rows[rows]
            self.findings.append(Finding(level, code, reason, name, topic, numbers, **details))

    def runner_up(self, name: str) -> tuple[str, Floats] | None:
        """The header and amounts of another column that could be this field, unless pinned."""
        position = self.found.runners_up.get(name)
        if position is None or name in self.found.pinned:
            return None
        header = next(x for x in self.table.others if self.table.position(x) == position)
        return header, self._numbers(header)

    @contextmanager
    def bearing_on(self, topic: str) -> Iterator[None]:
        """What is found in here bears on this topic, whatever its field."""
        known = len(self.findings)
        yield
        self.findings[known:] = [replace(x, topic=topic) for x in self.findings[known:]]

    def explain(self, name: str, unit: str = "", reason: str = "") -> None:
        """Add to a field's row of the reading."""
        before = self._explained.get(name, ("", ""))
        self._explained[name] = unit or before[0], reason or before[1]

    def headers(self) -> dict[str, str]:
        return {name: self.header(name) for name in self.found.positions}

    def reading(self) -> list[tuple[str, ColumnRead]]:
        """A row for each column, with its topic. Doubts about unused ones join the findings."""
        rows = []
        for name, _ in sorted(self.found.positions.items(), key=lambda pair: pair[1]):
            field, (unit, more) = self.fields[name], self._explained.get(name, ("", ""))
            reason = "; ".join(filter(None, (self.found.reasons[name], more)))
            unit = unit or self.units.get(name, field.unit)
            row = (name, self.header(name), unit, reason, self._total(name))
            rows.append((field.topic, ColumnRead(*row, self.table.name)))
        for header in self.table.others:
            unit, total = self._unused(header)
            self._ask_about(header, unit, total)
            rows.append(("", ColumnRead("", header, unit, "not used", total, self.table.name)))
        return rows

    def close(self) -> None:
        """For a reader that needs every field: raise all faults, or else tell all findings."""
        reading, name = [row for _, row in self.reading()], self.table.name
        refuse(name, (x for x in self.findings if x.level == "fault"), self.headers())
        for each in self.findings:
            rows = each.rows.tolist() if each.rows is not None and each.listed else []
            amounts = () if each.amounts is None else each.amounts
            details = {"lines": [f"row {row}" for row in rows], "amounts": amounts}
            log.note(each.code, each.reason, source=name, review=each.level == "review", **details)
        log.note_reading(name, reading)

    def _refused(self, name: str, error: RowError, table: Table, kept: Mask, last: bool) -> Mask:
        """The cells that one refusal covers. A question about a column covers all of it."""
        cells = self.table.cells(name).cast(pl.String)
        this: Mask = self.table.rows == table.rows[error.index]
        if last or " --" in error.problem:
            rest = kept & ~this & cells.is_not_null().to_numpy()
            self.add("fault", "", error.problem, name, this)
            self.add("fault", "", error.problem, name, rest, listed=False)
            return kept
        cell = cells[int(this.argmax())]
        if cell is not None and "merged" not in error.problem:
            this |= kept & (cells == cell).fill_null(False).to_numpy()
        self.add("fault", "", error.problem, name, this)
        return this

    def _keep(self, name: str, said: log.InputLog, table: Table) -> None:
        """What the parser assumed is told only to a job that uses the field."""
        for note in said.notes:
            self.add("note", note.code, _without_file(note, table.name), name)
        log.current_log()._options_applied.update(said._options_applied)
        if self.fields[name].kind in _RATES and name in table.units:
            self.units[name] = table.units[name]

    def _words(self, name: str, rows: Mask | None) -> Coded:
        field, words = self.fields[name], [np.array([""], object)]

        def places(table: Table) -> NDArray[np.intp]:
            # A line may lack one of its names, if it has another.
            found = table.words(name, available=field.kind == "text" or bool(field.topic))
            words.append(found.words)
            return found.places + 1

        numbers = self.tolerant(name, places, 0, rows)
        labels = values = Coded(np.concatenate(words), numbers)
        if (allowed := field.allowed) is not None:
            values = labels.renamed(lambda label: label and (allowed(label) or ""))
            self.fault((values == "") & (labels != ""), name, f"must be {field.values}")
        self._values[name] = values
        return values

    def _rows(self, kept: Mask) -> Table:
        """Fields are mostly read on the same rows as the one before."""
        if kept.all():
            return self.table
        if not np.array_equal(kept, self._selected[0]):
            self._selected = kept.copy(), self.table.body.select(kept)
        return self.table.over(self._selected[1])

    def _total(self, name: str) -> float:
        field = self.fields[name]
        if field.unit in ("amount", "number"):
            return float(
                np.nansum(self._values[name] if name in self._values else self._numbers(name))
            )
        if name in self._values and (field.kind == "flag" or field.unit == "flag"):
            return float(np.sum(self._values[name] == ("yes" if field.unit else True)))
        return np.nan

    def _numbers(self, name: str, kind: Kind = "number") -> Floats:
        """A column that nothing depends on; NaN unless all of it can be read."""
        try:
            with log.copied_log(forward=False):
                return self.table.block([name], kind)[:, 0]
        except InputError:
            return np.full(len(self), np.nan)

    def _unused(self, header: str) -> tuple[str, float]:
        """What an unused column holds, and its total: the sum of amounts, or the count of yeses."""
        sample = self.table.sample(header)
        kinds: Sequence[Kind] = ("flag", "number") if all(map(_is_short, sample)) else ("number",)
        for kind in kinds if sample and (len(kinds) > 1 or re.search(r"\d", sample[0])) else ():
            if not np.isnan(values := self._numbers(header, kind)).all():
                return kind, float(np.nansum(values))
        return "", np.nan

    def _ask_about(self, header: str, unit: str, total: float) -> None:
        for field in self.fields.values() if self.layout is None and total else ():
            fits = (
                bool(unit) if field.unit == "amount" else unit != "number" or field.kind != "text"
            )
            if (
                field.hint
                and fits
                and field.name not in self
                and re.search(field.hint, words_of(header))
            ):
                reason = (
                    f"column {header!r} is not used, and may be the {field.name}: give --column "
                    f'"{field.name}={header}", or a layout that lists it as unused'
                )
                stake = np.array([abs(total) if unit == "number" else np.nan])
                self.add("review", "unused_column", reason, field.name, amounts=stake)

    def as_layout(self) -> Layout:
        """What repeats this reading without a guess."""
        given = sorted(
            self.found.positions.keys() - self.options.constants.keys(), key=self.table.position
        )
        columns = {
            self.settled.get(name, name): self.table.body.headers[self.table.position(name)]
            for name in given
        }
        labels = {name: self._labels(name) for name in given if self.fields[name].labelled}
        settings = {
            name: getattr(self.options, name) or self.settled.get(name) for name in SETTINGS
        }
        titles = named(self.table.body)
        return Layout(
            columns,
            [
                x
                for x in titles[: len(titles) - len(self.options.constants)]
                if x not in columns.values()
            ],
            {name: unit for name, unit in self.units.items() if unit in ("percent", "decimal")},
            self.options.constants,
            {
                name: {**meanings, **(self.layout.labels.get(name, {}) if self.layout else {})}
                for name, meanings in labels.items()
            },
            {name: value for name, value in settings.items() if value},
        )

    def _labels(self, name: str) -> dict[str, str]:
        """What each label stands for; blank, for the user to fill in, if that is not known."""
        field = self.fields[name]
        if self.layout is not None and name in self.layout.labels:
            return {}
        cells = as_text(self.table.cells(name), field.kind).drop_nulls().unique(maintain_order=True)
        return {label: (field.allowed or str)(label) or "" for label in cells}


def _is_short(cell: str) -> bool:
    return len(cell) <= len("falsch")


def _without_file(note: Note, name: str) -> str:
    return note.reason.removeprefix(f"{name}, ").removeprefix(f"{name}: ")
