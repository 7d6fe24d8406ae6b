"""`pdd forecast`."""

import datetime as dt
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import pdd_native as pdd
from pdd_native._base.errors import InputError
from pdd_native.cli import cluster, options
from pdd_native.cli.declared import Option
from pdd_native.cli.rule_options import HoldingsFile, Inventory, Policy
from pdd_native.impairment._forecast.settings import LARGEST_TAIL_ERROR
from pdd_native.impairment._outlook.studies import DEFAULT_PATHS
from pdd_native.io import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


@dataclass(frozen=True)
class DependenceChoice:
    """Where the correlations come from."""

    correlation: Annotated[
        Path | None,
        Option(metavar="FILE", help="Labelled matrix (default: estimated from --prices)."),
    ] = None
    repair: Annotated[
        bool, Option("--repair", help="Replace an invalid matrix by the nearest valid one.")
    ] = False
    shrink: Annotated[
        bool, Option("--shrink", help="Ledoit-Wolf shrinkage of estimated correlations.")
    ] = False
    factors: Annotated[
        int | None, Option(metavar="K", help="Estimate a model of K factors, not a matrix.")
    ] = None
    loadings: Annotated[
        Path | None, Option(metavar="FILE", help="Your own factors: id, then a column each.")
    ] = None


def _parse_share(text: str) -> float:
    written = text.strip().replace(",", ".")
    try:
        number = float(written.removesuffix("%"))
    except ValueError:
        number = math.nan
    share = number / 100 if written.endswith("%") else number
    if not 0 < share < LARGEST_TAIL_ERROR:
        raise InputError(
            f"{text!r} is not a share under {LARGEST_TAIL_ERROR:.0%}, such as 0.5% or 0.005"
        )
    return share


