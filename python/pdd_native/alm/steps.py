"""Each step of the projection as one formula, to check a figure by hand or to build on.

Arguments are numbers or arrays that broadcast. Book values are before provisions. `discounts` holds
the prices of one unit paid in 1, 2, 3... years along its first axis, and any scenarios along its
second.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core, rates
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.alm._engine.arrays import floats, ratio
from pdd_native.alm._savings.steps import (
    benefits,
    contractual_sharing,
    credit_sharing,
    dynamic_lapse_rate,
    exit_rate,
    expenses,
    final_payment,
    financial_yield,
    gains_for_need,
    guaranteed_interest,
    lapse_rate,
    level_rate,
    margin_given_up,
    served_rate,
    sharing_account,
    sharing_need,
    sharing_owed,
    social_levy,
    target_rate,
)
from pdd_native.impairment._inventory.rule import Rule, native_rule

__all__ = [
    "benefits",
    "bond_flow",
    "bond_performance",
    "bond_value",
    "book_yield",
    "buy_bond",
    "capitalisation_reserve",
    "cash_performance",
    "contractual_sharing",
    "credit_sharing",
    "dynamic_lapse_rate",
    "exit_rate",
    "expenses",
    "final_payment",
    "financial_yield",
    "gains_for_need",
    "gains_for_yield",
    "guaranteed_interest",
    "index_performance",
    "lapse_rate",
    "level_rate",
    "managed_target",
    "margin_given_up",
    "pdd",
    "pre",
    "realise_gains",
    "realised_share",
    "risk_neutral_nominal",
    "served_rate",
    "sharing_account",
    "sharing_need",
    "sharing_owed",
    "shock_equity",
    "social_levy",
    "target_rate",
    "trade",
    "trade_factor",
]


# The start


def risk_neutral_nominal(
    market_value: ArrayLike,
    coupon: ArrayLike,
    maturity: ArrayLike,
    curve: rates.Curve,
    *,
    redemption: ArrayLike = 1.0,
) -> Floats:
    """The nominal whose yearly flows are worth the market value on `curve`.

    Parameters
    ----------
    market_value : array_like
        In the assets' currency.
    coupon : array_like
        Yearly, as a decimal.
    maturity : array_like
        In years, rounded up.
    curve : Curve
        Today's, before any shock.
    redemption : array_like, default 1
        The share of the nominal repaid.

    Examples
    --------
    >>> from pdd_native import Curve
    >>> from pdd_native.alm import steps
    >>> print(steps.risk_neutral_nominal(110, 0.05, 2, Curve([1], [0.0])).round(6))
    100.0
    """
    unit, values = _bonds(market_value, 1.0, coupon, maturity, redemption)
    return values / rates.present_values(unit, curve).reshape(values.shape)


def book_yield(
    book_value: ArrayLike,
    nominal: ArrayLike,
    coupon: ArrayLike,
    maturity: ArrayLike,
    *,
    redemption: ArrayLike = 1.0,
) -> Floats:
    """The TRA: the yearly rate that discounts a bond's flows to its book value.

    Parameters
    ----------
    book_value : array_like
        Before provisions.
    nominal : array_like
        The amount that the coupon applies to.
    coupon : array_like
        Yearly, as a decimal.
    maturity : array_like
        In years, rounded up.
    redemption : array_like, default 1
        The share of the nominal repaid.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.book_yield(100, 121, 0.0, 2).round(6))
    0.1
    """
    bonds, values = _bonds(book_value, nominal, coupon, maturity, redemption)
    return rates.yield_from_dirty_price(bonds, values.ravel(), threads=1).reshape(values.shape)


def shock_equity(
    market_value: ArrayLike, shares: ArrayLike, changes: tuple[float, float, float]
) -> Floats:
    """MV (1 + sum of share x change), over the last axis: type 1, type 2, strategic.

    Parameters
    ----------
    market_value : array_like
        In the assets' currency.
    shares : array_like
        Of each type, along the last axis.
    changes : three floats
        Relative, as decimals: -0.39 is a fall of 39%.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.shock_equity(100, [0.5, 0.5, 0], (-0.39, -0.49, -0.22)).round(6))
    56.0
    """
    change: Floats = (floats(shares) * changes).sum(axis=-1)
    return floats(market_value) * (1 + change)


# 1. Performance


def index_performance(
    market_value: ArrayLike, total_return: ArrayLike, dividend_yield: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Closing MV, and the dividend that left it: yield x opening MV, at most what there is.

    Parameters
    ----------
    market_value : array_like
        At the opening of the year.
    total_return : array_like
        Over the year, dividends included: 0.05 for 5%.
    dividend_yield : array_like, default 0
        As a decimal.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(*steps.index_performance(200, 0.25, 0.03))
    244.0 6.0
    """
    grown = floats(market_value) * (1 + floats(total_return))
    dividend = np.minimum(floats(market_value) * floats(dividend_yield), grown)
    return grown - dividend, dividend


