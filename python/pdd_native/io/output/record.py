"""What an output folder's `summary.json` says of the run that wrote it, and of its files."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pdd_native._base.errors import InputError

SUMMARY = "summary.json"
# Releases before 0.3.0 wrote no number, and count as 0.
SCHEMA = 1
# The files that may hold a closing's lines.
LINES = ("lines.csv", "lines.parquet", "tables.xlsx")
SET_ASIDE = "closing-"
Outputs = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Record:
    """`outputs` is None for release 0.1.0. Only a closing has the fields after it."""

    folder: Path
    command: str
    outputs: Outputs | None
    date: dt.date | None = None
    currency: str = ""
    lines: Sequence[Mapping[str, Any]] = ()
    pre: Sequence[Mapping[str, Any]] = ()

    @property
    def is_closing(self) -> bool:
        return self.date is not None

    def own_files(self) -> list[str]:
        """Those of this run that the summary names."""
        return [name for name, x in (self.outputs or {}).items() if x["command"] == self.command]

    def lines_files(self) -> list[str]:
        return [x for x in (LINES if self.outputs is None else self.own_files()) if x in LINES]

    def is_unchanged(self, name: str) -> bool:
        path, entry = self.folder / name, (self.outputs or {}).get(name)
        return entry is not None and path.is_file() and checksum(path) == entry["sha256"]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_record(folder: Path) -> Record | None:
    """None if the folder has no summary that pdd could have written."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        is_later = summary["version"][0].isdigit() and summary.get("schema", 0) > SCHEMA
        record = _record(folder, summary)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    if is_later:
        raise InputError(f"{folder} was written by pdd {summary['version']}: use that release")
    return record


def _record(folder: Path, summary: dict[str, Any]) -> Record:
    outputs = None
    if "outputs" in summary:
        outputs = {
            name: {**entry, "command": str(entry["command"]), "sha256": str(entry["sha256"])}
            for name, entry in summary["outputs"].items()
            if Path(name).name == name
        }
    if summary["command"] != "assess":
        return Record(folder, str(summary["command"]), outputs)
    date, currency = dt.date.fromisoformat(summary["date"]), summary.get("currency") or ""
    lines = [{**line, "id": line["id"]} for line in summary["lines"]]
    return Record(folder, "assess", outputs, date, str(currency), lines, summary.get("pre", ()))


def closings_set_aside(folder: Path) -> list[Record]:
    """The oldest first."""
    paths = sorted(folder.glob(f"{SET_ASIDE}*"), key=lambda path: (len(path.name), path.name))
    records = [record for record in map(read_record, paths) if record and record.is_closing]
    return sorted(records, key=lambda record: str(record.date))
