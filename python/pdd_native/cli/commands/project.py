"""pdd project: the yearly projection of an insurer's assets and liabilities."""

from pathlib import Path
from typing import Annotated, Literal

from pdd_native._base.errors import InputError
from pdd_native.cli import cluster, options
from pdd_native.cli.book_options import RegimeName
from pdd_native.cli.declared import Argument, Option
from pdd_native.cli.output import Output
from pdd_native.io.curves.series import CurveKind
from pdd_native.io.output.parquet_streams import ParquetStreams
from pdd_native.io.output.staging import Staging
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs import project as job
from pdd_native.report.presenters.by_result import present

RunFile = Annotated[Path, Argument(metavar="RUN.toml", help="Paths in it are relative to it.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed, in place of the run file's.")]
RuleName = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="french, french-volatile or two-condition, in place of the run file's.",
    ),
]
VolatilityAdjustment = Annotated[
    float | None,
    Option(
        parser=options.parse_rate,
        metavar="RATE",
        help="The adjustment that the curve already includes, which shocks leave as it is.",
    ),
]
TargetError = Annotated[
    float | None,
    Option(
        parser=options.parse_rate,
        metavar="SHARE",
        help="Add scenarios until the best estimate's standard error is this share of it.",
    ),
]
Compounding = Annotated[
    Literal["annual", "continuous"] | None,
    Option(help="Of the curves, in place of the run file's."),
]
CurveName = Annotated[
    str | None,
    Option(metavar="NAME", help="Column or EIOPA country, in a file of several curves."),
]
KindOfCurve = Annotated[
    CurveKind | None,
    Option(help="Zero rates, par yields or forward rates."),
]
Extrapolate = Annotated[
    Literal["smith-wilson", "2027"] | None,
    Option(help="Rebuild the curve past its last liquid point, by this method."),
]


def project(
    run_file: RunFile,
    seed: Seed = None,
    rule: RuleName = None,
    date: options.Date = None,
    compounding: Compounding = None,
    curve_name: CurveName = None,
    curve_kind: KindOfCurve = None,
    regime: RegimeName = None,
    extrapolate: Extrapolate = None,
    volatility_adjustment: VolatilityAdjustment = None,
    bond_timing: Annotated[
        Literal["yearly", "exact"] | None,
        Option(help="Move bond flows to year ends, or keep their true dates."),
    ] = None,
    pdd_effect: Annotated[
        bool,
        Option("--pdd-effect", help="With liabilities: value them again without the PDD."),
    ] = False,
    target_error: TargetError = None,
    every_scenario: Annotated[
        bool, Option("--every-scenario", help="With --out: each scenario's figures.")
    ] = False,
    trail: Annotated[
        list[int] | None,
        Option(metavar="SCENARIO", help="With --out: every line after every step. Repeatable."),
    ] = None,
    write_scenarios: Annotated[
        bool, Option("--write-scenarios", help="With --out: the returns and curves used.")
    ] = False,
    threads: options.Threads = None,
    scheduler: cluster.Scheduler = None,
    *,
    reading: ReadOptions,
    progress: options.Progress,
    staging: Staging | None,
) -> Output:
    """Project assets year by year, with their PDD and PRE, and value savings liabilities.

    Amounts are in the assets' currency, and are year-end means over scenarios. Book values are
    before provisions. A run file with liabilities also gives their best estimate. A failed
    consistency check exits with 1.

    Example: pdd project pdd-demo/inputs/alm/run.toml --trail 1 --out results
    """
    if staging is None and (every_scenario or trail or write_scenarios):
        raise InputError(
            "--every-scenario, --trail and --write-scenarios write files: give --out DIR"
        )
    streams = None if staging is None else ParquetStreams(staging)
    with cluster.executor_at(scheduler) as executor:
        result = job.project(
            run_file,
            pdd_effect=pdd_effect,
            target_error=target_error,
            seed=seed,
            rule=rule,
            bond_timing=bond_timing,
            date=date,
            compounding=compounding,
            curve_name=curve_name,
            curve_kind=curve_kind,
            regime=regime,
            extrapolate=extrapolate,
            volatility_adjustment=volatility_adjustment,
            options=reading,
            every_scenario=every_scenario,
            trail=trail or (),
            write_scenarios=write_scenarios,
            stream=streams.add if streams else None,
            strict=False,
            threads=threads,
            executor=executor,
            progress=progress,
        )
    if streams is not None:
        streams.finish()
    return present(result)
