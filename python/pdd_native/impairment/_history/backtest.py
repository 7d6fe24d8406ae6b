"""Forecasts made at past dates from earlier prices only, against what was then booked."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import all_notes, copied_log, note
from pdd_native._base.result import Columns, Provenance, Result, grid
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.assessment import closing_settings
from pdd_native.impairment._closing.verdict import require_opening
from pdd_native.impairment._history import judging
from pdd_native.impairment._history.book import ready_to_replay
from pdd_native.impairment._history.distribution import levels_with
from pdd_native.impairment._history.overlap import simulated_places
from pdd_native.impairment._history.past import CAVEATS, month_ends
from pdd_native.impairment._history.trials import Setting, Trial, Trials
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._inventory.window import Indices
from pdd_native.jobs.closing_inputs import Inputs, Prices, Table, load

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions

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


def backtest(
    prices: Prices,
    holdings: Holdings | Table | None = None,
    date: DateLike | None = None,
    *,
    rule: Rule | str = "french",
    rate: float = 0.0,
    drift: float | Sequence[float | None] | None = None,
    history: float | Sequence[float | None] | None = None,
    volatility_scale: float | Sequence[float] = 1.0,
    levels: ArrayLike = (0.5, 0.75, 0.9, 0.95, 0.99),
    every: int = 3,
    paths: int = 4000,
    seed: int = 0,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    options: ReadOptions | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Test the one-year forecast against what `assess` would have booked a year later.

    This is `pdd backtest`. At each past date, volatilities and correlations are estimated from
    earlier prices only. A share takes part once it has a year of them.

    Parameters
    ----------
    prices
        As in `assess`.
    holdings : path, frame or Holdings, optional
        Their costs and values on `date` are those of every past date. Their own volatilities are
        not used. Default: equal lines of every share, bought at each date.
    date : date or str, optional
        The last day of prices to use. Default: the last of all.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    rate : float, default 0
        The interest rate a year, continuous. Shares are expected to earn it, unless `drift` is set.
    drift : float or list, optional
        A real-world expected return a year. Every combination of `drift`, `history` and
        `volatility_scale` is a setting to compare.
    history : float or list, optional
        The years of prices to estimate from. Default: all that came before.
    volatility_scale : float or list, default 1
        Multiplies the estimated volatilities.
    levels : array_like, default (0.5, 0.75, 0.9, 0.95, 0.99)
        The quantiles whose breaches are counted.
    every : {1, 2, 3, 4, 6, 12}, default 3
        The months between forecasts, which are made at month ends.
    paths : int, default 4,000
        For each forecast.
    seed : int, default 0
        The seed of the random numbers.
    max_gap, fx, splits, options
        As in `assess`.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2019-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> closes = pdd.impairment.simulate_paths(100, 0.3, 0, np.arange(len(days)) / 365, paths=5)
    >>> prices = pdd.impairment.PriceHistory(days, list("ABCDE"), closes.T)
    >>> found = pdd.backtest(prices, drift=[0, 0.06], every=12)
    >>> len(found.dates), found.table("settings")["drift"].to_list()
    (4, [0.0, 0.06])
    """
    if prices is None:
        raise InputError("a backtest needs --prices")
    if every not in (1, 2, 3, 4, 6, 12):
        raise InputError(f"every must be 1, 2, 3, 4, 6 or 12 months, got {every!r:.60}")
    settings = _settings(drift, history, volatility_scale)
    asked = np.unique(checks.numbers("levels", levels, "positive", at_most=0.999))
    checks.whole("the number of levels", len(asked), 1, _MOST_LEVELS)
    with copied_log() as log:
        rule = as_rule(rule)
        if rule.window > 1:
            raise InputError("a backtest looks one year ahead, so its window may be at most 1 year")
        given = Holdings(1, 1) if holdings is None else holdings
        inputs = load(given, prices, date, max_gap=max_gap, fx=fx, splits=splits, options=options)
        lines, columns = _lines_to_test(inputs, rule, equal=holdings is None)
        simulation = {"paths": paths, "levels": levels_with(asked), "threads": threads}
        rate = float(line_checks.rates("rate", checks.number("rate", rate)))
        trials = Trials(
            inputs.market, lines, columns, rule, rate, settings, checks.seed(seed), simulation
        )
        done = trials.run(_dates(inputs, every), progress)
        for text in CAVEATS:
            note("caveat", text)
    described = closing_settings(inputs.market, rule, date=inputs.market.date)
    described |= {"rate": rate, **vars(settings[0]), "every": every, "paths": paths}
    checksums = {
        n: x for n, x in inputs.checksums.items() if holdings is not None or n != "holdings"
    }
    return Backtest(
        provenance=Provenance(described, seed, checksums | log.checksums),
        notes=all_notes(log),
        levels=asked,
        **_figures(done, lines, settings, asked, rule, every, seed, equal=holdings is None),
    )


