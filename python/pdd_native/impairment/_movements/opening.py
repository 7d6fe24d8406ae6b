"""What each line opens with, once splits, transfers and sales have been followed."""

import dataclasses
import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import whole_unit
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import spelling
from pdd_native.impairment._closing.valued_lines import Market, Observed, to_reporting
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._inventory.holdings import Flags, Holdings
from pdd_native.impairment._inventory.splits import ratios_since
from pdd_native.impairment._movements.previous import Previous, Rows, match
from pdd_native.impairment._movements.sales import (
    Held,
    Sales,
    Stock,
    held_since,
    is_a_split,
    sales,
)
from pdd_native.impairment._movements.transfers import Declared, Transfer, declared, likely_moves

# How long ago a closing with no date may have been, the likeliest first.
_MONTHS_BACK = (6, 12, 3)
QUANTITIES = (
    *("opening_quantity", "quantity_split", "quantity_moved", "quantity_sold", "quantity_bought"),
    "quantity",
)


@dataclass(frozen=True)
class Opening:
    """By row of the roll-forward: the lines held, then those that are gone.

    Attributes:
        last: The provision that the last closing booked on the row.
        provision: The same, after transfers.
        local_provision: That, in the line's own currency.
        sold: The share of it that left with shares sold.
        quantities: The columns named in `QUANTITIES`, if any is known.
    """

    ids: Sequence[str]
    canton: Sequence[str]
    last: Floats
    provision: Floats
    local_provision: Floats
    sold: Floats
    quantities: dict[str, Floats]

    @property
    def on_sales(self) -> Floats:
        return self.provision * self.sold

    def roll_forward(self, booked: Floats) -> dict[str, Any]:
        """Opening, plus charge, less reversal, is closing."""
        closing = np.append(booked, np.zeros(len(self.ids) - len(booked)))
        change = closing - (self.provision - self.on_sales)
        columns = {
            "id": np.array(self.ids),
            "canton": np.array(self.canton),
            "opening_provision": self.provision,
            "charge": np.maximum(change, 0),
            "reversal": self.on_sales + np.maximum(-change, 0),
            "reversal_on_sales": self.on_sales,
            "provision": closing,
            **self.quantities,
        }
        if (moved := self.provision - self.last).any():
            columns |= {"last_provision": self.last, "provision_moved": moved}
        return columns


def own_opening(holdings: Holdings, provision: Floats, rate: Floats) -> Opening:
    """From the holdings' own provisions, which have followed the shares already."""
    sold, opening = (holdings.book_value <= 0).astype(np.float64), provision * rate
    return Opening(holdings.ids, holdings.canton, opening, opening, provision, sold, {})


@dataclass(frozen=True)
class _Period:
    """The movements, if the last closing was on `since`. `split` is the ratio of known splits."""

    since: dt.date
    held: Held
    split: Floats
    said: Declared
    sales: Sales

    def faults(self) -> int:
        return int(self.sales.may_hide_a_sale.sum() + is_a_split(self.sales.ratio).sum())


def follow(
    previous: Previous,
    transfers: Sequence[Transfer],
    holdings: Holdings,
    market: Market,
    seen: Observed,
) -> Opening:
    """Each doubt on the way is noted for review."""
    rows = match(previous, holdings)
    last = _last_stock(previous, rows, holdings, market, seen)
    shares = (*map(spelling, seen.share), *[""] * (len(rows) - rows.held))
    names = [{share, *others} for share, others in zip(shares, rows.names, strict=True)]

    def period(since: dt.date) -> _Period:
        split = ratios_since(market.splits, names, np.datetime64(since), market.date)
        held = held_since(holdings, rows, since)
        within = [x for x in transfers if x.date is None or since < x.date <= market.date]
        said = declared(
            within, rows, dataclasses.replace(last, quantity=last.quantity * split), held
        )
        return _Period(since, held, split, said, _sales(said, held))

    dates = (
        [previous.date] if previous.date else [add_months(market.date, -n) for n in _MONTHS_BACK]
    )
    periods = [period(since) for since in dates]
    chosen = min(periods, key=_Period.faults)
    stock, found = chosen.said.stock, chosen.sales
    _note_sales(previous, rows, chosen)
    _review_sales(rows, chosen, [x for x in periods if x.faults() == chosen.faults()])
    _review_moves(previous, rows, holdings, market, chosen)
    quantities = _quantities(last.quantity, chosen) if (last.quantity > 0).any() else {}
    return Opening(
        rows.ids,
        rows.canton,
        last.provision,
        stock.provision,
        stock.local_provision,
        found.share,
        quantities,
    )


