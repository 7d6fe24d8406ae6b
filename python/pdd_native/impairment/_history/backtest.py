"""Forecasts made at past dates from earlier prices only, against what was then booked."""

from __future__ import annotations

import dataclasses
import datetime as dt
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Columns, Provenance, Result, grid
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.assessment import closing_settings
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.valued_lines import Market
from pdd_native.impairment._closing.verdict import require_opening
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._history import judging
from pdd_native.impairment._history.book import ready_to_replay
from pdd_native.impairment._history.overlap import simulated_places
from pdd_native.impairment._history.past import CAVEATS, month_ends
from pdd_native.impairment._history.trials import Setting, Trial, Trials
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.impairment._inventory.window import Indices
from pdd_native.impairment._outlook.assumptions import Assumptions

_MOST_SETTINGS = 24
_MOST_LEVELS = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Result):
    """One-year forecasts at past dates, and what followed. Attributes are of the first setting.

    Attributes
    ----------
    dates : ndarray of dates
        When each forecast was made. Its closing is a year later.
    cost, expected, realised : ndarray
        By date: the cost of the lines tested, their expected provision, and what was booked.
        Without holdings the cost is 1, so that amounts are shares of it.
    forecast_level : ndarray
        By date: the forecast's probability of the realised provision or less.
    levels, quantiles : ndarray
        The levels asked for, and the forecast's quantiles, levels by dates.
    p_value : float
        The chance of outcomes this far from the forecasts, if the model were right.
    notes : tuple of Note
        What was assumed or left out.

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2019-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> closes = pdd.impairment.simulate_paths(100, 0.3, 0, np.arange(len(days)) / 365, paths=5)
    >>> found = pdd.backtest(pdd.impairment.PriceHistory(days, list("ABCDE"), closes.T))
    >>> list(found.tables())
    ['closings', 'settings', 'breaches', 'calibration', 'quantiles']
    """

    dates: Days
    cost: Floats
    expected: Floats
    realised: Floats
    forecast_level: Floats
    levels: Floats
    quantiles: Floats
    p_value: float
    _tables: Mapping[str, Columns]

    def tables(self) -> dict[str, Columns]:
        """`closings` and `quantiles` of the first setting; the others cover each setting."""
        quantiles = grid(level=self.levels, date=self.dates) | {"quantile": self.quantiles.ravel()}
        return {**self._tables, "quantiles": quantiles}

    def _headline(self) -> str:
        expected, realised = (np.mean(x / self.cost) for x in (self.expected, self.realised))
        return f"{expected:.2%} of cost expected, {realised:.2%} realised, p = {self.p_value:.2g}"


@dataclass(frozen=True, kw_only=True)
class BacktestSettings:
    """The fields mean what they do in `backtest`. `compared` are the ways to forecast."""

    rule: Rule
    rate: float
    compared: list[Setting]
    levels: Floats
    every: int
    sampling: Settings
    threads: int | None

    def __post_init__(self) -> None:
        if checks.whole("every", self.every, 1, 12) not in (1, 2, 3, 4, 6, 12):
            raise InputError(f"every must be 1, 2, 3, 4, 6 or 12 months, got {self.every!r:.60}")
        if self.rule.window > 1:
            raise InputError("a backtest looks one year ahead, so its window may be at most 1 year")
        checks.whole("the number of levels", len(self.levels), 1, _MOST_LEVELS)
        line_checks.rates("rate", self.rate)


def backtest_book(
    market: Market, inputs: Inputs | None, settings: BacktestSettings, progress: Progress | None
) -> Backtest:
    """Without inputs, the book is equal lines of every share."""
    rule, sampling = settings.rule, settings.sampling
    lines, columns = _lines_to_test(market, inputs, rule)
    trials = Trials(
        market, lines, columns, rule, settings.rate, settings.compared, sampling, settings.threads
    )
    done = trials.run(_dates(market, settings.every), progress)
    for text in CAVEATS:
        note("caveat", text)
    described = closing_settings(market, rule, date=market.date) | {"rate": settings.rate}
    described |= {**vars(settings.compared[0]), "every": settings.every, "paths": sampling.paths}
    return _result(done, lines, settings, Provenance(described, sampling.seed), inputs is None)


