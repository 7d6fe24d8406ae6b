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
    asked: dict[tuple[str, str], tuple[int, ...]] = {}
    stakes: dict[tuple[str, str], float] = {}
    for number, note in enumerate(doubts):
        lines = note.lines or (note.source,)
        rows = zip(lines, note.cantons or [""] * len(lines), strict=True)
        for row, amount in zip(rows, note.amounts or [math.nan] * len(lines), strict=True):
            asked[row] = (*asked.get(row, ()), number)
            if amount > (known := stakes.get(row, math.nan)) or math.isnan(known):
                stakes[row] = amount
    at_stake = np.fromiter(stakes.values(), float, len(stakes))
    order = np.argsort(-at_stake, kind="stable")

    def joined(attribute: str, separator: str) -> Any:
        texts = {
            numbers: separator.join(dict.fromkeys(getattr(doubts[x], attribute) for x in numbers))
            for numbers in set(asked.values())
        }
        return np.array(list(map(texts.get, asked.values())), dtype=object if asked else str)[order]

    return {
        "id": np.array([line for line, _ in asked], dtype=str)[order],
        "reason": joined("reason", ". Also, "),
        "at_stake": at_stake[order],
        "checks": joined("code", " "),
        "canton": np.array([canton for _, canton in asked], dtype=str)[order],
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
