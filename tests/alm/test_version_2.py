"""Run files of version 2, and what every version makes of bonds, spreads and currencies."""

import dataclasses
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import pdd_native as pdd
from pdd_native import alm, io, rates
from pdd_native._base.result import grid

INSURER = Path(__file__).parents[1] / "data" / "insurer"
FLAT = "maturity,rate\n1,0.02\n"
RUN = 'years = 3\ndate = 2024-12-31\nassets = "assets.csv"\ncurve = "curve.csv"\n'
V2 = "format_version = 2\n" + RUN
BOND = "id,asset_class,market_value,book_value,nominal,coupon,maturity"


def codes(found):
    return {note["code"] for note in found["note_details"]}


def losses(found):
    return {row["shock"]: row["loss"] for row in found["shocks"]}


@pytest.mark.parametrize("run", [RUN + 'bond_timing = "exact"\n', V2])
def test_accrued_interest_is_earned_once(project, run):
    # Worth its last payment of 1,040, due in 15 days, at 2%.
    value = 1040 / 1.02 ** (15 / 365)
    line = f"B,bond,{value},1000,1000,0.04,2025-01-15"
    found = project(run, curve=FLAT, assets=f"{BOND},coupon couru\n{line},38.36\n")
    assert found["cantons"][0]["income"] == pytest.approx(1.02 * value - 1038.36)
    assert "accrued_unknown" not in codes(found)
    assert "accrued_unknown" in codes(project(run, assets=f"{BOND}\n{line}\n"))


@pytest.mark.parametrize("run", [RUN, V2])
def test_a_zero_coupon_bond_has_one_flow(project, run):
    assets = f"{BOND},kind,category\nZ,bond,1100,1000,1000,0.03,20,zero,eea_sovereign\n"
    found = project(run + 'shocks = "solvency2"\n', curve=FLAT, assets=assets)
    assert losses(found)["rates_up"] == pytest.approx(1100 * (1 - (1.02 / 1.03) ** 20))
    assert found["projection"][3]["market_value"] == 0  # no cash in year 1


@pytest.mark.parametrize("timing", ["yearly", "exact"])
def test_a_floater_earns_the_short_rate_and_hardly_moves_with_it(timing):
    assets = alm.Assets("bond", 100, 100, coupon=0.0, maturity=6, nominal=100, floating=True)
    run = alm.Run(
        assets, rates.Curve([1], [0.02]), 7, scenarios=alm.HullWhite(8), bond_timing=timing
    )
    result = alm.project(run, every_scenario=True)
    bonds = result.table("scenarios").filter(asset_class="bond", scenario=3)
    curves = pl.concat(pl.DataFrame(x) for _, x in alm.generate_scenarios(run, longest_maturity=1))
    assert_allclose(bonds["income"][:6], 100 * curves.filter(scenario=3)["rate"][:6], atol=1e-10)
    assert_allclose(bonds["market_value"], [100] * 5 + [0, 0], atol=1e-10)
    lines = pl.concat(map(pl.DataFrame, alm.trail(run, [3]))).filter(step="performance", id="A1")
    assert_allclose(lines["income"], bonds["income"][:6], atol=1e-10)


def test_a_risky_bond_keeps_its_spread():
    times, curve = np.arange(1, 31), rates.Curve([1], [0.02])
    flows = (4.5 + 100 * (times == 30)) * np.exp(-0.02 * times)
    value = flows @ 1.02**-times
    assets = alm.Assets("bond", value, value, coupon=0.045, maturity=30, nominal=100)
    run = alm.Run(assets, curve, 1, shocks=[alm.Shock("up", curve=rates.Curve([1], [0.03]))])
    found = alm.project(dataclasses.replace(run, risk_neutralisation="spread"))
    assert found.table("shocks")["loss"][1] == pytest.approx(value - flows @ 1.03**-times)
    assert [note.code for note in alm.project(run).notes] == ["risk_neutralisation"]


def test_spreads_and_currencies_from_a_table(project):
    assets = (
        f"{BOND},category,currency\nC,bond,100,90,100,0.02,5,corporate,EUR\n"
        "G,bond,100,100,100,0.02,5,eea_sovereign,EUR\nU,equity,40,40,,,,type1,USD\n"
    )
    run = RUN.replace('"assets.csv"', '{ file = "assets.csv", converted = true }')
    run += 'shocks = { kind = "files", table = "s.csv" }\n'
    table = "shock,spread,currency\nwide,0.015,0\nweak,0,-0.25\n"
    found = project(run, curve=FLAT, assets=assets, s=table)
    widened = sum((2 + 100 * (t == 5)) / 1.035**t for t in range(1, 6))
    assert losses(found) == pytest.approx({"central": 0, "wide": 100 - widened, "weak": 10})
    assert {x["book_value"] for x in found["opening"] if x["asset_class"] == "bond"} == {190}
    assert max(abs(row["leak"]) for row in found["cantons"]) < 1e-10