def bond_flow(
    nominal: ArrayLike, coupon: ArrayLike, years_left: ArrayLike, *, redemption: ArrayLike = 1.0
) -> Floats:
    """What a bond pays at the end of a year that it opens with `years_left` to run.

    Parameters
    ----------
    nominal : array_like
        The amount that the coupon applies to.
    coupon : array_like
        Yearly, as a decimal.
    years_left : array_like
        Whole years to maturity.
    redemption : array_like, default 1
        The share of the nominal repaid.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.bond_flow(100, 0.03, [2, 1, 0]).round(6).tolist()
    [3.0, 103.0, 0.0]
    """
    left = np.asarray(years_left)
    flow: Floats = floats(nominal) * (
        floats(coupon) * (left >= 1) + floats(redemption) * (left == 1)
    )
    return flow


def bond_performance(
    book_value: ArrayLike, book_yield: ArrayLike, flow: ArrayLike
) -> tuple[Floats, Floats]:
    """Closing BV = BV + income - flow, and income = BV x yield.

    Parameters
    ----------
    book_value : array_like
        At the opening of the year.
    book_yield : array_like
        The TRA, as a decimal.
    flow : array_like
        From `bond_flow`.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(*steps.bond_performance(100, 0.04, 3))
    101.0 4.0
    """
    income = floats(book_value) * floats(book_yield)
    return floats(book_value) + income - floats(flow), income


def bond_value(
    nominal: ArrayLike,
    coupon: ArrayLike,
    years_left: ArrayLike,
    discounts: ArrayLike,
    *,
    redemption: ArrayLike = 1.0,
) -> Floats:
    """The remaining flows on that year's curve; nothing once the bond has matured.

    Parameters
    ----------
    nominal : array_like
        The amount that the coupon applies to.
    coupon : array_like
        Yearly, as a decimal.
    years_left : array_like
        Whole years to maturity.
    discounts : array_like
        The prices of one unit paid in 1, 2, 3... years, along the first axis.
    redemption : array_like, default 1
        The share of the nominal repaid.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.bond_value(100, 0.05, 2, [0.9, 0.8]).round(6))
    88.5
    """
    annuity, final = _annuity_and_final(years_left, discounts)
    return floats(nominal) * (floats(coupon) * annuity + floats(redemption) * final)


def cash_performance(
    balance: ArrayLike,
    one_year_rate: ArrayLike,
    *,
    start: ArrayLike = 0.0,
    mid: ArrayLike = 0.0,
    end: ArrayLike = 0.0,
) -> tuple[Floats, Floats]:
    """Closing balance, and interest: a year's on balance and `start`, six months' on `mid`.

    Parameters
    ----------
    balance : array_like
        At the opening of the year.
    one_year_rate : array_like
        At the opening, annually compounded.
    start, mid, end : array_like, default 0
        Flows at those times of the year; inflows are positive.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(*steps.cash_performance(100, 0.03, end=-20))
    83.0 3.0
    """
    rate, opening = floats(one_year_rate), floats(balance) + floats(start)
    income = opening * rate + floats(mid) * (np.sqrt(1 + rate) - 1)
    return opening + floats(mid) + floats(end) + income, income


