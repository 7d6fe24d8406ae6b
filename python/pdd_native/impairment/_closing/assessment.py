"""The provision to book at a closing, on real prices."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.log import note
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native._base.text import key
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.pre import PreSettings, mean_values, pre_table
from pdd_native.impairment._closing.review import review
from pdd_native.impairment._closing.rivals import Figures, by_line, review_rivals
from pdd_native.impairment._closing.valued_lines import (
    Market,
    Observed,
    observe,
    to_reporting,
)
from pdd_native.impairment._closing.verdict import line_terms, require_opening, with_own_recovery
from pdd_native.impairment._closing.workings import Workings
from pdd_native.impairment._inventory.calendar import window_eve
from pdd_native.impairment._inventory.holdings import RULE_FIELDS, Holdings, given_columns
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.rule import Rule, rule_settings
from pdd_native.impairment._movements.opening import QUANTITIES, own_opening

_MOVES = ("opening_provision", "charge", "reversal", "reversal_on_sales")
_TRANSFERS = ("last_provision", "provision_moved")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Result):
    """The provision at a closing, and what decided it. Amounts are in `currency`.

    Attributes
    ----------
    provision : float
        The total to stand in the balance sheet at `date`.
    charge, reversal, reversal_on_sales : float or None
        The moves since the last closing; None if its provisions were not given. `reversal`
        includes `reversal_on_sales`.
    pre : float or None
        The provision pour risque d'exigibilité, if it was asked for.
    date, window_start : date
        The last and first days of the window.
    currency : str
        Empty if the holdings name none.
    ids, canton, underlying : tuple of str
        By line; `underlying` is its name in the price history.
    market_value, book_value, line_provision, opening_provision, impaired : ndarray
        By line. `book_value` is the cost, before any provision.
    price, price_date, window_high, barrier_price : ndarray
        By line, on the scale of its price history; NaN for a line that needed none.
    review : dict of columns
        The lines whose verdict rests on doubtful data: `id`, `reason` and `at_stake`.
    notes : tuple of Note
        What was assumed or left out.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([70, 95], 100, ids=["Offices", "Shops"], appraised=True)
    >>> closing = pdd.assess(lines, None, "2024-12-31")
    >>> closing.provision, closing.table("lines")["verdict"].to_list()
    (30.0, ['impaired', 'cleared by its closing value'])
    """

    date: dt.date
    window_start: dt.date
    provision: float
    charge: float | None
    reversal: float | None
    ids: tuple[str, ...]
    underlying: tuple[str, ...]
    market_value: Floats
    book_value: Floats
    price: Floats
    price_date: NDArray[np.datetime64]
    window_high: Floats
    barrier_price: Floats
    impaired: NDArray[np.bool_]
    line_provision: Floats
    opening_provision: Floats | None
    reversal_on_sales: float | None
    canton: tuple[str, ...]
    currency: str
    pre: float | None
    _details: Columns
    _pre: Columns | None
    _workings: Workings
    _roll_forward: Mapping[str, NDArray[Any]] | None
    _prices: PriceHistory | None

    def tables(self) -> dict[str, Columns]:
        """`lines` and `review`; `cantons`, `roll_forward` and `pre` where the inputs allow them."""
        lines: dict[str, Any] = {
            "id": self.ids,
            "market_value": self.market_value,
            "book_value": self.book_value,
            "price": self.price,
            "price_date": self.price_date,
            "window_high": self.window_high,
            "barrier_price": self.barrier_price,
            "impaired": self.impaired,
            "provision": self.line_provision,
        }
        tables: dict[str, Columns] = {"lines": lines, "review": self.review}
        if any(self.canton):
            tables["cantons"] = self._cantons()
        if (roll := self._roll_forward) is not None:
            lines |= {name: roll[name][: len(self.ids)] for name in _MOVES}
            moved = (roll["opening_provision"] > 0) | (roll["provision"] > 0)
            for name in roll.keys() & {*QUANTITIES[1:-1], "provision_moved"}:
                moved |= np.abs(roll[name]) > 0
            named = {name: x for name, x in roll.items() if name != "canton" or any(x)}
            tables["roll_forward"] = {name: column[moved] for name, column in named.items()}
        if self._pre is not None:
            tables["pre"] = self._pre
        lines |= self._details
        return tables | self._record()

    def _cantons(self) -> Columns:
        """A canton whose lines were all sold still has its reversal."""
        roll = self._roll_forward or {"canton": np.array(self.canton)}
        names = list(dict.fromkeys(roll["canton"].tolist()))
        place = np.argsort(names)[np.searchsorted(sorted(names), roll["canton"])]
        columns = {"market_value": self.market_value, "book_value": self.book_value}
        columns |= {name: roll[name] for name in _MOVES if name in roll}
        columns["provision"] = self.line_provision
        columns |= {name: roll[name] for name in _TRANSFERS if name in roll}
        sums = {name: np.bincount(place[: len(x)], x, len(names)) for name, x in columns.items()}
        return {"canton": names, **sums}

    def _headline(self) -> str:
        doubts = len(self.review["id"])
        return (
            f"{self.provision:,.2f} at {self.date}, "
            f"{self.impaired.sum():,} of {len(self.ids):,} lines impaired"
            + (f", {doubts:,} to review" if doubts else "")
        )


def closing_settings(market: Market, rule: Rule, **dates: dt.date) -> dict[str, Any]:
    days = {name: day.isoformat() for name, day in dates.items()}
    return {"rule": rule_settings(rule), **days, "max_gap": market.max_gap}


def book_closing(inputs: Inputs, rule: Rule, pre: PreSettings | None) -> Assessment:
    closing = _book(inputs, rule, pre)
    if inputs.rivals:
        review_rivals(_figures(closing), inputs.rivals, lambda x: _figures(_book(x, rule, pre)))
    return closing


def _figures(closing: Assessment) -> Figures:
    opening = closing.opening_provision
    opening = np.zeros(len(closing.ids)) if opening is None else opening
    figures = by_line(closing.ids, closing.canton, closing.line_provision, opening)
    return figures if closing.pre is None else figures | {("PRE", ""): np.array([closing.pre, 0])}


def _book(inputs: Inputs, rule: Rule, pre: PreSettings | None) -> Assessment:
    holdings, market = with_own_recovery(inputs.holdings, rule), inputs.market
    eve = window_eve(market.date, rule.window)
    require_opening(holdings, rule)
    seen = observe(holdings, market, eve)
    terms = line_terms(holdings, rule, seen.appraised, eve)
    seen.require(terms.hang_on_the_window(seen.value))
    currency, rate = to_reporting(seen, market)
    _note_lines(holdings, market, seen)
    review(holdings, market, seen, terms, rate)
    local = terms.book(seen.value, seen.high_value)
    booked = local * rate
    opening = inputs.opening
    if opening is None and holdings.provision is not None:
        opening = own_opening(holdings, holdings.provision, rate)
    roll = None if opening is None else opening.roll_forward(booked)
    details: dict[str, Any] = {"verdict": terms.verdicts(seen.value, seen.high_value)}
    details |= _as_next_holdings(inputs.holdings, market, seen)
    if (rate != 1).any():
        details |= local_columns(holdings, seen, rate) | {"local_provision": local}
        details["reporting_currency"] = [currency] * len(holdings)
    details |= _what_finds_a_line(holdings, market, details)
    details |= inputs.holdings._origin.recovery_terms
    settings, table = closing_settings(market, rule, date=market.date), None
    if pre is not None:
        details["mean_value"] = mean = mean_values(holdings, market, seen) * rate
        net_cost = holdings.book_value * rate - booked
        table = pre_table(holdings.canton, net_cost, mean, pre, inputs.previous, market, currency)
        settings["pre"] = dataclasses.asdict(pre)

    def moved(name: str) -> float | None:
        return None if roll is None else float(roll[name].sum())

    return Assessment(
        provenance=Provenance(settings),
        date=market.date,
        window_start=min(eve + dt.timedelta(1), market.date),
        provision=float(booked.sum()),
        charge=moved("charge"),
        reversal=moved("reversal"),
        reversal_on_sales=moved("reversal_on_sales"),
        ids=holdings.ids,
        canton=holdings.canton,
        currency=currency,
        underlying=seen.share,
        market_value=seen.value * rate,
        book_value=holdings.book_value * rate,
        price=seen.price,
        price_date=seen.price_date,
        window_high=np.fmax(seen.high_price, seen.price),
        barrier_price=seen.price_of(terms.barrier * holdings.book_value),
        impaired=booked > 0,
        line_provision=booked,
        opening_provision=None if opening is None else opening.provision[: len(holdings)],
        pre=None if table is None else float(np.sum(table["closing"])),
        _details=details,
        _pre=table,
        _workings=Workings(seen, terms, rate, opening),
        _roll_forward=roll,
        _prices=market.prices,
    )


def local_columns(holdings: Holdings, seen: Observed, rate: Floats) -> dict[str, Any]:
    """Each line in its own currency. `fx_rate` is units of it for one of the totals' currency."""
    return {
        "currency": seen.currency,
        "fx_rate": 1 / rate,
        "local_market_value": seen.value,
        "local_book_value": holdings.book_value,
    }


