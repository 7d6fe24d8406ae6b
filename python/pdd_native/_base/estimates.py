"""Simulated figures, printed to the digits that they have. Tables and JSON keep every digit."""

import math
from dataclasses import dataclass
from typing import Any

from pdd_native._base.checks import Floats
from pdd_native._base.result import Result, _text_rows

# By table, then by column: the standard error of each cell, or a fair idea of it.
Errors = dict[str, dict[str, Floats]]
_MOST_DECIMALS = 10


def estimate(value: float, error: float) -> str:
    """Rounded at the second digit of its standard error. With no error, to the cent."""
    decimals = 2 if value == 0 or abs(value) >= 10 else 4
    if 0 < error < math.inf:
        # Formatting first lets 0.0996 count as 0.10.
        decimals = 1 - int(f"{error:.1e}".partition("e")[2])
        decimals = min(decimals, 2 if abs(value) >= 1000 else _MOST_DECIMALS)
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def estimates(values: Any, errors: Floats) -> list[str]:
    return [estimate(float(value), error) for value, error in zip(values, errors, strict=False)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimated(Result):
    """A result that may come from a simulation."""

    def _errors(self) -> Errors:
        raise NotImplementedError

    def __repr__(self) -> str:
        name, table = next(iter(self.tables().items()))
        shown = dict(table)
        for column, errors in self._errors()[name].items():
            if column in shown and errors.any():
                shown[column] = estimates(table[column], errors)
        title = ": ".join(filter(None, (type(self).__name__, self._headline())))
        return "\n".join([title, *_text_rows(shown)])
