"""Each step of the projection as one formula. The projection calls these very functions.

Arguments are numbers or arrays that broadcast. Book values are before provisions. `discounts` holds
the prices of one unit paid in 1, 2, 3... years along its first axis, and any scenarios along its
second.
"""

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core, rates
from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native.alm._arrays import floats, ratio
from pdd_native.alm.savings._steps import (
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
    margin_given_up,
    served_rate,
    sharing_account,
    sharing_need,
    sharing_owed,
    social_levy,
    target_rate,
)
from pdd_native.impairment._rule import Rule, native_rule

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
    """The nominal whose yearly flows are worth the market value on `curve`."""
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
    """The TRA: the yearly rate that discounts a bond's flows to its book value."""
    bonds, values = _bonds(book_value, nominal, coupon, maturity, redemption)
    return rates.yield_from_dirty_price(bonds, values.ravel(), threads=1).reshape(values.shape)


def shock_equity(
    market_value: ArrayLike, shares: ArrayLike, changes: tuple[float, float, float]
) -> Floats:
    """MV (1 + sum of share x change), over the last axis: type 1, type 2, strategic."""
    change: Floats = (floats(shares) * changes).sum(axis=-1)
    return floats(market_value) * (1 + change)


# 1. Performance


def index_performance(
    market_value: ArrayLike, total_return: ArrayLike, dividend_yield: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Closing MV, and the dividend that left it: yield x opening MV, at most what there is."""
    grown = floats(market_value) * (1 + floats(total_return))
    dividend = np.minimum(floats(market_value) * floats(dividend_yield), grown)
    return grown - dividend, dividend


def bond_flow(
    nominal: ArrayLike, coupon: ArrayLike, years_left: ArrayLike, *, redemption: ArrayLike = 1.0
) -> Floats:
    """What a bond pays at the end of a year that it opens with `years_left` to run."""
    left = np.asarray(years_left)
    flow: Floats = floats(nominal) * (
        floats(coupon) * (left >= 1) + floats(redemption) * (left == 1)
    )
    return flow


def bond_performance(
    book_value: ArrayLike, book_yield: ArrayLike, flow: ArrayLike
) -> tuple[Floats, Floats]:
    """Closing BV = BV + income - flow, and income = BV x yield."""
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
    """The remaining flows on that year's curve; nothing once the bond has matured."""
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
    """Closing balance, and interest: a year's on balance and `start`, six months' on `mid`."""
    rate, opening = floats(one_year_rate), floats(balance) + floats(start)
    income = opening * rate + floats(mid) * (np.sqrt(1 + rate) - 1)
    return opening + floats(mid) + floats(end) + income, income


# 2. Rebalancing


def managed_target(
    canton_value: ArrayLike, weight: ArrayLike, unmanaged: ArrayLike = 0.0
) -> Floats:
    """What a class's managed lines should be worth: max(canton MV x weight - unmanaged MV, 0)."""
    return np.maximum(floats(canton_value) * floats(weight) - floats(unmanaged), 0.0)


def trade_factor(target: ArrayLike, managed: ArrayLike) -> Floats:
    """Target over managed MV; 1 for an empty class, which opens a new line instead."""
    return ratio(target, managed, otherwise=1.0)


def trade(
    market_value: ArrayLike, book_value: ArrayLike, factor: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """MV, BV and income. A sale realises its share of the gain; a purchase adds its price to BV."""
    market, book, scale = floats(market_value), floats(book_value), floats(factor)
    kept = np.minimum(scale, 1.0)
    return market * scale, book * kept + market * (scale - kept), (market - book) * (1 - kept)


def buy_bond(
    amount: ArrayLike, maturity: int, discounts: ArrayLike, *, coupon: float | None = None
) -> tuple[Floats, Floats, Floats]:
    """Nominal, coupon and book yield of a new bond with MV = BV = `amount`; at par by default."""
    annuity, final = _annuity_and_final(maturity, discounts)
    if coupon is None:
        par = (1 - final) / annuity
        return floats(amount) * np.ones_like(par), par, par
    price = coupon * annuity + final
    rate = book_yield(price, 1.0, coupon, maturity)
    return floats(amount) / price, np.full_like(price, coupon), rate


def capitalisation_reserve(reserve: ArrayLike, gain: ArrayLike, *, floor: bool = True) -> Floats:
    """Gains on bond sales go in and losses come out, down to zero if `floor`."""
    moved = floats(reserve) + floats(gain)
    return np.maximum(moved, 0.0) if floor else moved


# 3. Realising gains


def gains_for_yield(target: ArrayLike, opening_book_value: ArrayLike, income: ArrayLike) -> Floats:
    """What must be realised for income to reach target x opening BV; never negative."""
    wanted = floats(target) * np.maximum(floats(opening_book_value), 0.0)
    return np.maximum(wanted - floats(income), 0.0)


def realised_share(amount: ArrayLike, unrealised_gain: ArrayLike) -> Floats:
    """Amount asked over net unrealised gain, kept within [0, 1]; 0 if there is no gain."""
    return np.minimum(np.maximum(ratio(amount, unrealised_gain, otherwise=0.0), 0.0), 1.0)


def realise_gains(
    market_value: ArrayLike, book_value: ArrayLike, share: ArrayLike
) -> tuple[Floats, Floats]:
    """Closing BV, and income = share x (MV - BV). No cash moves."""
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
    """Each line's provision, given its index's high in the window over its closing level."""
    market, was = floats(market_value), np.asarray(provisioned, bool)
    high = market * floats(high_over_close)
    losses: Floats = _core.impairment.provision(
        market, floats(book_value), high, was, native_rule(rule)
    )
    return losses


def pre(
    previous: ArrayLike, market_value: ArrayLike, book_value: ArrayLike, pdd: ArrayLike
) -> Floats:
    """min(previous + L / 3, L), where L = max(BV - PDD - MV, 0) over a canton's index assets."""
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
