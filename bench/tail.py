"""The time to know each year's 99.5% quantile within 0.5%, on correlated shares over ten years.

Every side stops a year as soon as it and the later ones are accurate enough. Ours also gives
shortfalls, each line's contribution, charges and exact means, and pays for a pilot run. The tilted
NumPy is handed a tuned law for nothing.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

import pdd_native as pdd
from harness import Row, race, require_same
from portfolio import BARRIER, LEVEL, RATE, YEARS, market, matrix_of, with_numpy

REACH = 1.96
STRATA, CHUNK, FIRST_ROUND = 64, 128, 2048
SCORES = np.linspace(-8, 8, 257)
LAW = 0.9 * ndtr((SCORES - 2.65) / 0.4) + 0.1 * ndtr((SCORES - 2.58) / 0.8)


@cache
def inputs(shares: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    spot, volatility, loadings = market(shares)
    return spot, volatility, matrix_of(loadings)


class TiltedNumPy:
    """The core's sampler: each path has a twin whose score in one direction is drawn from LAW.

    As in `portfolio.with_numpy`, levels are distances above the barrier in half-year deviations.
    """

    def __init__(self, shares: int, real: type) -> None:
        spot, volatility, matrix = inputs(shares)
        root = np.linalg.cholesky(matrix).astype(real)
        self.cuts = list(pairwise(np.linspace(0, shares, 5).astype(int)))
        self.bands = [np.ascontiguousarray(root[low:high, :high]) for low, high in self.cuts]
        spread = volatility * np.sqrt(0.5)
        start, drift = np.log(spot / BARRIER) / spread, (RATE - volatility**2 / 2) / 2 / spread
        self.real, self.spreads = real, np.repeat(spread, CHUNK).astype(real)
        self.start, self.drift = start[:, None].astype(real), drift[:, None].astype(real)
        self.directions = []
        for steps in 2 * np.arange(1, YEARS + 1):
            responses = np.full(shares, -0.5)
            for _ in range(4):
                mean = start + drift * steps + 2.58 * np.sqrt(steps) * responses
                deviation = np.sqrt(steps * (1 - responses**2))
                z, total = (-0.6 - mean) / deviation, spread * deviation
                recovered = BARRIER * np.exp(spread * mean + total**2 / 2) * ndtr(z - total)
                jump = (1 - BARRIER * np.exp(-0.6 * spread)) * np.exp(-z * z / 2) / 2.5 / total
                weights = -spread * (recovered + jump)
                weights /= np.sqrt(weights @ matrix @ weights)
                responses = matrix @ weights
            self.directions.append((weights.astype(real), responses[:, None].astype(real)))

    def provisions(self, start: np.ndarray, end: np.ndarray, draws: np.ndarray) -> np.ndarray:
        kept = np.flatnonzero((np.minimum(start, 0) * end > draws) & (end < 0))
        losses = 1 - BARRIER * np.exp(end.take(kept) * self.spreads.take(kept))
        return np.bincount(kept % CHUNK, losses, CHUNK)

    def chunk(self, years: int, seed: int) -> np.ndarray:
        """Years by (provisions, weights) by paths by (path, twin)."""
        random = np.random.Generator(np.random.SFC64(seed))
        normals, moves = np.empty((2, 2, len(self.start), CHUNK), self.real)
        level = np.repeat(self.start, CHUNK, axis=1)
        found = np.empty((years, 2, CHUNK, 2))
        for year, (weights, responses) in enumerate(self.directions[:years]):
            random.standard_normal(out=normals, dtype=self.real)
            for (low, high), band in zip(self.cuts, self.bands, strict=True):
                np.matmul(band, normals[:, :high], out=moves[:, low:high])
            moves += self.drift
            start = np.add(moves[0], level, out=moves[0])
            np.add(start, moves[1], out=level)
            before, scale = 2 * year + 1, np.sqrt(2 * year + 1 + 0.6**2)
            early = weights @ start - weights @ (self.start + before * self.drift)
            own = (early + 0.6 * (weights @ moves[1] - weights @ self.drift)) / scale
            uniforms = (random.random((CHUNK // STRATA, 1)) + np.arange(STRATA) / STRATA) % 1
            scores = np.stack([own, np.interp(uniforms.ravel(), LAW, SCORES)], axis=1)
            push = ((scores[:, 1] - own) / scale).astype(self.real)
            draws = random.standard_exponential(level.shape, self.real)
            draws /= 2
            found[year, 0, :, 0] = self.provisions(start, level, draws)
            start += responses * (push * before)
            end = np.add(level, responses * (push * (before + 0.6)), out=moves[1])
            found[year, 0, :, 1] = self.provisions(start, end, draws)
            normal = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
            tilted = 16 * np.diff(LAW)[np.searchsorted(SCORES, scores) - 1]
            found[year, 1] = normal / (normal + tilted)
        return found

    def quantiles(self, share: float, threads: int, seed: int) -> np.ndarray:
        chunks: list[np.ndarray] = []
        quantiles, years, wanted = np.empty(YEARS), YEARS, FIRST_ROUND
        with ThreadPoolExecutor(threads) as pool:
            while years:
                seeds = range(len(chunks), -(-wanted // CHUNK))
                chunks += pool.map(partial(self.chunk, years), (10**6 * seed + s for s in seeds))
                while years:
                    outcomes = np.hstack([chunk[years - 1] for chunk in chunks])
                    quantiles[years - 1], gap = weighted_quantile(*outcomes.reshape(2, -1))
                    if gap > share:
                        leap = np.clip(0.8 * (gap / share) ** 2, 1.2, 8)
                        wanted = int(leap * len(chunks) * CHUNK)
                        break
                    years -= 1
        return quantiles


def weighted_quantile(provisions: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The quantile, and how far its interval reaches as a share of it."""
    order = np.argsort(-provisions)
    mass, size = np.cumsum(weights[order]), len(weights) / 2 * (1 - LEVEL)
    quantile = provisions[order[np.searchsorted(mass, size)]]
    batches = (weights * (provisions > quantile)).reshape(-1, 2 * STRATA).sum(axis=1)
    spread = REACH * np.sqrt(len(batches) * batches.var(ddof=1))
    ends = provisions[order[np.searchsorted(mass, [size - spread, size + spread])]]
    return quantile, np.abs(ends / quantile - 1).max()


