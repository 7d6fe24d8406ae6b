"""The curve moves that supervisors prescribe, for banking books and under Solvency II."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native import _core
from pdd_native._base.checks import Floats
from pdd_native._base.notes import Note
from pdd_native._base.regimes import NAMES, Regime, describe
from pdd_native._base.result import checksum
from pdd_native.rates._curve import Curve
from pdd_native.rates._extrapolation import Tail

IRRBB_NAMES = ("parallel up", "parallel down", "short up", "short down", "steepener", "flattener")
# The euro's parallel, short and long sizes, by the year from which the Basel standard sets them.
IRRBB_SIZES = {"2016": (0.02, 0.025, 0.01), "2026": (0.0225, 0.035, 0.02)}
_EU_FLOOR, _EU_FLOOR_RISE = -0.015, 0.0003
_LARGE_GAP = 0.0025


@dataclass(frozen=True, repr=False)
class Irrbb:
    sizes: tuple[float, float, float]
    floor: bool = False

    @property
    def vintage(self) -> str:
        return next((year for year, sizes in IRRBB_SIZES.items() if sizes == self.sizes), "")

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        knots, moves = _core.rates.irrbb_shocks(times, *self.sizes)
        if self.floor:
            floor = np.minimum(_EU_FLOOR + _EU_FLOOR_RISE * knots, 0)
            # A rate that is already under the floor stays where it is.
            moves = np.maximum(moves, np.minimum(floor - curve.zero_rate(knots), 0))
        return knots, moves

    def notes(self, curve: Curve, times: Floats, date: dt.date | None) -> list[Note]:
        vintage = self.vintage
        source = f"the Basel {vintage} sizes for the euro" if vintage else "your own sizes"
        sizes = ", ".join(f"{1e4 * size:g}" for size in self.sizes)
        remark = {
            "2016": "; the sizes in force from 2026 are irrbb=2026",
            "2026": "; they come from transcriptions, and their adoption in the EU was not checked",
        }.get(vintage, "")
        floor = "the EU floor" if self.floor else "no floor"
        return [Note("irrbb", f"banking-book shocks: {source} ({sizes} bp), with {floor}{remark}")]

    def __repr__(self) -> str:
        # Checksums of shocks are made from this text, so it is kept from release to release.
        return f"_Irrbb(sizes={self.sizes}{', floor=True' if self.floor else ''})"


@dataclass(frozen=True, repr=False)
class Solvency2:
    regime: Regime

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        knots = times if len(times) else np.zeros(1)
        basic = curve.basic or curve  # a volatility adjustment is not shocked (article 166)
        base = basic.zero_rate(knots, compounding="annual")
        shocked = self._by_table(knots, base)
        if (tail := self._tail(basic)) is not None:
            late = knots > tail.start
            liquid = self._by_table(np.array(tail.maturities), np.array(tail.rates))
            shift = self.regime["extrapolation"]["ufr_shift"]
            for way, ufr in enumerate((self._ufr(basic) + shift, self._ufr(basic) - shift)):
                shocked[way, late] = tail.with_rates(liquid[way]).extend(knots[late], ufr)
            shocked[1] = np.maximum(shocked[1], self._floor(knots))
        if curve.compounding == "continuous":
            growth = 1 + curve.zero_rate(knots, compounding="annual")
            return knots, np.log1p((shocked - base) / growth)
        return knots, shocked - base

    def notes(self, curve: Curve, times: Floats, date: dt.date | None) -> list[Note]:
        text = f"Solvency II shocks follow {describe(self.regime)}"
        if date is not None and (due := Regime.at(date)).regulation != self.regime.regulation:
            text += f", but {describe(due)} are those in force on {date}"
        return [Note("regime", text), *self.cautions(curve, times)]

    def cautions(self, curve: Curve, times: Floats) -> list[Note]:
        """What is uncertain in the parameters, and what was assumed for flows past the tables."""
        cautions = [Note("caveat", self.regime.caveat)] if self.regime.caveat else []
        curve = curve.basic or curve
        tail = self._tail(curve)
        if tail is None or len(tail.weights) > 1 or not (times > tail.start).any():
            return cautions
        late, ufr = times[times > tail.start], self._ufr(curve)
        gap = np.abs(tail.extend(late, ufr) - curve.zero_rate(late, compounding="annual")).max()
        text = (
            f"flows go past {tail.start:g} years, where regime {self.regime.name} extrapolates "
            f"shocked rates again, here to a UFR of {ufr:.2%}. The curve does not give the market "
            f"rates beyond that point, so all the weight of the last liquid forward rate is put "
            f"at {tail.start:g} years"
        )
        if gap >= 1e-4:
            text += (
                f". Before any shock, that extrapolation is up to {1e4 * gap:.0f} bp from the "
                "curve, and this gap is part of both shocks (--extrapolate 2027 removes it)"
            )
        return [*cautions, Note("long_flows", f"WARNING: {text}" if gap > _LARGE_GAP else text)]

    def _by_table(self, times: Floats, rates: Floats) -> Floats:
        """The raised rates, then the lowered ones."""
        table = self.regime["interest"]

        def at(name: str) -> Floats:
            return np.asarray(np.interp(times, table["maturities"], table[name]))

        rise = np.maximum(rates * at("up_relative") + at("up_absolute"), table["least_rise"])
        fall = rates * at("down_relative") + at("down_absolute")
        if not table["negative_rates_fall"]:
            fall = np.where(rates < 0, 0.0, fall)
        return np.array([rates + rise, np.maximum(rates - fall, self._floor(times))])

    def _floor(self, times: Floats) -> Floats:
        table = self.regime["interest"]
        if not table["floor"]:
            return np.full(len(times), -np.inf)
        return np.asarray(np.interp(times, table["floor_maturities"], table["floor"]))

    def _tail(self, curve: Curve) -> Tail | None:
        rules = self.regime["extrapolation"]
        if not rules["after_shock"]:
            return None
        points = (rules["previous_liquid_point"], rules["first_smoothing_point"])
        rates = curve.zero_rate(points, compounding="annual").tolist()
        return curve._tail or Tail(points, tuple(rates), (1.0,), rules["convergence"])

    def _ufr(self, curve: Curve) -> float:
        return float(self.regime["extrapolation"]["ufr"]) if curve.ufr is None else curve.ufr

    def __repr__(self) -> str:
        # Checksums of shocks are made from this text, so it is kept from release to release.
        own = "" if self.regime.name in NAMES else f", {checksum(self.regime._sections)}"
        return f"_Solvency2(regulation={self.regime.regulation!r}{own})"
