"""Which column holds each field, and why. All guessing about headers is done here."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pdd_native._base.text import fold, key, listing, quoted
from pdd_native.io.fields.field import Field, Fields
from pdd_native.io.tables.cells import as_text
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.matching import field_keys, match, suggestion
from pdd_native.io.tables.names import header_code, header_keys, without_unit
from pdd_native.io.tables.options import ReadOptions

# A need is met by any one of its entries, and "a+b" by both fields together.
Need = Sequence[str]

KNOWN = "a known header"

_FILLER = {"de", "du", "des", "d", "l", "la", "le", "au", "en", "of", "the", "at", "as", "in"}
_FILLER_OF_AMOUNTS = {"total", "totale", "montant", "mt", "amount", "ligne", "line", "position"}
_SHORT = {
    **{"val": "valeur", "nb": "nombre", "nbre": "nombre", "qte": "quantite", "tx": "taux"},
    **{"dt": "date", "cd": "code", "mkt": "market", "cpt": "comptable", "prov": "provision"},
    **{"acq": "acquisition", "actifs": "actif", "provisions": "provision"},
}
_DATED = re.compile(r"\d{1,4}[-/.]\d\d[-/.]\d{2,4}|\b20\d\d\b")
_MOST_LABELS = 200


@dataclass
class Headers:
    """By field: its position, why, and the position of another column that could be meant."""

    positions: dict[str, int] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    runners_up: dict[str, int] = field(default_factory=dict)
    ties: dict[str, str] = field(default_factory=dict)
    pinned: set[str] = field(default_factory=set)

    def take(self, name: str, position: int, reason: str) -> None:
        self.positions[name], self.reasons[name] = position, reason

    def lacking(self, needs: Sequence[Need]) -> list[Need]:
        def has(entry: str) -> bool:
            return all(name in self.positions for name in entry.split("+"))

        return [need for need in needs if not any(map(has, need))]


def guessed(body: Body, fields: Fields, options: ReadOptions) -> Headers:
    """Known headers first, then those that differ by little, then columns known by their cells."""
    columns = [each.column() for each in fields.values()]
    matched = match(body, columns, field_keys(columns, options), options.columns)
    found = Headers(runners_up=matched.runners_up, ties=matched.ties)
    for name, position in matched.positions.items():
        header = body.headers[position]
        if key(options.columns.get(name, "")) in header_keys(header):
            found.pinned.add(name)
        why = "its template code" if header_code(header) else KNOWN
        found.take(name, position, "as asked" if name in found.pinned else why)
    for rule in (_by_wording, _by_cells):
        for position in [
            at for at in range(len(body.headers)) if at not in found.positions.values()
        ]:
            free = [each for each in fields.values() if each.name not in found.positions]
            for name, reason in rule(body, position, free):
                found.take(name, position, reason)
                break
    return found


def _by_wording(body: Body, position: int, free: Sequence[Field]) -> Iterator[tuple[str, str]]:
    """'Montant de la PDD' is 'PDD'. A date may follow a value, unless two columns then match."""
    header = body.headers[position]
    for each in free if header and not header_code(header) else ():
        words = _words(header, each)
        if words and (known := _wordings(each).get(words)):
            twins = sum(_words(other, each) == words for other in body.headers)
            if twins == 1:
                yield each.name, f"close to {known!r}"


_WORDINGS: dict[int, dict[frozenset[str], str]] = {}


def _wordings(each: Field) -> dict[frozenset[str], str]:
    if id(each) not in _WORDINGS:
        sure = [each.name, *(x for x in each.headers if x not in each.loose.split(","))]
        _WORDINGS[id(each)] = {_words(header, each): header for header in reversed(sure)}
    return _WORDINGS[id(each)]


def _words(header: str, each: Field) -> frozenset[str]:
    text = without_unit(_DATED.sub(" ", header) if each.name == "market_value" else header)
    words = {_SHORT.get(word, word) for word in re.findall(r"[a-z\d]+", fold(text))} - _FILLER
    return frozenset(words - _FILLER_OF_AMOUNTS if each.unit == "amount" else words)


def _by_cells(body: Body, position: int, free: Sequence[Field]) -> Iterator[tuple[str, str]]:
    """A column 'type' may hold classes of asset, kinds of bond, or neither."""
    header = key(body.headers[position])
    able = [
        x
        for x in free
        if x.maybe == "*" or header in map(key, x.maybe.split(",") if x.maybe else ())
    ]
    cells = body.cells.to_series(position)
    labels = (
        as_text(cells.drop_nulls().unique().head(_MOST_LABELS)).drop_nulls().to_list()
        if able
        else []
    )
    scores = {}
    for each in able:
        assert each.allowed is not None
        if each.maybe == "*":
            scores[each.name] = len(labels) * all(each.allowed(x) == x for x in labels)
        else:
            scores[each.name] = sum(each.allowed(label) is not None for label in labels)
    if any(scores.values()):
        yield max(scores, key=scores.__getitem__), "its cells are values of this field"


def pinned(
    body: Body, columns: Mapping[str, str], unused: Sequence[str]
) -> tuple[Headers, list[str]]:
    """The columns that a layout names, and every way in which the file is not as it says."""
    found, faults = Headers(pinned=set(columns)), []
    for name, header in columns.items():
        count = body.headers.count(header)
        if count == 1:
            found.take(name, body.headers.index(header), "the layout")
        else:
            fault = "is there twice" if count else "is missing"
            faults.append(f"the layout's column {quoted(header)} ({name}) {fault}")
    faults += [
        f"the layout's unused column {quoted(x)} is missing"
        for x in unused
        if x not in body.headers
    ]
    known = {*columns.values(), *unused}
    faults += [f"column {quoted(x)} is not in the layout" for x in named(body) if x not in known]
    return found, faults


def named(body: Body) -> list[str]:
    """The headers, without the blank ones of empty columns."""
    pairs = zip(body.headers, body.cells, strict=True)
    return [header for header, cells in pairs if header or cells.null_count() < len(cells)]


def missing(body: Body, found: Headers, needs: Sequence[Need], options: ReadOptions) -> list[str]:
    """What to say of each need that is not met."""
    faults = []
    for need in found.lacking(needs):
        # Of 'a, or b and c', a file that has b most likely meant to have c.
        pairs = [entry.split("+") for entry in need if "+" in entry]
        halves = [x for pair in pairs if not found.positions.keys().isdisjoint(pair) for x in pair]
        name = next((x for x in halves if x not in found.positions), need[0])
        advice = suggestion(body, name, found.positions, options.columns.get(name))
        others = [" and ".join(map(repr, pair)) for pair in pairs]
        instead = f" (needed: {need[0]!r}, or {listing(others)})" if others else ""
        constant = f", or --set {name}=VALUE for every line" if name == "asset_class" else ""
        faults.append(advice + constant + instead)
    return faults
