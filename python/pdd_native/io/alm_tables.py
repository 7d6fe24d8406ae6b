"""The tables of a projection, under their English or French names."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native import _checks
from pdd_native._checks import DateLike
from pdd_native._errors import InputError
from pdd_native.alm import Allocation, Amounts, Assets, ScenarioTables, Shock
from pdd_native.alm._rows import CENTRAL, CLASSES
from pdd_native.alm._shocks import CHANGES
from pdd_native.io import positions, vocabulary
from pdd_native.io.log import listing
from pdd_native.io.positions import by_row
from pdd_native.io.tables.names import key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_CLASSES = {code: positions.CLASS_NAMES[code] for code in ("equity", "property", "bond", "cash")}
_TIMINGS = {
    "start": ("beg", "begin", "beginning", "debut"),
    "mid": ("middle", "milieu"),
    "end": ("fin",),
}
_CLASS_NAMES = vocabulary.ASSET_CLASS.aliases
_YEAR = ("period", "annee", "periode")
_CANTON = vocabulary.CANTON.also("fund")
_SCENARIO = ("simulation", "num_scenario")
_TABLE_SHOCK = Column("shock", "text", ("cd_choc_s2_gse", "cd_choc_s2", "choc"), required=False)

_ASSETS = (
    vocabulary.ID,
    _CANTON,
    vocabulary.ASSET_CLASS,
    vocabulary.MARKET_VALUE.preferring("mt_vm", "val_marche").needed(),
    vocabulary.BOOK_VALUE.preferring("mt_vc"),
    vocabulary.NET_BOOK_VALUE.preferring("val_nc"),
    vocabulary.PURCHASE_VALUE,
    Column("managed", "flag", ("ind_gestion", "cessible", "gere"), required=False),
    vocabulary.NOMINAL,
    vocabulary.COUPON,
    vocabulary.COUPON_BESIDE_AMOUNT,
    vocabulary.MATURITY,
    vocabulary.REDEMPTION,
    Column("index", "id", ("indice", "cd_indice", "num_index"), required=False),
    Column("type1", "weight", ("tx_action_t1",), required=False),
    Column("type2", "weight", ("tx_action_t2",), required=False),
    Column("strategic", "weight", ("tx_action_strat",), required=False),
    replace(vocabulary.PROVISION.preferring("mt_pdd", "provision"), name="pdd"),
)
_ALLOCATION = (
    _CANTON,
    Column("year", "integer", _YEAR, required=False),
    Column("asset_class", "text", _CLASS_NAMES),
    Column("weight", "weight", ("tx_alloc_cible", "poids", "allocation", "allocation cible")),
    Column("purchase_coupon", "rate", ("tx_oblig_achat_cpn",), required=False),
    Column("purchase_maturity", "tenor", ("nb_oblig_achat_maturite",), required=False),
)
_AMOUNTS = (
    _CANTON,
    Column("year", "integer", _YEAR),
    Column("amount", "number", ("mt_cf", "mt_pmvr", "montant")),
    Column("timing", "text", ("intraperiod", "moment"), required=False),
    Column("shock", "text", ("cd_choc_s2", "cd_choc_s2_gse", "choc"), required=False),
    Column("scenario", "integer", _SCENARIO, required=False),
)
_SHOCKS = (
    Column("shock", "text", ("name", "cd_choc_s2", "choc")),
    Column("equity_type1", "fraction", ("tx_choc_equity_t1",), required=False),
    Column("equity_type2", "fraction", ("tx_choc_equity_t2",), required=False),
    Column("equity_strategic", "fraction", ("tx_choc_equity_strat",), required=False),
    Column("equity", "fraction", ("action", "actions"), required=False),
    Column("property", "fraction", ("tx_choc_property", "immobilier"), required=False),
)
_RETURNS = (
    _TABLE_SHOCK,
    Column("scenario", "integer", _SCENARIO),
    Column("year", "integer", _YEAR),
    Column("index", "id", ("indice", "cd_indice", "asset_class", *_CLASS_NAMES)),
    Column("total_return", "fraction", ("tx_perf_tot", "return", "rendement")),
    Column("dividend_yield", "fraction", ("tx_dividendes",), required=False),
)
_CURVES = (
    _TABLE_SHOCK,
    Column("scenario", "integer", _SCENARIO),
    Column("year", "integer", _YEAR),
    Column("maturity", "tenor", ("maturite",)),
    Column("rate", "fraction", ("tzc", "taux", "zero rate")),
)


def read_assets(
    source: Source,
    *,
    asset_class: str | None = None,
    canton: str | None = None,
    date: DateLike | None = None,
    options: ReadOptions | None = None,
) -> Assets:
    """Read the assets of a projection.

    Args:
        asset_class: For lines that do not say. By default, those with a coupon column are bonds.
        canton: For lines that do not say. Default: `main`.
        date: The start of the run, needed when maturities are dates.
    """
    table = read_table(positions.open_positions(source, options, "assets"), _ASSETS, options)
    if asset_class is not None:
        asset_class = _checks.choice("asset_class", index_name(asset_class), CLASSES)
    elif "asset_class" not in table:
        if "coupon" not in table or "maturity" not in table:
            raise table.error("no column 'asset_class': add one, or give the class in the run file")
        asset_class = "bond"
        table.note("lines taken as bonds, since they have coupons and no class")
    kind = table.choice("asset_class", _CLASSES, asset_class)
    market, cash, bond = table["market_value"], kind == "cash", kind == "bond"
    book_value = _book_values(table, cash)
    positions.note_similar(table, "canton")
    if canton is None and not table.blank("canton").all():
        table.require(~table.blank("canton"), "canton", "a value is needed, as on other rows")
    ids = table.get("id", np.char.add("row ", table.rows.astype(str)))
    _note_rows(
        table, cash & (book_value != market), ids, "book value of cash set to its market value"
    )
    nominal = table.get("nominal", np.nan)
    far = bond & ((market > 5 * nominal) | (10 * market < nominal))
    _note_rows(table, far, ids, "market value, which sets a bond's size, is far from the nominal")
    type2, strategic = table.get("type2", 0.0), table.get("strategic", 0.0)
    total = table.get("type1", 1 - type2 - strategic) + type2 + strategic
    table.require(
        (kind != "equity") | (np.abs(total - 1) < 1e-6),
        "type1",
        "the shares of type 1, type 2 and strategic must sum to 1",
    )
    terms = {
        "canton": table.get("canton", canton or "main"),
        "managed": table.get("managed", True),
        "coupon": table.get(positions.coupon_field(table), np.nan),
        "maturity": _years_left(table, None if date is None else _checks.day("date", date)),
        "redemption": table.get("redemption", 1.0),
        "index": _renamed(table.get("index", ""), index_name),
        "pdd": table.get("pdd", 0.0),
    }
    with by_row(table):
        return Assets(
            kind,
            market,
            np.where(cash, market, book_value),
            ids=ids,
            type2=type2,
            strategic=strategic,
            **terms,
        )


def _book_values(table: Table, cash: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Before provisions. A purchase value comes last, since a bond's book value moves from it."""
    fields = ("book_value", "net_book_value", "purchase_value")
    field = next((name for name in fields if name in table), None)
    if field is None:
        raise table.error("no column 'book_value'; give --column book_value=HEADER")
    table.require(cash | ~table.blank(field), field, "a value is needed")
    values = table[field]
    if field == "net_book_value":
        values = positions.before_provisions(table, table.get("pdd", 0.0))
    return np.where(np.isnan(values), table["market_value"], values)


