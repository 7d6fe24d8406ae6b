"""Zero curves."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _checks, _core
from pdd_native._checks import DateLike, Floats
from pdd_native._errors import InputError
from pdd_native._regimes import Regime
from pdd_native._result import Columns, Frozen, checksum
from pdd_native.rates import _extrapolation
from pdd_native.rates._columns import vector
from pdd_native.rates._extrapolation import Tail

COMPOUNDINGS = ("annual", "continuous")
_LAST_EXTRAPOLATED_YEAR = 150
_MOST_LIQUID_PILLARS = 1000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Curve(Frozen):
    """Zero rates at pillars, linear in the rate between them and flat outside.

    Maturities are years, in any order. Rates are decimals, with `annual` or `continuous`
    compounding. `date` records when the curve was observed.
    """

    maturities: Floats
    rates: Floats
    compounding: str
    date: dt.date | None
    ufr: float | None = None
    _tail: Tail | None = None

    def __init__(
        self,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        compounding: str = "annual",
        date: DateLike | None = None,
        ufr: float | None = None,
    ) -> None:
        native = _core.rates.Curve(
            vector("maturities", maturities), vector("rates", rates), _is_continuous(compounding)
        )
        self._set(
            maturities=native.maturities(),
            rates=native.rates(),
            compounding=compounding,
            date=None if date is None else _checks.day("date", date),
            ufr=None if ufr is None else _checked_ufr(ufr),
        )

    @classmethod
    def from_par(
        cls,
        maturities: ArrayLike,
        par_yields: ArrayLike,
        *,
        frequency: int = 1,
        compounding: str = "annual",
        date: DateLike | None = None,
    ) -> "Curve":
        """The curve on which bonds paying these yields `frequency` times a year are worth par.

        A maturity under one period earns simple interest, as Treasury bills are quoted.
        """
        native = _core.rates.bootstrap(
            vector("maturities", maturities),
            vector("par_yields", par_yields),
            _checks.whole("frequency", frequency, 1, 12),
            _is_continuous(compounding),
        )
        return cls(native.maturities(), native.rates(), compounding=compounding, date=date)

    @classmethod
    def smith_wilson(
        cls,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        ufr: float,
        alpha: float | None = None,
        date: DateLike | None = None,
    ) -> "Curve":
        """Liquid zero rates extended to 150 years, as EIOPA does under the 2015 rules."""
        liquid = _liquid(maturities, rates)
        if alpha is not None and not 0.001 <= _checks.number("alpha", alpha) <= 2:
            raise InputError(f"alpha must be from 0.001 to 2, got {alpha:g}")
        times = _yearly_pillars(liquid.maturities)
        extended = _extrapolation.smith_wilson(
            times, liquid.maturities, liquid.rates, _checked_ufr(ufr), alpha
        )
        return cls(times, extended, date=date, ufr=ufr)

    @classmethod
    def extrapolated(
        cls,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        ufr: float | None = None,
        weights: Mapping[float, float] | None = None,
        regime: Regime | None = None,
        date: DateLike | None = None,
    ) -> "Curve":
        """Liquid zero rates extended to 150 years by the method that applies from 2027."""
        chosen = Regime.named("2027") if regime is None else regime
        rules = _checks.instance("regime", chosen, Regime)["extrapolation"]
        liquid, start = _liquid(maturities, rates), float(rules["first_smoothing_point"])
        if liquid.maturities[-1] < start:
            raise InputError(
                f"maturities must reach the first smoothing point, {start:g} years, "
                f"but end at {liquid.maturities[-1]:g}"
            )
        shares = _checked_weights({start: 1.0} if weights is None else weights, start, liquid)
        points = np.array([rules["previous_liquid_point"], *shares])
        at_points = _extrapolation.constant_forwards(points, liquid.maturities, liquid.rates)
        tail = Tail(
            tuple(points.tolist()),
            tuple(at_points.tolist()),
            tuple(shares.values()),
            rules["convergence"],
        )
        ufr = _checked_ufr(rules["ufr"] if ufr is None else ufr)
        times = _yearly_pillars(np.append(liquid.maturities, start))
        extended = _extrapolation.constant_forwards(times, liquid.maturities, liquid.rates)
        extended[times > start] = tail.extend(times[times > start], ufr)
        curve = cls(times, extended, date=date, ufr=ufr)
        curve._set(_tail=tail)
        return curve

    def zero_rate(self, time: ArrayLike, *, compounding: str | None = None) -> Floats:
        """The rate from now to `time`, by default in the curve's own compounding."""
        continuous = _is_continuous(self.compounding if compounding is None else compounding)
        return native_curve(self).zero_rate(_times("time", time), continuous)

    def discount(self, time: ArrayLike) -> Floats:
        """What one unit paid at `time` is worth now."""
        return native_curve(self).discount(_times("time", time))

    def forward_rate(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The rate from `start` to `end`, in the curve's own compounding."""
        first, last = _times("start", start), _times("end", end)
        _checks.common_shape(start=first, end=last)
        return native_curve(self).forward_rate(first, last)

    def tables(self) -> dict[str, Columns]:
        """The pillars, in the columns of a curve file."""
        return {"curve": {"maturity": self.maturities, "rate": self.rates}}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and curve_checksum(self) == curve_checksum(other)

    def __hash__(self) -> int:
        return hash(curve_checksum(self))

    def __repr__(self) -> str:
        points = [f"{tenor(t)} {r:.3%}" for t, r in zip(self.maturities, self.rates, strict=True)]
        shown = points if len(points) <= 6 else [*points[:3], "...", *points[-2:]]
        dated = f", {self.date}" if self.date else ""
        return f"Curve({', '.join(shown)}; {self.compounding}{dated})"


def as_curve(curve: Curve | float, name: str = "curve") -> Curve:
    """A curve, or the flat curve of one continuously compounded rate."""
    if isinstance(curve, Curve):
        return curve
    if isinstance(curve, bool) or not isinstance(curve, int | float | np.number):
        raise InputError(f"{name} must be a Curve or one flat rate, got {type(curve).__name__}")
    if not -0.5 <= _checks.number(name, curve) < 1:
        raise InputError(f"{name}: a flat rate must be a decimal (0.03 for 3%), got {curve:g}")
    return Curve([1.0], [curve], compounding="continuous")


def native_curve(curve: Curve | float) -> "_core.rates.Curve":
    curve = as_curve(curve)
    return _core.rates.Curve(curve.maturities, curve.rates, curve.compounding == "continuous")


def optional_curve(curve: Curve | float | None) -> "_core.rates.Curve | None":
    return None if curve is None else native_curve(curve)


def curve_checksum(curve: Curve) -> str:
    beyond = [part for part in (curve.ufr, curve._tail) if part is not None]
    return checksum(curve.maturities, curve.rates, curve.compounding, curve.date, *beyond)


def tenor(years: float) -> str:
    """A maturity as the market writes it: 3M, 10Y."""
    months = round(12 * years)
    return f"{months}M" if months % 12 and abs(12 * years - months) < 1e-9 else f"{years:.10g}Y"


def _checked_ufr(ufr: float) -> float:
    if not -0.1 <= _checks.number("ufr", ufr) <= 0.2:
        raise InputError(f"ufr must be a decimal from -0.1 to 0.2 (0.033 for 3.3%), got {ufr:g}")
    return float(ufr)


def _liquid(maturities: ArrayLike, rates: ArrayLike) -> Curve:
    liquid = Curve(vector("maturities", maturities, "positive"), rates)
    _checks.whole("the number of liquid rates", len(liquid.rates), 1, _MOST_LIQUID_PILLARS)
    _checks.numbers("maturities", liquid.maturities, at_most=_LAST_EXTRAPOLATED_YEAR)
    return liquid


def _yearly_pillars(maturities: Floats) -> Floats:
    return np.union1d(maturities, np.arange(1.0, _LAST_EXTRAPOLATED_YEAR + 1))


def _checked_weights(
    weights: Mapping[float, float], start: float, liquid: Curve
) -> dict[float, float]:
    """The weights by rising maturity, from the first smoothing point `start` on."""
    if not isinstance(weights, Mapping):
        raise InputError(f"weights must map maturities to weights, got {weights!r:.60}")
    points = vector("maturities of weights", list(weights)).tolist()
    values = vector("weights", list(weights.values()), "non-negative").tolist()
    shares = {start: 0.0} | dict(sorted(zip(points, values, strict=True)))
    for point in shares:
        if point != start and (point < start or point not in liquid.maturities):
            raise InputError(
                f"weights: {point:g} is not one of the maturities from {start:g} years on"
            )
    if abs(sum(values) - 1) > 1e-6:
        raise InputError(f"weights must add up to 1, got {sum(values):g}")
    return shares


def _is_continuous(compounding: str) -> bool:
    return _checks.choice("compounding", compounding, COMPOUNDINGS) == "continuous"


def _times(name: str, values: ArrayLike) -> Floats:
    return _checks.numbers(name, values, "non-negative")
