import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import pdd_native as pdd
from oracles import impairment as oracle


def rule_of(row):
    return pdd.Rule(row["threshold"], row["barrier"], row["window"])


@pytest.mark.parametrize("row", oracle.reference_rows())
def test_matches_the_reference_table(row):
    arguments = [row[name] for name in ("spot", "cost", "volatility", "rate", "horizon")]
    found = pdd.expected_impairment(
        *arguments, rule=rule_of(row), dividend_yield=row["dividend_yield"]
    )
    assert found == pytest.approx(row["expected_loss"], abs=1e-10 * row["cost"], rel=0)


@pytest.mark.parametrize(
    ("spot", "volatility", "horizon", "rule"),
    [
        (90, 0.3, 3, pdd.Rule(recovery=1.4)),
        (90, 0.3, 3, pdd.Rule(recovery=0.6)),
        (85, 0.2, 0.7, pdd.Rule(0.75, 1.0)),
        (70, 0.5, 2, pdd.Rule(0.9, 0.7, 1.5)),
        (100, 0.25, 4, pdd.Rule(0.8, 0.8001, 0.01)),
    ],
)
def test_matches_the_bivariate_formula(spot, volatility, horizon, rule):
    loss, chance = oracle.closed_form(spot, 100, volatility, 0.01, horizon, rule)
    run = pdd.simulate_impairment(
        spot, 100, volatility, 0.03, [horizon], rule, "exact", dividend_yield=0.02
    )
    assert run.expected[0] == pytest.approx(loss, abs=1e-10, rel=0)
    assert run.probability[0, 0] == pytest.approx(chance, abs=1e-12, rel=0)


def test_matches_quantlib_s_partial_time_barrier_put():
    today = ql.Date(1, 1, 2025)
    days = ql.Actual360()
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(100)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, days)),
            ql.BlackVolTermStructureHandle(
                ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, days)
            ),
        )
        put = ql.PartialTimeBarrierOption(
            ql.Barrier.UpOut,
            ql.PartialBarrier.EndB2,
            80.0,
            0.0,
            today + 180,
            ql.PlainVanillaPayoff(ql.Option.Put, 100),
            ql.EuropeanExercise(today + 360),
        )
        put.setPricingEngine(ql.AnalyticPartialTimeBarrierOptionEngine(process))
        undiscounted = put.NPV() * np.exp(0.02)
    # QuantLib's bivariate normal here is good to about six decimals of the strike.
    assert pdd.expected_impairment(100, 100, 0.25, 0.02, 1) == pytest.approx(undiscounted, abs=1e-4)


@pytest.mark.parametrize("volatility", [1e-3, 1e-5, 1e-9, 1e-16, 1e-40, 1e-200, 5e-324, 0])
def test_low_volatility_tends_to_the_deterministic_answer(volatility):
    found = pdd.expected_impairment(
        [50, 50, 100, 100, 70],
        100,
        volatility,
        [0.05, 0.05, -0.05, -0.05, 0.01],
        [5, 10, 6, 4.7, 0.3],
    )
    # The fourth closes under 80 but was above it when the window opened.
    right = [100 - 50 * np.exp(0.25), 0, 100 - 100 * np.exp(-0.3), 0, 100 - 70 * np.exp(0.003)]
    np.testing.assert_allclose(found, right, atol=1e-8)


@pytest.mark.parametrize("rule", [pdd.Rule(window=0), pdd.Rule(observations=1)])
def test_without_a_window_it_is_a_gap_put(rule):
    edge = (np.log(0.8 * 100 / 95) - (0.02 - 0.3**2 / 2) * 0.4) / (0.3 * np.sqrt(0.4))
    right = 100 * norm.cdf(edge) - 95 * np.exp(0.008) * norm.cdf(edge - 0.3 * np.sqrt(0.4))
    assert pdd.expected_impairment(95, 100, 0.3, 0.02, 0.4, rule) == pytest.approx(right, abs=1e-12)


