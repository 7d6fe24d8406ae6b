"""Inventories of shares, funds and property: which rows are lines, and what they say."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.text import key, listing, spelling
from pdd_native.impairment._inventory.holdings import MAX_LINES, Holdings, Origin, with_origin
from pdd_native.impairment._inventory.line_checks import MAX_VOLATILITY
from pdd_native.impairment._inventory.rule import RULE_NAMES, Rule
from pdd_native.io.positions import holding_amounts, shared, vocabulary
from pdd_native.io.positions.holding_amounts import within
from pdd_native.io.positions.vocabulary import optional
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

ID = vocabulary.ID.preferring(
    *("ticker", "symbol", "isin", "cd_isin", "code isin", "code", "identifiant", "mnemo", "ligne"),
    *("line", "name", "nom", "libelle", "titre"),
).needed()
CANTON = vocabulary.CANTON.also("portefeuille", "portfolio", "cantonnement")
_COLUMNS = (
    ID,
    CANTON,
    vocabulary.ASSET_CLASS.also("type", "nature", "categorie", "type de titre"),
    vocabulary.CIC,
    *holding_amounts.COLUMNS,
    optional("maturity", "text", "maturity date,echeance,date d'echeance,mat_res,TPT 39,C0390"),
    optional("unit_linked", "text", "uc,unites de compte,C0090"),
    optional("volatility", "volatility", "volatilite,vol,sigma"),
    vocabulary.DIVIDEND_YIELD,
    optional("drift", "rate", "expected return,rendement attendu,derive"),
    optional("underlying", "id", "sous-jacent,stand-in,proxy"),
    optional("rule", "text", "regle,regle pdd"),
    optional("threshold", "weight", "seuil"),
    optional("barrier", "weight", "barriere"),
    optional("recovery", "weight", "taux de recouvrement"),
    Column("observations", "text", required=False),
    optional(
        "acquired",
        "date",
        "acquisition date,date d'acquisition,date acquisition,date d'achat,date achat,dt_achat,"
        "purchase date,date d'entree,bought,kaufdatum",
    ),
    optional(
        "value_date",
        "date",
        "valuation date,date de valorisation,price date,date du cours,date d'arrete,"
        "date d'inventaire,date d'expertise,appraisal date,as of,as of date,TPT 6",
    ),
    optional("appraised", "flag", "expertise,unlisted,non cote"),
    optional("listed", "flag", "cote,cotee,quoted"),
    # Marks a table of lines that `assess` wrote, whose price may be that of a stand-in.
    Column("barrier_price", "number", required=False),
)
_NOT_SHARES = ("bond", "loan", "cash", "derivative", "other")
_CASH = r"(?i)^(?:\w{3}\W)?(?:cash|liquidit[eé]s?|tr[eé]sorerie|esp[eè]ces)(?:\W+\w{3}\W?)?$"
_NO_WINDOW = "appraised"
_RULES = {
    **dict.fromkeys(RULE_NAMES, ()),
    _NO_WINDOW: ("appraisal", "expertise", "unlisted", "non cote", "no window"),
}
_SUMMED = ("market_value", "book_value", "quantity", "provision", "recoverable_value")
_OF_THE_LINE = ("currency", "price_currency", "underlying", "volatility", "dividend_yield", "drift")


def read_holdings(source: Source, *, options: ReadOptions | None = None) -> Holdings:
    """Read an inventory of shares, funds and property.

    A line needs an `id`, with `market_value` and `book_value` or with `quantity` and `unit_cost`.
    The lots of one security in one canton are added up, a net book value gets its provision
    added back, and bond and cash rows are left out. Notes say so.

    Parameters
    ----------
    source : path or frame
        The inventory.
    options : ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> lots = pl.DataFrame({"ISIN": ["A", "A"], "Quantité": [600, 400], "PRU": [110, 85]})
    >>> io.read_holdings(lots)
    Holdings(1 lines, book value 100,000.00)
    """
    table = read_table(shared.open_positions(source, options, "holdings"), _COLUMNS, options)
    holding_amounts.require_columns(table)
    table = _positions_only(table)
    shared.note_similar(table, "id")
    amounts = holding_amounts.read(table)
    rules = table.choice("rule", _RULES, "-")
    rows = amounts.columns | _own_rules(table, rules)
    rows |= {
        "ids": table["id"],
        "canton": _cantons(table),
        "volatility": within(table, "volatility", 0, MAX_VOLATILITY),
        "dividend_yield": within(table, "dividend_yield", 0, 1, default=0.0),
        "drift": within(table, "drift", -1, 1),
        "underlying": table.get("underlying", table["id"]),
        "acquired": table.get("acquired", np.datetime64("NaT", "D")),
        "value_date": table.get("value_date", np.datetime64("NaT", "D")),
        "appraised": rows["appraised"]
        | (rules == _NO_WINDOW)
        | table.get("appraised", False)
        | ~table.get("listed", True),
        "unlisted": _may_be_unlisted(table),
    }
    table.require(
        ~rows["appraised"] | ~np.isnan(rows["market_value"]),
        "market_value",
        "an appraised line needs its value",
    )
    lines, firsts = _add_lots(table, rows)
    if len(firsts) > MAX_LINES:
        raise table.error(f"{len(firsts):,} lines: the limit is {MAX_LINES:,}")
    quoted_in = lines.pop("price_currency")
    origin = Origin(
        net=lines.pop("net"),
        unlisted=lines.pop("unlisted"),
        in_euros=amounts.in_euros,
        may_be_converted=amounts.may_be_converted,
        price_currency=tuple(quoted_in.tolist()) if (quoted_in != lines["currency"]).any() else (),
        other_ids={name: labels[firsts].tolist() for name, labels in _other_ids(table).items()},
    )
    texts = {name: lines[name].tolist() for name in ("ids", "canton", "currency", "underlying")}
    return with_origin(Holdings(**lines | texts), origin)


def _positions_only(table: Table) -> Table:
    table = shared.without_classes(table, _NOT_SHARES, "shares, funds or property")
    if "unit_linked" in table:
        linked = [
            bool(re.match("1|y|o|true|unit|index", key(x))) for x in table.get("unit_linked", "")
        ]
        table = table.leave_out(linked, "unit-linked, so held at market value", label="id")
    matures = (shared.classes(table) == "") & ~table.blank("maturity")
    table = table.leave_out(matures, "a bond, since it matures", label="id")
    table = table.leave_out(_is_cash(table), "cash", label="id")
    if not len(table):
        raise table.error("no row is a share, a fund or a property")
    return table


def _cantons(table: Table) -> NDArray[np.str_]:
    """A slip in a canton's name would split a line in two, and change its test."""
    names = table.get("canton", "").tolist()
    first: dict[str, str] = {}
    usual = {name: first.setdefault(spelling(name), name) for name in dict.fromkeys(names)}
    if slips := [f"{name!r} as {other!r}" for name, other in usual.items() if name != other]:
        table.note("respelled", f"cantons spelled almost alike are taken as one: {listing(slips)}")
    return np.array([usual[name] for name in names])


