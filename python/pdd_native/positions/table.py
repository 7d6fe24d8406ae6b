"""An inventory as it was read: one row a lot, whatever the job."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks, log
from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.columns import LineError, is_repeated, rows_of
from pdd_native._base.errors import InputError
from pdd_native._base.notes import ColumnRead, Note
from pdd_native._base.text import key, listing, rows_left_out
from pdd_native.positions.findings import Finding, Rows, refuse

Words = NDArray[np.str_]

NAMES = ("id", "isin", "code", "name", "ticker")
SWAPS = ("payer_swap", "receiver_swap")


@dataclass(frozen=True)
class Amount:
    """A figure of each lot in its own currency, and in the file's; NaN where it is not given.

    If the file does not say which of the two its column holds, the figure is `unsaid` and local.
    """

    local: Floats
    converted: Floats
    unsaid: bool = False

    @property
    def as_given(self) -> Floats:
        return first(self.converted, self.local)

    def __getitem__(self, keep: Mask) -> Amount:
        return Amount(rows_of(self.local, keep), rows_of(self.converted, keep), self.unsaid)


@dataclass(frozen=True)
class Positions:
    """The lots of one file. `positions["coupon"]` is a column, blank where the file is silent.

    Columns of text are `Coded`, and the others are arrays.

    Attributes:
        amounts: `value`, `cost` (before provisions), `provision`, `recoverable`, `accrued` and
            `nominal`. The column `converted_in` has the currency of their converted figures.
        headers: For messages, the header of each field that the file has.
        rivals: The amounts on each other reading that the file leaves open, with the doubt.
        reading: How each column was read, with the topic that it bears on.
    """

    name: str
    rows: Rows
    columns: Mapping[str, Any]
    amounts: Mapping[str, Amount]
    headers: Mapping[str, str]
    findings: tuple[Finding, ...]
    rivals: tuple[tuple[Finding, Mapping[str, Amount]], ...]
    reading: tuple[tuple[str, ColumnRead], ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, field: str) -> bool:
        return field in self.headers

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def is_a(self, *classes: str) -> Mask:
        return Coded.of(self["asset_class"]).isin(*classes)

    @cached_property
    def labels(self) -> Coded:
        """Each lot's first name; blank if it has none."""
        names = [self[name] for name in NAMES if name in self] or [Coded.of("", len(self))]
        return Coded.of(names[0]).otherwise(*names[1:])

    def labels_or_rows(self) -> list[str]:
        labels = self.labels.tolist()
        for at in np.flatnonzero(self.labels == "").tolist() if not all(labels) else ():
            labels[at] = f"row {self.rows[at]}"
        return labels

    def distinct_ids(self) -> checks.UniqueIds:
        """Lots of one bond may share a name; results need to tell them apart."""
        ids = self.labels_or_rows()
        if not checks.all_differ(ids):
            again = np.ones(len(ids), dtype=bool)
            again[np.unique(ids, return_index=True)[1]] = False
            for at in np.flatnonzero(again).tolist():
                ids[at] += f" (row {self.rows[at]})"
            self.note("repeated_ids", "repeated ids are kept as separate lines", again)
            return checks.unique_ids("ids", ids)
        return checks.UniqueIds(ids)

    def select(self, keep: Mask) -> Positions:
        if keep.all():
            return self
        keep = keep.copy()
        return replace(
            self,
            rows=self.rows[keep],
            columns=_Selection(self.columns, keep),
            amounts=_Selection(self.amounts, keep),
            rivals=tuple((doubt, _Selection(amounts, keep)) for doubt, amounts in self.rivals),
        )

    def leave_out(self, out: Mask, reason: str) -> Positions:
        """Without some lots, which a note lists with their value."""
        if out.any():
            worth = np.nansum(self.amounts["value"].as_given[out])
            reason += f"; worth {worth:z,.2f}" if worth else ""
            text = rows_left_out(self.rows[out].tolist(), self.labels[out][:20].tolist(), reason)
            log.note("rows_left_out", text, source=self.name, amounts=worth or ())
        return self.select(~out)

    def of_portfolio(self, wanted: str | None) -> Positions:
        """The lots of one fund or canton; or all of them, with a note if there are several."""
        found = [label for label in self["canton"].distinct() if label]
        if wanted is None:
            if len(found) > 1:
                text = f"its {len(found):,} portfolios are added up: {listing(found)}"
                self.note("portfolios_added", f"{text} (--portfolio NAME takes one)")
            return self
        chosen = [x for x in found if x == wanted] or [x for x in found if key(x) == key(wanted)]
        if not chosen:
            others = f"it has {listing(found, 20)}" if found else "give --column canton=HEADER"
            raise self.error(f"no portfolio {wanted!r}; {others}")
        return self.leave_out(~self["canton"].isin(*chosen), f"not in portfolio {wanted}")

    def date(self, asked: dt.date | None) -> dt.date | None:
        """The valuation date asked for, or else the one that the file states."""
        dates = self["valuation_date"]
        stated: list[dt.date] = np.unique(dates[~np.isnat(dates)]).tolist()
        if asked is None and len(stated) > 1:
            raise self.error(f"holds several valuation dates ({listing(stated)}); give --date")
        if asked is not None and stated not in ([], [asked]):
            text = f"WARNING: valued at {asked}, but its own date is {listing(stated)}"
            self.note("dates_differ", text)
        return asked or next(iter(stated), None)

    def note(self, code: str, reason: str, lots: Mask | None = None) -> None:
        """Tell of the whole file, or of some lots if there are any."""
        if lots is None or lots.any():
            lines = () if lots is None else self.select(lots).labels_or_rows()
            log.note(code, reason, source=self.name, lines=lines)

    def ask(self, code: str, reason: str, lots: Mask) -> None:
        """Put some lots up for review, with their value at stake."""
        for note in self._notes(Finding("review", code, reason, rows=self.rows[lots])):
            log.tell(note)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def unless(self, valid: ArrayLike, field: str, reason: str) -> Finding:
        """A fault on the lots that are not `valid`, for `check` to raise with all the others."""
        return Finding("fault", "", reason, field, rows=self.rows[~np.asarray(valid, dtype=bool)])

    def check(self, topics: Collection[str], *more: Finding, doubted: Collection[str] = ()) -> None:
        """Raise the faults that bear on these lots and `topics`, or else tell what was assumed.

        A job can go on without the `doubted` topics, so their faults are only put up for review.
        """
        faults, notes = [], list[Note]()
        for finding in filter(None, map(self._here, (*self.findings, *more))):
            if finding.level == "fault" and finding.topic in doubted:
                reason = f"{self.headers[finding.field]!r} is not used: {finding.reason}"
                notes += self._notes(replace(finding, level="review", reason=reason))
            elif finding.topic in ("", *topics, *doubted):
                faults += [finding] if finding.level == "fault" else []
                notes += self._notes(finding)
        refuse(self.name, faults, self.headers)
        log.tell(*notes)
        if topics:
            used = ("", *topics, *doubted)
            rows = [x if topic in used else _not_needed(x) for topic, x in self.reading]
            log.note_reading(self.name, rows)

    def doubts(self, topics: Collection[str]) -> Iterator[tuple[Note, Positions]]:
        """Each rival reading that bears on these lots, and the positions that it would give."""
        for doubt, amounts in self.rivals:
            if doubt.topic in topics and (here := self._here(doubt)):
                for note in self._notes(here):
                    yield note, replace(self, amounts=amounts, rivals=())

    @contextmanager
    def by_row(self) -> Iterator[None]:
        """Report a model's complaint about a line at the row of the file that it came from."""
        try:
            yield
        except LineError as error:
            fault = Finding("fault", "", error.problem, error.field, rows=self.rows[[error.line]])
            refuse(self.name, [fault], self.headers)

    def _here(self, finding: Finding) -> Finding | None:
        """The part of a finding that concerns these lots."""
        if finding.rows is None:
            return finding
        mine = np.isin(finding.rows, self.rows)
        amounts = None if finding.amounts is None else finding.amounts[mine]
        return replace(finding, rows=finding.rows[mine], amounts=amounts) if mine.any() else None

    def _notes(self, finding: Finding) -> Iterator[Note]:
        review, details = finding.level == "review", dict[str, Any]()
        if finding.level == "fault" or (finding.rows is not None and not len(finding.rows)):
            return
        if finding.rows is not None and (finding.listed or review):
            lots = self.select(np.isin(self.rows, finding.rows))
            details["lines"] = lots.labels_or_rows()
            if review:
                worth = first(*(lots.amounts[x].as_given for x in ("value", "cost", "nominal")))
                details |= {"cantons": lots["canton"].tolist(), "amounts": np.abs(worth)}
        details |= {} if finding.amounts is None else {"amounts": finding.amounts}
        yield Note(finding.code, finding.reason, source=self.name, review=review, **details)


