"""Books of loans, bonds and swaps, or of plain cash flows."""

from __future__ import annotations

from dataclasses import replace

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native.io.exchange import read_rates
from pdd_native.io.positions import labels, reader
from pdd_native.io.tables.options import ReadOptions, with_currencies
from pdd_native.io.tables.source import Source
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.book import bonds_of, book_of, in_one_currency
from pdd_native.positions.table import Positions
from pdd_native.rates import Book, Curve
from pdd_native.rates._curve import as_curve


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
        The currency to report in. Lines in another are converted by `options.fx`, or else left out.
        Without either, a file of several currencies is refused.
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
    base, options = None if curve is None else as_curve(curve), with_currencies(options, currency)
    lots, given = open_book(
        source, conventions(valuation_date, frequency, day_count), portfolio, options
    )
    return book_from(lots, given, base, options)[0]


def conventions(date: DateLike | None, frequency: int | None, day_count: str | None) -> Conventions:
    if frequency is not None and frequency not in (1, 2, 4, 12):
        raise InputError(f"frequency must be 1, 2, 4 or 12 payments a year, got {frequency!r}")
    if day_count is not None:
        known = labels.DAY_COUNTS(str(day_count)) or day_count
        day_count = checks.choice("day count", known, labels.DAY_COUNTS.spellings)
    return Conventions(None if date is None else checks.day("date", date), frequency, day_count)


def open_book(
    source: Source, given: Conventions, portfolio: str | None, options: ReadOptions
) -> tuple[Positions, Conventions]:
    """The bonds of a file, and their date if it has one. That date may pick the curve."""
    lots = bonds_of(reader.read_positions(source, reader.FOR_BOOK, options, "book")).of_portfolio(
        portfolio
    )
    return lots, replace(given, today=lots.date(given.today))


def book_from(
    lots: Positions, given: Conventions, curve: Curve | None, options: ReadOptions
) -> tuple[Book, str]:
    """The book, and its currency."""
    given = replace(given, today=given.today or (curve.date if curve else None))
    rates = read_rates(options.fx, given.today, options)
    lots, reporting = in_one_currency(lots, options.currency, rates)
    return book_of(lots, given, curve, reporting), reporting.currency


def of_another_file(options: ReadOptions) -> ReadOptions:
    """Without what describes the inventory alone."""
    return replace(options, layout=None, constants={})
