"""Prices, yields, duration and convexity at one flat rate."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError, same_length, vector
from pdd_native._base.errors import InputError
from pdd_native.rates._book import Book, native_book
from pdd_native.rates._curve import Curve, optional_curve

# In the order of the core's statuses, the first of which is success.
YIELD_PROBLEMS = (
    "",
    "no yield",
    "several yields",
    "a yield too large or too close to -100% to be represented",
)


def net_present_value(amounts: ArrayLike, rate: float, *, times: ArrayLike | None = None) -> float:
    """Amounts discounted at one rate.

    Parameters
    ----------
    amounts : array_like
        The payments, negative for outlays.
    rate : float
        An annually compounded decimal.
    times : array_like, optional
        Years. Default: 0, 1, 2...

    Examples
    --------
    >>> from pdd_native import rates
    >>> round(rates.net_present_value([-100, 70, 70], 0.10), 2)
    21.49
    """
    return _core.rates.net_present_value(*_timed(amounts, times), checks.number("rate", rate))


def internal_rate(amounts: ArrayLike, *, times: ArrayLike | None = None) -> float:
    """The annual rate at which some amounts are worth zero; an error if none or several exist.

    Parameters
    ----------
    amounts : array_like
        The payments, negative for outlays.
    times : array_like, optional
        Years. Default: 0, 1, 2...

    Examples
    --------
    >>> from pdd_native import rates
    >>> round(rates.internal_rate([-100, 70, 70]), 4)
    0.2569
    """
    status, rates = _core.rates.internal_rates(*_timed(amounts, times))
    if status:
        found = ": " + ", ".join(f"{rate:.6g}" for rate in rates) if len(rates) > 1 else ""
        raise InputError(f"amounts have {YIELD_PROBLEMS[status]}{found}")
    return rates[0]


def yield_from_dirty_price(
    book: Book, prices: ArrayLike, *, curve: Curve | float | None = None, threads: int | None = None
) -> Floats:
    """Each line's yield, compounded at its own frequency over times in its own day count.

    A line with no yield, or several, is an error that names it.

    Parameters
    ----------
    book : Book
        The lines.
    prices : array_like
        Amounts for the whole line, accrued interest included.
    curve : Curve or float, optional
        Projects floating coupons; fixed-rate lines need none. A float is a flat continuous rate.
    threads : int, optional
        Default: every processor. Results do not depend on it.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.yield_from_dirty_price(rates.Book(1000, 0.06, 5), 883.31).round(4).tolist()
    [0.09]
    """
    yields, status = _core.rates.yield_from_dirty_price(
        native_book(book),
        _by_line("prices", prices, book),
        optional_curve(curve),
        checks.threads(threads),
    )
    for line in np.flatnonzero(status)[:1].tolist():
        raise LineError(line, book.ids[line], "price", f"gives {YIELD_PROBLEMS[status[line]]}")
    return yields


def dirty_price_from_yield(
    book: Book, yields: ArrayLike, *, curve: Curve | float | None = None
) -> Floats:
    """Each whole line's price at a yield, accrued interest included.

    Parameters
    ----------
    book : Book
        The lines.
    yields : array_like
        One for all lines or one a line, as decimals compounded at each line's own frequency.
    curve : Curve or float, optional
        Projects floating coupons; fixed-rate lines need none. A float is a flat continuous rate.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.dirty_price_from_yield(rates.Book(1000, 0.06, 5), 0.09).round(2).tolist()
    [883.31]
    """
    return _measures(book, yields, curve)[0]


def duration(
    book: Book, yields: ArrayLike, *, modified: bool = True, curve: Curve | float | None = None
) -> Floats:
    """Each line's duration in years at a yield, with the payments held fixed.

    For floating lines and swaps, whose payments follow rates, use the duration that `value` gives.

    Parameters
    ----------
    book : Book
        The lines.
    yields : array_like
        One for all lines or one a line, as decimals compounded at each line's own frequency.
    modified : bool, default True
        False gives the Macaulay duration.
    curve : Curve or float, optional
        Projects floating coupons; fixed-rate lines need none. A float is a flat continuous rate.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.duration(rates.Book(100, 0.0, 10), 0.25).round(2).tolist()
    [8.0]
    """
    return _defined(
        "duration",
        book,
        _measures(book, yields, curve)[2 if checks.flag("modified", modified) else 1],
    )


def convexity(book: Book, yields: ArrayLike, *, curve: Curve | float | None = None) -> Floats:
    """The price's second derivative in the yield, over the price, with the payments held fixed.

    Parameters
    ----------
    book : Book
        The lines.
    yields : array_like
        One for all lines or one a line, as decimals compounded at each line's own frequency.
    curve : Curve or float, optional
        Projects floating coupons; fixed-rate lines need none. A float is a flat continuous rate.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.convexity(rates.Book(100, 0.0, 10), 0.0).round(2).tolist()
    [110.0]
    """
    return _defined("convexity", book, _measures(book, yields, curve)[3])


def _measures(book: Book, yields: ArrayLike, curve: Curve | float | None) -> tuple[Floats, ...]:
    return _core.rates.measures_from_yield(
        native_book(book), _by_line("yields", yields, book), optional_curve(curve)
    )


def _defined(name: str, book: Book, values: Floats) -> Floats:
    for line in np.flatnonzero(np.isnan(values))[:1].tolist():
        raise LineError(line, book.ids[line], name, "is undefined: the line is worth nothing")
    return values


def _by_line(name: str, values: ArrayLike, book: Book) -> Floats:
    return same_length({name: checks.numbers(name, values)}, len(book))[name]


def _timed(amounts: ArrayLike, times: ArrayLike | None) -> tuple[Floats, Floats]:
    flows = vector("amounts", amounts)
    return vector("times", np.arange(len(flows)) if times is None else times), flows
