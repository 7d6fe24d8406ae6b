"""Zero curves."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.columns import vector
from pdd_native._base.errors import InputError
from pdd_native._base.regimes import Regime
from pdd_native._base.result import Columns, Frozen, checksum
from pdd_native.rates import _extrapolation
from pdd_native.rates._extrapolation import Tail

COMPOUNDINGS = ("annual", "continuous")
# Key rates and random moves act at pillars, so a flat curve needs some too.
_FLAT_PILLARS = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50)
_LAST_EXTRAPOLATED_YEAR = 150
_MOST_LIQUID_PILLARS = 1000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Curve(Frozen):
    """Zero rates at pillars, linear in the rate between them and flat outside.

    Parameters
    ----------
    maturities : array_like
        Years, in any order.
    rates : array_like
        One zero rate a maturity, as decimals: 0.03 is 3%.
    compounding : {"annual", "continuous"}, default "annual"
        The compounding of the zero rates.
    date : date or str, optional
        The day on which the curve was observed. Default: none.
    ufr : float, optional
        The ultimate forward rate that the curve tends to, as an annual decimal. Only the 2027
        Solvency II shocks use it. Default: their own, 3.3%.
    basic : Curve, optional
        If the rates include a volatility adjustment, the curve without it. Solvency II shocks
        move that curve, and leave the adjustment as it is.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.Curve([1, 10], [0.02, 0.03])
    Curve(1Y 2.000%, 10Y 3.000%; annual)
    """

    maturities: Floats
    rates: Floats
    compounding: str
    date: dt.date | None
    ufr: float | None = None
    basic: Curve | None = None
    _tail: Tail | None = None

    def __init__(
        self,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        compounding: str = "annual",
        date: DateLike | None = None,
        ufr: float | None = None,
        basic: Curve | None = None,
    ) -> None:
        native = _core.rates.Curve(
            vector("maturities", maturities), vector("rates", rates), _is_continuous(compounding)
        )
        self._set(
            maturities=native.maturities(),
            rates=native.rates(),
            compounding=compounding,
            date=None if date is None else checks.day("date", date),
            ufr=None if ufr is None else _checked_ufr(ufr),
            basic=None if basic is None else checks.instance("basic", basic, Curve),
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
    ) -> Curve:
        """The curve on which bonds that pay the given yields are worth par.

        A maturity under one period earns simple interest, as Treasury bills are quoted.

        Parameters
        ----------
        maturities : array_like
            Years.
        par_yields : array_like
            One yearly coupon rate a maturity, as decimals.
        frequency : int, default 1
            Coupons a year: 1, 2, 4 or 12.
        compounding : {"annual", "continuous"}, default "annual"
            The compounding of the zero rates.
        date : date or str, optional
            The day on which the curve was observed. Default: none.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Curve.from_par([1, 2], [0.035, 0.0475])
        Curve(1Y 3.500%, 2Y 4.780%; annual)
        """
        native = _core.rates.bootstrap(
            vector("maturities", maturities),
            vector("par_yields", par_yields),
            checks.whole("frequency", frequency, 1, 12),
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
    ) -> Curve:
        """Liquid zero rates extended to 150 years, as EIOPA does under the 2015 rules.

        The curve has a pillar at each given maturity and at each whole year.

        Parameters
        ----------
        maturities : array_like
            Years, up to the last liquid point.
        rates : array_like
            Annually compounded zero rates as decimals, after any credit risk adjustment.
        ufr : float
            The ultimate forward rate, as an annual decimal.
        alpha : float, optional
            The speed of convergence, a year. Default: the least value from 0.05 that brings the
            forward rate within 1 bp of the UFR 40 years after the last maturity, and at 60 years at
            the earliest.
        date : date or str, optional
            The day on which the curve was observed. Default: none.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> curve = pdd.Curve.smith_wilson([1, 10, 20], [0.02, 0.023, 0.0225], ufr=0.033)
        >>> round(float(curve.forward_rate(149, 150)), 4)
        0.033
        """
        liquid = _liquid(maturities, rates)
        if alpha is not None and not 0.001 <= checks.number("alpha", alpha) <= 2:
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
    ) -> Curve:
        """Liquid zero rates extended to 150 years by the method that applies from 2027.

        Forward rates are constant between maturities up to the first smoothing point (20 years).
        Past it they fade from the last liquid forward rate to the UFR. The curve remembers its
        market rates, so that the 2027 shocks extrapolate from them too. Its formula comes from
        EIOPA's worked example.

        Parameters
        ----------
        maturities : array_like
            Years, reaching the first smoothing point at least.
        rates : array_like
            Annually compounded zero rates as decimals, after any credit risk adjustment.
        ufr : float, optional
            The ultimate forward rate, as an annual decimal. Default: the regime's, 0.033.
        weights : mapping of float to float, optional
            The weight of each maturity from the first smoothing point on in the last liquid forward
            rate. They add up to 1. Default: all at that point, so that later rates are not used.
        regime : solvency.Regime, optional
            Sets the first smoothing point and the speed of convergence. Default: the 2027 rules.
        date : date or str, optional
            The day on which the curve was observed. Default: none.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> liquid = [10, 15, 20, 30], [0.028, 0.030, 0.031, 0.031]
        >>> curve = pdd.Curve.extrapolated(*liquid, weights={20: 0.4, 30: 0.6})
        >>> round(float(curve.zero_rate(60)), 5)
        0.03221
        """
        chosen = Regime.named("2027") if regime is None else regime
        rules = checks.instance("regime", chosen, Regime)["extrapolation"]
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
        """The rate from now to a time, as a decimal.

        Parameters
        ----------
        time : array_like
            Years.
        compounding : {"annual", "continuous"}, optional
            Default: the curve's own.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Curve([1, 3], [0.02, 0.03]).zero_rate([2, 10]).round(6).tolist()
        [0.025, 0.03]
        """
        continuous = _is_continuous(self.compounding if compounding is None else compounding)
        return native_curve(self).zero_rate(_times("time", time), continuous)

    def discount(self, time: ArrayLike) -> Floats:
        """What one unit paid at a time is worth now.

        Parameters
        ----------
        time : array_like
            Years.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> round(float(pdd.Curve([1], [0.08]).discount(3)), 6)
        0.793832
        """
        return native_curve(self).discount(_times("time", time))

    def forward_rate(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The rate between two times, as a decimal in the curve's own compounding.

        Parameters
        ----------
        start, end : array_like
            Years, with `end` the later.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> curve = pdd.Curve([1, 2], [0.04, 0.05], compounding="continuous")
        >>> round(float(curve.forward_rate(1, 2)), 6)
        0.06
        """
        first, last = _times("start", start), _times("end", end)
        checks.common_shape(start=first, end=last)
        return native_curve(self).forward_rate(first, last)

    def tables(self) -> dict[str, Columns]:
        """The pillars as one table, `curve`, in the columns of a curve file.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.Curve([1], [0.02]).tables()["curve"])
        ['maturity', 'rate']
        """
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
        found = checks.what_is(curve, Curve)
        raise InputError(f"{name} must be a Curve or one flat rate, got {found}")
    if not -0.5 <= checks.number(name, curve) < 1:
        raise InputError(f"{name}: a flat rate must be a decimal (0.03 for 3%), got {curve:g}")
    return Curve(_FLAT_PILLARS, np.full(len(_FLAT_PILLARS), curve), compounding="continuous")


