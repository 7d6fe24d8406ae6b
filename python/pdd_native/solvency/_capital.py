"""From the outcome of each shock to the SCR, the MCR and own funds. Nothing is projected here.

Articles are those of Delegated Regulation (EU) 2015/35.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.regimes import Regime
from pdd_native._base.regimes.overrides import BASIC_MODULES, LIFE_MODULES, MODULES, correlations
from pdd_native.solvency._modules import combined, equity_correlations

_RATE_SHOCKS, _LAPSE_SHOCKS = ("rates_down", "rates_up"), ("lapse_up", "lapse_down", "lapse_mass")


@dataclass(frozen=True, kw_only=True)
class Company:
    """What the ratio needs that no projection gives: the keys of `[solvency]`."""

    premiums: float = 0.0
    previous_premiums: float = 0.0
    tax_rate: float = 0.25825
    other_own_funds: float = 0.0
    health: float = 0.0
    non_life: float = 0.0
    mcr_floor: float | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if getattr(self, name) is not None:
                sign: checks.Sign = "any" if name == "other_own_funds" else "non-negative"
                object.__setattr__(self, name, checks.number(name, getattr(self, name), sign))
        checks.number("tax_rate (a decimal)", self.tax_rate, at_most=1)


class Change(NamedTuple):
    """What one shock does."""

    asset_loss: float
    guaranteed_change: float
    best_estimate_change: float

    @property
    def gross(self) -> float:
        return max(self.asset_loss + self.guaranteed_change, 0.0)

    @property
    def net(self) -> float:
        return max(self.asset_loss + self.best_estimate_change, 0.0)


@dataclass(frozen=True, kw_only=True)
class Position:
    """The fund under one regime's shocks.

    `run_off` is the best estimate at each year from 0, and `discounts` the basic curve's price of
    the year after. Concentration and default are not projected, so their net is their gross.
    """

    assets: float
    best_estimate: float
    guaranteed: float
    statutory_equity: float
    concentration: float
    default: float
    shocks: Mapping[str, Change]
    run_off: Floats
    discounts: Floats

    @property
    def discretionary(self) -> float:
        return max(self.best_estimate - self.guaranteed, 0.0)


@dataclass(frozen=True, kw_only=True)
class Capital:
    """One regime's answer. `gross` and `net` go by module, with `market`, `life` and `bscr`."""

    gross: dict[str, float]
    net: dict[str, float]
    binding: tuple[str, str]  # the rate shock and the lapse shock
    operational: float
    absorbed_by_provisions: float
    absorbed_by_tax: float
    scr: float
    mcr: float
    risk_margin: float
    deferred_tax: float
    own_funds: float

    @property
    def ratio(self) -> float:
        return self.own_funds / self.scr if self.scr else float("nan")

    def figures(self) -> dict[str, float]:
        totals = ("market", "life", "bscr")
        return {
            **{f"{name}_gross": self.gross[name] for name in totals},
            **{f"{name}_net": self.net[name] for name in totals},
            "default": self.gross["default"],
            **{name: x for name, x in vars(self).items() if isinstance(x, float)},
            "ratio": self.ratio,
        }


def capital_of(position: Position, company: Company, regime: Regime) -> Capital:
    # The shocks that bind are those with the largest net loss (articles 165 and 206).
    binding = _worst(position, _RATE_SHOCKS), _worst(position, _LAPSE_SHOCKS)
    gross, net = (_modules(position, company, regime, binding, x) for x in ("gross", "net"))
    operational, absorbed = _adjustments(gross["bscr"], net["bscr"], position, company, regime)
    loss = gross["bscr"] + operational - absorbed

    risk_margin = _risk_margin(gross["life"], net["life"], position, company, regime)
    equity = position.assets - position.best_estimate - risk_margin
    deferred_tax = company.tax_rate * max(equity - position.statutory_equity, 0.0)
    # No future profits are counted, so tax absorbs no more than is owed.
    absorbed_by_tax = min(company.tax_rate * loss, deferred_tax)
    scr = loss - absorbed_by_tax
    return Capital(
        gross=gross,
        net=net,
        binding=binding,
        operational=operational,
        absorbed_by_provisions=absorbed,
        absorbed_by_tax=absorbed_by_tax,
        scr=scr,
        mcr=_mcr(scr, position, company, regime),
        risk_margin=risk_margin,
        deferred_tax=deferred_tax,
        own_funds=equity - deferred_tax + company.other_own_funds,
    )


