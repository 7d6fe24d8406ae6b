"""One past date of a backtest: the forecasts that could be made then, and what was booked."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, note
from pdd_native._base.stamps import DAY
from pdd_native.impairment._closing.valued_lines import Market, names_of
from pdd_native.impairment._closing.verdict import line_terms
from pdd_native.impairment._estimation.comovement import correlations
from pdd_native.impairment._estimation.estimators import correlation_of, factors_of, volatility_of
from pdd_native.impairment._estimation.returns import log_prices
from pdd_native.impairment._forecast.dependence import Correlation, FactorModel
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._forecast.simulation import run_forecast
from pdd_native.impairment._history.distribution import Distribution
from pdd_native.impairment._history.past import Past
from pdd_native.impairment._inventory.calendar import add_months, window_eve
from pdd_native.impairment._inventory.holdings import Flags, Holdings, some_of
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.impairment._inventory.window import WEEK, Indices, prices_a_window

# A full matrix at every date would take minutes on a large book.
_LARGE, _FACTORS, _FACTOR_YEARS = 100, 10, 3


@dataclass(frozen=True)
class Setting:
    """One way to forecast."""

    drift: float | None
    history: float | None
    volatility_scale: float


@dataclass(frozen=True)
class Trial:
    """`booked`, and each setting's forecast, are on the `lines` that could be forecast then.

    `modelled` holds those lines with their estimated volatilities, `correlation` their mean one.
    """

    date: dt.date
    lines: Flags
    forecasts: list[Distribution]
    booked: Floats
    undecided: Flags
    modelled: Holdings
    correlation: float


@dataclass(frozen=True)
class Trials:
    """`columns` are those of the lines' prices."""

    market: Market
    lines: Holdings
    columns: Indices
    rule: Rule
    rate: float
    settings: Sequence[Setting]
    sampling: Settings
    threads: int | None

    def run(self, dates: list[dt.date], progress: Progress | None) -> list[Trial]:
        """Dates on which no line can be forecast are dropped."""
        past = Past(self.market.history, self.columns, self.market.max_gap)
        done = []
        for count, day in enumerate(dates):
            part_of(progress, count, len(dates))
            done += [trial] if (trial := self._at(day, past)) else []
        if (
            max((len(set(compress(self.lines.underlying, t.lines))) for t in done), default=0)
            > _LARGE
        ):
            note(
                "factors_used",
                f"with over {_LARGE} shares, correlations are {_FACTORS} factors of the last "
                f"{_FACTOR_YEARS} years at most; that bears on the quantiles only",
            )
        if not done:
            raise InputError(
                "a backtest needs two years of prices: one to estimate, one to compare"
            )
        if (undecided := np.any([trial.undecided for trial in done], axis=0)).any():
            note(
                "prices_with_holes",
                "some years are booked on the prices that there are, since these stop or have "
                "holes that assess would refuse",
                lines=names_of(self.lines, undecided),
            )
        return done

    def _at(self, date: dt.date, past: Past) -> Trial | None:
        """Nothing here but `booked` may depend on a price after `date`."""
        seasoned = past.first <= np.datetime64(add_months(date, -12)) + WEEK * DAY
        kept = seasoned & ~np.isnan(past.price(date)) & (self.lines.book_value > 0)
        if not kept.any():
            return None
        lines, prices, closing = (
            some_of(self.lines, kept),
            self.market.history,
            add_months(date, 12),
        )
        looks = prices_a_window(prices, self.columns[kept], date, self.rule.window)
        lines = lines.replace(observations=np.where(lines.appraised, 1, looks))
        shares, place = np.unique(lines.underlying, return_inverse=True)
        seed = (self.sampling.seed * 1_000_003 + date.toordinal()) % 2**64
        sampling = replace(self.sampling, seed=seed)
        estimates: dict[float | None, tuple[Floats, Correlation | FactorModel]] = {}
        forecasts = []
        for setting in self.settings:
            if setting.history not in estimates:
                estimates[setting.history] = _estimate(prices, shares, date, setting.history)
            volatility, correlation = estimates[setting.history]
            modelled = lines.replace(
                volatility=volatility[place] * setting.volatility_scale,
                drift=lines.drift if setting.drift is None else setting.drift,
            )
            run = run_forecast(
                modelled, self.rate, 1, self.rule, correlation, sampling, self.threads, None, None
            )
            forecasts.append(Distribution.of(run))
        eve = window_eve(closing, self.rule.window)
        moves = past.moves(date, eve, closing)
        terms = line_terms(lines.replace(observations=None), self.rule, lines.appraised, eve)
        booked = terms.book(*(lines.market_value * x[kept] for x in (moves.closing, moves.high)))
        volatility, correlation = estimates[self.settings[0].history]
        modelled = lines.replace(volatility=volatility[place])
        return Trial(
            date, kept, forecasts, booked, kept & ~moves.whole, modelled, _mean(correlation)
        )


def _mean(found: Correlation | FactorModel) -> float:
    matrix = found.matrix if isinstance(found, Correlation) else found.loadings @ found.loadings.T
    pairs = matrix[np.triu_indices(len(matrix), 1)]
    return float(np.clip(pairs.mean(), 0, 1)) if pairs.size else 0.0


def _estimate(
    prices: PriceHistory, shares: Iterable[str], date: dt.date, history: float | None
) -> tuple[Floats, Correlation | FactorModel]:
    with copied_log(forward=False):
        found = log_prices(prices, shares, date, history)
        if len(found.ids) <= _LARGE:
            return volatility_of(found), correlation_of(found)
        rows = found.years >= found.years[-1] - _FACTOR_YEARS
        recent = replace(found, years=found.years[rows], logs=found.logs[rows])
        return volatility_of(found), FactorModel(
            factors_of(correlations(recent), _FACTORS), found.ids
        )
