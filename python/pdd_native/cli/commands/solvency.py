"""pdd solvency: own funds, SCR, MCR and their ratio."""

from typing import Annotated

from pdd_native.cli import cluster, options
from pdd_native.cli.book_options import RegimeName
from pdd_native.cli.commands.project import (
    Compounding,
    CurveName,
    Extrapolate,
    KindOfCurve,
    RuleName,
    RunFile,
    Seed,
    TargetError,
    VolatilityAdjustment,
)
from pdd_native.cli.commands.scr import Adjustment
from pdd_native.cli.declared import Option
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs.solvency import solvency_ratio
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def solvency(
    run_file: RunFile,
    regime: RegimeName = None,
    symmetric_adjustment: Adjustment = None,
    pdd_effect: Annotated[
        bool, Option("--pdd-effect", help="Also give the ratio without the PDD.")
    ] = False,
    target_error: TargetError = None,
    seed: Seed = None,
    rule: RuleName = None,
    date: options.Date = None,
    compounding: Compounding = None,
    curve_name: CurveName = None,
    curve_kind: KindOfCurve = None,
    extrapolate: Extrapolate = None,
    volatility_adjustment: VolatilityAdjustment = None,
    threads: options.Threads = None,
    scheduler: cluster.Scheduler = None,
    *,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """Compute the solvency ratio of a savings fund, under the 2015 and 2027 rules.

    The run file is that of pdd project, with liabilities. Its section [solvency] may give premiums,
    the tax rate and other own funds. The fund is projected under every shock of the standard
    formula. The result is no regulatory filing, and says what it leaves out.

    Example: pdd solvency pdd-demo/inputs/alm/run.toml --pdd-effect --out results
    """
    with cluster.executor_at(scheduler) as executor:
        result = solvency_ratio(
            run_file,
            regime=regime,
            symmetric_adjustment=symmetric_adjustment,
            pdd_effect=pdd_effect,
            target_error=target_error,
            seed=seed,
            rule=rule,
            date=date,
            compounding=compounding,
            curve_name=curve_name,
            curve_kind=curve_kind,
            extrapolate=extrapolate,
            volatility_adjustment=volatility_adjustment,
            options=reading,
            strict=False,
            threads=threads,
            executor=executor,
            progress=progress,
        )
    return present(result)
