"""How many scenarios a run needs to meet its `target_error`."""

import math
from concurrent.futures import Executor
from dataclasses import replace

from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._engine.totals import Totals, run_all
from pdd_native.alm._inputs.rows import MAX_SCENARIOS
from pdd_native.alm._inputs.run import Run
from pdd_native.alm._results.figures import gives_valuation
from pdd_native.alm._results.projection import Projection
from pdd_native.alm._results.valuation import value_batches
from pdd_native.alm._scenarios.generated import HullWhite

_FEWEST = 128  # fewer give too rough an error to stop on
_LARGEST_STEP = 8


def with_enough_scenarios(run: Run, executor: Executor | None = None) -> Run:
    """The run with its final count, found on the unshocked case, and no target left to meet."""
    model = getattr(run, "scenarios", None)
    if not isinstance(model, HullWhite) or model.target_error is None:
        return run
    count = max(model.count, _FEWEST)
    while True:
        counted = replace(model, count=count, target_error=None)
        trial = replace(run, scenarios=counted, shocks=())
        excess = _relative_error(trial, executor) / model.target_error
        if excess <= 1 or count == MAX_SCENARIOS:
            return replace(run, scenarios=counted)
        doublings = math.ceil(math.log2(min(excess**2, _LARGEST_STEP)))
        count = min(count << doublings, MAX_SCENARIOS)


def with_target(asked: Run, result: Projection) -> Projection:
    """The result, recording any `target_error` of the run as it was asked for, and a miss."""
    target = getattr(asked.scenarios, "target_error", None)
    if target is None or result._valuation is None:
        return result
    settings, columns = dict(result.provenance.settings), result._valuation.columns
    settings["scenarios"] = settings["scenarios"] | {"target_error": target}
    best, error = columns["best_estimate"][0, -1], columns["best_estimate_standard_error"][0, -1]
    notes = result.notes
    if result.scenarios == MAX_SCENARIOS and error > target * abs(best):
        text = (
            f"WARNING: {MAX_SCENARIOS:,} scenarios, the most allowed, give a standard error of "
            f"{error / abs(best):.2g} of the best estimate, and not {target:g}"
        )
        notes = (*notes, Note("target_missed", text))
    return replace(result, notes=notes, provenance=replace(result.provenance, settings=settings))


def _relative_error(run: Run, executor: Executor | None) -> float:
    totals = Totals(Plan(run))
    if run.liabilities is not None:
        run_all([totals], executor)
    if run.liabilities is None or not gives_valuation(totals.model_names):
        raise InputError("target_error is that of a best estimate, so the run needs liabilities")
    sums = value_batches(totals)["best_estimate"]
    error = float(totals.standard_error("best_estimate", sums)[0, -1])
    return error and error * totals.count / abs(float(sums[0, -1].sum()))
