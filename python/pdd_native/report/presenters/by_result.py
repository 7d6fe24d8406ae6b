"""Which presenter goes with which result, so that Python and the commands give the same page."""

import dataclasses
from functools import partial
from importlib import import_module

from pdd_native._base.notes import distinct
from pdd_native._base.result import Result
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output

_REVIEW = ("id", "canton", "at_stake", "reason")
# By the result's class: a module of this package with a function `present`.
_PRESENTERS = {
    "Assessment": "impairment",
    "Outlook": "forecast",
    "Forecast": "forecast",
    "Replay": "history",
    "Backtest": "history",
    "GainsPlan": "gains",
    "Reading": "reading",
    "MarketScr": "scr",
    "Valuation": "value",
    "Projection": "alm",
    "SolvencyRatio": "solvency",
    "Replication": "replicate",
}


def present(result: Result) -> Output:
    """What the result's own presenter says, with its notes, review and reading."""
    output = _own_output(result)
    doubts, reading = as_frame(result.review), as_frame(result.reading)
    review = output.tables.get("review", doubts)
    columns = [name for name in _REVIEW if name != "canton" or (doubts["canton"] != "").any()]
    count = len(doubts)
    sentence = f" {count:,} {'line needs' if count == 1 else 'lines need'} review." if count else ""
    return dataclasses.replace(
        output,
        headline=output.headline + sentence,
        summary={**output.summary, "review": partial(as_frame, review), "reading": reading},
        tables={**output.tables, "review": review, "reading": reading},
        doubts=doubts.select(columns),
        notes=distinct((*result.notes, *output.notes)),
    )


def _own_output(result: Result) -> Output:
    name = type(result).__name__
    if name in _PRESENTERS:
        output: Output = import_module(f"{__package__}.{_PRESENTERS[name]}").present(result)
        return output
    tables = result.tables()
    return Output(
        title=name,
        headline=repr(result).split("\n")[0],
        tables=tables,
        show=dict.fromkeys(name for name in tables if name not in ("review", "reading")),
        results=[result],
        seed=result.provenance.seed,
    )
