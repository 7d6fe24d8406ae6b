"""`pdd solvency`: the solvency ratio of a run file."""

from __future__ import annotations

import dataclasses
import os
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from pdd_native import alm
from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.regimes import Regime, as_regime
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.io.regime import named_or_read
from pdd_native.io.tables.options import ReadOptions, with_currencies
from pdd_native.jobs.front_door import job
from pdd_native.jobs.project import FileKeys, RunChanges, checked_run, projected, workers_for
from pdd_native.jobs.run_file import Origin, read_unshocked
from pdd_native.solvency import Inventory, SolvencyRatio
from pdd_native.solvency._capital import Company
from pdd_native.solvency._ratio import StandardFormula

if TYPE_CHECKING:
    from pdd_native.io.tables.source import Source


@job
def solvency_ratio(
    run: alm.Run | str | os.PathLike[str],
    *,
    regime: Regime | str | int | os.PathLike[str] | None = None,
    symmetric_adjustment: float | None = None,
    pdd_effect: bool = False,
    inventory: Inventory | None = None,
    target_error: float | None = None,
    seed: int | None = None,
    rule: Rule | str | None = None,
    date: DateLike | None = None,
    compounding: str | None = None,
    curve_name: str | None = None,
    curve_kind: str | None = None,
    extrapolate: str | None = None,
    volatility_adjustment: float | None = None,
    currency: str | None = None,
    fx: Source | None = None,
    options: ReadOptions | None = None,
    strict: bool = True,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **company: float,
) -> SolvencyRatio:
    """Own funds, SCR and MCR of a savings fund in run-off, under the 2015 and the 2027 rules.

    This is `pdd solvency`. The fund is projected under every shock of the standard formula, on the
    same scenarios. The run's own shocks are not used.

    Parameters
    ----------
    run : path or alm.Run
        A run file with liabilities, or a Run.
    regime : Regime, "2015", "2027" or path, optional
        The rules of the headline. Default: the run file's, or those in force on its date.
    symmetric_adjustment : float, optional
        A decimal added to the fall of equity. Default: the run file's, or 0 with a note.
    pdd_effect : bool, default False
        Run everything again with no PDD, for `ratio_without_pdd`.
    inventory : solvency.Inventory, optional
        The lines of the run's assets, in their order, with their issuers and ratings. It is needed
        only for assets that do not come from a run file.
    date, compounding, curve_name, curve_kind, extrapolate, volatility_adjustment : optional
        As in `pdd.project`.
    target_error, seed, rule, currency, fx, options, strict, threads, executor, progress : optional
        Likewise.
    **company
        In place of the keys of `[solvency]`. `premiums` and `previous_premiums` are those earned in
        the last two years; `other_own_funds` are added as they are; `health` and `non_life` are the
        capital of those modules. All are amounts, and 0 by default. `tax_rate` is 0.25825, and
        `mcr_floor` 4,000,000.

    Returns
    -------
    solvency.SolvencyRatio

    Examples
    --------
    >>> import pdd_native as pdd
    >>> from pdd_native import alm, solvency
    >>> savings = alm.Savings(alm.SavingsPoints(80, age=60))
    >>> run = alm.Run(alm.Assets("property", 100, 100), 0.02, 5, liabilities=savings)
    >>> result = pdd.solvency_ratio(run, inventory=solvency.Inventory(100, "property"))
    >>> result.table("shocks").filter(shock="property")["asset_loss"].to_list()
    [25.0]
    """
    for name in company:
        checks.choice("argument", name, [field.name for field in dataclasses.fields(Company)])
    keys = FileKeys(
        date=date,
        compounding=compounding,
        curve_name=curve_name,
        curve_kind=curve_kind,
        extrapolate=extrapolate,
        volatility_adjustment=volatility_adjustment,
    )
    if currency is not None or fx is not None:
        options = with_currencies(options, currency, fx)
    if isinstance(run, str | os.PathLike):
        run = read_unshocked(run, keys.given(), options)
    else:
        run = checked_run(run, keys, options)
    run = RunChanges(seed=seed, rule=rule, target_error=target_error).applied_to(run)
    origin: Origin | None = run._origin
    section = origin and origin.keys.solvency
    formula = StandardFormula(
        run,
        inventory := _inventory(inventory, run, origin),
        _regime(regime, origin, inventory.date or run.curve.date),
        _adjustment(symmetric_adjustment, origin, run),
        dataclasses.replace(section.applied_to(Company()) if section else Company(), **company),
    )
    with workers_for(formula.run, threads, executor, passes=1 + bool(pdd_effect)) as workers:
        _, projection = projected(formula.run, workers, progress, strict, pdd_effect)
    return formula.result(projection)


def _inventory(given: Inventory | None, run: alm.Run, origin: Origin | None) -> Inventory:
    if given is not None:
        return checks.instance("inventory", given, Inventory)
    if origin is None or origin.held.assets._checksum() != run.assets._checksum():
        raise InputError(
            "assets that do not come from a run file need inventory=solvency.Inventory(...), with "
            "their issuers and ratings"
        )
    for lots in origin.held.others:
        text = "neither in own funds nor in the SCR; if it counts, put its value in other_own_funds"
        lots.ask("not_counted", text, np.ones(len(lots), dtype=bool))
    return origin.held.inventory()


def _regime(
    given: Regime | str | int | os.PathLike[str] | None,
    origin: Origin | None,
    date: DateLike | None,
) -> Regime:
    if isinstance(given, str | os.PathLike):
        return named_or_read(os.fspath(given))
    if given is None and date is None and not (origin and origin.regime.name != "2015"):
        note("regime_assumed", "with no valuation date, the 2015 rules lead; give --regime 2027")
    return origin.regime if given is None and origin else as_regime(given, date)


def _adjustment(given: float | None, origin: Origin | None, run: alm.Run) -> float:
    shocks = origin and origin.keys.shocks
    if given is None and shocks and "symmetric_adjustment" in shocks.model_fields_set:
        return shocks.symmetric_adjustment
    if given is None and "equity" in run.assets.asset_class:
        text = "no symmetric adjustment was given, so 0 is taken (--symmetric-adjustment)"
        note("no_symmetric_adjustment", text)
    return 0.0 if given is None else given
