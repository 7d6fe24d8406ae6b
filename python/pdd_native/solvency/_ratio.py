"""The solvency ratio: one projection under every shock, then each regime's capital."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pdd_native import alm
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note, distinct
from pdd_native._base.regimes import NAMES, Regime, checked_adjustment
from pdd_native._base.result import checksum
from pdd_native.alm._inputs.rows import CENTRAL
from pdd_native.alm._inputs.shocks import life_shocks
from pdd_native.alm._results.figures import canton_figure, model_figures
from pdd_native.alm._results.valuation import Valuation
from pdd_native.alm._scenarios.sobol import batch_sizes
from pdd_native.rates import Shocks
from pdd_native.solvency import _modules
from pdd_native.solvency._capital import (
    Capital,
    Change,
    Company,
    Position,
    capital_of,
    default_capital,
)
from pdd_native.solvency._inventory import Inventory, inventory_checksum
from pdd_native.solvency._ratio_result import SolvencyRatio
from pdd_native.solvency._shocks import market_lines, market_shocks

SCOPE = (
    "this is the standard formula for a savings fund in run-off, and no regulatory filing. Left "
    "out: tiers and subordinated debt, the PPB as surplus funds, ring-fencing, reinsurance, "
    "transitional measures, future premiums and unit-linked business"
)
SOURCES = (
    "the correlations of life risks and of the basic SCR, and the figures for default risk, the "
    "risk margin and the MCR, come from secondary sources and were not checked against the legal "
    "text"
)
_NOTABLE_GAP, _SAFE_ERRORS = 0.02, 3


@dataclass(frozen=True)
class _Rules:
    """A regime, the name under which each of its shocks is run, and what is not projected."""

    regime: Regime
    run_as: dict[str, str]
    concentration: float
    default: float


class StandardFormula:
    """`run` is the projection to make, and `result` what follows from it."""

    def __init__(
        self,
        run: alm.Run,
        inventory: Inventory,
        regime: Regime,
        symmetric_adjustment: float,
        company: Company,
    ) -> None:
        _require_same_lines(run, inventory)
        self._inventory, self._regime, self._company = inventory, regime, company
        self._adjustment = checked_adjustment(regime, symmetric_adjustment)
        self._lines, self._notes = market_lines(inventory, run.curve)
        self._life = {shock.name for shock in life_shocks(regime)}
        # A shock that changes nothing is not run, and one that regimes share is run once.
        self._shocks: dict[alm.Shock, alm.Shock] = {alm.Shock("any"): alm.Shock(CENTRAL)}
        regimes = {regime.name: regime} | {x: Regime.named(x) for x in NAMES if x != regime.name}
        if isinstance(run.scenarios, alm.ScenarioTables):
            regimes = self._those_with_scenarios(regimes, run.scenarios)
        self._rules = {name: self._rules_of(rules, run) for name, rules in regimes.items()}
        self.run = replace(run, shocks=list(self._shocks.values())[1:], levels=())

    def result(self, projection: alm.Projection) -> SolvencyRatio:
        valuation = projection._valuation
        if valuation is None or "guaranteed" not in valuation.batches:
            raise InputError(
                "liabilities must give pv_policyholders, pv_guaranteed and pv_shareholder"
            )
        if "own_funds" not in projection._model_names:
            raise InputError("liabilities must give own_funds, from which deferred tax follows")
        chosen = self._rules[self._regime.name]
        positions = {x: self._position(projection, valuation, y) for x, y in self._rules.items()}
        capitals = {name: self._capital(x, self._rules[name]) for name, x in positions.items()}
        others = {}
        if (other := valuation.without_pdd) is not None:
            for name, rules in self._rules.items():
                others[name] = self._capital(self._position(projection, other, rules), rules).ratio
        position, capital = positions[self._regime.name], capitals[self._regime.name]
        settings = projection.provenance.settings | vars(self._company)  # type: ignore[operator]
        settings |= {
            "regime": self._regime.name,
            "valuation_date": self._inventory.date and str(self._inventory.date),
            "symmetric_adjustment": self._adjustment,
            "reporting_currency": self._inventory.reporting_currency,
        }
        inputs = {
            **projection.provenance.inputs,
            "inventory": inventory_checksum(self._inventory),
            "parameters": checksum(self._regime._sections),
        }
        errors = self._errors(projection, valuation)
        own = [*self._notes, *self._rate_notes(position, capital, chosen)]
        own += _close_call(position, errors[self._regime.name])
        inherited = (note for note in projection.notes if note.code != "regime")
        return SolvencyRatio(
            ratio=capital.ratio,
            standard_error=errors[self._regime.name]["ratio"],
            scr=capital.scr,
            mcr=capital.mcr,
            own_funds=capital.own_funds,
            best_estimate=position.best_estimate,
            risk_margin=capital.risk_margin,
            regime=self._regime,
            by_regime={name: each.ratio for name, each in sorted(capitals.items())},
            ratio_without_pdd=others.get(self._regime.name),
            projection=projection,
            _position=position,
            _capitals=dict(sorted(capitals.items())),
            _errors=errors,
            _without_pdd=others,
            notes=distinct((Note("scope", SCOPE), Note("caveat", SOURCES), *own, *inherited)),
            provenance=replace(projection.provenance, settings=settings, inputs=inputs),
        )

    def _those_with_scenarios(
        self, regimes: dict[str, Regime], tables: alm.ScenarioTables
    ) -> dict[str, Regime]:
        """Files hold the scenarios of each rate shock, and may have those of one regime only."""
        lacking = [x for x in list(regimes)[1:] if f"rates_up_{x}" not in tables._curves]
        for name in lacking:
            text = f"no scenarios under rates_up_{name} and rates_down_{name}, so no {name} ratio"
            self._notes.append(Note("regime_left_out", text))
        return {name: rules for name, rules in regimes.items() if name not in lacking}

    def _rules_of(self, regime: Regime, run: alm.Run) -> _Rules:
        lines, home, run_as = self._lines, self._inventory.reporting_currency, {}
        market = market_shocks(lines, run.curve, regime, self._adjustment, home)
        for shock in (*market, *life_shocks(regime)):
            name = shock.name if regime is self._regime else f"{shock.name}_{regime.name}"
            content = replace(shock, name="any", regime=None)
            run_as[shock.name] = self._shocks.setdefault(content, replace(shock, name=name)).name
        cash = lines.asset_class == "cash"
        unnamed = cash & (self._inventory.issuer == "")
        if np.count_nonzero(unnamed) > 1:
            self._notes.append(Note("one_bank", "cash with no issuer is taken to be at one bank"))
        banks = np.where(unnamed, -1, lines.issuer)
        default = default_capital(lines.value[cash], banks[cash], lines.credit_step[cash], regime)
        return _Rules(regime, run_as, _modules.concentration(lines, regime).capital, default)

    def _position(
        self,
        projection: alm.Projection,
        valuation: Valuation,
        rules: _Rules,
        kept: NDArray[np.bool_] | slice = slice(None),
    ) -> Position:
        """From the batches of scenarios that are `kept`."""
        count = batch_sizes(projection.scenarios)[kept].sum()
        best, guaranteed = (
            valuation.batches[name][:, :-1, kept].sum(axis=-1) / count
            for name in ("best_estimate", "guaranteed")
        )
        assets, shocks = valuation.columns["market_value"][:, -1], {}
        for name, label in rules.run_as.items():
            at = projection.shocks.index(label)
            rise = best[at] - best[0]
            # A life shock applies only to the cantons whose best estimate it raises.
            applies = (rise > 0) | (name not in self._life)
            changes = (
                assets[0] - assets[at],
                (guaranteed[at] - guaranteed[0]) @ applies,
                rise @ applies,
            )
            shocks[name] = Change(*map(float, changes))
        opening, curve = projection._means[0, 0], self.run.curve
        own_funds = opening[:, model_figures(projection._model_names)["own_funds"]]
        reserve = opening[:, canton_figure("capitalisation_reserve")]
        years = np.arange(projection.years)
        later = np.cumsum(valuation.payments[:0:-1])[::-1] / curve.discount(years)
        return Position(
            assets=float(assets[0]),
            best_estimate=float(best[0].sum()),
            guaranteed=float(guaranteed[0].sum()),
            statutory_equity=float((own_funds + reserve).sum()),
            concentration=rules.concentration,
            default=rules.default,
            shocks=shocks,
            run_off=later * (best[0].sum() / (later[0] or np.inf)),
            discounts=(curve.basic or curve).discount(years + 1),
        )

    def _capital(self, position: Position, rules: _Rules) -> Capital:
        return capital_of(position, self._company, rules.regime)

    def _errors(
        self, projection: alm.Projection, valuation: Valuation
    ) -> dict[str, dict[str, float]]:
        """By regime and figure, from the answers that leave out one batch of scenarios each."""
        batches, errors = len(batch_sizes(projection.scenarios)), {}
        all_but_one = list(~np.eye(batches, dtype=bool)) if batches > 1 else [slice(None)]
        for name, rules in self._rules.items():
            positions = [self._position(projection, valuation, rules, x) for x in all_but_one]
            answers = [_figures(x, self._capital(x, rules)) for x in positions]
            errors[name] = {
                figure: float(np.std([x[figure] for x in answers]) * np.sqrt(batches - 1))
                for figure in answers[0]
            }
        return errors

    def _rate_notes(self, position: Position, capital: Capital, rules: _Rules) -> Iterator[Note]:
        """Where the projection's loss under the rate shock is not that of the market module."""
        lines, shock = self._lines, capital.binding[0]
        up, down = lines.rate_losses(Shocks.solvency2(regulation=rules.regime))
        losses: Floats = up if shock == "rates_up" else down
        exact, projected = float(losses.sum()), position.shocks[shock].asset_loss
        if abs(projected - exact) > _NOTABLE_GAP * abs(exact):
            yield Note(
                "rate_losses_differ",
                f"WARNING: under {shock}, the assets lose {projected:z,.2f} as they are projected, "
                f"and {exact:z,.2f} line by line; format_version = 2 models bonds more closely, "
                "but for those that amortise",
                amounts=abs(projected - exact),
            )
        foreign = lines.currency != self._inventory.reporting_currency
        if (gain := -losses[foreign].sum()) > 0:
            yield Note(
                "foreign_gain_counted",
                f"under {shock}, foreign bonds gain {gain:,.2f}. It is shared with the contracts, "
                "and so counted, whereas the market SCR counts no gain in another currency",
                amounts=gain,
            )


def _figures(position: Position, capital: Capital) -> Mapping[str, float]:
    return capital.figures() | {
        "best_estimate": position.best_estimate,
        "rate_gap": _rate_gap(position),
    }


def _rate_gap(position: Position) -> float:
    """How much more the rise in rates loses than the fall, net."""
    return position.shocks["rates_up"].net - position.shocks["rates_down"].net


def _close_call(position: Position, errors: Mapping[str, float]) -> Iterator[Note]:
    if abs(_rate_gap(position)) < _SAFE_ERRORS * errors["rate_gap"]:
        yield Note(
            "rate_shock_unsure",
            "WARNING: the two rate shocks lose about the same, so other scenarios could make the "
            "other one bind, and move the ratio by more than its standard error: run more",
        )


def _require_same_lines(run: alm.Run, inventory: Inventory) -> None:
    values = run.assets.market_value
    if len(inventory) != len(values) or not np.allclose(inventory.market_value, values, atol=0):
        raise InputError(
            "inventory must hold the lines of the run's assets, in their order and at their values"
        )
    if run.liabilities is None:
        raise InputError("the solvency ratio needs liabilities; the market SCR needs none")
