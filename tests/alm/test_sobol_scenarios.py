"""Sobol scenarios: smaller errors, honestly stated, under checks that still bite."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdd_native as pdd
from pdd_native import alm, io
from pdd_native.alm._engine import accuracy
from pdd_native.alm._scenarios import generated, sobol

INDICES = {"equity": alm.Index(volatility=0.2), "property": alm.Index(volatility=0.1)}


@pytest.fixture(scope="module")
def fund():
    run = io.read_run(Path(__file__).parents[1] / "data" / "savings-rich" / "run.toml")

    def with_scenarios(count, seed=0, sampling="sobol", **keys):
        scenarios = alm.HullWhite(count, sampling=sampling, **keys)
        return dataclasses.replace(
            run, years=6, scenarios=scenarios, indices=INDICES, levels=(), seed=seed
        )

    return with_scenarios


def test_errors_are_smaller_and_match_the_spread_between_seeds(fund):
    results = [pdd.project(fund(500, seed), threads=1) for seed in range(30)]
    values = pl.concat(result.table("valuation") for result in results)
    plain = alm.project(fund(8000, sampling="plain")).table("valuation").row(0, named=True)
    assert all(result.martingales.passed for result in results)
    for name in ("best_estimate", "shareholder_value"):
        stated = np.sqrt((values[f"{name}_standard_error"] ** 2).mean())
        assert 0.65 < values[name].std() / stated < 1.35  # 30 seeds know a spread to 13%
        error = plain[f"{name}_standard_error"]
        assert stated < error * np.sqrt(8000 / 500) / 4
        assert abs(values[name].mean() - plain[name]) < 3.5 * error
    assert_allclose(values["best_estimate"] + values["shareholder_value"], 1068.9, rtol=1e-9)


def test_a_leak_that_independent_scenarios_miss_is_caught(fund, monkeypatch):
    sound = generated.GaussianPaths.returns

    def drifting(paths):
        returns, dividends = sound(paths)
        return returns + 0.008, dividends

    monkeypatch.setattr(generated.GaussianPaths, "returns", drifting)
    assert alm.project(fund(1024, sampling="plain")).failures == ()
    result = pdd.project(fund(1024), strict=False, threads=1)
    assert "value leaks" in result.failures[0] and not result.martingales.passed


@pytest.mark.parametrize("count", [1, 2, 17, 65, 1025])
def test_any_count_runs_and_any_split_gives_the_same_scenarios(fund, count):
    run = fund(count)
    result = alm.project(run)
    with ThreadPoolExecutor(2) as workers:
        assert (
            alm.project(run, executor=workers).table("valuation").equals(result.table("valuation"))
        )
    error = result.table("valuation")["best_estimate_standard_error"][0]
    assert np.isfinite(error) and (error > 0) == (count > 1)
    moves, cut = sobol.components(6), count // 3 + 1
    parts = [sobol.sobol_noise(0, x, count, 3, moves) for x in (range(cut), range(cut, count)) if x]
    assert_array_equal(np.dstack(parts), sobol.sobol_noise(0, range(count), count, 3, moves))


def test_yearly_draws_are_independent_normals_even_past_the_last_sobol_dimension():
    draws = sobol.sobol_noise(1, range(4096), 4096, 30, sobol.components(40))[:, [0, 29]]
    assert np.abs(np.cov(draws.reshape(80, -1)) - np.eye(80)).max() < 5 / np.sqrt(4096)


def test_scenarios_are_added_until_the_target_is_met(fund, monkeypatch):
    result = pdd.project(fund(100), target_error=3e-4, trail=[200], threads=1)
    value = result.table("valuation").row(0, named=True)
    assert result.scenarios > 128 and len(result.table("trail"))
    assert value["best_estimate_standard_error"] <= 3e-4 * value["best_estimate"]
    assert result.provenance.settings["scenarios"]["target_error"] == 3e-4
    assert alm.project(fund(result.scenarios)).table("valuation").equals(result.table("valuation"))
    monkeypatch.setattr(accuracy, "MAX_SCENARIOS", 200)
    assert "target_missed" in [x.code for x in alm.project(fund(100, target_error=1e-9)).notes]
    with pytest.raises(pdd.InputError, match="needs liabilities"):
        alm.project(dataclasses.replace(fund(100, target_error=0.01), liabilities=None))


@pytest.mark.parametrize("ordered", [False, True])
def test_quantiles_from_windows_are_exact_even_if_blocks_differ(ordered):
    count, levels = 3000, (0, 0.05, 0.5, 1)
    returns = np.random.default_rng(0).normal(0, 0.1, count)
    returns = np.sort(returns) if ordered else returns
    keys = {"scenario": np.arange(count), "year": 1}
    tables = alm.ScenarioTables(
        keys | {"index": "equity", "total_return": returns}, keys | {"maturity": 1, "rate": 0.0}
    )
    run = alm.Run(alm.Assets("equity", 1, 1), 0.0, 1, scenarios=tables, levels=levels)
    found = alm.project(run).table("canton_quantiles")["market_value"]
    assert_allclose(found, np.quantile(1 + returns, levels), rtol=1e-14)
