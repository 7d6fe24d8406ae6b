"""Textbook values, each of which can be checked with a calculator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdd_native import rates
from pdd_native.rates import Book, Curve


def test_bullet_and_zero_coupon_flows():
    assert rates.cash_flows(Book(1000, 0.03, 10)).amount.sum() == pytest.approx(1300)
    zero = rates.cash_flows(Book(1000, 0.03, 10, kind="zero"))
    assert (zero.time.tolist(), zero.amount.round(2).tolist()) == ([10], [1343.92])


def test_one_payment_discounted():
    payment = Book.from_cash_flows([3], [10_000])
    assert round(rates.present_values(payment, Curve(1, 0.08))[0], 2) == 7938.32


def test_bullet_at_a_yield():
    assert round(rates.dirty_price_from_yield(Book(1000, 0.06, 5), 0.09)[0], 2) == 883.31


def test_net_present_value():
    found = rates.net_present_value([-10_000, 2000, 2500, 3000, 3000, 3000], 0.10)
    assert round(found, 7) == 50.0462586


@pytest.mark.parametrize(
    ("amounts", "percent", "digits"),
    [([-100, 115], 15, 12), ([-100, 70, 70], 25.69, 2), ([-105, 100], -4.7619, 4)],
)
def test_internal_rate(amounts, percent, digits):
    assert round(100 * rates.internal_rate(amounts), digits) == percent


def test_zero_rates_from_par_yields():
    par = np.array([3.5, 4.75, 5.5, 5.6, 5.8, 6, 6.4, 6.8, 7, 7.02]) / 100
    zero = [3.5, 4.7801, 5.5662, 5.6595, 5.8745, 6.0978, 6.5791, 7.0843, 7.3331, 7.3291]
    assert (100 * Curve.from_par(range(1, 11), par).rates).round(4).tolist() == zero


def test_forward_rate():
    curve = Curve([1, 2], [0.04, 0.05], compounding="continuous")
    assert curve.forward_rate(1, 2) == pytest.approx(0.06, abs=1e-15)


def test_payer_swap():
    fixings = np.array([1.8, 1.9, 2.0, 2.2, 2.6, 2.6]) / 100
    times = np.arange(1, 7) / 4
    curve = Curve(times, np.cumprod(1 + fixings / 4) ** (1 / times) - 1)
    swap = Book(2e6, 0.02, 1.5, kind="payer_swap", frequency=4)
    net = [-1000, -500, 0, 1000, 3000, 3000]
    assert_allclose(rates.cash_flows(swap, curve=curve).amount, net, atol=1e-8)
    assert_allclose(rates.swap_payments(2e6, 0.02, fixings, frequency=4), net, atol=1e-8)
