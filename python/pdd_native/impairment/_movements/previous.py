"""The last closing, and which of today's lines each of its rows is."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import spelling
from pdd_native.impairment._inventory.holdings import Flags, Holdings
from pdd_native.impairment._inventory.window import Indices


@dataclass(frozen=True, kw_only=True)
class Previous:
    """By row, with NaN or "" for what is not known. Costs are gross.

    Attributes:
        name: What messages call it.
        currency: That of `provision` and `cost`.
        line_currency: That of `local_provision` and `local_cost`.
        other_ids: Its other columns of names, by header.
        is_whole: Whether it lists every line that was held, and not only the provisioned ones.
        pre: The rows of its table `pre`, if it has one.
    """

    name: str
    date: dt.date | None
    ids: Sequence[str]
    canton: Sequence[str]
    currency: Sequence[str]
    line_currency: Sequence[str]
    provision: Floats
    local_provision: Floats
    cost: Floats
    local_cost: Floats
    quantity: Floats
    other_ids: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_whole: bool = False
    pre: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class Rows:
    """The rows of a roll-forward: the lines that are held, then those that are gone.

    Attributes:
        names: Every name of each row's security, at either closing, as `spelling` gives it.
        place: The row of each row of the last closing.
    """

    ids: list[str]
    canton: list[str]
    names: list[set[str]]
    place: Indices
    held: int

    def __len__(self) -> int:
        return len(self.ids)

    def padded(self, values: Floats | Flags) -> Floats:
        """From a figure for each line held, with 0 for those that are gone."""
        return np.append(values, np.zeros(len(self) - self.held))

    def label(self, row: int) -> str:
        return self.ids[row] + (f" ({self.canton[row]})" if self.canton[row] else "")


def as_excel_keeps(name: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number."""
    try:
        number = float(name.replace(",", "."))
    except ValueError:
        return spelling(name)
    return f"{number:.5E}" if number >= 1e11 else repr(number)


def match(previous: Previous, holdings: Holdings) -> Rows:
    """By security and canton, or by security alone if either side has no cantons."""
    by_canton = any(previous.canton) and any(holdings.canton)
    now = [spelling(canton) * by_canton for canton in holdings.canton]
    then = [spelling(canton) * by_canton for canton in previous.canton]
    place = np.full(len(then), -1)
    counts = Counter(zip(holdings.ids, now, strict=True))
    for form in (str, spelling):
        line_of = {(form(name), now[line]): line for line, name in enumerate(holdings.ids)}
        for row in np.flatnonzero(place < 0).tolist():
            place[row] = line_of.get((form(previous.ids[row]), then[row]), -1)
    for row in np.flatnonzero((place >= 0) & (previous.provision > 0)).tolist():
        if counts[holdings.ids[place[row]], then[row]] > 1:
            raise InputError(
                f"{previous.name}: {previous.ids[row]!r} is now held in several cantons, so its "
                "provision needs a canton column"
            )
    _match_by_other_names(previous, holdings, then, now, place)

    ids, cantons = list(holdings.ids), list(holdings.canton)
    gone: dict[tuple[str, str], int] = {}
    for row in np.flatnonzero(place < 0).tolist():
        pair = previous.ids[row], previous.canton[row]
        place[row] = gone.setdefault(pair, len(holdings) + len(gone))
    ids += [name for name, _ in gone]
    cantons += [canton for _, canton in gone]
    names = [{spelling(name)} for name in ids]
    for column in holdings._origin.other_ids.values():
        for line, name in enumerate(column):
            names[line].add(spelling(name))
    for column in (previous.ids, *previous.other_ids.values()):
        for line, name in zip(place.tolist(), column, strict=True):
            names[line].add(spelling(name))
    return Rows(ids, cantons, [each - {""} for each in names], place, len(holdings))


def _match_by_other_names(
    previous: Previous, holdings: Holdings, then: list[str], now: list[str], place: Indices
) -> None:
    """Among the rows left on both sides, those that alone share a name in one canton."""
    matched = []
    for old, new, form in _pairs_of_names(previous, holdings):
        rows = _unique(old, then, np.flatnonzero(place < 0), form)
        lines = _unique(new, now, np.setdiff1d(np.arange(len(now)), place), form) if rows else {}
        for name in filter(lines.__contains__, rows):
            place[rows[name]] = lines[name]
            matched.append(f"{previous.ids[rows[name]]} = {holdings.ids[lines[name]]}")
    if matched:
        note(
            "previous_matched",
            "found among today's lines under another name",
            source=previous.name,
            lines=matched,
        )


def _pairs_of_names(
    previous: Previous, holdings: Holdings
) -> Iterator[tuple[Sequence[str], Sequence[str], Callable[[str], str]]]:
    yield previous.ids, holdings.ids, as_excel_keeps
    for old in (previous.ids, *previous.other_ids.values()):
        for new in (holdings.ids, *holdings._origin.other_ids.values()):
            yield old, new, spelling


def _unique(
    names: Sequence[str], cantons: list[str], rows: Indices, form: Callable[[str], str]
) -> dict[tuple[str, str], int]:
    keys = {row: (form(names[row]), cantons[row]) for row in rows.tolist() if names[row]}
    counts = Counter(keys.values())
    return {key: row for row, key in keys.items() if counts[key] == 1}
