"""A rule that looks at a few prices in the window."""

import numpy as np
import pytest
from scipy.stats import norm

import pdd_native as pdd
from oracles.impairment import by_recursion, reference_rows
from pdd_native import impairment

ROWS = reference_rows("impairment-discrete.csv")


def arguments(row):
    rule = pdd.Rule(
        row["threshold"], row["barrier"], row["window"], observations=row["observations"]
    )
    line = (row["spot"], row["cost"], row["volatility"], row["rate"], [row["horizon"]], rule)
    return line, {"dividend_yield": row["dividend_yield"]}


def test_the_formula_matches_the_reference_table():
    for row in ROWS:
        line, more = arguments(row)
        found = pdd.expected_impairment(*line, **more)
        assert found == pytest.approx(row["expected_loss"], abs=1e-10 * row["cost"])


def test_the_formula_matches_a_forward_recursion():
    random = np.random.default_rng(0)
    for _ in range(150):
        threshold, window = random.uniform(0.6, 1), random.uniform(0.1, 1.5)
        rule = pdd.Rule(
            threshold,
            threshold + random.choice([0, random.uniform(0, 0.3)]),
            window,
            recovery=random.choice([1, random.uniform(0.5, 1.4)]),
            observations=random.choice([2, 3, 4, 7, 12]),
        )
        # Low volatilities bring drifts of many deviations a step; short horizons, an open window.
        volatility = np.exp(random.uniform(np.log(0.002), np.log(2)))
        rate, horizon = random.uniform(-0.1, 0.1), window * np.exp(random.uniform(-2, 1.2))
        spot = threshold * np.exp(-rate * horizon + volatility * horizon**0.5 * random.normal())
        unseen = pdd.Holdings(spot, 1, volatility, window_high=np.nan)
        found = impairment.forecast(unseen, rate, [horizon], rule=rule, method="exact")
        right = by_recursion(spot, 1, volatility, rate, horizon, rule)
        assert (found.expected[0], found.probability[0, 0]) == pytest.approx(right, abs=1e-9)


def test_today_counts_as_seen_once_an_observation_has_passed():
    monthly = pdd.Rule(observations=6)
    before, after = pdd.expected_impairment(82, 100, 0.25, 0.02, [0.45, 0.4], monthly)
    assert before == pytest.approx(by_recursion(82, 100, 0.25, 0.02, 0.45, monthly)[0], abs=1e-8)
    assert after == 0


def test_edges():
    monthly = pdd.Rule(observations=6)
    spot, cost, volatility = [0, 50, 0, 80, 81, 80], [100, 0, 0, 100, 100, 100], [0.2] * 5 + [0]
    found = pdd.expected_impairment(spot, cost, volatility, 0, [1, 1, 1, 0, 0, 3], monthly)
    np.testing.assert_allclose(found, [100, 0, 0, 20, 0, 20], atol=1e-9)
    # It is at 80.3 when the window opens, and at 79.7 on the first observation.
    found = pdd.expected_impairment(80.3 * np.exp(0.05), 100, [0, 1e-9], -0.1, 1, monthly)
    np.testing.assert_allclose(found, 100 - 80.3 * np.exp(-0.05), atol=1e-6)


def test_very_many_observations_join_the_continuous_rule():
    counts = np.array([2500, 10_000, 10_001, 100_000])
    line = (100, 100, 0.25, 0.02, 1)
    found = [pdd.expected_impairment(*line, pdd.Rule(observations=n)) for n in counts]
    assert found[2] == pytest.approx(found[1], rel=2e-4)
    excess = (found - pdd.expected_impairment(*line)) * np.sqrt(counts)
    np.testing.assert_allclose(excess, excess[1], rtol=0.02)


def test_under_a_curve_each_year_is_as_if_alone():
    curve = pdd.rates.Curve([1, 5, 10, 30], [0.0, 0.04, 0.03, 0.02], compounding="continuous")
    rule, years = pdd.Rule(observations=13), np.arange(1.0, 31)
    together = pdd.expected_impairment(90, 100, 0.15, curve, years, rule)
    for year in years[::7]:
        first = year - 0.5 * 12 / 13
        earned, in_all = -np.log(curve.discount([first, year]))
        forward = (in_all - earned) / (year - first)
        spot = 90 * np.exp(earned - forward * first)
        right, _ = by_recursion(spot, 100, 0.15, forward, year, rule)
        assert together[int(year) - 1] == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(("steps", "charges"), [(None, False), (None, True), (3, False)])
def test_the_bridge_matches_the_reference_table(steps, charges, precision):
    for row in ROWS:
        line, more = arguments(row)
        run = pdd.simulate_impairment(
            *line, paths=200_000, steps=steps, charges=charges, precision=precision, **more
        )
        assert abs(run.expected[0] - row["expected_loss"]) < 4 * run.standard_error[0]


@pytest.mark.parametrize("observations", [2, 3, 4, 6, 9, 26, 126])
def test_yearly_scenarios_give_the_formula_on_average(observations):
    rule = pdd.Rule(observations=observations)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    top = (np.log(0.8) - 0.02 + 0.25**2 / 2) / 0.25
    z = top - 3 * (nodes + 1)
    closing = 100 * np.exp(0.02 - 0.25**2 / 2 + 0.25 * z)
    chance = impairment.impairment_probability(100, closing, 100, 0.25, rule=rule)
    mean = 3 * weights @ (norm.pdf(z) * chance * (100 - closing))
    assert mean == pytest.approx(by_recursion(100, 100, 0.25, 0.02, 1, rule)[0], rel=0.003)

    random = np.random.default_rng(1)
    draws = random.standard_normal(100_000), 1 - random.random(100_000)
    share = (impairment.draw_window_high(100, 70, 0.25, *draws, rule=rule) <= 80).mean()
    right = impairment.impairment_probability(100, 70, 100, 0.25, rule=rule)
    assert abs(share - right) < 4 * np.sqrt(right * (1 - right) / 100_000)
