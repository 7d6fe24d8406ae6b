"""The solvency ratio: its arithmetic, then the job over the projection and the market module."""

import dataclasses
import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import pdd_native as pdd
from pdd_native import alm, io, solvency
from pdd_native.cli.app import main
from pdd_native.solvency import Regime
from pdd_native.solvency._capital import Change, Company, Position, capital_of, default_capital
from pdd_native.solvency._ratio import _close_call

DATA = Path(__file__).parents[1] / "data"
EXAMPLE = DATA / "solvency-example"


@pytest.mark.parametrize("name", ["2015", "2027"])
def test_the_reference_example(name):
    regime, given = Regime.named(name), dict(pl.read_csv(EXAMPLE / "balance.csv").rows())
    cash, run_off = pl.read_csv(EXAMPLE / "cash.csv"), pl.read_csv(EXAMPLE / "run-off.csv")
    keys = ("premiums", "previous_premiums", "tax_rate", "mcr_floor")
    company = Company(**{key: given.pop(key) for key in keys})
    lines = (cash["market_value"].to_numpy() * 1.0, np.arange(3), cash["credit_step"].to_numpy())
    position = Position(
        **given,
        default=default_capital(*lines, regime),
        shocks={x[0]: Change(*x[1:]) for x in pl.read_csv(EXAMPLE / "shocks.csv").rows()},
        run_off=run_off["best_estimate"].to_numpy(),
        discounts=((1 + run_off["basic_rate_to_next_year"]) ** -(run_off["year"] + 1)).to_numpy(),
    )
    expected = dict(pl.read_csv(EXAMPLE / "expected.csv").select("item", name).rows())
    assert capital_of(position, company, regime).figures() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("step", "p", "deviations"), [(2, 5e-4, 3), (np.nan, 5e-3, 5), (6, 0.042, 0)]
)
def test_cash_at_one_bank_loses_some_deviations_or_all(step, p, deviations):
    found = default_capital(
        np.array([60.0, 40, -9]), np.zeros(3), np.full(3, step), Regime.named(2015)
    )
    assert found == pytest.approx(100 * deviations * np.sqrt(p * (1 - p)) or 100)


@pytest.fixture(scope="module")
def run_file(tmp_path_factory):
    folder = shutil.copytree(DATA / "insurer", tmp_path_factory.mktemp("ratio") / "insurer")
    text = (folder / "run.toml").read_text().replace("= 40", "= 4").replace("= 1000", "= 64")
    (folder / "run.toml").write_text(f"format_version = 2\n{text}[solvency]\npremiums = 2e8\n")
    return folder / "run.toml"


@pytest.fixture(scope="module")
def result(run_file):
    return pdd.solvency_ratio(run_file, pdd_effect=True, threads=1)


def test_it_agrees_with_the_projection_and_the_market_scr(run_file, result):
    projection = pdd.project(run_file, threads=1)
    values = projection.table("valuation_total").rows_by_key("shock", named=True, unique=True)
    shocks = result.table("shocks").rows_by_key("shock", named=True, unique=True)
    assert result.best_estimate == pytest.approx(values["central"]["best_estimate"], rel=1e-13)
    for name in ("rates_up", "property", "spread"):
        change = values[name]["best_estimate_change"]
        assert shocks[name]["best_estimate_change"] == pytest.approx(change)
    files = (run_file.with_name("inventory.csv"), run_file.with_name("curve.csv"))
    market = pdd.scr(*files, date="2024-12-31", symmetric_adjustment=0.0286)
    figures = dict(market.table("regimes").select("item", "2015").rows())
    for name in ("equity_type1", "equity_type2", "property", "spread", "currency_USD"):
        assert shocks[name]["asset_loss"] == pytest.approx(figures[name.removesuffix("_USD")])
    assert shocks["rates_up"]["asset_loss"] == pytest.approx(market.rate_up_loss, rel=0.02)
    concentration = result.table("modules").filter(name="concentration").row(0)[1:]
    assert concentration == pytest.approx((market.modules["concentration"],) * 2)
    assert result.table("run_off").row(0) == pytest.approx((0, result.best_estimate))


def test_shared_shocks_run_once_and_life_shocks_only_where_they_cost(result):
    names = result.projection.shocks
    assert [x for x in names if x.endswith("2027")] == ["rates_up_2027", "rates_down_2027"]
    assert len(names) == 1 + 7 + 7 + 2
    each = result.projection.table("valuation")
    for name in ("lapse_up", "lapse_down", "mortality", "longevity"):
        expected = each.filter(shock=name)["best_estimate_change"].clip(0).sum()
        found = result.table("shocks").filter(shock=name)["best_estimate_change"][0]
        assert found == pytest.approx(expected, abs=1e-4)


def test_the_tables_add_up(result):
    sheet = dict(result.table("balance_sheet").rows())
    owed = sheet["best_estimate"] + sheet["risk_margin"] + sheet["deferred_tax"]
    assert sheet["assets"] - owed == pytest.approx(result.own_funds)
    template = result.table("s2501")
    assert template["gross"][:6].sum() == pytest.approx(template["gross"][7])
    assert template["gross"][7] + template["net"][8:11].sum() == pytest.approx(result.scr)
    assert template["net"][8] == pytest.approx(0.04 * 2 * 2e8)  # premiums, all of them growth
    assert pickle.loads(pickle.dumps(result)).table().equals(result.table())


