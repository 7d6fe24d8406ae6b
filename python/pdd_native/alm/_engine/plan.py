"""A run prepared once, and cut into blocks of scenarios that can be sent anywhere."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native.alm._engine.bonds import Ladder, ladder_of
from pdd_native.alm._engine.index_lines import IndexGroups, group_lines, new_line_indices
from pdd_native.alm._engine.liabilities import GivenAmounts, Opens, described
from pdd_native.alm._engine.opening_bonds import (
    BondRules,
    OpeningBonds,
    Places,
    bond_rows,
    in_batches,
)
from pdd_native.alm._engine.opening_values import shocked_values
from pdd_native.alm._inputs import rows
from pdd_native.alm._inputs.allocation import Targets, targets_of
from pdd_native.alm._inputs.amounts import Amounts, AmountsUnderShock
from pdd_native.alm._inputs.indices import index_notes, require_followed, with_named_indices
from pdd_native.alm._inputs.run import Canton, Run, all_shocks, canton_names
from pdd_native.alm._inputs.shocks import Shock
from pdd_native.alm._scenarios.generated import (
    RATES,
    Drivers,
    Forward,
    GaussianPaths,
    HullWhite,
    Index,
    Paths,
    Request,
)
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates import Curve

_LARGEST_BLOCK = 1024
_BLOCKS_TO_SHARE, _SECONDS_A_BLOCK = 8, 0.4
_NUMBERS_PER_BLOCK = 12_000_000


@dataclass(frozen=True)
class Wanted:
    """What a block sends back besides sums: every scenario, or those near the quantiles' levels."""

    every_scenario: bool = False
    near: tuple[float, ...] = ()


@dataclass(frozen=True)
class Block:
    """All that is needed to project some scenarios under one shock."""

    request: Request
    paths: Callable[[], Paths]
    scenarios: NDArray[np.int64]
    cantons: tuple[str, ...]
    groups: IndexGroups
    ladder: Ladder
    targets: Targets | None
    cash: Floats
    capitalisation_reserve: Floats
    pre: Floats
    shock: Shock
    liabilities: Opens
    window_volatility: Floats
    rule: Rule
    reserve_floor: bool
    all_scenarios: int
    wanted: Wanted
    books_pdd: bool
    version: str = field(default_factory=_core.support.version)


