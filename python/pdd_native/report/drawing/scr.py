"""Charts of a market SCR."""

from collections.abc import Iterator

import numpy as np

from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart
from pdd_native.report.presenters.scr import largest_lines
from pdd_native.solvency import MarketScr

_LINES = 12
_TOTALS = {"diversification": "Diversification", "market_scr": "Market SCR"}


def scr_charts(result: MarketScr) -> Iterator[Chart]:
    table = result._tables["regimes"]
    labels = {name: name.capitalize() for name in result.modules} | _TOTALS
    rows = [list(table["item"]).index(name) for name in labels]
    figure, axes = style.single(3.6)
    width = 0.8 / len(result.by_regime)
    for index, regime in enumerate(result.by_regime):
        amounts = np.asarray(table[regime])[rows]
        places = np.arange(len(rows)) + (index + 0.5) * width - 0.4
        name = f"Regime {style.literal(regime)}"
        bars = axes.bar(places, amounts, width, label=name, color=style.COLOURS[index])
        axes.bar_label(bars, [style.compact(x, 3) for x in amounts], padding=2, fontsize=7.5)
    axes.set_xticks(range(len(rows)), list(labels.values()))
    axes.set(ylabel="Capital")
    axes.margins(x=0.01, y=0.1)
    axes.yaxis.set_major_formatter(style.AMOUNTS)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    style.legend(figure, axes)
    caption = "Each risk's capital by itself. With diversification, they add up to the market SCR."
    yield Chart("regimes", "The 2015 and 2027 rules side by side", caption, figure)

    lines = largest_lines(result, _LINES)
    yield Chart(
        "contributions",
        "Which lines need the capital",
        f"The largest shares of the market SCR under regime {result.regime.name}. The shares of "
        "all lines add up to it; a negative one offsets the risk of others.",
        style.ranked_bars(
            list(lines["id"]), lines["contribution"], "Contribution to the market SCR"
        ),
    )
