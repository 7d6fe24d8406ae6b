"""The options that `value`, `replicate` and `scr` share."""

import datetime as dt
import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.regimes import FIRST_DAY_OF_2027_RULES, Regime
from pdd_native.cli import options
from pdd_native.io.curves.layouts import load_curves
from pdd_native.io.curves.readers import history_of, read_shocked_curves
from pdd_native.io.positions import scope
from pdd_native.io.positions.book import book_of, open_book
from pdd_native.io.regime import named_or_read
from pdd_native.io.tables.options import ReadOptions
from pdd_native.rates import Book, Curve, Shocks, solve_spreads
from pdd_native.rates._book import has_any
from pdd_native.rates._curve import as_curve
from pdd_native.rates._regulatory import IRRBB_SIZES

_FAMILIES = ("parallel", "spread", "irrbb", "solvency2", "random", "history", "curves")

BookFile = Annotated[
    Path,
    typer.Argument(
        metavar="BOOK", help="id, nominal, coupon, maturity (years or a date); or time, amount."
    ),
]
Frequency = Annotated[
    int | None,
    typer.Option(metavar="N", help="Payments a year (1, 2, 4, 12) of lines that do not say."),
]
DayCount = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="ACT/ACT, ACT/ACT ISDA, 30/360, 30E/360, 30/360 US, ACT/360 or ACT/365F, for dated "
        "lines that do not say.",
    ),
]
Portfolio = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Take one fund or canton of the file (default: all)."),
]
RegimeName = Annotated[
    str | None,
    typer.Option(
        "--regime",
        metavar="2015|2027|FILE",
        help="Solvency II rules, or a .toml file of your own parameters (default: those in force "
        "on the valuation date).",
    ),
]


@dataclass(frozen=True)
class Discounting:
    """Where the curve comes from."""

    curve: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Rate curve: maturity and rate, an EIOPA workbook, or dated rows."
        ),
    ] = None
    rate: Annotated[
        float | None,
        typer.Option(
            "--rate",
            parser=options.parse_rate,
            metavar="RATE",
            help="In place of --curve, one flat rate a year, continuous: 0.025 or 2.5%.",
        ),
    ] = None
    extrapolate: Annotated[
        Literal["smith-wilson", "2027"] | None,
        typer.Option(help="Rebuild the curve past its last liquid point, by this method."),
    ] = None
    ufr: Annotated[
        float | None,
        typer.Option(
            parser=options.parse_rate,
            metavar="RATE",
            help="Ultimate forward rate (default: that of an EIOPA workbook, else 3.3%).",
        ),
    ] = None
    last_liquid_point: Annotated[
        float | None,
        typer.Option(metavar="YEARS", help="For --extrapolate smith-wilson (default: 20)."),
    ] = None

    def read(
        self,
        choice: options.CurveChoice,
        reading: ReadOptions,
        date: dt.date | None,
        regime: Regime | None = None,
    ) -> Curve:
        if self.curve is not None and self.rate is None:
            curve = choice.read(self.curve, reading, date)
        elif self.curve is None and self.rate is not None:
            if choice.curve_name or choice.curve_kind or choice.curve_date:
                raise InputError("--curve-name, --curve-kind and --curve-date need --curve")
            curve = as_curve(self.rate, "--rate")
        else:
            raise InputError("give either --curve FILE or --rate RATE")
        if self.last_liquid_point is not None and self.extrapolate != "smith-wilson":
            raise InputError("--last-liquid-point needs --extrapolate smith-wilson")
        if self.extrapolate:
            return self._extrapolated(curve, regime or Regime.named("2027"))
        if self.ufr is None:
            return curve
        return Curve(
            curve.maturities,
            curve.rates,
            compounding=curve.compounding,
            date=curve.date,
            ufr=self.ufr,
        )

    def settings(self) -> dict[str, object]:
        names = ("rate", "extrapolate", "ufr", "last_liquid_point")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _extrapolated(self, curve: Curve, regime: Regime) -> Curve:
        rules = regime["extrapolation"]
        ufr = next(x for x in (self.ufr, curve.ufr, rules["ufr"]) if x is not None)
        last = rules["first_smoothing_point"]
        if self.last_liquid_point is not None:
            last = checks.number(
                "--last-liquid-point", self.last_liquid_point, "positive", at_most=150
            )
        # Whole years are added so that the rates up to that point stay as the file has them.
        pillars = [*curve.maturities.tolist(), *range(1, int(last) + 1), last]
        liquid = sorted({time for time in pillars if 0 < time <= last})
        rates = curve.zero_rate(liquid, compounding="annual")
        note(
            "curve_extrapolated",
            f"curve extrapolated past {last:g} years by the {self.extrapolate} method, "
            f"to {ufr:.2%}",
        )
        if self.extrapolate == "2027":
            return Curve.extrapolated(liquid, rates, ufr=ufr, regime=regime, date=curve.date)
        return Curve.smith_wilson(liquid, rates, ufr=ufr, date=curve.date)


