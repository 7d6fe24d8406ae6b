"""Dated bonds against QuantLib, on seeded random cases that favour awkward dates."""

import calendar
import datetime as dt

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from oracles import quantlib_bonds
from pdd_native import rates
from pdd_native.rates import Book, Curve

PILLAR_DAYS = np.array([0, 91, 365, 1826, 3652, 20_000])
ZERO_RATES = np.array([-0.004, -0.002, 0.004, 0.019, 0.027, 0.031])


def awkward_date(rng, first_year, last_year):
    year, month = int(rng.integers(first_year, last_year + 1)), int(rng.integers(1, 13))
    style = rng.integers(4)
    if style == 0:
        return dt.date(year + -year % 4, 2, 29)
    last = calendar.monthrange(year, month)[1]
    return dt.date(
        year, month, [last, int(rng.integers(27, last + 1)), int(rng.integers(1, 28))][style - 1]
    )


def random_case(rng, frequency):
    today = awkward_date(rng, 2021, 2024)
    maturity = awkward_date(rng, 2025, 2050)
    recent = int(rng.integers(0, 360 // frequency))
    start = today - dt.timedelta(recent if rng.random() < 0.5 else 800 + recent)
    return today, start, maturity


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
@pytest.mark.parametrize(
    "day_count",
    ["ACT/ACT", "30/360", "ACT/360", "ACT/365F", "30E/360", "30/360 US", "ACT/ACT ISDA"],
)
def test_flows_values_and_yields_agree(day_count, frequency):
    rng = np.random.default_rng([frequency, *day_count.encode()])
    curve = Curve(PILLAR_DAYS / 365, ZERO_RATES, compounding="continuous")
    for _ in range(150):
        today, start, maturity = random_case(rng, frequency)
        coupon, rate = rng.uniform(0, 0.12), rng.uniform(-0.02, 0.15)
        terms = {"frequency": frequency, "day_count": day_count}
        book = Book(100, coupon, maturity, valuation_date=today, start_date=start, **terms)
        now = ql.Settings.instance().evaluationDate = quantlib_bonds.date(today)
        bond, counter = quantlib_bonds.bond(100, coupon, start, maturity, **terms)
        case = f"{today} {start} {maturity}"

        paid = {}
        for flow in bond.cashflows():
            if flow.date() > now:
                paid[flow.date().ISO()] = paid.get(flow.date().ISO(), 0) + flow.amount()
        flows = rates.cash_flows(book)
        assert flows.date.astype(str).tolist() == list(paid), case
        assert_allclose(flows.amount, list(paid.values()), rtol=0, atol=1e-12, err_msg=case)

        zero_curve = quantlib_bonds.continuous_curve(today, PILLAR_DAYS, ZERO_RATES)
        bond.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(zero_curve)))
        flat = ql.InterestRate(rate, counter, ql.Compounded, frequency)
        price = bond.dirtyPrice(rate, counter, ql.Compounded, frequency)
        pairs = [
            (rates.accrued_interest(book), bond.accruedAmount()),
            (rates.present_values(book, curve), bond.NPV()),
            (rates.dirty_price_from_yield(book, rate), price),
            (rates.yield_from_dirty_price(book, price), rate),
            (rates.duration(book, rate), ql.BondFunctions.duration(bond, flat)),
            (
                rates.duration(book, rate, modified=False),
                ql.BondFunctions.duration(bond, flat, ql.Duration.Macaulay),
            ),
            (rates.convexity(book, rate), ql.BondFunctions.convexity(bond, flat)),
        ]
        ours, theirs = zip(*pairs, strict=True)
        assert_allclose(np.ravel(ours), theirs, rtol=1e-12, atol=1e-12, err_msg=case)


@pytest.mark.parametrize("compounding", ["annual", "continuous"])
def test_spreads_agree_with_the_z_spread(compounding):
    rng = np.random.default_rng(5)
    rule = (ql.Compounded, ql.Annual) if compounding == "annual" else (ql.Continuous, ql.Annual)
    for _ in range(100):
        today, start, maturity = random_case(rng, 2)
        coupon, spread = rng.uniform(0, 0.12), rng.uniform(-0.01, 0.15)
        terms = {"frequency": 2, "day_count": "30/360"}
        ql.Settings.instance().evaluationDate = quantlib_bonds.date(today)
        bond, _ = quantlib_bonds.bond(100, coupon, start, maturity, **terms)
        zero_curve = quantlib_bonds.continuous_curve(today, PILLAR_DAYS, ZERO_RATES)
        price = ql.BondFunctions.cleanPrice(bond, zero_curve, spread, ql.Actual365Fixed(), *rule)

        terms |= {"valuation_date": today, "start_date": start, "clean_price": price / 100}
        book = Book(100, coupon, maturity, **terms)
        # With a pillar at every payment, both sides have the same rates in either compounding.
        times = rates.cash_flows(book).time
        zero = np.interp(times, PILLAR_DAYS / 365, ZERO_RATES)
        curve = Curve(
            times, np.expm1(zero) if compounding == "annual" else zero, compounding=compounding
        )
        assert rates.solve_spreads(book, curve).spread[0] == pytest.approx(spread, abs=1e-12)
        value = rates.present_values(book.with_spreads(spread), curve)[0]
        assert value == pytest.approx(price + bond.accruedAmount(), rel=1e-12)


def test_a_short_first_coupon_at_the_end_of_february():
    start, maturity = dt.date(2022, 12, 19), dt.date(2026, 8, 30)
    bond, _ = quantlib_bonds.bond(100, 0.05, start, maturity, 2, "ACT/ACT")
    book = Book(100, 0.05, maturity, frequency=2, start_date=start, valuation_date=start)
    assert rates.cash_flows(book).amount[0] == pytest.approx(bond.cashflows()[0].amount())
