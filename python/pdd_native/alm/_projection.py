"""The result of a projection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._checks import Floats
from pdd_native._result import Columns, Result, grid
from pdd_native.alm._consistency import Check
from pdd_native.alm._outcome import CANTON_FIGURES, CLASS_CELLS, CLASS_FIGURES, canton_figure
from pdd_native.alm._rows import CLASSES

Table = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Result):
    """What `project` returns; its figures are in `tables()`.

    Attributes:
        shocks: Their names, `central` first.
        cantons: Their names.
        years: How many were projected.
        scenarios: How many were run under each shock.
        failures: One sentence for each consistency check that failed.
        warnings: The same for leaks in scenarios that were not declared risk-neutral.
    """

    shocks: tuple[str, ...]
    cantons: tuple[str, ...]
    years: int
    scenarios: int
    failures: tuple[str, ...]
    warnings: tuple[str, ...]
    _means: Floats  # by shock, year (from 0), canton and figure
    _pdd_error: Floats
    _levels: tuple[float, ...]
    _quantiles: Floats | None  # as the means, then by level
    _numbers: NDArray[np.int64]
    _every_scenario: Floats | None  # as the means, then by scenario
    _checks: tuple[Check, ...]
    notes: tuple[str, ...] = ()

    def tables(self) -> dict[str, Columns]:
        """Year-end means by class (`projection`) and in all (`cantons`); `opening`, `shocks` and
        `checks`; with several scenarios, `quantiles` and `canton_quantiles`; on request,
        `scenarios` and `canton_scenarios`.
        """
        names = (self.shocks, self.cantons)
        by_class, by_canton = long_tables(*names, self._means[:, 1:])
        by_canton["pdd_standard_error"] = self._pdd_error[:, 1:].swapaxes(1, 2).flatten()
        opening, _ = long_tables(*names, self._means[:, :1])
        value = self._means[:, 0, :, canton_figure("market_value")]
        tables: dict[str, Columns] = {
            "projection": by_class,
            "cantons": by_canton,
            "opening": {name: x for name, x in opening.items() if name not in ("year", "income")},
            "shocks": {
                **grid(shock=self.shocks, canton=self.cantons),
                "market_value": value.flatten(),
                "loss": (value[0] - value).ravel(),
            },
            "checks": dict(
                zip(Check._fields, map(list, zip(*self._checks, strict=True)), strict=True)
            ),
        }
        if self._quantiles is not None:
            tables["quantiles"], tables["canton_quantiles"] = long_tables(
                *names, self._quantiles[:, 1:], level=self._levels
            )
        if self._every_scenario is not None:
            tables["scenarios"], tables["canton_scenarios"] = long_tables(
                *names, self._every_scenario[:, 1:], scenario=self._numbers
            )
        return tables

    def _headline(self) -> str:
        first, last = self._means[0, [0, -1], :, canton_figure("market_value")].sum(axis=1)
        mean = f", mean of {self.scenarios:,} scenarios" if self.scenarios > 1 else ""
        alarms = [
            *(f"FAILED: {x}" for x in self.failures),
            *(f"WARNING: {x}" for x in self.warnings),
            *(x for x in self.notes if x.startswith("WARNING")),
        ]
        return "\n".join(
            [f"market value {first:,.2f} now, {last:,.2f} in year {self.years}{mean}", *alarms[:5]]
        )


def long_tables(
    shocks: tuple[str, ...], cantons: tuple[str, ...], figures: Floats, **last: ArrayLike
) -> tuple[Table, Table]:
    """By class and by canton, from figures by shock, year, canton, figure and any `last` axis."""
    figures = figures.swapaxes(1, 2)
    keys: dict[str, Any] = {
        "shock": shocks,
        "canton": cantons,
        "year": np.arange(1, figures.shape[2] + 1),
    }
    by_class, by_canton = grid(**keys, asset_class=CLASSES, **last), grid(**keys, **last)
    for at, name in enumerate(CLASS_FIGURES):
        by_class[name] = figures[:, :, :, 4 * at : 4 * at + 4].flatten()
    for at, name in enumerate(CANTON_FIGURES, CLASS_CELLS):
        by_canton[name] = figures[:, :, :, at].flatten()
    return by_class, by_canton
