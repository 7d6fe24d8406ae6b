"""The forecast of a book, with the studies that are asked for beside it."""

import dataclasses
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.log import note
from pdd_native._base.result import Result
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._forecast.simulation import run_forecast
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._outlook.modelled_book import ModelledBook
from pdd_native.impairment._outlook.old_prices import from_last_prices, on_one_clock
from pdd_native.impairment._studies.convergence import convergence_study
from pdd_native.impairment._studies.greeks import greeks
from pdd_native.impairment._studies.model_points import model_points
from pdd_native.impairment._studies.what_if import what_if
from pdd_native.rates._curve import Curve

DEFAULT_PATHS = 200_000


@dataclass(frozen=True, kw_only=True)
class Studies:
    """The fields mean what they do in `Prepared.forecast`."""

    method: str | None
    greeks: bool
    price_shocks: ArrayLike | None
    volatility_shocks: ArrayLike | None
    rate_shocks: ArrayLike | None
    model_points: int | None
    diversify: bool
    convergence: bool

    def __post_init__(self) -> None:
        for name in ("greeks", "diversify", "convergence"):
            checks.flag(name, getattr(self, name))


def run_with_studies(
    book: ModelledBook,
    rate: float | Curve,
    years: int,
    settings: Settings,
    studies: Studies,
    threads: int | None,
    progress: Progress | None,
    executor: Executor | None,
) -> tuple[Forecast, tuple[Result, ...]]:
    (lines, horizons), rule = on_one_clock(book, rate, years), book.rule
    has_baskets = studies.diversify and studies.model_points is not None
    correlation = book.correlation(needed=bool(settings.levels) or has_baskets)
    shocks = (studies.price_shocks, studies.volatility_shocks, studies.rate_shocks)
    is_shocked = any(shock is not None for shock in shocks)
    count = 1 + studies.greeks + is_shocked + studies.convergence
    parts = (part_of(progress, done, count) for done in range(count))
    told = next(parts)

    def together(lines: Holdings, horizons: Floats, settings: Settings) -> Forecast:
        return run_forecast(
            lines, rate, horizons, rule, correlation, settings, threads, told, executor
        )

    def apart(lines: Holdings, horizons: Floats, settings: Settings) -> Forecast:
        return run_forecast(lines, rate, horizons, rule, None, settings, threads, None, executor)

    run = _with_sales(from_last_prices(book, rate, years, settings, together, apart), book)
    is_one_step = settings.steps is None and settings.method == "bridge"
    is_joint = settings.joint_maxima or (settings.tail_error and settings.joint_maxima is None)
    if settings.levels and correlation is not None and is_one_step and not is_joint:
        note(
            "tail_bias",
            "the intervals cover the sampling error only: the first year's quantiles may be 0.5% "
            "to 2% too low, which --joint-maxima removes",
        )
    # The few paths that suffice for a tail by importance would be too few for a study.
    fewest = min(settings.paths, DEFAULT_PATHS) if settings.tail_error else 0
    paths = max(run.paths or settings.paths, fewest)

    def on_the_book(study: Callable[..., Result]) -> Callable[..., Result]:
        return partial(study, lines, rate, horizons, rule=rule, seed=settings.seed, threads=threads)

    def sampled(study: Callable[..., Result]) -> Callable[..., Result]:
        # The formula has no noise, so by default it serves whenever the rule allows it.
        method = studies.method or ("bridge" if rule.carry else "exact")
        return partial(on_the_book(study), method=method, paths=paths, steps=settings.steps)

    results = []
    if studies.greeks:
        results.append(sampled(greeks)(correlation=correlation, progress=next(parts)))
    if is_shocked:
        prices, volatilities, rates = (0.0 if shock is None else shock for shock in shocks)
        grid = partial(sampled(what_if), price_shocks=prices, volatility_shocks=volatilities)
        results.append(grid(rate_shocks=rates, progress=next(parts)))
    if studies.model_points is not None:
        points = partial(sampled(model_points), size=studies.model_points)
        results.append(points(diversify=studies.diversify, correlation=correlation))
    if studies.convergence:
        sizes = [max(paths // share, 2) for share in (20, 2)]
        results.append(on_the_book(convergence_study)(paths=sizes, progress=next(parts)))

    described = {
        **run.provenance.settings,
        "years": years,
        "history": book.assumed.history,
        "drift": book.assumed.drift,
        "correlation": "independent" if correlation is None else repr(correlation),
    }
    provenance = dataclasses.replace(run.provenance, settings=described)
    return dataclasses.replace(run, provenance=provenance), tuple(results)


def _with_sales(run: Forecast, book: ModelledBook) -> Forecast:
    """The provision of shares already sold opens the period, and is reversed whatever happens."""
    if book.opening is None:
        return run
    on_sales = float(book.opening.on_sales.sum())
    reversal = run.reversal
    if reversal is not None:
        reversal = reversal + on_sales * (np.arange(len(reversal)) == 0)
    opening = run.opening_provision + on_sales
    return dataclasses.replace(run, opening_provision=opening, reversal=reversal)
