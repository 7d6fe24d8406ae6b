"""The assets of a projection, from an inventory or a reporting template."""

from __future__ import annotations

import dataclasses
import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import fold, key, listing
from pdd_native.alm import Assets
from pdd_native.alm._inputs.assets import FREQUENCIES
from pdd_native.alm._inputs.rows import CLASSES, Words
from pdd_native.io.alm import columns as alm_columns
from pdd_native.io.alm.columns import index_name, note_rows, renamed
from pdd_native.io.positions import bond_terms, shared, vocabulary
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.names import header_code
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_MARKET_VALUE = vocabulary.MARKET_VALUE.preferring("mt_vm", "val_marche")
_COLUMNS = (
    vocabulary.ID,
    alm_columns.CANTON,
    vocabulary.ASSET_CLASS,
    vocabulary.CIC,
    vocabulary.CURRENCY,
    Column("fund_currency", "text", ("TPT 4",), required=False),
    Column("valuation_date", "date", ("TPT 6",), required=False),
    Column("unit_linked", "text", ("C0090",), required=False),
    Column("presence", "flag", required=False),
    vocabulary.BOOK_VALUE.preferring("mt_vc"),
    vocabulary.NET_BOOK_VALUE.preferring("val_nc"),
    vocabulary.PURCHASE_VALUE,
    vocabulary.UNIT_COST,
    Column("managed", "flag", ("ind_gestion", "cessible", "gere"), required=False),
    vocabulary.NOMINAL,
    vocabulary.COUPON,
    vocabulary.COUPON_BESIDE_AMOUNT,
    vocabulary.MATURITY,
    vocabulary.REDEMPTION,
    next(column for column in bond_terms.COLUMNS if column.name == "frequency"),
    Column("kind", "text", ("TPT 32", "type de taux", "rate type"), required=False),
    Column("index", "id", ("indice", "cd_indice", "num_index"), required=False),
    vocabulary.DIVIDEND_YIELD,
    Column("rent", "rate", ("tx_loyer", "taux de loyer", "rental yield"), required=False),
    Column("type1", "weight", ("tx_action_t1",), required=False),
    Column("type2", "weight", ("tx_action_t2",), required=False),
    Column("strategic", "weight", ("tx_action_strat",), required=False),
    replace(vocabulary.PROVISION.preferring("mt_pdd", "provision"), name="pdd"),
)
_BY_VALUE = (_MARKET_VALUE.needed(blank=True), vocabulary.QUANTITY, vocabulary.PRICE)
_BY_PRICE = (vocabulary.QUANTITY.needed(), vocabulary.PRICE.needed())
_BOOK_FIELDS = ("book_value", "net_book_value", "purchase_value", "unit_cost")
_PROPERTY_FUND, _UNLISTED = "45", ("XL", "XT")  # parts of a CIC
_OTHER_KINDS = r"float|variable|frn|amorti|annuit|swap|inflation|index"


def read_assets(
    source: Source,
    *,
    asset_class: str | None = None,
    canton: str | None = None,
    date: DateLike | None = None,
    options: ReadOptions | None = None,
    coupon: float | None = None,
    book_at_market: bool = False,
    exchange_rates: Mapping[str, float] | None = None,
    converted: bool = False,
) -> Assets:
    """Read the assets of a projection: an inventory, a Tripartite Template or an S.06.02.

    Funds are taken as equity and loans as bonds. Derivatives, fees and unit-linked assets are
    left out, with a note.

    Parameters
    ----------
    source : path or data frame
        The table of assets, one row a line.
    asset_class : str, optional
        For lines that do not say. By default, those with a coupon column are bonds.
    canton : str, optional
        For lines that do not say. Default: `main`.
    date : date, optional
        The start of the run, needed when maturities are dates.
    options : ReadOptions, optional
        How to read what the file leaves open.
    coupon : float, optional
        Yearly rate, as a decimal, of the bonds that have none: S.06.02 holds no coupons.
    book_at_market : bool, default False
        Take market values as book values, for a file that has none.
    exchange_rates : mapping of str to float, optional
        Units of each foreign currency for one unit of the run's, as in ``{"USD": 1.04}``.
    converted : bool, default False
        The amounts are all in the run's currency, whatever the currency column says.

    Returns
    -------
    Assets

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"mt_vm": [120.0, 80.0], "mt_vc": [100.0, 90.0]})
    >>> io.read_assets(frame, asset_class="equity")
    Assets(2 lines worth 200.00)
    """
    file = AssetFile(source, asset_class, canton, coupon, book_at_market, converted)
    return read_asset_files([file], date, exchange_rates or {}, options)


