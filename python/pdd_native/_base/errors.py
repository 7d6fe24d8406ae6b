"""The two kinds of failure."""

from __future__ import annotations

from pdd_native._base.audience import worded


class InputError(ValueError):
    """Bad input. The message names the argument, or the file, row and field.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> try:
    ...     pdd.Holdings(-5, 100)
    ... except pdd.InputError as error:
    ...     print(error)
    market_value of '0' must be a finite number, 0 or more, got -5
    """

    def __str__(self) -> str:
        return worded(super().__str__())


class ComputationError(RuntimeError):
    """Valid input for which no trustworthy answer could be computed.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> issubclass(pdd.ComputationError, RuntimeError)
    True
    """

    def __str__(self) -> str:
        return worded(super().__str__())
