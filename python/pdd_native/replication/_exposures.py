"""The book and its candidates as numbers: what every replication problem is made of."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Response:
    """Changes in value under some curve moves: a column for each candidate, and the book's."""

    candidates: Floats
    book: Floats

    def take(self, chosen: Indices) -> "Response":
        return Response(np.ascontiguousarray(self.candidates[:, chosen]), self.book)

    def error(self, weights: Floats) -> float:
        """Root mean square of the replica's miss, over that of the book's own changes."""
        return float(np.linalg.norm(self.candidates @ weights - self.book) / self.length)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.book))


@dataclass(frozen=True)
class Exposures:
    """`limits` are the rows that the replica must not exceed, if the problem has any."""

    values: Floats
    target_value: float
    pnl: Response
    limits: Response | None
    lower: Floats
    upper: Floats

    def take(self, chosen: Indices) -> "Exposures":
        limits = None if self.limits is None else self.limits.take(chosen)
        return Exposures(
            self.values[chosen],
            self.target_value,
            self.pnl.take(chosen),
            limits,
            self.lower[chosen],
            self.upper[chosen],
        )

    @property
    def value_scale(self) -> float:
        """What a gap in value is held against: swaps have risk but may be worth nothing."""
        return max(abs(self.target_value), self.pnl.length / float(np.sqrt(self.pnl.book.size)))

    def reach(self, direction: float) -> Floats:
        """Each candidate's value at the bound that takes it furthest up (+1) or down (-1)."""
        bounds = np.where(direction * self.values > 0, self.upper, self.lower)
        return self.values * np.where(self.values == 0, 0.0, bounds)