def ours(shares: int, share: float, threads: int, seed: int) -> pdd.impairment.Forecast:
    spot, volatility, matrix = inputs(shares)
    line = (spot, 1, volatility, RATE, YEARS)
    return pdd.simulate_impairment(
        *line, correlation=matrix, tail_error=share, threads=threads, seed=seed
    )


def tilted(shares: int, real: type, share: float, threads: int, seed: int) -> np.ndarray:
    with threadpool_limits(1):  # its own pool has the threads
        return TiltedNumPy(shares, real).quantiles(share, threads, seed)


def plain_paths(shares: int, share: float) -> np.ndarray:
    """How many plain paths must reach each year, from the variance that a longer run measures."""
    found = ours(shares, share / 4, 2, 99)
    error = (found.quantiles_high - found.quantiles_low) / (2 * found.quantiles)
    needed = (found.effective_paths * (error / share) ** 2)[0]
    return np.maximum.accumulate(needed[::-1])[::-1]


def run(quick: bool) -> Iterator[Row]:
    shares, share, seeds, sample = (20, 0.02, 1, 1000) if quick else (500, 0.005, 5, 10_000)
    needed = plain_paths(shares, share)
    case = f"Tail within {share:.1%}: {shares} correlated shares, 10 years"
    for threads in (1, 2):
        sides = [
            partial(ours, shares),
            *(partial(tilted, shares, t) for t in (np.float64, np.float32)),
        ]
        # How many paths a side needs varies with the seed, so the time is a mean over several.
        seconds = np.zeros(len(sides))
        for seed in range(seeds):
            with threadpool_limits(threads):
                timed = race(
                    *(partial(side, share, threads, seed) for side in sides),
                    repeats=1 if quick else 2,
                )
            seconds += [time / seeds for time, _ in timed]
            found = timed[0][1].quantiles[0]
            for _, theirs in timed[1:]:
                require_same("tilted tail", found, theirs, 3 * share * found)
        ((plain, _),) = race(partial(with_numpy, shares, sample, threads, True), repeats=1)
        note = (
            f"scaled from {sample:,} paths to {needed[0]:,.0f} in year 1, {needed[-1]:,.0f} in 10"
        )
        yield Row(
            case,
            threads,
            seconds[0],
            "NumPy, plain sampling",
            plain * needed.mean() / sample,
            note=note,
        )
        yield Row(case, threads, seconds[0], "NumPy, same tilt", seconds[1])
        yield Row(case, threads, seconds[0], "NumPy, same tilt, single precision", seconds[2])
