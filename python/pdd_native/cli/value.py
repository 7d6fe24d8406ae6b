"""pdd value: present value, stresses and key rates of a book."""

from typing import Annotated

import typer

from pdd_native import rates
from pdd_native.cli import options
from pdd_native.cli.book_options import BookFile, DayCount, Frequency, shocks_from_options
from pdd_native.cli.output import Output, records
from pdd_native.io.book import read_book
from pdd_native.io.tables.options import ReadOptions
from pdd_native.report.text import money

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
    stress = stress or ["parallel"]
    result = rates.value(
        lines,
        base,
        shocks=shocks_from_options(stress, base, seed, curves, reading),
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
        settings={"stress": stress, "frequency": frequency, "day_count": day_count},
        seed=result.provenance.seed,
    )
