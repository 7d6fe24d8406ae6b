"""The projection on a real Dask scheduler and workers, started on loopback."""
# ruff: noqa: F811

import json
import shutil
from pathlib import Path

from pdd_native import alm, io
from pdd_native.cli.app import main
from test_cluster import Sabotage, rows, scheduler, workers  # noqa: F401

EXAMPLE = Path(__file__).parents[1] / "data" / "alm-example"


def test_same_bits_with_a_scheduler_and_when_a_worker_is_ended(
    scheduler, workers, tmp_path, capsys
):
    client, started = workers
    path = shutil.copytree(EXAMPLE, tmp_path / "inputs") / "run.toml"
    indices = "[indices]\nequity.volatility = 0.2\nproperty.volatility = 0.1\n"
    path.write_text(path.read_text().replace('"forward"', '"hull-white"\ncount = 9500') + indices)

    answers = []
    for options in ([], ["--scheduler", scheduler]):
        assert main(["project", str(path), "--json", *options]) == 0
        answers.append(json.loads(capsys.readouterr().out))
    assert answers[0] == answers[1]
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 10

    run = io.read_run(path)
    found = alm.project(run, executor=Sabotage(client, started[0]))
    assert started[0].wait(10) < 0
    assert rows(found) == rows(alm.project(run))
