"""The `[liabilities]` section of a run file, and the tables that it names."""

from __future__ import annotations

import dataclasses
import datetime as dt
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native.alm import Lapses, Mortality, Savings
from pdd_native.alm._savings.steps import VINTAGES
from pdd_native.io.alm.columns import joined
from pdd_native.io.alm.lapses import read_lapses
from pdd_native.io.alm.mortality import read_mortality
from pdd_native.io.alm.points import read_points
from pdd_native.io.tables.options import ReadOptions

if TYPE_CHECKING:
    from pdd_native.io.alm import schema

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
    if keys is None:
        for name, canton in file.cantons.items():
            for key in sorted(canton.model_fields_set & {"ppb", "ppb_years"}):
                raise InputError(f"{path}: cantons.{name}.{key} needs a section [liabilities]")
        return None
    points, table = read_points(locate(keys.points), date, cantons, options)
    lapses = _lapses(keys.lapses, locate, options)
    mortality = _mortality(keys.mortality or {"": FRENCH_TABLES}, locate, options)
    try:
        savings = Savings(points, lapses=lapses, mortality=mortality, ppb_years=_ppb_years(file))
        savings = keys.applied_to(savings, "points", "lapses", "mortality", "ppb_years")
        ppb = {
            name: _vintages(name, canton.ppb, savings._years_of(name))
            for name, canton in file.cantons.items()
            if canton.ppb is not None
        }
        savings = dataclasses.replace(savings, ppb=ppb)
        savings._check(cantons)
    except LineError as error:
        problem = f"{error.field} of point {error.label!r} {error.problem}"
        raise table.error(problem, error.line) from None
    except InputError as error:
        raise InputError(f"{path}: liabilities: {error}") from None
    _note_defaults(savings, keys.model_fields_set)
    return savings


def _lapses(
    given: dict[str, str] | float | None, locate: Callable[[str], Path], options: ReadOptions | None
) -> Lapses | float:
    if isinstance(given, dict):
        return joined(
            {x: read_lapses(locate(name), options=options) for x, name in given.items()}, "table"
        )
    return Savings.lapses if given is None else given


def _mortality(
    given: dict[str, str], locate: Callable[[str], Path], options: ReadOptions | None
) -> Mortality:
    def read(name: str) -> Mortality:
        legal = name == FRENCH_TABLES
        return Mortality.french() if legal else read_mortality(locate(name), options=options)

    tables = {label: read(name) for label, name in given.items()}
    return joined(tables, "sex" if set(tables) == {"M", "F"} else "table")


def _ppb_years(file: schema.RunFile) -> int | dict[str, int]:
    """A canton's own, or else that of the section."""
    usual = file.liabilities.ppb_years if file.liabilities else None
    own = {name: x.ppb_years for name, x in file.cantons.items() if x.ppb_years is not None}
    if usual is not None and own:
        raise InputError("give ppb_years under [liabilities] or by canton, not both")
    return own or (VINTAGES if usual is None else usual)


def _vintages(canton: str, given: float | list[float], years: int) -> list[float]:
    if isinstance(given, list):
        return given
    note(
        "ppb_spread",
        f"the ppb of {canton!r} is spread evenly over {years} vintages; a list gives each one",
    )
    return [given / years] * years


def _note_defaults(savings: Savings, given: set[str]) -> None:
    values = {"mortality": FRENCH_TABLES, **savings._record()[0]}
    # The others are the law's, or have a note of their own where they matter.
    unsaid = {*given, "ppb", "ppb_years", "cover_guarantees", "crediting"}
    if taken := [f"{x} = {value}" for x, value in values.items() if x not in unsaid]:
        note("defaults", f"liabilities take these defaults: {', '.join(taken)}")
