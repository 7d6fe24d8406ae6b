"""What `replicate` returns."""

from dataclasses import dataclass

import numpy as np

from pdd_native._checks import Floats
from pdd_native._result import Columns, Result
from pdd_native.optim import Solution
from pdd_native.rates import Book


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replication(Result):
    """A replicating portfolio and how well it does. Use it only if `status` is "solved".

    Attributes:
        status: The solver's, or "error_not_met" if no portfolio was found within `max_error`.
        ids: The candidates.
        weights: One for each candidate, multiplying its nominal; 0 if it is not held.
        replica: The lines held, with their nominals multiplied.
        target_value, replica_value: Present values of the book and of the replica.
        fitted_error, unseen_error: Root mean square of the replica's P&L less the book's, over that
            of the book's P&L, on the fitted curve moves and on the unseen ones.
        solution: The solver's own result on the candidates that it was given, with its history.
        notes: What else the reader should know, such as why the problem is infeasible.
    """

    status: str
    ids: tuple[str, ...]
    weights: Floats
    replica: Book
    target_value: float
    replica_value: float
    fitted_error: float
    unseen_error: float
    solution: Solution
    notes: tuple[str, ...]
    _tables: dict[str, Columns]

    @property
    def value_gap(self) -> float:
        """The replica's present value less the book's."""
        return self.replica_value - self.target_value

    def tables(self) -> dict[str, Columns]:
        """`weights`, `replica` (a book file), `key_rates`, `pnl`, and `sizes` if one was chosen."""
        return {
            name: {
                key: np.copy(v) if isinstance(v, np.ndarray) else list(v)
                for key, v in table.items()
            }
            for name, table in self._tables.items()
        }

    def _headline(self) -> str:
        return (
            f"{self.status}, {len(self.replica):,} lines, "
            f"unseen P&L error {self.unseen_error:.2g}, value gap {self.value_gap:z,.2f}"
        )
