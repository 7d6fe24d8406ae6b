"""The two kinds of failure."""

from __future__ import annotations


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


class ComputationError(RuntimeError):
    """Valid input for which no trustworthy answer could be computed.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> issubclass(pdd.ComputationError, RuntimeError)
    True
    """
