"""pdd value: present value, stresses and key rates of a book."""

import dataclasses
from typing import Annotated

import typer

from pdd_native import rates
from pdd_native.cli import options
from pdd_native.cli.book_options import BookFile, Discount, Lines, RegimeName, Stresses, regime_of
from pdd_native.io.tables.options import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present

Stress = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FAMILY[=VALUE]",
        help="parallel[=BP,BP...] (the default: -100,-50,50,100), spread[=BP,BP...], "
        "irrbb[=2016|2026|P,S,L in bp][,floor], solvency2, random[=COUNT], history=FILE of past "
        "curves, curves=FILE of shocked ones. Repeatable.",
    ),
]


def value(
    book: BookFile,
    stress: Stress = None,
    regime: RegimeName = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    *,
    discounting: Discount,
    choice: Lines,
    reading: ReadOptions,
    curves: options.CurveChoice,
    progress: options.Progress,
    staging: object,
) -> Output:
    """Value a book of loans, bonds and swaps, and stress it.

    Amounts are in the book's currency and include accrued interest. A key rate is the change in
    value when one pillar of the curve rises by one basis point. With --out, each line's figures
    are written too. Without --date, dated lines are valued on the file's date, or else the curve's.

    Example: pdd value book.csv --curve curve.csv --stress irrbb --out results
    """
    rules = regime_of(regime)
    lines, base = choice.read(book, discounting, curves, reading, rules)
    stress = stress or ["parallel"]
    result = rates.value(
        lines,
        base,
        shocks=Stresses(base, lines.valuation_date, rules, seed, curves, reading).shocks(stress),
        by_line=staging is not None,
        threads=threads,
        progress=progress,
    )
    settings = {"stress": stress, **choice.settings(), **discounting.settings()}
    return dataclasses.replace(present(result), settings=settings)
