"""pdd replicate: a few instruments that stand in for a book."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from pdd_native import _checks, replication
from pdd_native._errors import InputError
from pdd_native.cli import options
from pdd_native.cli.book_options import BookFile, DayCount, Frequency, shocks_from_options
from pdd_native.cli.output import Output, records
from pdd_native.io.book import read_book
from pdd_native.io.tables.options import ReadOptions
from pdd_native.rates import Book, Curve, random_loans
from pdd_native.replication import Replication
from pdd_native.replication._market import MAX_CANDIDATES
from pdd_native.report.text import money

_FAILURES = {
    "infeasible": "The problem is infeasible",
    "error_not_met": "No portfolio was found within the error asked for",
    "iteration_limit": "The solver reached its iteration limit",
    "time_limit": "The solver reached its time limit",
}

Size = Annotated[int | None, typer.Option(metavar="K", help="Hold at most K candidates.")]
MaxError = Annotated[
    float | None,
    typer.Option(
        parser=options.parse_rate,
        metavar="SHARE",
        help="Hold as few as possible with the P&L error within this: 1e-4 or 0.01%.",
    ),
]
Candidates = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|KIND",
        help="A book file, random[=COUNT] loans, or a ladder: zero[=YEARS,...] or par[=YEARS,...] "
        "(default: the book's own lines).",
    ),
]
Problem = Annotated[
    Literal["pnl", "stress", "sensitivity"],
    typer.Option(
        help="Least P&L error; or least gap in value with each stress P&L, or each key rate, at "
        "or under the book's."
    ),
]
Method = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="auto, projected-gradient (pnl only), uzawa, arrow-hurwicz, augmented-lagrangian, "
        "active-set or interior-point.",
    ),
]
Moves = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FAMILY[=VALUE]",
        help="Curve moves to fit, as in pdd value: parallel, irrbb, solvency2, random[=COUNT], "
        "history=FILE, curves=FILE (default: random). Repeatable.",
    ),
]
MatchValue = Annotated[bool, typer.Option(help="Whether pnl must also match the present value.")]
MinWeight = Annotated[
    float, typer.Option(metavar="W", help="Least weight; under 0 allows short positions.")
]
MaxWeight = Annotated[
    float | None, typer.Option(metavar="W", help="Greatest weight, as a multiple of the nominal.")
]
MaxIterations = Annotated[int | None, typer.Option(metavar="N", help="Limit on the solver.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Limit on the solver.")]


def replicate(
    book: BookFile,
    curve: options.CurveFile,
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
    date: options.Date = None,
    frequency: Frequency = None,
    day_count: DayCount = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    *,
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
    base = curves.read(curve, reading, date)
    read = functools.partial(
        read_book,
        valuation_date=date or base.date,
        frequency=frequency,
        day_count=day_count,
        options=reading,
    )
    lines = read(book)
    shocks = shocks_from_options(stress, base, seed, curves, reading) if stress else None
    result = replication.replicate(
        lines,
        base,
        candidates=None if candidates is None else _candidates(candidates, lines, base, seed, read),
        size=size,
        max_error=max_error,
        problem=problem,
        shocks=shocks,
        match_value=match_value,
        min_weight=min_weight,
        max_weight=max_weight,
        method=method,
        max_iterations=max_iterations,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    settings: dict[str, object] = {
        "candidates": candidates or "the book's lines",
        "stress": stress,
        "min_weight": min_weight,
        "max_weight": max_weight,
        "frequency": frequency,
        "day_count": day_count,
    }
    return _output(result, len(lines), settings)


def _candidates(
    text: str, book: Book, curve: Curve, seed: int, read: Callable[[Path], Book]
) -> Book:
    kind, _, argument = (part.strip() for part in text.partition("="))
    if kind not in ("random", "zero", "par"):
        return read(Path(text))
    try:
        numbers = [float(part) for part in argument.split(",") if argument]
    except ValueError:
        raise InputError(f"--candidates {text}: write numbers, separated by commas") from None
    if kind != "random":
        longest = max(math.ceil(book.maturity.max(initial=0)), 1)
        years = [
            *curve.maturities[(curve.maturities > 0) & (curve.maturities < 1)],
            *range(1, longest + 1),
        ]
        return replication.ladder(curve, numbers or years, kind=kind)
    if len(numbers) > 1:
        raise InputError(f"--candidates {text}: write one count, as in random=1000")
    count = _checks.whole("--candidates random", numbers[0] if numbers else 1000, 1, MAX_CANDIDATES)
    # A book of random loans made with the same seed must not come back as its own candidates.
    loans = random_loans(count, seed=_checks.seed(seed) ^ 1 << 63)
    ids = [f"random {number}" for number in range(1, count + 1)]
    return Book(loans.nominal, loans.coupon, loans.maturity, ids=ids)


def _output(result: Replication, book_lines: int, settings: dict[str, object]) -> Output:
    tables = result.tables()
    solved = result.status == "solved"
    failure = None if solved else _FAILURES.get(result.status, "The solver stalled")
    held = len(result.replica)
    if solved:
        headline = (
            f"{held:,} {'line stands' if held == 1 else 'lines stand'} in for {book_lines:,}, "
            f"with a relative P&L error of {_share(result.unseen_error)} on unseen curve moves."
        )
    else:
        headline = f"{failure}. The figures are those of the closest attempt."
        del tables["replica"]
    key_rate_gap = float(np.abs(tables["key_rates"]["gap"]).max())
    solution = result.solution
    return Output(
        title="Replication",
        headline=headline,
        figures={
            "Present value of the book": money(result.target_value),
            "Value gap": money(result.value_gap),
            "P&L error, unseen": _share(result.unseen_error),
            "P&L error, fitted": _share(result.fitted_error),
            "Largest key-rate gap": money(key_rate_gap),
            "Solver": f"{solution.method}, {solution.iterations:,} iterations",
        },
        summary={
            "status": result.status,
            "size": held,
            "target_value": result.target_value,
            "replica_value": result.replica_value,
            "value_gap": result.value_gap,
            "fitted_error": result.fitted_error,
            "unseen_error": result.unseen_error,
            "method": solution.method,
            "iterations": solution.iterations,
            **{
                name: records(tables[name])
                for name in ("weights", "key_rates", "sizes")
                if name in tables
            },
        },
        tables=tables,
        show={name: None for name in ("weights", "key_rates", "sizes") if name in tables},
        formats={"weight": ",.6g", "share": "z.1%", "fitted_error": ".1e", "unseen_error": ".1e"},
        results=(result,),
        settings=settings,
        seed=result.provenance.seed,
        notes=result.notes,
        failure=failure and f"{failure[0].lower()}{failure[1:]}, so no replica is written",
    )


def _share(error: float) -> str:
    return f"{error:.2%}" if error >= 1e-3 else f"{error:.1e}"
