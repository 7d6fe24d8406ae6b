"""Which gains to realise, against SciPy on the same exact provision."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root

import pdd_native as pdd
from harness import Row, race, require_same

RATE = 0.025


def with_scipy(lines: pdd.Holdings, amount: float) -> float:
    """Equal marginal costs, by two nested root searches. It must assume convexity."""
    value, cost, volatility = lines.market_value, lines.book_value, lines.volatility

    def provision(*terms: NDArray[np.float64]) -> NDArray[np.float64]:
        return pdd.expected_impairment(*terms, RATE, 1.0, threads=1)

    def slope(at: NDArray[np.float64], *line: NDArray[np.float64]) -> NDArray[np.float64]:
        up, down = (provision(line[0], at * (1 + step), line[1]) for step in (1e-5, -1e-5))
        return (up - down) / (2e-5 * at)

    first, last = slope(cost, value, volatility), slope(value, value, volatility)

    def new_costs(price: float) -> NDArray[np.float64]:
        found, part = np.where(last <= price, value, cost), (first < price) & (price < last)
        found[part] = find_root(
            lambda at, *line: slope(at, *line) - price,
            (cost[part], value[part]),
            args=(value[part], volatility[part]),
            tolerances={"xrtol": 1e-5},
        ).x
        return found

    price = brentq(lambda x: (new_costs(x) - cost).sum() - amount, 0, last.max(), rtol=1e-5)
    return float(
        (provision(value, new_costs(price), volatility) - provision(value, cost, volatility)).sum()
    )


def run(quick: bool) -> Iterator[Row]:
    count, rng = 200 if quick else 10_000, np.random.default_rng(0)
    cost = rng.uniform(1e5, 1e6, count)
    lines = pdd.Holdings(cost * rng.uniform(1.02, 2, count), cost, rng.uniform(0.15, 0.45, count))
    amount = 0.3 * (lines.market_value - cost).sum()
    (ours, plan), (theirs, added) = race(
        partial(pdd.gains, lines, amount, RATE, threads=1),
        partial(with_scipy, lines, amount),
        repeats=1 if quick else 3,
    )
    require_same("added provision", plan.added_provision, added, 1e-3 * added)
    peer = "SciPy root searches on our formula"
    note = "ours also gives the two usual plans and the chart, and does not assume convexity"
    yield Row(f"gains to realise, {count:,} lines", 1, ours, peer, theirs, note=note)
