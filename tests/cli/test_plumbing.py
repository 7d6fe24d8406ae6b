"""The shared options, exit codes and outputs, on a command made for the purpose."""

import json
import subprocess
import sys
import types
from pathlib import Path
from typing import Annotated

import numpy as np
import openpyxl
import polars as pl
import pytest

import pdd_native
from pdd_native.cli import app, options, output
from pdd_native.cli.declared import Argument
from pdd_native.cli.output import Output, records
from pdd_native.io import ReadOptions
from pdd_native.io.tables.table import Column, read_table

IDS = ["=1+1", "<b>x</b>", "[red]y[/red]", "\x1b[31mz", "{=A1}", "@a", "Société", "007"]


def total(
    file: Annotated[Path, Argument(help="A table.")],
    date: options.Date = None,
    rate: options.Rate = None,
    fault: str = "",
    *,
    reading: ReadOptions,
    progress: options.Progress,
) -> Output:
    """Add up amounts.

    Example: pdd total lines.csv
    """
    faults = {"interrupt": KeyboardInterrupt, "memory": MemoryError, "bug": ZeroDivisionError}
    if fault in faults:
        raise faults[fault]
    table = read_table(file, [Column("id", "id"), Column("amount", "number")], reading)
    lines = {"id": table["id"], "amount": table["amount"], "blank": np.full(len(table), np.nan)}
    wide = {"id": ["長" * 60], **{f"long_heading_{n}": [1.5e11] for n in range(7)}}
    return Output(
        title="Total",
        headline=f"The total of {table['id'][1]} and others.",
        summary={"total": table["amount"].sum(), "lines": records(lines), "bar": bool(progress)},
        tables={"lines": lines, "wide": wide},
        show={"lines": None, "wide": None},
        settings={"date": date, "rate": rate},
        seed=7,
        failure=fault or None,
    )


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(app, "COMMANDS", ("total",))
    monkeypatch.setitem(
        sys.modules, "pdd_native.cli.commands.total", types.SimpleNamespace(total=total)
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PDD_TRACEBACK", raising=False)
    rows = "".join(f"{name},1234.5,x\n" for name in IDS)
    Path("lines.csv").write_text(f"id,amount,desk\n{rows}", encoding="utf-8")

    def call(*arguments):
        code = app.main(["total", *arguments])
        return (code, *capsys.readouterr())

    return call


def test_json_is_alone_on_standard_output_and_records_the_run(run):
    code, out, err = run("lines.csv", "--json", "--out", "o", "--date=31/12/2024", "--rate=2,5%")
    document = json.loads(out)
    assert (code, document["total"], document["bar"]) == (0, 8 * 1234.5, False)
    assert document["lines"][0] == {"id": "=1+1", "amount": 1234.5, "blank": None}
    assert document["settings"] == {"date": "2024-12-31", "rate": 0.025}
    assert (document["seed"], document["version"]) == (7, pdd_native.__version__)
    assert len(document["inputs"]["lines.csv"]) == 64
    assert "columns not used: desk" in err
    assert json.loads(Path("o/summary.json").read_text()) == document


def test_the_terminal_keeps_to_80_columns_and_obeys_no_id(run):
    _, out, _ = run("lines.csv")
    assert max(len(line) + line.count("長") for line in out.splitlines()) <= 80
    assert out.count("150,000,000,000") == 7
    assert "[red]y[/red]" in out and "\\x1b[31mz" in out and "\x1b" not in out


@pytest.mark.parametrize("format", ["csv", "csv-fr", "parquet", "xlsx"])
def test_tables_read_back_and_ids_stay_text(run, format):
    assert run("lines.csv", "--out", "o", "--format", format)[0] == 0
    name = {"xlsx": "tables.xlsx#lines", "parquet": "lines.parquet"}.get(format, "lines.csv")
    table = read_table(f"o/{name}", [Column("id", "id"), Column("amount", "number")])
    assert (table["id"].tolist(), set(table["amount"])) == (IDS, {1234.5})
    if format == "xlsx":
        assert {c.data_type for c in openpyxl.load_workbook("o/tables.xlsx")["lines"]["A"]} == {"s"}
    elif format == "csv":
        assert not pl.read_csv("o/lines.csv")["id"].str.contains("^[=@]").any()
    elif format == "csv-fr":
        assert (
            Path("o/lines.csv")
            .read_bytes()
            .startswith(b"\xef\xbb\xbfid;amount;blank\r\n'=1+1;1234,5;")
        )
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "<b>x" not in page


def test_an_input_is_never_replaced(run):
    before = Path("lines.csv").read_bytes()
    code, _, err = run("lines.csv", "--out", ".")
    assert (code, Path("lines.csv").read_bytes()) == (2, before)
    assert "is an input of this run" in err
    assert [path.name for path in Path().iterdir()] == ["lines.csv"]


def test_a_failed_write_leaves_earlier_results_whole(run, monkeypatch):
    run("lines.csv", "--out", "o")
    before = {path: path.read_bytes() for path in Path("o").iterdir()}
    Path("lines.csv").write_text("id,amount\na,1\nb,2\n")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pdd_native.report.page.render_page", full_disk)
    code, _, err = run("lines.csv", "--out", "o")
    assert code == 1 and err.endswith(f"error: {Path('o/report.html')}: No space left on device\n")
    assert {path: path.read_bytes() for path in Path("o").iterdir()} == before


def test_tables_are_written_without_the_report_extra(run, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda name: None)
    code, _, err = run("lines.csv", "--out", "o", "--format", "xlsx")
    assert code == 0
    assert sorted(path.name for path in Path("o").iterdir()) == [
        "lines.csv",
        "summary.json",
        "wide.csv",
    ]
    assert err.count("pip install 'pdd-native[report]'") == 1


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["absent.csv", "--out", "o"], 2, "absent.csv: no such file"),
        (["lines.csv", "--out", "lines.csv"], 2, "it is a file"),
        (["lines.csv", "--date", "01/02/2024"], 2, "ambiguous"),
        (["lines.csv", "--rate", "2.5"], 2, "write 0.025 or 2.5%"),
        (["lines.csv", "--rate", "nan"], 2, "not a rate"),
        (["lines.csv", "--column", "id"], 2, "write it as in"),
        (["lines.csv", "--column", "id=desk"], 0, "columns not used: id"),
        (["lines.csv", "--rate-unit", "pct"], 2, "'percent' or 'decimal'"),
        (["lines.csv", "--encoding", "klingon"], 2, "unknown encoding"),
        (["lines.csv", "--fault", "infeasible"], 1, "error: infeasible"),
        (["lines.csv", "--fault", "memory"], 1, "out of memory"),
        (["lines.csv", "--fault", "bug"], 1, "unexpected ZeroDivisionError"),
        (["lines.csv", "--fault", "interrupt", "--out", "o"], 130, ""),
    ],
)
def test_exit_codes(run, arguments, code, message):
    found, _, err = run(*arguments)
    assert found == code
    assert message in err and "Traceback" not in err
    assert not Path("o").exists()


def test_version_needs_no_table_library():
    script = (
        "import sys; from pdd_native.cli.app import main; main(['--version']);"
        "print('polars' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["pdd", pdd_native.__version__, "False"]


def test_cmake_dir(capsys):
    assert app.main(["--cmake-dir"]) == 0
    assert Path(capsys.readouterr().out.strip()).parts[-4:] == ("pdd_native", "lib", "cmake", "pdd")
