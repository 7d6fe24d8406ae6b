"""Bonds through time.

Book values and flows of the opening bonds do not depend on the scenario, and a canton sells them
pro rata. They are therefore rolled once and summed into a ladder, of which each scenario holds a
share. Only the bonds bought on the way, one a year and canton, are carried by scenario.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native.alm import steps
from pdd_native.alm._engine.opening_bonds import BondYear, OpeningBonds, bond_rows
from pdd_native.alm._inputs.allocation import Targets
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import places
from pdd_native.rates import Curve


@dataclass(frozen=True)
class Ladder:
    """The opening bonds summed by year (from 0), pool (managed, then not) and canton."""

    book_value: Floats
    income: Floats
    flow: Floats
    floating: Floats
    last_maturity: int


def ladder_of(
    batches: Iterable[OpeningBonds],
    assets: Assets,
    cantons: tuple[str, ...],
    years: int,
    curve: Curve,
) -> Ladder:
    last = int(np.ceil(assets.maturity[bond_rows(assets)].max(initial=0)))
    cells = ~assets.managed * len(cantons) + places(assets.canton, cantons)
    sums = np.zeros((len(BondYear._fields), max(last, years) + 2, 2 * len(cantons)))
    for bonds in batches:
        cell = cells[bonds.row]
        for year, columns in enumerate(bonds.roll(last, curve)):
            sums[:, year] += [np.bincount(cell, x, 2 * len(cantons)) for x in columns]
    book_value, income, flow, floating = sums.reshape(len(sums), -1, 2, len(cantons))
    return Ladder(book_value, income, flow, floating, last)


def as_fixed_flows(flow: Floats, floating: Floats, year: int) -> tuple[Floats, Floats]:
    """What is paid after `year`, as an amount at once and fixed flows that are worth the same.

    A year's interest on an amount is worth that amount at its opening, less the same at its end.
    """
    return floating[year + 1], flow[year + 1 : -1] - floating[year + 1 : -1] + floating[year + 2 :]


class Bonds:
    """A block's bonds. Methods answer by canton and scenario."""

    def __init__(self, ladder: Ladder, targets: Targets | None, discounts: Floats) -> None:
        self._ladder, self._targets, self._year = ladder, targets, 0
        shape = (ladder.flow.shape[2], discounts.shape[1])
        self.held = np.ones((2, *shape))
        # Purchases: one row a year, of which only those in `live` may still be held.
        years = 0 if targets is None else len(targets.weights)
        self.live = slice(0, 0)
        self.maturity_year: NDArray[np.intp] = np.zeros((years, shape[0]), np.intp)
        self.nominal, self.coupon, self.book_yield, self.book, self.market = np.zeros(
            (5, years, *shape)
        )
        self.flow = self.nominal[self.live]
        self._reprice(discounts)

    def market_values(self) -> tuple[Floats, Floats]:
        """Managed, then unmanaged."""
        pools = self.held * self._ladder_value
        return pools[0] + self.market[self.live].sum(axis=0), pools[1]

    def book_value(self) -> Floats:
        return self._from_ladder(self._ladder.book_value) + _sum(self.book[self.live])

    def perform(self, one_year_rate: Floats, discounts: Floats) -> tuple[Floats, Floats]:
        """Moves to the next year end, on its curve. Returns income and flows."""
        first, stop = self.live.start, self.live.stop
        while first < stop and self.maturity_year[first].max() <= self._year:
            first += 1
        live = self.live = slice(first, stop)
        left = (self.maturity_year[live] - self._year)[:, :, None]
        self._year += 1
        self.flow = steps.bond_flow(self.nominal[live], self.coupon[live], left)
        book, income = steps.bond_performance(self.book[live], self.book_yield[live], self.flow)
        np.multiply(book, left > 1, out=self.book[live])
        self._reprice(discounts)
        interest = self._from_ladder(self._ladder.floating) * one_year_rate
        return (
            self._from_ladder(self._ladder.income) + interest + _sum(income),
            self._from_ladder(self._ladder.flow) + interest + _sum(self.flow),
        )

    def sell(self, managed: Floats, unmanaged: Floats) -> Floats:
        """Keeps these shares, at most 1, of the two pools. Returns the gain realised."""
        live, kept = self.live, np.array([managed, unmanaged])
        book = self.held * self._ladder.book_value[self._year, :, :, None]
        book[0] += _sum(self.book[live])
        _, _, gain = steps.trade(np.array(self.market_values()), book, kept)
        self.held *= kept
        for column in (self.nominal, self.book, self.market):
            column[live] *= managed
        return _sum(gain)

    def buy(self, amount: Floats, discounts: Floats) -> None:
        assert self._targets is not None
        row = self._year - 1
        self.live = slice(self.live.start, row + 1)
        by_terms: dict[tuple[int, float | None], list[int]] = {}
        for canton in np.flatnonzero(amount.any(axis=1)).tolist():
            coupon = float(self._targets.purchase_coupon[row, canton])
            maturity = int(self._targets.purchase_maturity[row, canton])
            by_terms.setdefault((maturity, None if np.isnan(coupon) else coupon), []).append(canton)
        for (maturity, given), cantons in by_terms.items():
            at = (row, cantons)
            nominal, paid, rate = steps.buy_bond(amount[cantons], maturity, discounts, coupon=given)
            self.nominal[at], self.coupon[at], self.book_yield[at] = nominal, paid, rate
            self.maturity_year[at] = self._year + maturity
            self.book[at] = amount[cantons]
            self.market[at] = steps.bond_value(nominal, paid, maturity, discounts)

    def _from_ladder(self, column: Floats) -> Floats:
        return _sum(self.held * column[self._year, :, :, None])

    def _reprice(self, discounts: Floats) -> None:
        ladder = self._ladder
        at_once, flows = as_fixed_flows(ladder.flow, ladder.floating, self._year)
        flows = flows[: max(ladder.last_maturity - self._year, 0)]
        # Not a matrix product, whose rounding may depend on the machine's thread count.
        self._ladder_value: Floats = np.einsum("mpc,ms->pcs", flows, discounts[: len(flows)])
        self._ladder_value += at_once[:, :, None]
        live = self.live
        left = self.maturity_year[live] - self._year
        self.market[live] = steps.bond_value(self.nominal[live], self.coupon[live], left, discounts)


def _sum(values: Floats) -> Floats:
    total: Floats = values.sum(axis=0)
    return total
