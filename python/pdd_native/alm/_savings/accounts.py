"""The savings model's accounts in one block of scenarios. Arrays go by canton and scenario."""

from collections.abc import Callable

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.alm._engine.arrays import NOTHING, positive_ratio
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.rows import places
from pdd_native.alm._savings import steps
from pdd_native.alm._savings.model import Savings
from pdd_native.alm._savings.pools import Pools, batches

TARGET_MATURITY = 10
FIGURES = (
    *("reserve", "ppb", "benefits", "lapses", "expenses", "social_levy"),
    *("lapse_rate", "served_rate", "target_rate", "stock", "loadings", "guaranteed_interest"),
    "interest_credited",
    *("financial_result", "pre_charge", "profit_sharing_owed", "forced_release"),
    *("margin_given_up", "profit_sharing_credited", "debit", "result", "own_funds"),
    *("final_payment", "pv_policyholders", "pv_guaranteed", "pv_shareholder"),
)


class Accounts:
    """Answers the yearly calls of `alm.Liabilities` for a `Savings` model."""

    def __init__(self, model: Savings, state: State) -> None:
        self._model, self._shape = model, state.market_value.shape
        cantons, count = state.cantons, len(state.scenarios)
        ten_years = state.opening_curve.zero_rate(TARGET_MATURITY, compounding="annual")
        target = float(ten_years) - model.target_spread
        self._pools = list(batches(model, state, target))
        self._target = np.full(count, target)
        canton = places(model._cantons(cantons), cantons)
        reserve = np.bincount(canton, model.points.reserve, len(cantons)).astype(np.float64)
        self._reserve = np.repeat(reserve[:, None], count, axis=1)
        vintages = np.array([model.ppb.get(name, (0.0,) * steps.VINTAGES) for name in cantons])
        self._ppb = np.repeat(vintages.T[:, :, None], count, axis=2)
        self._debit = np.zeros(self._shape)
        self._year = dict.fromkeys(FIGURES, np.zeros(self._shape))  # this year's amounts by name

    def flows(self, state: State) -> dict[str, Floats]:
        """Exits and expenses."""
        model, shock, now = self._model, state.applied_shock, self._year
        self._last_pdd, self._last_pre = state.pdd, state.pre
        at_once = self._reserve * (shock.mass_lapse if state.year == 1 else 0.0)
        reserve = self._reserve - at_once
        self._opening_book = state.opening_book_value - at_once
        now |= self._sums(lambda pools: pools.exits(state.year, self._target))
        now["expenses"] = (1 + shock.expenses) * steps.expenses(
            reserve,
            now["contracts"],
            state.year,
            rate=model.expense_rate,
            per_contract=model.expense_per_contract,
            inflation=model.inflation + shock.expense_inflation,
        )
        self._base = (reserve + now["stock"]) / 2 + self._ppb.sum(axis=0)
        now["lapse_rate"] = positive_ratio(at_once + now["lapsing"], self._reserve)

        # A mid-year flow is worth half a year's interest more than one at the year end.
        mid_year = state.deflator * np.sqrt(1 + state.one_year_rate)
        paid = now["benefits"] + now["expenses"]
        now["pv_policyholders"] = at_once + mid_year * paid
        now["pv_guaranteed"] = at_once + mid_year * (now["guaranteed_benefits"] + now["expenses"])
        now["benefits"], now["lapses"] = now["benefits"] + at_once, now["lapses"] + at_once
        return {"start": -at_once, "mid": -paid}

    def gains(self, state: State) -> Floats:
        """Enough to serve the target, once what is owed and the PPB have been used."""
        model = self._model
        self._target = steps.target_rate(
            self._target,
            state.zero_rate(TARGET_MATURITY),
            spread=model.target_spread,
            smoothing=model.target_smoothing,
        )
        self._need = self._sums(lambda pools: {"need": pools.need(self._target)})["need"]
        unmet = self._need - self._ppb.sum(axis=0)
        if not model.gains_cap or not ((unmet > 0) & (state.unrealised_gain > 0)).any():
            return np.zeros(self._shape)  # which spares a test of every line
        result = self._financial_result(state, state.provisional_pdd())
        owed, _ = self._owed(state.year, result, pre_charge=0.0)
        return steps.gains_for_need(
            unmet - owed, self._base, self._opening_book, state.unrealised_gain, cap=model.gains_cap
        )

    def close(self, state: State) -> Floats:
        """Shares the result, credits the contracts, and pays the levy and the shareholder."""
        now, need, stock = self._year, self._need, self._year["stock"]
        financial, pre_charge = self._financial_result(state, state.pdd), state.pre - self._last_pre
        owed, account = self._owed(state.year, financial, pre_charge)
        self._debit = np.minimum(account, 0.0)
        result = financial - pre_charge - now["guaranteed_interest"] - owed - now["expenses"]

        # With no contract left to credit, the oldest vintage waits in the PPB for the horizon.
        gone = stock <= NOTHING
        now["forced_release"] = np.where(gone, 0.0, self._ppb[-1])
        credited, self._ppb = steps.credit_sharing(self._ppb, owed, need)
        self._ppb[0] += credited * gone
        margin = steps.margin_given_up(need - credited, result, cap=self._model.margin_cap)
        credited = np.where(gone, 0.0, credited + margin)

        def credit(pools: Pools) -> dict[str, Floats]:
            at = pools.canton
            return pools.credit(self._target, credited[at], need[at], stock[at])

        now |= self._sums(credit)
        self._reserve = now["reserve"]
        now |= {
            "served_rate": positive_ratio(now["interest_credited"], stock),
            "financial_result": financial,
            "pre_charge": pre_charge,
            "profit_sharing_owed": owed,
            "margin_given_up": margin,
            "profit_sharing_credited": credited,
            "result": result - margin,
        }
        now["pv_policyholders"] += state.deflator * now["social_levy"]
        now["pv_guaranteed"] += state.deflator * now["guaranteed_levy"]
        now["pv_shareholder"] = state.deflator * now["result"]
        return -now["social_levy"] - now["result"]

    def figures(self, state: State) -> dict[str, Floats]:
        """The year's figures. Those of the last year include the sharing out of what is left."""
        ppb = self._ppb.sum(axis=0)
        provisions = state.capitalisation_reserve + state.pre + state.pdd
        now = self._year | {
            "reserve": self._reserve,
            "ppb": ppb,
            "target_rate": np.broadcast_to(self._target, self._shape),
            "debit": self._debit,
            "own_funds": state.book_value - self._reserve - ppb - provisions,
        }
        if state.year == state.years:
            assets = (state.market_value, state.book_value, state.pdd)
            final = steps.final_payment(self._reserve + ppb, *assets, self._model.terminal_share)
            shadow = self._sums(lambda pools: {"shadow": pools.shadow_reserve()})["shadow"]
            now["final_payment"] = final
            for name, amount in (
                ("pv_policyholders", final),
                ("pv_guaranteed", shadow),
                ("pv_shareholder", state.market_value - final),
            ):
                now[name] = now[name] + state.deflator * amount
        return {name: now[name] for name in FIGURES}

    def _financial_result(self, state: State, pdd: Floats) -> Floats:
        return state.income - state.reserve_movement - (pdd - self._last_pdd)

    def _owed(
        self, year: int, financial: Floats, pre_charge: Floats | float
    ) -> tuple[Floats, Floats]:
        """The profit sharing owed, and the legal account."""
        now, earned = self._year, steps.financial_yield(financial, self._opening_book)
        contractual = self._sums(
            lambda pools: {"sharing": pools.contractual_sharing(year, earned[pools.canton])}
        )["sharing"]
        technical = now["loadings"] - now["expenses"] - pre_charge
        account = steps.sharing_account(earned, self._base, technical, self._debit)
        owed = steps.sharing_owed(contractual, account, now["guaranteed_interest"], now["loadings"])
        return owed, account

    def _sums(self, ask: Callable[[Pools], dict[str, Floats]]) -> dict[str, Floats]:
        """What each batch of pools answers, added up by canton."""
        sums: dict[str, Floats] = {}
        for pools in self._pools:
            for name, amount in ask(pools).items():
                if name not in sums:
                    sums[name] = np.zeros(self._shape)
                sums[name][pools.canton] += amount
        return sums
