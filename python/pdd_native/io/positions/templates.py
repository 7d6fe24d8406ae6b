"""S.06.02, whose values and descriptions of assets come as two tables."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from pdd_native._base import log
from pdd_native._base.errors import InputError
from pdd_native._base.text import key, quoted
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.headers import find_header
from pdd_native.io.tables.layout import data_rows
from pdd_native.io.tables.names import header_code
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source, split_sheet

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
