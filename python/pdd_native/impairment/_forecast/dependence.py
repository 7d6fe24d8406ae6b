"""How shares move together: a correlation matrix, or a few factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.log import note
from pdd_native._base.result import Columns, Frozen
from pdd_native._base.text import listing, respelled

MAX_CORRELATED = 5000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Correlation(Frozen):
    """A correlation matrix, singular or not.

    Parameters
    ----------
    matrix : array_like or frame
        Underlyings by underlyings. One that is not positive semidefinite is refused.
    ids : sequence of str, optional
        The underlyings. Default: a frame's column names; else they are matched by position.
    repair : bool, default False
        Replace an invalid matrix by the nearest valid one. `largest_change` is then the most
        that an entry moved by, and is 0 otherwise.

    Examples
    --------
    >>> from pdd_native.impairment import Correlation
    >>> Correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]], repair=True)
    Correlation(3 underlyings, repaired by up to 0.239)
    """

    matrix: Floats
    ids: tuple[str, ...] | None
    largest_change: float
    _lowest: float | None

    def __init__(
        self, matrix: ArrayLike, ids: Iterable[object] | None = None, *, repair: bool = False
    ) -> None:
        if ids is None and hasattr(matrix, "columns"):
            matrix, ids = _from_frame(matrix)
        given = checks.numbers("correlation", matrix)
        if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.size:
            raise InputError(f"correlation must be a square matrix, got shape {given.shape}")
        require_few_enough(len(given))
        labels = _labels(ids, len(given))
        _require_correlations(given, labels)
        clean = np.clip((given + given.T) / 2, -1, 1)
        np.fill_diagonal(clean, 1)
        lowest = None if _is_definite(clean) else float(np.linalg.eigvalsh(clean)[0])
        change = 0.0
        if lowest is not None and lowest < -_ROUNDING:
            if not checks.flag("repair", repair):
                raise InputError(
                    f"correlation is not positive semidefinite: its lowest eigenvalue is "
                    f"{lowest:.3g}. Correct it, or ask for the nearest valid matrix with "
                    "Correlation(..., repair=True) or --repair"
                )
            clean = _nearest_correlation(clean)
            change = float(np.abs(clean - given).max())
        self._set(matrix=clean, ids=labels, _lowest=lowest, largest_change=change)

    @property
    def lowest_eigenvalue(self) -> float:
        """That of the matrix given, before any repair."""
        return float(np.linalg.eigvalsh(self.matrix)[0]) if self._lowest is None else self._lowest

    def tables(self) -> dict[str, Columns]:
        """The matrix, as a correlation file holds it."""
        ids = self.ids or tuple(map(str, range(len(self.matrix))))
        return {"correlation": {"": ids, **dict(zip(ids, self.matrix.T, strict=True))}}

    def __repr__(self) -> str:
        repaired = f", repaired by up to {self.largest_change:.3g}" if self.largest_change else ""
        return f"Correlation({len(self.matrix):,} underlyings{repaired})"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class FactorModel(Frozen):
    """Correlations from a few independent factors, for books too large for a full matrix.

    Parameters
    ----------
    loadings : array_like
        Underlyings by factors. Two underlyings correlate by the product of their rows. The
        squares of a row sum to at most 1, and the rest is the share's own risk.
    ids : sequence of str, optional
        The underlyings. Default: they are matched by position.

    Examples
    --------
    >>> from pdd_native.impairment import FactorModel
    >>> FactorModel([[0.6, 0.2], [0.5, -0.3]], ["A", "B"])
    FactorModel(2 underlyings, 2 factors)
    """

    loadings: Floats
    ids: tuple[str, ...] | None

    def __init__(self, loadings: ArrayLike, ids: Iterable[object] | None = None) -> None:
        rows = checks.numbers("loadings", loadings)
        rows = rows[:, None] if rows.ndim == 1 else rows
        if rows.ndim != 2 or not rows.size:
            raise InputError(f"loadings must be underlyings by factors, got shape {rows.shape}")
        labels = _labels(ids, len(rows))
        explained = (rows**2).sum(axis=1)
        if explained.max() > 1 + _ROUNDING:
            worst = int(explained.argmax())
            raise InputError(
                f"the squared loadings of {_name(labels, worst)} sum to {explained[worst]:.6g}, "
                "more than 1"
            )
        self._set(loadings=rows.copy(), ids=labels)

    def tables(self) -> dict[str, Columns]:
        """The loadings, a row for each underlying."""
        ids = self.ids or tuple(map(str, range(len(self.loadings))))
        factors = {f"factor_{i}": column for i, column in enumerate(self.loadings.T, 1)}
        return {"loadings": {"id": ids, **factors}}

    def __repr__(self) -> str:
        return "FactorModel({:,} underlyings, {} factors)".format(*self.loadings.shape)


Dependence = Correlation | FactorModel | ArrayLike | None


def require_few_enough(count: int) -> None:
    if count > MAX_CORRELATED:
        raise InputError(
            f"a correlation matrix may have {MAX_CORRELATED:,} underlyings, not {count:,}: "
            "use a factor model (--factors)"
        )


def arrange(given: Dependence, underlyings: Sequence[str], labelled: bool) -> tuple[Floats, Floats]:
    """The correlation matrix and the loadings in the order of `underlyings`; one is empty.

    Labels are matched where both sides have them, and positions otherwise.
    """
    count = len(underlyings)
    empty = np.empty((0, 0))
    if given is None:
        return empty, empty
    if not isinstance(given, Correlation | FactorModel):
        is_number = checks.as_floats("correlation", given).ndim == 0
        given = _uniform(given, count) if is_number else Correlation(given)
    values = given.matrix if isinstance(given, Correlation) else given.loadings
    if labelled and given.ids is not None:
        row_of = {label: row for row, label in enumerate(given.ids)}
        if spelled := respelled(underlyings, given.ids):
            pairs = [f"{label} as {other}" for label, other in spelled.items()]
            note("respelled", f"found in the correlations, spelled almost alike: {listing(pairs)}")
            row_of |= {label: row_of[other] for label, other in spelled.items()}
        if missing := [label for label in underlyings if label not in row_of]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            raise InputError(f"correlation has no row for {missing[0]!r}{more}")
        rows = [row_of[label] for label in underlyings]
    elif len(values) == count:
        rows = list(range(count))
    else:
        raise InputError(f"correlation has {len(values):,} rows for {count:,} underlyings")
    if isinstance(given, Correlation):
        return values[np.ix_(rows, rows)], empty
    return empty, values[rows]


def _uniform(value: Any, count: int) -> Correlation | FactorModel:
    level = checks.number("correlation", value, at_most=1)
    if level >= 0:
        return FactorModel(np.full(count, np.sqrt(level)))
    require_few_enough(count)
    return Correlation(np.where(np.eye(count, dtype=bool), 1.0, level))


def _from_frame(frame: Any) -> tuple[Any, list[Any]]:
    columns = list(frame.columns)
    if hasattr(frame, "loc") and set(frame.index) == set(columns):
        frame = frame.loc[columns]
    return frame.to_numpy(), columns


def _is_definite(matrix: Floats) -> bool:
    """Far quicker than the eigenvalues."""
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _labels(ids: Iterable[object] | None, count: int) -> tuple[str, ...] | None:
    labels = None if ids is None else checks.unique_ids("ids", ids)
    if labels is not None and len(labels) != count:
        raise InputError(f"ids has {len(labels):,} entries for {count:,} underlyings")
    return labels


def _name(labels: tuple[str, ...] | None, index: int) -> str:
    return f"row {index}" if labels is None else repr(labels[index])


def _require_correlations(matrix: Floats, labels: tuple[str, ...] | None) -> None:
    slack = 1e-6  # single precision
    faults = (
        (np.diag(np.abs(np.diag(matrix) - 1) > slack), "must be 1"),
        (np.abs(matrix) > 1 + slack, "must lie from -1 to 1"),
        (np.abs(matrix - matrix.T) > slack, "must be the same both ways (symmetric)"),
    )
    for wrong, wanted in faults:
        if wrong.any():
            row, column = divmod(int(wrong.argmax()), len(matrix))
            raise InputError(
                f"the correlation of {_name(labels, row)} with {_name(labels, column)} {wanted}, "
                f"got {matrix[row, column]:g}"
            )


def _nearest_correlation(matrix: Floats) -> Floats:
    """Nearest in the sum of squares (Higham, 2002), by Anderson-accelerated projections.

    The answer is the semidefinite part of `matrix` plus a diagonal, which is what is sought.
    """
    shift = np.zeros(len(matrix))
    guesses: list[Floats] = []
    misses: list[Floats] = []
    for _ in range(1000):
        values, vectors = np.linalg.eigh(matrix + np.diag(shift))
        root = vectors[:, values > 0] * np.sqrt(values[values > 0])
        miss = 1 - (root**2).sum(axis=1)
        if np.abs(miss).max() < 1e-8:
            root /= np.sqrt(1 - miss)[:, None]
            nearest: Floats = np.clip(root @ root.T, -1, 1)
            np.fill_diagonal(nearest, 1)
            return nearest
        if misses and miss @ miss > misses[-1] @ misses[-1]:
            guesses, misses = [], []
        guesses, misses = [*guesses[-8:], shift + miss], [*misses[-8:], miss]
        blend = np.linalg.lstsq(np.diff(misses, axis=0).T, miss, rcond=1e-10)[0]
        shift = guesses[-1] - blend @ np.diff(guesses, axis=0)
    raise ComputationError("the search for the nearest correlation matrix did not converge")
