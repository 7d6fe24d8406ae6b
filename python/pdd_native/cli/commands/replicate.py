"""pdd replicate: a few instruments that stand in for a book."""

from typing import Annotated, Literal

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
from pdd_native.jobs.replicate import replicate as job
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present

Size = Annotated[int | None, Option(metavar="K", help="Hold at most K candidates.")]
MaxError = Annotated[
    float | None,
    Option(
        parser=options.parse_rate,
        metavar="SHARE",
        help="Hold as few as possible with the P&L error within this: 1e-4 or 0.01%.",
    ),
]
Candidates = Annotated[
    str | None,
    Option(
        metavar="FILE|KIND",
        help="A book file, random[=COUNT] loans, or a ladder: zero[=YEARS,...] or par[=YEARS,...] "
        "(default: the book's own lines).",
    ),
]
Problem = Annotated[
    Literal["pnl", "stress", "sensitivity"],
    Option(
        help="Least P&L error; or least gap in value with each stress P&L, or each key rate, at "
        "or under the book's."
    ),
]
Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="auto, projected-gradient (pnl only), uzawa, arrow-hurwicz, augmented-lagrangian, "
        "active-set or interior-point.",
    ),
]
Moves = Annotated[
    list[str] | None,
    Option(
        metavar="FAMILY[=VALUE]",
        help="Curve moves to fit, as in pdd value: parallel, spread, irrbb, solvency2, "
        "random[=COUNT], history=FILE, curves=FILE (default: random). Repeatable.",
    ),
]
MatchValue = Annotated[bool, Option(help="Whether pnl must also match the present value.")]
MinWeight = Annotated[
    float, Option(metavar="W", help="Least weight; under 0 allows short positions.")
]
MaxWeight = Annotated[
    float | None, Option(metavar="W", help="Greatest weight, as a multiple of the nominal.")
]
MaxIterations = Annotated[int | None, Option(metavar="N", help="Limit on the solver.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Limit on the solver.")]


def replicate(
    book: BookFile,
    size: Size = None,
    max_error: MaxError = None,
    candidates: Candidates = None,
    problem: Problem = "pnl",
    stress: Moves = None,
    match_value: MatchValue = True,
    min_weight: MinWeight = 0.0,
    max_weight: MaxWeight = None,
    method: Method = "auto",
    max_iterations: MaxIterations = None,
    time_limit: TimeLimit = None,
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
) -> Output:
    """Find a few instruments that move with rates as a book does.

    A weight multiplies a candidate's nominal. The P&L error is the root mean square of the
    replica's P&L less the book's, over that of the book's. It is also measured on 1,000 random
    curve moves that were not fitted. With --out, replica.csv is a book that pdd value reads.

    Example: pdd replicate book.csv --curve curve.csv --size 10 --out results
    """
    result = job(
        book,
        discounting.source(),
        candidates=candidates,
        size=size,
        max_error=max_error,
        problem=problem,
        stress=stress,
        regime=regime,
        solve_spreads=solve_spreads,
        match_value=match_value,
        min_weight=min_weight,
        max_weight=max_weight,
        method=method,
        max_iterations=max_iterations,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        progress=progress,
        options=reading,
        **settings(choice, discounting, curves),
    )
    return present(result)
