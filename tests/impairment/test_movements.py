"""From one closing to the next: sales, transfers, splits, currencies and old prices."""

import contextlib
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import pdd_native as pdd
from pdd_native.cli import output

END = "2024-12-31"
FIGURES = ("provision", "opening_provision", "charge", "reversal_on_sales")
JUNE = "--previous june_closing.csv"
approx = pytest.approx


@pytest.fixture(autouse=True)
def _files(tmp_path):
    """A and B are at 70. In June, each had 1,000 shares that cost 100,000, and 30,000 booked."""
    shutil.copytree(Path(__file__).parents[1] / "data" / "chain", tmp_path, dirs_exist_ok=True)
    with contextlib.chdir(tmp_path):
        yield


@pytest.fixture
def assess(command):
    def run(words, code=0, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text, encoding="utf-8")
        prices = "" if "--prices" in words else "--prices at_70.csv"
        return command(f"assess {words} {prices} --date {END}", code)

    return run


def doubts(found):
    return {(row["id"], row["checks"]): round(row["at_stake"], 2) for row in found["review"]}


@pytest.mark.parametrize(
    ("words", "figures"),
    [
        (f"net_half_sold.csv {JUNE}", (45_000, 60_000, 0, 15_000)),
        (f"bought_back.csv --prices 70_then_90.csv --carry {JUNE}", (30_000, 60_000, 0, 30_000)),
        ("two_in_life.csv --previous previous_opening_and_closing.csv", (60_000, 60_000, 0, 0)),
        ("one.csv --previous previous_credit_sign.csv", (30_000, 30_000, 0, 0)),
        (
            "dollars.csv --fx fx.csv --previous june_lines_in_dollars.csv",
            (24e3, 29_800 / 1.1, 0, 0),
        ),
        ("dollar_share_euro_cost.csv --prices at_84_dollars.csv --fx fx_dollar_peak.csv", (0,)),
        (
            "june_lines_before_split.csv --prices split_2_in_september.csv --splits split_2.csv",
            (0,),
        ),
        ("one.csv --prices A=yahoo_bonus_already_applied.csv --splits split_1.1.csv", (0,)),
        ("lot_after_closing.csv", (30_000,)),
    ],
)
def test_closings_that_need_no_review(assess, words, figures):
    found = assess(f"{words} --strict")
    assert [found[name] for name in FIGURES[: len(figures)]] == approx(figures)


@pytest.mark.parametrize(
    ("words", "transfer", "provision"),
    [
        ("net_transferred.csv", "A,life,,pension,", 60_000),
        ("transferred.csv --prices 70_then_90.csv --carry", "A,life,A,pension,1000", 40_000),
        ("new_isin.csv --prices at_70_with_c.csv", "A,,C,,", 60_000),
    ],
)
def test_a_likely_move_is_reviewed_until_it_is_declared(assess, words, transfer, provision):
    assert doubts(assess(f"{words} {JUNE}"))["A", "likely_move"] == 30_000
    words += f" {JUNE} --transfers moves.csv --strict"
    header = "id,canton,new_id,new_canton,quantity\n"
    found = assess(words, moves=header + transfer)
    assert (found["provision"], found["reversal_on_sales"]) == (provision, 0)
    assert sorted(row["provision_moved"] for row in found["roll_forward"]) == [-30_000, 0, 30_000]
    assert assess(words, moves=f"{header}A,life,sold,,")["reversal_on_sales"] == 30_000


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Z,life,,pension,", "row 2: the last closing has no line Z"),
        ("A,life,,savings,", "row 2: the holdings have no line A (savings)"),
        ("A,life,,pension,1500", "row 2: A (life) held only 1,000 shares"),
        ("B,life,A,pension,", "row 2: 'B' has not fallen"),
        ("A,life,,,", "give a new_id, a new_canton, or the word sold"),
        ("A,life,,pension,-5", "must not be negative"),
    ],
)
def test_transfers_that_cannot_be(assess, row, words):
    moves = f"id,canton,new_id,new_canton,quantity\n{row}"
    assert words in assess(f"transferred.csv {JUNE} --transfers moves.csv", 2, moves=moves)


