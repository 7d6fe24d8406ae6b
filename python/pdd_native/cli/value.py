"""pdd value: present value, stresses and key rates of a book."""

import functools
import operator
from pathlib import Path
from typing import Annotated

import typer

from pdd_native import _checks, rates
from pdd_native._errors import InputError
from pdd_native.cli import options
from pdd_native.cli.output import Output, records
from pdd_native.io.book import read_book
from pdd_native.io.curves import read_curve_history, read_curves
from pdd_native.io.options import ReadOptions
from pdd_native.rates import Curve, Shocks
from pdd_native.report.text import money

_FAMILIES = ("parallel", "irrbb", "solvency2", "random", "history", "curves")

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
        help="ACT/ACT, 30/360, ACT/360 or ACT/365F, for dated lines that do not say.",
    ),
]
Stress = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FAMILY[=VALUE]",
        help="parallel[=BP,BP...] (the default: -100,-50,50,100), irrbb[=P,S,L in bp], solvency2, "
        "random[=COUNT], history=FILE of past curves, curves=FILE of shocked ones. Repeatable.",
    ),
]


def value(
    book: BookFile,
    curve: options.CurveFile,
    date: options.Date = None,
    stress: Stress = None,
    frequency: Frequency = None,
    day_count: DayCount = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    *,
    reading: ReadOptions,
    curves: options.CurveChoice,
    progress: options.Progress,
    staging: object,
) -> Output:
    """Value a book of loans, bonds and swaps, and stress it.

    Amounts are in the book's currency and include accrued interest. A key rate is the change in
    value when one pillar of the curve rises by one basis point. With --out, each line's figures
    are written too. Without --date, dated lines are valued on the curve's own date.

    Example: pdd value book.csv --curve curve.csv --stress irrbb --out results
    """
    base = curves.read(curve, reading, date)
    lines = read_book(
        book,
        valuation_date=date or base.date,
        frequency=frequency,
        day_count=day_count,
        options=reading,
    )
    families = (_family(text, base, seed, curves, reading) for text in stress or ["parallel"])
    result = rates.value(
        lines,
        base,
        shocks=functools.reduce(operator.add, families),
        by_line=staging is not None,
        threads=threads,
        progress=progress,
    )
    tables = result.tables()
    figures = {"Present value": money(result.present_value)}
    if result.duration is not None:
        figures["Duration"] = f"{result.duration:z.2f} years"
    figures["Change for +1 bp"] = money(result.key_rates.sum())
    figures["Lines"] = f"{len(lines):,}"
    when = f" at {lines.valuation_date}" if lines.valuation_date else ""
    return Output(
        title="Valuation",
        headline=f"The book is worth {money(result.present_value)}{when}.",
        figures=figures,
        summary={
            "present_value": result.present_value,
            "duration": result.duration,
            "convexity": result.convexity,
            "line_count": len(lines),
            "stresses": records(tables["stresses"]),
            "key_rates": records(tables["key_rates"]),
        },
        tables=tables,
        show={"stresses": None, "key_rates": None},
        results=(result,),
        settings={"stress": stress or ["parallel"], "frequency": frequency, "day_count": day_count},
        seed=result.provenance.seed,
    )


def _family(
    text: str, base: Curve, seed: int, curves: options.CurveChoice, reading: ReadOptions
) -> Shocks:
    name, _, argument = (part.strip() for part in text.partition("="))
    name = _checks.choice("--stress", name.lower(), _FAMILIES)
    if name in ("history", "curves"):
        if not argument:
            raise InputError(f"--stress {name} needs a file: --stress {name}=FILE")
        if name == "curves":
            return Shocks.from_curves(
                read_curves(
                    argument, kind=curves.curve_kind, compounding=base.compounding, options=reading
                )
            )
        past = read_curve_history(
            argument, kind=curves.curve_kind, compounding=base.compounding, options=reading
        )
        return Shocks.historical(past.values())
    if name == "solvency2":
        return Shocks.solvency2(regulation=argument) if argument else Shocks.solvency2()
    try:
        numbers = [float(part.removesuffix("bp")) for part in argument.split(",") if argument]
    except ValueError:
        raise InputError(f"--stress {text}: write numbers, separated by commas") from None
    if name == "random" and len(numbers) <= 1:
        count = _checks.whole("--stress random", numbers[0], 1, 1_000_000) if numbers else 1000
        return Shocks.random(base, count, seed=seed)
    sizes = [number / 1e4 for number in numbers]
    if name == "parallel":
        return Shocks.parallel(sizes) if sizes else Shocks.parallel()
    if name == "irrbb" and len(sizes) in (0, 3):
        return Shocks.irrbb(
            **dict(zip(("parallel", "short_rate", "long_rate"), sizes, strict=False))
        )
    raise InputError(f"--stress {text}: write it as in irrbb=200,250,100 or random=1000")
