"""The provision pour risque d'exigibilité, and the recoverable value by horizon."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdd_native as pdd
from pdd_native.cli import output

pytestmark = pytest.mark.usefixtures("closing_files")
END = "2024-12-31"
approx = pytest.approx


@pytest.fixture(autouse=True)
def _no_charts(monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: None)


def building(loss, canton=""):
    return pdd.Holdings(10_000 - np.array(loss), 10_000, canton=canton, appraised=True)


def rows(closing, *names):
    return closing.table("pre").select(names).rows()


def test_a_steady_loss_is_provided_in_thirds_and_deferred_over_eight_years():
    closing, found = None, []
    for year in range(2021, 2025):
        asked = {"previous": closing, "pre": True, "pre_duration": 8}
        closing = pdd.assess(building(900), None, f"{year}-12-31", **asked)
        found += rows(closing, "closing", "deferred", "expense")
    assert found == [(300, 187.5, 112.5), (600, 375, 112.5), (900, 562.5, 112.5), (900, 450, 112.5)]
    last = pdd.assess(building(200), None, "2025-12-31", previous=closing, pre=True)
    assert rows(last, "closing", "reversal", "deferred", "expense") == [(200, 700, 0, -250)]


def test_the_loss_is_net_of_gains_and_of_the_pdd_at_mean_prices():
    days = pd.date_range("2024-06-01", END)
    in_the_month = (days >= "2024-12-01") & (days < END)
    prices = pd.DataFrame({"LOW": 70.0, "DOWN": 99.0, "UP": 101.0, "FUND": np.nan}, days)
    prices.loc[in_the_month] = [[60 + n % 2 * 4, 85, 104, np.nan] for n in range(30)]
    prices.loc[days.is_month_end, "FUND"] = 90
    ids = [*prices, "UNPRICED"]
    lines = pdd.Holdings([np.nan] * 4 + [950], 1000, ids=ids, quantity=10)
    found = pdd.assess(lines, prices, END, pre=True)
    net_cost, value = 5000 - 300, 620 + 850 + 1040 + 900 + 950
    assert rows(found, "net_loss", "closing") == [
        approx((net_cost - value, (net_cost - value) / 3))
    ]
    listed = {note.code: note.lines for note in found.notes}
    assert (listed["pre_own_value"], listed["pre_last_price"]) == (("UNPRICED",), ("FUND",))


@pytest.mark.parametrize(
    ("pooled", "closings"),
    [
        ((), [("life", 300), ("pension", 0), ("own", 100)]),
        (["Life", "pension"], [("pooled", 100), ("own", 100)]),
        ("all", [("pooled", 200)]),
    ],
)
def test_gains_offset_losses_within_a_pool_only(pooled, closings):
    lines = building([900, -600, 300], ["life", "pension", "own"])
    found = pdd.assess(lines, None, END, pre=True, pre_pooled=pooled)
    assert rows(found, "canton", "closing") == closings


def test_an_interim_closing_starts_from_the_last_year_end(command):
    Path("lines.csv").write_text("id,canton,vm,vc,appraised\nA,life,9100,1e4,1\nB,own,1e4,1e4,1")
    words = "assess lines.csv --pre --date"
    command(f"{words} 2023-12-31 --pre-opening life=100 --pre-opening own=50 --out december")
    june = command(f"{words} 2024-06-30 --previous december --out june --strict")
    december = command(f"{words} {END} --previous june --strict")
    for found in (june, december):
        assert [(x["opening"], x["charge"], x["closing"]) for x in found["pre"]] == [
            (400, 300, 700),
            (0, 0, 0),
        ]
    late = command(f"{words} 2025-06-30 --previous june")
    assert late["review"][0]["checks"] == "pre_year_end_missed"
    Path("june/pre.csv").write_text(Path("june/pre.csv").read_text().replace("700.0", "650"))
    assert command(f"{words} {END} --previous june")["review"][0]["at_stake"] == 50


def test_a_rival_reading_that_moves_the_pre_alone_is_reviewed(command):
    Path("lines.csv").write_text("id,currency,vm,vc\nA,USD,8500,10000\nB,EUR,100,100")
    words = f"assess lines.csv --fx fx.csv --date {END}"
    assert command(words)["review"] == []
    (row,) = command(f"{words} --pre")["review"]
    assert (row["id"], row["at_stake"]) == ("PRE", approx((1500 - 1500 / 1.25) / 3))


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("--pre-opening 5", "need --pre"),
        ("--pre --pre-opening 5", "needs an amount for each of life, own"),
        ("--pre --pre-opening lief=5", "'lief' is not among life, own"),
        ("--pre --pre-opening life=1,500", "write one amount"),
        ("--pre --pre-pooled lief", "no canton lief"),
        ("--pre --pre-duration 9", "--pre-duration must be from 1 to 8"),
        ("--recovery-horizon 3", "needs --recovery-rate"),
        ("--recovery-rate 3%", "needs --recovery-horizon"),
        ("--recovery-horizon 3 --recovery-rate 3% --recovery 1.2", "cannot go together"),
    ],
)
def test_settings_that_cannot_serve(command, words, error):
    Path("lines.csv").write_text("id,canton,vm,vc,appraised\nA,life,91,100,1\nB,own,99,100,1")
    assert error in command(f"assess lines.csv --date {END} {words}", 2)


def test_a_recoverable_value_by_horizon_for_the_book_or_by_line(command):
    Path("lines.csv").write_text(
        "id;vm;vc;vol;appraised;Horizon de détention;Prime de risque;recovery\n"
        "book;60;100;20%;1;;;\nlong;60;100;20%;1;5;;\nbold;60;100;20%;1;;6%;\n"
        "whole;60;100;20%;1;30;;\nown;60;100;20%;1;;;1,1"
    )
    policy = "--recovery-horizon 2 --recovery-rate 3% --risk-premium 2%"
    found = command(f"assess lines.csv --date {END} {policy} --out closing")
    multiples = [1.05**2, 1.05**5, 1.09**2, 1.05**30, 1.1]
    assert [x["provision"] for x in found["lines"]] == approx(
        [max(100 - 60 * x, 0) for x in multiples]
    )
    assert found["settings"]["rule"]["recovery_horizon"] == 2
    run = command(f"forecast closing/lines.csv --rate 0 --method exact {policy}")
    rules = (pdd.Rule(window=0, recovery=x) for x in multiples)
    assert [x["expected_provision"] for x in run["lines"]] == approx(
        [pdd.expected_impairment(60, 100, 0.2, 0, 1, rule) for rule in rules]
    )
    assert "'long' needs both" in command(f"assess lines.csv --date {END}", 2)
