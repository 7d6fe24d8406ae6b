"""`pdd replicate`: a few instruments that stand in for a book."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from pdd_native import replication
from pdd_native._base import checks
from pdd_native._base.checks import Progress
from pdd_native._base.errors import InputError
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Source
from pdd_native.jobs.books import PricedBook, RegimeLike, Sources, load_book, load_like
from pdd_native.jobs.front_door import job, with_settings
from pdd_native.jobs.stresses import Stresses
from pdd_native.rates import Book, Curve, Shocks, random_loans
from pdd_native.replication import Replication
from pdd_native.replication._market import MAX_CANDIDATES


@job
def replicate(
    book: Book | Source,
    curve: Source | Curve | float,
    *,
    candidates: Book | Source | None = None,
    size: int | None = None,
    max_error: float | None = None,
    problem: str = "pnl",
    shocks: Shocks | None = None,
    unseen_shocks: Shocks | None = None,
    match_value: bool = True,
    min_weight: ArrayLike = 0.0,
    max_weight: ArrayLike | None = None,
    method: str = "auto",
    max_iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    stress: str | Sequence[str] | None = None,
    regime: RegimeLike = None,
    solve_spreads: bool = False,
    options: ReadOptions | None = None,
    **settings: Any,
) -> Replication:
    """Find a few instruments that move with rates as a book does. This is `pdd replicate`.

    Parameters
    ----------
    book : path, frame or Book
        The lines to stand in for.
    curve : path, frame, Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    candidates : path, frame, Book or str, optional
        Other lines; "random" loans, as in "random=500"; or a ladder of "zero" or "par" bonds, as
        in "par=1,5,10". Default: the book's own lines.
    size, max_error, problem, shocks, unseen_shocks, match_value, min_weight, max_weight
        What to fit, and within which limits: see `replication.replicate`.
    method, max_iterations, time_limit, seed, threads, progress
        How to solve it: likewise.
    stress : str or list of str, optional
        Families of moves as `--stress` names them, such as "irrbb" or "parallel=-25,25".
    regime : Regime, "2015", "2027" or path, optional
        The rules of the "solvency2" family. Default: those in force on the valuation date.
    solve_spreads : bool, default False
        Whether to give each line the spread at which it is worth its market value or price.
    options : io.ReadOptions, optional
        What settles an ambiguous file.
    **settings
        How to read the files, each named as its option is. For the lines: `date`, `frequency`,
        `day_count`, `portfolio`, `currency` and `fx`. For the curve: `compounding`, `curve_name`,
        `curve_kind`, `curve_date`, `extrapolate`, `ufr`, `last_liquid_point` and
        `volatility_adjustment`.

    Returns
    -------
    replication.Replication

    Examples
    --------
    >>> import pdd_native as pdd
    >>> result = pdd.replicate(pdd.rates.random_loans(50), 0.03, candidates="par", size=5)
    >>> result.status, len(result.replica)
    ('solved', 5)
    """
    sources = Sources.of(settings, regime, options)
    priced = load_book(book, curve, sources, solve_spreads)
    families = checks.labels("stress", stress or ())
    stresses = Stresses(priced.curve, priced.book.valuation_date, seed, sources)
    result = replication.replicate(
        priced.book,
        priced.curve,
        candidates=_candidates(candidates, priced, sources, seed),
        size=size,
        max_error=max_error,
        problem=problem,
        shocks=stresses.shocks(families, shocks),
        unseen_shocks=unseen_shocks,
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
    named = candidates is None or isinstance(candidates, str | os.PathLike)
    bounds = {"min_weight": min_weight, "max_weight": max_weight}
    recorded = {
        **({"candidates": str(candidates or "the book's lines")} if named else {}),
        "stress": list(families) or None,
        **{name: bound for name, bound in bounds.items() if isinstance(bound, int | float | None)},
    }
    return with_settings(result, recorded | sources.recorded(curve) | priced.recorded())


def _candidates(
    given: Book | Source | None, priced: PricedBook, sources: Sources, seed: int
) -> Book | None:
    if given is None or isinstance(given, Book):
        return given
    kind, _, argument = (
        x.strip() for x in (given if isinstance(given, str) else "").partition("=")
    )
    if kind not in ("random", "zero", "par"):
        return load_like(given, priced, sources)
    try:
        numbers = [float(part) for part in argument.split(",") if argument]
    except ValueError:
        raise InputError(f"--candidates {given}: write numbers, separated by commas") from None
    if kind != "random":
        return replication.ladder(priced.curve, numbers or _rungs(priced), kind=kind)
    if len(numbers) > 1:
        raise InputError(f"--candidates {given}: write one count, as in random=1000")
    count = checks.whole("--candidates random", numbers[0] if numbers else 1000, 1, MAX_CANDIDATES)
    # A book of random loans made with the same seed must not come back as its own candidates.
    loans = random_loans(count, seed=checks.seed(seed) ^ 1 << 63)
    ids = [f"random {number}" for number in range(1, count + 1)]
    return Book(loans.nominal, loans.coupon, loans.maturity, ids=ids)


def _rungs(priced: PricedBook) -> list[float]:
    """The curve's pillars under a year, then every year up to the book's longest maturity."""
    pillars, longest = priced.curve.maturities, math.ceil(priced.book.maturity.max(initial=0))
    return [*pillars[(pillars > 0) & (pillars < 1)], *range(1, max(longest, 1) + 1)]
