"""Backtracking line search."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns, Frozen, Provenance, Result, checksum
from pdd_native.optim import _arrays


@dataclass(frozen=True, kw_only=True)
class ArmijoRule(Frozen):
    """Take the step `first_step * shrink**m` for the first m that lowers the function enough.

    Enough is `f(x+) <= f(x) + sufficient_decrease * gradient . (x+ - x)`.

    Parameters
    ----------
    first_step : float, default 1.0
        The first step tried, as a multiple of the direction.
    shrink : float, default 0.5
        The factor from one trial to the next, under 1.
    sufficient_decrease : float, default 1e-4
        The share of the decrease promised by the gradient that a step must reach.

    Examples
    --------
    >>> from pdd_native import optim
    >>> optim.ArmijoRule(shrink=0.8)
    ArmijoRule(first_step=1.0, shrink=0.8, sufficient_decrease=0.0001)
    """

    first_step: float = 1.0
    shrink: float = 0.5
    sufficient_decrease: float = 1e-4

    def __post_init__(self) -> None:
        for name, limit in (
            ("first_step", np.inf),
            ("shrink", 0.999),
            ("sufficient_decrease", 0.999),
        ):
            self._set(**{name: checks.number(name, getattr(self, name), "positive", at_most=limit)})


def rule_values(name: str, rule: ArmijoRule | None) -> tuple[float, float, float]:
    rule = ArmijoRule() if rule is None else checks.instance(name, rule, ArmijoRule)
    return rule.first_step, rule.shrink, rule.sufficient_decrease


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ArmijoStep(Result):
    """What `armijo_search` returns.

    Attributes
    ----------
    x : ndarray
        The accepted point; the starting point if no step lowers the function.
    value : float
        The function there.
    step : float
        The step that led to it, or 0.
    evaluations : int
        The calls of the function, the one at the starting point included.

    Examples
    --------
    >>> from pdd_native import optim
    >>> optim.armijo_search(lambda x: x @ x, [1.0], [2.0]).evaluations
    3
    """

    x: Floats
    value: float
    step: float
    evaluations: int

    def tables(self) -> dict[str, Columns]:
        """One table, `variables`, with the accepted point.

        Examples
        --------
        >>> from pdd_native import optim
        >>> list(optim.armijo_search(lambda x: x @ x, [1.0], [2.0]).tables()["variables"])
        ['variable', 'x']
        """
        return {"variables": {"variable": np.arange(self.x.size), "x": self.x}}

    def _headline(self) -> str:
        return f"step {self.step:g} to value {self.value:.10g} in {self.evaluations} evaluations"


def armijo_search(
    function: Callable[[Floats], float],
    x: ArrayLike,
    gradient: ArrayLike,
    *,
    direction: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    rule: ArmijoRule | None = None,
) -> ArmijoStep:
    """One backtracking step on any smooth function, to `clip(x + step * direction, lb, ub)`.

    Parameters
    ----------
    function : callable
        Takes a point and returns a number. A value that is not finite counts as too high.
    x : array_like
        The starting point.
    gradient : array_like
        The function's gradient at `x`.
    direction : array_like, optional
        Default: minus the gradient.
    lb, ub : array_like, optional
        Bounds, one for all variables or one each. Default: none.
    rule : ArmijoRule, optional
        Default: `ArmijoRule()`.

    Returns
    -------
    ArmijoStep

    Examples
    --------
    >>> from pdd_native import optim
    >>> found = optim.armijo_search(lambda x: x @ x, [1.0], [2.0])
    >>> found.step, found.value
    (0.5, 0.0)
    """
    if not callable(function):
        raise InputError(f"function must be callable, got {function!r:.60}")
    start, slope = _arrays.vector("x", x), _arrays.vector("gradient", gradient)
    optional = [
        _arrays.per_variable(name, values, start.size)
        for name, values in (("direction", direction), ("lb", lb), ("ub", ub))
    ]

    def value_at(point: Floats) -> float:
        value = checks.as_floats("the function's value", function(point))
        if value.size != 1:
            raise InputError(f"function must return one number, got shape {value.shape}")
        return float(value.item())

    along, lower, upper = optional
    found = _core.optim.armijo_search(
        value_at, start, slope, along, lower, upper, rule_values("rule", rule)
    )
    settings = dataclasses.asdict(rule or ArmijoRule())
    inputs = {"search": checksum(start, slope, *optional)}
    return ArmijoStep(**found, provenance=Provenance(settings, inputs=inputs))
