import numpy as np
import pytest
from scipy.optimize import brentq

import pdd_native as pdd
from oracles import impairment as oracle
from pdd_native import impairment

LEVELS = [0.95, 0.995]


def exact_quantile(spot, level):
    """The provision exceeds x when the line is impaired and closes under cost less x."""

    def excess(loss):
        rule = pdd.Rule(threshold=1 - loss / 100)
        run = pdd.simulate_impairment(spot, 100, 0.3, 0.02, 1, rule, "exact")
        return run.probability[0, 0] - (1 - level)

    return brentq(excess, 20, 99)


@pytest.mark.parametrize(
    "together",
    [
        {"correlation": np.ones((4, 4))},
        {"correlation": 1},
        {"underlying": ["share"] * 4},
        {"correlation": impairment.FactorModel(np.ones((4, 1)))},
    ],
)
def test_four_perfectly_correlated_quarters_have_the_tail_of_one_line(together):
    settings = {"paths": 50_000, "levels": [0.8, *LEVELS]}
    whole = pdd.simulate_impairment(88, 100, 0.3, 0.02, 3, **settings)
    quarters = pdd.simulate_impairment([22] * 4, 25, 0.3, 0.02, 3, **settings, **together)
    np.testing.assert_allclose(quarters.quantiles, whole.quantiles, rtol=1e-12)
    np.testing.assert_allclose(quarters.shortfall, whole.shortfall, rtol=1e-12)
    np.testing.assert_allclose(4 * quarters.contributions[..., 2], whole.shortfall, rtol=1e-12)


def test_quantiles_are_real_outcomes():
    # Weighted paths would give provisions between 0 and 20, which the rule never books.
    run = pdd.simulate_impairment(90, 100, 0.3, 0.02, 1, levels=np.linspace(0.7, 0.99, 59))
    assert ((run.quantiles == 0) | (run.quantiles >= 20)).all()
    assert run.quantiles[0, 0] == 0 < run.quantiles[-1, 0]


@pytest.mark.parametrize("antithetic", [False, True])
def test_confidence_intervals_cover_the_truth(antithetic):
    quantile = exact_quantile(90, 0.95)
    beyond = pdd.Rule(threshold=1 - quantile / 100)
    shortfall = pdd.expected_impairment(90, 100, 0.3, 0.02, 1, beyond) / 0.05
    runs = [
        pdd.simulate_impairment(
            90,
            100,
            0.3,
            0.02,
            1,
            paths=8000,
            seed=seed,
            levels=0.95,
            confidence=0.8,
            antithetic=antithetic,
        )
        for seed in range(500)
    ]
    slack = 4 * np.sqrt(0.8 * 0.2 / len(runs))
    covered = np.mean([run.quantiles_low <= quantile <= run.quantiles_high for run in runs])
    assert covered == pytest.approx(0.8, abs=slack)
    covered = np.mean([run.shortfall_low <= shortfall <= run.shortfall_high for run in runs])
    assert covered == pytest.approx(0.8, abs=slack)


def test_the_joint_tail_agrees_with_a_fine_grid():
    spot, cost, volatility = np.array([[95, 85, 100, 78], [100] * 4, [0.25, 0.3, 0.35, 0.2]])
    correlation = np.full((4, 4), 0.7) + 0.3 * np.eye(4)
    paths = 100_000
    totals = oracle.brute_force(
        spot, cost, volatility, 0.02, correlation, pdd.Rule(), 100, paths, 1
    )
    run = pdd.simulate_impairment(
        spot,
        cost,
        volatility,
        0.02,
        1,
        paths=paths,
        correlation=correlation,
        levels=LEVELS,
        steps=8,
    )
    # Both sides have the same sampling error, and a 95% interval is 3.92 of them wide.
    reach = 4 * np.sqrt(2) / 3.92
    gap = np.abs(run.quantiles[:, 0] - np.quantile(totals, LEVELS))
    assert (gap < reach * (run.quantiles_high - run.quantiles_low)[:, 0]).all()
    gap = np.abs(run.shortfall[:, 0] - [oracle.shortfall(totals, level) for level in LEVELS])
    assert (gap < reach * (run.shortfall_high - run.shortfall_low)[:, 0]).all()


def test_a_factor_model_has_the_tail_of_its_matrix():
    loadings = np.random.default_rng(0).uniform(0.2, 0.65, (9, 2))
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1)
    by_factors, by_matrix, independent = (
        pdd.simulate_impairment(
            [90] * 9,
            100,
            0.3,
            0.02,
            2,
            paths=100_000,
            levels=LEVELS,
            correlation=given,
            confidence=0.999,
        )
        for given in (impairment.FactorModel(loadings), matrix, None)
    )
    assert (by_factors.shortfall_low < by_matrix.shortfall_high).all()
    assert (by_matrix.shortfall_low < by_factors.shortfall_high).all()
    assert (independent.shortfall_high < 0.85 * by_matrix.shortfall_low).all()


def test_a_tail_of_zeros():
    run = pdd.simulate_impairment([500, 600], 100, 0.1, 0.02, 1, paths=1000, levels=0.99)
    assert run.quantiles == 0 and run.shortfall == 0
    np.testing.assert_array_equal(run.contributions, [[[0, 0]]])


def test_a_certain_provision_is_its_own_tail():
    run = pdd.simulate_impairment([50, 60], 100, 0, 0, 1, paths=1001, levels=0.99)
    np.testing.assert_allclose([run.quantiles, run.shortfall, run.shortfall_high], 90)
    np.testing.assert_allclose(run.contributions, [[[50, 40]]])
