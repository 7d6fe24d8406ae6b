"""Greeks, what-if grids, model points and the convergence study."""

import numpy as np
import pytest

import pdd_native as pdd
from oracles import impairment as oracle
from pdd_native import impairment

HOLDINGS = pdd.Holdings([100, 70, 130], [100, 90, 80], [0.25, 0.4, 0.2], ids=["a", "b", "c"])


def total(price=1.0, volatility=0.0, rate=0.0, horizon=2):
    spot, cost, sigma = HOLDINGS.market_value, HOLDINGS.book_value, HOLDINGS.volatility
    return pdd.expected_impairment(
        price * spot, cost, sigma + volatility, 0.02 + rate, horizon
    ).sum()


@pytest.mark.parametrize("row", oracle.reference_rows())
def test_greeks_match_the_reference_table(row):
    line = pdd.Holdings(
        row["spot"], row["cost"], row["volatility"], dividend_yield=row["dividend_yield"]
    )
    arguments = (line, row["rate"], [row["horizon"]])
    rule = pdd.Rule(row["threshold"], row["barrier"], row["window"])
    exact = impairment.greeks(*arguments, rule=rule)
    simulated = impairment.greeks(*arguments, rule=rule, method="bridge", paths=300_000)
    for name in ("delta", "vega", "rho"):
        negligible = 1e-9 * row["cost"] / (row["spot"] if name == "delta" else 1)
        assert getattr(exact, name)[0, 0] == pytest.approx(row[name], rel=1e-5, abs=negligible)
        error = getattr(simulated, f"{name}_error")[0, 0]
        assert abs(getattr(simulated, name)[0, 0] - row[name]) <= 4 * error + negligible


def test_total_greeks_move_every_line_together():
    found = impairment.greeks(HOLDINGS, 0.02, 2)
    step, value = 1e-3, 300
    up, down = total(1 + step), total(1 - step)
    assert found.total_delta[1] == pytest.approx((up - down) / (2 * step * value), rel=1e-5)
    assert found.total_gamma[1] == pytest.approx(
        (up + down - 2 * total()) / (step * value) ** 2, rel=1e-4
    )
    slope = (total(volatility=1e-4) - total(volatility=-1e-4)) / 2e-4
    assert found.total_vega[1] == pytest.approx(slope, rel=1e-5)
    assert found.total_rho[1] == pytest.approx(
        (total(rate=1e-5) - total(rate=-1e-5)) / 2e-5, rel=1e-5
    )


def test_greeks_at_the_ends_of_their_ranges():
    found = impairment.greeks(pdd.Holdings([50, 0], 100, [0, 0.2]), 0.03, 1)
    np.testing.assert_allclose(found.delta, -np.exp(0.03), rtol=1e-6)
    np.testing.assert_allclose(found.vega, 0, atol=1e-5)


def test_carry_has_simulated_greeks_only():
    rule = pdd.Rule(carry=True)
    with pytest.raises(pdd.InputError, match="no closed form"):
        impairment.greeks(HOLDINGS, 0.02, 1, rule=rule)
    # A provisioned line is a plain put for its first year.
    line = pdd.Holdings(80, 100, 0.3, provision=20)
    found = impairment.greeks(line, 0.02, 1, rule=rule, method="bridge", paths=100_000)
    put = impairment.greeks(line, 0.02, 1, rule=pdd.Rule(1, 1, 0))
    assert abs(found.delta - put.delta) < 4 * found.delta_error


def test_what_if_covers_every_combination():
    shocks = {"price_shocks": [-0.2, 0], "volatility_shocks": [0, 0.1, 0.2], "rate_shocks": [0.01]}
    grid = impairment.what_if(HOLDINGS, 0.02, 2, **shocks)
    assert grid.expected.shape == (2, 3, 1, 2)
    for row in grid.table().iter_rows(named=True):
        right = total(
            1 + row["price_shock"], row["volatility_shock"], row["rate_shock"], row["year"]
        )
        assert row["expected_provision"] == pytest.approx(right)
        assert row["change"] == pytest.approx(right - total(horizon=row["year"]))
    simulated = impairment.what_if(HOLDINGS, 0.02, 2, **shocks, method="bridge")
    assert (np.abs(simulated.expected - grid.expected) < 4 * simulated.standard_error).all()
    with pytest.raises(pdd.InputError, match="volatility of 'c'"):
        impairment.what_if(HOLDINGS, 0.02, 1, volatility_shocks=-0.22)


@pytest.mark.parametrize("as_factors", [False, True])
def test_one_model_point_is_the_basket_and_understates(as_factors):
    correlation = np.full((3, 3), 0.5) + 0.5 * np.eye(3)
    risks = HOLDINGS.market_value / 300 * HOLDINGS.volatility
    volatility = np.sqrt(risks @ correlation @ risks)
    found = impairment.model_points(
        HOLDINGS, 0.02, 2, correlation=0.5 if as_factors else correlation
    )
    right = pdd.expected_impairment(300, 270, volatility, 0.02, 2)
    assert found.expected[1] == pytest.approx(right)
    assert found.error[1] == pytest.approx(right - total())
    assert found.relative_error[1] < -0.5


def test_more_model_points_come_closer():
    random = np.random.default_rng(0)
    lines = pdd.Holdings(100 * random.lognormal(0, 0.3, 300), 100, random.uniform(0.15, 0.45, 300))
    found = [
        impairment.model_points(lines, 0.02, 2, size=k, diversify=False) for k in (1, 5, 30, 400)
    ]
    errors = [abs(points.relative_error[1]) for points in found]
    assert errors == sorted(errors, reverse=True)
    assert errors[2] < 0.01 and errors[3] < 1e-12
    assert [len(points.points) for points in found] == [1, 5, 30, 300]
    assert found[1].points.market_value.sum() == pytest.approx(lines.market_value.sum())


def test_identical_lines_make_one_point():
    found = impairment.model_points(
        pdd.Holdings([90] * 6, 100, 0.3, underlying="x"), 0.02, 1, size=3
    )
    assert len(found.points) == 1 and found.relative_error == pytest.approx(0, abs=1e-12)


def test_the_convergence_study_separates_bias_from_noise():
    study = impairment.convergence_study(pdd.Holdings(100, 100, 0.25), 0.02, 1, paths=100_000)
    assert study.exact == pytest.approx(1.41134321364)
    table = study.table()
    naive, bridge = table.filter(method="naive"), table.filter(method="bridge")
    assert naive["steps"].to_list() == [1, 6, 26, 126]
    assert naive["error"].is_sorted(descending=True)
    assert (naive["error"] > 4 * naive["standard_error"]).all()
    assert (bridge["error"].abs() < 4 * bridge["standard_error"]).all()
