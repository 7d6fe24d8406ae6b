"""One line, ten years, `two-condition`, the plain bridge estimator in each precision.

Every side returns the yearly means; ours also gives standard errors and probabilities.
"""

import math
from collections.abc import Iterator

import numba
import numpy as np
import QuantLib as ql

import pdd_native as pdd
from harness import Row, in_own_process, race, require_same

SPOT = COST = 100.0
VOLATILITY, RATE, YEARS = 0.25, 0.02, 10
RULE = pdd.Rule.named("two-condition")

# Two steps of half a year. The barrier is at cost, which is a log return of 0.
DRIFT = (RATE - VOLATILITY**2 / 2) / 2
SPREAD = VOLATILITY * math.sqrt(0.5)
LIMIT = math.log(RULE.threshold * COST / SPOT)
CROSSING = -2 / SPREAD**2


def with_numpy(paths: int, chunk: int = 16_384) -> np.ndarray:
    """SFC64, chunks that fit the cache, in place, exponentials on the paths that need them."""
    random = np.random.Generator(np.random.SFC64(0))
    sums = np.zeros(YEARS)
    level, steps = np.empty(chunk), np.empty((2, chunk))
    start, end = steps
    low, under = np.empty(chunk, bool), np.empty(chunk, bool)
    for _ in range(paths // chunk):
        level.fill(0)
        for year in range(YEARS):
            # In standard deviations and without drift, so that only the paths kept are scaled.
            random.standard_normal(out=steps)
            start += level
            np.add(start, end, out=level)
            early, late = DRIFT * (2 * year + 1), DRIFT * (2 * year + 2)
            np.less_equal(level, (LIMIT - late) / SPREAD, out=low)
            low &= np.less(start, -early / SPREAD, out=under)
            kept = np.flatnonzero(low)
            a, b = start.take(kept), level.take(kept)
            b *= SPREAD
            b += late
            a *= SPREAD * CROSSING
            a += early * CROSSING
            a *= b
            np.subtract(1, np.exp(a, out=a), out=a)
            sums[year] += COST * a.sum() - SPOT * np.einsum("i,i", a, np.exp(b, out=b))
    return sums / paths


def with_single_numpy(paths: int, chunk: int = 32_768) -> np.ndarray:
    """In 32 bits. Box-Muller in vector code beats NumPy's own normals, and so does no selection."""
    random = np.random.SFC64(0)
    sums = np.zeros(YEARS)
    level, radius, angle, start, end = np.empty((5, chunk), np.float32)
    low = np.empty(chunk, bool)
    for _ in range(paths // chunk):
        level.fill(0)
        for year in range(YEARS):
            words = random.random_raw(chunk).view(np.int32).reshape(2, chunk)
            words[0] &= 0x7FFFFFFF
            np.copyto(radius, words[0], casting="unsafe")
            np.copyto(angle, words[1], casting="unsafe")
            radius += 0.5
            radius *= 2.0**-31
            np.log(radius, out=radius)
            radius *= -2 * SPREAD**2
            np.sqrt(radius, out=radius)
            angle *= math.pi * 2.0**-31
            np.multiply(np.cos(angle, out=start), radius, out=start)
            np.multiply(np.sin(angle, out=end), radius, out=end)
            start += level
            start += DRIFT
            end += DRIFT
            np.add(start, end, out=level)
            np.minimum(start, 0, out=start)
            start *= np.minimum(level, 0, out=end)
            start *= CROSSING
            np.subtract(1, np.exp(start, out=start), out=start)
            start *= np.less_equal(level, LIMIT, out=low)
            np.subtract(COST / SPOT, np.exp(end, out=end), out=end)
            sums[year] += SPOT * float(np.einsum("i,i", start, end))
    return sums / paths


@numba.njit(fastmath=True)
def numba_loop(random: np.random.Generator, paths: int) -> np.ndarray:
    sums = np.zeros(YEARS)
    for _ in range(paths):
        end = 0.0
        for year in range(YEARS):
            start = end + DRIFT + SPREAD * random.standard_normal()
            end = start + DRIFT + SPREAD * random.standard_normal()
            if end <= LIMIT and start < 0:
                sums[year] += (COST - SPOT * math.exp(end)) * (1 - math.exp(CROSSING * start * end))
    return sums / paths


def with_numba(paths: int) -> np.ndarray:
    return numba_loop(np.random.Generator(np.random.SFC64(0)), paths)


def with_quantlib(paths: int) -> None:
    """Its engine cannot watch part of a life, so this is the nearest job: an up-and-out put over
    the ten years, with its bridge correction, on the same twenty steps."""
    today, days = ql.Date(1, 1, 2025), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), VOLATILITY, days)
        ),
    )
    payoff, end = (
        ql.PlainVanillaPayoff(ql.Option.Put, COST),
        ql.EuropeanExercise(today + 360 * YEARS),
    )
    put = ql.BarrierOption(ql.Barrier.UpOut, 1.5 * COST, 0, payoff, end)
    put.setPricingEngine(
        ql.MCBarrierEngine(
            process, "pseudorandom", timeSteps=2 * YEARS, requiredSamples=paths, seed=1
        )
    )
    found, error = put.NPV(), put.errorEstimate()
    rule = pdd.Rule(1, 1.5, 5)  # the longest window, reached by a change of time
    right = pdd.expected_impairment(SPOT, COST, VOLATILITY * 2**0.5, 2 * RATE, YEARS / 2, rule)
    require_same("QuantLib", right * math.exp(-RATE * YEARS), found, 5 * error)


