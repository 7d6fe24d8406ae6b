"""`pdd demo`: example inputs, and every job run on them."""

import io
import json
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Annotated

from pdd_native.cli import app, options
from pdd_native.cli.console import say
from pdd_native.cli.declared import Argument, Option
from pdd_native.cli.demo_inputs.portfolios import CLOSING, demo_files
from pdd_native.cli.demo_inputs.scr import scr_inputs
from pdd_native.cli.demo_inputs.year_end import year_end_files
from pdd_native.cli.terminal import print_message, wrapped
from pdd_native.io.output.staging import staged
from pdd_native.io.output.writers import REPORT_EXTRA
from pdd_native.report.text import printable

_JOBS = {
    "assess": f"holdings.csv --prices prices.csv --date {CLOSING}",
    "forecast": f"holdings.csv --prices prices.csv --date {CLOSING} --rate 0.025 --years 5 "
    "--paths 40000 --levels 0.75,0.95,0.995 --convergence",
    "gains": f"holdings.csv --prices prices.csv --date {CLOSING} --rate 0.025 --amount 1000000",
    "replay": f"holdings.csv --prices prices.csv --date {CLOSING} --rate 0.025",
    "backtest": "--prices prices.csv --rate 0.025",
    "value": "book.csv --curve curve.csv --stress parallel --stress irrbb --stress solvency2",
    "replicate": "book.csv --curve curve.csv --size 10",
    "scr": "inventory.csv --curve curve.csv --liabilities liability_flows.csv "
    "--symmetric-adjustment 2%",
    "project": "alm/run.toml",
    "solvency": "alm/run.toml",
}


def demo(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Where to put inputs and reports.")
    ] = Path("pdd-demo"),
    out: Annotated[Path | None, Option(metavar="DIR", help="The same, as an option.")] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON and nothing else.")] = False,
) -> None:
    """Write synthetic example inputs and run every job on them.

    Inputs go to DIR/inputs; those already there are kept, so you can edit them and run
    again. Each job writes its tables and report.html to DIR/JOB.

    Example: pdd demo pdd-demo
    """
    folder = (out or folder).expanduser()
    if str(folder).startswith("-"):
        folder = folder.absolute()  # or the jobs would take it for an option
    inputs = folder / "inputs"
    files = demo_files() | scr_inputs() | year_end_files()
    _write_inputs(inputs, files)
    shared = ["--seed", str(seed)] if seed else []
    shared += [] if threads is None else ["--threads", str(threads)]
    answers = {}
    for job, words in _JOBS.items():
        arguments = [str(inputs / word) if word in files else word for word in words.split()]
        arguments = [job, *arguments, *shared, "--out", str(folder / job)]
        if not as_json:
            say(_as_typed(arguments))
        answers[job] = _run(arguments)
        if not as_json:
            say(wrapped(f"  {answers[job]}", "  ") + "\n")
    reports = [folder / job / "report.html" for job in _JOBS]
    found = [str(report) for report in reports if report.exists()]
    if not found:
        print_message("note", f"for the HTML reports: {REPORT_EXTRA}")
    if as_json:
        say(json.dumps({"inputs": str(inputs), "reports": found, "jobs": answers}, indent=2))
        return
    say(f"The synthetic inputs are in {printable(inputs)}")
    places = found or [str(report.parent) for report in reports]
    say(
        "\n  ".join(
            ["Open the reports:" if found else "The tables are in:", *map(printable, places)]
        )
    )


def _write_inputs(inputs: Path, files: dict[str, str]) -> None:
    with staged(inputs) as staging:
        for name, text in files.items():
            if not (inputs / name).exists():
                staging.path(name).write_bytes(text.encode())
            elif (inputs / name).read_bytes() != text.encode():
                print_message("note", f"kept your own {inputs / name}")
        staging.commit(())


def _run(arguments: list[str]) -> str:
    """Run a job as a user would, and return the sentence that leads its answer."""
    printed, messages = io.StringIO(), io.StringIO()
    with redirect_stdout(printed), redirect_stderr(messages):
        code = app.main(arguments)
    if code:
        sys.stderr.write(messages.getvalue())
        raise SystemExit(code)
    return " ".join(printed.getvalue().split("\n\n")[0].split())


def _as_typed(arguments: list[str]) -> str:
    """The command as a shell accepts it, on lines of 80 columns where the shells agree on how."""
    if sys.platform == "win32":
        return printable(f"> pdd {subprocess.list2cmdline(arguments)}")
    lines = ["$ pdd"]
    for part in printable(shlex.join(arguments)).replace(" --", "\n--").split("\n"):
        if len(lines[-1]) + len(part) > 77:
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" {part}"
    return "\n".join(lines)
