"""From an inventory and its prices to the lines, opening provision and correlations to forecast."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import all_notes, copied_log, note
from pdd_native._base.result import Columns, Provenance
from pdd_native.impairment._closing.assessment import Assessment, closing_settings, local_columns
from pdd_native.impairment._closing.next_closing import look_ahead
from pdd_native.impairment._closing.review import review
from pdd_native.impairment._closing.valued_lines import (
    Market,
    Observed,
    fill_in,
    names_of,
    observe,
    to_reporting,
)
from pdd_native.impairment._closing.verdict import line_terms
from pdd_native.impairment._forecast.dependence import Correlation, Dependence
from pdd_native.impairment._inventory.calendar import add_months, window_eve
from pdd_native.impairment._inventory.holdings import Holdings, Origin, with_origin
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._inventory.window import prices_a_window
from pdd_native.jobs.closing_inputs import Inputs, Prices, Table, load
from pdd_native.jobs.forecast.prepared_book import Prepared

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions

_MOST_RECOVERY = 10


def prepare(
    holdings: Holdings | Table,
    prices: Prices | None = None,
    date: DateLike | None = None,
    *,
    closing: DateLike | None = None,
    rule: Rule | str = "french",
    observations: int | Literal["prices"] | None = None,
    drift: float | None = None,
    history: float | None = None,
    correlation: Dependence | Table = None,
    repair: bool = False,
    shrink: bool = False,
    factors: int | None = None,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Assessment | Table | None = None,
    options: ReadOptions | None = None,
) -> Prepared:
    """Get an inventory ready to forecast: ``prepare(...).forecast(...)`` is `pdd forecast`.

    What the holdings leave out comes from the prices: values, volatilities, correlations and the
    opening provision. The result's `notes` say what was assumed.

    Parameters
    ----------
    holdings : path, frame or Holdings
        The inventory, as `assess` takes it.
    prices : path, frame, list or dict of those, or PriceHistory, optional
        Prices after `date` are never used.
    date : date or str, optional
        The valuation date. Default: that of the last price.
    closing : date or str, optional
        The first closing. The part of its window already seen counts. Default: a year on.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    observations : int or "prices", optional
        How many prices are looked at in the window. "prices" takes it from each line's own
        history, which is what `assess` will do. Default: as the rule says.
    drift : float, optional
        A real-world expected return a year, for the lines that have none.
    history : float, optional
        The years of prices to estimate from. Default: all.
    correlation : path, frame, Correlation, FactorModel, matrix or number, optional
        Default: estimated from the prices, if the forecast needs it.
    repair : bool, default False
        Replace an invalid matrix from a file or frame by the nearest valid one.
    shrink : bool, default False
        Shrink the estimated correlations, as `estimate_correlation` does.
    factors : int, optional
        Estimate a model of this many factors, and not a full matrix.
    max_gap, fx, splits, previous, options
        As in `assess`. Exchange rates stay at those of `date` throughout the forecast.

    Returns
    -------
    Prepared

    Examples
    --------
    >>> import pandas as pd
    >>> import pdd_native as pdd
    >>> lines = pd.DataFrame({"id": ["A"], "VM": [100], "VNC": [75], "PDD": [25], "vol": [0.25]})
    >>> run = pdd.impairment.prepare(lines).forecast(0.02, 1, method="exact")
    >>> run.opening_provision, round(float(run.expected[0]), 4)
    (25.0, 1.4113)
    """
    chosen = {
        "correlation": correlation is not None,
        "shrink": shrink,
        "factors": factors is not None,
    }
    if len(given := [f"--{name}" for name, on in chosen.items() if on]) > 1:
        raise InputError(f"{given[0]} and {given[1]} cannot go together")
    if prices is None and (shrink or factors is not None):
        raise InputError(f"{given[0]} estimates from a price history: add --prices")
    if prices is None and closing is not None:
        raise InputError("--closing needs --prices, to see the window so far")
    with copied_log() as log:
        files = {"fx": fx, "splits": splits, "previous": previous, "options": options}
        inputs = load(holdings, prices, date, max_gap=max_gap, **files)  # type: ignore[arg-type]
        inputs, rule = _with_settings(inputs, as_rule(rule), observations, drift)
        first = None if closing is None else checks.day("closing", closing)
        fields = _fill(inputs, first, rule, history)
        dependence = _read_dependence(correlation, repair, options)
    day = None if date is None and prices is None else inputs.market.date
    settings = closing_settings(inputs.market, rule) | {"history": history, "drift": drift}
    return Prepared(
        provenance=Provenance(settings, None, inputs.checksums | log.checksums),
        date=day,
        closing=first or (day and add_months(day, 12)),
        rule=rule,
        notes=all_notes(log),
        _market=inputs.market,
        _dependence=dependence,
        _estimate={
            "history": history,
            "shrink": checks.flag("shrink", shrink),
            "factors": factors,
        },
        **fields,
    )


def _with_settings(
    inputs: Inputs, rule: Rule, observations: int | str | None, drift: float | None
) -> tuple[Inputs, Rule]:
    lines = inputs.holdings
    if drift is not None:
        lines = lines.replace(drift=np.where(np.isnan(lines.drift), drift, lines.drift))
    if isinstance(observations, str):
        checks.choice("observations", observations, ["prices"])
        counts = np.where(
            np.isnan(lines.observations), _prices_a_window(inputs, rule), lines.observations
        )
        if len(common := np.unique(counts[counts > 1])) == 1:
            rule = dataclasses.replace(rule, observations=int(common[0]))
        lines = lines.replace(observations=np.where(counts == rule.observations, np.nan, counts))
    elif observations is not None:
        rule = dataclasses.replace(rule, observations=observations)
    elif rule.observations is None and rule.window and inputs.market.prices is not None:
        counts = _prices_a_window(inputs, rule)[np.isnan(lines.observations)]
        if (counts > 1).any():
            daily = np.nanmedian(counts) > 100 * rule.window
            note(
                "continuous_barrier",
                "the barrier is watched continuously, which forecasts "
                f"{'about 10%' if daily else 'over 20%'} less than assess would book on these "
                "closes; --observations prices looks at the same closes as assess",
            )
    return dataclasses.replace(inputs, holdings=lines), rule


def _prices_a_window(inputs: Inputs, rule: Rule) -> Floats:
    market = inputs.market
    if market.prices is None:
        raise InputError("--observations prices needs --prices")
    columns = observe(inputs.holdings, market, market.date).column
    return prices_a_window(market.prices, columns, market.date, rule.window)


def _fill(
    inputs: Inputs, closing: dt.date | None, rule: Rule, history: float | None
) -> dict[str, Any]:
    lines, market = inputs.holdings, inputs.market
    next_closing = closing or add_months(market.date, 12)
    eve = window_eve(next_closing, rule.window)
    # The window that bears on the forecast is the one now open, or else the one just closed.
    is_open = eve < market.date
    start = eve if is_open else window_eve(market.date, rule.window)
    seen = observe(lines, market, start)
    seen.require()
    currency, rate = to_reporting(seen, market)
    if (rate != 1).any() and market.rates.source:
        note(
            "rates_held",
            f"exchange rates stay at those of {market.rates.date or 'today'} in the forecast",
        )
    _note_estimates(lines, market, history)
    last = market.date if closing is None else add_months(closing, -12)
    uses_window = is_open or (lines.provision is None and last == market.date)
    lines = _with_opening_provision(lines, market, seen, last, rule, rate)
    terms = line_terms(lines, rule, seen.appraised, start)
    review(lines, market, seen, terms, rate, window_matters=uses_window)
    coming = None
    if market.prices is not None and (closing is not None or is_open):
        coming = look_ahead(
            dataclasses.replace(inputs, holdings=lines), next_closing, rule, history
        )
    lines = coming.holdings if coming else fill_in(lines, market, history, seen)
    local: Columns = local_columns(lines, seen, rate) if (rate != 1).any() else {}
    return {
        "holdings": _as_modelled(lines, currency, rate),
        "coming": coming,
        "_local": local,
        "_shares": seen.share,
    }


def _note_estimates(lines: Holdings, market: Market, history: float | None) -> None:
    if market.prices is not None and (unknown := int(np.isnan(lines.volatility).sum())):
        count = "all" if unknown == len(lines) else f"{unknown:,} of {len(lines):,}"
        span = "the prices" if history is None else f"{history:g} years of prices"
        note(
            "volatilities_estimated",
            f"volatilities ({count} lines) are estimated from {span} up to {market.date}",
        )


def _with_opening_provision(
    lines: Holdings, market: Market, now: Observed, last: dt.date, rule: Rule, rate: Floats
) -> Holdings:
    """Without a provision column, the rule is applied to today's lines at the last closing."""
    if lines.provision is not None:
        return lines
    # What stood at an earlier closing is a guess, since the lines may have changed since.
    if rule.carry and (market.prices is None or last != market.date):
        note(
            "no_opening_provision",
            "the holdings have no provision column, so nothing is carried from earlier closings "
            "and the opening provision is 0; --previous gives the last closing's",
        )
        return lines
    if market.prices is None:
        return lines
    past, eve = dataclasses.replace(market, date=last), window_eve(last, rule.window)
    then = now
    if last != market.date:
        with copied_log(forward=False):
            price = observe(lines.replace(value_date=None), past, last).price
            # Values given for today are taken back to the last closing along their prices.
            value = np.where(now.from_prices, np.nan, now.value * price / now.price)
            value = np.where(np.isnan(value) & ~now.from_prices, now.value, value)
            then = observe(lines.replace(market_value=value), past, eve)
    terms = line_terms(lines, dataclasses.replace(rule, carry=False), then.appraised, eve)
    unknown = np.isin(np.arange(len(lines)), list(then.no_window)) & terms.hang_on_the_window(
        then.value
    )
    unknown |= np.isnan(then.value) | (np.isnan(then.price) & (last != market.date))
    unknown &= ~(lines.acquired > np.datetime64(last))
    known = ~unknown & ~(lines.acquired > np.datetime64(last))
    provision = np.where(known, terms.book(then.value, then.high_value), 0)
    if unknown.any():
        note(
            "opening_undecided",
            f"the opening provision is taken as 0 where the prices cannot decide it at {last}, and "
            f"the holdings have no provision column: {names_of(lines, unknown)}",
        )
    if unknown.all():
        return lines
    note(
        "opening_derived",
        f"the opening provision, {provision @ rate:,.2f}, is the rule applied to these lines at "
        f"{last}{', and is carried from there' * rule.carry}; a provision column or --previous "
        "overrides it",
    )
    return lines.replace(provision=provision)