@dataclasses.dataclass(frozen=True)
class AssetFile:
    """A table of assets, and what the user says of it. The fields are `read_assets`'s."""

    source: Source
    asset_class: str | None = None
    canton: str | None = None
    coupon: float | None = None
    book_at_market: bool = False
    converted: bool = False


def read_asset_files(
    files: Sequence[AssetFile],
    date: DateLike | None,
    exchange_rates: Mapping[str, float],
    options: ReadOptions | None,
) -> Assets:
    """The lines of several files together, in one currency."""
    today = None if date is None else checks.day("date", date)
    exchange, parts = _Exchange(exchange_rates), []
    for file in files:
        table = _positions(_table(file.source, options))
        rate = np.ones(len(table)) if file.converted else exchange.rates(table)
        parts.append(_assets(table, file, today, rate))
    exchange.finish()
    if len(parts) == 1:
        return parts[0]
    alm_columns.note_similar_cantons([name for x in parts for name in np.unique(x.canton).tolist()])
    columns: dict[str, Any] = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in dataclasses.fields(Assets)
    }
    return Assets(**columns)


class _Exchange:
    """Converts each file's amounts, and sees that only one currency is left over all files."""

    def __init__(self, rates: Mapping[str, float]) -> None:
        self._rates = {
            name.upper(): checks.number(f"exchange_rates.{name}", rate, "positive")
            for name, rate in rates.items()
        }
        self._met: set[str] = set()
        self._own: str | None = None

    def rates(self, table: Table) -> Floats:
        """What to divide each line's amounts by."""
        # A template's values are in the reporting currency, whatever the line is quoted in.
        code = header_code(table.header("market_value"))
        field = "fund_currency" if code in ("tpt24", "c0170") else "currency"
        names = np.char.upper(table.get(field, ""))
        stated = re.search(r"€|(?<![a-z])(eur|usd|gbp|chf)", fold(table.header("market_value")))
        if stated:
            names = np.full(len(table), (stated[1] or "eur").upper())
        distinct, first, places = np.unique(names, return_index=True, return_inverse=True)
        self._met |= set(distinct.tolist())
        for row in np.sort(first).tolist():
            name = str(names[row])
            if name and name not in self._rates:
                self._own = self._own or name
                if name != self._own:
                    raise table.error(
                        f"{name} cannot be added to {self._own}. At the top of the run file, give "
                        "exchange_rates = { CODE = units for one of the run's currency } for each "
                        "foreign currency; or, if the amounts are already in one currency, list "
                        f'the file as {{ file = "{table.name}", converted = true }}',
                        row,
                        field,
                    )
        if foreign := [x for x in distinct.tolist() if self._rates.get(x, 1.0) != 1]:
            table.note(
                "converted",
                f"amounts in {listing(foreign)} converted; exchange rates are not projected",
            )
        return np.array([self._rates.get(name, 1.0) for name in distinct.tolist()])[places]

    def finish(self) -> None:
        for name in sorted(set(self._rates) - self._met):
            raise InputError(f"exchange_rates gives {name}, but no amount to convert is in {name}")


def _table(source: Source, options: ReadOptions | None) -> Table:
    document = shared.open_positions(source, options, "assets")
    try:
        return read_table(document, (*_COLUMNS, *_BY_VALUE), options)
    except InputError as no_value:
        try:
            return read_table(document, (*_COLUMNS, *_BY_PRICE), options)
        except InputError:
            raise no_value from None


def _positions(table: Table) -> Table:
    """Without the rows that the fund does not hold, or that a projection cannot follow."""
    amounts = ("market_value", "quantity", "nominal", *_BOOK_FIELDS)
    text = np.all([table.blank(name) for name in (*amounts, "asset_class", "cic")], axis=0)
    if "asset_class" in table or "cic" in table:
        table = table.leave_out(text, "neither a class nor an amount", label="id")
    table = table.leave_out(~table.get("presence", True), "no longer held", label="id")
    linked = renamed(table.get("unit_linked", ""), key)
    table = _without(table, (linked == "1") | np.char.startswith(linked, "unit"), "unit-linked")
    other = np.isin(shared.classes(table), ("derivative", "other"))
    table = _without(table, other, "derivatives, fees and the like")
    if not len(table):
        raise table.error("no equity, property, bond or cash is left to project")
    return table


