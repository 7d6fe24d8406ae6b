"""Arguments given as pandas Series are matched by their labels, as pandas itself would."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, cast

from pdd_native._base import checks
from pdd_native._base.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])


def by_label(*other_axes: str) -> Callable[[_Function], _Function]:
    """Put a function's Series in one order. `other_axes` names arguments that are not by line.

    If the function takes `ids` and none are given, text labels become the ids.
    """

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            if not any(map(_is_series, (*args, *kwargs.values()))):
                return function(*args, **kwargs)
            bound = signature.bind(*args, **kwargs)
            given = bound.arguments
            series = {n: v for n, v in given.items() if _is_series(v) and n not in other_axes}
            if series:
                if given.get("ids") is not None and "ids" not in series:
                    given["ids"] = checks.labels("ids", given["ids"])
                given |= _aligned(series, given.get("ids"))
                labels = next(iter(series.values())).index
                named = labels.is_unique and all(isinstance(label, str) for label in labels)
                if named and "ids" in signature.parameters and given.get("ids") is None:
                    given["ids"] = list(labels)
            return function(*bound.args, **bound.kwargs)

        return cast(_Function, call)

    return decorate


def in_order(name: str, values: Any, ids: Sequence[str]) -> Any:
    """One argument in the order of `ids`, if it is a Series labelled by them."""
    return _aligned({name: values}, ids)[name] if _is_series(values) else values


def _is_series(value: object) -> bool:
    return hasattr(value, "iloc") and getattr(value, "ndim", None) == 1


def _aligned(series: Mapping[str, Any], ids: Any) -> dict[str, Any]:
    names = [] if ids is None else list(map(str, ids))
    known, aligned = set(names), {}
    first: tuple[str, list[str]] | None = None
    for name, values in series.items():
        labels = list(map(str, values.index))
        # Row numbers are not ids, even where the ids happen to be numbers.
        numbered = values.index.dtype.kind in "iu" and set(labels) != known
        if name != "ids" and not numbered and not known.isdisjoint(labels):
            owner, wanted = "ids", names
        else:
            owner, wanted = first = first or (name, labels)
        if labels != wanted:
            row_of = {label: row for row, label in enumerate(labels)}
            missing = [label for label in wanted if label not in row_of]
            if (
                missing
                or len(row_of) < len(labels)
                or (owner != "ids" and len(labels) > len(wanted))
            ):
                fault = (
                    f"has no label {missing[0]!r}" if missing else "has other or repeated labels"
                )
                raise InputError(
                    f"{name} {fault}, unlike {owner}: Series are matched by label. "
                    "Pass .to_numpy() to match by position"
                )
            values = values.iloc[[row_of[label] for label in wanted]]
        aligned[name] = values
    return aligned
