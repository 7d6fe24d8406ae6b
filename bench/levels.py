"""The widest vector kernels that the processor has, against the level below. Figures must agree."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np

import pdd_native as pdd
import portfolio
import rates
import tail
from harness import Row, in_own_process, race, require_same
from pdd_native import _core

LEVELS = ("baseline", "avx2", "avx512")


def cases(quick: bool) -> dict[str, Callable[[], np.ndarray]]:
    shares, scale = (20, 1) if quick else (500, 100)
    spot, volatility, _ = portfolio.market(100 * scale)
    line = partial(pdd.simulate_impairment, 100, 100, 0.25, 0.02, 10, threads=1)
    book, (_, shocks) = rates.dated_loans(100 * scale), rates.curve_moves(10 * scale)
    return {
        f"Bridge: 1 line, 10 years, {20_000 * scale:,} paths": lambda: (
            line(paths=20_000 * scale).expected
        ),
        "The same in single precision": lambda: (
            line(paths=20_000 * scale, precision="single").expected
        ),
        f"Tail: {shares} correlated shares, 10 years, 2,000 paths": lambda: (
            portfolio.ours(shares, 1, 2000, 1)[1].quantiles
        ),
        f"Tail within 0.5%: {shares} correlated shares, 10 years": lambda: (
            tail.ours(shares, 0.005, 1, 0).quantiles
        ),
        f"Exact: {len(spot):,} lines by 40 years": lambda: pdd.expected_impairment(
            spot[:, None], 1, volatility[:, None], 0.02, np.arange(1, 41), threads=1
        ).sum(axis=0),
        f"P&L matrix, {len(book):,} dated loans x {len(shocks):,} scenarios": lambda: (
            pdd.rates.pnl_matrix(book, rates.CURVE, shocks, threads=1)[:, 0]
        ),
    }


def timings(quick: bool) -> dict[str, tuple[float, np.ndarray]]:
    calls = cases(quick)
    return dict(zip(calls, race(*calls.values(), repeats=1 if quick else 3), strict=True))


def timings_at(level: str, quick: bool) -> dict[str, tuple[float, np.ndarray]]:
    """A process chooses its level once, so each needs a new one."""
    with mock.patch.dict(os.environ, PDD_VECTOR_LEVEL=level):
        found: dict[str, tuple[float, np.ndarray]] = in_own_process(timings, quick)[0]
    return found


def run(quick: bool) -> Iterator[Row]:
    widest = _core.support.vector_level()
    if widest == LEVELS[0]:
        return
    below = LEVELS[LEVELS.index(widest) - 1]
    ours, theirs = timings_at(widest, quick), timings_at(below, quick)
    for case, (seconds, figures) in ours.items():
        peer_seconds, peer_figures = theirs[case]
        require_same(case, figures, peer_figures, 1e-6 * np.abs(figures).max())
        yield Row(f"{case}, {widest}", 1, seconds, f"itself on {below}", peer_seconds)
