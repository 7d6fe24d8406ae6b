"""Forecasting a line whose last price is older than the valuation date, as a fund's is.

Its value has been moving unseen since that price. Means add up over lines, so those of each price
date are forecast apart, from that date. The tail needs all lines on one clock: there, such a
line's clock is run faster, to give the closing its true variance.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.log import note
from pdd_native._base.stamps import DAY
from pdd_native.impairment._closing.valued_lines import names_of
from pdd_native.impairment._forecast.core_inputs import closing_times, flat_rates
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._inventory.calendar import years_to_closing
from pdd_native.impairment._inventory.holdings import Flags, Holdings, some_of
from pdd_native.impairment._inventory.line_checks import MAX_VOLATILITY
from pdd_native.impairment._outlook.modelled_book import ModelledBook
from pdd_native.rates._curve import Curve

_LONG_WEEKEND = 4 * DAY
_PATHS_FOR_MEANS = 200_000
_BY_CLOSING = (
    *("expected", "standard_error", "discounted", "line_expected", "probability"),
    *("charge", "charge_error", "reversal", "reversal_error"),
)
_BY_LEVEL_AND_CLOSING = (
    *("quantiles", "quantiles_low", "quantiles_high", "contributions", "effective_paths"),
    *("shortfall", "shortfall_low", "shortfall_high"),
)


Simulate = Callable[[Holdings, Floats, Settings], Forecast]


def _is_old(book: ModelledBook) -> Flags:
    return np.datetime64(book.market.date) - book.price_date > _LONG_WEEKEND


def on_one_clock(book: ModelledBook, rate: float | Curve, years: int) -> tuple[Holdings, Floats]:
    """The lines and horizons. The pace suits the middle of the closings after the first."""
    if not (is_old := _is_old(book)).any():
        return book.holdings, closing_times(book.horizons(years))
    horizons = closing_times(book.horizons(years))
    if is_old.all():
        counts, rule = np.unique(book.holdings.observations), book.rule
        if len(counts) == 1 and counts[0] > 0:
            rule = dataclasses.replace(rule, observations=int(counts[0]))
        first = years_to_closing(book.price_date.max().item(), book.closing, rule)
        horizons = first + np.arange(years, dtype=float)
    later = horizons[min(1, years - 1) :]
    return _paced(book, rate, horizons[0], math.sqrt(later[0] * later[-1])), horizons


def from_last_prices(
    book: ModelledBook,
    rate: float | Curve,
    years: int,
    settings: Settings,
    together: Simulate,
    apart: Simulate,
) -> Forecast:
    """`together` simulates the whole book with its correlations, and `apart` some of its lines."""
    run = _closing_by_closing(book, rate, years, settings, together)
    if not (is_old := _is_old(book)).any():
        return run
    note(
        "forecast_from_last_price",
        "the last price is older than the valuation date, and the forecast starts from it",
        lines=names_of(book.holdings, is_old),
    )
    clocks = is_old * np.array(
        [book.price_date.astype(np.int64), np.nan_to_num(book.holdings.observations)]
    )
    clock_of = np.unique(clocks, axis=1, return_inverse=True)[1].ravel()
    groups = [clock_of == clock for clock in range(clock_of.max() + 1)]
    if len(groups) == 1 or np.ndim(rate):  # type: ignore[arg-type]
        return run
    means = dataclasses.replace(
        settings,
        levels=(),
        tail_error=None,
        importance=None,
        charges=run.charge is not None,
        paths=min(settings.paths, _PATHS_FOR_MEANS) if settings.tail_error else settings.paths,
        target_error=settings.target_error and settings.target_error / math.sqrt(len(groups)),
    )
    parts = []
    for number, lines in enumerate(groups):
        holdings, dates = some_of(book.holdings, lines), book.price_date[lines]
        part = dataclasses.replace(book, holdings=holdings, price_date=dates)
        own = dataclasses.replace(means, seed=(settings.seed + number) % 2**64)
        parts.append(_closing_by_closing(part, rate, years, own, apart))
    return _with_means(run, parts, groups)


def _closing_by_closing(
    book: ModelledBook, rate: float | Curve, years: int, settings: Settings, simulate: Simulate
) -> Forecast:
    run = simulate(*on_one_clock(book, rate, years), settings)
    if years == 1 or not _is_old(book).any():
        return run
    return _with_first_closing(run, simulate(*on_one_clock(book, rate, 1), settings))


def _paced(book: ModelledBook, rate: float | Curve, first: float, horizon: float) -> Holdings:
    """The lines, each with the variance and drift of its own wait until `horizon`."""
    lines = book.holdings
    wait = (np.datetime64(book.closing) - book.price_date) / (365 * DAY) + horizon - first
    pace = np.where(_is_old(book), wait / horizon, 1.0)
    if isinstance(rate, Curve):
        rates = -np.log(rate.discount(np.array([horizon]))) / horizon
    else:
        rates = flat_rates(rate, lines)
    return lines.replace(
        volatility=np.minimum(lines.volatility * np.sqrt(pace), MAX_VOLATILITY),
        drift=np.clip(np.where(np.isnan(lines.drift), rates, lines.drift) * pace, -1, 1),
        dividend_yield=np.minimum(lines.dividend_yield * pace, 1),
    )


def _with_first_closing(run: Forecast, first: Forecast) -> Forecast:
    """`run`, with the figures of its first closing taken from a forecast of that closing alone."""
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(first, name), np.delete(values, 0, axis)], axis)
        for axis, names in enumerate((_BY_CLOSING, _BY_LEVEL_AND_CLOSING))
        for name in names
        if (values := getattr(run, name)) is not None
    }
    return _totalled(run, joined)


def _with_means(run: Forecast, parts: list[Forecast], groups: list[Flags]) -> Forecast:
    joined: dict[str, Any] = {}
    order = np.argsort(np.concatenate([np.flatnonzero(lines) for lines in groups]))
    for name in (*_BY_CLOSING, "cumulative_error"):
        values = [getattr(part, name) for part in parts]
        if values[0] is None:
            continue
        if np.ndim(values[0]) == 2:
            joined[name] = np.hstack(values)[:, order]
        else:
            joined[name] = np.hypot.reduce(values) if "error" in name else np.sum(values, axis=0)
    return _totalled(run, joined)


def _totalled(run: Forecast, changes: dict[str, Any]) -> Forecast:
    changes["cumulative"] = float(changes["expected"].sum())
    changes["discounted_cumulative"] = float(changes["discounted"].sum())
    return dataclasses.replace(run, **changes)
