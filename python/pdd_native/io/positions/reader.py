"""The one reader of inventories, books and lists of flows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pdd_native._base.coded import Coded, Mask
from pdd_native._base.text import key
from pdd_native.io.fields.columns import Columns
from pdd_native.io.fields.headers import Need
from pdd_native.io.fields.layout import read_layout
from pdd_native.io.fields.opening import MissingColumns, read_columns
from pdd_native.io.positions import classing, terms
from pdd_native.io.positions.amounts import COSTS, Amounts
from pdd_native.io.positions.currencies import Currencies
from pdd_native.io.positions.fields import FLOWS, POSITIONS
from pdd_native.io.positions.templates import open_positions
from pdd_native.io.tables.headers import is_value, title_date
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source
from pdd_native.positions.table import NAMES, SWAPS, Amount, Positions

_VALUES = ("market_value", "local_market_value", "clean_value", "appraisal")
_NOMINALS = ("nominal", "total_nominal", "unit_nominal")
_COUPONS = ("coupon", "coupon_as_rate")

# What each view needs. The first field of each is the one that messages name.
FOR_HOLDINGS = (
    NAMES,
    (*COSTS[1:-1], COSTS[0], "quantity+unit_cost"),
    (*_VALUES, "recoverable_value", "quantity"),
)
FOR_BOOK = (_NOMINALS, _COUPONS, classing.MATURITIES)
FOR_INVENTORY = ((*_VALUES, "quantity+price"), ("asset_class", "cic"))
FOR_ASSETS = ((*_VALUES, "quantity+price"),)
FOR_ANY = ((*_VALUES, *_NOMINALS, *COSTS, "quantity"),)

_AS_THEY_ARE = (
    *("presence", "valuation_date", "acquired", "value_date", "underlying", "rule", "threshold"),
    *("barrier", "recovery", "volatility", "drift", "dividend_yield", "rent", "managed", "index"),
    *("recovery_horizon", "recovery_rate", "risk_premium"),
    *("type1", "type2", "strategic", "quantity"),
)


def read_positions(
    source: Source, needs: Sequence[Need], options: ReadOptions | None, what: str
) -> Positions:
    """`what` is what messages call a frame."""
    return positions_of(open_columns(source, needs, options, what))


def open_columns(
    source: Source, needs: Sequence[Need], options: ReadOptions | None, what: str
) -> Columns:
    """A book may also be a template or a list of durations, which have no coupons; or flows."""
    options = options or ReadOptions()
    layout = None if options.layout is None else read_layout(options.layout, POSITIONS)
    options = layout.options(options) if layout else options
    document = open_positions(source, options, what)
    try:
        return read_columns(document, POSITIONS, needs, options, layout=layout)
    except MissingColumns:
        if needs is FOR_BOOK:
            with suppress(MissingColumns):
                columns = read_columns(document, POSITIONS, (_VALUES,), options, layout=layout)
                timed = "duration" in columns and not any(x in columns for x in _COUPONS)
                if timed or any(map(columns.is_coded, _VALUES)):
                    return columns
            if layout is None and (flows := _flow_columns(document, options)):
                return flows
        raise


def _flow_columns(document: Document, options: ReadOptions) -> Columns | None:
    """The table as times and amounts, unless it looks like a book with a column missing."""
    with suppress(MissingColumns):
        columns = read_columns(
            document, FLOWS, (("time",), ("amount",)), replace(options, constants={})
        )
        table = columns.table
        of_a_book = (POSITIONS[x] for x in (*_NOMINALS, *_COUPONS, "maturity", "kind", "duration"))
        headers = {key(header) for x in of_a_book for header in (x.name, *x.headers)}
        cells = (cell for header in table.others for cell in table.sample(header))
        if headers.isdisjoint(map(key, table.others)) and not any(map(is_value, cells)):
            return columns
    return None


def positions_of(columns: Columns) -> Positions:
    if columns.fields is FLOWS:
        return _flows(columns)
    found = classing.names(columns) | classing.classes(columns)
    debt = _debts(columns, found)
    found |= classing.credit(columns, debt) | terms.bond_terms(columns, debt)
    found |= {name: columns[name] for name in _AS_THEY_ARE}
    if "valuation_date" not in columns and (day := title_date(columns.table.title)):
        columns.table.note("title_date", f"dated {day}, as its title says")
        found["valuation_date"] = np.full(len(debt), np.datetime64(day, "D"))
    columns.read("price", ~debt)
    units = Currencies(columns)
    amounts = Amounts(
        columns, units, debt & ((found["asset_class"] != "") | ~np.isnan(found["coupon"]))
    )
    name, nominal = terms.nominals(columns, debt, amounts.found["value"].as_given)
    extra = {"nominal": replace(units.place(name, nominal), unsaid=units.unsaid("nominal"))}
    clean, dirty = _with_accrued(columns, amounts.found, extra["nominal"], found["clean_price"])
    extra |= dirty
    unvalued = columns.table.blank("market_value") & np.isnan(found["quantity"])
    found |= {
        "observations": _observations(columns),
        "appraised": columns["appraised"]
        | ~columns["listed"]
        | ~columns.table.blank("appraisal")
        | (
            unvalued
            & ~columns.table.blank("recoverable_value")
            & columns.table.blank("local_market_value")
        ),
        "may_be_net": amounts.may_be_net,
        "value_is_clean": clean,
    }
    rivals = tuple((doubt, other | extra) for doubt, other in amounts.rivals())
    return _positions(columns, units, found, amounts.found | extra, rivals)


def _debts(columns: Columns, found: dict[str, Any]) -> Mask:
    """The rows that have a bond's terms. On any other, those columns may hold anything."""
    kind = found["asset_class"]
    able = kind.isin("bond", "loan", "deposit", "") & ~found["unit_linked"]
    with columns.bearing_on("nothing"):
        swaps = columns.read("kind", kind == "derivative").isin(*SWAPS)
    columns.read("kind", able | swaps)
    # With no class and no maturity, a row beside a price and a quantity is a share.
    return np.asarray((able & ((kind != "") | found["unknown"] | ("price" not in columns))) | swaps)


