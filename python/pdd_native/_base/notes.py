"""What a result tells its user besides figures: notes, the review, and how files were read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base.audience import setting_in, worded
from pdd_native._base.text import listing

Severity = Literal["info", "warning", "review"]

_WARNING = "WARNING: "


class Note(str):
    """Something that was assumed, left out or found doubtful. It is also the text that says so.

    Parameters
    ----------
    code : str
        What kind of note it is, such as "rows_left_out". Test for this: the wording may change.
    reason : str
        The text, without the file and the lines.
    source : str, optional
        The file concerned.
    lines, cantons : sequence of str, optional
        The lines concerned, and the canton of each.
    amounts : array_like, optional
        What is at stake on each line, or in all if no line is named.
    review : bool, default False
        Whether the figures may be wrong until someone has answered it.

    Attributes
    ----------
    severity : {"info", "warning", "review"}
        Notes to review make up a result's `review`, and fail a command run with `--strict`.
    amount : float or None
        What is at stake in all.
    setting : str or None
        The argument that answers it; in a command's output, the option.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([70], 100, ids=["Offices"], appraised=True)
    >>> note = pdd.assess(lines, None, "2024-12-31").notes[-1]
    >>> note.code, note.severity, note.lines
    ('appraised', 'info', ('Offices',))
    """

    code: str
    severity: Severity
    reason: str
    source: str
    lines: tuple[str, ...]
    cantons: tuple[str, ...]
    amounts: tuple[float, ...]
    amount: float | None
    setting: str | None

    def __new__(
        cls,
        code: str,
        reason: str,
        *,
        source: str = "",
        lines: Iterable[object] = (),
        cantons: Iterable[object] = (),
        amounts: ArrayLike = (),
        review: bool = False,
    ) -> Note:
        names = tuple(map(str, lines))
        parts = (source, worded(reason), listing(names))
        note = super().__new__(cls, ": ".join(filter(None, parts)))
        note.code, note.source, note.reason, note.lines = code, source, parts[1], names
        note.severity = "review" if review else "warning" if _WARNING in reason else "info"
        note.cantons, note.setting = tuple(map(str, cantons)), setting_in(reason)
        note.amounts = tuple(np.ravel(np.asarray(amounts, dtype=float)).tolist())
        known = [amount for amount in note.amounts if not math.isnan(amount)]
        note.amount = math.fsum(known) if known else None
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (Note, str(self)), vars(self)


def distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    """In order, without repeats."""
    return tuple({(str(note), note.lines, note.cantons): note for note in notes}.values())


def review_table(notes: Iterable[Note]) -> dict[str, Any]:
    """A row for each doubtful line, with all its reasons and the largest amount that they move.

    A doubt about a whole file is a row under the file's name.
    """
    doubts = [note for note in notes if note.severity == "review"]
    lines, cantons, amounts = list[str](), list[str](), list[float]()
    for note in doubts:
        count = len(note.lines) or 1
        lines += note.lines or (note.source,)
        cantons += note.cantons or [""] * count
        amounts += note.amounts or [math.nan] * count
    first: dict[object, int] = {}
    keys = zip(lines, cantons, strict=True) if any(cantons) else lines
    earliest = np.fromiter(map(first.setdefault, keys, range(len(lines))), np.intp, len(lines))
    firsts, row_of = np.unique(earliest, return_inverse=True)
    at_stake = np.full(len(firsts), np.nan)
    np.fmax.at(at_stake, row_of, amounts)
    order = np.argsort(-at_stake, kind="stable")

    # Rows that the same notes concern share their texts.
    groups, group_of, start = list[tuple[Note, ...]]([()]), np.zeros(len(firsts), np.intp), 0
    for note in doubts:
        rows = row_of[start : (start := start + (len(note.lines) or 1))]
        earlier, places = np.unique(group_of[rows], return_inverse=True)
        group_of[rows] = len(groups) + places
        groups += [(*groups[group], note) for group in earlier]

    def joined(attribute: str, separator: str) -> Any:
        texts = [separator.join(dict.fromkeys(getattr(x, attribute) for x in g)) for g in groups]
        return np.array(texts, dtype=object if doubts else str)[group_of[order]]

    return {
        "id": np.array(lines, dtype=str)[firsts[order]],
        "reason": joined("reason", ". Also, "),
        "at_stake": at_stake[order],
        "checks": joined("code", " "),
        "canton": np.array(cantons, dtype=str)[firsts[order]],
    }


class ColumnRead(NamedTuple):
    """A row of the `reading` table. A column that is not used has no `field`."""

    field: str
    header: str
    unit: str
    reason: str
    total: float
    file: str


def reading_table(rows: Sequence[ColumnRead]) -> dict[str, Any]:
    return {
        name: np.array([row[at] for row in rows], dtype=float if name == "total" else str)
        for at, name in enumerate(ColumnRead._fields)
    }
