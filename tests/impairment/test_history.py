"""Replays against a plain loop, and backtests on prices simulated from the model itself."""

import datetime as dt
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import pdd_native as pdd
from oracles.history import replay_by_loop, simulated_prices
from pdd_native.impairment._history import judging
from pdd_native.impairment._history.distribution import Distribution, levels_with
from pdd_native.impairment._history.overlap import simulated_places

PRICES = simulated_prices(4, 2016, 2024, seed=3, volatility=0.35)
VALUE, COST = np.array([70.0, 95, 130, 82]), np.array([100.0, 100, 120, 100])
LINES = pdd.Holdings(VALUE, COST, ids=PRICES.columns)
QUICK = {"paths": 1000}


@pytest.mark.parametrize(
    ("date", "closing"),
    [("2024-12-31", None), ("2024-03-31", "2024-12-31"), ("2024-10-15", "2024-12-31")],
)
def test_a_replay_equals_a_plain_loop(date, closing):
    found = pdd.replay(LINES, PRICES, date, closing=closing, **QUICK)
    right = replay_by_loop(PRICES, VALUE, COST, date, closing)
    assert found.start.tolist() == [day.date() for day in right.index]
    np.testing.assert_allclose(found.line_provision, right, atol=1e-9)
    assert found.provision.max() > found.provision.min() and (found.covered == 1).all()


def test_replaying_the_year_that_really_followed_gives_what_assess_booked():
    lines = pdd.Holdings(
        None, 1.2 * PRICES.loc["2019-12-31"], quantity=1, threshold=[0.8, 0.7, 0.9, 0.8]
    )
    found = pdd.replay(lines, PRICES, "2019-12-31", start="2019-12-31", **QUICK)
    assert "later_prices" in [note.code for note in found.notes]
    assert found.provision[0] == pytest.approx(pdd.assess(lines, PRICES, "2020-12-31").provision)
    assert found.provision[0] > 0


def test_a_young_line_follows_its_stand_in_or_is_left_out():
    young = PRICES.assign(INDEX=PRICES["S0"], S0=PRICES["S0"].where(PRICES.index >= "2020-06-15"))
    whole = pdd.replay(LINES, PRICES, **QUICK)
    short, lent = (pdd.replay(LINES, young, stand_in=name, **QUICK) for name in (None, "INDEX"))
    early = whole.start < np.datetime64("2020-06-15")
    np.testing.assert_allclose(short.covered, np.where(early, 320 / 420, 1))
    np.testing.assert_allclose(
        short.provision, whole.provision - early * whole.line_provision[:, 0]
    )
    np.testing.assert_allclose(lent.provision, whole.provision)
    np.testing.assert_allclose(lent.on_stand_in, early * 100 / 420)
    with pytest.raises(pdd.InputError, match="no line has prices for a period from 2008-01-31"):
        pdd.replay(LINES, PRICES, start="2008-01-31")


def test_the_place_in_the_forecast_is_that_of_the_formula():
    """Tested on the day alone, one line books less than x when its price ends over cost less x."""
    line = pdd.Holdings(100, 100, 0.3, ids=["S0"])
    found = pdd.replay(line, PRICES, rule=pdd.Rule(window=0), paths=100_000)
    law = NormalDist(-(0.3**2) / 2, 0.3)
    right = [1 - law.cdf(np.log(min(1 - x / 100, 0.8))) for x in found.provision]
    np.testing.assert_allclose(found.forecast_level, right, atol=0.013)
    worst = found.table("worst_periods")
    assert worst["provision"][0] == found.provision.max()
    assert np.diff(np.sort(worst["start"].to_numpy())).min() >= np.timedelta64(365, "D")


def test_what_followed_is_what_assess_books_and_the_forecast_is_prepare_s():
    found = pdd.backtest(PRICES, LINES, rate=0.02, history=2, every=12, paths=40_000)
    for row, day in enumerate(found.dates.tolist()):
        then = pdd.Holdings(None, COST, ids=PRICES.columns, quantity=VALUE / PRICES.asof(str(day)))
        assert found.realised[row] == pytest.approx(
            pdd.assess(then, PRICES, day.replace(day.year + 1)).provision
        )
        prepared = pdd.prepare(then, PRICES, day, history=2, observations="prices")
        assert found.expected[row] == pytest.approx(
            prepared.forecast(0.02, method="exact").expected[0], rel=0.025
        )