def test_the_ratio_without_the_pdd_and_the_same_bits_elsewhere(run_file, result):
    run = io.read_run(run_file)
    with ThreadPoolExecutor(2) as workers:
        assert pdd.solvency_ratio(run, executor=workers).by_regime == result.by_regime
    assert 0 < abs(result.ratio_without_pdd - result.ratio) < 0.2
    with pytest.raises(pdd.InputError, match="need inventory"):
        pdd.solvency_ratio(dataclasses.replace(run, assets=dataclasses.replace(run.assets, pdd=0)))


def small_fund(guarantee=0.0, **changes):
    kinds, values = ["bond", "equity", "cash"], [800, 150, 50]
    points = alm.SavingsPoints(850, age=55, guaranteed_rate=guarantee)
    run = alm.Run(
        alm.Assets(kinds, values, values, coupon=0.02, maturity=5),
        0.02,
        3,
        indices={"equity": alm.Index(volatility=0.2)},
        liabilities=alm.Savings(points, terminal_share=0.0 if guarantee else 0.85),
    )
    inventory = solvency.Inventory(values, kinds, duration=4.7, credit_step=1)
    return dataclasses.replace(run, **changes), inventory


def test_with_nothing_to_share_net_equals_gross():
    run, inventory = small_fund(guarantee=0.09)
    result = pdd.solvency_ratio(run, inventory=inventory)
    assert_allclose(result.table("modules")["net"], result.table("modules")["gross"], atol=1e-9)
    assert result.standard_error == 0 and "leaves options out" in repr(result)


def test_the_pdd_effect_is_the_ratio_under_a_rule_that_never_impairs():
    run, inventory = small_fund(years=6)
    run = dataclasses.replace(
        run, assets=dataclasses.replace(run.assets, book_value=[700, 250, 50])
    )
    found = pdd.solvency_ratio(run, inventory=inventory, pdd_effect=True)
    never = pdd.solvency_ratio(run, inventory=inventory, rule=pdd.Rule(threshold=1e-6))
    assert found.ratio_without_pdd == pytest.approx(never.ratio) != found.ratio


def test_the_standard_error_matches_the_spread_between_seeds():
    run, inventory = small_fund(scenarios=alm.HullWhite(128, sampling="sobol"), years=2)
    results = [pdd.solvency_ratio(run, inventory=inventory, seed=seed) for seed in range(12)]
    stated = np.sqrt(np.mean([x.standard_error**2 for x in results]))
    assert 0.45 < np.std([x.ratio for x in results], ddof=1) / stated < 1.6  # 12 seeds: 21%


def test_a_close_call_between_the_rate_shocks_is_noted(result):
    shocks = result._position.shocks
    gap = abs(shocks["rates_up"].net - shocks["rates_down"].net)
    for error, codes in ((gap / 2, ["rate_shock_unsure"]), (gap / 4, [])):
        assert [x.code for x in _close_call(result._position, {"rate_gap": error})] == codes


def test_a_canton_with_no_contracts_is_the_shareholders_and_own_parameters_count():
    run, inventory = small_fund()
    alone = pdd.solvency_ratio(run, inventory=inventory, tax_rate=0)
    kinds, values = [*run.assets.asset_class, "cash"], [*run.assets.market_value, 30]
    cantons = ["main"] * 3 + ["own"]
    assets = alm.Assets(kinds, values, values, coupon=0.02, maturity=5, canton=cantons)
    savings = alm.Savings(dataclasses.replace(run.liabilities.points, canton="main"))
    richer = pdd.solvency_ratio(
        dataclasses.replace(run, assets=assets, liabilities=savings),
        inventory=solvency.Inventory(values, kinds, duration=4.7, credit_step=1),
        regime=Regime.named(2015).changed({"risk_margin": {"cost": 0.03}}),
        tax_rate=0,
        other_own_funds=5,
    )
    assert richer.risk_margin == pytest.approx(alone.risk_margin / 2)
    assert richer.own_funds == pytest.approx(alone.own_funds + 35 + richer.risk_margin)
    assert list(richer.by_regime) == ["2015", "2027", "own"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inventory": None}, "need inventory"),
        ({"inventory": solvency.Inventory(1000, "cash")}, "in their order"),
        ({"tax_rate": 25}, "tax_rate"),
        ({"premium": 1}, "Did you mean 'premiums'"),
        ({"symmetric_adjustment": 0.2}, "symmetric_adjustment"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    run, inventory = small_fund()
    with pytest.raises(pdd.InputError, match=message):
        pdd.solvency_ratio(run, **{"inventory": inventory, **arguments})


def test_the_command(run_file, result, capsys):
    assert main(["solvency", str(run_file), "--json", "--threads", "1"]) == 0
    found = json.loads(capsys.readouterr().out)
    for name in ("ratio", "scr", "mcr", "own_funds", "best_estimate", "risk_margin"):
        assert found[name] == getattr(result, name)
    assert {"concentration", "default"} <= {row["name"] for row in found["modules"]}
    assert set(pdd.report.charts(result)) == {"waterfall", "shocks"}
