"""The bonds held at the start: their nominals, book yields and yearly flows."""

from collections.abc import Iterator

import numpy as np

from pdd_native import rates
from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native.alm import steps
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import places
from pdd_native.rates import Curve

_SAME_DAY = 1e-9  # in coupon periods
_TEST_RISE, _NOTABLE_ERROR = 0.01, 0.01


class OpeningBonds:
    """Risk-neutralised bonds that pay yearly, until their maturity rounded up."""

    def __init__(self, assets: Assets, curve: Curve, cantons: tuple[str, ...]) -> None:
        self.row = rows = np.flatnonzero((assets.asset_class == "bond") & (assets.market_value > 0))
        self.canton = places(assets.canton[rows], cantons)
        self.pool = np.where(assets.managed[rows], 0, 1)
        self.coupon, self.redemption = assets.coupon[rows], assets.redemption[rows]
        self.true_maturity, self.frequency = assets.maturity[rows], assets.frequency[rows]
        self.maturity = np.ceil(self.true_maturity)
        self.market_value, self.book_value = assets.market_value[rows], assets.book_value[rows]
        self.nominal = self._nominal(curve)
        for row in rows[self.nominal <= 0][:1]:
            raise InputError(f"bond {str(assets.ids[row])!r} pays flows that are worth less than 0")
        try:
            self.book_yield = self._book_yield()
        except LineError as error:
            label = str(assets.ids[rows[error.line]])
            raise InputError(f"book_value of bond {label!r} {error.problem}") from None

    def flow(self, year: int, curve: Curve) -> Floats:
        """What each line has paid by the end of `year`, in that year. `curve` is today's."""
        left = self.maturity - (year - 1)
        return steps.bond_flow(self.nominal, self.coupon, left, redemption=self.redemption)

    def roll(self, years: int, curve: Curve) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Each line's closing BV, income and flow, from year 0."""
        book = self.book_value
        yield book, np.zeros_like(book), np.zeros_like(book)
        for year in range(1, years + 1):
            flow = self.flow(year, curve)
            book, income = self._performance(year, book, flow)
            yield book, income, flow

    def notes(self, curve: Curve) -> Iterator[Note]:
        """Whether rounding changes what the bonds lose when rates rise."""
        if (self.true_maturity == self.maturity).all() and (self.frequency == 1).all():
            return
        risen = Curve(curve.maturities, curve.rates + _TEST_RISE, compounding=curve.compounding)
        yearly = rates.Book(1.0, self.coupon, self.maturity, redemption=self.redemption)
        rounded, true = (
            1
            - np.average(
                rates.present_values(x, risen) / rates.present_values(x, curve),
                weights=self.market_value,
            )
            for x in (yearly, self._as_book(1.0))
        )
        if abs(rounded - true) > _NOTABLE_ERROR * true:
            yield Note(
                "bond_timing",
                f"bond flows are moved to year ends, so a rise of 100 bp costs {rounded:.2%} of "
                f'their value in place of {true:.2%}; bond_timing = "exact" keeps their true dates',
            )

    def _as_book(self, nominal: Floats | float) -> rates.Book:
        terms = (nominal, self.coupon, self.true_maturity)
        return rates.Book(*terms, frequency=self.frequency, redemption=self.redemption)

    def _nominal(self, curve: Curve) -> Floats:
        terms = (self.market_value, self.coupon, self.maturity)
        return steps.risk_neutral_nominal(*terms, curve, redemption=self.redemption)

    def _book_yield(self) -> Floats:
        terms = (self.book_value, self.nominal, self.coupon, self.maturity)
        return steps.book_yield(*terms, redemption=self.redemption)

    def _performance(self, year: int, book: Floats, flow: Floats) -> tuple[Floats, Floats]:
        book, income = steps.bond_performance(book, self.book_yield, flow)
        return book * (self.maturity > year), income  # what is left at maturity is rounding


class DatedBonds(OpeningBonds):
    """Bonds that pay on their true dates.

    A payment is placed until the year end at today's forward rate. That keeps its value today
    under any shock, and leaves only year-end flows, which yearly scenarios price without a leak.
    """

    def flow(self, year: int, curve: Curve) -> Floats:
        return self.nominal * self._worth(year, curve) / curve.discount(year)

    def _nominal(self, curve: Curve) -> Floats:
        years = range(1, int(self.maturity.max(initial=1)) + 1)
        return self.market_value / sum(self._worth(year, curve) for year in years)

    def _book_yield(self) -> Floats:
        book = self._as_book(self.nominal)
        rate = rates.yield_from_dirty_price(book, self.book_value, threads=1)
        return (1 + rate / self.frequency) ** self.frequency - 1

    def _performance(self, year: int, book: Floats, flow: Floats) -> tuple[Floats, Floats]:
        growth = np.where(self.maturity > year, 1 + self.book_yield, 0.0)
        paid = sum(amount * growth ** (year - time) for time, amount in self._payments(year))
        closing = (book * growth - self.nominal * paid) * (self.maturity > year)
        return closing, closing - book + flow

    def _worth(self, year: int, curve: Curve) -> Floats:
        """Today's value of what one unit of nominal pays in `year`."""
        values = [amount * curve.discount(time) for time, amount in self._payments(year)]
        return np.asarray(np.sum(values, axis=0))

    def _payments(self, year: int) -> Iterator[tuple[Floats, Floats]]:
        """The times of the year's payments, latest first, and their amounts for one unit."""
        end, frequency = self.true_maturity, self.frequency
        later = np.maximum(np.ceil((end - year) * frequency - _SAME_DAY), 0)
        from_now_on = np.ceil((end - (year - 1)) * frequency - _SAME_DAY)
        # A maturity a hair past a year end is rounded up like any other.
        later = np.where(self.maturity > year, np.maximum(later, 1), 0)
        from_now_on = np.where(self.maturity >= year, np.maximum(from_now_on, 1), 0)
        for step in range(int(frequency.max(initial=1))):
            before_last = later + step
            amount = self.coupon / frequency + self.redemption * (before_last == 0)
            time = np.clip(end - before_last / frequency, year - 1, year)
            yield time, amount * (before_last < from_now_on)
