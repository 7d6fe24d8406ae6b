"""A closing's folder is a record: it is never lost, and `--previous` goes by its summary."""

import contextlib
import json
import os
import shutil
from pathlib import Path

import pytest

from pdd_native.cli import output
from pdd_native.cli.app import main
from pdd_native.io.output import staging
from releases import RELEASES

DECEMBER = "assess 50.csv --date 2023-12-31 --out o"
JUNE = "assess 30.csv --date 2024-06-30 --out o"
NEXT = "assess 10.csv --date 2024-12-31 --previous"


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: name == "xlsxwriter" or None)
    with contextlib.chdir(tmp_path):
        for value in (50, 30, 10):
            Path(f"{value}.csv").write_text(f"id,vm,vc,vol,appraised\n007,{value},100,0.2,true\n")
        yield


@pytest.fixture
def run(capsys):
    def call(words, code=0):
        found = main([*words.split(), "--json"])
        out, err = capsys.readouterr()
        assert found == code, err
        return (json.loads(out) if out else {}) | {"said": err}

    return call


def content(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("words", "opening"),
    [
        ("forecast 50.csv --rate 2% --method exact --out o", 50),
        (JUNE, 70),
        (f"{DECEMBER} --format xlsx", 50),
        (f"{DECEMBER} --format csv-fr", 50),
    ],
)
def test_another_job_date_or_format_sets_the_closing_aside_whole(run, words, opening):
    run(DECEMBER)
    edit("o/impaired_lines.csv", "verdict", "seen")
    before = content("o")
    assert str(Path("o/closing-2023-12-31")) in run(words)["said"]
    assert content("o/closing-2023-12-31") == before
    assert run(f"{NEXT} o --strict")["opening_provision"] == opening
    assert run(f"{NEXT} o/closing-2023-12-31 --strict")["opening_provision"] == 50


def test_the_summary_names_its_tables_and_time_counts_for_nothing(run):
    run(JUNE.replace("out o", "out june"))
    summary = run(f"{DECEMBER} --format parquet --currency CHF")
    assert summary["schema"] == 1
    assert (
        summary["outputs"]["lines.parquet"].items()
        >= {"date": "2023-12-31", "currency": "CHF"}.items()
    )
    shutil.copy("june/lines.csv", "o")
    os.utime("o/lines.parquet", (0, 0))
    assert run(f"{NEXT} o --currency CHF")["opening_provision"] == 50
    edit("o/summary.json", '"schema": 1', '"schema": 2')
    assert "use that release" in run(f"{NEXT} o", 2)["said"]


def test_the_same_closing_again_replaces_itself_even_if_its_summary_was_reindented(run):
    run(DECEMBER)
    Path("o/summary.json").write_text(json.dumps(json.loads(Path("o/summary.json").read_text())))
    assert run(DECEMBER.replace("50.csv", "30.csv"))["provision"] == 70
    assert not any(path.is_dir() for path in Path("o").iterdir())


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_closing_is_not_written_over_the_one_that_it_opens_with(run, format):
    run(DECEMBER)
    before = content("o")
    assert "is an input" in run(f"{JUNE} --previous o --format {format}", 2)["said"]
    assert content("o") == before


@pytest.mark.parametrize("previous", ["o", "o/lines.csv"])
def test_an_edit_is_reviewed_and_saving_again_is_not(run, previous):
    run(DECEMBER)
    for old, new in (("007", "7"), ("50.0", "50"), ("true", "VRAI"), ("2023-12-31", "31/12/2023")):
        edit("o/lines.csv", old, new)
    edit("o/lines.csv", ",", ";")
    assert run(f"{NEXT} {previous} --strict")["charge"] == 40
    edit("o/lines.csv", "VRAI;50", "VRAI;5")
    found = run(f"{NEXT} {previous} --strict", 1)
    assert found["opening_provision"] == 5
    assert [(row["checks"], row["at_stake"]) for row in found["review"]] == [
        ("previous_edited", 45)
    ]


@pytest.mark.parametrize("previous", ["o", "o/lines.csv", "copy.csv"])
def test_a_closing_of_the_same_or_a_later_date_is_refused(run, previous):
    run(JUNE)
    shutil.copy("o/lines.csv", "copy.csv")
    assert "itself" in run(f"assess 10.csv --date 2024-06-30 --previous {previous}", 2)["said"]
    assert "comes after" in run(f"assess 10.csv --date 2024-03-31 --previous {previous}", 2)["said"]


@pytest.mark.parametrize("moves", [1, 6, 10, 13, 99])
def test_a_half_written_folder_is_refused_and_then_put_back(run, monkeypatch, capsys, moves):
    run(DECEMBER)
    before, count, replace = content("o"), iter(range(100)), Path.replace

    def killed(source, target):
        if next(count) == moves:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", killed)
        patch.setattr(staging, "_clear", lambda scratch: None)
        is_killed = main(JUNE.split()) != 0
    capsys.readouterr()
    if is_killed:
        assert "half written" in run(f"{NEXT} o", 2)["said"]
        with staging.staged("o"):
            pass
        assert content("o") == before and not any(x.is_dir() for x in Path("o").iterdir())
    assert run(f"{NEXT} o")["opening_provision"] == (50 if is_killed else 70)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_release_s_folder_opens_and_keeps_its_user_s_edits(run, release):
    shutil.copytree(release / "outputs" / "assess", "o")
    summary = json.loads(Path("o/summary.json").read_text())
    rows = Path("o/lines.csv").read_text().splitlines()
    Path("o/lines.csv").write_text(
        "\n".join([f"{rows[0]},comment", *(f"{x},seen" for x in rows[1:])])
    )
    before = content("o")
    found = run("assess 10.csv --date 2025-06-30 --previous o")
    assert found["opening_provision"] == pytest.approx(summary["provision"])
    assert "previous_edited" not in [note["code"] for note in found["note_details"]]
    assert "has been changed" in run(f"assess 10.csv --date {summary['date']} --out o", 2)["said"]
    run("assess 10.csv --date 2025-06-30 --out o")
    assert content(f"o/closing-{summary['date']}") == before
