"""`pdd gains`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import pdd_native as pdd
from pdd_native._base.errors import InputError
from pdd_native.cli import options
from pdd_native.cli.declared import Option
from pdd_native.cli.rule_options import HoldingsFile, Inventory, Policy
from pdd_native.io import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def gains(
    holdings: HoldingsFile,
    amount: Annotated[
        list[str],
        Option(metavar="[CANTON=]AMOUNT", help="The gains to find. Repeat it for each canton."),
    ],
    years: Annotated[
        int, Option(metavar="N", help="Which yearly closing's provision to keep low.")
    ] = 1,
    rate: options.Rate = None,
    curve: Annotated[
        Path | None, Option(metavar="FILE", help="A rate curve, in place of --rate.")
    ] = None,
    prices: options.Prices = None,
    date: options.Date = None,
    closing: Annotated[
        dt.date | None, options.date_option("The first closing, if not a year after --date.")
    ] = None,
    dealing_cost: Annotated[
        float,
        Option(
            parser=options.parse_rate, metavar="SHARE", help="Of the amount sold, such as 0.1%."
        ),
    ] = 0.0,
    cap: Annotated[
        list[str] | None,
        Option(metavar="ID[@CANTON]=SHARE", help="Sell at most this of a line. Repeatable."),
    ] = None,
    ban: Annotated[
        list[str] | None,
        Option(metavar="ID[@CANTON]", help="Sell none of a line. Repeatable."),
    ] = None,
    drift: Annotated[
        float | None,
        Option(parser=options.parse_rate, metavar="RATE", help="Real-world return a year."),
    ] = None,
    history: Annotated[
        float | None, Option(metavar="YEARS", help="Prices to estimate from (default: all).")
    ] = None,
    observations: Annotated[
        str | None,
        Option(metavar="N|prices", help="Prices in the window (default: continuous)."),
    ] = None,
    seed: options.Unused = None,
    threads: options.Threads = None,
    *,
    inventory: Inventory,
    policy: Policy,
    curves: options.CurveChoice,
    reading: ReadOptions,
) -> Output:
    """Which gains to realise, so as to add the least future provision.

    Selling a line and buying it back books a gain and raises its average cost. Tax is ignored.
    With --out, holdings_after.csv is the inventory after the sales, for pdd forecast.

    Example:
      pdd gains holdings.csv --prices prices.csv --rate 2.5% --amount 500000
    """
    if (rate is None) == (curve is None):
        raise InputError("give either --rate or --curve")
    caps = options.pairs("--cap", cap or [], "AUTO=25%")
    result = pdd.gains(
        holdings,
        _amounts(amount),
        curve or rate or 0.0,
        years,
        prices=prices or None,
        date=date,
        closing=closing,
        rule=policy,
        dealing_cost=dealing_cost,
        cap={name: _share(text) for name, text in caps.items()},
        ban=ban or (),
        threads=threads,
        observations=int(observations)
        if observations and observations.isdecimal()
        else observations,
        drift=drift,
        history=history,
        fx=reading.fx,
        options=reading,
        **vars(inventory),
        **vars(curves),
    )
    return present(result)


def _amounts(texts: list[str]) -> float | dict[str, float]:
    if len(texts) == 1 and "=" not in texts[0]:
        return _number("--amount", texts[0])
    pairs = options.pairs("--amount", texts, "Vie=500000")
    return {canton: _number("--amount", text) for canton, text in pairs.items()}


def _share(text: str) -> float:
    return _number("--cap", text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _number(option: str, text: str) -> float:
    try:
        return float("".join(text.split()))
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number; write it with no comma") from None
