"""The options that `value`, `replicate` and `scr` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pdd_native._base.errors import InputError
from pdd_native.cli import options
from pdd_native.cli.declared import Argument, Option

BookFile = Annotated[
    Path,
    Argument(
        metavar="BOOK", help="id, nominal, coupon, maturity (years or a date); or time, amount."
    ),
]
Frequency = Annotated[
    int | None,
    Option(metavar="N", help="Payments a year (1, 2, 4, 12) of lines that do not say."),
]
DayCount = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="ACT/ACT, ACT/ACT ISDA, 30/360, 30E/360, 30/360 US, ACT/360 or ACT/365F, for dated "
        "lines that do not say.",
    ),
]
Portfolio = Annotated[
    str | None,
    Option(metavar="NAME", help="Take one fund or canton of the file (default: all)."),
]
RegimeName = Annotated[
    str | None,
    Option(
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
        Option(
            metavar="FILE", help="Rate curve: maturity and rate, an EIOPA workbook, or dated rows."
        ),
    ] = None
    rate: Annotated[
        float | None,
        Option(
            "--rate",
            parser=options.parse_rate,
            metavar="RATE",
            help="In place of --curve, one flat rate a year, continuous: 0.025 or 2.5%.",
        ),
    ] = None
    extrapolate: Annotated[
        Literal["smith-wilson", "2027"] | None,
        Option(help="Rebuild the curve past its last liquid point, by this method."),
    ] = None
    ufr: Annotated[
        float | None,
        Option(
            parser=options.parse_rate,
            metavar="RATE",
            help="Ultimate forward rate (default: that of an EIOPA workbook, else 3.3%).",
        ),
    ] = None
    last_liquid_point: Annotated[
        float | None,
        Option(metavar="YEARS", help="For --extrapolate smith-wilson (default: 20)."),
    ] = None

    volatility_adjustment: Annotated[
        float | None,
        Option(
            parser=options.parse_rate,
            metavar="RATE",
            help="The adjustment that the curve already includes, which Solvency II shocks leave "
            "as it is.",
        ),
    ] = None

    def source(self) -> Path | float:
        given = [x for x in (self.curve, self.rate) if x is not None]
        if len(given) != 1:
            raise InputError("give either --curve FILE or --rate RATE")
        return given[0]


@dataclass(frozen=True)
class LineChoice:
    """Which lines of a file to take, and how to read them."""

    date: options.Date = None
    frequency: Frequency = None
    day_count: DayCount = None
    portfolio: Portfolio = None


Discount = Annotated[Discounting, options.Group(Discounting)]
Lines = Annotated[LineChoice, options.Group(LineChoice)]
SolveSpreads = Annotated[
    bool,
    Option(
        "--solve-spreads",
        help="Give each line the spread at which it is worth its market value or clean price.",
    ),
]


def settings(
    lines: LineChoice, discounting: Discounting, curves: options.CurveChoice
) -> dict[str, Any]:
    """The options that the jobs take by name."""
    given = vars(lines) | vars(discounting) | vars(curves)
    return {name: value for name, value in given.items() if name not in ("curve", "rate")}
