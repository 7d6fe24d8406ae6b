"""The contracts of a canton through time.

From year 2 on, points with one guaranteed rate are served one rate, so they lapse alike if their
structural rates are alike too. All else that tells them apart (mortality, loadings, the lapses of
year 1) is the same in every scenario. Such points therefore form a pool, which is projected as one
point with their mean rates of each year, weighted by reserves. Nothing is approximated.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native.alm._engine.arrays import positive_ratio
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.rows import places
from pdd_native.alm._savings import steps
from pdd_native.alm._savings.model import Savings

Places = NDArray[np.intp]
_CELLS_PER_BATCH = 16_000  # pools by scenarios; this many stay in the processor's cache
_FEW_SCENARIOS = 64


@dataclass(frozen=True)
class Paths:
    """What is known of each point in advance. Arrays go by year (from 0, for year 1) and point."""

    reserve: Floats  # at the start, after any mass lapse; by point alone
    contracts: Floats  # likewise
    lapses: Floats  # the whole rate in year 1, and the structural one afterwards
    mortality: Floats


class Exits(NamedTuple):
    contracts: Floats  # at the opening of the year
    stock: Floats
    lapsing: Floats  # the reserve that lapses; `lapses` is what it is paid
    lapses: Floats
    benefits: Floats
    guaranteed_benefits: Floats
    guaranteed_interest: Floats
    loadings: Floats


class Credit(NamedTuple):
    reserve: Floats
    interest: Floats
    social_levy: Floats
    guaranteed_levy: Floats


def batches(model: Savings, state: State, target: float) -> Iterator["Pools"]:
    """Every pool, a few of one canton at a time. `target` is the rate expected at the start."""
    points, shock = model.points, state.applied_shock
    lapses, mortality = model._decrements(state.years)
    gap = np.nan_to_num(points.served_rate - target)
    dynamic = steps.dynamic_lapse_rate(gap, model.dynamic_lapses)
    lapses[0] = steps.lapse_rate(lapses[0], dynamic, shock=shock.lapse)
    mortality *= 1 + shock.mortality
    mortality[0] += shock.catastrophe
    kept = 1 - shock.mass_lapse
    paths = Paths(points.reserve * kept, points.contracts * kept, lapses, np.minimum(mortality, 1))

    canton = places(model._cantons(state.cantons), state.cantons)
    keys = np.vstack([canton, points.guaranteed_rate, lapses[1:]])
    order = np.lexsort(keys[::-1])
    pool = np.append(0, np.diff(keys[:, order]).any(axis=0).cumsum())
    size = min(max(_CELLS_PER_BATCH // len(state.scenarios), 16), 128)
    within = pool - pool[np.searchsorted(canton[order], canton[order])]
    cuts = np.flatnonzero(np.diff(canton[order]) | np.diff(within // size)) + 1
    for rows, members in zip(np.split(order, cuts), np.split(pool, cuts), strict=True):
        yield Pools(model, state, paths, int(canton[rows[0]]), rows, members - members[0])


class Pools:
    """A few pools of one canton. Its arrays go by pool and scenario; answers, by scenario."""

    def __init__(
        self, model: Savings, state: State, paths: Paths, canton: int, rows: Places, pool: Places
    ) -> None:
        self.canton, self._model, self._pool = canton, model, _as_index(pool)
        self._shock = state.applied_shock.lapse
        points, firsts = model.points, np.flatnonzero(np.diff(pool, prepend=-1))
        reserve, lapses, mortality = (
            paths.reserve[rows],
            paths.lapses[:, rows],
            paths.mortality[:, rows],
        )

        def total(values: Floats) -> Floats:
            return np.asarray(np.add.reduceat(values, firsts, axis=-1))

        def mean(values: Floats, weights: Floats) -> Floats:
            return positive_ratio(total(values * weights), total(weights))

        # What is left of each point at each year end, but for the lapses that depend on scenarios.
        left = (1 - lapses[0]) * np.cumprod(1 - mortality, axis=0)
        at_risk = reserve * np.vstack([1 - lapses[0], left[:-1]])
        self._lapses = np.vstack([mean(lapses[0], reserve), lapses[1:, firsts]])[:, :, None]
        self._mortality = mean(mortality, at_risk)[:, :, None]
        self._loading = mean(points.loading[rows], reserve * left)
        self._contracts = total(paths.contracts[rows] * np.vstack([np.ones(len(rows)), left[:-1]]))
        self._shares = positive_ratio(reserve * left, total(reserve * left)[:, pool])
        self._terms = points.profit_share[rows], points.loading[rows], points.guaranteed_rate[rows]

        self._guarantee = points.guaranteed_rate[rows[firsts]]
        distinct, level = np.unique(self._guarantee, return_inverse=True)
        self._level = _as_index(level)
        self.guarantees = distinct[:, None]  # pools with one guarantee share their served rate
        self._served = self.guarantees
        count = len(state.scenarios)
        self._reserve = np.repeat(total(reserve)[:, None], count, axis=1)
        self._shadow = self._reserve.copy()  # the reserve, had it earned its guarantee alone
        self._in_force = np.ones_like(self._reserve)
        pooled = len(rows) > len(firsts) and count >= _FEW_SCENARIOS
        self._steps = _SharingSteps(pool, *self._terms) if pooled else None

    def exits(self, year: int, target: Floats) -> Exits:
        """Takes the year's lapses and deaths out of the reserve, which leaves the stock."""
        at, guarantee = year - 1, self._guarantee
        contracts = _weighted(self._contracts[at], self._in_force)
        if year == 1:
            lapses = np.broadcast_to(self._lapses[0], self._reserve.shape)
        else:
            dynamic = steps.dynamic_lapse_rate(self._served - target, self._model.dynamic_lapses)
            lapses = steps.lapse_rate(self._lapses[at], dynamic[self._level], shock=self._shock)
            self._in_force *= 1 - lapses
        exits = steps.exit_rate(lapses, self._mortality[at])
        lapsing, leaving, shadow_leaving = (
            self._reserve * lapses,
            self._reserve * exits,
            self._shadow * exits,
        )
        self._reserve -= leaving
        self._shadow -= shadow_leaving
        # These steps are linear, so each is worked out for one unit and used as a weight.
        paid = steps.benefits(1.0, guarantee)
        interest = _weighted(steps.guaranteed_interest(1.0, 0.0, guarantee), self._reserve)
        interest += _weighted(steps.guaranteed_interest(0.0, 1.0, guarantee), leaving)
        return Exits(
            contracts=contracts,
            stock=self._reserve.sum(axis=0),
            lapsing=lapsing.sum(axis=0),
            lapses=_weighted(paid, lapsing),
            benefits=_weighted(paid, leaving),
            guaranteed_benefits=_weighted(paid, shadow_leaving),
            guaranteed_interest=interest,
            loadings=_weighted(self._loading[at], self._reserve),
        )

    def need(self, target: Floats) -> Floats:
        return _products(
            self._reserve, steps.sharing_need(1.0, target, self.guarantees)[self._level]
        )

    def contractual_sharing(self, year: int, earned: Floats) -> Floats:
        shares = self._shares[year - 1]
        if self._steps is not None:
            return self._steps.sharing(shares, self._reserve, earned)
        terms = (column[:, None] for column in self._terms)
        by_point = steps.contractual_sharing(shares[:, None], earned, *terms)
        return _products(self._reserve[self._pool], by_point)

    def credit(self, served_rates: Floats) -> Credit:
        """Adds the year's interest to the stock, net of the levy. Takes one rate a guarantee."""
        rate, self._served = self._model.social_levy, served_rates
        served = self._served[self._level]
        levied = steps.social_levy(served, rate)
        interest, levy = _products(self._reserve, served), _products(self._reserve, levied)
        self._reserve *= 1 + served - levied
        shadow_levy = steps.social_levy(self._guarantee, rate)
        guaranteed_levy = _weighted(shadow_levy, self._shadow)
        self._shadow *= (1 + self._guarantee - shadow_levy)[:, None]
        return Credit(self._reserve.sum(axis=0), interest, levy, guaranteed_levy)

    def stock_by_guarantee(self) -> tuple[Floats, Floats]:
        """The rising guarantees, and the stock of each."""
        if isinstance(self._level, slice):
            return self._guarantee, self._reserve
        firsts = np.flatnonzero(np.diff(self._level, prepend=-1))
        return self._guarantee[firsts], np.add.reduceat(self._reserve, firsts)

    def shadow_reserve(self) -> Floats:
        return np.asarray(self._shadow.sum(axis=0))


