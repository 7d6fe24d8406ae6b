"""Running a projection, with the companion runs that its valuation needs."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from pdd_native._base import checks as _checks
from pdd_native._base.checks import Progress
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.notes import Note
from pdd_native._base.result import Columns
from pdd_native.alm._engine.accuracy import with_enough_scenarios, with_target
from pdd_native.alm._engine.liabilities import described
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._engine.totals import Totals, run_all
from pdd_native.alm._engine.versions import check_workers
from pdd_native.alm._inputs.run import Run, provenance_of, regimes_of
from pdd_native.alm._results.consistency import checks_of
from pdd_native.alm._results.figures import gives_valuation
from pdd_native.alm._results.notes import notes_on_figures, notes_on_inputs
from pdd_native.alm._results.projection import Projection
from pdd_native.alm._results.valuation import Valuation, forward_plan, valuation_of
from pdd_native.alm._scenarios.generated import Forward
from pdd_native.alm._scenarios.martingales import martingale_blocks, martingales_of


def project(
    run: Run,
    *,
    every_scenario: bool | Callable[[str, Columns], object] = False,
    strict: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
    pdd_effect: bool = False,
) -> Projection:
    """Project assets and any liabilities year by year, under each shock and in each scenario.

    Parameters
    ----------
    run : Run
        The inputs.
    every_scenario : bool or callable, default False
        True keeps each scenario's figures in the result. A function is instead handed a table's
        name and its rows, a block at a time, so that memory stays flat.
    strict : bool, default True
        Raise ComputationError if a consistency check fails, rather than only report it.
    executor : concurrent.futures.Executor, optional
        Shares out the blocks of scenarios. The result is the same, bit for bit. Its workers
        must run this version of the package.
    progress : callable, optional
        Called with the fraction done.
    pdd_effect : bool, default False
        With liabilities: run again with no PDD, and add the differences to `valuation`.

    Returns
    -------
    Projection

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("equity", 70, 100), 0.0, 2)
    >>> alm.project(run).table("cantons")["pdd"].to_list()
    [30.0, 30.0]
    """
    return project_and_test(
        run, every_scenario, strict, executor, progress, pdd_effect, tests=False
    )


def project_and_test(
    run: Run,
    every_scenario: bool | Callable[[str, Columns], object],
    strict: bool,
    executor: Executor | None,
    progress: Progress | None,
    pdd_effect: bool,
    *,
    tests: bool,
) -> Projection:
    """With `tests`, the result also has the martingale test of its scenarios, if it has several."""
    progress = _checks.progress(progress)
    _checks.instance("run", run, Run)
    if _checks.flag("pdd_effect", pdd_effect) and run.liabilities is None:
        raise InputError("pdd_effect compares two valuations, so the run needs liabilities")
    check_workers(executor)
    plan = Plan(with_enough_scenarios(run, executor))
    totals = Totals(plan, every_scenario, run.levels)
    without_pdd = Totals(Plan(plan.run, books_pdd=False)) if pdd_effect else None
    forward = totals if isinstance(run.scenarios, Forward) else None
    if forward is None and described(run.liabilities)._is_valued:
        forward = Totals(forward_plan(plan))
    # The short blocks of the forward scenario go last, to fill the time that others leave.
    plans = list(dict.fromkeys(filter(None, (totals, without_pdd, forward))))
    tests = tests and totals.count > 1
    answers = run_all(plans, executor, progress, martingale_blocks(plan) if tests else ())

    valuation = None
    if gives_valuation(totals.model_names):
        if forward is None:
            run_all([forward := Totals(forward_plan(plan))], executor)
        valuation = valuation_of(totals, forward, without_pdd)
    elif pdd_effect:
        raise InputError("pdd_effect needs the figures pv_policyholders and pv_shareholder")
    result = projection_of(totals, valuation)
    if result.failures and strict:
        raise ComputationError(f"a consistency check failed: {result.failures[0]}")
    if tests:
        tested = martingales_of(plan, answers)
        drift = Note("martingales", "WARNING: deflated prices drift: see the table martingales")
        notes = result.notes if tested.passed else (*result.notes, drift)
        result = replace(result, martingales=tested, notes=notes)
    return with_target(run, result)


def projection_of(totals: Totals, valuation: Valuation | None) -> Projection:
    plan, run, means = totals.plan, totals.plan.run, totals.means()
    checks = [
        check
        for shock, outcome in zip(plan.shocks, totals.outcomes, strict=True)
        for check in checks_of(plan, shock.name, outcome)
    ]
    return Projection(
        shocks=tuple(shock.name for shock in plan.shocks),
        cantons=plan.cantons,
        years=run.years,
        scenarios=len(plan.scenarios),
        failures=tuple(str(check) for check in checks if check.status == "failed"),
        warnings=tuple(str(check) for check in checks if check.status == "warning"),
        notes=(*notes_on_inputs(plan), *notes_on_figures(run, means, totals.model_names, checks)),
        _regimes=regimes_of(run),
        _valuation=valuation,
        _means=means,
        _model_names=totals.model_names,
        _pdd_error=totals.standard_error("pdd", totals.batches("pdd")),
        _levels=tuple(run.levels),
        _quantiles=np.array(totals.quantiles) if totals.quantiles else None,
        _numbers=plan.scenarios,
        _every_scenario=totals.kept,
        _checks=tuple(checks),
        provenance=provenance_of(run),
    )
