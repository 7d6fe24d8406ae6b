"""Seeded random portfolios against the line-by-line version."""

import itertools

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from oracles import projection as slow
from pdd_native import alm
from pdd_native.impairment import Rule
from pdd_native.rates import Curve

YEARS, SCENARIOS = 12, 3
CANTONS, INDICES = ("north", "south"), ("equity", "property", "asia")
PILLARS, TIMINGS = [1, 4, 20], ("start", "mid", "end")


def columns(**axes):
    return dict(
        zip(axes, map(list, zip(*itertools.product(*axes.values()), strict=True)), strict=True)
    )


class Case:
    """Negative rates, zero coupons, empty classes, and cantons that go under and come back."""

    def __init__(self, seed):
        rng, count = np.random.default_rng(seed), 24
        held = slow.CLASSES if seed % 3 else rng.choice(slow.CLASSES, 2)
        kind, market = rng.choice(held, count), rng.uniform(10, 100, count)
        book = np.where(kind == "cash", market, market * rng.uniform(0.6, 1.6, count))
        indexed = np.isin(kind, slow.CLASSES[:2])
        self.assets = alm.Assets(
            kind,
            market,
            book,
            canton=np.resize(CANTONS, count),
            managed=rng.random(count) < 0.75,
            coupon=rng.choice([0, 0.01, 0.06], count),
            maturity=rng.uniform(0.2, 18, count),
            redemption=rng.choice([1, 1.1], count),
            index=rng.choice(["", "asia"], count),
            type2=rng.choice([0, 0.3], count),
            strategic=rng.choice([0, 0.5], count),
            pdd=indexed * rng.choice([0, 3], count),
        )
        self.weights = rng.dirichlet(np.ones(4), (2, 2)) * (
            rng.random((2, 2, 4)) < [0.8, 0.8, 0.8, 2]
        )
        self.weights /= self.weights.sum(axis=2, keepdims=True)
        self.coupon, self.maturity = (
            rng.choice([np.nan, 0, 0.03], (2, 2)),
            rng.integers(1, 9, (2, 2)),
        )
        self.returns = rng.uniform(-0.4, 0.5, (SCENARIOS, YEARS, 3))
        self.dividends = rng.choice([0, 0.03], self.returns.shape)
        self.rates = rng.uniform(-0.02, 0.05, (SCENARIOS, YEARS, 3))
        self.flows = rng.normal(0, 30, (SCENARIOS, 2, YEARS, 3))
        self.flows[0, :, 4] -= 900
        self.flows[0, :, 7] += 1200
        self.gains = rng.choice([0, 10, -10, 400], (2, YEARS), p=[0.55, 0.25, 0.15, 0.05])
        self.curve = Curve(PILLARS, rng.uniform(-0.01, 0.03, 3))
        self.shock = alm.Shock(
            "all",
            curve=Curve(PILLARS, self.curve.rates + 0.01),
            equity_type1=-0.39,
            equity_type2=-0.49,
            equity_strategic=-0.22,
            property=-0.25,
        )
        self.rule = Rule(
            0.8, rng.choice([0.8, 1]), recovery=rng.choice([1, 1.1]), carry=seed % 2 == 1
        )
        self.floor = seed % 4 < 2

    def run(self):
        years, numbers = range(1, YEARS + 1), range(1, SCENARIOS + 1)
        keys = {"shock": ["central", "all"], "scenario": numbers, "year": years}
        returns = columns(**keys, index=INDICES) | {
            "total_return": np.tile(self.returns.ravel(), 2),
            "dividend_yield": np.tile(self.dividends.ravel(), 2),
        }
        curves = columns(**keys, maturity=PILLARS) | {"rate": np.tile(self.rates.ravel(), 2)}
        return alm.Run(
            self.assets,
            self.curve,
            YEARS,
            allocation=alm.Allocation(
                **columns(canton=CANTONS, year=[1, 6], asset_class=slow.CLASSES),
                weight=self.weights.ravel(),
                purchase_coupon=self.coupon.repeat(4),
                purchase_maturity=self.maturity.repeat(4),
            ),
            scenarios=alm.ScenarioTables(returns, curves),
            shocks=[self.shock],
            cash_flows=alm.Amounts(
                **columns(scenario=numbers, canton=CANTONS, year=years, timing=TIMINGS),
                amount=self.flows.ravel(),
            ),
            gains=alm.Amounts(**columns(canton=CANTONS, year=years), amount=self.gains.ravel()),
            cantons={name: alm.Canton(capitalisation_reserve=2, pre=1) for name in CANTONS},
            rule=self.rule,
            reserve_floor=self.floor,
        )

    def opening(self, name, shock):
        rows = pl.DataFrame(self.assets.tables()["assets"]).filter(canton=name).to_dicts()
        lines, cash, new_index = [], 0, {"equity": "equity", "property": "property"}
        for row in sorted(rows, key=lambda row: row["market_value"]):
            kind, market, book = row["asset_class"], row["market_value"], row["book_value"]
            if kind == "cash":
                cash += market
            elif kind == "bond":
                terms = row["coupon"], row["maturity"], row["redemption"]
                lines.append(
                    slow.new_bond(market, book, *terms, self.curve.discount, row["managed"])
                )
            else:
                change = shock.property
                if kind == "equity":
                    change = (1 - row["type2"] - row["strategic"]) * shock.equity_type1
                    change += (
                        row["type2"] * shock.equity_type2
                        + row["strategic"] * shock.equity_strategic
                    )
                lines.append(
                    slow.Line(
                        kind, market * (1 + change), book, row["managed"], row["index"], row["pdd"]
                    )
                )
                new_index[kind] = row["index"]
        return slow.Canton(lines, cash, 2, 1, new_index)

    def slow_years(self, shock, c, s):
        canton, rate = self.opening(CANTONS[c], shock), (shock.curve or self.curve).rates[0]
        for t in range(YEARS):
            prices = [(1 + np.interp(m, PILLARS, self.rates[s, t])) ** -m for m in range(21)]
            returns, dividends = (
                dict(zip(INDICES, x[s, t], strict=True)) for x in (self.returns, self.dividends)
            )
            flows = dict(zip(TIMINGS, self.flows[s, c, t], strict=True))
            canton.perform(rate, returns, dividends, prices.__getitem__, flows)
            at = (c, int(t >= 5))
            weights = dict(zip(slow.CLASSES, self.weights[at], strict=True))
            canton.rebalance(
                weights, self.coupon[at], self.maturity[at], prices.__getitem__, self.floor
            )
            canton.realise(self.gains[c, t])
            # With no volatility the path is straight: its high is at either end of the window.
            canton.provide(
                {i: max(1, (1 + returns[i] - dividends[i]) ** -0.5) for i in INDICES}, self.rule
            )
            rate = self.rates[s, t, 0]
            yield canton


