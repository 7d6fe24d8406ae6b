"""Options that several commands share."""

import datetime as dt
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pdd_native._base.errors import InputError
from pdd_native.cli.declared import Option
from pdd_native.io.output.writers import TableFormat
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.options import ReadOptions

if TYPE_CHECKING:
    from pdd_native.rates import Curve

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def parse_date(text: str) -> dt.date:
    meanings = sorted(set(readings(text).values())) if not text.isdigit() or len(text) == 8 else []
    if len(meanings) > 1:
        raise InputError(f"{text!r} is ambiguous; write {' or '.join(map(str, meanings))}")
    if not meanings:
        raise InputError(f"{text!r} is not a date such as 2024-12-31")
    return meanings[0]


def parse_rate(text: str | float) -> float:
    """A rate written 0.025 or 2.5%. A bare 2.5 is surely not meant as 250%."""
    written = str(text).strip().replace(",", ".")
    try:
        rate = float(written.removesuffix("%"))
    except ValueError:
        rate = math.nan
    if not math.isfinite(rate):
        raise InputError(f"{text!r} is not a rate such as 0.025 or 2.5%")
    if not written.endswith("%") and abs(rate) >= 1:
        raise InputError(f"{text} would mean {rate:.0%}; write {rate / 100:g} or {rate:g}%")
    return rate / 100 if written.endswith("%") else rate


def list_items(texts: list[str]) -> list[str]:
    """From repeats of an option, or separated by commas."""
    return re.findall(r"[^,;\s]+", re.sub(r"\s+%", "%", " ".join(texts)))


def parse_shares(option: str, texts: list[str] | None) -> list[float] | None:
    """A list of decimals under 1, or of percentages."""
    if texts is None:
        return None
    numbers = []
    for item in list_items(texts) or [""]:
        try:
            number = float(item.removesuffix("%"))
        except ValueError:
            raise InputError(f"{option}: {item!r} is not a number such as 0.05 or 5%") from None
        if not item.endswith("%") and not abs(number) < 1:
            raise InputError(f"{option}: write {item} as a decimal under 1, or with a % sign")
        numbers.append(float(f"{number / 100:.15g}") if item.endswith("%") else number)
    return numbers


def list_option(text: str) -> Any:
    return Option(metavar="LIST", help=text)


def date_option(text: str) -> Any:
    return Option(parser=parse_date, metavar="YYYY-MM-DD", help=text)


Progress = Callable[[float], object] | None
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Threads = Annotated[
    int | None,
    Option(metavar="N", help="Threads (default: every processor). Results do not change."),
]
Unused = Annotated[
    int | None, Option(metavar="N", help="No effect here; every command accepts it.")
]
Date = Annotated[
    dt.date | None,
    Option(parser=parse_date, metavar="YYYY-MM-DD", help="Valuation date."),
]
Rate = Annotated[
    float | None,
    Option(
        "--rate",
        parser=parse_rate,
        metavar="RATE",
        help="Interest rate a year, continuous: 0.025 or 2.5%.",
    ),
]
Prices = Annotated[
    list[str] | None,
    Option(
        metavar="[ID=]FILE",
        help="Price history: wide, long, or ID=FILE for a file of one share. Repeatable.",
    ),
]
CurveFile = Annotated[
    Path,
    Option(metavar="FILE", help="Rate curve: maturity and rate, an EIOPA workbook, or dated rows."),
]


@dataclass(frozen=True)
class Group:
    """Marks a parameter that stands for all the options of the function that builds it."""

    build: Callable[..., Any]


