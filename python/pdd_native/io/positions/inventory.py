"""Assets for the market SCR: a plain list, a Tripartite Template or an S.06.02."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.text import key, listing
from pdd_native.io.positions import (
    bond_amounts,
    bond_terms,
    countries,
    scope,
    tripartite,
    vocabulary,
)
from pdd_native.io.positions import inventory_classes as classing
from pdd_native.io.positions.bond_terms import Conventions
from pdd_native.io.positions.book import book_of, open_book
from pdd_native.io.positions.shared import by_row, classes, coupon_field, open_positions
from pdd_native.io.positions.vocabulary import optional as optional
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source, Table, read_table
from pdd_native.rates import Book, Curve, present_values
from pdd_native.solvency import Inventory
from pdd_native.solvency._inventory import CATEGORIES, Words
from pdd_native.solvency._ratings import UNKNOWN, credit_steps

# From the widest grouping to the narrowest. A line takes the first that it has.
_ISSUERS = (
    optional("issuer_group", "text", "groupe,groupe emetteur,ultimate parent,TPT 49,C0240"),
    # A column 'name' comes last, so that it is the id of a file that has no other.
    optional(
        "issuer",
        "text",
        "emetteur,issuer name,nom emetteur,nom de l'emetteur,emittent,counterparty,contrepartie,"
        "borrower,emprunteur,obligor,TPT 46,C0200,name,nom",
    ),
    optional("issuer_code", "text", "lei,TPT 47,C0210"),
)
_COLUMNS = (
    vocabulary.ID,
    vocabulary.MARKET_VALUE.also("solvency ii amount", "total solvency ii amount").needed(),
    vocabulary.ASSET_CLASS,
    vocabulary.CIC,
    vocabulary.CURRENCY,
    vocabulary.CANTON,
    optional("category", "text", "categorie,scr category,equity type,type d'action"),
    *_ISSUERS,
    optional("credit_step", "text", "credit quality step,cqs,echelon de credit,TPT 59,C0340"),
    optional("rating", "text", "notation,credit rating,external rating,note,TPT 112,C0320"),
    optional("country", "text", "pays,issuer country,pays emetteur,location,TPT 52,C0270"),
    optional("listing_zone", "text", "TPT 13"),
    optional("covered", "text", "TPT 55"),
    optional("unit_linked", "text", "uc,C0090"),
    optional("reporting_currency", "text", "portfolio currency,TPT 4"),
    optional("local_value", "number", "market value local,valeur en devise,TPT 22"),
    bond_terms.NOMINAL,
    bond_terms.COUPON,
    bond_terms.MATURITY,
    bond_terms.DURATION,
    *bond_terms.COLUMNS,
)


def read_inventory(
    source: Source,
    *,
    valuation_date: DateLike | None = None,
    reporting_currency: str | None = None,
    frequency: int | None = None,
    day_count: str | None = None,
    portfolio: str | None = None,
    options: ReadOptions | None = None,
) -> Inventory:
    """Read assets for `solvency.market_scr`: a plain list, a Tripartite Template or an S.06.02.

    Parameters
    ----------
    source : path or data frame
        Needs `market_value`, and `asset_class` or a CIC. Bonds need `nominal`, `coupon` and
        `maturity`, or a `duration`. Also reads `id`, `category`, `issuer`, `currency`, and
        `credit_step` or `rating`.
    valuation_date : date or str, optional
        Needed when maturities are dates. Default: the date that the file states.
    reporting_currency : str, optional
        The currency of the market values. Default: the one that the file states, or else EUR.
    frequency : int, optional
        Coupons a year, for bonds that do not say. Default: 1.
    day_count : str, optional
        For dated bonds that do not say. Default: "ACT/ACT".
    portfolio : str, optional
        The one fund or canton to take. Default: all of them, added up.
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.

    Returns
    -------
    Inventory

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native.io import read_inventory
    >>> rows = {"cic": ["FR11", "DE31"], "market_value": [90, 10], "duration": [7.5, None]}
    >>> read_inventory(pl.DataFrame(rows | {"country": "FR"})).category.tolist()
    ['eea_sovereign', 'type1']
    """
    table, conventions = open_inventory(
        source, valuation_date, frequency, day_count, portfolio, options
    )
    return inventory_of(table, conventions, reporting_currency)


def open_inventory(
    source: Source,
    valuation_date: DateLike | None,
    frequency: int | None,
    day_count: str | None,
    portfolio: str | None,
    options: ReadOptions | None,
) -> tuple[Table, Conventions]:
    conventions, options = Conventions.of(valuation_date, frequency, day_count, options)
    table = read_table(open_positions(source, options, "inventory"), _COLUMNS, options)
    if "asset_class" not in table and "cic" not in table:
        raise table.error("no column 'asset_class' or 'cic'; give --column asset_class=HEADER")
    table = scope.one_portfolio(table, portfolio)
    return table, conventions.for_table(table)


def inventory_of(
    table: Table, conventions: Conventions, reporting_currency: str | None
) -> Inventory:
    stated = _stated_currency(table, reporting_currency)
    home, currency = stated or "EUR", scope.currencies(table)
    if (currency == "").all():
        table.note("currency_assumed", f"names no currency, so every line is taken to be in {home}")
    asset_class, category, remark = _treatments(table, np.where(currency == "", home, currency))
    ids, values = np.array(bond_terms.distinct_ids(table), object), table["market_value"]
    is_bond = asset_class == "bond"
    has_terms = is_bond & ~table.blank("maturity") & ~table.blank(coupon_field(table))
    duration, bonds = np.full(len(table), np.nan), None
    if (lacking := is_bond & ~has_terms).any():
        duration[lacking] = bond_terms.durations(table.select(lacking), conventions)
        # A term deposit that gives no date is repaid on demand.
        duration[np.isnan(duration) & (remark == classing.DEPOSIT)] = 0.0
    if has_terms.any():
        part = table.select(has_terms)
        foreign = ~np.isin(currency[has_terms], ("", home))
        bonds = _bonds(part, ids[has_terms].tolist(), foreign, conventions)
        duration[has_terms] = part.get("duration", np.nan)
    with by_row(table):
        return Inventory(
            values,
            asset_class,
            ids=ids.tolist(),
            category=category,
            issuer=_issuers(table),
            currency=currency,
            credit_step=_credit_steps(table, is_bond),
            duration=duration,
            bonds=bonds,
            remark=remark,
            reporting_currency=stated,
            date=conventions.today,
        )


def read_liabilities(
    source: Source, date: dt.date | None, curve: Curve, options: ReadOptions | None
) -> dict[str, Book]:
    """Payments to make, by the currency in which they are owed; '' is the reporting currency."""
    table, conventions = open_book(source, date, None, None, options)
    codes = scope.currencies(table)
    if (codes != "").any():
        table.require(codes != "", "currency", "a value is needed")
    books = {
        code: book_of(table.select(codes == code), conventions, curve)
        for code in np.unique(codes).tolist()
    }
    if sum(present_values(book, curve).sum() for book in books.values()) < 0:
        table.note(
            "negative_liabilities",
            "WARNING: these liabilities are worth less than nothing, so they count as an asset; "
            "payments to make must be positive amounts",
        )
    return books


def _stated_currency(table: Table, asked: str | None) -> str | None:
    stated = [code for code in np.unique(scope.currencies(table, "reporting_currency")) if code]
    if len(stated) > 1:
        raise table.error(f"its portfolios report in {listing(stated)}; give --portfolio NAME")
    wanted = asked and scope.currency_code(asked)
    if stated and wanted not in (None, stated[0]):
        raise table.error(f"its values are in {stated[0]}, so it cannot be reported in {wanted}")
    return str(stated[0]) if stated else wanted


def _mapped(table: Table, name: str, read: Callable[[str], Any]) -> NDArray[Any]:
    """`read` applied to each distinct cell of a column."""
    return read_each(table.get(name, ""), read)


def _treatments(table: Table, currency: Words) -> tuple[Words, Words, NDArray[np.object_]]:
    """Each line's asset class, category and remark."""
    cic = _mapped(table, "cic", classing.four_characters)
    labelled, implied = _mapped(table, "asset_class", classing.from_label).T
    # A CIC says more than a label, except that it does not tell unit-linked assets.
    by_label = ((cic == "") & (labelled != "")) | (labelled == "unit_linked")
    kind = np.where(by_label, labelled, classes(table))
    stated = _categories(table, kind)
    facts = pl.DataFrame(
        {
            "asset_class": kind,
            "category": np.where((stated == "") & by_label, implied, stated),
            "cic": cic,
            "country": _countries(table),
            "currency": currency,
            "zone": _mapped(table, "listing_zone", lambda cell: cell[:1]),
            "covered": _mapped(table, "covered", lambda c: key(c) in ("c", "covered", "y", "yes")),
            "unit_linked": _mapped(table, "unit_linked", classing.is_unit_linked),
        }
    )
    distinct = facts.unique(maintain_order=True).with_row_index()
    places = facts.join(distinct, on=facts.columns, maintain_order="left")["index"].to_numpy()
    found = [classing.treatment(classing.Line(*row[1:])) for row in distinct.iter_rows()]
    asset_class, category, remark = zip(*found, strict=True)
    return (
        np.array(asset_class)[places],
        np.array(category)[places],
        np.array(remark, object)[places],
    )