def read_allocation(
    source: Source, cantons: Collection[str], options: ReadOptions | None
) -> Allocation:
    table = read_table(source, _ALLOCATION, options, what="allocation")
    known = np.isin(_cantons(table, cantons), ["", *cantons])
    table = table.leave_out(~known, "no assets in this canton", label="canton")
    kind = table.choice("asset_class", _CLASSES)
    if ((kind == "bond") & table.blank("purchase_maturity")).any():
        table.note("new bonds run for 10 years where no purchase_maturity is given")
    with by_row(table):
        return Allocation(
            kind,
            table["weight"],
            canton=_cantons(table, cantons),
            year=table.get("year", 1),
            purchase_coupon=table.get("purchase_coupon", np.nan),
            purchase_maturity=table.get("purchase_maturity", 10.0),
        )


def read_amounts(
    source: Source,
    cantons: Collection[str],
    years: int,
    options: ReadOptions | None,
    *,
    timed: bool,
) -> Amounts:
    table = read_table(source, _AMOUNTS, options, what="amounts")
    allowed = [*cantons, ""] if len(cantons) == 1 else list(cantons)
    table.require(
        np.isin(_cantons(table, cantons), allowed),
        "canton",
        f"must be one of the assets' cantons, {listing(list(cantons))}",
    )
    if timed and table.blank("timing").any():
        table.note("flows fall at the end of the year where no timing is given")
    with by_row(table):
        amounts = Amounts(
            table["year"],
            table["amount"],
            canton=_cantons(table, cantons),
            timing=table.choice("timing", _TIMINGS, "end"),
            shock=table.get("shock", ""),
            scenario=table.get("scenario", np.nan),
        )
    if late := np.count_nonzero(amounts.year > years):
        table.note(f"{late:,} of its rows fall after year {years}, the last of the run")
    return amounts


