"""Charts of a valuation, a replication and a solver's progress."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pdd_native.optim import Solution
from pdd_native.rates import Valuation
from pdd_native.rates._curve import tenor
from pdd_native.replication import Replication
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart

_STRESSES = 24
_PILLAR_LABELS = 20
_POINTS = 2000


def valuation_charts(valuation: Valuation) -> Iterator[Chart]:
    count = len(valuation.pnl)
    if count:
        shown = np.arange(count) if count <= _STRESSES else np.argsort(valuation.pnl)[:_STRESSES]
        names = [valuation.shock_names[index] for index in shown]
        which = (
            "each curve move"
            if count == len(shown)
            else f"the worst {len(shown)} of {count:,} moves"
        )
        figure = style.ranked_bars(names, valuation.pnl[shown], "Change in value")
        yield Chart(
            "stresses",
            "Profit and loss under stress",
            f"The book's gain or loss under {which}.",
            figure,
        )
    yield Chart(
        "key_rates",
        "Where the rate risk lies",
        "The change in value when one pillar of the curve rises by one basis point.",
        _key_rate_bars(valuation.maturities, {"Book": valuation.key_rates}),
    )


def _key_rate_bars(maturities: ArrayLike, series: Mapping[str, ArrayLike]) -> Figure:
    changes = np.array(list(series.values()), dtype=float)
    # A regulatory curve runs to 150 years, far past the last flow of most books.
    count = int(np.flatnonzero(changes.any(axis=0)).max(initial=0)) + 1
    places, width = np.arange(count), 0.75 / len(series)
    figure, axes = style.single()
    for index, name in enumerate(series):
        offset = (index - (len(series) - 1) / 2) * width
        axes.bar(
            places + offset, changes[index, :count], width, label=name, color=style.COLOURS[index]
        )
    ticks = places[:: -(-count // _PILLAR_LABELS)]
    axes.set_xticks(
        ticks, [tenor(round(years * 12) / 12 or years) for years in np.asarray(maturities)[ticks]]
    )
    axes.set(xlabel="Pillar", ylabel="Change in value for +1 bp")
    axes.yaxis.set_major_formatter(style.AMOUNTS)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    if len(series) > 1:
        style.legend(figure, axes)
    return figure


def replication_charts(replication: Replication) -> Iterator[Chart]:
    pnl = replication.table("pnl").drop_nulls()
    if pnl.is_empty():
        return
    figure, (both, error) = style.panels(1, 2, 3.6)
    for fitted, name, colour in ((True, "Fitted", style.GREY), (False, "Unseen", style.BLUE)):
        part = pnl.filter(fitted=fitted).head(_POINTS)
        both.scatter(part["book"], part["replica"], s=9, color=colour, label=f"{name} scenarios")
        error.scatter(part["book"], part["replica"] - part["book"], s=9, color=colour, alpha=0.7)
    both.axline((0, 0), slope=1, color=style.ORANGE, linewidth=0.9, label="Perfect match")
    # On two scales, a replica a hundred times too small would look right.
    limits = (*both.get_xlim(), *both.get_ylim())
    both.set(xlim=(min(limits), max(limits)), ylim=(min(limits), max(limits)))
    error.axhline(0, color=style.ORANGE, linewidth=0.9)
    for axes, title in ((both, "Replica P&L"), (error, "Replica less book")):
        axes.set(xlabel="Book P&L", ylabel=title)
        axes.xaxis.set_major_formatter(style.AMOUNTS)
        axes.yaxis.set_major_formatter(style.AMOUNTS)
        axes.locator_params(nbins=5)
    style.legend(figure, both)
    caption = "One dot for each curve move. The right panel shows the gap alone, on its own scale."
    yield Chart("pnl", "Book against replica", caption, figure)
    rates = replication.table("key_rates")
    yield Chart(
        "key_rates",
        "Rate risk of book and replica",
        "The change in value when one pillar of the curve rises by one basis point.",
        _key_rate_bars(rates["maturity"], {"Book": rates["book"], "Replica": rates["replica"]}),
    )
    yield from solution_charts(replication.solution)


def solution_charts(solution: Solution) -> Iterator[Chart]:
    history = solution.history
    if history is None or len(history["iteration"]) < 2:
        return
    errors = np.asarray(history["relative_error"], dtype=float)
    figure, axes = style.single(2.8)
    marker = "o" if len(errors) <= 60 else ""
    floor = np.finfo(float).eps
    axes.semilogy(
        history["iteration"],
        np.maximum(errors, floor),
        color=style.BLUE,
        marker=marker,
        markersize=3,
    )
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Iteration", ylabel="Relative error")
    caption = (
        f"Distance from the optimality conditions at each step of the {solution.method} method. "
        f"Final status: {solution.status}."
    )
    yield Chart("solver", "Solver convergence", caption, figure)
