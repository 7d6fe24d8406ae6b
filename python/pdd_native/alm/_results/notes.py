"""What a user should know of a run before trusting its figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from pdd_native import rates
from pdd_native._base.checks import Floats
from pdd_native._base.notes import Note
from pdd_native.alm._engine.liabilities import described
from pdd_native.alm._engine.opening_bonds import DatedBonds
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._inputs.rows import BOND, CENTRAL
from pdd_native.alm._inputs.run import regimes_of
from pdd_native.alm._inputs.shocks import LIFE_CHANGES
from pdd_native.alm._results.consistency import ROUNDING, Check
from pdd_native.alm._results.figures import canton_figure
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.rates._shocks import regulatory_notes

_LEAKS_NOTED = 5


def notes_on_inputs(plan: Plan) -> Iterator[Note]:
    run = plan.run
    yield from plan.notes
    if not isinstance(plan.bonds, DatedBonds):
        yield from plan.bonds.notes(run.curve)
    if isinstance(run.scenarios, ScenarioTables):
        yield from _short_curves(plan, run.scenarios)
    furthest = max(plan.ladder.last_maturity, run.years + _rolling_maturity(plan))
    for regime in regimes_of(run):
        shocks = rates.Shocks.solvency2(regulation=regime)
        yield from regulatory_notes(shocks, run.curve, np.array([furthest], float), None)
    yield from described(run.liabilities)._notes(plan.assets, plan.cantons)
    life = [x.name for x in run.shocks if any(getattr(x, name) for name in LIFE_CHANGES)]
    if life and run.liabilities is None:
        text = f"WARNING: the run has no liabilities for {', '.join(life)} to act on"
        yield Note("no_liabilities", text)


def notes_on_figures(means: Floats, checks: Sequence[Check]) -> Iterator[Note]:
    """`means` go by shock, year, canton and figure."""
    opening = means[0, 0, :, canton_figure("market_value")].sum()
    if np.abs(means[..., canton_figure("gains_shortfall")]).max() > ROUNDING * abs(opening):
        text = "some of the gains asked for could not be realised: see the table cantons"
        yield Note("gains_shortfall", text)
    for check in [check for check in checks if check.status == "warning"][:_LEAKS_NOTED]:
        yield Note("leak", f"WARNING: {check}; the scenarios are not risk-neutral")


def _rolling_maturity(plan: Plan) -> int:
    """The longest rate that every year needs, for purchases or for the rate that savers expect."""
    targets = plan.targets
    bought = 0 if targets is None else targets.purchase_maturity * (targets.weights[..., BOND] > 0)
    return max(int(np.max(bought)), described(plan.run.liabilities)._longest_rate)


def _short_curves(plan: Plan, tables: ScenarioTables) -> Iterator[Note]:
    held = plan.ladder.last_maturity - tables._curves[CENTRAL].first_year
    needed, given = max(held, _rolling_maturity(plan)), tables._longest_maturity()
    if needed > given:
        yield Note(
            "short_curves",
            f"WARNING: the scenarios' curves stop at a maturity of {given:g}, and the run needs "
            f"{needed}: they are extended flat, which misprices longer bonds. Give longer curves",
        )
