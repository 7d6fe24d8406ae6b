"""Forecasts of the provision, by simulation or by formula."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.blocks import map_blocks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native._base.notes import Note
from pdd_native.impairment._forecast.core_inputs import (
    Portfolio,
    closing_times,
    flat_rates,
    make_portfolio,
    provenance,
)
from pdd_native.impairment._forecast.dependence import Correlation, Dependence
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._forecast.settings import Settings, documented
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.holdings import Holdings, warn_if_unprepared
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve

_LARGE_MATRIX = 50_000


@documented
@by_label("years", "levels")
def simulate_impairment(
    spot: ArrayLike,
    cost: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    rule: Rule | str = "french",
    method: str = Settings.method,
    paths: int = Settings.paths,
    seed: int = Settings.seed,
    threads: int | None = None,
    correlation: Dependence = None,
    levels: ArrayLike = Settings.levels,
    *,
    dividend_yield: ArrayLike = 0.0,
    drift: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    underlying: Iterable[object] | None = None,
    opening_provision: ArrayLike = 0.0,
    window_high: ArrayLike | None = None,
    charges: bool = Settings.charges,
    steps: int | None = Settings.steps,
    scheme: str = Settings.scheme,
    antithetic: bool = Settings.antithetic,
    confidence: float = Settings.confidence,
    target_error: float | None = Settings.target_error,
    progress: Progress | None = None,
    executor: Executor | None = None,
    precision: str | None = Settings.precision,
    importance: bool | None = Settings.importance,
    tail_error: float | None = Settings.tail_error,
    joint_maxima: bool | None = Settings.joint_maxima,
) -> Forecast:
    """`forecast` on plain numbers: each is one value for all lines, or one a line.

    Parameters
    ----------
    spot : array_like
        The market value.
    cost : array_like
        The book value, before any provision.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    rate
    years
    rule
    method
    paths
    seed
    threads
    correlation
    levels
    dividend_yield
    drift : array_like, optional
        A real-world expected return a year, used in place of the rate.
    ids : iterable, optional
        Names of the lines. Default: their numbers.
    underlying : iterable, optional
        Lines with the same name here move together exactly. Default: the ids.
    opening_provision : array_like, default 0
        What stood at the last closing.
    window_high : array_like, optional
        The highest value seen so far in an open window, as in `Holdings`.
    charges
    steps
    scheme
    antithetic
    confidence
    target_error
    progress
    executor
    precision
    importance
    tail_error
    joint_maxima

    Returns
    -------
    Forecast

    Examples
    --------
    >>> import pdd_native as pdd
    >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 2, paths=100_000)
    >>> run.expected.round(1)
    array([1.4, 5.9])
    """
    settings = Settings(
        method=method,
        paths=paths,
        seed=seed,
        steps=steps,
        scheme=scheme,
        antithetic=antithetic,
        charges=charges,
        levels=levels,
        confidence=confidence,
        target_error=target_error,
        precision=precision,
        importance=importance,
        tail_error=tail_error,
        joint_maxima=joint_maxima,
    )
    arrays = {
        "spot": line_checks.amounts("spot", spot),
        "cost": line_checks.amounts("cost", cost),
        "volatility": line_checks.volatilities("volatility", volatility),
        "rate": line_checks.constant_rates(rate),
        "opening_provision": line_checks.amounts("opening_provision", opening_provision),
    }
    holdings = Holdings(
        np.broadcast_to(arrays["spot"], checks.common_shape(**arrays)),
        cost,
        volatility,
        ids=ids,
        dividend_yield=dividend_yield,
        drift=None if drift is None else line_checks.rates("drift", drift),
        underlying=underlying,
        provision=opening_provision,
        window_high=window_high,
    )
    return run_forecast(
        holdings, rate, years, rule, correlation, settings, threads, progress, executor
    )


@documented
def forecast(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    *,
    rule: Rule | str = "french",
    method: str = Settings.method,
    paths: int = Settings.paths,
    seed: int = Settings.seed,
    correlation: Dependence = None,
    levels: ArrayLike = Settings.levels,
    charges: bool = Settings.charges,
    steps: int | None = Settings.steps,
    scheme: str = Settings.scheme,
    antithetic: bool = Settings.antithetic,
    confidence: float = Settings.confidence,
    target_error: float | None = Settings.target_error,
    threads: int | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    precision: str | None = Settings.precision,
    importance: bool | None = Settings.importance,
    tail_error: float | None = Settings.tail_error,
    joint_maxima: bool | None = Settings.joint_maxima,
) -> Forecast:
    """The provision at the coming closings: its mean, charges and reversals, and its tail.

    The lines are taken as they are. `prepare` fills in what an inventory leaves out.

    Parameters
    ----------
    holdings
    rate
    years
    rule
    method
    paths
    seed
    correlation
    levels
    charges
    steps
    scheme
    antithetic
    confidence
    target_error
    threads
    progress
    executor
    precision
    importance
    tail_error
    joint_maxima

    Returns
    -------
    Forecast

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([100, 85], 100, 0.25)
    >>> run = pdd.forecast(lines, 0.02, 2, correlation=0.5, tail_error=0.005)
    >>> run.expected.round(2)
    array([ 8.1 , 18.33])
    >>> run.quantiles.round(-1)
    array([[ 90., 120.]])
    """
    settings = Settings(
        method=method,
        paths=paths,
        seed=seed,
        steps=steps,
        scheme=scheme,
        antithetic=antithetic,
        charges=charges,
        levels=levels,
        confidence=confidence,
        target_error=target_error,
        precision=precision,
        importance=importance,
        tail_error=tail_error,
        joint_maxima=joint_maxima,
    )
    return run_forecast(
        holdings, rate, years, rule, correlation, settings, threads, progress, executor
    )


def run_forecast(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    rule: Rule | str,
    correlation: Dependence,
    settings: Settings,
    threads: int | None,
    progress: Progress | None,
    executor: Executor | None,
) -> Forecast:
    """`forecast`, for callers that already hold the settings."""
    portfolio = make_portfolio(
        holdings,
        rate,
        closing_times(years),
        rule,
        correlation,
        will_simulate=settings.method != "exact",
    )
    is_independent_tail = bool(settings.levels) and correlation is None
    notes = warn_if_unprepared(holdings, independent_tail=is_independent_tail)
    # A large matrix is hashed while the core factors it, which leaves a processor free.
    is_shared = threads != 1 and portfolio.correlation.size > _LARGE_MATRIX
    try:
        with ThreadPoolExecutor(1) as aside:
            if is_shared:
                aside.submit(getattr, portfolio, "dependence_checksum")
            found = evaluate(portfolio, settings, threads, progress, executor)
    except InputError as error:
        if "semidefinite" in str(error):
            Correlation(portfolio.correlation)  # refuses it too, and says how to repair it
        raise
    run = _as_forecast(found, holdings, rate, portfolio, settings)
    if missed := run._missed_target("allow more paths"):
        warnings.warn(missed, stacklevel=3)
        notes = (*notes, Note("accuracy_missed", f"WARNING: {run._missed_target('raise --paths')}"))
    return dataclasses.replace(run, notes=notes) if notes else run


def _as_forecast(
    found: dict[str, Any],
    holdings: Holdings,
    rate: ArrayLike | Curve,
    portfolio: Portfolio,
    settings: Settings,
) -> Forecast:
    closings = portfolio.closings
    by_line = (len(closings), len(holdings))
    by_level = (len(settings.levels), len(closings))
    line_expected = found["line_provision"].reshape(by_line)
    discounted = (line_expected * _discounts(rate, holdings, closings)).sum(axis=1)

    def tail(name: str, *more: int) -> Floats:
        values: Floats = found.get(name, np.empty(0)).reshape(*by_level, *more)
        return values

    def if_drawn(name: str) -> Floats | None:
        return found[name] if len(found.get(name, ())) else None

    return Forecast(
        provenance=provenance(holdings, rate, portfolio, *settings.recorded(found)),
        method=settings.method,
        paths=found["paths"],
        ids=holdings.ids,
        horizons=closings,
        opening_provision=float(portfolio.lines["opening_provision"].sum()),
        expected=found["provision"],
        standard_error=found["provision_error"],
        discounted=discounted,
        cumulative=float(found["provision"].sum()),
        cumulative_error=found["cumulative_error"],
        discounted_cumulative=float(discounted.sum()),
        charge=if_drawn("charge"),
        charge_error=if_drawn("charge_error"),
        reversal=if_drawn("reversal"),
        reversal_error=if_drawn("reversal_error"),
        line_expected=line_expected,
        probability=found["line_probability"].reshape(by_line),
        levels=np.array(settings.levels),
        quantiles=tail("quantile"),
        quantiles_low=tail("quantile_low"),
        quantiles_high=tail("quantile_high"),
        shortfall=tail("shortfall"),
        shortfall_low=tail("shortfall_low"),
        shortfall_high=tail("shortfall_high"),
        contributions=tail("contribution", len(holdings))
        if settings.contributions
        else np.broadcast_to(np.nan, (*by_level, len(holdings))),
        effective_paths=tail("effective_paths"),
    )


def evaluate(
    portfolio: Portfolio,
    settings: Settings,
    threads: int | None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> dict[str, Any]:
    """The core's figures by name."""
    if settings.method == "exact":
        provision, probability = portfolio.exact(threads, progress)
        return {
            "paths": 0,
            "provision": provision.sum(axis=1),
            "provision_error": np.zeros(len(provision)),
            "cumulative_error": 0.0,
            "line_provision": provision,
            "line_probability": probability,
        }
    count = checks.threads(threads)

    def distribute(jobs: list[bytes]) -> Iterator[bytes]:
        return map_blocks(partial(_answer, portfolio, settings, count or 1), jobs, executor)

    return _core.impairment.simulate(
        portfolio.native(),
        settings.native(),
        count,
        checks.progress(progress),
        None if executor is None else distribute,
    )


def _answer(portfolio: Portfolio, settings: Settings, threads: int, job: bytes) -> bytes:
    return _core.impairment.answer_job(portfolio.native(), settings.native(), threads, job)


def _discounts(rate: ArrayLike | Curve, holdings: Holdings, closings: Floats) -> Floats:
    if isinstance(rate, Curve):
        return rate.discount(closings)[:, None]
    return np.exp(-closings[:, None] * flat_rates(rate, holdings))
