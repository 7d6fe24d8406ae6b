"""What the jobs on bonds share: their settings, and the way from a file to a book and its curve."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.regimes import Regime
from pdd_native.io.positions.book import book_from, conventions, of_another_file, open_book
from pdd_native.io.regime import named_or_read
from pdd_native.io.tables.options import ReadOptions, with_currencies
from pdd_native.io.tables.source import Source
from pdd_native.jobs.curves import CurveSettings, curve_from
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.table import Positions
from pdd_native.rates import Book, Curve, solve_spreads
from pdd_native.rates._book import has_any

RegimeLike = Regime | str | int | os.PathLike[str] | None


@dataclass(frozen=True, kw_only=True)
class LineSettings:
    """Which lines of a file to take, and what they do not say themselves."""

    date: DateLike | None = None
    frequency: int | None = None
    day_count: str | None = None
    portfolio: str | None = None
    currency: str | None = None
    fx: Source | Mapping[str, float] | None = None


@dataclass(frozen=True)
class Sources:
    """How a job reads its lines and its curve."""

    lines: LineSettings
    curves: CurveSettings
    regime: Regime | None
    options: ReadOptions

    @classmethod
    def of(
        cls, settings: Mapping[str, Any], regime: RegimeLike, options: ReadOptions | None
    ) -> "Sources":
        kinds = (LineSettings, CurveSettings)
        names = [[field.name for field in dataclasses.fields(kind)] for kind in kinds]
        for name in settings:
            checks.choice("argument", name, [*names[0], *names[1]])
        given = [{name: settings[name] for name in own if name in settings} for own in names]
        lines = LineSettings(**given[0])
        if not isinstance(regime, Regime | None):
            regime = named_or_read(str(regime))
        options = with_currencies(options, lines.currency, lines.fx)
        return cls(lines, CurveSettings(**given[1]), regime, options)

    @property
    def conventions(self) -> Conventions:
        return conventions(self.lines.date, self.lines.frequency, self.lines.day_count)

    def curve(self, source: Source | Curve | float, date: DateLike | None) -> Curve:
        return curve_from(source, self.curves, date=date, regime=self.regime, options=self.options)

    def require_no_file_settings(self, name: str) -> None:
        """Lines that are already objects would silently ignore them."""
        given = (
            x.name
            for x in dataclasses.fields(self.lines)
            if getattr(self.lines, x.name) is not None
        )
        for setting in given:
            raise InputError(f"{setting} applies to a file or a frame, and {name} is neither")

    def recorded(self, curve: object) -> dict[str, object]:
        """For a result's settings."""
        rate = curve if isinstance(curve, float) else None
        chosen = {"currency": self.options.currency, "rate": rate}
        return {
            "frequency": self.lines.frequency,
            "day_count": self.lines.day_count,
            "portfolio": self.lines.portfolio,
            **{name: value for name, value in chosen.items() if value is not None},
            **self.curves.recorded(),
        }


@dataclass(frozen=True)
class PricedBook:
    """`lots` and `currency` are None if the book was given as an object."""

    book: Book
    curve: Curve
    lots: Positions | None
    currency: str | None
    with_spreads: bool

    def recorded(self) -> dict[str, object]:
        found = {"reporting_currency": self.currency, "solve_spreads": self.with_spreads}
        return {name: value for name, value in found.items() if value}


def load_book(
    book: Book | Source, curve: Source | Curve | float, sources: Sources, with_spreads: bool
) -> PricedBook:
    """The date given, or else the book's own, picks the curve."""
    lots = currency = None
    if isinstance(book, Book):
        sources.require_no_file_settings("book")
        base = sources.curve(curve, book.valuation_date)
    else:
        lots, given = open_book(book, sources.conventions, sources.lines.portfolio, sources.options)
        base = sources.curve(curve, given.today)
        book, currency = book_from(lots, given, base, sources.options)
    solved = solve_spreads(book, base) if checks.flag("solve_spreads", with_spreads) else book
    return PricedBook(solved, base, lots, currency, with_spreads)


def load_like(source: Source, priced: PricedBook, sources: Sources) -> Book:
    """Other lines, read as a book was. They need not have prices."""
    options = with_currencies(of_another_file(sources.options), priced.currency)
    given = dataclasses.replace(sources.conventions, today=priced.book.valuation_date)
    lines = book_from(*open_book(source, given, None, options), priced.curve, options)[0]
    has_prices = has_any(lines.market_value) or has_any(lines.clean_price)
    return solve_spreads(lines, priced.curve) if priced.with_spreads and has_prices else lines
