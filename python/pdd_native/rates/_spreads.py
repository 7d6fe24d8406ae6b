"""Tying a book to market prices: by solving its spreads, or by stand-ins if it lacks terms."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError, same_length
from pdd_native._base.errors import InputError
from pdd_native._base.labels import in_order
from pdd_native._base.log import note
from pdd_native._base.notes import Note
from pdd_native._base.text import listing
from pdd_native.rates._book import Book, has_any, is_swap
from pdd_native.rates._builders import Stresser
from pdd_native.rates._curve import Curve, as_curve
from pdd_native.rates._flows import accrued_interest

LONGEST_DURATION = 100.0
# Outside these, a price in another unit or currency is likelier than a true spread.
USUAL_SPREADS = (-0.03, 0.2)


def solve_spreads(
    book: Book,
    curve: Curve | float,
    *,
    market_value: ArrayLike | None = None,
    threads: int | None = None,
) -> Book:
    """The same book, with each priced line carrying the spread that reproduces its price.

    The spread adds to the curve's zero rates in their own compounding (a z-spread). Swaps, and
    lines with no price, stay as they are. A price that no spread from -50% to 1,000% gives is an
    error that names its line.

    Parameters
    ----------
    book : Book
        Its `market_value` gives the prices, or else its `clean_price`.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    market_value : array_like, optional
        Replaces the book's own: the value of each whole line with accrued interest; NaN if unknown.
    threads : int, optional
        Default: every processor. Results do not depend on it.

    Returns
    -------
    Book

    Examples
    --------
    >>> from pdd_native import rates
    >>> book = rates.Book(100, 0.05, 5, clean_price=1.0)
    >>> rates.solve_spreads(book, rates.Curve([1], [0.03])).spread.round(6).tolist()
    [0.02]
    """
    curve = as_curve(curve)
    if market_value is not None:
        ordered = in_order("market_value", market_value, checks.instance("book", book, Book).ids)
        given = {"market_value": checks.as_floats("market_value", ordered)}
        book = book._with(**same_length(given, len(book)))
    prices = market_values(checks.instance("book", book, Book), curve)
    if not has_any(prices):
        raise InputError("spreads cannot be solved: no line has a market_value or a clean_price")
    live = ~is_swap(book) & (book.maturity > 0) & (book.nominal != 0)
    priced = live & ~np.isnan(prices)
    spreads = Stresser(book, curve, threads).implied_spreads(np.where(priced, prices, np.nan))
    failed = np.flatnonzero(priced & np.isnan(spreads)).tolist()
    for line in failed[:1]:
        more = f" (nor for {len(failed) - 1:,} more lines)" if len(failed) > 1 else ""
        problem = (
            f"is {prices[line]:,.2f} for a nominal of {book.nominal[line]:,.2f}, which no spread "
            f"from -50% to 1,000% gives{more}; correct it, or leave it blank"
        )
        raise LineError(line, book.ids[line], "market_value", problem)
    for lines, what in (
        (live & ~priced & np.isnan(book.spread), "no price and no spread, so valued as riskless"),
        (is_unusual(spreads), "WARNING: the spread is under -3% or over 20%, so check the price"),
    ):
        if lines.any():
            note(
                "spreads",
                f"{what}: {listing([book.ids[line] for line in np.flatnonzero(lines)], 5)}",
            )
    return book._with(spread=np.where(priced, spreads, book.spread))


def is_unusual(spreads: Floats) -> NDArray[np.bool_]:
    return (spreads < USUAL_SPREADS[0]) | (spreads > USUAL_SPREADS[1])


def market_values(book: Book, curve: Curve) -> Floats:
    """Each line's market value with accrued interest, from its clean price if it has no other."""
    needed = has_any(book.clean_price) and (np.isnan(book.market_value) & (book.clean_price > -1))
    if not np.any(needed):
        return book.market_value
    dirty = book.clean_price * book.nominal + accrued_interest(book, curve=curve)
    return np.where(needed, dirty, book.market_value)


def price_gap(book: Book, curve: Curve, values: Floats) -> list[Note]:
    """A note of how far the lines that have a price are valued from it, if they are."""
    prices = market_values(book, curve)
    if not has_any(prices):
        return []
    priced = ~np.isnan(prices) & ~is_swap(book) & (book.maturity > 0)
    market, gaps = prices[priced].sum(), (values - prices)[priced]
    if np.abs(gaps).sum() <= 1e-9 * np.abs(prices[priced]).sum():
        return []
    share = f" ({gaps.sum() / abs(market):+z.2%})" if market else ""
    text = (
        f"the lines that have a price are worth {market:z,.2f} in the market, and are valued here "
        f"at {market + gaps.sum():z,.2f}{share}; --solve-spreads gives each the spread that "
        "closes its gap"
    )
    return [Note("price_gap", text, amounts=gaps.sum())]


def stand_ins(
    values: Floats, durations: Floats, curve: Curve, ids: Iterable[str] | None, date: dt.date | None
) -> Book:
    """For bonds whose payments are unknown, single payments of the same value and duration."""
    modified = np.maximum(durations, 1 / 365)
    times = modified
    # A payment at t has the modified duration t / (1 + r(t)), and r changes slowly with t.
    for _ in range(20):
        times = np.minimum(modified * (1 + curve.zero_rate(times, compounding="annual")), 200)
    amounts = values / curve.discount(times)
    return Book(
        amounts,
        0.0,
        times,
        ids=ids,
        kind="zero",
        valuation_date=date,
        spread=0.0,
        market_value=values,
    )
