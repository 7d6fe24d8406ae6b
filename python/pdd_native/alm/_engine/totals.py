"""Blocks out, sums back, in a fixed order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain
from operator import call
from typing import Any

import numpy as np

from pdd_native._base.blocks import map_blocks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns
from pdd_native.alm._engine.block_sums import Outcome, run_block
from pdd_native.alm._engine.plan import Block, Plan, Wanted
from pdd_native.alm._engine.versions import require_same_version
from pdd_native.alm._results.figures import ASSET_FIGURES, LEAKS, PARTIES
from pdd_native.alm._results.long_tables import SCENARIO_TABLES, long_tables
from pdd_native.alm._results.quantiles import Quantiles, ranks_near
from pdd_native.alm._scenarios.generated import is_sobol
from pdd_native.alm._scenarios.sobol import batch_error

_MAX_KEPT = 100_000_000


def run_all(
    totals: Sequence[Totals],
    executor: Executor | None,
    progress: Progress | None = None,
    then: Iterable[Callable[[], Floats]] = (),
) -> Iterator[Floats]:
    """Run the blocks of several plans as one queue, so that no worker waits between them.

    The answers to `then` are left to collect: workers find them while the caller does other things.
    """
    blocks = (partial(run_block, block) for each in totals for block in each.blocks())
    queue: Iterable[Callable[[], Any]] = chain(blocks, then)
    outcomes = map_blocks(call, queue, executor)
    done, in_all = 0, sum(x.size for x in totals)

    def advance(scenarios: int) -> None:
        nonlocal done
        done += scenarios
        if progress is not None:
            progress(done / in_all)

    for each in totals:
        each.gather(outcomes, executor, advance)
    return outcomes


class Totals:
    """A plan's sums. After `run_all`, `outcomes` and `quantiles` have one entry a shock."""

    def __init__(
        self,
        plan: Plan,
        every_scenario: bool | Callable[[str, Columns], object] = False,
        levels: Sequence[float] = (),
    ) -> None:
        self.plan, self.count = plan, len(plan.scenarios)
        self.size = self.count * len(plan.shocks)
        self._stream = every_scenario if callable(every_scenario) else None
        self._keeps = bool(every_scenario) and self._stream is None
        self._levels = tuple(levels) if self.count > 1 else ()
        near = (ranks_near(level, plan.block_size, self.count) for level in self._levels)
        whole = bool(every_scenario) or sum(x.stop - x.start for x in near) > plan.block_size
        self._wanted = Wanted(whole, self._levels)
        self.kept: Floats | None = None
        self.outcomes: list[Outcome] = []
        self.quantiles: list[Floats] = []
        self._names: set[tuple[str, ...]] = set()
        self._unshocked: dict[int, dict[str, Floats]] = {}  # each block's values, by scenario
        self._require_room((plan.run.years + 1) * len(plan.cantons) * ASSET_FIGURES)

    @property
    def model_names(self) -> tuple[str, ...]:
        return self.outcomes[0].model_names

    def blocks(self) -> Iterator[Block]:
        for shock in self.plan.shocks:
            yield from self.plan.blocks(shock, self.plan.spans(), self._wanted)

    def gather(
        self, outcomes: Iterator[Outcome], executor: Executor | None, advance: Callable[[int], None]
    ) -> None:
        for at, shock in enumerate(self.plan.shocks):
            total, found = self._merge(at, outcomes, advance)
            if self._levels and found is None:  # the blocks are unlike one another
                again = self.plan.blocks(shock, self.plan.spans(), Wanted(every_scenario=True))
                found = self._merge(at, map_blocks(run_block, again, executor), lambda _: None)[1]
            self.outcomes.append(total)
            if found is not None:
                self.quantiles.append(found.reshape(*total.sums.shape, -1))

    def means(self) -> Floats:
        """By shock, year, canton and figure."""
        return np.array([outcome.sums for outcome in self.outcomes]) / self.count

    def squares(self, name: str) -> Floats:
        """The mean of a figure's square, or of a product, by shock first."""
        return np.array([outcome.squares[name] for outcome in self.outcomes]) / self.count

    def batches(self, name: str) -> Floats:
        """A figure's sums, by shock first and by batch of scenarios last."""
        return np.array([outcome.batches[name] for outcome in self.outcomes])

    def standard_error(self, name: str, batches: Floats) -> Floats:
        """Of the mean of a figure whose squares were summed."""
        if is_sobol(self.plan.run.scenarios):
            return batch_error(batches, self.count)
        spread = np.maximum(self.squares(name) - (batches.sum(axis=-1) / self.count) ** 2, 0)
        error: Floats = np.sqrt(spread * (self.count > 1) / max(self.count - 1, 1))
        return error

    def _merge(
        self, shock: int, outcomes: Iterator[Outcome], advance: Callable[[int], None]
    ) -> tuple[Outcome, Floats | None]:
        total = None
        with Quantiles(self._levels, self.count) as quantiles:
            for span in self.plan.spans():
                outcome = next(outcomes)
                require_same_version(getattr(outcome, "version", "an earlier one"))
                self._names.add(outcome.model_names)
                if len(self._names) > 1:
                    raise InputError("a liability model must always name the same figures")
                sums = self._with_squares(outcome, span)
                total = sums if total is None else total.merged(sums)
                if outcome.scenarios is not None:
                    self._hand_over(shock, span, outcome.scenarios, outcome.model_names)
                    if self._levels:
                        quantiles.add_whole(outcome.scenarios)
                elif self._levels:
                    quantiles.add_windows(outcome.windows)
                advance(len(span))
            assert total is not None
            return total, quantiles.found() if self._levels else None

    def _with_squares(self, outcome: Outcome, span: range) -> Outcome:
        """Of each value and of its change under the shock: by canton, then for all together."""
        leaks = np.array([outcome.values[name] for name in LEAKS])
        products = {
            f"{name}_by_leaks": (x * leaks).sum(axis=2) for name, x in outcome.values.items()
        }
        parties = {name: x for name, x in outcome.values.items() if name in PARTIES}
        values = {name: np.vstack([x, x.sum(axis=0)]) for name, x in parties.items()}
        unshocked = self._unshocked.setdefault(span.start, values)
        changes = {f"{name}_change": x - unshocked[name] for name, x in values.items()}
        squares = {name: np.square(x).sum(axis=1) for name, x in (values | changes).items()}
        squares |= outcome.squares | products
        return Outcome(outcome.model_names, outcome.sums, squares, outcome.batches, outcome.gaps)

    def _hand_over(self, shock: int, span: range, figures: Floats, names: tuple[str, ...]) -> None:
        plan = self.plan
        if self._keeps:
            if self.kept is None:
                self._require_room(figures[..., 0].size)
                self.kept = np.empty((len(plan.shocks), *figures.shape[:-1], self.count))
            self.kept[shock, ..., span.start : span.stop] = figures
        if self._stream is not None:
            keys = ((plan.shocks[shock].name,), plan.cantons, names)
            numbers = plan.scenarios[span.start : span.stop]
            tables = long_tables(*keys, figures[None, 1:], scenario=numbers)
            for name, table in zip(SCENARIO_TABLES, tables, strict=False):
                self._stream(name, table)

    def _require_room(self, per_scenario: int) -> None:
        if self._keeps and len(self.plan.shocks) * self.count * per_scenario > _MAX_KEPT:
            raise InputError(
                f"every_scenario would keep over {_MAX_KEPT:,} figures in memory: "
                "pass a function to stream them"
            )
