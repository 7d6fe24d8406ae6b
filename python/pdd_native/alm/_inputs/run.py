"""Everything that defines a projection."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.columns import vector
from pdd_native._base.errors import InputError
from pdd_native._base.regimes import Regime
from pdd_native._base.result import Frozen, Provenance, checksum
from pdd_native.alm._engine.liabilities import Opens, described
from pdd_native.alm._inputs import rows
from pdd_native.alm._inputs.allocation import Allocation
from pdd_native.alm._inputs.amounts import Amounts, FlowModel, GainModel, TargetYield
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.shocks import CHANGES, LIFE_CHANGES, OTHER_CHANGES, Shock
from pdd_native.alm._scenarios.generated import Forward, HullWhite, Index
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.rates import Curve
from pdd_native.rates._curve import as_curve, curve_checksum

_MAX_SERIES = 250_000


@dataclass(frozen=True, kw_only=True)
class Canton:
    """The reserves of a ring-fenced fund at the start.

    Parameters
    ----------
    capitalisation_reserve : float, default 0
        An amount, in the assets' currency.
    pre : float, default 0
        The provision pour risque d'exigibilité, likewise.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Canton(capitalisation_reserve=4)
    Canton(capitalisation_reserve=4.0, pre=0.0)
    """

    capitalisation_reserve: float = 0.0
    pre: float = 0.0

    def __post_init__(self) -> None:
        reserve = checks.number("capitalisation_reserve", self.capitalisation_reserve)
        object.__setattr__(self, "capitalisation_reserve", reserve)
        object.__setattr__(self, "pre", checks.number("pre", self.pre, "non-negative"))


@dataclass(frozen=True, eq=False, repr=False)
class Run(Frozen):
    """A projection's inputs. Vary one with `dataclasses.replace`.

    Parameters
    ----------
    assets : Assets
        What is held at the start.
    curve : Curve or float
        The unshocked zero curve, or one continuously compounded rate as a decimal.
    years : int
        How many to project, up to 150.
    allocation : Allocation, optional
        Target weights. Without them nothing is bought or sold.
    scenarios : Forward, HullWhite or ScenarioTables, default Forward()
        How rates and indices move.
    shocks : sequence of Shock, default ()
        Each is projected after the unshocked case, `central`.
    cash_flows : Amounts or callable, optional
        A table, or a function of a `State` that returns amounts by timing.
    gains : Amounts, TargetYield or callable, optional
        Gains to realise: a table, a target, or a function of a `State`.
    indices : mapping of str to Index, optional
        Volatility and dividend yield by index name.
    cantons : mapping of str to Canton, optional
        Opening reserves by canton name.
    rule : Rule or str, default "french"
        When a loss has lasted.
    reserve_floor : bool, default True
        Whether the capitalisation reserve stops at zero.
    levels : sequence of float, default (0.05, 0.5, 0.95)
        Of the quantiles over scenarios.
    seed : int, default 0
        Of every random draw. Shocks share their draws.
    liabilities : Savings or Liabilities, optional
        A model that sets the flows and the gains, in place of `cash_flows` and `gains`.
    bond_timing : {"yearly", "exact"}, default "yearly"
        Whether opening bonds pay yearly until their maturity rounded up, or on their true
        dates.
    risk_neutralisation : {"nominal", "spread"}, default "nominal"
        How a bond's flows are brought to its market value: all in proportion, or by the spread
        that its `nominal` implies, which gives a risky bond its true duration.

    Examples
    --------
    >>> from pdd_native import alm
    >>> alm.Run(alm.Assets("equity", 100, 90), 0.02, 3)
    Run(Assets(1 lines worth 100.00), 3 years, Forward(), shocks: central)
    """

    assets: Assets
    curve: Curve
    years: int
    _: KW_ONLY
    allocation: Allocation | None = None
    scenarios: Forward | HullWhite | ScenarioTables = field(default_factory=Forward)
    shocks: Sequence[Shock] = ()
    cash_flows: Amounts | FlowModel | None = None
    gains: Amounts | GainModel | None = None
    indices: Mapping[str, Index] = field(default_factory=dict)
    cantons: Mapping[str, Canton] = field(default_factory=dict)
    rule: Rule = field(default_factory=Rule)
    reserve_floor: bool = True
    levels: Sequence[float] = (0.05, 0.5, 0.95)
    seed: int = 0
    liabilities: Opens | None = None
    bond_timing: str = "yearly"
    risk_neutralisation: str = "nominal"
    _origin: Any = None  # what else its run file holds, for the solvency ratio

    def __post_init__(self) -> None:
        checks.instance("assets", self.assets, Assets)
        self._set(curve=as_curve(self.curve))
        if self.allocation is not None:
            checks.instance("allocation", self.allocation, Allocation)
        if not isinstance(self.scenarios, Forward | HullWhite | ScenarioTables):
            raise InputError("scenarios must be Forward(), HullWhite(...) or ScenarioTables(...)")
        self._set(rule=as_rule(self.rule))
        if self.rule.window > 1:
            raise InputError("the rule's window must be at most a year in a yearly projection")
        if not isinstance(self.shocks, Sequence):
            raise InputError(f"shocks must be a list of Shock, got {self.shocks!r:.60}")
        levels = checks.numbers("levels", vector("levels", self.levels), "non-negative", at_most=1)
        rows.at_most("levels", len(levels), 101)
        self._set(
            years=checks.whole("years", self.years, 1, rows.MAX_YEARS),
            shocks=tuple(checks.instance("shocks", shock, Shock) for shock in self.shocks),
            indices=_by_name("indices", self.indices, Index),
            cantons=_by_name("cantons", self.cantons, Canton),
            reserve_floor=checks.flag("reserve_floor", self.reserve_floor),
            levels=tuple(np.unique(levels).tolist()),
            seed=checks.seed(self.seed),
            bond_timing=checks.choice("bond_timing", self.bond_timing, ("yearly", "exact")),
        )
        checks.choice("risk_neutralisation", self.risk_neutralisation, ("nominal", "spread"))
        for shock in self.shocks:
            if len(shock.lines) not in (0, len(self.assets)):
                raise InputError(
                    f"lines of shock {shock.name!r} must hold one change for each of the "
                    f"{len(self.assets):,} lines of assets, got {len(shock.lines):,}"
                )
        checks.unique_ids("shocks", (shock.name.lower() for shock in all_shocks(self)))
        cantons = canton_names(self)
        rows.at_most("shocks", len(self.shocks), rows.MAX_SHOCKS)
        rows.at_most("cantons", len(cantons), rows.MAX_CANTONS)
        series = len(all_shocks(self)) * len(cantons) * self.years
        rows.at_most("shocks times cantons times years", series, _MAX_SERIES)
        for name, canton in self.cantons.items():
            checks.choice("canton", name, cantons)
            if self.reserve_floor and canton.capitalisation_reserve < 0:
                raise InputError(f"capitalisation_reserve of {name!r} is under its floor of 0")
        _check_amounts("cash_flows", self.cash_flows, cantons)
        _check_amounts("gains", self.gains, cantons)
        _check_liabilities(self, cantons)

    def __repr__(self) -> str:
        shocks = ", ".join(shock.name for shock in all_shocks(self))
        return f"Run({self.assets}, {self.years} years, {self.scenarios}, shocks: {shocks})"


def all_shocks(run: Run) -> tuple[Shock, ...]:
    return (Shock(rows.CENTRAL), *run.shocks)


def canton_names(run: Run) -> tuple[str, ...]:
    """In order of first appearance."""
    return tuple(dict.fromkeys(run.assets.canton.tolist()))


def regimes_of(run: Run) -> tuple[Regime, ...]:
    """The Solvency II rules that the run's shocks come from."""
    return tuple(dict.fromkeys(shock.regime for shock in run.shocks if shock.regime))


