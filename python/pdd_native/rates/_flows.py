"""The payments that a book's terms resolve to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import Days, vector
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native.rates._book import Book, book_checksum, native_book
from pdd_native.rates._curve import Curve, as_curve, curve_checksum, optional_curve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CashFlows(Result):
    """The payments of a book: one entry a payment, by line and then by time.

    Attributes
    ----------
    ids : tuple of str
        The book's labels.
    line : ndarray of int
        The position in the book of the line that pays.
    time : ndarray
        Years from the valuation date.
    date : ndarray of datetime64
        The day of payment; NaT for a line whose maturity is in years.
    amount : ndarray
        In the book's currency.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.cash_flows(rates.Book(100, 0.05, 2)).time.tolist()
    [1.0, 2.0]
    """

    ids: tuple[str, ...]
    line: NDArray[np.int64]
    time: Floats
    date: Days
    amount: Floats

    def tables(self) -> dict[str, Columns]:
        """One table, `cash_flows`: id, time and amount, and date if any line is dated.

        Examples
        --------
        >>> from pdd_native import rates
        >>> list(rates.cash_flows(rates.Book(100, 0.05, 2)).tables()["cash_flows"])
        ['id', 'time', 'amount']
        """
        ids = [self.ids[line] for line in self.line.tolist()]
        dates = {} if np.isnat(self.date).all() else {"date": self.date}
        return {"cash_flows": {"id": ids, **dates, "time": self.time, "amount": self.amount}}


def cash_flows(book: Book, *, curve: Curve | float | None = None) -> CashFlows:
    """Every payment still to come.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float, optional
        Projects floating coupons; fixed-rate lines need none. A float is a flat continuous rate.

    Returns
    -------
    CashFlows

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.cash_flows(rates.Book(100, 0.05, 3)).amount.round(2).tolist()
    [5.0, 5.0, 105.0]
    """
    line, time, date, amount = _core.rates.cash_flows(native_book(book), optional_curve(curve))
    inputs = {"book": book_checksum(book)} | (
        {} if curve is None else {"curve": curve_checksum(as_curve(curve))}
    )
    return CashFlows(
        ids=book.ids,
        line=line,
        time=time,
        date=date.view("datetime64[D]"),
        amount=amount,
        provenance=Provenance(inputs=inputs),
    )


def accrued_interest(book: Book, *, curve: Curve | float | None = None) -> Floats:
    """Interest earned and not yet paid, as an amount for each line.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float, optional
        Needed only for a floating coupon that has no fixing. A float is a flat continuous rate.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.accrued_interest(rates.Book(100, 0.04, 2.5)).round(2).tolist()
    [2.0]
    """
    return _core.rates.accrued_interest(native_book(book), optional_curve(curve))


def swap_payments(
    nominal: float, fixed_rate: float, fixings: ArrayLike, *, frequency: int = 1
) -> Floats:
    """What the payer of the fixed rate receives, net, in each period whose fixing is known.

    Parameters
    ----------
    nominal : float
        The swap's notional amount.
    fixed_rate : float
        A yearly decimal.
    fixings : array_like
        The index rate of each period, as yearly decimals.
    frequency : int, default 1
        Periods a year: 1, 2, 4 or 12.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.swap_payments(2e6, 0.02, [0.018, 0.022], frequency=4).round(2).tolist()
    [-1000.0, 1000.0]
    """
    periods = checks.whole("frequency", frequency, 1, 12)
    swaps = Book(
        checks.number("nominal", nominal),
        checks.number("fixed_rate", fixed_rate),
        1 / periods,
        kind="payer_swap",
        frequency=periods,
        fixing=vector("fixings", fixings),
    )
    return cash_flows(swaps).amount
