import numpy as np
import pytest

import pdd_native as pdd
from oracles import impairment as oracle
from pdd_native import impairment

LINE = (100, 100, 0.25, 0.02)
SPOT, COST, VOLATILITY = np.array([[100, 70, 55], [100, 90, 50], [0.25, 0.4, 0.3]])
CORRELATION = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])


def assert_within_errors(run, right):
    assert (np.abs(run.expected - right) <= 4 * run.standard_error + 1e-9).all()


@pytest.mark.parametrize("charges", [False, True])
@pytest.mark.parametrize("steps", [1, 2, 7, 26])
@pytest.mark.parametrize("rule", ["french", "two-condition"])
def test_bridge_is_unbiased_at_any_number_of_steps(rule, steps, charges):
    run = pdd.simulate_impairment(*LINE, 3, rule, paths=300_000, steps=steps, charges=charges)
    assert_within_errors(run, pdd.expected_impairment(*LINE, [1, 2, 3], rule))
    assert abs(run.cumulative - pdd.expected_impairment(*LINE, [1, 2, 3], rule).sum()) < (
        4 * run.cumulative_error
    )


@pytest.mark.parametrize("charges", [False, True])
@pytest.mark.parametrize(
    ("rule", "years"),
    [
        (pdd.Rule(recovery=1.3), 2),
        (pdd.Rule(observations=26), 2),
        (pdd.Rule(0.8, 0.9, 1), 3),
        (pdd.Rule(0.8, 1, 2.5), 5),
        (pdd.Rule(window=0), 2),
        (pdd.Rule(observations=1), [0.2, 1]),
        (pdd.Rule(), [0.1, 0.25, 0.5, 0.6, 1.1]),
    ],
)
def test_bridge_agrees_with_the_formula_for_any_rule(rule, years, charges):
    arguments = (SPOT, COST, VOLATILITY, [0.02, -0.01, 0.03], years, rule)
    lines = {"dividend_yield": [0, 0.03, 0.01], "correlation": CORRELATION}
    exact = pdd.simulate_impairment(*arguments, "exact", **lines)
    run = pdd.simulate_impairment(*arguments, paths=200_000, charges=charges, **lines)
    assert_within_errors(run, exact.expected)
    chance = exact.probability
    assert (
        np.abs(run.probability - chance) <= 4 * np.sqrt(chance * (1 - chance) / run.paths)
    ).all()
    np.testing.assert_allclose(run.line_expected.sum(axis=1), run.expected, rtol=1e-12)


