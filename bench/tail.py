"""The time to know each year's 99.5% quantile within 0.5%, on correlated shares over ten years.

Every side stops a year as soon as it and the later ones are accurate enough. Ours also gives
shortfalls, each line's contribution, charges and exact means, and pays for a pilot run. The tilted
NumPy is handed a tuned law for nothing. Plain NumPy draws its maxima independently, which is
quicker than the unbiased way.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy.linalg import get_blas_funcs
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


def bands_of(matrix: np.ndarray, real: type) -> list[tuple[slice, np.ndarray]]:
    """The Cholesky factor, cut so as to skip most of its zeros."""
    root = np.linalg.cholesky(matrix).astype(real)
    cuts = pairwise(np.linspace(0, len(root), 5).astype(int))
    return [(slice(low, high), np.ascontiguousarray(root[low:high, :high])) for low, high in cuts]


def blends() -> Iterator[np.ndarray]:
    """Each year's weights on the pool's four shocks: up to its window, and inside it."""
    level, inside, between, spare = np.eye(4)
    for year in range(YEARS):
        yield np.array([np.sqrt(2 * year + 1) * level, inside])
        for steps, move in enumerate((inside, between), 2 * year + 1):
            cosine, sine = np.sqrt([steps / (steps + 1), 1 / (steps + 1)])
            level, move[:] = cosine * level + sine * move, cosine * move - sine * level
        inside, spare = spare, inside


def fill_normals(random: np.random.Generator, out: np.ndarray) -> None:
    """In single precision, Box-Muller on NumPy's vector functions beats its ziggurat."""
    if out.dtype == np.float64:
        random.standard_normal(out=out)
        return
    for block in out:
        words = random.bit_generator.random_raw(block.size // 2).view(np.uint32).reshape(2, -1)
        radius, angle = block.reshape(2, -1)
        np.multiply(words[1].view(np.int32), np.pi / 2**31, out=angle, dtype=out.dtype)
        np.multiply((words[0] >> 1 | 1).view(np.int32), 2.0**-31, out=radius, dtype=out.dtype)
        length = np.sqrt(np.multiply(np.log(radius, out=radius), -2, out=radius))
        np.multiply(np.cos(angle, out=radius), length, out=radius)
        np.multiply(np.sin(angle, out=angle), length, out=angle)


def half_exponentials(normals: np.ndarray) -> np.ndarray:
    """-ln N(z) / 2. In single precision, by the core's polynomial, which beats SciPy's N."""
    if normals.dtype == np.float64:
        law = ndtr(normals)
    else:
        t = 1 / (1 + 0.2316419 * np.abs(normals))
        law = 0.530702714 * t
        for coefficient in (-0.726576013, 0.710706871, -0.142248368, 0.127414796):
            law += coefficient
            law *= t
        law *= np.exp(np.multiply(np.square(normals, out=t), -0.5, out=t), out=t)
        np.abs(np.subtract(normals > 0, law, out=law), out=law)
    return np.multiply(np.log(law, out=law), -0.5, out=law)


class TiltedNumPy:
    """The core's sampler: joint maxima, a pool of shocks that serves every year, and for each path
    a twin whose score in one direction is drawn from LAW.

    As in `portfolio.with_numpy`, levels are distances above the barrier in half-year deviations.
    """

    def __init__(self, shares: int, real: type) -> None:
        spot, volatility, matrix = inputs(shares)
        of_maxima = matrix * (0.7 + 0.3 * matrix**2)
        self.bands = bands_of(matrix, real), bands_of(of_maxima, real)
        spread = volatility * np.sqrt(0.5)
        start, drift = np.log(spot / BARRIER) / spread, (RATE - volatility**2 / 2) / 2 / spread
        self.real, self.spreads = real, np.repeat(spread, CHUNK).astype(real).reshape(-1, CHUNK)
        self.add_outer = get_blas_funcs("ger", dtype=real)
        self.years = []
        for steps, blend in zip(2 * np.arange(1, YEARS + 1), blends(), strict=True):
            responses = np.full(shares, -0.5)
            for _ in range(4):
                mean = start + drift * steps + 2.58 * np.sqrt(steps) * responses
                deviation = np.sqrt(steps * (1 - responses**2))
                z, total = (-0.6 - mean) / deviation, spread * deviation
                recovered = BARRIER * np.exp(spread * mean + total**2 / 2) * ndtr(z - total)
                jump = (1 - BARRIER * np.exp(-0.6 * spread)) * np.exp(-z * z / 2) / 2.5 / total
                weights = -spread * (recovered + jump)
                responses = matrix @ weights
                weights, responses = np.array([weights, responses]) / np.sqrt(weights @ responses)
            on_maxima = -of_maxima @ weights
            maxima = np.array([-weights, on_maxima]) / np.sqrt(-weights @ on_maxima)
            means = start + drift * np.array([[steps - 1], [steps]])
            parts = (np.cumsum(blend, axis=0), means[..., None], weights, responses, *maxima)
            self.years.append([part.astype(real) for part in parts])

    def correlated(self, random: np.random.Generator, out: np.ndarray, of_maxima: bool) -> None:
        normals = np.empty_like(out)
        fill_normals(random, normals)
        for rows, band in self.bands[of_maxima]:
            np.matmul(band, normals[:, : rows.stop], out=out[:, rows])

    def provisions(self, ends: np.ndarray, draws: np.ndarray, work: np.ndarray) -> np.ndarray:
        np.minimum(ends[1], 0, out=work[1])
        stayed = np.multiply(ends[0], work[1], out=work[0]) > draws
        np.exp(np.multiply(work[1], self.spreads, out=work[1]), out=work[1])
        np.multiply(np.subtract(1 / BARRIER, work[1], out=work[1]), stayed, out=work[1])
        return np.full(len(draws), BARRIER, self.real) @ work[1]

    def chunk(self, years: int, seed: int) -> np.ndarray:
        """Years by (provisions, weights) by paths by (path, twin)."""
        random = np.random.Generator(np.random.SFC64(seed))
        fresh = min(years, 2)
        pool = np.empty((2 * fresh, *self.spreads.shape), self.real)
        maxima, ends, work = np.empty((3, 2, *self.spreads.shape), self.real)
        self.correlated(random, pool, False)
        self.correlated(random, maxima[:fresh], True)
        draws = [half_exponentials(normals) for normals in maxima[:fresh]]
        found = np.empty((years, 2, CHUNK, 2))
        for year, (blend, means, weights, responses, *tilt) in enumerate(self.years[:years]):
            np.matmul(blend[:, : len(pool)], pool.reshape(len(pool), -1), out=ends.reshape(2, -1))
            before, on_maxima = 2 * year + 1, 0.15 * (year < 2)
            scale = np.sqrt(before + 0.6**2 + on_maxima**2)
            own = np.array([0.4, 0.6]) @ (weights @ ends)
            if on_maxima:
                own += on_maxima * (tilt[0] @ maxima[year])
            uniforms = (random.random((CHUNK // STRATA, 1)) + np.arange(STRATA) / STRATA) % 1
            scores = np.stack([own / scale, np.interp(uniforms.ravel(), LAW, SCORES)], axis=1)
            push = ((scores[:, 1] - scores[:, 0]) / scale).astype(self.real)
            ends += means
            twin_draws = draws[year % 2]
            found[year, 0, :, 0] = self.provisions(ends, twin_draws, work)
            for end, length in zip(ends, (before, before + 0.6), strict=True):
                self.add_outer(length, push, responses, a=end.T, overwrite_a=True)
            if on_maxima:
                self.add_outer(on_maxima, push, tilt[1], a=maxima[year].T, overwrite_a=True)
                twin_draws = half_exponentials(maxima[year])
            found[year, 0, :, 1] = self.provisions(ends, twin_draws, work)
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
        yield Row(case, threads, seconds[0], "NumPy, same method", seconds[1])
        yield Row(case, threads, seconds[0], "NumPy, same method, single precision", seconds[2])
