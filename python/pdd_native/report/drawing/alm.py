"""Charts of a projection, all cantons together."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pdd_native.alm import Projection
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart
from pdd_native.report.presenters.alm import savings_by_year
from pdd_native.report.text import label
from pdd_native.report.words import in_words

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
    tables = projection.tables()
    if "valuation" in tables:
        yield from _valuation_charts(pl.DataFrame(dict(tables["valuation_total"])))
    if "balance_sheet" in tables:
        yield from _savings_charts(projection, scope)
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
    if not shocks.is_empty() and "valuation" not in tables:
        losses = shocks.group_by("shock", maintain_order=True).agg(pl.col("loss").sum())
        losses = losses.sort("loss", descending=True, maintain_order=True).head(24)
        figure = style.ranked_bars(
            list(map(in_words, losses["shock"])), -losses["loss"], "Change in market value"
        )
        yield Chart(
            "shocks",
            "Market value under each shock",
            "The change at the start, worst first.",
            figure,
        )


def _valuation_charts(totals: pl.DataFrame) -> Iterator[Chart]:
    first, shocked = totals.row(0, named=True), totals[1:]
    parts = ["guaranteed", "discretionary", "shareholder_value"]
    if np.isnan(first["guaranteed"]):
        parts[:2] = ["best_estimate"]
    figure = style.ranked_bars(list(map(label, parts)), [first[x] for x in parts], "Value today")
    caption = "How the market value of the assets divides between policyholders and shareholder."
    yield Chart("valuation", "Who the assets go to", caption, figure)
    if shocked.is_empty():
        return
    shocked = shocked.sort("shareholder_value_change", maintain_order=True).head(24)
    figure, axes = style.single(1.3 + 0.42 * len(shocked))
    rows = np.arange(len(shocked))
    for name, offset, colour in (
        ("shareholder_value", -0.2, style.BLUE),
        ("best_estimate", 0.2, style.ORANGE),
    ):
        change = shocked[f"{name}_change"]
        bars = axes.barh(rows + offset, change, 0.38, color=colour, label=label(name))
        axes.bar_label(bars, [style.compact(x, 3) for x in change], padding=3, fontsize=8)
    axes.set_yticks(rows, [style.literal(in_words(name)) for name in shocked["shock"]])
    axes.set(xlabel="Change in value", ylim=(len(rows) - 0.4, -0.6))
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(style.AMOUNTS)
    axes.grid(axis="y", visible=False)
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    style.legend(figure, axes)
    caption = "The change from the unshocked case, the shareholder's worst first."
    yield Chart("shocks", "Values under each shock", caption, figure)


def _savings_charts(projection: Projection, scope: str) -> Iterator[Chart]:
    years = savings_by_year(projection.table("liabilities"))
    years = years.with_columns(deaths=pl.col("benefits") - pl.col("lapses"))
    flows = {
        "lapses": style.BLUE,
        "deaths": style.ORANGE,
        "expenses": style.GREEN,
        "social_levy": style.GREY,
        "result": style.RED,
    }
    caption = f"Paid each year, before the sharing out at the horizon{scope}."
    yield Chart("flows", "What leaves the fund", caption, _bars(years, flows, "Amount"))

    sheet = projection.table("balance_sheet").filter(shock=projection.shocks[0])
    sheet = sheet.group_by("year", maintain_order=True).agg(pl.col(pl.Float64).sum())
    claims = {
        "reserve": style.BLUE,
        "ppb": style.ORANGE,
        "capitalisation_reserve": style.GREEN,
        "pre": style.RED,
        "own_funds": style.GREY,
    }
    caption = f"The claims on the assets, at book value after PDD{scope}."
    yield Chart("balance_sheet", "The run-off", caption, _bars(sheet, claims, "Book value"))

    figure, axes = style.single()
    for name, colour in (
        ("served_rate", style.BLUE),
        ("target_rate", style.GREY),
        ("lapse_rate", style.RED),
    ):
        axes.plot(years["year"], years[name], "o-", color=colour, markersize=3, label=label(name))
    style.amounts_by_year(axes, "A year")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    style.legend(figure, axes)
    caption = f"Savers lapse more when they are served less than the target{scope}."
    yield Chart("served_rate", "Served rate and lapses", caption, figure)


def _stacked(table: pl.DataFrame, column: str) -> Figure:
    by_class = (
        pl.col(column).filter(pl.col("asset_class") == name).sum().alias(name)
        for name in _CLASS_COLOURS
    )
    return _bars(table.group_by("year").agg(by_class).sort("year"), _CLASS_COLOURS, label(column))


def _bars(table: pl.DataFrame, colours: dict[str, str], title: str) -> Figure:
    """Some columns stacked by year, with negative amounts below zero."""
    figure, axes = style.single()
    years = table["year"].to_numpy()
    above, below = np.zeros((2, len(years)))
    for name, colour in colours.items():
        amounts = table[name].to_numpy()
        if amounts.any():
            base = np.where(amounts < 0, below, above)
            axes.bar(years, amounts, 0.8, bottom=base, color=colour, label=label(name))
            above, below = above + np.maximum(amounts, 0), below + np.minimum(amounts, 0)
    axes.use_sticky_edges = False
    axes.set_xlim(years[0] - 0.7, years[-1] + 0.7)
    if not below.any():
        axes.set_ylim(bottom=0)
    style.amounts_by_year(axes, title)
    style.legend(figure, axes)
    return figure