def _last_stock(
    previous: Previous, rows: Rows, holdings: Holdings, market: Market, seen: Observed
) -> Stock:
    """The last closing in today's currencies, at its own exchange rates."""
    reporting, rate = to_reporting(seen, market)
    rates = market.rates_on(previous.date)
    stated = [code or reporting for code in previous.currency]
    provision = np.where(
        previous.provision > 0,
        previous.provision * rates.factors(stated, reporting),
        0,
    )
    for row in np.flatnonzero(np.isnan(provision))[:1].tolist():
        raise InputError(
            f"{previous.name} is in {stated[row]}, and this closing in {reporting}: give --fx "
            "a dated history that has the rates of the last closing"
        )
    own = [seen.currency[x] if x < rows.held else "" for x in rows.place.tolist()]
    own = [now or then or reporting for now, then in zip(own, previous.line_currency, strict=True)]

    def in_own_currency(local: Floats, total: Floats) -> Floats:
        theirs = [then or now for then, now in zip(previous.line_currency, own, strict=True)]
        is_same = np.array(
            [whole_unit(a) == whole_unit(b) for a, b in zip(theirs, own, strict=True)]
        )
        local = np.where(is_same, local * rates.factors(theirs, own), np.nan)
        return np.where(np.isnan(local), total * rates.factors(stated, own), local)

    def by_row(values: Floats, absent: float = 0.0) -> Floats:
        counts = np.bincount(rows.place, minlength=len(rows))
        return np.where(counts > 0, np.bincount(rows.place, values, len(rows)), absent)

    local = by_row(in_own_currency(previous.local_provision, previous.provision))
    provision = by_row(provision)
    is_net = rows.padded(np.broadcast_to(holdings._origin.net, rows.held)) > 0
    _review(
        "provision_at_closing_rate",
        "the last provision is added back at today's exchange rate: give --previous a "
        "local_provision column, or its date and the rates of that day",
        rows,
        np.isnan(local) & is_net & (provision > 0),
        np.full(len(rows), np.nan),
    )
    pairs = zip(previous.currency, previous.line_currency, strict=True)
    is_unsaid = np.array([not total and own not in ("", reporting) for total, own in pairs])
    rate_by_row = np.append(rate, np.ones(len(rows) - rows.held))
    _review(
        "previous_currency",
        f"the last provision is taken as in {reporting}, and may be in the line's own currency: "
        "give --previous a column reporting_currency with the currency of each provision",
        rows,
        (by_row(is_unsaid * 1.0) > 0) & (provision > 0),
        np.abs(provision * (1 - rate_by_row)),
    )
    at_today_s_rate = provision / rate_by_row
    # A cost in the reporting currency stands for the line's own only if they are the same.
    is_home = np.array([whole_unit(a) == whole_unit(b) for a, b in zip(stated, own, strict=True)])
    cost = in_own_currency(previous.local_cost, np.where(is_home, previous.cost, np.nan))
    absent = 0.0 if previous.is_whole else np.nan
    return Stock(
        provision,
        np.where(np.isnan(local), at_today_s_rate, local),
        by_row(cost, absent),
        by_row(previous.quantity, absent),
    )


def _sales(said: Declared, held: Held) -> Sales:
    # A lot that is dated from its transfer was not bought.
    is_moved = (said.arrived > 0) & np.isclose(held.new_quantity, said.arrived)
    held = dataclasses.replace(
        held, new_quantity=held.new_quantity * ~is_moved, new_cost=held.new_cost * ~is_moved
    )
    found = sales(said.stock, held)
    stated = said.sold / np.where(said.stock.quantity > 0, said.stock.quantity, np.nan)
    return dataclasses.replace(
        found,
        share=np.fmax(found.share, np.minimum(stated, 1)),
        ratio=np.where(stated > 0, 1.0, found.ratio),
        may_hide_a_sale=found.may_hide_a_sale & np.isnan(said.sold),
    )


def _quantities(opening: Floats, period: _Period) -> dict[str, Floats]:
    after_splits, after_moves = opening * period.split, period.said.stock.quantity
    recounted, held = after_moves * period.sales.ratio, period.held.quantity
    sold = recounted * period.sales.share
    columns = (
        opening,
        np.nan_to_num(after_splits - opening) + recounted - after_moves,
        after_moves - np.nan_to_num(after_splits),
        sold,
        held - (recounted - sold),
        held,
    )
    noise = 1e-9 * np.fmax(recounted, held)
    return {
        name: np.where(np.abs(values) < noise, 0.0, values)
        for name, values in zip(QUANTITIES, columns, strict=True)
    }