class Plan:
    """Checks that a run's parts fit together, and does the work that its scenarios share."""

    def __init__(self, run: Run, *, books_pdd: bool = True) -> None:
        self._books_pdd = books_pdd
        self.run = checks.instance("run", run, Run)
        self.shocks, self.cantons = all_shocks(run), canton_names(run)
        self.assets, self.scenarios = with_named_indices(run), run.scenarios.numbers
        self.notes: list[Note] = []
        self.targets = None
        if run.allocation is not None:
            self.targets = targets_of(run.allocation, run.assets, self.cantons, run.years)
        self.indices = self._indices()
        self._drivers = None
        if isinstance(run.scenarios, HullWhite):
            self._drivers = Drivers.of(run.scenarios, tuple(self.indices), run.years)
        if isinstance(run.scenarios, ScenarioTables):
            for shock in self.shocks:
                run.scenarios._check(
                    shock.name, shock.curve is not None, tuple(self.indices), run.years
                )
        self.bond_rules = BondRules(run.bond_timing == "exact", run.risk_neutralisation == "spread")
        self.ladder = self._ladder(run.assets.market_value, run.curve)
        self.block_size = _block_size(run, len(self.indices))

    def values(self, shock: Shock) -> Floats:
        return shocked_values(self.assets, shock, self.run.curve, self.bond_rules)

    def bonds(self, lines: Places, values: Floats) -> OpeningBonds:
        return OpeningBonds(self.assets, lines, values[lines], self.run.curve, self.bond_rules)

    def spans(self) -> list[range]:
        count = len(self.scenarios)
        return [range(k, min(k + self.block_size, count)) for k in range(0, count, self.block_size)]

    def paths(self, shock: Shock, span: range) -> tuple[Request, Callable[[], Paths]]:
        run, model = self.run, self.run.scenarios
        curve = shock.curve or run.curve
        request = Request(
            shock.name, curve, self.indices, run.years, run.seed, span.start, len(span)
        )
        if isinstance(model, ScenarioTables):
            return request, partial(_itself, model._paths(request))
        return request, partial(GaussianPaths, request, self._drivers)

    def blocks(self, shock: Shock, spans: list[range], wanted: Wanted) -> Iterator[Block]:
        run, assets = self.run, self.assets
        values, ladder, bonds = self.values(shock), self.ladder, bond_rows(assets)
        groups = group_lines(assets, values, self.cantons, tuple(self.indices))
        if shock.curve is not None or (values[bonds] != assets.market_value[bonds]).any():
            ladder = self._ladder(values, shock.curve or run.curve)
        cash = np.where(assets.asset_class == "cash", values, 0.0)
        cash = np.bincount(rows.places(assets.canton, self.cantons), cash).astype(np.float64)
        reserves = [run.cantons.get(name, Canton()) for name in self.cantons]
        tables = {
            name: AmountsUnderShock(
                name, table, shock.name, self.cantons, run.years, self.scenarios
            )
            for name, table in (("cash_flows", run.cash_flows), ("gains", run.gains))
            if isinstance(table, Amounts)
        }
        for span in spans:
            request, paths = self.paths(shock, span)
            numbers = self.scenarios[span.start : span.stop]
            given = GivenAmounts(
                tables["cash_flows"].block(numbers)
                if isinstance(run.cash_flows, Amounts)
                else run.cash_flows,
                tables["gains"].block(numbers).sum(axis=1)
                if isinstance(run.gains, Amounts)
                else run.gains,
            )
            yield Block(
                request=request,
                paths=paths,
                scenarios=numbers,
                cantons=self.cantons,
                groups=groups,
                ladder=ladder,
                targets=self.targets,
                cash=cash,
                capitalisation_reserve=np.array([x.capitalisation_reserve for x in reserves]),
                pre=np.array([x.pre for x in reserves]),
                shock=shock,
                liabilities=given if run.liabilities is None else run.liabilities,
                window_volatility=request.by_index("volatility")
                * (not isinstance(run.scenarios, Forward)),
                rule=run.rule,
                reserve_floor=run.reserve_floor,
                all_scenarios=len(self.scenarios),
                wanted=wanted,
                books_pdd=self._books_pdd,
            )

    def _ladder(self, values: Floats, curve: Curve) -> Ladder:
        batches = (self.bonds(x, values) for x in in_batches(self.assets, bond_rows(self.assets)))
        return ladder_of(batches, self.assets, self.cantons, self.run.years, curve)

    def _indices(self) -> dict[str, Index]:
        """The indices that a line follows or may come to follow, by name in alphabetical order."""
        run = self.run
        used = set(np.unique(self.assets.index).tolist()) - {""}
        if self.targets is not None:
            weighted = self.targets.weights[:, :, :2].any(axis=0).ravel()
            used |= set(new_line_indices(self.assets, self.cantons)[weighted].tolist())
        for name in run.indices:
            checks.choice("index", name, sorted(used | set(rows.CLASSES[:2])))
        require_followed(run, self.assets, used)
        self.notes += index_notes(run, self.assets, used)
        rows.at_most("indices", len(used), rows.MAX_INDICES)
        if isinstance(run.scenarios, HullWhite):
            if RATES in used:
                raise InputError(f"an index cannot be named {RATES!r} in Hull-White scenarios")
            if missing := used - set(run.indices):
                raise InputError(
                    f"Hull-White scenarios need a volatility for {min(missing)!r} under indices"
                )
            used |= set(run.indices)
        return {name: run.indices.get(name, Index()) for name in sorted(used)}


def expected_seconds(run: Run) -> float:
    """A rough idea of the time that one core takes."""
    count, cantons = len(run.scenarios.numbers), len(canton_names(run))
    lines = np.count_nonzero(run.assets.index != "")
    steps = 1 if run.liabilities is None else 3
    cells = 300 * steps * cantons + lines + 2 * described(run.liabilities)._numbers_per_scenario()
    return len(all_shocks(run)) * run.years * (1e-3 * steps + 5e-9 * count * cells)


def is_portable(run: Run) -> bool:
    """Whether another process can run it without the user's code."""
    parts = (run.cash_flows, run.gains, run.liabilities)
    return all(x is None or type(x).__module__.startswith("pdd_native.") for x in parts)


def _block_size(run: Run, indices: int) -> int:
    """Set by the problem alone, so that sums never depend on who does the work.

    Blocks are of one size, fit in memory, and in a long run are enough to keep a few cores busy.
    """
    count, shocks = len(run.scenarios.numbers), len(all_shocks(run))
    room = min(_LARGEST_BLOCK, max(8, _NUMBERS_PER_BLOCK // _numbers_per_scenario(run, indices)))
    to_share = min(_BLOCKS_TO_SHARE, 2 * int(expected_seconds(run) / _SECONDS_A_BLOCK / 2))
    wanted = math.ceil(to_share / shocks)
    wanted += wanted * shocks % 2 and wanted * shocks < _BLOCKS_TO_SHARE  # two cores end together
    blocks = max(math.ceil(count / room), min(wanted, count // 8))
    return math.ceil(count / blocks)


def _numbers_per_scenario(run: Run, indices: int) -> int:
    cantons = len(canton_names(run))
    figures = (35 if run.liabilities is None else 65) * cantons + 8 * indices
    tracks = 12 * int(np.isfinite(run.assets.dividend_yield).sum())
    own = described(run.liabilities)._numbers_per_scenario()
    return run.years * figures + len(run.assets) + tracks + own


def _itself(paths: Paths) -> Paths:
    return paths
