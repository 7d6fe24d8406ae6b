"""The amounts of a bond: its nominal beside a quantity, its prices and its spread."""

import re
from collections.abc import Callable

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import key
from pdd_native.io.positions import vocabulary
from pdd_native.io.tables.names import bare_key, header_code, header_unit
from pdd_native.io.tables.table import Column, Table

PER_UNIT_HEADERS = (
    *("unit nominal", "nominal unitaire", "valeur nominale unitaire", "denomination", "coupure"),
    *("nominal per unit", "stuckelung"),
)
# In a book, the nominal is in the bond's own currency, as field 22 of the Tripartite Template is.
MARKET_COLUMNS = (
    vocabulary.MARKET_VALUE.preferring("TPT 22"),
    Column(
        "clean_price",
        "fraction",
        ("prix pied de coupon", "cours pied de coupon", "price", *vocabulary.PRICE.aliases),
        required=False,
    ),
    Column(
        "spread",
        "rate",
        ("z-spread", "credit spread", "spread de credit", "TPT 130"),
        required=False,
    ),
)
_LARGEST_UNSTATED_SPREAD = 0.15


def nominals(table: Table, variant: str | None) -> Floats:
    """Each line's whole nominal. Beside a quantity, the column may hold that of one bond."""
    nominal: Floats = table.get("nominal", np.nan)
    table.require(~np.isnan(nominal), "nominal", "a value is needed")
    header = table.header("nominal")
    per_unit = variant == "unit_nominal" or bare_key(header) in map(key, PER_UNIT_HEADERS)
    if variant == "total_nominal" or header_code(header):
        return nominal
    if per_unit:
        problem = f"a value is needed, since {header!r} is the nominal of one unit"
        table.require(~table.blank("quantity"), "quantity", problem)
        table.note(
            "nominal_read",
            f"the nominal of a line is {header!r} times {table.header('quantity')!r}",
        )
        return np.asarray(nominal * table["quantity"])
    quantity = table.get("quantity", 1.0)
    doubtful = (quantity != 1) & (quantity != nominal) & (nominal != 0)
    if not doubtful.any():
        return nominal
    values = _if_readable(table, "market_value", lambda: table.get("market_value", np.nan))

    def fits(amounts: Floats) -> bool:
        shares = (values / np.where(amounts == 0, np.nan, amounts))[doubtful]
        return bool(np.mean((shares > 0.3) & (shares < 3)) > 0.8)

    if fits(nominal) != fits(nominal * quantity):
        meaning = "the whole line" if fits(nominal) else f"one unit of {table.header('quantity')!r}"
        table.note(
            "nominal_read",
            f"{header!r} is taken as the nominal of {meaning}, as the market values show",
        )
        return nominal if fits(nominal) else nominal * quantity
    raise table.error(
        f'is {header!r} the nominal of one unit or of the whole line? Give --column "unit_nominal='
        f'{header}" to multiply it by the quantity, or --column "total_nominal={header}"',
        int(np.argmax(doubtful)),
        "quantity",
    )


def prices(table: Table, nominal: Floats) -> dict[str, Floats]:
    """The market values and clean prices that the file has, as arguments of `Book`."""
    values = _if_readable(table, "market_value", lambda: table.get("market_value", np.nan))
    clean = _if_readable(table, "clean_price", lambda: _clean_prices(table))
    both = ~np.isnan(values * clean)
    if both.any() and np.allclose(values[both], (clean * nominal)[both], rtol=1e-6, atol=0.01):
        table.note(
            "clean_value",
            f"{table.header('market_value')!r} is price times nominal, so taken as clean",
        )
        values = np.where(both, np.nan, values)
    return {"market_value": values, "clean_price": clean}


def _clean_prices(table: Table) -> Floats:
    quoted: Floats = table.get("clean_price", np.nan)
    if np.isnan(quoted).all():
        return quoted
    shares = quoted / 100 if np.nanmedian(quoted) > 10 else quoted
    usable = 0.1 <= np.nanmedian(shares) <= 2
    table.require(~(np.abs(shares) > 10) & usable, "clean_price", "is no percentage of the nominal")
    return shares


def _if_readable(table: Table, name: str, read: Callable[[], Floats]) -> Floats:
    """A book is valued without its prices, so a fault among them need not stop the run."""
    try:
        return read()
    except InputError as error:
        table.note(
            "column_unreadable",
            f"WARNING: column {table.header(name)!r} is not used, because of {error}",
        )
        return np.full(len(table), np.nan)


def spreads(table: Table, variant: str | None) -> Floats:
    """Spreads are often in basis points without saying so, and 85 must not be read as 85%."""
    if table.blank("spread").all():
        return np.full(len(table), np.nan)
    header = table.header("spread")
    stated = header_unit(header) in ("percent", "basis points") or table.options.rate_unit
    if variant and header_unit(header) != "basis points":
        in_points: Floats = table.block(["spread"], "number", "spread")[:, 0]
        return in_points / 1e4
    if not stated and not any(re.search("%|bp", cell) for cell in table.sample("spread")):
        sizes = np.nan_to_num(np.abs(table.block(["spread"], "number", "spread")[:, 0]))
        if sizes.max() > 100 * _LARGEST_UNSTATED_SPREAD:
            raise table.error(
                f'{sizes.max():g} has no unit; give --column "spread_bp={header}" for basis '
                "points, or --rate-unit spread=percent",
                int(sizes.argmax()),
                "spread",
            )
    values: Floats = table["spread"]
    if np.nan_to_num(values).any():
        table.note(
            "spread_used",
            f"{header!r} is taken as a credit spread, and added to the discount rates",
        )
    return values
