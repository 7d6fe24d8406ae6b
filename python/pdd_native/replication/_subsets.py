"""Choosing a few columns for a least-squares fit with bounds: greedy steps, swaps, restarts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native.optim._solve import bounded_fit
from pdd_native.replication._exposures import Indices

# Below this share of the target, the compressed problem cannot tell one miss from another.
RESOLUTION = 1e-10
_MAX_RANK = 256
_SCREENED = 1500
_TRIED = 4


@dataclass(frozen=True)
class Subset:
    columns: Indices
    weights: Floats
    miss: float


def compress(matrix: Floats, target: Floats, rank: int) -> tuple[Floats, Floats]:
    """The same fit in a few rows: coordinates in a basis that spans the columns almost fully."""
    lengths = np.linalg.norm(matrix, axis=0)
    rest = matrix / np.where(lengths > 0, lengths, 1.0)
    basis = (target / np.linalg.norm(target))[:, None]
    rng = np.random.default_rng(0)
    newest = basis
    while basis.shape[1] < min(rank, _MAX_RANK, *matrix.shape) + 1:
        rest -= newest @ (newest.T @ rest)
        sample = rest @ rng.standard_normal((rest.shape[1], 16)) / np.sqrt(rest.shape[1])
        sample -= basis @ (basis.T @ sample)
        directions, strengths, _ = np.linalg.svd(sample, full_matrices=False)
        newest = directions[:, strengths > RESOLUTION]
        if not newest.size:
            break
        newest = np.linalg.qr(newest - basis @ (basis.T @ newest))[0]
        basis = np.hstack([basis, newest])
    return basis.T @ matrix, basis.T @ target


class Search:
    """Local search over subsets. Moves are ranked by formula, and the best are fitted exactly.

    `lower` and `upper` bind the weight of a column only while it is in the subset.
    """

    def __init__(
        self,
        matrix: Floats,
        target: Floats,
        lower: Floats,
        upper: Floats,
        tick: Callable[[], object],
    ) -> None:
        self._matrix, self._target, self._lower, self._upper = matrix, target, lower, upper
        self._noise = 1e-24 * np.einsum("ij,ij->j", matrix, matrix) + 1e-300
        self._tick = tick
        self.empty = Subset(np.empty(0, np.intp), np.empty(0), float(np.linalg.norm(target)))
        # Counted rather than timed, so that one seed gives one answer on any machine load.
        self.work = 0.0

    def fit(self, columns: Indices, start: Floats | None = None) -> Subset:
        if not columns.size:
            return self.empty
        block = self._matrix[:, columns]
        lower, upper = self._lower[columns], self._upper[columns]
        weights, miss = bounded_fit(block, self._target, lower, upper, start)
        self.work += 2e5 + 20 * block.size * min(block.shape)
        return Subset(columns[weights != 0], weights[weights != 0], miss)

    def grown(self, subset: Subset) -> Subset:
        """With the best column added, or unchanged if none helps."""
        view = self._view(subset)
        step = np.clip(view.pull / view.squares, self._lower, self._upper)
        gain = step * (2 * view.pull - step * view.squares)
        gain[subset.columns] = 0
        best = _least(-gain, _SCREENED // 4, below=0)
        # Favour columns that leave the others within their bounds, as the formula assumes.
        inside = self._inside(view, view.weights[:, None] - step[best] * view.shares[:, best])
        tried = dict.fromkeys([*best[inside][:_TRIED], *best[:_TRIED]])
        start = np.append(subset.weights, 0.0)
        fits = (self.fit(np.append(subset.columns, column), start) for column in tried)
        return _better(subset, min(fits, key=lambda fit: fit.miss, default=subset))

    def swapped(self, subset: Subset) -> Subset:
        """With the best exchange of one column for another, or unchanged if none helps."""
        view = self._view(subset)
        if not view.free.size:
            return subset
        # Column i alone spans one direction. Along it the target has `lost`, each column `along`.
        covariance = view.inverse @ view.inverse.T
        spread = np.sqrt(np.diag(covariance))[:, None]
        lost, along = view.weights[:, None] / spread, view.shares / spread
        squares = view.squares + along * along
        change = (lost * (lost * view.squares - 2 * along * view.pull) - view.pull**2) / squares
        change[:, subset.columns] = 0
        best = _least(change.ravel(), _SCREENED, below=-1e-3 * subset.miss**2)
        out, new = np.divmod(best, change.shape[1])
        step = (view.pull[new] + lost[out, 0] * along[out, new]) / squares[out, new]
        others = view.weights[:, None] - step * view.shares[:, new]
        pairs = np.arange(best.size)
        others -= covariance[:, out] * (others[out, pairs] / spread[out, 0] ** 2)
        others[out, pairs] = view.weights[out]
        allowed = (
            self._inside(view, others) & (self._lower[new] <= step) & (step <= self._upper[new])
        )
        for pair in pairs[allowed][:_TRIED]:
            kept = subset.columns[subset.columns != view.free[out[pair]]]
            if (fit := _better(subset, self.fit(np.append(kept, new[pair])))) is not subset:
                return fit
        return subset

    def descended(self, subset: Subset, size: int, budget: float) -> Subset:
        """Filled to `size`, then swapped until no swap helps or `budget` of work is spent."""
        stop = self.work + budget
        for _ in range(4 * size + 100):
            better = self.grown(subset) if subset.columns.size < size else subset
            if better is subset and self.work < stop:
                better = self.swapped(subset)
            if better is subset:
                break
            subset = better
        return subset

    def refined(self, subset: Subset, size: int, budget: float, rng: np.random.Generator) -> Subset:
        """The best of many descents, each from the present subset with some columns changed."""
        count = self._matrix.shape[1]
        stop, best, idle = self.work + budget, subset, 0
        while self.work < stop and best.miss > RESOLUTION and idle < count * size:
            kept = rng.permutation(subset.columns)[rng.integers(1, 4) :]
            fresh = rng.integers(count, size=rng.integers(1, 3))[: size - kept.size]
            trial = self.descended(self.fit(np.union1d(kept, fresh)), size, stop - self.work)
            # A slightly worse subset is followed too, or the search would stay in one valley.
            if trial.miss < max(subset.miss, best.miss * (1 + 0.3 * rng.exponential())):
                subset = trial
            idle = 0 if _better(best, trial) is trial else idle + 1
            best = _better(best, trial)
        return best

    def _view(self, subset: Subset) -> "_View":
        self._tick()
        columns, weights = subset.columns, subset.weights
        free = (self._lower[columns] < weights) & (weights < self._upper[columns])
        basis, triangle = np.linalg.qr(self._matrix[:, columns[free]])
        coordinates = basis.T @ self._matrix
        rest = self._matrix - basis @ coordinates
        residual = self._target - self._matrix[:, columns] @ weights
        residual -= basis @ (basis.T @ residual)
        inverse = np.linalg.inv(triangle)
        rows, count = rest.shape
        self.work += 1e6 + count * (rows * (15 + basis.shape[1]) + 150 * basis.shape[1])
        squares = np.einsum("ij,ij->j", rest, rest) + self._noise
        return _View(
            columns[free], weights[free], inverse, inverse @ coordinates, squares, residual @ rest
        )

    def _inside(self, view: "_View", weights: Floats) -> NDArray[np.bool_]:
        lower, upper = self._lower[view.free, None], self._upper[view.free, None]
        return np.asarray(((lower <= weights) & (weights <= upper)).all(axis=0))


@dataclass(frozen=True)
class _View:
    """Every column as seen from the subset's free ones, those strictly within their bounds."""

    free: Indices
    weights: Floats
    inverse: Floats  # of the free columns' triangular factor
    shares: Floats  # the free columns' weights in the best fit of each column
    squares: Floats  # what that fit leaves, squared
    pull: Floats  # and its product with the residual


def _least(scores: Floats, count: int, below: float) -> Indices:
    """Positions of the lowest scores under a limit, the lowest first."""
    places = np.flatnonzero(scores < below)
    if places.size > count:
        places = np.sort(places[np.argpartition(scores[places], count)[:count]])
    return places[np.argsort(scores[places], kind="stable")]


def _better(old: Subset, new: Subset) -> Subset:
    return new if old.miss > RESOLUTION and new.miss < old.miss * (1 - 1e-6) else old
