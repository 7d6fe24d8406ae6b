"""Which gains to realise, against a reference and a brute-force optimum."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import pdd_native as pdd
from pdd_native.cli.app import main

EXAMPLE = Path(__file__).parents[1] / "data" / "gains-example.csv"
INPUTS = Path(__file__).parents[1] / "release" / "0.2.0" / "inputs"
approx = pytest.approx


def test_the_worked_example():
    plan = pdd.gains(EXAMPLE, 2_500_000, 0.025)
    assert plan.table("comparison")["added_provision"].round().to_list() == [
        11_752,
        48_522,
        158_101,
    ]
    gains = dict(plan.table("sales").select("id", "gain").iter_rows())
    for name, right in pl.read_csv(EXAMPLE).select("id", "best_gain").iter_rows():
        assert gains.get(name, 0) == approx(right, abs=500)
    assert plan.amount == approx(2_500_000, rel=1e-12)


def brute_force(costs, units):
    """The least total over every way to share out whole units. `costs` is by line, then units."""
    least = np.array([0.0, *np.full(units, np.inf)])
    for cost in costs:
        shifted = [
            np.append(np.full(k, np.inf), least[: units + 1 - k]) + x for k, x in enumerate(cost)
        ]
        least = np.min(shifted, axis=0)
    return least[units]


@pytest.mark.parametrize("seed", range(12))
def test_random_books_reach_the_brute_force_optimum(seed):
    random, count, units = np.random.default_rng(seed), 6, 300
    calm = seed % 2  # such lines drift down onto their barrier, so their cost is far from convex
    volatility = random.uniform(*((0.01, 0.06) if calm else (0.15, 0.5)), count)
    payout = random.uniform(0.1, 0.3, count) * calm
    unrealised = random.integers(60, 160, count).astype(float)
    cost = random.uniform(200, 600, count)
    rules = [
        pdd.Rule(threshold, barrier, observations=looks)
        for threshold, barrier, looks in zip(
            random.choice([0.7, 0.8, 0.9], count),
            random.choice([0.9, 1.0], count),
            random.choice([None, 1, 6] if seed % 3 == 0 else [None], count),
            strict=True,
        )
    ]
    own = {
        x: [getattr(rule, x) or np.nan for rule in rules]
        for x in ("threshold", "barrier", "observations")
    }
    lines = pdd.Holdings(cost + unrealised, cost, volatility, dividend_yield=payout, **own)
    fee, years = 0.001 * (seed % 4 == 0), 1 + seed % 3 // 2
    plan = pdd.gains(lines, units, 0.02, years, dealing_cost=fee, cap={"0": 0.5})

    def objective(line, gains):
        terms = (volatility[line], 0.02, years, rules[line], payout[line])
        before, after = (
            pdd.expected_impairment(lines.market_value[line], cost[line] + g, *terms)
            for g in (0, gains)
        )
        return after - before + fee * gains * lines.market_value[line] / unrealised[line]

    most = unrealised * np.where(np.arange(count) == 0, 0.5, 1)
    best = brute_force([objective(i, np.arange(int(most[i]) + 1.0)) for i in range(count)], units)
    gains = plan.holdings.book_value - cost
    assert gains.sum() == approx(units) and (gains <= most + 1e-9).all() and (gains >= 0).all()
    found = sum(objective(line, gain) for line, gain in enumerate(gains))
    assert found == approx(plan.added_provision + plan.dealing_cost, abs=1e-9)
    assert found <= best * 1.001 + 1e-5


LINES = pdd.Holdings([150, 150, 150, 60], 100, 0.3, ids=list("AABC"), canton=list("XYYY"))


def test_amounts_by_canton_with_caps_and_bans():
    plan = pdd.gains(LINES, {"X": 10, "Y": 40}, 0.02, cap={"A@Y": 0.2})
    sales = {
        (x, canton): gain for x, canton, gain in plan.table().select("id", "canton", "gain").rows()
    }
    assert sales == approx({("A", "X"): 10, ("A", "Y"): 10, ("B", "Y"): 30})
    assert plan.table("comparison")["amount_sold"].to_list() == approx([150] * 3)
    assert pdd.gains(LINES, 50, 0.02, ban=["A"]).table()["share"].to_list() == approx([1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"amount": 151}, "151.00 of gains is asked for, and there is 150.00"),
        ({"amount": {"Y": 60}, "ban": "B"}, "in Y, and there is 50.00; caps and bans hold back 50"),
        ({"amount": {"Z": 1}}, "unknown canton 'Z'"),
        ({"amount": -1}, "amount must be"),
        ({"amount": 1, "cap": {"D": 0.5}}, "cap names 'D'"),
        ({"amount": 1, "cap": {"A": 25}}, "cap of 'A' must be at most 1"),
        ({"amount": 1, "years": 2, "rule": pdd.Rule(carry=True)}, "next closing only"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(pdd.InputError, match=words):
        pdd.gains(LINES, rate=0.02, **arguments)


def test_a_carried_line_costs_what_a_simulation_says():
    lines, rule = pdd.Holdings([110], 100, 0.3, provision=5), pdd.Rule(carry=True)
    plan = pdd.gains(lines, 5, 0.02, rule=rule)
    before, after = (
        pdd.forecast(x, 0.02, 1, rule=rule, paths=100_000) for x in (lines, plan.holdings)
    )
    assert plan.added_provision == approx(after.expected[0] - before.expected[0], rel=0.02)


@pytest.mark.parametrize(
    "words",
    [
        "holdings.csv --date 2024-12-31",
        "holdings.csv --date 2024-10-15 --closing 2024-12-31 --years 2",
        "lots.csv --fx fx.csv --amounts-in local --date 2024-12-31",
    ],
)
def test_a_forecast_of_the_inventory_after_has_the_added_provision(
    words, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(INPUTS)
    file, *shared = f"{words} --prices prices.csv --rate 2% --json".split()

    def run(*command):
        assert main([*command, *shared]) == 0
        return json.loads(capsys.readouterr().out)

    plan = run("gains", file, "--amount", "100000", "--out", str(tmp_path))
    before = run("forecast", file, "--method", "exact")
    shared = [word for word in shared if word not in ("--amounts-in", "local")]
    after = run("forecast", str(tmp_path / "holdings_after.csv"), "--method", "exact")
    added = after["years"][-1]["expected_provision"] - before["years"][-1]["expected_provision"]
    assert plan["added_provision"] == approx(added) and added > 0
    assert [row["method"] for row in plan["comparison"]] == ["best", "pro_rata", "largest_first"]
