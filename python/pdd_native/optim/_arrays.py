"""The solvers' arguments as contiguous float64 arrays. The core checks the entries."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError

NOTHING: Floats = np.empty(0)


def matrix(name: str, values: ArrayLike, *, one_row: bool = False) -> Floats:
    """A matrix, from a SciPy sparse one too. With `one_row`, a vector counts as a single row."""
    entries = math.prod(getattr(values, "shape", ()))
    if entries > _core.optim.MAX_MATRIX_ENTRIES:
        raise InputError(
            f"{name} has {entries:,} entries, zeros included; the limit is "
            f"{_core.optim.MAX_MATRIX_ENTRIES:,}"
        )
    array = checks.as_floats(name, values.toarray() if hasattr(values, "toarray") else values)
    if one_row and array.ndim == 1:
        array = array.reshape(min(array.size, 1), array.size)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, got shape {array.shape}")
    return np.ascontiguousarray(array)


def vector(name: str, values: ArrayLike) -> Floats:
    """A vector, from a number or a single column too."""
    array = checks.as_floats(name, values)
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise InputError(f"{name} must be a vector, got shape {array.shape}")
    return np.ascontiguousarray(array).reshape(-1)


def per_variable(name: str, values: ArrayLike | None, size: int) -> Floats:
    """One entry for each variable, a number standing for all; empty if not given."""
    if values is None:
        return NOTHING
    array = vector(name, values)
    if np.ndim(values) == 0:
        return np.repeat(array, size)
    if array.size != size:
        raise InputError(f"{name} must have {size:,} entries, one a variable, got {array.size:,}")
    return array


def constraints(
    names: tuple[str, str], rows: ArrayLike | None, limits: ArrayLike | None
) -> tuple[Floats, Floats]:
    """A block of constraints, which has no rows if neither part is given."""
    if rows is None and limits is None:
        return NOTHING.reshape(0, 0), NOTHING
    if rows is None or limits is None:
        raise InputError(f"{names[0]} and {names[1]} must be given together")
    return matrix(names[0], rows, one_row=True), vector(names[1], limits)
