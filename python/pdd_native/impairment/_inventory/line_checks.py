"""The checks on what describes a line, and the records that the core takes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.rates._curve import Curve

MAX_YEARS = 200
MAX_VOLATILITY = 10
MAX_AMOUNT = 1e100


def amounts(name: str, values: ArrayLike, ids: Sequence[str] | None = None) -> Floats:
    return checks.numbers(name, values, "non-negative", at_most=MAX_AMOUNT, ids=ids)


def volatilities(name: str, values: ArrayLike, ids: Sequence[str] | None = None) -> Floats:
    return checks.numbers(name, values, "non-negative", at_most=MAX_VOLATILITY, ids=ids)


def yields(name: str, values: ArrayLike, ids: Sequence[str] | None = None) -> Floats:
    return checks.numbers(name, values, "non-negative", at_most=1, ids=ids)


def rates(name: str, values: ArrayLike, ids: Sequence[str] | None = None) -> Floats:
    array = checks.numbers(name, values, ids=ids)
    if (wrong := array[np.abs(array) > 1]).size:
        raise InputError(f"{name} must be a decimal from -1 to 1 (0.02 is 2%), got {wrong[0]:g}")
    return array


def constant_rates(rate: ArrayLike | Curve, ids: Sequence[str] | None = None) -> Floats:
    """The constant part of the `rate` argument, which is 0 under a curve."""
    return rates("rate", 0.0 if isinstance(rate, Curve) else rate, ids)


def times(name: str, values: ArrayLike) -> Floats:
    return checks.numbers(name, values, "non-negative", at_most=MAX_YEARS)


def records(shape: tuple[int, ...], **fields: ArrayLike) -> NDArray[np.void]:
    lines = _core.impairment.blank_line().repeat(math.prod(shape)).reshape(shape)
    for name, values in fields.items():
        lines[name] = values
    return lines
