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
from pdd_native._base.currencies import EURO, Rates, currency_code
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.stamps import DAY
from pdd_native._base.text import listing
from pdd_native.impairment import Assessment
from pdd_native.impairment._closing.opening import Previous
from pdd_native.impairment._inventory.line_checks import MAX_AMOUNT
from pdd_native.impairment._inventory.splits import Split
from pdd_native.impairment._inventory.window import WEEK
from pdd_native.io.output.writers import as_frame
from pdd_native.io.positions import holdings, vocabulary
from pdd_native.io.positions.holding_amounts import LOCAL_COST, within
from pdd_native.io.positions.vocabulary import optional
from pdd_native.io.prices.columns import DATE
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_RATES = (
    Column("date", "date", DATE, required=False),
    vocabulary.CURRENCY,
    optional("fx_rate", "number", "rate,taux,cours,taux de change,exchange rate,obs value"),
)
# Units for one euro, far outside anything seen: a rate beyond them is the wrong way up.
_BOUNDS = {
    "GBP": (0.4, 1.05),
    **dict.fromkeys(("JPY", "SEK", "NOK", "DKK", "HKD", "CNY"), (2, 999)),
}
_SPLITS = (
    holdings.ID.also("underlying"),
    Column("date", "date", ("ex date", "split date", "date d'effet", "date de detachement")),
    optional("ratio", "text", "split ratio,stock splits,split,parite,factor,facteur,coefficient"),
    optional("new", "number", "new shares,actions nouvelles,numerator"),
    optional("old", "number", "old shares,actions anciennes,denominator"),
)
_PREVIOUS = (
    holdings.ID,
    holdings.CANTON,
    vocabulary.PROVISION.also("closing provision", "pdd cloture").needed(blank=True),
    vocabulary.BOOK_VALUE,
    LOCAL_COST,
    Column("local_provision", "number", required=False),
)
_LINES = ("lines.csv", "lines.parquet", "tables.xlsx#lines")


def read_rates(source: Source, date: dt.date | None, options: ReadOptions | None) -> Rates:
    """A column for each currency, as the ECB has it, or `currency` and `rate`. Dates may lack."""
    table = read_table(source, _RATES, options, what="fx", wide=True)
    if "date" not in table and "currency" not in table:
        raise table.error("no column 'date' or 'currency'; give --column date=HEADER")
    days = table.parse("date", "date") if "date" in table else None
    if days is not None:
        date = date or days.max().item()
        age = (np.datetime64(date) - days) // DAY
        table, days = table.select((age >= 0) & (age <= WEEK)), days[(age >= 0) & (age <= WEEK)]
    found: dict[str, tuple[Any, float]] = {}
    for code, row, rate in _quotes(table) if len(table) else ():
        low, high = _BOUNDS.get(code, (0, np.inf))
        if not low < rate < high or (code == EURO and rate != 1):
            raise table.error(f"{rate:g} cannot be the number of {code} for one euro", row)
        day = 0 if days is None else days[row]
        if code in found and found[code][0] == day and found[code][1] != rate:
            raise table.error(f"{code} has two rates for one date", row)
        found[code] = max(found.get(code, (day, rate)), (day, rate))
    if days is not None and (older := {c: d for c, (d, _) in found.items() if d.item() != date}):
        which = "rates" if len(older) == len(found) else f"rate for {listing(sorted(older))}"
        table.note(
            "earlier_rates", f"no {which} on {date}; took the last before, of {max(older.values())}"
        )
    return Rates({code: rate for code, (_, rate) in found.items()}, date, table.name)


def _quotes(table: Table) -> list[tuple[str, int, float]]:
    if "currency" in table and "fx_rate" in table:
        codes = np.array([currency_code(cell) for cell in table["currency"].tolist()])[:, None]
        rates = table["fx_rate"][:, None]
    else:
        named = {h: c for h in table.others if (c := _code(h))}
        if not named:
            raise table.error("no column is named after a currency, such as USD")
        rates = table.block(list(named), "fraction")
        codes = np.broadcast_to(list(named.values()), rates.shape)
    return [
        (str(codes[r, c]), int(r), float(rates[r, c])) for r, c in np.argwhere(~np.isnan(rates))
    ]


def _code(header: str) -> str:
    """USD from 'USD', 'EURUSD', 'EUR/USD' or the ECB's 'EXR.D.USD.EUR.SP00.A'."""
    forms = (r"^(?:EUR\W?)?([A-Z]{3})(?:=X)?$", r"EXR\.\w\.([A-Z]{3})\.EUR", r"\(([A-Z]{3})\)$")
    found = next(filter(None, (re.search(form, header.upper()) for form in forms)), None)
    return found[1] if found else ""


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
        return within(table, name, 0, MAX_AMOUNT, default)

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
