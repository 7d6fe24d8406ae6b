"""What a user should know of a run before trusting its figures."""

from collections.abc import Iterator

import numpy as np

from pdd_native import rates
from pdd_native.alm._engine.opening_bonds import DatedBonds
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._inputs.rows import BOND, CENTRAL
from pdd_native.alm._inputs.run import regimes_of
from pdd_native.alm._inputs.shocks import LIFE_CHANGES
from pdd_native.alm._savings.accounts import TARGET_MATURITY
from pdd_native.alm._savings.model import Savings
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.rates._shocks import regulatory_notes


def notes_on(plan: Plan) -> Iterator[str]:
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
    if isinstance(run.liabilities, Savings):
        yield from run.liabilities._notes(plan.cantons)
        yield from _opening_balance(plan, run.liabilities)
    life = [x.name for x in run.shocks if any(getattr(x, name) for name in LIFE_CHANGES)]
    if life and run.liabilities is None:
        yield f"WARNING: the run has no liabilities for {', '.join(life)} to act on"


def _rolling_maturity(plan: Plan) -> int:
    """The longest rate that every year needs, for purchases or for the rate that savers expect."""
    targets = plan.targets
    bought = 0 if targets is None else targets.purchase_maturity * (targets.weights[..., BOND] > 0)
    expected = TARGET_MATURITY if isinstance(plan.run.liabilities, Savings) else 0
    return max(int(np.max(bought)), expected)


def _opening_balance(plan: Plan, savings: Savings) -> Iterator[str]:
    """Reserves far from the assets are more often a wrong unit or a missing file than a fact."""
    assets, followed = plan.assets, savings._cantons(plan.cantons)
    for name in np.unique(followed).tolist():
        held = (assets.book_value - assets.pdd)[assets.canton == name].sum()
        owed = savings.points.reserve[followed == name].sum() + sum(savings.ppb.get(name, ()))
        if not held / 2 <= owed <= held:
            yield (
                f"WARNING: canton {name!r} owes {owed:,.2f} in reserves and PPB, against assets of "
                f"{held:,.2f} at book value"
            )


def _short_curves(plan: Plan, tables: ScenarioTables) -> Iterator[str]:
    held = plan.ladder.last_maturity - tables._curves[CENTRAL].first_year
    needed, given = max(held, _rolling_maturity(plan)), tables._longest_maturity()
    if needed > given:
        yield (
            f"WARNING: the scenarios' curves stop at a maturity of {given:g}, and the run needs "
            f"{needed}: they are extended flat, which misprices longer bonds. Give longer curves"
        )
