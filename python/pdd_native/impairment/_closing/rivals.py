"""Putting a price on each other reading of an inventory: how far its lines' figures would move."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, note, tell
from pdd_native._base.notes import Note

_Given = TypeVar("_Given")
_Found = TypeVar("_Found")
# By id and canton: the amounts that a reading must not move.
Figures = dict[tuple[str, str], Floats]
_CENT = 0.005


def quietly(work: Callable[[_Given], _Found], given: _Given) -> _Found | None:
    """Nothing is noted, and a refusal is None."""
    try:
        with copied_log(forward=False):
            return work(given)
    except InputError:
        return None


def by_line(ids: Sequence[str], cantons: Sequence[str], *amounts: Floats) -> Figures:
    return dict(zip(zip(ids, cantons, strict=True), np.column_stack(amounts), strict=True))


def review_rivals(
    taken: Figures,
    rivals: Iterable[tuple[Note, _Given | None]],
    figures_of: Callable[[_Given], Figures],
) -> None:
    """A rival that moves nothing is passed over, and one that cannot be booked is told as it is."""
    for doubt, rival in rivals:
        other = None if rival is None else quietly(figures_of, rival)
        if other is None:
            tell(doubt)
            continue
        moves = {
            line: float(np.abs(np.subtract(taken.get(line, 0), other.get(line, 0))).max())
            for line in taken | other
        }
        if moved := {line: amount for line, amount in moves.items() if amount > _CENT}:
            ids, cantons = zip(*moved, strict=True)
            amounts = list(moved.values())
            note(
                doubt.code,
                doubt.reason,
                source=doubt.source,
                lines=ids,
                cantons=cantons,
                amounts=amounts,
                review=True,
            )
