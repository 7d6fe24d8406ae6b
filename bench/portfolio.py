"""Correlated shares over ten years, with the 99.5% quantile and shortfall of each year.

Our side also gives charges, reversals, probabilities and each line's contribution.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

import pdd_native as pdd
from harness import Row, in_own_process, race, require_same

RATE, YEARS, LEVEL, BARRIER = 0.02, 10, 0.995, 0.8
FACTORS = 10


def market(shares: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Synthetic values (each line cost 1), volatilities and loadings."""
    random = np.random.default_rng(0)
    loadings = random.uniform(-0.2, 0.2, (shares, FACTORS))
    loadings[:, 0] = random.uniform(0.4, 0.7, shares)
    return random.uniform(0.7, 1.3, shares), random.uniform(0.15, 0.45, shares), loadings


def matrix_of(loadings: np.ndarray) -> np.ndarray:
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1)
    return matrix


def with_numpy(shares: int, paths: int, threads: int, utmost: bool, chunk: int = 250) -> np.ndarray:
    """Each year's outcomes: SFC64, chunks, in place, maxima drawn only where they matter.

    Normally BLAS has the threads. At its `utmost`, chunks run on a pool, so that every operation
    uses them all, and the product is cut into bands that skip most of the zero triangle.
    """
    spot, volatility, loadings = market(shares)
    root = np.linalg.cholesky(matrix_of(loadings))
    cuts = list(pairwise(np.linspace(0, shares, 5 if utmost else 2).astype(int)))
    bands = [np.ascontiguousarray(root[low:high, :high]) for low, high in cuts]
    spread = volatility * np.sqrt(0.5)
    # Levels are distances above the barrier, in half-year standard deviations.
    drift = ((RATE - volatility**2 / 2) / 2 / spread)[:, None]
    spreads = np.repeat(spread, chunk)

    def simulate(seed: int) -> np.ndarray:
        random = np.random.Generator(np.random.SFC64(seed))
        normals, moves = np.empty((2, 2, shares, chunk))
        level = np.repeat(np.log(spot / BARRIER) / spread, chunk).reshape(shares, chunk)
        totals = np.empty((YEARS, chunk))
        for year in range(YEARS):
            random.standard_normal(out=normals)
            for (low, high), band in zip(cuts, bands, strict=True):
                np.matmul(band, normals[:, :high], out=moves[:, low:high])
            moves += drift
            start = np.add(moves[0], level, out=moves[0])
            np.add(start, moves[1], out=level)
            kept = np.flatnonzero(np.maximum(start, level, out=moves[1]) < 0)
            end = level.take(kept)
            stayed = 2 * start.take(kept) * end > random.standard_exponential(len(kept))
            losses = (1 - BARRIER * np.exp(end * spreads.take(kept))) * stayed
            totals[year] = np.bincount(kept % chunk, losses, chunk)
        return totals

    blas, workers = (1, threads) if utmost else (threads, 1)
    with threadpool_limits(blas), ThreadPoolExecutor(workers) as pool:
        return np.hstack(list(pool.map(simulate, range(paths // chunk))))


def ours(
    shares: int,
    lots: int,
    paths: int,
    threads: int,
    factors: bool = False,
    precision: str = "double",
) -> tuple[float, pdd.impairment.Forecast]:
    spot, volatility, loadings = market(shares)
    start = time.perf_counter()
    found = pdd.simulate_impairment(
        np.repeat(spot, lots),
        np.tile(np.linspace(1, 1.2, lots), shares),
        np.repeat(volatility, lots),
        RATE,
        YEARS,
        paths=paths,
        threads=threads,
        levels=[LEVEL],
        precision=precision,
        underlying=np.repeat(np.arange(shares), lots),
        correlation=pdd.impairment.FactorModel(loadings) if factors else matrix_of(loadings),
    )
    return time.perf_counter() - start, found


def run(quick: bool) -> Iterator[Row]:
    shares, paths = (20, 4000) if quick else (500, 100_000)
    case = f"Tail: {shares} correlated shares, 10 years, {paths:,} paths"
    for threads in (1, 2):
        (seconds, found), megabytes = in_own_process(ours, shares, 1, paths, threads)
        width = found.quantiles_high[0] - found.quantiles_low[0]
        for utmost, peer in ((False, "NumPy with its BLAS"), (True, "NumPy, pooled and banded")):
            ((numpy, outcomes),) = race(
                partial(with_numpy, shares, paths, threads, utmost), repeats=1
            )
            require_same(
                "tail", found.quantiles[0], np.quantile(outcomes, LEVEL, axis=1), 2 * width
            )
            require_same("mean", found.expected, outcomes.mean(axis=1), 7 * found.standard_error)
            yield Row(case, threads, seconds, peer, numpy, megabytes=megabytes)
        (single, again), megabytes = in_own_process(
            ours, shares, 1, paths, threads, False, "single"
        )
        require_same("single precision", again.quantiles[0], found.quantiles[0], 2 * width)
        peer = "itself in double precision"
        yield Row(f"{case}, single precision", threads, single, peer, seconds, megabytes=megabytes)
    larger = {
        "ten times the paths": (shares, 1, 10 * paths, 2),
        "ten times the lines, on the same shares": (shares, 10, paths, 2),
        f"{FACTORS} factors in place of the matrix": (shares, 1, paths, 2, True),
        f"{FACTORS} factors, ten times the shares": (10 * shares, 1, paths, 2, True),
    }
    for name, arguments in larger.items():
        (seconds, _), megabytes = in_own_process(ours, *arguments)
        yield Row(f"Tail: {name}", 2, seconds, megabytes=megabytes)
