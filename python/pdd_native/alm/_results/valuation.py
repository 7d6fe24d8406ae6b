"""The value of the liabilities and of the shareholder's share, by shock and canton."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.result import grid
from pdd_native.alm._engine.arrays import NOTHING
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._engine.totals import Totals
from pdd_native.alm._results import figures
from pdd_native.alm._results.consistency import ROUNDING
from pdd_native.alm._results.long_tables import Table
from pdd_native.alm._scenarios.generated import Forward, is_sobol
from pdd_native.alm._scenarios.given import ScenarioTables

_FEWEST_TO_REGRESS = 64


@dataclass(frozen=True)
class Valuation:
    """Columns by shock and canton. The last canton stands for all of them together."""

    columns: dict[str, Floats]
    batches: dict[str, Floats]  # the sums of each value, also by batch of scenarios
    payments: Floats  # to policyholders, deflated: by year from 0, unshocked and in all
    without_pdd: "Valuation | None" = None

    def tables(self, shocks: tuple[str, ...], cantons: tuple[str, ...]) -> dict[str, Table]:
        each = {name: x[:, :-1].flatten() for name, x in self.columns.items()}
        together = {name: x[:, -1].copy() for name, x in self.columns.items()}
        return {
            "valuation": grid(shock=shocks, canton=cantons) | each,
            "valuation_total": grid(shock=shocks) | together,
        }


def forward_plan(plan: Plan) -> Plan:
    """The same run on the forward scenario, with the mean dividends of any scenario tables."""
    model, indices = plan.run.scenarios, dict(plan.indices)
    if isinstance(model, ScenarioTables):
        for name, paid in model._mean_dividends().items():
            if name in indices:
                indices[name] = dataclasses.replace(indices[name], dividend_yield=min(paid, 0.5))
    run = dataclasses.replace(plan.run, assets=plan.assets, scenarios=Forward(), indices=indices)
    return Plan(run)


def valuation_of(totals: Totals, forward: Totals, without_pdd: Totals | None) -> Valuation:
    means, batches = totals.means(), value_batches(totals)
    values = _values(totals)
    best = values["best_estimate"]
    guaranteed = values.get("guaranteed", np.full_like(best, np.nan))
    columns = {
        "best_estimate": best,
        "guaranteed": guaranteed,
        "discretionary": best - guaranteed,
        "shareholder_value": values["shareholder_value"],
        "market_value": _with_total(means[:, 0, :, figures.canton_figure("market_value")]),
        "leak": _with_total(means[:, -1, :, figures.canton_figure("leak")]),
        "cost_of_options": best - _values(forward)["best_estimate"],
        **{f"{name}_change": values[name] - values[name][0] for name in figures.PARTIES},
    }
    parties = {name: batches[name] for name in figures.PARTIES}
    for name, sums in (
        parties | {f"{name}_change": x - x[0] for name, x in parties.items()}
    ).items():
        columns[f"{name}_standard_error"] = totals.standard_error(name, sums)
    other = valuation_of(without_pdd, forward, None) if without_pdd else None
    if other is not None:
        columns |= {f"pdd_effect_on_{name}": values[name] - other.columns[name] for name in values}
    payments = means[0, ..., figures.model_figures(totals.model_names)["pv_policyholders"]]
    return Valuation(columns, batches, payments.sum(axis=1), other)


def value_batches(totals: Totals) -> dict[str, Floats]:
    """The sums of each value by shock, canton (then all together) and batch of scenarios."""
    names = [name for name in figures.PRESENT_VALUES if name in totals.outcomes[0].batches]
    cleared = is_sobol(totals.plan.run.scenarios) and totals.count >= _FEWEST_TO_REGRESS
    return {
        name: _with_total(_without_leak(totals, name) if cleared else totals.batches(name))
        for name in names
    }


def _without_leak(totals: Totals, name: str) -> Floats:
    """A leak's true mean is zero, so the part of a value that follows it is noise.

    That part is found by regression on two leaks, which tells rates from equity and property. The
    two parties' parts add up to the whole leak.
    """
    leaks = np.stack([totals.batches(leak) for leak in figures.LEAKS], axis=1)

    def covariances(other: str) -> Floats:
        """By shock, canton and leak."""
        means = totals.batches(other).sum(axis=-1)[:, None] * leaks.sum(axis=-1) / totals.count**2
        return np.swapaxes(totals.squares(f"{other}_by_leaks") - means, 1, 2)

    matrix = np.stack([covariances(leak) for leak in figures.LEAKS], axis=-1)
    # A leak that is only rounding, or that repeats the other, gets no weight.
    assets = totals.means()[:, 0, :, figures.canton_figure("market_value")]
    ridge = (ROUNDING * assets) ** 2 + 1e-12 * np.trace(matrix, axis1=2, axis2=3) + NOTHING
    matrix += ridge[..., None, None] * np.eye(len(figures.LEAKS))
    shares = np.linalg.solve(matrix, covariances(name)[..., None])[..., 0]
    cleared: Floats = totals.batches(name) - np.einsum("scl,slcb->scb", shares, leaks)
    return cleared


def _values(totals: Totals) -> dict[str, Floats]:
    return {name: x.sum(axis=-1) / totals.count for name, x in value_batches(totals).items()}


def _with_total(by_canton: Floats) -> Floats:
    return np.hstack([by_canton, by_canton.sum(axis=1, keepdims=True)])
