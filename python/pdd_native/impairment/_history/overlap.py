"""How the outcomes of overlapping years are tied together, if the model is right.

Each date's outcome has a place in its own forecast, from 0 to 1. Two years that share months of
price moves have related places, and how closely depends on the book. So a small likeness of the
book is run through thousands of years of the model, and histories are cut from its places.
"""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.impairment._closing.verdict import line_terms
from pdd_native.impairment._forecast.paths import simulate_paths
from pdd_native.impairment._inventory.holdings import Holdings, some_of
from pdd_native.impairment._inventory.rule import Rule

_LINES = 12
_YEARS_A_PATH, _PATHS = 200, 120
_HISTORIES = 4000


def simulated_places(
    lines: Holdings, correlation: float, rule: Rule, dates: Sequence[dt.date], every: int, seed: int
) -> Floats:
    """Histories by dates. `lines` have their volatilities, and `correlation` is their mean one."""
    # Lines are picked in proportion to their cost, so a dominant one is picked several times.
    marks = (np.arange(_LINES) + 0.5) / _LINES * lines.book_value.sum()
    picks = np.bincount(np.searchsorted(lines.book_value.cumsum(), marks), minlength=len(lines))
    few = some_of(lines, picks > 0)
    times = np.arange(12 * _YEARS_A_PATH + 1) / 12
    volatility = np.clip(few.volatility, 0.01, 1)
    prices = simulate_paths(
        1.0, volatility, 0.0, times, paths=_PATHS, seed=seed, correlation=correlation
    ).reshape(_PATHS, len(times), len(few))
    start = prices[:, :-12:every] / np.maximum(few.market_value, 1e-300)
    ends = [prices[:, month : len(times) - 12 + month : every] for month in range(12, 0, -1)]
    value = ends[0] / start
    high = np.maximum.reduce(ends[: max(round(12 * rule.window), 1)]) / start
    terms = line_terms(few, rule, few.appraised, dt.date(9000, 1, 1))
    provision = terms.book(value, high) @ (picks[picks > 0] / few.book_value)
    # Years with no provision are ranked by how near they came to one.
    nearest = (high / (terms.barrier * few.book_value)).min(axis=2)
    places = np.empty(provision.size)
    places[np.lexsort((-nearest.ravel(), provision.ravel()))] = np.arange(len(places)) + 0.5
    months = np.array([12 * day.year + day.month for day in dates])
    steps = (months - months[0]) // every
    firsts = np.linspace(0, len(places) - steps[-1] - 1, _HISTORIES).astype(np.intp)
    return np.asarray(places[firsts[:, None] + steps] / len(places))
