"""Replay and backtest on 500 lines over 30 years, and how often the backtest rejects."""

import logging
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import pdd_native as pdd
from harness import Row, race, require_same
from pdd_native._base.processor import usable_processors

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles.history import replay_by_loop, simulated_prices


def run(quick: bool) -> Iterator[Row]:
    logging.getLogger("pdd_native.io").setLevel(logging.ERROR)
    lines, first = (20, 2021) if quick else (500, 1995)
    frame = simulated_prices(lines, first, 2024, seed=0)
    prices = pdd.impairment.PriceHistory(frame.index, frame.columns, frame)
    value, cost = np.linspace(60, 140, lines), np.full(lines, 100.0)
    holdings = pdd.Holdings(value, cost, ids=frame.columns)
    ours, loop, test = race(
        lambda: pdd.replay(holdings, prices),
        lambda: replay_by_loop(frame, value, cost, "2024-12-31"),
        lambda: pdd.backtest(prices),
        repeats=1 if quick else 2,
    )
    require_same("replay", ours[1].line_provision, loop[1], 1e-9)
    size, threads = f"{lines} lines, {2025 - first} years", usable_processors()
    note = "ours also forecasts, with 20,000 paths, to place each period"
    yield Row(f"Replay: {size}", threads, ours[0], "pandas loop", loop[0], note=note)
    yield Row(f"Backtest: {size}, {len(test[1].dates)} forecasts", threads, test[0])


def study(histories: int) -> None:
    """`python bench/history.py 200`: the backtest on prices from the model itself."""
    logging.getLogger("pdd_native.io").setLevel(logging.ERROR)
    p_values, breaches, covered = [], [], []
    for seed in range(histories):
        prices = simulated_prices(10, 1995, 2024, seed)
        found = pdd.backtest(
            prices, history=3, volatility_scale=[1, 0.5], paths=2000, seed=seed, threads=1
        )
        p_values.append(found.table("settings")["p_value"])
        table = found.table("breaches").filter(setting=1)
        breaches.append(table.select("breaches", "expected_breaches").to_numpy() / len(found.dates))
        bins = found.table("calibration").filter(setting=1)
        covered += (
            bins["forecast"].is_between(bins["realised_low"], bins["realised_high"]).to_list()
        )
    for level in (0.01, 0.05, 0.1):
        right, halved = np.mean(np.array(p_values) < level, axis=0)
        print(f"rejected at {level:.0%}: {right:.1%}; with half the volatility, {halved:.1%}")
    errors = np.std(breaches, axis=0)[:, 0] / histories**0.5
    for level, (seen, stated), error in zip(
        found.levels, np.mean(breaches, axis=0), errors, strict=True
    ):
        print(f"level {level}: passed {seen:.2%} (standard error {error:.2%}), stated {stated:.2%}")
    print(f"ranges of the calibration table that hold the forecast: {np.mean(covered):.1%}")


if __name__ == "__main__":
    study(int(sys.argv[1]))
