"""Books as loan tapes, custodians and reporting templates lay them out. All are synthetic."""

import json
import re
import shlex

import pytest

from pdd_native.cli.app import main

DATE = ("--date", "2025-12-31")


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,0.03\n")

    def run(book, *options):
        (tmp_path / "book.csv").write_text(book, encoding="utf-8")
        curve = () if "--rate" in options else ("--curve", "curve.csv")
        code = main(["value", "book.csv", *curve, "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else err.splitlines()[-1]

    return run


def bullet(nominal, coupon, years, rate=0.03):
    annuity = (1 - (1 + rate) ** -years) / rate
    return nominal * (coupon * annuity + (1 + rate) ** -years)


def first_advice(message):
    return shlex.split(re.search(r'--column "[^"]+"|--currency \w+', message)[0])


TAPE = "loan,balance,interest_rate,{}\nA,1000,6.5,36\nB,2000,7.25,60\n"
TAPE_VALUE = bullet(1000, 0.065, 3) + bullet(2000, 0.0725, 5)


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        (TAPE.format("term"), TAPE_VALUE),
        (TAPE.format("maturity"), TAPE_VALUE),
        ("id,nominal,quantity,coupon,maturity\nB,100,500,0.03,5\n", 50_000),
        ("id,nominal,coupon,maturity,ccy\nA,5,0.03,2,EUR\nB,7,0.03,2,USD\nC,1,0.03,2,eur\n", 6),
        ("nominal,coupon,maturity,Cur\n5,0.03,2,EUR\n7,0.03,2,USD\n1,0.03,2,EUR\n", 6),
        ("balance,rate,term\n1,0.03,12\n1,0.03,24\n", 2),
        ("id,nominal,coupon,maturity,spread\nA,100,0.03,5,85\n", bullet(100, 0.03, 5, 0.0385)),
    ],
)
def test_a_doubt_is_a_question_whose_advice_works(run, book, expected):
    assert run(book, *first_advice(run(book)))["present_value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("book", "options", "expected"),
    [
        (TAPE.format("term_months"), (), TAPE_VALUE),
        (TAPE.format("Months to maturity"), (), TAPE_VALUE),
        (TAPE.format("NbMois"), ("--column", "maturity=NbMois"), TAPE_VALUE),
        ("nominal,coupon,term\n1,0.03,36\n1,0.03,60\n", ("--column", "maturity_years=term"), 2),
        ("nominal,coupon,maturity\n1,0.03,30\n1,0.03,60\n1,0.03,100\n", (), 3),
        ("nominal,qty,coupon,maturity\n100,5,0.03,5\n", ("--column", "total_nominal=nominal"), 100),
        ("nominal,qty,coupon,maturity,market value\n100,5,0.03,5,490\n", (), 500),
        ("nominal,qty,coupon,maturity,market value\n100,5,0.03,5,98\n", (), 100),
        ("Nominal unitaire;Quantité;Taux;Maturité\n100;5;3 %;5\n", (), 500),
        ("WKN;Nennwert;Kupon;Restlaufzeit;Währung\nA1;1.000,00;3,00;4;EUR\n", (), 1000),
        ("isin,name,nominal,coupon,maturity\nXS1,A,100,3,5\n,EUR cash,7,,\n,Fees,-1,,\n", (), 100),
        ("nominal,coupon,maturity,price\n100,0.05,5,97.5\n", ("--solve-spreads",), 97.5),
        ("nominal,coupon,maturity,mv\n100,0.05,5,97\n", ("--solve-spreads",), 97),
        ("nominal,coupon,maturity,mv\n100,0.03,5,see note\n", (), 100),
        ("nominal,coupon,maturity\n100,0,5\n", ("--rate", "0%"), 100),
        ("month,amount\n12,103\n24,106.09\n", (), 200),
        ("time,amount,spread\n1,105,2%\n", (), 100),
    ],
)
def test_units_and_meanings_that_the_file_or_an_option_settles(run, book, options, expected):
    assert run(book, *options)["present_value"] == pytest.approx(expected)


