"""The textbook case by each classical method beside its NumPy twin, and choosing ten loans."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

import solver_twins
from harness import Row, race, require_same
from pdd_native.optim import solve_nnls, solve_qp
from pdd_native.rates import Shocks, pnl_matrix, pnl_totals, present_values, random_loans
from pdd_native.replication import replicate
from solvers import CURVE

BOOK, CANDIDATES = random_loans(1000, seed=0), random_loans(10, seed=1)


def run(quick: bool) -> Iterator[Row]:
    repeats = 1 if quick else 5
    with threadpool_limits(1):
        yield from fit_pnl(repeats)
        yield from fit_value("stress", Shocks.parallel(), repeats)
        yield from fit_value("sensitivity", Shocks.key_rates(CURVE), repeats)
        [(seconds, found)] = race(partial(replicate, BOOK, CURVE, size=10, threads=1), repeats=1)
        require_same("ten loans, unseen P&L error", found.unseen_error, 0, 2e-5)
        note = f"unseen P&L error {found.unseen_error:.1e}"
        yield Row("replicate 1,000 loans with 10 of them", 1, seconds, note=note)


def fit_pnl(repeats: int) -> Iterator[Row]:
    A, b = (
        pnl_matrix(CANDIDATES, CURVE, Shocks.parallel()),
        pnl_totals(BOOK, CURVE, Shocks.parallel()),
    )
    unit_A, unit_b = A / np.linalg.norm(A, axis=0), b / np.linalg.norm(b)
    least = optimize.nnls(unit_A, unit_b)[1]
    for method in ("projected-gradient", "active-set"):
        twin = getattr(solver_twins, method.replace("-", "_"))
        calls = partial(solve_nnls, A, b, method=method), partial(twin, unit_A, unit_b)
        (ours, found), (theirs, (x, count)) = race(*calls, repeats=repeats)
        misses = (
            np.linalg.norm(A @ found.x - b) / np.linalg.norm(b),
            np.linalg.norm(unit_A @ x - unit_b),
        )
        require_same(f"pnl by {method}", misses, least, 1e-7)
        note = f"{found.iterations:,} iterations against {count:,}"
        yield Row(f"textbook pnl, {method}", 1, ours, "NumPy twin", theirs, note=note)


def fit_value(problem: str, shocks: Shocks, repeats: int) -> Iterator[Row]:
    G, h = pnl_matrix(CANDIDATES, CURVE, shocks), pnl_totals(BOOK, CURVE, shocks)
    v, value = present_values(CANDIDATES, CURVE), present_values(BOOK, CURVE).sum()
    # For the twins: each weight as a share of the book's value, and rows of length 1.
    used = G.any(axis=1)
    rows = G[used] * value / v
    lengths = np.linalg.norm(rows, axis=1)
    scaled = (
        np.ones((v.size, v.size)),
        -np.ones(v.size),
        rows / lengths[:, None],
        h[used] / lengths,
    )
    for method in ("uzawa", "arrow-hurwicz", "augmented-lagrangian"):
        twin = getattr(solver_twins, method.replace("-", "_"))
        solve = partial(solve_qp, np.outer(v, v), -value * v, G, h, lb=0, method=method)
        (ours, found), (theirs, (x, count)) = race(solve, partial(twin, *scaled), repeats=repeats)
        require_same(f"{problem} by {method}", v @ found.x / value, x.sum(), 1e-5)
        note = f"{found.iterations:,} iterations against {count:,}"
        yield Row(f"textbook {problem}, {method}", 1, ours, "NumPy twin", theirs, note=note)
