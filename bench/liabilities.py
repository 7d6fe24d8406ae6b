"""Savings liabilities, against the same steps on a long Polars table of points by scenarios.

A projection is run once to record what the assets show the liabilities each year. Both sides then
replay the liability steps alone on that record, and must reach the same best estimate.
"""

import dataclasses
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from distributed import Client, LocalCluster

from alm import CANTONS, synthetic_run
from harness import Row, in_own_process, race, require_same
from pdd_native import alm

GUARANTEES = [0, 0.0025, 0.005, 0.01, 0.015, 0.025, 0.035, 0.045]
LAPSES = np.array([0.015, 0.02, 0.025, 0.03, 0.03, 0.03, 0.03, 0.035, 0.09, 0.05])
Record = list[tuple[str, alm.State]]


def savings_run(points: int, lines: int, scenarios: int, years: int, alike: bool = True) -> alm.Run:
    """Unless `alike`, no two points have the same guaranteed rate, which is our worst case."""
    run, rng = synthetic_run(lines, scenarios, years), np.random.default_rng(1)
    reserve = rng.lognormal(0, 1, points)
    guarantee = rng.choice(GUARANTEES, points, p=[0.4, 0.1, 0.1, 0.1, 0.1, 0.1, 0.05, 0.05])
    contracts = alm.SavingsPoints(
        0.88 * run.assets.book_value.sum() * reserve / reserve.sum(),
        rng.integers(25, 90, points),
        canton=np.arange(points) % CANTONS,
        contracts=rng.integers(10, 2000, points),
        sex=rng.choice(["M", "F"], points),
        seniority=rng.integers(0, 30, points),
        guaranteed_rate=guarantee + (not alike) * rng.uniform(0, 0.002, points),
        profit_share=rng.uniform(0.85, 1, points),
        loading=rng.uniform(0.004, 0.01, points),
        served_rate=rng.uniform(0.015, 0.03, points),
    )
    model = alm.Savings(
        contracts,
        lapses=alm.Lapses(np.arange(len(LAPSES)), LAPSES),
        ppb={str(canton): [reserve.size * 1e4] * 8 for canton in range(CANTONS)},
        expense_per_contract=20,
        target_spread=0.005,
        margin_cap=0.25,
    )
    return dataclasses.replace(run, liabilities=model)


class Recorder:
    """The savings model, keeping each state that it is shown. There is one record a block."""

    def __init__(self, model: alm.Savings) -> None:
        self.model, self.records = model, []

    def open(self, state: alm.State) -> None:
        self.accounts, self.record = self.model.open(state), [("open", state)]
        self.records.append(self.record)
        for step in ("flows", "gains", "close", "figures"):
            setattr(self, step, partial(self.answer, step))

    def answer(self, step: str, state: alm.State) -> Any:
        if step == "gains":  # keep the answers that only the assets can give
            pdd, prices = state.provisional_pdd(), (1 + state.zero_rate(10))[None] ** -10
            state = dataclasses.replace(state, _test_lines=lambda: pdd, _discounts=lambda _: prices)
        self.record.append((step, state))
        return getattr(self.accounts, step)(state)


def ours(model: alm.Savings, records: list[Record]) -> np.ndarray:
    """The best estimate by canton and scenario."""
    blocks = []
    for (_, opening), *calls in records:
        accounts, total = model.open(opening), 0.0
        for step, state in calls:
            answer = getattr(accounts, step)(state)
            total = total + answer["pv_policyholders"] if step == "figures" else total
        blocks.append(total)
    return np.hstack(blocks)


