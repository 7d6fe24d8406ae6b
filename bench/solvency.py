"""The solvency ratio under both regimes, against the projections that it cannot do without."""

import dataclasses
import logging
from collections.abc import Iterator
from functools import partial

import numpy as np
from distributed import Client, LocalCluster

import pdd_native as pdd
from harness import Row, in_own_process, race, require_same
from liabilities import savings_run
from pdd_native import alm, solvency
from pdd_native.solvency._capital import Company
from pdd_native.solvency._ratio import StandardFormula

logging.getLogger("pdd_native.io").setLevel(logging.ERROR)  # the notes of a synthetic fund


def insurer(points: int, lines: int, count: int, years: int) -> tuple[alm.Run, solvency.Inventory]:
    run, rng = savings_run(points, lines, count, years), np.random.default_rng(2)
    ids, bond = run.assets.ids, run.assets.asset_class == "bond"
    assets = dataclasses.replace(run.assets, nominal=run.assets.book_value)
    model = dataclasses.replace(run.liabilities, cover_guarantees=True, crediting="level")
    run = dataclasses.replace(
        run,
        assets=assets,
        liabilities=model,
        scenarios=dataclasses.replace(run.scenarios, sampling="sobol"),
        bond_timing="exact",
        risk_neutralisation="spread",
    )
    terms = (assets.nominal[bond], assets.coupon[bond], assets.maturity[bond])
    kinds = np.where(assets.asset_class == "equity", rng.choice(["type1", "type2"], lines), "")
    inventory = solvency.Inventory(
        assets.market_value,
        assets.asset_class,
        ids=ids,
        category=np.where(bond, rng.choice(["corporate", "eea_sovereign"], lines), kinds),
        issuer=rng.integers(0, 300, lines).astype(str),
        currency=rng.choice(["EUR", "USD"], lines, p=[0.95, 0.05]),
        credit_step=rng.integers(0, 4, lines),
        bonds=pdd.Book(*terms, ids=ids[bond]),
    )
    return run, inventory


def worker_megabytes(*sizes: int) -> float:
    import resource  # which Windows lacks

    run, inventory = insurer(*sizes)
    pdd.solvency_ratio(run, inventory=inventory, threads=2)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3


def run(quick: bool) -> Iterator[Row]:
    points, lines, count, years = sizes = (50, 200, 64, 5) if quick else (1000, 5000, 1024, 50)
    inputs, inventory = insurer(*sizes)
    shocked = StandardFormula(inputs, inventory, solvency.Regime.named(2015), 0.0, Company()).run
    ratio = partial(pdd.solvency_ratio, inputs, inventory=inventory)
    (seconds, result), (alone, projection) = race(
        partial(ratio, threads=2), partial(alm.project, shocked), repeats=1 if quick else 2
    )
    best = projection.table("valuation_total")["best_estimate"][0]
    require_same("best estimate", result.best_estimate, best, 0)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        remote = ratio(executor=client.get_executor(pure=False))
    require_same("ratios", *(list(x.by_regime.values()) for x in (remote, result)), 0)
    yield Row(
        f"solvency, {points:,} points x {lines:,} lines x {count:,} scenarios x {years} years",
        2,
        seconds,
        f"half of one core's time for its {len(projection.shocks)} projections",
        alone / 2,
        megabytes=sum(in_own_process(worker_megabytes, *sizes)),
        note="both regimes; memory of both processes; the same bits on Dask",
    )
