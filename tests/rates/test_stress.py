import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from oracles import loans
from pdd_native import InputError, rates
from pdd_native.rates import Book, Curve, Shocks

KINDS = ["bullet", "amortising", "annuity", "zero", "floating", "payer_swap", "receiver_swap"]
YEARS = [*range(1, 21), 90]
RISE = [70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20]
FALL = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20]


@pytest.fixture(scope="module")
def book():
    rng = np.random.default_rng(1)
    kind = np.resize(KINDS, 70)
    floats = np.isin(kind, KINDS[4:])
    return Book(
        rng.uniform(-50, 200, 70),
        rng.uniform(-0.005, 0.08, 70),
        rng.choice([0.1, 2, 7.3, 35], 70),
        kind=kind,
        frequency=rng.choice([1, 2, 4, 12], 70),
        fixing=np.where(floats, rng.choice([np.nan, 0.0, 0.02], 70), np.nan),
    )


@pytest.fixture(params=["annual", "continuous"])
def curve(request):
    return Curve(loans.PILLARS, loans.RATES, compounding=request.param)


def slow_values(book, curve, move=lambda time, rate: 0.0):
    return loans.values(
        book, loans.discounter(curve.maturities, curve.rates, curve.compounding, move)
    )


def assert_pnl(book, curve, shocks, moves):
    expected = np.array([slow_values(book, curve, move) for move in moves]) - slow_values(
        book, curve
    )
    assert_allclose(rates.pnl_matrix(book, curve, shocks), expected, rtol=0, atol=1e-11)
    assert_allclose(rates.pnl_totals(book, curve, shocks), expected.sum(1), rtol=0, atol=1e-10)


def test_values_and_flows_of_every_kind(book, curve):
    expected = slow_values(book, curve)
    assert_allclose(rates.present_values(book, curve), expected, rtol=0, atol=1e-11)
    flows = rates.cash_flows(book, curve=curve)
    discounted = np.bincount(flows.line, flows.amount * curve.discount(flows.time))
    assert_allclose(discounted, expected, rtol=0, atol=1e-11)


def test_parallel_and_banking_book_shocks(book, curve):
    def near(t):
        return 0.03 * math.exp(-t / 4)

    def far(t):
        return 0.01 * (1 - math.exp(-t / 4))

    moves = [lambda t, r, s=s: s for s in (-0.01, -0.005, 0.005, 0.01, 0.02, -0.02)] + [
        lambda t, r: near(t),
        lambda t, r: -near(t),
        lambda t, r: -0.65 * near(t) + 0.9 * far(t),
        lambda t, r: 0.8 * near(t) - 0.6 * far(t),
    ]
    assert_pnl(book, curve, Shocks.parallel() + Shocks.irrbb(short_rate=0.03), moves)


def test_key_rates_raise_one_pillar(book, curve):
    moves = [lambda t, r, row=row: np.interp(t, loans.PILLARS, row) for row in 1e-4 * np.eye(10)]
    assert_pnl(book, curve, Shocks.key_rates(curve), moves)
    assert_array_equal(
        rates.key_rate_matrix(book, curve), rates.pnl_matrix(book, curve, Shocks.key_rates(curve))
    )


def test_solvency_shocks_apply_at_each_payment(book):
    curve = Curve([1, 10, 30], [-0.004, 0.03, 0.045])
    moves = [
        lambda t, r: max(r * np.interp(t, YEARS, RISE) / 100, 0.01),
        lambda t, r: -max(r, 0) * np.interp(t, YEARS, FALL) / 100,
    ]
    assert_pnl(book, curve, Shocks.solvency2(), moves)


def test_solvency_shocks_by_hand_in_either_compounding():
    years, spot = [0.5, 2, 10, 55, 120], np.array([0.02, -0.002, 0.01, 0.05, 0.06])
    for curve in (Curve(years, spot), Curve(years, np.log1p(spot), compounding="continuous")):
        up, down = (
            c.zero_rate(years, compounding="annual")
            for c in Shocks.solvency2().apply(curve).values()
        )
        assert_allclose(up, [0.034, 0.008, 0.02, 0.05 * 1.23, 0.072])
        assert_allclose(down, [0.005, -0.002, 0.0069, 0.05 * 0.755, 0.048])


def test_own_moves_and_own_curves(book, curve):
    own = Shocks(["twist"], [12, 2], [[0.01, -0.02]])
    assert_pnl(book, curve, own, [lambda t, r: np.interp(t, [2, 12], [-0.02, 0.01])])
    others = {way: Curve([2, 9], [0.05, 0.01], compounding=way) for way in ("annual", "continuous")}
    for name, other in others.items():
        pnl = rates.pnl_matrix(book, curve, Shocks.from_curves({name: other}))[0]
        assert_allclose(pnl, slow_values(book, other) - slow_values(book, curve), atol=1e-11)


def test_historical_moves_go_forward_in_time():
    past = [
        Curve([1, 5], [r, 2 * r], date=f"2024-01-0{d}")
        for d, r in ((3, 0.04), (1, 0.01), (2, 0.02))
    ]
    moved = Shocks.historical(past).apply(Curve([1, 5], [0, 0]))
    assert list(moved) == ["history 2024-01-02", "history 2024-01-03"]
    assert_allclose([c.rates for c in moved.values()], [[0.01, 0.02], [0.02, 0.04]])
    assert len(Shocks.historical(past, lag=2)) == 1


