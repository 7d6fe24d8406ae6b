"""One rule at a time: what the columns settle, what is asked, and what is refused."""

import polars as pl
import pytest

from pdd_native import io

ASSESS = "assess --prices prices.csv --date 2024-12-31"
SCR = "scr --curve curve.csv --date 2024-12-31"
VALUE = "value --curve curve.csv --date 2024-12-31"
approx = pytest.approx


def doubts(found):
    """By line, what is at stake under each code."""
    return {(x["id"], x["checks"]): x["at_stake"] for x in found["review"] if x["checks"]}


def codes(found):
    return {note["code"] for note in found["note_details"]}


def capital(found, name):
    return next(row["2015"] for row in found["regimes"] if row["item"] == name)


def loss(found, shock):
    return sum(row["loss"] for row in found["shocks"] if row["shock"] == shock)


@pytest.mark.parametrize(
    ("text", "provision"),
    [
        ("ISIN;Valeur d'achat;PDD;Valeur comptable;VM\nA;100000;25000;75000;70000", 30_000),
        ("ISIN;Qté;PRU;Prov. PDD;Book value\nA;1000;100;25000;75000", 30_000),
        ("ISIN;Valeur brute;PDD;Valeur comptable;VM\nA;100000;25000;100000;70000", 30_000),
        ("id,isin,quantity,unit_cost\n1,A,500,110\n2,A,500,60", 0),
        ("ISIN,Ticker,Valeur d'achat,VM\nA,SAN,100000,70000\nB,SAN,100000,140000", 30_000),
        ("ISIN,Ticker,quantity,unit_cost\nA,AAA,600,100\nA,,400,100", 30_000),
        ("id,quantity,unit_cost,acquired\nA,1000,100,2020-01-02\nA,2000,70,2025-01-10", 30_000),
        ("id,isin,vm,vc,classe\nX,NC,70,100,Immeuble\nY,NC,130,100,Immeuble", 30),
        ("C0040,C0090,C0160,C0170,C0290\nG,s2c_LB:x91,9,9,XT91\nL,s2c_LB:x119,9,1,XT91", 0),
        ("id,vm,vc,rating,coupon,duration\nA,70000,100000,good,soon,?", 30_000),
    ],
)
def test_what_the_columns_settle_needs_no_question(pdd_on, text, provision):
    found = pdd_on(ASSESS, text)
    assert found["provision"] == approx(provision)
    assert doubts(found) == {}


@pytest.mark.parametrize(
    ("text", "options", "code", "at_stake", "answer"),
    [
        (
            "id;Valeur comptable;PDD;VM\nA;100000;25000;70000",
            *("", "cost_may_be_net", 25_000, '--column "book_value=Valeur comptable"'),
        ),
        (
            "id,classe,valeur d'achat,VM,valeur d'expertise\nA,Immeuble,100000,95000,70000",
            *("", "appraisal_disagrees", 30_000, '--column "market_value=valeur d\'expertise"'),
        ),
        (
            "id;Devise;Quantité;PRU;PDD\nA;USD;1000;100;27000",
            *("--fx fx.csv", "amounts_in", 27_000 - 27_000 / 1.25, "--amounts-in EUR"),
        ),
        (
            "id,classe,vc,VM,Juste valeur\nA,Immeuble,100,95,70",
            *("", "other_column", 30, '--column "market_value=Juste valeur"'),
        ),
    ],
)
def test_a_rival_reading_is_priced_and_its_option_settles_it(
    pdd_on, text, options, code, at_stake, answer
):
    command = f"assess --date 2024-12-31 {options}" + " --prices prices.csv" * ("VM," not in text)
    [note] = [x for x in pdd_on(command, text)["note_details"] if x["code"] == code]
    assert (note["severity"], note["lines"], note["amount"]) == ("review", ["A"], approx(at_stake))
    assert note["setting"] == answer.split()[0]
    assert "--strict" in pdd_on(f"{command} --strict")
    assert code not in codes(pdd_on(f"{command} {answer}"))


