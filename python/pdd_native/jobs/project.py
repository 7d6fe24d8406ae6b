"""The projection of a run file or of a Run."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pdd_native import alm
from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.processor import usable_processors
from pdd_native._base.result import Columns
from pdd_native.alm._engine.accuracy import with_enough_scenarios, with_target
from pdd_native.alm._engine.plan import expected_seconds, is_portable
from pdd_native.alm._engine.project import project_and_test
from pdd_native.alm._scenarios.martingales import whole_curve
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.jobs.front_door import job
from pdd_native.jobs.workers import LocalWorkers

if TYPE_CHECKING:
    from pdd_native.io.tables.options import ReadOptions
    from pdd_native.io.tables.source import Source

Stream = Callable[[str, Columns], object]
_SECONDS_A_WORKER = 0.3  # enough to repay the start of a process
_SHORTEST_USEFUL_CURVE = 30  # years


@dataclass(frozen=True, kw_only=True)
class FileKeys:
    """Keys given in place of a run file's own, which say how to read the files that it names."""

    date: DateLike | None = None
    compounding: str | None = None
    curve_name: str | None = None
    curve_kind: str | None = None
    regime: str | int | os.PathLike[str] | None = None
    extrapolate: str | None = None
    volatility_adjustment: float | None = None

    def given(self) -> dict[str, object]:
        keys = {name: value for name, value in vars(self).items() if value is not None}
        if str(self.regime).endswith(".toml"):
            # A file named here is relative to the working folder, not to the run file.
            keys["regime"] = str(Path(str(self.regime)).absolute())
        return keys


@dataclass(frozen=True, kw_only=True)
class RunChanges:
    """Settings given in place of a run's own."""

    seed: int | None = None
    rule: Rule | str | None = None
    bond_timing: str | None = None
    target_error: float | None = None

    def applied_to(self, run: alm.Run) -> alm.Run:
        rule = self.rule
        if isinstance(rule, str):
            # A rule's name sets its test, and leaves the run's accounting policy.
            own = run.rule
            rule = Rule.named(
                rule, recovery=own.recovery, carry=own.carry, observations=own.observations
            )
        scenarios = run.scenarios
        if self.target_error is not None:
            if not isinstance(scenarios, alm.HullWhite):
                raise InputError("--target-error needs Hull-White scenarios")
            scenarios = dataclasses.replace(scenarios, target_error=self.target_error)
        return dataclasses.replace(
            run,
            scenarios=scenarios,
            seed=run.seed if self.seed is None else self.seed,
            rule=rule or run.rule,
            bond_timing=self.bond_timing or run.bond_timing,
        )


