"""Instant shocks, applied before the first year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from pdd_native import rates
from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.columns import vector
from pdd_native._base.errors import InputError
from pdd_native._base.regimes import Regime, as_regime, checked_adjustment
from pdd_native.alm._inputs.rows import MAX_MATURITY, MAX_YEARS
from pdd_native.rates._curve import as_curve

CHANGES = ("equity_type1", "equity_type2", "equity_strategic", "property")
# What else it does to assets, with the least and the most allowed.
OTHER_CHANGES = {"spread": (-0.1, 0.5), "currency": (-1, 5)}
# What a shock does to liabilities, with the least and the most allowed.
LIFE_CHANGES = {
    "lapse": (-1, 5),
    "mass_lapse": (0, 1),
    "mortality": (-1, 5),
    "catastrophe": (0, 0.1),
    "expenses": (-1, 5),
    "expense_inflation": (-0.1, 0.1),
}


@dataclass(frozen=True)
class Shock:
    """What changes just before the first year. Sizes are decimals: -0.25 is a fall of 25%.

    Parameters
    ----------
    name : str
        Its label in the results.
    curve : Curve, optional
        Replaces the run's.
    equity_type1, equity_type2, equity_strategic, property : float, default 0
        Relative changes of market value.
    lapse : float, default 0
        Relative change of every year's lapse rate. A fall is of at most 20 points.
    mass_lapse : float, default 0
        The share of all contracts that is surrendered at once.
    mortality : float, default 0
        Relative change of every probability of death.
    catastrophe : float, default 0
        Added to the probability of death in year 1.
    expenses : float, default 0
        Relative change of all expenses.
    expense_inflation : float, default 0
        Added to the yearly inflation of all expenses.
    regime : Regime, optional
        The Solvency II rules that the shock comes from, for results to name.
    spread : float, default 0
        Added to the yearly rate that discounts each bond with `spread_risk`: 0.015 is 150 bp.
    currency : float, default 0
        Relative change of the value of every foreign currency.
    lines : sequence of float, optional
        A further relative change of market value for each line of the assets, in their order.

    Examples
    --------
    >>> from pdd_native import alm
    >>> crash = alm.Shock("crash", equity_type1=-0.25)
    >>> run = alm.Run(alm.Assets("equity", 100, 80), 0.02, 1, shocks=[crash])
    >>> alm.project(run).table("shocks")["loss"].to_list()
    [0.0, 25.0]
    """

    name: str
    _: KW_ONLY
    curve: rates.Curve | None = None
    equity_type1: float = 0.0
    equity_type2: float = 0.0
    equity_strategic: float = 0.0
    property: float = 0.0
    lapse: float = 0.0
    mass_lapse: float = 0.0
    mortality: float = 0.0
    catastrophe: float = 0.0
    expenses: float = 0.0
    expense_inflation: float = 0.0
    regime: Regime | None = None
    spread: float = 0.0
    currency: float = 0.0
    lines: Sequence[float] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if not checks.instance("name", self.name, str):
            raise InputError("a shock's name must not be blank")
        if self.curve is not None:
            object.__setattr__(self, "curve", as_curve(self.curve))
        if self.regime is not None:
            object.__setattr__(self, "regime", as_regime(self.regime))
        limits = dict.fromkeys(CHANGES, (-1, 5)) | OTHER_CHANGES | LIFE_CHANGES
        for name, (low, high) in limits.items():
            change = checks.number(name, getattr(self, name))
            object.__setattr__(self, name, change)
            self._require_within(name, np.array([change]), low, high)
        lines = vector("lines", self.lines)
        self._require_within("lines", lines, -1, 5)
        object.__setattr__(self, "lines", tuple(lines.tolist()))

    def _require_within(self, name: str, changes: checks.Floats, low: float, high: float) -> None:
        for change in changes[(changes < low) | (changes > high)][:1]:
            raise InputError(
                f"{name} of shock {self.name!r} must be a decimal from {low} to {high}, "
                f"got {change:g}"
            )


def solvency2_shocks(
    curve: rates.Curve | float,
    *,
    symmetric_adjustment: float = 0.0,
    regime: Regime | str | int | None = None,
    date: DateLike | None = None,
    life: bool = False,
) -> tuple[Shock, ...]:
    """The standard formula's `equity`, `property`, `rates_up` and `rates_down`.

    Parameters
    ----------
    curve : Curve or float
        The unshocked curve, or one continuously compounded rate.
    symmetric_adjustment : float, default 0
        A decimal added to the fall of equity of types 1 and 2: within 0.10, or 0.13 under "2027".
    regime : Regime or str, optional
        "2015" or "2027". By default, the one in force on `date`.
    date : date, optional
        The valuation date. By default the curve's; with none, the regime is "2015".
    life : bool, default False
        Add `lapse_up`, `lapse_down`, `lapse_mass`, `mortality` and `expenses`, for liabilities.

    Returns
    -------
    tuple of Shock

    Examples
    --------
    >>> from pdd_native import alm
    >>> equity, *_ = alm.solvency2_shocks(0.03, symmetric_adjustment=0.12, date="2027-06-30")
    >>> round(equity.equity_type1, 6), equity.regime.name
    (-0.51, '2027')
    """
    curve = as_curve(curve)
    rules = as_regime(regime, curve.date if date is None else date)
    adjustment, equity = checked_adjustment(rules, symmetric_adjustment), rules["equity"]
    # Pillars on every year that may be discounted, and on every month while bonds are likely.
    years, months = np.arange(1, MAX_YEARS + MAX_MATURITY + 1), np.arange(1, 12 * 50) / 12
    pillars = np.concatenate([years, months, curve.maturities])
    up, down = rates.Shocks.solvency2(regulation=rules).apply(curve, maturities=pillars).values()
    market = (
        Shock(
            "equity",
            equity_type1=-equity["type1"] - adjustment,
            equity_type2=-equity["type2"] - adjustment,
            equity_strategic=-equity["strategic"],
            regime=rules,
        ),
        Shock("property", property=-rules["property"]["fall"], regime=rules),
        Shock("rates_up", curve=up, regime=rules),
        Shock("rates_down", curve=down, regime=rules),
    )
    if not checks.flag("life", life):
        return market
    # The other two seldom matter to savings contracts, and are left to the solvency ratio.
    return (*market, *(x for x in life_shocks(rules) if x.name not in ("longevity", "catastrophe")))


def life_shocks(rules: Regime) -> tuple[Shock, ...]:
    size = rules["life"]
    inflation = size["expense_inflation"]
    return (
        Shock("lapse_up", lapse=size["lapse_up"], regime=rules),
        Shock("lapse_down", lapse=-size["lapse_down"], regime=rules),
        Shock("lapse_mass", mass_lapse=size["lapse_mass"], regime=rules),
        Shock("mortality", mortality=size["mortality"], regime=rules),
        Shock("longevity", mortality=-size["longevity"], regime=rules),
        Shock("catastrophe", catastrophe=size["catastrophe"], regime=rules),
        Shock("expenses", expenses=size["expenses"], expense_inflation=inflation, regime=rules),
    )