def test_a_recoverable_value_of_one_share(pdd_on):
    found = pdd_on(ASSESS, "id,quantity,unit_cost,valeur recouvrable\nA,1000,100,85")
    assert found["provision"] == 15_000 and "share_or_line" in codes(found)


def test_all_faults_are_reported_together(pdd_on):
    error = pdd_on(
        SCR,
        "id,class,mv,ccy,uc,rating,duration\nA,equity,abc,EUR,non,,\nB,bond,1,EURR,non,good,2\n"
        "C,equity,,EUR,maybe,,\nD,bond,1,EURR,non,AA,2\n",
    )
    for place in ("2, column 'mv'", "3, column 'ccy'", "3, column 'rating'", "4, column 'uc'"):
        assert f"row {place}" in error
    assert "row 4, column 'mv'" in error and "likewise on row 5" in error
    error = pdd_on(VALUE, "id,comment\nA,B\n")
    assert all(f"no column {name!r}" in error for name in ("nominal", "coupon", "maturity"))


def test_unused_columns_are_shown_with_their_totals(pdd_on):
    text = "id;VM;VC;Plus-value;Nanti;Desk\nA;70;100;-30,5;oui;x1\nB;9;1;8;non;x2\nC;1;1;0;oui;x3"
    reading = {row["header"]: row for row in pdd_on("read", text)["reading"]}
    assert (reading["VM"]["field"], reading["VM"]["total"]) == ("market_value", 80)
    unused = {name: (x["unit"], x["total"]) for name, x in reading.items() if not x["field"]}
    assert unused == {"Plus-value": ("number", -22.5), "Nanti": ("flag", 2), "Desk": ("", None)}


@pytest.mark.parametrize(
    ("label", "equity_shock"),
    [
        *(("Equity fund", 49), ("Actions non cotées", 49), ("Unlisted shares", 49)),
        *(("Actions type 1", 39), ("OPC monétaire", 49), ("Fonds immobilier", 49)),
        *(("Immobilier", 0), ("Geldmarkt", 0), ("Comptes courants", 0)),
    ],
)
def test_the_scr_and_the_projection_class_a_label_alike(pdd_on, label, equity_shock):
    text = f"id,asset_class,market_value,book_value\nA,{label},100,100\n"
    scr, projection = pdd_on(SCR, text), pdd_on("project")
    assert capital(scr, "equity") == loss(projection, "equity") == approx(equity_shock)
    assert capital(scr, "property") == loss(projection, "property")


@pytest.mark.parametrize(
    ("label", "category"),
    [
        *(("Obligations hors État", "corporate"), ("Non-government bonds", "corporate")),
        *(("Bonds ex sovereign", "corporate"), ("Emprunts d'Etat", "eea_sovereign")),
        *(("Obligations foncières", "covered"), ("Actions foncières", "type2")),
        ("Collectivités locales", "eea_sovereign"),
    ],
)
def test_labels_match_by_whole_words_and_negations_count(pdd_on, label, category):
    found = pdd_on(SCR, f"isin,class,mv,duration\nFR0099000011,{label},100,5\n")
    assert found["lines"][0]["category"] == category


def test_an_unknown_class_is_never_silent(pdd_on):
    text = "id,class,mv,bv,nominal,coupon,maturity\nA,Divers,90,100,100,0.03,5\n"
    for command in (ASSESS, VALUE, SCR, "read"):
        assert doubts(pdd_on(command, text)) == {("A", "unknown_class"): 90}
    assert "row 2, column 'class'" in pdd_on("project")


def test_one_option_gives_the_class_of_every_line(pdd_on):
    assert "--set asset_class=" in pdd_on(SCR, "Holding name,Market value\nA,600\nB,400\n")
    assert pdd_on(f"{SCR} --set asset_class=equity")["assets"] == 1000


