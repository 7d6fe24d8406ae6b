"""Sending a command's answer to the terminal, to JSON and to files."""

import dataclasses
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pdd_native
from pdd_native._base import language
from pdd_native._base.log import InputLog, all_notes
from pdd_native._base.notes import distinct
from pdd_native._base.text import listing
from pdd_native.cli.console import say, say_json
from pdd_native.cli.options import Destination
from pdd_native.cli.terminal import print_message, render, wrapped
from pdd_native.io.output import ownership
from pdd_native.io.output.json_text import json_pieces
from pdd_native.io.output.record import SCHEMA, SUMMARY
from pdd_native.io.output.staging import Staging
from pdd_native.io.output.writers import REPORT_EXTRA, TableFormat, stage_tables
from pdd_native.report.content import Output, records
from pdd_native.report.translation import translated

__all__ = ["Output", "records", "save"]

_DETAILS = ("code", "severity", "lines", "amount", "setting")
_DOUBTS_BESIDE_JSON = 10


def save(
    command: str, output: Output, log: InputLog, destination: Destination, staging: Staging | None
) -> Callable[[], None]:
    """Write the files, and return what prints the answer once the progress bar has gone."""
    with language.speaking(output.language):
        notes = distinct([*all_notes(log), *output.notes])
        said = translated(dataclasses.replace(output, notes=notes))
        return language.speaking(output.language)(_save(command, said, log, destination, staging))


def _save(
    command: str, output: Output, log: InputLog, destination: Destination, staging: Staging | None
) -> Callable[[], None]:
    record = {
        "command": command,
        "version": pdd_native.__version__,
        "schema": SCHEMA,
        "seed": output.seed,
        "settings": output.all_settings(),
        "inputs": log.checksums,
        "notes": list(map(str, output.notes)),
        "note_details": [{name: getattr(x, name) for name in _DETAILS} for x in output.notes],
    }
    document = {**output.summary, **{n: x for n, x in record.items() if n not in output.summary}}
    written: list[Path] = []
    remarks: list[str] = []
    if staging is not None:
        remarks += _stage(output, log, staging, destination.format)
        written, said = _commit(document, staging, log)
        remarks += said

    def show() -> None:
        doubts = [note for note in output.notes if note.severity == "review"]
        for note in doubts[:_DOUBTS_BESIDE_JSON] if destination.json else ():
            print_message("review", note)
        for text in (
            *(note for note in output.notes if note.severity != "review"),
            *map(language.say, remarks),
        ):
            print_message("note", text)
        if destination.json:
            say_json(json_pieces(document))
            return
        say(render(output))
        if staging is not None:
            names = [path.name for path in written]
            say(
                "\n"
                + wrapped(language.say(f"Written to {staging.folder}: {listing(names, 20)}"), "  ")
            )

    return show


def _commit(
    document: dict[str, Any], staging: Staging, log: InputLog
) -> tuple[list[Path], list[str]]:
    """The files of this run, and remarks on those of an earlier one."""
    command, folder = document["command"], staging.folder
    closing = (document["date"], document["currency"] or "") if command == "assess" else None
    settled = ownership.settle(command, closing, staging, log.checksums)
    document["outputs"] = settled.outputs
    with staging.path(SUMMARY).open("wb") as file:
        file.writelines(json_pieces(document))
        file.write(b"\n")
    paths = staging.commit(log.checksums, [*settled.stale, *settled.set_aside])
    written = [path for path in paths if path.parent == folder]
    remarks = []
    if settled.set_aside_in is not None:
        remarks.append(f"the closing that was in {folder} is kept whole in {settled.set_aside_in}")
    if settled.stale:
        names = listing(settled.stale, 30)
        remarks.append(f"tables of an earlier run in {folder} are removed: {names}")
    if kept := sorted(settled.outputs.keys() - {path.name for path in written}):
        remarks.append(
            f"tables of an earlier run in {folder} are kept, but not part of this run: "
            f"{listing(kept, 30)}"
        )
    return written, remarks


def _stage(output: Output, log: InputLog, staging: Staging, format: TableFormat) -> list[str]:
    """Returns remarks on what could not be written as asked."""
    missing = []
    if format == "xlsx" and find_spec("xlsxwriter") is None:
        format = "csv"
        missing.append("the workbook")
    beside = stage_tables(output.tables, staging, format, output.results)
    remarks = [f"too large for a sheet, so written as CSV: {listing(beside)}"] if beside else []
    if find_spec("matplotlib") and find_spec("jinja2"):
        from pdd_native.report.page import render_page

        path = staging.path("report.html")
        path.write_text(render_page(output, log.checksums), encoding="utf-8")
    else:
        missing.append("the HTML report")
    return remarks + ([f"for {' and '.join(missing)}: {REPORT_EXTRA}"] if missing else [])
