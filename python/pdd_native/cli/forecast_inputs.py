"""From the files and options of `pdd forecast` to the lines and correlations that it models."""

import dataclasses
import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from pdd_native import impairment
from pdd_native._errors import InputError
from pdd_native.cli.rule_options import note_price_gaps
from pdd_native.impairment import Correlation, FactorModel, Holdings, PriceHistory, Rule
from pdd_native.impairment._window import add_months
from pdd_native.io import ReadOptions, read_correlation, read_factor_model
from pdd_native.io.log import note
from pdd_native.report.text import money


@dataclass(frozen=True)
class Market:
    """A price history, as it stood on `date`."""

    prices: PriceHistory
    date: dt.date
    history: float | None
    max_gap: int | None


@dataclass(frozen=True)
class DependenceChoice:
    """Where the correlations come from."""

    correlation: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Labelled matrix (default: estimated from --prices)."),
    ] = None
    repair: Annotated[
        bool, typer.Option("--repair", help="Replace an invalid matrix by the nearest valid one.")
    ] = False
    shrink: Annotated[
        bool, typer.Option("--shrink", help="Ledoit-Wolf shrinkage of estimated correlations.")
    ] = False
    factors: Annotated[
        int | None, typer.Option(metavar="K", help="Estimate a model of K factors, not a matrix.")
    ] = None
    loadings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own factors: id, then a column each.")
    ] = None

    def resolve(
        self, lines: Holdings, market: Market | None, reading: ReadOptions, *, needed: bool
    ) -> Correlation | FactorModel | None:
        """Means ignore correlation, so unless it is `needed` none is estimated unasked."""
        names = ("correlation", "shrink", "factors", "loadings")
        given = [
            f"--{name}"
            for name in names
            if getattr(self, name) is not None and getattr(self, name) is not False
        ]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} cannot go together")
        if self.correlation is not None:
            return read_correlation(self.correlation, repair=self.repair, options=reading)
        if self.loadings is not None:
            return read_factor_model(self.loadings, options=reading)
        shares = list(dict.fromkeys(lines.underlying))
        if not given and (not needed or len(shares) == 1):
            return None
        if market is not None:
            return self._estimate(shares, market)
        if given:
            raise InputError(f"{given[0]} estimates from a price history: add --prices")
        note(
            "underlyings are taken as independent, which understates the tail: "
            "add --correlation or --prices"
        )
        return None

    def _estimate(self, shares: list[str], market: Market) -> Correlation | FactorModel:
        if self.factors is not None:
            return impairment.estimate_factor_model(
                market.prices, self.factors, shares, date=market.date, history=market.history
            )
        found = impairment.estimate_correlation(
            market.prices, shares, date=market.date, history=market.history, shrink=self.shrink
        )
        note(f"correlations are estimated from the prices up to {market.date}")
        if found.largest_change:
            note(
                "those estimates, made pair by pair, did not fit together (lowest eigenvalue "
                f"{found.lowest_eigenvalue:.3g}): the nearest valid matrix is used, with entries "
                f"moved by up to {found.largest_change:.3g}"
            )
        return found


def complete(
    lines: Holdings, market: Market, closing: dt.date | None, rule: Rule
) -> impairment.ComingClosing | Holdings:
    """Fill in from the prices what the holdings leave out, and say so."""
    if unknown := int(np.isnan(lines.volatility).sum()):
        count = "all" if unknown == len(lines) else f"{unknown:,} of {len(lines):,}"
        span = "the prices" if market.history is None else f"{market.history:g} years of prices"
        note(f"volatilities ({count} lines) are estimated from {span} up to {market.date}")
    if closing is None and rule.window <= 1:
        return _with_opening_provision(lines, market, market.date, rule).priced(
            market.prices, market.date, history=market.history, max_gap=market.max_gap
        )
    closing = closing or add_months(market.date, 12)
    coming = impairment.coming_closing(
        _with_opening_provision(lines, market, add_months(closing, -12), rule),
        market.prices,
        market.date,
        closing,
        rule=rule,
        history=market.history,
        max_gap=market.max_gap,
    )
    note_price_gaps(lines, coming.price)
    return coming


def _with_opening_provision(lines: Holdings, market: Market, last: dt.date, rule: Rule) -> Holdings:
    if lines.provision is not None:
        return lines
    rule = dataclasses.replace(rule, carry=False)
    try:
        then = lines
        if last != market.date:
            # Values given for today are taken back to the last closing along their prices.
            today = Rule(window=0)
            now, past = (
                impairment.assess(lines, market.prices, day, rule=today, max_gap=market.max_gap)
                for day in (market.date, last)
            )
            then = lines.replace(market_value=lines.market_value * past.price / now.price)
        booked = impairment.assess(then, market.prices, last, rule=rule, max_gap=market.max_gap)
    except InputError as error:
        note(
            "the opening provision is taken as 0: the holdings have no provision column, and it "
            f"cannot be worked out at {last}, as {str(error).splitlines()[0]}"
        )
        return lines
    note(
        f"the opening provision, {money(booked.provision)}, is the rule applied to these lines at "
        f"{last}; a provision column overrides it"
    )
    return lines.replace(provision=booked.line_provision)