def test_edges():
    found = pdd.expected_impairment(
        [0, 50, 0, 80, 81], [100, 0, 0, 100, 100], 0.2, 0.02, [1, 1, 1, 0, 0]
    )
    np.testing.assert_allclose(found, [100, 0, 0, 20, 0], atol=1e-12)


@pytest.mark.parametrize(
    "shapes",
    [
        ((), (), ()),
        ((5,), (5,), (5,)),
        ((5, 1), (), (3,)),
        ((5,), (), (3, 1)),
        ((2, 1, 4), (4,), (3, 1)),
        ((2, 1), (), (2, 3)),
        ((), (), (2, 70)),
        ((0,), (), ()),
        ((3, 1), (), (0,)),
    ],
)
def test_broadcasts_like_a_ufunc(shapes):
    random = np.random.default_rng(0)
    spot, volatility, horizon = (
        random.uniform(*bounds, shape)
        for bounds, shape in zip([(60, 110), (0.01, 0.5), (0.2, 6)], shapes, strict=True)
    )

    def one(spot, volatility, horizon):
        return pdd.expected_impairment(spot, 100, volatility, 0.03, horizon, "two-condition")

    np.testing.assert_array_equal(
        one(spot, volatility, horizon),
        np.vectorize(one, otypes=[float])(spot, volatility, horizon),
        strict=True,
    )


def test_a_flat_curve_is_its_continuous_rate():
    horizons = [0, 0.3, 0.8, 1, 7]
    flat = pdd.expected_impairment(75, 100, 0.3, pdd.Curve([1, 10], [0.03, 0.03]), horizons)
    np.testing.assert_allclose(flat, pdd.expected_impairment(75, 100, 0.3, np.log(1.03), horizons))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    spot=st.floats(0, 1e12),
    volatility=st.floats(0, 10),
    rate=st.floats(-1, 1),
    horizon=st.floats(0, 200),
    levels=st.tuples(st.floats(0.01, 10), st.floats(0.01, 10), st.floats(0, 5)),
    recovery=st.floats(0, 10),
)
def test_stays_between_zero_and_the_plain_put(spot, volatility, rate, horizon, levels, recovery):
    rule = pdd.Rule(*levels, recovery=recovery)
    found = pdd.expected_impairment(spot, 100, volatility, rate, horizon, rule)
    unwatched = pdd.Rule(*levels[:2], 0, recovery=recovery)
    assert (
        0
        <= found
        <= pdd.expected_impairment(spot, 100, volatility, rate, horizon, unwatched) + 1e-8
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"spot": -1}, "spot must be"),
        ({"cost": [100, np.nan]}, r"cost\[1\] must be"),
        ({"volatility": 25}, "volatility must be at most 10"),
        ({"rate": 2.5}, "rate must be a decimal"),
        ({"horizon": np.inf}, "horizon must be"),
        ({"dividend_yield": -0.01}, "dividend_yield"),
        ({"spot": "100"}, "spot must be real numbers"),
        ({"spot": [1, 2], "cost": [1, 2, 3]}, r"spot \(2,\), cost \(3,\)"),
        ({"rule": "frnch"}, "Did you mean 'french'"),
        ({"rule": pdd.Rule(carry=True)}, "carry has no closed form"),
        ({"spot": np.ones((10**5, 1)), "horizon": np.ones(10**5)}, "limit"),
    ],
)
def test_bad_input_is_named(change, words):
    good = {"spot": 100, "cost": 100, "volatility": 0.2, "rate": 0.02, "horizon": 1}
    with pytest.raises(pdd.InputError, match=words):
        pdd.expected_impairment(**good | change)


@pytest.mark.parametrize(
    "change",
    [{"threshold": 80}, {"barrier": 0}, {"window": 6}, {"carry": "no"}, {"observations": 0}],
)
def test_bad_rules_are_named(change):
    with pytest.raises(pdd.InputError, match=next(iter(change))):
        pdd.Rule(**change)
