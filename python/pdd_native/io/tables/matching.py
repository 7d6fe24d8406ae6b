"""Which sheet of a file, and which of its columns, stand for the fields that a reader wants."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import key, listing, quoted
from pdd_native.io.tables.cells import Kind
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.layout import is_date
from pdd_native.io.tables.names import header_keys
from pdd_native.io.tables.options import ReadOptions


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

    def preferring(self, *headers: str) -> "Column":
        """The same field, with some headers ranked ahead of its others."""
        return replace(self, aliases=tuple(dict.fromkeys((*headers, *self.aliases))))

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


def pick_sheet(
    name: str, bodies: list[Body], columns: Sequence[Column], keys: list[list[str]]
) -> tuple[Body, dict[str, int]]:
    if not bodies:
        raise InputError(f"{name}: no rows of data")
    found = [(body, _match(body, columns, keys)) for body in bodies]
    required = {column.name for column in columns if column.required}
    fitting = [pair for pair in found if required <= pair[1].keys() and (pair[1] or not columns)]
    if len(fitting) > 1:
        sheets = _sheets([body for body, _ in fitting])
        raise InputError(f"{name}: several sheets could be meant ({sheets}); give --sheet NAME")
    if not fitting:
        return max(found, key=lambda pair: (len(required & pair[1].keys()), len(pair[0].cells)))
    if len(found) > 1:
        note("sheet_chosen", f"{fitting[0][0].grid.name}: the only sheet with the columns needed")
    return fitting[0]


def _sheets(bodies: Sequence[Body]) -> str:
    return listing([body.grid.name.partition("#")[2] for body in bodies], 20)


def _match(body: Body, columns: Sequence[Column], keys: list[list[str]]) -> dict[str, int]:
    """The position of each field. A header goes to the field that ranks it best."""
    places: dict[str, list[tuple[bool, int]]] = {}
    for position, header in enumerate(body.headers):
        for form in header_keys(header):
            places.setdefault(form, []).append((form != key(header), position))
    claims = []
    for order, (column, words) in enumerate(zip(columns, keys, strict=True)):
        # Ranks count from the end of any header given as an option, which therefore comes first.
        asked = words.index(key(column.name))
        for rank, word in enumerate(words):
            for inexact, position in places.get(word, ()):
                cells = body.cells[:, position]
                if rank > asked and column.kind == "id" and _holds_dates(cells.head(50).to_list()):
                    continue
                empty = rank >= asked and cells.null_count() == len(cells)
                claims.append((empty, rank - asked, inexact, order, position))
    positions: dict[str, int] = {}
    for claim in sorted(claims):
        name, position = columns[claim[3]].name, claim[4]
        if name in positions or position in positions.values():
            continue
        for rival in (other[4] for other in claims if other[:4] == claim[:4] and other != claim):
            if not body.cells[:, rival].equals(body.cells[:, position]):
                one, other = body.headers[position], body.headers[rival]
                option = "" if key(one) == key(other) else f', or give --column "{name}={one}"'
                raise InputError(
                    f"{body.grid.name}: both {one!r} and {other!r} could be the {name}; "
                    f"rename one{option}"
                )
        positions[name] = position
    return positions


def _holds_dates(cells: list[object]) -> bool:
    last = [str(cell) for cell in cells if cell is not None][-3:]
    return bool(last) and all(not cell.isdigit() and is_date(cell) for cell in last)


def missing(
    body: Body,
    column: Column,
    positions: Mapping[str, int],
    asked: str | None,
    bodies: Sequence[Body],
) -> InputError:
    """`asked` is the header that an option gave for the column, in vain."""
    free = {key(h): h for at, h in enumerate(body.headers) if h and at not in positions.values()}
    close = difflib.get_close_matches(key(asked or column.name), free, n=1, cutoff=0.7)
    guess = f'"{column.name}={free[close[0]]}"' if close else f"{column.name}=HEADER"
    headers = listing([quoted(header) for header in body.headers if header], 12)
    advice = "--column must name one of those" if asked else "if it has another name"
    others = [other for other in bodies if other is not body]
    return InputError(
        f"{body.grid.name}: no column {asked or column.name!r} among {headers}; {advice}"
        + (f", give --column {guess}" if close or not asked else "")
        + (f". No other sheet has the columns needed ({_sheets(others)})" if others else "")
    )
