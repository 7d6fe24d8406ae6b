"""pdd value: present value, stresses and key rates of a book."""

from typing import Annotated

from pdd_native.cli import options
from pdd_native.cli.book_options import (
    BookFile,
    Discount,
    Lines,
    RegimeName,
    SolveSpreads,
    settings,
)
from pdd_native.cli.declared import Option
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs.value import value as job
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present

Stress = Annotated[
    list[str] | None,
    Option(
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
    solve_spreads: SolveSpreads = False,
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
    result = job(
        book,
        discounting.source(),
        stress=stress,
        regime=regime,
        solve_spreads=solve_spreads,
        by_line=staging is not None,
        seed=seed,
        threads=threads,
        progress=progress,
        options=reading,
        **settings(choice, discounting, curves),
    )
    return present(result)
