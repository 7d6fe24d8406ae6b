"""Each step of the savings model as one formula. `alm.steps` exports them.

Arguments are numbers or arrays that broadcast. Rates are yearly decimals.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.alm._engine.arrays import NOTHING, floats, positive_ratio

# The gaps a, b, c and d, then the least and the most that is added to the lapse rate.
LAPSE_LAWS = {
    "onc-low": (-0.06, -0.02, 0.01, 0.02, -0.06, 0.2),
    "onc-middle": (-0.05, -0.01, 0.01, 0.03, -0.05, 0.3),
    "onc-high": (-0.04, 0.0, 0.01, 0.04, -0.04, 0.4),
    "none": (-1.0, 0.0, 0.0, 1.0, 0.0, 0.0),
}
# The years that profit sharing may wait in the PPB: most often, and in a pension fund (A132-16).
VINTAGES, MOST_VINTAGES = 8, 15
_FINANCIAL_SHARE, _TECHNICAL_KEPT = 0.85, 0.1  # Code des assurances, A132-11
_LARGEST_LAPSE_FALL = 0.2  # Delegated Regulation 2015/35, article 142


def lapse_law(law: str | Sequence[float]) -> tuple[float, ...]:
    """The six numbers of a law of dynamic lapses, checked."""
    if isinstance(law, str):
        return LAPSE_LAWS[checks.choice("dynamic_lapses", law, LAPSE_LAWS)]
    given = checks.numbers("dynamic_lapses", law)
    if given.shape == (6,) and (np.abs(given) <= 1).all():
        a, b, c, d, least, most = given.tolist()
        if a < b <= c < d and least <= 0 <= most:
            return a, b, c, d, least, most
    raise InputError(
        "dynamic_lapses must be a name, or six decimals (0.03 for 3%) a, b, c, d, min, max with "
        f"a < b <= c < d and min <= 0 <= max, got {law!r:.80}"
    )


# 1. Exits


def target_rate(
    previous: ArrayLike, ten_year_rate: ArrayLike, *, spread: float = 0.0, smoothing: float = 1.0
) -> Floats:
    """The rate that savers expect: previous + smoothing x (ten-year rate - spread - previous).

    Parameters
    ----------
    previous : array_like
        Last year's target.
    ten_year_rate : array_like
        The annually compounded zero rate at the year end.
    spread : float, default 0
        Taken off the ten-year rate.
    smoothing : float, default 1
        The share of the way that the target moves in a year.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.target_rate(0.02, 0.045, spread=0.005, smoothing=0.5).round(6))
    0.03
    """
    return floats(previous) + smoothing * (floats(ten_year_rate) - spread - floats(previous))


def dynamic_lapse_rate(gap: ArrayLike, law: str | Sequence[float] = "onc-middle") -> Floats:
    """What is added to lapses: linear through (a, max), (b, 0), (c, 0), (d, min), flat outside.

    Parameters
    ----------
    gap : array_like
        The rate last served less the target rate.
    law : str or six floats, default "onc-middle"
        `onc-low`, `onc-middle`, `onc-high`, `none`, or a, b, c, d, min and max as decimals.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.dynamic_lapse_rate([-0.03, 0.0, 0.05]).round(6).tolist()
    [0.15, 0.0, -0.05]
    """
    a, b, c, d, least, most = lapse_law(law)
    more = (np.clip(floats(gap), a, b) - b) * (most / (a - b))
    return more + (np.clip(floats(gap), c, d) - c) * (least / (d - c)) + 0.0


def lapse_rate(structural: ArrayLike, dynamic: ArrayLike, *, shock: float = 0.0) -> Floats:
    """w = structural + dynamic, kept within [0, 1]; a shock then multiplies it by 1 + shock.

    Parameters
    ----------
    structural, dynamic : array_like
        The two parts, as shares of the reserve.
    shock : float, default 0
        A relative change. A rise stops at 100%, and a fall at 20 points.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.lapse_rate([0.03, 0.5], 0.1, shock=-0.5).round(6).tolist()
    [0.065, 0.4]
    """
    rate = np.clip(floats(structural) + floats(dynamic), 0.0, 1.0)
    if not shock:
        return rate
    return np.clip(rate * (1 + shock), rate - _LARGEST_LAPSE_FALL, 1.0)


def exit_rate(lapses: ArrayLike, mortality: ArrayLike) -> Floats:
    """f = w + (1 - w) q: the share that lapses, and the share of the others that dies.

    Parameters
    ----------
    lapses : array_like
        The lapse rate w.
    mortality : array_like
        The probability q of dying in the year.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.exit_rate(0.1, 0.02).round(6))
    0.118
    """
    return floats(lapses) * (1 - floats(mortality)) + floats(mortality)


def benefits(leaving: ArrayLike, guaranteed_rate: ArrayLike) -> Floats:
    """Paid at mid-year: the reserve that leaves, times sqrt(1 + g).

    Parameters
    ----------
    leaving : array_like
        Opening reserve times exit rate.
    guaranteed_rate : array_like
        g, net of loadings.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.benefits(100, 0.0404).round(6))
    102.0
    """
    return floats(leaving) * np.sqrt(1 + floats(guaranteed_rate))


def guaranteed_interest(stock: ArrayLike, leaving: ArrayLike, guaranteed_rate: ArrayLike) -> Floats:
    """G = stock x g + leaving x (sqrt(1 + g) - 1).

    Parameters
    ----------
    stock, leaving : array_like
        The parts of the opening reserve that stay all year, and that leave at mid-year.
    guaranteed_rate : array_like
        g, net of loadings.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.guaranteed_interest(1000, 100, 0.0404).round(6))
    42.4
    """
    half_year = benefits(leaving, guaranteed_rate) - floats(leaving)
    return floats(stock) * floats(guaranteed_rate) + half_year


def expenses(
    reserve: ArrayLike,
    contracts: ArrayLike,
    year: int,
    *,
    rate: float = 0.0,
    per_contract: float = 0.0,
    inflation: float = 0.0,
    extra_inflation: float = 0.0,
) -> Floats:
    """Paid at mid-year: rate x reserve + per_contract x contracts x (1 + inflation)^(year - 1).

    Parameters
    ----------
    reserve, contracts : array_like
        At the opening of the year.
    year : int
        From 1.
    rate : float, default 0
        A share of the reserve.
    per_contract : float, default 0
        An amount a contract, in year 1.
    inflation : float, default 0
        Of that amount, a year.
    extra_inflation : float, default 0
        A shock to inflation, which raises both parts alike.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.expenses(1000, 10, 2, rate=0.002, per_contract=1, inflation=0.1).round(6))
    13.0
    """
    each = per_contract * (1 + inflation) ** (year - 1)
    extra: float = (1 + extra_inflation / (1 + inflation)) ** (year - 1)
    return extra * (rate * floats(reserve) + each * floats(contracts))


# 2. What is owed


def financial_yield(
    financial_result: ArrayLike, opening_book_value: ArrayLike, *, leaving: ArrayLike = 0.0
) -> Floats:
    """y = financial result / mean investments (A132-14); 0 if those are nothing or less.

    Parameters
    ----------
    financial_result : array_like
        Income, less the capitalisation reserve's movement and the change in PDD.
    opening_book_value : array_like
        Of all assets, before provisions.
    leaving : array_like, default 0
        The reserves that leave at mid-year. Mean investments are the book value less half of them.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.financial_yield(27, [1000, 0], leaving=200).tolist()
    [0.03, 0.0]
    """
    return positive_ratio(financial_result, floats(opening_book_value) - floats(leaving) / 2)


def contractual_sharing(
    stock: ArrayLike,
    earned: ArrayLike,
    profit_share: ArrayLike,
    loading: ArrayLike,
    guaranteed_rate: ArrayLike,
) -> Floats:
    """What a contract promises beyond its guarantee: stock x max(p y - c - g, 0).

    Parameters
    ----------
    stock : array_like
        The reserve that stays all year.
    earned : array_like
        The financial yield y.
    profit_share, loading, guaranteed_rate : array_like
        The contract's p, c and g.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.contractual_sharing(1000, 0.04, 0.9, 0.006, 0.01).round(6))
    20.0
    """
    beyond = floats(profit_share) * floats(earned) - (floats(loading) + floats(guaranteed_rate))
    return floats(stock) * np.maximum(beyond, 0.0)


def sharing_account(
    earned: ArrayLike, base: ArrayLike, technical_result: ArrayLike, debit: ArrayLike = 0.0
) -> Floats:
    """The legal account (A132-11): 0.85 y B + T - 0.1 max(T, 0) + debit.

    Parameters
    ----------
    earned : array_like
        The financial yield y.
    base : array_like
        B: the mean of the opening reserve and the stock, plus the opening PPB.
    technical_result : array_like
        T: loadings less expenses and the PRE charge.
    debit : array_like, default 0
        Last year's account, if it was negative.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.sharing_account(0.04, 1000, 5, debit=-2).round(6))
    36.5
    """
    technical = floats(technical_result)
    shared = technical - _TECHNICAL_KEPT * np.maximum(technical, 0.0)
    return _FINANCIAL_SHARE * floats(earned) * floats(base) + shared + floats(debit)


def sharing_owed(
    contractual: ArrayLike, account: ArrayLike, guaranteed: ArrayLike, loadings: ArrayLike
) -> Floats:
    """max(contractual sharing, legal account - guaranteed interest - loadings).

    Parameters
    ----------
    contractual : array_like
        The sum of `contractual_sharing` over a canton.
    account : array_like
        From `sharing_account`.
    guaranteed, loadings : array_like
        The canton's guaranteed interest and its loadings on the stock.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.sharing_owed(20, 36.5, 10, 6))
    20.5
    """
    return np.maximum(floats(contractual), floats(account) - floats(guaranteed) - floats(loadings))


# 3. Gains


def sharing_need(stock: ArrayLike, target: ArrayLike, guaranteed_rate: ArrayLike) -> Floats:
    """What it takes to serve the target rate: stock x max(target - g, 0).

    Parameters
    ----------
    stock : array_like
        The reserve that stays all year.
    target : array_like
        From `target_rate`.
    guaranteed_rate : array_like
        g, net of loadings.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.sharing_need(1000, 0.025, [0.01, 0.03]).round(6).tolist()
    [15.0, 0.0]
    """
    return floats(stock) * np.maximum(floats(target) - floats(guaranteed_rate), 0.0)


def gains_for_need(
    unmet: ArrayLike,
    base: ArrayLike,
    opening_book_value: ArrayLike,
    unrealised_gain: ArrayLike,
    *,
    cap: float = 1.0,
    leaving: ArrayLike = 0.0,
    at_least: ArrayLike = 0.0,
) -> Floats:
    """Gains to realise: max(unmet, 0) / (0.85 B / mean investments), at most cap x unrealised gain.

    Parameters
    ----------
    unmet : array_like
        The need, less what is owed and the opening PPB.
    base : array_like
        B, as in `sharing_account`.
    opening_book_value : array_like
        Of all assets, before provisions.
    unrealised_gain : array_like
        Net, on equity and property.
    cap : float, default 1
        The share of it that may be realised in a year.
    leaving : array_like, default 0
        As in `financial_yield`.
    at_least : array_like, default 0
        What is wanted in any case, within the same cap.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.gains_for_need(6.8, 800, 1000, [100, 10], cap=0.5).round(6).tolist()
    [10.0, 5.0]
    """
    shared = financial_yield(_FINANCIAL_SHARE * floats(base), opening_book_value, leaving=leaving)
    wanted = np.maximum(positive_ratio(np.maximum(floats(unmet), 0.0), shared), floats(at_least))
    return np.minimum(wanted, cap * np.maximum(floats(unrealised_gain), 0.0))


# 4. Crediting


def credit_sharing(ppb: ArrayLike, owed: ArrayLike, need: ArrayLike) -> tuple[Floats, Floats]:
    """The amount credited, and the closing PPB.

    The oldest vintage is always credited. The need is then met from what is owed, whose rest is
    the new vintage, and after that from the other vintages, oldest first.

    Parameters
    ----------
    ppb : array_like
        The opening vintages along the first axis, newest first.
    owed : array_like
        From `sharing_owed`.
    need : array_like
        The sum of `sharing_need` over a canton.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> credited, ppb = steps.credit_sharing([4, 0, 0, 0, 0, 0, 2, 1], owed=3, need=7)
    >>> print(credited, ppb)
    7.0 [0. 3. 0. 0. 0. 0. 0. 0.]
    """
    opening, due = floats(ppb), floats(owed)
    released = opening[-1]
    credited = np.maximum(released, np.minimum(floats(need), due + released))
    closing = [np.maximum(due + released - credited, 0.0), *opening[:-1]]
    for vintage in range(len(closing) - 1, 0, -1):
        drawn = np.minimum(closing[vintage], np.maximum(floats(need) - credited, 0.0))
        closing[vintage], credited = closing[vintage] - drawn, credited + drawn
    return credited, np.array(closing)


def margin_given_up(unmet: ArrayLike, result: ArrayLike, *, cap: float) -> Floats:
    """What the shareholder adds to meet the need: at most cap x a positive result.

    Parameters
    ----------
    unmet : array_like
        The need less the amount credited.
    result : array_like
        The year's, before this gift.
    cap : float
        The share of it that may be given up.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.margin_given_up([1, 5], 8, cap=0.25).tolist()
    [1.0, 2.0]
    """
    return np.minimum(np.maximum(floats(unmet), 0.0), cap * np.maximum(floats(result), 0.0))


def served_rate(
    guaranteed_rate: ArrayLike,
    target: ArrayLike,
    credited: ArrayLike,
    need: ArrayLike,
    stock: ArrayLike,
) -> Floats:
    """g plus a contract's share of the credit: by its need up to the canton's, then by its stock.

    Parameters
    ----------
    guaranteed_rate : array_like
        The contract's g.
    target : array_like
        From `target_rate`.
    credited, need, stock : array_like
        The canton's totals.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> steps.served_rate([0.01, 0.03], 0.02, credited=7, need=5, stock=1000).round(6).tolist()
    [0.022, 0.032]
    """
    for_need = np.minimum(floats(credited), floats(need))
    beyond = positive_ratio(floats(credited) - for_need, stock)
    share = sharing_need(positive_ratio(for_need, need), target, guaranteed_rate)
    return floats(guaranteed_rate) + share + beyond


def level_rate(guaranteed_rate: ArrayLike, stock: ArrayLike, credited: ArrayLike) -> Floats:
    """The rate x at which serving each contract max(g, x) uses up the credit.

    Parameters
    ----------
    guaranteed_rate : array_like
        The contracts' g, rising.
    stock : array_like
        Their stock along the first axis, and any scenarios along the second.
    credited : array_like
        The canton's total: the sum of stock x max(x - g, 0).

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.level_rate([0.0, 0.01, 0.045], [500, 300, 200], credited=21).round(6))
    0.03
    """
    stocks = floats(stock)
    guarantees = floats(guaranteed_rate).reshape(-1, *[1] * (stocks.ndim - 1))
    # Sharing among the lowest guarantees alone gives at least x, and exactly x for the right ones.
    served, sharing = (
        np.cumsum(stocks * guarantees, axis=0) + floats(credited),
        np.cumsum(stocks, axis=0),
    )
    rates = np.where(sharing > NOTHING, positive_ratio(served, sharing), np.inf).min(axis=0)
    level: Floats = np.where(rates < np.inf, rates, guarantees[0])
    return level


# 5. Payments


def social_levy(interest: ArrayLike, rate: float) -> Floats:
    """The tax that leaves the reserve at the year end: rate x the interest credited, if positive.

    Parameters
    ----------
    interest : array_like
        Stock times served rate.
    rate : float
        0.172 for 17.2%.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.social_levy(100, 0.172).round(6))
    17.2
    """
    return rate * np.maximum(floats(interest), 0.0)


def final_payment(
    reserves: ArrayLike,
    market_value: ArrayLike,
    book_value: ArrayLike,
    pdd: ArrayLike,
    share: float,
) -> Floats:
    """What policyholders get at the horizon: reserves x (1 + share x max(MV - BV + PDD, 0) / BV).

    Parameters
    ----------
    reserves : array_like
        Their reserve and the PPB.
    market_value, book_value, pdd : array_like
        Of all assets.
    share : float
        Their share of the unrealised gains on the assets that back them.

    Examples
    --------
    >>> from pdd_native.alm import steps
    >>> print(steps.final_payment(800, 1090, 1000, 10, 0.85).round(6))
    868.0
    """
    gain = np.maximum(floats(market_value) - floats(book_value) + floats(pdd), 0.0)
    return floats(reserves) * (1 + share * positive_ratio(gain, book_value))