def forecast(
    holdings: HoldingsFile,
    years: Annotated[int, Option(metavar="N", help="Yearly closings to forecast.")] = 1,
    rate: options.Rate = None,
    curve: Annotated[
        Path | None, Option(metavar="FILE", help="A rate curve, in place of --rate.")
    ] = None,
    prices: options.Prices = None,
    date: options.Date = None,
    closing: Annotated[
        dt.date | None,
        Option(
            parser=options.parse_date,
            metavar="YYYY-MM-DD",
            help="The first closing, if not a year after --date. Prices already seen count.",
        ),
    ] = None,
    method: Annotated[
        Literal["bridge", "exact", "naive"] | None,
        Option(help="exact gives means only (default: bridge, with exact sensitivities)."),
    ] = None,
    paths: Annotated[
        int | None, Option(metavar="N", help=f"Paths to simulate ({DEFAULT_PATHS:,}).")
    ] = None,
    target_error: Annotated[
        float | None,
        Option(metavar="AMOUNT", help="Stop once every year's standard error is under it."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        options.list_option("Quantiles and expected shortfalls, such as 0.95,0.995."),
    ] = None,
    tail_error: Annotated[
        float | None,
        Option(
            parser=_parse_share,
            metavar="SHARE",
            help="Stop once every quantile (by default 0.995) is known within it, such as 0.5%. "
            "Picks the fastest sampler.",
        ),
    ] = None,
    confidence: Annotated[
        float, Option(metavar="P", help="Confidence of the intervals around those.")
    ] = 0.95,
    greeks: Annotated[bool, Option("--greeks", help="Add delta, vega and rho.")] = False,
    price_shocks: Annotated[
        list[str] | None, options.list_option("What-if changes in prices, such as -20%,0,20%.")
    ] = None,
    volatility_shocks: Annotated[
        list[str] | None, options.list_option("What-if additions to volatilities, such as 0%,5%.")
    ] = None,
    rate_shocks: Annotated[
        list[str] | None, options.list_option("What-if additions to the rate, such as -1%,0,1%.")
    ] = None,
    model_points: Annotated[
        int | None, Option(metavar="K", help="Group into K points and show the error.")
    ] = None,
    diversify: Annotated[
        bool, Option(help="A point's volatility is its basket's, not its lines' average.")
    ] = True,
    convergence: Annotated[
        bool, Option("--convergence", help="Compare naive, bridge and exact.")
    ] = False,
    drift: Annotated[
        float | None,
        Option(
            parser=options.parse_rate,
            metavar="RATE",
            help="Real-world return a year, for lines with no drift of their own.",
        ),
    ] = None,
    history: Annotated[
        float | None, Option(metavar="YEARS", help="Prices to estimate from (default: all).")
    ] = None,
    observations: Annotated[
        str | None,
        Option(
            metavar="N|prices",
            help="Prices in the window: 126 is daily, and 'prices' follows each line's own "
            "(default: continuous).",
        ),
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Steps in the window (bridge 1, naive 126).")
    ] = None,
    scheme: Annotated[
        Literal["exact", "euler"], Option(help="Kind of step; euler needs naive.")
    ] = "exact",
    antithetic: Annotated[bool, Option("--antithetic", help="Mirror each path.")] = False,
    importance: Annotated[
        bool | None,
        Option(
            "--importance/--no-importance",
            help="Sample the tail by importance (default: with --tail-error).",
        ),
    ] = None,
    joint_maxima: Annotated[
        bool | None,
        Option(
            "--joint-maxima/--no-joint-maxima",
            help="Correlate the shares' highs, for an unbiased tail (default: with --tail-error).",
        ),
    ] = None,
    precision: Annotated[
        Literal["double", "single"] | None,
        Option(help="Of the paths (default: single with --tail-error)."),
    ] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    scheduler: cluster.Scheduler = None,
    *,
    inventory: Inventory,
    policy: Policy,
    dependence: Annotated[DependenceChoice, options.Group(DependenceChoice)],
    curves: options.CurveChoice,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """The provision at future closings: mean, charges, tail and sensitivities.

    Amounts are undiscounted, in the holdings' currency or in euros with --fx. What the holdings
    leave out (values, volatilities, the opening provision) comes from --prices.

    Examples:
      pdd forecast holdings.csv --prices prices.csv --rate 2.5% --years 5
      pdd forecast holdings.csv --prices prices.csv --rate 2.5% \\
          --date 2024-10-15 --closing 2024-12-31 --tail-error 0.5%
    """
    if (rate is None) == (curve is None):
        raise InputError("give either --rate or --curve")
    count: Any = int(observations) if observations and observations.isdecimal() else observations
    with cluster.executor_at(scheduler) as executor, warnings.catch_warnings():
        # A missed target is reported as the command's failure.
        warnings.filterwarnings("ignore", "the standard error is still|the quantile at .* still")
        run = pdd.forecast(
            holdings,
            curve or rate or 0.0,
            years,
            prices=prices or None,
            date=date,
            closing=closing,
            rule=policy,
            observations=count,
            drift=drift,
            history=history,
            correlation=dependence.correlation,
            repair=dependence.repair,
            shrink=dependence.shrink,
            factors=dependence.factors,
            loadings=dependence.loadings,
            compounding=curves.compounding,
            curve_name=curves.curve_name,
            curve_kind=curves.curve_kind,
            curve_date=curves.curve_date,
            max_gap=inventory.max_gap,
            splits=inventory.splits,
            previous=inventory.previous,
            transfers=inventory.transfers,
            options=reading,
            levels=options.parse_shares("--levels", levels) or [],
            price_shocks=options.parse_shares("--price-shocks", price_shocks),
            volatility_shocks=options.parse_shares("--volatility-shocks", volatility_shocks),
            rate_shocks=options.parse_shares("--rate-shocks", rate_shocks),
            method=method,
            paths=paths,
            seed=seed,
            greeks=greeks,
            model_points=model_points,
            diversify=diversify,
            convergence=convergence,
            steps=steps,
            scheme=scheme,
            antithetic=antithetic,
            confidence=confidence,
            target_error=target_error,
            tail_error=tail_error,
            importance=importance,
            joint_maxima=joint_maxima,
            precision=precision,
            threads=threads,
            progress=progress,
            executor=executor,
        )
    return present(run)
