"""pdd project: the yearly projection of an insurer's assets and liabilities."""

import dataclasses
import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from pdd_native import alm
from pdd_native._base import checks
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.log import note
from pdd_native._base.processor import MOST_WINDOWS_WORKERS, usable_processors
from pdd_native._base.result import Columns
from pdd_native.alm._engine.worker import follow_parent
from pdd_native.alm._scenarios.martingales import whole_curve
from pdd_native.cli import cluster, options
from pdd_native.cli.book_options import RegimeName
from pdd_native.cli.output import Output
from pdd_native.impairment import Rule
from pdd_native.io.alm.run import read_run
from pdd_native.io.curves.series import CurveKind
from pdd_native.io.output.parquet_streams import ParquetStreams
from pdd_native.io.output.staging import Staging
from pdd_native.io.tables import limits
from pdd_native.io.tables.options import ReadOptions
from pdd_native.report.presenters.alm import present

_YEARS_A_WORKER = 200  # of a thousand scenarios: enough to repay the start of a process
_SHORTEST_USEFUL_CURVE = 30  # years


def project(
    run_file: Annotated[
        Path, typer.Argument(metavar="RUN.toml", help="Paths in it are relative to it.")
    ],
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed, in place of the run file's.")
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="french, french-volatile or two-condition, in place of the run file's.",
        ),
    ] = None,
    date: options.Date = None,
    compounding: Annotated[
        Literal["annual", "continuous"] | None,
        typer.Option(help="Of the curves, in place of the run file's."),
    ] = None,
    curve_name: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Column or EIOPA country, in a file of several curves."),
    ] = None,
    curve_kind: Annotated[
        CurveKind | None,
        typer.Option(help="Zero rates, par yields or forward rates."),
    ] = None,
    regime: RegimeName = None,
    extrapolate: Annotated[
        Literal["2027"] | None,
        typer.Option(help="Rebuild the curve past 20 years, by this method."),
    ] = None,
    bond_timing: Annotated[
        Literal["yearly", "exact"] | None,
        typer.Option(help="Move bond flows to year ends (the default), or keep their true dates."),
    ] = None,
    pdd_effect: Annotated[
        bool,
        typer.Option("--pdd-effect", help="With liabilities: value them again without the PDD."),
    ] = False,
    every_scenario: Annotated[
        bool, typer.Option("--every-scenario", help="With --out: each scenario's figures.")
    ] = False,
    trail: Annotated[
        list[int] | None,
        typer.Option(
            metavar="SCENARIO", help="With --out: every line after every step. Repeatable."
        ),
    ] = None,
    write_scenarios: Annotated[
        bool, typer.Option("--write-scenarios", help="With --out: the returns and curves used.")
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
    keys = {
        "seed": seed,
        "date": date,
        "compounding": compounding,
        "curve_name": curve_name,
        "curve_kind": curve_kind,
        # A file named here is relative to the working folder, not to the run file.
        "regime": str(Path(regime).absolute()) if regime and regime.endswith(".toml") else regime,
        "extrapolate": extrapolate,
        "bond_timing": bond_timing,
    }
    given = {name: value for name, value in keys.items() if value is not None}
    run = read_run(run_file, overrides=given, options=reading)
    if rule is not None:
        policy = {name: getattr(run.rule, name) for name in ("recovery", "carry", "observations")}
        run = dataclasses.replace(run, rule=Rule.named(rule, **policy))
    streams = None if staging is None else ParquetStreams(staging)
    steps = alm.trail(run, trail) if trail else ()
    with _workers(run, scheduler, threads) as executor:
        result = alm.project(
            run,
            every_scenario=streams.add if streams and every_scenario else False,
            strict=False,
            executor=executor,
            progress=progress,
            pdd_effect=pdd_effect,
        )
    if streams is not None:
        for rows in steps:
            streams.add("trail", rows)
        for name, rows in _scenarios(run) if write_scenarios else ():
            streams.add(f"scenario_{name}", rows)
        streams.finish()
    tested = alm.martingale_test(run) if result.scenarios > 1 else None
    return present(result, tested)


def _scenarios(run: alm.Run) -> Iterator[tuple[str, Columns]]:
    """Whole curves, unless they would make a file too long to be read back."""
    shocks = 1 + sum(shock.curve is not None for shock in run.shocks)
    room = limits.ROWS // (shocks * len(run.scenarios.numbers) * (run.years + 1))
    longest = whole_curve(run)
    if _SHORTEST_USEFUL_CURVE <= room < longest:
        longest = room
        note(
            "scenario_curves_cut",
            f"scenario curves stop at {room} years, to stay within {limits.ROWS:,} rows",
        )
    elif room < longest:
        note(
            "scenario_curves_too_long",
            f"WARNING: the scenario curves are over the {limits.ROWS:,} rows that can be read",
        )
    return alm.generate_scenarios(run, longest_maturity=longest)


@contextmanager
def _workers(run: alm.Run, scheduler: str | None, threads: int | None) -> Iterator[Executor | None]:
    """The steps hold the interpreter's lock, so a long run goes to processes, not threads."""
    thousands = (1 + len(run.shocks)) * len(run.scenarios.numbers) // 1000
    allowed = checks.threads(threads) or usable_processors()
    if sys.platform == "win32":
        allowed = min(allowed, MOST_WINDOWS_WORKERS)
    count = min(allowed, thousands * run.years // _YEARS_A_WORKER)
    if scheduler is not None or count < 2:
        with cluster.executor_at(scheduler) as executor:
            yield executor
        return
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), follow_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise ComputationError("a worker process was ended; try --threads 1") from None
    finally:
        pool.shutdown(cancel_futures=True)
