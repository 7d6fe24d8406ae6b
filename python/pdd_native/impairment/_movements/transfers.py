"""Shares that changed canton or id: those that the user declares, and those that look it."""

import dataclasses
import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import spelling
from pdd_native.impairment._inventory.holdings import Flags
from pdd_native.impairment._movements.previous import Rows
from pdd_native.impairment._movements.sales import Held, Sales, Stock, sales


class Transfer(NamedTuple):
    """With neither a new id nor a new canton, it is a sale. A `quantity` of NaN is all that left.

    `where` names its file and row.
    """

    where: str
    id: str
    canton: str
    new_id: str
    new_canton: str
    quantity: float
    date: dt.date | None

    @property
    def is_sale(self) -> bool:
        return not self.new_id and not self.new_canton


@dataclass(frozen=True)
class Declared:
    """The stock after the transfers, and by row what else the user has said.

    Attributes:
        sold: The quantity sold, or NaN.
        has_left: Whether it is known where the shares that left went.
        arrived: The quantity that came from other rows.
    """

    stock: Stock
    sold: Floats
    has_left: Flags
    arrived: Floats


def declared(transfers: Sequence[Transfer], rows: Rows, stock: Stock, held: Held) -> Declared:
    """Each transfer takes its share of the provision, the cost and the quantity with it."""
    sold, has_left = np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool)
    arrived, taken = np.zeros((2, len(rows)))
    if not transfers:
        return Declared(stock, sold, has_left, arrived)
    left, lookup = sales(stock, held).share, _Lookup(rows)
    before = np.array(dataclasses.astuple(stock))
    gained = np.zeros_like(before)
    # "All that left" is what the rows with a quantity leave over.
    for each in sorted(transfers, key=lambda each: bool(np.isnan(each.quantity))):
        source = lookup.source(each)
        has_left[source] = True
        if each.is_sale:
            sold[source] = np.fmax(sold[source], np.nan_to_num(sold[source]) + each.quantity)
            left[source] -= np.nan_to_num(each.quantity / (stock.quantity[source] or np.nan))
            continue
        share = _share_moved(each, stock.quantity[source], left[source] - taken[source])
        taken[source] += share
        if taken[source] > 1 + 1e-9:
            raise InputError(
                f"{each.where}: {rows.label(source)} held only {stock.quantity[source]:,.10g} "
                "shares at the last closing"
            )
        target = lookup.target(each, source)
        gained[:, target] += share * before[:, source]
        arrived[target] += share * stock.quantity[source]
    # A line that is new today has no cost or quantity of its own to add to.
    is_new = ~np.isin(np.arange(len(rows)), rows.place) & (gained != 0).any(axis=0)
    after = np.where(is_new, 0, before) * np.where(taken > 1 - 1e-9, 0, 1 - taken) + gained
    return Declared(Stock(*after), sold, has_left, arrived)


def _share_moved(transfer: Transfer, quantity: float, left: float) -> float:
    if np.isnan(transfer.quantity):
        if left <= 0:
            raise InputError(
                f"{transfer.where}: {transfer.id!r} has not fallen since the last closing, so "
                "give the quantity that moved"
            )
        return left
    if not quantity > 0:
        raise InputError(
            f"{transfer.where}: the last closing has no quantity for {transfer.id!r}, so leave "
            "the quantity blank"
        )
    return transfer.quantity / quantity


