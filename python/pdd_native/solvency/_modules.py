"""The six sub-modules of market risk. Articles are those of Delegated Regulation (EU) 2015/35."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.regimes import Regime
from pdd_native._base.regimes.overrides import CREDIT_STEPS
from pdd_native._base.result import Columns
from pdd_native.rates import Curve, Shocks
from pdd_native.rates._regulatory import Solvency2
from pdd_native.solvency._exposures import Exposures
from pdd_native.solvency._inventory import CATEGORIES

# An issuer is a separate name in each of these. What is in none of the others is corporate.
_KINDS_OF_NAME = ("corporate", "covered", "eea_sovereign", "other_sovereign", "property")


@dataclass(frozen=True)
class Module:
    """A sub-module's capital, each line's share of it, and what else it has to show."""

    capital: float
    shares: Floats
    figures: Mapping[str, float] = field(default_factory=dict)
    by_line: Columns = field(default_factory=dict)
    tables: Mapping[str, Columns] = field(default_factory=dict)


@dataclass(frozen=True)
class _UnderEach(Solvency2):
    """Several regimes' rate shocks as one family, which takes one pass over the payments."""

    others: Sequence[Regime]

    def moves(self, curve: Curve, times: Floats) -> tuple[Floats, Floats]:
        knots, moves = super().moves(curve, times)
        return knots, np.vstack(
            [moves, *(Solvency2(x).moves(curve, times)[1] for x in self.others)]
        )


def rate_losses(lines: Exposures, regimes: Sequence[Regime]) -> Floats:
    """By regime, then the rise and the fall, then by line."""
    names = map(str, range(2 * len(regimes)))
    losses = lines.rate_losses(Shocks._of(names, _UnderEach(regimes[0], regimes[1:])))
    return losses.reshape(len(regimes), 2, -1)


def interest(lines: Exposures, losses: Floats) -> Module:
    """Articles 165 to 167: the worse loss on assets less liabilities.

    Each is summed over currencies, and a gain in one does not offset a loss in another.
    """
    currency = lines.currency.places
    counted = np.array([x * (np.bincount(currency, x) > 0)[currency] for x in losses])
    # Where every currency gains, the figure shown is that gain.
    up, down = np.where(counted.any(axis=1), counted.sum(axis=1), losses.sum(axis=1)).tolist()
    shares = counted[0 if up > down else 1]
    figures = {"rate_up_loss": up, "rate_down_loss": down}
    return Module(float(shares.sum()), shares, figures, dict(zip(figures, losses, strict=True)))


def equity(lines: Exposures, regime: Regime, symmetric_adjustment: float) -> Module:
    """Articles 168 and 169: two types, added with a correlation."""
    losses = equity_losses(lines, regime, symmetric_adjustment)
    by_type = losses.sum(axis=1)
    capital, weights = combined(by_type, equity_correlations(regime))
    figures = {"equity_type1": float(by_type[0]), "equity_type2": float(by_type[1])}
    return Module(capital, weights @ losses, figures)


def equity_correlations(regime: Regime) -> Floats:
    return np.where(np.eye(2), 1.0, regime["equity"]["correlation"])


def equity_losses(lines: Exposures, regime: Regime, symmetric_adjustment: float) -> Floats:
    """By type and line. An adjustment past the regime's limit is cut to it."""
    rules, held = regime["equity"], lines.held
    adjustment = np.clip(
        symmetric_adjustment, -rules["adjustment_limit"], rules["adjustment_limit"]
    )
    losses = np.zeros((2, len(held)))
    for category in CATEGORIES["equity"]:
        holding, _, kind = category.rpartition("_")
        fall = rules[holding] if holding else np.clip(rules[kind] + adjustment, 0, 1)
        chosen = lines.of(category)
        losses[("type1", "type2").index(kind), chosen] = fall * held[chosen]
    return losses


def property_risk(lines: Exposures, regime: Regime) -> Module:
    """Article 174."""
    losses = np.where(lines.of("property"), regime["property"]["fall"] * lines.held, 0.0)
    return Module(float(losses.sum()), losses)


def spread(lines: Exposures, regime: Regime) -> Module:
    """Articles 176 and 180."""
    stresses = _spread_stresses(lines, regime)
    losses = np.nan_to_num(stresses) * lines.held
    return Module(float(losses.sum()), losses, by_line={"spread_stress": stresses})


