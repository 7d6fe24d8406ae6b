import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from pdd_native import InputError, alm
from pdd_native.alm._results import quantiles as _quantiles
from pdd_native.impairment import Rule
from pdd_native.rates import Curve

CURVE = Curve([1, 10], [0.02, 0.03])
RUN = alm.Run(
    alm.Assets(
        ["equity", "equity", "bond", "bond"],
        [30, 20, 100, 70],
        [36, 15, 95, 75],
        canton=["a", "a", "a", "b"],
        coupon=0.02,
        maturity=6,
    ),
    CURVE,
    8,
    allocation=alm.Allocation(["equity", "bond"], [0.3, 0.7], purchase_coupon=0.02),
    scenarios=alm.HullWhite(1100),
    shocks=[alm.Shock("crash", equity_type1=-0.4)],
    indices={"equity": alm.Index(volatility=0.25)},
    gains=alm.TargetYield({"a": 0.03}),
    rule=Rule(carry=True),
)


@pytest.fixture(scope="module")
def result():
    return alm.project(RUN, every_scenario=True)


def assert_same_bits(one, other):
    assert one.tables().keys() == other.tables().keys()
    for name in one.tables():
        assert_frame_equal(one.table(name), other.table(name), check_exact=True)


def test_any_executor_gives_the_same_bits(result):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, mp_context=spawn) as processes:
        for executor in (threads, processes):
            assert_same_bits(alm.project(RUN, every_scenario=True, executor=executor), result)
        assert_same_bits(processes.submit(alm.project, RUN, every_scenario=True).result(), result)


def test_inputs_and_results_pickle_and_stay_frozen(result):
    run = pickle.loads(pickle.dumps(RUN))
    assert not run.assets.market_value.flags.writeable
    assert alm.project(run).provenance == result.provenance
    assert_same_bits(pickle.loads(pickle.dumps(result)), result)
    assert "mean of 1,100 scenarios" in repr(result)


def test_the_seed_alone_sets_a_scenario(result):
    few = dataclasses.replace(RUN, scenarios=alm.HullWhite(3), years=4)
    kept = result.table("scenarios").filter(pl.col("scenario") <= 3, pl.col("year") <= 4)
    assert_frame_equal(alm.project(few, every_scenario=True).table("scenarios"), kept)
    other = alm.project(dataclasses.replace(few, seed=1), every_scenario=True).table("scenarios")
    assert not np.allclose(other["market_value"], kept["market_value"])


@pytest.mark.parametrize("on_disk", [False, True])
def test_means_and_quantiles_are_those_of_the_scenarios(result, on_disk, monkeypatch):
    if on_disk:
        monkeypatch.setattr(_quantiles, "_NUMBERS_IN_MEMORY", 100_000)
    streamed = {}
    found = alm.project(
        RUN,
        every_scenario=lambda name, rows: streamed.setdefault(name, []).append(pl.DataFrame(rows)),
    )
    for each, means, quantiles in (
        ("scenarios", "projection", "quantiles"),
        ("canton_scenarios", "cantons", "canton_quantiles"),
    ):
        for name in ("market_value", "income", "pdd"):
            values = result.table(each)[name].to_numpy().reshape(-1, 1100)
            assert_allclose(found.table(means)[name], values.mean(axis=1), atol=1e-11)
            assert_allclose(
                found.table(quantiles)[name],
                np.quantile(values, RUN.levels, axis=1).T.ravel(),
                atol=1e-11,
            )
        assert_frame_equal(pl.concat(streamed[each]), result.table(each), check_row_order=False)


def test_a_target_yield_is_met_or_the_shortfall_is_shown(result):
    rows = result.table("canton_scenarios").filter(shock="central", year=1)
    met = rows.filter(canton="a").select(
        pl.col("income") - pl.col("reserve_movement") + pl.col("gains_shortfall"), "gains_realised"
    )
    assert met["income"].min() == pytest.approx(0.03 * 146)
    assert_allclose(met.filter(pl.col("gains_realised") > 0)["income"], 0.03 * 146)
    assert not rows.filter(canton="b")["gains_realised"].to_numpy().any()


def test_net_income_is_what_provisions_and_the_reserve_leave(result):
    rows = result.table("cantons").filter(shock="crash", canton="a")
    last = rows.row(-1, named=True)
    expected = rows["income"].sum() - last["capitalisation_reserve"] - last["pdd"] - last["pre"]
    assert rows["net_income"].sum() == pytest.approx(expected)


