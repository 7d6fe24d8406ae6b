"""The solvers beside SciPy, PIQP and OSQP.

PDD_BENCH_QP_DIR may name a folder of .npz problems (P, q, G, h, A, b, lb, ub) to add.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import osqp
import piqp
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

from harness import Row, race, require_same
from pdd_native.optim import solve_nnls, solve_qp
from pdd_native.rates import Curve, Shocks, pnl_matrix, pnl_totals, random_loans

Program = dict[str, np.ndarray]
CURVE = Curve(
    [0.25, 0.5, 1, 3, 5, 7, 10, 15, 20, 30],
    np.array([2.10, 2.20, 2.45, 2.70, 2.75, 3.00, 3.20, 3.30, 3.32, 3.32]) / 100,
    compounding="continuous",
)
ACCURACY = 1e-6


def run(quick: bool) -> Iterator[Row]:
    with threadpool_limits(1):
        yield from least_squares(quick)
        scale = 4 if quick else 1
        families = {
            "sparse": [synthetic(seed, 400 // scale, 0.01 * scale) for seed in range(5)],
            "dense": [synthetic(seed, 300 // scale, 1.0) for seed in range(3)],
        }
        for name, family in families.items():
            size = family[0]["q"].size
            yield from programs(
                f"{len(family)} synthetic {name} QPs of {size} variables", family, quick
            )
        if folder := os.environ.get("PDD_BENCH_QP_DIR"):
            files = sorted(Path(folder).glob("*.npz"))
            if not files:
                raise SystemExit(f"PDD_BENCH_QP_DIR: no .npz file in {folder}")
            names = ("P", "q", "G", "h", "A", "b", "lb", "ub")
            family = [{name: np.load(file)[name] for name in names} for file in files]
            yield from programs(f"{len(family)} QPs from files", family, quick)


def least_squares(quick: bool) -> Iterator[Row]:
    rows, cols = (600, 200) if quick else (2000, 1000)
    book, shocks = random_loans(1000), Shocks.random(CURVE, rows)
    rng = np.random.default_rng(0)
    cases = {
        "loan P&L": (
            pnl_matrix(random_loans(cols, seed=1), CURVE, shocks),
            pnl_totals(book, CURVE, shocks),
        ),
        "normal entries": (rng.normal(size=(rows, cols)), rng.normal(size=rows)),
    }
    for name, (A, b) in cases.items():
        (ours, found), (theirs, peer) = race(
            partial(solve_nnls, A, b), partial(optimize.nnls, A, b), repeats=1 if quick else 5
        )
        miss, peer_miss = (
            np.linalg.norm(A @ x - b) / np.linalg.norm(b) for x in (found.x, peer[0])
        )
        require_same(f"least squares on {name}", max(miss, peer_miss), peer_miss, 1e-15)
        note = f"relative residual {miss:.3g} against {peer_miss:.3g}"
        case = f"least squares, {rows:,} by {cols:,}, {name}"
        yield Row(case, 1, ours, "scipy.optimize.nnls", theirs, note=note)


def synthetic(seed: int, size: int, density: float) -> Program:
    """A feasible, bounded program with a singular P, in units that span four digits."""
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-2, 2, size)

    def draw(rows: int, share: float) -> np.ndarray:
        return rng.normal(size=(rows, size)) * (rng.random((rows, size)) < share) / units

    root, G, A = draw(size // 2, density), draw(size // 2, density), draw(size // 5, density)
    x = rng.random(size) * units
    return {
        "P": root.T @ root,
        "q": rng.normal(size=size) / units,
        "G": G,
        "h": G @ x + rng.random(len(G)),
        "A": A,
        "b": A @ x,
        "lb": np.zeros(size),
        "ub": 3 * units,
    }


def programs(case: str, family: list[Program], quick: bool) -> Iterator[Row]:
    """Total time on the problems that a peer solves. Its matrices are converted beforehand."""
    totals = {"PIQP": np.zeros(3), "OSQP": np.zeros(3)}
    for program in family:
        calls = (partial(solve_qp, **program), by_piqp(program, True), by_piqp(program, False))
        (ours, found), *by_form = race(*calls, repeats=1 if quick else 3)
        if found.status != "solved":
            raise SystemExit(f"{case}: a problem ended as {found.status}")
        peers = {"PIQP": by_form, "OSQP": race(by_osqp(program, 0.2 if quick else 2), repeats=1)}
        for name, attempts in peers.items():
            times = [seconds for seconds, x in attempts if agrees(program, x, found.objective)]
            if times:
                totals[name] += (1, ours, min(times))
        if not agrees(program, found.x, found.objective):
            raise SystemExit(f"{case}: a solution violates its constraints")
        for _, x in by_form:
            if feasible(program, x):
                lowest = min(objective(program, x), found.objective)
                require_same(case, found.objective, lowest, ACCURACY * max(abs(lowest), 1))
    for name, (count, ours, theirs) in totals.items():
        if count:
            note = (
                f"on the {count:.0f} that {name} solves to 1e-6; all {len(family)} are solved here"
            )
            yield Row(case, 1, ours, name, theirs, note=note)


def objective(program: Program, x: np.ndarray) -> float:
    return float(0.5 * x @ program["P"] @ x + program["q"] @ x)


def feasible(program: Program, x: np.ndarray | None) -> bool:
    if x is None:
        return False
    values = np.concatenate([program["G"] @ x, program["A"] @ x, x])
    lower, upper = intervals(program)
    excess = np.maximum(values - upper, lower - values)
    return bool((excess <= ACCURACY * (1 + abs(values))).all())


def agrees(program: Program, x: np.ndarray | None, expected: float) -> bool:
    if x is None or not feasible(program, x):
        return False
    return abs(objective(program, x) - expected) <= ACCURACY * max(abs(expected), 1)


def intervals(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """Limits on (Gx, Ax, x)."""
    lower = np.concatenate([np.full(program["h"].size, -np.inf), program["b"], program["lb"]])
    return lower, np.concatenate([program["h"], program["b"], program["ub"]])


def by_piqp(program: Program, is_sparse: bool) -> Callable[[], Any]:
    P, A, G = ((sparse.csc_matrix if is_sparse else np.asfortranarray)(program[m]) for m in "PAG")

    def solve() -> np.ndarray | None:
        solver = piqp.SparseSolver() if is_sparse else piqp.DenseSolver()
        q, b, h, lb, ub = (program[name] for name in ("q", "b", "h", "lb", "ub"))
        solver.setup(P, q, A, b, G, None, h, lb, ub)
        return solver.result.x.copy() if solver.solve() == piqp.PIQP_SOLVED else None

    return solve


def by_osqp(program: Program, seconds: float) -> Callable[[], Any]:
    P = sparse.csc_matrix(np.triu(program["P"]))
    rows = sparse.csc_matrix(np.vstack([program["G"], program["A"], np.eye(program["q"].size)]))
    options = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 10**8, "time_limit": seconds}

    def solve() -> np.ndarray | None:
        solver = osqp.OSQP()
        solver.setup(P, program["q"], rows, *intervals(program), verbose=False, **options)
        found = solver.solve(raise_error=False)
        return found.x if found.info.status == "solved" else None

    return solve
