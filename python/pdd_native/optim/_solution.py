"""What a solver returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.result import Columns, Result

Status = Literal["solved", "infeasible", "unbounded", "iteration_limit", "time_limit", "stalled"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Result):
    """A solver's answer, in the caller's units. Check `status` before using `x`.

    Attributes
    ----------
    status : str
        "solved" only if the optimality conditions hold to the tolerance; otherwise "infeasible",
        "unbounded", "iteration_limit", "time_limit" or "stalled".
    method : str
        The method that ran, also under "auto".
    x : ndarray
        The point, always within its bounds.
    objective : float
        Its value: +inf when infeasible, -inf when unbounded.
    y, z, z_box : ndarray
        Multipliers of `Ax = b`, of `Gx <= h` and of the bounds (negative at a lower bound), with
        `Px + q + A'y + G'z + z_box = 0`. When infeasible they are the proof: `A'y + G'z + z_box =
        0`, while the same combination of the limits is -1.
    ray : ndarray or None
        When unbounded, a feasible direction along which the objective falls by 1 a unit.
    primal_residual : float
        The largest violation of a constraint.
    dual_residual : float
        The largest entry of the stationarity equation above.
    duality_gap : float
        Multipliers times slacks, plus `x` times that equation, in absolute value.
    relative_error : float
        The worst of those three against its scale, which the tolerance bounds.
    iterations : int
        Steps of the method.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> solution = pdd.solve_qp([[2.0]], [-2.0], ub=0.5)
    >>> solution.status, solution.x.round(6).tolist(), solution.z_box.round(6).tolist()
    ('solved', [0.5], [1.0])
    """

    status: Status
    method: str
    x: Floats
    objective: float
    y: Floats
    z: Floats
    z_box: Floats
    ray: Floats | None
    primal_residual: float
    dual_residual: float
    duality_gap: float
    relative_error: float
    iterations: int
    _history: NDArray[np.void] | None

    @property
    def history(self) -> Mapping[str, NDArray[Any]] | None:
        """The solver's progress as columns, or None unless `history=True` was given.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.solve_qp([[2.0]], [-2.0], history=True).history)
        ['iteration', 'objective', 'primal_residual', 'dual_residual', 'relative_error']
        """
        if self._history is None:
            return None
        return {name: self._history[name] for name in self._history.dtype.names or ()}

    def tables(self) -> dict[str, Columns]:
        """`variables` and `constraints` with their multipliers, and `history` if it was kept.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.solve_qp([[2.0]], [-2.0]).tables())
        ['variables', 'constraints']
        """
        tables: dict[str, Columns] = {
            "variables": {"variable": np.arange(self.x.size), "x": self.x, "z_box": self.z_box},
            "constraints": {
                "kind": np.repeat(["equality", "inequality"], [self.y.size, self.z.size]),
                "row": np.concatenate([np.arange(self.y.size), np.arange(self.z.size)]),
                "multiplier": np.concatenate([self.y, self.z]),
            },
        }
        if self.history is not None:
            tables["history"] = self.history
        return tables

    def _headline(self) -> str:
        return (
            f"{self.status} after {self.iterations:,} iterations of {self.method}, "
            f"objective {self.objective:.10g}"
        )


def joined(rounds: Sequence[Solution]) -> Solution:
    """The last of several solves, each started from the one before, with the history of all."""
    parts: list[NDArray[np.void]] = []
    done = 0
    for solution in rounds:
        if solution._history is not None:
            part = solution._history.copy()
            part["iteration"] += done
            parts.append(part[1:] if parts else part)
        done += solution.iterations
    history = np.concatenate(parts) if parts else None
    return replace(rounds[-1], iterations=done, _history=history)
