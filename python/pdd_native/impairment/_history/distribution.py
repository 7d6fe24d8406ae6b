"""The forecast distribution of the provision at one closing, kept as a table of quantiles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.audience import setting_in
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._forecast.settings import MAX_PATHS, Settings

_GRID = np.array([*np.arange(1, 38) / 40, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999])
_BEYOND = 0.9995
_FEWEST_PATHS = 1000  # one path beyond the last level


def levels_with(asked: ArrayLike = ()) -> Floats:
    return np.union1d(_GRID, asked).astype(np.float64)


def sampling_for(paths: int, seed: int, asked: ArrayLike = ()) -> Settings:
    """The settings of a forecast whose whole distribution is wanted."""
    if checks.whole("paths", paths, 0, MAX_PATHS) < _FEWEST_PATHS:
        raise InputError(f"{setting_in('--paths')} must be at least {_FEWEST_PATHS}, got {paths}")
    return Settings(paths=paths, seed=seed, levels=levels_with(asked), contributions=False)


@dataclass(frozen=True)
class Distribution:
    """`nothing` is the probability of no provision at all."""

    levels: Floats
    quantiles: Floats
    nothing: float
    expected: float
    line_probability: Floats

    @classmethod
    def of(cls, run: Forecast) -> "Distribution":
        quantiles, probability = run.quantiles[:, 0], run.probability[0]
        # It lies between two levels, and the lines' own probabilities narrow it further.
        edges, zeros = np.concatenate([[0], run.levels, [1]]), int((quantiles == 0).sum())
        low = max(edges[zeros], 1 - probability.sum())
        high = min(edges[zeros + 1], 1 - probability.max())
        nothing = float(np.clip((low + high) / 2, edges[zeros], edges[zeros + 1]))
        return cls(run.levels, quantiles, nothing, float(run.expected[0]), probability)

    def _knots(self) -> tuple[Floats, Floats]:
        above = self.quantiles > 0
        return np.append(self.nothing, self.levels[above]), np.append(0, self.quantiles[above])

    def at_most(self, amount: Any) -> Any:
        """The probability that the provision is `amount` or less."""
        levels, quantiles = self._knots()
        return np.interp(amount, quantiles, levels, right=max(_BEYOND, levels[-1]))

    def quantile(self, level: Any) -> Any:
        return np.interp(level, *self._knots())