class _SharingSteps:
    """`steps.contractual_sharing` summed over pools, without spelling out their points.

    A point shares once the yield passes its threshold (c + g) / p. With points in that order, a
    pool's sharing is a straight line in the yield between two thresholds, found by running sums.
    """

    def __init__(self, pool: Places, share: Floats, loading: Floats, guarantee: Floats) -> None:
        kept = loading + guarantee
        threshold = np.divide(kept, share, out=np.where(kept < 0, -np.inf, np.inf), where=share > 0)
        self._order = np.argsort(threshold, kind="stable")
        self._thresholds, self._pool = threshold[self._order], pool[self._order]
        self._line = np.array([share, kept])[:, self._order]

    def sharing(self, shares: Floats, stock: Floats, earned: Floats) -> Floats:
        count = len(self._order)
        lines = np.zeros((2, len(stock), count + 1))
        lines[:, self._pool, np.arange(1, count + 1)] = self._line * shares[self._order]
        slope, kept = lines.cumsum(axis=2).take(np.searchsorted(self._thresholds, earned), axis=2)
        return np.maximum(earned * _products(stock, slope) - _products(stock, kept), 0.0)


def _as_index(rising: Places) -> Places | slice:
    """A slice where it picks the same rows, since it makes no copy."""
    return slice(None) if rising[-1] == len(rising) - 1 else rising


# Sums over pools. They are not matrix products, whose rounding may depend on the thread count.


def _weighted(weights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("p,ps->s", weights, values))


def _products(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("ps,ps->s", left, right))
