import numpy as np
import pytest
from scipy import stats

import pdd_native as pdd
from pdd_native import impairment


def test_exact_steps_are_independent_normals():
    times = np.array([0, 0.1, 0.5, 2, 2.25])
    prices = impairment.simulate_paths(50, 0.3, 0.04, times, paths=50_000, dividend_yield=0.01)
    assert prices.shape == (50_000, 5) and (prices[:, 0] == 50).all()
    spans = np.diff(times)
    scores = (np.diff(np.log(prices)) - (0.03 - 0.045) * spans) / (0.3 * np.sqrt(spans))
    assert all(stats.kstest(column, "norm").pvalue > 1e-3 for column in scores.T)
    np.testing.assert_allclose(np.corrcoef(scores.T), np.eye(4), atol=4 / np.sqrt(50_000))


def test_euler_steps_follow_their_recursion_and_stop_at_zero():
    times = np.linspace(0, 2, 5)
    exact = impairment.simulate_paths(50, 0.9, 0.04, times)
    shocks = np.diff(np.log(exact)) - (0.04 - 0.9**2 / 2) * 0.5
    right = 50 * np.cumprod(np.maximum(1 + 0.04 * 0.5 + shocks, 0), axis=1)
    euler = impairment.simulate_paths(50, 0.9, 0.04, times, scheme="euler")
    np.testing.assert_allclose(euler[:, 1:], right, atol=1e-10)
    assert (euler == 0).any()


def test_paths_mirror_and_do_not_depend_on_their_number():
    few = impairment.simulate_paths([1, 2], 0.2, 0.02, [1, 2], paths=33)
    many = impairment.simulate_paths([1, 2], 0.2, 0.02, [1, 2], paths=201, antithetic=True)
    np.testing.assert_array_equal(many[:66:2], few)
    np.testing.assert_allclose(many[:-1:2] * many[1::2], np.broadcast_to([1, 4], (100, 2, 2)))


def test_paths_earn_the_curve():
    curve = pdd.Curve([1, 3], [0.02, 0.04])
    prices = impairment.simulate_paths(100, 0, curve, [1, 3], paths=1)
    np.testing.assert_allclose(prices, [[102, 100 * 1.04**3]])


def test_a_singular_matrix_is_simulated_exactly():
    angles = np.array([0, 0.7, 2, np.pi, 0.7])
    correlation = np.cos(angles[:, None] - angles)
    logs = np.log(
        impairment.simulate_paths([1] * 5, 0.2, 0.02, [1], paths=40_000, correlation=correlation)
    )[:, 0]
    np.testing.assert_allclose(np.corrcoef(logs.T), correlation, atol=4 / np.sqrt(40_000))
    assert np.linalg.matrix_rank(logs, tol=1e-9) == 2


@pytest.fixture(scope="module")
def bridges():
    """Log prices from 100 to 90 over a year at 30%, on a fine grid; highs need `lift` added."""
    times = np.linspace(0, 1, 401)[1:]
    walks = 0.3 * np.random.default_rng(0).normal(0, 400**-0.5, (20_000, 400)).cumsum(axis=1)
    return np.log(100) + walks + (np.log(0.9) - walks[:, -1:]) * times, 0.5826 * 0.3 / 20


def test_crossing_probability_needs_the_variance(bridges):
    logs, lift = bridges
    crossed = np.mean(logs.max(axis=1) + lift >= np.log(115))
    found = impairment.crossing_probability(100, 90, [115, 100, 95], 0.3, 1)
    np.testing.assert_allclose(found, [crossed, 1, 1], atol=4 * 0.5 / np.sqrt(len(logs)))
    assert impairment.crossing_probability(100, 90, 115, 0, 1) == 0


def test_the_drawn_maximum_inverts_the_crossing_probability():
    uniforms = np.array([1e-9, 0.1, 0.5, 0.999, 1])
    highs = impairment.draw_maximum(100, 90, 0.3, 0.5, uniforms)
    np.testing.assert_allclose(impairment.crossing_probability(100, 90, highs, 0.3, 0.5), uniforms)
    assert highs[-1] == 100


def test_yearly_scenarios_get_the_law_of_the_window(bridges):
    logs, lift = bridges
    rule = pdd.Rule(0.8, 0.9, 0.25)
    stayed = np.mean(logs[:, 299:].max(axis=1) + lift <= np.log(0.9 * 115))
    chance = impairment.impairment_probability(100, 90, 115, 0.3, rule=rule)
    assert chance == pytest.approx(stayed, abs=4 * 0.5 / np.sqrt(len(logs)))
    random = np.random.default_rng(1)
    highs = impairment.draw_window_high(
        100, 90, 0.3, random.normal(size=250_000), random.random(250_000), rule=rule
    )
    booked = impairment.provision(90, 115, highs, rule=rule)
    assert set(booked) == {0, 25}
    assert np.mean(booked > 0) == pytest.approx(chance, abs=4 * 0.5 / 500)


def test_the_rule_on_known_values():
    value, high = [80, 80.01, 70, 70, 90, 100], [80, 80.01, 80.01, 75, 120, 120]
    np.testing.assert_allclose(impairment.provision(value, 100, high), [20, 0, 0, 30, 0, 0])
    carried = pdd.Rule(carry=True, recovery=0.5)
    found = impairment.provision(value, 100, high, rule=carried, provisioned=[0, 0, 1, 0, 1, 1])
    np.testing.assert_allclose(found, [60, 0, 65, 65, 55, 0])
    # 0.7 * 3 is a little under 2.1 in floating point.
    assert impairment.provision(2.1, 3, 2.1, rule="french-volatile") == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: impairment.crossing_probability(100, -90, 115, 0.3, 1), "end must be"),
        (lambda: impairment.draw_maximum(100, 90, 0.3, 1, 1.5), "uniform"),
        (lambda: impairment.draw_window_high(1, 1, 0.2, 0, 0.5, rule=pdd.Rule(window=2)), "window"),
        (lambda: impairment.simulate_paths(1, 0.2, 0, [1, 0.5]), "times must rise"),
        (lambda: impairment.simulate_paths(1, 0.2, 0, [1, 2], paths=10**9), "limit"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(pdd.InputError, match=words):
        call()