def test_no_later_price_changes_a_forecast():
    cut = np.datetime64("2020-06-30")
    other = PRICES.copy()
    later = other.index > cut
    other[later] *= np.exp(np.random.default_rng(0).normal(0, 0.3, (later.sum(), 4)))
    other.loc["2021-02-01":, "S1"] = np.nan
    first, second = (pdd.backtest(prices, **QUICK) for prices in (PRICES, other))
    before = first.dates <= cut
    np.testing.assert_array_equal(first.expected[before], second.expected[before])
    np.testing.assert_array_equal(first.quantiles[:, before], second.quantiles[:, before])
    assert (first.expected[~before] != second.expected[~before]).all()


def test_the_right_model_passes_and_half_its_volatility_is_rejected():
    prices = simulated_prices(10, 1995, 2024, seed=0)
    found = pdd.backtest(prices, history=2, volatility_scale=[1, 0.5], every=6, paths=2000)
    right, halved = found.table("settings")["p_value"]
    assert right > 0.05 > 0.005 > halved
    for row in found.table("breaches").filter(setting=1).to_dicts():
        assert row["low"] <= row["breaches"] <= row["high"]


def test_overlapping_years_are_rejected_as_often_as_the_level_says():
    """Ten lines on weekly steps, booked by hand, against the law of all their outcomes."""
    dates = [dt.date(1990 + q // 4, 3 * (q % 4) + 1, 1) for q in range(80)]
    draws = np.random.default_rng(1).normal(0, 0.25 / 52**0.5, (300, 84 * 13, 11))
    logs = (draws[..., :1] * 0.4**0.5 + draws[..., 1:] * 0.6**0.5 - 0.25**2 / 104).cumsum(axis=1)
    quarters = np.exp(logs).reshape(300, 84, 13, 10)
    highs, ends = quarters.max(axis=2), quarters[:, :, -1]
    impaired = np.maximum(highs[:, 3:-1], highs[:, 4:]) <= 0.8 * ends[:, :80]
    outcomes = ((1 - ends[:, 4:] / ends[:, :80]) * impaired).sum(axis=2)
    levels = levels_with()
    law = Distribution(levels, np.quantile(outcomes, levels), np.mean(outcomes == 0), 0, np.ones(1))
    null = simulated_places(pdd.Holdings(np.ones(10), 1, 0.25), 0.4, pdd.Rule(), dates, 3, 0)[::8]
    found = [judging.judge([law] * 80, x, np.ones(80), levels[:1], null)[0] for x in outcomes]
    rejected = np.mean([each["p_value"] < 0.2 for each in found])
    assert abs(rejected - 0.2) < 3 * (0.2 * 0.8 / 300) ** 0.5


def test_lines_that_fall_together_are_not_counted_as_separate_trials():
    crashes = np.random.default_rng(0).random((40, 1)) < 0.3
    one, many = (
        judging.calibration(np.full((40, count), 0.3), np.tile(crashes, count), 12)
        for count in (1, 200)
    )
    assert many["realised_low"] == pytest.approx(one["realised_low"], abs=0.005)


def test_both_commands(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    pd.DataFrame({"id": PRICES.columns, "vm": VALUE, "vc": COST}).to_csv("lines.csv", index=False)
    found = command(
        "replay lines.csv --prices prices.csv --date 2024-12-31 --start 2019-12-31 --paths 1000"
    )
    right = replay_by_loop(PRICES, VALUE, COST, "2024-12-31", None).loc["2019-12-31"].sum()
    assert [(x["start"], x["provision"]) for x in found["replays"]] == [
        ("2019-12-31", pytest.approx(right))
    ]
    found = command(
        "backtest --prices prices.csv --every 12 --drift 0%,8% --history all,1 --paths 1000"
    )
    assert {"date", "expected", "realised"} <= found["closings"][0].keys()
    expected = [row["expected"] for row in found["compared"]]
    assert len(expected) == 4 and expected[0] > expected[2]
    assert any("survivors" in note for note in found["notes"])
    assert "two years" in command("backtest --prices prices.csv --date 2017-06-30", 2)
