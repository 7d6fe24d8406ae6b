"""The curve of a job, from a file, a frame, a Curve or one rate; and the job's valuation date."""

from __future__ import annotations

import datetime as dt
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.regimes import Regime
from pdd_native.io.curves.readers import read_curve
from pdd_native.rates._curve import Curve, as_curve, revised

if TYPE_CHECKING:
    from pdd_native.io.curves.series import CurveKind
    from pdd_native.io.tables.options import ReadOptions
    from pdd_native.io.tables.table import Source

Extrapolation = Literal["smith-wilson", "2027"]
_RECORDED = ("extrapolate", "ufr", "last_liquid_point", "volatility_adjustment")
_LARGEST_ADJUSTMENT = 0.03
_ROUNDING_OF_PUBLISHED_RATES = 2e-5


@dataclass(frozen=True, kw_only=True)
class CurveSettings:
    """Which curve of a file to take, and what to do to it. Each field is named as its option is.

    `volatility_adjustment` is the one that the curve's rates already include.
    """

    compounding: str = "annual"
    curve_name: str | None = None
    curve_kind: CurveKind | None = None
    curve_date: DateLike | None = None
    extrapolate: Extrapolation | None = None
    ufr: float | None = None
    last_liquid_point: float | None = None
    volatility_adjustment: float | None = None

    def __post_init__(self) -> None:
        if self.extrapolate is not None:
            method = checks.choice("--extrapolate", str(self.extrapolate), ("smith-wilson", "2027"))
            object.__setattr__(self, "extrapolate", method)
        if self.last_liquid_point is not None:
            checks.number("--last-liquid-point", self.last_liquid_point, "positive", at_most=150)
            if self.extrapolate != "smith-wilson" and self.volatility_adjustment is None:
                raise InputError("--last-liquid-point needs --extrapolate smith-wilson")
        size = self.volatility_adjustment
        if size and abs(checks.number("--volatility-adjustment", size)) > _LARGEST_ADJUSTMENT:
            raise InputError(
                f"--volatility-adjustment must be a decimal (0.0023 for 23 bp), got {size:g}"
            )

    def recorded(self) -> dict[str, object]:
        """Those given that change the curve, for a result's settings."""
        return {name: getattr(self, name) for name in _RECORDED if getattr(self, name) is not None}


def curve_from(
    source: Source | Curve | float,
    settings: CurveSettings,
    *,
    date: DateLike | None = None,
    regime: Regime | None = None,
    options: ReadOptions | None = None,
) -> Curve:
    """A number is a flat continuous rate. `curve_date`, or else `date`, picks a dated curve."""
    if isinstance(source, Curve | numbers.Number):
        if settings.curve_name or settings.curve_kind or settings.curve_date:
            raise InputError("--curve-name, --curve-kind and --curve-date need a file of curves")
        curve = as_curve(source)  # type: ignore[arg-type]
    else:
        curve = read_curve(
            source,
            name=settings.curve_name,
            date=settings.curve_date or date,
            kind=settings.curve_kind,
            compounding=settings.compounding,
            options=options,
        )
        # Only EIOPA's workbooks state an ultimate forward rate.
        if settings.volatility_adjustment and curve.ufr is not None and curve.basic is None:
            raise InputError(
                "--volatility-adjustment is the one that the curve includes, and this sheet has "
                "none: take the sheet RFR_spot_with_VA instead"
            )
    if settings.ufr is not None:
        basic = curve.basic and revised(curve.basic, ufr=settings.ufr)
        curve = revised(curve, ufr=settings.ufr, basic=basic)
    rules = regime or Regime.named("2027")
    last = settings.last_liquid_point or rules["extrapolation"]["first_smoothing_point"]
    if settings.volatility_adjustment is not None:
        curve = _including(curve, settings.volatility_adjustment, last, rules)
    if settings.extrapolate is None:
        return curve
    basic = curve.basic and _extrapolated(curve.basic, settings.extrapolate, last, rules)
    curve = revised(_extrapolated(curve, settings.extrapolate, last, rules), basic=basic)
    note(
        "curve_extrapolated",
        f"curve extrapolated past {last:g} years by the {settings.extrapolate} method, "
        f"to {curve.ufr:.2%}",
    )
    return curve


def valuation_date(
    given: DateLike | None, in_inventory: dt.date | None, curve: Curve
) -> dt.date | None:
    """The date given, or else the inventory's own, or else the curve's."""
    return checks.day("date", given) if given is not None else in_inventory or curve.date


def _extrapolated(curve: Curve, method: str, last: float, rules: Regime) -> Curve:
    ufr = rules["extrapolation"]["ufr"] if curve.ufr is None else curve.ufr
    # Whole years are added so that the rates up to that point stay as the file has them.
    pillars = np.unique([*curve.maturities, *range(1, int(last) + 1), last])
    liquid = pillars[(pillars > 0) & (pillars <= last)]
    rates = curve.zero_rate(liquid, compounding="annual")
    if method == "2027":
        return Curve.extrapolated(liquid, rates, ufr=ufr, regime=rules, date=curve.date)
    return Curve.smith_wilson(liquid, rates, ufr=ufr, date=curve.date)


def _including(curve: Curve, adjustment: float, last: float, rules: Regime) -> Curve:
    """The same rates, with the basic curve under them.

    The adjustment is added to liquid rates only, so it fades past them, as in EIOPA's curves.
    """
    if curve.basic is not None:
        published = float(
            np.subtract(*(x.zero_rate(1, compounding="annual") for x in (curve, curve.basic)))
        )
        if abs(published - adjustment) > _ROUNDING_OF_PUBLISHED_RATES:
            raise InputError(
                f"--volatility-adjustment is the one that the curve includes, and this curve "
                f"includes {published:.4f}, not {adjustment:g}"
            )
        return curve
    if not adjustment:
        return curve
    adjusted = _extrapolated(curve, "smith-wilson", last, rules)
    lowered = Curve(adjusted.maturities, adjusted.rates - adjustment, ufr=adjusted.ufr)
    gap = adjusted.rates - _extrapolated(lowered, "smith-wilson", last, rules).rates
    times = np.union1d(curve.maturities, adjusted.maturities)
    rates = curve.zero_rate(times, compounding="annual") - np.interp(
        times, adjusted.maturities, gap
    )
    note(
        "volatility_adjustment",
        f"the curve is taken to include a volatility adjustment of {1e4 * adjustment:.4g} bp, "
        f"fading past {last:g} years, which Solvency II shocks leave as it is",
    )
    return revised(curve, basic=Curve(times, rates, date=curve.date, ufr=curve.ufr))
