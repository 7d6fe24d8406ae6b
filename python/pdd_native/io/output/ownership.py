"""Which files of an output folder a run may replace or remove, and which it must set aside.

`summary.json` lists those that the product wrote, with their checksums. Folders of release 0.1.0
have no such list, and their files are known by their names and columns.
"""

import datetime as dt
import itertools
import re
import shutil
import zipfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pdd_native._base.errors import InputError
from pdd_native.io.output.record import (
    LINES,
    SET_ASIDE,
    SUMMARY,
    Outputs,
    Record,
    checksum,
    read_record,
)
from pdd_native.io.output.staging import Staging, is_among

_LINES = "id,market_value,book_value,price,price_date,window_high,barrier_price,impaired,provision"
_MOVES = ",opening_provision,charge,reversal"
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


@dataclass(frozen=True)
class Settlement:
    """What the folder will hold of ours, the files that are to go, and where a closing went."""

    outputs: Outputs
    stale: list[str]
    set_aside: list[str]
    set_aside_in: Path | None


def settle(
    command: str, closing: tuple[dt.date, str] | None, staging: Staging, inputs: Collection[str]
) -> Settlement:
    """A file in the way that is not ours is refused. `closing` is its date and currency."""
    folder, names = staging.folder, staging.names()
    record = read_record(folder)
    ours = {} if record is None else _written_before(record)
    aside: list[str] = []
    if record is not None and record.is_closing:
        files = _closing_s_files(record, ours)
        for name in (x for x in files if is_among(folder / x, inputs)):
            raise InputError(f"{folder / name} is an input of this run; write to another folder")
        aside = [] if _is_booked_again(record, closing, staging) else files
    staging.require_free(inputs)
    for name in (*names, SUMMARY):
        if (folder / name).exists() and name not in (*ours, *aside):
            raise InputError(
                f"{folder / name} was not written by pdd, or has been changed since, so it is not "
                "replaced; move it, or write to another folder"
            )
    others = {x: entry for x, entry in ours.items() if x not in (*names, *aside, SUMMARY)}
    stale = [
        name
        for name, entry in others.items()
        if entry["command"] == command and not is_among(folder / name, inputs)
    ]
    dated = {} if closing is None else {"date": closing[0], "currency": closing[1] or None}
    outputs = {x: {"command": command, "sha256": checksum(staging.path(x)), **dated} for x in names}
    outputs |= {name: entry for name, entry in others.items() if name not in stale}
    place = _set_aside(record, aside, staging) if record and aside else None
    return Settlement(outputs, stale, aside, place)


def _closing_s_files(record: Record, ours: Outputs) -> list[str]:
    """Edited or not."""
    names = record.own_files()
    if record.outputs is None:
        names = [name for name, entry in ours.items() if entry["command"] == "assess"]
        names += [*LINES, "impaired_lines.csv"]
    return [name for name in dict.fromkeys([*names, SUMMARY]) if (record.folder / name).is_file()]


def _is_booked_again(record: Record, closing: tuple[dt.date, str] | None, staging: Staging) -> bool:
    """Whether this run is the same closing in the same format, which then replaces it."""

    def is_french(path: Path) -> bool:
        with path.open("rb") as file:
            return path.suffix == ".csv" and b";" in file.readline(1000)

    if closing is None or closing[0] != record.date or record.currency not in ("", closing[1]):
        return False
    return any(
        is_french(old) == is_french(staging.path(name))
        for name in record.lines_files()
        if name in staging.names() and (old := record.folder / name).is_file()
    )


def _set_aside(record: Record, files: list[str], staging: Staging) -> Path:
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    places = (record.folder / f"{SET_ASIDE}{record.date}{suffix}" for suffix in suffixes)
    place = next(path for path in places if not path.exists())
    for name in files:
        shutil.copy2(record.folder / name, staging.path(f"{place.name}/{name}"))
    return place


def _written_before(record: Record) -> Outputs:
    found: Outputs = {SUMMARY: {"command": record.command}}
    if record.outputs is not None:
        return found | {x: entry for x, entry in record.outputs.items() if record.is_unchanged(x)}
    for path in filter(Path.is_file, record.folder.iterdir()):
        if command := _first_release_command(path, record.command):
            found[path.name] = {"command": command, "sha256": checksum(path)}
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
            header = _header(path) if start else ""
            # A closing's table is an audited record, to which users add columns of their own.
            is_whole = command != "assess" or header in (_LINES, _LINES + _MOVES)
            if start and header.startswith(start) and is_whole:
                return command
    return None


def _header(path: Path) -> str:
    if path.suffix == ".parquet":
        return ",".join(pl.read_parquet_schema(path))
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(1000).strip().replace(";", ",") if path.suffix == ".csv" else ""
