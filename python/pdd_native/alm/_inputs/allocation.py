"""Target weights, and the terms of what is bought."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.coded import codes
from pdd_native._base.columns import LineError, same_length
from pdd_native._base.errors import InputError
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import (
    BOND,
    CLASSES,
    MAX_MATURITY,
    Rows,
    Words,
    is_whole,
    places,
    words,
)

_SUM_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Allocation(Rows):
    """Weights by class. Each argument is one value for all rows, or one a row.

    Parameters
    ----------
    asset_class : array_like
        `equity`, `property`, `bond` or `cash`.
    weight : array_like
        Share of the canton's market value. Those of a canton and year sum to one.
    canton : array_like, default ""
        Rows left blank serve every canton that has none of its own.
    year : array_like, default 1
        The first year that a set of weights applies; it holds until the next set.
    purchase_coupon : array_like, default NaN
        Of new bonds, as a decimal; NaN buys at par.
    purchase_maturity : array_like, default 10
        Of new bonds, in whole years.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Allocation(["equity", "bond", "cash"], [0.25, 0.7, 0.05], purchase_maturity=8)
    Allocation(3 rows)
    """

    canton: Words
    year: NDArray[np.int64]
    asset_class: Words
    weight: Floats
    purchase_coupon: Floats
    purchase_maturity: Floats

    def __init__(
        self,
        asset_class: ArrayLike,
        weight: ArrayLike,
        *,
        canton: ArrayLike = "",
        year: ArrayLike = 1,
        purchase_coupon: ArrayLike = np.nan,
        purchase_maturity: ArrayLike = 10,
    ) -> None:
        numbers = {
            "weight": weight,
            "year": year,
            "purchase_coupon": purchase_coupon,
            "purchase_maturity": purchase_maturity,
        }
        columns = {
            "asset_class": np.array(CLASSES)[codes("asset_class", asset_class, CLASSES)],
            **{name: checks.as_floats(name, values) for name, values in numbers.items()},
            "canton": words(canton),
        }
        self._set(**same_length(columns))
        other, coupon = self.asset_class != "bond", self.purchase_coupon
        self._require(is_whole(self.year, 0, 1000), "year", "must be a year of the run, from 1")
        self._require((self.weight >= 0) & (self.weight <= 1), "weight", "must be from 0 to 1")
        self._require(
            other | np.isnan(coupon) | ((coupon >= -0.1) & (coupon <= 1)),
            "purchase_coupon",
            "must be a decimal from -0.1 to 1 (0.03 for 3%)",
        )
        self._require(
            other | is_whole(self.purchase_maturity, 1, MAX_MATURITY),
            "purchase_maturity",
            f"must be a whole number of years from 1 to {MAX_MATURITY}",
        )
        self._set(year=self.year.astype(np.int64))
        for (name, start), rows in self._sets().items():
            where = f"{f'canton {name!r}, ' if name else ''}year {start}"
            classes = self.asset_class[rows].tolist()
            for at, row in enumerate(rows):
                if classes[at] in classes[:at]:
                    raise LineError(row, where, "asset_class", f"repeats {classes[at]}")
            if abs((total := self.weight[rows].sum()) - 1) > _SUM_TOLERANCE:
                raise LineError(rows[0], where, "weight", f"sums to {total:.9g}, not to 1")

    def _sets(self) -> dict[tuple[str, int], list[int]]:
        """The rows of each canton and year, in that order."""
        sets: dict[tuple[str, int], list[int]] = {}
        for row, key in enumerate(zip(self.canton.tolist(), self.year.tolist(), strict=True)):
            sets.setdefault(key, []).append(row)
        return dict(sorted(sets.items()))


@dataclass(frozen=True)
class Targets:
    """An allocation spelled out by year (from 0, for year 1) and canton."""

    weights: Floats
    purchase_coupon: Floats
    purchase_maturity: NDArray[np.intp]


def targets_of(
    allocation: Allocation, assets: Assets, cantons: tuple[str, ...], years: int
) -> Targets:
    shape = (years, len(cantons))
    targets = Targets(np.zeros((*shape, 4)), np.full(shape, np.nan), np.ones(shape, np.intp))
    sets, classes = allocation._sets(), places(allocation.asset_class, CLASSES)
    for at, canton in enumerate(cantons):
        source = canton if canton in allocation.canton else ""
        own = {
            year: rows for (name, year), rows in sets.items() if name == source and year <= years
        }
        if min(own, default=2) > 1:
            raise InputError(f"allocation gives canton {canton!r} no weights for year 1")
        held = set(
            assets.asset_class[(assets.canton == canton) & (assets.market_value != 0)].tolist()
        )
        for year, rows in own.items():
            if missing := held - {"cash", *allocation.asset_class[rows].tolist()}:
                raise InputError(
                    f"allocation gives no weight to {min(missing)} from year {max(year, 1)}, "
                    f"though canton {canton!r} holds some: give it one, or 0 to sell it"
                )
            held |= {CLASSES[classes[row]] for row in rows if allocation.weight[row] > 0}
            since = slice(max(year - 1, 0), None)
            targets.weights[since, at] = np.bincount(classes[rows], allocation.weight[rows], 4)
            for row in (row for row in rows if classes[row] == BOND):
                targets.purchase_coupon[since, at] = allocation.purchase_coupon[row]
                targets.purchase_maturity[since, at] = allocation.purchase_maturity[row]
    return targets