def _spread_stresses(lines: Exposures, regime: Regime) -> Floats:
    """The share of its value that each bond loses; NaN for other lines."""
    rules = regime["spread"]
    bands, years = np.array(rules["bands"]), np.maximum(lines.duration, rules["least_duration"])
    step_numbers = np.nan_to_num(lines.credit_step, nan=CREDIT_STEPS.index("unrated")).astype(
        np.intp
    )
    stresses = np.full(len(years), np.nan)
    for name in CATEGORIES["bond"]:
        chosen, table = np.flatnonzero(lines.of(name)), rules[name]
        rows = [table.get(x) or table.get("any") or rules["corporate"][x] for x in CREDIT_STEPS]
        start, slope = (np.array([row[key] for row in rows]) for key in ("start", "slope"))
        # A duration on the edge of two bands belongs to the lower one.
        band = np.maximum(np.searchsorted(bands, years[chosen]) - 1, 0)
        cell = step_numbers[chosen], band
        stresses[chosen] = np.minimum(start[cell] + slope[cell] * (years[chosen] - bands[band]), 1)
    return stresses


def concentration(lines: Exposures, regime: Regime) -> Module:
    """Articles 182 to 187: the excess of each name, added as a root of squares."""
    rules, held = regime["concentration"], lines.held
    chosen = np.flatnonzero(held > 0)
    values = held[chosen]
    kind_of_line = np.zeros(len(chosen), np.intp)
    for number, name in enumerate(_KINDS_OF_NAME):
        kind_of_line[lines.of(name)[chosen]] = number
    numbers = lines.issuer[chosen] * len(_KINDS_OF_NAME) + kind_of_line
    used = np.bincount(numbers) > 0
    names, name_of = np.flatnonzero(used), (np.cumsum(used) - 1)[numbers]
    issuer, kind = np.divmod(names, len(_KINDS_OF_NAME))
    exposure = np.bincount(name_of, values, len(names))
    rated = lines.of(*CATEGORIES["bond"])[chosen] & ~np.isnan(lines.credit_step[chosen])
    steps = np.where(rated, lines.credit_step[chosen], rules["unrated_step"])
    # Rounding first keeps a mean of 2.0000000000000004 from going up to 3.
    mean_step = (np.bincount(name_of, values * steps, len(names)) / exposure).round(9)
    step = np.ceil(mean_step).astype(np.intp)
    threshold, factor = (
        np.array([rules[name][key] for name in _KINDS_OF_NAME])[kind, step]
        for key in ("threshold", "factor")
    )
    excess = np.maximum(exposure - threshold * values.sum(), 0)
    charges = factor * excess
    capital = float(np.linalg.norm(charges))
    shares = np.zeros(len(held))
    shares[chosen] = (charges**2 / (capital or 1.0) / exposure)[name_of] * values
    shown = _largest_first(charges)
    table = {
        "issuer": [lines.issuer_names[number] for number in issuer[shown].tolist()],
        "kind": np.array(_KINDS_OF_NAME)[kind[shown]],
        "credit_step": np.where(kind == _KINDS_OF_NAME.index("property"), np.nan, step)[shown],
        "exposure": exposure[shown],
        "threshold": threshold[shown] * values.sum(),
        "factor": factor[shown],
        "capital": charges[shown],
    }
    return Module(capital, shares, tables={"concentrations": table})


def currency(lines: Exposures, regime: Regime, home: str) -> Module:
    """Article 188: the worse move of each foreign currency, added up."""
    rules = regime["currency"]
    foreign = np.flatnonzero(lines.counted & (lines.currency != home))
    codes, code_of = lines.currency.words.astype(str), lines.currency.places[foreign]
    net = np.bincount(code_of, lines.value[foreign], len(codes)).astype(float)
    moves = np.select([net > 0, net < 0], [rules["fall"], -rules["rise"]], 0.0)
    shares = np.zeros(len(lines.value))
    shares[foreign] = moves[code_of] * lines.value[foreign]
    shown = _largest_first(moves * net)
    table: dict[str, Any] = {
        "currency": codes[shown],
        "net_position": net[shown],
        "capital": (moves * net)[shown],
    }
    return Module(float(moves @ net), shares, tables={"currencies": table})


def combined(capitals: Floats, correlations: Floats) -> tuple[float, Floats]:
    """The total, and its derivative in each part. Parts times derivatives add up to the total."""
    total = float(np.sqrt(capitals @ correlations @ capitals))
    return total, correlations @ capitals / (total or 1.0)


def _largest_first(amounts: Floats) -> NDArray[np.intp]:
    positive = np.flatnonzero(amounts > 0)
    return positive[np.argsort(-amounts[positive], kind="stable")]