def test_a_liability_model_plugs_in():
    def surrenders(state):
        reserves = state.memory.get("reserves", 100.0)
        state.memory["reserves"] = 0.9 * reserves
        return {"mid": -0.1 * reserves}

    table = alm.Amounts([1, 2, 3], [-10, -9, -8.1], timing="mid")
    base = alm.Run(alm.Assets("equity", 120, 100), CURVE, 3)
    by_model = alm.project(
        dataclasses.replace(
            base, cash_flows=surrenders, gains=lambda state: state.unrealised_gain / 2
        )
    ).table("cantons")
    by_table = alm.project(dataclasses.replace(base, cash_flows=table)).table("cantons")
    assert_allclose(by_model["market_value"], by_table["market_value"])
    assert by_model["gains_realised"][0] == pytest.approx((120 * 1.02 - 100) / 2)


def test_flows_by_shock_fall_back_on_the_central_ones():
    flows = alm.Amounts(1, [1, 10, 100], shock=["", "CENTRAL", "lapse"], scenario=7)
    shocks = [alm.Shock("Lapse"), alm.Shock("other")]
    run = alm.Run(alm.Assets("cash", 0, 0), CURVE, 1, cash_flows=flows, shocks=shocks)
    assert alm.project(run).table("cantons")["market_value"].to_list() == [11, 101, 11]


def test_a_worthless_line_is_provisioned_in_full():
    run = alm.Run(
        alm.Assets("equity", [0, 100], [40, 100]),
        CURVE,
        1,
        shocks=[alm.Shock("gone", equity_type1=-1)],
    )
    assert alm.project(run).table("cantons")["pdd"].to_list() == pytest.approx([40, 140])


def test_gains_and_losses_that_cancel_are_not_realised():
    assets = alm.Assets(["equity", "equity", "property"], [0.1, 0.2, 0.7], [0.6, 0.3, 0.1])
    run = alm.Run(assets, Curve(1, 0), 2, gains=alm.Amounts([1, 2], [5, -5]))
    assert not alm.project(run).table()["income"].to_numpy().any()


def test_progress_reaches_the_end():
    seen = []
    alm.project(RUN, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda: {"allocation": alm.Allocation(["equity", "bond"], [0.3, 0.6])}, "sums to 0.9"),
        (lambda: {"allocation": alm.Allocation(["bond", "bond"], 0.5)}, "repeats bond"),
        (lambda: {"allocation": alm.Allocation("bond", 1)}, "no weight to equity"),
        (lambda: {"allocation": alm.Allocation(["bond", "equity"], 0.5, canton="a")}, "canton 'b'"),
        (lambda: {"allocation": alm.Allocation(["bond", "equity"], 0.5, year=2)}, "year 1"),
        (
            lambda: {
                "allocation": alm.Allocation(
                    ["bond", "equity", "bond"], [0.5, 0.5, 1], year=[1, 1, 3]
                )
            },
            "equity from year 3",
        ),
        (lambda: {"assets": alm.Assets("bond", 1, 1, ids=["x"], coupon=0.01)}, "maturity of 'x'"),
        (lambda: {"assets": alm.Assets("equity", [1, -1], 1)}, "market_value of 'A2'"),
        (lambda: {"assets": alm.Assets("gold", 1, 1)}, "unknown asset_class"),
        (lambda: {"assets": alm.Assets("cash", 1, 1, canton=["a", "A"])}, "canton of 'A2'"),
        (lambda: {"indices": {}}, "volatility for 'equity'"),
        (lambda: {"indices": {"equty": alm.Index()}}, "Did you mean 'equity'"),
        (lambda: {"cantons": {"c": alm.Canton()}}, "unknown canton"),
        (lambda: {"cash_flows": alm.Amounts(1, 5)}, "name a canton"),
        (lambda: {"cash_flows": alm.Amounts(2025, 5)}, "year of the run"),
        (lambda: {"cash_flows": alm.Amounts(1, 5, canton="a", scenario=[1, 2])}, "scenario 3"),
        (lambda: {"cash_flows": lambda state: 5}, "by timing"),
        (lambda: {"cash_flows": lambda state: {"middle": 5}}, "unknown timing"),
        (lambda: {"gains": lambda state: [1, 2]}, "cantons by scenarios"),
        (lambda: {"gains": lambda state: np.nan}, "gains returned for year 1"),
        (lambda: {"shocks": [alm.Shock("Central")]}, "twice"),
        (lambda: {"shocks": [alm.Shock("x", property=-25)]}, "decimal"),
        (lambda: {"scenarios": alm.HullWhite(10**9)}, "count"),
        (lambda: {"scenarios": alm.HullWhite(correlation={("rates", "gold"): 0.1})}, "'gold'"),
        (lambda: {"years": 1000}, "years"),
        (lambda: {"rule": Rule(window=2)}, "window"),
    ],
)
def test_bad_runs_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        alm.project(dataclasses.replace(RUN, **changes()))
