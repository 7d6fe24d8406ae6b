from pathlib import Path

import polars as pl
import pytest
from numpy.testing import assert_allclose

EXAMPLE = Path(__file__).parents[1] / "data" / "alm-example"
RUN = (EXAMPLE / "run.toml").read_text()
RANDOM = RUN.replace('"forward"', '"hull-white"\ncount = 20\ncorrelation.equity.rates = 0.2') + (
    "[indices.equity]\nvolatility = 0.2\n[indices.IMMOBILIER]\nvolatility = 0.1\n"
)


def test_the_worked_example(project):
    found, expected = project(), pl.read_csv(EXAMPLE / "expected.csv")
    rows = pl.DataFrame(found["projection"]).join(
        pl.DataFrame(found["cantons"]).select("year", "capitalisation_reserve"),
        on="year",
        maintain_order="left",
    )
    assert rows.select("year", "asset_class").equals(expected.select("year", "asset_class"))
    for name in expected.columns[2:]:
        assert_allclose(rows[name], expected[name], rtol=0, atol=1e-8)
    assert {row["status"] for row in found["checks"]} == {"passed"}


def test_french_names_and_codes(project):
    run = (
        'years = 1\nassets = ["actions.csv", "oblig.csv"]\ncurve = "courbe.csv"\n'
        'allocation = "cible.csv"\ncash_flows = "flux.csv"\n'
        '[shocks]\nkind = "files"\ntable = "chocs.csv"\ncurves = "courbe.csv"\n'
    ).replace('"oblig.csv"', '{ file = "oblig.csv", canton = "C1" }')
    found = project(
        run,
        actions="cd_societe,cd_canton,cd_isin,cd_classe_actif,mt_vc,mt_vm,tx_action_t1,tx_action_t2\n"
        "S,C1,007,ACTION,80,100,0.5,0.5\nS,C1,008,IMMOBILIER,50,50,0,0\n",
        oblig="num_mp;val_marche;val_nc;cessible;nominal;tx_coupon;par;mat_res;coupon\n"
        "1;50;48,5;1;47;0,03;1;1;1410\n",
        courbe="maturite,cd_choc_s2_gse,tzc\n1,CENTRAL,0.02\n2,CENTRAL,0.02\n"
        "1,RATES_UP,0.03\n2,RATES_UP,0.03\n",
        cible="cd_canton,cd_classe_actif,tx_alloc_cible,nb_oblig_achat_maturite\n"
        "C1,ACTION,0.5,\nC1,IMMOBILIER,0.2,\nC1,OBLIGATION,0.3,5\n",
        flux="cd_choc_s2,cd_choc_s2_gse,scenario,period,intraperiod,cd_canton,mt_cf\n"
        "CENTRAL,CENTRAL,1,1,Beg,C1,-60\nCENTRAL,CENTRAL,1,1,Beg,C1,-40\n",
        chocs="cd_choc_s2,tx_choc_mort,tx_choc_equity_t1,tx_choc_equity_t2,tx_choc_property\n"
        "CENTRAL,0,0,0,0\nEQUITY,0,-0.3,-0.4,0\nMORTALITY,0.15,0,0,0\nRATES_UP,0,0,0,0\n",
    )
    losses = {row["shock"]: row["loss"] for row in found["shocks"]}
    assert losses == pytest.approx({"central": 0, "EQUITY": 35, "RATES_UP": 50 - 51 / 1.03})
    assert_allclose(
        [row["market_value"] for row in found["projection"][:4]], [51, 20.4, 30.6, 0], atol=1e-12
    )
    for word in ("cd_societe", "MORTALITY", "central rows also serve"):
        assert sum(word in note for note in found["notes"]) == 1


def test_cantons_match_in_any_case_and_idle_rows_are_reported(project):
    expected = project()["projection"]
    found = project(gains="canton,year,amount,shock\nMAIN,2,15,\nMain,4,500,\nmain,1,9,lapse\n")
    assert found["projection"] == expected
    assert any("not run: lapse" in note for note in found["notes"])


def test_dated_maturities_count_anniversaries(project):
    assets = "asset_class,market_value,book_value,coupon,maturity\nbond,100,100,0,2028-12-31\n"
    run = 'years = 5\nassets = "assets.csv"\ncurve = "curve.csv"\n'
    found = project(run + "date = 2024-12-31\n", assets=assets)
    bonds = [row["market_value"] for row in found["projection"] if row["asset_class"] == "bond"]
    assert [value > 0 for value in bonds] == [True, True, True, False, False]
    assert "date" in project(run)[1]