def read_shocks(source: Source, options: ReadOptions | None) -> list[Shock]:
    """The shocks of a table, apart from the central row."""
    table = read_table(source, _SHOCKS, options, what="shocks")
    if not any(name in table for name in (*CHANGES, "equity")):
        raise table.error(f"no column among equity, {', '.join(CHANGES)}")
    table.require_unique("shock")
    equity = table.get("equity", 0.0)
    changes = {name: table.get(name, 0.0 if name == "property" else equity) for name in CHANGES}
    shocks = []
    for row, name in enumerate(table["shock"].tolist()):
        sizes: dict[str, Any] = {field: column[row] for field, column in changes.items()}
        try:
            if name.lower() != CENTRAL:
                shocks.append(Shock(name, **sizes))
            elif any(sizes.values()):
                raise InputError("the central case cannot be shocked")
        except InputError as error:
            raise table.error(str(error), row) from None
    return shocks


def read_scenarios(
    returns: Source | None,
    curves: Source,
    *,
    compounding: str = "annual",
    risk_neutral: bool = False,
    options: ReadOptions | None = None,
) -> ScenarioTables:
    """Read an outside generator's tables, whose columns `ScenarioTables` describes."""
    rates = read_table(curves, _CURVES, options, what="curves")
    rates.require(
        np.abs(rates["rate"]) < 1.5, "rate", "looks like percent: give --rate-unit rate=percent"
    )
    names, gains = [rates.name], None
    if returns is not None:
        table = read_table(returns, _RETURNS, options, what="returns")
        gains = _columns(table, _RETURNS) | {"index": _renamed(table["index"], index_name)}
        names.append(table.name)
        later = gains["total_return"][gains["year"] > 0]
        if len(later) and np.median(np.abs(later)) > 0.6:
            raise table.error(
                "looks like percent or growth factors, where 0.05 must stand for a gain of 5%; "
                "for percent, give --rate-unit total_return=percent",
                name="total_return",
            )
    try:
        return ScenarioTables(
            gains, _columns(rates, _CURVES), compounding=compounding, risk_neutral=risk_neutral
        )
    except InputError as error:
        raise InputError(f"{' and '.join(names)}: {error}") from None


def index_name(name: str) -> str:
    """ACTION and IMMOBILIER are the indices that equity and property follow by default."""
    return next(
        (code for code, words in _CLASSES.items() if key(name) in map(key, (code, *words))), name
    )


def _renamed(names: NDArray[np.str_], rename: Callable[[str], str]) -> NDArray[np.str_]:
    distinct = np.unique(names)
    return np.array([rename(x) for x in distinct.tolist()], str)[np.searchsorted(distinct, names)]


def _cantons(table: Table, known: Collection[str]) -> NDArray[np.str_]:
    """Spelled as in the assets, whatever their case here."""
    spelled = {name.casefold(): name for name in known}
    return _renamed(table.get("canton", ""), lambda name: spelled.get(name.casefold(), name))


def _columns(table: Table, columns: Sequence[Column]) -> dict[str, NDArray[Any]]:
    blanks = {"shock": CENTRAL, "dividend_yield": 0.0}
    return {
        name: table.get(name, blanks[name]) if name in blanks else table[name]
        for name in (column.name for column in columns)
        if name in table
    }


def _years_left(table: Table, today: dt.date | None) -> NDArray[np.float64]:
    if "maturity" not in table:
        return np.full(len(table), np.nan)
    years, dates = table.years_or_dates("maturity")
    if today is None:
        table.require(np.isnat(dates), "maturity", "a date needs the run's own: set `date`")
        return years
    # By anniversaries, so that leap days do not push a bond into the next year.
    for row in np.flatnonzero(~np.isnat(dates)):
        end = dates[row].item()
        years[row] = end.year - today.year + ((end.month, end.day) > (today.month, today.day))
    return years


def _note_rows(table: Table, rows: NDArray[np.bool_], ids: NDArray[np.str_], text: str) -> None:
    if rows.any():
        table.note(f"{text}: {listing(ids[rows].tolist(), 5)}")