def _categories(table: Table, kind: Words) -> Words:
    """Only bonds and equity have one. For other lines, the column is free text."""
    found = np.full(len(table), "", "U16")
    bond_names = (*CATEGORIES["bond"], "sovereign")
    for kinds, names in ((("bond", "loan"), bond_names), (("equity",), CATEGORIES["equity"])):
        if (chosen := np.isin(kind, kinds)).any():
            spellings = {name: classing.CATEGORY_NAMES[name] for name in names}
            found[chosen] = table.select(chosen).choice("category", spellings, "")
    return found


def _countries(table: Table) -> Words:
    """The issuer's country. A government's own bonds mostly bear its code in their ISIN."""
    stated = _mapped(table, "country", countries.country_code)
    ids = pl.Series(table.get("id", "").tolist(), dtype=pl.String)
    prefixes = ids.str.extract(r"^(?:ISIN/)?([A-WYZ][A-Z])[A-Z\d]{9}\d$").fill_null("")
    return np.where(stated == "", prefixes.to_numpy().astype("U2"), stated)


def _issuers(table: Table) -> Words:
    found = np.full(len(table), "")
    for column in _ISSUERS:
        if column.name in table:
            found = np.where(found == "", table[column.name], found)
    if (found == "").any():
        # Lots of one security have one issuer, even if it is not named.
        ids = table.get("id", "")
        lots = pl.Series(ids.tolist(), dtype=pl.String).is_duplicated().to_numpy()
        found = np.where((found == "") & lots, ids, found)
    return found


