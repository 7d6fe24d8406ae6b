"""From file to answer: `pdd assess` against a pandas script, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from harness import Row, require_same

_READ = {
    "wide": "prices = pd.read_csv('prices.csv', index_col=0)",
    "long": "prices = pd.read_csv('prices.csv').pivot(index='date', columns='id', values='close')",
}
_PANDAS = """
import pandas as pd
{read}
lines = pd.read_csv('holdings.csv', index_col=0)
window = prices.loc['2024-07-01':'2024-12-31', lines.index]
loss = (lines.unit_cost - window.iloc[-1]) * lines.quantity
print(loss[window.max() <= 0.8 * lines.unit_cost].sum())
"""
_OURS = """
from pdd_native.cli.app import main
assert main({arguments!r}) == 0
"""
# getrusage would give the parent's peak, which a new process inherits.
_PEAK = """
import sys
if sys.platform == 'linux':
    print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], file=sys.stderr)
"""


def write_inputs(folder: Path, layout: str, lines: int) -> None:
    """Five years of synthetic daily closes."""
    days = np.arange("2020-01-01", "2025-01-01", dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    ids = [f"S{number:05}" for number in range(lines)]
    moves = np.random.default_rng(0).normal(0, 0.25 / 261**0.5, (len(days), lines))
    closes = (100 * np.exp(moves.cumsum(axis=0))).round(4)
    holdings = pl.DataFrame({"id": ids, "quantity": 1000, "unit_cost": 100.0})
    holdings.write_csv(folder / "holdings.csv")
    prices = pl.DataFrame(closes, ids).insert_column(0, pl.Series("date", days))
    if layout == "long":
        prices = prices.unpivot(index="date", variable_name="id", value_name="close")
    prices.write_csv(folder / "prices.csv")


def execute(script: str, folder: Path, variables: dict[str, str]) -> tuple[float, float, str]:
    """Seconds from start to exit, peak MB, and what was printed."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", script + _PEAK],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=True,
    )
    seconds = time.perf_counter() - start
    return (
        seconds,
        int(done.stderr.split()[-1]) * 1024 / 1e6 if sys.platform == "linux" else 0,
        done.stdout,
    )


def run(quick: bool) -> Iterator[Row]:
    arguments = [
        "assess",
        "holdings.csv",
        "--prices",
        "prices.csv",
        "--date",
        "2024-12-31",
        "--json",
    ]
    for layout, read in _READ.items():
        for lines in (50,) if quick else (2000, 20_000):
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write_inputs(folder, layout, lines)
                scripts = (_OURS.format(arguments=arguments), _PANDAS.format(read=read))
                # After a first turn, both sides start from bytecode, as installed packages do.
                cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{name}/bytecode"}
                turns = [
                    [execute(script, folder, {} if quick else cached) for script in scripts]
                    for _ in range(1 if quick else 5)
                ]
                size = (folder / "prices.csv").stat().st_size / 1e6
            ours, theirs = map(min, zip(*turns, strict=True))
            provision = json.loads(ours[2])["provision"]
            require_same("assess", provision, float(theirs[2]), 1e-9 * provision)
            yield Row(
                f"assess from a {layout} CSV: {lines:,} lines, five years, {size:,.0f} MB",
                pl.thread_pool_size(),
                ours[0],
                "pandas script",
                theirs[0],
                megabytes=ours[1],
                note=f"pandas peak {theirs[1]:,.0f} MB",
            )
