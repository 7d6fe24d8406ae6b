"""A command line that is read without Typer's parser means what it does to Typer."""

import shlex
import subprocess
import sys

import pytest
import typer

from pdd_native.cli import app, command
from pdd_native.cli.direct import parsed
from pdd_native.cli.parser import for_typer
from releases import RELEASES, named_lines

RELEASED = [line for release in RELEASES for line in named_lines(release / "commands.txt").values()]
ASSESS = "assess lines.csv --date 2024-12-31"


def by_typer(run, words):
    found = {}

    def keep(**given):
        found.update(given)

    keep.__signature__ = run.__signature__
    application = typer.Typer()
    application.command()(for_typer(keep))
    application(words, standalone_mode=False)
    return found


def test_well_formed_lines_give_typer_s_arguments():
    others = [
        f"{ASSESS} --prices a.csv --prices=B=b.csv --json --threshold 0.7 --threshold=.75",
        "assess --carry --format csv-fr --date=31/12/2024 lines.csv --out -x --pre-opening A=1",
        "forecast a.csv --rate -0.5% --price-shocks -20%,0 --diversify --tail-error 1%",
    ]
    compared = 0
    for name, *words in map(shlex.split, [*RELEASED[::3], *others]):
        run = command._with_shared_options(app._command(name))
        if (found := parsed(run, words)) is not None:
            assert found == by_typer(run, words)
            compared += 1
    assert compared > 10


@pytest.mark.parametrize(
    "words",
    [
        "assess lines.csv",
        "assess --date 2024-12-31",
        *(f"{ASSESS} {more}" for more in ("--help", "-h", "other.csv", "--jsn", "--json=yes")),
        *(f"{ASSESS} {more}" for more in ("--out", "--format doc", "--max-gap 1.5", "-- x")),
        "assess lines.csv --date 01/02/2024",
    ],
)
def test_anything_else_is_left_to_typer(words):
    name, *rest = words.split()
    assert parsed(command._with_shared_options(app._command(name)), rest) is None


def test_a_closing_loads_no_other_job(tmp_path):
    (tmp_path / "lines.csv").write_text("id,vm,vc\nA,90,100\n")
    code = f"import sys, pdd_native.cli.app as x; x.main({ASSESS.split()}); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    loaded = set(done.stdout.split())
    assert "pdd_native.jobs.assess" in loaded
    assert not loaded & {
        "pydantic",
        "typer",
        "pdd_native.alm",
        "pdd_native.rates._book",
        "pdd_native.solvency._scr",
    }
