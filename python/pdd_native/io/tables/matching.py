"""Which sheet of a file, and which of its columns, stand for the fields that a reader wants."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import key, listing, quoted
from pdd_native.io.tables.cells import Kind
from pdd_native.io.tables.grid import LEVEL_SEPARATOR, Body
from pdd_native.io.tables.headers import is_date
from pdd_native.io.tables.names import header_keys
from pdd_native.io.tables.options import ReadOptions

_PLAIN = re.compile(r"[\w\s'’.-]+")


@dataclass(frozen=True)
class Column:
    """A field that a reader wants.

    Attributes:
        aliases: Other headers that stand for it, the preferred ones first.
        required: Whether the file must have it. An optional column may have blank cells.
        blank: Whether a required column may have blank cells.
    """

    name: str
    kind: Kind
    aliases: Sequence[str] = ()
    _: KW_ONLY
    required: bool = True
    blank: bool = False

    def needed(self, *, blank: bool = False) -> "Column":
        return replace(self, required=True, blank=blank)

    def also(self, *headers: str) -> "Column":
        """The same field, with more headers ranked last."""
        return replace(self, aliases=tuple(dict.fromkeys((*self.aliases, *headers))))


def field_keys(columns: Sequence[Column], options: ReadOptions) -> list[list[str]]:
    """For each field, the keys of its headers, best first."""
    mapped = {key(name): header for name, header in options.columns.items()}
    return [
        [key(word) for word in (mapped.get(key(c.name)), c.name, *c.aliases) if word]
        for c in columns
    ]


def pick_sheet(name: str, bodies: Sequence[Body], scores: Sequence[tuple[int, int]]) -> int:
    """The one sheet that fits, or else the nearest. A score counts what it lacks, then has."""
    if not bodies:
        raise InputError(f"{name}: no rows of data")
    fitting = [at for at, (lacks, has) in enumerate(scores) if has and not lacks]
    if len(fitting) > 1:
        sheets = _sheets([bodies[at] for at in fitting])
        raise InputError(f"{name}: several sheets could be meant ({sheets}); give --sheet NAME")
    if not fitting:
        return min(range(len(bodies)), key=lambda at: (scores[at][0], -len(bodies[at].cells)))
    if len(bodies) > 1:
        text = "the only sheet with the columns needed"
        note("sheet_chosen", text, source=bodies[fitting[0]].grid.name)
    return fitting[0]


def other_sheets(body: Body, bodies: Sequence[Body]) -> str:
    others = [other for other in bodies if other is not body]
    return f". No other sheet has the columns needed ({_sheets(others)})" if others else ""


def _sheets(bodies: Sequence[Body]) -> str:
    return listing([body.grid.name.partition("#")[2] for body in bodies], 20)


class Match(NamedTuple):
    """By field: its position; that of the next best column; and the message, if two are level."""

    positions: dict[str, int]
    runners_up: dict[str, int]
    ties: dict[str, str]


def match(
    body: Body, columns: Sequence[Column], keys: list[list[str]], asked: Mapping[str, str]
) -> Match:
    """A header goes to the field that ranks it best. One written just as it is known wins ties."""
    places: dict[str, list[int]] = {}
    for position, header in enumerate(body.headers):
        for form in header_keys(header) | _lowest_level(header, body):
            places.setdefault(form, []).append(position)
    claims = []
    for order, (column, words) in enumerate(zip(columns, keys, strict=True)):
        # Ranks count from the end of any header given as an option, which therefore comes first.
        own = len(words) - 1 - len(column.aliases)
        for rank, word in enumerate(words):
            for position in places.get(word, ()):
                cells, header = body.cells[:, position], body.headers[position]
                if rank > own and column.kind == "id" and _holds_dates(cells.head(50).to_list()):
                    continue
                empty = rank >= own and cells.null_count() == len(cells)
                # 'Taux (%)' has the key of 'Taux', and is not that header exactly.
                marked = header not in asked.values() and (
                    rank < own or not _PLAIN.fullmatch(header)
                )
                inexact = (word != key(header), marked)
                claims.append((empty, rank - own, inexact, order, position))
    found = Match({}, {}, {})
    for claim in sorted(claims):
        name, position = columns[claim[3]].name, claim[4]
        if position in found.positions.values():
            continue
        if name in found.positions:
            found.runners_up.setdefault(name, position)
            continue
        for rival in (other[4] for other in claims if other[:4] == claim[:4] and other != claim):
            taken = any(found.positions[tied] == rival for tied in found.ties if tied != name)
            if not taken and not body.cells[:, rival].equals(body.cells[:, position]):
                one, other = body.headers[position], body.headers[rival]
                option = "" if one == other else f', or give --column "{name}={one}"'
                found.ties[name] = (
                    f"both {one!r} and {other!r} could be the {name}; rename one{option}"
                )
        found.positions[name] = position
    for name in [x for x, at in found.runners_up.items() if at in found.positions.values()]:
        del found.runners_up[name]
    return found


def _lowest_level(header: str, body: Body) -> frozenset[str]:
    """In 'Amounts / Market value', joined from two rows, the lower name may be the known one."""
    return header_keys(header.rpartition(LEVEL_SEPARATOR)[2]) if body.stacked else frozenset()


def _holds_dates(cells: list[object]) -> bool:
    last = [str(cell) for cell in cells if cell is not None][-3:]
    return bool(last) and all(not cell.isdigit() and is_date(cell) for cell in last)


def suggestion(body: Body, name: str, positions: Mapping[str, int], asked: str | None) -> str:
    """What to say of a missing column. `asked` is the header that an option gave, in vain."""
    free = {key(h): h for at, h in enumerate(body.headers) if h and at not in positions.values()}
    close = difflib.get_close_matches(key(asked or name), free, n=1, cutoff=0.7)
    guess = f'"{name}={free[close[0]]}"' if close else f"{name}=HEADER"
    headers = listing([quoted(header) for header in body.headers if header], 12)
    advice = "--column must name one of those" if asked else "if it has another name"
    return f"no column {asked or name!r} among {headers}; {advice}" + (
        f", give --column {guess}" if close or not asked else ""
    )