def default_capital(cash: Floats, banks: Floats, credit_steps: Floats, regime: Regime) -> float:
    """Articles 199 to 201, from lines of cash. `banks` number them; an unrated step is NaN."""
    rules, held = regime["default"], cash > 0
    by_step = np.append(rules["probability"], rules["unrated_probability"])
    chances = by_step[np.nan_to_num(credit_steps[held], nan=-1).astype(int)]
    bank = np.unique(banks[held], return_inverse=True)[1]
    amounts = np.bincount(bank, cash[held]).astype(float)
    p, alike = np.unique(np.bincount(bank, cash[held] * chances) / amounts, return_inverse=True)
    spread = p * (1 - p) * np.bincount(alike, amounts)
    between = np.outer(spread, spread) / np.maximum(
        1.25 * np.add.outer(p, p) - np.outer(p, p), 1e-300
    )
    within = 1.5 * p * (1 - p) / (2.5 - p) * np.bincount(alike, amounts**2)
    deviation, total = float(np.sqrt(between.sum() + within.sum())), float(amounts.sum())
    limits = zip(rules["within"], rules["deviations"], strict=True)
    return next((float(n) * deviation for share, n in limits if deviation <= share * total), total)


def _worst(position: Position, names: tuple[str, ...]) -> str:
    """Where no net loss tells them apart, the largest gross one."""
    return max(names, key=lambda name: (position.shocks[name].net, position.shocks[name].gross))


def _modules(
    position: Position, company: Company, regime: Regime, binding: tuple[str, str], basis: str
) -> dict[str, float]:
    loss = {name: float(getattr(change, basis)) for name, change in position.shocks.items()}
    types = np.array([loss["equity_type1"], loss["equity_type2"]])
    market = {
        "interest": loss[binding[0]],
        "equity": combined(types, equity_correlations(regime))[0],
        "property": loss["property"],
        "spread": loss["spread"],
        "concentration": position.concentration,
        "currency": float(sum(x for name, x in loss.items() if name.startswith("currency"))),
    }
    shocks = {name: binding[1] if name == "lapse" else name for name in LIFE_MODULES}
    # A life shock that does not raise the best estimate does not apply, even gross.
    life = {name: loss[x] * (position.shocks[x].net > 0) for name, x in shocks.items()}
    rise = binding[0] == "rates_up"
    basic = {
        "market": _total(market, correlations(regime["correlation"], rise, names=MODULES)),
        "default": position.default,
        "life": _total(life, correlations(regime["life_correlation"], names=LIFE_MODULES)),
        "health": company.health,
        "non_life": company.non_life,
    }
    bscr = _total(basic, correlations(regime["basic_correlation"], names=BASIC_MODULES))
    return market | life | basic | {"bscr": bscr}


def _total(capitals: Mapping[str, float], matrix: Floats) -> float:
    return combined(np.array(list(capitals.values())), matrix)[0]


def _adjustments(
    gross: float, net: float, position: Position, company: Company, regime: Regime
) -> tuple[float, float]:
    """Operational risk (article 204), and what lower profit sharing absorbs (article 206)."""
    rules = regime["operational"]
    growth = max(company.premiums - (1 + rules["free_growth"]) * company.previous_premiums, 0.0)
    by_premiums = rules["premiums"] * (company.premiums + growth)
    by_provisions = rules["provisions"] * position.best_estimate
    operational = min(rules["share_of_basic"] * gross, max(by_premiums, by_provisions))
    return float(operational), max(min(gross - net, position.discretionary), 0.0)


def _risk_margin(
    gross: float, net: float, position: Position, company: Company, regime: Regime
) -> float:
    """The cost of holding capital for life risk alone, which runs off as the best estimate does."""
    operational, absorbed = _adjustments(gross, net, position, company, regime)
    rules, run_off = regime["risk_margin"], position.run_off
    capital = (gross + operational - absorbed) * run_off / (run_off[0] or np.inf)
    cost = rules["cost"] * np.maximum(
        rules["decay"] ** np.arange(len(run_off)), rules["least_share"]
    )
    return float((cost * capital * position.discounts).sum())


def _mcr(scr: float, position: Position, company: Company, regime: Regime) -> float:
    rules = regime["mcr"]
    linear = (
        rules["guaranteed"] * position.guaranteed - rules["discretionary"] * position.discretionary
    )
    least, most = (share * scr for share in rules["corridor"])
    floor = rules["absolute_floor"] if company.mcr_floor is None else company.mcr_floor
    return float(max(min(max(linear, least), most), floor))
