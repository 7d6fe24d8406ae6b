"""The amounts of an inventory: its costs before provisions, and the currency of each figure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, currency_code, in_whole_units, whole_unit
from pdd_native._base.text import key, listing
from pdd_native.impairment._inventory.line_checks import MAX_AMOUNT
from pdd_native.io.positions import shared, vocabulary
from pdd_native.io.positions.vocabulary import optional
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.names import bare_key, header_code, header_currency
from pdd_native.io.tables.table import Table

LOCAL_COST = optional(
    "local_book_value",
    "number",
    "book value local,valeur comptable devise,valeur comptable en devise,vc devise,local cost,"
    "valeur d'achat devise,valeur d'achat en devise",
)
COLUMNS = (
    vocabulary.MARKET_VALUE.also("spot"),
    vocabulary.BOOK_VALUE,
    vocabulary.NET_BOOK_VALUE,
    vocabulary.PURCHASE_VALUE,
    vocabulary.QUANTITY,
    vocabulary.UNIT_COST,
    vocabulary.PRICE,
    vocabulary.PROVISION,
    vocabulary.CURRENCY,
    optional("price_currency", "text", "devise du cours"),
    optional(
        "local_market_value",
        "number",
        "market value local,valeur de marche devise,valeur de marche en devise,vm devise,TPT 22",
    ),
    LOCAL_COST,
    optional("recoverable_value", "number", "valeur recouvrable,recoverable amount,recoverable,vr"),
    optional("appraisal", "number", "valeur d'expertise,appraised value,appraisal value"),
)
COSTS = ("local_book_value", "book_value", "purchase_value", "net_book_value")
_EITHER_COST = ("cost", "costbasis", "prixderevient", "prixdachat", "prixachat", "prixrevient")
_PER_UNIT = ("unit_cost", "price")
Codes = NDArray[np.str_]


@dataclass(frozen=True)
class Amounts:
    """`columns` are by row, in each row's currency, but for those named in `in_euros`."""

    columns: dict[str, Any]
    in_euros: frozenset[str]
    may_be_converted: bool


def within(table: Table, name: str, low: float, high: float, default: float = np.nan) -> Floats:
    """A column with `default` where it is blank or absent."""
    values: Floats = table.get(name, default)
    table.require(~(values < low), name, "must not be negative" if low == 0 else "is too low")
    table.require(~(values > high), name, f"must be at most {high:g}")
    return values


def require_columns(table: Table) -> None:
    values = ("market_value", "local_market_value", "appraisal", "recoverable_value")
    for total, fields, parts in (
        ("book_value", COSTS, ("quantity", "unit_cost")),
        ("market_value", values, ("quantity",)),
    ):
        if any(name in table for name in fields) or all(part in table for part in parts):
            continue
        started = any(name in table for name in ("quantity", "unit_cost"))
        missing = next(part for part in parts if part not in table) if started else total
        raise table.error(
            f"no column {missing!r}. Holdings need market_value and book_value, or quantity and "
            f"unit_cost; if it has another header, name it with --column {missing}=HEADER"
            + (f" (not used: {listing(table.others, 12)})" if table.others else "")
        )


class _Units:
    """The currency of each column, row by row, and the one that each row is tested in."""

    def __init__(self, table: Table) -> None:
        self._table = table
        stated = (
            header_currency(table.header(name)) for name in (*_PER_UNIT, *COSTS) if name in table
        )
        fallback = currency_code(next(filter(None, stated), ""))
        self.quoted = _codes(table, "price_currency", _codes(table, "currency", np.array(fallback)))
        self.own = _codes(table, "currency", self.quoted)
        self.foreign = ~np.isin(self.own, ("", EURO))
        # The cost decides: a line whose cost is known only in euros is tested in euros.
        sources = [name for name in (*COSTS, "unit_cost") if name in table]
        self.line = self.of(sources[-1])
        for name in reversed(sources):
            given, unit = ~table.blank(name), self.of(name)
            self.line = np.where(
                given & ((unit != EURO) | (self.line == EURO) | table.blank("unit_cost")),
                unit,
                self.line,
            )
        self.unsaid = [
            name for name in ("market_value", *COSTS[1:]) if name in table and not self._said(name)
        ]

    def _said(self, name: str) -> str:
        header, asked = self._table.header(name), self._table.options.amounts_in
        if stated := currency_code(header_currency(header)):
            return stated
        if name in _PER_UNIT or name.startswith("local_"):
            return "local"
        beside_local = any(
            f"local_{field}" in self._table for field in ("market_value", "book_value")
        )
        return asked or (EURO if beside_local or header_code(header) else "")

    def of(self, name: str) -> Codes:
        said = self._said(name)
        if said in ("", "local"):
            return self.quoted if name == "price" else self.own
        # '$' is any dollar.
        if said == "USD" and "$" in self._table.header(name):
            return np.where(self.own == "", said, self.own)
        return np.where(self.foreign | (said != EURO) | (self.own != ""), said, self.own)

    def convert(self, name: str, values: Floats) -> Floats:
        """A column in each row's own unit; NaN where it is in another currency."""
        pairs = list(zip(self.of(name).tolist(), self.line.tolist(), strict=True))
        factors = {
            (unit, line): in_whole_units(unit) / in_whole_units(line)
            if whole_unit(unit) == whole_unit(line) or not unit or not line
            else np.nan
            for unit, line in set(pairs)
        }
        return np.asarray(values * [factors[pair] for pair in pairs])