@job
def project(
    run: alm.Run | str | os.PathLike[str],
    *,
    pdd_effect: bool = False,
    target_error: float | None = None,
    seed: int | None = None,
    rule: Rule | str | None = None,
    bond_timing: str | None = None,
    date: DateLike | None = None,
    compounding: str | None = None,
    curve_name: str | None = None,
    curve_kind: str | None = None,
    regime: str | int | os.PathLike[str] | None = None,
    extrapolate: str | None = None,
    volatility_adjustment: float | None = None,
    currency: str | None = None,
    fx: Source | None = None,
    options: ReadOptions | None = None,
    every_scenario: bool | Stream = False,
    trail: Sequence[int] = (),
    write_scenarios: bool = False,
    stream: Stream | None = None,
    strict: bool = True,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> alm.Projection:
    """Project assets year by year, value any liabilities, and test the scenarios.

    This is `pdd project`. `alm.project` is the model alone.

    Parameters
    ----------
    run : path or alm.Run
        A run file, or what `io.read_run` makes of one.
    pdd_effect : bool, default False
        With liabilities: run again with no PDD, and add the differences to `valuation`.
    target_error : float, optional
        Add Hull-White scenarios until the best estimate's standard error is this share of it.
    seed, rule, bond_timing : optional
        In place of the run's own; see `alm.Run`.
    date, compounding, curve_name, curve_kind, regime, extrapolate, volatility_adjustment : optional
        In place of the run file's keys of those names.
    currency : str, optional
        That of the results. Default: the inventory's own, or else EUR.
    fx : path or data frame, optional
        Units of each currency for a euro, to convert foreign lines.
    options : io.ReadOptions, optional
        How to read what the tables leave open.
    every_scenario : bool or callable, default False
        Add each scenario's figures to the tables. A function takes them as `stream` does.
    trail : sequence of int, optional
        Add the table `trail`: every line of these scenarios after every step.
    write_scenarios : bool, default False
        Add the tables `scenario_returns` and `scenario_curves`.
    stream : callable, optional
        Is handed the name and rows of those long tables, a block at a time, in place of the
        result, so that memory stays flat.
    strict : bool, default True
        Raise ComputationError if a consistency check fails, rather than only report it.
    threads : int, optional
        The most processes that a long run may use. Default: every processor. A run that holds
        functions or a model of your own stays in this one. Results do not depend on it.
    executor : concurrent.futures.Executor, optional
        Takes the blocks of scenarios instead, as a Dask cluster does.
    progress : callable, optional
        Called with the fraction done.

    Returns
    -------
    alm.Projection

    Examples
    --------
    >>> from pathlib import Path
    >>> import pdd_native as pdd
    >>> _ = Path("assets.csv").write_text("asset_class,market_value,book_value\\nequity,70,100\\n")
    >>> _ = Path("curve.csv").write_text("maturity,rate\\n1,0\\n")
    >>> _ = Path("run.toml").write_text('years = 2\\nassets = "assets.csv"\\ncurve = "curve.csv"')
    >>> pdd.project("run.toml").table("cantons")["pdd"].to_list()
    [30.0, 30.0]
    """
    keys = FileKeys(
        date=date,
        compounding=compounding,
        curve_name=curve_name,
        curve_kind=curve_kind,
        regime=regime,
        extrapolate=extrapolate,
        volatility_adjustment=volatility_adjustment,
    )
    changes = RunChanges(seed=seed, rule=rule, bond_timing=bond_timing, target_error=target_error)
    if currency is not None or fx is not None:
        from pdd_native.io.tables.options import with_currencies

        options = with_currencies(options, currency, fx)
    if isinstance(run, str | os.PathLike):
        from pdd_native.jobs.run_file import read_run  # a Run needs no reader

        run = read_run(run, overrides=keys.given(), options=options)
    else:
        run = checked_run(run, keys, options)
    run = changes.applied_to(run)
    if stream is not None and not callable(stream):
        raise InputError(f"stream must be a function of a name and rows, got {stream!r:.60}")
    if np.size(trail) and getattr(run.scenarios, "target_error", None) is None:
        alm.trail(run, trail)  # refuses a wrong number before the work, not after
    each = stream if stream and every_scenario is True else every_scenario
    with workers_for(run, threads, executor, passes=1 + bool(pdd_effect)) as workers:
        run, result = projected(run, workers, progress, strict, pdd_effect, each)
    kept: dict[str, list[Columns]] = {}
    write = stream or (lambda name, rows: kept.setdefault(name, []).append(rows))
    for rows in alm.trail(run, trail) if np.size(trail) else ():
        write("trail", rows)
    for name, rows in _scenarios(run) if checks.flag("write_scenarios", write_scenarios) else ():
        write(f"scenario_{name}", rows)
    return dataclasses.replace(result, _details={name: _joined(x) for name, x in kept.items()})


def workers_for(
    run: alm.Run, threads: int | None, executor: Executor | None, *, passes: int = 1
) -> AbstractContextManager[Executor | None]:
    """The executor given, or else as many processes as the run can keep busy."""
    allowed = checks.threads(threads) or usable_processors()
    if getattr(run.scenarios, "target_error", None) is not None:
        passes += 2  # the trials that find the count, and a count that may well grow
    count = min(allowed, int(passes * expected_seconds(run) / _SECONDS_A_WORKER))
    if executor is not None or count < 2 or not is_portable(run):
        return nullcontext(executor)
    return LocalWorkers(count, warm_up=alm.__name__)


def projected(
    asked: alm.Run,
    executor: Executor | None,
    progress: Progress | None,
    strict: bool,
    pdd_effect: bool,
    every_scenario: bool | Stream = False,
) -> tuple[alm.Run, alm.Projection]:
    """The run with its final count of scenarios, and its projection with their test."""
    run = with_enough_scenarios(asked, executor)
    result = project_and_test(
        run, every_scenario, strict, executor, progress, pdd_effect, tests=True
    )
    return run, with_target(asked, result)


def checked_run(run: object, keys: FileKeys, options: ReadOptions | None) -> alm.Run:
    """A Run has been read already, so settings on how to read it would have no effect."""
    if not isinstance(run, alm.Run):
        raise InputError(f"run must be a run file's path or a Run, got {type(run).__name__}")
    for name in [*keys.given(), *(["options, currency or fx"] if options else [])]:
        raise InputError(f"{name} says how to read a run file, and run is already a Run")
    return run


def _scenarios(run: alm.Run) -> Iterator[tuple[str, Columns]]:
    """Whole curves, unless they would make a file too long to be read back."""
    from pdd_native.io.tables import limits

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


def _joined(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
