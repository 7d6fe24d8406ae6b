"""From an inventory and its prices to the lines and opening provision to forecast."""

from __future__ import annotations

import dataclasses
import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.columns import NO_DATE
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, note
from pdd_native._base.result import Columns
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.assessment import local_columns
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.review import review
from pdd_native.impairment._closing.rivals import Figures, by_line, review_rivals
from pdd_native.impairment._closing.valued_lines import (
    Market,
    Observed,
    fill_in,
    names_of,
    observe,
    to_reporting,
)
from pdd_native.impairment._closing.verdict import line_terms, with_own_recovery
from pdd_native.impairment._forecast.core_inputs import closing_times, make_portfolio
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._inventory.calendar import add_months, window_eve
from pdd_native.impairment._inventory.holdings import Holdings, Origin, with_origin
from pdd_native.impairment._inventory.rule import MOST_RECOVERY, Rule
from pdd_native.impairment._inventory.window import prices_a_window
from pdd_native.impairment._movements.opening import Opening
from pdd_native.impairment._outlook.assumptions import Assumptions
from pdd_native.impairment._outlook.correlations import correlation_of_book
from pdd_native.impairment._outlook.next_closing import ComingClosing, look_ahead


@dataclass(frozen=True)
class ModelledBook:
    """Lines in one currency, each with a value, a volatility and its opening provision.

    Attributes:
        coming: The first closing's window, if part of it has been seen.
        shares: Each line's name in the prices.
        local: The lines in their own currencies, if any was converted.
        opening: The movements since the last closing, if it was given.
        price_date: The day of the price that each line's value rests on, if it has its own.
    """

    holdings: Holdings
    rule: Rule
    coming: ComingClosing | None
    market: Market
    assumed: Assumptions
    shares: tuple[str, ...]
    local: Columns
    opening: Opening | None
    price_date: Days

    @property
    def closing(self) -> dt.date:
        return self.assumed.closing or add_months(self.market.date, 12)

    def horizons(self, years: int) -> Floats | int:
        return self.coming.horizons(years) if self.coming else years

    def correlation(self, *, needed: bool) -> Dependence:
        """Means ignore correlation, so unless it is `needed` none is estimated unasked."""
        share_of = dict(zip(self.holdings.underlying, self.shares, strict=True))
        asked = self.assumed.shrink or self.assumed.factors is not None
        if self.assumed.correlation is None and (asked or (needed and len(share_of) > 1)):
            return correlation_of_book(share_of, self.market, self.assumed)
        return self.assumed.correlation


def model_book(inputs: Inputs, assumed: Assumptions) -> ModelledBook:
    book = _model(inputs, assumed)
    if inputs.rivals:
        review_rivals(_figures(book), inputs.rivals, lambda x: _figures(_model(x, assumed)))
    return book


def _figures(book: ModelledBook) -> Figures:
    """The opening provision, and the one expected at the first closing if shares do not drift."""
    lines, rule = book.holdings, dataclasses.replace(book.rule, carry=False)
    expected, _ = make_portfolio(lines, 0.0, closing_times(book.horizons(1)), rule).exact(None)
    opening = np.zeros(len(lines)) if lines.provision is None else lines.provision
    return by_line(lines.ids, lines.canton, expected[0], opening)


def _model(inputs: Inputs, assumed: Assumptions) -> ModelledBook:
    inputs, rule = _with_settings(inputs, assumed)
    closing, history = assumed.closing, assumed.history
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
    has_own_price = (seen.own | seen.from_prices) & ~np.isnat(seen.price_date)
    price_date = np.where(has_own_price, np.fmax(seen.price_date, lines.value_date), NO_DATE)
    return ModelledBook(
        _as_modelled(lines, currency, rate),
        rule,
        coming,
        market,
        assumed,
        seen.share,
        local,
        inputs.opening,
        price_date,
    )


def _with_settings(inputs: Inputs, assumed: Assumptions) -> tuple[Inputs, Rule]:
    rule, observations, drift = assumed.rule, assumed.observations, assumed.drift
    lines = with_own_recovery(inputs.holdings, rule)
    if drift is not None:
        lines = lines.replace(drift=np.where(np.isnan(lines.drift), drift, lines.drift))
    if isinstance(observations, str):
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
            f"the holdings have no provision column",
            lines=names_of(lines, unknown),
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
            "recoverable values keep today's ratio to market value",
            lines=names_of(lines, given),
        )
    modelled = lines.replace(
        market_value=lines.market_value * rate,
        book_value=lines.book_value * rate,
        provision=None if lines.provision is None else lines.provision * rate,
        window_high=None if lines.window_high is None else lines.window_high * rate[:, None],
        currency=currency,
        recovery=np.minimum(multiple, MOST_RECOVERY),
        recoverable_value=None,
        observations=np.where(lines.appraised, 1, lines.observations),
        value_date=lines.value_date,
    )
    return with_origin(modelled, Origin())
