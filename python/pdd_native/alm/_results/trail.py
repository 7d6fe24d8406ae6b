"""Every line after every step, for the few scenarios that an auditor wants to follow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.columns import vector
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns
from pdd_native.alm._engine.accuracy import with_enough_scenarios
from pdd_native.alm._engine.bonds import as_fixed_flows
from pdd_native.alm._engine.opening_bonds import bond_rows
from pdd_native.alm._engine.plan import Block, Plan, Wanted
from pdd_native.alm._engine.year_loop import Engine
from pdd_native.alm._inputs.rows import CASH, CLASSES, places
from pdd_native.alm._inputs.run import Run


def trail(run: Run, scenarios: ArrayLike = (1,)) -> Iterator[Columns]:
    """Yield the lines of these scenarios under each shock, one table a step.

    Steps are `opening` (year 0, after the shock), then each year `performance`, `rebalancing`,
    `gains`, `provisions` and, with liabilities, `payments`. Values stand after the step; `income`
    and `to_cash` are its own.

    Parameters
    ----------
    run : Run
        The inputs.
    scenarios : array_like of int, default (1,)
        Their numbers.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("equity", 100, 90), 0.02, 1)
    >>> [str(lines["step"][0]) for lines in alm.trail(run)]
    ['opening', 'performance', 'rebalancing', 'gains', 'provisions']
    """
    plan = Plan(with_enough_scenarios(run))
    numbers = np.unique(vector("scenarios", scenarios))
    if len(missing := np.setdiff1d(numbers, plan.scenarios)):
        raise InputError(
            f"there is no scenario {missing[0]:g}: they are numbered from {plan.scenarios[0]} "
            f"to {plan.scenarios[-1]}"
        )
    spans = [range(at, at + 1) for at in np.searchsorted(plan.scenarios, numbers).tolist()]
    return (
        table
        for shock in plan.shocks
        for block in plan.blocks(shock, spans, Wanted())
        for table in _Follower(plan, block).tables()
    )


class _Follower:
    """Spells out one scenario's lines: index lines, opening bonds, purchases, then cash."""

    def __init__(self, plan: Plan, block: Block) -> None:
        self._plan, self._engine = plan, Engine(block)
        assets, groups = plan.run.assets, block.groups
        self._bonds = bonds = plan.bonds(bond_rows(assets), plan.values(block.shock))
        self._bond_canton = places(assets.canton[bonds.row], plan.cantons)
        cantons = np.array(plan.cantons)
        kinds = np.array(CLASSES)[groups.asset_class[groups.group]]
        years = len(self._engine.bonds.nominal)
        bought = np.repeat([f"new bond {year + 1}" for year in range(years)], len(cantons))
        index_ids = np.where(groups.row < 0, np.char.add("new ", kinds), assets.ids[groups.row])
        self._keys = {
            "canton": np.concatenate(
                [
                    cantons[groups.canton[groups.group]],
                    cantons[self._bond_canton],
                    np.tile(cantons, years + 1),
                ]
            ),
            "id": np.concatenate(
                [index_ids, assets.ids[bonds.row], bought.astype(str), ["cash"] * len(cantons)]
            ),
            "asset_class": np.concatenate(
                [kinds, np.repeat(CLASSES[2:], [len(bonds.row) + len(bought), len(cantons)])]
            ),
        }
        self._cash = self._keys["asset_class"] == "cash"
        self._opening_pdd = np.where(groups.row < 0, 0.0, assets.pdd[groups.row])
        rolled = bonds.roll(len(block.ladder.flow) - 1, block.request.curve)
        self._bond_book, _, self._bond_flow, self._floating = np.array(list(rolled)).swapaxes(0, 1)
        self._priced: tuple[int, Floats] | None = None
        self._now = self._values()

    def tables(self) -> Iterator[Columns]:
        engine = self._engine
        yield self._table("opening", pdd=self._opening_pdd)
        for _ in range(self._plan.run.years):
            for step in engine.next_year():
                tested = step == "provisions"
                yield self._table(step, engine.index.line_provisions()[:, 0] if tested else None)

    def _held(self) -> Floats:
        pool = np.where(self._plan.assets.managed[self._bonds.row], 0, 1)
        held: Floats = self._engine.bonds.held[pool, self._bond_canton, 0]
        return held

    def _bond_values(self) -> Floats:
        """Of the opening bonds, had none been sold. They change once a year."""
        engine = self._engine
        if self._priced is None or self._priced[0] != engine.year:
            at_once, flows = as_fixed_flows(self._bond_flow, self._floating, engine.year)
            left = max(engine.block.ladder.last_maturity - engine.year, 0)
            self._priced = engine.year, at_once + engine.discounts[:left, 0] @ flows[:left]
        return self._priced[1]

    def _values(self) -> dict[str, Floats]:
        engine, opening, bought = self._engine, self._bonds, self._engine.bonds
        market, book = engine.index.lines()
        nominal, left = opening.nominal * self._held(), opening.maturity - engine.year
        value = self._bond_values() * self._held()
        cost = self._bond_book[engine.year] * self._held()
        alive = (bought.maturity_year > engine.year)[:, :, None]
        no_index, no_cash = np.full(len(market), np.nan), np.full(len(engine.cash), np.nan)
        return {
            "market_value": _join(market, value, bought.market, engine.cash),
            "book_value": _join(book, cost, bought.book, engine.cash),
            "nominal": _join(no_index, nominal * (left > 0), bought.nominal * alive, no_cash),
            "book_yield": _join(no_index, opening.book_yield, bought.book_yield, no_cash),
        }

    def _paid(self) -> Floats:
        """Dividends, coupons and redemptions."""
        engine, groups = self._engine, self._engine.index.groups
        bought = np.zeros_like(engine.bonds.nominal)
        bought[engine.bonds.live] = engine.bonds.flow
        dividends = engine.index.dividend[groups.group, 0] * groups.share
        coupons = self._bond_flow[engine.year] + self._floating[engine.year] * engine.one_year_rate
        return _join(dividends, coupons * self._held(), bought, 0 * engine.cash)

    def _table(self, step: str, pdd: Floats | None = None) -> Columns:
        engine, before = self._engine, self._now
        now = self._now = self._values()
        to_cash = (
            self._paid() if step == "performance" else before["market_value"] - now["market_value"]
        )
        income = now["book_value"] - before["book_value"] + to_cash
        rounding = 8 * np.finfo(float).eps * (now["book_value"] + now["market_value"])
        income[np.abs(income) <= rounding] = 0
        to_cash[self._cash] = 0
        income[self._cash] = engine.income[:, CASH, 0] if step == "performance" else 0
        provisions = np.full(len(income), np.nan)
        if pdd is not None:
            provisions[: len(pdd)] = pdd
        shown = self._cash.copy()
        for values in (before, now):
            shown |= (values["market_value"] != 0) | (values["book_value"] != 0)
        columns = {**self._keys, **now, "income": income, "to_cash": to_cash, "pdd": provisions}
        block = engine.block
        labels = {
            "shock": block.request.shock,
            "scenario": block.scenarios[0],
            "year": engine.year,
            "step": step,
        }
        return {
            **{name: np.full(shown.sum(), label) for name, label in labels.items()},
            **{name: column[shown] for name, column in columns.items()},
        }


def _join(*parts: NDArray[Any]) -> Floats:
    return np.concatenate([part.ravel() for part in parts])
