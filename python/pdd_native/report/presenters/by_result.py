"""Which presenter goes with which result, so that Python and the commands give the same page."""

from importlib import import_module

from pdd_native._base.result import Result
from pdd_native.report.content import Output

# By the result's class: a module of this package with a function `present`.
_PRESENTERS = {
    "Assessment": "impairment",
    "Outlook": "forecast",
    "Forecast": "forecast",
    "Replay": "history",
    "Backtest": "history",
    "MarketScr": "scr",
    "Valuation": "value",
    "Projection": "alm",
    "Replication": "replicate",
}


def present(result: Result) -> Output:
    name = type(result).__name__
    if name in _PRESENTERS:
        output: Output = import_module(f"{__package__}.{_PRESENTERS[name]}").present(result)
        return output
    tables = result.tables()
    return Output(
        title=name,
        headline=repr(result).split("\n")[0],
        tables=tables,
        show=dict.fromkeys(tables),
        results=[result],
        seed=result.provenance.seed,
    )