MIXED = (
    "id,class,category,ccy,mv,bv,nominal,coupon,maturity\n"
    "A,equity,type1,USD,125,250,,,\nB,bond,corporate,GBp,8000,8000,8000,0.03,5\n"
    "C,bond,corporate,EUR,50,50,50,0.03,5\n"
)


@pytest.mark.parametrize(
    ("options", "rate", "share", "bonds"),
    [
        ("--fx fx.csv --amounts-in local", 1, 100, 150),
        ("--fx fx.csv --amounts-in local --currency USD", 1.25, 100, 150),
        ("--amounts-in EUR", 1, 125, 8050),
        ("--amounts-in EUR --fx fx.csv --currency GBP", 0.8, 125, 8050),
    ],
)
def test_currencies_mean_the_same_in_every_job(pdd_on, options, rate, share, bonds):
    answers = [pdd_on(f"{job} {options}", MIXED) for job in ("read", ASSESS, VALUE, SCR, "project")]
    read, closing, valuation, scr, projection = answers
    opening = [row for row in projection["opening"] if row["shock"] == "central"]
    whole = approx(rate * (share + bonds))
    assert sum(row["market_value"] for row in read["totals"]) == scr["assets"] == whole
    assert sum(row["market_value"] for row in opening) == whole
    assert closing["lines"][0]["market_value"] == approx(rate * share)
    assert valuation["present_value"] == approx(rate * bonds)
    assert all("reporting_currency" in codes(found) for found in answers)


def test_unsaid_currencies_are_refused_or_reviewed(pdd_on):
    assert doubts(pdd_on(SCR, MIXED))["A", "amounts_in"] == 125
    for command in (VALUE, "project"):
        assert "--amounts-in EUR" in pdd_on(command)
    pence = "id,nominal,coupon,maturity,currency\nA,1000,3%,5,GBP\nB,100000,3%,5,GBp\n"
    assert pdd_on(VALUE, pence)["present_value"] == approx(2000)
    assert "--currency USD" in pdd_on(SCR, "class,mv,Market Currency\nEquity,1,USD\n")


@pytest.mark.parametrize("rate", ["USD,10389", "USD,1e-320", "CHF,94.12", "XOF,0"])
def test_an_impossible_exchange_rate_is_refused(pdd_on, rate):
    assert "for one euro" in pdd_on("read --fx fx.csv", MIXED, fx_csv=f"currency,rate\n{rate}\n")


@pytest.mark.parametrize("code", ["EURR", "978", "Zone euro", "EUT"])
def test_an_unknown_currency_of_the_liabilities_is_refused(pdd_on, code):
    flows = f"time,amount,currency\n10,100,{code}\n"
    error = pdd_on(f"{SCR} --liabilities flows.csv", "class,mv\ncash,1\n", flows_csv=flows)
    assert "flows.csv, row 2, column 'currency'" in error


@pytest.mark.parametrize(
    ("header", "cell"), [("tx_pb", 0.9), ("taux de pb", 0.9), ("Taux PB (%)", 90), ("PB", "90%")]
)
def test_pb_is_profit_sharing_and_not_basis_points(header, cell):
    frame = pl.DataFrame({"pm": [1], "age": [50], header: [cell]})
    assert io.read_savings_points(frame).profit_share == approx([0.9])


def test_unusual_bonds_go_through_every_job(pdd_on):
    text = (
        "id,class,mv,bv,nominal,coupon,maturity,kind\n"
        "P,bond,100,100,100,0.045,9999-12-31,fixe\nI,bond,108,100,100,0.001,2031-12-31,OATi\n"
    )
    for command in (VALUE, SCR, "project"):
        assert {"perpetual", "coupon_held"} <= codes(pdd_on(command, text))
    assert "column 'maturity'" in pdd_on(SCR, text.replace("9999-12-31", ""))
