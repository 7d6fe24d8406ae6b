"""The savings model, from Python and from a run file."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import ComputationError, InputError, alm, io, report

DATA = Path(__file__).parents[1] / "data"
RICH = DATA / "savings-rich"
RUN = (RICH / "run.toml").read_text()
POINTS = (RICH / "points.csv").read_text()
INDICES = {"equity": alm.Index(volatility=0.2), "property": alm.Index(volatility=0.1)}


@pytest.fixture(scope="module")
def run():
    return io.read_run(RICH / "run.toml")


@pytest.fixture
def savings(project):
    return lambda *given, **tables: project(*given, example="savings-rich", **tables)


def random(run, count, **changes):
    return dataclasses.replace(run, scenarios=alm.HullWhite(count), indices=INDICES, **changes)


def best_estimate(found):
    return found["valuation"][0]["best_estimate"]


@pytest.mark.parametrize("fund", ["savings-rich", "savings-tight", "savings-guarantees"])
def test_the_reference_funds(project, fund):
    found = project(example=fund)
    for table, file in (("liabilities", "expected"), ("valuation", "expected-valuation")):
        ours, expected = (
            pl.DataFrame(found[table]),
            pl.read_csv(DATA / fund / f"{file}.csv", infer_schema_length=None),
        )
        for name in expected.columns:
            assert_allclose(ours[name], expected[name], rtol=0, atol=1e-8, err_msg=name)
    assert {x["check"] for x in found["checks"] if x["status"] == "passed"} >= {
        "own_funds",
        "valuation",
    }
    value, assets = (
        found["valuation"][0],
        pl.read_csv(DATA / fund / "assets.csv")["market_value"].sum(),
    )
    assert value["best_estimate"] + value["shareholder_value"] == pytest.approx(assets, abs=1e-9)


def test_no_leak_on_random_scenarios(run):
    result = alm.project(random(run, 10_000, levels=()))
    value, leak = (
        result.table("valuation").row(0, named=True),
        result.table("checks").filter(check="leak"),
    )
    gap = value["best_estimate"] + value["shareholder_value"] - 1068.9
    forward = pl.read_csv(RICH / "expected-valuation.csv")["best_estimate"][0]
    assert gap == pytest.approx(value["leak"], abs=1e-8)
    assert leak["gap"][0] < 3 and abs(gap) < 0.005 * 1068.9
    assert value["cost_of_options"] == pytest.approx(value["best_estimate"] - forward)
    assert value["cost_of_options"] > 10 * value["best_estimate_standard_error"]


def test_standard_errors_and_executors(run):
    many = random(run, 1100, years=6, shocks=[alm.Shock("up", lapse=0.5)])
    result = alm.project(many, every_scenario=True)
    each = result.table("liability_scenarios")["pv_policyholders"].to_numpy()
    central, shocked = each.reshape(2, 6, 1100).sum(axis=1)
    for table in ("valuation", "valuation_total"):
        for name, values in (
            ("best_estimate", shocked),
            ("best_estimate_change", shocked - central),
        ):
            error = values.std(ddof=1) / np.sqrt(1100)
            assert result.table(table)[f"{name}_standard_error"][1] == pytest.approx(error)
    with ThreadPoolExecutor(2) as workers:
        shared = alm.project(pickle.loads(pickle.dumps(many)), executor=workers)
    for table in ("valuation", "liabilities", "liability_quantiles"):
        assert pickle.loads(pickle.dumps(shared)).table(table).equals(result.table(table))


def test_what_the_pdd_changes(run):
    value = alm.project(run, pdd_effect=True).table("valuation").row(0, named=True)
    never = dataclasses.replace(run, rule=dataclasses.replace(run.rule, threshold=1e-6))
    effect = value["best_estimate"] - alm.project(never).table("valuation")["best_estimate"][0]
    assert abs(effect) > 0.01
    assert value["pdd_effect_on_best_estimate"] == pytest.approx(effect)
    assert value["pdd_effect_on_shareholder_value"] == pytest.approx(-effect)
    with pytest.raises(InputError, match="needs liabilities"):
        alm.project(dataclasses.replace(run, liabilities=None), pdd_effect=True)


def test_the_statements_add_up(run):
    result = alm.project(random(run, 50))
    sheet, income = result.table("balance_sheet"), result.table("income_statement")
    claims = sheet.select("reserve", "ppb", "capitalisation_reserve", "pre", "own_funds")
    held = sheet.select("equity", "property", "bond", "cash").sum_horizontal() - sheet["pdd"]
    assert_allclose(claims.sum_horizontal(), held)
    assert_allclose(sheet["own_funds"], 132)
    financial = income["investment_income"] - income["reserve_movement"] - income["pdd_charge"]
    charges = income.select("pre_charge", "guaranteed_interest", "profit_sharing", "expenses")
    assert_allclose(financial - charges.sum_horizontal(), income["result"], atol=1e-10)
    assert {"valuation", "flows", "balance_sheet", "served_rate"} <= set(report.charts(result))


def test_the_trail_ends_each_year_with_the_payments(run):
    short = dataclasses.replace(run, years=2)
    last = pl.DataFrame(list(alm.trail(short))[-1])
    assert set(last["step"]) == {"payments"}
    assert last["book_value"].sum() == pytest.approx(
        alm.project(short).table("cantons")["book_value"][-1]
    )


def test_solvency2_adds_the_life_shocks(savings):
    found = savings(RUN + '[shocks]\nkind = "solvency2"\n', "--pdd-effect", "--out", "out")
    value = {row["shock"]: row for row in found["valuation"]}
    first = {row["shock"]: row for row in found["liabilities"] if row["year"] == 1}
    assert first["lapse_up"]["lapses"] == pytest.approx(1.5 * first["central"]["lapses"])
    assert first["lapse_down"]["lapses"] == pytest.approx(0.5 * first["central"]["lapses"])
    assert first["expenses"]["expenses"] == pytest.approx(1.1 * 2.618)
    mass = 0.4 * 839 + 0.6 * first["central"]["benefits"]
    assert first["lapse_mass"]["benefits"] == pytest.approx(mass)
    deaths = {name: row["benefits"] - row["lapses"] for name, row in first.items()}
    assert deaths["mortality"] == pytest.approx(1.15 * deaths["central"])
    for shock, row in zip(found["shocks"], value.values(), strict=True):
        change = row["best_estimate_change"] + row["shareholder_value_change"]
        assert change == pytest.approx(-shock["loss"], abs=1e-9)
    assert "Values under each shock" in Path("out/report.html").read_text(encoding="utf-8")


def test_life_shocks_from_a_table(savings):
    table = (
        "cd_choc_s2,tx_choc_mort,tx_choc_longevity,tx_choc_lapse_mass\nLONG,0,-0.2,0\nMASS,0,0,1\n"
    )
    found = savings(RUN + '[shocks]\nkind = "files"\ntable = "chocs.csv"\n', chocs=table)
    deaths = [row["benefits"] - row["lapses"] for row in found["liabilities"] if row["year"] == 1]
    assert deaths[1:] == pytest.approx([0.8 * deaths[0], 0])
    assert found["valuation"][2]["guaranteed"] == pytest.approx(839)


def test_cantons_are_valued_apart(savings):
    alone = best_estimate(savings())
    assets = (RICH / "assets.csv").read_text()
    assets += assets.partition("\n")[2].replace("main", "bis") + "X,own,cash,10,10,1,,,\n"
    header, *rows = POINTS.splitlines()
    points = "\n".join([f"{header},canton", *(f"{x},{c}" for x in rows for c in ("main", "BIS"))])
    run = (
        RUN
        + "[cantons.bis]\ncapitalisation_reserve = 6\nppb = [1.7, 1, 1, 1.5, 0.3, 1.6, 1.4, 1.6]"
    )
    allocation = (RICH / "allocation.csv").read_text().replace("main", "")
    found = savings(run, assets=assets, points=points, allocation=allocation)
    assert [row["best_estimate"] for row in found["valuation"]] == pytest.approx([alone, alone, 0])
    assert found["valuation_total"][0]["best_estimate"] == pytest.approx(2 * alone)
    assert any("no model points in own" in note for note in found["notes"])


def test_french_columns_dates_and_tables_by_generation(savings):
    points = (
        "dt_trajectoire,cd_cnt,nb_cnt,cd_asse_sexe,dt_asse_naiss,dt_cnt_effet,mt_pm_eu,mt_pm_uc,"
        "cd_prst_rt_cat,tmg,tmg_type,taf,tfgse,cd_hyp_mort_exp,tx_prst_chgt\n"
        "2022-12-31,1,1,H,1960-12-31,2015-01-01,500,40,2,0.02,brut,0.9,0.008,TG,0.02\n"
        "2022-12-31,2,1,F,1970-06-30,2020-12-31,300,10,1,0,net,0.9,0.008,TG,0.02\n"
    )
    lapses = (
        "nb_cnt_anciennete_annee,cd_prst_rt_cat,tx_prst_rt\n1,1,0.01\n1,2,0.02\n7,2,0.1\n8,2,0.3\n"
    )
    mortality = "cd_table,generation,age,sexe,qx\nTG,1960,62,H,0.05\nTG,1961,62,H,0.9\n"
    mortality += "TG,1970,52,F,0.03\nTG,1970,52,H,0.9\n"
    found = savings(points=points, lapses=lapses, mortality=mortality)
    expected = 500 * (1 - 0.9 * 0.95) * 1.012**0.5 + 300 * (1 - 0.99 * 0.97)
    assert found["liabilities"][0]["benefits"] == pytest.approx(expected)
    for words in ("unit-linked reserves of 50.00", "'tx_prst_chgt' is not applied", "gross"):
        assert any(words in note for note in found["notes"])
    code, message = savings(mortality=mortality.replace("1960", "1959"))
    assert code == 2 and "points.csv, row 2: generation of point '1' is 1960" in message


def test_named_tables_and_lapses_by_age(savings):
    points = "num_mp;pm;nb_contr;age;anc;tmg;chgt_enc;tx_revalo_prec;num_tab_mort\n"
    points += "1;400;2;40;3;0;0,006;0,01;TM1\n2;400;2;70;3;0;0,006;0,01;TM2\n"
    lapses = "anc,age,qx_rach_tot,qx_rach_part\n0,1,0.02,0\n0,60,0.1,0.1\n"
    run = RUN.replace('"mortality.csv"', '{ TM1 = "a.csv", TM2 = "TH-TF 00-02" }')
    found = savings(run, points=points, lapses=lapses, a="age,lx\n40,1000\n41,990\n")
    alive = pl.read_csv(Path(alm.__file__).parent / "_savings" / "th-tf-00-02.csv")["lx"]
    expected = 400 * (1 - 0.98 * 0.99) + 400 * (1 - 0.81 * alive[71] / alive[70])
    assert found["liabilities"][0]["benefits"] == pytest.approx(expected)


def test_tables_side_by_side_and_of_qx(savings):
    alone, lx = best_estimate(savings()), pl.read_csv(RICH / "mortality.csv")
    wide = lx.pivot("sex", index="age").rename({"M": "TH 00-02", "F": "lx femmes"})
    qx = lx.select(
        "age", "sex", qx=(1 - pl.col("lx").shift(-1).over("sex") / pl.col("lx")).fill_null(1)
    )
    for table in (wide, qx):
        assert best_estimate(savings(mortality=table.write_csv())) == pytest.approx(
            alone, rel=1e-12
        )


def test_a_column_in_percent_is_read_once_that_is_said(savings):
    alone = best_estimate(savings())
    points = (
        pl.read_csv(RICH / "points.csv").with_columns(pl.col("guaranteed_rate") * 100).write_csv()
    )
    assert "--rate-unit guaranteed_rate=percent" in savings(points=points)[1]
    assert best_estimate(savings(None, "--rate-unit", "guaranteed_rate=percent")) == pytest.approx(
        alone
    )


def test_defaults_are_named(savings):
    run = 'years = 5\nassets = "assets.csv"\ncurve = "curve.csv"\nliabilities = "points.csv"\n'
    notes = " ".join(savings(run + "cantons.main.ppb = 16", points="pm,age\n8,60\n")["notes"])
    for words in (
        "mortality = TH-TF 00-02",
        "lapses = 0.04",
        "sex (men)",
        "spread evenly",
        "owes 24.00",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("points", "76,F", "130,F", "points.csv, row 3: age of point 'P1' is 130"),
        ("points", "76,F", "76,X", "row 3, column 'sex'"),
        ("points", "9,0.025", "9,2.5", "row 6, column 'guaranteed_rate'"),
        ("points", "9,0.025", "9,", "row 6, column 'guaranteed_rate'"),
        ("points", "0.0088", "0.88", "row 2, column 'loading'"),
        ("points", "0.0,0.85", "0.0,85", "profit_share"),
        ("points", "156.8", "-156.8", "row 2, column 'reserve'"),
        (
            "points",
            "id,",
            "canton,",
            "canton of point 'row 2' must be one that holds assets (main)",
        ),
        ("lapses", "8,0.09", "8,9", "lapses.csv, row 10"),
        ("lapses", "8,0.09", "7,0.09", "given twice"),
        ("mortality", ",F,", ",M,", "given twice"),
        ("mortality", "\n50,M,", "\n120,M,", "must be followed by the next age"),
        ("run", "0.172", "17.2", "social_levy must be a decimal from 0 to 0.6"),
        ("run", "inflation = 0.02", "inflation = 2", "inflation must be a decimal"),
        ("run", '"lapses.csv"', "4", "lapses must be a decimal"),
        ("run", '"lapses.csv"', "true", "liabilities.lapses"),
        ("run", "onc-middle", "onc-midle", "Did you mean 'onc-middle'?"),
        ("run", "gains_cap", "gain_cap", "Did you mean 'gains_cap'?"),
        ("run", "[1.7,", "[1.7, 1,", "up to 8 vintages"),
        ("run", "ppb", "target_yield = 0.02\nppb", "remove cash_flows, gains"),
    ],
)
def test_faults_are_named(savings, file, old, new, words):
    if file == "run":
        code, message = savings(RUN.replace(old, new))
    else:
        code, message = savings(**{file: (RICH / f"{file}.csv").read_text().replace(old, new)})
    assert code == 2
    assert words in message


class Deposit:
    """Owes 90 at the horizon, and pays its income to the shareholder."""

    def __init__(self, unbooked=0.0):
        self.unbooked = unbooked

    def open(self, state):
        self.dividend = 0

    def flows(self, state):
        return {}

    def gains(self, state):
        return 0

    def close(self, state):
        self.dividend = state.income
        return -self.dividend - self.unbooked

    def figures(self, state):
        last = state.year == state.years
        return {
            "own_funds": state.book_value - 90,
            "pv_policyholders": state.deflator * 90 * last * np.ones_like(state.income),
            "pv_shareholder": state.deflator * (self.dividend + (state.market_value - 90) * last),
        }


def test_a_model_of_ones_own_is_valued_and_checked():
    model = Deposit()
    run = alm.Run(alm.Assets("cash", 100, 100), 0.03, 4, liabilities=model)
    value = alm.project(run).table("valuation").row(0, named=True)
    assert value["best_estimate"] == pytest.approx(90 * np.exp(-0.12))
    assert value["guaranteed"] is None
    assert not hasattr(model, "dividend")
    leaky = dataclasses.replace(run, liabilities=Deposit(unbooked=1.0))
    assert len(alm.project(leaky, strict=False).failures) == 2
    with pytest.raises(ComputationError, match="own funds change"):
        alm.project(leaky)
    with pytest.raises(InputError, match="need a method close"):
        alm.project(dataclasses.replace(run, liabilities=type("X", (Deposit,), {"close": None})()))
