"""The assets held at the start."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.coded import codes
from pdd_native._base.columns import same_length
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native.alm._inputs.rows import (
    CLASSES,
    MAX_AMOUNT,
    MAX_LINES,
    MAX_MATURITY,
    Rows,
    Words,
    at_most,
    words,
)

FREQUENCIES = (1, 2, 4, 12)
_FLAGS = ("managed", "floating", "spread_risk")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Assets(Rows):
    """Lines of assets. Each argument is one value for all lines, or one a line.

    Parameters
    ----------
    asset_class : array_like
        `equity`, `property`, `bond` or `cash`.
    market_value : array_like
        The whole line's, accrued interest included.
    book_value : array_like
        Before provisions, and with a bond's accrued interest. That of cash is its market value.
    ids : iterable, optional
        Labels for the trail; A1, A2... by default.
    canton : array_like, default "main"
        The ring-fenced fund that holds the line.
    managed : array_like of bool, default True
        False for a line that counts toward its class's weight but is not traded.
    coupon : array_like, default NaN
        Bonds: yearly rate, as a decimal; for a floater, its margin.
    maturity : array_like, default NaN
        Bonds: years left, rounded up unless the run's `bond_timing` is "exact".
    redemption : array_like, default 1
        Bonds: share of the nominal repaid.
    index : array_like, default ""
        Equity and property: the index followed; by default the one named like the class. A
        number counts within its class: equity's 1 is `equity_1`.
    type2 : array_like, default 0
        Equity: the share that is of Solvency II's type 2.
    strategic : array_like, default 0
        Equity: the share that is strategic. The rest is of type 1.
    pdd : array_like, default 0
        Equity and property: the provision standing at the start.
    dividend_yield : array_like, default NaN
        Equity and property: yearly dividend or rent over market value. NaN takes the index's.
    frequency : array_like, default 1
        Bonds: 1, 2, 4 or 12 coupons a year, if the run's `bond_timing` is "exact".
    nominal : array_like, default NaN
        Bonds: what a run needs to find their spread. Without it, it follows from the market value.
    floating : array_like of bool, default False
        Bonds: True if they pay the one-year rate on top of `coupon`.
    fixing : array_like, default NaN
        Floaters: the index rate of the running coupon. NaN takes it from today's curve.
    spread_risk : array_like of bool, default True
        Bonds: False for those that a shock's `spread` leaves alone, such as EEA government bonds.
    currency : array_like, default ""
        That of a foreign line, which a shock's `currency` moves. Amounts stay in the run's own.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Assets(["equity", "bond"], [250, 750], [270, 720], coupon=0.03, maturity=8)
    Assets(2 lines worth 1,000.00)
    """

    ids: Words
    canton: Words
    asset_class: Words
    market_value: Floats
    book_value: Floats
    managed: NDArray[np.bool_]
    coupon: Floats
    maturity: Floats
    redemption: Floats
    index: Words
    type2: Floats
    strategic: Floats
    pdd: Floats
    dividend_yield: Floats
    frequency: Floats
    nominal: Floats
    floating: NDArray[np.bool_]
    fixing: Floats
    spread_risk: NDArray[np.bool_]
    currency: Words

    @by_label()
    def __init__(
        self,
        asset_class: ArrayLike,
        market_value: ArrayLike,
        book_value: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        canton: ArrayLike = "main",
        managed: ArrayLike = True,
        coupon: ArrayLike = np.nan,
        maturity: ArrayLike = np.nan,
        redemption: ArrayLike = 1.0,
        index: ArrayLike = "",
        type2: ArrayLike = 0.0,
        strategic: ArrayLike = 0.0,
        pdd: ArrayLike = 0.0,
        dividend_yield: ArrayLike = np.nan,
        frequency: ArrayLike = 1,
        nominal: ArrayLike = np.nan,
        floating: ArrayLike = False,
        fixing: ArrayLike = np.nan,
        spread_risk: ArrayLike = True,
        currency: ArrayLike = "",
    ) -> None:
        numbers = {
            "market_value": market_value,
            "book_value": book_value,
            "managed": managed,
            "coupon": coupon,
            "maturity": maturity,
            "redemption": redemption,
            "type2": type2,
            "strategic": strategic,
            "pdd": pdd,
            "frequency": frequency,
            "dividend_yield": dividend_yield,
            "nominal": nominal,
            "floating": floating,
            "fixing": fixing,
            "spread_risk": spread_risk,
        }
        columns = same_length(
            {
                "asset_class": np.array(CLASSES)[codes("asset_class", asset_class, CLASSES)],
                **{name: checks.as_floats(name, values) for name, values in numbers.items()},
                "canton": words(canton),
                "index": words(index),
                "currency": words(currency),
                "ids": words(
                    ""
                    if ids is None
                    else ids
                    if isinstance(ids, str)
                    else checks.labels("ids", ids)
                ),
            }
        )
        count = len(columns["ids"])
        if not count:
            raise InputError("assets must hold at least one line")
        at_most("asset lines", count, MAX_LINES)
        if ids is None:
            columns["ids"] = np.char.add("A", np.arange(1, count + 1).astype(str))
        kind = columns["asset_class"]
        followed = np.where(columns["index"] == "", kind, columns["index"])
        columns["index"] = np.where(np.isin(kind, CLASSES[:2]), followed, "")
        self._set(**columns)
        self._check()
        self._set(**{name: getattr(self, name) == 1 for name in _FLAGS})

    def __repr__(self) -> str:
        return f"Assets({len(self):,} lines worth {self.market_value.sum():,.2f})"

    def _label(self, row: int) -> str:
        return str(self.ids[row])

    def _check(self) -> None:
        cash, bond = self.asset_class == "cash", self.asset_class == "bond"
        for name in ("market_value", "book_value"):
            amount = getattr(self, name)
            self._require(np.abs(amount) <= MAX_AMOUNT, name, "must be a number under 1e20")
            self._require(cash | (amount >= 0), name, "must not be negative, except for cash")
        market, book = self.market_value, self.book_value
        self._require(~cash | (market == book), "book_value", "must equal market value for cash")
        self._require(self.canton != "", "canton", "must not be blank")
        spelled = {name.casefold(): name for name in reversed(dict.fromkeys(self.canton.tolist()))}
        self._require(
            np.isin(self.canton, list(spelled.values())),
            "canton",
            "is in another case on an earlier line",
        )
        for name in _FLAGS:
            self._require(np.isin(getattr(self, name), (0, 1)), name, "must be true or false")

        held = bond & ((market > 0) | (book > 0))
        self._require(~held | (market > 0), "market_value", "must be above 0 for a bond")
        self._require(~held | (book > 0), "book_value", "must be above 0 for a bond")
        coupon, years, repaid = self.coupon, self.maturity, self.redemption
        self._require(
            ~held | ((coupon >= -0.1) & (coupon <= 1)),
            "coupon",
            "must be a decimal from -0.1 to 1 for a bond (0.03 for 3%)",
        )
        self._require(
            ~held | ((years > 0) & (years <= MAX_MATURITY)),
            "maturity",
            f"must be above 0 and at most {MAX_MATURITY} years for a bond",
        )
        self._require(
            ~held | ((repaid > 0) & (repaid <= 10)),
            "redemption",
            "must be above 0 and at most 10 (1 for par)",
        )

        self._require(
            ~held | np.isin(self.frequency, FREQUENCIES), "frequency", "must be 1, 2, 4 or 12"
        )
        self._require(
            ~held | ~(np.abs(self.fixing) > 1), "fixing", "must be a decimal (0.03 for 3%)"
        )

        self._require((self.type2 >= 0) & (self.type2 <= 1), "type2", "must be from 0 to 1")
        self._require(
            (self.strategic >= 0) & (self.strategic + self.type2 <= 1 + 1e-9),
            "strategic",
            "must be from 0 to 1 less the type 2 share",
        )
        self._require(
            (self.pdd >= 0) & (self.pdd <= np.abs(book)), "pdd", "must be from 0 to the book value"
        )
        self._require(~(bond | cash) | (self.pdd == 0), "pdd", "is for equity and property only")
        payout = np.nan_to_num(self.dividend_yield)
        self._require(
            (payout >= 0) & (payout <= 0.5),
            "dividend_yield",
            "must be a decimal from 0 to 0.5 (0.03 for 3%)",
        )
        self._require(
            ~(bond | cash) | (payout == 0), "dividend_yield", "is for equity and property only"
        )
