"""What a closing takes besides holdings and prices: exchange rates, splits, the last closing."""

import datetime as dt
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import listing
from pdd_native.impairment import Assessment
from pdd_native.impairment._closing.opening import Previous
from pdd_native.impairment._inventory.line_checks import MAX_AMOUNT
from pdd_native.impairment._inventory.splits import Split
from pdd_native.io.output.writers import as_frame
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, read_table

_ID = Column(
    "id",
    "id",
    [x for name in ("ticker", "isin", "code", "name") for x in (name, *POSITIONS[name].headers)],
)
_SPLITS = (
    _ID.also("underlying"),
    Column("date", "date", ("ex date", "split date", "date d'effet", "date de detachement")),
    Column(
        "ratio",
        "text",
        ("split ratio", "stock splits", "split", "parite", "factor", "facteur", "coefficient"),
        required=False,
    ),
    Column("new", "number", ("new shares", "actions nouvelles", "numerator"), required=False),
    Column("old", "number", ("old shares", "actions anciennes", "denominator"), required=False),
)
_PREVIOUS = (
    _ID,
    *(POSITIONS[name].column() for name in ("canton", "book_value", "local_book_value")),
    POSITIONS["provision"].column("closing provision", "pdd cloture").needed(blank=True),
    Column("local_provision", "number", required=False),
)
_LINES = ("lines.csv", "lines.parquet", "tables.xlsx#lines")


def read_splits(source: Source, options: ReadOptions | None) -> list[Split]:
    table = read_table(source, _SPLITS, options, what="splits")
    if "ratio" not in table and not ("new" in table and "old" in table):
        raise table.error("no column 'ratio' (new shares for one old); give --column ratio=HEADER")
    field = "ratio" if "ratio" in table else "new"
    if field == "ratio":
        ratios = np.array([_ratio(cell) for cell in table["ratio"].tolist()])
    else:
        ratios = table["new"] / np.where(table["old"] > 0, table["old"], np.nan)
    table.require((ratios >= 1e-6) & (ratios <= 1e6), field, "must be like 2, 0.1 or 3:2")
    splits = list(map(Split, table["id"].tolist(), table["date"].tolist(), ratios.tolist()))
    first = {split[:2]: index for index, split in reversed(list(enumerate(splits)))}
    repeats = [first[split[:2]] != index for index, split in enumerate(splits)]
    table.require(~np.array(repeats), "date", "this share has two splits on one date")
    return splits


def _ratio(cell: str) -> float:
    parts = re.split(r"\s*(?:[:/]|-?for-?|pour)\s*", cell.lower().replace(",", "."))
    with suppress(ValueError, ZeroDivisionError):
        new, old = map(float, parts if len(parts) > 1 else [*parts, 1])
        return new / old
    return np.nan


def read_previous(source: Any, date: dt.date | None, options: ReadOptions | None) -> Previous:
    """From an output folder of `pdd assess`, an `Assessment`, or a table."""
    closed = None
    if isinstance(source, Assessment):
        source, closed, options = as_frame(source.tables()["lines"]), source.date, None
    elif isinstance(source, str | os.PathLike) and Path(source).expanduser().is_dir():
        source, closed = _in_folder(Path(source).expanduser())
        options = None
    table = read_table(source, _PREVIOUS, options, what="previous", wide=closed is not None)
    if closed is not None and date is not None:
        if closed > date:
            raise InputError(f"--previous is the closing of {closed}, which comes after {date}")
        note("previous_date", f"the opening provisions are those of {closed}")
    if len(blank := table["id"][table.blank("provision")]):
        table.note(
            "blank_provision", f"no provision is given for {listing(blank.tolist())}; taken as 0"
        )

    def amounts(name: str, default: float = np.nan) -> Floats:
        values: Floats = table.get(name, default)
        table.require(~(values < 0), name, "must not be negative")
        table.require(~(values > MAX_AMOUNT), name, f"must be at most {MAX_AMOUNT:g}")
        return values

    return Previous(
        name=table.name,
        ids=table["id"].tolist(),
        canton=table.get("canton", "").tolist(),
        provision=amounts("provision", 0.0),
        cost=amounts("book_value"),
        local_cost=amounts("local_book_value"),
        local_provision=amounts("local_provision"),
    )


def _in_folder(folder: Path) -> tuple[str, dt.date | None]:
    """The table of lines that was written last, and its closing."""
    found = [name for name in _LINES if (folder / name.partition("#")[0]).is_file()]
    closed = None
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / "summary.json").read_bytes())
        found = found if summary["command"] == "assess" else []
        closed = dt.date.fromisoformat(summary["date"])
    if not found:
        raise InputError(f"--previous {folder}: not an output folder of pdd assess (no lines.csv)")
    newest = max(found, key=lambda name: (folder / name.partition("#")[0]).stat().st_mtime)
    return str(folder / newest), closed