def revised(curve: Curve, *, ufr: float | None = None, basic: Curve | None = None) -> Curve:
    """The same rates, with another ultimate forward rate or basic curve."""
    other = copy.copy(curve)
    other._set(ufr=curve.ufr if ufr is None else _checked_ufr(ufr), basic=basic or curve.basic)
    return other


def native_curve(curve: Curve | float) -> _core.rates.Curve:
    curve = as_curve(curve)
    return _core.rates.Curve(curve.maturities, curve.rates, curve.compounding == "continuous")


def optional_curve(curve: Curve | float | None) -> _core.rates.Curve | None:
    return None if curve is None else native_curve(curve)


def curve_checksum(curve: Curve) -> str:
    basic = curve.basic and curve_checksum(curve.basic)
    beyond = [part for part in (curve.ufr, curve._tail, basic) if part is not None]
    return checksum(curve.maturities, curve.rates, curve.compounding, curve.date, *beyond)


def tenor(years: float) -> str:
    """A maturity as the market writes it: 3M, 10Y."""
    months = round(12 * years)
    return f"{months}M" if months % 12 and abs(12 * years - months) < 1e-9 else f"{years:.10g}Y"


def _checked_ufr(ufr: float) -> float:
    if not -0.1 <= checks.number("ufr", ufr) <= 0.2:
        raise InputError(f"ufr must be a decimal from -0.1 to 0.2 (0.033 for 3.3%), got {ufr:g}")
    return float(ufr)


def _liquid(maturities: ArrayLike, rates: ArrayLike) -> Curve:
    liquid = Curve(vector("maturities", maturities, "positive"), rates)
    checks.whole("the number of liquid rates", len(liquid.rates), 1, _MOST_LIQUID_PILLARS)
    checks.numbers("maturities", liquid.maturities, at_most=_LAST_EXTRAPOLATED_YEAR)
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
    return checks.choice("compounding", compounding, COMPOUNDINGS) == "continuous"


def _times(name: str, values: ArrayLike) -> Floats:
    return checks.numbers(name, values, "non-negative")
