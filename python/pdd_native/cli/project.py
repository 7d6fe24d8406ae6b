"""pdd project: the yearly projection of an insurer's assets."""

import dataclasses
import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
import typer

from pdd_native import _checks, alm
from pdd_native._errors import ComputationError, InputError
from pdd_native._processor import MOST_WINDOWS_WORKERS, usable_processors
from pdd_native.alm._worker import follow_parent
from pdd_native.cli import cluster, options
from pdd_native.cli.output import Output, records
from pdd_native.impairment import Rule
from pdd_native.io.alm_run import read_run
from pdd_native.io.alm_streams import ParquetStreams
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.writers import Staging, as_frame
from pdd_native.report.text import money

_YEARS_A_WORKER = 200  # of a thousand scenarios: enough to repay the start of a process
_SHOWN_YEARS = (1, 2, 3, 4, 5, 6, 10, 15, 20, 30, 40, 50, 75, 100)
_SHOWN_FIGURES = ("market_value", "book_value", "income", "pdd", "pre")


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
        Literal["zero", "par", "par-semiannual"] | None,
        typer.Option(help="Zero rates or par yields."),
    ] = None,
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
    """Project assets year by year: performance, rebalancing, gains, PDD and PRE.

    Amounts are in the assets' currency, and are year-end means over scenarios. Book values are
    before provisions. A failed consistency check exits with 1.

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
        )
    if streams is not None:
        for rows in steps:
            streams.add("trail", rows)
        for name, rows in alm.generate_scenarios(run) if write_scenarios else ():
            streams.add(f"scenario_{name}", rows)
        streams.finish()
    tested = alm.martingale_test(run) if result.scenarios > 1 else None
    return _output(run, result, tested)


@contextmanager
def _workers(run: alm.Run, scheduler: str | None, threads: int | None) -> Iterator[Executor | None]:
    """The steps hold the interpreter's lock, so a long run goes to processes, not threads."""
    thousands = (1 + len(run.shocks)) * len(run.scenarios.numbers) // 1000
    allowed = _checks.threads(threads) or usable_processors()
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


def _output(run: alm.Run, result: alm.Projection, tested: alm.MartingaleTest | None) -> Output:
    tables = {name: as_frame(table) for name, table in result.tables().items()}
    central = pl.col("shock") == result.shocks[0]
    totals = (
        tables["cantons"]
        .filter(central)
        .group_by("year", maintain_order=True)
        .agg(pl.col(*_SHOWN_FIGURES, "capitalisation_reserve").sum())
    )
    tables["all_cantons"] = totals.filter(pl.col("year").is_in([*_SHOWN_YEARS, result.years]))
    show: dict[str, Any] = {"all_cantons": ("year", *_SHOWN_FIGURES)}
    if run.shocks:
        show["shocks"] = None
    if result.failures or result.warnings:
        tables["breaches"] = tables["checks"].filter(pl.col("status") != "passed")
        show["breaches"] = None

    opening, last = (
        tables["opening"].filter(central)["market_value"].sum(),
        totals.row(-1, named=True),
    )
    verdict = (
        "FAILED" if result.failures else "a leak, see the notes" if result.warnings else "passed"
    )
    figures = {
        "Market value now": money(float(opening)),
        f"Market value in year {result.years}": money(last["market_value"]),
        f"Capitalisation reserve in year {result.years}": money(last["capitalisation_reserve"]),
        "Highest PDD": money(totals["pdd"].to_numpy().max()),
        "Scenarios": f"{result.scenarios:,}",
        "Consistency checks": verdict,
    }
    notes = [f"WARNING: {text}; the scenarios are not risk-neutral" for text in result.warnings[:5]]
    notes += result.notes
    if tested is not None:
        tables["martingales"] = as_frame(tested.tables()["martingales"])
        figures["Martingale test"] = "passed" if tested.passed else "not passed"
        if not tested.passed:
            notes.append("WARNING: deflated prices drift; --out gives the table of martingales")
    if tables["cantons"]["gains_shortfall"].abs().to_numpy().max() > 1e-9 * abs(float(opening)):
        notes.append("some of the gains asked for could not be realised: see gains_shortfall")

    mean = f", on average over {result.scenarios:,} scenarios" if result.scenarios > 1 else ""
    years = f"{result.years} year{'s' * (result.years > 1)}"
    closing = money(last["market_value"])
    listed = ("projection", "cantons", "opening", "shocks", "checks")
    return Output(
        title="Asset projection",
        headline=f"Assets go from {money(float(opening))} to {closing} in {years}{mean}.",
        figures=figures,
        summary={name: records(tables[name]) for name in listed},
        tables=tables,
        show=show,
        results=(result,),
        seed=run.seed,
        notes=notes,
        failure=f"a consistency check failed: {result.failures[0]}" if result.failures else None,
    )
