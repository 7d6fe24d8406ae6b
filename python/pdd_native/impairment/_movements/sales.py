"""How much of what a line held at the last closing it still holds."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.impairment._inventory.holdings import Flags, Holdings, Lots
from pdd_native.impairment._movements.previous import Rows

# Below these, a change is rounding: of a cost, and of a quantity worked out from a value.
_SMALLEST_SALE, _SMALLEST_SPLIT = 1e-4, 0.01
_FARTHEST_LOT = 1.8


@dataclass(frozen=True)
class Stock:
    """What stood on each row at the last closing, with NaN for what is not known.

    `provision` is in the reporting currency; `local_provision` and `cost` are in the line's own.
    """

    provision: Floats
    local_provision: Floats
    cost: Floats
    quantity: Floats


@dataclass(frozen=True)
class Held:
    """What each row holds today, and the part of it whose lots date from since the last closing.

    Attributes:
        cost: As the inventory gives it, which is after the provision where `is_net`.
        has_dated_lots: Whether every purchase can be trusted to have a dated row of its own.
    """

    quantity: Floats
    cost: Floats
    is_net: Flags
    new_quantity: Floats
    new_cost: Floats
    has_dated_lots: Flags


@dataclass(frozen=True)
class Sales:
    """By row.

    Attributes:
        share: The share of the stock that has left.
        ratio: New shares for one old, by a split that only the unchanged cost shows.
        reconciles: Whether the old shares' cost fell in step with their number.
        may_hide_a_sale: Whether purchases of unknown date could have replaced shares sold.
    """

    share: Floats
    ratio: Floats
    reconciles: Flags
    may_hide_a_sale: Flags


def held_since(holdings: Holdings, rows: Rows, since: dt.date) -> Held:
    count = len(holdings)
    lots = holdings._origin.lots or Lots(
        np.arange(count), holdings.acquired, holdings.quantity, holdings.book_value
    )
    is_new = lots.acquired > np.datetime64(since)
    undated = np.bincount(lots.line, np.isnat(lots.acquired), count) > 0
    # With one row a line, a date is that of the first purchase, and says nothing of later ones.
    is_by_lot = np.bincount(lots.line, ~np.isnat(lots.acquired), count).max() > 1
    all_new = np.bincount(lots.line, ~is_new, count) == 0

    def of_new_lots(by_lot: Floats, whole: Floats) -> Floats:
        part = np.bincount(lots.line, np.where(is_new, by_lot, 0), count)
        return rows.padded(np.where(all_new, whole, part))

    return Held(
        quantity=rows.padded(holdings.quantity),
        cost=rows.padded(holdings.book_value),
        is_net=rows.padded(np.broadcast_to(holdings._origin.net, count)) > 0,
        new_quantity=of_new_lots(lots.quantity, holdings.quantity),
        new_cost=of_new_lots(lots.cost, holdings.book_value),
        has_dated_lots=rows.padded(~undated & is_by_lot) > 0,
    )


def sales(stock: Stock, held: Held) -> Sales:
    """By quantity where both closings have one, and otherwise by cost."""
    quantity, cost = held.quantity - held.new_quantity, held.cost - held.new_cost
    cost_then = stock.cost - held.is_net * stock.local_provision
    by_quantity, by_cost = _over(quantity, stock.quantity), _over(cost, cost_then)
    is_counted, is_costed = ~np.isnan(by_quantity), ~np.isnan(by_cost)
    # Unit costs are often rounded to the cent.
    slack = 0.02 + np.fmin(0.005 * (stock.quantity + quantity), 1e-3 * np.abs(cost_then))
    slack = np.where(is_counted, slack, _SMALLEST_SALE * np.abs(cost_then))
    same_cost = is_costed & (np.abs(cost - cost_then) <= slack)
    in_step = np.abs(cost - by_quantity * cost_then) <= slack
    is_recounted = same_cost & (by_quantity > 0) & ~in_step
    nothing_left = np.where(np.isnan(quantity), cost, quantity) <= 0

    kept = np.select(
        [is_recounted, is_counted, nothing_left, same_cost, is_costed],
        [1, by_quantity, 0, 1, by_cost],
        default=1,
    )
    has_grown = kept > 1 + 1e-9
    reconciles = ~has_grown & (is_recounted | in_step | ~is_counted | ~is_costed)
    # Lots leave at their own costs, which need not be the line's average.
    drift = _over(by_cost, by_quantity)
    by_lot = held.has_dated_lots & ~has_grown & (np.fmax(drift, _over(1, drift)) < _FARTHEST_LOT)
    return Sales(
        share=np.where(kept < 1 - 1e-9, 1 - np.maximum(kept, 0), 0.0),
        ratio=np.where(is_recounted, by_quantity, 1.0),
        reconciles=reconciles,
        may_hide_a_sale=~reconciles & ~by_lot & ~nothing_left & (is_counted | held.is_net),
    )


def is_a_split(ratio: Floats) -> Flags:
    return np.abs(ratio - 1) > _SMALLEST_SPLIT


def _over(part: Floats | float, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)
