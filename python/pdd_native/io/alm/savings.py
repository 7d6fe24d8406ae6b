"""The `[liabilities]` section of a run file, and the tables that it names."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native.alm import Lapses, Mortality, Savings
from pdd_native.alm._savings.steps import VINTAGES
from pdd_native.io.alm.decrements import read_lapses, read_mortality
from pdd_native.io.alm.points import read_points
from pdd_native.io.tables.options import ReadOptions

if TYPE_CHECKING:
    from pdd_native.io.alm import schema

_Table = TypeVar("_Table", Lapses, Mortality)
FRENCH_TABLES = "TH-TF 00-02"


def read_savings(
    path: Path,
    file: schema.RunFile,
    locate: Callable[[str], Path],
    date: dt.date | None,
    cantons: tuple[str, ...],
    options: ReadOptions | None,
) -> Savings | None:
    """`path` is the run file's, and `locate` finds a file that it names."""
    keys = file.liabilities
    ppb = {name: _vintages(name, x.ppb) for name, x in file.cantons.items() if x.ppb is not None}
    if keys is None:
        for name in ppb:
            raise InputError(f"{path}: cantons.{name}.ppb needs a section [liabilities]")
        return None
    points, table = read_points(locate(keys.points), date, cantons, options)
    given = keys.model_dump(exclude={"points"}, exclude_none=True)
    if isinstance(keys.lapses, dict):
        given["lapses"] = _joined(
            {x: read_lapses(locate(name), options=options) for x, name in keys.lapses.items()}
        )
    if keys.mortality is not None:
        given["mortality"] = _joined(
            {
                x: Mortality.french()
                if name == FRENCH_TABLES
                else read_mortality(locate(name), options=options)
                for x, name in keys.mortality.items()
            }
        )
    try:
        savings = Savings(points, ppb=ppb, **given)
        savings._cantons(cantons)
    except LineError as error:
        problem = f"{error.field} of point {error.label!r} {error.problem}"
        raise table.error(problem, error.line) from None
    except InputError as error:
        raise InputError(f"{path}: liabilities: {error}") from None
    _note_defaults(savings, given)
    return savings


def _vintages(canton: str, given: float | list[float]) -> list[float]:
    if isinstance(given, list):
        return given
    note(
        "ppb_spread",
        f"the ppb of {canton!r} is spread evenly over {VINTAGES} vintages; a list gives each one",
    )
    return [given / VINTAGES] * VINTAGES


def _joined(tables: Mapping[str, _Table]) -> _Table:
    """One table from several files, each under the name that the run file gives it."""
    first = next(iter(tables.values()))
    if "" in tables:
        return first
    columns: dict[str, Any] = {
        field.name: np.concatenate([getattr(part, field.name) for part in tables.values()])
        for field in dataclasses.fields(first)
    }
    columns["table"] = np.repeat(list(tables), [len(part) for part in tables.values()])
    return type(first)(**columns)


def _note_defaults(savings: Savings, given: Mapping[str, Any]) -> None:
    values = {"mortality": FRENCH_TABLES, **savings._record()[0]}
    if taken := [f"{x} = {value}" for x, value in values.items() if x not in (*given, "ppb")]:
        note("defaults", f"liabilities take these defaults: {', '.join(taken)}")
