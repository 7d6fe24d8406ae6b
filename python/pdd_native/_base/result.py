"""What every result shares: it is frozen, says how it was made, prints, and gives tables."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.notes import ColumnRead, Note, reading_table, review_table
from pdd_native._base.processor import load_polars

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Columns = Mapping[str, NDArray[Any] | Sequence[Any]]
_PRINTED_ROWS = 12


def checksum(*parts: object) -> str:
    """SHA-256 of arrays (shape, type and values) and plain values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype.kind not in "OT":
            digest.update(f"{part.dtype.str}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            digest.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
    return digest.hexdigest()


def grid(**axes: ArrayLike) -> dict[str, NDArray[Any]]:
    """Every combination of the axes' labels as columns, the last axis varying fastest."""
    meshes = np.meshgrid(*map(np.asarray, axes.values()), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


@dataclass(frozen=True)
class Provenance:
    """How a result was made. `settings` holds plain JSON values; `inputs`, SHA-256 checksums."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)
    version: str = field(default_factory=_core.support.version)


class Frozen:
    """Base of frozen dataclasses that hold arrays: these stay read-only, after pickling too."""

    def _set(self, **values: object) -> None:
        """Store checked values from `__post_init__`."""
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                value = value.view()
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Frozen):
    """Subclasses are declared with the same dataclass options and define `tables`."""

    provenance: Provenance
    notes: tuple[Note, ...] = ()
    _reading: tuple[ColumnRead, ...] = ()

    def __post_init__(self) -> None:
        self._set(**{item.name: getattr(self, item.name) for item in dataclasses.fields(self)})

    @property
    def review(self) -> Columns:
        """The doubts among the notes, by line: `id`, `reason`, `at_stake`, `checks`, `canton`."""
        return {name: column.copy() for name, column in self._review.items()}

    @cached_property
    def _review(self) -> dict[str, NDArray[Any]]:
        return review_table(self.notes)

    @property
    def reading(self) -> Columns:
        """How each column was read: `field`, `header`, `unit`, `reason`, `total` and `file`."""
        return reading_table(self._reading)

    def tables(self) -> dict[str, Columns]:
        """Every table by name, the main one first, each as columns by name."""
        raise NotImplementedError

    def table(self, name: str | None = None) -> pl.DataFrame:
        """One table as a Polars frame.

        Parameters
        ----------
        name : str, optional
            A key of `tables()`. Default: the main table.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, method="exact")
        >>> run.table("lines").columns
        ['year', 'id', 'expected_provision', 'probability']
        """
        load_polars()
        import polars as pl

        return pl.DataFrame(self._columns(name), nan_to_null=True)

    def to_pandas(self, name: str | None = None) -> pd.DataFrame:
        """One table as a pandas frame. It needs pandas, and not pyarrow.

        Parameters
        ----------
        name : str, optional
            A key of `tables()`. Default: the main table.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, method="exact")
        >>> run.to_pandas().set_index("year")["expected_provision"].round(2).to_dict()[1]
        1.41
        """
        import pandas as pd

        return pd.DataFrame({column.name: column.to_numpy() for column in self.table(name)})

    def _record(self) -> dict[str, Columns]:
        """The tables that a job adds to its own, once it has read a file."""
        return {"review": self.review, "reading": self.reading} if self._reading else {}

    def _columns(self, name: str | None) -> dict[str, Any]:
        tables = self.tables()
        tables |= {
            each: getattr(self, each) for each in ("review", "reading") if each not in tables
        }
        return dict(
            tables[next(iter(tables)) if name is None else checks.choice("table", name, tables)]
        )

    def _headline(self) -> str:
        """The answer in one line, printed above the main table."""
        return ""

    def __repr__(self) -> str:
        title = ": ".join(filter(None, (type(self).__name__, self._headline())))
        return "\n".join([title, *_text_rows(next(iter(self.tables().values())))])


def _text_rows(columns: Columns) -> list[str]:
    cells = [[name, *map(_text, values[:_PRINTED_ROWS])] for name, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    rows = ["  ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    hidden = max(map(len, columns.values()), default=0) - _PRINTED_ROWS
    return [*rows, f"... and {hidden:,} more rows"] if hidden > 0 else rows


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if 1000 <= abs(value) < 1e15 else f"{value:.6g}"
    return str(value)