def _is_cash(table: Table) -> NDArray[np.bool_]:
    """Rows named like cash. CASH is also a ticker, but a share has a cost of its own."""
    cash = table.cells("id").cast(str).str.contains(_CASH).fill_null(False).to_numpy().copy()
    for name in ("unit_cost", *holding_amounts.COSTS) if cash.any() else ():
        at_value = (
            name in table
            and "market_value" in table
            and table.cells(name).cast(str) == table.cells("market_value").cast(str)
        )
        cash &= table.blank(name) | np.asarray(at_value, dtype=bool)
    return cash


def _may_be_unlisted(table: Table) -> NDArray[np.bool_]:
    labels, places = np.unique(table.get("asset_class", ""), return_inverse=True)
    said = np.array(
        [bool(re.search("unlisted|noncot|private|participation", key(x))) for x in labels]
    )
    coded = np.char.startswith(table.get("cic", ""), "X")
    return np.asarray((shared.classes(table) == "property") | said[places] | coded)


def _own_rules(table: Table, rules: NDArray[np.str_]) -> dict[str, Floats]:
    found = {name: within(table, name, 0, 10) for name in ("threshold", "barrier", "recovery")}
    for name in ("threshold", "barrier"):
        table.require(found[name] != 0, name, "must be above 0")
        for rule in set(rules.tolist()) & set(RULE_NAMES):
            unset = (rules == rule) & np.isnan(found[name])
            found[name] = np.where(unset, getattr(Rule.named(rule), name), found[name])
    # In French, a column "Observations" holds remarks.
    cells, places = np.unique(table.get("observations", ""), return_inverse=True)
    counted = all(re.fullmatch(r"(?:[1-9]\d{0,4}(?:[.,]0)?)?", cell) for cell in cells)
    counts = [float(cell.replace(",", ".")) if cell and counted else np.nan for cell in cells]
    return found | {"observations": np.array(counts)[places]}


