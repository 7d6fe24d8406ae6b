"""Maxima drawn jointly, and the pool of shocks that then serves every closing."""

import numpy as np
import pytest

import pdd_native as pdd
from pdd_native.impairment import FactorModel

TEN = pdd.Holdings(np.linspace(75, 105, 10), 100, 0.25)
AT_COST = pdd.Holdings(np.full(10, 100), 100, 0.25)
LOADINGS = np.column_stack([np.linspace(0.4, 0.8, 10), np.tile([0.4, -0.3], 5)])
MATRIX = LOADINGS @ LOADINGS.T + np.diag(1 - (LOADINGS**2).sum(axis=1))
FAST = {"importance": True, "precision": "single"}


def error_of(run, name="quantiles"):
    return (getattr(run, f"{name}_high") - getattr(run, f"{name}_low")) / (2 * 1.96)


@pytest.mark.parametrize(
    "problem",
    [
        {"holdings": AT_COST, "correlation": 0.5},
        {"holdings": TEN, "correlation": 0.95},
        {"holdings": TEN, "correlation": FactorModel(LOADINGS)},
        {"holdings": TEN, "correlation": 0.7, "rule": pdd.Rule(observations=126)},
    ],
    ids=["at cost", "close shares", "factors", "daily"],
)
def test_one_step_has_the_tail_of_many(problem):
    def run(**settings):
        return pdd.forecast(**problem, rate=0.02, years=1, levels=[0.95, 0.995], **FAST, **settings)

    fine, joint = run(steps=32, paths=200_000, seed=1), run(joint_maxima=True, paths=400_000)
    allowed = 3.5 * np.hypot(error_of(fine), error_of(joint))
    assert (np.abs(joint.quantiles - fine.quantiles) < allowed).all()
    # The test can tell: independent maxima fail it.
    assert (run(paths=200_000).quantiles < fine.quantiles - allowed).any()


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("correlation", [MATRIX, FactorModel(LOADINGS)], ids=["matrix", "factors"])
def test_each_line_keeps_its_law(correlation, precision):
    problem, paths = {"holdings": TEN, "rate": 0.02, "years": 2}, 200_000
    exact = pdd.forecast(**problem, method="exact").probability
    settings = {"charges": True, "joint_maxima": True, "precision": precision, "paths": paths}
    run = pdd.forecast(**problem, correlation=correlation, **settings)
    assert run.provenance.settings["joint_maxima"]
    assert (np.abs(run.probability - exact) < 4 * np.sqrt(exact * (1 - exact) / paths)).all()


def test_perfectly_correlated_shares_still_share_their_maximum():
    matrix = [[1, 0.2, 1], [0.2, 1, 0.2], [1, 0.2, 1]]
    lines = pdd.Holdings([85, 90, 85], 100, 0.25)
    run = pdd.forecast(lines, 0.02, 3, correlation=matrix, tail_error=0.02)
    assert (run.contributions[..., 0] == run.contributions[..., 2]).all()


@pytest.mark.parametrize(
    ("settings", "is_joint"),
    [
        ({"tail_error": 0.02}, True),
        ({"tail_error": 0.02, "joint_maxima": False}, False),
        ({"tail_error": 0.02, "correlation": None}, False),
        ({"levels": 0.99, "paths": 2000}, False),
        ({"levels": 0.99, "paths": 2000, "joint_maxima": True}, True),
        ({"paths": 2000, "joint_maxima": True}, False),
    ],
)
def test_the_result_records_whether_maxima_were_joint(settings, is_joint):
    run = pdd.forecast(TEN, 0.02, 1, **{"correlation": 0.5} | settings)
    assert run.provenance.settings["joint_maxima"] is is_joint


POOLED = {
    "yearly": {},
    "double": {"precision": "double", "correlation": FactorModel(LOADINGS)},
    "daily": {"rule": pdd.Rule(observations=126)},
    "uneven closings": {"years": [0.2, 0.7, 3, 3.5, 6], "rule": "two-condition"},
    "a curve": {"rate": pdd.rates.Curve([1, 5], [0.01, 0.04])},
    "lines of all kinds": {
        "holdings": TEN.replace(
            provision=np.linspace(30, 0, 10), observations=[1, *[np.nan] * 8, 1]
        ),
        "years": [0.3, 1.3, 2.3, 3.3],
    },
}


@pytest.mark.parametrize("case", POOLED)
def test_pooled_shocks_give_the_tails_and_charges_of_whole_paths(case):
    problem = {"holdings": TEN, "rate": 0.02, "years": 6, "correlation": MATRIX}
    problem |= {"levels": 0.99, "joint_maxima": True, "precision": "single"} | POOLED[case]
    pooled = pdd.forecast(**problem, importance=True, paths=60_000, seed=1)
    whole = pdd.forecast(**problem, paths=200_000)
    for name in ("quantiles", "shortfall"):
        error = np.hypot(error_of(pooled, name), error_of(whole, name))
        assert (np.abs(getattr(pooled, name) - getattr(whole, name)) < 4 * error).all()
    for name in ("charge", "reversal"):
        error = np.hypot(getattr(pooled, f"{name}_error"), getattr(whole, f"{name}_error"))
        assert (np.abs(getattr(pooled, name) - getattr(whole, name)) <= 4 * error + 1e-9).all()
    # No line's loss deviates by more than half its cost, over the 2,000 paths of the plain tail.
    assert np.abs(pooled.contributions - whole.contributions).max() < 4 * 50 / np.sqrt(2000)
    np.testing.assert_allclose(pooled.contributions.sum(axis=-1), pooled.shortfall, rtol=1e-9)


def test_pooled_errors_match_the_spread_between_seeds():
    settings = {"correlation": 0.5, "levels": 0.995, "joint_maxima": True, "paths": 4096, **FAST}
    runs = [pdd.forecast(TEN, 0.02, 4, **settings, seed=seed, threads=1) for seed in range(150)]
    for values, errors in (
        ([run.quantiles for run in runs], [error_of(run) for run in runs]),
        ([run.charge[1:] for run in runs], [run.charge_error[1:] for run in runs]),
    ):
        ratio = np.std(values, axis=0, ddof=1) / np.mean(errors, axis=0)
        assert np.abs(ratio - 1).max() < 4 / np.sqrt(2 * len(runs))