def ours(paths: int, threads: int, precision: str = "double") -> pdd.impairment.Forecast:
    return pdd.simulate_impairment(
        SPOT, COST, VOLATILITY, RATE, YEARS, RULE, paths=paths, threads=threads, precision=precision
    )


def timed(paths: int) -> float:
    return race(lambda: ours(paths, 2), repeats=1)[0][0]


def run(quick: bool) -> Iterator[Row]:
    paths = 2**16 if quick else 2**22
    sample = paths // 64
    with_numba(1)
    (one, found), (two, _), (numpy, by_numpy), (compiled, by_numba), (quantlib, _) = race(
        lambda: ours(paths, 1),
        lambda: ours(paths, 2),
        lambda: with_numpy(paths),
        lambda: with_numba(paths),
        lambda: with_quantlib(sample),
        repeats=1 if quick else 5,
    )
    exact = pdd.expected_impairment(SPOT, COST, VOLATILITY, RATE, np.arange(1, YEARS + 1), RULE)
    for name, means in (("ours", found.expected), ("NumPy", by_numpy), ("Numba", by_numba)):
        require_same(f"bridge, {name}", means, exact, 5 * found.standard_error)

    def each(*seconds: float) -> str:
        return (
            " against ".join(f"{time / paths / YEARS * 1e9:.3g}" for time in seconds)
            + " ns a path-year"
        )

    case = f"Bridge: 1 line, 10 years, {paths:,} paths"
    quantlib *= paths / sample
    yield Row(case, 1, one, "NumPy", numpy, note=each(one, numpy))
    yield Row(case, 1, one, "Numba", compiled, note=each(one, compiled))
    yield Row(
        case,
        1,
        one,
        "QuantLib",
        quantlib,
        note=f"{each(one, quantlib)}; scaled from {sample:,} paths",
    )
    yield Row(case, 2, two, "itself on 1 thread", one, note=each(two, one))

    (single, found), (numpy, _), (single_numpy, by_numpy) = race(
        lambda: ours(paths, 1, "single"),
        lambda: with_numpy(paths),
        lambda: with_single_numpy(paths),
        repeats=1 if quick else 5,
    )
    for name, means in (("ours", found.expected), ("NumPy", by_numpy)):
        require_same(f"bridge in single precision, {name}", means, exact, 5 * found.standard_error)
    for peer, seconds in (("NumPy", numpy), ("NumPy in single precision", single_numpy)):
        yield Row(f"{case}, single precision", 1, single, peer, seconds, note=each(single, seconds))
    for count in (paths, 100 * paths):
        seconds, megabytes = in_own_process(timed, count)
        yield Row(f"Bridge: 1 line, 10 years, {count:,} paths", 2, seconds, megabytes=megabytes)
