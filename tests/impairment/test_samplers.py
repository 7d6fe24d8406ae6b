"""Single precision, importance sampling and stopping at an accuracy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import norm

import pdd_native as pdd
from pdd_native import impairment
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._forecast.simulation import run_forecast

RANDOM = np.random.default_rng(0)
LINES = pdd.Holdings(RANDOM.uniform(70, 130, 8), 100, RANDOM.uniform(0.15, 0.45, 8))
MANY = pdd.Holdings(RANDOM.uniform(70, 130, 70), 100, RANDOM.uniform(0.15, 0.45, 70))
FAST = {"importance": True, "precision": "single"}


def error_of(run, name):
    return (getattr(run, f"{name}_high") - getattr(run, f"{name}_low")) / (2 * 1.96)


def assert_same_tail(run, plain):
    for name in ("quantiles", "shortfall"):
        error = np.hypot(error_of(run, name), error_of(plain, name))
        assert (np.abs(getattr(run, name) - getattr(plain, name)) <= 4.5 * error).all()


@pytest.mark.parametrize("charges", [False, True])
@pytest.mark.parametrize(
    ("line", "years"),
    [
        ((100, 100, 0.25, 0.02), [1, 10, 100]),
        ((50, 100, 0.005, 0.05), [1, 9.4]),
        ((79.999, 100, 1e-5, 0), [1, 2]),
        ((1e95, 1e95, 0.25, 0.02), [1]),
        ((1e-60, 1e-60, 0.25, 0.02), [1]),
        ((100, 100, 3, 0.02), [0.7, 2]),
    ],
)
def test_single_precision_agrees_with_the_formula(line, years, charges):
    run = pdd.simulate_impairment(
        *line, years, paths=1_000_001, precision="single", charges=charges
    )
    assert (
        np.abs(run.expected - pdd.expected_impairment(*line, years)) < 4 * run.standard_error
    ).all()
    np.testing.assert_allclose(run.line_expected[:, 0], run.expected, rtol=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"antithetic": True, "correlation": -0.1},
        {"rule": pdd.Rule(0.75, 1, 1.5, carry=True, recovery=1.1), "correlation": 0.3},
        {"method": "naive", "steps": 3, "scheme": "euler"},
    ],
)
def test_single_precision_agrees_with_double(settings):
    lines = LINES.replace(provision=5)
    single, double = (
        pdd.forecast(lines, 0.02, 3, paths=50_000, levels=0.95, precision=precision, **settings)
        for precision in ("single", "double")
    )
    assert_same_tail(single, double)
    for mean, error in (("expected", "standard_error"), ("charge", "charge_error")):
        gap = np.abs(getattr(single, mean) - getattr(double, mean))
        assert (gap < 4 * np.sqrt(2) * getattr(double, error)).all()


@pytest.mark.parametrize("observations", [None, 26])
@pytest.mark.parametrize("settings", [{"precision": "single"}, {"levels": 0.9, **FAST}])
def test_lines_that_leave_nothing_to_chance(settings, observations):
    lines = pdd.Holdings(
        [0, 50, 0, 80, 60, 1e90], [100, 0, 0, 100, 100, 1], [0.2] * 3 + [0, 0, 0.2]
    )
    rule = pdd.Rule(observations=observations, carry="levels" in settings)
    run = pdd.forecast(lines, 0, [1, 200], rule=rule, paths=2000, **settings)
    np.testing.assert_allclose(run.line_expected, [[100, 0, 0, 20, 40, 0]] * 2, rtol=1e-6)
    np.testing.assert_allclose(run.quantiles, 160, rtol=1e-6)
    np.testing.assert_allclose(run.contributions.sum(axis=-1), run.shortfall, rtol=1e-9)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_importance_gives_the_tail_of_one_line_without_a_window(precision):
    levels, years = np.array([[0.9], [0.995], [0.999999]]), np.array([1, 5])
    run = pdd.simulate_impairment(
        90,
        100,
        0.25,
        0.02,
        years,
        pdd.Rule(window=0),
        paths=10_000,
        levels=levels,
        importance=True,
        precision=precision,
    )
    z, deviation = norm.ppf(1 - levels), 0.25 * np.sqrt(years)
    quantile = 100 - 90 * np.exp(0.02 * years - deviation**2 / 2 + deviation * z)
    shortfall = 100 - 90 * np.exp(0.02 * years) * norm.cdf(z - deviation) / (1 - levels)
    for name, right in (("quantiles", quantile), ("shortfall", shortfall)):
        assert (np.abs(getattr(run, name) - right) < 4 * error_of(run, name)).all()
        assert (error_of(run, name) < 0.003 * right).all()


HARD_CASES = {
    "correlated": {"correlation": np.full((8, 8), 0.5) + 0.5 * np.eye(8)},
    "independent": {},
    "opposed": {"correlation": impairment.FactorModel([0.9, -0.9] * 4)},
    "dominant": {"holdings": pdd.Holdings([3000, 90, 80], [3000, 100, 100], 0.3)},
    "carry": {"rule": pdd.Rule(carry=True), "correlation": 0.4},
    "overlapping": {"rule": pdd.Rule(0.8, 1, 1.5), "correlation": 0.4, "steps": 2},
    "naive": {"method": "naive", "steps": 3, "correlation": 0.4},
    "own rules": {
        "holdings": LINES.replace(observations=[1, 3, 26, np.nan] * 2, underlying=list("abcdefaa")),
        "correlation": 0.4,
        "years": [0.3, 0.6, 1.3],
    },
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_importance_agrees_with_plain_sampling(case):
    problem = {"holdings": LINES, "rate": 0.02, "years": 3, "levels": [0.9, 0.995]} | HARD_CASES[
        case
    ]
    plain = pdd.forecast(**problem, paths=300_000, seed=1, precision="single")
    run = pdd.forecast(**problem, paths=20_011, **FAST)
    assert_same_tail(run, plain)
    assert (run.effective_paths[1] > 3 * run.paths).all()
    np.testing.assert_allclose(run.contributions.sum(axis=-1), run.shortfall, rtol=1e-9)
    # No line's loss varies by more than half its cost, and the plain tails hold 30,000 and 1,500.
    allowed = problem["holdings"].book_value / 2 / np.sqrt([15_000, 750])[:, None, None]
    assert (np.abs(run.contributions - plain.contributions) < 4 * allowed).all()
    for mean, error in (("expected", "standard_error"), ("charge", "charge_error")):
        spread = np.hypot(getattr(run, error), getattr(plain, error))
        assert (np.abs(getattr(run, mean) - getattr(plain, mean)) < 4 * spread).all()
    change = np.diff(run.expected, prepend=0)
    np.testing.assert_allclose(run.charge - run.reversal, change, atol=1e-4)


@pytest.mark.parametrize("carry", [False, True])
def test_importance_leaves_no_mean_noisier(carry):
    plain, run = (
        pdd.forecast(
            LINES, 0.02, 3, rule=pdd.Rule(carry=carry), paths=4096, levels=0.99, importance=on
        )
        for on in (False, True)
    )
    for error in ("standard_error", "charge_error", "reversal_error", "cumulative_error"):
        assert np.all(getattr(run, error) <= getattr(plain, error))
    assert run.standard_error.any() == carry


def test_intervals_cover_and_effective_paths_are_honest():
    def run(**settings):
        return pdd.forecast(LINES, 0.02, 2, correlation=0.4, levels=0.995, threads=1, **settings)

    truth = run(paths=500_000, seed=999, **FAST)
    runs = [run(paths=2000, seed=seed, **FAST) for seed in range(200)]
    for name in ("quantiles", "shortfall"):
        right = getattr(truth, name)
        covered = [
            (getattr(r, f"{name}_low") <= right) & (right <= getattr(r, f"{name}_high"))
            for r in runs
        ]
        assert 0.91 < np.mean(covered) < 0.985
    # As many plain paths as are claimed give the same variance.
    worth = int(np.median([r.effective_paths for r in runs]))
    plain = [run(paths=worth, seed=seed, precision="single").quantiles for seed in range(40)]
    ratio = np.var(plain, axis=0).mean() / np.var([r.quantiles for r in runs], axis=0).mean()
    assert worth > 20 * 2000
    assert 0.55 < ratio < 1.8


@pytest.mark.parametrize(
    "settings",
    [
        {"paths": 5003, "precision": "single"},
        {"paths": 5003, "importance": True, "levels": [0.5, 0.99]},
        {"tail_error": 0.005, "levels": [0.9, 0.995]},
        {"tail_error": 0.02, "steps": 2},
        {"tail_error": 0.02, "levels": 0.99, "importance": False},
    ],
)
def test_threads_and_workers_change_no_bit(settings):
    def run(**how):
        return pdd.forecast(MANY, 0.02, 3, correlation=0.3, **settings, **how)

    alone = run(threads=1)
    np.testing.assert_allclose(alone.contributions.sum(axis=-1), alone.shortfall, rtol=1e-9)
    with ThreadPoolExecutor(3) as pool:
        for other in (run(threads=3), run(executor=pool)):
            assert other.paths == alone.paths
            for name, table in alone.tables().items():
                for column, values in table.items():
                    np.testing.assert_array_equal(other.tables()[name][column], values)


@pytest.mark.parametrize(
    ("settings", "sampler"),
    [
        ({}, (True, "single")),
        ({"precision": "double"}, (True, "double")),
        ({"antithetic": True}, (False, "single")),
        ({"importance": False}, (False, "single")),
    ],
)
def test_tail_error_picks_a_sampler_and_stops_when_it_is_reached(settings, sampler):
    run = pdd.forecast(LINES, 0.02, 4, correlation=0.4, tail_error=0.01, **settings)
    assert run.levels.tolist() == [0.995]
    assert (run.provenance.settings["importance"], run.provenance.settings["precision"]) == sampler
    reach = np.maximum(run.quantiles_high - run.quantiles, run.quantiles - run.quantiles_low)
    assert 0.004 < (reach / run.quantiles).max() <= 0.01
    plain = {"levels": 0.995, "paths": 200_000, "joint_maxima": True}
    assert_same_tail(run, pdd.forecast(LINES, 0.02, 4, correlation=0.4, **plain))
    np.testing.assert_allclose(run.contributions.sum(axis=-1), run.shortfall, rtol=1e-9)
    exact = pdd.forecast(LINES, 0.02, 4, method="exact").expected
    assert (np.abs(run.expected - exact) <= 4 * run.standard_error + 1e-9).all()
    np.testing.assert_allclose(run.line_expected.sum(axis=1), run.expected)


def test_tail_error_and_target_error_are_both_met():
    rule = pdd.Rule(carry=True)
    run = pdd.forecast(
        LINES, 0.02, 2, rule=rule, correlation=0.4, tail_error=0.02, target_error=0.3
    )
    assert 0.25 < run.standard_error.max() <= 0.3


@pytest.mark.parametrize("importance", [False, True])
def test_skipping_contributions_changes_nothing_else(importance):
    given = {"paths": 4000, "levels": [0.5, 0.99], "importance": importance}
    full = pdd.forecast(LINES, 0.02, 2, correlation=0.4, **given)
    settings = Settings(**given, contributions=False)
    bare = run_forecast(LINES, 0.02, 2, "french", 0.4, settings, None, None, None)
    assert bare.table("quantiles").equals(full.table("quantiles"))
    assert np.isnan(bare.contributions).all()


def test_an_array_is_checked_and_used_as_a_correlation_is():
    lines, matrix = (
        pdd.Holdings([100] * 3, 100, 0.25),
        np.array([[1, 0.9, 0.8], [0.9, 1, 0.9], [0.8, 0.9, 1]]),
    )
    raw, built = (
        pdd.forecast(lines, 0.02, 1, correlation=given, tail_error=0.02)
        for given in (matrix, impairment.Correlation(matrix))
    )
    assert (raw.quantiles == built.quantiles).all()
    assert raw.provenance == built.provenance
    matrix[0, 2] = matrix[2, 0] = -0.9
    for method in ("bridge", "exact"):
        with pytest.raises(pdd.InputError, match=r"lowest eigenvalue is -0\.8.*repair"):
            pdd.forecast(lines, 0.02, 1, correlation=matrix, method=method)


def test_a_quantile_of_zero_is_soon_known():
    run = pdd.simulate_impairment(130, 100, 0.25, 0.02, 1, tail_error=0.005)
    assert (run.quantiles_high[0, 0], run.paths < 10_000) == (0, True)
    # Every loss lies in the tail.
    error = error_of(run, "shortfall")[0, 0]
    assert abs(run.shortfall[0, 0] - run.expected[0] / 0.005) < 4 * error < run.shortfall[0, 0]


@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_quantile_at_a_certain_provision_is_soon_known(precision):
    """A worthless line, beside one that is impaired on fewer paths than the level leaves."""
    lines = pdd.Holdings([0, 130], [50, 100], [0.3, 0.25])
    run = pdd.forecast(lines, 0.02, 1, tail_error=0.005, precision=precision)
    assert 0 < run.probability[0, 1] < 0.005
    assert (run.quantiles_low, run.quantiles, run.quantiles_high) == (50, 50, 50)
    assert run.paths < 50_000


def test_a_tail_error_out_of_reach_warns():
    with pytest.warns(UserWarning, match="0.995 in year 1 still lies .* 2,000 paths.*allow more"):
        run = pdd.forecast(LINES, 0.02, 1, correlation=0.4, tail_error=1e-4, paths=2000)
    assert [(note.code, note.severity) for note in run.notes] == [("accuracy_missed", "warning")]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"precision": "half"}, "choose from double, single"),
        ({"importance": "yes"}, "True or False"),
        ({"joint_maxima": "yes"}, "True or False"),
        ({"tail_error": 0.5}, "0.005 is 0.5%"),
        ({"tail_error": 0}, "above 0"),
        ({"tail_error": 0.01, "method": "exact"}, "no closed form"),
        ({"importance": True, "antithetic": True}, "antithetic"),
        ({"importance": True, "paths": 500}, "at least 1,024 paths"),
        ({"importance": True, "levels": 0.99, "paths": 10**9}, "paths times closings"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(pdd.InputError, match=words):
        pdd.forecast(LINES, 0.02, 1, correlation=0.4, **settings)
