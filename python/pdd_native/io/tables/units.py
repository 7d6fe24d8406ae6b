"""Percent against decimal, settled for a whole column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native.io.tables.grid import CellError
from pdd_native.io.tables.numbers import Numbers

# A column whose largest value is at most the first bound is decimal; from the second, percent.
BOUNDS = {
    "rate": (0.2, 1.0),
    "volatility": (2.0, 3.0),
    "weight": (1.5, 2.0),
    "fraction": (np.inf, np.inf),
}
_DIVISORS = {"decimal": 1.0, "percent": 100.0, "basis points": 10_000.0}


@dataclass(frozen=True)
class UnitClues:
    """What is known of a column's unit besides its values."""

    field: str
    asked: str | None
    header: str | None
    workbook: bool


def as_decimal(
    numbers: Numbers, kind: str, clues: UnitClues
) -> tuple[NDArray[np.float64], str, str | None]:
    """The values as decimals, their unit, and what was assumed to get them."""
    sizes = np.where(numbers.percent, 0.0, np.nan_to_num(np.abs(numbers.values)))
    unit, reason = _unit(sizes, kind, clues, bool(numbers.percent.any()))
    values = numbers.values / np.where(numbers.percent, 100.0, _DIVISORS[unit])
    return values, unit, reason and f"read as {unit} ({reason})"


def _unit(
    sizes: NDArray[np.float64], kind: str, clues: UnitClues, some_signed: bool
) -> tuple[str, str | None]:
    if not sizes.any():
        return "decimal", None
    decimal_up_to, percent_from = BOUNDS[kind]
    index = int(sizes.argmax())
    largest = float(sizes[index])
    if clues.asked is not None:
        return clues.asked, "as asked"
    if clues.header in _DIVISORS:
        # A spreadsheet shows 4.5% for a cell that holds 0.045, whatever its header says.
        if clues.header == "percent" and clues.workbook and largest <= min(decimal_up_to, 1.0):
            raise _doubt(index, largest, clues)
        return clues.header, None
    if largest <= decimal_up_to and not some_signed:
        # Few rates are over 10%, and percentages near zero look just like them.
        unusual = kind == "rate" and largest > decimal_up_to / 2
        advice = f"{largest:g} means {largest:.1%}; if not, give --rate-unit {clues.field}=percent"
        return "decimal", advice if unusual else None
    if largest < percent_from:
        raise _doubt(index, largest, clues)
    if kind == "rate" and largest > 100.0:
        raise CellError(index, f"{largest:g} is too large for a rate, even in percent")
    small = np.count_nonzero((sizes > 0) & (sizes <= decimal_up_to))
    large = np.count_nonzero(sizes >= percent_from)
    two_groups = kind != "weight" and small + large == np.count_nonzero(sizes)
    least = sizes[sizes > 0].min()
    if two_groups and (small >= large or (kind == "volatility" and least < 1)):
        raise CellError(
            index,
            f"{largest:g} looks like percent, but {least:g} in the same column looks like a "
            f"decimal; use one unit, or {_remedy(clues)}",
        )
    return "percent", f"values reach {largest:g}"


def _doubt(index: int, value: float, clues: UnitClues) -> CellError:
    return CellError(index, f"{value:g} may mean {value:g}% or {100 * value:g}%; {_remedy(clues)}")


def _remedy(clues: UnitClues) -> str:
    return f"give --rate-unit {clues.field}=percent or --rate-unit {clues.field}=decimal"