@pytest.mark.parametrize("seed", range(24))
def test_every_figure_agrees(seed):
    case = Case(seed)
    result = alm.project(case.run(), every_scenario=True)
    by_class, by_canton = [], []
    for shock, c, s in itertools.product(
        (alm.Shock("central"), case.shock), range(2), range(SCENARIOS)
    ):
        for canton in case.slow_years(shock, c, s):
            by_class += [canton.figures(kind) for kind in slow.CLASSES]
            by_canton.append((canton.reserve, canton.pre, canton.shortfall))

    def ours(table, *names):
        frame = result.table(table).with_columns(pl.col("shock") != "central")
        return (
            frame.sort("shock", "canton", "scenario", maintain_order=True).select(names).to_numpy()
        )

    assert_allclose(
        ours("scenarios", "market_value", "book_value", "income", "pdd"),
        by_class,
        rtol=0,
        atol=1e-9,
    )
    assert_allclose(
        ours("canton_scenarios", "capitalisation_reserve", "pre", "gains_shortfall"),
        by_canton,
        rtol=0,
        atol=1e-9,
    )
    worth = ours("canton_scenarios", "market_value")[:YEARS, 0]
    assert worth[4] < 0 < worth[-1]


@pytest.mark.parametrize("seed", range(6))
def test_the_trail_adds_up_to_the_projection(seed):
    run = Case(seed).run()
    lines = pl.concat(pl.DataFrame(step, nan_to_null=True) for step in alm.trail(run, [1, 3]))
    keys, last = (
        ["shock", "canton", "year", "asset_class", "scenario"],
        pl.col("step") == "provisions",
    )
    sums = lines.group_by(keys).agg(
        pl.col("market_value", "book_value", "pdd").filter(last).sum(), pl.col("income").sum()
    )
    totals = (
        alm.project(run, every_scenario=True).table("scenarios").filter(pl.col("scenario") != 2)
    )
    both = totals.join(sums, on=keys, how="left").fill_null(0)
    for name in ("market_value", "book_value", "income", "pdd"):
        assert_allclose(both[f"{name}_right"], both[name], rtol=0, atol=1e-9)
