"""The whole projection, against performance and rebalancing alone on a long Polars table.

Our side also generates the scenarios, tests every line for PDD, runs the checks and sorts the
quantiles. The peer is handed its scenarios, and drops bonds from its table as they mature.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from harness import Row, in_own_process, race, require_same
from pdd_native import alm, io
from pdd_native.io.output.json_text import json_pieces
from pdd_native.rates import Curve
from pdd_native.report.presenters.alm import present

CURVE = Curve([1, 5, 10, 30], [0.024, 0.027, 0.031, 0.033])
CLASSES = ("equity", "property", "bond", "cash")
WEIGHTS = np.array([0.15, 0.10, 0.70, 0.05])
CANTONS, LONGEST, PURCHASE = 2, 30, 10


def synthetic_run(lines: int, scenarios: int, years: int) -> alm.Run:
    rng = np.random.default_rng(0)
    kind = np.repeat(CLASSES[:3], np.array([7, 3, 90]) * lines // 100)
    market = rng.uniform(1e5, 1e7, lines)
    assets = alm.Assets(
        kind,
        market,
        market
        * np.where(kind == "bond", rng.uniform(0.9, 1.1, lines), rng.uniform(0.6, 1.4, lines)),
        canton=np.arange(lines) % CANTONS,
        managed=rng.random(lines) < 0.9,
        coupon=rng.uniform(0, 0.06, lines),
        maturity=rng.integers(1, LONGEST + 1, lines),
    )
    return alm.Run(
        assets,
        CURVE,
        years,
        allocation=alm.Allocation(CLASSES, WEIGHTS, purchase_maturity=PURCHASE),
        scenarios=alm.HullWhite(scenarios, correlation={("equity", "property"): 0.5}),
        indices={"equity": alm.Index(volatility=0.2), "property": alm.Index(volatility=0.1)},
    )


def scenario_arrays(run: alm.Run) -> tuple[np.ndarray, np.ndarray]:
    """Growth by year, scenario and class; discount factors by year, scenario and maturity."""
    blocks, count = (
        list(alm.generate_scenarios(run, longest_maturity=LONGEST)),
        len(run.scenarios.numbers),
    )
    returns = np.concatenate([rows["total_return"] for name, rows in blocks if name == "returns"])
    rates = np.concatenate([rows["rate"] for name, rows in blocks if name == "curves"])
    growth = np.pad(1 + returns.reshape(count, -1, 2), [(0, 0), (0, 0), (0, 1)])
    prices = (1 + rates.reshape(count, -1, LONGEST)) ** -np.arange(1, LONGEST + 1)
    return growth.swapaxes(0, 1), np.pad(prices, [(0, 0), (0, 0), (1, 0)]).swapaxes(0, 1)


def long_table(run: alm.Run, count: int) -> pl.DataFrame:
    assets = run.assets
    bond = assets.asset_class == "bond"
    terms = (assets.coupon, assets.maturity)
    nominal = alm.steps.risk_neutral_nominal(assets.market_value, *terms, CURVE)
    lines = pl.DataFrame(
        {
            "canton": assets.canton.astype(np.int32),
            "kind": np.argmax(assets.asset_class[:, None] == np.array(CLASSES), 1).astype(np.int32),
            "managed": assets.managed,
            "market": assets.market_value,
            "book": assets.book_value,
            "nominal": nominal * bond,
            "coupon": assets.coupon,
            "rate": alm.steps.book_yield(assets.book_value, nominal, *terms) * bond,
            "left": (assets.maturity * bond).astype(np.int32),
        }
    )
    scenarios = pl.DataFrame({"scenario": np.arange(count, dtype=np.int32)})
    group = (pl.col("scenario") * CANTONS + pl.col("canton")) * 3 + pl.col("kind")
    return scenarios.join(lines, how="cross").with_columns(group=group).drop("canton", "kind")


def polars_projection(run: alm.Run, growth: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Mean market and book value by year and class. Look-ups are gathers, quicker than joins."""
    count, col = growth.shape[1], pl.col
    table, cash, means = long_table(run, count), np.zeros((count, CANTONS)), []

    def look_up(values: np.ndarray, at: pl.Expr) -> pl.Expr:
        return pl.lit(pl.Series(values.ravel())).gather(at)

    for year in range(run.years):
        final, annuity = prices[year + 1], prices[year + 1].cumsum(axis=1)
        left = (col("left") - 1).clip(0)
        point = col("scenario") * (LONGEST + 1) + left
        flow = col("nominal") * (col("coupon") + (col("left") == 1))
        table = (
            table.lazy()
            .with_columns(
                market=col("market") * look_up(growth[year].repeat(CANTONS, axis=0), col("group"))
                + col("nominal")
                * (col("coupon") * look_up(annuity, point) + look_up(final, point)),
                book=col("book") * (1 + col("rate")) - flow,
                flow=flow,
                left=left,
            )
            .collect()
        )
        sums = table.group_by(key=2 * col("group") + col("managed")).agg(
            col("market", "book", "flow").sum()
        )
        totals = np.zeros((count * CANTONS * 6, 3))
        totals[sums["key"].to_numpy()] = sums.drop("key").to_numpy()
        market, book, flows = totals.T.reshape(3, count, CANTONS, 3, 2)

        value = cash / prices[year, :, 1:2] + (flows + market).sum(axis=(2, 3))
        unmanaged, managed = market[..., 0], market[..., 1]
        target = np.maximum(value[..., None] * WEIGHTS[:3] - unmanaged, 0)
        factor = np.divide(target, managed, out=np.ones_like(target), where=managed > 0)
        factor[..., 2] = np.minimum(factor[..., 2], 1)
        bought = target - managed * factor
        cash = value - (target + unmanaged).sum(axis=2)
        closing = (
            book[..., 0] + book[..., 1] * np.minimum(factor, 1) + np.maximum(target - managed, 0)
        )
        means.append(
            [(target + unmanaged).sum(axis=1).mean(axis=0), closing.sum(axis=1).mean(axis=0)]
        )

        scale = pl.when("managed").then(look_up(factor, col("group"))).otherwise(1.0)
        kept = scale.clip(upper_bound=1)
        group = np.flatnonzero(bought > 1e-3)
        scenario, amount, bond = group // (3 * CANTONS), bought.ravel()[group], group % 3 == 2
        par = ((1 - final[:, PURCHASE]) / annuity[:, PURCHASE])[scenario] * bond
        traded = (
            table.lazy()
            .filter((col("left") > 0) | (col("nominal") == 0))
            .with_columns(
                market=col("market") * scale,
                book=col("book") * kept + col("market") * (scale - kept),
                nominal=col("nominal") * scale,
            )
            .drop("flow")
            .collect()
        )
        new = (
            scenario,
            np.ones(len(group), bool),
            amount,
            amount,
            amount * bond,
            par,
            par,
            PURCHASE * bond,
            group,
        )
        table = traded.vstack(pl.DataFrame(new, schema=traded.schema, orient="col"))
    return np.array(means)


