"""The two ways in which Solvency II extends a curve to its ultimate forward rate (UFR).

Rates come and go with annual compounding. docs/models/rates.md gives the formulas.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError

_LEAST_ALPHA, _GREATEST_ALPHA = 0.05, 2.0
_CONVERGENCE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Tail:
    """What sets the rates past the first smoothing point under the 2027 rules.

    `maturities` starts with the liquid point before the first smoothing point, then that point,
    then the liquid points beyond. `weights` has an entry for each but the first.
    """

    maturities: tuple[float, ...]
    rates: tuple[float, ...]
    weights: tuple[float, ...]
    convergence: float

    @property
    def start(self) -> float:
        return self.maturities[1]

    def with_rates(self, rates: Floats) -> "Tail":
        return replace(self, rates=tuple(rates.tolist()))

    def extend(self, times: Floats, ufr: float) -> Floats:
        """The rates at `times`, which lie past `start`."""
        maturities = np.array(self.maturities)
        growth = maturities * np.log1p(self.rates)
        others = np.delete(np.arange(len(maturities)), 1)
        forwards = (growth[others] - growth[1]) / (maturities[others] - self.start)
        last_liquid_forward, ultimate = forwards @ self.weights, np.log1p(ufr)
        beyond = times - self.start
        fading = -np.expm1(-self.convergence * beyond) / self.convergence
        later = ultimate * beyond + (last_liquid_forward - ultimate) * fading
        rates: Floats = np.expm1((growth[1] + later) / times)
        return rates


def constant_forwards(times: Floats, maturities: Floats, rates: Floats) -> Floats:
    """Rates between pillars, with one forward rate from each pillar to the next."""
    growth = np.interp(times, np.append(0, maturities), np.append(0, maturities * np.log1p(rates)))
    found: Floats = np.expm1(growth / times)
    return found


def smith_wilson(
    times: Floats, maturities: Floats, rates: Floats, ufr: float, alpha: float | None
) -> Floats:
    """Rates at `times` on the Smith-Wilson curve through some zero rates."""
    ultimate = np.log1p(ufr)
    gaps = np.exp(maturities * (ultimate - np.log1p(rates))) - 1
    speed = _calibrated_alpha(maturities, gaps) if alpha is None else alpha
    ratios = 1 + _kernel(times, maturities, speed) @ _fitted(maturities, gaps, speed)
    if not (ratios > 0).all():
        raise InputError(
            f"the Smith-Wilson curve has a negative discount factor at {times[ratios <= 0][0]:g} "
            f"years: the last liquid rates are too far above the UFR for an alpha of {speed:g}"
        )
    found: Floats = np.expm1(ultimate - np.log(ratios) / times)
    return found


def _kernel(times: Floats, maturities: Floats, alpha: float) -> Floats:
    early = alpha * np.minimum.outer(times, maturities)
    late = alpha * np.maximum.outer(times, maturities)
    values: Floats = early - (np.exp(early - late) - np.exp(-early - late)) / 2
    return values


def _fitted(maturities: Floats, gaps: Floats, alpha: float) -> Floats:
    return np.asarray(np.linalg.solve(_kernel(maturities, maturities, alpha), gaps), np.float64)


def _calibrated_alpha(maturities: Floats, gaps: Floats) -> float:
    """EIOPA's rule: the least alpha that brings the forward rate within 1 bp of the UFR in time."""
    point = max(maturities[-1] + 40, 60)

    def converges(alpha: float) -> bool:
        weights = _fitted(maturities, gaps, alpha)
        decay = (np.exp(alpha * (maturities - point)) - np.exp(-alpha * (maturities + point))) / 2
        ratio = 1 + (alpha * maturities - decay) @ weights
        return bool(abs(alpha * decay @ weights) <= _CONVERGENCE_TOLERANCE * ratio)

    low, high = _LEAST_ALPHA, _GREATEST_ALPHA
    if converges(low):
        return low
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return high
