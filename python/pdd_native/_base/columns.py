"""Users' values turned into checked columns."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError

Days = NDArray[np.datetime64]
Dates = ArrayLike | dt.date | Sequence[dt.date | str | float | None]
NO_DATE = np.datetime64("NaT", "D")
_LARGE_ODD = np.uint64(0x9E3779B97F4A7C15)


class LineError(InputError):
    """A fault in one line. Readers use `line` to name the row of their file."""

    def __init__(self, line: int, label: str, field: str, problem: str) -> None:
        super().__init__(line, label, field, problem)
        self.line, self.label, self.field, self.problem = line, label, field, problem

    def __str__(self) -> str:
        return f"{self.field} of {self.label!r} {self.problem}"


def vector(name: str, values: ArrayLike, sign: checks.Sign = "any") -> Floats:
    """Finite numbers in one dimension."""
    array = np.atleast_1d(checks.numbers(name, values, sign))
    if array.ndim != 1:
        raise InputError(f"{name} must be a list of numbers, got shape {array.shape}")
    return array


def same_length(
    columns: dict[str, NDArray[Any]], size: int | None = None
) -> dict[str, NDArray[Any]]:
    """Copies of the columns with one entry a line; a single value applies to every line."""
    if size is None:
        size = next((len(column) for column in columns.values() if column.ndim), 1)
    for name, column in columns.items():
        if column.shape not in ((), (size,)):
            raise InputError(
                f"{name} must be one value or one a line ({size:,}), got shape {column.shape}"
            )
    return {name: np.broadcast_to(column, size).copy() for name, column in columns.items()}


def years_or_dates(name: str, values: Dates) -> tuple[Floats, Days]:
    """Split into numbers of years and dates; each is missing where the other is given."""
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)
    if array.dtype.kind == "M":
        return np.full(array.shape, np.nan), array.astype("datetime64[D]")
    years, days = np.full(array.shape, np.nan), np.full(array.shape, NO_DATE)
    if array.dtype.kind in "iuf":
        return array.astype(np.float64), days
    for at, item in enumerate(array.flat):
        if item is None or item != item:
            continue
        if isinstance(item, int | float | np.number):
            years.flat[at] = item
        else:
            days.flat[at] = np.datetime64(checks.day(f"{name}[{at}]" if array.ndim else name, item))
    return years, days


def is_repeated(column: NDArray[Any]) -> bool:
    """A column that a file lacks is one value repeated, which takes no memory and no time."""
    return not any(column.strides)


def rows_of(column: NDArray[Any], rows: Any) -> NDArray[Any]:
    """`column[rows]`, which stays repeated if the column is."""
    if is_repeated(column) and isinstance(rows, np.ndarray):
        count = np.count_nonzero(rows) if rows.dtype == bool else len(rows)
        return np.broadcast_to(column[:1], int(count))
    return np.asarray(column[rows])


def distinct_of(cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct cells in order, and each cell's place among them."""
    if is_repeated(cells) or all((part == cells[:1]).all() for part in (cells[:64], cells)):
        return cells[:1], np.broadcast_to(np.intp(0), len(cells))
    if cells.dtype.kind != "U":
        return np.unique(cells, return_inverse=True)
    # Text is slow to sort, so only one cell of each fingerprint is.
    letters = np.ascontiguousarray(cells).view(np.uint32).reshape(len(cells), -1)
    weights = np.cumprod(np.full(letters.shape[1], _LARGE_ODD))
    prints, places = _numbered(np.einsum("ij,j->i", letters, weights))
    samples = np.empty(len(prints), dtype=np.intp)
    samples[places] = np.arange(len(cells))
    distinct, ranks = np.unique(cells[samples], return_inverse=True)
    places = ranks[places]
    if (distinct.take(places) == cells).all():
        return distinct, places
    return np.unique(cells, return_inverse=True)


def _numbered(prints: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
    """As `np.unique`, which is slower if it must give the places."""
    ordered = np.sort(prints)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return distinct, distinct.searchsorted(prints)
