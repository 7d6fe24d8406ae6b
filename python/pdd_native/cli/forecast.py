"""`pdd forecast`."""

import dataclasses
import datetime as dt
import re
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer

from pdd_native import _checks, impairment
from pdd_native._blocks import part_of
from pdd_native._errors import InputError
from pdd_native._result import Result
from pdd_native.cli import cluster, options
from pdd_native.cli.forecast_inputs import DependenceChoice, Market, complete
from pdd_native.cli.forecast_output import present
from pdd_native.cli.output import Output
from pdd_native.cli.rule_options import HoldingsFile, MaxGap, Policy
from pdd_native.impairment._lines import MAX_YEARS
from pdd_native.impairment._window import add_months
from pdd_native.io import ReadOptions, read_holdings, read_prices
from pdd_native.io.log import note

_PATHS = 200_000
_PATHS_FOR_A_TARGET = 100_000_000


def _list_option(text: str) -> Any:
    return typer.Option(metavar="LIST", help=text)


def forecast(
    holdings: HoldingsFile,
    years: Annotated[int, typer.Option(metavar="N", help="Yearly closings to forecast.")] = 1,
    rate: options.Rate = None,
    curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A rate curve, in place of --rate.")
    ] = None,
    prices: options.Prices = None,
    date: options.Date = None,
    closing: Annotated[
        dt.date | None,
        typer.Option(
            parser=options.parse_date,
            metavar="YYYY-MM-DD",
            help="The first closing, if not a year after --date. Prices already seen count.",
        ),
    ] = None,
    method: Annotated[
        Literal["bridge", "exact", "naive"] | None,
        typer.Option(help="exact gives means only (default: bridge, with exact sensitivities)."),
    ] = None,
    paths: Annotated[
        int | None, typer.Option(metavar="N", help=f"Paths to simulate ({_PATHS:,}).")
    ] = None,
    target_error: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="Stop once every year's standard error is under it."),
    ] = None,
    levels: Annotated[
        list[str] | None, _list_option("Quantiles and expected shortfalls, such as 0.95,0.995.")
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="P", help="Confidence of the intervals around those.")
    ] = 0.95,
    greeks: Annotated[bool, typer.Option("--greeks", help="Add delta, vega and rho.")] = False,
    price_shocks: Annotated[
        list[str] | None, _list_option("What-if changes in prices, such as -20%,0,20%.")
    ] = None,
    volatility_shocks: Annotated[
        list[str] | None, _list_option("What-if additions to volatilities, such as 0%,5%.")
    ] = None,
    rate_shocks: Annotated[
        list[str] | None, _list_option("What-if additions to the rate, such as -1%,0,1%.")
    ] = None,
    model_points: Annotated[
        int | None, typer.Option(metavar="K", help="Group into K points and show the error.")
    ] = None,
    diversify: Annotated[
        bool, typer.Option(help="A point's volatility is its basket's, not its lines' average.")
    ] = True,
    convergence: Annotated[
        bool, typer.Option("--convergence", help="Compare naive, bridge and exact.")
    ] = False,
    drift: Annotated[
        float | None,
        typer.Option(
            parser=options.parse_rate,
            metavar="RATE",
            help="Real-world return a year, for lines with no drift of their own.",
        ),
    ] = None,
    history: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Prices to estimate from (default: all).")
    ] = None,
    max_gap: MaxGap = None,
    observations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Prices in the window: 126 is daily (default: continuous)."),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="Steps in the window (bridge 1, naive 126).")
    ] = None,
    scheme: Annotated[
        Literal["exact", "euler"], typer.Option(help="Kind of step; euler needs naive.")
    ] = "exact",
    antithetic: Annotated[bool, typer.Option("--antithetic", help="Mirror each path.")] = False,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    scheduler: cluster.Scheduler = None,
    *,
    policy: Policy,
    dependence: Annotated[DependenceChoice, options.Group(DependenceChoice)],
    curves: options.CurveChoice,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """The provision at future closings: mean, charges, tail and sensitivities.

    Amounts are in the holdings' currency, undiscounted. What the holdings leave out (values,
    volatilities, the opening provision) comes from --prices.

    Examples:
      pdd forecast holdings.csv --prices prices.csv --rate 2.5% --years 5
      pdd forecast holdings.csv --prices prices.csv --rate 2.5% \\
          --date 2024-10-15 --closing 2024-12-31 --levels 0.995
    """
    if (rate is None) == (curve is None):
        raise InputError("give either --rate or --curve")
    _checks.whole("--years", years, 1, MAX_YEARS - 1 if closing else MAX_YEARS)
    rule = dataclasses.replace(policy, observations=observations)
    tail_levels = _numbers("--levels", levels) or []
    shocks = {
        "price_shocks": _numbers("--price-shocks", price_shocks),
        "volatility_shocks": _numbers("--volatility-shocks", volatility_shocks),
        "rate_shocks": _numbers("--rate-shocks", rate_shocks),
    }
    lines = read_holdings(holdings, options=reading)
    if drift is not None:
        lines = lines.replace(drift=np.where(np.isnan(lines.drift), drift, lines.drift))
    if rule.carry and lines.provision is None:
        note("the holdings have no provision column, so nothing is carried from earlier closings")

    market = None
    horizons: Any = years
    extras: list[Result] = []
    if prices:
        quotes = read_prices(prices, options=reading)
        if date is None:
            date = _checks.day("date", quotes.dates[-1])
            note(f"valued at {date}, the last date of the prices (--date sets another)")
        market = Market(quotes, date, history, max_gap)
        found = complete(lines, market, closing, rule)
        if isinstance(found, impairment.ComingClosing):
            extras.append(found)
            lines, horizons = found.holdings, found.horizons(years)
        else:
            lines = found
    elif closing is not None:
        raise InputError("--closing needs --prices, to see the window so far")
    needed = bool(tail_levels) or (diversify and model_points is not None)
    correlation = dependence.resolve(lines, market, reading, needed=needed)

    problem: tuple[Any, Any, Any] = (
        lines,
        curves.read(curve, reading, date) if curve else rate,
        horizons,
    )
    if paths is None:
        paths = _PATHS if target_error is None else _PATHS_FOR_A_TARGET
    shared: dict[str, Any] = {"rule": rule, "seed": seed, "threads": threads}
    asked = {name: values for name, values in shocks.items() if values is not None}
    parts = 1 + greeks + bool(asked) + convergence
    with cluster.executor_at(scheduler) as executor, warnings.catch_warnings():
        # A missed target is reported as the command's failure.
        warnings.filterwarnings("ignore", "the standard error is still")
        run = impairment.forecast(
            *problem,
            **shared,
            method=method or "bridge",
            paths=paths,
            correlation=correlation,
            levels=tail_levels,
            charges=method != "exact",
            steps=steps,
            scheme=scheme,
            antithetic=antithetic,
            confidence=confidence,
            target_error=target_error,
            progress=part_of(progress, 0, parts),
            executor=executor,
        )

    # The formula has no noise, so by default it serves these whenever the rule allows it.
    side = shared | {"method": method or ("bridge" if rule.carry else "exact")}
    side |= {"paths": run.paths or paths, "steps": steps}
    if greeks:
        part = part_of(progress, 1, parts)
        extras.append(impairment.greeks(*problem, **side, correlation=correlation, progress=part))
    if asked:
        part = part_of(progress, 1 + greeks, parts)
        extras.append(impairment.what_if(*problem, **side | asked, progress=part))
    if model_points is not None:
        grouping: dict[str, Any] = {"size": model_points, "diversify": diversify}
        extras.append(impairment.model_points(*problem, **side | grouping, correlation=correlation))
    if convergence:
        part = part_of(progress, parts - 1, parts)
        sizes = [max(side["paths"] // share, 2) for share in (20, 2)]
        extras.append(impairment.convergence_study(*problem, **shared, paths=sizes, progress=part))

    first_closing = closing or (date and add_months(date, 12))
    settings: dict[str, Any] = {"date": date, "years": years, "history": history, "drift": drift}
    settings["correlation"] = "independent" if correlation is None else repr(correlation)
    context = [] if market is None else [market.prices]
    return present(run, lines, first_closing, extras, context, settings, target_error)


def _numbers(option: str, texts: list[str] | None) -> list[float] | None:
    """Decimals or percentages, from repeats of an option or separated by commas."""
    if texts is None:
        return None
    numbers = []
    for item in re.split(r"[,;\s]+", re.sub(r"\s+%", "%", " ".join(texts).strip())):
        try:
            number = float(item.removesuffix("%"))
        except ValueError:
            raise InputError(f"{option}: {item!r} is not a number such as 0.05 or 5%") from None
        if not item.endswith("%") and not abs(number) < 1:
            raise InputError(f"{option}: write {item} as a decimal under 1, or with a % sign")
        numbers.append(float(f"{number / 100:.15g}") if item.endswith("%") else number)
    return numbers