def _without(table: Table, rows: NDArray[np.bool_], what: str) -> Table:
    if not rows.any():
        return table
    worth = table.get("market_value", 0.0)[rows].sum()
    return table.leave_out(rows, f"{what}, worth {worth:,.2f}, not projected", label="id")


def _assets(table: Table, file: AssetFile, today: dt.date | None, rate: Floats) -> Assets:
    ids = table.get("id", np.char.add("row ", table.rows.astype(str)))
    kind, fund = _classes(table, file.asset_class, ids)
    cash, bond = kind == "cash", kind == "bond"
    market = _market_values(table, bond, ids)
    book_value = market if file.book_at_market else _book_values(table, market, cash)
    note_rows(
        table, cash & (book_value != market), ids, "book value of cash set to its market value"
    )
    shared.note_similar(table, "canton")
    if file.canton is None and not table.blank("canton").all():
        table.require(~table.blank("canton"), "canton", "a value is needed, as on other rows")
    canton = table.get("canton", file.canton or "main")
    _require_used(table, "canton", file.canton, canton)
    payout = table.get("dividend_yield", table.get("rent", np.nan))
    payout = np.where(kind == "property", table.get("rent", payout), payout)
    type2, strategic = _equity_types(table, kind, fund)
    with shared.by_row(table):
        return Assets(
            kind,
            market / rate,
            np.where(cash, market, book_value) / rate,
            ids=ids,
            canton=canton,
            managed=table.get("managed", True),
            index=renamed(table.get("index", ""), index_name),
            type2=type2,
            strategic=strategic,
            pdd=table.get("pdd", 0.0) / rate,
            dividend_yield=payout,
            **_bond_terms(table, bond, ids, file.coupon, today),
        )


def _classes(table: Table, given: str | None, ids: Words) -> tuple[Words, NDArray[np.bool_]]:
    """Each line's class in the projection, and whether it is a fund."""
    default = given and checks.choice("asset_class", index_name(given), CLASSES)
    found = shared.classes(table)
    if default is None and "asset_class" not in table and "cic" not in table:
        if "coupon" not in table or "maturity" not in table:
            raise table.error("no column 'asset_class': add one, or give the class in the run file")
        default = "bond"
        table.note("class_assumed", "lines taken as bonds, since they have coupons and no class")
    silent = table.blank("asset_class") & (default is not None)
    field = "cic" if "cic" in table and "asset_class" not in table else "asset_class"
    wanted = "a CIC such as FR31" if field == "cic" else f"one of {', '.join(CLASSES)}"
    table.require((found != "") | silent, field, f"must be {wanted}")
    fund, loan = found == "fund", found == "loan"
    buildings = np.char.endswith(table.get("cic", ""), _PROPERTY_FUND) | (default == "property")
    kind = np.select(
        [found == "", fund & buildings, fund, loan],
        [default or "", "property", "equity", "bond"],
        found,
    )
    note_rows(table, fund & ~buildings, ids, "funds taken as equity, of type 2 unless they say")
    note_rows(table, loan, ids, "loans taken as bonds, repaid at maturity")
    _require_used(table, "asset_class", given and default, kind)
    return kind, fund


def _require_used(table: Table, name: str, given: str | None, found: Words) -> None:
    if given is not None and given not in found:
        raise table.error(
            f"{name} = {given!r} applies to no line, since the file gives "
            f"{listing(np.unique(found).tolist())}: remove the setting, or the column"
        )


