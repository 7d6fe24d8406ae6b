"""A run file and the tables that it names, read into a `Run`."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pdd_native import alm
from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.regimes import Regime, describe
from pdd_native._base.text import listing
from pdd_native.alm._inputs.indices import with_named_indices
from pdd_native.alm._inputs.rows import CENTRAL, MAX_YEARS
from pdd_native.impairment import Rule
from pdd_native.io.alm import tables as alm_tables
from pdd_native.io.alm.columns import index_name
from pdd_native.io.alm.savings import read_savings
from pdd_native.io.alm.scenarios import read_scenarios
from pdd_native.io.curves.readers import read_curve, read_curves
from pdd_native.io.positions.assets import AssetFile, read_asset_files
from pdd_native.io.regime import named_or_read
from pdd_native.io.tables.options import ReadOptions
from pdd_native.rates import Curve

if TYPE_CHECKING:
    from pdd_native.io.alm import schema

_CURVE_TOLERANCE = 1e-4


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


class _Reader:
    def __init__(self, path: Path, file: schema.RunFile, options: ReadOptions | None) -> None:
        self._path, self._file, self._options = path, file, options

    def run(self) -> alm.Run:
        file, options = self._file, self._options
        with self._settings():
            years = checks.whole("years", file.years, 1, MAX_YEARS)
        curve = read_curve(self._at(file.curve), name=file.curve_name, **self._curve_options())
        date = file.date or curve.date
        regime = self._regime(date)
        if file.extrapolate is not None:
            curve = _extrapolated(curve, regime)
        assets = self._assets(date)
        cantons = list(dict.fromkeys(assets.canton.tolist()))
        tables: dict[str, Any] = {
            name: alm_tables.read_amounts(
                self._at(source), cantons, years, options, timed=name == "cash_flows"
            )
            for name, source in (("cash_flows", file.cash_flows), ("gains", file.gains))
            if source is not None
        }
        named = {shock for table in tables.values() for shock in np.unique(table.shock).tolist()}
        if file.allocation is None:
            note("no_allocation", f"{self._path}: no allocation, so nothing is bought or sold")
        else:
            tables["allocation"] = alm_tables.read_allocation(
                self._at(file.allocation), cantons, options
            )
        savings = read_savings(self._path, file, self._at, date, tuple(cantons), options)
        scenarios = self._scenarios()
        if isinstance(scenarios, alm.ScenarioTables):
            named |= {*scenarios._curves, *scenarios._returns}
        shocks = self._shocks(curve, regime, named)
        with self._settings():
            targets = {
                name: x.target_yield
                for name, x in file.cantons.items()
                if x.target_yield is not None
            }
            if targets and file.gains is not None:
                raise InputError("give either a table of gains or a target_yield, not both")
            if targets:
                tables["gains"] = alm.TargetYield(targets)
            checks.unique_ids("indices", map(index_name, file.indices))
            changes = file.rule.model_dump(exclude={"name"}, exclude_none=True)
            run = alm.Run(
                assets,
                curve,
                years,
                scenarios=scenarios,
                shocks=shocks,
                indices={
                    index_name(name): alm.Index(**x.model_dump())
                    for name, x in file.indices.items()
                },
                cantons={
                    name: alm.Canton(capitalisation_reserve=x.capitalisation_reserve, pre=x.pre)
                    for name, x in file.cantons.items()
                },
                rule=dataclasses.replace(Rule.named(file.rule.name), **changes),
                reserve_floor=file.reserve_floor,
                levels=file.levels,
                seed=file.seed,
                liabilities=savings,
                bond_timing=file.bond_timing,
                **tables,
            )
        _note_assumptions(run)
        return run

    def _at(self, name: str) -> Path:
        return self._path.parent / Path(name.replace("\\", "/")).expanduser()

    def _curve_options(self) -> dict[str, Any]:
        file = self._file
        return {
            "date": file.date,
            "kind": file.curve_kind,
            "compounding": file.compounding,
            "options": self._options,
        }

    @contextmanager
    def _settings(self) -> Iterator[None]:
        """Faults found in here are the run file's own."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    def _assets(self, date: DateLike | None) -> alm.Assets:
        entries = self._file.assets
        with self._settings():
            checks.unique_ids("assets", (f"{x.file} {x.canton or ''}".strip() for x in entries))
        files = [AssetFile(self._at(x.file), **x.model_dump(exclude={"file"})) for x in entries]
        return read_asset_files(files, date, self._file.exchange_rates, self._options)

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

    def _regime(self, date: dt.date | None) -> Regime:
        """The rules asked for, or else those in force on `date`."""
        keys, due = self._file.shocks, Regime.at(date)
        asked = self._file.regime or (keys and keys.regime)
        if not asked:
            return due
        with self._settings():
            if keys is None or keys.kind != "solvency2":
                raise InputError('a regime needs shocks = "solvency2" in the run file')
            regime = named_or_read(str(self._at(asked)) if asked.endswith(".toml") else asked)
        if date is not None and regime.regulation != due.regulation:
            note(
                "regime_not_in_force",
                f"{describe(regime)} were asked for; {describe(due)} are in force on {date}",
            )
        return regime

    def _shocks(self, curve: Curve, regime: Regime, named_elsewhere: set[str]) -> list[alm.Shock]:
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
                self._at(keys.curves), **self._curve_options()
            )
            for name, curve in curves.items():
                if name.lower() != CENTRAL and curve != base:
                    shock = shocks.get(name.lower(), alm.Shock(name))
                    shocks[name.lower()] = dataclasses.replace(shock, curve=curve)
        return shocks


def _extrapolated(curve: Curve, regime: Regime) -> Curve:
    """By the 2027 method, keeping the rates up to its first smoothing point."""
    rules = regime if regime.regulation == Regime.named("2027").regulation else Regime.named("2027")
    last, ufr = rules["extrapolation"]["first_smoothing_point"], rules["extrapolation"]["ufr"]
    ufr = ufr if curve.ufr is None else curve.ufr
    liquid = np.union1d(curve.maturities, np.arange(1, last + 1))
    liquid = liquid[(liquid > 0) & (liquid <= last)]
    note(
        "curve_extrapolated",
        f"curve extrapolated past {last:g} years by the 2027 method, to {ufr:.2%}",
    )
    rates = curve.zero_rate(liquid, compounding="annual")
    return Curve.extrapolated(liquid, rates, ufr=ufr, regime=rules, date=curve.date)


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
