"""Evidence that the fast samplers are sound: no bias, less variance, and intervals that cover.

The times here are incidental; the findings are in the notes. A bias stops the run.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import pdd_native as pdd
from harness import Row, require_same
from portfolio import LEVEL, RATE, YEARS, market, matrix_of

REACH = 1.96
MEASURES = ("quantiles", "shortfall")


def portfolios(large: int) -> dict[str, dict[str, Any]]:
    """Arguments of `forecast` for synthetic lines: ordinary ones first, then the hard cases."""
    spot, volatility, loadings = market(39)
    lines, matrix = pdd.Holdings(spot, 1, volatility), matrix_of(loadings)
    size = np.where(np.arange(39) == 0, 100, 1)
    sector = np.where(np.arange(39) % 2, 0.8, -0.8)
    many = market(large)
    return {
        "39 shares": {"holdings": lines, "correlation": matrix},
        f"{large} shares": {
            "holdings": pdd.Holdings(many[0], 1, many[1]),
            "correlation": pdd.impairment.Correlation(matrix_of(many[2])),
        },
        "one dominant line": {
            "holdings": pdd.Holdings(spot * size, size, volatility),
            "correlation": matrix,
        },
        "independent shares": {"holdings": lines},
        "two opposed sectors": {
            "holdings": pdd.Holdings(1, np.ones(39), 0.25),
            "correlation": pdd.impairment.FactorModel(sector),
        },
        "carry": {"holdings": lines, "correlation": matrix, "rule": pdd.Rule(carry=True)},
        "factor model": {"holdings": lines, "correlation": pdd.impairment.FactorModel(loadings)},
    }


def stacked(runs: list[pdd.impairment.Forecast], name: str) -> np.ndarray:
    return np.array([getattr(run, name) for run in runs]).reshape(len(runs), -1)


def error_of(run: pdd.impairment.Forecast, name: str) -> np.ndarray:
    return (getattr(run, f"{name}_high")[0] - getattr(run, f"{name}_low")[0]) / (2 * REACH)


def study(name: str, problem: dict[str, Any], seeds: int, paths: int, plain_paths: int) -> Row:
    """Many short runs by importance, against one long plain run on other draws."""
    run = partial(pdd.forecast, **problem, rate=RATE, years=YEARS, levels=LEVEL, precision="single")
    plain = run(paths=plain_paths, seed=10**6)
    start = time.perf_counter()
    runs = [run(paths=paths, importance=True, seed=seed) for seed in range(seeds)]
    seconds = (time.perf_counter() - start) / seeds
    findings = []
    for measure in MEASURES:
        found, plain_error = stacked(runs, measure), error_of(plain, measure)
        variance = found.var(axis=0, ddof=1)
        error = np.sqrt(plain_error**2 + variance / seeds)
        require_same(f"{name}, {measure}", found.mean(axis=0), getattr(plain, measure), 5 * error)
        gain = plain_error**2 * plain_paths / (variance * paths)
        covered = coverage(runs, measure, found.mean(axis=0))
        findings.append(f"{measure}: variance {gain.min():.0f} to {gain.max():.0f} times lower, ")
        findings[-1] += f"covered {span(covered)}"
    claimed = np.median(stacked(runs, "effective_paths"), axis=0) / paths
    findings.append(f"effective paths {claimed.min():.0f} to {claimed.max():.0f} times as many")
    for mean, errors in (("expected", "standard_error"), ("charge", "charge_error")):
        found, plain_error = stacked(runs, mean), getattr(plain, errors)
        error = np.sqrt(plain_error**2 + found.var(axis=0, ddof=1) / seeds)
        require_same(f"{name}, {mean}", found.mean(axis=0), getattr(plain, mean), 5 * error)
        noise = stacked(runs, errors).mean(axis=0) / plain_error * np.sqrt(paths / plain_paths)
        findings.append(f"{mean}: at most {noise.max():.2f} of the plain error")
    case = f"Importance: {name}, {seeds} seeds of {paths:,} paths"
    return Row(case, 2, seconds, note="; ".join(findings))


def coverage(runs: list[pdd.impairment.Forecast], measure: str, truth: np.ndarray) -> np.ndarray:
    low, high = (stacked(runs, f"{measure}_{end}") for end in ("low", "high"))
    return ((low <= truth) & (truth <= high)).mean(axis=0)


def span(shares: np.ndarray) -> str:
    return f"{shares.min():.1%} to {shares.max():.1%}"


def stopping(name: str, problem: dict[str, Any], seeds: int) -> Row:
    """Stopping as soon as the intervals look narrow enough must not spoil them."""
    run = partial(pdd.forecast, **problem, rate=RATE, years=YEARS, levels=LEVEL)
    start = time.perf_counter()
    runs = [run(tail_error=0.005, seed=seed, paths=10**7) for seed in range(seeds)]
    seconds = (time.perf_counter() - start) / seeds
    found = stacked(runs, "quantiles")
    truth = found.mean(axis=0)
    within = (np.abs(found / truth - 1) <= 0.005).mean(axis=0)
    note = (
        f"{np.median([item.paths for item in runs]):,.0f} paths; covered "
        f"{span(coverage(runs, 'quantiles', truth))}; within 0.5% {span(within)}"
    )
    return Row(f"tail_error 0.5%: {name}, {seeds} seeds", 2, seconds, note=note)


# Spot, volatility, rate and closings, for a cost of 100 under the French rule.
SINGLE_LINES = {
    "an ordinary line": (100, 0.25, 0.02, [1, 10]),
    "a volatility of 0.5%": (50, 0.005, 0.05, [1, 9.4]),
    "a volatility of 0.1% at the barrier": (79.9, 0.001, 0, [1]),
    "100 years": (100, 0.25, 0.02, [100]),
    "a loss four deviations away": (128, 0.12, 0, [1]),
}


def single_precision(name: str, paths: int, **settings: Any) -> Row:
    spot, volatility, rate, closings = SINGLE_LINES[name]
    line = (spot, 100, volatility, rate, settings.pop("years", closings))
    # Staying under the barrier as well would make that loss too rare to see.
    line += (pdd.Rule(window=0 if "deviations" in name else 0.5),)
    start = time.perf_counter()
    found = pdd.simulate_impairment(*line, paths=paths, precision="single", **settings)
    seconds = time.perf_counter() - start
    exact = pdd.simulate_impairment(*line, method="exact").expected
    require_same(f"single precision, {name}", found.expected, exact, 4.5 * found.standard_error)
    misses = (found.expected - exact) / found.standard_error
    worst = np.abs(misses).argmax()
    note = (
        f"at worst {misses[worst]:+.1f} standard errors from the formula, "
        f"{found.expected[worst] / exact[worst] - 1:+.1e} of it"
    )
    kind = "drawn maxima, " * ("charges" in settings) + f"{len(exact)} closings, " * (
        len(exact) > 2
    )
    return Row(f"Single precision: {name}, {kind}{paths:,} paths", 2, seconds, note=note)


def run(quick: bool) -> Iterator[Row]:
    cases = portfolios(60 if quick else 500)
    small, large, *hard = cases
    yield study(small, cases[small], *((16, 1024, 50_000) if quick else (500, 8192, 4_000_000)))
    yield study(large, cases[large], *((16, 1024, 50_000) if quick else (60, 2048, 200_000)))
    for name in hard[: 1 if quick else None]:
        yield study(name, cases[name], *((16, 1024, 50_000) if quick else (200, 8192, 2_000_000)))
    for name in [small] if quick else [small, "two opposed sectors"]:
        yield stopping(name, cases[name], 3 if quick else 500)
    paths = 2_000_000 if quick else 10**9
    for name in SINGLE_LINES:
        yield single_precision(name, paths)
    yield single_precision("an ordinary line", paths, charges=True)
    yield single_precision("100 years", paths // 100, years=100)
