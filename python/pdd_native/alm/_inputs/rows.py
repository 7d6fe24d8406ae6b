"""What the projection's input tables share: limits, and checks that name a row."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns, Frozen, checksum

Words = NDArray[np.str_]

CLASSES = ("equity", "property", "bond", "cash")
EQUITY, PROPERTY, BOND, CASH = range(4)
CENTRAL = "central"

MAX_YEARS = 150
MAX_MATURITY = 150
MAX_LINES = 2_000_000
MAX_CANTONS = 500
MAX_INDICES = 1_000
MAX_SHOCKS = 200
MAX_SCENARIOS = 1_000_000
MAX_AMOUNT = 1e20


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Rows(Frozen):
    """A frozen table whose fields are its columns."""

    def tables(self) -> dict[str, Columns]:
        """The columns, as the matching file holds them.

        Examples
        --------
        >>> from pdd_native import alm
        >>> alm.Amounts([1, 2], -40).tables()["amounts"]["amount"].tolist()
        [-40.0, -40.0]
        """
        columns = {item.name: getattr(self, item.name) for item in fields(self)}
        named = {"id" if name == "ids" else name: column for name, column in columns.items()}
        return {type(self).__name__.lower(): named}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self):,} rows)"

    def _checksum(self) -> str:
        return checksum(*(getattr(self, item.name) for item in fields(self)))

    def _label(self, row: int) -> str:
        return f"row {row + 1}"

    def _require(self, good: NDArray[Any], field: str, problem: str) -> None:
        if not good.all():
            row = int(np.argmin(good))
            value = getattr(self, field)[row].item()
            shown = "nothing" if value != value else repr(value)
            raise LineError(row, self._label(row), field, f"{problem}, got {shown}")


def words(values: ArrayLike) -> Words:
    return np.asarray(values).astype(str)


def is_whole(values: NDArray[Any], low: float, high: float) -> NDArray[np.bool_]:
    whole: NDArray[np.bool_] = (values >= low) & (values <= high) & (values == np.floor(values))
    return whole


def at_most(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}")


def places(values: Words, names: tuple[str, ...]) -> NDArray[np.intp]:
    """Each value's position among `names`, which must hold them all."""
    distinct, inverse = np.unique(values, return_inverse=True)
    position = {name: at for at, name in enumerate(names)}
    return np.array([position[name] for name in distinct.tolist()], np.intp)[inverse]
