"""What `replicate` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.result import Columns, Result
from pdd_native.optim import Solution
from pdd_native.rates import Book


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replication(Result):
    """A replicating portfolio and how well it does. Use it only if `status` is "solved".

    Attributes
    ----------
    status : str
        The solver's, or "error_not_met" if no portfolio was found within `max_error`.
    ids : tuple of str
        The candidates.
    weights : ndarray
        One for each candidate, multiplying its nominal; 0 if it is not held.
    replica : Book
        The lines held, with their nominals multiplied.
    target_value, replica_value : float
        Present values of the book and of the replica.
    fitted_error, unseen_error : float
        Root mean square of the replica's P&L less the book's, over that of the book's P&L, on the
        fitted curve moves and on the unseen ones.
    solution : Solution
        The solver's own result on the candidates that it was given, with its history.
    notes : tuple of Note
        What else the reader should know, such as why the problem is infeasible.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> result = pdd.replicate(pdd.rates.random_loans(50), 0.02, size=5)
    >>> result.status, len(result.replica), result.unseen_error < 0.01
    ('solved', 5, True)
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
    _tables: dict[str, Columns]

    @property
    def value_gap(self) -> float:
        """The replica's present value less the book's.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> abs(pdd.replicate(pdd.Book(100, 0.03, [2, 5]), 0.02).value_gap) < 1e-6
        True
        """
        return self.replica_value - self.target_value

    def tables(self) -> dict[str, Columns]:
        """`weights`, `replica` (a book file), `key_rates`, `pnl`, and `sizes` if one was chosen.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.replicate(pdd.Book(100, 0.03, [2, 5]), 0.02).tables())
        ['weights', 'replica', 'key_rates', 'pnl']
        """
        copies: dict[str, Columns] = {
            name: {
                key: np.copy(v) if isinstance(v, np.ndarray) else list(v)
                for key, v in table.items()
            }
            for name, table in self._tables.items()
        }
        return copies | self._record()

    def _headline(self) -> str:
        return (
            f"{self.status}, {len(self.replica):,} lines, "
            f"unseen P&L error {self.unseen_error:.2g}, value gap {self.value_gap:z,.2f}"
        )
