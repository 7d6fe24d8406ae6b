"""pdd scr: the market risk module of the Solvency II standard formula."""

from pathlib import Path
from typing import Annotated

from pdd_native.cli import options
from pdd_native.cli.book_options import Discount, Lines, RegimeName, settings
from pdd_native.cli.declared import Argument, Option
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs.scr import scr as job
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present

Assets = Annotated[
    Path,
    Argument(
        metavar="ASSETS",
        help="asset_class, market_value, category, issuer, currency, rating and a bond's terms; "
        "or a Tripartite Template or S.06.02.",
    ),
]
Liabilities = Annotated[
    Path | None,
    Option(metavar="FLOWS", help="Payments to make: time (years or a date) and amount."),
]
Adjustment = Annotated[
    float | None,
    Option(
        parser=options.parse_rate,
        metavar="RATE",
        help="EIOPA's monthly adjustment to the equity shock: 2.86% or 0.0286 (default: 0).",
    ),
]
LeaveOut = Annotated[
    bool,
    Option("--leave-out-derivatives", help="List the derivatives and go on without them."),
]


def scr(
    assets: Assets,
    liabilities: Liabilities = None,
    regime: RegimeName = None,
    symmetric_adjustment: Adjustment = None,
    leave_out_derivatives: LeaveOut = False,
    threads: options.Threads = None,
    *,
    discounting: Discount,
    choice: Lines,
    reading: ReadOptions,
    curves: options.CurveChoice,
) -> Output:
    """Compute the Solvency II market SCR, under the 2015 and 2027 rules.

    It covers interest, equity, property, spread, concentration and currency risk, and gives each
    line's contribution. This is the market module alone, gross of loss absorption. The 2027 rules
    apply from 30 January 2027; their rate tables were not checked against the legal text.

    Example: pdd scr assets.csv --curve curve.csv --liabilities flows.csv
    """
    result = job(
        assets,
        discounting.source(),
        liabilities=liabilities,
        regime=regime,
        symmetric_adjustment=symmetric_adjustment,
        leave_out_derivatives=leave_out_derivatives,
        threads=threads,
        options=reading,
        **settings(choice, discounting, curves),
    )
    return present(result)
