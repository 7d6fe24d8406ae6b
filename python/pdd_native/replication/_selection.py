"""Which candidates to hold, for a given size or a given error."""

from collections.abc import Callable

import numpy as np

from pdd_native._base.checks import Floats, Progress
from pdd_native.optim._solve import bounded_fit
from pdd_native.replication._exposures import Exposures, Indices
from pdd_native.replication._subsets import Search, Subset, compress

# Units of work, of which a processor does several thousand million a second.
_WORK_PER_SIZE = 1e8
_WORK_AT_LAST_SIZE = 6e9
# The value outweighs the P&L by this much during the search. The final fit matches it exactly.
_VALUE_WEIGHTS = (1e2, 1e6)


def select(
    data: Exposures,
    size: int,
    *,
    match_value: bool,
    good_enough: Callable[[Indices], bool] | None,
    seed: int,
    progress: Progress | None,
) -> list[Indices]:
    """The best candidates found for each size, up to the answer, which comes last.

    With `good_enough`, the answer is the smallest subset found that passes it.
    """
    length = data.pnl.length
    matrix, target = compress(data.pnl.candidates / length, data.pnl.book / length, 48 + 3 * size)
    for weight in _VALUE_WEIGHTS if match_value else (0.0,):
        row, goal = (
            weight * data.values / data.value_scale,
            weight * data.target_value / data.value_scale,
        )
        selection = _Selection(
            data, np.vstack([row, matrix]), np.append(goal, target), seed, progress
        )
        path = (
            selection.of_size(size)
            if good_enough is None
            else selection.smallest(size, good_enough)
        )
        if _can_match(data, path[-1].columns):
            break
    if not path[-1].columns.size:  # No candidate helps, and any one of them will show it.
        return [np.array([0])]
    return [np.sort(subset.columns) for subset in path]


def _can_match(data: Exposures, chosen: Indices) -> bool:
    return bool(data.reach(-1)[chosen].sum() <= data.target_value <= data.reach(1)[chosen].sum())


class _Selection:
    def __init__(
        self,
        data: Exposures,
        matrix: Floats,
        target: Floats,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self._search = Search(matrix, target, data.lower, data.upper, self._tick)
        self._rng = np.random.default_rng(seed)
        self._progress = progress
        # No subset can do better than all the candidates together.
        lower, upper = np.minimum(data.lower, 0), np.maximum(data.upper, 0)
        self._floor = bounded_fit(matrix, target, lower, upper, None)[1] * (1 + 1e-6)

    def of_size(self, size: int) -> list[Subset]:
        path = self._path(size, lambda _: False)
        return self._ending_with(path, self._refined(path[-1], size))

    def smallest(self, size: int, good_enough: Callable[[Indices], bool]) -> list[Subset]:
        path = self._path(size, good_enough)
        best = path[-1]
        if not (best.columns.size and good_enough(best.columns)):
            best = self._refined(best, size)
        # The quick search of the path overstates the size that is needed.
        while best.columns.size > 1 and good_enough(best.columns):
            fewer = best.columns.size - 1
            starts = [self._search.fit(np.delete(best.columns, at)) for at in range(fewer + 1)]
            starts += [subset for subset in path if subset.columns.size <= fewer][-1:]
            start = min(starts, key=lambda subset: subset.miss)
            for budget in (_WORK_AT_LAST_SIZE / 30, _WORK_AT_LAST_SIZE):
                start = self._refined(start, fewer, budget)
                if passes := start.columns.size and good_enough(start.columns):
                    break
            if not passes:
                path = self._ending_with(path, start)
                break
            best = start
        return self._ending_with(path, best)

    def _path(self, size: int, good_enough: Callable[[Indices], bool]) -> list[Subset]:
        subset = self._search.empty
        path: list[Subset] = []
        for count in range(1, size + 1):
            larger = self._search.descended(subset, count, _WORK_PER_SIZE)
            if larger is subset:
                break
            subset = larger
            path = self._ending_with(path, subset)
            if subset.miss <= self._floor or good_enough(subset.columns):
                break
        return path or [subset]

    def _refined(self, subset: Subset, size: int, budget: float = _WORK_AT_LAST_SIZE) -> Subset:
        if subset.miss <= self._floor:
            return subset
        return self._search.refined(subset, size, budget, self._rng)

    @staticmethod
    def _ending_with(path: list[Subset], last: Subset) -> list[Subset]:
        return [*(subset for subset in path if 0 < subset.columns.size < last.columns.size), last]

    def _tick(self) -> None:
        if self._progress is not None:
            self._progress(1 - float(np.exp(-2 * self._search.work / _WORK_AT_LAST_SIZE)))