def _credit_steps(table: Table, is_bond: NDArray[np.bool_]) -> Words:
    """The step where the file gives one, and otherwise the rating."""
    steps = np.full(len(table), "")
    for name in ("credit_step", "rating"):
        cells = np.where(is_bond & (steps == ""), table.get(name, ""), "")
        problem = "must be a credit step from 0 to 6, or a rating such as AA- or Baa2"
        table.require(credit_steps(cells) != UNKNOWN, name, problem)
        steps = np.where(steps == "", cells, steps)
    if is_bond.any() and "credit_step" not in table and "rating" not in table:
        table.note(
            "unrated", "no column 'credit_step' or 'rating', so every bond is taken as unrated"
        )
    elif "rating" in table and any(map(str.isdigit, table.sample("rating"))):
        table.note(
            "ratings_as_steps",
            f"the numbers in {table.header('rating')!r} are taken as credit steps",
        )
    return steps


def _bonds(
    table: Table, ids: list[str], foreign: NDArray[np.bool_], conventions: Conventions
) -> Book:
    values: Floats = table["market_value"]
    nominal, sized = values.copy(), ~table.blank("nominal")
    local = table.get("local_value", np.nan)
    converted = sized & ~np.isnan(local) & (local != 0)
    if sized.any():
        nominal[sized] = bond_amounts.nominals(table.select(sized), conventions.variants["nominal"])
    # The nominal is in the bond's own currency, and the two values give the exchange rate.
    nominal[converted] *= values[converted] / local[converted]
    for lines, what in (
        (~sized, "no nominal, so taken to be priced at par"),
        (
            sized & foreign & ~converted,
            "in a foreign currency, with the nominal taken to be in the reporting currency "
            "(a column 'local_value' would convert it)",
        ),
    ):
        tripartite.note_lines(table, lines, what)
    if not table.blank("duration").all():
        table.note(
            "duration_not_used",
            f"{table.header('duration')!r} is used only for bonds with no coupon or maturity",
        )
    kinds = bond_terms.kinds_of(table)
    plain = ~np.char.endswith(kinds, "swap") & (kinds != "flows")
    table.require(plain, "kind", "must be a bond or a loan here")
    return bond_terms.instruments(table, kinds, conventions, ids=ids, nominal=nominal)
