"""A few lines that stand for many, and what that costs in accuracy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns, Result
from pdd_native.impairment._forecast.core_inputs import (
    Portfolio,
    closing_times,
    line_rules,
    make_portfolio,
    provenance,
)
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._forecast.result import year_numbers
from pdd_native.impairment._forecast.settings import Settings, documented
from pdd_native.impairment._forecast.simulation import evaluate
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve

_Indices = NDArray[np.intp]
_MAX_POINTS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelPoints(Result):
    """A few lines that stand for many, and the error that this makes.

    Attributes
    ----------
    points : Holdings
        The model points.
    ids : tuple of str
        The lines that they stand for.
    group : ndarray
        Each line's position among the points.
    horizons : ndarray
        The closings, in years from now.
    expected, line_by_line : ndarray
        By closing: the expected provision of the points, and that of the lines.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([70, 130], 100, 0.25)
    >>> found = pdd.impairment.model_points(lines, 0.02, 1, diversify=False)
    >>> found.group.tolist()
    [0, 0]
    """

    points: Holdings
    ids: tuple[str, ...]
    group: _Indices
    horizons: Floats
    expected: Floats
    line_by_line: Floats

    @property
    def error(self) -> Floats:
        """By closing. Negative where the points understate the provision.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> lines = pdd.Holdings([70, 130], 100, 0.25)
        >>> found = pdd.impairment.model_points(lines, 0.02, 1, diversify=False)
        >>> found.error.round(1)
        array([-18.3])
        """
        return self.expected - self.line_by_line

    @property
    def relative_error(self) -> Floats:
        """The error as a share of `line_by_line`; NaN where that is 0.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> lines = pdd.Holdings([70, 130], 100, 0.25)
        >>> found = pdd.impairment.model_points(lines, 0.02, 1, diversify=False)
        >>> found.relative_error.round(2)
        array([-0.87])
        """
        return self.error / np.where(self.line_by_line > 0, self.line_by_line, np.nan)

    def tables(self) -> dict[str, Columns]:
        """`model_point_error`, `model_points`, and each line's point in `model_point_groups`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> lines = pdd.Holdings([70, 130], 100, 0.25)
        >>> found = pdd.impairment.model_points(lines, 0.02, 1, diversify=False)
        >>> found.tables()["model_points"]["lines"].tolist()
        [2]
        """
        points = self.points
        return {
            "model_point_error": {
                "year": year_numbers(self.horizons),
                "model_points": self.expected,
                "line_by_line": self.line_by_line,
                "error": self.error,
                "relative_error": self.relative_error,
            },
            "model_points": {**points.tables()["holdings"], "lines": np.bincount(self.group)},
            "model_point_groups": {"id": self.ids, "point": np.array(points.ids)[self.group]},
        }

    def _headline(self) -> str:
        return f"{len(self.points):,} for {len(self.ids):,} lines"


@documented
def model_points(
    holdings: Holdings,
    rate: float | Curve,
    years: ArrayLike,
    *,
    size: int = 1,
    diversify: bool = True,
    rule: Rule | str = "french",
    correlation: Dependence = None,
    method: str = "exact",
    paths: int = 100_000,
    seed: int = 0,
    steps: int | None = None,
    threads: int | None = None,
) -> ModelPoints:
    """Group lines by value-to-cost ratio, volatility and rule, into a few that stand for them.

    A point sums its lines' values and costs. Gains hide losses within it, so the error against
    line by line is always given.

    Parameters
    ----------
    holdings
    rate : float or Curve
        A yearly decimal, continuously compounded, or a curve.
    years
    size : int, default 1
        The most points to make.
    diversify : bool, default True
        A point's volatility is that of its basket under `correlation`. If False it is its
        lines' average, which is much closer for an expected provision.
    rule
    correlation
    method
    paths
    seed
    steps
    threads

    Returns
    -------
    ModelPoints

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([70, 130], 100, 0.25)
    >>> pdd.impairment.model_points(lines, 0.02, 1).points
    Holdings(1 lines, book value 200.00, market value 200.00)
    """
    settings = Settings(method=method, paths=paths, seed=seed, steps=steps)
    portfolio = make_portfolio(holdings, rate, closing_times(years), rule, correlation)
    if not isinstance(rate, Curve):
        checks.number("rate", rate)
    count = min(checks.whole("size", size, 1, _MAX_POINTS), len(holdings))
    if np.isnan(holdings.drift).any() and not np.isnan(holdings.drift).all():
        raise InputError("model points need a drift for every line or for none")
    group = _groups(holdings, portfolio.rule, count)
    points = _merge(holdings, portfolio, group, checks.flag("diversify", diversify))
    recorded, used_seed = settings.recorded()
    merged = make_portfolio(points, rate, portfolio.closings, rule)
    return ModelPoints(
        provenance=provenance(
            holdings, rate, portfolio, recorded | {"size": count, "diversify": diversify}, used_seed
        ),
        points=points,
        ids=holdings.ids,
        group=group,
        horizons=portfolio.closings,
        expected=evaluate(merged, settings, threads)["provision"],
        line_by_line=evaluate(portfolio, settings, threads)["provision"],
    )


def _groups(holdings: Holdings, rule: Rule, count: int) -> _Indices:
    """Cost-weighted k-means, started by halving the widest group, so that no seed is needed."""
    tiny = 1e-300
    weights = np.maximum(holdings.book_value / max(holdings.book_value.max(), tiny), 1e-12)
    logs = np.log(holdings.market_value + tiny) - np.log(holdings.book_value + tiny)
    # Near cost, a point of volatility moves the provision about twice as much as 1% of value.
    places = np.column_stack(
        [np.clip(logs, -3, 3), 2 * holdings.volatility, *_rule_distances(holdings, rule)]
    )

    def centres(group: _Indices) -> Floats:
        sums = [np.bincount(group, weights * axis) for axis in places.T]
        means: Floats = np.column_stack(sums) / np.bincount(group, weights)[:, None]
        return means

    group = np.zeros(len(places), dtype=np.intp)
    for new in range(1, count):
        offsets = places - centres(group)[group]
        offsets[np.abs(offsets) < 1e-9] = 0
        spreads = np.array([np.bincount(group, weights * axis**2) for axis in offsets.T])
        axis, widest = np.unravel_index(spreads.argmax(), spreads.shape)
        if spreads[axis, widest] == 0:
            break
        offset = np.where(group == widest, offsets[:, axis], 0)
        group[offset > 0 if offset.max() > 0 else offset < 0] = new
    for _ in range(30):
        middles = centres(group)
        nearest = np.concatenate(
            [
                ((middles**2).sum(axis=1) - 2 * block @ middles.T).argmin(axis=1)
                for block in np.array_split(places, len(places) // 2000 + 1)
            ]
        )
        if (nearest == group).all() or len(np.unique(nearest)) < len(middles):
            break
        group = nearest
    ranks: _Indices = np.argsort(np.argsort(centres(group)[:, 0]))
    return ranks[group]


def _rule_distances(holdings: Holdings, rule: Rule) -> list[Floats]:
    """How far each line's rule is from the first line's, for the settings that differ."""
    rules = line_rules(holdings, rule)
    counts = rules.pop("observations")
    # Fewer observations act as a higher barrier, by this much for a volatility of about 25%.
    shift = np.where(counts > 0, 0.2 / np.sqrt(np.maximum(counts, 1)), 0)
    return [values - values[0] for values in (*rules.values(), shift) if np.ptp(values) > 0]


def _merge_rules(
    holdings: Holdings, rule: Rule, group: _Indices, by_value: Floats
) -> dict[str, Floats]:
    """A point averages its lines' levels, and takes the observations that hold the most cost."""
    rules = line_rules(holdings, rule)
    by_cost = np.where(np.bincount(group, holdings.book_value)[group] > 0, holdings.book_value, 1)
    by_cost = by_cost / np.bincount(group, by_cost)[group]
    merged = {}
    for name, weights in (("threshold", by_cost), ("barrier", by_cost), ("recovery", by_value)):
        has_own = np.bincount(group, ~np.isnan(getattr(holdings, name))) > 0
        mean = np.bincount(group, weights * rules[name])
        merged[name] = np.where(has_own, np.minimum(mean, rules[name].max()), np.nan)
    counts, kind = np.unique(holdings.observations, return_inverse=True)
    costs = np.zeros((group.max() + 1, len(counts)))
    np.add.at(costs, (group, kind), by_cost)
    return merged | {"observations": counts[costs.argmax(axis=1)]}


