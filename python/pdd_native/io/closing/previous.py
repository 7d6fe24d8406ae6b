"""The last closing, from its output folder, its `Assessment` or a table."""

import datetime as dt
import os
from dataclasses import replace
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, currency_code
from pdd_native._base.log import note
from pdd_native.impairment._closing.assessment import Assessment
from pdd_native.impairment._movements.previous import Previous
from pdd_native.io.closing.folder import from_record
from pdd_native.io.fields.columns import Columns
from pdd_native.io.fields.field import Field, Fields
from pdd_native.io.fields.opening import read_columns
from pdd_native.io.output.writers import as_frame
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.names import header_currency
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source

_NAMES = ("id", "ticker", "isin", "code", "name")
_AS_IN_AN_INVENTORY = (
    *(*_NAMES, "canton", "currency", "reporting_currency", "quantity", "unit_cost", "book_value"),
    *("purchase_value", "net_book_value", "local_book_value", "charge", "reversal"),
    *("value_date", "barrier_price"),
)
_AT_THE_OPENING = (
    "opening provision,provision d'ouverture,pdd n-1,provision n-1,pdd ouverture,pdd d'ouverture,"
    "provision ouverture,pdd debut,stock initial"
)
_AT_THE_CLOSING = [
    "closing provision",
    *POSITIONS["closing_provision"].headers,
    *(x for x in POSITIONS["provision"].headers if x not in _AT_THE_OPENING.split(",")),
]
# fmt: off
PREVIOUS = Fields(
    *(replace(POSITIONS[name], hint="", maybe="") for name in _AS_IN_AN_INVENTORY),
    Field("provision", "number", "cost", "What the closing booked", unit="amount",
          en=",".join(_AT_THE_CLOSING), hint=r"\b(?:cloture|closing|fin|final|end)\b"),
    Field("opening_provision", "number", "cost", "With charges and reversals, it gives that",
          unit="amount", en=_AT_THE_OPENING),
    Field("local_provision", "number", "cost", "In the line's own currency", unit="amount",
          fr="pdd devise,pdd en devise"),
    Field("fx_rate", "number", "cost", "Marks amounts that were converted"),
    Field("closing_date", "date", "date", "The closing", en="quantity_date",
          fr="date d'arrete,date de cloture"),
)
# fmt: on
_NEEDS = (_NAMES, ("provision", "opening_provision"))


def read_previous(source: Any, options: ReadOptions | None) -> Previous:
    if isinstance(source, Assessment):
        found = _from_table(as_frame(source.tables()["lines"]), None)
        pre = as_frame(source.tables().get("pre", {})).to_dicts()
        currency = [source.currency] * len(found.ids)
        return replace(found, date=source.date, currency=currency, pre=pre)
    recorded = from_record(source, _from_table) if isinstance(source, str | os.PathLike) else None
    return recorded or _from_table(source, options and replace(options, constants={}))


def _from_table(source: Source, options: ReadOptions | None) -> Previous:
    columns = read_columns(source, PREVIOUS, _NEEDS, options, what="previous")
    is_ours = "barrier_price" in columns
    names = {columns.header(x): columns[x] for x in _NAMES if x in columns}
    ids = next((x for x in names.values() if (x != "").all()), None)
    if ids is None:
        ids = np.select([x != "" for x in names.values()], list(names.values()), "")
        columns.fault(ids == "", next(x for x in _NAMES if x in columns), "a value is needed")
    provision = _provisions(columns, ids)
    currency, costs = _currencies(columns, is_ours, provision), _costs(columns, provision)
    previous = Previous(
        name=columns.table.name,
        date=_date(columns, is_ours),
        ids=ids.tolist(),
        canton=columns["canton"].tolist(),
        currency=currency,
        line_currency=columns["currency"].tolist(),
        provision=provision,
        local_provision=np.abs(columns["local_provision"]),
        cost=costs[0],
        local_cost=costs[1],
        quantity=columns["quantity"],
        other_ids={header: x.tolist() for header, x in names.items() if x is not ids},
        is_whole=is_ours or bool((provision == 0).any()),
    )
    for name in ("quantity", "book_value", "purchase_value", "local_book_value"):
        columns.fault(columns[name] < 0, name, "must not be negative")
    columns.close()
    return previous


def _provisions(columns: Columns, ids: Any) -> Floats:
    """The closing's own column; failing that, its opening with its charges and reversals."""
    name = "provision" if "provision" in columns else "opening_provision"
    given = _unsigned(columns, name)
    if (blank := np.isnan(given)).any():
        text = "no provision is given, so it is taken as 0"
        note("blank_provision", text, source=columns.table.name, lines=ids[blank].tolist())
    given = np.nan_to_num(given)
    if "opening_provision" not in columns or not ("charge" in columns or "reversal" in columns):
        return given
    opening, charge, reversal = (
        np.abs(np.nan_to_num(columns[x])) for x in ("opening_provision", "charge", "reversal")
    )
    rolled: Floats = opening + charge - reversal
    if name == "opening_provision":
        columns.explain(name, reason="with the charges and reversals, it gives the closing's")
        columns.fault(rolled < -0.01, "reversal", "is more than the opening and the charge")
        return np.maximum(rolled, 0)
    # A closing's own table of lines is checked against its summary.
    if (apart := np.abs(rolled - given) > 1).any() and "barrier_price" not in columns:
        note(
            "previous_does_not_add_up",
            "the closing provision is used, and is not the opening plus the charge less the "
            "reversal",
            source=columns.table.name,
            lines=ids[apart].tolist(),
            cantons=columns["canton"][apart].tolist(),
            amounts=np.abs(rolled - given)[apart],
            review=True,
        )
    return given


def _unsigned(columns: Columns, name: str) -> Floats:
    """Ledgers often show provisions as credits, with a minus sign."""
    values: Floats = columns[name]
    if (values < 0).any() and not (values > 0).any():
        text = f"{columns.header(name)!r} is negative throughout, and read without its sign"
        columns.add("note", "sign_dropped", text, name)
        return np.abs(values)
    columns.fault(values < 0, name, "must not be negative")
    return values


def _costs(columns: Columns, provision: Floats) -> tuple[Floats, Floats]:
    """Gross, in the currency of the totals and in each line's own."""
    totals = (
        columns["purchase_value"],
        columns["book_value"],
        columns["net_book_value"] + provision,
    )
    total = np.select([~np.isnan(x) for x in totals], totals, np.nan)
    local = columns["local_book_value"]
    return total, np.where(np.isnan(local), columns["quantity"] * columns["unit_cost"], local)


def _currencies(columns: Columns, is_ours: bool, provision: Floats) -> list[str]:
    """That of each row's provision; "" if the table does not say."""
    own, count = columns["currency"], len(columns)
    header = columns.header("provision" if "provision" in columns else "opening_provision")
    if stated := currency_code(header_currency(header)):
        return [stated] * count
    if "reporting_currency" in columns:
        return list(columns["reporting_currency"].tolist())
    if is_ours and "fx_rate" in columns:
        return [next((x for x in own[columns["fx_rate"] == 1].tolist() if x), EURO)] * count
    return list(own.tolist()) if is_ours else [""] * count


def _date(columns: Columns, is_ours: bool) -> dt.date | None:
    """An opening provision is of an earlier day than its table, and tells no date."""
    name = "value_date" if is_ours and "closing_date" not in columns else "closing_date"
    days = columns[name][~np.isnat(columns[name])].tolist() if name in columns else []
    is_rolled = "provision" in columns or "charge" in columns
    return max(days) if days and is_rolled else None
