"""`pdd replay`."""

import datetime as dt
from typing import Annotated

import pdd_native as pdd
from pdd_native.cli import options
from pdd_native.cli.declared import Option
from pdd_native.cli.rule_options import HoldingsFile, Inventory, Policy
from pdd_native.io import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def replay(
    holdings: HoldingsFile,
    prices: options.Prices,
    date: options.Date = None,
    start: Annotated[
        dt.date | None, options.date_option("Replay only the period that follows this date.")
    ] = None,
    closing: Annotated[
        dt.date | None,
        options.date_option("The closing, if not a year after --date. Prices already seen count."),
    ] = None,
    stand_in: Annotated[
        list[str] | None,
        Option(
            metavar="[ID=]NAME",
            help="Prices to follow when a line, or any line, has no history. Repeatable.",
        ),
    ] = None,
    rate: options.Rate = None,
    drift: Annotated[
        float | None,
        Option(parser=options.parse_rate, metavar="RATE", help="The forecast's return a year."),
    ] = None,
    history: Annotated[
        float | None, Option(metavar="YEARS", help="Prices to estimate from (default: all).")
    ] = None,
    paths: Annotated[int, Option(metavar="N", help="Paths of the forecast.")] = 20_000,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    *,
    inventory: Inventory,
    policy: Policy,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """What past price moves would do to today's lines.

    The moves that followed each past month end are applied to today's values and costs, and the
    next closing is booked. Each period is placed in the model's forecast, whose --rate is 0 unless
    given.

    Examples:
      pdd replay holdings.csv --prices prices.csv --date 2024-12-31
      pdd replay holdings.csv --prices prices.csv --start 2007-12-31 \\
          --stand-in CAC40
    """
    pairs = (text.rpartition("=") for text in stand_in or ())
    result = pdd.replay(
        holdings,
        prices or None,
        date,
        start=start,
        closing=closing,
        stand_in={line.strip(): name.strip() for line, _, name in pairs} or None,
        rule=policy,
        rate=rate or 0.0,
        drift=drift,
        history=history,
        paths=paths,
        seed=seed,
        threads=threads,
        progress=progress,
        max_gap=inventory.max_gap,
        splits=inventory.splits,
        previous=inventory.previous,
        transfers=inventory.transfers,
        options=reading,
    )
    return present(result)
