"""`pdd assess`."""

import datetime as dt
from typing import Annotated

import typer

import pdd_native as pdd
from pdd_native.cli import options
from pdd_native.cli.rule_options import HoldingsFile, Inventory, Policy
from pdd_native.io import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def assess(
    holdings: HoldingsFile,
    date: Annotated[
        dt.date, typer.Option(parser=options.parse_date, metavar="YYYY-MM-DD", help="The closing.")
    ],
    prices: options.Prices = None,
    seed: options.Unused = None,
    threads: options.Unused = None,
    *,
    inventory: Inventory,
    policy: Policy,
    reading: ReadOptions,
) -> Output:
    """The provision to book at a closing, line by line.

    Amounts are in the holdings' currency, or in euros with --fx. Lines whose verdict rests on
    doubtful data are listed for review.

    Examples:
      pdd assess holdings.csv --prices prices.csv --date 2024-12-31
      pdd assess holdings.csv --prices prices.csv --date 2024-12-31 \\
          --fx eurofxref-hist.csv --previous closing-2023 --out closing-2024
    """
    result = pdd.assess(
        holdings,
        prices or None,
        date,
        rule=policy,
        max_gap=inventory.max_gap,
        splits=inventory.splits,
        previous=inventory.previous,
        transfers=inventory.transfers,
        options=reading,
    )
    return present(result)
