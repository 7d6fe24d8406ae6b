"""What a forecast of the provision holds."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.estimates import Errors, Estimated, estimate
from pdd_native._base.result import Columns, grid


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Estimated):
    """Future provisions. Amounts are undiscounted unless their name says otherwise.

    Printing rounds simulated figures to the digits that they have. The attributes keep them all.

    Attributes
    ----------
    method : str
        As it was asked for. `provenance.settings` holds the rest, and the sampler chosen.
    paths : int
        0 for the exact method. With `tail_error`, the later closings may have needed fewer.
    ids : tuple of str
        The lines.
    horizons : ndarray
        The closings, in years from now.
    opening_provision : float
        What stood at the last closing.
    expected, standard_error, discounted : ndarray
        By closing. The error is 0 where the mean comes from the formula.
    cumulative, cumulative_error, discounted_cumulative : float
        The sum of `expected`. It counts a line again for each year that it stays impaired, so
        it is not a balance-sheet amount.
    charge, charge_error, reversal, reversal_error : ndarray or None
        By closing. None unless `charges`, `levels` or `carry` was asked for.
    line_expected, probability : ndarray
        Closings by lines: the expected provision, and the probability of impairment.
    levels : ndarray
        The probabilities asked for.
    quantiles, quantiles_low, quantiles_high : ndarray
        Levels by closings, with the ends of their confidence intervals.
    shortfall, shortfall_low, shortfall_high : ndarray
        Likewise, for the mean provision beyond the quantile.
    contributions : ndarray
        Levels by closings by lines. Over lines, they sum to the shortfall.
    effective_paths : ndarray
        Levels by closings: the effective sample size, which is how many plain paths would give
        the quantile as accurately.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> run = pdd.forecast(pdd.Holdings(100, 100, 0.25), 0.02, 2, method="exact")
    >>> run.probability.round(3).tolist()
    [[0.038], [0.143]]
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
        """`years` and `lines`; with levels, `quantiles` and `contributions` too.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> line = pdd.Holdings(100, 100, 0.25)
        >>> list(pdd.forecast(line, 0.02, 1, paths=1000, levels=0.9).tables())
        ['years', 'lines', 'quantiles', 'contributions']
        """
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

    def _errors(self) -> Errors:
        years = dict.fromkeys(
            ("expected_provision", "standard_error", "discounted"), self.standard_error
        )
        for name in ("charge", "reversal") if self.charge is not None else ():
            years[name] = years[f"{name}_error"] = getattr(self, f"{name}_error")
        # Lines have no standard error of their own, and digits need only its order of size.
        hits = np.maximum(self.probability * self.paths, 1)
        by_line = self.line_expected / np.sqrt(hits) * (self.standard_error > 0)[:, None]
        errors = {"years": years, "lines": {"expected_provision": by_line.ravel()}}
        if self.levels.size:
            reach = NormalDist().inv_cdf((1 + self.provenance.settings["confidence"]) / 2)
            widths = {
                "quantile": self.quantiles_high - self.quantiles_low,
                "shortfall": self.shortfall_high - self.shortfall_low,
            }
            errors["quantiles"] = {
                name + end: width.ravel() / (2 * reach)
                for name, width in widths.items()
                for end in ("", "_low", "_high")
            }
            hits = np.clip(self.effective_paths * (1 - self.levels[:, None]), 1, self.paths)
            usual_loss = self.line_expected / np.maximum(self.probability, 1e-300)
            often = self.contributions / np.maximum(usual_loss, self.contributions + 1e-300)
            by_line = self.contributions / np.sqrt(np.maximum(often * hits[..., None], 1))
            errors["contributions"] = {"contribution": by_line.ravel()}
        return errors

    def _missed_target(self, advice: str) -> str | None:
        """Why the accuracy that was asked for is not reached, if it is not."""
        settings, after = self.provenance.settings, f"after {self.paths:,} paths"
        target, share = settings.get("target_error"), settings.get("tail_error")
        if self.paths < settings.get("paths", 0):
            advice = "no more fit in memory, so ask for less accuracy or fewer years"
        if target is not None and (worst := self.standard_error.max()) > target:
            return (
                f"the standard error is still {worst:.3g} {after}, above "
                f"target_error {target:g}: {advice}"
            )
        if share is None:
            return None
        value, low, high = self.quantiles, self.quantiles_low, self.quantiles_high
        excess = (np.maximum(high - value, value - low) - share * value) / np.maximum(high, 1e-300)
        if excess.max() <= 0:
            return None
        at = divmod(int(excess.argmax()), len(self.horizons))
        error = (high[at] - low[at]) / 4
        return (
            f"the quantile at {self.levels[at[0]]:g} in year {at[1] + 1} still lies anywhere from "
            f"{estimate(low[at], error)} to {estimate(high[at], error)} "
            f"{after}, wider than tail_error {share:g}: {advice}"
        )

    def _sampler(self) -> str:
        settings = self.provenance.settings
        words = [self.method]
        words += ["importance sampling"] * bool(settings.get("importance") and self.levels.size)
        words += ["single precision"] * (settings.get("precision") == "single")
        return ", ".join(words + [f"{self.paths:,} paths"] * bool(self.paths))

    def _headline(self) -> str:
        lines = "1 line" if len(self.ids) == 1 else f"{len(self.ids):,} lines"
        return f"{lines}, {self._sampler()}"


def year_numbers(horizons: Floats) -> NDArray[np.int64]:
    return np.arange(1, len(horizons) + 1)


def long_table(axes: dict[str, Any], **values: Floats) -> dict[str, NDArray[Any]]:
    """A row for each cell of arrays whose axes are labelled by `axes`."""
    return grid(**axes) | {name: column.reshape(-1) for name, column in values.items()}
