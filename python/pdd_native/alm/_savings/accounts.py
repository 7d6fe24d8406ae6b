"""The savings model's accounts in one block of scenarios. Arrays go by canton and scenario."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.alm._engine.arrays import NOTHING, positive_ratio
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.rows import places
from pdd_native.alm._savings import steps
from pdd_native.alm._savings.model import TARGET_MATURITY, Savings
from pdd_native.alm._savings.pools import Credit, Pools, batches

_Amounts = TypeVar("_Amounts", bound=tuple[Floats, ...])


@dataclass(slots=True)
class _Figures:
    """A year's figures, which are the columns of the table `liabilities`."""

    reserve: Floats
    ppb: Floats
    benefits: Floats
    lapses: Floats
    expenses: Floats
    social_levy: Floats
    lapse_rate: Floats
    served_rate: Floats
    target_rate: Floats
    stock: Floats
    loadings: Floats
    guaranteed_interest: Floats
    interest_credited: Floats
    financial_result: Floats
    pre_charge: Floats
    profit_sharing_owed: Floats
    forced_release: Floats
    margin_given_up: Floats
    profit_sharing_credited: Floats
    debit: Floats
    result: Floats
    own_funds: Floats
    final_payment: Floats
    pv_policyholders: Floats
    pv_guaranteed: Floats
    pv_shareholder: Floats


FIGURES = tuple(field.name for field in fields(_Figures))


