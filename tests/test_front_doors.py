"""Every command is one top-level call, with the same figures, notes and report."""

import contextlib
import json
import re
import shlex
from hashlib import sha256
from pathlib import Path

import polars as pl
import pytest

import pdd_native as pdd
from pdd_native._base.audience import command_line
from pdd_native.cli import app, headings
from releases import command_options, plain

INPUTS = Path(__file__).parent / "release" / "0.2.0" / "inputs"
DATE = "2024-12-31"
# The command, and the call. Its first argument is then also given as a frame.
JOBS = {
    "read": ("lots.csv --fx fx.csv", ("lots.csv",), {"fx": "fx.csv"}),
    "assess": (
        f"holdings.csv --prices prices.csv --date {DATE}",
        ("holdings.csv", "prices.csv", DATE),
        {},
    ),
    "forecast": (
        "holdings.csv --prices prices.csv --rate 2% --years 2 --paths 1000",
        ("holdings.csv", 0.02, 2),
        {"prices": "prices.csv", "paths": 1000},
    ),
    "gains": (
        "holdings.csv --prices prices.csv --rate 2% --amount 1e5 --ban AUTO",
        ("holdings.csv", 1e5, 0.02),
        {"prices": "prices.csv", "ban": ["AUTO"]},
    ),
    "replay": (
        "three.csv --prices weekly.csv --paths 1000",
        ("three.csv", "weekly.csv"),
        {"paths": 1000},
    ),
    "backtest": (
        "--prices weekly.csv --every 12 --paths 1000",
        ("weekly.csv",),
        {"every": 12, "paths": 1000},
    ),
    "value": (
        f"bonds.csv --curve curve.csv --date {DATE} --stress irrbb --extrapolate 2027",
        ("bonds.csv", "curve.csv"),
        {"date": DATE, "stress": "irrbb", "extrapolate": "2027", "by_line": True},
    ),
    "replicate": (
        "book.csv --curve curve.csv --size 2 --candidates par --stress random=20",
        ("book.csv", "curve.csv"),
        {"size": 2, "candidates": "par", "stress": "random=20"},
    ),
    "scr": (
        "inventory.csv --curve curve.csv --liabilities flows.csv --regime regime.toml",
        ("inventory.csv", "curve.csv"),
        {"liabilities": "flows.csv", "regime": "regime.toml"},
    ),
    "project": ("alm/run.toml", ("alm/run.toml",), {}),
    "solvency": ("alm/savings.toml --regime 2027", ("alm/savings.toml",), {"regime": 2027}),
}
CALLS = {"solvency": "solvency_ratio"}


def test_every_command_is_listed():
    assert set(JOBS) == set(app.COMMANDS) - {"demo"}


@pytest.mark.parametrize("name", JOBS)
def test_the_call_is_the_command(name, tmp_path, capsys):
    words, arguments, keywords = JOBS[name]
    job = getattr(pdd, CALLS.get(name, name))
    with contextlib.chdir(INPUTS):
        assert app.main([name, *shlex.split(words), "--json", "--out", str(tmp_path / "out")]) == 0
        with command_line():  # so that notes name options in both
            result = job(*arguments, **keywords)
        page = pdd.report.write_report(tmp_path / "page.html", result).read_text("utf-8")
        if arguments[0].endswith(".csv"):
            frame = pl.read_csv(arguments[0], separator=";" if name == "read" else ",")
            again = job(frame, *arguments[1:], **keywords)
            assert plain(again.table()) == plain(result.table())
        with pytest.raises(pdd.InputError, match="nonsense"):
            job(*arguments, **keywords, nonsense=1)
    printed = json.loads(capsys.readouterr().out)
    assert printed["notes"] == list(result.notes)
    assert [row["header"] for row in printed["reading"]] == result.reading["header"].tolist()
    assert page == (tmp_path / "out" / "report.html").read_text("utf-8")
    text = re.sub(r"(?s)<style>.*?</style>|<h2[^>]*>(Notes|How the|Columns).*", "", page)
    assert re.findall(r"<t[dh]>[a-z]+_[a-z_\d]+<", text) == []


def test_every_option_has_its_heading():
    listed = {f"--{name}" for names in headings.HEADINGS.values() for name in names.split()}
    options = {words[2] for x in command_options() if len(words := x.split()) == 3}
    assert {x for x in options - listed if re.match("--(?!no-)", x)} == set()


def test_a_large_file_s_checksum_is_known_when_its_job_ends(tmp_path):
    path = tmp_path / "lines.csv"
    path.write_text(
        "id,vm,vc,comment\n" + "".join(f"L{n},90,100,{'x' * 250}\n" for n in range(4500))
    )
    assert path.stat().st_size > 2**20
    with pdd.io.record_inputs() as log:
        inputs = pdd.read(path).provenance.inputs
    assert inputs[str(path)] == log.checksums[str(path)] == sha256(path.read_bytes()).hexdigest()
