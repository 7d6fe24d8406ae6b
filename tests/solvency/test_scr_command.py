"""pdd scr on a plain list and on the two reporting templates. Every file is synthetic."""

import json
from pathlib import Path

import polars as pl
import pytest

import pdd_native
from pdd_native.cli.app import main
from pdd_native.cli.demo_inputs.scr import scr_inputs


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("curve.csv").write_text("maturity,rate\n1,0.02\n")

    def run(assets, *options, name="assets.csv"):
        Path(name).write_text(assets, encoding="utf-8")
        code = main(["scr", name, "--curve", "curve.csv", "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else err.splitlines()[-1]

    return run


def modules(found):
    return {row["name"]: row["capital"] for row in found["modules"]}


def column(found, name):
    return {row["id"]: row[name] for row in found["lines"]}


def test_the_demos_files_give_tables_and_a_report(run):
    assets, flows = scr_inputs().values()
    Path("flows.csv").write_text(flows)
    found = run(assets, "--liabilities", "flows.csv", "--date", "2027-06-30", "--out", "out")
    assert (found["regime"], found["market_scr"]) == ("2027", found["by_regime"]["2027"])
    assert pl.read_csv("out/lines.csv")["contribution"].sum() == pytest.approx(found["market_scr"])
    page = Path("out/report.html").read_text(encoding="utf-8")
    for words in ("2015 rules", "gross of loss absorption", "not checked against its legal text"):
        assert words in page


def test_a_tripartite_template(run):
    found = run(
        "4_Portfolio_currency,6_Valuation_date,12_CIC_code,13_Economic_zone,14_Identification_code,"
        "19_Nominal_amount,21_Quotation_currency,22_Market_valuation_A,24_Market_valuation_B,"
        "33_Coupon_rate,39_Maturity_date,52_Issuer_country,55_Covered_not_covered,59_Credit_quality_step\n"
        "EUR,2027-12-31,FR11,,OAT,100,EUR,100,100,2.5,2030-12-31,FR,,1\n"
        "EUR,2027-12-31,US11,,UST,200,USD,200,100,2.5,2030-12-31,US,,1\n"
        "EUR,2027-12-31,LU11,,ITUSD,200,USD,200,100,2.5,2030-12-31,IT,,3\n"
        "EUR,2027-12-31,FR21,,COV,100,EUR,100,100,2.5,2030-12-31,FR,C,0\n"
        "EUR,2027-12-31,FR21,,NR,100,EUR,100,100,2.5,2030-12-31,FR,NC,9\n"
        "EUR,2027-12-31,DE31,1,LISTED,,EUR,10,10,,,DE,,\n"
        "EUR,2027-12-31,BR31,3,FAR,,EUR,10,10,,,BR,,\n"
        "EUR,2027-12-31,XT72,,CASH,,GBP,3,4,,,GB,,\n"
    )
    assert list(column(found, "category").values()) == [
        *("eea_sovereign", "other_sovereign", "corporate", "covered", "corporate"),
        *("type1", "type2", ""),
    ]
    duration = (1 - 1.025**-3) / 0.025
    assert modules(found)["spread"] == pytest.approx((2.5 + 0.7 + 3) * duration, abs=1e-3)
    assert modules(found)["currency"] == pytest.approx(0.25 * 204)
    assert column(found, "z_spread")["UST"] == pytest.approx(column(found, "z_spread")["OAT"])
    assert found["regime"] == "2027"


def test_the_two_tables_of_an_s0602(run):
    Path("S.06.02.01.02.csv").write_text(
        "C0040,C0200,C0240,C0270,C0280,C0290,C0340,C0360,C0390\n"
        "ISIN/A,State,,GERMANY,EUR,DE11,Credit quality step 0,9.8039215686,2036-01-15\n"
        "ISIN/B,Daughter,Group,FRANCE,EUR,FR21,2a,4,2030-06-30\n"
        "ISIN/C,Sister,Group,FRANCE,EUR,XL31,,,\n"
        "ISIN/D,Manager,,FRANCE,EUR,FR41,,,\n"
    )
    found = run(
        "C0040,C0090,C0170\nISIN/A,2,900\nISIN/B,Neither unit-linked nor index-linked,90\n"
        "ISIN/C,2,10\nISIN/D,Unit-linked or index-linked,5000\n",
        name="S.06.02.01.01.csv",
    )
    assert column(found, "rate_up_loss")["ISIN/A"] == pytest.approx(900 * (1 - (1.02 / 1.03) ** 10))
    assert modules(found)["spread"] == pytest.approx(90 * 4 * 0.014)
    assert modules(found)["equity"] == pytest.approx(4.9)
    assert modules(found)["concentration"] == pytest.approx(0.27 * (100 - 15))
    assert any("no coupon" in note for note in found["notes"])
    assert any("unit-linked" in note and "5,000.00" in note for note in found["notes"])


def test_letter_ratings(run):
    steps = {"AAA": 0, "Aa3": 1, "a+": 2, "BBB-": 3, "Ba1": 4, "B (low)": 5, "Caa2": 6, "NR": None}
    rows = "".join(f"{rating},bond,1,5,{rating}\n" for rating in steps)
    assert (
        column(run("id,asset_class,market_value,duration,rating\n" + rows), "credit_step") == steps
    )


def test_lots_of_one_security_are_one_name(run):
    found = run("id,asset_class,market_value\nA,equity,50\nA,equity,50\n")
    assert modules(found)["concentration"] == pytest.approx(0.73 * 98.5)


def test_money_market_lines_are_not_taken_for_cash(run):
    found = run("asset_class,market_value\nMoney market,100\nDeposit,100\nCash,100\n")
    assert (modules(found)["equity"], modules(found)["spread"]) == (49, 3)


def test_classes_in_an_insurers_own_words(run):
    labels = {
        "Obligations d'État": "eea_sovereign",
        "Corporate bonds": "corporate",
        "Covered bond": "covered",
        "Bond fund": "type2",
        "equity_type1": "type1",
        "Immobilier": "property",
    }
    rows = "".join(f"{label},{label},1,5,France\n" for label in labels)
    assert column(run("id,class,market_value,duration,country\n" + rows), "category") == labels


def test_own_parameters(run):
    shipped = Path(pdd_native.__file__).parent / "_base" / "regimes" / "2015.toml"
    Path("copy.toml").write_text(
        shipped.read_text().replace("[property]\nfall = 0.25", "[property]\nfall = 0.1")
    )
    found = run("asset_class,market_value\nproperty,100\n", "--regime", "copy.toml")
    row = next(row for row in found["regimes"] if row["item"] == "property")
    assert (row["2015"], row["2015 edited"], modules(found)["property"]) == (25, 10, 10)
    Path("bad.toml").write_text("[property]\nfall = 0.1\n")
    assert "based_on" in run("asset_class,market_value\nproperty,100\n", "--regime", "bad.toml")


@pytest.mark.parametrize(
    ("assets", "words"),
    [
        ("id,market_value\nA,1\n", "--set asset_class="),
        ("asset_class,market_value\nequity,1\nbond,1\n", "row 3, column 'duration'"),
        ("asset_class,market_value\nequity,\n", "row 2, column 'market_value'"),
        ("asset_class,market_value,duration,rating\nbond,1,2,good\n", "row 2, column 'rating'"),
        ("asset_class,market_value,category\nequity,1,covered\n", "row 2, column 'category'"),
        ("asset_class,market_value,ccy\ncash,1,EUR.\ncash,1,Dollar\n", "row 3, column 'ccy'"),
        ("id,cic,market_value\nSWAP,XTD1,-12.5\n", "SWAP (-12.50)"),
    ],
)
def test_bad_inventories_are_refused_by_row(run, assets, words):
    assert words in run(assets)
