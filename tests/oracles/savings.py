"""Savings liabilities, one canton, scenario and model point at a time, in plain Python."""

import copy
import math
from dataclasses import dataclass

import numpy as np

ONC_MIDDLE = ([-0.05, -0.01, 0.01, 0.03], [0.3, 0, 0, -0.05])


@dataclass
class Point:
    reserve: float
    contracts: float
    age: int
    sex: str
    seniority: int
    guaranteed_rate: float
    profit_share: float
    loading: float
    served_rate: float


def totals(canton):
    """Market value, book value and PDD."""
    sums = [sum(getattr(x, name) for x in canton.lines) for name in ("market", "book", "pdd")]
    return sums[0] + canton.cash, sums[1] + canton.cash, sums[2]


class Fund:
    """`canton` is the assets, of the slow projection. `lapses` and `mortality` take a point."""

    def __init__(self, canton, points, ppb, model, lapses, mortality, ten_years, shock):
        self.canton, self.points, self.ppb, self.model = canton, points, list(ppb), model
        self.lapses, self.mortality, self.shock = lapses, mortality, shock
        self.target, self.debit, self.deflator = ten_years - model.target_spread, 0.0, 1.0
        self.best_estimate = self.guaranteed = self.shareholder_value = 0.0
        for point in points:
            point.shadow = point.reserve

    def exits(self, year):
        model, shock = self.model, self.shock
        out = dict.fromkeys(("at_once", "benefits", "shadow", "expenses", "interest", "base"), 0.0)
        for x in self.points:
            if year == 1:
                out["at_once"] += x.reserve * shock.mass_lapse
                x.reserve = x.shadow = x.reserve * (1 - shock.mass_lapse)
                x.contracts *= 1 - shock.mass_lapse
            w = min(max(self.lapses(x) + np.interp(x.served_rate - self.target, *ONC_MIDDLE), 0), 1)
            w = min(max(w * (1 + shock.lapse), w - 0.2), 1)
            q = min(self.mortality(x) * (1 + shock.mortality) + shock.catastrophe * (year == 1), 1)
            f, half = 1 - (1 - w) * (1 - q), math.sqrt(1 + x.guaranteed_rate)
            prices = (1 + model.inflation) ** (year - 1)
            shocked_prices = (1 + model.inflation + shock.expense_inflation) ** (year - 1)
            cost = (
                model.expense_rate * x.reserve + model.expense_per_contract * x.contracts * prices
            )
            out["expenses"] += cost * (1 + shock.expenses) * shocked_prices / prices
            out["benefits"] += x.reserve * f * half
            out["shadow"] += x.shadow * f * half
            out["interest"] += x.reserve * ((1 - f) * x.guaranteed_rate + f * (half - 1))
            out["base"] += x.reserve * (2 - f) / 2
            x.reserve, x.shadow, x.contracts = (
                v * (1 - f) for v in (x.reserve, x.shadow, x.contracts)
            )
            x.age, x.seniority = x.age + 1, x.seniority + 1
        return out

    def year(self, year, rate, ten_years, perform_and_rebalance, provide):
        model, canton, points = self.model, self.canton, self.points
        _, book, last_pdd = totals(canton)
        last_reserve, last_pre = canton.reserve, canton.pre
        opening = sum(x.reserve for x in points)
        out = self.exits(year)
        left = opening - out["at_once"] - sum(x.reserve for x in points)
        book -= out["at_once"] + left / 2
        base, loadings = out["base"] + sum(self.ppb), sum(x.reserve * x.loading for x in points)
        perform_and_rebalance({"start": -out["at_once"], "mid": -out["benefits"] - out["expenses"]})

        def owed_on(assets, pre_charge):
            moved = assets.reserve - last_reserve + totals(assets)[2] - last_pdd
            financial = sum(assets.income.values()) - moved
            y = financial / book if book > 0 else 0
            technical = loadings - out["expenses"] - pre_charge
            account = 0.85 * y * base + (0.9 if technical > 0 else 1) * technical + self.debit
            promised = sum(
                x.reserve * max(x.profit_share * y - x.loading - x.guaranteed_rate, 0)
                for x in points
            )
            return max(promised, account - out["interest"] - loadings), account, financial

        self.target += model.target_smoothing * (ten_years - model.target_spread - self.target)
        needs = [x.reserve * max(self.target - x.guaranteed_rate, 0) for x in points]
        need, trial = sum(needs), copy.deepcopy(canton)
        provide(trial)
        unmet = max(need - owed_on(trial, 0)[0] - sum(self.ppb), 0)
        gain = max(sum(x.market - x.book for x in canton.lines if x.kind != "bond"), 0)
        asked = unmet * book / (0.85 * base) if book > 0 and base > 0 else 0
        if model.cover_guarantees:
            asked = max(asked, out["interest"] + out["expenses"] - owed_on(trial, 0)[2])
        canton.realise(min(asked, model.gains_cap * gain))
        provide(canton)
        owed, account, financial = owed_on(canton, canton.pre - last_pre)
        self.debit = min(account, 0)
        result = financial - (canton.pre - last_pre) - out["interest"] - owed - out["expenses"]

        stock, oldest = sum(x.reserve for x in points), self.ppb.pop()
        credit = max(oldest, min(need, owed + oldest)) if stock else 0
        self.ppb.insert(0, owed + oldest - credit)
        for vintage in reversed(range(len(self.ppb))):
            drawn = min(self.ppb[vintage], max(need - credit, 0))
            self.ppb[vintage] -= drawn
            credit += drawn
        margin = min(max(need - credit, 0), model.margin_cap * max(result, 0))
        credit, result, levy, shadow_levy = credit + margin, result - margin, 0.0, 0.0
        level = self.level(credit) if model.crediting == "level" and stock else None
        for x, own_need in zip(points, needs, strict=True):
            if level is not None:
                x.served_rate = max(x.guaranteed_rate, level)
            elif x.reserve:
                share = own_need * min(credit / need, 1) if need else 0
                share += max(credit - need, 0) * x.reserve / stock
                x.served_rate = x.guaranteed_rate + share / x.reserve
            taxed = model.social_levy * max(x.served_rate, 0) * x.reserve
            shadow_taxed = model.social_levy * max(x.guaranteed_rate, 0) * x.shadow
            x.reserve += x.reserve * x.served_rate - taxed
            x.shadow += x.shadow * x.guaranteed_rate - shadow_taxed
            levy, shadow_levy = levy + taxed, shadow_levy + shadow_taxed
        canton.cash -= levy + result

        mid = self.deflator / math.sqrt(1 + rate)
        self.deflator /= 1 + rate
        shared = out["at_once"] + mid * out["expenses"]
        self.best_estimate += shared + mid * out["benefits"] + self.deflator * levy
        self.guaranteed += shared + mid * out["shadow"] + self.deflator * shadow_levy
        self.shareholder_value += self.deflator * result
        return {
            "benefits": out["benefits"] + out["at_once"],
            "expenses": out["expenses"],
            "financial_result": financial,
            "profit_sharing_owed": owed,
            "profit_sharing_credited": credit,
            "margin_given_up": margin,
            "debit": self.debit,
            "social_levy": levy,
            "result": result,
            "reserve": sum(x.reserve for x in points),
            "ppb": sum(self.ppb),
            "pdd": totals(canton)[2],
            "pre": canton.pre,
        }

    def level(self, credit):
        """By bisection."""
        low, high = -1.0, 1e6
        for _ in range(90):
            rate = (low + high) / 2
            cost = sum(x.reserve * max(rate - x.guaranteed_rate, 0) for x in self.points)
            low, high = (rate, high) if cost < credit else (low, rate)
        return low

    def values(self):
        """Best estimate, its guaranteed part and shareholder value, with the horizon's payment."""
        market, book, pdd = totals(self.canton)
        bonus = self.model.terminal_share * max(market - book + pdd, 0) / book if book > 0 else 0
        final = (sum(x.reserve for x in self.points) + sum(self.ppb)) * (1 + bonus)
        return (
            self.best_estimate + self.deflator * final,
            self.guaranteed + self.deflator * sum(x.shadow for x in self.points),
            self.shareholder_value + self.deflator * (market - final),
        )