def _codes(table: Table, name: str, default: Codes) -> Codes:
    codes = read_each(table.get(name, ""), currency_code)
    return np.where(codes == "", default, codes)


def read(table: Table) -> Amounts:
    units = _Units(table)
    in_euros: set[str] = set()

    def amount(name: str) -> Floats:
        most = MAX_AMOUNT**0.5 if name in _PER_UNIT else MAX_AMOUNT
        return units.convert(name, within(table, name, 0, most))

    def or_in_euros(field: str, local: Floats, name: str, default: float = np.nan) -> Floats:
        """Where a foreign line has a figure in euros only, the closing rate will convert it."""
        given = within(table, name, 0, MAX_AMOUNT, default)
        lost = np.isnan(local) & ~np.isnan(given) & (given != 0)
        if not lost.any():
            return np.where(np.isnan(local), given, local)
        table.require(~lost | (units.of(name) == EURO), name, "is not in the line's currency")
        in_euros.add(field)
        return given

    quantity = within(table, "quantity", 0, MAX_AMOUNT**0.5)
    price = np.nan if "barrier_price" in table else amount("price")
    value = _first(amount("local_market_value"), amount("market_value"))
    value = _or_product(table, "market_value", value, quantity, "price", price)
    appraised = ~table.blank("appraisal") | (
        np.isnan(value) & np.isnan(quantity) & ~table.blank("recoverable_value")
    )
    value = _first(
        value, amount("appraisal"), np.where(appraised, amount("recoverable_value"), np.nan)
    )
    value = or_in_euros("market_value", value, "market_value")
    provision = None
    if "provision" in table:
        provision = _provisions(table)
        if (np.isnan(units.convert("provision", provision)) & (provision > 0)).any():
            table.require(
                ~units.foreign | (units.of("provision") == EURO),
                "provision",
                "is not in the line's currency",
            )
            in_euros.add("provision")
        else:
            provision = np.nan_to_num(units.convert("provision", provision))
    added = (
        None
        if provision is None
        else np.where(
            units.foreign & ("provision" in in_euros) & (provision > 0), np.nan, provision
        )
    )
    cost, implied, net = _costs(
        table, {name: amount(name) for name in (*COSTS, "unit_cost")}, quantity, added
    )
    field = "market_value" if "market_value" in table else "quantity"
    table.require(~np.isnan(value) | ~np.isnan(quantity), field, "a value is needed")
    _settle_cost(table, quantity, value, cost)
    _note_reading(table, units, quantity, cost)
    columns = {
        "market_value": value,
        "book_value": cost,
        "quantity": quantity,
        "provision": implied if provision is None else provision,
        "recoverable_value": or_in_euros(
            "recoverable_value", amount("recoverable_value"), "recoverable_value"
        ),
        "currency": units.line,
        "price_currency": np.where(units.quoted == "", units.line, units.quoted),
        "appraised": appraised & (~table.blank("appraisal") | table.blank("market_value")),
        "net": net,
    }
    return Amounts(columns, frozenset(in_euros), bool(units.unsaid and units.foreign.any()))


def _provisions(table: Table) -> Floats:
    """Ledgers often show provisions as credits, with a minus sign."""
    values = table.get("provision", 0.0)
    if (values < 0).any() and (values <= 0).all():
        table.note(
            "sign_dropped",
            f"{table.header('provision')!r} is negative throughout, and read without its sign",
        )
        return np.asarray(np.abs(values))
    return within(table, "provision", 0, MAX_AMOUNT, 0.0)


def _first(*choices: Floats) -> Floats:
    """Row by row, the first that is not NaN."""
    found = choices[0]
    for other in choices[1:]:
        found = np.where(np.isnan(found), other, found)
    return found


def _apart(total: Floats, other: Floats, quantity: Floats | float = 1.0) -> NDArray[np.bool_]:
    # Unit figures are often rounded to the cent.
    return np.abs(total - other) > 0.005 * np.nan_to_num(quantity) + 0.001 * total


