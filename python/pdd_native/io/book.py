"""Books of loans, bonds and swaps, or of plain cash flows."""

import datetime as dt
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native import _checks
from pdd_native._checks import DateLike
from pdd_native._errors import InputError
from pdd_native.io import vocabulary
from pdd_native.io.log import listing
from pdd_native.io.positions import by_row, coupon_field, open_positions, without_classes
from pdd_native.io.tables.layout import is_value
from pdd_native.io.tables.names import key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table
from pdd_native.rates import Book

_BOOK = (
    vocabulary.ID,
    vocabulary.NOMINAL.also("amount", "montant").needed(),
    vocabulary.COUPON.needed(blank=True),
    vocabulary.COUPON_BESIDE_AMOUNT,
    vocabulary.MATURITY.needed(),
    Column("kind", "text", ("amortisation", "amortissement", "profil"), required=False),
    Column("type", "text", required=False),
    Column("frequency", "text", ("frequence", "periodicite", "freq"), required=False),
    Column("day_count", "text", ("basis", "base", "base de calcul"), required=False),
    Column(
        "start_date",
        "date",
        ("accrual date", "date de jouissance", "issue date", "date d'emission"),
        required=False,
    ),
    Column("fixing", "rate", required=False),
    vocabulary.REDEMPTION,
    vocabulary.ASSET_CLASS,
    vocabulary.CIC,
    vocabulary.CURRENCY,
)
_FLOWS = (
    Column("id", "id", required=False),
    Column("time", "maturity", ("date", "year", "years", "annee", "period")),
    Column("amount", "number", ("cash flow", "flow", "flux", "montant", "mt_cf")),
)
_KINDS = {
    "bullet": ("in fine", "fixed", "fixe", "taux fixe", "bond", "obligation"),
    "amortising": (
        "amortizing",
        "linear",
        "lineaire",
        "constant amortisation",
        "amortissement constant",
        "amortissable",
    ),
    "annuity": ("annuite", "annuites", "annuite constante", "annuites constantes"),
    "zero": ("zero coupon", "zc"),
    "floating": ("float", "floater", "floating rate", "frn", "variable", "taux variable"),
    "payer_swap": ("swap", "payer", "swap payeur"),
    "receiver_swap": ("receiver", "swap receveur"),
    "flows": ("flow", "cash flow", "cash flows", "flux"),
}
_DAY_COUNTS = {
    "ACT/ACT": (
        "act/act icma",
        "act/act isma",
        "actual/actual",
        "actual/actual icma",
        "exact/exact",
    ),
    "30/360": ("bond basis", "30/360 bond basis"),
    "ACT/360": ("actual/360", "exact/360"),
    "ACT/365F": ("act/365", "act/365 fixed", "actual/365", "actual/365 fixed", "exact/365"),
}
_FREQUENCIES = {
    key(word): count
    for count, words in {
        1: ("annual", "annually", "yearly", "annuel", "annuelle", "1Y", "12M"),
        2: ("semiannual", "semiannually", "half-yearly", "semestriel", "semestrielle", "6M"),
        4: ("quarterly", "trimestriel", "trimestrielle", "3M"),
        12: ("monthly", "mensuel", "mensuelle", "1M"),
    }.items()
    for word in words
}
_NOT_BONDS = ("equity", "fund", "property", "cash", "derivative", "other")


def read_book(
    source: Source,
    *,
    valuation_date: DateLike | None = None,
    frequency: int | None = None,
    day_count: str | None = None,
    options: ReadOptions | None = None,
) -> Book:
    """Read `id, nominal, coupon, maturity` and optional terms; or `time, amount`, plain flows.

    Args:
        valuation_date: Needed when maturities are dates.
        frequency: Payments a year, for lines that do not say. Default: 1.
        day_count: For dated lines that do not say. Default: ACT/ACT.
    """
    today = None if valuation_date is None else _checks.day("valuation_date", valuation_date)
    if frequency is not None and frequency not in (1, 2, 4, 12):
        raise InputError(f"frequency must be 1, 2, 4 or 12 payments a year, got {frequency!r}")
    if day_count is not None:
        codes = {key(word): code for code, words in _DAY_COUNTS.items() for word in (code, *words)}
        day_count = _checks.choice("day count", codes.get(key(day_count), day_count), _DAY_COUNTS)
    document = open_positions(source, options, "book")
    try:
        table = read_table(document, _BOOK, options)
    except InputError:
        plain = _plain_flows(document, options)
        if plain is None:
            raise
        return _flows(plain, "time", "amount", plain.get("id", "flows"), today)

    table = without_classes(table, _NOT_BONDS, "bonds")
    if not len(table):
        raise table.error("no row is a bond or a loan")
    if len(currencies := [x for x in np.unique(table.get("currency", "")).tolist() if x]) > 1:
        table.note(f"amounts in {listing(currencies)} are added up as if in one currency")
    kinds = _kinds(table)
    given = kinds == "flows"
    if not given.any():
        return _instruments(table, kinds, today, frequency, day_count)
    flows = table.select(given)
    books = [_flows(flows, "maturity", "nominal", flows.get("id", "flows"), today)]
    if not given.all():
        books.insert(
            0, _instruments(table.select(~given), kinds[~given], today, frequency, day_count)
        )
        flows.require(
            ~np.isin(flows.get("id", "flows"), books[0].ids), "id", "is another line's too"
        )
    return Book.concat(books)


