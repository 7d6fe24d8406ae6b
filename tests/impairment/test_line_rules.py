"""Lines with a rule of their own, and windows that are already open."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pdd_native as pdd
from oracles.impairment import by_recursion, closed_form
from pdd_native import impairment

NAN = np.nan
MIXED = pdd.Holdings(
    [85, 80, 90, 75, 82, 88, 79],
    100,
    0.25,
    underlying=list("abcdeaf"),
    threshold=[NAN, 0.7, NAN, NAN, NAN, 0.75, NAN],
    barrier=[NAN, 0.7, NAN, NAN, NAN, 1.0, NAN],
    recovery=[NAN, NAN, NAN, 1.1, NAN, NAN, NAN],
    observations=[NAN, NAN, 1, NAN, 6, 26, 126],
)
RULES = [
    pdd.Rule(),
    pdd.Rule(0.7, 0.7),
    pdd.Rule(observations=1),
    pdd.Rule(recovery=1.1),
    pdd.Rule(observations=6),
    pdd.Rule(0.75, 1, observations=26),
    pdd.Rule(observations=126),
]
HORIZONS = [0.3, 0.6, 1.6]


def alone(job, name, **settings):
    """A figure of each line in a portfolio of its own, under its rule."""
    lines = (pdd.Holdings(value, 100, 0.25) for value in MIXED.market_value)
    runs = (
        job(line, 0.02, HORIZONS, rule=rule, **settings)
        for line, rule in zip(lines, RULES, strict=True)
    )
    return np.stack([getattr(run, name) for run in runs], axis=-1)


def test_the_formula_applies_each_lines_rule():
    found = impairment.forecast(MIXED, 0.02, HORIZONS, method="exact").line_expected
    for line, rule in enumerate(RULES):
        oracle = closed_form if rule.observations is None else by_recursion
        if rule.observations != 126:
            right, _ = oracle(MIXED.market_value[line], 100, 0.25, 0.02, 1.6, rule)
            assert found[2, line] == pytest.approx(right, abs=1e-8)
    np.testing.assert_allclose(found, alone(impairment.forecast, "expected", method="exact"))
    np.testing.assert_allclose(
        impairment.greeks(MIXED, 0.02, HORIZONS).delta, alone(impairment.greeks, "total_delta")
    )
    shocked = impairment.what_if(MIXED, 0.02, HORIZONS, price_shocks=-0.1).expected
    each = alone(impairment.what_if, "expected", price_shocks=-0.1)
    np.testing.assert_allclose(shocked, each.sum(axis=-1))


@pytest.mark.parametrize(
    "settings", [{}, {"charges": True}, {"steps": 2, "antithetic": True}, {"method": "naive"}]
)
def test_simulations_apply_each_lines_rule(settings):
    paths = 20_000 if "method" in settings else 100_000
    run = impairment.forecast(MIXED, 0.02, HORIZONS, paths=paths, correlation=0.4, **settings)
    # The naive method looks at 126 prices where the rule is continuous.
    rule = pdd.Rule(observations=126 if "method" in settings else None)
    exact = impairment.forecast(MIXED, 0.02, HORIZONS, rule=rule, method="exact")
    chance = exact.probability
    assert (np.abs(run.probability - chance) <= 4 * np.sqrt(chance * (1 - chance) / paths)).all()
    assert (np.abs(run.expected - exact.expected) < 4 * run.standard_error).all()


def test_other_lines_keep_their_draws_and_workers_get_the_rules():
    usual = pdd.Holdings([85, 80, 90], 100, 0.25)
    own = usual.replace(barrier=[NAN, 0.7, NAN], observations=[NAN, NAN, 1])
    before, after = (impairment.forecast(h, 0.02, 2, paths=5000, levels=0.9) for h in (usual, own))
    assert (before.line_expected[:, 0] == after.line_expected[:, 0]).all()
    assert (before.line_expected[:, 1:] != after.line_expected[:, 1:]).all()
    with ThreadPoolExecutor(2) as pool:
        remote = impairment.forecast(own, 0.02, 2, paths=5000, levels=0.9, executor=pool)
    assert (remote.contributions == after.contributions).all()


def test_model_points_keep_rules_apart():
    lines = pdd.Holdings([85] * 4, 100, 0.25, observations=[1, NAN] * 2, recovery=[NAN, 1.1] * 2)
    found = impairment.model_points(lines, 0.02, 2, size=2, diversify=False)
    assert found.group[0] == found.group[2] != found.group[1] == found.group[3]
    np.testing.assert_allclose(found.expected, found.line_by_line)


def test_a_high_is_tested_against_the_lines_own_barrier():
    lines = pdd.Holdings(
        70, 100, 0.25, window_high=90, barrier=[NAN, 1, NAN], observations=[NAN, NAN, 1]
    )
    for method in ("exact", "bridge", "naive"):
        found = impairment.forecast(lines, 0.02, [0.1], method=method, paths=2000)
        assert (found.line_expected[0] > 0).tolist() == [False, True, True]


@pytest.mark.parametrize("method", ["exact", "bridge", "naive"])
def test_a_window_without_a_price_yet_is_not_cleared_by_today(method):
    monthly = pdd.Rule(observations=6)
    lines = pdd.Holdings([82, 82], 100, 0.25, window_high=[NAN, 79])
    run = impairment.forecast(lines, 0.02, [0.38], rule=monthly, method=method, paths=200_000)
    right, _ = by_recursion(82, 100, 0.25, 0.02, 0.38, monthly)
    assert run.line_expected[0, 1] == 0
    assert abs(run.expected[0] - right) < 4 * run.standard_error[0] + 1e-8


@pytest.mark.parametrize("method", ["exact", "bridge"])
def test_a_continuous_watch_without_a_price_yet_starts_tomorrow(method):
    line = pdd.Holdings(80.5, 100, 0.25, window_high=NAN)
    run = impairment.forecast(line, 0.02, [0.4], method=method, paths=400_000)
    right, _ = closed_form(80.5, 100, 0.25, 0.02, 0.4, pdd.Rule(window=0.4 - 1 / 365))
    assert abs(run.expected[0] - right) < 4 * run.standard_error[0] + 1e-5 < right / 10


@pytest.mark.parametrize("observations", [None, 6])
@pytest.mark.parametrize(("spot", "barrier"), [(79.9, NAN), (80, NAN), (69.999, 0.7)])
def test_a_bump_never_crosses_an_open_barrier(spot, barrier, observations):
    rule = pdd.Rule(observations=observations)

    def value(spot):
        line = pdd.Holdings(spot, 100, 0.25, barrier=barrier)
        return impairment.forecast(line, 0.02, [0.25], rule=rule, method="exact").expected[0]

    # One-sided differences of the second order.
    here, near, far, farthest = (value(spot - 0.02 * step) for step in range(4))
    delta = (3 * here - 4 * near + far) / 0.04
    gamma = (2 * here - 5 * near + 4 * far - farthest) / 0.02**2
    line = pdd.Holdings(spot, 100, 0.25, barrier=barrier)
    exact = impairment.greeks(line, 0.02, [0.25], rule=rule)
    assert exact.delta[0, 0] == pytest.approx(delta, rel=1e-4)
    assert exact.gamma[0, 0] == pytest.approx(gamma, abs=5e-4)
    run = impairment.greeks(line, 0.02, [0.25], rule=rule, method="bridge", paths=200_000)
    assert abs(run.delta[0, 0] - delta) < 4 * run.delta_error[0, 0]


@pytest.mark.parametrize("method", ["exact", "bridge"])
def test_just_above_an_open_barrier_nothing_moves(method):
    line = pdd.Holdings([80.001, 80.1], 100, 0.25)
    found = impairment.greeks(line, 0.02, [0.25], method=method, paths=2000)
    assert not found.delta.any()
    assert found.gamma is None or not found.gamma.any()


@pytest.mark.parametrize(
    "wrong", [{"barrier": 80}, {"threshold": 0}, {"recovery": 105}, {"observations": 0}]
)
def test_a_bad_rule_names_its_line(wrong):
    ((name, value),) = wrong.items()
    with pytest.raises(pdd.InputError, match=f"{name} of 'b'"):
        impairment.forecast(pdd.Holdings(1, 1, 0.2, ids=["a", "b"], **{name: [1, value]}), 0.02, 1)
