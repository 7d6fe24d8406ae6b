"""`pdd backtest`."""

from pathlib import Path
from typing import Annotated, Any

import pdd_native as pdd
from pdd_native._base.errors import InputError
from pdd_native.cli import options
from pdd_native.cli.declared import Argument, Option
from pdd_native.cli.rule_options import Inventory, Policy
from pdd_native.io import ReadOptions
from pdd_native.jobs.backtest import USUAL_LEVELS
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def backtest(
    prices: options.Prices,
    holdings: Annotated[
        Path | None,
        Argument(
            metavar="[HOLDINGS]", help="Their costs and values (default: equal lines at cost)."
        ),
    ] = None,
    date: options.Date = None,
    rate: options.Rate = None,
    drift: Annotated[
        list[str] | None, options.list_option("Returns a year to compare, such as 0%,6%.")
    ] = None,
    history: Annotated[
        list[str] | None, options.list_option("Years of prices to estimate from, such as all,2,5.")
    ] = None,
    volatility_scale: Annotated[
        list[str] | None, options.list_option("Multiples of the estimated volatilities: 1,1.2.")
    ] = None,
    levels: Annotated[
        list[str] | None, options.list_option("Quantiles to test (0.5,0.75,0.9,0.95,0.99).")
    ] = None,
    every: Annotated[int, Option(metavar="MONTHS", help="Time between forecasts.")] = 3,
    paths: Annotated[int, Option(metavar="N", help="Paths of each forecast.")] = 4000,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    *,
    inventory: Inventory,
    policy: Policy,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """Past one-year forecasts against what was then booked.

    Each forecast uses earlier prices only. Shares are expected to earn --rate (0 unless given), or
    --drift. Lists of settings are compared in every combination.

    Examples:
      pdd backtest --prices prices.csv --rate 3%
      pdd backtest holdings.csv --prices prices.csv --drift 3%,8% --history all,2
    """
    if inventory.previous or inventory.transfers:
        raise InputError("a backtest has no last closing: leave --previous and --transfers out")
    result = pdd.backtest(
        prices or None,
        holdings,
        date,
        rule=policy,
        rate=rate or 0.0,
        every=every,
        paths=paths,
        seed=seed,
        threads=threads,
        progress=progress,
        drift=options.parse_shares("--drift", drift),
        history=_numbers("--history", history) or None,
        volatility_scale=_numbers("--volatility-scale", volatility_scale) or 1.0,
        levels=options.parse_shares("--levels", levels) or USUAL_LEVELS,
        max_gap=inventory.max_gap,
        splits=inventory.splits,
        options=reading,
    )
    return present(result)


def _numbers(option: str, texts: list[str] | None) -> list[Any]:
    items = options.list_items(texts or [])
    try:
        return [None if (option, item) == ("--history", "all") else float(item) for item in items]
    except ValueError:
        raise InputError(f"{option}: write numbers, separated by commas") from None