def _or_product(
    table: Table, name: str, total: Floats, quantity: Floats, unit_name: str, unit: Floats | float
) -> Floats:
    """The line's total if it is given, else quantity times the unit figure."""
    if (apart := _apart(total, quantity * unit, quantity)).any():
        table.note(
            "amounts_disagree",
            f"{name} is not quantity times {unit_name} on {apart.sum():,} rows, first row "
            f"{table.rows[apart.argmax()]}; {name} is used",
        )
    return _first(total, quantity * unit)


def _costs(
    table: Table, given: dict[str, Floats], quantity: Floats, provision: Floats | None
) -> tuple[Floats, Floats | None, NDArray[np.bool_]]:
    """The cost before provisions; the provisions that it implies; and where it may still be net."""
    total = _first(*(given[name] for name in COSTS[:3]))
    net = given["net_book_value"]
    if "bookvalue" in map(key, table.options.columns) and "book_value" in table:
        net = np.full(len(table), np.nan)
    field = next((name for name in (*COSTS, "unit_cost") if name in table), "unit_cost")
    if field == "unit_cost":
        table.require(~np.isnan(quantity), "quantity", "a value is needed")
    gross = _or_product(table, "book_value", total, quantity, "unit_cost", given["unit_cost"])
    rounding = np.where(np.isnan(total), quantity, 1.0)
    implied, unknown = None, np.zeros(len(table), dtype=bool)
    if np.isnan(net).all():
        cost = gross
    elif provision is not None:
        restored = np.where(np.isnan(provision), np.nan, net + provision)
        # A "net" value that equals the gross one beside a provision is not net.
        differs = _apart(gross, restored, rounding) & _apart(gross, net, rounding)
        cost = np.where(differs | np.isnan(gross), restored, gross)
        shared.before_provisions(table, np.where(differs | np.isnan(gross), provision, 0))
        _note_rows(
            table,
            differs,
            "WARNING: the net book value plus the provision is used, and is not the cost given",
        )
    else:
        written_down = _apart(gross, net, rounding) & (gross > net)
        cost, unknown = np.where(written_down, gross, _first(net, gross)), np.isnan(gross)
        if written_down.any():
            implied = np.where(written_down, gross - net, 0.0)
        _note_rows(
            table,
            written_down,
            "the cost less the net book value is taken as the opening provision",
        )
    table.require(
        ~np.isnan(cost),
        field,
        "a value is needed, in the line's currency"
        if table.options.amounts_in
        else "a value is needed",
    )
    return cost, implied, unknown


def _note_rows(table: Table, rows: NDArray[np.bool_], text: str) -> None:
    if rows.any():
        table.note("cost_read", f"{text}: rows {listing(table.rows[rows].tolist())}")


def _note_reading(table: Table, units: _Units, quantity: Floats, cost: Floats) -> None:
    if not units.foreign.any():
        return
    if (units.foreign & (units.line == EURO)).any():
        table.note(
            "tested_in_euros",
            "foreign lines have their costs in euros and are tested in euros, so exchange moves "
            "since purchase count in their losses; a unit_cost tests a line in its own currency "
            "(if the amounts are not in euros, give --amounts-in local)",
        )
    elif units.unsaid:
        headers = listing([repr(table.header(name)) for name in units.unsaid])
        table.note(
            "amounts_local",
            f"{headers} read as in each line's own currency (if already in euros, give "
            "--amounts-in EUR)",
        )
    pence = np.array([code != whole_unit(code) for code in units.line.tolist()])
    if units.unsaid and pence.any() and table.options.amounts_in is None:
        product = quantity * table.get("unit_cost", np.nan)
        table.require(
            ~pence | (np.abs(cost - product) < 0.5 * cost),
            "currency",
            "totals may be in this unit or in a hundred of it: write the currency of the totals "
            "here and that of prices under price_currency, or give --amounts-in local",
        )


def _settle_cost(table: Table, quantity: Floats, market_value: Floats, book_value: Floats) -> None:
    """Beside a quantity, some headers name the cost of one share as often as that of the line."""
    fields = [name for name in (*COSTS, "unit_cost") if name in table]
    field, header = fields[0], table.header(fields[0])
    chosen = key(field) in map(key, table.options.columns)
    if "quantity" not in table or len(fields) > 1 or chosen or bare_key(header) not in _EITHER_COST:
        return
    whole = field != "unit_cost"
    this, other = (
        f'--column "{name}={header}"' for name in ("book_value", "unit_cost")[:: 1 if whole else -1]
    )
    reading = "the whole line" if whole else "one share"
    known = (quantity > 0) & (market_value > 0) & (book_value > 0)
    gap = np.log(market_value[known] / book_value[known])
    other_gap = gap + np.log(quantity[known]) * (-1 if whole else 1)
    if np.abs(other_gap).sum() < np.abs(gap).sum():
        raise table.error(
            f"taken as the cost of {reading}, it is far from the market values; give {other}, "
            f"or {this} if that is right",
            name=field,
        )
    table.note("cost_read", f"{header!r} read as the cost of {reading} (otherwise give {other})")