def test_the_spread_shock_of_lines_in_two_files(project):
    files = {
        name: f"{BOND},rating\nB,bond,100,100,100,0,5,{name.upper()}\n" for name in ("aa", "bbb")
    }
    run = V2.replace('"assets.csv"', '["aa.csv", "bbb.csv"]') + 'shocks = "solvency2"\n'
    assert losses(project(run, curve=FLAT, **files))["spread"] == pytest.approx(5.5 + 12.5)
    old = run.replace("format_version = 2", "")
    assert "shocks_left_out" in codes(project(old))
    named = old.replace('"solvency2"', '{ kind = "solvency2", only = "spread" }')
    assert losses(project(named)) == pytest.approx({"central": 0, "spread": 18})


def insurer(**overrides):
    with io.record_inputs() as log:
        run = io.read_run(INSURER / "run.toml", overrides=overrides)
    return run, {note.code for note in log.notes}


def test_each_default_of_version_2_is_a_key_and_version_1_says_where_it_matters():
    new, _ = insurer(format_version=2, years=2)
    keys = {"bond_timing": "exact", "risk_neutralisation": "spread", "fund_indices": True}
    assert (new.bond_timing, new.risk_neutralisation) == ("exact", "spread")
    assert (new.liabilities.cover_guarantees, new.liabilities.crediting) == (True, "level")
    assert new.scenarios.sampling == "sobol"
    assert {"money_market", "bond_fund"} <= set(new.assets.index) & set(new.indices)
    assert insurer(**keys, years=2)[0].assets._checksum() == new.assets._checksum()
    back, _ = insurer(format_version=2, bond_timing="yearly", fund_indices=False)
    assert back.bond_timing == "yearly" and "bond_fund" not in back.assets.index

    old, read = insurer(years=2)
    noted = {"bond_timing", "risk_neutralisation", "cover_guarantees", "crediting", "sampling"}
    told = [
        {note.code for note in alm.project(dataclasses.replace(run, shocks=())).notes}
        for run in (old, new)
    ]
    assert noted <= told[0] and not noted & told[1]
    assert {"fund_indices", "shocks_left_out"} <= read


def test_liabilities_need_a_kind_of_scenarios_and_forward_says_what_it_leaves_out(project):
    run = V2 + 'liabilities = "points.csv"\n'
    code, message = project(run, example="savings-rich")
    assert code == 2 and "scenarios.kind" in message
    assert "options_left_out" in codes(project(run + 'scenarios = "forward"\n'))


def test_the_insurer_loses_what_the_market_scr_finds_and_leaks_nothing():
    run, _ = insurer(format_version=2, scenarios="forward", years=12)
    result = alm.project(run)
    lost = dict(result.table("shocks").group_by("shock").agg(pl.col("loss").sum()).rows())
    market = pdd.scr(INSURER / "inventory.csv", run.curve, date="2024-12-31")
    for way in ("up", "down"):
        expected = market.table("lines")[f"rate_{way}_loss"].sum()
        assert lost[f"rates_{way}"] == pytest.approx(expected, rel=0.02)
    assert lost["spread"] == pytest.approx(market.modules["spread"])
    assert lost["currency_USD"] == pytest.approx(market.modules["currency"])
    assert result.table("cantons")["leak"].abs().max() < 1e-12 * market.assets


def test_funds_follow_equity_if_a_generator_has_no_index_for_them(project):
    assets = "id,cic,market_value,book_value\nM,FR43,100,100\nB,FR42,100,100\n"
    returns = pl.DataFrame(grid(scenario=[1], year=[1, 2, 3], index=["equity", "money_market"]))
    returns = returns.with_columns(total_return=pl.Series([0.1, 0.02] * 3))
    run = V2 + 'scenarios = { kind = "files", returns = "r.csv", curves = "c.csv" }\n'
    curves = "scenario,year,maturity,rate\n1,1,1,0.02\n1,2,1,0.02\n1,3,1,0.02\n"
    found = project(run, assets=assets, r=returns.write_csv(), c=curves)
    assert found["cantons"][0]["market_value"] == pytest.approx(212)
    assert [x["lines"] for x in found["note_details"] if x["code"] == "fund_indices"] == [["B"]]


@pytest.mark.parametrize(("key", "years"), [("", 8), ("ppb_years = 15", 15)])
def test_the_ppb_is_kept_for_its_years(project, key, years):
    run = RUN.replace("= 3", "= 16") + '[liabilities]\npoints = "p.csv"\ntarget_spread = 0.05\n'
    run += f"expense_rate = 0.0\n[cantons.main]\nppb = [7.0]\n{key}\n"
    assets, curve = "asset_class,market_value,book_value\ncash,110,110\n", "maturity,rate\n1,0\n"
    found = project(run, assets=assets, curve=curve, p="reserve,age\n100,40\n")
    released = {x["year"]: x["forced_release"] for x in found["liabilities"] if x["forced_release"]}
    assert released == {years: 7}
