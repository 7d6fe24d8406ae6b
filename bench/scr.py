"""The market SCR from file to answer, at two sizes."""

import contextlib
import io
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from harness import Row, in_own_process, race
from pdd_native.cli.app import main

TODAY = np.datetime64("2026-12-31")


def write_inputs(folder: Path, lines: int) -> None:
    """Synthetic assets, four fifths of them dated bonds, with about ten lines to an issuer."""
    rng = np.random.default_rng(0)
    bond = rng.random(lines) < 0.8
    nominal, days = rng.uniform(1e4, 1e6, lines), rng.integers(30, 30 * 365, lines)
    coupon, rate = rng.uniform(0.005, 0.05, lines), rng.uniform(0.025, 0.05, lines)
    price = 1 + (coupon - rate) * (1 - (1 + rate) ** -(days / 365)) / rate
    assets = pl.DataFrame(
        {
            "id": np.char.add("XS", np.arange(lines).astype(str)),
            "asset_class": np.where(bond, "bond", "equity"),
            "category": np.where(bond, rng.choice(["corporate", "eea_sovereign"], lines), "type1"),
            "issuer": np.char.add("Issuer ", rng.integers(0, lines // 10, lines).astype(str)),
            "currency": rng.choice(["EUR", "USD"], lines, p=[0.9, 0.1]),
            "rating": rng.choice(["AAA", "AA-", "A", "BBB+", "BB", "NR"], lines),
            "market_value": (nominal * price).round(2),
            "nominal": nominal.round(2),
            "coupon": coupon.round(5),
            "maturity": TODAY + days,
            "frequency": rng.choice([1, 2], lines),
        }
    )
    terms = pl.col("nominal", "coupon", "maturity", "frequency")
    assets.with_columns(pl.when(pl.Series(bond)).then(terms)).write_csv(folder / "assets.csv")
    years = np.arange(1, 61)
    flows = {"time": years, "amount": nominal.sum() / 16 * 0.95**years}
    pl.DataFrame(flows).write_csv(folder / "flows.csv")
    curve = {"maturity": years, "rate": 0.03 - 0.01 * 0.9**years}
    pl.DataFrame(curve).write_csv(folder / "curve.csv")


def command_seconds(folder: Path) -> float:
    files = {name: str(folder / f"{name}.csv") for name in ("assets", "curve", "flows")}
    arguments = ["--curve", files["curve"], "--liabilities", files["flows"], "--date", str(TODAY)]
    start = time.perf_counter()
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as log,
    ):
        code = main(["scr", files["assets"], *arguments, "--threads", "1"])
    if code:
        raise SystemExit(f"pdd scr failed: {log.getvalue()}")
    return time.perf_counter() - start


def run(quick: bool) -> Iterator[Row]:
    smaller = None
    for lines in (1_000, 10_000) if quick else (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_inputs(folder, lines)
            seconds, megabytes = in_own_process(command_seconds, folder)
            reading = race(partial(pl.read_csv, folder / "assets.csv"), repeats=1)[0][0]
        note = f"Polars reads the file in {reading:.2g} s"
        if smaller is not None:
            note += f"; {seconds / smaller:.1f} times the time for 10 times the size"
        case = f"market SCR under both regimes, file to answer, {lines:,} lines"
        yield Row(case, 1, seconds, megabytes=megabytes, note=note)
        smaller = seconds
