"""Sharing an amount between lines at the least total cost, whether or not each cost is convex.

Each line's cost is sampled. At a price for gains, a line takes the sample that suits it best, and
the price is found at which the takings add up: lines that are partly sold then share one marginal
cost. If the line left to make up the sum falls where its cost is not convex, its range is split and
both halves are tried. Samples are then added around the answer, and the search is repeated.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats

# A row a line in, and its cost at each of those gains out.
Cost = Callable[[Floats], Floats]

_FINEST_STEP = 2**-12  # of a line's range
_GOOD_ENOUGH = 1e-5
_MOST_SAMPLES_SEARCHED = 4_000_000
_PRICES = (1e-14, 1e14)
_HALVINGS, _ROUGH_HALVINGS = 48, 14


@dataclass(frozen=True)
class Samples:
    """Each line's cost at some gains, which rise along a row from 0 to the line's most."""

    gains: Floats
    costs: Floats

    @classmethod
    def of(cls, cost: Cost, most: Floats, steps: int) -> "Samples":
        gains = most[:, None] * np.linspace(0, 1, steps + 1)
        return cls(gains, cost(gains))

    def at(self, gains: Floats) -> Floats:
        """Each line's cost, on straight lines between samples."""
        rows = np.arange(len(gains))
        after = np.clip((self.gains <= gains[:, None]).sum(axis=1), 1, self.gains.shape[1] - 1)
        low, high = self.gains[rows, after - 1], self.gains[rows, after]
        share = np.divide(gains - low, high - low, out=np.ones(len(gains)), where=high > low)
        return np.asarray(
            (1 - share) * self.costs[rows, after - 1] + share * self.costs[rows, after]
        )

    def finer_around(self, chosen: Floats, cost: Cost) -> "Samples":
        """With a sample halfway to the next on each side of each line's gain."""
        below = np.where(self.gains < chosen[:, None], self.gains, 0).max(axis=1)
        above = np.where(self.gains > chosen[:, None], self.gains, self.gains[:, -1:]).min(axis=1)
        more = (np.column_stack([below, above]) + chosen[:, None]) / 2
        gains, costs = np.hstack([self.gains, more]), np.hstack([self.costs, cost(more)])
        order = np.argsort(gains, axis=1, kind="stable")
        return Samples(*(np.take_along_axis(x, order, axis=1) for x in (gains, costs)))


@dataclass(frozen=True)
class Allocation:
    """`gap` bounds how much less another plan could cost, on these samples."""

    gains: Floats
    gap: float


def cheapest(cost: Cost, samples: Samples, amount: float) -> Allocation:
    """`samples` are evenly spaced, and their last ones add up to `amount` or more."""
    found, steps = search(samples, amount), samples.gains.shape[1] - 1
    for _ in range(int(np.ceil(-np.log2(_FINEST_STEP * steps))) + 2):
        samples = samples.finer_around(found.gains, cost)
        found = search(samples, amount)
    return found


def search(samples: Samples, amount: float) -> Allocation:
    """Branch and bound. A node keeps, for a few lines, only a range of their samples."""
    order = itertools.count()
    waiting: list[tuple[float, int, tuple[tuple[int, slice], ...]]] = [(-np.inf, next(order), ())]
    best, least = samples.gains[:, -1], np.inf
    for _ in range(max(_MOST_SAMPLES_SEARCHED // samples.gains.size, 3)):
        if not waiting or waiting[0][0] >= least * (1 - _GOOD_ENOUGH):
            break
        barred = heapq.heappop(waiting)[2]
        costs = samples.costs.copy()
        for line, columns in barred:
            costs[line, columns] = np.inf
        if (relaxed := _at_one_price(samples.gains, costs, amount)) is None:
            continue
        gains, bound, line, (low, high) = relaxed
        if (total := samples.at(gains).sum()) < least:
            best, least = gains, total
        if high - low > 1 and bound < least * (1 - _GOOD_ENOUGH):
            middle = int(
                np.clip(np.searchsorted(samples.gains[line], gains[line]), low + 1, high - 1)
            )
            for columns in (slice(middle), slice(middle + 1, None)):
                heapq.heappush(waiting, (bound, next(order), (*barred, (line, columns))))
    return Allocation(best, max(least - waiting[0][0], 0.0) if waiting else 0.0)


def _at_one_price(
    gains: Floats, costs: Floats, amount: float, halvings: int = _HALVINGS
) -> tuple[Floats, float, int, tuple[int, int]] | None:
    """The gains, a bound on their cost, and the line that falls between two of its samples."""
    rows, able = np.arange(len(gains)), np.isfinite(costs)
    low, high = able.argmax(axis=1), gains.shape[1] - 1 - able[:, ::-1].argmax(axis=1)
    if not gains[rows, low].sum() <= amount <= gains[rows, high].sum() * (1 + 1e-12):
        return None
    cheap, dear = _PRICES
    for _ in range(halvings):
        # Most lines soon take the same sample at both prices, and need no further look.
        open_ = np.flatnonzero(low != high)
        if len(open_) == 0:
            break
        price, taken = (cheap * dear) ** 0.5, low.copy()
        taken[open_] = (costs[open_] - price * gains[open_]).argmin(axis=1)
        taken = np.clip(taken, low, high)
        if gains[rows, taken].sum() < amount:
            cheap, low = price, taken
        else:
            dear, high = price, taken
    start, room = gains[rows, low], gains[rows, high] - gains[rows, low]
    more = np.clip(amount - start.sum() - (np.cumsum(room) - room), 0, room)
    share = np.divide(more, room, out=np.zeros(len(room)), where=room > 0)
    bound = ((1 - share) * costs[rows, low] + share * costs[rows, high]).sum()
    line = int(np.minimum(share, 1 - share).argmax())
    chosen = np.where(share == 1, gains[rows, high], start + more)
    return chosen, float(bound), line, (int(low[line]), int(high[line]))


def pro_rata(unrealised: Floats, most: Floats, amount: float) -> Floats:
    """The same share of every line, as far as each one's cap allows."""
    caps = np.sort(most / unrealised)
    order = np.argsort(most / unrealised)
    capped = np.cumsum(most[order]) - most[order]
    reached = capped + caps * np.cumsum(unrealised[order][::-1])[::-1]
    share = np.interp(amount, [0, *reached], [0, *caps])
    return np.asarray(np.minimum(share * unrealised, most))


def in_turn(rank: Floats, most: Floats, amount: float) -> Floats:
    """Each line's all, from the highest rank down."""
    order, gains = np.argsort(-rank, kind="stable"), np.empty(len(most))
    gains[order] = np.clip(amount - (np.cumsum(most[order]) - most[order]), 0, most[order])
    return gains


def rough(samples: Samples, amount: float) -> Floats:
    """The answer if the costs are convex, and near it otherwise: enough for a chart."""
    found = _at_one_price(samples.gains, samples.costs, amount, _ROUGH_HALVINGS)
    return samples.gains[:, -1] if found is None else found[0]