def ours_alone(lines: int, scenarios: int, years: int) -> float:
    return race(partial(alm.project, synthetic_run(lines, scenarios, years)), repeats=2)[0][0]


def command_row(cantons: int, years: int) -> Row:
    """`pdd project --out` on many cantons, and what summary.json costs beside the same tables."""
    lines = ("equity,90,80,,", "property,50,55,,", "bond,300,310,0.03,12", "cash,20,20,,")
    files = {
        "assets.csv": "canton,asset_class,market_value,book_value,coupon,maturity\n"
        + "".join(f"C{canton},{line}\n" for canton in range(cantons) for line in lines),
        "curve.csv": "maturity,rate\n1,0.024\n30,0.033\n",
        "run.toml": f'years = {years}\nassets = "assets.csv"\ncurve = "curve.csv"\n'
        'shocks = "solvency2"\n',
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        command = [sys.executable, "-m", "pdd_native", "project", "run.toml", "--out", "out"]
        whole = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
        with io.record_inputs():
            summary = present(alm.project(io.read_run(folder / "run.toml"))).summary

        def as_json() -> None:
            with (folder / "summary.json").open("wb") as file:
                file.writelines(json_pieces(summary))

        def as_csv() -> None:
            for table, frame in summary.items():
                frame.write_csv(folder / f"{table}.csv")

        (seconds, _), (json_seconds, _), (csv_seconds, _) = race(whole, as_json, as_csv, repeats=2)
    note = (
        f"summary.json takes {json_seconds / seconds:.1%} of it, "
        f"{json_seconds / csv_seconds:.1f} times the same tables as CSV"
    )
    return Row(f"pdd project --out, {cantons} cantons x {years} years", 1, seconds, note=note)


def run(quick: bool) -> Iterator[Row]:
    lines, scenarios, years = (200, 30, 35) if quick else (5000, 1000, 50)
    inputs = synthetic_run(lines, scenarios, years)
    ((seconds, result),) = race(partial(alm.project, inputs))
    ((peer_seconds, means),) = race(
        partial(polars_projection, inputs, *scenario_arrays(inputs)), repeats=2
    )
    ours = result.table().select("market_value", "book_value").to_numpy()
    ours = ours.reshape(CANTONS, years, 4, 2).sum(axis=0)[:, :3].swapaxes(1, 2)
    require_same("projection", ours, means, 1e-10 * np.abs(means).max())

    alone, megabytes = in_own_process(ours_alone, lines, scenarios, years)
    case = f"projection, {lines:,} lines x {{:,}} scenarios x {years} years"
    peer = f"Polars long table, {pl.thread_pool_size()} threads"
    note = f"{1e9 * seconds / (lines * scenarios * years):.2g} ns a line, scenario and year"
    yield Row(
        case.format(scenarios), 1, seconds, peer, peer_seconds, megabytes=megabytes, note=note
    )
    longer, megabytes = in_own_process(ours_alone, lines, 10 * scenarios, years)
    note = f"{longer / alone:.1f} times the time for 10 times the scenarios"
    yield Row(case.format(10 * scenarios), 1, longer, megabytes=megabytes, note=note)
    yield command_row(*((5, 10) if quick else (50, 50)))