TPT = (
    "1_Portfolio_id,6_Valuation_date,12_CIC_code,14_Identification_code,18_Quantity,"
    "19_Nominal_amount,21_Quotation_currency,22_Market_valuation_A,32_Interest_rate_type,"
    "33_Coupon_rate,37_Interest_rate_margin,38_Coupon_payment_frequency,39_Maturity_date\n"
    "F1,2025-12-31,FR11,OAT,,1000,EUR,980,Fixed,0.75,,1,2027-12-31\n"
    "F1,2025-12-31,XT72,CASH,,250,EUR,250,,,,,\n"
    "F1,2025-12-31,DE31,SHARE,12,,EUR,300,,,,,\n"
    "F2,2025-12-31,DE21,FRN,,2000,EUR,2000,Floating,0.9,0.4,1,2027-12-31\n"
)


def test_a_tripartite_template(run):
    floater = 2000 * (1.009 / 1.03 + 0.004 / 1.03**2)
    found = run(TPT)
    assert found["present_value"] == pytest.approx(bullet(1000, 0.0075, 2) + floater)
    assert found["settings"]["valuation_date"] == "2025-12-31"
    assert any("CASH" in note and "SHARE" in note for note in found["notes"])
    assert any("2 portfolios" in note for note in found["notes"])
    assert run(TPT, "--portfolio", "F2")["present_value"] == pytest.approx(floater)
    assert run(TPT, "--solve-spreads")["present_value"] == pytest.approx(2980)


def test_a_list_of_assets_with_no_coupons(run):
    found = run(
        "C0040,C0140,C0170,C0290,C0360,C0390\n"
        "A,1000,900,FR11,8,2035-06-30\nB,100,100,FR21,2,2028-01-31\nC,,50,FR31,,\n",
        *DATE,
    )
    assert found["present_value"] == pytest.approx(1000)
    assert found["duration"] == pytest.approx(0.9 * 8 + 0.1 * 2)
    assert any("no coupon" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("options", "regime", "rate"),
    [
        ((), "2015", 0.03 * 1.55),
        (("--date", "2027-01-30"), "2027", 0.03 * 1.45 + 0.0158),
        (("--date", "2027-01-30", "--regime", "2015"), "2015", 0.03 * 1.55),
        (("--regime", "own.toml"), "own", 0.13),
    ],
)
def test_the_regime_is_picked_and_named(run, tmp_path, options, regime, rate):
    (tmp_path / "own.toml").write_text('based_on = "2015"\n[interest]\nleast_rise = 0.1\n')
    found = run("nominal,coupon,maturity\n100,0,5\n", "--stress", "solvency2", *options)
    assert found["stresses"][0]["pnl"] == pytest.approx(100 / (1 + rate) ** 5 - 100 / 1.03**5)
    assert found["settings"]["regime"] == regime
    assert any("Solvency II shocks follow" in note and regime in note for note in found["notes"])


@pytest.mark.parametrize(
    ("book", "options", "words"),
    [
        ("nominal,coupon,maturity\n1,0.03,5\n2,0.03,\n", (), "row 3, column 'maturity'"),
        ("nominal,coupon,maturity,ccy\n1,0.03,5,EUR\n", ("--currency", "USD"), "no line is in USD"),
        ("time,amount,currency\n1,5,EUR\n2,5,USD\n", (), "cannot be added up"),
        ("nominal,coupon,maturity\n1,0.03,5\n", ("--solve-spreads",), "no line has"),
        ("nominal,coupon,maturity\n1,0.03,5\n", ("--regime", "2027"), "--stress solvency2"),
        ("nominal,coupon,maturity\n1,0.03,5\n", ("--rate", "1%", "--curve", "x"), "either"),
    ],
)
def test_refusals(run, book, options, words):
    assert words in run(book, *options)