def _market_values(table: Table, bond: NDArray[np.bool_], ids: Words) -> Floats:
    quantity, price = table.get("quantity", np.nan), table.get("price", np.nan)
    if "market_value" not in table:
        # A bond's price may be a percentage of its nominal, and may leave out accrued interest.
        table.require(~bond, "price", "a bond needs a column 'market_value', for the whole line")
        return np.asarray(quantity * price)
    table.require(~table.blank("market_value"), "market_value", "a value is needed")
    market, several = table["market_value"], quantity > 1
    table.require(
        ~(several & ~bond & (market == price)),
        "market_value",
        "is the price of one unit, not the value of the line: remove the column",
    )
    if not header_code(table.header("market_value")):
        text = "amounts taken as those of the whole line, and not multiplied by the quantity"
        note_rows(table, several & np.isnan(price), ids, text)
    nominal = table.get("nominal", np.nan)
    sizes = np.array([nominal, nominal * table.get("quantity", 1.0)])
    far = bond & ((market > 5 * sizes) | (10 * market < sizes)).all(axis=0)
    note_rows(table, far, ids, "market value, which sets a bond's size, is far from the nominal")
    return market


def _book_values(table: Table, market: Floats, cash: NDArray[np.bool_]) -> Floats:
    """Before provisions. A purchase value comes late, since a bond's book value moves from it."""
    field = next((name for name in _BOOK_FIELDS if name in table), None)
    if field is None or (field == "unit_cost" and "quantity" not in table):
        raise table.error(
            "no column 'book_value'; give --column book_value=HEADER, or start from market values "
            f'by listing the file as {{ file = "{table.name}", book_at_market = true }}'
        )
    for name in (field, "quantity") if field == "unit_cost" else (field,):
        table.require(cash | ~table.blank(name), name, "a value is needed")
    values = table[field]
    if field == "net_book_value":
        values = shared.before_provisions(table, table.get("pdd", 0.0))
    if field == "unit_cost":
        values = values * table["quantity"]
    return np.where(np.isnan(values), market, values)


def _equity_types(table: Table, kind: Words, fund: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The shares of type 2 and strategic. Funds and unlisted shares are of type 2 by default."""
    unstated = table.blank("type1") & table.blank("strategic") & (kind == "equity")
    unlisted = np.isin(np.char.upper(table.get("cic", "").astype("U2")), _UNLISTED)
    type2 = table.get("type2", 1.0 * (unstated & (fund | unlisted)))
    strategic = table.get("strategic", 0.0)
    total = table.get("type1", 1 - type2 - strategic) + type2 + strategic
    table.require(
        (kind != "equity") | (np.abs(total - 1) < 1e-6),
        "type1",
        "the shares of type 1, type 2 and strategic must sum to 1",
    )
    return type2, strategic


def _bond_terms(
    table: Table, bond: NDArray[np.bool_], ids: Words, coupon: float | None, today: dt.date | None
) -> dict[str, Any]:
    if bond.any() and "coupon" not in table and coupon is None:
        raise table.error(
            "bonds need a column 'coupon': add one, or give them one rate by listing the file as "
            f'{{ file = "{table.name}", coupon = 0.025 }}'
        )
    kinds = table.get("kind", "")
    other = [name for name in np.unique(kinds).tolist() if re.search(_OTHER_KINDS, fold(name))]
    text = "WARNING: projected at a fixed rate and repaid at maturity, whatever their kind"
    note_rows(table, bond & np.isin(kinds, other), ids, text)
    if today is None and not table.blank("valuation_date").any():
        today = table["valuation_date"].max().item()
    return {
        "coupon": table.get(shared.coupon_field(table), np.nan if coupon is None else coupon),
        "maturity": _years_left(table, today),
        "redemption": table.get("redemption", 1.0),
        "frequency": _frequencies(table, bond, ids),
    }


def _frequencies(table: Table, bond: NDArray[np.bool_], ids: Words) -> Floats:
    known = {
        "": 1,
        "0": 1,
        **{str(count): count for count in FREQUENCIES},
        **bond_terms._FREQUENCIES,
    }
    counts = read_each(table.get("frequency", ""), lambda cell: known.get(key(cell), 0), float)
    note_rows(table, bond & (counts == 0), ids, "frequency not 1, 2, 4 or 12, so taken as yearly")
    return np.where(counts == 0, 1.0, counts)


def _years_left(table: Table, today: dt.date | None) -> Floats:
    if "maturity" not in table:
        return np.full(len(table), np.nan)
    years, dates = table.years_or_dates("maturity")
    alm_columns.require_plausible_years(table, "maturity", years, usual=50)
    if today is None:
        table.require(np.isnat(dates), "maturity", "a date needs the run's own: set `date`")
        return years
    return np.where(np.isnat(dates), years, alm_columns.years_between(today, dates))
