"""Charts of a provision: at a closing, in the years ahead, and by method."""

import datetime as dt
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.language import dates, number, say
from pdd_native.impairment import (
    Assessment,
    ComingClosing,
    Convergence,
    Forecast,
    Outlook,
    PriceHistory,
)
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart

_PANELS = 6
_BARS = 12


def assessment_charts(assessment: Assessment, prices: PriceHistory | None) -> Iterator[Chart]:
    provisions, names = assessment.line_provision, _names(assessment.ids, assessment.canton)
    order = np.lexsort((assessment.price / _positive(assessment.barrier_price), -provisions))
    order = order[~np.isnan(assessment.price[order])]
    if prices is not None and len(order):
        lines = [
            (
                names[line],
                assessment.underlying[line],
                assessment.barrier_price[line],
                bool(assessment.impaired[line]),
            )
            for line in order[:_PANELS]
        ]
        window = (assessment.window_start, assessment.date)
        yield Chart(
            "prices",
            "Prices against their barrier",
            "One close above the barrier during the window clears a line. Impaired lines come "
            f"first, then those priced lowest against it{_of(len(lines), len(provisions))}.",
            _price_panels(prices, lines, window, assessment.date, ("impaired", "not impaired")),
        )
    if impaired := int(np.count_nonzero(provisions)):
        top = np.argsort(-provisions, kind="stable")[: min(impaired, _BARS)]
        figure = style.ranked_bars([names[i] for i in top], provisions[top], say("Provision"))
        caption = f"The impaired lines, largest first{_of(len(top), impaired)}."
        yield Chart("contributors", "Where the provision comes from", caption, figure)


def coming_charts(coming: ComingClosing, prices: PriceHistory | None) -> Iterator[Chart]:
    names = _names(coming.holdings.ids, coming.holdings.canton)
    order = np.argsort(-coming._loss, kind="stable")
    at_risk = order[(coming.at_risk & ~np.isnan(coming.price))[order]]
    if prices is None or not len(at_risk):
        return
    lines = [
        (names[line], coming._shares[line], coming.clearing_price[line], True)
        for line in at_risk[:_PANELS]
    ]
    window = (coming.window_start, coming.closing)
    yield Chart(
        "prices",
        f"Lines at risk for {coming.closing}",
        "One close above the barrier during the window clears a line. The largest unrealised "
        f"losses come first{_of(len(lines), len(at_risk))}.",
        _price_panels(prices, lines, window, coming.date, ("at risk", "clear")),
    )


def _names(ids: Sequence[str], cantons: Sequence[str]) -> list[str]:
    return [
        f"{name} ({canton})" if canton else name for name, canton in zip(ids, cantons, strict=True)
    ]


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _of(shown: int, count: int) -> str:
    return f" ({shown} of {count:,} shown)" if shown < count else ""


