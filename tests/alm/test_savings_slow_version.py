"""Seeded random funds on random scenarios, against the point-by-point version."""

import itertools

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from oracles import projection as slow
from oracles import savings as slow_savings
from pdd_native import alm
from pdd_native._base.result import grid
from pdd_native.impairment import Rule
from pdd_native.rates import Curve

YEARS, FOLLOWED, POINTS, LAST_AGE = 14, 2, 40, 100
CANTONS, PILLARS, WEIGHTS = ("north", "south"), [1, 10], [0.25, 0.1, 0.6, 0.05]
LAPSES = [0.02, 0.03, 0.12, 0.05]
PPB = [3, 0, 2, 1, 0, 4, 1, 2]
LIFE = {"mass_lapse": 0.3, "mortality": 0.15, "catastrophe": 0.01, "expenses": 0.1}
LINES = [("equity", 150, 100), ("equity", 90, 130), ("property", 100, 105), ("bond", 600, 580)]


def qx(age, sex):
    return 1.0 if age >= LAST_AGE else (0.6 if sex == "F" else 1) * 5e-5 * 1.1**age


class Case:
    def __init__(self, kind, scenarios, version):
        rng = np.random.default_rng([scenarios, *kind.encode()])
        level = -0.012 if kind == "negative rates" else 0.025
        self.curve = Curve(PILLARS, [level, level + 0.008])
        self.rates = level + rng.normal(0, 0.008, (scenarios, YEARS, 2)).cumsum(axis=1) / 2
        self.returns = rng.uniform(-0.35, 0.45, (scenarios, YEARS, 2))
        size = 1150 if kind == "under water" else 800
        self.canton = np.resize(CANTONS, POINTS)
        self.columns = {
            "reserve": np.repeat(rng.dirichlet(np.ones(POINTS // 2)), 2) * size,
            "contracts": rng.integers(1, 30, POINTS),
            "age": rng.integers(92, 101, POINTS)
            if kind == "runs off"
            else rng.integers(30, 90, POINTS),
            "sex": rng.choice(["M", "F"], POINTS),
            "seniority": rng.integers(0, 6, POINTS),
            "guaranteed_rate": rng.choice([-0.005, 0, 0.01, 0.035], POINTS),
            "profit_share": rng.choice([0, 0.85, 1], POINTS),
            "loading": rng.uniform(0, 0.01, POINTS),
            "served_rate": rng.uniform(-0.01, 0.06, POINTS),
        }
        if kind == "no two alike":
            self.columns["guaranteed_rate"] = rng.uniform(0, 0.04, POINTS)
        ages = grid(sex=["M", "F"], age=np.arange(LAST_AGE + 1))
        self.model = alm.Savings(
            alm.SavingsPoints(**self.columns, canton=self.canton),
            lapses=alm.Lapses(range(len(LAPSES)), LAPSES),
            mortality=alm.Mortality(qx=list(map(qx, ages["age"], ages["sex"])), **ages),
            ppb=dict.fromkeys(CANTONS, PPB),
            expense_per_contract=0.004,
            target_spread=-0.01,
            margin_cap=0.3,
            cover_guarantees=version == 2,
            crediting="level" if version == 2 else "need",
            ppb_years={"south": 15} if version == 2 else 8,
        )
        self.shock = alm.Shock(
            "life", lapse=rng.choice([0.5, -0.5]), expense_inflation=0.01, **LIFE
        )
        self.rule, self.scenarios = Rule(carry=kind == "usual"), scenarios
        self.version = version

    def run(self):
        keys = {"scenario": np.arange(self.scenarios), "year": np.arange(1, YEARS + 1)}
        returns = grid(**keys, index=slow.CLASSES[:2]) | {"total_return": self.returns.ravel()}
        curves = grid(**keys, maturity=PILLARS) | {"rate": self.rates.ravel()}
        columns = zip(*[*LINES, ("cash", 60, 60)] * 2, strict=True)
        return alm.Run(
            alm.Assets(
                *map(list, columns),
                canton=np.repeat(CANTONS, 5),
                coupon=0.03,
                maturity=7,
                nominal=640,
            ),
            self.curve,
            YEARS,
            allocation=alm.Allocation(slow.CLASSES, WEIGHTS, purchase_maturity=5),
            scenarios=alm.ScenarioTables(returns, curves),
            shocks=[self.shock],
            indices=dict.fromkeys(slow.CLASSES[:2], alm.Index(dividend_yield=0.02)),
            cantons=dict.fromkeys(CANTONS, alm.Canton(capitalisation_reserve=3, pre=1)),
            rule=self.rule,
            liabilities=self.model,
            bond_timing="exact" if self.version == 2 else "yearly",
            risk_neutralisation="spread" if self.version == 2 else "nominal",
        )

    def slowly(self, shock, name, scenario):
        lines = [slow.Line(kind, market, book, index=kind) for kind, market, book in LINES[:3]]
        nominal = 640 if self.version == 2 else None
        lines.append(slow.new_bond(*LINES[3][1:], 0.03, 7, 1, self.curve.discount, nominal=nominal))
        assets = slow.Canton(lines, 60, 3, 1, {kind: kind for kind in slow.CLASSES[:2]})
        rows = pl.DataFrame(self.columns).filter(self.canton == name).to_dicts()
        fund = slow_savings.Fund(
            assets,
            [slow_savings.Point(**row) for row in rows],
            PPB + [0] * 7 * (self.version == 2 and name == "south"),
            self.model,
            lambda point: LAPSES[min(point.seniority, len(LAPSES) - 1)],
            lambda point: qx(point.age, point.sex),
            self.curve.rates[1],
            shock,
        )
        rates = np.vstack([self.curve.rates, self.rates[scenario]])
        years = [self.slow_year(fund, t, rates, self.returns[scenario, t]) for t in range(YEARS)]
        return pl.DataFrame(years, infer_schema_length=None), fund.values()

    def slow_year(self, fund, t, rates, gains):
        prices = [(1 + np.interp(m, PILLARS, rates[t + 1])) ** -m for m in range(11)].__getitem__
        returns = dict(zip(slow.CLASSES, gains, strict=False))
        highs = {name: max(1, (0.98 + gain) ** -0.5) for name, gain in returns.items()}

        def perform_and_rebalance(flows):
            fund.canton.perform(rates[t, 0], returns, dict.fromkeys(returns, 0.02), prices, flows)
            weights = dict(zip(slow.CLASSES, WEIGHTS, strict=True))
            fund.canton.rebalance(weights, np.nan, 5, prices, True)

        def provide(assets):
            assets.provide(highs, self.rule)

        return fund.year(t + 1, rates[t, 0], rates[t + 1, 1], perform_and_rebalance, provide)


# Many scenarios take a quicker route.
@pytest.mark.parametrize(("scenarios", "version"), [(FOLLOWED, 1), (70, 1), (70, 2)])
@pytest.mark.parametrize(
    "kind", ["usual", "no two alike", "runs off", "negative rates", "under water"]
)
def test_every_figure_agrees(kind, scenarios, version):
    case = Case(kind, scenarios, version)
    result = alm.project(case.run(), every_scenario=True)
    table = result.table("liability_scenarios")
    shocks = (alm.Shock("central"), case.shock)
    for shock, canton, scenario in itertools.product(shocks, CANTONS, range(FOLLOWED)):
        years, values = case.slowly(shock, canton, scenario)
        ours = table.filter(shock=shock.name, canton=canton, scenario=scenario)
        for name in years.columns:
            assert_allclose(ours[name], years[name], rtol=0, atol=1e-9, err_msg=name)
        sums = ours.select("pv_policyholders", "pv_guaranteed", "pv_shareholder").sum().row(0)
        assert_allclose(sums, values, rtol=0, atol=1e-9)
    assert result.failures == ()

    followed = table.filter(pl.col("scenario") < FOLLOWED)
    if kind == "runs off":
        assert followed.filter(year=YEARS)["reserve"].max() == 0
    if kind == "under water":
        assert followed["own_funds"].max() < 0
    if kind == "negative rates":
        assert followed["target_rate"].min() < 0.01 and case.rates[:FOLLOWED].mean() < 0
    if kind == "usual":
        for lever in ("gains_realised", "margin_given_up", "pdd", "pre", "debit", "forced_release"):
            assert followed[lever].abs().max() > 0, lever
