"""Impairment provisions, portfolio replication and asset projection on a C++ core."""

from pdd_native import _core, impairment, rates
from pdd_native._errors import ComputationError, InputError
from pdd_native.impairment import (
    Holdings,
    Rule,
    assess,
    expected_impairment,
    forecast,
    simulate_impairment,
)
from pdd_native.rates import Book, Curve, value

__version__: str = _core.support.version()

__all__ = [
    "Book",
    "ComputationError",
    "Curve",
    "Holdings",
    "InputError",
    "Rule",
    "assess",
    "expected_impairment",
    "forecast",
    "impairment",
    "rates",
    "simulate_impairment",
    "value",
]
