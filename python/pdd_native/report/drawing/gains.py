"""The chart of a plan of gains."""

from collections.abc import Iterator

from pdd_native.impairment._gains.plan import METHODS
from pdd_native.jobs.gains import GainsPlan
from pdd_native.report.drawing import style
from pdd_native.report.drawing.style import Chart
from pdd_native.report.words import in_words


def gains_charts(result: GainsPlan) -> Iterator[Chart]:
    table = result.tables()["by_amount"]
    figure, axes = style.single(3.6)
    for method, colour in zip(METHODS, style.COLOURS, strict=False):
        axes.plot(table["amount"], table[method], color=colour, label=in_words(method).capitalize())
    axes.plot(result.amount, result.added_provision, "o", color=style.BLUE, label="This plan")
    axes.set(xlabel="Gains realised", ylabel="Added provision")
    axes.xaxis.set_major_formatter(style.AMOUNTS)
    axes.yaxis.set_major_formatter(style.AMOUNTS)
    style.legend(figure, axes)
    caption = (
        "The expected provision that each way of choosing adds, up to all the gains there are."
    )
    yield Chart("added_provision", "What gains cost in future provision", caption, figure)
