"""The rule on price histories: at a closing, and part of the way to one."""

import datetime as dt

import numpy as np
import pytest

import pdd_native as pdd
from pdd_native import impairment

pytestmark = pytest.mark.filterwarnings("ignore:the opening provision is taken as 0")
DAYS = np.arange("2023-01-01", "2025-03-01", dtype="datetime64[D]")
LOT = pdd.Holdings(None, 1000, ids=["a"], quantity=10)


def history(*changes, days=DAYS):
    """A share at 70, but for (first day, last day, price)."""
    prices = np.full(len(days), 70.0)
    for first, last, price in changes:
        prices[(days >= np.datetime64(first)) & (days <= np.datetime64(last))] = price
    return impairment.PriceHistory(days, ["a"], prices)


@pytest.mark.parametrize(
    ("closing", "spike", "provision"),
    [
        ("2024-12-31", "2024-06-30", 300),
        ("2024-12-31", "2024-07-01", 0),
        ("2024-12-31", "2024-12-31", 0),
        ("2024-12-31", "2025-01-01", 300),
        ("2024-06-30", "2023-12-31", 300),
        ("2024-06-30", "2024-01-01", 0),
        ("2024-08-30", "2024-02-29", 300),
        ("2024-08-30", "2024-03-01", 0),
    ],
)
def test_the_window_is_six_calendar_months(closing, spike, provision):
    assert pdd.assess(LOT, history((spike, spike, 81)), closing).provision == provision


def test_a_closing_on_a_sunday_takes_friday_s_price():
    prices = history(("2023-12-29", "2023-12-29", 60), days=DAYS[np.is_busday(DAYS)])
    found = pdd.assess(LOT, prices, dt.date(2023, 12, 31))
    assert found.provision == 400 and found.price_date[0] == np.datetime64("2023-12-29")


def test_the_traded_close_decides_and_a_tie_is_impaired():
    prices = impairment.PriceHistory(DAYS, ["a"], np.full(len(DAYS), 2.1), np.full(len(DAYS), 9.0))
    found = pdd.assess(
        pdd.Holdings(None, 7 * 3, ids=["a"], quantity=7),
        prices,
        "2024-12-31",
        rule="french-volatile",
    )
    assert found.provision == pytest.approx(6.3)


def test_lots_and_stand_ins_share_one_history():
    lines = pdd.Holdings(
        [np.nan, np.nan, 350, 390],
        [1000, 900, 500, 500],
        quantity=[10, 10, np.nan, 3],
        underlying="a",
    )
    found = pdd.assess(lines, history(("2024-09-02", "2024-09-02", 77)), "2024-12-31")
    np.testing.assert_allclose(found.line_provision, [300, 0, 150, 0])


def test_carry_and_the_moves_from_the_opening_provision():
    lines = pdd.Holdings(
        None, [800, 800, 600, 1000], quantity=10, underlying="a", provision=[250, 0, 40, 100]
    )
    plain = pdd.assess(lines, history(), "2024-12-31")
    assert (plain.provision, plain.charge, plain.reversal) == (300, 200, 290)
    carried = pdd.assess(lines, history(), "2024-12-31", rule=pdd.Rule(carry=True))
    np.testing.assert_array_equal(carried.line_provision, [100, 0, 0, 300])
    with pytest.raises(pdd.InputError, match="carry needs"):
        pdd.assess(LOT, history(), "2024-12-31", rule=pdd.Rule(carry=True))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("2023-01-01", "2024-08-01", np.nan), "'a' do not cover the window.*2024-08-02"),
        (("2024-09-01", "2024-09-20", np.nan), "none between 2024-08-31 and 2024-09-21"),
        (("2024-12-20", "2024-12-31", np.nan), "'a', on 2024-12-19, is stale"),
        (("2024-08-01", "2024-08-01", 0), "'a' has a price of 0 on 2024-08-01"),
        (("2023-01-01", "2024-12-31", np.nan), "'a' has no price on or before"),
    ],
)
def test_a_history_that_cannot_decide_is_an_error(change, words):
    with pytest.raises(pdd.InputError, match=words):
        pdd.assess(LOT, history(change), "2024-12-31")


