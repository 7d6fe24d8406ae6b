"""The bias of one step a window, with independent and with joint maxima, against 64 steps.

The times are incidental; the findings are in the notes. A bias beyond 0.3% stops the run.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import pdd_native as pdd
from harness import Row, require_same
from portfolio import RATE, market

LEVELS, REACH, ALLOWED = (0.95, 0.995), 1.96, 0.003


def portfolios() -> dict[str, dict[str, Any]]:
    ten = pdd.Holdings(np.linspace(75, 105, 10), 100, 0.25)
    spot, volatility, loadings = market(39)
    sectors = np.where(np.arange(10) % 2, 0.8, -0.8)
    return {
        f"ten lines, correlation {value}": {"holdings": ten, "correlation": value}
        for value in (0.3, 0.5, 0.7, 0.9, 0.95)
    } | {
        "ten lines at cost, correlation 0.5": {
            "holdings": pdd.Holdings(np.full(10, 100), 100, 0.25),
            "correlation": 0.5,
        },
        "ten lines, correlation 0.7, daily": {
            "holdings": ten,
            "correlation": 0.7,
            "rule": pdd.Rule(observations=126),
        },
        "ten lines in two opposed sectors": {
            "holdings": ten,
            "correlation": pdd.impairment.FactorModel(sectors),
        },
        "39 shares on ten factors": {
            "holdings": pdd.Holdings(spot, 1, volatility),
            "correlation": pdd.impairment.FactorModel(loadings),
        },
    }


def quantiles(problem: dict[str, Any], **settings: Any) -> tuple[np.ndarray, np.ndarray]:
    """Those of the first year, where the bias is largest, and their standard errors."""
    sampler: dict[str, Any] = {"importance": True, "precision": "single"}
    run = pdd.forecast(**problem, rate=RATE, years=1, levels=LEVELS, **sampler, **settings)
    return run.quantiles[:, 0], (run.quantiles_high - run.quantiles_low)[:, 0] / (2 * REACH)


def percents(shares: np.ndarray) -> str:
    return " and ".join(f"{share:+.2%}" for share in shares)


def compare(name: str, problem: dict[str, Any], paths: int) -> Row:
    fine, fine_error = quantiles(problem, paths=paths, steps=64, seed=1)
    independent, _ = quantiles(problem, paths=paths // 2)
    start = time.perf_counter()
    joint, joint_error = quantiles(problem, paths=paths, joint_maxima=True)
    seconds = time.perf_counter() - start
    error = np.hypot(fine_error, joint_error)
    require_same(f"joint maxima, {name}", joint, fine, np.maximum(ALLOWED * fine, 4 * error))
    note = (
        f"at 95% and 99.5%: independent {percents(independent / fine - 1)}; "
        f"joint {percents(joint / fine - 1)}; standard error {(error / fine).max():.2%} at most"
    )
    return Row(f"Bias of one step: {name}", 2, seconds, note=note)


def run(quick: bool) -> Iterator[Row]:
    cases = list(portfolios().items())
    for name, problem in cases[3:4] if quick else cases:
        yield compare(name, problem, 20_000 if quick else 1_000_000)
