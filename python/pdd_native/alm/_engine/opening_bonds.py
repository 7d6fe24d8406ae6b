"""The bonds held at the start: their risk-neutral payments, book yields and yearly flows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.alm._inputs.assets import Assets
from pdd_native.rates import Curve

Places = NDArray[np.intp]
_SAME_DAY = 1e-9  # in coupon periods
_PAYMENTS_AT_ONCE = 2_000_000
_LIKELY_PRICES = (0.1, 5.0)  # as a share of the nominal; past them, one is in another unit
_MOST_ITERATIONS, _LARGEST_YIELD = 50, 20.0


@dataclass(frozen=True)
class BondRules:
    """How opening bonds are modelled: the run's `bond_timing` and `risk_neutralisation`."""

    exact: bool
    by_spread: bool


class BondYear(NamedTuple):
    """By line. Interest at the one-year rate on `floating` comes on top of `income` and `flow`."""

    book_value: Floats
    income: Floats
    flow: Floats
    floating: Floats


def bond_rows(assets: Assets) -> Places:
    return np.flatnonzero((assets.asset_class == "bond") & (assets.market_value > 0))


def in_batches(assets: Assets, rows: Places) -> list[Places]:
    """So that the payments of a few lines at a time are in memory."""
    payments = np.cumsum(np.ceil(assets.maturity[rows] * assets.frequency[rows]))
    return np.split(rows, np.flatnonzero(np.diff(payments // _PAYMENTS_AT_ONCE)) + 1)


def has_usable_nominal(assets: Assets, rows: Places) -> NDArray[np.bool_]:
    low, high = (price * assets.nominal[rows] * assets.redemption[rows] for price in _LIKELY_PRICES)
    usable: NDArray[np.bool_] = (low <= assets.market_value[rows]) & (
        assets.market_value[rows] <= high
    )
    return usable


class OpeningBonds:
    """Some lines of bonds, with payments that are worth `values` on today's unshocked `curve`.

    A payment is placed until the year end at today's forward rate. That keeps its value today under
    any shock, and leaves only year-end flows, which yearly scenarios price without a leak.
    """

    def __init__(
        self, assets: Assets, rows: Places, values: Floats, curve: Curve, rules: BondRules
    ) -> None:
        self.row, self._ids = rows, assets.ids
        self.maturity, self.book_value = np.ceil(assets.maturity[rows]), assets.book_value[rows]
        self._payments = payments = _payments(assets, rows, curve, rules.exact)
        present = payments.amount * payments.prices(curve)
        self._require(self._by_line(present) > 0, "bond {} pays flows that are worth less than 0")

        decay = np.ones(1)
        if rules.by_spread:
            usable = has_usable_nominal(assets, rows)
            price = np.where(usable, values / np.where(usable, assets.nominal[rows], 1), np.nan)
            decay = np.exp(
                -np.nan_to_num(self._rates(present, price))[payments.line] * payments.time
            )
        self.nominal = values / self._by_line(present * decay)
        size = decay * self.nominal[payments.line]
        self._amount, self._booked = payments.amount * size, payments.booked * size

        rate = self._rates(self._booked, self.book_value)
        # The yield of a bond that is repaid within the year is never applied.
        found = (np.abs(rate) < _LARGEST_YIELD) | (self.maturity <= 1)
        self._require(found, "book_value of bond {} is too far from its flows to have a yield")
        self.book_yield = np.expm1(np.clip(np.nan_to_num(rate), -_LARGEST_YIELD, _LARGEST_YIELD))

    def values_on(self, curve: Curve, *, widening: float = 0.0) -> Floats:
        """What each line is worth, with `widening` added to the annual rates that discount it."""
        payments = self._payments
        rates = curve.zero_rate(payments.time, compounding="annual")
        wider = ((1 + rates) / (1 + rates + widening)) ** payments.time
        return self._by_line(self._amount * payments.prices(curve) * wider)

    def roll(self, years: int, curve: Curve) -> Iterator[BondYear]:
        """From year 0. `curve` is today's, after any shock."""
        book, nothing = self.book_value, np.zeros(len(self.row))
        yield BondYear(book, nothing, nothing, nothing)
        payments = self._payments
        fixed, floating = (
            np.where(payments.floats, 0.0, self._amount),
            self._amount * payments.floats,
        )
        placed = fixed * (curve.discount(payments.time) / curve.discount(payments.year))
        growth = 1 + self.book_yield
        amortised = self._booked * growth[payments.line] ** (payments.year - payments.time)
        bounds = np.searchsorted(payments.year, np.arange(1, years + 2))
        for year in range(1, years + 1):
            due = slice(bounds[year - 1], bounds[year])
            flow, paid, afloat = (self._by_line(x, due) for x in (placed, amortised, floating))
            closing = (book * growth - paid) * (self.maturity > year)
            yield BondYear(closing, closing - book + flow, flow, afloat)
            book = closing

    def _by_line(self, amounts: Floats, which: slice = slice(None)) -> Floats:
        sums = np.bincount(self._payments.line[which], amounts[which], len(self.row))
        return sums.astype(np.float64, copy=False)

    def _rates(self, amounts: Floats, values: Floats) -> Floats:
        """The continuous rates that discount each line's amounts to its value; NaN if none does.

        The logarithm of the sum is convex in the rate, so Newton's method needs no bracket.
        """
        line, time, rates = self._payments.line, self._payments.time, np.zeros(len(self.row))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_ITERATIONS):
                present = amounts * np.exp(-rates[line] * time)
                total = self._by_line(present)
                gap = np.log(total / values)
                rates += gap * total / self._by_line(present * time)
                if not (np.abs(gap) > 1e-9).any():
                    break
        return np.where((np.abs(gap) <= 1e-9) & np.isfinite(rates), rates, np.nan)

    def _require(self, good: NDArray[np.bool_], message: str) -> None:
        for row in self.row[~good][:1]:
            raise InputError(message.format(repr(str(self._ids[row]))))


class _Payments(NamedTuple):
    """What one unit of each line's nominal pays, in order of year.

    Where `floats`, the amount is not paid: it earns that year's one-year rate. The book yield
    discounts the part that is `booked`, which leaves out a floater's index, earned as it runs.
    """

    line: Places
    year: Floats
    time: Floats
    amount: Floats
    booked: Floats
    floats: NDArray[np.bool_]

    def prices(self, curve: Curve) -> Floats:
        prices, years = curve.discount(self.time), self.year[self.floats]
        prices[self.floats] = curve.discount(years - 1) - curve.discount(years)
        return prices


def _payments(assets: Assets, rows: Places, curve: Curve, exact: bool) -> _Payments:
    end = assets.maturity[rows] if exact else np.ceil(assets.maturity[rows])
    frequency = assets.frequency[rows] if exact else np.ones(len(rows))
    count = np.maximum(np.ceil(end * frequency - _SAME_DAY), 1).astype(np.intp)
    line, before_last = _spelled_out(count)
    time, is_last = end[line] - before_last / frequency[line], before_last == 0
    # A maturity a hair past a year end is rounded up like any other.
    year = np.maximum(np.ceil(time - ~is_last * _SAME_DAY / frequency[line]), 1)
    amount = (assets.coupon[rows] / frequency)[line] + assets.redemption[rows][line] * is_last

    # A floater's running coupon is fixed. The index then floats from that payment to maturity.
    floaters, first = np.flatnonzero(assets.floating[rows]), np.cumsum(count) - 1
    reset, fixing = time[first[floaters]], assets.fixing[rows[floaters]]
    today = (1 / curve.discount(reset) - 1) / reset
    fixing = np.where(np.isnan(fixing), today, fixing)
    amount[first[floaters]] += fixing / frequency[floaters]
    booked = amount.copy()
    booked[first[floaters]] -= fixing * reset
    which, elapsed = _spelled_out(np.ceil(end[floaters]).astype(np.intp))
    until = np.minimum(elapsed + 1.0, end[floaters][which])
    share = np.maximum(until - np.maximum(elapsed, reset[which]), 0.0)

    fixed = (line, year, time, amount, booked, np.zeros(len(line), bool))
    floating = (floaters[which], elapsed + 1.0, until, share, 0 * share, np.ones(len(which), bool))
    columns = [np.concatenate(pair) for pair in zip(fixed, floating, strict=True)]
    order = np.argsort(columns[1].astype(np.int16), kind="stable")
    return _Payments(*(column[order] for column in columns))


def _spelled_out(counts: Places) -> tuple[Places, Places]:
    """For each of `counts[i]` entries of each i: i, and the entry's number from 0."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