def _price_panels(
    prices: PriceHistory,
    lines: Sequence[tuple[str, str, float, bool]],
    window: tuple[dt.date, dt.date],
    today: dt.date,
    verdicts: tuple[str, str],
) -> Figure:
    """One panel for each (id, underlying, barrier, whether it is hit)."""
    columns = min(len(lines), 3)
    rows = -(-len(lines) // columns)
    figure, grid = style.panels(rows, columns, 0.5 + 2.2 * rows)
    start, end = np.array(window, dtype="datetime64[D]")
    shown = (prices.dates >= min(start, np.datetime64(today)) - np.timedelta64(183, "D")) & (
        prices.dates <= np.datetime64(today)
    )
    for axes, (name, share, barrier, hit) in zip(grid, lines, strict=False):
        if share not in prices.ids:
            raise InputError(f"the price history has no {share!r}")
        close = prices.close[:, prices.ids.index(share)]
        known = shown & ~np.isnan(close)
        axes.plot(
            prices.dates[known], close[known], color=style.BLUE, linewidth=1, label=say("Close")
        )
        axes.axhline(barrier, color=style.RED, linestyle="--", linewidth=1, label=say("Barrier"))
        axes.axvspan(start, end, color=style.ORANGE, alpha=0.16, linewidth=0, label=say("Window"))
        title = style.literal(name, 18) + say(": ") + say(verdicts[not hit])
        axes.set_title(title, loc="left", fontsize=10, color=style.RED if hit else "black")
        axes.set_xticks(
            [start, end], [dates(str(start)), dates(str(end))], horizontalalignment="right"
        )
        axes.yaxis.set_major_formatter(lambda price, _: number(f"{price:,.10g}"))
        axes.margins(y=0.1)
    for axes in grid[len(lines) :]:
        axes.set_visible(False)
    style.legend(figure, grid[0])
    return figure


def forecast_charts(forecast: Forecast) -> Iterator[Chart]:
    yield _fan(forecast) if len(forecast.horizons) > 1 else _one_closing(forecast)
    if len(forecast.ids) < 2:
        return
    names: Sequence[str] = forecast.ids
    if isinstance(forecast, Outlook):
        names = _names(forecast.ids, forecast.prepared.holdings.canton)
    amounts, what = forecast.line_expected[0], "expected provision"
    views = [("contributors", "Lines with the largest expected provision", amounts, what)]
    if forecast.levels.size:
        highest = int(np.argmax(forecast.levels))
        level = _level(forecast.levels[highest])
        what = f"mean provision in the outcomes beyond the {level} quantile"
        views.append(
            (
                "tail",
                "Lines that drive the worst outcomes",
                forecast.contributions[highest, 0],
                what,
            )
        )
    for name, title, amounts, what in views:
        if count := np.count_nonzero(amounts > 0):
            top = np.argsort(-amounts, kind="stable")[: min(count, _BARS)]
            figure = style.ranked_bars([names[i] for i in top], amounts[top], "Provision")
            caption = f"Each line's {what}, at the first closing{_of(len(top), int(count))}."
            yield Chart(name, title, caption, figure)


def _level(level: float) -> str:
    return f"{100 * level:.10g}%"


def _one_closing(forecast: Forecast) -> Chart:
    order = np.argsort(forecast.levels)
    names = [
        "Opening",
        "Expected",
        *(f"{_level(level)} quantile" for level in forecast.levels[order]),
    ]
    amounts = [forecast.opening_provision, forecast.expected[0], *forecast.quantiles[order, 0]]
    figure = style.ranked_bars(names, amounts, "Provision")
    caption = "The provision at the last closing, and what it may be at the next."
    return Chart("fan", "The provision at the next closing", caption, figure)


def _fan(forecast: Forecast) -> Chart:
    figure, axes = style.single(3.5)
    years = forecast.horizons
    order = np.argsort(forecast.levels)
    for rank, index in reversed(list(enumerate(order))):
        shade = style.tint(style.BLUE, 0.5 - 0.38 * rank / max(len(order) - 1, 1))
        label = f"{_level(forecast.levels[index])} quantile"
        axes.fill_between(years, forecast.quantiles[index], color=shade, label=label, linewidth=0)
    axes.plot(years, forecast.expected, color=style.RED, marker="o", markersize=4, label="Expected")
    style.amounts_by_year(axes, "Provision")
    axes.set_xlabel("Years ahead")
    if len(years) <= 12:
        axes.set_xticks(years, [f"{year:.3g}" for year in years])
    axes.set_ylim(bottom=0)
    style.legend(figure, axes)
    caption = "The provision standing at each closing, undiscounted."
    if len(order):
        caption += " Each band rises to its quantile: that share of outcomes lies below."
    return Chart("fan", "The provision in the years ahead", caption, figure)


def convergence_charts(study: Convergence) -> Iterator[Chart]:
    figure, axes = style.single()
    scale, paths = study.exact or 1.0, study.paths.max()
    for method, colour in (("naive", style.ORANGE), ("bridge", style.BLUE)):
        runs = np.flatnonzero((np.array(study.method) == method) & (study.paths == paths))
        runs = runs[np.argsort(study.steps[runs])]
        error, margin = study.error[runs] / scale, 2 * study.standard_error[runs] / scale
        axes.errorbar(
            study.steps[runs],
            error,
            margin,
            color=colour,
            marker="o",
            markersize=4,
            capsize=3,
            label=method.capitalize(),
        )
    axes.axhline(0, color=style.GREY, linewidth=0.9, label="Exact")
    steps = np.unique(study.steps[study.steps > 0])
    axes.set(xscale="log", xlabel="Steps in the window", ylabel="Error against the exact value")
    axes.set_xticks(steps, [str(count) for count in steps])
    axes.xaxis.set_minor_locator(NullLocator())
    if study.exact:
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    style.legend(figure, axes)
    caption = (
        "A grid misses the rises between its points and so overstates the provision; the bridge "
        f"accounts for them. Bars are two standard errors, with {paths:,} paths."
    )
    yield Chart("convergence", "Naive grid against Brownian bridge", caption, figure)
