"""Laying a user's parameters over a regime's, and checking the result."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.errors import InputError

MODULES = ("interest", "equity", "property", "spread", "concentration", "currency")
LIFE_MODULES = ("mortality", "longevity", "catastrophe", "expenses", "lapse")
BASIC_MODULES = ("market", "default", "life", "health", "nonlife")
CREDIT_STEPS = ("0", "1", "2", "3", "4", "5", "6", "unrated")

_YEARS = (
    *("maturities", "floor_maturities", "bands", "least_duration"),
    *("first_smoothing_point", "previous_liquid_point"),
)
_RATE = (-0.1, 0.1)
# Every other number is a share, from 0 to 1.
_RANGES = {
    **dict.fromkeys(_YEARS, (0.0, 200.0)),
    **dict.fromkeys(("floor", "up_absolute", "down_absolute", "ufr", "ufr_shift"), _RATE),
    "least_rise": (-1.0, 0.1),
    "convergence": (0.01, 1.0),
    "unrated_step": (0.0, 6.0),
    "mortality_longevity": (-1.0, 1.0),
    "deviations": (0.0, 100.0),
    "absolute_floor": (0.0, 1e15),
}


def overridden(base: Mapping[str, Any], changes: object, where: str = "") -> dict[str, Any]:
    """`base` with `changes`, which must have its keys and its types."""
    if not isinstance(changes, Mapping):
        raise InputError(f"{where or 'parameters'} must be a table of keys, got {changes!r:.60}")
    models = dict(base)
    if where.startswith("spread.") and where.count(".") == 1:
        # A table of spread stresses may be given a row for a step that it lacks.
        models = dict.fromkeys(CREDIT_STEPS, next(iter(base.values()))) | models
    merged = dict(base)
    for key, value in changes.items():
        name = checks.choice(f"key of [{where}]" if where else "section", str(key), models)
        path = f"{where}.{name}" if where else name
        if isinstance(models[name], Mapping):
            merged[name] = overridden(models[name], value, path)
        elif isinstance(models[name], bool):
            merged[name] = checks.flag(path, value)
        else:
            merged[name] = _numbers(path, value, several=isinstance(models[name], list))
    return merged


def _numbers(path: str, value: Any, *, several: bool) -> Any:
    numbers = checks.numbers(path, value)
    if numbers.ndim != several:
        raise InputError(f"{path} must be {'a list of numbers' if several else 'one number'}")
    low, high = _RANGES.get(path.rpartition(".")[2], (0.0, 1.0))
    for number in numbers[(numbers < low) | (numbers > high)][:1]:
        raise InputError(
            f"{path} must be from {low:g} to {high:g}, got {number:g} (write 25% as 0.25)"
        )
    return numbers.tolist()


def require_consistent(sections: Mapping[str, Any]) -> None:
    """Check what no single key can tell: lengths, order, and that correlations are possible."""
    for path, values, length in _lists(sections):
        if len(values) != length:
            raise InputError(f"{path} must hold {length} numbers, got {len(values)}")
    interest, tail = sections["interest"], sections["extrapolation"]
    for path, values in (
        ("interest.maturities", interest["maturities"]),
        ("interest.floor_maturities", interest["floor_maturities"]),
        ("default.within", sections["default"]["within"]),
        ("mcr.corridor", sections["mcr"]["corridor"]),
        ("spread.bands", sections["spread"]["bands"]),
        (
            "extrapolation.previous_liquid_point and first_smoothing_point",
            [tail["previous_liquid_point"], tail["first_smoothing_point"]],
        ),
    ):
        if any(later <= earlier for earlier, later in pairwise(values)):
            raise InputError(f"{path} must rise, got {values!r:.60}")
    if not interest["maturities"] or sections["spread"]["bands"][:1] != [0]:
        raise InputError("interest.maturities must not be empty, and spread.bands must start at 0")
    if math.modf(sections["concentration"]["unrated_step"])[0]:
        raise InputError("concentration.unrated_step must be a whole number")
    for name, matrix in (
        *(("correlation", correlations(sections["correlation"], rise)) for rise in (True, False)),
        ("life_correlation", correlations(sections["life_correlation"], names=LIFE_MODULES)),
        ("basic_correlation", correlations(sections["basic_correlation"], names=BASIC_MODULES)),
    ):
        if np.linalg.eigvalsh(matrix).min() < -1e-12:
            raise InputError(f"{name}: these figures do not form a correlation matrix")


def correlations(
    section: Mapping[str, Any], rise_is_worse: bool = True, *, names: tuple[str, ...] = MODULES
) -> checks.Floats:
    """The matrix of the modules, in the order of `names`."""
    matrix = np.eye(len(names))
    for pair, value in section.items():
        row, column = map(names.index, pair.split("_"))
        figure = value[0 if rise_is_worse else 1] if isinstance(value, list) else value
        matrix[row, column] = matrix[column, row] = figure
    return matrix


def _lists(sections: Mapping[str, Any]) -> Iterator[tuple[str, list[float], int]]:
    """Each list of parameters, with the length that it must have."""
    interest, spread = sections["interest"], sections["spread"]
    for key in ("up_relative", "up_absolute", "down_relative", "down_absolute"):
        yield f"interest.{key}", interest[key], len(interest["maturities"])
    default = sections["default"]
    yield "default.probability", default["probability"], len(CREDIT_STEPS) - 1
    yield "default.deviations", default["deviations"], len(default["within"])
    yield "mcr.corridor", sections["mcr"]["corridor"], 2
    yield "interest.floor", interest["floor"], len(interest["floor_maturities"])
    for category, rows in _tables(spread):
        for step, row in rows.items():
            for key, values in row.items():
                yield f"spread.{category}.{step}.{key}", values, len(spread["bands"])
    for category, table in _tables(sections["concentration"]):
        for key, values in table.items():
            yield f"concentration.{category}.{key}", values, len(CREDIT_STEPS) - 1
    for pair, value in sections["correlation"].items():
        if isinstance(value, list):
            yield f"correlation.{pair}", value, 2


def _tables(section: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any]]]:
    return [(name, value) for name, value in section.items() if isinstance(value, Mapping)]