def provenance_of(run: Run) -> Provenance:
    model = run.scenarios
    kind = {Forward: "forward", HullWhite: "hull-white", ScenarioTables: "files"}[type(model)]
    scenarios: dict[str, Any] = {"kind": kind, "count": len(model.numbers)}
    inputs = {"curve": curve_checksum(run.curve)}
    if isinstance(model, HullWhite):
        scenarios |= asdict(model)
        scenarios["correlation"] = {"/".join(pair): x for pair, x in model.correlation.items()}
    if isinstance(model, ScenarioTables):
        scenarios["risk_neutral"] = model.risk_neutral
        inputs["scenarios"] = model._checksum()
    settings: dict[str, Any] = {
        "years": run.years,
        "scenarios": scenarios,
        "shocks": [shock.name for shock in all_shocks(run)],
        "indices": {name: asdict(index) for name, index in run.indices.items()},
        "cantons": {name: asdict(canton) for name, canton in run.cantons.items()},
        "rule": asdict(run.rule),
        "reserve_floor": run.reserve_floor,
        "levels": list(run.levels),
        "bond_timing": run.bond_timing,
        "risk_neutralisation": run.risk_neutralisation,
    }
    if regimes := regimes_of(run):
        settings["regime"] = ", ".join(regime.name for regime in regimes)
    for name in ("assets", "allocation", "cash_flows", "gains", "liabilities"):
        given = getattr(run, name)
        if isinstance(given, rows.Rows):
            inputs[name] = given._checksum()
        elif isinstance(given, TargetYield):
            settings["target_yield"] = given.rate
        elif given is not None:
            settings[name] = getattr(given, "__qualname__", type(given).__qualname__)
    own, tables = described(run.liabilities)._record()
    settings |= {"liabilities": own} if own else {}
    inputs |= tables
    for shock in run.shocks:
        curve = shock.curve and curve_checksum(shock.curve)
        more = (
            (x, size)
            for x in (*LIFE_CHANGES, *OTHER_CHANGES, "lines")
            if (size := getattr(shock, x))
        )
        inputs[f"shock {shock.name}"] = checksum(
            curve, *(getattr(shock, x) for x in CHANGES), *more
        )
    return Provenance(settings=settings, seed=run.seed, inputs=inputs)


def _by_name(what: str, values: Mapping[str, Any], kind: type) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"{what} must map names to {kind.__name__}, got {values!r:.60}")
    return {str(name): checks.instance(f"{what}[{name!r}]", values[name], kind) for name in values}


def _check_liabilities(run: Run, cantons: tuple[str, ...]) -> None:
    model = run.liabilities
    if model is None:
        return
    if isinstance(model, type) or not callable(getattr(model, "open", None)):
        raise InputError(
            f"liabilities must be Savings(...) or an object like alm.Liabilities, got {model!r:.60}"
        )
    if run.cash_flows is not None or run.gains is not None:
        raise InputError(
            "liabilities set the flows and the gains themselves: remove cash_flows, gains and any "
            "target_yield"
        )
    described(model)._check(cantons)


def _check_amounts(what: str, given: object, cantons: tuple[str, ...]) -> None:
    names: list[str] = []
    if isinstance(given, Amounts):
        names = np.unique(given.canton).tolist()
        if "" in names and len(cantons) > 1:
            raise InputError(f"{what} must name a canton on every row, since there are several")
    elif isinstance(given, TargetYield) and isinstance(given.rate, Mapping):
        names = list(given.rate)
    elif given is not None and not callable(given):
        raise InputError(f"{what} must be Amounts or a function, got {given!r:.60}")
    for name in filter(None, names):
        checks.choice(f"canton in {what}", name, cantons)
