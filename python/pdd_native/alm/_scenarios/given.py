"""Scenarios from an outside generator."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import same_length
from pdd_native._base.errors import InputError
from pdd_native._base.result import Frozen, checksum
from pdd_native.alm._inputs.rows import CENTRAL, MAX_SCENARIOS, at_most, is_whole, words
from pdd_native.alm._scenarios.generated import Request
from pdd_native.rates._curve import COMPOUNDINGS

_LIMITS = {"total_return": (-1, 1e3), "dividend_yield": (0, 1), "rate": (-0.9, 100)}


@dataclass(frozen=True)
class _Cube:
    """One table under one shock: values by year, then index or maturity, then scenario."""

    first_year: int
    labels: NDArray[Any]
    values: dict[str, Floats]

    @property
    def last_year(self) -> int:
        return self.first_year + len(next(iter(self.values.values()))) - 1

    def part(self, request: Request) -> _Cube:
        years = slice(request.years + 1 - self.first_year)
        scenarios = slice(request.first, request.first + request.count)
        return replace(self, values={k: v[years, :, scenarios] for k, v in self.values.items()})


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ScenarioTables(Frozen):
    """An outside generator's scenarios, from two tables given as columns or as frames.

    A shock that moves the curve needs rows under its name; any other takes those of `central`.
    Past their last maturity, curves are extended flat, and the projection warns of it.

    Parameters
    ----------
    returns : mapping, data frame or None
        `scenario`, `year`, `index`, `total_return` (0.05 for 5% over that year), and optionally
        `dividend_yield` and `shock`. Year 0 is not read. May be None if no equity or property
        is held.
    curves : mapping or data frame
        `scenario`, `year`, `maturity`, `rate`, and optionally `shock`: the zero curve at the
        end of that year. Without year 0, the run's curve stands for it.
    compounding : {"annual", "continuous"}, default "annual"
        Of the rates.
    risk_neutral : bool, default False
        Whether an economic leak is a failed check, and not only a warning.

    Examples
    --------
    >>> from pdd_native import alm
    >>> curves = {"scenario": [1, 2], "year": 1, "maturity": 10, "rate": [0.02, 0.03]}
    >>> alm.ScenarioTables(None, curves).numbers.tolist()
    [1, 2]
    """

    numbers: NDArray[np.int64]
    compounding: str
    risk_neutral: bool
    _returns: dict[str, _Cube]
    _curves: dict[str, _Cube]

    def __init__(
        self,
        returns: Mapping[str, ArrayLike] | Any | None,
        curves: Mapping[str, ArrayLike] | Any,
        *,
        compounding: str = "annual",
        risk_neutral: bool = False,
    ) -> None:
        rates = _columns("curves", curves, "maturity", ("rate",), first_year=0)
        numbers = np.unique(rates["scenario"]).astype(np.int64)
        at_most("scenarios", len(numbers), MAX_SCENARIOS)
        self._set(
            numbers=numbers,
            compounding=checks.choice("compounding", compounding, COMPOUNDINGS),
            risk_neutral=checks.flag("risk_neutral", risk_neutral),
            _curves=_cubes("curves", rates, "maturity", numbers),
            _returns={},
        )
        if returns is not None:
            gains = _columns("returns", returns, "index", ("total_return", "dividend_yield"), 1)
            self._set(_returns=_cubes("returns", gains, "index", numbers))

    def __repr__(self) -> str:
        years = self._curves[CENTRAL].last_year
        return f"ScenarioTables({len(self.numbers):,} scenarios, {years} years)"

    def _checksum(self) -> str:
        parts: list[object] = [self.numbers, self.compounding]
        for name, cube in (*self._returns.items(), *self._curves.items()):
            parts += [name, cube.first_year, cube.labels, *cube.values.values()]
        return checksum(*parts)

    def _has_dividends(self) -> bool:
        return any("dividend_yield" in cube.values for cube in self._returns.values())

    def _mean_dividends(self) -> dict[str, float]:
        if not self._has_dividends():
            return {}
        cube = self._returns[CENTRAL]
        means = cube.values["dividend_yield"].mean(axis=(0, 2))
        return dict(zip(cube.labels.tolist(), means.tolist(), strict=True))

    def _longest_maturity(self) -> float:
        """Past it, some curve has to be extended."""
        return float(min(cube.labels[-1] for cube in self._curves.values()))

    def _check(self, shock: str, moves_curve: bool, indices: tuple[str, ...], years: int) -> None:
        if indices and not self._returns:
            raise InputError(f"scenarios need a table of returns for {', '.join(indices)}")
        for what, cubes in (
            ("curves", self._curves),
            ("returns", self._returns if indices else {}),
        ):
            if not cubes:
                continue
            if moves_curve and shock.lower() not in cubes:
                raise InputError(
                    f"scenario {what} have no rows for {shock!r}, which moves the curve"
                )
            cube = _under(cubes, shock)
            if cube.last_year < years:
                raise InputError(
                    f"scenario {what} stop at year {cube.last_year}, before year {years}"
                )
            for index in indices if what == "returns" else ():
                checks.choice("index in the scenario returns", index, cube.labels.tolist())

    def _paths(self, request: Request) -> TablePaths:
        returns = _under(self._returns, request.shock).part(request) if request.indices else None
        curves = _under(self._curves, request.shock).part(request)
        return TablePaths(request, returns, curves, self.compounding)


@dataclass(frozen=True)
class TablePaths:
    """The part of the tables that one block needs."""

    request: Request
    gains: _Cube | None
    curves: _Cube
    compounding: str

    def returns(self) -> tuple[Floats, Floats]:
        if self.gains is None:
            nothing = np.empty((self.request.years, 0, self.request.count))
            return nothing, nothing
        order = np.searchsorted(self.gains.labels, list(self.request.indices))
        values = {name: cube[:, order] for name, cube in self.gains.values.items()}
        dividends = values.get("dividend_yield", self.request.by_index("dividend_yield"))
        return values["total_return"], np.broadcast_to(dividends, values["total_return"].shape)

    def discounts(self, year: int, longest: int) -> Floats:
        times = np.arange(1.0, longest + 1)[:, None]
        if year < self.curves.first_year:
            return np.repeat(self.request.curve.discount(times), self.request.count, axis=1)
        pillars, table = (
            self.curves.labels,
            self.curves.values["rate"][year - self.curves.first_year],
        )
        place = np.interp(times[:, 0], pillars, np.arange(len(pillars)))
        left, right = table[np.floor(place).astype(int)], table[np.ceil(place).astype(int)]
        rates = left + (place % 1)[:, None] * (right - left)
        prices: Floats = np.exp(
            -times * (np.log1p(rates) if self.compounding == "annual" else rates)
        )
        return prices


def _under(cubes: dict[str, _Cube], shock: str) -> _Cube:
    return cubes.get(shock.lower(), cubes[CENTRAL])


def _columns(
    what: str, table: Any, axis: str, values: tuple[str, ...], first_year: int
) -> dict[str, NDArray[Any]]:
    given = table if isinstance(table, Mapping) else list(getattr(table, "columns", ()))
    for name in ("scenario", "year", axis, values[0]):
        if name not in given:
            raise InputError(f"scenario {what} need a column {name!r}")
    columns = same_length(
        {
            name: words(table[name])
            if name in ("index", "shock")
            else checks.numbers(name, table[name])
            for name in ("scenario", "year", axis, *values, "shock")
            if name in given
        }
    )
    if not (is_whole(columns["scenario"], 0, 2**53) & is_whole(columns["year"], 0, 1000)).all():
        raise InputError(f"scenario {what}: scenario and year must be whole numbers, years from 0")
    read = columns["year"] >= first_year
    if not read.any():
        raise InputError(f"scenario {what} hold no year from {first_year} on")
    columns = columns if read.all() else {name: column[read] for name, column in columns.items()}
    for name in (name for name in values if name in columns):
        low, high = _LIMITS[name]
        for row in np.flatnonzero((columns[name] < low) | (columns[name] > high))[:1]:
            raise InputError(
                f"scenario {what}: {name} must be a decimal from {low} to {high:g}, got "
                f"{columns[name][row]:g} in scenario {columns['scenario'][row]:.0f}, "
                f"year {columns['year'][row]:.0f}"
            )
    return columns


def _cubes(
    what: str, columns: dict[str, NDArray[Any]], axis: str, numbers: NDArray[np.int64]
) -> dict[str, _Cube]:
    if len(extra := np.setdiff1d(columns["scenario"], numbers)):
        raise InputError(f"scenario {extra[0]:.0f} has returns but no curves")
    if "shock" not in columns:
        return {CENTRAL: _cube(what, columns, axis, numbers)}
    spellings: dict[str, list[str]] = {}
    for name in np.unique(columns["shock"]).tolist():
        spellings.setdefault(name.lower() or CENTRAL, []).append(name)
    if CENTRAL not in spellings:
        raise InputError(f"scenario {what} have no rows for the shock {CENTRAL!r}")
    cubes = {}
    for name, forms in spellings.items():
        rows = np.isin(columns["shock"], forms)
        part = {field: column[rows] for field, column in columns.items() if field != "shock"}
        cubes[name] = _cube(f"{what} under {name}", part, axis, numbers)
    return cubes


def _cube(
    what: str, columns: dict[str, NDArray[Any]], axis: str, numbers: NDArray[np.int64]
) -> _Cube:
    """Pivot rows that must fill every cell once."""
    year = columns["year"].astype(np.intp)
    first = min(int(year.min()), 1)
    labels = np.unique(columns[axis])
    shape = (int(year.max()) + 1 - first, len(labels), len(numbers))
    where = (
        year - first,
        np.searchsorted(labels, columns[axis]),
        np.searchsorted(numbers, columns["scenario"]),
    )
    cell = np.ravel_multi_index(where, shape)
    order = np.argsort(cell)
    filled = np.append(cell[order], np.prod(shape))
    for at in np.flatnonzero(filled != np.arange(len(filled)))[:1]:
        t, k, s = np.unravel_index(min(at, filled[at]), shape)
        raise InputError(
            f"scenario {what} have {'two rows' if filled[at] < at else 'no row'} for scenario "
            f"{numbers[s]}, year {t + first}, {axis} {labels[k]}"
        )
    values = {name: columns[name][order].reshape(shape) for name in _LIMITS if name in columns}
    return _Cube(first, labels, values)
