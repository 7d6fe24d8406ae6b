"""What a block costs on a Dask cluster, with two worker processes on this machine."""

import dataclasses
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

import polars as pl
from distributed import Client, LocalCluster

import pdd_native as pdd
from alm import synthetic_run
from harness import Row, race, require_same
from portfolio import LEVEL, RATE, YEARS, market, matrix_of


class Recorder(Executor):
    """Runs blocks here, and keeps each one's work and answer."""

    def __init__(self) -> None:
        self.blocks: list[tuple[Any, Any]] = []

    def submit(self, work: Callable[..., Any], /, *args: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(work(*args))
        if not isinstance(future.result(), str):  # a worker's version is not a block
            self.blocks.append(((work, args), future.result()))
        return future


def echo(_work: Any, size: int) -> bytes:
    return bytes(size)


def run(quick: bool) -> Iterator[Row]:
    shares, paths, scenarios = (10, 4000, 2000) if quick else (100, 400_000, 16_000)
    spot, volatility, loadings = market(shares)
    assets = synthetic_run(200 if quick else 5000, scenarios, 10 if quick else 50)
    jobs = {
        f"tail of {shares} shares, {paths:,} paths": lambda executor: pdd.simulate_impairment(
            *(spot, 1, volatility, RATE, YEARS),
            paths=paths,
            threads=1,
            correlation=matrix_of(loadings),
            levels=[LEVEL],
            executor=executor,
        ),
        f"projection of {scenarios:,} scenarios": lambda executor: pdd.project(
            assets, executor=executor, threads=1
        ),
        "the same without quantiles": lambda executor: pdd.project(
            dataclasses.replace(assets, levels=()), executor=executor, threads=1
        ),
    }
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        dask = client.get_executor(pure=False)
        one = client.get_executor(pure=False, workers=list(client.nthreads())[:1])
        for name, job in jobs.items():
            recorder = Recorder()
            job(recorder)
            (there, remote), (on_one, _), (here, alone) = race(
                *(partial(job, x) for x in (dask, one, None)), repeats=1 if quick else 3
            )
            numbers = [
                result.table().select(pl.col(pl.Float64)).to_numpy() for result in (remote, alone)
            ]
            require_same(name, *numbers, 0)
            # The same messages with no work in them: all that is left is the overhead.
            sent, answer = recorder.blocks[0]
            sizes = len(pickle.dumps(sent)), len(pickle.dumps(answer))
            count = 8 if quick else 64

            def idle(sent: Any = sent, size: int = sizes[1], count: int = count) -> None:
                for future in [dask.submit(echo, sent, size) for _ in range(count)]:
                    future.result()

            ((overhead, _),) = race(idle, repeats=3)
            note = (
                f"{len(recorder.blocks)} blocks of {1e3 * here / len(recorder.blocks):.0f} ms; "
                f"each sends {sizes[0] / 1e3:,.0f} kB, returns {sizes[1] / 1e3:,.0f} kB and costs "
                f"{1e3 * overhead / count:.1f} ms of overhead"
            )
            yield Row(f"Dask, 2 workers: {name}", 2, there, "one worker", on_one, note=note)
            yield Row(f"Dask, 2 workers: {name}", 2, there, "no cluster, one core", here)
