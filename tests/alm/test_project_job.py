"""`pdd.project`: the command's figures from Python, and the processes that share its work."""

import math
import operator
import os
import sys
import threading
from concurrent.futures import wait
from pathlib import Path

import pytest

import pdd_native as pdd
from pdd_native import alm, io
from pdd_native.cli.app import main
from pdd_native.jobs.workers import LocalWorkers

RUN = (Path(__file__).parents[1] / "data" / "savings-rich" / "run.toml").read_text()
RANDOM = RUN.replace('"forward"', '"hull-white"\ncount = 20').replace("years = 25", "years = 4") + (
    "[indices]\nequity.volatility = 0.2\nproperty.volatility = 0.1\n"
)


def test_python_gives_what_the_command_gives(project):
    found = project(RANDOM, "--seed", "3", example="savings-rich")
    result = pdd.project("inputs/run.toml", seed=3, trail=[2])
    assert result.table("valuation").to_dicts() == found["valuation"]
    assert [x.code for x in result.notes] == [x["code"] for x in found["note_details"]]
    assert set(result.table("trail")["scenario"]) == {2}
    assert result.martingales.passed and len(result.table("martingales")) == 4 * 6
    assert set(found["inputs"]) <= set(result.provenance.inputs)
    assert "points.csv" in result.table("reading")["file"]
    again = pdd.project(io.read_run("inputs/run.toml"), seed=3)
    assert again.table("valuation").equals(result.table("valuation"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"date": "2024-12-31"}, "date says how to read a run file"),
        ({"sed": 1}, "unexpected keyword argument 'sed'"),
        ({"threads": 0}, "threads must be"),
        ({"stream": "out"}, "stream must be a function"),
        ({"run": 3}, "run must be a run file's path or a Run"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    run = alm.Run(alm.Assets("cash", 1, 1), 0.02, 1)
    with pytest.raises(pdd.InputError, match=message):
        pdd.project(**{"run": run, **arguments})


@pytest.mark.parametrize("forks", sorted({False, sys.platform == "linux"}))
def test_another_process_takes_work_and_its_errors_come_back(forks, monkeypatch):
    monkeypatch.setattr("pdd_native.jobs.workers._FORKS", forks)
    with LocalWorkers(2, warm_up="math") as workers:
        # Whichever worker takes this first, only our own can run it, and is then kept busy.
        release = threading.Event()
        while True:
            held = workers.submit(release.wait)
            if wait([held], timeout=0.2).not_done:
                break
        try:
            assert workers.submit(os.getpid).result(60) != os.getpid()
            with pytest.raises(ZeroDivisionError):
                workers.submit(operator.truediv, 1, 0).result(60)
            assert workers.submit(math.sqrt, 4).result(60) == 2
            with pytest.raises(pdd.ComputationError, match="was ended"):
                workers.submit(os._exit, 1).result(60)
        finally:
            release.set()


def test_work_goes_on_where_no_process_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr("pdd_native.jobs.workers._FORKS", False)
    monkeypatch.setattr("sys.executable", str(tmp_path / "missing"))
    with LocalWorkers(2, warm_up="math") as workers:
        assert workers.submit(os.getpid).result(60) == os.getpid()


def test_exchange_rates_and_a_layout_reach_the_assets(project):
    run = 'years = 1\ncurve = "curve.csv"\nassets = [{ file = "assets.csv", layout = "a.toml" }]\n'
    assets = "id,asset_class,currency,market_value,book_value\nA,equity,USD,125,100\n"
    assert project(run, assets=assets, fx="currency,rate\nUSD,1.25\nGBP,0.8\n")[0] == 2
    options = ["--fx", "inputs/fx.csv", "--amounts-in", "local", "--save", "inputs/a.toml"]
    assert main(["read", "inputs/assets.csv", *options]) == 0
    result = pdd.project("inputs/run.toml", fx="inputs/fx.csv", currency="GBP")
    assert result.table("shocks")["market_value"].to_list() == pytest.approx([80])
    Path("inputs/assets.csv").write_text(assets.replace("book_value", "vc"))
    with pytest.raises(pdd.InputError, match="book_value"):
        pdd.project("inputs/run.toml", fx="inputs/fx.csv")
