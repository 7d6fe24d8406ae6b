"""Impairment provisions, portfolio replication and asset projection on a C++ core."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pdd_native import _core, alm, impairment, optim, rates, replication
from pdd_native._errors import ComputationError, InputError
from pdd_native.alm import project
from pdd_native.impairment import (
    Holdings,
    Rule,
    assess,
    expected_impairment,
    forecast,
    simulate_impairment,
)
from pdd_native.optim import solve_nnls, solve_qp
from pdd_native.rates import Book, Curve, value
from pdd_native.replication import replicate

__version__: str = _core.support.version()

__all__ = [
    "Book",
    "ComputationError",
    "Curve",
    "Holdings",
    "InputError",
    "Rule",
    "alm",
    "assess",
    "expected_impairment",
    "forecast",
    "impairment",
    "optim",
    "project",
    "rates",
    "replicate",
    "replication",
    "simulate_impairment",
    "solve_nnls",
    "solve_qp",
    "value",
]

if _TYPE_CHECKING:
    from pdd_native import io as io
    from pdd_native import report as report
else:

    def __getattr__(name: str) -> object:
        """`io` and `report` bring in Polars, so they load on first use."""
        if name in ("io", "report"):
            return _import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
