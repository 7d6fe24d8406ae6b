"""What a forecast of the provision holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._checks import Floats
from pdd_native._result import Columns, Result, grid


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Result):
    """Future provisions. Amounts are undiscounted unless their name says otherwise.

    By closing (`horizons` years away): `expected`, `standard_error`, `discounted`; `charge`,
    `reversal` and their errors, which are None unless each path had a real outcome.
    Closings by lines: `line_expected`, and the `probability` of impairment.
    Levels by closings: `quantiles` and `shortfall`, with `_low` and `_high` ends of their
    confidence intervals. `contributions` splits the shortfall, levels by closings by lines.

    `cumulative` sums `expected`. It counts a line again for each year that it stays impaired, so
    it is not a balance-sheet amount. `paths` is 0 for the exact method.
    """

    method: str
    paths: int
    ids: tuple[str, ...]
    horizons: Floats
    opening_provision: float
    expected: Floats
    standard_error: Floats
    discounted: Floats
    cumulative: float
    cumulative_error: float
    discounted_cumulative: float
    charge: Floats | None
    charge_error: Floats | None
    reversal: Floats | None
    reversal_error: Floats | None
    line_expected: Floats
    probability: Floats
    levels: Floats
    quantiles: Floats
    quantiles_low: Floats
    quantiles_high: Floats
    shortfall: Floats
    shortfall_low: Floats
    shortfall_high: Floats
    contributions: Floats
    effective_paths: Floats

    def tables(self) -> dict[str, Columns]:
        """`years` and `lines`; with levels, `quantiles` and `contributions` too."""
        year = year_numbers(self.horizons)
        years: dict[str, Any] = {
            "year": year,
            "horizon": self.horizons,
            "expected_provision": self.expected,
            "standard_error": self.standard_error,
            "discounted": self.discounted,
        }
        if self.charge is not None:
            for name in ("charge", "charge_error", "reversal", "reversal_error"):
                years[name] = getattr(self, name)
        tables: dict[str, Columns] = {
            "years": years,
            "lines": long_table(
                {"year": year, "id": self.ids},
                expected_provision=self.line_expected,
                probability=self.probability,
            ),
        }
        if self.levels.size:
            tables["quantiles"] = long_table(
                {"level": self.levels, "year": year},
                quantile=self.quantiles,
                quantile_low=self.quantiles_low,
                quantile_high=self.quantiles_high,
                shortfall=self.shortfall,
                shortfall_low=self.shortfall_low,
                shortfall_high=self.shortfall_high,
                effective_paths=self.effective_paths,
            )
            tables["contributions"] = long_table(
                {"level": self.levels, "year": year, "id": self.ids},
                contribution=self.contributions,
            )
        return tables

    def _headline(self) -> str:
        paths = f", {self.paths:,} paths" if self.paths else ""
        lines = "1 line" if len(self.ids) == 1 else f"{len(self.ids):,} lines"
        return f"{lines}, {self.method}{paths}"


def year_numbers(horizons: Floats) -> NDArray[np.int64]:
    return np.arange(1, len(horizons) + 1)


def long_table(axes: dict[str, Any], **values: Floats) -> dict[str, NDArray[Any]]:
    """A row for each cell of arrays whose axes are labelled by `axes`."""
    return grid(**axes) | {name: column.reshape(-1) for name, column in values.items()}