@dataclass(frozen=True)
class CurveChoice:
    """Which curve of a file to take, and how to read its rates."""

    compounding: Annotated[
        Literal["annual", "continuous"], Option(help="Compounding of the curve's zero rates.")
    ] = "annual"
    curve_name: Annotated[
        str | None,
        Option(metavar="NAME", help="Column or EIOPA country, in a file of several curves."),
    ] = None
    curve_kind: Annotated[
        Literal["zero", "par", "par-semiannual", "forward", "instantaneous-forward"] | None,
        Option(
            metavar="KIND",
            help="zero, par, par-semiannual, forward or instantaneous-forward "
            "(default: as the file says, else zero).",
        ),
    ] = None
    curve_date: Annotated[
        dt.date | None,
        Option(
            parser=parse_date,
            metavar="YYYY-MM-DD",
            help="Day to take from a file of dated curves (default: --date, else the last).",
        ),
    ] = None

    def read(self, path: Path, reading: ReadOptions, date: dt.date | None = None) -> "Curve":
        from pdd_native.io.curves.readers import read_curve

        return read_curve(
            path,
            name=self.curve_name,
            date=self.curve_date or date,
            kind=self.curve_kind,
            compounding=self.compounding,
            options=reading,
        )


@dataclass(frozen=True)
class Destination:
    """Where and how the answer goes."""

    json: Annotated[bool, Option("--json", help="Print JSON and nothing else.")] = False
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the tables and report.html there.")
    ] = None
    format: Annotated[
        TableFormat, Option(help="Format of the tables; csv-fr suits French Excel.")
    ] = "csv"
    strict: Annotated[bool, Option("--strict", help="Exit with 1 if any line needs review.")] = (
        False
    )


def read_options(
    layout: Annotated[
        Path | None,
        Option(metavar="FILE", help="Read the inventory as pdd read --save wrote down."),
    ] = None,
    currency: Annotated[
        str | None,
        Option(
            metavar="CODE",
            help="Currency of the results (default: the file's, its lines' only one, or EUR).",
        ),
    ] = None,
    fx: Annotated[
        Path | None,
        Option(metavar="FILE", help="Units of each currency for a euro: the ECB's history."),
    ] = None,
    amounts_in: Annotated[
        str | None,
        Option(
            metavar="local|CODE",
            help="Whether foreign lines' totals are in their own currency, or already in this one.",
        ),
    ] = None,
    constant: Annotated[
        list[str] | None,
        Option("--set", metavar="FIELD=VALUE", help="One value for every line. Repeatable."),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="FIELD=HEADER", help="Your own header for a field. Repeatable."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        Option(help="How to read 01/02/2024, if a file leaves it open."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        Option(help="Decimal mark, if a file leaves it open (1,234)."),
    ] = None,
    rate_unit: Annotated[
        list[str] | None,
        Option(
            metavar="[FIELD=]UNIT",
            help="percent or decimal, for all rates in the files or for one field. Repeatable.",
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        Option(metavar="NAME", help="Encoding, if not UTF-8, UTF-16 or Windows-1252."),
    ] = None,
    separator: Annotated[
        str | None,
        Option(metavar="CHAR", help="Field separator, or tab (default: detected)."),
    ] = None,
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="Sheet of a workbook; FILE#SHEET does it for one file."),
    ] = None,
    time_zone: Annotated[
        str | None,
        Option(metavar="ZONE", help="Such as Europe/Paris, for dates stamped in UTC."),
    ] = None,
) -> ReadOptions:
    units: Any = None
    if rate_unit:
        for_all = len(rate_unit) == 1 and "=" not in rate_unit[0]
        units = rate_unit[0] if for_all else pairs("--rate-unit", rate_unit, "coupon=percent")
    return ReadOptions(
        columns=pairs("--column", column or [], '"id=Code interne"'),
        date_order=date_order,
        decimal=None if decimal is None else "." if decimal == "point" else ",",
        rate_unit=units,
        encoding=encoding,
        separator=separator and _SEPARATORS.get(separator, separator),
        sheet=sheet,
        time_zone=time_zone,
        layout=layout,
        currency=currency,
        fx=fx,
        amounts_in=amounts_in,
        constants=pairs("--set", constant or [], "asset_class=equity"),
    )


def pairs(option: str, texts: list[str], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{option} {text!r}: write it as in {option} {example}")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} is given twice for {name!r}")
    return found
