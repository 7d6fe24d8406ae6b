"""What Sobol scenarios gain over independent ones, and what a second core gains over one.

`python bench/scenarios.py RUN.toml [SEEDS]` gives the first for a run file of your own.
"""

import dataclasses
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import pdd_native as pdd
from alm import synthetic_run
from harness import Row, race, require_same
from liabilities import savings_run
from pdd_native import alm, io
from pdd_native.cli.demo_inputs.portfolios import demo_files

VALUES = ("best_estimate", "shareholder_value")


def demo_fund(years: int) -> alm.Run:
    with tempfile.TemporaryDirectory() as folder, io.record_inputs():
        for name, text in demo_files().items():
            Path(folder, Path(name).name).write_text(text, encoding="utf-8")
        return io.read_run(Path(folder, "run.toml"), overrides={"years": years, "levels": []})


def valuations(run: alm.Run, sampling: str, seeds: int) -> tuple[float, pl.DataFrame]:
    """The time of one run, and every seed's totals."""
    scenarios = dataclasses.replace(run.scenarios, sampling=sampling)
    runs = (dataclasses.replace(run, scenarios=scenarios, seed=seed) for seed in range(seeds))
    timed = race(*(partial(alm.project, each) for each in runs), repeats=1)
    return min(x for x, _ in timed), pl.concat(x.table("valuation_total") for _, x in timed)


def variance_rows(name: str, run: alm.Run, seeds: int) -> Iterator[Row]:
    """Sobol's variance is that between seeds. Independent draws state their own well enough.

    The peer's time is what they would take to reach the same error.
    """
    seconds, even = valuations(run, "sobol", seeds)
    plain_seconds, plain = valuations(run, "plain", max(seeds // 20, 2))
    for shock in even["shock"].unique(maintain_order=True):
        ours, theirs = even.filter(shock=shock), plain.filter(shock=shock)
        for value in VALUES if shock == "central" else (f"{VALUES[1]}_change",):
            error = pl.col(f"{value}_standard_error").pow(2).mean()
            spread, stated = ours[value].var(), ours.select(error).item()
            independent = theirs.select(error).item()
            if spread == 0:
                continue
            allowed = 5 * np.sqrt(independent / len(theirs) + spread / seeds)
            require_same(value, ours[value].mean(), theirs[value].mean(), allowed)
            ratio = independent / spread
            yield Row(
                f"Sobol, {name}: {value.replace('_', ' ')}, {shock}",
                1,
                seconds,
                "independent draws, to the same error",
                plain_seconds * ratio,
                note=f"variance {ratio:.0f} times lower over {seeds} seeds; stated error "
                f"{np.sqrt(stated / spread):.2f} of their spread",
            )


def core_rows(quick: bool) -> Iterator[Row]:
    lines, years, scale = (200, 10, 0.05) if quick else (5000, 50, 1)
    fund = demo_fund(years)
    cases = {
        "the demo's fund under its shocks": dataclasses.replace(
            fund, scenarios=dataclasses.replace(fund.scenarios, count=int(1000 * scale))
        ),
        "1,000 points, no two alike, no shock": savings_run(
            int(1000 * scale), lines, int(1000 * scale), years, alike=False
        ),
        "assets alone, with quantiles": synthetic_run(lines, int(8000 * scale), years),
    }
    for name, inputs in cases.items():
        calls = (partial(pdd.project, inputs, threads=threads) for threads in (2, 1))
        (seconds, shared), (alone_seconds, alone) = race(*calls, repeats=1 if quick else 3)
        for table in alone.tables():
            if not shared.table(table).equals(alone.table(table)):
                raise SystemExit(f"{name}: two cores change the table {table}")
        case = f"two cores, {len(inputs.scenarios.numbers):,} scenarios: {name}"
        yield Row(case, 2, seconds, "one core", alone_seconds, note="the same bits")


def run(quick: bool) -> Iterator[Row]:
    fund = demo_fund(5 if quick else 30)
    name = f"the demo's fund over {fund.years} years"
    yield from variance_rows(name, dataclasses.replace(fund, shocks=()), 5 if quick else 300)
    if not quick:
        yield from (row for row in variance_rows(name, fund, 60) if "change" in row.case)
    yield from core_rows(quick)


if __name__ == "__main__":
    own = io.read_run(sys.argv[1], overrides={"levels": []})
    for row in variance_rows(sys.argv[1], own, int(sys.argv[2]) if sys.argv[2:] else 60):
        print(f"{row.case}: {row.note}")