class LongTable:
    """One row a point and scenario. Look-ups are gathers, which are quicker than joins."""

    def __init__(self, model: alm.Savings, opening: alm.State) -> None:
        self.model, self.shape, points = model, opening.market_value.shape, model.points
        tables = model.mortality
        self.qx = np.ones((2, 250))
        self.qx[(tables.sex == "F").astype(int), tables.age.astype(int)] = tables.qx
        frame = pl.DataFrame(
            {
                "canton": points.canton.astype(np.int32),
                "life": (250 * (points.sex == "F") + points.age).astype(np.int32),
                "seniority": points.seniority.astype(np.int32),
                "reserve": points.reserve,
                "shadow": points.reserve,
                "contracts": points.contracts,
                "g": points.guaranteed_rate,
                "half": np.sqrt(1 + points.guaranteed_rate),
                "p": points.profit_share,
                "c": points.loading,
                "served": points.served_rate,
            }
        )
        scenarios = pl.DataFrame({"scenario": np.arange(self.shape[1], dtype=np.int32)})
        fund = pl.col("canton") * self.shape[1] + pl.col("scenario")
        self.table = frame.join(scenarios, how="cross").with_columns(fund=fund).sort("fund")
        self.target = np.full(self.shape, opening.opening_curve.zero_rate(10) - model.target_spread)
        vintages = np.array([model.ppb[name] for name in opening.cantons])
        self.ppb, self.debit = np.repeat(vintages.T[:, :, None], self.shape[1], 2), 0.0
        self.best_estimate = np.zeros(self.shape)

    def at(self, values: np.ndarray, key: pl.Expr | str = "fund") -> pl.Expr:
        return pl.lit(pl.Series(values.ravel())).gather(
            pl.col(key) if isinstance(key, str) else key
        )

    def sums(self, **amounts: pl.Expr) -> dict[str, np.ndarray]:
        rows = self.table.lazy().select("fund", **amounts).collect()
        sums = rows.group_by("fund").agg(pl.all().sum()).sort("fund")
        return {name: sums[name].to_numpy().reshape(self.shape) for name in amounts}

    def flows(self, state: alm.State) -> None:
        col, model, past = pl.col, self.model, state.year - 1
        gap = col("served") - self.at(self.target)
        dynamic = 0.3 * ((-0.01 - gap) / 0.04).clip(0, 1) - 0.05 * ((gap - 0.01) / 0.02).clip(0, 1)
        structural = self.at(LAPSES, (col("seniority") + past).clip(0, len(LAPSES) - 1))
        self.table = (
            self.table.lazy()
            .with_columns(w=(structural + dynamic).clip(0, 1))
            .with_columns(f=col("w") + (1 - col("w")) * self.at(self.qx, col("life") + past))
            .with_columns(leaving=col("reserve") * col("f"), stock=col("reserve") * (1 - col("f")))
            .collect()
        )
        now = self.now = self.sums(
            reserve=col("reserve"),
            stock=col("stock"),
            contracts=col("contracts"),
            lapses=col("reserve") * col("w") * col("half"),
            benefits=col("leaving") * col("half"),
            shadow_benefits=col("shadow") * col("f") * col("half"),
            interest=col("stock") * col("g") + col("leaving") * (col("half") - 1),
            loadings=col("stock") * col("c"),
        )
        each = model.expense_per_contract * (1 + model.inflation) ** past
        now["expenses"] = model.expense_rate * now["reserve"] + each * now["contracts"]
        now["invested"] = state.opening_book_value - (now["reserve"] - now["stock"]) / 2
        now["base"] = (now["reserve"] + now["stock"]) / 2 + self.ppb.sum(axis=0)
        mid_year = state.deflator * np.sqrt(1 + state.one_year_rate)
        self.best_estimate += mid_year * (now["benefits"] + now["expenses"])
        self.last = state

    def owed(self, state: alm.State, pdd: np.ndarray, pre_charge: Any) -> tuple[np.ndarray, ...]:
        col, now = pl.col, self.now
        financial = state.income - state.reserve_movement - pdd + self.last.pdd
        earned = alm.steps.financial_yield(financial, now["invested"])
        beyond = (col("p") * self.at(earned) - col("c") - col("g")).clip(0)
        promised = self.sums(promised=col("stock") * beyond)["promised"]
        technical = now["loadings"] - now["expenses"] - pre_charge
        account = alm.steps.sharing_account(earned, now["base"], technical, self.debit)
        return np.maximum(promised, account - now["interest"] - now["loadings"]), account, financial

    def gains(self, state: alm.State) -> np.ndarray:
        model, now = self.model, self.now
        self.target += model.target_smoothing * (
            state.zero_rate(10) - model.target_spread - self.target
        )
        self.table = self.table.with_columns(short=(self.at(self.target) - pl.col("g")).clip(0))
        now |= self.sums(need=pl.col("stock") * pl.col("short"))
        unmet = now["need"] - self.owed(state, state.provisional_pdd(), 0)[0] - self.ppb.sum(axis=0)
        return alm.steps.gains_for_need(
            unmet, now["base"], now["invested"], state.unrealised_gain, cap=model.gains_cap
        )

    def close(self, state: alm.State) -> None:
        col, model, now, pre_charge = pl.col, self.model, self.now, state.pre - self.last.pre
        owed, account, financial = self.owed(state, state.pdd, pre_charge)
        self.debit, need = np.minimum(account, 0), now["need"]
        result = financial - pre_charge - now["interest"] - owed - now["expenses"]
        credit, self.ppb = alm.steps.credit_sharing(self.ppb, owed, need)
        credit = credit + alm.steps.margin_given_up(need - credit, result, cap=model.margin_cap)
        met, beyond = (
            np.minimum(credit, need) / np.maximum(need, 1e-300),
            np.maximum(credit - need, 0),
        )
        served = col("g") + col("short") * self.at(met) + self.at(beyond / now["stock"])
        net = 1 - model.social_levy
        self.table = (
            self.table.lazy()
            .with_columns(served=served)
            .with_columns(
                reserve=col("stock") * (1 + net * col("served")),
                shadow=col("shadow") * (1 - col("f")) * (1 + net * col("g")),
                contracts=col("contracts") * (1 - col("f")),
            )
            .collect()
        )
        now |= self.sums(closing=col("reserve"), shadow_interest=col("shadow") * col("g"))
        self.best_estimate += state.deflator * (now["closing"] - now["stock"]) * (1 / net - 1)

    def figures(self, state: alm.State) -> None:
        if state.year == state.years:
            reserves = self.now["closing"] + self.ppb.sum(axis=0)
            assets = (state.market_value, state.book_value, state.pdd)
            final = alm.steps.final_payment(reserves, *assets, self.model.terminal_share)
            self.best_estimate += state.deflator * final


