"""What the liabilities ask of the assets: outside flows, and gains to realise."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.coded import codes
from pdd_native._base.columns import same_length
from pdd_native._base.errors import InputError
from pdd_native.alm import steps
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.rows import CENTRAL, MAX_AMOUNT, Rows, Words, is_whole, places, words

TIMINGS = ("start", "mid", "end")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Amounts(Rows):
    """A table of outside flows (inflows are positive) or of gains to realise. Rows add up.

    Parameters
    ----------
    year : array_like
        Of the run, from 1.
    amount : array_like
        In the assets' currency.
    canton : array_like, default ""
        May be left blank if there is only one.
    timing : array_like, default "end"
        Flows: `start`, `mid` or `end` of the year.
    shock : array_like, default ""
        Blank rows serve every shock. One with no row of its own takes those of `central`.
    scenario : array_like, default NaN
        NaN serves every scenario, as does the only number of a table that has just one.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Amounts(range(1, 11), -40, timing="mid")
    Amounts(10 rows)
    """

    canton: Words
    year: NDArray[np.int64]
    timing: Words
    amount: Floats
    shock: Words
    scenario: Floats

    def __init__(
        self,
        year: ArrayLike,
        amount: ArrayLike,
        *,
        canton: ArrayLike = "",
        timing: ArrayLike = "end",
        shock: ArrayLike = "",
        scenario: ArrayLike = np.nan,
    ) -> None:
        numbers = {"year": year, "amount": amount, "scenario": scenario}
        columns = {
            **{name: checks.as_floats(name, values) for name, values in numbers.items()},
            "canton": words(canton),
            "timing": np.array(TIMINGS)[codes("timing", timing, TIMINGS)],
            "shock": np.char.lower(words(shock)),
        }
        self._set(**same_length(columns))
        self._require(is_whole(self.year, 1, 1000), "year", "must be a year of the run, from 1")
        self._require(np.abs(self.amount) <= MAX_AMOUNT, "amount", "must be a number under 1e20")
        numbered = np.isnan(self.scenario) | is_whole(self.scenario, 0, 2**53)
        self._require(numbered, "scenario", "must be a whole number")
        self._set(year=self.year.astype(np.int64))


class AmountsUnderShock:
    """The rows of a table that apply under one shock, ready to be spread over blocks."""

    def __init__(
        self,
        what: str,
        table: Amounts,
        shock: str,
        cantons: tuple[str, ...],
        years: int,
        scenarios: NDArray[np.int64],
    ) -> None:
        name = shock.lower() if shock.lower() in table.shock else CENTRAL
        applies = np.isin(table.shock, ("", name))
        if len(table) and not applies.any():
            raise InputError(f"{what} has no row for shock {shock!r}, nor for every shock")
        rows = applies & (table.year <= years)
        self._shape = (years, len(TIMINGS), len(cantons))
        canton = np.where(table.canton[rows] == "", cantons[0], table.canton[rows])
        where = (table.year[rows] - 1, places(table.timing[rows], TIMINGS), places(canton, cantons))
        cell, amount = np.ravel_multi_index(where, self._shape), table.amount[rows]

        scenario = table.scenario[rows]
        numbers = np.unique(table.scenario[applies & ~np.isnan(table.scenario)])
        own = ~np.isnan(scenario) & (len(numbers) > 1)
        if len(numbers) > 1 and len(missing := np.setdiff1d(scenarios, numbers)):
            raise InputError(
                f"{what} differ by scenario, but have no row for scenario {missing[0]}"
            )
        common = np.bincount(cell[~own], amount[~own], int(np.prod(self._shape)))
        self._common = common.astype(np.float64)[:, None]
        self._own = scenario[own], cell[own], amount[own]

    def block(self, scenarios: NDArray[np.int64]) -> Floats:
        """By year, timing, canton and scenario; the last axis has one entry if all are alike."""
        scenario, cell, amount = self._own
        if not len(scenario):
            return self._common.reshape(*self._shape, 1)
        rows = np.isin(scenario, scenarios)
        amounts = np.repeat(self._common, len(scenarios), axis=1)
        np.add.at(amounts, (cell[rows], np.searchsorted(scenarios, scenario[rows])), amount[rows])
        return amounts.reshape(*self._shape, -1)


FlowModel = Callable[[State], Mapping[str, ArrayLike]]
GainModel = Callable[[State], ArrayLike]


@dataclass(frozen=True)
class TargetYield:
    """Realise gains until income, net of the reserve's movement, is `rate` x opening book value.

    Parameters
    ----------
    rate : float or mapping of str to float
        One decimal for every canton, or one by canton; a canton left out realises nothing.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("equity", 150, 100), 0.0, 1, gains=alm.TargetYield(0.03))
    >>> alm.project(run).table("cantons")["gains_realised"].round(6).to_list()
    [3.0]
    """

    rate: float | Mapping[str, float]

    def __post_init__(self) -> None:
        def checked(rate: float) -> float:
            return checks.number("target yield (a decimal)", rate, at_most=0.5)

        rate = self.rate
        clean = (
            {str(k): checked(v) for k, v in rate.items()}
            if isinstance(rate, Mapping)
            else checked(rate)
        )
        object.__setattr__(self, "rate", clean)

    def __call__(self, state: State) -> Floats:
        rates = (
            self.rate if isinstance(self.rate, Mapping) else dict.fromkeys(state.cantons, self.rate)
        )
        target = np.array([[rates.get(canton, np.nan)] for canton in state.cantons])
        income = state.income - state.reserve_movement
        asked = steps.gains_for_yield(target, state.opening_book_value, income)
        return np.where(np.isnan(target), 0.0, asked)
