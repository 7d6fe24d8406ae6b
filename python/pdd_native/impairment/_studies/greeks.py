"""How the expected provision moves with prices, volatilities and rates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.estimates import Errors, Estimated
from pdd_native._base.result import Columns
from pdd_native.impairment._forecast.core_inputs import closing_times, make_portfolio, provenance
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._forecast.result import long_table, year_numbers
from pdd_native.impairment._forecast.settings import Settings, documented
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve

_EXACT = ("delta", "vega", "rho", "gamma")
_SIMULATED = ("delta", "delta_error", "vega", "vega_error", "rho", "rho_error")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Greeks(Estimated):
    """Sensitivities of the undiscounted expected provision.

    Attributes
    ----------
    ids : tuple of str
        The lines.
    horizons : ndarray
        The closings, in years from now.
    delta, vega, rho : ndarray
        Closings by lines. Delta is per unit of market value. Vega and rho are per 1.00 of
        volatility and of rate, so a hundredth of them per point.
    gamma : ndarray or None
        Likewise. Only the exact method gives it.
    delta_error, vega_error, rho_error : ndarray
        Their standard errors, 0 for the exact method.
    total_delta, total_vega, total_rho, total_gamma : ndarray
        By closing, for the portfolio. Delta and gamma are for all prices moving in proportion.
    total_delta_error, total_vega_error, total_rho_error : ndarray
        Their standard errors.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> pdd.impairment.greeks(line, 0.02, 1).total_vega.round(1)
    array([19.])
    """

    ids: tuple[str, ...]
    horizons: Floats
    delta: Floats
    vega: Floats
    rho: Floats
    gamma: Floats | None
    delta_error: Floats
    vega_error: Floats
    rho_error: Floats
    total_delta: Floats
    total_vega: Floats
    total_rho: Floats
    total_gamma: Floats | None
    total_delta_error: Floats
    total_vega_error: Floats
    total_rho_error: Floats

    def tables(self) -> dict[str, Columns]:
        """`greeks` for the portfolio, and `line_greeks`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> line = pdd.Holdings(100, 100, 0.25)
        >>> list(pdd.impairment.greeks(line, 0.02, 1).tables()["greeks"])
        ['year', 'delta', 'vega', 'rho', 'gamma']
        """
        names = _SIMULATED if self.gamma is None else _EXACT
        year = year_numbers(self.horizons)
        return {
            "greeks": {"year": year, **{name: getattr(self, f"total_{name}") for name in names}},
            "line_greeks": long_table(
                {"year": year, "id": self.ids}, **{name: getattr(self, name) for name in names}
            ),
        }

    def _errors(self) -> Errors:
        return {
            "greeks": {
                name: getattr(self, f"total_{name.removesuffix('_error')}_error")
                for name in _SIMULATED
            }
        }


@documented
def greeks(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    *,
    rule: Rule | str = "french",
    method: str = "exact",
    paths: int = 1_000_000,
    seed: int = 0,
    correlation: Dependence = None,
    steps: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Greeks:
    """Centred differences of the formula, or of a simulation on common random numbers.

    Rho moves the continuous rate, a curve in parallel, or a line's drift if it has one. Inside an
    open window, delta and gamma are those on today's side of the barrier.

    Parameters
    ----------
    holdings
    rate
    years
    rule
    method
    paths
    seed
    correlation
    steps
    threads
    progress

    Returns
    -------
    Greeks

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> pdd.impairment.greeks(line, 0.02, 1).delta.round(3)
    array([[-0.162]])
    """
    settings = Settings(method=method, paths=paths, seed=seed, steps=steps)
    portfolio = make_portfolio(holdings, rate, closing_times(years), rule, correlation)
    found = _core.impairment.greeks(
        portfolio.native(),
        None if method == "exact" else settings.native(),
        checks.threads(threads),
        checks.progress(progress),
    )
    fields = {}
    for name, values in found.items():
        table = np.reshape(values, (len(portfolio.closings), -1))
        fields[name] = table[:, :-1] if table.size else None
        fields[f"total_{name}"] = table[:, -1] if table.size else None
    return Greeks(
        provenance=provenance(holdings, rate, portfolio, *settings.recorded()),
        ids=holdings.ids,
        horizons=portfolio.closings,
        **fields,  # type: ignore[arg-type]
    )