def _as_modelled(lines: Holdings, currency: str, rate: Floats) -> Holdings:
    """In one currency, with appraisals and recoverable values as the simulation takes them."""
    given = ~np.isnan(lines.recoverable_value) & (lines.market_value > 0)
    multiple = np.divide(
        lines.recoverable_value, lines.market_value, lines.recovery.copy(), where=given
    )
    if given.any():
        note(
            "recovery_held",
            f"recoverable values keep today's ratio to market value: {names_of(lines, given)}",
        )
    modelled = lines.replace(
        market_value=lines.market_value * rate,
        book_value=lines.book_value * rate,
        provision=None if lines.provision is None else lines.provision * rate,
        window_high=None if lines.window_high is None else lines.window_high * rate[:, None],
        currency=currency,
        recovery=np.minimum(multiple, _MOST_RECOVERY),
        recoverable_value=None,
        observations=np.where(lines.appraised, 1, lines.observations),
        value_date=lines.value_date,
    )
    return with_origin(modelled, Origin())


def _read_dependence(given: Any, repair: bool, options: ReadOptions | None) -> Dependence:
    if isinstance(given, str | os.PathLike):
        from pdd_native.io import read_correlation

        return read_correlation(given, repair=repair, options=options)
    if hasattr(given, "columns") and given.shape[0] != given.shape[1]:
        from pdd_native.io import read_correlation

        return read_correlation(given, repair=repair, options=options)
    found: Dependence = Correlation(given, repair=repair) if np.ndim(given) == 2 else given
    return found