def _other_ids(table: Table) -> dict[str, NDArray[np.str_]]:
    """Prices may name a line by its ISIN, its ticker or its name."""
    known = set(map(key, (ID.name, *ID.aliases)))
    headers = [header for header in table.others if key(header) in known]
    found = {header: table.cells(header).cast(str).fill_null("").to_numpy() for header in headers}
    if np.char.startswith(table["id"], "ISIN/").any():
        found[table.header("id")] = np.char.replace(table["id"], "ISIN/", "")
    return found


def _add_lots(table: Table, rows: dict[str, Any]) -> tuple[dict[str, Any], NDArray[np.intp]]:
    """One line for each security in each canton, and the index of its first row."""
    line_of: dict[tuple[str, str], int] = {}
    keys = zip(rows["ids"].tolist(), rows["canton"].tolist(), strict=True)
    line = np.array([line_of.setdefault(pair, len(line_of)) for pair in keys])
    firsts = np.unique(line, return_index=True)[1]
    if len(firsts) == len(line):
        return rows, firsts
    lines: dict[str, Any] = {
        name: values if values is None else values[firsts] for name, values in rows.items()
    }
    for name in (*_OF_THE_LINE, "threshold", "barrier", "recovery", "observations", "appraised"):
        values = rows[name]
        if values.dtype.kind == "f":
            np.fmax.at(lines[name], line, values)
        agrees = (values == lines[name][line]) | (values != values)
        table.require(agrees, name, "differs from another lot of the same security and canton")
    for name in _SUMMED:
        if rows[name] is not None:
            lines[name] = np.bincount(line, rows[name])
            # A figure that only some lots have cannot be added up.
            lost = np.isnan(rows[name]) & (np.bincount(line, ~np.isnan(rows[name])) > 0)[line]
            usable = (
                name in ("market_value", "quantity")
                and not np.isnan(
                    rows["quantity" if name == "market_value" else "market_value"]
                ).any()
            )
            table.require(~lost | usable, name, "a value is needed, as on this line's other lots")
    for name in ("acquired", "value_date"):
        np.fmin.at(lines[name], line, rows[name])
    lines["acquired"][np.bincount(line, np.isnat(rows["acquired"])) > 0] = np.datetime64("NaT", "D")
    several = lines["ids"][np.bincount(line) > 1].tolist()
    table.note("lots_added", f"lots of one security in one canton are added up: {listing(several)}")
    for index in np.flatnonzero(table.body.cells.is_duplicated().to_numpy())[-1:]:
        table.note(
            "repeated_row",
            f"WARNING: row {table.rows[index]} repeats an earlier row exactly, and counts twice",
        )
    return lines, firsts
