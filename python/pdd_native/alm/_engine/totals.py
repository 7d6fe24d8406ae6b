"""Blocks out, sums back, in a fixed order."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain

import numpy as np

from pdd_native._base.blocks import map_blocks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns
from pdd_native.alm._engine.block_sums import Outcome, run_block
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._engine.versions import require_same_version
from pdd_native.alm._results.figures import ASSET_FIGURES
from pdd_native.alm._results.long_tables import SCENARIO_TABLES, long_tables
from pdd_native.alm._results.quantiles import Quantiles

_MAX_KEPT = 100_000_000


class Totals:
    """Runs every block of a plan. `outcomes` and `quantiles` then have one entry a shock."""

    def __init__(
        self,
        plan: Plan,
        every_scenario: bool | Callable[[str, Columns], object],
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self._plan, self._count, self._progress = plan, len(plan.scenarios), progress
        self._stream = every_scenario if callable(every_scenario) else None
        self._keeps = bool(every_scenario) and self._stream is None
        self._ranks = bool(plan.run.levels) and self._count > 1
        self.kept: Floats | None = None
        self._names: set[tuple[str, ...]] = set()
        self.quantiles: list[Floats] = []
        self._unshocked: dict[int, dict[str, Floats]] = {}  # each block's values, by scenario
        self._require_room((plan.run.years + 1) * len(plan.cantons) * ASSET_FIGURES)
        detailed = self._ranks or bool(every_scenario)
        blocks = (plan.blocks(shock, plan.spans(), detailed) for shock in plan.shocks)
        outcomes = map_blocks(run_block, chain.from_iterable(blocks), executor)
        self.outcomes = [self._merge(at, outcomes) for at in range(len(plan.shocks))]
        self.model_names = self.outcomes[0].model_names

    def means(self) -> Floats:
        """By shock, year, canton and figure."""
        return np.array([outcome.sums for outcome in self.outcomes]) / self._count

    def standard_error(self, name: str, mean: Floats) -> Floats:
        """Of a figure whose squares were summed, by shock first."""
        squares = np.array([outcome.squares[name] for outcome in self.outcomes])
        spread = np.maximum(squares / self._count - mean**2, 0) * (self._count > 1)
        return np.sqrt(spread / max(self._count - 1, 1))

    def _merge(self, shock: int, outcomes: Iterator[Outcome]) -> Outcome:
        total, store = None, None
        with ExitStack() as stack:
            for span in self._plan.spans():
                outcome = next(outcomes)
                require_same_version(getattr(outcome, "version", "an earlier one"))
                self._names.add(outcome.model_names)
                if len(self._names) > 1:
                    raise InputError("a liability model must always name the same figures")
                outcome = self._with_squares(outcome, span)
                if total is None and self._ranks:
                    store = stack.enter_context(Quantiles(outcome.sums.size, self._count))
                total = replace(outcome, scenarios=None) if total is None else total.merged(outcome)
                if outcome.scenarios is not None:
                    self._hand_over(shock, span, outcome.scenarios, outcome.model_names)
                    if store is not None:
                        store.add(outcome.scenarios)
                if self._progress is not None:
                    self._progress((shock + span.stop / self._count) / len(self._plan.shocks))
            assert total is not None
            if store is not None:
                levels = self._plan.run.levels
                self.quantiles.append(store.at(levels).reshape(*total.sums.shape, -1))
        return total

    def _with_squares(self, outcome: Outcome, span: range) -> Outcome:
        """Of each value and of its change under the shock: by canton, then for all together."""
        values = {name: np.vstack([x, x.sum(axis=0)]) for name, x in outcome.values.items()}
        unshocked = self._unshocked.setdefault(span.start, values)
        changes = {f"{name}_change": x - unshocked[name] for name, x in values.items()}
        squares = {name: np.square(x).sum(axis=1) for name, x in (values | changes).items()}
        return replace(outcome, squares=outcome.squares | squares)

    def _hand_over(self, shock: int, span: range, figures: Floats, names: tuple[str, ...]) -> None:
        plan = self._plan
        if self._keeps:
            if self.kept is None:
                self._require_room(figures[..., 0].size)
                self.kept = np.empty((len(plan.shocks), *figures.shape[:-1], self._count))
            self.kept[shock, ..., span.start : span.stop] = figures
        if self._stream is not None:
            keys = ((plan.shocks[shock].name,), plan.cantons, names)
            numbers = plan.scenarios[span.start : span.stop]
            tables = long_tables(*keys, figures[None, 1:], scenario=numbers)
            for name, table in zip(SCENARIO_TABLES, tables, strict=False):
                self._stream(name, table)

    def _require_room(self, per_scenario: int) -> None:
        if self._keeps and len(self._plan.shocks) * self._count * per_scenario > _MAX_KEPT:
            raise InputError(
                f"every_scenario would keep over {_MAX_KEPT:,} figures in memory: "
                "pass a function to stream them"
            )