def combinations(drift: Any, history: Any, scale: Any) -> list[Setting]:
    def each(name: str, values: Any, sign: checks.Sign, most: float) -> list[Any]:
        is_list = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
        return [
            None
            if x is None and name != "volatility_scale"
            else checks.number(name, x, sign, at_most=most)
            for x in (values if is_list and not isinstance(values, str) else [values])
        ]

    axes = (
        each("drift", drift, "any", 1),
        each("history", history, "positive", 200),
        each("volatility_scale", scale, "positive", 10),
    )
    settings = [Setting(*values) for values in itertools.product(*axes)]
    checks.whole("the number of settings", len(settings), 1, _MOST_SETTINGS)
    return settings


def _lines_to_test(market: Market, inputs: Inputs | None, rule: Rule) -> tuple[Holdings, Indices]:
    if inputs is None:
        return Holdings(1, 1, ids=market.history.ids), np.arange(len(market.history.ids))
    lines = inputs.holdings
    require_opening(lines, rule)
    if not np.isnan(lines.volatility).all():
        note(
            "volatilities_not_used",
            "the holdings' volatilities are not used: each date estimates its own",
        )
    # Volatilities are set only so that today's are not estimated for nothing.
    today = dataclasses.replace(inputs, holdings=lines.replace(volatility=0, acquired=None))
    book = ready_to_replay(today, None, Assumptions(rule=rule))
    return book.modelled.holdings, book.own


def _dates(market: Market, every: int) -> list[dt.date]:
    """A history that stops up to three days before a closing, as on a weekend, reaches it."""
    first, last = market.history.dates[0], market.date
    ends = month_ends(first, last + dt.timedelta(3))
    return [day for day in ends if day.month % every == 0 and add_months(day, 12) <= ends[-1]]


def _result(
    trials: list[Trial], lines: Holdings, asked: BacktestSettings, made: Provenance, equal: bool
) -> Backtest:
    rule, levels, every, seed = asked.rule, asked.levels, asked.every, asked.sampling.seed
    dates = [trial.date for trial in trials]
    tested = np.array([trial.lines for trial in trials])
    cost, realised = tested @ lines.book_value, np.array([trial.booked.sum() for trial in trials])
    unit = cost if equal else np.ones(len(trials))
    impaired = np.zeros(tested.shape, dtype=bool)
    impaired[tested] = np.concatenate([trial.booked > 0 for trial in trials])
    null = simulated_places(trials[-1].modelled, trials[-1].correlation, rule, dates, every, seed)
    parts: dict[str, list[dict[str, Any]]] = {"settings": [], "breaches": [], "calibration": []}
    for number, setting in enumerate(asked.compared):
        forecasts = [trial.forecasts[number] for trial in trials]
        summary, breaches = judging.judge(forecasts, realised, cost, levels, null)
        probability = np.full(tested.shape, np.nan)
        probability[tested] = np.concatenate([each.line_probability for each in forecasts])
        described = {name: np.nan if x is None else x for name, x in vars(setting).items()}
        found = (
            {**described, **summary},
            breaches,
            judging.calibration(probability, impaired, every),
        )
        for rows, table in zip(parts.values(), found, strict=True):
            columns = np.broadcast_arrays([number + 1], *table.values())
            rows.append(dict(zip(("setting", *table), columns, strict=True)))
    first = [trial.forecasts[0] for trial in trials]
    closings = {
        "date": np.array(dates, dtype="datetime64[D]"),
        "expected": np.array([each.expected for each in first]) / unit,
        "realised": realised / unit,
        "closing": np.array([add_months(day, 12) for day in dates], dtype="datetime64[D]"),
        "cost": cost / unit,
        "forecast_level": np.array([f.at_most(x) for f, x in zip(first, realised, strict=True)]),
        "lines": tested.sum(axis=1),
        "covered": cost / lines.book_value.sum(),
    }
    joined = {
        name: {column: np.concatenate([row[column] for row in rows]) for column in rows[0]}
        for name, rows in parts.items()
    }
    return Backtest(
        provenance=made,
        dates=closings["date"],
        cost=closings["cost"],
        expected=closings["expected"],
        realised=closings["realised"],
        forecast_level=closings["forecast_level"],
        levels=levels,
        quantiles=np.array([each.quantile(levels) for each in first]).T / unit,
        p_value=float(joined["settings"]["p_value"][0]),
        _tables={"closings": closings, **joined},
    )