def test_a_purchase_with_no_date_may_hide_a_sale(assess):
    words = f"lines.csv {JUNE}"
    lines = "id,canton,quantity,book_value\nA,life,1200,108000\nB,life,1000,100000"
    assert doubts(assess(words, lines=lines)) == {("A", "sale_may_be_hidden"): 30_000}
    found = assess(f"{words} --transfers sold.csv --strict", sold="id,new_id,quantity\nA,sold,200")
    row = found["roll_forward"][0]
    assert (row["quantity_sold"], row["quantity_bought"]) == approx((200, 400))
    assert row["reversal_on_sales"] == approx(6000)


def test_a_reverse_split_that_is_not_given_is_no_sale(assess):
    lines = "id,canton,quantity,VM,VNC\nA,life,100,70000,70000\nB,life,1000,70000,70000"
    found = assess(f"lines.csv {JUNE}", lines=lines)
    assert (found["reversal"], found["roll_forward"][0]["quantity_split"]) == (0, -900)
    assert "split_not_given" in found["review"][0]["checks"]


def test_a_lot_that_may_be_older_than_an_undated_closing(assess):
    lines = "id,canton,quantity,unit_cost,acquired\nB,life,1000,100,2020-01-02\n"
    lines += "A,life,600,100,2020-01-02\nA,life,200,90,2024-03-01\nA,life,100,70,2024-11-05"
    found = assess(f"lines.csv {JUNE}", lines=lines)
    assert found["reversal_on_sales"] == approx(6000)
    assert doubts(found) == {("A", "previous_undated"): 6000}


def test_lines_keep_their_names_and_zeros(assess, command, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: None)  # charts take time
    command("assess ticker_and_isin.csv --prices at_70.csv --date 2024-06-30 --out june")
    assert assess("june/lines.csv --strict")["provision"] == 30_000
    assert assess("one.csv --previous june --strict")["charge"] == approx(200)
    lines, before = "id,vm,vc,appraised\n007,50,100,1\nB,50,100,1", "id;provision\n7;50\nB;50"
    found = assess("lines.csv --previous before.csv", lines=lines, before=before)
    assert (found["charge"], found["reversal"]) == (0, 0)


def test_a_closing_in_another_currency_needs_the_rates_of_its_day():
    lines = pdd.Holdings(5e6, 1e7, ids=["A"], currency="JPY", appraised=True)
    before = pdd.assess(lines, None, "2023-12-31")
    with pytest.raises(pdd.InputError, match="is in JPY, and this closing in EUR"):
        pdd.assess(lines, None, END, previous=before, fx={"JPY": 160})
    rates = pd.DataFrame({"date": ["2023-12-29", END], "JPY": [125, 160], "USD": [1.1, 1.25]})
    found = pdd.assess(lines, None, END, previous=before, fx=rates, currency="USD")
    assert (found.currency, found.provision) == ("USD", approx(5e6 / 160 * 1.25))
    assert found.opening_provision == approx([5e6 / 125 * 1.1])
    assert any(x.code == "reporting_currency" and "USD" in x for x in found.notes)


def test_a_cost_in_euros_needs_each_day_s_rate(assess):
    found = assess(
        "dollar_share_euro_cost.csv --prices at_84_dollars.csv --fx r.csv",
        r="currency,rate\nUSD,1.1",
    )
    assert doubts(found) == {("A", "rates_missing"): 23_636.36}


def test_a_rival_reading_is_priced(assess, command):
    words = "dollar_line_provision_in_euros.csv --prices at_70.csv --fx fx.csv"
    for found in (assess(words), command(f"forecast {words} --rate 0 --method exact")):
        assert doubts(found) == {("A", "amounts_in"): 27_000 - 27_000 / 1.25}
    healthy = "ISIN;Devise;Quantité;PRU;PDD\nA;USD;1000;100;0"
    assert assess("lines.csv --fx fx.csv", lines=healthy)["review"] == []