def _with_accrued(
    columns: Columns, amounts: dict[str, Amount], nominal: Amount, price: Any
) -> tuple[Mask, dict[str, Amount]]:
    """A value that is price times nominal lacks its accrued interest, which is added if known."""
    value, accrued = amounts["value"], amounts["accrued"]
    both = ~np.isnan(value.local * nominal.local * price)
    if not both.any() or not np.allclose(
        value.local[both], (nominal.local * price)[both], 1e-6, 0.01
    ):
        return np.zeros(len(price), dtype=bool), {}
    text = f"{columns.header('market_value')!r} is price times nominal, so taken as clean"
    columns.add("note", "clean_value", text, "market_value", both, listed=False)
    if "accrued_interest" not in columns:
        return both, {}
    local, converted = (
        np.where(both, np.nan_to_num(x), 0) for x in (accrued.local, accrued.converted)
    )
    dirty = replace(value, local=value.local + local, converted=value.converted + converted)
    return np.zeros(len(price), dtype=bool), {"value": dirty}


def _observations(columns: Columns) -> Any:
    """In French, a column 'Observations' holds remarks."""
    cells = columns["observations"]
    counted = all(re.fullmatch(r"(?:[1-9]\d{0,4}(?:[.,]0)?)?", x) for x in cells.distinct())
    return cells.each(lambda x: float(x.replace(",", ".")) if x and counted else np.nan, float)


def _flows(columns: Columns) -> Positions:
    """Each flow is a lot whose nominal is paid at its maturity."""
    count, units = len(columns), Currencies(columns)
    every = np.ones(count, dtype=bool)
    years, dates = terms.maturities(columns, "time", every)
    unknown = np.broadcast_to(np.nan, count)
    blanks: dict[str, Any] = {
        **dict.fromkeys(("unit_linked", "unknown", "from_template"), False),
        **dict.fromkeys(("coupon", "duration", "fixing"), np.nan),
        **{"presence": True, "valuation_date": np.datetime64("NaT", "D")},
    }
    found = {name: np.broadcast_to(value, count) for name, value in blanks.items()} | {
        **dict.fromkeys(("canton", "asset_class"), Coded.of("", count)),
        "kind": Coded.of("flows", count),
        "id": columns["id"],
        "maturity": years,
        "maturity_date": dates,
        "spread": terms.spreads(columns, every),
    }
    nominal = replace(units.place("amount", columns["amount"]), unsaid=units.unsaid("nominal"))
    amounts = dict.fromkeys(("value", "cost", "provision"), Amount(unknown, unknown)) | {
        "nominal": nominal
    }
    return _positions(columns, units, found, amounts, ())


def _positions(
    columns: Columns,
    units: Currencies,
    found: dict[str, Any],
    amounts: dict[str, Amount],
    rivals: Any,
) -> Positions:
    found |= {
        "currency": units.own,
        "price_currency": units.quoted,
        "converted_in": units.converted_in,
        "reporting_currency": units.stated,
    }
    headers = columns.headers()
    # A view blames the figure that it lacks, and the message names the column that gives it.
    for figure, fields in {
        "cost": (*COSTS[1:-1], COSTS[0], COSTS[-1]),
        "nominal": (*_NOMINALS, "amount"),
        "maturity": (*classing.MATURITIES, "time"),
        "coupon": _COUPONS[::-1],
        "pdd": ("provision",),
    }.items():
        if given := [x for x in fields if x in headers]:
            headers[figure] = headers[given[0]]
    reading = tuple(columns.reading())
    table = columns.table
    return Positions(
        table.name, table.rows, found, amounts, headers, tuple(columns.findings), rivals, reading
    )
