"""What the readers of positions share: templates, classes of asset, cantons and book values."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base import log
from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.text import fold, key, listing, quoted, spelling
from pdd_native.io.positions import vocabulary
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.layout import data_rows, find_header
from pdd_native.io.tables.names import header_code
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source, split_sheet
from pdd_native.io.tables.table import Table

CLASS_NAMES = {
    "equity": ("equities", "action", "actions", "shares", "share", "stock", "stocks", "aktien"),
    "fund": ("funds", "opc", "opcvm", "fonds", "sicav", "fcp", "etf", "ucits", "mutual fund"),
    "property": ("immobilier", "immo", "real estate", "immeuble", "sci", "scpi", "immobilien"),
    "bond": ("bonds", "obligation", "obligations", "oblig", "fixed income", "anleihen", "renten"),
    "loan": ("loans", "pret", "prets", "mortgage", "mortgages"),
    "cash": (
        *("tresorerie", "treso", "monetaire", "liquidites", "money market", "especes", "deposit"),
        *("depot", "cash collateral and margins", "cash and derivatives", "disponibilites"),
    ),
    "derivative": ("derivatives", "derive", "derives", "futures", "fx", "forwards", "options"),
    "other": ("fee", "fees", "frais", "accruals", "payables", "receivables"),
}
_CLASS_OF = {key(word): code for code, words in CLASS_NAMES.items() for word in (code, *words)}
# The third character of a Complementary Identification Code.
_CIC_CLASSES = {
    **dict.fromkeys("1256", "bond"),
    **{"3": "equity", "4": "fund", "7": "cash", "8": "loan", "9": "property", "0": "other"},
    **dict.fromkeys("ABCDEF", "derivative"),
}
_ASSET, _VALUE, _CIC = "c0040", "c0170", "c0290"


def open_positions(source: Source, options: ReadOptions | None, what: str) -> Document:
    """A file of positions. The two tables of an S.06.02 come back joined into one."""
    document = Document(source, options or ReadOptions(), what)
    tables = _template_tables(document) if document.mentions("C0040") else {}
    if _VALUE in tables and _CIC not in tables and (other := _second_table(source)):
        tables = _template_tables(Document(other, document.options, what)) | tables
    if _VALUE in tables and _CIC in tables and tables[_VALUE] is not tables[_CIC]:
        document.use(_joined(tables[_VALUE], tables[_CIC]))
    return document


def _template_tables(document: Document) -> dict[str, Body]:
    """The table of S.06.02 that holds the values, and the one that describes the assets."""
    found: dict[str, Body] = {}
    for grid in document.grids([_ASSET, _VALUE, _CIC]):
        body = find_header(grid, [[_ASSET], [_VALUE], [_CIC]], ())
        codes = set(map(header_code, body.headers))
        if _ASSET in codes:
            body = data_rows(body, ())
            found |= {code: body for code in (_VALUE, _CIC) if code in codes}
    return found


def _second_table(source: Source) -> Path | None:
    if not isinstance(source, str | Path):
        return None
    path = split_sheet(source)[0]
    other = path.with_name(re.sub(r"(06.?02.?\d\d.?0)1", r"\g<1>2", path.name))
    return other if other != path and other.is_file() else None


def _joined(positions: Body, assets: Body) -> Body:
    def ids(body: Body) -> pl.Series:
        return body.cells[:, list(map(header_code, body.headers)).index(_ASSET)].cast(pl.String)

    row_of = {label: row for row, label in enumerate(ids(assets))}
    rows = [row_of.get(label, -1) for label in ids(positions)]
    if -1 in rows:
        missing = rows.index(-1)
        raise InputError(
            f"{positions.grid.name}, row {positions.rows[missing]}: the asset "
            f"{quoted(ids(positions)[missing])} (C0040) has no row in {assets.grid.name}"
        )
    known = {header_code(header) or key(header) for header in positions.headers}
    added = [at for at, h in enumerate(assets.headers) if (header_code(h) or key(h)) not in known]
    more = [assets.cells[:, at].gather(rows).alias(f"asset {at}") for at in added]
    log.note(
        "tables_joined",
        f"{positions.grid.name}: joined with {assets.grid.name} on the asset (C0040)",
    )
    headers = (*positions.headers, *(assets.headers[at] for at in added))
    return replace(positions, cells=positions.cells.hstack(more), headers=headers)


def classes(table: Table) -> NDArray[np.str_]:
    """Each row's key of `CLASS_NAMES`, from its CIC or its class; empty where neither tells."""

    def from_label(label: str) -> str:
        first_word = key(re.split(r"[\s_/-]", fold(label))[0])
        return _CLASS_OF.get(key(label)) or _CLASS_OF.get(first_word, "")

    def from_cic(code: str) -> str:
        found = re.match(r"(?:\w\w)?([\dA-F])[\d#]\b", code.upper())
        return _CIC_CLASSES[found[1]] if found else ""

    found = np.full(len(table), "", dtype="U10")
    for name, read in (("asset_class", from_label), ("cic", from_cic)):
        told = read_each(table.get(name, ""), read, "U10")
        found = np.where(told == "", found, told)
    return found


def without_classes(table: Table, unwanted: Collection[str], what: str) -> Table:
    """Leave out, and list, the rows of some classes. `what` is what they are not."""
    found = classes(table)
    out = np.isin(found, list(unwanted))
    names = np.where(table.blank("asset_class"), found, table.get("asset_class", ""))[out]
    reason = f"not {what}: {listing(np.unique(names).tolist())}"
    return table.leave_out(out, reason, label="id")


def note_similar(table: Table, name: str) -> None:
    """'main.' beside 'main' is more likely a slip than a second canton."""
    seen: dict[str, str] = {}
    for label in np.unique(table.get(name, "")).tolist():
        if (other := seen.setdefault(spelling(label), label)) != label:
            table.note(
                "similar_labels",
                f"WARNING: {label!r} and {other!r} look like one {name} but are kept apart; "
                "use one spelling if they are the same",
            )


def before_provisions(table: Table, provision: Floats) -> Floats:
    """The net book value with its provision added back; NaN where the file has none."""
    net: Floats = table.get(vocabulary.NET_BOOK_VALUE.name, np.nan)
    if (provision[~np.isnan(net)] > 0).any():
        header = table.header(vocabulary.NET_BOOK_VALUE.name)
        table.note(
            "provision_added_back",
            f"{header!r} is net of provisions, so each line's provision is added back to get its "
            f'cost (if it is not net, give --column "book_value={header}")',
        )
    return net + np.nan_to_num(provision)


def coupon_field(table: Table) -> str:
    """The field that holds the coupon as a rate."""
    beside = vocabulary.COUPON_BESIDE_AMOUNT.name
    chosen = "coupon" in map(key, table.options.columns)
    has_amount = beside in table and key(table.header("coupon")) == "coupon"
    return beside if has_amount and not chosen else "coupon"


@contextmanager
def by_row(table: Table) -> Iterator[None]:
    """Report a model's complaint about a line at the row of the file that it came from."""
    try:
        yield
    except LineError as error:
        field = coupon_field(table) if error.field == "coupon" else error.field
        raise table.error(error.problem, error.line, field) from None
