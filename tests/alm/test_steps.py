"""Each step alone, on figures that can be checked by hand."""

import pytest
from numpy.testing import assert_allclose

from pdd_native import InputError, alm
from pdd_native.alm import steps
from pdd_native.rates import Curve

FLAT = Curve(1, 0.1)
DISCOUNTS = [1 / 1.1, 1 / 1.21]


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (lambda: steps.risk_neutral_nominal(100, 0, 1.2, FLAT), 121),
        (lambda: steps.book_yield([100, 121], 121, 0, 2), [0.1, 0]),
        (lambda: steps.book_yield(100, 100, 0, 1, redemption=0.98), -0.02),
        (lambda: steps.shock_equity(100, [0.5, 0.25, 0.25], (-0.4, -0.48, -0.2)), 63),
        (lambda: steps.index_performance(100, 0.1, 0.03), (107, 3)),
        (lambda: steps.index_performance(100, -0.99, 0.03), (0, 1)),
        (lambda: steps.bond_flow(100, 0.05, [2, 1, 0]), [5, 105, 0]),
        (lambda: steps.bond_performance(90, 0.1, 5), (94, 9)),
        (lambda: steps.bond_value(121, 0.1, [2, 1, 0], DISCOUNTS), [121, 121, 0]),
        (lambda: steps.cash_performance(100, 0.21, start=100, mid=10, end=1), (254, 43)),
        (lambda: steps.managed_target(1000, 0.2, [50, 300]), [150, 0]),
        (lambda: steps.trade_factor(150, [200, 0]), [0.75, 1]),
        (lambda: steps.trade(200, 120, [0.75, 1.5]), ([150, 300], [90, 220], [20, 0])),
        (lambda: steps.buy_bond(100, 2, DISCOUNTS), (100, 0.1, 0.1)),
        (lambda: steps.buy_bond(100, 2, DISCOUNTS, coupon=0), (121, 0, 0.1)),
        (lambda: steps.capitalisation_reserve(4, [1, -5]), [5, 0]),
        (lambda: steps.capitalisation_reserve(4, -5, floor=False), -1),
        (lambda: steps.gains_for_yield(0.03, 1000, [20, 40]), [10, 0]),
        (
            lambda: steps.realised_share([5, 50, 5, -5, 5], [20, 20, -20, -20, 0]),
            [0.25, 1, 0, 0.25, 0],
        ),
        (lambda: steps.realise_gains(120, 100, 0.25), (105, 5)),
        (lambda: steps.pdd([70, 70, 85], 100, [1.1, 1.2, 1]), [30, 0, 0]),
        (lambda: steps.pre([0, 25, 25], [60, 60, 95], 100, 10), [10, 30, 0]),
    ],
)
def test_step(found, expected):
    assert_allclose(found(), expected, atol=1e-12)


def test_a_curve_that_is_too_short_is_refused():
    with pytest.raises(InputError, match="reach 3 years"):
        steps.bond_value(100, 0, 3, DISCOUNTS)


def test_solvency_shocks_and_their_losses():
    assets = alm.Assets(
        ["equity", "equity", "property", "bond"],
        100,
        100,
        type2=[0, 0.5, 0, 0],
        strategic=[0, 0.5, 0, 0],
        coupon=0,
        maturity=4,
    )
    curve = Curve([1, 10], [0.03, 0.03])
    shocks = alm.solvency2_shocks(curve, symmetric_adjustment=-0.05)
    losses = alm.project(alm.Run(assets, curve, 1, shocks=shocks)).table("shocks")
    assert losses["shock"].to_list() == ["central", "equity", "property", "rates_up", "rates_down"]
    bond = [100 - 100 * (1.03 / (1 + 0.03 * factor)) ** 4 for factor in (1.59, 0.5)]
    assert_allclose(losses["loss"], [0, 34 + 22 + 11, 25, *bond])