def test_naive_shows_its_known_bias():
    exact = pdd.expected_impairment(*LINE, 1)
    for steps, bias in [(6, 0.76), (26, 0.27), (126, 0.10)]:
        run = pdd.simulate_impairment(*LINE, 1, method="naive", steps=steps)
        assert abs(run.cumulative / exact - 1 - bias) < 0.005 + 4 * run.cumulative_error / exact


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("scheme", ["exact", "euler"])
@pytest.mark.parametrize(
    "rule", [pdd.Rule(window=1), pdd.Rule(0.8, 0.9, 2, carry=True, recovery=0.9)]
)
def test_every_figure_equals_a_plain_computation_on_the_same_paths(rule, scheme, antithetic):
    shared = {"paths": 3002, "seed": 5, "scheme": scheme, "antithetic": antithetic}
    shared |= {"correlation": CORRELATION, "dividend_yield": 0.01}
    opening, levels = np.array([0, 15, 0]), [0.3, 0.9, 0.9953]
    steps = round(4 * rule.window)
    run = pdd.simulate_impairment(
        *(SPOT, COST, VOLATILITY, 0.02, 3, rule, "naive"),
        **shared,
        steps=steps,
        levels=levels,
        opening_provision=opening,
    )
    times = np.arange(13) / 4
    values = impairment.simulate_paths(SPOT, VOLATILITY, 0.02, times, **shared)
    lines = oracle.provisions_on_paths(values, times, COST, [1, 2, 3], rule, opening)
    totals = lines.sum(axis=2)
    moves = np.diff(lines, axis=1, prepend=np.broadcast_to(opening, lines[:, :1].shape))

    def check(found, error, samples):
        if antithetic:
            samples = (samples[0::2] + samples[1::2]) / 2
        np.testing.assert_allclose(found, samples.mean(axis=0), rtol=1e-10)
        np.testing.assert_allclose(
            error, samples.std(axis=0, ddof=1) / len(samples) ** 0.5, rtol=1e-9
        )

    check(run.expected, run.standard_error, totals)
    check(run.cumulative, run.cumulative_error, totals.sum(axis=1))
    check(run.charge, run.charge_error, np.maximum(moves, 0).sum(axis=2))
    check(run.reversal, run.reversal_error, np.maximum(-moves, 0).sum(axis=2))
    np.testing.assert_allclose(run.line_expected, lines.mean(axis=0), rtol=1e-10)
    np.testing.assert_allclose(run.probability, (lines > 0).mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(run.discounted, totals.mean(axis=0) * np.exp(-0.02 * run.horizons))
    np.testing.assert_allclose(
        run.quantiles, np.quantile(totals, levels, axis=0, method="inverted_cdf"), rtol=1e-10
    )
    for (row, year), found in np.ndenumerate(run.shortfall):
        assert found == pytest.approx(oracle.shortfall(totals[:, year], levels[row]), rel=1e-10)
        size = len(totals) * (1 - levels[row])
        weights = np.clip(size - np.arange(len(totals)), 0, 1) / size
        by_line = weights @ lines[np.argsort(-totals[:, year]), year]
        np.testing.assert_allclose(run.contributions[row, year], by_line, rtol=1e-9)


@pytest.mark.parametrize("antithetic", [False, True])
def test_standard_errors_match_the_spread_over_seeds(antithetic):
    runs = [
        pdd.simulate_impairment(75, 100, 0.3, 0.02, 2, paths=2000, seed=seed, antithetic=antithetic)
        for seed in range(600)
    ]
    spread = np.std([run.expected for run in runs], axis=0)
    reported = np.mean([run.standard_error for run in runs], axis=0)
    np.testing.assert_allclose(spread, reported, rtol=4 / np.sqrt(2 * 600))


def test_antithetic_paths_lower_the_error_and_come_in_pairs():
    plain, mirrored = (
        pdd.simulate_impairment(70, 100, 0.3, 0.02, 2, paths=10_007, antithetic=flag)
        for flag in (False, True)
    )
    assert (plain.paths, mirrored.paths) == (10_007, 10_008)
    assert (mirrored.standard_error < 0.6 * plain.standard_error).all()


@pytest.mark.parametrize("settings", [{}, {"charges": True}, {"method": "naive", "steps": 4}])
def test_degenerate_lines_give_the_deterministic_answer(settings):
    run = pdd.simulate_impairment(
        [80, 0, 50, 0, 90],
        [100, 30, 0, 0, 100],
        [0, 0.3, 0.3, 0.3, 0],
        0,
        2,
        paths=1000,
        **settings,
    )
    np.testing.assert_allclose(run.line_expected, [[20, 30, 0, 0, 0]] * 2, atol=1e-12)
    np.testing.assert_allclose(run.probability, [[1, 1, 0, 0, 0]] * 2)
    assert not run.standard_error.any()


def test_a_price_seen_above_the_barrier_clears_only_the_first_closing():
    arguments = (70, 100, 0.3, 0.02, [0.2, 1.2])
    at_risk = pdd.expected_impairment(*arguments)
    for method in ("exact", "bridge"):
        assert_within_errors(
            pdd.simulate_impairment(*arguments, method=method, window_high=80), at_risk
        )
        cleared = pdd.simulate_impairment(*arguments, method=method, window_high=80.01)
        assert_within_errors(cleared, [0, at_risk[1]])


def test_under_a_curve_the_formula_agrees_with_a_fine_grid():
    curve = pdd.Curve([0.25, 1, 3], [0.01, 0.03, 0.04])
    exact = pdd.simulate_impairment(85, 100, 0.2, curve, 3, method="exact")
    assert_within_errors(pdd.simulate_impairment(85, 100, 0.2, curve, 3, steps=12), exact.expected)
    np.testing.assert_allclose(
        exact.discounted, exact.expected / np.array([1.03, 1.035**2, 1.04**3])
    )


@pytest.mark.parametrize("rate", [0.02, pdd.Curve([1], [0.02], compounding="continuous")])
def test_a_drift_replaces_the_rate_but_not_in_discounting(rate):
    run = pdd.simulate_impairment(100, 100, 0.25, rate, 2, drift=0.07, dividend_yield=0.01)
    assert_within_errors(run, pdd.expected_impairment(100, 100, 0.25, 0.06, [1, 2]))
    assert run.discounted_cumulative == pytest.approx(run.expected @ np.exp([-0.02, -0.04]))


def test_stops_at_the_requested_error_with_the_bits_of_a_plain_run():
    run = pdd.simulate_impairment(*LINE, 3, paths=10**9, target_error=0.02, levels=[0.999])
    assert 0.018 < run.standard_error.max() <= 0.02
    plain = pdd.simulate_impairment(*LINE, 3, paths=run.paths, levels=[0.999])
    np.testing.assert_array_equal(run.expected, plain.expected)
    np.testing.assert_array_equal(run.shortfall, plain.shortfall)
    with pytest.warns(UserWarning, match="allow more paths"):
        assert pdd.simulate_impairment(*LINE, 3, paths=30_000, target_error=1e-4).paths == 30_000


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"spot": [100, np.nan]}, r"spot\[1\]"),
        ({"volatility": -0.2}, "volatility"),
        ({"spot": [[100]]}, "one a line"),
        ({"spot": []}, "number of lines"),
        ({"years": 0}, "years"),
        ({"years": 2.5}, "years must be whole"),
        ({"years": [2, 1]}, "rising"),
        ({"paths": 10**12}, "paths must be from 2"),
        ({"paths": 10**9, "levels": [0.5]}, "paths beyond the lowest level"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"method": "brige"}, "Did you mean 'bridge'"),
        ({"scheme": "euler"}, "naive"),
        ({"levels": [99.5]}, "levels must lie between 0 and 1"),
        ({"levels": [0.9], "method": "exact"}, "no closed form"),
        ({"ids": ["a", "a"]}, "'a' twice"),
        ({"spot": [1, 2], "correlation": np.eye(3)}, "3 rows for 2"),
        ({"executor": 4}, "executor"),
    ],
)
def test_bad_input_is_named(change, words):
    good = {"spot": 100, "cost": 100, "volatility": 0.2, "rate": 0.02, "years": 1, "paths": 1000}
    with pytest.raises(pdd.InputError, match=words):
        pdd.simulate_impairment(**good | change)
