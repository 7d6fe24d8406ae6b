"""Zero curves."""

import datetime as dt
from dataclasses import dataclass

from numpy.typing import ArrayLike

from pdd_native import _checks, _core
from pdd_native._checks import DateLike, Floats
from pdd_native._result import Columns, Frozen, checksum
from pdd_native.rates._columns import vector

COMPOUNDINGS = ("annual", "continuous")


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

    def __init__(
        self,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        compounding: str = "annual",
        date: DateLike | None = None,
    ) -> None:
        native = _core.rates.Curve(
            vector("maturities", maturities), vector("rates", rates), _is_continuous(compounding)
        )
        self._set(
            maturities=native.maturities(),
            rates=native.rates(),
            compounding=compounding,
            date=None if date is None else _checks.day("date", date),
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


def native_curve(curve: Curve) -> "_core.rates.Curve":
    _checks.instance("curve", curve, Curve)
    return _core.rates.Curve(curve.maturities, curve.rates, curve.compounding == "continuous")


def optional_curve(curve: Curve | None) -> "_core.rates.Curve | None":
    return None if curve is None else native_curve(curve)


def curve_checksum(curve: Curve) -> str:
    return checksum(curve.maturities, curve.rates, curve.compounding, curve.date)


def tenor(years: float) -> str:
    """A maturity as the market writes it: 3M, 10Y."""
    months = round(12 * years)
    return f"{months}M" if months % 12 and abs(12 * years - months) < 1e-9 else f"{years:.10g}Y"


def _is_continuous(compounding: str) -> bool:
    return _checks.choice("compounding", compounding, COMPOUNDINGS) == "continuous"


def _times(name: str, values: ArrayLike) -> Floats:
    return _checks.numbers(name, values, "non-negative")