# 2. Rebalancing


def managed_target(
    canton_value: ArrayLike, weight: ArrayLike, unmanaged: ArrayLike = 0.0
) -> Floats:
    """What a class's managed lines should be worth: max(canton MV x weight - unmanaged MV, 0).

    Parameters
    ----------
    canton_value : array_like
        The market value of all its assets.
    weight : array_like
        The class's target share, as a decimal.
    unmanaged : array_like, default 0
        The market value of the class's lines that are not traded.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.managed_target(1000, 0.2, unmanaged=50))
    150.0
    """
    return np.maximum(floats(canton_value) * floats(weight) - floats(unmanaged), 0.0)


def trade_factor(target: ArrayLike, managed: ArrayLike) -> Floats:
    """Target over managed MV; 1 for an empty class, which opens a new line instead.

    Parameters
    ----------
    target : array_like
        From `managed_target`.
    managed : array_like
        The market value of the class's managed lines.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.trade_factor(150, [200, 0]).tolist()
    [0.75, 1.0]
    """
    return ratio(target, managed, otherwise=1.0)


def trade(
    market_value: ArrayLike, book_value: ArrayLike, factor: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """MV, BV and income. A sale realises its share of the gain; a purchase adds its price to BV.

    Parameters
    ----------
    market_value, book_value : array_like
        In the assets' currency; book value is before provisions.
    factor : array_like
        From `trade_factor`: under 1 sells, and over 1 buys.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(*steps.trade(200, 120, factor=0.75))
    150.0 90.0 20.0
    """
    market, book, scale = floats(market_value), floats(book_value), floats(factor)
    kept = np.minimum(scale, 1.0)
    return market * scale, book * kept + market * (scale - kept), (market - book) * (1 - kept)


def buy_bond(
    amount: ArrayLike, maturity: int, discounts: ArrayLike, *, coupon: float | None = None
) -> tuple[Floats, Floats, Floats]:
    """Nominal, coupon and book yield of a new bond with MV = BV = `amount`; at par by default.

    Parameters
    ----------
    amount : array_like
        What is spent.
    maturity : int
        In whole years.
    discounts : array_like
        The prices of one unit paid in 1, 2, 3... years, along the first axis.
    coupon : float, optional
        Yearly, as a decimal.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> [round(float(x), 6) for x in steps.buy_bond(100, 1, [1 / 1.03])]
    [100.0, 0.03, 0.03]
    """
    annuity, final = _annuity_and_final(maturity, discounts)
    if coupon is None:
        par = (1 - final) / annuity
        return floats(amount) * np.ones_like(par), par, par
    price = coupon * annuity + final
    rate = book_yield(price, 1.0, coupon, maturity)
    return floats(amount) / price, np.full_like(price, coupon), rate


def capitalisation_reserve(reserve: ArrayLike, gain: ArrayLike, *, floor: bool = True) -> Floats:
    """Gains on bond sales go in and losses come out, down to zero if `floor`.

    Parameters
    ----------
    reserve : array_like
        Before the sales.
    gain : array_like
        Realised on them; a loss is negative.
    floor : bool, default True
        Whether the reserve stops at zero.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.capitalisation_reserve(4, [3, -10]).tolist()
    [7.0, 0.0]
    """
    moved = floats(reserve) + floats(gain)
    return np.maximum(moved, 0.0) if floor else moved


# 3. Realising gains


def gains_for_yield(target: ArrayLike, opening_book_value: ArrayLike, income: ArrayLike) -> Floats:
    """What must be realised for income to reach target x opening BV; never negative.

    Parameters
    ----------
    target : array_like
        The book yield wanted, as a decimal.
    opening_book_value : array_like
        Of all assets.
    income : array_like
        So far this year, net of the capitalisation reserve's movement.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.gains_for_yield(0.03, 1000, 22))
    8.0
    """
    wanted = floats(target) * np.maximum(floats(opening_book_value), 0.0)
    return np.maximum(wanted - floats(income), 0.0)


def realised_share(amount: ArrayLike, unrealised_gain: ArrayLike) -> Floats:
    """Amount asked over net unrealised gain, kept within [0, 1]; 0 if there is no gain.

    Parameters
    ----------
    amount : array_like
        The gains asked for.
    unrealised_gain : array_like
        Net, on a canton's equity and property.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.realised_share([10, 90], 40).tolist()
    [0.25, 1.0]
    """
    return np.minimum(np.maximum(ratio(amount, unrealised_gain, otherwise=0.0), 0.0), 1.0)


def realise_gains(
    market_value: ArrayLike, book_value: ArrayLike, share: ArrayLike
) -> tuple[Floats, Floats]:
    """Closing BV, and income = share x (MV - BV). No cash moves.

    Parameters
    ----------
    market_value, book_value : array_like
        In the assets' currency; book value is before provisions.
    share : array_like
        From `realised_share`.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(*steps.realise_gains(140, 100, 0.25))
    110.0 10.0
    """
    income = floats(share) * (floats(market_value) - floats(book_value))
    return floats(book_value) + income, income


# 4. Provisions


def pdd(
    market_value: ArrayLike,
    book_value: ArrayLike,
    high_over_close: ArrayLike,
    *,
    rule: Rule | str = "french",
    provisioned: ArrayLike = False,
) -> Floats:
    """Each line's provision, given its index's high in the window over its closing level.

    Parameters
    ----------
    market_value, book_value : array_like
        In the assets' currency; book value is before provisions.
    high_over_close : array_like
        A ratio, 1 or more.
    rule : Rule or str, default "french"
        When a loss has lasted.
    provisioned : array_like of bool, default False
        Whether the line had a provision at the last closing, for a rule with `carry`.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.pdd(70, 100, [1.1, 1.2]).tolist()
    [30.0, 0.0]
    """
    market, was = floats(market_value), np.asarray(provisioned, bool)
    high = market * floats(high_over_close)
    losses: Floats = _core.impairment.provision(
        market, floats(book_value), high, was, native_rule(rule)
    )
    return losses


def pre(
    previous: ArrayLike, market_value: ArrayLike, book_value: ArrayLike, pdd: ArrayLike
) -> Floats:
    """min(previous + L / 3, L), where L = max(BV - PDD - MV, 0) over a canton's index assets.

    Parameters
    ----------
    previous : array_like
        The PRE at the last closing.
    market_value, book_value, pdd : array_like
        Totals over a canton's equity and property.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.pre(1, market_value=80, book_value=100, pdd=8))
    5.0
    """
    loss = np.maximum(floats(book_value) - floats(pdd) - floats(market_value), 0.0)
    return np.minimum(floats(previous) + loss / 3, loss)


def _bonds(value: ArrayLike, *terms: ArrayLike) -> tuple[rates.Book, Floats]:
    values, *columns = np.broadcast_arrays(*map(floats, (value, *terms)))
    nominal, coupon, maturity, redemption = (column.ravel() for column in columns)
    return rates.Book(nominal, coupon, np.ceil(maturity), redemption=redemption), values


def _annuity_and_final(years_left: ArrayLike, discounts: ArrayLike) -> tuple[Floats, Floats]:
    left = np.maximum(np.ceil(floats(years_left)), 0).astype(np.intp)
    prices, longest = floats(discounts), int(left.max(initial=0))
    if prices.ndim == 0 or longest > len(prices):
        raise InputError(f"discounts must reach {longest} years")
    annuity, final = np.zeros((2, longest + 1, *prices.shape[1:]))
    final[1:] = prices[:longest]
    for years in range(longest):  # several times quicker than cumsum along a first axis
        annuity[years + 1] = annuity[years] + prices[years]
    return annuity[left], final[left]
