"""Model points: groups of savings contracts that are projected as one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.columns import same_length
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native.alm._inputs.rows import MAX_AMOUNT, Rows, Words, at_most, is_whole, words

MAX_POINTS = 100_000
MAX_AGE = 150
SEXES = ("M", "F", "")
RATE_LIMITS = {
    "guaranteed_rate": (-0.05, 0.1),
    "profit_share": (0.0, 1.0),
    "loading": (0.0, 0.1),
    "served_rate": (-0.05, 0.15),
}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SavingsPoints(Rows):
    """Savings contracts at the start. Each argument is one value for all points, or one a point.

    Parameters
    ----------
    reserve : array_like
        The mathematical reserve (PM) of the whole point, in the assets' currency.
    age : array_like
        In years, rounded down.
    ids : iterable, optional
        Labels for messages; P1, P2... by default.
    canton : array_like, default ""
        May be left blank if the assets have only one.
    contracts : array_like, default 1
        How many the point stands for.
    sex : array_like, default "M"
        `M` or `F`.
    seniority : array_like, default 0
        Years since the contract began, rounded down.
    guaranteed_rate : array_like, default 0
        The TMG, net of loadings, as a decimal.
    profit_share : array_like, default 0
        The share of the financial yield that the contract promises. The legal minimum applies
        in any case.
    loading : array_like, default 0
        Yearly, as a share of the reserve.
    served_rate : array_like, default NaN
        The rate served last year. NaN stands for the opening target rate.
    generation : array_like, default NaN
        The year of birth, which a table by generation needs.
    mortality_table, lapse_table : array_like, default ""
        The table that applies, where there are several.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.SavingsPoints([600, 250], age=[55, 70], guaranteed_rate=[0, 0.02], loading=0.007)
    SavingsPoints(2 points with reserves of 850.00)
    """

    ids: Words
    canton: Words
    reserve: Floats
    contracts: Floats
    age: Floats
    sex: Words
    seniority: Floats
    guaranteed_rate: Floats
    profit_share: Floats
    loading: Floats
    served_rate: Floats
    generation: Floats
    mortality_table: Words
    lapse_table: Words

    @by_label()
    def __init__(
        self,
        reserve: ArrayLike,
        age: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        canton: ArrayLike = "",
        contracts: ArrayLike = 1.0,
        sex: ArrayLike = "M",
        seniority: ArrayLike = 0,
        guaranteed_rate: ArrayLike = 0.0,
        profit_share: ArrayLike = 0.0,
        loading: ArrayLike = 0.0,
        served_rate: ArrayLike = np.nan,
        generation: ArrayLike = np.nan,
        mortality_table: ArrayLike = "",
        lapse_table: ArrayLike = "",
    ) -> None:
        numbers = {
            "reserve": reserve,
            "age": age,
            "contracts": contracts,
            "seniority": seniority,
            "guaranteed_rate": guaranteed_rate,
            "profit_share": profit_share,
            "loading": loading,
            "served_rate": served_rate,
            "generation": generation,
        }
        columns = same_length(
            {
                **{name: checks.as_floats(name, values) for name, values in numbers.items()},
                "canton": words(canton),
                "sex": words(sex),
                "mortality_table": words(mortality_table),
                "lapse_table": words(lapse_table),
                "ids": words("" if ids is None else checks.labels("ids", ids)),
            }
        )
        count = len(columns["ids"])
        if not count:
            raise InputError("liabilities must hold at least one model point")
        at_most("model points", count, MAX_POINTS)
        if ids is None:
            columns["ids"] = np.char.add("P", np.arange(1, count + 1).astype(str))
        self._set(**columns)
        self._check()
        self._set(age=np.floor(self.age), seniority=np.floor(self.seniority))

    def __repr__(self) -> str:
        return f"SavingsPoints({len(self):,} points with reserves of {self.reserve.sum():,.2f})"

    def _label(self, row: int) -> str:
        return str(self.ids[row])

    def _check(self) -> None:
        for name in ("reserve", "contracts"):
            amount = getattr(self, name)
            self._require((amount >= 0) & (amount <= MAX_AMOUNT), name, "must be from 0 to 1e20")
        for name in ("age", "seniority"):
            years = getattr(self, name)
            self._require((years >= 0) & (years <= MAX_AGE), name, f"must be 0 to {MAX_AGE} years")
        self._require(np.isin(self.sex, SEXES), "sex", "must be M or F")
        for name, (low, high) in RATE_LIMITS.items():
            rate = getattr(self, name)
            good = ((rate >= low) & (rate <= high)) | (np.isnan(rate) & (name == "served_rate"))
            self._require(good, name, f"must be a decimal from {low:g} to {high:g} (0.03 for 3%)")
        born = np.isnan(self.generation) | is_whole(self.generation, 1800, 2300)
        self._require(born, "generation", "must be a year of birth")