def test_one_for_twenty_may_be_a_bonus_issue(assess):
    words = "one.csv --prices bonus_1_for_20.csv --splits"
    assert assess(f"{words} split_1_pour_20.csv")["provision"] == approx(21_904.80)
    for said, provision in (("no", 21_904.80), ("yes", 0)):
        split = f"id,date,ratio,in_prices\nA,2024-09-10,1.05,{said}"
        found = assess(f"{words} split.csv", split=split)
        assert found["provision"] == approx(provision)
        assert ("A", "split_unsure") not in doubts(found)


def test_an_inverted_ratio_is_refused(assess):
    words = "one.csv --prices split_2_in_september.csv --splits split.csv"
    assert "looks inverted" in assess(words, 2, split="id,date,ratio\nA,2024-09-10,1:2")


@pytest.mark.parametrize("ratio", [1.05, 1.1])
@pytest.mark.parametrize("already", [True, False])
def test_a_bonus_issue_is_never_misread_without_a_review_line(ratio, already):
    random, days = np.random.default_rng(3), pd.bdate_range("2024-01-01", END)
    names = [f"S{number}" for number in range(200)]
    moves = 0.012 * random.standard_t(3, (len(days), len(names)))
    closes = pd.DataFrame(np.exp(moves.cumsum(axis=0)), days, names)
    cost = closes["2024-07-01":].max() / 0.8 * random.uniform(0.93, 1.07, len(names))
    lines = pdd.Holdings(None, cost, quantity=1)
    dates = days[random.integers(140, len(days), len(names))]
    quoted = closes * np.where(
        (days.to_numpy()[:, None] < dates.to_numpy()) & ~np.array(already), ratio, 1
    )
    splits = pd.DataFrame({"id": names, "date": dates, "ratio": ratio})
    found = pdd.assess(lines, quoted, END, splits=splits)
    is_wrong = found.impaired != (closes["2024-07-01":].max() <= 0.8 * cost).to_numpy()
    assert 0 < len(found.review["id"]) < len(names)
    assert set(np.array(names)[is_wrong]) <= set(found.review["id"])


def test_a_forecast_reverses_the_provision_of_a_line_that_was_sold(command):
    words = f"--date 2024-12-24 --closing {END} --rate 0 --paths 2000 --previous with_sold_line.csv"
    found = command(f"forecast two_in_life.csv --prices at_70.csv {words}")
    year = found["years"][0]
    assert found["opening_provision"] == found["cantons"][0]["opening_provision"] == 67_000
    assert 67_000 + year["charge"] - year["reversal"] == approx(year["expected_provision"])


@pytest.mark.parametrize("beside_a_share", [False, True])
def test_a_fund_is_forecast_from_the_date_of_its_price(beside_a_share):
    lines, prices = pd.read_csv("fund.csv"), ["monthly_fund_to_november.csv"]
    if beside_a_share:
        lines.loc[1] = ["B", 1, 1, "20%", 0]
        prices.append("B=at_70.csv")
    asked = {"date": "2024-12-27", "closing": END, "observations": "prices", "method": "exact"}
    run = pdd.forecast(lines, 0.02, 2, prices=prices, **asked)
    years = 31 / 365
    score = math.log(80 / 79) / (0.2 * math.sqrt(years))
    value = 79_000 * math.exp(0.02 * years) * norm.cdf(score - 0.2 * math.sqrt(years))
    assert run.line_expected[0, 0] == approx(100_000 * norm.cdf(score) - value, rel=1e-6)
    monthly = pdd.Rule(observations=6)
    later = pdd.expected_impairment(79_000, 1e5, 0.2, 0.02, 1 + years, monthly)
    assert run.line_expected[1, 0] == approx(later, rel=1e-3)


def test_a_replay_past_its_date_follows_later_splits():
    lines = pdd.Holdings(None, 100_000, 0.2, ids=["A"], quantity=1000)
    asked = {"start": "2024-06-30", "closing": END, "splits": "split_2.csv", "paths": 1000}
    found = pdd.replay(
        lines.replace(book_value=130_000), "split_2_in_september.csv", "2024-06-30", **asked
    )
    assert found._moves[0, 0] == approx(1, abs=0.01) and found.provision == [0]
