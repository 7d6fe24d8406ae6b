"""The record of what a job read: files, checksums, columns and notes."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from pdd_native._base.notes import ColumnRead, Note
from pdd_native._base.text import key, listing

_logger = logging.getLogger("pdd_native.io")


@dataclass(frozen=True)
class InputLog:
    """What was read and assumed inside `record_inputs`.

    Parameters
    ----------
    checksums : dict
        The SHA-256 of each file read, by path.
    notes : list of Note
        What was assumed, left out or looked suspicious, in order.
    unused_columns : dict
        The headers that no field took, by file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> with io.record_inputs() as log:
    ...     lines = io.read_holdings(pl.DataFrame({"id": ["A"], "vm": [1], "vc": [2], "desk": [3]}))
    >>> log.unused_columns
    {'holdings': ['desk']}
    """

    checksums: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    unused_columns: dict[str, list[str]] = field(default_factory=dict)
    _told: set[object] = field(default_factory=set, init=False, repr=False)
    _reading: dict[str, Sequence[ColumnRead]] = field(default_factory=dict, init=False, repr=False)
    _options_applied: set[tuple[str, str]] = field(default_factory=set, init=False, repr=False)


_hashing: ContextVar[dict[str, Future[str]] | None] = ContextVar("hashing", default=None)
_LARGE_FILE_BYTES = 2**20
_current: ContextVar[InputLog | None] = ContextVar("input_log", default=None)


@contextmanager
def record_inputs() -> Iterator[InputLog]:
    """Collect notes and checksums. Outside it, notes are warnings of the `pdd_native.io` logger.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> with io.record_inputs() as log:
    ...     lines = io.read_holdings(pl.DataFrame({"id": ["A", "A"], "vm": [1, 3], "vc": [2, 4]}))
    >>> [(note.code, note.lines) for note in log.notes]
    [('lots_added', ('A',))]
    """
    log = InputLog()
    token = _current.set(log)
    try:
        yield log
    finally:
        _current.reset(token)


@contextmanager
def copied_log(*, forward: bool = True) -> Iterator[InputLog]:
    """Keep what is noted, for a result to carry. With `forward`, the caller hears it too."""
    try:
        with record_inputs() as log:
            yield log
    finally:
        if forward:
            pass_on(log)


def pass_on(log: InputLog) -> None:
    """Add what was recorded apart to the log being recorded."""
    tell(*log.notes)
    if (outer := _current.get()) is not None:
        outer.checksums.update(log.checksums)
        outer.unused_columns.update(log.unused_columns)
        outer._reading.update(log._reading)
        outer._options_applied.update(log._options_applied)


def all_notes(log: InputLog) -> tuple[Note, ...]:
    """The notes, then the columns that were not used."""
    unused = (
        Note("columns_not_used", f"columns not used: {listing(headers, 30)}", source=name)
        for name, headers in log.unused_columns.items()
    )
    return (*log.notes, *unused)


def columns_read(log: InputLog) -> tuple[ColumnRead, ...]:
    return tuple(row for rows in log._reading.values() for row in rows)


def note(code: str, reason: str, **details: Any) -> None:
    """Tell the user of an assumption or an omission. The arguments are those of `Note`."""
    tell(Note(code, reason, **details))


def tell(*notes: Note) -> None:
    log = _current.get()
    for each in notes:
        if log is None:
            _logger.warning("%s", each)
        elif (identity := (str(each), each.lines, each.cantons)) not in log._told:
            log._told.add(identity)
            log.notes.append(each)


def note_file(path: str, checksum: str) -> None:
    current_log().checksums[path] = checksum


def note_content(path: str, content: bytes) -> None:
    def checksum() -> str:
        return hashlib.sha256(content).hexdigest()

    if (under_way := _hashing.get()) is None or len(content) < _LARGE_FILE_BYTES:
        note_file(path, checksum())
        return
    pool = ThreadPoolExecutor(1)
    note_file(path, "")  # keeps the files in order
    under_way[path] = pool.submit(checksum)
    pool.shutdown(wait=False)


@contextmanager
def hashing_meanwhile() -> Iterator[None]:
    """Large files are hashed while they are parsed. Their checksums are known on leaving."""
    under_way: dict[str, Future[str]] = {}
    token = _hashing.set(under_way)
    try:
        yield
    finally:
        _hashing.reset(token)
        current_log().checksums.update({path: x.result() for path, x in under_way.items()})


def note_reading(name: str, rows: Sequence[ColumnRead]) -> None:
    current_log()._reading[name] = rows


def note_applied(option: str, name: str) -> None:
    """Record that an option given for the field `name` met its column in some file."""
    current_log()._options_applied.add((option, key(name)))


def was_applied(log: InputLog, option: str, name: str) -> bool:
    return (option, key(name)) in log._options_applied


def current_log() -> InputLog:
    """The log being recorded, or an empty one."""
    return _current.get() or InputLog()


def note_unused(name: str, headers: Sequence[str]) -> None:
    if headers:
        current_log().unused_columns[name] = list(headers)
