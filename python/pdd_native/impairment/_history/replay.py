"""Today's lines, put through the price moves that followed past dates."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.assessment import closing_settings
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.verdict import line_terms, require_opening
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._forecast.simulation import run_forecast
from pdd_native.impairment._history.book import Book, ready_to_replay
from pdd_native.impairment._history.distribution import Distribution
from pdd_native.impairment._history.past import CAVEATS, Past, month_ends
from pdd_native.impairment._inventory.calendar import add_months, window_eve
from pdd_native.impairment._inventory.holdings import Flags, given_columns, some_of
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.impairment._inventory.splits import with_later_splits
from pdd_native.impairment._inventory.window import Indices
from pdd_native.impairment._outlook.assumptions import Assumptions
from pdd_native.impairment._outlook.modelled_book import ModelledBook

_WORST_PERIODS = 5
_MOST_FORECASTS = 8
SHOWN_LEVELS = (0.5, 0.9, 0.99, 0.995)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replay(Result):
    """The provision at `closing`, had prices moved as they did after each past `start`.

    Attributes
    ----------
    date, closing : date
        The valuation date, and the closing that is booked.
    start, end : ndarray of dates
        By period: the past dates that stand for `date` and for `closing`.
    provision : ndarray
        By period, on the lines covered.
    covered, on_stand_in : ndarray
        By period: the share of the book's cost that is replayed, and the part of the book that
        follows a stand-in.
    forecast_level : ndarray
        By period: the model's probability that the same lines book that provision or less. It
        stops at 0.9995. NaN for some periods, if over 8 different sets of lines are covered.
    ids : tuple of str
        The lines that can be replayed.
    line_provision : ndarray
        Periods by those lines; NaN where a line is left out.
    expected : float
        The model's expected provision on those lines.
    notes : tuple of Note
        What was assumed or left out.

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2022-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.where(days < days[90], 100, 60))
    >>> found = pdd.replay(pdd.Holdings(100, 100, 0.25, ids=["A"]), prices)
    >>> found.provision[:4]
    array([40., 40., 40.,  0.])
    """

    date: dt.date
    closing: dt.date
    start: Days
    end: Days
    provision: Floats
    covered: Floats
    on_stand_in: Floats
    forecast_level: Floats
    ids: tuple[str, ...]
    line_provision: Floats
    expected: float
    _canton: Columns
    _moves: Floats
    _worst: Indices
    _quantiles: Floats

    def tables(self) -> dict[str, Columns]:
        """`replays`, `worst_periods` (none overlapping), `worst_lines`, `forecast_quantiles`."""
        replays: dict[str, NDArray[Any]] = {
            "start": self.start,
            "provision": self.provision,
            "end": self.end,
            "lines_impaired": (self.line_provision > 0).sum(axis=1),
            "covered": self.covered,
            "on_stand_in": self.on_stand_in,
            "forecast_level": self.forecast_level,
        }
        amounts = np.nan_to_num(self.line_provision[self._worst])
        rank, line = np.nonzero(amounts)
        order = np.lexsort((-amounts[rank, line], rank))
        period, line = self._worst[rank[order]], line[order]
        return {
            "replays": replays,
            "worst_periods": {name: column[self._worst] for name, column in replays.items()},
            "worst_lines": {
                "start": self.start[period],
                "id": np.array(self.ids)[line],
                "provision": self.line_provision[period, line],
                "price_move": self._moves[period, line] - 1,
                **{name: np.array(column)[line] for name, column in self._canton.items()},
            },
            "forecast_quantiles": {"level": SHOWN_LEVELS, "quantile": self._quantiles},
        }

    def _headline(self) -> str:
        worst = self._worst[0]
        return f"at worst {self.provision[worst]:,.2f}, from {self.start[worst]}"


@dataclass(frozen=True, kw_only=True)
class ReplaySettings:
    """The fields mean what they do in `replay`."""

    start: dt.date | None
    stand_in: str | Mapping[str, str] | None
    rate: float
    sampling: Settings
    threads: int | None


def replay_book(
    inputs: Inputs, assumed: Assumptions, settings: ReplaySettings, progress: Progress | None
) -> Replay:
    require_opening(inputs.holdings, assumed.rule)
    book = ready_to_replay(inputs, settings.stand_in, assumed)
    today, closing, lines = inputs.market.date, book.modelled.closing, book.modelled.holdings
    start, end, moves = _periods(book, settings.start)
    booked = _booked(book.modelled, assumed.rule, moves)
    covered, provision = ~np.isnan(booked), np.nansum(booked, axis=1)
    worst, share = _worst(start, end, provision), lines.book_value / (book.whole_cost or 1)
    whole, level = _against_the_forecast(
        book.modelled, covered, provision, worst, settings, progress
    )
    for text in CAVEATS:
        note("caveat", text)
    described = {
        "rate": settings.rate,
        "drift": assumed.drift,
        "history": assumed.history,
        "paths": settings.sampling.paths,
        **closing_settings(inputs.market, assumed.rule, date=today, closing=closing),
        "stand_in": settings.stand_in,
    }
    return Replay(
        provenance=Provenance(described, settings.sampling.seed),
        date=today,
        closing=closing,
        start=start,
        end=end,
        provision=provision,
        covered=np.minimum((covered @ share).round(12), 1),
        on_stand_in=moves.borrowed @ share,
        forecast_level=level,
        ids=lines.ids,
        line_provision=booked,
        expected=whole.expected,
        _canton=given_columns(lines, ["canton"]),
        _moves=moves.closing,
        _worst=worst,
        _quantiles=whole.quantile(SHOWN_LEVELS),
    )


class _LineMoves(NamedTuple):
    """Periods by lines, as multiples of today's value; NaN where a line is left out."""

    closing: Floats
    high: Floats
    borrowed: Flags