def peer(model: alm.Savings, records: list[Record]) -> np.ndarray:
    blocks = []
    for (_, opening), *calls in records:
        table = LongTable(model, opening)
        for step, state in calls:
            getattr(table, step)(state)
        blocks.append(table.best_estimate)
    return np.hstack(blocks)


def whole_run(*sizes: int) -> float:
    return race(partial(alm.project, savings_run(*sizes)), repeats=1)[0][0]


def on_dask(inputs: alm.Run, quick: bool) -> float:
    """The time on two local workers, which must give the very bits of a run without them."""
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        work = partial(alm.project, inputs, executor=client.get_executor(pure=False))
        ((seconds, shared),) = race(work, repeats=1 if quick else 2)
    alone = alm.project(inputs)
    for name in alone.tables():
        if not shared.table(name).equals(alone.table(name)):
            raise SystemExit(f"Dask gives another table {name}")
    return seconds


def run(quick: bool) -> Iterator[Row]:
    points, lines, scenarios, years = sizes = (
        (200, 200, 100, 12) if quick else (1000, 5000, 1000, 50)
    )
    name = f"Polars long table, {pl.thread_pool_size()} threads"
    for alike, kind in (
        (True, f"{len(GUARANTEES)} guaranteed rates"),
        (False, "no two rates alike"),
    ):
        inputs = savings_run(*sizes, alike)
        recorder = Recorder(inputs.liabilities)
        alm.project(dataclasses.replace(inputs, liabilities=recorder, levels=()))
        replay = (inputs.liabilities, recorder.records[:-1])  # the last is the forward scenario's
        (seconds, found), (peer_seconds, expected) = race(
            partial(ours, *replay), partial(peer, *replay), repeats=2
        )
        require_same("best estimate", found, expected, 1e-9 * expected.max())
        case = f"savings steps, {points:,} points x {scenarios:,} scenarios x {years} years"
        yield Row(case, 1, seconds, name, peer_seconds, note=kind)

    case = f"projection with savings, {points:,} points x {lines:,} lines x {{:,}} scenarios"
    seconds, megabytes = in_own_process(whole_run, *sizes)
    yield Row(case.format(scenarios), 1, seconds, megabytes=megabytes, note="assets included")
    shared = on_dask(savings_run(*sizes), quick)
    yield Row(case.format(scenarios), 2, shared, note="on Dask, with the same bits")
    longer, megabytes = in_own_process(whole_run, points, lines, 10 * scenarios, years)
    note = f"{longer / seconds:.1f} times the time for 10 times the scenarios"
    yield Row(case.format(10 * scenarios), 1, longer, megabytes=megabytes, note=note)
