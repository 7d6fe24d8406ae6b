"""Standard candidates: one bond for each maturity."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.columns import vector
from pdd_native.rates import Book, Curve, accrued_interest, present_values
from pdd_native.rates._curve import as_curve, tenor

KINDS = ("zero", "par")
_LONGEST = 200


def ladder(
    curve: Curve | float, maturities: ArrayLike, *, kind: str = "zero", nominal: float = 1e6
) -> Book:
    """Standard candidates for a replication: one bond for each maturity.

    Parameters
    ----------
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    maturities : array_like
        Years.
    kind : {"zero", "par"}, default "zero"
        Zero-coupon bonds, or yearly bullets whose clean price on `curve` is par.
    nominal : float, default 1e6
        The amount of each bond.

    Returns
    -------
    Book

    Examples
    --------
    >>> from pdd_native import replication
    >>> replication.ladder(0.02, [0.5, 5], kind="par").ids
    ('par 6M', 'par 5Y')
    """
    curve = as_curve(curve)
    checks.choice("kind", kind, KINDS)
    years = np.unique(vector("maturities", maturities, "positive"))
    checks.numbers("maturities", years, at_most=_LONGEST)
    amount = checks.number("nominal", nominal, "positive")
    ids = [f"{kind} {tenor(time)}" for time in years]
    if kind == "zero":
        return Book(amount, 0.0, years, ids=ids, kind="zero")
    # The clean price is linear in the coupon.
    trial = 0.1
    bonds = Book(1.0, trial, years)
    principal = curve.discount(years)
    coupons = present_values(bonds, curve) - accrued_interest(bonds) - principal
    return Book(amount, trial * (1 - principal) / coupons, years, ids=ids)
