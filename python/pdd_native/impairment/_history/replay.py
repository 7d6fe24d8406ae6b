"""Today's lines, put through the price moves that followed past dates."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.blocks import part_of
from pdd_native._base.checks import DateLike, Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import all_notes, copied_log, note
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.assessment import Assessment, closing_settings
from pdd_native.impairment._closing.verdict import line_terms, require_opening
from pdd_native.impairment._forecast.simulation import forecast_without_contributions
from pdd_native.impairment._history.book import Book, ready_to_replay
from pdd_native.impairment._history.distribution import Distribution, levels_with
from pdd_native.impairment._history.past import CAVEATS, Past, month_ends
from pdd_native.impairment._inventory.calendar import add_months, window_eve
from pdd_native.impairment._inventory.holdings import Flags, Holdings, given_columns, some_of
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._inventory.window import Indices
from pdd_native.jobs.closing_inputs import Inputs, Prices, Table, load
from pdd_native.jobs.forecast.prepared_book import Prepared

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions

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


def replay(
    holdings: Holdings | Table,
    prices: Prices,
    date: DateLike | None = None,
    *,
    start: DateLike | None = None,
    closing: DateLike | None = None,
    stand_in: str | Mapping[str, str] | None = None,
    rule: Rule | str = "french",
    rate: float = 0.0,
    drift: float | None = None,
    history: float | None = None,
    paths: int = 20_000,
    seed: int = 0,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Assessment | Table | None = None,
    options: ReadOptions | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Replay:
    """What the price moves that followed each past month end would do to today's lines.

    This is `pdd replay`. Each period is booked as `assess` books a closing, on traded closes.

    Parameters
    ----------
    holdings, prices
        As in `assess`.
    date : date or str, optional
        The valuation date. Default: that of the last price. Periods end on or before it.
    start : date or str, optional
        Replay the one period that follows this date.
    closing : date or str, optional
        The closing to book. The part of its window already seen counts. Default: a year on.
    stand_in : str or dict, optional
        A name in the prices, which lines follow whenever they have no history of their own; or
        one by line id, with "" for all others. Without one, such lines are left out.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    rate : float, default 0
        The interest rate a year of the forecast that the periods are set against, continuous.
    drift, history
        Of that forecast, as in `prepare`.
    paths : int, default 20,000
        Of that forecast.
    seed : int, default 0
        Of that forecast.
    max_gap, fx, splits, previous, options
        As in `assess`. Exchange rates stay at those of `date`.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    Replay

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2022-12-31", "2025-01-01", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.where(days < days[90], 100, 60))
    >>> lines = pdd.Holdings(90, 100, 0.25, ids=["A"])
    >>> pdd.replay(lines, prices, start="2022-12-31").provision
    array([46.])
    """
    if prices is None:
        raise InputError("a replay needs --prices")
    with copied_log() as log:
        rule = as_rule(rule)
        files: dict[str, Any] = {"fx": fx, "splits": splits, "previous": previous}
        inputs = load(holdings, prices, date, max_gap=max_gap, options=options, **files)
        require_opening(inputs.holdings, rule)
        book = ready_to_replay(
            inputs, stand_in, rule, closing=closing, drift=drift, history=history
        )
        today, day = inputs.market.date, book.prepared.closing
        assert day is not None
        only = None if start is None else checks.day("start", start)
        fields = _periods(inputs, book, rule, day, only)
        settings = {"paths": paths, "seed": seed, "threads": threads}
        fields |= _against_the_forecast(book.prepared, rate, fields, settings, progress)
        for text in CAVEATS:
            note("caveat", text)
    described = {"rate": rate, "drift": drift, "history": history, "paths": paths}
    described |= closing_settings(inputs.market, rule, date=today, closing=day)
    return Replay(
        provenance=Provenance(
            described | {"stand_in": stand_in}, seed, inputs.checksums | log.checksums
        ),
        date=today,
        closing=day,
        ids=book.prepared.holdings.ids,
        notes=all_notes(log),
        _canton=given_columns(book.prepared.holdings, ["canton"]),
        **fields,
    )


def _shifted(start: dt.date, today: dt.date, day: dt.date) -> dt.date:
    """As far from `start` as `day` is from `today`: in whole months if it can be."""
    months = 12 * (day.year - today.year) + day.month - today.month
    return add_months(start, months) if add_months(today, months) == day else start + (day - today)


def _periods(
    inputs: Inputs, book: Book, rule: Rule, closing: dt.date, only: dt.date | None
) -> dict[str, Any]:
    lines, market = book.prepared.holdings, inputs.market
    today, eve = market.date, window_eve(closing, rule.window)
    columns, place = np.unique(np.concatenate([book.own, book.stand_in]), return_inverse=True)
    past = Past(market.history, np.maximum(columns, 0), market.max_gap)
    own, spare = place.reshape(2, -1)
    starts = [only] if only else month_ends(market.history.dates[0], today)
    periods = [(day, _shifted(day, today, closing)) for day in starts]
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
    closings, highs, covered = closings[kept], highs[kept], ~np.isnan(closings[kept])
    seen_high = 0 if lines.window_high is None else np.nan_to_num(lines.window_high[:, 0])
    terms = line_terms(lines, rule, lines.appraised, eve)
    booked = terms.book(
        lines.market_value * closings, np.fmax(lines.market_value * highs, seen_high)
    )
    start, end = np.array(periods, dtype="datetime64[D]")[kept].T
    provision, share = (booked * covered).sum(axis=1), lines.book_value / (book.whole_cost or 1)
    return {
        "start": start,
        "end": end,
        "provision": provision,
        "covered": np.minimum((covered @ share).round(12), 1),
        "on_stand_in": borrowed[kept] @ share,
        "line_provision": np.where(covered, booked, np.nan),
        "_moves": closings,
        "_worst": _worst(start, end, provision),
    }


def _worst(start: Days, end: Days, provision: Floats) -> Indices:
    """The largest provisions, leaving out periods that overlap a worse one."""
    chosen: list[int] = []
    for period in np.argsort(-provision, kind="stable").tolist():
        apart = all(start[period] >= end[x] or end[period] <= start[x] for x in chosen)
        if apart and len(chosen) < _WORST_PERIODS and (provision[period] > 0 or not chosen):
            chosen.append(period)
    return np.array(chosen)


def _against_the_forecast(
    prepared: Prepared,
    rate: float,
    fields: dict[str, Any],
    settings: dict[str, Any],
    progress: Progress | None,
) -> dict[str, Any]:
    """A period that leaves lines out is set against a forecast without them."""
    covered: Flags = ~np.isnan(fields["line_provision"])
    everything = np.ones(covered.shape[1], dtype=bool)
    by_rank = covered[[*fields["_worst"], *np.argsort(-fields["provision"], kind="stable")]]
    sets = list({lines.tobytes(): lines for lines in (everything, *by_rank)}.values())[
        :_MOST_FORECASTS
    ]
    correlation = prepared._correlation(needed=True)
    horizons = prepared.coming.horizons(1) if prepared.coming else 1
    level = np.full(len(covered), np.nan)
    found = []
    for done, lines in enumerate(sets):
        run = forecast_without_contributions(
            some_of(prepared.holdings, lines),
            rate,
            horizons,
            rule=prepared.rule,
            correlation=correlation,
            levels=levels_with(),
            progress=part_of(progress, done, len(sets)),
            **settings,
        )
        found.append(Distribution.of(run))
        periods = (covered == lines).all(axis=1)
        level[periods] = found[-1].at_most(fields["provision"][periods])
    whole = found[0]
    return {
        "forecast_level": level,
        "expected": whole.expected,
        "_quantiles": whole.quantile(SHOWN_LEVELS),
    }