def _plain_flows(document: Document, options: ReadOptions | None) -> Table | None:
    """The table as times and amounts, unless it looks like a book with a column missing."""
    with suppress(InputError):
        table = read_table(document, _FLOWS, options, wide=True)
        terms = {key(word) for column in _BOOK[1:] for word in (column.name, *column.aliases)}
        cells = (cell for header in table.others for cell in table.sample(header))
        if terms.isdisjoint(map(key, table.others)) and not any(map(is_value, cells)):
            return table
    return None


def _flows(table: Table, time: str, amount: str, ids: NDArray[Any], today: dt.date | None) -> Book:
    years, dates = _maturities(table, time, today)
    if today is not None:
        years = np.where(
            np.isnat(dates), years, (dates - np.datetime64(today)) / np.timedelta64(365, "D")
        )
    past = ~np.isnat(dates) & (years <= 0)
    table.require(past | ((years >= 0) & (years <= 200)), time, "must be from 0 to 200 years away")
    table.require(np.abs(table[amount]) <= 1e30, amount, "must be under 1e30")
    table.leave_out(past, "paid by the valuation date", label="id")
    return Book.from_cash_flows(
        years[~past], table[amount][~past], ids=ids[~past], valuation_date=today
    )


def _instruments(
    table: Table,
    kinds: NDArray[np.str_],
    today: dt.date | None,
    frequency: int | None,
    day_count: str | None,
) -> Book:
    years, dates = _maturities(table, "maturity", today)
    dated = ~np.isnat(dates)
    maturity: NDArray[Any] = dates if dated.all() else years
    if dated.any() and not dated.all():
        maturity = np.where(dated, dates.astype(object), years.astype(object))
    coupon = coupon_field(table)
    table.require(~table.blank(coupon) | (kinds == "zero"), coupon, "a value is needed")
    starts = np.where(
        dated, table.get("start_date", np.datetime64("NaT", "D")), np.datetime64("NaT", "D")
    )
    if frequency is None and (dated & table.blank("frequency")).any():
        table.note(
            "coupons taken as yearly where no frequency is given (--frequency gives another)"
        )
    if day_count is None and (dated & table.blank("day_count")).any():
        table.note("ACT/ACT taken where no day count is given (--day-count gives another)")
    terms: dict[str, Any] = {
        "ids": _distinct_ids(table),
        "kind": kinds,
        "frequency": _frequencies(table, frequency or 1),
        "day_count": table.choice("day_count", _DAY_COUNTS, day_count or "ACT/ACT"),
        "start_date": starts,
        "fixing": table.get("fixing", np.nan),
        "redemption": table.get("redemption", 1.0),
    }
    with by_row(table):
        book = Book(
            table["nominal"], table.get(coupon, 0.0), maturity, valuation_date=today, **terms
        )
    late = starts > np.datetime64(today or "NaT", "D")
    for lines, what in (
        (book.maturity <= 0, "matured, so worth nothing"),
        (late, "interest starts after the valuation date, and earlier coupons are not counted"),
    ):
        if lines.any():
            table.note(f"{what}: {listing([book.ids[i] for i in np.flatnonzero(lines)], 5)}")
    return book


def _maturities(
    table: Table, name: str, today: dt.date | None
) -> tuple[NDArray[np.float64], NDArray[np.datetime64]]:
    years, dates = table.years_or_dates(name)
    if today is None:
        table.require(np.isnat(dates), name, "a date needs a valuation date: give --date")
    return years, dates


def _kinds(table: Table) -> NDArray[np.str_]:
    name = "kind"
    if name not in table and "type" in table:
        # A column named "type" may as well hold sovereign and corporate.
        known = {key(word) for code, words in _KINDS.items() for word in (code, *words)}
        if any(key(cell) in known for cell in np.unique(table["type"]).tolist()):
            name = "type"
        else:
            table.note(f"column {table.header('type')!r} names no kind: lines are taken as bullets")
    if any(key(cell) == "swap" for cell in np.unique(table.get(name, "")).tolist()):
        table.note("'swap' taken to pay the fixed rate; write receiver_swap for the opposite")
    return table.choice(name, _KINDS, "bullet")


def _frequencies(table: Table, default: int) -> NDArray[np.float64]:
    def count(cell: str) -> float:
        with suppress(ValueError):
            return float(cell.replace(",", "."))
        return _FREQUENCIES.get(key(cell), 0) if cell else default

    cells, inverse = np.unique(table.get("frequency", ""), return_inverse=True)
    counts: NDArray[np.float64] = np.array([count(cell) for cell in cells.tolist()], float)[inverse]
    table.require(np.isin(counts, (1, 2, 4, 12)), "frequency", "must be 1, 2, 4 or 12 a year")
    return counts


def _distinct_ids(table: Table) -> list[str]:
    """Lots of one bond may share an id; results need to tell them apart."""
    ids: list[str] = table.get("id", "").tolist()
    if len(set(ids) - {""}) == len(ids):
        return ids
    seen: set[str] = set()
    repeated = []
    for at, label in enumerate(ids):
        if not label:
            ids[at] = f"row {table.rows[at]}"
        elif label in seen:
            ids[at] = f"{label} (row {table.rows[at]})"
            repeated.append(ids[at])
        seen.add(label)
    if repeated:
        table.note(f"repeated ids are kept as separate lines: {listing(repeated, 5)}")
    return ids
