"""The look that all charts share. No global Matplotlib state is touched."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from pdd_native._base.language import number, say
from pdd_native.report.text import printable

BLUE, RED, ORANGE, GREEN, GREY = "#1f4e79", "#b3402a", "#d98e1f", "#3f8a6b", "#7a8592"
COLOURS = (BLUE, ORANGE, GREEN, GREY, RED)
_WIDTH = 8.6


@dataclass(frozen=True)
class Chart:
    """A figure with its key in `charts`, its title, and a sentence on how to read it."""

    name: str
    title: str
    caption: str
    figure: Figure


class _NotebookFigure(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    """A colour thinned with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def panels(rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    figure = _NotebookFigure(figsize=(_WIDTH, height), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(labelsize=9, color=GREY)
        axes.grid(axis="y", color="#e3e7ec")
        axes.set_axisbelow(True)
    return figure, grid


def single(height: float = 3.2) -> tuple[Figure, Axes]:
    figure, (axes,) = panels(1, 1, height)
    return figure, axes


def literal(name: object, longest: int = 28) -> str:
    """A user's text for a label: Matplotlib would take $...$ for a formula."""
    text = printable(name)
    short = text if len(text) <= longest else text[: longest - 1] + "…"
    return short.replace("$", r"\$")


def compact(amount: float, digits: int = 6) -> str:
    """1,250,000 as '1.25M'."""
    rounded = float(f"{amount:.{digits}g}")
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(rounded) >= size:
            return number(f"{rounded / size:,.10g}") + say(suffix)
    return number(f"{rounded:z.10g}")


AMOUNTS = FuncFormatter(lambda value, _: compact(value))


def amounts_by_year(axes: Axes, title: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(AMOUNTS)
    axes.set(xlabel="Year", ylabel=title)


def legend(figure: Figure, axes: Axes) -> None:
    """Under the plot, where it hides no data."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=min(len(labels), 5),
        frameon=False,
        fontsize=9,
    )


def ranked_bars(names: Sequence[Any], amounts: ArrayLike, title: str) -> Figure:
    """Horizontal bars from the top down, each with its amount."""
    values = np.asarray(amounts, dtype=float)
    figure, axes = single(0.9 + 0.28 * len(values))
    rows = np.arange(len(values))
    bars = axes.barh(rows, values, height=0.65, color=np.where(values < 0, RED, BLUE).tolist())
    axes.bar_label(bars, [compact(value, 3) for value in values], padding=3, fontsize=8.5)
    axes.set_yticks(rows, [literal(name) for name in names])
    axes.set(xlabel=title, ylim=(len(values) - 0.4, -0.6))
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(AMOUNTS)
    axes.grid(axis="y", visible=False)
    axes.axvline(0, color=GREY, linewidth=0.8)
    return figure
