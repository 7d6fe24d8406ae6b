"""A real Dask scheduler and two worker processes on loopback."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import pdd_native as pdd
from pdd_native.cli.app import main

PORTFOLIO = ([100, 80, 60], [100, 90, 70], [0.25, 0.3, 0.35], 0.02, 10)


@pytest.fixture(scope="module")
def scheduler():
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        processes=True,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def workers(scheduler, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--no-nanny"]
    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    command += ["--nthreads", "1", "--local-directory", str(tmp_path)]
    started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        with Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, started
    finally:
        for worker in started:
            worker.kill()
            worker.wait()


class Sabotage:
    """An executor that ends a worker once a few blocks are done and more are still to do."""

    def __init__(self, client, worker):
        self.executor, self.worker = client.get_executor(pure=False), worker
        self.submitted = 0

    def submit(self, work, block):
        self.submitted += 1
        if self.submitted <= 2:
            future = self.executor.submit(work, block)
            future.result()
            return future
        # The delay keeps both workers in the middle of a block when one is ended.
        future = self.executor.submit(lambda: (time.sleep(0.2), work(block))[1])
        if self.submitted == 6:
            time.sleep(0.1)
            self.worker.kill()
        return future


def rows(result):
    return {name: result.table(name).rows() for name in result.tables()}


def test_a_simulation_has_the_same_bits_when_a_worker_is_ended_mid_run(workers):
    client, started = workers
    settings = {"paths": 100_003, "levels": [0.995], "correlation": 0.4}
    executor = Sabotage(client, started[0])
    found = pdd.simulate_impairment(*PORTFOLIO, **settings, executor=executor)
    assert started[0].wait(10) < 0 and executor.submitted > 16
    assert rows(found) == rows(pdd.simulate_impairment(*PORTFOLIO, **settings))


@pytest.fixture
def run_file(tmp_path):
    path = (
        shutil.copytree(Path(__file__).parent / "data" / "alm-example", tmp_path / "alm")
        / "run.toml"
    )
    indices = "[indices]\nequity.volatility = 0.2\nproperty.volatility = 0.1\n"
    path.write_text(path.read_text().replace('"forward"', '"hull-white"\ncount = 9500') + indices)
    return path


def test_a_projection_has_the_same_bits_when_a_worker_is_ended_mid_run(workers, run_file):
    client, started = workers
    run = pdd.io.read_run(run_file)
    found = pdd.project(run, executor=Sabotage(client, started[0]))
    assert started[0].wait(10) < 0
    assert rows(found) == rows(pdd.project(run))


def test_the_commands_take_a_scheduler(scheduler, workers, run_file, tmp_path, capsys):
    client, _ = workers
    holdings = tmp_path / "holdings.csv"
    holdings.write_text("id,market_value,book_value,volatility\nA,100,100,0.25\nB,70,90,0.3\n")

    def answer(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    def blocks_done():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    forecast = ["forecast", holdings, "--rate", "0.02", "--years", "3", "--levels", "0.99"]
    for command in (forecast, ["project", run_file]):
        before = blocks_done()
        assert answer(*command, "--scheduler", scheduler) == answer(*command)
        assert blocks_done() >= before + 10


def test_losing_the_last_worker_is_an_error_after_a_stated_wait(workers, monkeypatch):
    client, started = workers
    monkeypatch.setattr("pdd_native._base.blocks.WORKER_SECONDS", 1)

    def end_them_all(fraction):
        for worker in started:
            worker.kill()

    executor = client.get_executor(pure=False)
    with pytest.raises(pdd.ComputationError, match="no worker for 1 seconds"):
        pdd.simulate_impairment(*PORTFOLIO, paths=10**8, executor=executor, progress=end_them_all)