def _as_next_holdings(holdings: Holdings, market: Market, seen: Observed) -> dict[str, Any]:
    """What lets the table of lines serve as the next closing's holdings."""
    implied = np.isnan(holdings.quantity) & seen.own
    quoted_in = holdings._origin.price_currency or seen.currency
    same_unit = np.array(quoted_in) == np.array(seen.currency)
    stated = np.array(market.history.currency)[seen.column]
    implied &= same_unit & ((stated == "") | (stated == np.array(seen.currency)))
    dated = seen.appraised & ~np.isnat(holdings.value_date)
    columns = {
        "quantity": np.where(implied, seen.units, holdings.quantity),
        "value_date": np.where(dated, holdings.value_date, np.datetime64(market.date)),
        **given_columns(holdings, ("canton", "currency", "acquired", *RULE_FIELDS)),
        **given_columns(holdings, ("volatility", "drift")),
    }
    if holdings.dividend_yield.any():
        columns["dividend_yield"] = holdings.dividend_yield
    if not same_unit.all():
        columns["price_currency"] = quoted_in
    if not seen.own.all():
        columns["underlying"] = holdings.underlying
    return columns | ({"appraised": seen.appraised} if seen.appraised.any() else {})


def _what_finds_a_line(holdings: Holdings, market: Market, taken: Columns) -> dict[str, Any]:
    """The next closing knows a line by any of its names, and its shares by their date."""
    columns: dict[str, Any] = {"quantity_date": np.full(len(holdings), np.datetime64(market.date))}
    if any(classes := holdings._origin.asset_class):
        columns["asset_class"] = list(classes)
    for header, names in holdings._origin.other_ids.items():
        is_taken = key(header) in map(key, ("id", *taken, *columns))
        columns["isin" if is_taken else header] = list(names)
    return columns


def _note_lines(holdings: Holdings, market: Market, seen: Observed) -> None:
    without = np.zeros(len(holdings), dtype=bool)
    without[list(seen.no_window)] = True
    earlier = holdings.value_date < np.datetime64(market.date)
    for code, lines, text in (
        ("appraised", seen.appraised, "appraised, so tested with no window"),
        (
            "old_appraisal",
            seen.appraised & earlier,
            "the appraisals used date from before the closing",
        ),
        (
            "no_history_needed",
            without,
            "decided without a full price history, which they do not need",
        ),
    ):
        if lines.any():
            note(code, text, lines=np.array(holdings.ids)[lines])