def test_slower_rhythms_and_allowed_gaps():
    month_ends = np.arange("2023-02", "2025-02", dtype="datetime64[M]").astype("datetime64[D]")
    month_ends -= np.timedelta64(1, "D")
    assert pdd.assess(LOT, history(days=month_ends), "2024-12-31").provision == 300
    with pytest.raises(pdd.InputError, match="stale"):
        pdd.assess(LOT, history(days=month_ends[:-1]), "2024-12-31")
    suspended = history(("2024-09-01", "2024-09-20", np.nan))
    assert pdd.assess(LOT, suspended, "2024-12-31", max_gap=30).provision == 300


def test_every_holding_without_prices_is_named():
    lines = pdd.Holdings(1, 2, ids=["x", "a", "y"], underlying=["x", "a", "z"])
    with pytest.raises(pdd.InputError, match="no prices for 'x'.*\nline 'y': no prices for 'z'"):
        pdd.assess(lines, history(), "2024-12-31")


def test_the_coming_closing_uses_the_window_so_far_and_no_more():
    lines = pdd.Holdings(
        None, [1000, 900], 0.3, ids=["deep", "cleared"], quantity=10, underlying="a"
    )
    prices = history(("2024-07-10", "2024-07-10", 75), ("2024-10-16", "2025-01-01", 99))
    coming = impairment.coming_closing(lines, prices, "2024-10-15", "2024-12-31")
    (row,) = coming.table().to_dicts()
    assert (row["id"], row["clearing_price"], row["window_high"]) == ("deep", 80, 75)
    assert row["rise_needed"] == pytest.approx(80 / 70 - 1)
    horizons = coming.horizons(2)
    np.testing.assert_allclose(horizons, [77 / 365, 1 + 77 / 365])
    right = pdd.expected_impairment(700, [1000, 900], 0.3, 0.02, horizons[:, None])
    assert right[0, 1] > 10
    right[0, 1] = 0
    run = pdd.forecast(coming.holdings, 0.02, horizons, method="exact")
    np.testing.assert_allclose(run.line_expected, right)


def test_before_the_window_opens_every_line_is_at_risk():
    lines = pdd.Holdings(None, 500, 0.3, ids=["a"], quantity=10)
    coming = impairment.coming_closing(lines, history(), "2024-03-01", "2024-12-31")
    assert coming.at_risk.all() and coming.holdings.window_high is None
    with pytest.raises(pdd.InputError, match="closing must fall in the year after"):
        impairment.coming_closing(lines, history(), "2024-12-31", "2024-12-31")


@pytest.mark.parametrize(("spike", "cleared"), [("2023-06-01", 1), ("2024-06-01", 2)])
def test_a_long_window_is_already_open_for_later_closings(spike, cleared):
    rule = pdd.Rule(window=2)
    coming = impairment.coming_closing(
        LOT.replace(volatility=0.2),
        history((spike, spike, 90)),
        "2024-10-15",
        "2024-12-31",
        rule=rule,
    )
    run = pdd.forecast(coming.holdings, 0.02, coming.horizons(3), rule=rule, method="exact")
    assert (run.expected == 0).tolist() == [year < cleared for year in range(3)]


def test_a_carried_line_stays_at_risk_until_it_is_back_to_cost():
    lines = pdd.Holdings(None, 800, 0.3, ids=["a"], quantity=10, provision=200)
    coming = impairment.coming_closing(
        lines, history(), "2024-10-15", "2024-12-31", rule=pdd.Rule(carry=True)
    )
    assert (
        coming.at_risk[0] and np.isnan(coming.clearing_price[0]) and coming.closing_price[0] == 80
    )
