"""One block of scenarios, stepped through the years. Arrays are by canton, then scenario."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.alm import steps
from pdd_native.alm._engine.bonds import Bonds
from pdd_native.alm._engine.index_lines import IndexLines
from pdd_native.alm._engine.liabilities import GivenAmounts, Ledger
from pdd_native.alm._engine.plan import Block
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.amounts import TIMINGS
from pdd_native.alm._inputs.rows import BOND, CASH
from pdd_native.alm._scenarios.index_paths import Tracks

_INDEX = slice(0, BOND)  # equity and property


class Engine:
    """The assets and liabilities of a block. Each run through `next_year` moves them on a year.

    `market`, `book` and `income` are by canton, class and scenario.
    """

    market: Floats
    book: Floats
    income: Floats
    pdd: Floats
    pre: Floats
    flows: Floats  # by timing first
    reserve: Floats
    reserve_movement: Floats
    gains_asked: Floats
    gains_realised: Floats
    deflator: Floats
    leak: Floats
    opening: State
    closing: State

    def __init__(self, block: Block) -> None:
        self.block, self.year = block, 0
        count = block.request.count
        self._paths = block.paths()
        self._tracks = Tracks(block, self._paths)
        self._longest_purchase = (
            1 if block.targets is None else int(block.targets.purchase_maturity.max())
        )
        self.discounts = self._curve()
        self.index = IndexLines(block.groups, count, block.rule)
        self.bonds = Bonds(block.ladder, block.targets, self.discounts)
        self.cash, self.reserve, self.pre = (
            np.repeat(column[:, None], count, axis=1)
            for column in (block.cash, block.capitalisation_reserve, block.pre)
        )
        self.pdd = self.index.total(self.index.pdd)
        self.income = np.zeros((len(block.cantons), 4, count))
        self.flows = np.zeros((3, *self.cash.shape))
        self.one_year_rate = 1 / self.discounts[0] - 1
        self.reserve_movement = self.gains_asked = self.gains_realised = np.zeros_like(self.cash)
        self.rebalancing_gap = np.zeros_like(self.cash)
        self._memory: dict[str, Any] = {}
        self.market, self.book = self._by_class()
        self._opening_book = self.book.sum(axis=1)
        self.deflator, self._curve_year = np.ones(count), 0
        self.leak = self.leak_of_year = self.index_leak = np.zeros_like(self.cash)
        self.opening = self.closing = self._state()
        self._ledger = Ledger(block.liabilities, self.opening)

    def next_year(self) -> Iterator[str]:
        """The order of a year. Yields the name of each step once it is done."""
        self._perform()
        yield "performance"
        self._rebalance()
        yield "rebalancing"
        self._realise_gains()
        yield "gains"
        self._provide()
        yield "provisions"
        if not isinstance(self.block.liabilities, GivenAmounts):
            self._pay()
            yield "payments"
        self._close()

    def liability_figures(self) -> dict[str, Floats]:
        return self._ledger.figures(self.closing)

    def net_income(self) -> Floats:
        opening, closing = self.opening, self.closing
        provisions = closing.pdd + closing.pre - opening.pdd - opening.pre
        return closing.income - closing.reserve_movement - provisions

    def _perform(self) -> None:
        self.year += 1
        self.one_year_rate = 1 / self.discounts[0] - 1
        self._opening_book = self.book.sum(axis=1)
        self.deflator = self.deflator / (1 + self.one_year_rate)
        self.flows = self._ledger.flows(self._state())
        self.discounts, self._curve_year = self._curve(), self.year
        dividends = self.index.perform(*self._tracks.during(self.year))
        grown = (self.index.total(self.index.market) + dividends).sum(axis=1)
        gain = grown / (1 + self.one_year_rate) - self.market[:, _INDEX].sum(axis=1)
        self.index_leak = self.index_leak + self.closing.deflator * gain
        bond_income, bond_flows = self.bonds.perform(self.one_year_rate, self.discounts)
        start, mid, end = self.flows
        received = end + bond_flows + dividends.sum(axis=1)
        self.cash, interest = steps.cash_performance(
            self.cash, self.one_year_rate, start=start, mid=mid, end=received
        )
        self.income = np.concatenate([dividends, bond_income[:, None], interest[:, None]], axis=1)

    def _rebalance(self) -> None:
        if self.block.targets is None:
            self.market, self.book = self._by_class()
            return
        weights = self.block.targets.weights[self.year - 1, :, :, None]
        index, bonds = self.index.managed_and_not(), self.bonds.market_values()
        value = np.add(*index).sum(axis=1) + np.add(*bonds) + self.cash
        # A canton that is worth nothing sells everything, and cash alone goes on.
        solvent = (value > 0).astype(np.float64)
        in_index = self._trade_index(value, weights[:, _INDEX], solvent, *index)
        in_bonds = self._trade_bonds(value, weights[:, BOND], solvent, *bonds)
        self.cash = value - (in_index + in_bonds)
        self.market, self.book = self._by_class()
        self.rebalancing_gap = self.market.sum(axis=1) - value

    def _trade_index(
        self, value: Floats, weights: Floats, solvent: Floats, managed: Floats, unmanaged: Floats
    ) -> Floats:
        """Returns what equity and property are then worth."""
        target = steps.managed_target(value[:, None], weights, unmanaged)
        factor = steps.trade_factor(target, managed) * solvent[:, None]
        is_empty = managed == 0
        new_lines = np.where(is_empty, target, 0.0)
        self.income[:, _INDEX] += self.index.trade(factor, solvent, new_lines)
        worth: Floats = (target + unmanaged * solvent[:, None]).sum(axis=1)
        return worth

    def _trade_bonds(
        self, value: Floats, weight: Floats, solvent: Floats, managed: Floats, unmanaged: Floats
    ) -> Floats:
        """Returns what bonds are then worth. They are never scaled up: a new one is bought."""
        target = steps.managed_target(value, weight, unmanaged)
        kept = np.minimum(steps.trade_factor(target, managed) * solvent, 1.0)
        gain = self.bonds.sell(kept, solvent)
        self.bonds.buy(np.maximum(target - managed, 0.0), self.discounts)
        self.income[:, BOND] += gain
        reserve = steps.capitalisation_reserve(self.reserve, gain, floor=self.block.reserve_floor)
        self.reserve, self.reserve_movement = reserve, reserve - self.reserve
        return target + unmanaged * solvent

    def _realise_gains(self) -> None:
        self.gains_asked = self._ledger.gains(self._state())
        if not self.gains_asked.any():
            self.gains_realised = np.zeros_like(self.cash)
            return
        income = self.index.realise(steps.realised_share(self.gains_asked, self._unrealised_gain()))
        self.gains_realised = income.sum(axis=1)
        self.income[:, _INDEX] += income
        self.book[:, _INDEX] = self.index.total(self.index.book)

    def _provide(self) -> None:
        if self.block.books_pdd:
            self.index.provide()
        self.pdd = self.index.total(self.index.pdd) * self.block.books_pdd
        market, book = self.market[:, _INDEX].sum(axis=1), self.book[:, _INDEX].sum(axis=1)
        self.pre = steps.pre(self.pre, market, book, self.pdd.sum(axis=1))

    def _pay(self) -> None:
        payment = self._ledger.close(self._state())
        self.flows[TIMINGS.index("end")] += payment
        self.cash = self.cash + payment
        self.market[:, CASH] = self.book[:, CASH] = self.cash

    def _close(self) -> None:
        """The leak is today's value of what the assets earned beyond the one-year rate."""
        self.opening, self.closing = self.closing, self._state()
        growth, (start, mid, end) = 1 + self.one_year_rate, self.flows
        discounted = (self.closing.market_value - end) / growth - mid / np.sqrt(growth) - start
        self.leak_of_year = self.opening.deflator * (discounted - self.opening.market_value)
        self.leak = self.leak + self.leak_of_year

    def _by_class(self) -> tuple[Floats, Floats]:
        market, book = np.empty((2, len(self.cash), 4, self.cash.shape[1]))
        market[:, _INDEX] = self.index.total(self.index.market)
        book[:, _INDEX] = self.index.total(self.index.book)
        market[:, BOND], book[:, BOND] = (
            np.add(*self.bonds.market_values()),
            self.bonds.book_value(),
        )
        market[:, CASH] = book[:, CASH] = self.cash
        return market, book

    def _curve(self) -> Floats:
        longest = max(self.block.ladder.last_maturity - self.year, self._longest_purchase)
        return self._paths.discounts(self.year, longest)

    def _unrealised_gain(self) -> Floats:
        market, book = self.market[:, _INDEX].sum(axis=1), self.book[:, _INDEX].sum(axis=1)
        # Gains and losses that cancel leave rounding, of which any amount would realise it all.
        return np.where(np.abs(market - book) > 1e-14 * book, market - book, 0.0)

    def _provisional_pdd(self) -> Floats:
        if not self.block.books_pdd:
            return np.zeros_like(self.cash)
        pdd: Floats = self.index.total(self.index.provisional()).sum(axis=1)
        return pdd

    def _state(self) -> State:
        return State(
            shock=self.block.request.shock,
            year=self.year,
            cantons=self.block.cantons,
            scenarios=self.block.scenarios,
            one_year_rate=self.one_year_rate,
            opening_book_value=self._opening_book,
            market_value=self.market.sum(axis=1),
            book_value=self.book.sum(axis=1),
            income=self.income.sum(axis=1),
            reserve_movement=self.reserve_movement,
            capitalisation_reserve=self.reserve,
            unrealised_gain=self._unrealised_gain(),
            pdd=self.pdd.sum(axis=1),
            pre=self.pre,
            memory=self._memory,
            years=self.block.request.years,
            deflator=self.deflator,
            applied_shock=self.block.shock,
            opening_curve=self.block.request.curve,
            _discounts=partial(self._paths.discounts, self._curve_year),
            _test_lines=self._provisional_pdd if self._curve_year else None,
        )
