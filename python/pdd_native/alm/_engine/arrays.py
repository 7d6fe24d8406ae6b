"""The arguments of the steps, and division that has an answer for an empty fund."""

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats

NOTHING = 1e-100  # an amount that has run off; dividing by less could overflow


def floats(values: ArrayLike) -> Floats:
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    return checks.as_floats("each argument", values)


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float) -> Floats:
    divisor = floats(bottom)
    zero = divisor == 0
    return np.where(zero, otherwise, floats(top) / (divisor + zero))


def positive_ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """0 where `bottom` is nothing or negative."""
    divisor = floats(bottom)
    return floats(top) / np.where(divisor > NOTHING, divisor, np.inf)