def _shifted(start: dt.date, today: dt.date, day: dt.date) -> dt.date:
    """As far from `start` as `day` is from `today`: in whole months if it can be."""
    months = 12 * (day.year - today.year) + day.month - today.month
    return add_months(start, months) if add_months(today, months) == day else start + (day - today)


def _periods(book: Book, only: dt.date | None) -> tuple[Days, Days, _LineMoves]:
    """The start and end of each period in which some line has prices, and the moves."""
    lines, market, rule = book.modelled.holdings, book.modelled.market, book.modelled.rule
    closing = book.modelled.closing
    today, eve = market.date, window_eve(closing, rule.window)
    columns, place = np.unique(np.concatenate([book.own, book.stand_in]), return_inverse=True)
    history = with_later_splits(market.history, market.splits, today) if only else market.history
    past = Past(history, np.maximum(columns, 0), market.max_gap)
    own, spare = place.reshape(2, -1)
    starts = [only] if only else month_ends(market.history.dates[0], today)
    periods = [(day, _shifted(day, today, closing)) for day in starts]
    if only and periods[0][1] > today:
        note(
            "later_prices",
            f"WARNING: the period from {only} ends on {periods[0][1]}, so it uses prices that "
            f"were not known on {today}",
        )
    periods = [period for period in periods if only or period[1] <= today]
    closings, highs = np.full((2, len(periods), len(lines)), np.nan)
    borrowed = np.zeros(closings.shape, dtype=bool)
    for row, (day, end) in enumerate(periods):
        opens = day if eve <= today else _shifted(day, today, eve)
        if add_months(today, 12) == closing and rule.window <= 1:
            opens = window_eve(end, rule.window)
        moves = past.moves(day, opens, end)
        whole = moves.whole & (columns >= 0)
        follows = np.where(whole[own], own, spare)
        closings[row], highs[row] = np.where(
            whole[follows], [moves.closing[follows], moves.high[follows]], np.nan
        )
        borrowed[row] = whole[follows] & ~whole[own]
    kept = ~np.isnan(closings).all(axis=1)
    if not kept.any():
        span = f"{market.history.dates[0]} to {market.history.dates[-1]}"
        which = f"from {only} to {periods[0][1]}" if only else f"of {(closing - today).days} days"
        raise InputError(f"no line has prices for a period {which}; the history runs from {span}")
    start, end = np.array(periods, dtype="datetime64[D]")[kept].T
    return start, end, _LineMoves(closings[kept], highs[kept], borrowed[kept])


def _booked(book: ModelledBook, rule: Rule, moves: _LineMoves) -> Floats:
    lines = book.holdings
    seen_high = 0 if lines.window_high is None else np.nan_to_num(lines.window_high[:, 0])
    terms = line_terms(lines, rule, lines.appraised, window_eve(book.closing, rule.window))
    value, high = lines.market_value * moves.closing, lines.market_value * moves.high
    return np.where(np.isnan(value), np.nan, terms.book(value, np.fmax(high, seen_high)))


def _worst(start: Days, end: Days, provision: Floats) -> Indices:
    """The largest provisions, leaving out periods that overlap a worse one."""
    chosen: list[int] = []
    for period in np.argsort(-provision, kind="stable").tolist():
        apart = all(start[period] >= end[x] or end[period] <= start[x] for x in chosen)
        if apart and len(chosen) < _WORST_PERIODS and (provision[period] > 0 or not chosen):
            chosen.append(period)
    return np.array(chosen)


def _against_the_forecast(
    book: ModelledBook,
    covered: Flags,
    provision: Floats,
    worst: Indices,
    settings: ReplaySettings,
    progress: Progress | None,
) -> tuple[Distribution, Floats]:
    """The forecast of all the lines, and each period's level in a forecast of its own lines."""
    everything = np.ones(covered.shape[1], dtype=bool)
    by_rank = covered[[*worst, *np.argsort(-provision, kind="stable")]]
    distinct = {lines.tobytes(): lines for lines in (everything, *by_rank)}
    sets = list(distinct.values())[:_MOST_FORECASTS]
    correlation = book.correlation(needed=True)
    level = np.full(len(covered), np.nan)
    found = []
    for done, lines in enumerate(sets):
        run = run_forecast(
            some_of(book.holdings, lines),
            settings.rate,
            book.horizons(1),
            book.rule,
            correlation,
            settings.sampling,
            settings.threads,
            part_of(progress, done, len(sets)),
            None,
        )
        found.append(Distribution.of(run))
        periods = (covered == lines).all(axis=1)
        level[periods] = found[-1].at_most(provision[periods])
    return found[0], level
