"""Tables of mortality and of structural lapses, and each model point's rates through time."""

from __future__ import annotations

import csv
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError, same_length
from pdd_native._base.errors import InputError
from pdd_native._base.text import listing
from pdd_native.alm._engine.arrays import positive_ratio
from pdd_native.alm._inputs.rows import Rows, Words, is_whole, words
from pdd_native.alm._savings.points import MAX_AGE, SEXES, SavingsPoints

Places = NDArray[np.intp]
_ANY = -1  # in place of NaN, which cannot be a key


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Mortality(Rows):
    """Life tables, one row an age. Each argument is one value for all rows, or one a row.

    A table's last row holds for all later ages. In a table of `lx`, no one outlives it.

    Parameters
    ----------
    age : array_like
        In whole years, with no gaps.
    qx : array_like, optional
        The probability of dying within a year, as a decimal.
    lx : array_like, optional
        In place of `qx`: the survivors at that age.
    sex : array_like, default ""
        `M` or `F`; blank rows serve both.
    generation : array_like, default NaN
        The year of birth; NaN serves all.
    table : array_like, default ""
        A name for `SavingsPoints.mortality_table`. A lone table serves every point.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Mortality([60, 61, 62], lx=[1000, 900, 450]).qx.round(6).tolist()
    [0.1, 0.5, 1.0]
    """

    table: Words
    sex: Words
    generation: Floats
    age: Floats
    qx: Floats

    def __init__(
        self,
        age: ArrayLike,
        qx: ArrayLike | None = None,
        *,
        lx: ArrayLike | None = None,
        sex: ArrayLike = "",
        generation: ArrayLike = np.nan,
        table: ArrayLike = "",
    ) -> None:
        field, given = ("qx", qx) if lx is None else ("lx", lx)
        if given is None or (qx is not None and lx is not None):
            raise InputError("mortality needs either qx or lx")
        numbers = {"age": age, field: given, "generation": generation}
        columns = {name: checks.as_floats(name, values) for name, values in numbers.items()}
        self._set(**same_length({**columns, "sex": words(sex), "table": words(table)}))
        self._require(is_whole(self.age, 0, MAX_AGE), "age", f"must be 0 to {MAX_AGE} whole years")
        self._require(np.isin(self.sex, SEXES), "sex", "must be M, F or blank")
        born = np.isnan(self.generation) | is_whole(self.generation, 1800, 2300)
        self._require(born, "generation", "must be a year of birth")
        following = np.full(len(self), -1)
        for rows in self._series().values():
            following[rows[:-1]] = rows[1:]
        last, step = following < 0, self.age[following] - self.age
        self._require(last | (step != 0), "age", "is given twice in one table")
        self._require(last | (step == 1), "age", "must be followed by the next age")
        if field == "lx":
            alive = getattr(self, field)
            self._require(np.isfinite(alive) & (alive >= 0), "lx", "must be a number, 0 or more")
            later = np.where(last, 0.0, alive[following])
            self._require(later <= alive, "lx", "must not be lower than at the next age")
            self._set(qx=1 - positive_ratio(later, alive))
        self._require((self.qx >= 0) & (self.qx <= 1), "qx", "must be a decimal from 0 to 1")

    @classmethod
    def french(cls) -> Mortality:
        """The French legal tables: TH 00-02 for men, and TF 00-02 for women.

        They are annexed to the Code des assurances. No age shift is applied.

        Examples
        --------
        >>> from pdd_native import alm
        >>> print(alm.Mortality.french().qx[0].round(5))
        0.00489
        """
        with Path(__file__).with_name("th-tf-00-02.csv").open(encoding="utf-8") as file:
            age, sex, alive = zip(*list(csv.reader(file))[1:], strict=True)
        return cls(np.array(age, float), lx=np.array(alive, float), sex=sex, table="TH-TF 00-02")

    def _series(self) -> dict[Any, Places]:
        """The rows of each table, sex and generation, by age."""
        born = np.nan_to_num(self.generation, nan=_ANY)
        found = _rows_by(zip(self.table.tolist(), self.sex.tolist(), born.tolist(), strict=True))
        return {key: rows[np.argsort(self.age[rows], kind="stable")] for key, rows in found.items()}

    def _rates(self, points: SavingsPoints, years: int) -> Floats:
        """By year (from 0, for year 1) and point."""
        series, rates = self._series(), np.empty((years, len(points)))
        names = _tables_followed(points, "mortality_table", self.table).tolist()
        born = np.nan_to_num(points.generation, nan=_ANY).tolist()
        for key, members in _rows_by(zip(names, points.sex.tolist(), born, strict=True)).items():
            name, sex, generation = key
            keys = ((name, s, g) for s in (sex, "") for g in (generation, _ANY))
            rows = next((series[x] for x in keys if x in series), None)
            if rows is None:
                raise self._missing(points, int(members[0]), name)
            first = (points.age[members] - self.age[rows[0]]).astype(np.intp)
            for point in members[(first < 0) | (first >= len(rows))][:1].tolist():
                ages = f"{self.age[rows[0]]:g} to {self.age[rows[-1]]:g}"
                problem = f"is {points.age[point]:g}, but its mortality table has rows for {ages}"
                raise LineError(point, points._label(point), "age", problem)
            at = np.minimum(first + np.arange(years)[:, None], len(rows) - 1)
            rates[:, members] = self.qx[rows][at]
        return rates

    def _missing(self, points: SavingsPoints, point: int, name: str) -> LineError:
        sex, born = str(points.sex[point]), points.generation[point]
        if not np.isin(self.sex[self.table == name], (sex, "")).any():
            field, problem = "sex", f"is {sex or 'blank'}, for which mortality has no row"
        elif np.isnan(born):
            field, problem = "generation", "is needed, since mortality goes by year of birth"
        else:
            field, problem = "generation", f"is {born:g}, for which mortality has no row"
        return LineError(point, points._label(point), field, problem)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Lapses(Rows):
    """Structural lapse rates. Each argument is one value for all rows, or one a row.

    A row holds until the next one. A table's first row also serves before it, and its last onward.

    Parameters
    ----------
    seniority : array_like
        In whole years, at the opening of the year.
    lapse_rate : array_like
        The share of the reserve surrendered in that year, as a decimal.
    age : array_like, default 0
        For a table by age as well, which needs a row for each seniority and age that it names.
    table : array_like, default ""
        A name for `SavingsPoints.lapse_table`. A lone table serves every point.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Lapses([0, 8, 9], [0.03, 0.09, 0.05])
    Lapses(3 rows)
    """

    table: Words
    seniority: Floats
    age: Floats
    lapse_rate: Floats

    def __init__(
        self,
        seniority: ArrayLike,
        lapse_rate: ArrayLike,
        *,
        age: ArrayLike = 0,
        table: ArrayLike = "",
    ) -> None:
        numbers = {"seniority": seniority, "lapse_rate": lapse_rate, "age": age}
        columns = {name: checks.as_floats(name, values) for name, values in numbers.items()}
        self._set(**same_length({**columns, "table": words(table)}))
        for name in ("seniority", "age"):
            self._require(is_whole(getattr(self, name), 0, 1000), name, "must be whole years")
        rate = self.lapse_rate
        self._require(
            (rate >= 0) & (rate <= 1), "lapse_rate", "must be a decimal from 0 to 1 (0.03 for 3%)"
        )
        for name in np.unique(self.table).tolist():
            self._grid(name)

    def _grid(self, name: str) -> tuple[Floats, Floats, Floats]:
        """A table's seniorities, its ages, and its rates by both."""
        rows = np.flatnonzero(self.table == name)
        seniorities, down = np.unique(self.seniority[rows], return_inverse=True)
        ages, across = np.unique(self.age[rows], return_inverse=True)
        cells, firsts = down * len(ages) + across, np.ones(len(self), bool)
        firsts[np.delete(rows, np.unique(cells, return_index=True)[1])] = False
        self._require(firsts, "seniority", "is given twice in one table")
        rates = np.full((len(seniorities), len(ages)), np.nan)
        rates[down, across] = self.lapse_rate[rows]
        for seniority, age in np.argwhere(np.isnan(rates))[:1]:
            row = int(rows[down == seniority][0])
            raise LineError(row, self._label(row), "seniority", f"has no row for age {ages[age]:g}")
        return seniorities, ages, rates

    def _rates(self, points: SavingsPoints, years: int) -> Floats:
        """By year (from 0, for year 1) and point."""
        rates, elapsed = np.empty((years, len(points))), np.arange(years)[:, None]
        names = _tables_followed(points, "lapse_table", self.table)
        for name, members in _rows_by(names.tolist()).items():
            seniorities, ages, grid = self._grid(name)
            down, across = (
                np.maximum(np.searchsorted(axis, now[members] + elapsed, side="right") - 1, 0)
                for axis, now in ((seniorities, points.seniority), (ages, points.age))
            )
            rates[:, members] = grid[down, across]
        return rates


def serves_all(asked: Words, offered: Words) -> bool:
    """Whether a lone table stands in for whatever the points name."""
    names = np.unique(offered)
    return len(names) == 1 and bool(np.isin(asked, ("", names[0])).all() or names[0] not in asked)


def _tables_followed(points: SavingsPoints, field: str, offered: Words) -> Words:
    asked: Words = getattr(points, field)
    if not len(offered):
        raise InputError(f"the {field.replace('_', ' ')} has no rows")
    if serves_all(asked, offered):
        return np.full(len(points), offered[0])
    names = np.unique(offered).tolist()
    points._require(np.isin(asked, names), field, f"must be one of the tables {listing(names)}")
    return asked


def _rows_by(keys: Iterable[Hashable]) -> dict[Any, Places]:
    rows: dict[Any, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return {key: np.array(members) for key, members in rows.items()}
