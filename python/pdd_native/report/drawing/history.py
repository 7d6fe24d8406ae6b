"""Charts of a replay and of a backtest."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import PercentFormatter

from pdd_native.impairment import Backtest, Replay
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart

_BARS = 12


def replay_charts(replay: Replay) -> Iterator[Chart]:
    tables = replay.tables()
    figure, axes = style.single()
    whole = replay.covered == replay.covered.max()
    for periods, colour, label in (
        (whole, style.BLUE, f"{replay.covered.max():.0%} of the book"),
        (~whole, style.tint(style.BLUE, 0.45), "Less of the book"),
    ):
        if periods.any():
            axes.bar(
                replay.start[periods], replay.provision[periods], 26, color=colour, label=label
            )
    quantiles = dict(zip(*tables["forecast_quantiles"].values(), strict=True))
    for level, colour in ((0.9, style.ORANGE), (0.995, style.RED)):
        label = f"Model's {100 * level:g}% quantile"
        axes.axhline(quantiles[level], color=colour, linestyle="--", linewidth=1, label=label)
    axes.yaxis.set_major_formatter(style.AMOUNTS)
    axes.set(xlabel="Start of the period", ylabel="Provision")
    axes.set_xlim(
        replay.start[0] - np.timedelta64(200, "D"), replay.start[-1] + np.timedelta64(200, "D")
    )
    style.legend(figure, axes)
    caption = f"The provision at {replay.closing}, if prices move as they did after each past date."
    yield Chart("replays", "Today's lines through past periods", caption, figure)

    lines, start = tables["worst_lines"], tables["worst_periods"]["start"][0]
    if (rows := np.flatnonzero(lines["start"] == start)[:_BARS]).size:
        figure = style.ranked_bars(
            np.take(lines["id"], rows).tolist(), np.take(lines["provision"], rows), "Provision"
        )
        caption = f"The largest provisions when prices move as they did from {start}."
        yield Chart("worst_lines", "The lines behind the worst period", caption, figure)


def backtest_charts(test: Backtest) -> Iterator[Chart]:
    figure, axes = style.single()
    top = int(np.abs(test.levels - 0.9).argmin())
    label = f"Up to the {100 * test.levels[top]:g}% quantile"
    axes.fill_between(
        test.dates, test.quantiles[top] / test.cost, color=style.tint(style.BLUE, 0.2), label=label
    )
    axes.plot(test.dates, test.expected / test.cost, color=style.BLUE, label="Expected")
    axes.plot(
        test.dates,
        test.realised / test.cost,
        ".-",
        color=style.RED,
        linewidth=0.8,
        label="Realised",
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Date of the forecast", ylabel="Provision, as a share of cost")
    style.legend(figure, axes)
    caption = "Each forecast of the provision a year later, and what was then booked."
    yield Chart("backtest", "Forecasts against what followed", caption, figure)

    table = {name: np.asarray(x) for name, x in test.tables()["calibration"].items()}
    rows = {name: column[table["setting"] == 1] for name, column in table.items()}
    figure, axes = style.single()
    axes.vlines(rows["forecast"], rows["realised_low"], rows["realised_high"], color=style.BLUE)
    axes.plot(
        rows["forecast"],
        rows["realised"],
        "o",
        color=style.BLUE,
        label="Realised, with its 95% range",
    )
    axes.axline((0, 0), slope=1, color=style.GREY, linestyle="--", linewidth=1, label="As forecast")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    # A group of a few lines has a range so wide that it would flatten the others.
    axes.set_ylim(top=min(1.5 * max(*rows["forecast"], *rows["realised"], 0.01), 1.02))
    axes.set(xlabel="Forecast probability of impairment", ylabel="Share of lines impaired")
    style.legend(figure, axes)
    caption = "Lines grouped by their forecast probability. Under the diagonal, it was too high."
    yield Chart("calibration", "Were the probabilities right?", caption, figure)
