"""The result of a projection."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.estimates import estimate
from pdd_native._base.regimes import Regime, describe
from pdd_native._base.result import Columns, Result, grid
from pdd_native.alm._results.consistency import Check
from pdd_native.alm._results.figures import canton_figure
from pdd_native.alm._results.long_tables import (
    MEAN_TABLES,
    QUANTILE_TABLES,
    SCENARIO_TABLES,
    long_tables,
)
from pdd_native.alm._results.valuation import Valuation
from pdd_native.alm._savings.statements import statements

if TYPE_CHECKING:
    from pdd_native.alm._scenarios.martingales import MartingaleTest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Result):
    """What `project` returns; its figures are in `tables()`.

    Attributes
    ----------
    shocks : tuple of str
        Their names, `central` first.
    cantons : tuple of str
        Their names.
    years : int
        How many were projected.
    scenarios : int
        How many were run under each shock.
    failures : tuple of str
        One sentence for each consistency check that failed.
    warnings : tuple of str
        The same for leaks in scenarios that were not declared risk-neutral.
    martingales : MartingaleTest or None
        The test of the scenarios, which `pdd.project` runs if there are several.
    notes : tuple of Note
        What was assumed, and any setting that had no effect.
    provenance : Provenance
        The settings, seed and checksums of the run.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("equity", 100, 90), 0.02, 3)
    >>> result = alm.project(run)
    >>> result.shocks, result.years, result.failures
    (('central',), 3, ())
    """

    shocks: tuple[str, ...]
    cantons: tuple[str, ...]
    years: int
    scenarios: int
    failures: tuple[str, ...]
    warnings: tuple[str, ...]
    martingales: MartingaleTest | None = None
    _means: Floats  # by shock, year (from 0), canton and figure
    _pdd_error: Floats
    _levels: tuple[float, ...]
    _quantiles: Floats | None  # as the means, then by level
    _numbers: NDArray[np.int64]
    _every_scenario: Floats | None  # as the means, then by scenario
    _checks: tuple[Check, ...]
    _model_names: tuple[str, ...] = ()
    _regimes: tuple[Regime, ...] = ()
    _valuation: Valuation | None = None
    _details: dict[str, Columns] = field(default_factory=dict)  # the trail, and the scenarios used

    def tables(self) -> dict[str, Columns]:
        """Every table by name. Yearly figures are year-end means over scenarios.

        `projection` goes by class, and `cantons` holds its totals; then come `opening`, `shocks`
        and `checks`. Liabilities add `liabilities`, `valuation`, `valuation_total`,
        `balance_sheet` and `income_statement`. Several scenarios add `quantiles`,
        `canton_quantiles` and `liability_quantiles`. `every_scenario` adds `scenarios`,
        `canton_scenarios` and `liability_scenarios`. `pdd.project` adds `martingales`, and any
        `trail`, `scenario_returns` and `scenario_curves`.

        Examples
        --------
        >>> from pdd_native import alm
        >>> run = alm.Run(alm.Assets("equity", 100, 90), 0.02, 3)
        >>> list(alm.project(run).tables())
        ['projection', 'cantons', 'opening', 'shocks', 'checks']
        """
        names = (self.shocks, self.cantons, self._model_names)
        means = long_tables(*names, self._means[:, 1:])
        means[1]["pdd_standard_error"] = self._pdd_error[:, 1:].swapaxes(1, 2).flatten()
        opening = long_tables(*names, self._means[:, :1])[0]
        value = self._means[:, 0, :, canton_figure("market_value")]
        tables: dict[str, Columns] = {
            **dict(zip(MEAN_TABLES, means, strict=False)),
            "opening": {name: x for name, x in opening.items() if name not in ("year", "income")},
            "shocks": {
                **grid(shock=self.shocks, canton=self.cantons),
                "market_value": value.flatten(),
                "loss": (value[0] - value).ravel(),
            },
            "checks": self._check_table(),
        }
        if self._regimes:
            tables["shocks"] = {
                **tables["shocks"],
                "regime": [self.provenance.settings["regime"]] * value.size,
            }
        if self._valuation is not None:
            tables |= self._valuation.tables(self.shocks, self.cantons)
        tables |= statements(*names, self._means)
        if self._quantiles is not None:
            ranked = long_tables(*names, self._quantiles[:, 1:], level=self._levels)
            tables |= zip(QUANTILE_TABLES, ranked, strict=False)
        if self._every_scenario is not None:
            each = long_tables(*names, self._every_scenario[:, 1:], scenario=self._numbers)
            tables |= zip(SCENARIO_TABLES, each, strict=False)
        if self.martingales is not None:
            tables |= self.martingales.tables()
        return tables | self._details | self._record()

    def _check_table(self) -> Columns:
        return dict(zip(Check._fields, map(list, zip(*self._checks, strict=True)), strict=True))

    def _headline(self) -> str:
        first, last = self._means[0, [0, -1], :, canton_figure("market_value")].sum(axis=1)
        mean = f", mean of {self.scenarios:,} scenarios" if self.scenarios > 1 else ""
        alarms = [
            *(f"FAILED: {x}" for x in self.failures),
            *(note for note in self.notes if note.severity != "info"),
        ]
        answer = f"market value {first:,.2f} now, {last:,.2f} in year {self.years}{mean}"
        if self._valuation is not None:
            names = ("best_estimate", "best_estimate_standard_error")
            best = estimate(*(float(self._valuation.columns[name][0, -1]) for name in names))
            answer = f"best estimate {best}; {answer}"
        rules = [f"Shocks follow {describe(regime)}" for regime in self._regimes]
        return "\n".join([answer, *rules, *alarms[:5]])