def _note_sales(previous: Previous, rows: Rows, period: _Period) -> None:
    provisioned, is_held = period.said.stock.provision > 0, np.arange(len(rows)) < rows.held
    if (provisioned & ~is_held).any() and (rows.place >= rows.held).all():
        note(
            "nothing_still_held",
            f"WARNING: no line of {previous.name} is still held, so every provision is reversed as "
            "on a sale; check that both files use the same ids and cantons",
        )
    for code, text, lines in (
        ("taken_as_sold", "no longer held, so taken as sold", ~is_held),
        (
            "partly_sold",
            "shares were sold, and their part of the provision is reversed",
            is_held & (period.sales.share > 0),
        ),
    ):
        if len(at := np.flatnonzero(lines & provisioned)):
            amounts = period.said.stock.provision[at] * period.sales.share[at]
            ids, cantons = [rows.ids[x] for x in at], [rows.canton[x] for x in at]
            note(code, text, lines=ids, cantons=cantons, amounts=amounts)


def _review_sales(rows: Rows, period: _Period, as_likely: list[_Period]) -> None:
    provision, found = period.said.stock.provision, period.sales
    _review(
        "sale_may_be_hidden",
        "the cost has not moved in step with the quantity, so shares may have been sold and "
        "others bought: give each lot's date, or the quantity sold in --transfers",
        rows,
        found.may_hide_a_sale & (provision > 0),
        provision * (1 - found.share),
    )
    is_unknown = is_a_split(found.ratio) & is_a_split(found.ratio * period.split)
    _review(
        "split_not_given",
        "the quantity has changed and the cost has not, which is taken as a split: give --splits",
        rows,
        is_unknown & (provision > 0) & (period.said.arrived == 0),
        provision * (1 - np.minimum(found.ratio, 1 / found.ratio)),
    )
    spread = np.ptp([each.sales.share for each in as_likely], axis=0) * provision
    _review(
        "previous_undated",
        f"the shares sold depend on the date of the last closing, taken as {period.since}: give "
        "--previous a column closing_date",
        rows,
        spread > 0.005,
        spread,
    )


def _review_moves(
    previous: Previous, rows: Rows, holdings: Holdings, market: Market, period: _Period
) -> None:
    stock, found = period.said.stock, period.sales
    is_gone = np.arange(len(rows)) >= rows.held
    unpriced = np.zeros(len(rows), dtype=bool)
    if market.prices is not None and is_gone.any():
        last_week = market.prices.close[market.prices.dates <= np.datetime64(market.date)][-5:]
        is_quoted = np.isfinite(last_week).sum(axis=0) > 0
        quoted = {spelling(x) for x, on in zip(market.prices.ids, is_quoted, strict=True) if on}
        unpriced = is_gone & np.array([quoted.isdisjoint(names) for names in rows.names])
    is_older = (holdings.acquired <= np.datetime64(period.since)) & previous.is_whole
    if holdings.provision is not None:
        is_older |= holdings.provision > 0
    is_new = ~np.isin(np.arange(len(rows)), rows.place) & (period.said.arrived == 0)
    was_held = is_new & (rows.padded(is_older) > 0)
    for source, targets in likely_moves(
        rows, stock, period.held, found, unpriced & previous.is_whole, was_held
    ):
        if period.said.has_left[source]:
            continue
        at_stake = stock.provision[source] * (found.share[source] or 1)
        reason = (
            f"shares of {rows.label(source)} are taken as sold, but may have moved to "
            f"{' / '.join(map(rows.label, targets[:3]))}: say which with --transfers"
        )
        for lines in ([source], targets):
            ids, cantons = [rows.ids[x] for x in lines], [rows.canton[x] for x in lines]
            amounts = [at_stake] * len(lines)
            note("likely_move", reason, lines=ids, cantons=cantons, amounts=amounts, review=True)


def _review(code: str, reason: str, rows: Rows, doubtful: Flags, amounts: Floats) -> None:
    if len(at := np.flatnonzero(doubtful)):
        ids, cantons = [rows.ids[row] for row in at], [rows.canton[row] for row in at]
        note(code, reason, lines=ids, cantons=cantons, amounts=amounts[at], review=True)
