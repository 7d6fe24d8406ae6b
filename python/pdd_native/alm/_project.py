"""Running a projection: blocks out, sums back, in a fixed order."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from itertools import chain

import numpy as np

from pdd_native import _checks
from pdd_native._blocks import map_blocks
from pdd_native._checks import Floats, Progress
from pdd_native._errors import ComputationError, InputError
from pdd_native._result import Columns
from pdd_native.alm._consistency import Check, checks_of
from pdd_native.alm._outcome import FIGURES, Outcome, canton_figure, run_block
from pdd_native.alm._plan import Plan
from pdd_native.alm._projection import Projection, long_tables
from pdd_native.alm._quantiles import Quantiles
from pdd_native.alm._run import Run, provenance_of
from pdd_native.alm._versions import check_workers, require_same_version

_MAX_KEPT = 100_000_000


def project(
    run: Run,
    *,
    every_scenario: bool | Callable[[str, Columns], object] = False,
    strict: bool = True,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Projection:
    """Project the assets year by year, under each shock and in each scenario.

    Args:
        run: The inputs.
        every_scenario: True keeps each scenario's figures in the result. A function is instead
            handed a table's name and its rows, a block at a time, so that memory stays flat.
        strict: Raise ComputationError if a consistency check fails, rather than only report it.
        executor: Shares out the blocks of scenarios. The result is the same, bit for bit.
        progress: Called with the fraction done.
    """
    plan, progress = Plan(run), _checks.progress(progress)
    count, spans = len(plan.scenarios), plan.spans()
    shape = (run.years + 1, len(plan.cantons), FIGURES)
    kept = None
    if every_scenario and not callable(every_scenario):
        if len(plan.shocks) * count * np.prod(shape) > _MAX_KEPT:
            raise InputError(
                f"every_scenario would keep over {_MAX_KEPT:,} figures in memory: "
                "pass a function to stream them"
            )
        kept = np.empty((len(plan.shocks), *shape, count))
    wants_quantiles = bool(run.levels) and count > 1
    blocks = (plan.blocks(x, spans, wants_quantiles or bool(every_scenario)) for x in plan.shocks)
    check_workers(executor)
    outcomes = map_blocks(run_block, chain.from_iterable(blocks), executor)

    def merge(at: int, quantiles: Quantiles | None) -> Outcome:
        total = None
        for span in spans:
            outcome = next(outcomes)
            require_same_version(getattr(outcome, "version", "an earlier one"))
            total = outcome if total is None else total.merged(outcome)
            figures = outcome.scenarios
            if figures is not None and quantiles is not None:
                quantiles.add(figures)
            if figures is not None and kept is not None:
                kept[at, ..., span.start : span.stop] = figures
            if figures is not None and callable(every_scenario):
                for name, table in _scenario_tables(plan, at, span, figures):
                    every_scenario(name, table)
            if progress is not None:
                progress((at + span.stop / count) / len(plan.shocks))
        assert total is not None
        return total

    sums, squares, quantiles = [], [], []
    checks: list[Check] = []
    for at, shock in enumerate(plan.shocks):
        with ExitStack() as stack:
            store = (
                stack.enter_context(Quantiles(int(np.prod(shape)), count))
                if wants_quantiles
                else None
            )
            total = merge(at, store)
            if store is not None:
                quantiles.append(store.at(run.levels).reshape(*shape, -1))
        sums.append(total.sums)
        squares.append(total.pdd_squares)
        checks += checks_of(plan, shock.name, total)

    failures = tuple(str(check) for check in checks if check.status == "failed")
    if failures and strict:
        raise ComputationError(f"a consistency check failed: {failures[0]}")
    means = np.array(sums) / count
    spread = np.maximum(np.array(squares) / count - means[..., canton_figure("pdd")] ** 2, 0)
    return Projection(
        shocks=tuple(shock.name for shock in plan.shocks),
        cantons=plan.cantons,
        years=run.years,
        scenarios=count,
        failures=failures,
        warnings=tuple(str(check) for check in checks if check.status == "warning"),
        notes=tuple(plan.notes),
        _means=means,
        _pdd_error=np.sqrt(spread / max(count - 1, 1)),
        _levels=tuple(run.levels),
        _quantiles=np.array(quantiles) if wants_quantiles else None,
        _numbers=plan.scenarios,
        _every_scenario=kept,
        _checks=tuple(checks),
        provenance=provenance_of(run),
    )


def _scenario_tables(
    plan: Plan, shock: int, span: range, figures: Floats
) -> Iterator[tuple[str, Columns]]:
    numbers = plan.scenarios[span.start : span.stop]
    tables = long_tables(
        (plan.shocks[shock].name,), plan.cantons, figures[None, 1:], scenario=numbers
    )
    return zip(("scenarios", "canton_scenarios"), tables, strict=True)
