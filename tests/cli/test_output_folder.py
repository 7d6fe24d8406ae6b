"""--out replaces only what the product wrote, and finishes whole or not at all."""

import contextlib
import errno
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pdd_native import io
from pdd_native._base import processor
from pdd_native.cli import output
from pdd_native.cli.app import main
from pdd_native.io.output.staging import staged
from releases import RELEASES, named_lines, run_command

RELEASE = RELEASES[0]
FORECAST = "forecast valued.csv --rate 2% --method exact --out o"


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    shutil.copytree(RELEASE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(output, "find_spec", lambda name: None)  # charts take time
    with contextlib.chdir(tmp_path):
        yield


def content():
    return {path.name: path.read_bytes() for path in Path("o").iterdir()}


@pytest.mark.parametrize("earlier", [[], ["value book.csv --curve curve.csv --out o"], [FORECAST]])
def test_a_user_s_own_file_is_never_replaced(earlier, capsys):
    assert all(main(words.split()) == 0 for words in earlier)
    Path("o").mkdir(exist_ok=True)
    Path("o/holdings.csv").write_text("id,market_value,book_value\nmine,1,2\n")
    before = content()
    assert main(FORECAST.split()) == 2
    assert content() == before and "holdings.csv was not written by pdd" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name",
    [
        "assess",
        "assess-french",
        "assess-parquet",
        "forecast",
        "value",
        "replicate",
        "project-detail",
    ],
)
def test_the_release_s_folders_are_ours(name):
    folder = Path(shutil.copytree(RELEASE / "outputs" / name, "o")).absolute()
    Path("o/notes.txt").write_text("mine")
    assert name in named_lines(RELEASE / "commands.txt")
    assert run_command(RELEASE, name, folder)["outputs"].keys() == content().keys() - {
        "notes.txt",
        "summary.json",
    }


def test_stale_tables_are_removed_or_named(capsys):
    assert main([*FORECAST.split(), "--greeks"]) == main(FORECAST.split()) == 0
    assert "greeks.csv" not in content() and "removed: greeks.csv" in capsys.readouterr().err
    assert main(["value", "book.csv", "--curve", "curve.csv", "--out", "o"]) == 0
    assert (
        "years.csv" in content() and "not part of this run: holdings.csv" in capsys.readouterr().err
    )
    assert main(FORECAST.split()) == 0


def test_a_failed_replication_leaves_no_old_replica():
    words = "replicate book.csv --curve curve.csv --out o --size 2"
    assert main(words.split()) == 0 and "replica.csv" in content()
    assert main([*words.split(), "--max-weight", "0.001"]) == 1
    assert "replica.csv" not in content()


@pytest.mark.parametrize("failing_move", range(12))
def test_a_file_open_elsewhere_leaves_the_folder_as_it_was(failing_move, monkeypatch, capsys):
    main(FORECAST.split())
    before, moves, replace = content(), iter(range(100)), Path.replace

    def locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert main([*FORECAST.split(), "--years", "2"]) == 1
    assert content() == before and "close it if it is open" in capsys.readouterr().err


def test_a_full_disk_names_the_path(monkeypatch, capsys):
    def full(*_, **__):
        raise pl.exceptions.ComputeError(
            "underlying IO error: No space left on device (os error 28)"
        )

    monkeypatch.setattr(pl.DataFrame, "write_csv", full)
    assert main(FORECAST.split()) == 1
    assert f"{Path('o/years.csv')}: No space left" in capsys.readouterr().err


def test_a_killed_run_is_undone_and_a_living_one_left_alone():
    main(FORECAST.split())
    before = content()
    script = """
import os, pathlib
from pdd_native.cli.app import main
replace, moves = pathlib.Path.replace, iter(range(100))
pathlib.Path.replace = lambda *paths: os._exit(9) if next(moves) == 7 else replace(*paths)
main("%s --years 3".split())
"""
    assert subprocess.run([sys.executable, "-c", script % FORECAST], check=False).returncode == 9
    Path("o/.pdd-k3_x9q0z").mkdir()
    with staged("o") as living:
        living.path("mine.txt").touch()
        with staged("o"):
            pass
        assert living.names() == ["mine.txt"]
    assert content() == before


def test_results_are_as_readable_as_any_new_file():
    mask = os.umask(0o022)
    try:
        main(FORECAST.split())
    finally:
        os.umask(mask)
    assert all(path.stat().st_mode & stat.S_IROTH for path in (Path("o"), *Path("o").iterdir()))


def test_a_table_too_wide_for_a_sheet_goes_beside_the_workbook():
    wide = pl.DataFrame(np.ones((1, 16_385)))
    paths = io.write_tables({"wide": wide, "small": {"a": [1]}}, "o", format="xlsx")
    assert [path.name for path in paths] == ["tables.xlsx", "wide.csv"]
    assert pl.read_csv(paths[1]).width == 16_385


@pytest.mark.parametrize(("setting", "count"), [("150000 100000", 2), ("max 100000", None)])
def test_a_container_s_share_of_the_processors(tmp_path, setting, count):
    (tmp_path / "cpu.max").write_text(setting)
    assert processor._container_quota(tmp_path) == count
