"""A run file and the tables that it names, read into a `Run`."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pdd_native import alm
from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native._base.log import note, tell
from pdd_native._base.regimes import Regime, describe
from pdd_native._base.text import listing
from pdd_native.alm._inputs.indices import with_named_indices
from pdd_native.alm._inputs.rows import CENTRAL, MAX_YEARS
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.io.alm import schema
from pdd_native.io.alm import tables as alm_tables
from pdd_native.io.alm.columns import index_name
from pdd_native.io.alm.savings import read_savings
from pdd_native.io.alm.scenarios import read_scenarios
from pdd_native.io.curves.readers import read_curves
from pdd_native.io.positions.assets import AssetFile, AssetFiles, Held
from pdd_native.io.regime import named_or_read
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs.curves import CurveSettings, curve_from, valuation_date
from pdd_native.positions.assets import FUND_INDICES
from pdd_native.rates import Curve
from pdd_native.solvency._shocks import market_lines, market_shocks

_CURVE_TOLERANCE = 1e-4
_FUND_VOLATILITIES = {"money_market": 0.0, "bond_fund": 0.05}


@dataclasses.dataclass(frozen=True)
class Origin:
    """What a run file holds besides its `Run`."""

    held: Held
    keys: schema.RunFile
    regime: Regime


def read_run(
    path: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
) -> alm.Run:
    """Read a TOML run file and the tables that it names.

    Parameters
    ----------
    path : path
        The run file. Paths in it are relative to it.
    overrides : mapping, optional
        Top-level keys to replace, as in ``{"seed": 7}``.
    options : ReadOptions, optional
        How to read what the tables leave open.

    Returns
    -------
    alm.Run

    Examples
    --------
    >>> from pathlib import Path
    >>> from pdd_native import io
    >>> _ = Path("assets.csv").write_text("asset_class,market_value,book_value\\nequity,120,100\\n")
    >>> _ = Path("curve.csv").write_text("maturity,rate\\n1,0.02\\n10,0.03\\n")
    >>> _ = Path("run.toml").write_text('years = 5\\nassets = "assets.csv"\\ncurve = "curve.csv"')
    >>> io.read_run("run.toml", overrides={"years": 10}).years
    10
    """

    path = Path(path).expanduser()
    return _Reader(path, schema.load(path, overrides or {}), options).run()


def read_unshocked(
    path: str | os.PathLike[str], overrides: Mapping[str, Any], options: ReadOptions | None
) -> alm.Run:
    """The run, for a job that brings its own shocks."""
    path = Path(path).expanduser()
    return _Reader(path, schema.load(path, overrides), options).run(shocked=False)


class _Reader:
    def __init__(self, path: Path, file: schema.RunFile, options: ReadOptions | None) -> None:
        self._path, self._file, self._options = path, file, options

    def run(self, *, shocked: bool = True) -> alm.Run:
        file = self._file
        with self._settings():
            checks.whole("years", file.years, 1, MAX_YEARS)
            checks.unique_ids("indices", map(index_name, file.indices))
        asked, files = self._regime_asked(shocked), self._asset_files()
        curve = self._curve(asked, file.date or files.date)
        date = valuation_date(file.date, files.date, curve)
        scenarios, regime = self._scenarios(), _regime(asked, date)
        held = files.held(date, self._fund_indices(scenarios))
        assets = held.assets
        cantons = tuple(dict.fromkeys(assets.canton.tolist()))
        flows = self._amounts(file.cash_flows, cantons, timed=True)
        gains = self._amounts(file.gains, cantons, timed=False)
        allocation = self._allocation(cantons)
        savings = read_savings(self._path, file, self._at, date, cantons, self._options)
        named = {x for table in (flows, gains) if table for x in np.unique(table.shock).tolist()}
        if isinstance(scenarios, alm.ScenarioTables):
            named |= {*scenarios._curves, *scenarios._returns}
        shocks = self._shocks(curve, regime, held, named) if shocked else []
        with self._settings():
            run = alm.Run(
                assets,
                curve,
                file.years,
                allocation=allocation,
                scenarios=scenarios,
                shocks=shocks,
                cash_flows=flows,
                gains=self._target_yield() or gains,
                indices=self._indices(assets),
                cantons={
                    name: alm.Canton(capitalisation_reserve=x.capitalisation_reserve, pre=x.pre)
                    for name, x in file.cantons.items()
                },
                rule=file.rule.applied_to(Rule.named(file.rule.name), "name"),
                reserve_floor=file.reserve_floor,
                levels=file.levels,
                seed=file.seed,
                liabilities=savings,
                bond_timing=file.bond_timing,
                risk_neutralisation=file.risk_neutralisation,
                _origin=Origin(held, file, regime),
            )
        _note_assumptions(run)
        return run

    def _curve(self, regime: Regime | None, date: dt.date | None) -> Curve:
        file = self._file
        with self._settings():
            settings = CurveSettings(
                compounding=file.compounding,
                curve_name=file.curve_name,
                curve_kind=file.curve_kind,
                extrapolate=file.extrapolate,
                ufr=file.ufr,
                last_liquid_point=file.last_liquid_point,
                volatility_adjustment=file.volatility_adjustment,
            )
        source = self._at(file.curve)
        return curve_from(source, settings, date=date, regime=regime, options=self._options)

    def _amounts(
        self, name: str | None, cantons: tuple[str, ...], *, timed: bool
    ) -> alm.Amounts | None:
        if name is None:
            return None
        years, options = self._file.years, self._options
        return alm_tables.read_amounts(self._at(name), cantons, years, options, timed=timed)

    def _allocation(self, cantons: tuple[str, ...]) -> alm.Allocation | None:
        if self._file.allocation is None:
            note("no_allocation", f"{self._path}: no allocation, so nothing is bought or sold")
            return None
        return alm_tables.read_allocation(self._at(self._file.allocation), cantons, self._options)

    def _target_yield(self) -> alm.TargetYield | None:
        cantons = self._file.cantons.items()
        targets = {name: x.target_yield for name, x in cantons if x.target_yield is not None}
        if targets and self._file.gains is not None:
            raise InputError("give either a table of gains or a target_yield, not both")
        return alm.TargetYield(targets) if targets else None

    def _at(self, name: str) -> Path:
        return self._path.parent / Path(name.replace("\\", "/")).expanduser()

    @contextmanager
    def _settings(self) -> Iterator[None]:
        """Faults found in here are the run file's own."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    def _asset_files(self) -> AssetFiles:
        entries = self._file.assets
        with self._settings():
            checks.unique_ids("assets", (f"{x.file} {x.canton or ''}".strip() for x in entries))
        files = [
            x.applied_to(
                AssetFile(self._at(x.file), layout=x.layout and self._at(x.layout)),
                "file",
                "layout",
            )
            for x in entries
        ]
        return AssetFiles(files, self._file.exchange_rates, self._options)

    def _fund_indices(self, scenarios: object) -> set[str]:
        """Those that funds may follow. An outside generator may have none."""
        names = set(FUND_INDICES.values()) if self._file.fund_indices else set()
        if isinstance(scenarios, alm.ScenarioTables):
            names &= {x for cube in scenarios._returns.values() for x in cube.labels.tolist()}
        return names

    def _indices(self, assets: alm.Assets) -> dict[str, alm.Index]:
        indices = {
            index_name(name): x.applied_to(alm.Index()) for name, x in self._file.indices.items()
        }
        if self._file.fund_indices and (indices or self._file.scenarios.kind == "hull-white"):
            for name, volatility in _FUND_VOLATILITIES.items():
                if name in assets.index and name not in indices:
                    indices[name] = alm.Index(volatility=volatility)
                    text = f"indices.{name} takes a volatility of {volatility:g}, and no dividend"
                    note("defaults", text)
        return indices

    def _files(self, names: dict[str, str]) -> Path | dict[str, Path]:
        paths = {label: self._at(name) for label, name in names.items()}
        return paths.get("", paths)

    def _scenarios(self) -> alm.Forward | alm.HullWhite | alm.ScenarioTables:
        keys = self._file.scenarios
        with self._settings():
            if keys.kind == "forward":
                return alm.Forward()
            if keys.kind == "hull-white":
                pairs = {
                    (index_name(first), index_name(second)): value
                    for first, others in keys.correlation.items()
                    for second, value in others.items()
                }
                return alm.HullWhite(
                    keys.count,
                    mean_reversion=keys.mean_reversion,
                    volatility=keys.volatility,
                    correlation=pairs,
                    sampling=keys.sampling,
                    target_error=keys.target_error,
                )
            if keys.curves is None:
                raise InputError("the key 'scenarios.curves' is missing")
        return read_scenarios(
            None if keys.returns is None else self._files(keys.returns),
            self._files(keys.curves),
            compounding=self._file.compounding,
            risk_neutral=keys.risk_neutral,
            options=self._options,
        )

    def _regime_asked(self, shocked: bool) -> Regime | None:
        keys = self._file.shocks
        if not (asked := self._file.regime or (keys and keys.regime)):
            return None
        with self._settings():
            if shocked and self._file.solvency is None and not (keys and keys.kind == "solvency2"):
                raise InputError('a regime needs shocks = "solvency2" in the run file')
            return named_or_read(str(self._at(asked)) if asked.endswith(".toml") else asked)

    def _shocks(
        self, curve: Curve, regime: Regime, held: Held, named_elsewhere: set[str]
    ) -> list[alm.Shock]:
        keys = self._file.shocks
        if keys is None:
            return []
        if keys.kind == "solvency2":
            with self._settings():
                shocks = _by_name(
                    *alm.solvency2_shocks(
                        curve,
                        symmetric_adjustment=keys.symmetric_adjustment,
                        regime=regime,
                        life=self._file.liabilities is not None,
                    )
                )
            shocks |= self._spread_and_currencies(keys, curve, regime, held)
        else:
            shocks = self._shocks_from_files(keys, curve)
        if keys.only is not None:
            with self._settings():
                names = [checks.choice("shock", x.lower(), [CENTRAL, *shocks]) for x in keys.only]
            return [shocks[name] for name in names if name != CENTRAL]
        idle = [
            x
            for name, x in shocks.items()
            if x == alm.Shock(x.name) and name not in named_elsewhere
        ]
        if idle:
            note(
                "shocks_not_run",
                f"not run, since they change nothing: {listing([x.name for x in idle], 20)}",
            )
        return [shock for shock in shocks.values() if shock not in idle]

    def _spread_and_currencies(
        self, keys: schema.Shocks, curve: Curve, regime: Regime, held: Held
    ) -> dict[str, alm.Shock]:
        """These need ratings and currencies. Version 1 runs them only if `only` names them."""
        assets = held.assets
        exposed = ((assets.asset_class == "bond") & assets.spread_risk) | (assets.currency != "")
        if keys.only is not None:
            if not any(name.lower().startswith(("spread", "currency")) for name in keys.only):
                return {}
        elif not exposed.any():
            return {}
        elif self._file.format_version == 1:
            note(
                "shocks_left_out",
                "the Solvency II shocks to spreads and currencies are not run; format_version = 2 "
                "runs them, and so does naming them under shocks.only",
            )
            return {}
        lines, notes = market_lines(held.inventory(), curve)
        tell(*notes)
        shocks = market_shocks(lines, curve, regime, 0.0, held.reporting.currency)
        return _by_name(*(x for x in shocks if x.name.startswith(("spread", "currency"))))

    def _shocks_from_files(self, keys: schema.Shocks, base: Curve) -> dict[str, alm.Shock]:
        if keys.table is None and keys.curves is None:
            raise InputError(f"{self._path}: shocks of kind 'files' need `table`, `curves` or both")
        shocks: dict[str, alm.Shock] = {}
        if keys.table is not None:
            shocks = _by_name(
                *alm_tables.read_shocks(
                    self._at(keys.table), self._options, life=self._file.liabilities is not None
                )
            )
        if keys.curves is not None:
            curves: Mapping[str, Curve] = read_curves(
                self._at(keys.curves),
                date=self._file.date,
                kind=self._file.curve_kind,
                compounding=self._file.compounding,
                options=self._options,
            )
            for name, curve in curves.items():
                if name.lower() != CENTRAL and curve != base:
                    shock = shocks.get(name.lower(), alm.Shock(name))
                    shocks[name.lower()] = dataclasses.replace(shock, curve=curve)
        return shocks