def first(*choices: Floats) -> Floats:
    """Row by row, the first that is not NaN."""
    found = choices[0]
    for other in choices[1:]:
        if is_unknown(found) and np.shape(other) == found.shape:
            found = other
        elif not is_unknown(other):
            found = np.where(np.isnan(found), other, found)
    return found


def is_unknown(figures: Floats) -> bool:
    """Whether this is the column of a field that the file lacks."""
    return is_repeated(figures) and bool(np.isnan(figures.flat[:1]).all())


def _some(column: Any, keep: Mask) -> Any:
    return rows_of(column, keep) if isinstance(column, np.ndarray) else column[keep]


class _Selection(Mapping[str, Any]):
    """Some rows of each item, copied when it is first asked for: a job needs few of them."""

    def __init__(self, whole: Mapping[str, Any], keep: Mask) -> None:
        self._whole = whole
        self._copied: dict[str, Any] = {}
        self._keep = keep

    def __getitem__(self, name: str) -> Any:
        if name not in self._copied:
            self._copied[name] = _some(self._whole[name], self._keep)
        return self._copied[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole)

    def __len__(self) -> int:
        return len(self._whole)


def _not_needed(row: ColumnRead) -> ColumnRead:
    return row._replace(reason=f"{row.reason}; not used by this job")
