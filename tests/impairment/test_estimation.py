import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import pdd_native as pdd
from pdd_native import impairment
from pdd_native.impairment import Correlation, PriceHistory

INVALID = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]


def synthetic(days, loadings, seed=0):
    """Weekday prices at 25% volatility."""
    random = np.random.default_rng(seed)
    count, factors = loadings.shape
    own = np.sqrt(1 - (loadings**2).sum(axis=1))
    shocks = random.normal(size=(days, factors)) @ loadings.T + own * random.normal(
        size=(days, count)
    )
    dates = np.busday_offset("2000-01-03", np.arange(days))
    prices = 100 * np.exp(np.cumsum(0.25 * shocks / np.sqrt(365.25 * 5 / 7), axis=0))
    return dates, [f"s{i}" for i in range(count)], prices


def test_volatility_on_even_steps_is_the_annualised_standard_deviation():
    prices = synthetic(60, np.zeros((2, 1)))[2]
    dates = np.datetime64("2020-01-03") + 7 * np.arange(60)
    right = np.diff(np.log(prices), axis=0).std(axis=0, ddof=1) * np.sqrt(365.25 / 7)
    history = PriceHistory(dates, ["a", "b"], np.ones_like(prices), adjusted=prices)
    np.testing.assert_allclose(impairment.estimate_volatility(history), right)


def test_estimates_survive_gaps_rhythms_and_unequal_histories():
    dates, ids, prices = synthetic(20_000, np.full((4, 1), 0.8))
    prices[np.random.default_rng(1).random(20_000) < 0.3, 1] = np.nan
    prices[np.arange(20_000) % 5 != 4, 2] = np.nan
    prices[:16_000, 3] = np.nan
    history = PriceHistory(dates, ids, prices)
    np.testing.assert_allclose(
        impairment.estimate_volatility(history), 0.25, rtol=4 / np.sqrt(8000)
    )
    right = np.full((4, 4), 0.64) + 0.36 * np.eye(4)
    slack = 4 * (1 - 0.64**2) / np.sqrt(800)
    np.testing.assert_allclose(impairment.estimate_correlation(history).matrix, right, atol=slack)


def test_correlation_is_pairwise_pearson_and_ignores_the_future():
    dates, ids, prices = synthetic(300, np.full((3, 1), 0.6))
    prices[:100, 0] = prices[150:160, 1] = np.nan
    found = impairment.estimate_correlation(
        PriceHistory(dates, ids, prices), ids[::-1], date=dates[250]
    )
    right = pd.DataFrame(np.log(prices[:251, ::-1])).diff().corr()
    np.testing.assert_allclose(found.matrix, right, atol=1e-12)
    assert found.ids == ("s2", "s1", "s0")


def test_more_shares_than_dates():
    dates, ids, prices = synthetic(15, np.full((40, 1), 0.6))
    history = PriceHistory(dates, ids, prices)
    singular = impairment.estimate_correlation(history)
    assert np.linalg.matrix_rank(singular.matrix) == 13 and singular.largest_change == 0
    paths = impairment.simulate_paths([1] * 40, 0.2, 0.02, [1], paths=40_000, correlation=singular)
    np.testing.assert_allclose(np.corrcoef(np.log(paths[:, 0]).T), singular.matrix, atol=0.025)

    returns = np.diff(np.log(prices), axis=0)
    scores = (returns - returns.mean(axis=0)) / returns.std(axis=0)
    sample = scores.T @ scores / 14
    noise = sum(((np.outer(row, row) - sample) ** 2).sum() for row in scores) / 14**2
    weight = noise / ((sample - np.eye(40)) ** 2).sum()
    shrunk = impairment.estimate_correlation(history, shrink=True)
    np.testing.assert_allclose(
        shrunk.matrix, weight * np.eye(40) + (1 - weight) * sample, atol=1e-12
    )

    prices[np.random.default_rng(2).random(prices.shape) < 0.08] = np.nan
    repaired = impairment.estimate_correlation(PriceHistory(dates, ids, prices))
    assert repaired.lowest_eigenvalue < -0.01 < 0 < repaired.largest_change
    assert np.linalg.eigvalsh(repaired.matrix)[0] > -1e-12


def test_a_factor_model_recovers_the_correlations():
    loadings = np.random.default_rng(3).uniform([0.4, -0.5], [0.7, 0.5], (60, 2))
    dates, ids, prices = synthetic(6000, loadings)
    prices[:3000, :5] = np.nan
    found = impairment.estimate_factor_model(PriceHistory(dates, ids, prices), 2).loadings
    errors = (found @ found.T - loadings @ loadings.T)[np.triu_indices(60, 1)]
    assert np.sqrt(np.mean(errors**2)) < 0.02 and np.abs(errors).max() < 0.08


def test_an_invalid_matrix_is_refused_with_its_lowest_eigenvalue():
    with pytest.raises(pdd.InputError, match="lowest eigenvalue is -0.414"):
        pdd.simulate_impairment([1, 1, 1], 1, 0.2, 0, 1, correlation=INVALID)


def test_repair_finds_the_nearest_valid_matrix():
    def rebuilt(flat):
        root = flat.reshape(3, 3) / np.linalg.norm(flat.reshape(3, 3), axis=1, keepdims=True)
        return root @ root.T

    best = minimize(
        lambda flat: ((rebuilt(flat) - INVALID) ** 2).sum(), np.eye(3).ravel(), tol=1e-12
    )
    repaired = Correlation(INVALID, repair=True)
    np.testing.assert_allclose(repaired.matrix, rebuilt(best.x), atol=1e-5)
    assert repaired.largest_change == pytest.approx(0.2393, abs=1e-4)
    assert "repaired" in repr(repaired)


def test_labels_decide_which_row_a_line_takes():
    matrix = np.array([[1, 0.9, 0], [0.9, 1, -0.3], [0, -0.3, 1]])
    frame = pd.DataFrame(matrix, index=list("abc"), columns=list("abc")).iloc[::-1]
    lines = pdd.Holdings([90, 80], 100, 0.3, ids=["c", "b"])
    by_label, by_position = (
        pdd.forecast(lines, 0.02, 1, paths=2000, levels=0.9, correlation=given)
        for given in (frame, [[1, -0.3], [-0.3, 1]])
    )
    assert by_label.shortfall == by_position.shortfall
    with pytest.raises(pdd.InputError, match="no row for 'z'"):
        pdd.forecast(lines.replace(ids=["a", "z"]), 0.02, 1, correlation=frame)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[1, 0.5], [0.4, 1]], "'a' with 'b' must be the same both ways"),
        ([[1, 50], [50, 1]], "from -1 to 1"),
        ([[0.04, 0], [0, 1]], "'a' with 'a' must be 1"),
        ([[1, np.nan], [np.nan, 1]], "finite"),
        ([[1, 0]], "square"),
    ],
)
def test_a_faulty_matrix_is_named(matrix, words):
    with pytest.raises(pdd.InputError, match=words):
        Correlation(matrix, ["a", "b"], repair=True)


def test_a_faulty_history_is_named():
    dates, ids, prices = synthetic(30, np.zeros((2, 1)))
    prices[:27, 0], prices[3, 1] = np.nan, 0
    with pytest.raises(
        pdd.InputError, match="'s0' has 3 prices.*\n's1' has a price of 0 on 2000-01-06"
    ):
        impairment.estimate_volatility(PriceHistory(dates, ids, prices))
