"""The payments that a book's terms resolve to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _checks, _core
from pdd_native._checks import Floats
from pdd_native._result import Columns, Provenance, Result
from pdd_native.rates._book import Book, book_checksum, native_book
from pdd_native.rates._columns import Days, vector
from pdd_native.rates._curve import Curve, as_curve, curve_checksum, optional_curve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CashFlows(Result):
    """One entry a payment, by line and then by time. `line` is a position in the book."""

    ids: tuple[str, ...]
    line: NDArray[np.int64]
    time: Floats
    date: Days
    amount: Floats

    def tables(self) -> dict[str, Columns]:
        """`cash_flows`: id, time, amount, and date if any line is dated."""
        ids = [self.ids[line] for line in self.line.tolist()]
        dates = {} if np.isnat(self.date).all() else {"date": self.date}
        return {"cash_flows": {"id": ids, **dates, "time": self.time, "amount": self.amount}}


def cash_flows(book: Book, *, curve: Curve | float | None = None) -> CashFlows:
    """Every payment still to come. Floating coupons are projected on `curve`."""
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
    """Interest earned and not yet paid, by line. A floating coupon with no fixing needs `curve`."""
    return _core.rates.accrued_interest(native_book(book), optional_curve(curve))


def swap_payments(
    nominal: float, fixed_rate: float, fixings: ArrayLike, *, frequency: int = 1
) -> Floats:
    """What the payer of the fixed rate receives, net, in each period whose fixing is known."""
    periods = _checks.whole("frequency", frequency, 1, 12)
    swaps = Book(
        _checks.number("nominal", nominal),
        _checks.number("fixed_rate", fixed_rate),
        1 / periods,
        kind="payer_swap",
        frequency=periods,
        fixing=vector("fixings", fixings),
    )
    return cash_flows(swaps).amount
