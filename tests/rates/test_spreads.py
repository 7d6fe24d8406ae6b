"""Lines with a credit spread, against discounting their cash flows one by one."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdd_native import InputError, rates, replicate
from pdd_native.rates import Book, Curve, Shocks

PILLARS = [0.5, 2, 5, 10, 30]
RATES = np.array([0.01, 0.015, 0.022, 0.028, 0.03])
COMPOUNDINGS = pytest.mark.parametrize("compounding", ["annual", "continuous"])


def slow_values(book, curve, spread_move=0.0):
    flows = rates.cash_flows(book, curve=curve)
    rate = curve.zero_rate(flows.time) + np.nan_to_num(book.spread + spread_move)[flows.line]
    annual = curve.compounding == "annual"
    factors = (1 + rate) ** -flows.time if annual else np.exp(-rate * flows.time)
    return np.bincount(flows.line, flows.amount * factors, len(book))


def mixed_book(count=60):
    rng = np.random.default_rng(0)
    kind = rng.choice(["bullet", "amortising", "annuity", "zero", "floating", "payer_swap"], count)
    riskless = (kind == "payer_swap") | (rng.random(count) < 0.2)
    book = Book(
        rng.uniform(-50, 200, count),
        rng.uniform(0, 0.06, count),
        np.datetime64("2024-12-31") + rng.integers(-100, 12_000, count),
        kind=kind,
        frequency=rng.choice([1, 2, 4], count),
        fixing=np.where((kind == "floating") & (rng.random(count) < 0.5), 0.02, np.nan),
        spread=np.where(riskless, np.nan, rng.uniform(-0.01, 0.1, count)),
        valuation_date="2024-12-31",
    )
    return Book.concat([book, Book.from_cash_flows([0, 1.5, 7], [5, 10, 20]).with_spreads(0.02)])


@COMPOUNDINGS
def test_values_stresses_and_key_rates_keep_the_spreads(compounding):
    book, curve = mixed_book(), Curve(PILLARS, RATES, compounding=compounding)
    shocks = Shocks.random(curve, 11) + Shocks.key_rates(curve)
    base = slow_values(book, curve)
    expected = [slow_values(book, shocked) - base for shocked in shocks.apply(curve).values()]
    assert_allclose(rates.present_values(book, curve), base, rtol=0, atol=1e-11)
    assert_allclose(rates.pnl_matrix(book, curve, shocks), expected, rtol=0, atol=1e-11)
    assert_allclose(rates.pnl_totals(book, curve, shocks), np.sum(expected, 1), rtol=0, atol=1e-10)


@COMPOUNDINGS
def test_durations_and_the_spread_shock(compounding):
    book, step = mixed_book(), 1e-5
    curve, up, down = (Curve(PILLARS, RATES + x, compounding=compounding) for x in (0, step, -step))
    base, higher, lower = (slow_values(book, x).sum() for x in (curve, up, down))
    wider, tighter = (slow_values(book, curve, move).sum() for move in (step, -step))
    shocks = Shocks.parallel([0.01]) + Shocks.spread([0.02]) + Shocks.parallel([0.0])
    result = rates.value(book, curve, shocks=shocks, by_line=True)
    assert result.duration == pytest.approx((lower - higher) / (2 * step * base), rel=1e-6)
    assert result.convexity == pytest.approx((lower + higher - 2 * base) / step**2 / base, rel=1e-5)
    assert result.spread_duration == pytest.approx((tighter - wider) / (2 * step * base), rel=1e-6)
    by_line = slow_values(book, curve, 0.02) - slow_values(book, curve)
    assert_allclose(result.table("line_stresses")["spread +200bp"], by_line, atol=1e-11)
    assert_allclose(result.pnl[1:], [by_line.sum(), 0])


@COMPOUNDINGS
@pytest.mark.parametrize(("longest", "move", "widest"), [(30, 0.03, 0.05), (150, 0.3, 0.01)])
def test_totals_of_a_large_book_equal_the_sum_of_its_lines(compounding, longest, move, widest):
    rng = np.random.default_rng(1)
    spreads = np.append(rng.uniform(-0.005, widest, 2999), 3.0)
    book = rates.random_loans(3000, maturity=(1, longest)).with_spreads(spreads)
    curve, shocks = Curve(PILLARS, RATES, compounding=compounding), Shocks.parallel([-move, move])
    totals = rates.pnl_totals(book, curve, shocks, threads=1)
    assert_allclose(totals, rates.pnl_matrix(book, curve, shocks).sum(axis=1), rtol=1e-13)
    assert_array_equal(totals, rates.pnl_totals(book, curve, shocks, threads=3))


@COMPOUNDINGS
def test_solved_spreads_are_those_that_made_the_prices(compounding):
    book, curve = mixed_book(), Curve(PILLARS, RATES, compounding=compounding)
    prices = np.where(np.isnan(book.spread), np.nan, slow_values(book, curve))
    solved = rates.solve_spreads(book.with_spreads(np.nan), curve, market_value=prices)
    live = book.maturity > 0
    assert_allclose(solved.spread[live], book.spread[live], rtol=0, atol=1e-12)


def test_a_gap_to_market_is_noted_until_spreads_are_solved():
    book = Book(100, 0.0, 1, market_value=90)
    assert (
        "worth 90.00 in the market, and are valued here at 100.00" in rates.value(book, 0).notes[0]
    )
    solved = rates.value(rates.solve_spreads(book, 0), 0)
    assert (solved.present_value, solved.notes) == (pytest.approx(90), ())


def test_a_replica_keeps_its_lines_spreads():
    book = rates.random_loans(40).with_spreads(np.linspace(0, 0.04, 40))
    curve = Curve(PILLARS, RATES)
    result = replicate(pickle.loads(pickle.dumps(book)), curve, size=6)
    assert result.target_value == pytest.approx(slow_values(book, curve).sum())
    assert slow_values(result.replica, curve).sum() == pytest.approx(result.target_value)


def test_a_flat_rate_is_continuous():
    book = Book(100, 0.0, 10)
    assert rates.value(book, 0.03).present_value == pytest.approx(100 * np.exp(-0.3))
    assert replicate(book, 0.03).target_value == pytest.approx(100 * np.exp(-0.3))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Book(1, 0.02, 5, spread=85), "spread of 'L1' must be a decimal"),
        (lambda: Book(1, 0.02, 5, kind="payer_swap", spread=0.01), "swaps"),
        (lambda: Book(1, 0.02, 5, clean_price=98.5), "0.985 for 98.5%"),
        (lambda: rates.solve_spreads(Book(1, 0.02, 5), 0.02), "no line has"),
        (lambda: rates.solve_spreads(Book(1, 0.02, 5, market_value=-1), 0.02), "no spread from"),
        (lambda: rates.solve_spreads(Book(1, 0.02, 1, market_value=1e3), 0.02), "no spread from"),
        (lambda: rates.value(Book(1, 0.02, 5), 0.02, shocks=Shocks.spread()), "needs lines"),
        (lambda: rates.value(Book(1, 0.02, 5, spread=-0.5), -0.5), "below -95%"),
        (lambda: rates.value(Book(1, 0.02, 5), 3), "0.03 for 3%"),
    ],
)
def test_bad_spreads_and_prices_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
