import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdd_native import InputError, rates
from pdd_native.rates import Book

TODAY = dt.date(2024, 2, 27)


@pytest.mark.parametrize("rate", [-0.6, -0.01, 0.0, 1e-9, 0.04, 0.9, 25.0])
@pytest.mark.parametrize("kind", ["bullet", "amortising", "annuity", "zero"])
def test_yield_and_price_round_trip(kind, rate):
    maturities = [TODAY + dt.timedelta(days) for days in (1, 2, 3, 30, 366, 3000, 18_000)]
    for frequency in (1, 2, 12):
        book = Book(1e8, 0.05, maturities, kind=kind, frequency=frequency, valuation_date=TODAY)
        prices = rates.dirty_price_from_yield(book, rate)
        found = rates.yield_from_dirty_price(book, prices)
        assert_allclose(found, rate, rtol=1e-11, atol=1e-12)
        assert_allclose(rates.dirty_price_from_yield(book, found), prices, rtol=1e-12)


@pytest.mark.parametrize(
    ("price", "words"),
    [(1, "too large"), (200, "too close to -100%"), (0, "no yield"), (-5, "no yield")],
)
def test_an_impossible_yield_fails_by_name(price, words):
    book = Book(100, 0.05, [5, 1 / 365], ids=["long", "tomorrow"])
    with pytest.raises(InputError, match=f"'tomorrow'.*{words}"):
        rates.yield_from_dirty_price(book, [100, price])


def test_a_bond_with_no_day_left_in_its_day_count_has_no_yield():
    book = Book(100, 0.05, "2024-03-31", day_count="30/360", valuation_date="2024-03-30")
    with pytest.raises(InputError, match="no yield"):
        rates.yield_from_dirty_price(book, 104)


@pytest.mark.parametrize(
    ("amounts", "words"),
    [
        ([100, 50], "no yield"),
        ([0, 0], "no yield"),
        ([], "no yield"),
        ([-100, 230, -140], "no yield"),
        ([-100, 230, -132], "several yields: 0.1, 0.2"),
        (np.poly([1.05, 1.0501, 3]), "several yields: 0.05, 0.0501, 2"),
    ],
)
def test_flows_with_no_yield_or_several_say_so(amounts, words):
    with pytest.raises(InputError, match=words):
        rates.internal_rate(amounts)


def test_yields_are_the_positive_roots_of_the_polynomial():
    rng = np.random.default_rng(4)
    counts = set()
    for _ in range(300):
        amounts = rng.normal(size=rng.integers(3, 14))
        roots = [r.real - 1 for r in np.roots(amounts) if r.imag == 0 and r.real > 0]
        counts.add(min(len(roots), 2))
        if len(roots) == 1:
            assert rates.internal_rate(amounts) == pytest.approx(roots[0], rel=1e-9)
        else:
            with pytest.raises(InputError, match="several" if roots else "no yield"):
                rates.internal_rate(amounts)
    assert counts == {0, 1, 2}


def test_times_may_be_irregular_and_unsorted():
    found = rates.internal_rate([60, -100, 61], times=[2, 0, 2])
    assert found == pytest.approx(0.1, abs=1e-14)


def test_a_matured_line_has_no_duration():
    with pytest.raises(InputError, match="'L2' is undefined"):
        rates.duration(Book(100, 0.03, [1, 0]), 0.03)
