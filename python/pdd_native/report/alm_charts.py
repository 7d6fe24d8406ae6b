"""Charts of an asset projection, all cantons together."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from pdd_native.alm import Projection
from pdd_native.report import style
from pdd_native.report.style import Chart
from pdd_native.report.text import label

_CLASS_COLOURS = {
    "bond": style.BLUE,
    "equity": style.ORANGE,
    "property": style.GREEN,
    "cash": style.GREY,
}
_RESERVES = {
    "pdd": "Lasting losses (PDD)",
    "pre": "Liquidity risk (PRE)",
    "capitalisation_reserve": "Capitalisation reserve",
}


def projection_charts(projection: Projection) -> Iterator[Chart]:
    central = projection.shocks[0]
    by_class = projection.table("projection").filter(shock=central)
    opening = projection.table("opening").filter(shock=central).with_columns(year=0)
    scope = "".join(
        [
            ", without a shock" if len(projection.shocks) > 1 else "",
            ", all cantons together" if len(projection.cantons) > 1 else "",
            f" (mean of {projection.scenarios:,} scenarios)" if projection.scenarios > 1 else "",
        ]
    )
    values = pl.concat([opening, by_class], how="diagonal_relaxed")
    caption = f"Market value by asset class at each year end{scope}."
    yield Chart("allocation", "Allocation through time", caption, _stacked(values, "market_value"))
    caption = f"Income by asset class, realised gains included and before provisions{scope}."
    yield Chart("income", "Investment income", caption, _stacked(by_class, "income"))

    cantons = projection.table("cantons").filter(shock=central)
    totals = cantons.group_by("year").agg(pl.col(list(_RESERVES)).sum()).sort("year")
    figure, axes = style.single()
    for (column, name), colour in zip(
        _RESERVES.items(), (style.RED, style.ORANGE, style.BLUE), strict=True
    ):
        axes.plot(
            totals["year"], totals[column], color=colour, marker="o", markersize=3, label=name
        )
    style.amounts_by_year(axes, "Amount")
    style.legend(figure, axes)
    yield Chart(
        "provisions", "Provisions and reserve", f"As they stand at each year end{scope}.", figure
    )

    shocks = projection.table("shocks").filter(pl.col("shock") != central)
    if not shocks.is_empty():
        losses = shocks.group_by("shock", maintain_order=True).agg(pl.col("loss").sum())
        losses = losses.sort("loss", descending=True, maintain_order=True).head(24)
        figure = style.ranked_bars(
            losses["shock"].to_list(), -losses["loss"], "Change in market value"
        )
        yield Chart(
            "shocks",
            "Market value under each shock",
            "The change at the start, worst first.",
            figure,
        )


def _stacked(table: pl.DataFrame, column: str) -> Figure:
    """Bars by year, with negative amounts stacked below zero."""
    figure, axes = style.single()
    totals = table.group_by("year", "asset_class").agg(pl.col(column).sum()).sort("year")
    years = totals["year"].unique().sort().to_numpy()
    above, below = np.zeros((2, len(years)))
    for name, colour in _CLASS_COLOURS.items():
        amounts = totals.filter(asset_class=name)[column].to_numpy()
        if amounts.any():
            base = np.where(amounts < 0, below, above)
            axes.bar(years, amounts, 0.8, bottom=base, color=colour, label=label(name))
            above, below = above + np.maximum(amounts, 0), below + np.minimum(amounts, 0)
    axes.use_sticky_edges = False
    axes.set_xlim(years[0] - 0.7, years[-1] + 0.7)
    if not below.any():
        axes.set_ylim(bottom=0)
    style.amounts_by_year(axes, label(column))
    style.legend(figure, axes)
    return figure
