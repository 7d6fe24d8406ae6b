"""Impairment provisions, portfolio replication and asset projection on a C++ core."""

import typing as _typing

from pdd_native import _core
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.lazy import lazy_names as _lazy_names
from pdd_native._base.notes import Note

__version__: str = _core.support.version()

__all__ = [
    "Book",
    "ComputationError",
    "Curve",
    "Holdings",
    "InputError",
    "Note",
    "Rule",
    "alm",
    "assess",
    "backtest",
    "expected_impairment",
    "forecast",
    "gains",
    "impairment",
    "optim",
    "prepare",
    "project",
    "rates",
    "read",
    "replay",
    "replicate",
    "replication",
    "scr",
    "simulate_impairment",
    "solve_nnls",
    "solve_qp",
    "solvency",
    "solvency_ratio",
    "value",
]

if _typing.TYPE_CHECKING:
    from pdd_native import alm, impairment, optim, rates, replication, solvency
    from pdd_native import io as io
    from pdd_native import report as report
    from pdd_native.impairment import (
        Holdings,
        Rule,
        assess,
        backtest,
        expected_impairment,
        prepare,
        replay,
        simulate_impairment,
    )
    from pdd_native.jobs.forecast.job import forecast
    from pdd_native.jobs.gains import gains
    from pdd_native.jobs.project import project
    from pdd_native.jobs.read import read
    from pdd_native.jobs.replicate import replicate
    from pdd_native.jobs.scr import scr
    from pdd_native.jobs.solvency import solvency_ratio
    from pdd_native.jobs.value import value
    from pdd_native.optim import solve_nnls, solve_qp
    from pdd_native.rates import Book, Curve
else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "alm": "",
            "pdd_native.jobs.project": "project",
            "impairment": "Holdings Rule assess backtest replay expected_impairment "
            "prepare simulate_impairment",
            "io": "",
            "pdd_native.jobs.forecast.job": "forecast",
            "optim": "solve_nnls solve_qp",
            "rates": "Book Curve",
            "replication": "",
            "pdd_native.jobs.gains": "gains",
            "pdd_native.jobs.read": "read",
            "pdd_native.jobs.replicate": "replicate",
            "pdd_native.jobs.scr": "scr",
            "pdd_native.jobs.solvency": "solvency_ratio",
            "pdd_native.jobs.value": "value",
            "report": "",
            "solvency": "",
        },
    )