def _settings(drift: Any, history: Any, scale: Any) -> list[Setting]:
    def each(name: str, values: Any, sign: checks.Sign, most: float) -> list[Any]:
        listed = values if np.ndim(values) else [values]
        return [x if x is None else checks.number(name, x, sign, at_most=most) for x in listed]

    axes = (
        each("drift", drift, "any", 1),
        each("history", history, "positive", 200),
        each("volatility_scale", scale, "positive", 10),
    )
    settings = [Setting(*values) for values in itertools.product(*axes)]
    checks.whole("the number of settings", len(settings), 1, _MOST_SETTINGS)
    return settings


def _lines_to_test(inputs: Inputs, rule: Rule, *, equal: bool) -> tuple[Holdings, Indices]:
    shares = inputs.market.history.ids
    if equal:
        return Holdings(1, 1, ids=shares), np.arange(len(shares))
    require_opening(inputs.holdings, rule)
    if not np.isnan(inputs.holdings.volatility).all():
        note(
            "volatilities_not_used",
            "the holdings' volatilities are not used: each date estimates its own",
        )
    # Volatilities are set only so that today's are not estimated for nothing.
    today = Inputs(inputs.holdings.replace(volatility=0, acquired=None), inputs.market, None, {})
    book = ready_to_replay(today, None, rule)
    return book.prepared.holdings, book.own


def _dates(inputs: Inputs, every: int) -> list[dt.date]:
    """A history that stops up to three days before a closing, as on a weekend, reaches it."""
    first, last = inputs.market.history.dates[0], inputs.market.date
    ends = month_ends(first, last + dt.timedelta(3))
    return [day for day in ends if day.month % every == 0 and add_months(day, 12) <= ends[-1]]


def _figures(
    trials: list[Trial],
    lines: Holdings,
    settings: list[Setting],
    levels: Floats,
    rule: Rule,
    every: int,
    seed: int,
    *,
    equal: bool,
) -> dict[str, Any]:
    dates = [trial.date for trial in trials]
    tested = np.array([trial.lines for trial in trials])
    cost, realised = tested @ lines.book_value, np.array([trial.booked.sum() for trial in trials])
    unit = cost if equal else np.ones(len(trials))
    impaired = np.zeros(tested.shape, dtype=bool)
    impaired[tested] = np.concatenate([trial.booked > 0 for trial in trials])
    null = simulated_places(trials[-1].modelled, trials[-1].correlation, rule, dates, every, seed)
    parts: dict[str, list[dict[str, Any]]] = {"settings": [], "breaches": [], "calibration": []}
    for number, setting in enumerate(settings):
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
    fields = {
        "dates": np.array(dates, dtype="datetime64[D]"),
        "cost": cost / unit,
        "expected": np.array([each.expected for each in first]) / unit,
        "realised": realised / unit,
        "forecast_level": np.array([f.at_most(x) for f, x in zip(first, realised, strict=True)]),
        "quantiles": np.array([each.quantile(levels) for each in first]).T / unit,
    }
    closings = {
        "date": fields["dates"],
        **{name: fields[name] for name in ("expected", "realised")},
        "closing": np.array([add_months(day, 12) for day in dates], dtype="datetime64[D]"),
        **{name: fields[name] for name in ("cost", "forecast_level")},
        "lines": tested.sum(axis=1),
        "covered": cost / lines.book_value.sum(),
    }
    joined = {
        name: {column: np.concatenate([row[column] for row in rows]) for column in rows[0]}
        for name, rows in parts.items()
    }
    return fields | {
        "p_value": float(joined["settings"]["p_value"][0]),
        "_tables": {"closings": closings, **joined},
    }
