"""Books of loans, bonds and swaps, or of plain cash flows."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.text import fold, key, listing
from pdd_native.io.positions import bond_amounts, bond_terms, scope, tripartite, vocabulary
from pdd_native.io.positions.bond_terms import Conventions
from pdd_native.io.positions.shared import coupon_field, open_positions, without_classes
from pdd_native.io.tables.layout import is_value
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table
from pdd_native.rates import Book, Curve, present_values
from pdd_native.rates._curve import as_curve
from pdd_native.rates._spreads import LONGEST_DURATION, stand_ins

_NOMINAL = bond_terms.NOMINAL.also("amount", "montant")
_SHARED = (
    vocabulary.ID.also("loan", "pret"),
    *bond_terms.COLUMNS,
    vocabulary.ASSET_CLASS,
    vocabulary.CIC,
    vocabulary.CURRENCY,
    vocabulary.CANTON,
    *bond_amounts.MARKET_COLUMNS[1:],
)
_MARKET_VALUE = bond_amounts.MARKET_COLUMNS[0]
_BOOK = (
    _NOMINAL.needed(),
    bond_terms.COUPON.needed(blank=True),
    bond_terms.MATURITY.needed(),
    _MARKET_VALUE,
    bond_terms.DURATION,
    *_SHARED,
)
# S.06.02 has no coupons, and a Tripartite Template may have no nominals.
_BY_VALUE = (
    _MARKET_VALUE.needed(),
    bond_terms.DURATION,
    bond_terms.COUPON,
    _NOMINAL,
    bond_terms.MATURITY,
    *_SHARED,
)
_FLOWS = (
    Column("id", "id", required=False),
    Column(
        "time", "maturity", ("date", "year", "years", "annee", "period", "month", "mois", "jahr")
    ),
    Column("amount", "number", ("cash flow", "flow", "flux", "montant", "mt_cf", "betrag")),
    vocabulary.CURRENCY,
    bond_amounts.MARKET_COLUMNS[2],
)
_NOT_BONDS = ("equity", "fund", "property", "cash", "derivative", "other")
_CASH_OR_FEES = re.compile(
    r"(?<![a-z])(?:cash|fees?|frais|liquidites?|tresorerie|especes|disponibilites|accruals?|"
    r"payables?|receivables?|margin|kasse|bankguthaben|gebuhren|compte courant|current account)"
)


def read_book(
    source: Source,
    *,
    valuation_date: DateLike | None = None,
    frequency: int | None = None,
    day_count: str | None = None,
    options: ReadOptions | None = None,
    currency: str | None = None,
    portfolio: str | None = None,
    curve: Curve | float | None = None,
) -> Book:
    """Read loans, bonds and swaps, or plain cash flows.

    Rows that are cash, fees or other classes of asset are left out and listed in a note.

    Parameters
    ----------
    source : path or data frame
        Has `nominal`, `coupon` and `maturity`, with optional terms, prices and spreads; or `time`
        and `amount`; or is a Tripartite Template or an S.06.02.
    valuation_date : date or str, optional
        Needed when maturities are dates. Default: the file's own date, or else the curve's.
    frequency : int, optional
        Payments a year, for lines that do not say. Default: 1.
    day_count : str, optional
        For dated lines that do not say. Default: "ACT/ACT".
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.
    currency : str, optional
        Take the lines in this currency. Without it, a file of several currencies is refused.
    portfolio : str, optional
        The one fund or canton to take. Default: all of them.
    curve : Curve or float, optional
        Needed only for lines that have a market value but no coupon or no nominal, as in an
        S.06.02. They are sized to be worth that value on this curve.

    Returns
    -------
    Book

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> rows = {"isin": ["A", "B"], "nominal": 100, "coupon": "3%", "maturity": ["18M", "10Y"]}
    >>> io.read_book(pl.DataFrame(rows))
    Book(2 bullet, up to 10 years)
    """
    base = None if curve is None else as_curve(curve)
    table, conventions = open_book(source, valuation_date, frequency, day_count, options)
    table = scope.one_currency(scope.one_portfolio(table, portfolio), currency)
    return book_of(table, conventions, base)


def open_book(
    source: Source,
    valuation_date: DateLike | None,
    frequency: int | None,
    day_count: str | None,
    options: ReadOptions | None,
) -> tuple[Table, Conventions]:
    """The rows of a file that are bonds, loans, swaps or flows, and how to read them."""
    conventions, options = Conventions.of(valuation_date, frequency, day_count, options)
    document = open_positions(source, options, "book")
    try:
        table = read_table(document, _BOOK, options)
    except InputError:
        other = _by_value(document, options) or _plain_flows(document, options)
        if other is None:
            raise
        table = other
    if "time" not in table:
        table = _without_cash(without_classes(table, _NOT_BONDS, "bonds"))
    if not len(table):
        raise table.error("no row is a bond or a loan")
    return table, conventions.for_table(table)


def book_of(table: Table, conventions: Conventions, curve: Curve | None) -> Book:
    conventions = conventions.or_dated(curve.date if curve else None)
    if "time" in table:
        return _flows(table, "time", "amount", conventions)
    kinds = bond_terms.kinds_of(table)
    given, unknown = kinds == "flows", _lack_terms(table, kinds)
    ids = np.full(len(table), "", object)
    ids[~given] = bond_terms.distinct_ids(table.select(~given) if given.any() else table)
    books = []
    unsized = ~given & ~unknown & table.blank("nominal") & tripartite.is_template(table, "maturity")
    if (known := ~given & ~unknown & ~unsized).any():
        part = table if known.all() else table.select(known)
        books.append(_instruments(part, kinds[known], ids[known], conventions))
    if unsized.any():
        part = table.select(unsized)
        books.append(_sized_by_value(part, kinds[unsized], ids[unsized], conventions, curve))
    if unknown.any():
        books.append(_stand_ins(table.select(unknown), ids[unknown], conventions, curve))
    if given.any():
        flows = table.select(given)
        taken = np.isin(flows.get("id", "flows"), ids[~given].astype(str))
        flows.require(~taken, "id", "is another line's too")
        books.append(_flows(flows, "maturity", "nominal", conventions))
    return books[0] if len(books) == 1 else Book.concat(books)


def _by_value(document: Document, options: ReadOptions) -> Table | None:
    """The table as market values, if it is a template or has durations in place of coupons."""
    with suppress(InputError):
        table = read_table(document, _BY_VALUE, options)
        by_duration = "duration" in table and "coupon" not in table
        if by_duration or tripartite.is_template(table, "market_value"):
            return table
    return None


def _plain_flows(document: Document, options: ReadOptions) -> Table | None:
    """The table as times and amounts, unless it looks like a book with a column missing."""
    with suppress(InputError):
        table = read_table(document, _FLOWS, options, wide=True)
        columns = (column for column in _BOOK if column.name not in ("id", "spread"))
        terms = {key(word) for column in columns for word in (column.name, *column.aliases)}
        cells = (cell for header in table.others for cell in table.sample(header))
        if terms.isdisjoint(map(key, table.others)) and not any(map(is_value, cells)):
            return table
    return None


def _without_cash(table: Table) -> Table:
    """Leave out the rows that have no maturity and whose labels speak of cash or fees."""
    undated = table.blank("maturity") & table.blank("duration")
    if not undated.any():
        return table
    cash = np.zeros(len(table), dtype=bool)
    for row in np.flatnonzero(undated)[:1000]:
        one = table.select(np.arange(len(table)) == row)
        names = (name for name in ("id", "type", "kind", *table.others) if not one.blank(name)[0])
        cash[row] = any(_CASH_OR_FEES.search(fold(one.sample(name)[0])) for name in names)
        if not cash[row]:
            break  # this row will be refused
    return table.leave_out(cash, "cash or fees, with no maturity", label="id")


def _lack_terms(table: Table, kinds: NDArray[np.str_]) -> NDArray[np.bool_]:
    """The lines that have no coupon, but can be valued from a market value and a duration."""
    if "coupon" not in table:
        return np.ones(len(table), dtype=bool)
    timed = ~table.blank("duration") | tripartite.is_template(table, "maturity")
    blank = table.blank(coupon_field(table)) & (kinds == "bullet")
    return np.asarray(blank & timed & ~table.blank("market_value"))


def _instruments(
    table: Table, kinds: NDArray[np.str_], ids: NDArray[np.object_], conventions: Conventions
) -> Book:
    nominal = bond_amounts.nominals(table, conventions.variants["nominal"])
    spread = bond_amounts.spreads(table, conventions.variants["spread"])
    # Systems fill a column of spreads with 0 for swaps, which have none.
    spread = np.where(np.char.endswith(kinds, "swap") & (spread == 0), np.nan, spread)
    prices = bond_amounts.prices(table, nominal)
    return bond_terms.instruments(
        table, kinds, conventions, ids=ids.tolist(), nominal=nominal, spread=spread, **prices
    )


def _sized_by_value(
    table: Table,
    kinds: NDArray[np.str_],
    ids: NDArray[np.object_],
    conventions: Conventions,
    curve: Curve | None,
) -> Book:
    table.require(
        ~table.blank("market_value"), "market_value", "with no nominal, a value is needed"
    )
    if curve is None:
        raise table.error("has lines with no nominal, which can be read only if `curve` is given")
    values = table["market_value"]
    units = bond_terms.instruments(
        table, kinds, conventions, ids=ids.tolist(), nominal=1.0, spread=0.0
    )
    prices = present_values(units, curve)
    table.note(
        "sized_by_value",
        "no nominal, so each of these lines gets the one at which it is worth its market value "
        f"with no spread: {listing(ids.tolist(), 5)}",
    )
    return units.scaled(np.divide(values, prices, out=np.zeros(len(table)), where=prices != 0))


def _stand_ins(
    table: Table, ids: NDArray[np.object_], conventions: Conventions, curve: Curve | None
) -> Book:
    if curve is None:
        raise table.error("has lines with no coupon, which can be read only if `curve` is given")
    durations = bond_terms.durations(table, conventions)
    valid = (durations >= 0) & (durations <= LONGEST_DURATION)
    table.require(
        valid, "duration", f"with no coupon, must be from 0 to {LONGEST_DURATION:g} years"
    )
    table.require(~table.blank("market_value"), "market_value", "a value is needed")
    table.note(
        "single_payment",
        "no coupon, so each of these lines is one payment with its market value and modified "
        f"duration, and its convexity and key rates are rough: {listing(ids.tolist(), 5)}",
    )
    return stand_ins(table["market_value"], durations, curve, ids.tolist(), conventions.today)


def _flows(table: Table, time: str, amount: str, conventions: Conventions) -> Book:
    today: dt.date | None = conventions.today
    years, dates = bond_terms.maturities(table, time, conventions, of_flows=True)
    if today is not None:
        years = np.where(
            np.isnat(dates), years, (dates - np.datetime64(today)) / np.timedelta64(365, "D")
        )
    past = ~np.isnat(dates) & (years <= 0)
    table.require(past | ((years >= 0) & (years <= 200)), time, "must be from 0 to 200 years away")
    table.require(np.abs(table[amount]) <= 1e30, amount, "must be under 1e30")
    table.leave_out(past, "paid by the valuation date", label="id")
    ids = table.get("id", "flows")[~past]
    book = Book.from_cash_flows(years[~past], table[amount][~past], ids=ids, valuation_date=today)
    if table.blank("spread").all():
        return book
    spreads = bond_amounts.spreads(table, conventions.variants["spread"])[~past]
    of_line = dict(zip(ids.tolist(), spreads.tolist(), strict=True))
    same = np.ones(len(table), dtype=bool)
    same[~past] = np.isclose(spreads, [of_line[line] for line in ids.tolist()], equal_nan=True)
    table.require(same, "spread", "must be the same on all the flows of a line")
    return book.with_spreads([of_line[line] for line in book.ids])
