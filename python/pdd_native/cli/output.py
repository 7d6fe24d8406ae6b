"""Sending a command's answer to the terminal, to JSON and to files."""

import dataclasses
import json
import math
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import pdd_native
from pdd_native._result import Columns
from pdd_native.cli.app import OutputClosed
from pdd_native.cli.options import Destination
from pdd_native.cli.terminal import print_message, render, wrapped
from pdd_native.io.log import InputLog, listing
from pdd_native.io.writers import REPORT_EXTRA, Staging, TableFormat, as_frame, stage_tables
from pdd_native.report.content import Output

__all__ = ["Output", "emit", "records", "say"]


def records(table: Columns | pl.DataFrame) -> list[dict[str, Any]]:
    """A table as one dictionary a row."""
    return as_frame(table).to_dicts()


def say(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:
        raise OutputClosed from None


def emit(
    command: str, output: Output, log: InputLog, destination: Destination, staging: Staging | None
) -> None:
    unused = [
        f"{name}: columns not used: {listing(headers, 30)}"
        for name, headers in log.unused_columns.items()
    ]
    output = dataclasses.replace(output, notes=[*log.notes, *unused, *output.notes])
    record = {
        "command": command,
        "version": pdd_native.__version__,
        "seed": output.seed,
        "settings": output.all_settings(),
        "inputs": log.checksums,
        "notes": output.notes,
    }

    def document() -> str:
        extra = {name: value for name, value in record.items() if name not in output.summary}
        return json.dumps(_plain({**output.summary, **extra}), indent=2, allow_nan=False)

    written: list[Path] = []
    if staging is not None:
        staging.path("summary.json").write_text(document() + "\n", encoding="utf-8")
        _stage(output, log, staging, destination.format)
        written = staging.commit(log.checksums)
    for note in output.notes:
        print_message("note", note)
    say(document() if destination.json else render(output))
    if staging is not None and not destination.json:
        names = [str(path.relative_to(staging.folder)) for path in written]
        say("\n" + wrapped(f"Written to {staging.folder}: {listing(names, 20)}", "  "))


def _stage(output: Output, log: InputLog, staging: Staging, format: TableFormat) -> None:
    missing = []
    if format == "xlsx" and find_spec("xlsxwriter") is None:
        format = "csv"
        missing.append("the workbook")
    stage_tables(output.tables, staging, format)
    if find_spec("matplotlib") and find_spec("jinja2"):
        from pdd_native.report.page import render_page

        page = render_page(output, log.checksums)
        staging.path("report.html").write_text(page, encoding="utf-8")
    else:
        missing.append("the HTML report")
    if missing:
        print_message("note", f"for {' and '.join(missing)}: {REPORT_EXTRA}")


def _plain(value: Any) -> Any:
    """What JSON can hold; a number that is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
