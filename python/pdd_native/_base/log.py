"""The record of what was read: files, checksums, assumptions and rows left out."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from pdd_native._base.text import key, listing

_logger = logging.getLogger("pdd_native.io")


@dataclass(frozen=True)
class InputLog:
    """What was read and assumed inside `record_inputs`.

    Parameters
    ----------
    checksums : dict
        The SHA-256 of each file read, by path.
    notes : list of str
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
    notes: list[str] = field(default_factory=list)
    unused_columns: dict[str, list[str]] = field(default_factory=dict)
    _options_applied: set[tuple[str, str]] = field(default_factory=set, init=False, repr=False)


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
    >>> log.notes
    ['holdings: lots of one security in one canton are added up: A']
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
        log = log if forward else InputLog()
        for text in log.notes:
            note(text)
        for path, checksum in log.checksums.items():
            note_file(path, checksum)
        for name, headers in log.unused_columns.items():
            note_unused(name, headers)
        for option, name in log._options_applied:
            note_applied(option, name)


def all_notes(log: InputLog) -> tuple[str, ...]:
    """The notes, then the columns that were not used."""
    unused = log.unused_columns.items()
    return (
        *log.notes,
        *(f"{name}: columns not used: {listing(rest, 30)}" for name, rest in unused),
    )


def note(text: str) -> None:
    """Tell the user of an assumption or an omission."""
    log = _current.get()
    if log is None:
        _logger.warning("%s", text)
    elif text not in log.notes:
        log.notes.append(text)


def note_file(path: str, checksum: str) -> None:
    if (log := _current.get()) is not None:
        log.checksums[path] = checksum


def note_applied(option: str, name: str) -> None:
    """Record that an option given for the field `name` met its column in some file."""
    if (log := _current.get()) is not None:
        log._options_applied.add((option, key(name)))


def was_applied(log: InputLog, option: str, name: str) -> bool:
    return (option, key(name)) in log._options_applied


def current_log() -> InputLog:
    """The log being recorded, or an empty one."""
    return _current.get() or InputLog()


def note_unused(name: str, headers: Sequence[str]) -> None:
    log = _current.get()
    if headers and log is None:
        _logger.info("%s: columns not used: %s", name, ", ".join(headers))
    elif headers and log is not None:
        log.unused_columns[name] = list(headers)
