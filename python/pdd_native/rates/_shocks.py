"""Families of curve shocks."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.columns import vector
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native._base.regimes import NAMES, Regime, as_regime
from pdd_native._base.result import Frozen, checksum
from pdd_native.rates._book import Book, has_any
from pdd_native.rates._curve import Curve, as_curve, curve_checksum, native_curve, tenor
from pdd_native.rates._regulatory import IRRBB_NAMES, IRRBB_SIZES, Irrbb, Solvency2


class _Default(str):
    """A default that can be told from the same text given as an argument."""


_ORIGINAL_REGULATION = _Default("2015/35")


class _Family(Protocol):
    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        """Maturities and moves (scenarios by maturities) that interpolate exactly at `times`."""


@dataclass(frozen=True, eq=False, repr=False)
class _Table:
    maturities: Floats
    values: Floats

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        return self.maturities, self.values

    def __repr__(self) -> str:
        return checksum(self.maturities, self.values)


@dataclass(frozen=True)
class SpreadMoves:
    """Moves of the lines' spreads, under which the curve stays where it is."""

    names: tuple[str, ...]
    sizes: tuple[float, ...]

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        return np.zeros(1), np.zeros((len(self.sizes), 1))


@dataclass(frozen=True, repr=False)
class _Curves:
    curves: tuple[Curve, ...]

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        knots = _all_pillars([curve, *self.curves])
        if any(other.compounding != curve.compounding for other in self.curves):
            knots = np.union1d(knots, times)  # converted rates are not linear between pillars
        rates = [other.zero_rate(knots, compounding=curve.compounding) for other in self.curves]
        return knots, np.reshape(rates, (-1, len(knots))) - curve.zero_rate(knots)

    def __repr__(self) -> str:
        return checksum(*map(curve_checksum, self.curves))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Shocks(Frozen):
    """Named moves of a curve's zero rates, in its own compounding. Join families with `+`.

    The class methods build the usual families. The constructor takes your own moves.

    Parameters
    ----------
    names : iterable of str
        One distinct name a scenario.
    maturities : array_like
        Years. Moves are linear between them and flat outside.
    moves : array_like
        Decimals, one row a name and one column a maturity: 0.01 is 100 basis points.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.Shocks(["twist"], [2, 10], [[-0.005, 0.005]]) + rates.Shocks.parallel([0.01])
    Shocks(twist, parallel +100bp)
    """

    names: tuple[str, ...]
    _families: tuple[_Family, ...]
    _seed: int | None

    def __init__(self, names: Iterable[str], maturities: ArrayLike, moves: ArrayLike) -> None:
        labels = checks.unique_ids("names", names)
        knots = vector("maturities", maturities, "non-negative")
        values = np.atleast_2d(checks.numbers("moves", moves))
        if values.shape != (len(labels), len(knots)):
            raise InputError(
                f"moves must have one row a name and one column a maturity, "
                f"{(len(labels), len(knots))}, got {values.shape}"
            )
        rising, order = np.unique(knots, return_index=True)
        if len(rising) < max(len(knots), 1):
            raise InputError("maturities must hold at least one, and none twice")
        self._set(names=labels, _families=(_Table(rising, values[:, order]),), _seed=None)

    @classmethod
    def parallel(cls, sizes: ArrayLike = (-0.01, -0.005, 0.005, 0.01)) -> Shocks:
        """The whole curve moves by each size.

        Parameters
        ----------
        sizes : array_like, default (-0.01, -0.005, 0.005, 0.01)
            Decimals: 0.01 is 100 basis points.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.parallel([-0.0025, 0.0025])
        Shocks(parallel -25bp, parallel +25bp)
        """
        moves = vector("sizes", sizes)
        names = [f"parallel {size * 1e4:+.10g}bp" for size in moves]
        return cls(names, *_core.rates.parallel_shocks(moves))

    @classmethod
    def spread(cls, sizes: ArrayLike = (0.005, 0.01)) -> Shocks:
        """Every credit spread moves by each size. The curve, and lines with no spread, stay.

        Parameters
        ----------
        sizes : array_like, default (0.005, 0.01)
            Decimals: 0.01 is 100 basis points.

        Examples
        --------
        >>> from pdd_native import rates
        >>> book = rates.Book(100, 0.0, 5, spread=[0.01, None], ids=["corporate", "riskless"])
        >>> rates.pnl_matrix(book, 0.02, rates.Shocks.spread([0.01])).round(2).tolist()
        [[-4.2, 0.0]]
        """
        moves = vector("sizes", sizes).tolist()
        names = checks.unique_ids("sizes", (f"spread {size * 1e4:+.10g}bp" for size in moves))
        return cls._of(names, SpreadMoves(names, tuple(moves)))

    @classmethod
    def key_rates(cls, curve: Curve | float, *, size: float = 1e-4) -> Shocks:
        """Each pillar of a curve rises alone.

        Parameters
        ----------
        curve : Curve or float
            The zero curve, or one flat rate as a continuously compounded decimal.
        size : float, default 1e-4
            The rise, as a decimal.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.key_rates(rates.Curve([0.5, 10], [0.02, 0.03]))
        Shocks(key rate 6M, key rate 10Y)
        """
        curve = as_curve(curve)
        table = _core.rates.key_rate_shocks(native_curve(curve), checks.number("size", size))
        return cls._of([f"key rate {tenor(t)}" for t in curve.maturities], _Table(*table))

    @classmethod
    def irrbb(
        cls,
        *,
        parallel: float = 0.02,
        short_rate: float = 0.025,
        long_rate: float = 0.01,
        vintage: str | int = "2016",
        floor: bool = False,
    ) -> Shocks:
        """The six shocks of the Basel standard on interest rate risk in the banking book.

        Parameters
        ----------
        parallel, short_rate, long_rate : float, default 0.02, 0.025, 0.01
            Your own sizes, as decimals. The defaults are the euro's in the 2016 standard.
        vintage : {"2016", "2026"}, default "2016"
            "2026" takes the euro's sizes from that year instead: 225, 350 and 200 basis points.
            They come from transcriptions, and their adoption in the EU was not checked.
        floor : bool, default False
            Whether shocked rates stop at the EU floor: -150 basis points, rising by 3 a year to
            zero. A rate that is already lower stays where it is.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.irrbb(vintage="2026").names[:2]
        ('irrbb 2026 parallel up', 'irrbb 2026 parallel down')
        """
        sizes = (
            checks.number("parallel", parallel, "non-negative"),
            checks.number("short_rate", short_rate, "non-negative"),
            checks.number("long_rate", long_rate, "non-negative"),
        )
        prefix = "irrbb"
        if checks.choice("vintage", str(vintage), IRRBB_SIZES) != "2016":
            if sizes != IRRBB_SIZES["2016"]:
                raise InputError("give either a vintage or your own sizes, not both")
            prefix, sizes = f"irrbb {vintage}", IRRBB_SIZES[str(vintage)]
        suffix = ", floored" if checks.flag("floor", floor) else ""
        return cls._of([f"{prefix} {name}{suffix}" for name in IRRBB_NAMES], Irrbb(sizes, floor))

    @classmethod
    def solvency2(
        cls, *, regulation: Regime | str = _ORIGINAL_REGULATION, date: DateLike | None = None
    ) -> Shocks:
        """The rise and the fall in rates of the Solvency II standard formula.

        Parameters
        ----------
        regulation : str or solvency.Regime, default "2015/35"
            "2015/35" or "2015"; "2026/269" or "2027", whose tables were not checked against the
            legal text; or your own parameters.
        date : date or str, optional
            The valuation date. Unless `regulation` is given, it picks the rules in force: those of
            2026/269 from 30 January 2027.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.solvency2(date="2027-06-30")
        Shocks(solvency2 2026/269 up, solvency2 2026/269 down)
        """
        regime = as_regime(None if isinstance(regulation, _Default) else regulation, date)
        label = regime.regulation if regime.name in NAMES else regime.name
        return cls._of([f"solvency2 {label} {way}" for way in ("up", "down")], Solvency2(regime))

    @classmethod
    def random(
        cls,
        curve: Curve | float,
        count: int,
        *,
        seed: int = 0,
        level: float = 0.01,
        slope: float = 0.005,
        curvature: float = 0.005,
        pillar: float = 0.001,
    ) -> Shocks:
        """Independent normal moves of level, slope, curvature and single pillars.

        Parameters
        ----------
        curve : Curve or float
            The moves are drawn at its pillars. A float is a flat continuous rate.
        count : int
            The number of scenarios.
        seed : int, default 0
            Seed of the random numbers.
        level, slope, curvature, pillar : float, default 0.01, 0.005, 0.005, 0.001
            Standard deviations as decimals: of the whole curve, of its short end, of the hump at
            its peak, and of each pillar alone.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.random(0.02, 3)
        Shocks(random 1, random 2, random 3)
        """
        count = checks.whole("count", count, 1, _core.rates.MAX_SCENARIOS)
        sizes = {"level": level, "slope": slope, "curvature": curvature, "pillar": pillar}
        table = _core.rates.random_shocks(
            native_curve(curve),
            count,
            checks.seed(seed),
            *(checks.number(name, size) for name, size in sizes.items()),
        )
        prefix = f"random {seed}/" if seed else "random "
        return cls._of([f"{prefix}{k + 1}" for k in range(count)], _Table(*table), int(seed))

    @classmethod
    def historical(cls, curves: Iterable[Curve | float], *, lag: int = 1) -> Shocks:
        """The changes between past curves.

        Parameters
        ----------
        curves : iterable of Curve
            Dated curves are put in date order. They should compound as the curve to be shocked
            does. A float is a flat continuous rate.
        lag : int, default 1
            The number of observations over which each change is taken.

        Examples
        --------
        >>> from pdd_native import rates
        >>> past = {"2024-11-30": 0.021, "2024-12-31": 0.023}
        >>> rates.Shocks.historical(rates.Curve([1], [r], date=day) for day, r in past.items())
        Shocks(history 2024-12-31)
        """
        past = [as_curve(curve, "curves") for curve in curves]
        if len(past) < 2:
            raise InputError("curves: historical moves need at least two")
        lag = checks.whole("lag", lag, 1, len(past) - 1)
        dates = [str(curve.date) for curve in past if curve.date]
        if len(dates) == len(past):
            past.sort(key=lambda curve: str(curve.date))
            labels = sorted(checks.unique_ids("curves", dates))
        else:
            labels = [str(number) for number in range(len(past))]
        knots = _all_pillars(past)
        rates = np.array([x.zero_rate(knots, compounding=past[-1].compounding) for x in past])
        return cls(
            [f"history {label}" for label in labels[lag:]], knots, rates[lag:] - rates[:-lag]
        )

    @classmethod
    def from_curves(cls, curves: Mapping[str, Curve | float]) -> Shocks:
        """Curves that replace the base curve.

        Parameters
        ----------
        curves : mapping of str to Curve
            The shocked curves by name. A float is a flat continuous rate.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.from_curves({"low": rates.Curve([1, 10], [0.0, 0.01])})
        Shocks(low)
        """
        if not isinstance(curves, Mapping):
            raise InputError(f"curves must map names to curves, got {curves!r:.60}")
        shocked = tuple(as_curve(curves[name], f"curves[{name!r}]") for name in curves)
        return cls._of(checks.unique_ids("curves", curves), _Curves(shocked))

    def apply(
        self, curve: Curve | float, *, maturities: ArrayLike | None = None
    ) -> dict[str, Curve]:
        """The shocked curves, by name. A spread shock leaves the curve as it is.

        Parameters
        ----------
        curve : Curve or float
            The zero curve, or one flat rate as a continuously compounded decimal.
        maturities : array_like, optional
            The pillars of the shocked curves, in years. Default: those of `curve`.

        Examples
        --------
        >>> from pdd_native import rates
        >>> rates.Shocks.parallel([0.01]).apply(rates.Curve([5], [0.02]))
        {'parallel +100bp': Curve(5Y 3.000%; annual)}
        """
        curve = as_curve(curve)
        times = (
            curve.maturities if maturities is None else np.unique(vector("maturities", maturities))
        )
        base = curve.zero_rate(times)
        rates = (
            base + np.interp(times, knots, row)
            for knots, moves in tabulate(self, curve, times)
            for row in moves
        )
        return {
            name: Curve(times, shocked, compounding=curve.compounding, date=curve.date)
            for name, shocked in zip(self.names, rates, strict=True)
        }

    def __add__(self, other: Shocks) -> Shocks:
        if not isinstance(other, Shocks):
            return NotImplemented
        joined = object.__new__(Shocks)
        joined._set(
            names=checks.unique_ids("shocks", self.names + other.names),
            _families=self._families + other._families,
            _seed=other._seed if self._seed is None else self._seed,
        )
        return joined

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        more = f", ... {len(self):,} in all" if len(self) > 6 else ""
        return f"Shocks({', '.join(self.names[:6])}{more})"

    @classmethod
    def _of(cls, names: Iterable[str], family: _Family, seed: int | None = None) -> Shocks:
        shocks = object.__new__(cls)
        shocks._set(names=tuple(names), _families=(family,), _seed=seed)
        return shocks


