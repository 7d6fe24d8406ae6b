"""Which files of an output folder the product wrote, and so may replace or remove.

`summary.json` ends with the checksum of each. Folders of release 0.1.0 have no such list, and
their files are known by their names and first columns.
"""

import hashlib
import json
import re
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import polars as pl

from pdd_native._base.errors import InputError
from pdd_native.io.output.staging import Staging, is_among

SUMMARY = "summary.json"
Outputs = dict[str, dict[str, str]]
_TAIL_BYTES = 2**22
_LINES = "id,market_value,book_value,price,price_date,window_high,barrier_price"
_HOLDINGS = "id,market_value,book_value,quantity,volatility,dividend_yield,drift,underlying"
_FIRST_RELEASE = {
    "assess": f"lines:{_LINES} impaired_lines:{_LINES}",
    "forecast": (
        f"holdings:{_HOLDINGS} model_points:{_HOLDINGS} years:year, "
        "lines:year,id,expected_provision "
        "lines_at_first_closing:id,expected_provision quantiles:level,year "
        "contributions:level,year "
        "at_risk:id,price,window_high window:id,price,window_high greeks:year,delta "
        "line_greeks:year,id,delta what_if:price_shock model_point_error:year,model_points "
        "model_point_groups:id,point convergence:method,steps"
    ),
    "value": (
        "summary:present_value,duration stresses:name,pnl key_rates:maturity,change "
        "lines:id,kind,present_value line_stresses:id, line_key_rates:id,"
    ),
    "replicate": (
        "weights:id,weight,maturity replica:id,nominal,coupon,maturity,kind "
        "sizes:size,fitted_error "
        "key_rates:maturity,book,replica pnl:scenario,fitted history:iteration"
    ),
    "project": (
        "projection:shock,canton cantons:shock,canton opening:shock,canton shocks:shock,canton "
        "checks:shock,canton breaches:shock,canton quantiles:shock,canton all_cantons:year,market "
        "canton_quantiles:shock,canton martingales:year,asset trail:shock, scenarios:shock, "
        "canton_scenarios:shock, scenario_returns:shock, scenario_curves:shock,"
    ),
}


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def settle(command: str, staging: Staging, inputs: Collection[str]) -> tuple[Outputs, list[str]]:
    """What the folder will hold of ours, and which of this command's old files are to go.

    A file in the way that is not ours is refused.
    """
    folder, names = staging.folder, staging.names()
    staging.require_free(inputs)
    ours = _written_before(folder)
    for name in (*names, SUMMARY):
        if (folder / name).exists() and name not in ours:
            raise InputError(
                f"{folder / name} was not written by pdd, or has been changed since, so it is not "
                "replaced; move it, or write to another folder"
            )
    others = {name: entry for name, entry in ours.items() if name not in (*names, SUMMARY)}
    stale = [
        name
        for name, entry in others.items()
        if entry["command"] == command and not is_among(folder / name, inputs)
    ]
    outputs = {n: {"command": command, "sha256": checksum(staging.path(n))} for n in names}
    return outputs | {name: entry for name, entry in others.items() if name not in stale}, stale


def _written_before(folder: Path) -> Outputs:
    try:
        with (folder / SUMMARY).open("rb") as file:
            file.seek(max(file.seek(0, 2) - _TAIL_BYTES, 0))
            tail = file.read().decode(errors="replace")
    except OSError:
        return {}
    run = re.search(r'^  "command": "(\w+)",\s+"version": "\d', tail, re.MULTILINE)
    if run is None:
        return {}
    found = {SUMMARY: {"command": run[1]}}
    files = {path.name: path for path in folder.iterdir() if path.is_file()}
    if listed := re.search(r'^  "outputs": ', tail, re.MULTILINE):
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            for name, entry in json.JSONDecoder().raw_decode(tail, listed.end())[0].items():
                if name in files and checksum(files[name]) == entry["sha256"]:
                    found[name] = {"command": str(entry["command"]), "sha256": entry["sha256"]}
        return found
    for name, path in files.items():
        if command := _first_release_command(path, run[1]):
            found[name] = {"command": command, "sha256": checksum(path)}
    return found


def _first_release_command(path: Path, last_command: str) -> str | None:
    with suppress(OSError, KeyError, zipfile.BadZipFile, pl.exceptions.PolarsError):
        if path.name == "report.html":
            return last_command if b"<td>pdd-native 0.1.0</td>" in path.read_bytes() else None
        if path.name == "tables.xlsx":
            with zipfile.ZipFile(path) as archive:
                sheets = re.findall(
                    r'<sheet name="(\w+)"', archive.read("xl/workbook.xml").decode()
                )
            fits = (
                c
                for c, tables in _FIRST_RELEASE.items()
                if sheets and all(f"{s}:" in tables for s in sheets)
            )
            return next(fits, None)
        for command, tables in _FIRST_RELEASE.items():
            start = dict(table.split(":") for table in tables.split()).get(path.stem)
            if start and _header(path).startswith(start):
                return command
    return None


def _header(path: Path) -> str:
    if path.suffix == ".parquet":
        return ",".join(pl.read_parquet_schema(path))
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(1000).replace(";", ",") if path.suffix == ".csv" else ""
