"""Bonds on their true dates, whole scenario curves, and the two Solvency II regimes."""

import dataclasses

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import alm, rates
from pdd_native.rates import Curve

CURVE = Curve([0.25, 0.5, 1, 3, 10, 30], [0.021, 0.022, 0.0245, 0.027, 0.032, 0.0332])
LADDER = np.arange(1, 121) / 12
RUN = 'years = 2\nassets = "assets.csv"\ncurve = "curve.csv"\nshocks.kind = "solvency2"\n'


def bonds(maturity, frequency=1, **settings):
    assets = alm.Assets("bond", 100, 99.9, coupon=0.03, maturity=maturity, frequency=frequency)
    return alm.Run(assets, CURVE, 12, shocks=alm.solvency2_shocks(CURVE)[2:], **settings)


@pytest.mark.parametrize(
    ("maturity", "frequency"), [([0.05], 1), (LADDER, 1), (LADDER, 2), ([7.3], 12)]
)
def test_true_timing_loses_what_a_valuation_loses(maturity, frequency):
    book = rates.Book(1, 0.03, maturity, frequency=frequency)
    weights = 100 / rates.present_values(book, CURVE)
    expected = -rates.pnl_matrix(book, CURVE, rates.Shocks.solvency2()) @ weights
    result = alm.project(bonds(maturity, frequency, bond_timing="exact"))
    assert_allclose(result.table("shocks")["loss"][1:], expected, rtol=1e-4)
    assert result.table("opening")["market_value"][2] == pytest.approx(100 * len(maturity))
    assert result.table("cantons")["leak"].abs().max() < 1e-9
    assert not any("year ends" in note for note in result.notes)
    assert any("bond_timing" in note for note in alm.project(bonds(maturity, frequency)).notes)


def test_true_timing_keeps_books_and_leaks_nothing_on_random_scenarios():
    mix = alm.Allocation(["bond", "cash"], [0.6, 0.4])
    run = bonds(LADDER, 2, bond_timing="exact", scenarios=alm.HullWhite(500), allocation=mix)
    result = alm.project(run, every_scenario=True)
    lines = pl.concat(pl.DataFrame(step) for step in alm.trail(run, [3]))
    keys = {"shock": "rates_up", "year": 2, "scenario": 3}
    for name in ("market_value", "book_value"):
        total = result.table("canton_scenarios").filter(**keys)[name][0]
        assert lines.filter(**keys, step="provisions")[name].sum() == pytest.approx(total)


def test_true_timing_carries_a_bond_at_its_yield():
    book = rates.Book(1, 0.03, 2.3, frequency=2)
    book = book.scaled(100 / rates.present_values(book, CURVE))
    later = rates.Book(book.nominal, 0.03, 1.3, frequency=2)
    expected = rates.dirty_price_from_yield(later, rates.yield_from_dirty_price(book, 99.9))
    found = alm.project(bonds(2.3, 2, bond_timing="exact")).table().filter(asset_class="bond")
    assert found["book_value"][0] == pytest.approx(expected[0])


def test_whole_years_are_the_same_under_both_timings():
    yearly, exact = (alm.project(bonds([1, 4, 9], bond_timing=x)) for x in ("yearly", "exact"))
    for name in ("market_value", "book_value", "income"):
        assert_allclose(exact.table()[name], yearly.table()[name], atol=1e-9)
    assert not any("year ends" in note for note in yearly.notes)


def read_back(run, **options):
    blocks = list(alm.generate_scenarios(run, **options))
    curves = pl.concat(pl.DataFrame(rows) for name, rows in blocks if name == "curves")
    return dataclasses.replace(run, scenarios=alm.ScenarioTables(None, curves, risk_neutral=True))


def test_written_curves_are_whole_and_short_ones_are_not_extended_in_silence():
    short = dataclasses.replace(bonds(2, scenarios=alm.HullWhite(200)), years=3, shocks=())
    longer = bonds(60).assets
    again = dataclasses.replace(read_back(short), assets=longer)
    assert alm.martingale_test(again).passed
    direct, result = alm.project(dataclasses.replace(short, assets=longer)), alm.project(again)
    assert_allclose(result.table()["market_value"], direct.table()["market_value"], atol=1e-9)
    assert result.notes == ()
    cut = read_back(short, longest_maturity=5)
    assert alm.martingale_test(cut).assets == ("deflator", "bond 5Y")
    assert "extended flat" in repr(
        alm.project(dataclasses.replace(cut, assets=longer), strict=False)
    )


@pytest.mark.parametrize(
    ("keys", "options", "regime"),
    [
        ("", (), "2015"),
        ("date = 2027-01-29", (), "2015"),
        ("date = 2027-01-30", (), "2027"),
        ("", ("--date", "2027-06-30"), "2027"),
        ("shocks.regime = 2027", (), "2027"),
        ('date = 2027-06-30\nshocks.regime = "2027"', ("--regime", "2015"), "2015"),
    ],
)
def test_the_date_picks_the_regime_unless_one_is_asked_for(project, keys, options, regime):
    assets = "asset_class,market_value,book_value,coupon,maturity\nbond,100,100,0,10\n"
    found = project(RUN + keys, *options, assets=assets, curve="maturity,rate\n1,0.03\n30,0.03\n")
    moved = rates.Shocks.solvency2(regulation=regime).apply(Curve([10], [0.03])).values()
    expected = [100 * (1 - 1.03**10 * curve.discount(10)) for curve in moved]
    assert [row["loss"] for row in found["shocks"][3:]] == pytest.approx(expected)
    assert {found["settings"]["regime"], *(row["regime"] for row in found["shocks"])} == {regime}
    assert any(f"follow the {regime} rules" in note for note in found["notes"])


def test_the_symmetric_adjustment_is_limited_by_the_regime(project):
    run = RUN + "shocks.symmetric_adjustment = %s"
    assert "from -0.1 to 0.1" in project(run % 0.12)[1]
    assert project(run % 0.12, "--regime", "2027", "--extrapolate", "2027")["shocks"][1]["loss"] > 0
    assert "from -0.13 to 0.13" in project(run % -0.14, "--regime", "2027")[1]
    assert "needs shocks" in project(None, "--regime", "2027")[1]
