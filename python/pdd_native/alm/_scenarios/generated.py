"""Generated scenarios: the forward one, and Hull-White rates with Black-Scholes indices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.alm._inputs.rows import MAX_MATURITY, MAX_SCENARIOS
from pdd_native.alm._scenarios import sobol
from pdd_native.rates import Curve

RATES = "rates"
_MARKET_STREAM = 0x616C_6D01


@dataclass(frozen=True, kw_only=True)
class Index:
    """An index's yearly volatility and dividend yield, as decimals.

    Parameters
    ----------
    volatility : float, default 0
        Drives Hull-White scenarios, and the index's high between two year ends.
    dividend_yield : float, default 0
        Paid each year on the opening market value, by lines that have no yield of their own.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Index(volatility=0.2)
    Index(volatility=0.2, dividend_yield=0.0)
    """

    volatility: float = 0.0
    dividend_yield: float = 0.0

    def __post_init__(self) -> None:
        for name, limit in (("volatility", 2.0), ("dividend_yield", 0.5)):
            value = checks.number(
                f"{name} (a decimal)", getattr(self, name), "non-negative", at_most=limit
            )
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Request:
    """Which scenarios are wanted: those from position `first`, under one shock."""

    shock: str
    curve: Curve
    indices: Mapping[str, Index]
    years: int
    seed: int
    first: int
    count: int

    def by_index(self, name: str) -> Floats:
        """A setting of each index, as a column."""
        return np.array([getattr(index, name) for index in self.indices.values()]).reshape(-1, 1)


class Paths(Protocol):
    """A block of scenarios. Scenarios run along the last axis."""

    def returns(self) -> tuple[Floats, Floats]:
        """Total returns and dividend yields, by year (from 0, for year 1), index and scenario."""

    def discounts(self, year: int, longest: int) -> Floats:
        """At the end of `year`, the prices of one unit paid 1 to `longest` years later."""


@dataclass(frozen=True)
class Forward:
    """One scenario, in which every asset earns the curve's forward rates.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("cash", 100, 100), 0.02, 1, scenarios=alm.Forward())
    >>> alm.project(run).table("cantons")["market_value"].round(2).to_list()
    [102.02]
    """

    @property
    def numbers(self) -> NDArray[np.int64]:
        """The scenarios' numbers.

        Examples
        --------
        >>> from pdd_native import alm
        >>> alm.Forward().numbers.tolist()
        [1]
        """
        return np.ones(1, np.int64)


@dataclass(frozen=True)
class HullWhite:
    """Risk-neutral scenarios: one-factor rates fitted to the curve, and log-normal indices.

    Parameters
    ----------
    count : int, default 1000
        How many scenarios.
    mean_reversion : float, default 0.05
        Of the short rate, a year.
    volatility : float, default 0.01
        Of the short rate, absolute: 0.01 is 100 basis points a year.
    correlation : mapping of (str, str) to float, optional
        By pair of index names, or of `"rates"` and an index. Pairs left out have none.
    sampling : {"plain", "sobol"}, default "plain"
        Independent draws, or scrambled Sobol points, which give the same accuracy from far fewer
        scenarios. With those, values are also cleared of the leak that chance leaves.
    target_error : float, optional
        The standard error wanted on the best estimate, as a share of it. `count` is then the
        least number of scenarios, and is raised until that is met.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.HullWhite(2000, correlation={("equity", "property"): 0.5}).count
    2000
    """

    count: int = 1000
    _: KW_ONLY
    mean_reversion: float = 0.05
    volatility: float = 0.01
    correlation: Mapping[tuple[str, str], float] = field(default_factory=dict)
    sampling: str = "plain"
    target_error: float | None = None

    def __post_init__(self) -> None:
        pairs: dict[tuple[str, str], float] = {}
        if not isinstance(self.correlation, Mapping):
            raise InputError("correlation must map pairs of names to numbers")
        for pair, value in self.correlation.items():
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"correlation needs pairs of two different names, got {pair!r}")
            pairs[pair] = checks.number(f"correlation of {pair}", value)
            if abs(pairs[pair]) > 1 or pairs.get((pair[1], pair[0]), value) != value:
                raise InputError(f"correlation of {pair} must be one number from -1 to 1")
        checked = {
            "count": checks.whole("count", self.count, 1, MAX_SCENARIOS),
            "mean_reversion": checks.number(
                "mean_reversion", self.mean_reversion, "non-negative", at_most=10
            ),
            "volatility": checks.number(
                "rate volatility (a decimal)", self.volatility, "non-negative", at_most=0.05
            ),
            "correlation": pairs,
            "sampling": checks.choice("sampling", self.sampling, ("plain", "sobol")),
        }
        if self.target_error is not None:
            target = checks.number("target_error", self.target_error, "positive", at_most=1)
            checked["target_error"] = target
        for name, clean in checked.items():
            object.__setattr__(self, name, clean)

    @property
    def numbers(self) -> NDArray[np.int64]:
        """The scenarios' numbers.

        Examples
        --------
        >>> from pdd_native import alm
        >>> alm.HullWhite(3).numbers.tolist()
        [1, 2, 3]
        """
        return np.arange(1, self.count + 1, dtype=np.int64)


@dataclass(frozen=True)
class Drivers:
    """What is worked out once for all the blocks of a Hull-White run, which share its bits."""

    model: HullWhite
    root: Floats
    components: Floats | None

    @classmethod
    def of(cls, model: HullWhite, indices: tuple[str, ...], years: int) -> Drivers:
        moves = sobol.components(years) if model.sampling == "sobol" else None
        return cls(model, _correlation_root(model, indices), moves)

    def noise(self, request: Request) -> Floats:
        """Correlated standard normals by year, driver (rates, then indices) and scenario."""
        seed, first, count, drivers = request.seed, request.first, request.count, len(self.root)
        if self.components is None:
            draws = _core.support.normals(
                seed, _MARKET_STREAM, first, count, request.years * drivers
            )
            draws = draws.T.reshape(request.years, drivers, count).copy()
        else:
            block = range(first, first + count)
            draws = sobol.sobol_noise(seed, block, self.model.count, drivers, self.components)
        # Not a matrix product, whose rounding may depend on the machine's thread count.
        noise: Floats = np.einsum("ij,tjs->tis", self.root, draws)
        return noise


def is_sobol(model: object) -> bool:
    return isinstance(model, HullWhite) and model.sampling == "sobol"


def _correlation_root(model: HullWhite, indices: tuple[str, ...]) -> Floats:
    """The symmetric square root of the correlation matrix, which a singular one has too."""
    names = (RATES, *indices)
    matrix = np.eye(len(names))
    for pair, value in model.correlation.items():
        i, j = (names.index(checks.choice("name in correlation", name, names)) for name in pair)
        matrix[i, j] = matrix[j, i] = value
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-10:
        raise InputError(
            f"correlation is not positive semidefinite: its lowest eigenvalue is {values[0]:.3g}"
        )
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return root


class GaussianPaths:
    """Hull-White in the form P(t, T) = P(0, T) / P(0, t) exp(-B x - B^2 y / 2).

    Cash rolls at the one-year rate, so each year is drawn under the measure of the bond that
    matures at its end. Deflated bonds and indices are then martingales with no error of time step.
    """

    def __init__(self, request: Request, drivers: Drivers | None) -> None:
        self._request, years = request, request.years
        self._initial = request.curve.discount(np.arange(years + MAX_MATURITY + 1))
        shape = (years, 1 + len(request.indices), request.count)
        if drivers is None:
            reversion, volatility = 0.0, 0.0
            self._noise, self._volatility = np.zeros(shape), np.zeros((len(request.indices), 1))
        else:
            reversion, volatility = drivers.model.mean_reversion, drivers.model.volatility
            self._noise, self._volatility = drivers.noise(request), request.by_index("volatility")

        self._loading = _decayed(reversion, np.arange(1.0, MAX_MATURITY + 1))[:, None]
        self._variance = volatility**2 * _decayed(2 * reversion, np.arange(years + 1.0))
        self._factor = np.zeros((years + 1, request.count))
        for year in range(years):
            mean = np.exp(-reversion) * (
                self._factor[year] + self._loading[0] * self._variance[year]
            )
            self._factor[year + 1] = mean + np.sqrt(self._variance[1]) * self._noise[year, 0]

    def returns(self) -> tuple[Floats, Floats]:
        one_year = np.array([self.discounts(year, 1) for year in range(self._request.years)])
        excess = np.exp(self._volatility * self._noise[:, 1:] - self._volatility**2 / 2)
        dividends = np.broadcast_to(self._request.by_index("dividend_yield"), excess.shape)
        return excess / one_year - 1, dividends

    def discounts(self, year: int, longest: int) -> Floats:
        forward = self._initial[year + 1 : year + 1 + longest, None] / self._initial[year]
        loading = self._loading[:longest]
        convexity = np.exp(-(loading**2) * self._variance[year] / 2)
        prices: Floats = forward * convexity * np.exp(-loading * self._factor[year])
        return prices


def _decayed(speed: float, times: Floats) -> Floats:
    """The integral of exp(-speed u) from 0 to each time."""
    return -np.expm1(-speed * times) / speed if speed > 1e-100 else times