def tabulate(shocks: Shocks, curve: Curve, times: Floats) -> list[tuple[Floats, Floats]]:
    """Each family's maturities and moves, exact at `times`."""
    return [family.moves(curve, times) for family in shocks._families]


def regulatory_notes(
    shocks: Shocks, curve: Curve, times: Floats, date: dt.date | None
) -> list[Note]:
    """Which rules the prescribed shocks follow, for flows at `times` valued on `date`."""
    prescribed = [family for family in shocks._families if isinstance(family, Irrbb | Solvency2)]
    return [text for family in prescribed for text in family.notes(curve, times, date)]


def regulatory_settings(shocks: Shocks) -> dict[str, str]:
    """The regimes and vintages of the prescribed shocks, for the record of a run."""
    families = shocks._families
    named = {
        "regime": [family.regime.name for family in families if isinstance(family, Solvency2)],
        "irrbb_vintage": [
            family.vintage or "own" for family in families if isinstance(family, Irrbb)
        ],
    }
    return {setting: ", ".join(names) for setting, names in named.items() if names}


def require_spreads(shocks: Shocks, book: Book) -> None:
    """A spread shock of a book with no spread would report no risk at all."""
    families = checks.instance("shocks", shocks, Shocks)._families
    moved = any(isinstance(family, SpreadMoves) for family in families)
    if moved and not has_any(book.spread):
        raise InputError(
            "a spread shock needs lines with a spread: give a column 'spread' (0 will do), or "
            "solve spreads from prices with --solve-spreads (rates.solve_spreads in Python)"
        )


def shocks_checksum(shocks: Shocks) -> str:
    return checksum(shocks.names, shocks._families)


def _all_pillars(curves: Sequence[Curve]) -> Floats:
    return np.unique(np.concatenate([curve.maturities for curve in curves]))
