"""The two Solvency II regimes, their curve builders, and the banking-book vintages."""

import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import InputError, _core
from pdd_native.rates import Curve, Shocks
from pdd_native.rates._curve import native_curve
from pdd_native.solvency import Regime

DATA = Path(__file__).parents[1] / "data" / "solvency"
YEARS = np.arange(1.0, 151)


def shocked(shocks, curve, times=YEARS):
    curves = shocks.apply(curve, maturities=times).values()
    return [one.zero_rate(times, compounding="annual") for one in curves]


def test_eiopas_example_of_the_2027_extrapolation_and_shocks():
    example = pl.read_csv(DATA / "curve-2027-example.csv")
    liquid = example.drop_nulls("input_zero_rate_before_cra")
    weights = dict(example.drop_nulls("llfr_weight").select("maturity", "llfr_weight").rows())
    curve = Curve.extrapolated(
        liquid["maturity"], liquid["input_zero_rate_before_cra"] - 0.001, ufr=0.033, weights=weights
    )
    up, down = shocked(Shocks.solvency2(regulation="2027"), pickle.loads(pickle.dumps(curve)))
    for ours, name in ((curve.rates, "base"), (up, "up"), (down, "down")):
        assert_allclose(ours, example[name], rtol=0, atol=1e-9)


@pytest.mark.parametrize("rate", [-0.008, 0.001, 0.03])
@pytest.mark.parametrize("compounding", ["annual", "continuous"])
def test_every_row_of_the_2027_table(rate, compounding):
    table = pl.read_csv(DATA / "rate-shocks-2027.csv")
    by_table = Regime.named("2027").changed({"extrapolation": {"after_shock": False}})
    curve = Curve(
        [1], [rate if compounding == "annual" else np.log1p(rate)], compounding=compounding
    )
    up, down = shocked(Shocks.solvency2(regulation=by_table), curve)
    lowered = np.maximum(rate * (1 - table["s_down"]) - table["b_down"], table["floor_down"])
    assert_allclose(up, rate * (1 + table["s_up"]) + table["b_up"], rtol=0, atol=1e-12)
    assert_allclose(down, lowered, rtol=0, atol=1e-10)


def test_a_published_curve_is_extrapolated_again_from_20_years():
    curve = Curve([1], [0.02], ufr=0.04)
    up, _ = shocked(Shocks.solvency2(regulation="2027"), curve, [0.25, 50])
    at_15, at_20 = np.log(1 + 0.02 * 1.28 + 0.0098), np.log(1 + 0.02 * 1.25 + 0.0088)
    forward, ultimate = (20 * at_20 - 15 * at_15) / 5, np.log(1.0415)
    later = ultimate + (forward - ultimate) * (1 - np.exp(-3.3)) / 3.3
    assert_allclose(up, [0.02 * 1.61 + 0.0214, np.expm1((20 * at_20 + 30 * later) / 50)])


def test_the_2015_file_agrees_with_the_tables_of_the_core():
    curve = Curve([1, 10, 60], [-0.004, 0.012, 0.07])
    times = np.linspace(0, 120, 481)
    _, moves = _core.rates.solvency2_2015_35_shocks(native_curve(curve), times)
    ours = shocked(Shocks.solvency2(), curve, times) - curve.zero_rate(times)
    assert_allclose(ours, moves, rtol=0, atol=1e-16)


@pytest.mark.parametrize(
    ("arguments", "regulation"),
    [
        ({}, "2015/35"),
        ({"date": "2027-01-29"}, "2015/35"),
        ({"date": "2027-01-30"}, "2026/269"),
        ({"date": "2027-01-30", "regulation": "2015/35"}, "2015/35"),
        ({"date": "2020-01-01", "regulation": "2027"}, "2026/269"),
    ],
)
def test_the_date_picks_the_regime_unless_one_is_named(arguments, regulation):
    assert Shocks.solvency2(**arguments).names[0] == f"solvency2 {regulation} up"


def test_smith_wilson_meets_the_liquid_rates_and_the_ufr():
    maturities, rates = np.array([1, 2, 5, 10, 20]), np.array([0.01, 0.012, 0.016, 0.02, 0.022])
    alpha, ultimate = 0.12, np.log(1.033)

    def wilson(t, u):
        early, late = alpha * min(t, u), alpha * max(t, u)
        return np.exp(-ultimate * (t + u)) * (early - np.exp(-late) * np.sinh(early))

    matrix = np.array([[wilson(t, u) for u in maturities] for t in YEARS])
    gaps = (1 + rates) ** -maturities - np.exp(-ultimate * maturities)
    prices = np.exp(-ultimate * YEARS) + matrix @ np.linalg.solve(matrix[maturities - 1], gaps)
    curve = Curve.smith_wilson(maturities, rates, ufr=0.033, alpha=alpha)
    assert_allclose(curve.discount(YEARS), prices, rtol=1e-11)
    assert_allclose(curve.zero_rate(maturities), rates, atol=1e-14)

    calibrated = Curve.smith_wilson(maturities, rates, ufr=0.033)
    at_60 = np.log(calibrated.discount(59) / calibrated.discount(61)) / 2
    assert at_60 == pytest.approx(ultimate - 1e-4, abs=1e-6)


def test_banking_book_vintages_and_the_floor():
    curve, times = Curve([1, 10, 60], [-0.02, 0.0, 0.01]), [1, 10, 60]
    shocks = Shocks.irrbb(vintage=2026)
    up, _, short, _, steep, _ = shocked(shocks, curve, times) - curve.rates
    decay = np.exp(-np.array(times) / 4)
    assert shocks.names[0] == "irrbb 2026 parallel up"
    assert_allclose(up, 0.0225)
    assert_allclose(short, 0.035 * decay, atol=1e-15)
    assert_allclose(steep, 0.9 * 0.02 * (1 - decay) - 0.65 * 0.035 * decay)
    down = shocked(Shocks.irrbb(floor=True), curve, times)[1]
    assert_allclose(down, [-0.02, -0.012, 0.0], atol=1e-15)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Shocks.solvency2(regulation="2020"), "choose from 2015, 2027"),
        (lambda: Shocks.irrbb(vintage=2026, parallel=0.03), "not both"),
        (lambda: Curve.extrapolated([1, 10], [0.01, 0.02]), "first smoothing point"),
        (lambda: Curve.extrapolated([1, 20], [0.01, 0.02], weights={30: 1}), "30 is not one"),
        (lambda: Curve.extrapolated([1, 20], [0.01, 0.02], weights={20: 33}), "add up to 1"),
        (lambda: Curve.smith_wilson([1], [0.01], ufr=3.3), "ufr must be a decimal"),
        (lambda: Curve.smith_wilson([19, 20], [0.05, 0.2], ufr=0.03, alpha=0.05), "negative"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"equity": {"typ1": 0.3}}, "Did you mean 'type1'"),
        ({"equity": {"type1": 39}}, "equity.type1 must be from 0 to 1"),
        ({"equity": 0.39}, "must be a table"),
        ({"interest": {"up_relative": [0.5]}}, "interest.up_relative must hold 21"),
        ({"spread": {"covered": {"2": {"start": [0]}}}}, "spread.covered.2.start must hold 5"),
        ({"correlation": {"equity_concentration": 1}}, "correlation matrix"),
    ],
)
def test_bad_parameters_are_named(parameters, words):
    with pytest.raises(InputError, match=words):
        Regime.named("2015").changed(parameters)
