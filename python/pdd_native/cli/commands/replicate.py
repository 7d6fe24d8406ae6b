"""pdd replicate: a few instruments that stand in for a book."""

import dataclasses
import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

from pdd_native import replication
from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native.cli import options
from pdd_native.cli.book_options import BookFile, Discount, Lines, RegimeName, Stresses, regime_of
from pdd_native.io.tables.options import ReadOptions
from pdd_native.rates import Book, Curve, random_loans
from pdd_native.replication._market import MAX_CANDIDATES
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present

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
        help="Curve moves to fit, as in pdd value: parallel, spread, irrbb, solvency2, "
        "random[=COUNT], history=FILE, curves=FILE (default: random). Repeatable.",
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
    rules = regime_of(regime)
    lines, base = choice.read(book, discounting, curves, reading, rules)
    read = functools.partial(choice.read_candidates, book=lines, curve=base, reading=reading)
    shocks = Stresses(base, lines.valuation_date, rules, seed, curves, reading).shocks(stress or [])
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
        **choice.settings(),
        **discounting.settings(),
    }
    return dataclasses.replace(present(result), settings=settings)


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
    count = checks.whole("--candidates random", numbers[0] if numbers else 1000, 1, MAX_CANDIDATES)
    # A book of random loans made with the same seed must not come back as its own candidates.
    loans = random_loans(count, seed=checks.seed(seed) ^ 1 << 63)
    ids = [f"random {number}" for number in range(1, count + 1)]
    return Book(loans.nominal, loans.coupon, loans.maturity, ids=ids)