@pytest.mark.parametrize("factor", ["level", "slope", "curvature", "pillar"])
def test_random_moves_have_their_shape_and_size(factor):
    flat = Curve([0, 4.5, 30], [0, 0, 0])
    sizes = dict.fromkeys(["level", "slope", "curvature", "pillar"], 0) | {factor: 0.01}
    moves = np.array([c.rates for c in Shocks.random(flat, 2000, **sizes).apply(flat).values()])
    shape = {"slope": [1, 0.4637, 0.0833], "curvature": [0, 1, 0.2793]}.get(factor, [1, 1, 1])
    assert_allclose(moves.std(0), 0.01 * np.array(shape), rtol=4 / np.sqrt(4000))
    assert np.linalg.matrix_rank(moves) == (3 if factor == "pillar" else 1)


def test_same_bits_on_any_number_of_threads(book, curve):
    shocks = Shocks.random(curve, 101, seed=5)
    for build in (rates.pnl_matrix, rates.pnl_totals):
        assert_array_equal(
            build(book, curve, shocks, threads=1), build(book, curve, shocks, threads=3)
        )


def test_a_large_book_is_resolved_on_threads_as_its_parts_are_alone(curve):
    random, count, today = np.random.default_rng(0), 270_000, np.datetime64("2024-12-31")
    terms = {
        "kind": random.choice(["bullet", "annuity", "zero", "floating", "payer_swap"], count),
        "frequency": random.choice([1, 2], count),
        "valuation_date": today,
    }
    nominal, coupon = random.uniform(1, 2, count), random.uniform(0, 0.1, count)
    dated = rates.Book(nominal, coupon, today + random.integers(-9, 2000, count), **terms)
    book = rates.Book.concat([dated, rates.Book(1, 0.03, [0, 1, 2.5], kind="floating")])
    shocks = rates.Shocks.parallel([-0.01, 0.02])
    matrix = rates.pnl_matrix(book, curve, shocks, threads=3)
    totals = rates.pnl_totals(book, curve, shocks, threads=3)
    assert (totals == rates.pnl_totals(book, curve, shocks, threads=1)).all()
    np.testing.assert_allclose(totals, matrix.sum(axis=1), rtol=1e-11)
    for line in [*range(0, count, 26_500), count - 1, count + 1, count + 2]:
        alone = rates.pnl_totals(book.take([line]), curve, shocks)
        np.testing.assert_allclose(matrix[:, line], alone, rtol=0, atol=1e-14)


def test_dated_lines_that_share_a_schedule_are_valued_as_alone(curve):
    rng = np.random.default_rng(2)
    today = np.datetime64("2024-02-29")
    book = Book(
        100,
        rng.uniform(0, 0.1, 600),
        today + rng.choice([400, 2000], 600),
        kind=rng.choice(KINDS, 600),
        frequency=rng.choice([1, 12], 600),
        day_count=rng.choice(["ACT/ACT", "ACT/360"], 600),
        start_date=today + rng.choice([-900, -380, -200, -10, 50], 600),
        valuation_date=today,
    )
    alone = [rates.present_values(book.take(line), curve)[0] for line in range(600)]
    assert_array_equal(rates.present_values(book, curve), alone)


def test_valuation(book, curve):
    result = pickle.loads(pickle.dumps(rates.value(book, curve, by_line=True)))
    down, base, up = (slow_values(book, curve, lambda t, r, s=s: s).sum() for s in (-1e-5, 0, 1e-5))
    assert result.present_value == pytest.approx(base, rel=1e-13)
    assert result.duration == pytest.approx((down - up) / 2e-5 / base, rel=1e-7)
    assert result.convexity == pytest.approx((down + up - 2 * base) / 1e-10 / base, rel=1e-5)
    assert_allclose(result.table("line_stresses").drop("id").sum().row(0), result.pnl)
    assert_allclose(
        result.table("line_key_rates").drop("id").sum().row(0), result.key_rates, atol=1e-12
    )
    assert "parallel +50bp" in repr(result)


def test_a_floater_at_its_reset_ignores_shocks(curve):
    floater = Book(100, 0, 10, kind="floating", frequency=4)
    result = rates.value(floater, curve)
    assert_allclose(
        [result.present_value, result.duration, *result.pnl], [100, 0, 0, 0, 0, 0], atol=1e-12
    )


def test_shocks_pickle(book, curve):
    shocks = (
        Shocks.irrbb()
        + Shocks.solvency2()
        + Shocks.from_curves({"x": curve})
        + Shocks.random(curve, 3)
    )
    copy = pickle.loads(pickle.dumps(shocks))
    assert (
        rates.value(book, curve, shocks=copy).provenance
        == rates.value(book, curve, shocks=shocks).provenance
    )
    assert_array_equal(rates.pnl_totals(book, curve, copy), rates.pnl_totals(book, curve, shocks))


def test_bad_shocks_are_refused(book, curve):
    with pytest.raises(InputError, match="decimals"):
        rates.pnl_totals(book, curve, Shocks.parallel([100]))
    with pytest.raises(InputError, match="one row a name"):
        Shocks(["a"], [1, 2], [[0.01]])
    with pytest.raises(InputError, match="shocks must be a Shocks"):
        rates.pnl_totals(book, curve, [0.01])
    with pytest.raises(InputError, match="over the limit"):
        rates.pnl_matrix(rates.random_loans(100_000), curve, Shocks.random(curve, 10_001))