class _Lookup:
    def __init__(self, rows: Rows) -> None:
        self._rows, self._was_held = rows, set(rows.place.tolist())
        self._by_name: dict[str, list[int]] = {}
        for row, names in enumerate(rows.names):
            for name in names:
                self._by_name.setdefault(name, []).append(row)

    def source(self, transfer: Transfer) -> int:
        found = self._find(transfer.id, transfer.canton)
        # Shares may be sold from the line that they have just moved to.
        found = [x for x in found if x in self._was_held] or (found if transfer.is_sale else [])
        if not found:
            name = transfer.id + (f" ({transfer.canton})" if transfer.canton else "")
            raise InputError(f"{transfer.where}: the last closing has no line {name}")
        return self._only(found, transfer)

    def target(self, transfer: Transfer, source: int) -> int:
        name = transfer.new_id or transfer.id
        canton = transfer.new_canton or self._rows.canton[source]
        if not (found := self._find(name, canton)):
            name += f" ({canton})" if canton else ""
            raise InputError(
                f"{transfer.where}: the holdings have no line {name}; if it has been sold since, "
                "list it there with a quantity and a cost of 0"
            )
        return self._only(found, transfer)

    def _find(self, name: str, canton: str) -> list[int]:
        cantons = self._rows.canton
        found = self._by_name.get(spelling(name), [])
        return [
            row
            for row in found
            if not canton or not cantons[row] or spelling(cantons[row]) == spelling(canton)
        ]

    def _only(self, found: list[int], transfer: Transfer) -> int:
        if len(found) > 1:
            labels = ", ".join(map(self._rows.label, found))
            raise InputError(f"{transfer.where}: this could be any of {labels}; give the canton")
        return found[0]


def likely_moves(
    rows: Rows, stock: Stock, held: Held, found: Sales, unpriced: Flags, was_held: Flags
) -> Iterator[tuple[int, list[int]]]:
    """Each row whose shares may have gone to other rows rather than been sold, with those rows.

    Args:
        unpriced: Rows that are gone and have no price today, as after a change of ISIN.
        was_held: Rows that are new, although the inventory shows them to be older.
    """
    is_new = ~np.isin(np.arange(len(rows)), rows.place)
    has_grown = (is_new | ~found.reconciles | (held.new_cost > 0)) & (held.cost > 0)
    undated = is_new & (held.new_cost < held.cost)
    arrivals: dict[tuple[str, object], list[int]] = {}
    for row in np.flatnonzero(has_grown).tolist():
        signs: list[tuple[str, object]] = [("name", name) for name in rows.names[row]]
        if is_new[row]:
            signs.append(("cost", _rounded(held.cost[row])))
        if undated[row]:
            signs += [("quantity", _rounded(held.quantity[row])), ("canton", rows.canton[row])]
            signs.append(("unit cost", _rounded(held.cost[row], held.quantity[row])))
        for sign in (*signs, *[("older", "")] * bool(was_held[row])):
            arrivals.setdefault(sign, []).append(row)

    for row in np.flatnonzero((found.share > 0) | found.may_hide_a_sale).tolist():
        share, costs = found.share[row], stock.cost[row] - np.array([0, stock.local_provision[row]])
        named = _among(arrivals, [("name", name) for name in rows.names[row]], row)
        same_cost = _among(arrivals, [("cost", _rounded(share * cost)) for cost in costs], row)
        if stock.provision[row] <= 0:  # little is at stake, so only a plain sign is worth a look
            targets = [x for x in same_cost if x in named or unpriced[row]]
            targets += [x for x in named if stock.provision[x] > 0 and not found.reconciles[x]]
        elif named or row < rows.held:
            targets = named
        else:
            signs = [("quantity", _rounded(stock.quantity[row])), ("older", "")]
            signs += [("unit cost", _rounded(cost, stock.quantity[row])) for cost in costs]
            signs += [("canton", rows.canton[row])] * bool(unpriced[row])
            targets = list(dict.fromkeys([*same_cost, *_among(arrivals, signs, row)]))
        if targets:
            yield row, targets


def _among(
    arrivals: dict[tuple[str, object], list[int]], signs: Sequence[tuple[str, object]], row: int
) -> list[int]:
    known = (sign for sign in signs if sign[1] != "nan")
    return list(dict.fromkeys(x for sign in known for x in arrivals.get(sign, ())[:20] if x != row))


def _rounded(amount: float, per: float = 1.0) -> str:
    return f"{amount / per:.6g}" if per > 0 else "nan"