class Accounts:
    """Answers the yearly calls of `alm.Liabilities` for a `Savings` model."""

    def __init__(self, model: Savings, state: State) -> None:
        self._model, self._shape = model, state.market_value.shape
        cantons, count = state.cantons, len(state.scenarios)
        ten_years = state.opening_curve.zero_rate(TARGET_MATURITY, compounding="annual")
        target = float(ten_years) - model.target_spread
        self._pools = list(batches(model, state, target))
        self._target = np.full(count, target)
        self._now = _Figures(*[np.zeros(self._shape)] * len(FIGURES))
        canton = places(model._cantons(cantons), cantons)
        reserve = np.bincount(canton, model.points.reserve, len(cantons)).astype(np.float64)
        self._now.reserve = np.repeat(reserve[:, None], count, axis=1)
        self._ppb_years = np.array([model._years_of(name) for name in cantons])
        self._vintages = np.zeros((self._ppb_years.max(), *self._shape))
        for name, vintages in model.ppb.items():
            self._vintages[: len(vintages), cantons.index(name)] = np.array(vintages)[:, None]

    def flows(self, state: State) -> dict[str, Floats]:
        """Exits and expenses."""
        model, shock, now = self._model, state.applied_shock, self._now
        self._last_pdd, self._last_pre = state.pdd, state.pre
        at_once = now.reserve * (shock.mass_lapse if state.year == 1 else 0.0)
        reserve = now.reserve - at_once
        exits = self._sums(lambda pools: pools.exits(state.year, self._target))
        now.stock, now.loadings = exits.stock, exits.loadings
        now.guaranteed_interest = exits.guaranteed_interest
        now.benefits, now.lapses = exits.benefits + at_once, exits.lapses + at_once
        now.lapse_rate = positive_ratio(at_once + exits.lapsing, now.reserve)
        now.expenses = (1 + shock.expenses) * steps.expenses(
            reserve,
            exits.contracts,
            state.year,
            rate=model.expense_rate,
            per_contract=model.expense_per_contract,
            inflation=model.inflation,
            extra_inflation=shock.expense_inflation,
        )
        self._base = (reserve + now.stock) / 2 + self._vintages.sum(axis=0)
        self._invested, self._leaving = state.opening_book_value - at_once, reserve - now.stock

        # A mid-year flow is worth half a year's interest more than one at the year end.
        mid_year = state.deflator * np.sqrt(1 + state.one_year_rate)
        paid = exits.benefits + now.expenses
        now.pv_policyholders = at_once + mid_year * paid
        now.pv_guaranteed = at_once + mid_year * (exits.guaranteed_benefits + now.expenses)
        return {"start": -at_once, "mid": -paid}

    def gains(self, state: State) -> Floats:
        """Enough to serve the target, once what is owed and the PPB have been used."""
        model, now = self._model, self._now
        self._target = steps.target_rate(
            self._target,
            state.zero_rate(TARGET_MATURITY),
            spread=model.target_spread,
            smoothing=model.target_smoothing,
        )
        self._need = self._sum(lambda pools: pools.need(self._target))
        unmet = self._need - self._vintages.sum(axis=0)
        wanted = ((unmet > 0) | model.cover_guarantees) & (state.unrealised_gain > 0)
        if not model.gains_cap or not wanted.any():
            return np.zeros(self._shape)  # which spares a test of every line
        result = self._financial_result(state, state.provisional_pdd())
        owed, _ = self._owed(state.year, result, pre_charge=0.0)
        uncovered = now.guaranteed_interest + now.expenses - result
        return steps.gains_for_need(
            unmet - owed,
            self._base,
            self._invested,
            state.unrealised_gain,
            cap=model.gains_cap,
            leaving=self._leaving,
            at_least=uncovered if model.cover_guarantees else 0.0,
        )

    def close(self, state: State) -> Floats:
        """Shares the result, credits the contracts, and pays the levy and the shareholder."""
        now, need = self._now, self._need
        now.financial_result = self._financial_result(state, state.pdd)
        now.pre_charge = state.pre - self._last_pre
        owed, account = self._owed(state.year, now.financial_result, now.pre_charge)
        now.profit_sharing_owed, now.debit = owed, np.minimum(account, 0.0)
        charges = now.pre_charge + now.guaranteed_interest + owed + now.expenses
        result = now.financial_result - charges

        # With no contract left to credit, the oldest vintage waits in the PPB for the horizon.
        gone = now.stock <= NOTHING
        oldest = self._vintages[self._ppb_years - 1, np.arange(len(gone))]
        now.forced_release = np.where(gone, 0.0, oldest)
        credited = np.empty(self._shape)
        for years in set(self._ppb_years.tolist()):
            alike = self._ppb_years == years
            credited[alike], self._vintages[:years, alike] = steps.credit_sharing(
                self._vintages[:years, alike], owed[alike], need[alike]
            )
        self._vintages[0] += credited * gone
        margin = steps.margin_given_up(need - credited, result, cap=self._model.margin_cap)
        now.margin_given_up, now.result = margin, result - margin
        now.profit_sharing_credited = np.where(gone, 0.0, credited + margin)

        credit = (
            self._credit_level() if self._model.crediting == "level" else self._credit_by_need()
        )
        now.reserve, now.social_levy = credit.reserve, credit.social_levy
        now.interest_credited = credit.interest
        now.served_rate = positive_ratio(credit.interest, now.stock)
        now.pv_policyholders += state.deflator * credit.social_levy
        now.pv_guaranteed += state.deflator * credit.guaranteed_levy
        now.pv_shareholder = state.deflator * now.result
        return -now.social_levy - now.result

    def figures(self, state: State) -> dict[str, Floats]:
        """The year's figures. Those of the last year include the sharing out of what is left."""
        now = self._now
        provisions = state.capitalisation_reserve + state.pre + state.pdd
        now.ppb = self._vintages.sum(axis=0)
        now.target_rate = np.broadcast_to(self._target, self._shape)
        now.own_funds = state.book_value - now.reserve - now.ppb - provisions
        figures = {name: getattr(now, name) for name in FIGURES}
        return figures | self._at_the_horizon(state) if state.year == state.years else figures

    def _at_the_horizon(self, state: State) -> dict[str, Floats]:
        now, assets = self._now, (state.market_value, state.book_value, state.pdd)
        final = steps.final_payment(now.reserve + now.ppb, *assets, self._model.terminal_share)
        return {
            "final_payment": final,
            "pv_policyholders": now.pv_policyholders + state.deflator * final,
            "pv_guaranteed": now.pv_guaranteed + state.deflator * self._sum(Pools.shadow_reserve),
            "pv_shareholder": now.pv_shareholder + state.deflator * (state.market_value - final),
        }

    def _credit_by_need(self) -> Credit:
        totals = (self._now.profit_sharing_credited, self._need, self._now.stock)

        def credit(pools: Pools) -> Credit:
            own = (total[pools.canton] for total in totals)
            return pools.credit(steps.served_rate(pools.guarantees, self._target, *own))

        return self._sums(credit)

    def _credit_level(self) -> Credit:
        level, credited = np.zeros(self._shape), self._now.profit_sharing_credited
        for canton, group in groupby(self._pools, lambda pools: pools.canton):
            guarantees, stocks = zip(*(x.stock_by_guarantee() for x in group), strict=True)
            level[canton] = steps.level_rate(
                np.concatenate(guarantees), np.concatenate(stocks), credited[canton]
            )
        return self._sums(lambda x: x.credit(np.maximum(x.guarantees, level[x.canton])))

    def _financial_result(self, state: State, pdd: Floats) -> Floats:
        return state.income - state.reserve_movement - (pdd - self._last_pdd)

    def _owed(
        self, year: int, financial: Floats, pre_charge: Floats | float
    ) -> tuple[Floats, Floats]:
        """The profit sharing owed, and the legal account."""
        now, earned = (
            self._now,
            steps.financial_yield(financial, self._invested, leaving=self._leaving),
        )
        contractual = self._sum(lambda pools: pools.contractual_sharing(year, earned[pools.canton]))
        technical = now.loadings - now.expenses - pre_charge
        account = steps.sharing_account(earned, self._base, technical, now.debit)
        owed = steps.sharing_owed(contractual, account, now.guaranteed_interest, now.loadings)
        return owed, account

    def _sum(self, ask: Callable[[Pools], Floats]) -> Floats:
        """What each batch of pools answers, added up by canton."""
        total = np.zeros(self._shape)
        for pools in self._pools:
            total[pools.canton] += ask(pools)
        return total

    def _sums(self, ask: Callable[[Pools], _Amounts]) -> _Amounts:
        """Likewise for an answer of several named amounts."""
        answers = [ask(pools) for pools in self._pools]
        totals = np.zeros((len(answers[0]), *self._shape))
        for pools, answer in zip(self._pools, answers, strict=True):
            totals[:, pools.canton] += answer
        kind: Any = type(answers[0])
        return kind(*totals)  # type: ignore[no-any-return]
