import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oracles import loans
from pdd_native import InputError, rates
from pdd_native.rates import Book, Curve


@pytest.mark.parametrize("compounding", ["annual", "continuous"])
def test_linear_between_pillars_and_flat_outside(compounding):
    curve = Curve(loans.PILLARS, loans.RATES, compounding=compounding)
    times = np.array([0, 0.1, 0.25, 2, 6.3, 30, 80])
    slow = loans.discounter(loans.PILLARS, loans.RATES, compounding)
    assert_allclose(curve.discount(times), [slow(t) for t in times], rtol=1e-14)
    assert_allclose((1 + curve.zero_rate(2, compounding="annual")) ** -2, slow(2), rtol=1e-14)
    assert curve.discount(np.ones((2, 3))).shape == (2, 3)


def test_annual_forward_rates_compound_to_the_zero_rate():
    curve = Curve([1, 3], [-0.005, 0.02])
    assert np.prod(1 + curve.forward_rate([0, 1, 2], [1, 2, 3])) == pytest.approx(1.02**3)


def test_pillars_are_sorted_and_exact_repeats_count_once():
    assert Curve([5, 1, 5], [0.03, 0.01, 0.03]) == Curve([1, 5], [0.01, 0.03])


@pytest.mark.parametrize("compounding", ["annual", "continuous"])
@pytest.mark.parametrize("shift", [0.0, -0.06])
def test_bootstrap_reprices_sparse_par_bonds_and_bills(compounding, shift):
    maturities = np.array([1 / 12, 0.25, 0.5, 1, 2, 5, 10, 30])
    par = np.array([5.6, 5.61, 5.57, 5.37, 4.96, 4.62, 4.66, 4.85]) / 100 + shift
    curve = Curve.from_par(maturities, par, frequency=2, compounding=compounding)
    assert_allclose(curve.discount(maturities[:2]), 1 / (1 + par[:2] * maturities[:2]), rtol=1e-14)
    bonds = Book(100, par[2:], maturities[2:], frequency=2)
    assert_allclose(rates.present_values(bonds, curve), 100, rtol=1e-13)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Curve([], []), "at least one pillar"),
        (lambda: Curve([1, 1], [0.01, 0.02]), "1 is given twice"),
        (lambda: Curve([1, 2], [2.1, 2.2]), "decimals"),
        (lambda: Curve([1, 2], [0.01]), "rates"),
        (lambda: Curve([1], [np.nan]), "rates"),
        (lambda: Curve([-1], [0.01]), "maturities"),
        (lambda: Curve(1, 0.01, compounding="continous"), "Did you mean 'continuous'"),
        (lambda: Curve(1, 0.01).discount(-1), "time"),
        (lambda: Curve(1, 0.01).forward_rate(2, 1), "later"),
        (lambda: Curve.from_par([29, 30], [0.0, 0.5]), "maturity 30"),
    ],
)
def test_bad_curves_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_curve_is_frozen_and_pickles():
    curve = Curve([0.25, 10], [0.01, 0.02], date="2024-12-31")
    copy = pickle.loads(pickle.dumps(curve))
    assert copy == curve
    assert not copy.rates.flags.writeable
    assert repr(copy) == "Curve(3M 1.000%, 10Y 2.000%; annual, 2024-12-31)"
