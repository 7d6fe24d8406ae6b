"""What a user should know of a run before trusting its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pdd_native import rates
from pdd_native._base.checks import Floats
from pdd_native._base.notes import Note
from pdd_native.alm._engine.liabilities import described
from pdd_native.alm._engine.opening_bonds import (
    BondRules,
    OpeningBonds,
    bond_rows,
    has_usable_nominal,
)
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._inputs.rows import BOND, CENTRAL
from pdd_native.alm._inputs.run import Run, regimes_of
from pdd_native.alm._inputs.shocks import LIFE_CHANGES
from pdd_native.alm._results.consistency import ROUNDING, Check
from pdd_native.alm._results.figures import canton_figure, class_figure, model_figures
from pdd_native.alm._scenarios.generated import Forward, HullWhite
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.rates._shocks import regulatory_notes

_LEAKS_NOTED = 5
_TEST_RISE, _NOTABLE_ERROR, _BONDS_TESTED = 0.01, 0.01, 20_000


def notes_on_inputs(plan: Plan) -> Iterator[Note]:
    run = plan.run
    yield from plan.notes
    yield from _bond_notes(plan)
    yield from _scenario_notes(run)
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


def notes_on_figures(
    run: Run, means: Floats, model_names: tuple[str, ...], checks: Sequence[Check]
) -> Iterator[Note]:
    """`means` go by shock, year, canton and figure."""
    own = {name: means[..., place] for name, place in model_figures(model_names).items()}
    market, book = (means[..., class_figure(x)][..., :BOND] for x in ("market_value", "book_value"))
    gains = (market - book).sum(axis=-1)
    yield from described(run.liabilities)._notes_on(own, gains, len(run.scenarios.numbers) > 1)
    opening = means[0, 0, :, canton_figure("market_value")].sum()
    if np.abs(means[..., canton_figure("gains_shortfall")]).max() > ROUNDING * abs(opening):
        text = "some of the gains asked for could not be realised: see the table cantons"
        yield Note("gains_shortfall", text)
    for check in [check for check in checks if check.status == "warning"][:_LEAKS_NOTED]:
        yield Note("leak", f"WARNING: {check}; the scenarios are not risk-neutral")


def _bond_notes(plan: Plan) -> Iterator[Note]:
    """Whether the way in which bonds are modelled changes what they lose when rates rise."""
    assets, curve, rules, rows = (
        plan.assets,
        plan.run.curve,
        plan.bond_rules,
        bond_rows(plan.assets),
    )
    if rules.by_spread and len(scaled := rows[~has_usable_nominal(assets, rows)]):
        yield Note(
            "no_nominal",
            "no spread without a nominal near the market value, so flows are scaled instead",
            lines=assets.ids[scaled],
            amounts=assets.market_value[scaled],
        )
    if not len(rows) or (rules.exact and rules.by_spread):
        return
    rows = rows[:: 1 + len(rows) // _BONDS_TESTED]
    values = assets.market_value[rows]
    risen = rates.Curve(curve.maturities, curve.rates + _TEST_RISE, compounding=curve.compounding)

    def loss(rules: BondRules) -> float:
        bonds = OpeningBonds(assets, rows, values, curve, rules)
        return float(1 - bonds.values_on(risen).sum() / values.sum())

    own = loss(rules)
    for key, better, what, value in (
        ("bond_timing", replace(rules, exact=True), "moved to year ends", "exact"),
        ("risk_neutralisation", replace(rules, by_spread=True), "scaled to their value", "spread"),
    ):
        if better != rules and abs(own - (true := loss(better))) > _NOTABLE_ERROR * true:
            yield Note(
                key,
                f"bond flows are {what}, so a rise of 100 bp costs {own:.2%} of their value in "
                f'place of {true:.2%}, which {key} = "{value}" gives',
            )


def _scenario_notes(run: Run) -> Iterator[Note]:
    if not described(run.liabilities)._is_valued:
        return
    if isinstance(run.scenarios, Forward):
        yield Note(
            "options_left_out",
            "WARNING: the forward scenario leaves out the cost of guarantees, profit sharing and "
            'lapses as options, so the best estimate is too low; scenarios.kind = "hull-white" '
            "includes it",
        )
    if isinstance(run.scenarios, HullWhite) and run.scenarios.sampling == "plain":
        yield Note(
            "sampling",
            'scenarios are drawn independently; sampling = "sobol" gives a standard error several '
            "times smaller from as many",
        )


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