def _merge(holdings: Holdings, portfolio: Portfolio, group: _Indices, diversify: bool) -> Holdings:
    def total(values: Floats) -> Floats:
        return np.bincount(group, values).astype(np.float64)

    value = total(holdings.market_value)
    weights = np.where(value[group] > 0, holdings.market_value, 1)
    weights = weights / total(weights)[group]
    risks = weights * holdings.volatility
    volatility = total(risks)
    if diversify:
        drivers = portfolio.lines["underlying"]
        for point in range(len(value)):
            exposure = np.bincount(drivers, np.where(group == point, risks, 0)).astype(float)
            volatility[point] = np.sqrt(max(_variance(exposure, portfolio), 0))
    highs = holdings.window_high
    if highs is not None:
        # The lines need not have peaked together: this is the most that the point can have reached.
        seen = ~np.isnan(highs)
        filled = np.where(seen, highs, holdings.market_value[:, None])
        columns = [
            np.where(total(any_price.astype(float)) > 0, total(column), np.nan)
            for any_price, column in zip(seen.T, filled.T, strict=True)
        ]
        highs = np.column_stack(columns) if columns else None
    return Holdings(
        value,
        total(holdings.book_value),
        volatility,
        ids=[f"point {number}" for number in range(1, len(value) + 1)],
        dividend_yield=total(weights * holdings.dividend_yield),
        drift=total(weights * holdings.drift),
        provision=None if holdings.provision is None else total(holdings.provision),
        window_high=highs,
    ).replace(**_merge_rules(holdings, portfolio.rule, group, weights))


def _variance(exposure: Floats, portfolio: Portfolio) -> float:
    held = np.flatnonzero(exposure)
    exposure = exposure[held]
    if portfolio.correlation.size:
        return float(exposure @ portfolio.correlation[np.ix_(held, held)] @ exposure)
    if portfolio.loadings.size:
        loadings = portfolio.loadings[held]
        own = 1 - (loadings**2).sum(axis=1)
        return float(((exposure @ loadings) ** 2).sum() + own @ exposure**2)
    return float(exposure @ exposure)
