"""From a file and some declared fields to `Columns`, by guessing or by a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from pdd_native._base import checks, log
from pdd_native._base.errors import InputError
from pdd_native._base.text import key, quoted
from pdd_native.io.fields import headers
from pdd_native.io.fields.columns import Columns
from pdd_native.io.fields.field import Fields
from pdd_native.io.fields.headers import Headers, Need
from pdd_native.io.fields.layout import Layout
from pdd_native.io.tables.cells import as_text
from pdd_native.io.tables.grid import Body
from pdd_native.io.tables.layout import data_rows
from pdd_native.io.tables.matching import field_keys, other_sheets, pick_sheet
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source
from pdd_native.io.tables.table import Table


class MissingColumns(InputError):
    """The file lacks what the reader needs, and may yet be of another kind."""


def read_columns(
    source: Source | Document,
    fields: Fields,
    needs: Sequence[Need],
    options: ReadOptions | None = None,
    *,
    what: str = "table",
    layout: Layout | None = None,
) -> Columns:
    """Find the table that meets `needs`. `what` is what messages call a frame."""
    options = options or ReadOptions()
    document = source if isinstance(source, Document) else Document(source, options, what)
    given = _by_field(options.columns, fields)
    asked = {name: options.columns[typed] for name, typed in given.items()}
    if layout is not None:
        asked = {n: h for n, h in layout.columns.items() if h not in asked.values()} | asked
    options = replace(options, columns=asked)
    bodies = document.bodies(field_keys([each.column() for each in fields.values()], options), ())
    found = [(body, *_headers(body, fields, options, layout)) for body in bodies]
    scores = [
        (len(faults + known.lacking(needs)), len(known.positions)) for _, known, faults in found
    ]
    body, known, faults = found[pick_sheet(document.name, bodies, scores)]
    if faults:
        advice = "if the file is right, edit the layout or save a new one with pdd read"
        raise InputError(
            "\n".join(f"{body.grid.name}: {fault}" for fault in faults) + f"; {advice}"
        )
    if lacking := headers.missing(body, known, needs, options):
        text = "\n".join(f"{body.grid.name}: {fault}" for fault in lacking)
        raise MissingColumns(text + other_sheets(body, bodies))
    for name in known.pinned & given.keys():
        log.note_applied("columns", given[name])
    if body is not document.body:
        filled = (next((x for x in need if x in known.positions), "") for need in needs)
        places = {known.positions.get(name, len(body.headers)) for name in filled}
        body = data_rows(body, sorted(at for at in places if at < len(body.headers)))
    if body.cells.is_empty():
        raise InputError(f"{body.grid.name}: no rows of data")
    body = _with_constants(body, options)
    body, unseen = _relabelled(body, known, fields, layout)
    columns = [each.column() for each in fields.values()]
    table = Table(body, columns, known.positions, options, document.is_file)
    if unseen:
        raise InputError("\n".join(str(table.error(*fault)) for fault in unseen))
    log.note_unused(table.name, () if layout else table.unused)
    return Columns(table, fields, known, layout)


def _by_field(columns: Mapping[str, str], fields: Fields) -> dict[str, str]:
    """For each field that `--column` names, the name as it was typed."""
    names = {key(x.formerly): x.name for x in fields.values() if x.formerly}
    names |= {key(name): name for name in fields}
    return {names[key(typed)]: typed for typed in columns if key(typed) in names}


def _headers(
    body: Body, fields: Fields, options: ReadOptions, layout: Layout | None
) -> tuple[Headers, list[str]]:
    if layout is None:
        known, faults = headers.guessed(body, fields, options), list[str]()
    else:
        spare = (*layout.unused, *layout.columns.values())
        unused = [header for header in spare if header not in options.columns.values()]
        known, faults = headers.pinned(body, options.columns, unused)
    for at, name in enumerate(options.constants):
        known.take(checks.choice("field", name, fields), len(body.headers) + at, "a constant")
        known.pinned.add(name)
    return known, faults


def _with_constants(body: Body, options: ReadOptions) -> Body:
    values = options.constants.values()
    more = [
        pl.repeat(x, len(body.rows), eager=True).alias(f"constant {at}")
        for at, x in enumerate(values)
    ]
    titles = tuple(f"{name} = {value}" for name, value in options.constants.items())
    return replace(body, cells=body.cells.hstack(more), headers=body.headers + titles)


def _relabelled(
    body: Body, known: Headers, fields: Fields, layout: Layout | None
) -> tuple[Body, list[tuple[str, int, str]]]:
    """With a layout's meanings in place of the file's labels, and the labels that it lacks."""
    cells, unseen = body.cells, []
    for name, meanings in layout.labels.items() if layout else ():
        if name in known.positions and known.reasons[name] != "a constant":
            text = as_text(cells.to_series(known.positions[name]), fields[name].kind)
            new = text.is_not_null() & ~text.is_in(list(meanings)) & text.is_first_distinct()
            for at in new.fill_null(False).arg_true().head(20):
                fault = f"{quoted(text[at])} is not in the layout; add it under [labels.{name}]"
                unseen.append((fault, at, name))
            cells = cells.with_columns(text.replace(meanings))
    return replace(body, cells=cells), unseen
