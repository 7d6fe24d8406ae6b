"""Charts of a solvency ratio."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pdd_native._base.regimes.overrides import MODULES
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart
from pdd_native.report.presenters.solvency import worded
from pdd_native.solvency import SolvencyRatio
from pdd_native.solvency._ratio_result import BASIC


def solvency_charts(result: SolvencyRatio) -> Iterator[Chart]:
    caption = "Each risk's gross capital, then what diversification, savers and tax take off it."
    yield Chart("waterfall", "From gross modules to the SCR", caption, _waterfall(result))
    caption = "The loss before and after profit sharing falls, under the shocks that count."
    yield Chart("shocks", "What each shock costs", caption, _shocks(result))


def _waterfall(result: SolvencyRatio) -> Figure:
    capital = result._capital
    parts = {worded(x): capital.gross[x] for x in (*MODULES, *BASIC[1:]) if capital.gross[x]}
    steps = parts | {
        "Diversification": capital.gross["bscr"] - sum(parts.values()),
        "Operational risk": capital.operational,
        "Absorbed by provisions": -capital.absorbed_by_provisions,
        "Absorbed by tax": -capital.absorbed_by_tax,
    }
    moves = np.array(list(steps.values()))
    amounts = np.append(moves, [result.scr, result.own_funds])
    starts = np.append(np.cumsum(moves) - moves, [0, 0])
    colours = [*np.where(moves < 0, style.GREEN, style.ORANGE).tolist(), style.RED, style.BLUE]
    figure, axes = style.single(0.9 + 0.28 * len(amounts))
    rows = np.arange(len(amounts))
    bars = axes.barh(rows, amounts, 0.65, left=starts, color=colours)
    axes.bar_label(bars, [style.compact(x, 3) for x in amounts], padding=3, fontsize=8.5)
    axes.set_yticks(rows, [*steps, "SCR", "Own funds"])
    axes.set(xlabel="Capital", ylim=(len(rows) - 0.4, -0.6))
    axes.use_sticky_edges = False
    axes.margins(x=0.08)
    axes.xaxis.set_major_formatter(style.AMOUNTS)
    axes.grid(axis="y", visible=False)
    return figure


def _shocks(result: SolvencyRatio) -> Figure:
    table = result.table("shocks").filter("binding")
    table = table.sort("net_loss", descending=True, maintain_order=True).head(24)
    figure, axes = style.single(1.3 + 0.36 * len(table))
    rows = np.arange(len(table))
    for name, offset, colour in (("gross_loss", -0.2, style.GREY), ("net_loss", 0.2, style.BLUE)):
        bars = axes.barh(rows + offset, table[name], 0.38, color=colour, label=worded(name))
        axes.bar_label(bars, [style.compact(x, 3) for x in table[name]], padding=3, fontsize=8)
    axes.set_yticks(rows, [worded(name) for name in table["shock"]])
    axes.set(xlabel="Loss", ylim=(len(rows) - 0.4, -0.6))
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(style.AMOUNTS)
    axes.grid(axis="y", visible=False)
    style.legend(figure, axes)
    return figure
