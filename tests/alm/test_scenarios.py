import dataclasses

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from pdd_native import ComputationError, InputError, alm, impairment
from pdd_native.rates import Curve

CURVE = Curve([1, 5, 30], [-0.003, 0.015, 0.03])
CORRELATION = {("equity", "property"): 0.6, ("rates", "equity"): -0.4}


def mixed_run(count, years=15, **changes):
    assets = alm.Assets(
        ["equity", "property", "bond", "cash"],
        [30, 10, 55, 5],
        [35, 8, 50, 5],
        coupon=0.03,
        maturity=12,
    )
    run = alm.Run(
        assets,
        CURVE,
        years,
        allocation=alm.Allocation(["equity", "property", "bond"], [0.3, 0.1, 0.6]),
        scenarios=alm.HullWhite(count, volatility=0.015, correlation=CORRELATION),
        indices={
            "equity": alm.Index(volatility=0.2, dividend_yield=0.02),
            "property": alm.Index(volatility=0.1),
        },
        cash_flows=alm.Amounts([1, 2, 3], -10, timing=["start", "mid", "end"]),
    )
    return dataclasses.replace(run, **changes)


def generated(run):
    blocks = list(alm.generate_scenarios(run, longest_maturity=30))
    return [
        pl.concat(pl.DataFrame(rows) for name, rows in blocks if name == wanted)
        for wanted in ("returns", "curves")
    ]


@pytest.mark.parametrize("name", ["french", "two-condition"])
def test_mean_pdd_agrees_with_the_closed_form(name):
    rule, costs = impairment.Rule.named(name), np.array([90, 100, 130, 160])
    run = alm.Run(
        alm.Assets("equity", 100, costs),
        Curve(1, 0.02, compounding="continuous"),
        5,
        scenarios=alm.HullWhite(40_000, volatility=0),
        indices={"equity": alm.Index(volatility=0.25)},
        rule=rule,
        levels=(),
    )
    found = alm.project(run).table("cantons")
    exact = impairment.expected_impairment(
        100, costs[:, None], 0.25, 0.02, np.arange(1, 6), rule=rule
    ).sum(axis=0)
    assert (np.abs(found["pdd"] - exact) < 3.5 * found["pdd_standard_error"]).all()
    assert (found["pdd_standard_error"].to_numpy() < 0.01 * exact).all()


@pytest.mark.parametrize("reversion", [0, 0.1])
def test_martingales_and_the_leak_pass_within_their_errors(reversion):
    model = alm.HullWhite(20_000, mean_reversion=reversion, correlation=CORRELATION)
    run = mixed_run(1, scenarios=model, levels=())
    test = alm.martingale_test(run)
    assert test.passed
    assert (np.abs(test.ratio - 1) <= 3.5 * test.standard_error + 1e-12).all()
    assert np.median(test.standard_error) < 0.003  # so that the test has power
    assert alm.project(run).table("checks").filter(check="leak")["gap"].item() < 3.5


def test_rates_and_indices_have_their_law():
    returns, curves = generated(mixed_run(10_000, years=6))
    one_year = np.log1p(curves.filter(maturity=1)["rate"].to_numpy()).reshape(-1, 7)
    loading = integrate.quad(lambda u: np.exp(-0.05 * u), 0, 1)[0]
    spread = 0.015 * loading * np.sqrt(integrate.quad(lambda u: np.exp(-0.1 * u), 0, 6)[0])
    assert one_year[:, 6].std() == pytest.approx(spread, rel=0.025)
    first = np.log1p(returns.filter(year=1)["total_return"].to_numpy()).reshape(-1, 2)
    assert_allclose(first.std(axis=0), [0.2, 0.1], rtol=0.025)
    found = np.corrcoef([one_year[:, 1], *first.T])
    assert_allclose(found, [[1, -0.4, 0], [-0.4, 1, 0.6], [0, 0.6, 1]], atol=0.035)


def test_the_forward_scenario_earns_forward_rates_and_leaks_nothing():
    run = mixed_run(1, scenarios=alm.Forward(), cash_flows=None, shocks=alm.solvency2_shocks(CURVE))
    result = alm.project(run)
    cantons = result.table("cantons")
    assert_allclose(
        cantons.filter(shock="central")["market_value"],
        100 / CURVE.discount(range(1, 16)),
        rtol=1e-13,
    )
    assert cantons["leak"].abs().max() < 1e-11
    assert alm.martingale_test(run).passed


def test_written_tables_give_the_same_projection():
    run = mixed_run(30, shocks=alm.solvency2_shocks(CURVE))
    tables = alm.ScenarioTables(*generated(run), risk_neutral=True)
    again = alm.project(dataclasses.replace(run, scenarios=tables))
    for name in ("projection", "cantons"):
        ours, theirs = (x.table(name).select(pl.col(pl.Float64)) for x in (alm.project(run), again))
        assert_allclose(ours.to_numpy(), theirs.to_numpy(), rtol=0, atol=1e-9)


def test_a_leak_is_loud():
    run = mixed_run(1000)
    returns, curves = generated(run)
    returns = returns.with_columns(pl.col("total_return") + 0.02)
    real_world = dataclasses.replace(run, scenarios=alm.ScenarioTables(returns, curves))
    assert "WARNING: value leaks in canton 'main'" in repr(alm.project(real_world))
    assert not alm.martingale_test(real_world).passed
    claimed = dataclasses.replace(
        run, scenarios=alm.ScenarioTables(returns, curves, risk_neutral=True)
    )
    with pytest.raises(ComputationError, match="value leaks"):
        alm.project(claimed)
    assert "FAILED" in repr(alm.project(claimed, strict=False))


def test_a_broken_step_is_caught(monkeypatch):
    right = alm.steps.trade
    monkeypatch.setattr(
        alm.steps, "trade", lambda *given: (*right(*given)[:2], 0 * right(*given)[2])
    )
    with pytest.raises(ComputationError, match="book value moves"):
        alm.project(mixed_run(3))
    monkeypatch.undo()
    monkeypatch.setattr(alm.steps, "trade_factor", lambda target, managed: np.ones_like(target))
    assert any(
        "rebalancing changes" in text for text in alm.project(mixed_run(3), strict=False).failures
    )


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda r, c: (r[1:], c), "no row for scenario 1, year 1, index equity"),
        (lambda r, c: (r, c[:-1]), "no row for scenario 2, year 3, maturity 30"),
        (lambda r, c: (r, pl.concat([c, c[-1]])), "two rows for scenario 2, year 3"),
        (lambda r, c: (r.filter(pl.col("year") < 3), c), "stop at year 2"),
        (lambda r, c: (r.filter(index="equity"), c), "'property'"),
        (lambda r, c: (r, c.filter(scenario=1)), "scenario 2 has returns but no curves"),
        (lambda r, c: (r.with_columns(total_return=-3), c), "total_return must be a decimal"),
        (lambda r, c: (None, c), "table of returns"),
        (lambda r, c: (r, c.drop("rate")), "column 'rate'"),
    ],
)
def test_incomplete_tables_are_refused(spoil, words):
    run = mixed_run(2, years=3)
    with pytest.raises(InputError, match=words):
        alm.project(dataclasses.replace(run, scenarios=alm.ScenarioTables(*spoil(*generated(run)))))


def test_a_rate_shock_needs_its_own_tables():
    run = mixed_run(2, years=3)
    tables = alm.ScenarioTables(*generated(run))
    with pytest.raises(InputError, match="no rows for 'rates_up'"):
        alm.project(dataclasses.replace(run, scenarios=tables, shocks=alm.solvency2_shocks(CURVE)))
