"""Argument checks. Each returns the clean value or raises an InputError naming the argument."""

import datetime as dt
import difflib
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base.errors import InputError

Floats = NDArray[np.float64]
Progress = Callable[[float], object]
DateLike = dt.date | np.datetime64 | str
Sign = Literal["any", "non-negative", "positive"]
_READERS = {"Holdings": "prepare", "Inventory": "scr"} | {
    kind: f"io.read_{kind.lower()}" for kind in ("Assets", "Book", "Curve", "Run")
}
_Kind = TypeVar("_Kind")

MAX_THREADS = 1024
_WANTED = {
    "any": "a finite number",
    "non-negative": "a finite number, 0 or more",
    "positive": "a finite number above 0",
}


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Real numbers as float64, NaN and infinity included. Masked entries become NaN."""
    try:
        # The first test spares plain arrays the import of numpy.ma.
        if hasattr(values, "_mask") and isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "biufO" and values is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be real numbers, got {values!r:.60}")


def numbers(
    name: str,
    values: ArrayLike,
    sign: Sign = "any",
    *,
    at_most: float = np.inf,
    ids: Sequence[str] | None = None,
) -> Floats:
    """Finite float64 values of any shape. With `ids`, a fault names its line."""
    array = as_floats(name, values)
    good = np.isfinite(array) & (array <= at_most)
    if sign != "any":
        good &= array > 0 if sign == "positive" else array >= 0
    if good.all():
        return array
    where = tuple(int(i) for i in np.unravel_index(np.argmin(good), array.shape))
    if ids is not None and array.shape == (len(ids),):
        name = f"{name} of {ids[where[0]]!r}"
    elif array.size > 1:
        name = f"{name}[{', '.join(map(str, where))}]"
    value = float(array[where])
    wanted = f"at most {at_most:g}" if at_most < value < np.inf else _WANTED[sign]
    raise InputError(f"{name} must be {wanted}, got {value:.12g}")


def number(name: str, value: float, sign: Sign = "any", *, at_most: float = np.inf) -> float:
    """One finite number."""
    array = numbers(name, value, sign, at_most=at_most)
    if array.ndim != 0:
        raise InputError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array)


def whole(name: str, value: object, low: int, high: int) -> int:
    """A whole number within limits; 1e6 counts as one."""
    is_whole = isinstance(value, int | np.integer) or (
        isinstance(value, float | np.floating) and float(value).is_integer()
    )
    if not is_whole or isinstance(value, bool):
        raise InputError(f"{name} must be a whole number, got {value!r:.60}")
    result: int = int(value)  # type: ignore[call-overload]
    if not low <= result <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,}, got {result:,}")
    return result


def flag(name: str, value: object) -> bool:
    """True or False; text such as "no" would otherwise count as true."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise InputError(f"{name} must be True or False, got {value!r:.60}")


def instance(name: str, value: object, kind: type[_Kind]) -> _Kind:
    if isinstance(value, kind):
        return value
    raise InputError(f"{name} must be a {kind.__name__}, got {what_is(value, kind)}")


def what_is(value: object, wanted: type) -> str:
    """The name of a wrong argument's type; for a path, also the function that reads it."""
    reader = _READERS.get(wanted.__name__) if isinstance(value, str | os.PathLike) else None
    return type(value).__name__ + (f"; read a file with pdd_native.{reader}" if reader else "")


def common_shape(**arrays: NDArray[Any]) -> tuple[int, ...]:
    """The shape that the arguments broadcast to."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.size != 1)
        raise InputError(f"these shapes do not fit together: {shapes}") from None


def progress(value: Progress | None) -> Progress | None:
    if value is None or callable(value):
        return value
    raise InputError(f"progress must be a function of the fraction done, got {value!r:.60}")


def seed(value: int) -> int:
    return whole("seed", value, 0, 2**64 - 1)


def threads(value: int | None) -> int:
    """The core's thread count, where 0 means every processor."""
    return 0 if value is None else whole("threads", value, 1, MAX_THREADS)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a few words; a near miss gets a suggestion."""
    if isinstance(value, str) and value in options:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"unknown {name} {value!r}: choose from {', '.join(options)}.{hint}")


def day(name: str, value: DateLike) -> dt.date:
    """A calendar day from a date, a NumPy date or YYYY-MM-DD text."""
    found: object = value
    if isinstance(found, np.datetime64):
        found = found.astype("datetime64[D]").item()
    try:
        if isinstance(found, str):
            return dt.date.fromisoformat(found.strip())
        if isinstance(found, dt.date):
            return dt.date(found.year, found.month, found.day)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a date such as 2024-12-31, got {value!r:.60}")


def labels(name: str, values: Iterable[object]) -> tuple[str, ...]:
    """Labels as text; one string is one label."""
    try:
        return (values,) if isinstance(values, str) else tuple(map(str, values))
    except TypeError:
        raise InputError(f"{name} must be a list of labels, got {values!r:.60}") from None


def one_each(name: str, values: Iterable[object], count: int) -> tuple[str, ...]:
    """A label for each of `count` things, from one for all or one each."""
    given = labels(name, values)
    if len(given) not in (1, count):
        raise InputError(f"{name} has {len(given):,} entries for {count:,}")
    return given * (count // len(given))


def days(name: str, values: Any, count: int) -> NDArray[np.datetime64]:
    """A day for each of `count` things, from one for all or one each. None is no day."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biuf":
            return np.broadcast_to(given.astype("datetime64[D]"), count).copy()
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be one date, or one a line; got {values!r:.60}")


def all_differ(labels: Sequence[str]) -> bool:
    """A million hashes are quicker to sort than to put in a set."""
    hashes = np.sort(np.fromiter(map(hash, labels), np.intp, len(labels)))
    return bool((hashes[1:] != hashes[:-1]).all()) or len(set(labels)) == len(labels)


class UniqueIds(tuple[str, ...]):
    """Labels that are known to differ, so that a million need not be checked at each step."""


def unique_ids(name: str, values: Iterable[object]) -> UniqueIds:
    """Labels as text, none repeated."""
    if isinstance(values, UniqueIds):
        return values
    ids = labels(name, values)
    seen: set[str] = set()
    for label in () if all_differ(ids) else ids:
        if label in seen:
            raise InputError(f"{name} holds {label!r} twice")
        seen.add(label)
    return UniqueIds(ids)
