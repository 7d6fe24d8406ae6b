"""The demo, and what holds for every real command."""

import csv
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import pdd_native as pdd
from pdd_native.cli import app, output

JOBS = ["assess", "forecast", "gains", "value", "replicate", "project", "solvency"]
PDD = [sys.executable, "-m", "pdd_native"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    done = subprocess.run([*PDD, "demo"], cwd=folder, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "pdd-demo", done.stdout


def test_every_job_leaves_a_report_with_charts_and_checksums(demo):
    folder, printed = demo
    assert max(map(len, printed.splitlines())) <= 80
    for job in JOBS:
        assert str(Path("pdd-demo", job, "report.html")) in printed
        page = (folder / job / "report.html").read_text(encoding="utf-8")
        inputs = json.loads((folder / job / "summary.json").read_text())["inputs"]
        assert page.count("<img") >= (1 if job == "gains" else 2)
        assert len(inputs) >= 2 and all(checksum in page for checksum in inputs.values())


def test_the_provision_follows_from_the_input_files(demo):
    folder, _ = demo
    holdings, prices = (
        list(csv.DictReader((folder / "inputs" / name).read_text().splitlines()))
        for name in ("holdings.csv", "prices.csv")
    )
    expected = 0
    for line in holdings:
        window = [float(day[line["id"]]) for day in prices if day["date"] >= "2024-07-01"]
        if max(window) <= 0.8 * float(line["unit_cost"]):
            expected += int(line["quantity"]) * (float(line["unit_cost"]) - window[-1])
    summary = json.loads((folder / "assess" / "summary.json").read_text())
    assert summary["provision"] == pytest.approx(expected) and expected > 0


def test_the_best_estimate_is_printed_to_the_digits_that_it_has(demo):
    folder = demo[0] / "project"
    total = json.loads((folder / "summary.json").read_text())["valuation_total"][0]
    assert 1e5 < total["best_estimate_standard_error"] < 9e5
    printed = f"{round(total['best_estimate'], -4):,.0f}"
    assert f"The best estimate is {printed}," in (folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("call", "reader"),
    [
        (lambda: pdd.rates.value("book.csv", 0.03), "io.read_book"),
        (lambda: pdd.impairment.forecast("holdings.csv", 0.02, 1), "prepare"),
    ],
)
def test_a_path_in_place_of_an_object_names_its_reader(call, reader):
    with pytest.raises(pdd.InputError, match=f"read a file with pdd_native.{reader}"):
        call()


def test_an_edited_input_is_kept_and_its_fault_shown(tmp_path, capsys):
    edited = tmp_path / "inputs" / "holdings.csv"
    edited.parent.mkdir()
    edited.write_text("id,quantity,unit_cost\nAERO,many,1\n")
    assert app.main(["demo", str(tmp_path)]) == 2
    assert "holdings.csv, row 2, column 'quantity'" in capsys.readouterr().err
    assert "many" in edited.read_text()


def test_without_the_report_extra(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: None)
    monkeypatch.setattr(
        "pdd_native.cli.commands.demo._JOBS", {"value": "book.csv --curve curve.csv"}
    )
    assert app.main(["demo", "--out", str(tmp_path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["reports"], list(json.loads(out)["jobs"])) == ([], ["value"])
    assert err.count("pdd-native[report]") == 1


@pytest.mark.parametrize("command", app.COMMANDS)
def test_help_fits_and_has_an_example(command, capsys):
    assert app.main([command, "--help"]) == 0
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert "Example" in text and f"pdd {command} " in text.split("Example")[1]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_is_quiet(demo):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PDD, "value", "book.csv", "--curve", "curve.csv"]
    done = subprocess.run(
        command, cwd=demo[0] / "inputs", stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert done.returncode == 141 and b"Error" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_nothing(demo, tmp_path):
    screen, terminal = os.openpty()
    job = "forecast holdings.csv --prices prices.csv --rate 0.02 --years 30 --paths 100000000"
    command = [*PDD, *job.split(), "--threads", "1", "--out", str(tmp_path / "out")]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=demo[0] / "inputs", stderr=terminal, env=environment) as run:
        os.close(terminal)
        try:
            shown = b""
            while b"%" not in shown and select.select([screen], [], [], 60)[0]:
                shown += os.read(screen, 4096)
            run.send_signal(signal.SIGINT)
            assert run.wait(60) == 130
        finally:
            run.kill()
            os.close(screen)
    assert b"forecast" in shown and b"%" in shown
    assert not (tmp_path / "out").exists()