@dataclass(frozen=True)
class BookChoice:
    """Which lines of a book file to take, and how to read them."""

    date: options.Date = None
    frequency: Frequency = None
    day_count: DayCount = None
    currency: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Take the lines in this currency, if there are several."),
    ] = None
    portfolio: Portfolio = None
    solve_spreads: Annotated[
        bool,
        typer.Option(
            "--solve-spreads",
            help="Give each line the spread at which it is worth its market value or clean price.",
        ),
    ] = False

    def read(
        self,
        path: Path,
        discounting: Discounting,
        curves: options.CurveChoice,
        reading: ReadOptions,
        regime: Regime | None,
    ) -> tuple[Book, Curve]:
        """The book and its curve. Without --date, a date in the book picks the curve."""
        table, said = open_book(path, self.date, self.frequency, self.day_count, reading)
        curve = discounting.read(curves, reading, said.today, regime)
        table = scope.one_currency(scope.one_portfolio(table, self.portfolio), self.currency)
        book = book_of(table, said, curve)
        return (solve_spreads(book, curve) if self.solve_spreads else book), curve

    def read_candidates(self, path: Path, book: Book, curve: Curve, reading: ReadOptions) -> Book:
        """Other lines, read as `book` was. They need not have prices."""
        table, said = open_book(path, book.valuation_date, self.frequency, self.day_count, reading)
        lines = book_of(scope.one_currency(table, self.currency), said, curve)
        priced = has_any(lines.market_value) or has_any(lines.clean_price)
        return solve_spreads(lines, curve) if self.solve_spreads and priced else lines

    def settings(self) -> dict[str, object]:
        chosen = {name: getattr(self, name) for name in ("currency", "portfolio", "solve_spreads")}
        given = {name: value for name, value in chosen.items() if value}
        return {"frequency": self.frequency, "day_count": self.day_count, **given}


Discount = Annotated[Discounting, options.Group(Discounting)]
Lines = Annotated[BookChoice, options.Group(BookChoice)]


def regime_of(text: str | None) -> Regime | None:
    return None if text is None else named_or_read(text)


@dataclass(frozen=True)
class Stresses:
    """What the families of `--stress` are built from."""

    base: Curve
    date: dt.date | None
    regime: Regime | None
    seed: int
    curves: options.CurveChoice
    reading: ReadOptions

    def shocks(self, texts: Sequence[str]) -> Shocks | None:
        """The families named by each `--stress`, joined in order."""
        if self.regime is not None and "solvency2" not in (text.strip().lower() for text in texts):
            raise InputError("--regime applies to --stress solvency2, which is not given")
        return functools.reduce(operator.add, map(self._family, texts)) if texts else None

    def _family(self, text: str) -> Shocks:
        name, _, argument = (part.strip() for part in text.partition("="))
        name = checks.choice("--stress", name.lower(), _FAMILIES)
        if name in ("history", "curves"):
            return self._from_file(name, argument)
        if name == "solvency2":
            return self._solvency2(regime_of(argument or None) or self.regime)
        parts = [part.strip().lower() for part in argument.split(",") if argument]
        if name == "irrbb":
            return _irrbb(text, parts)
        numbers = _numbers(text, parts)
        if name != "random":
            family = Shocks.parallel if name == "parallel" else Shocks.spread
            return family([number / 1e4 for number in numbers]) if numbers else family()
        if len(numbers) > 1:
            raise InputError(f"--stress {text}: write one count, as in random=1000")
        count = checks.whole("--stress random", numbers[0], 1, 1_000_000) if numbers else 1000
        return Shocks.random(self.base, count, seed=self.seed)

    def _solvency2(self, regime: Regime | None) -> Shocks:
        if regime is None and self.date is None:
            note(
                "regime_assumed",
                "with no valuation date, the 2015 rules are taken; from "
                f"{FIRST_DAY_OF_2027_RULES}, give --date or --regime 2027",
            )
        return Shocks.solvency2(regulation=regime or Regime.at(self.date))

    def _from_file(self, family: str, path: str) -> Shocks:
        if not path:
            raise InputError(f"--stress {family} needs a file: --stress {family}=FILE")
        name, kind = self.curves.curve_name, self.curves.curve_kind
        if family == "curves":
            return Shocks.from_curves(
                read_shocked_curves(path, self.base, name, kind, self.reading)
            )
        file = load_curves(path, name, kind, self.reading)
        several = len({quotes.name for quotes in file.curves}) > 1
        past = history_of(file, name if several else None, kind, self.base.compounding)
        return Shocks.historical(past.values())


def _irrbb(text: str, parts: list[str]) -> Shocks:
    floor, sizes = "floor" in parts, [part for part in parts if part != "floor"]
    if not sizes or (len(sizes) == 1 and sizes[0] in IRRBB_SIZES):
        return Shocks.irrbb(vintage=sizes[0] if sizes else "2016", floor=floor)
    if len(sizes) != 3:
        raise InputError(
            f"--stress {text}: write it as in irrbb=2026, irrbb=2026,floor or irrbb=200,250,100"
        )
    parallel, short, long = (number / 1e4 for number in _numbers(text, sizes))
    return Shocks.irrbb(parallel=parallel, short_rate=short, long_rate=long, floor=floor)


def _numbers(text: str, parts: list[str]) -> list[float]:
    try:
        return [float(part.removesuffix("bp")) for part in parts]
    except ValueError:
        raise InputError(f"--stress {text}: write numbers, separated by commas") from None
