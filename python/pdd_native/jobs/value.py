"""`pdd value`: present value, stresses and key rates of a book."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdd_native import rates
from pdd_native._base import checks
from pdd_native._base.checks import Progress
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Source
from pdd_native.jobs.books import RegimeLike, Sources, load_book
from pdd_native.jobs.front_door import job, with_settings
from pdd_native.jobs.stresses import Stresses
from pdd_native.positions.table import Positions
from pdd_native.rates import Book, Curve, Shocks, Valuation


@job
def value(
    book: Book | Source,
    curve: Source | Curve | float,
    *,
    shocks: Shocks | None = None,
    by_line: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    seed: int = 0,
    stress: str | Sequence[str] | None = None,
    regime: RegimeLike = None,
    solve_spreads: bool = False,
    options: ReadOptions | None = None,
    **settings: Any,
) -> Valuation:
    """Value a book, and give its duration, stress P&L and key rates. This is `pdd value`.

    Parameters
    ----------
    book : path, frame or Book
        Loans, bonds and swaps, or plain cash flows. Other lines of an inventory are left out.
    curve : path, frame, Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    shocks : rates.Shocks, optional
        With no `stress` either: parallel moves of -100, -50, +50 and +100 basis points.
    by_line : bool, default False
        Whether to add tables of each line's figures.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.
    seed : int, default 0
        Of the "random" family.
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
    rates.Valuation

    Examples
    --------
    >>> import polars as pl
    >>> import pdd_native as pdd
    >>> book = pl.DataFrame({"nominal": [1000], "coupon": ["6%"], "maturity": [5]})
    >>> result = pdd.value(book, pdd.Curve([1], [0.09]), stress="parallel=100")
    >>> round(result.present_value, 2), result.pnl.round(2).tolist()
    (883.31, [-34.94])
    """
    sources = Sources.of(settings, regime, options)
    priced = load_book(book, curve, sources, solve_spreads)
    families = checks.labels("stress", stress or ("parallel",) * (shocks is None))
    stresses = Stresses(priced.curve, priced.book.valuation_date, seed, sources)
    result = rates.value(
        priced.book,
        priced.curve,
        shocks=stresses.shocks(families, shocks),
        by_line=by_line,
        threads=threads,
        progress=progress,
    )
    if by_line and priced.lots is not None:
        result = _with_classes(result, priced.lots)
    recorded = {"stress": list(families), **sources.recorded(curve), **priced.recorded()}
    return with_settings(result, recorded)


def _with_classes(result: Valuation, lots: Positions) -> Valuation:
    """The table of lines, with the class and canton that the other jobs give them too."""
    lines, ids = dict(result._by_line["lines"]), result._by_line["lines"]["id"]
    # A repeated id ends in its row's number.
    place = (
        {
            f"{x} (row {row})": at
            for at, (x, row) in enumerate(zip(lots.labels, lots.rows, strict=True))
        }
        if len(set(lots.labels)) < len(lots)
        else {}
    )
    place |= {label: at for at, label in reversed(list(enumerate(lots.labels_or_rows())))}
    rows = [place.get(label, 0) for label in ids]
    lines |= {
        name: np.array(lots[name][rows]) for name in ("asset_class", "canton") if any(lots[name])
    }
    return dataclasses.replace(result, _by_line=result._by_line | {"lines": lines})
