"""Holdings files."""

import numpy as np

from pdd_native._checks import Floats
from pdd_native.impairment._holdings import MAX_LINES, Holdings
from pdd_native.impairment._lines import MAX_AMOUNT, MAX_VOLATILITY
from pdd_native.io.tables.names import bare_key, key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_ID = (
    "ticker,symbol,isin,cd_isin,code isin,code,identifiant,mnemo,ligne,line,name,nom,libelle,titre"
)
_OPTIONAL = {
    ("market_value", "number"): "valeur de marche,valeur marche,val_marche,mt_vm,vm,mv,"
    "valeur boursiere,valeur de realisation,valorisation,spot",
    ("book_value", "number"): "valeur comptable,val_nc,mt_vc,vc,vnc,bv,valeur nette comptable,"
    "valeur d'achat,val_achat,cout d'acquisition,total cost,cost basis,cost",
    ("quantity", "number"): "quantite,qte,qty,shares,units,nombre de titres,nb titres,nb_unit",
    ("unit_cost", "number"): "prix de revient unitaire,pru,cout unitaire,prix de revient,"
    "prix d'achat,cours d'achat,purchase price,cost price,average cost,cost per share",
    ("price", "number"): "cours,dernier cours,prix,last price,current price",
    ("volatility", "volatility"): "volatilite,vol,sigma",
    ("dividend_yield", "rate"): "taux de dividende,rendement du dividende,tx_dividendes,div yield",
    ("drift", "rate"): "expected return,rendement attendu,derive",
    ("underlying", "id"): "sous-jacent",
    ("provision", "number"): "opening provision,pdd,mt_pdd,provision d'ouverture",
}
_EITHER_COST = ("cost", "costbasis", "prixderevient", "prixdachat")
_COLUMNS = [
    Column("id", "id", _ID.split(",")),
    *(
        Column(name, kind, aliases.split(","), required=False)  # type: ignore[arg-type]
        for (name, kind), aliases in _OPTIONAL.items()
    ),
]


def read_holdings(source: Source, *, options: ReadOptions | None = None) -> Holdings:
    """Read `id` with `market_value` and `book_value`, or with `quantity` and `unit_cost`.

    Optional: `price`, `volatility`, `dividend_yield`, `drift`, `underlying`, `provision`.
    """
    table = read_table(source, _COLUMNS, options, what="holdings")
    if len(table) > MAX_LINES:
        raise table.error(f"{len(table):,} lines: the limit is {MAX_LINES:,}")
    _require_columns(table)
    table.require_unique("id")
    quantity = _within(table, "quantity", 0, MAX_AMOUNT**0.5)
    book_value = _amount(table, "book_value", quantity, "unit_cost")
    market_value = _amount(table, "market_value", quantity, "price")
    field = "book_value" if "book_value" in table else "unit_cost"
    has_quantity = ~np.isnan(quantity)
    if "book_value" not in table:
        table.require(has_quantity, "quantity", "a value is needed")
    table.require(~np.isnan(book_value), field, "a value is needed")
    field = "market_value" if "market_value" in table else "quantity"
    table.require(~np.isnan(market_value) | has_quantity, field, "a value is needed")
    _settle_cost(table, quantity, market_value, book_value)
    return Holdings(
        market_value,
        book_value,
        _within(table, "volatility", 0, MAX_VOLATILITY),
        ids=table["id"],
        quantity=quantity,
        dividend_yield=np.nan_to_num(_within(table, "dividend_yield", 0, 1)),
        drift=_within(table, "drift", -1, 1),
        underlying=table.get("underlying", table["id"]),
        provision=(
            np.nan_to_num(_within(table, "provision", 0, MAX_AMOUNT))
            if "provision" in table
            else None
        ),
    )


def _require_columns(table: Table) -> None:
    for total, parts in (
        ("book_value", ("quantity", "unit_cost")),
        ("market_value", ("quantity",)),
    ):
        if total in table or all(part in table for part in parts):
            continue
        started = any(name in table for name in ("quantity", "unit_cost"))
        missing = next(part for part in parts if part not in table) if started else total
        raise table.error(
            f"no column {missing!r}. Holdings need market_value and book_value, or quantity and "
            f"unit_cost; if it has another header, name it with --column {missing}=HEADER"
        )


def _settle_cost(table: Table, quantity: Floats, market_value: Floats, book_value: Floats) -> None:
    """Beside a quantity, some headers name the cost of one share as often as that of the line."""
    fields = [name for name in ("book_value", "unit_cost") if name in table]
    field, header = fields[0], table.header(fields[0])
    chosen = key(field) in map(key, table.options.columns)
    if "quantity" not in table or len(fields) > 1 or chosen or bare_key(header) not in _EITHER_COST:
        return
    whole = field == "book_value"
    other = f'--column "{"unit_cost" if whole else "book_value"}={header}"'
    reading = "the whole line" if whole else "one share"
    known = (quantity > 0) & (market_value > 0) & (book_value > 0)
    gap = np.log(market_value[known] / book_value[known])
    other_gap = gap + np.log(quantity[known]) * (-1 if whole else 1)
    if np.abs(other_gap).sum() < np.abs(gap).sum():
        raise table.error(
            f"taken as the cost of {reading}, it is far from the market values; give {other}, "
            f'or --column "{field}={header}" if that is right',
            name=field,
        )
    table.note(f"{header!r} read as the cost of {reading} (otherwise give {other})")


def _within(table: Table, name: str, low: float, high: float) -> Floats:
    """A column with NaN where it is blank or absent."""
    values: Floats = table.get(name, np.nan)
    table.require(~(values < low), name, "must not be negative" if low == 0 else "is too low")
    table.require(~(values > high), name, f"must be at most {high:g}")
    return values


def _amount(table: Table, name: str, quantity: Floats, unit_name: str) -> Floats:
    """The line's total if it is given, else quantity times the unit figure."""
    total = _within(table, name, 0, MAX_AMOUNT)
    product = quantity * _within(table, unit_name, 0, MAX_AMOUNT**0.5)
    # Unit figures are often rounded to the cent.
    apart = np.abs(total - product) > 0.005 * quantity + 0.001 * total
    if apart.any():
        table.note(
            f"{name} is not quantity times {unit_name} on {apart.sum():,} rows, first row "
            f"{table.rows[apart.argmax()]}; {name} is used"
        )
    return np.where(np.isnan(total), product, total)