def test_written_scenarios_run_again_and_streams_are_complete(project):
    first = project(RANDOM, "--out", "out", "--write-scenarios", "--every-scenario", "--trail", "7")
    files = 'kind = "files"\nrisk_neutral = true\nreturns = "../out/scenario_returns.parquet"\n'
    files += 'curves = "../out/scenario_curves.parquet"'
    again = project(
        RANDOM.replace('kind = "hull-white"\ncount = 20\ncorrelation.equity.rates = 0.2', files)
    )
    for name in ("market_value", "book_value", "pdd"):
        assert_allclose(
            *([row[name] for row in x["projection"]] for x in (first, again)), atol=1e-9
        )
    scenarios = pl.read_parquet("out/scenarios.parquet")
    assert len(scenarios) == 20 * 6 * 4
    lines = pl.read_parquet("out/trail.parquet").filter(year=3, step="provisions")
    assert lines["book_value"].sum() == pytest.approx(
        scenarios.filter(scenario=7, year=3)["book_value"].sum()
    )
    assert not [path for path in Path("out").iterdir() if path.is_dir()]


def test_seed_rule_and_threads(project, monkeypatch):
    long = RANDOM.replace("count = 20", "count = 3000").replace("years = 6", "years = 50")
    monkeypatch.setattr("pdd_native.jobs.project._SECONDS_A_WORKER", 0.01)
    assert project(long, "--threads", "2")["cantons"] == project(long, "--threads", "1")["cantons"]
    first = project(RANDOM)
    other = project(RANDOM, "--seed", "5", "--rule", "two-condition")
    assert (other["seed"], other["settings"]["rule"]["threshold"]) == (5, 0.75)
    assert other["projection"] != first["projection"]


def test_an_interrupted_run_leaves_earlier_results_intact(project, monkeypatch):
    project(RUN, "--out", "out", "--trail", "1")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}

    def interrupt(plan, answers):
        raise KeyboardInterrupt

    monkeypatch.setattr("pdd_native.alm._engine.project.martingales_of", interrupt)
    assert project(RANDOM, "--out", "out", "--trail", "2")[0] == 130
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_failed_check_exits_with_1(project):
    files = 'kind = "files"\nrisk_neutral = true\nreturns = "r.csv"\ncurves = "c.csv"'
    code, message = project(
        RUN.replace('kind = "forward"', files).replace("years = 6", "years = 1"),
        r="scenario,year,index,total_return\n1,1,equity,0.1\n1,1,property,0.1\n",
        c="scenario,year,maturity,rate\n1,1,1,0.02\n",
    )
    assert code == 1
    assert "value leaks" in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("years", "yaers", "unknown key 'yaers'. Did you mean 'years'?"),
        ("kind =", "knid =", "'scenarios.knid'. Did you mean 'kind'?"),
        (
            "capitalisation_reserve",
            "capitalization_reserve",
            "Did you mean 'capitalisation_reserve'?",
        ),
        ("= 4.0", "= 4.0\nseed = 1", "above the first [section]"),
        ("cantons.main", "cantons.mian", "Did you mean 'main'?"),
        ("years = 6", "", "'years' is missing"),
        ("years = 6", 'years = "six"', "years should be a valid integer"),
        ("years = 6", "years = 100000", "years must be from 1 to 150"),
        ("years = 6", "years = 6\nformat_version = 3", "format_version is 3"),
        ("years = 6", "years = ", "line 1"),
        ("years = 6", 'years = 6\nrule = "frnch"', "Did you mean 'french'?"),
        ('"forward"', '"hull_white"', "'hull-white'"),
        ('"forward"', '"forward"\ncount = 10', "does not go with"),
        ('"forward"', '"hull-white"', "volatility for 'equity'"),
        ("= 4.0", "= nan", "finite"),
        ("= 4.0", "= 4.0\ntarget_yield = 0.03", "not both"),
        ('["assets.csv"]', '["assets.csv", "assets.csv"]', "twice"),
        ('["assets.csv"]', '[{ flie = "assets.csv" }]', "Did you mean 'file'?"),
        ("gains.csv", "none.csv", "none.csv"),
    ],
)
def test_faults_in_the_run_file_are_named(project, old, new, words):
    code, message = project(RUN.replace(old, new))
    assert code == 2
    assert words in message


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("assets", "0.045,7", "0.045,", "assets.csv, row 7, column 'maturity'"),
        ("assets", "equity,45", "equity,-45", "assets.csv, row 3, column 'market_value'"),
        ("assets", "property", "gold", "assets.csv, row 5, column 'asset_class'"),
        ("allocation", "0.65", "0.6", "allocation.csv, row 2, column 'weight': sums to 0.95"),
        ("allocation", "0.2,,\nmain,property,0.1", "0.3", "no weight to property"),
        ("cash_flows", "main,3", "mian,3", "cash_flows.csv, row 4, column 'canton'"),
        ("cash_flows", "main,3", "main,0", "cash_flows.csv, row 4, column 'year'"),
    ],
)
def test_faults_in_tables_are_named_by_row(project, name, old, new, words):
    code, message = project(**{name: (EXAMPLE / f"{name}.csv").read_text().replace(old, new)})
    assert code == 2
    assert words in message