def _regime(asked: Regime | None, date: dt.date | None) -> Regime:
    """The rules asked for, or else those in force on `date`."""
    due = Regime.at(date)
    if asked and date is not None and asked.regulation != due.regulation:
        note(
            "regime_not_in_force",
            f"{describe(asked)} were asked for; {describe(due)} are in force on {date}",
        )
    return asked or due


def _by_name(*shocks: alm.Shock) -> dict[str, alm.Shock]:
    names = checks.unique_ids("shocks", (shock.name.lower() for shock in shocks))
    return dict(zip(names, shocks, strict=True))


def _note_assumptions(run: alm.Run) -> None:
    for name, table in (("cash_flows", run.cash_flows), ("gains", run.gains)):
        if not isinstance(table, alm.Amounts):
            continue
        lacking = [shock.name for shock in run.shocks if shock.name.lower() not in table.shock]
        if lacking and CENTRAL in table.shock:
            note(
                "central_rows_reused",
                f"{name}: the central rows also serve under {listing(lacking)}",
            )
        run_names = {"", CENTRAL, *(shock.name.lower() for shock in run.shocks)}
        if idle := sorted(set(np.unique(table.shock).tolist()) - run_names):
            note(
                "rows_left_out",
                f"{name}: left out the rows of shocks that are not run: {listing(idle)}",
            )
        numbers = np.unique(table.scenario[~np.isnan(table.scenario)])
        if len(numbers) > 1 and (extra := len(np.setdiff1d(numbers, run.scenarios.numbers))):
            note(
                "rows_left_out",
                f"{name}: left out the rows of {extra:,} scenarios that are not run",
            )
        if len(numbers) == 1 and len(run.scenarios.numbers) > 1:
            note(
                "scenario_reused",
                f"{name}: the rows of scenario {numbers[0]:.0f} serve in every scenario",
            )
    if not isinstance(run.scenarios, alm.ScenarioTables):
        return
    followed = set(np.unique(with_named_indices(run).index).tolist()) - {""}
    if calm := sorted(followed - set(run.indices)):
        note(
            "no_volatility",
            f"no volatility under [indices] for {listing(calm)}: the PDD test takes a straight "
            "path between year ends, which tends to overstate the provision",
        )
    opening = run.scenarios._curves[CENTRAL]
    if opening.first_year == 0:
        expected = run.curve.zero_rate(opening.labels, compounding=run.scenarios.compounding)
        if (gap := np.abs(opening.values["rate"][0].T - expected).max()) > _CURVE_TOLERANCE:
            note(
                "opening_curves_differ",
                f"the scenarios' curves of year 0 differ from the run's curve by up to "
                f"{gap * 1e4:.0f} bp, so bonds do not open at their market value",
            )
