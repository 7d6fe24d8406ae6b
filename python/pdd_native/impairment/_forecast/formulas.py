"""The impairment test and the Brownian bridge on their own. All broadcast like ufuncs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Sign
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native.impairment._forecast.settings import documented
from pdd_native.impairment._inventory.rule import Rule, native_rule

MAX_VALUES = 200_000_000


@documented
@by_label()
def provision(
    market_value: ArrayLike,
    book_value: ArrayLike,
    window_high: ArrayLike,
    *,
    rule: Rule | str = "french",
    provisioned: ArrayLike = False,
) -> Floats:
    """The provision at a closing, from the highest value that the line had in the window.

    Parameters
    ----------
    market_value : array_like
        At the closing.
    book_value : array_like
        The cost, before any provision.
    window_high : array_like
        The highest market value in the window.
    rule
    provisioned : array_like, default False
        Whether a provision stood at the last closing, which matters with `carry`.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.impairment.provision(70, 100, [79, 81])
    array([30.,  0.])
    """
    value, cost, high, was = _checked(
        market_value=(market_value, "non-negative"),
        book_value=(book_value, "non-negative"),
        window_high=(window_high, "non-negative"),
        provisioned=(provisioned, "non-negative"),
    )
    return _result(_core.impairment.provision(value, cost, high, was > 0, native_rule(rule)))


@by_label()
def crossing_probability(
    start: ArrayLike, end: ArrayLike, barrier: ArrayLike, volatility: ArrayLike, time: ArrayLike
) -> Floats:
    """The probability that a price touched a barrier from below, between two known values.

    Parameters
    ----------
    start, end : array_like
        The prices at the two ends.
    barrier : array_like
        A price.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    time : array_like
        Between the two, in years.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> round(float(pdd.impairment.crossing_probability(70, 70, 80, 0.25, 0.5)), 3)
    0.319
    """
    arrays = _checked(
        start=(start, "positive"),
        end=(end, "positive"),
        barrier=(barrier, "positive"),
        volatility=(volatility, "non-negative"),
        time=(time, "non-negative"),
    )
    return _result(_core.impairment.crossing_probability(*arrays))


@by_label()
def draw_maximum(
    start: ArrayLike, end: ArrayLike, volatility: ArrayLike, time: ArrayLike, uniform: ArrayLike
) -> Floats:
    """The highest price between two known ones.

    Parameters
    ----------
    start, end : array_like
        The prices at the two ends.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    time : array_like
        Between the two, in years.
    uniform : array_like
        A draw in (0, 1]: the result is the level that is exceeded with this probability.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> round(float(pdd.impairment.draw_maximum(70, 70, 0.25, 0.5, 0.319)), 1)
    80.0
    """
    arrays = _checked(
        start=(start, "positive"),
        end=(end, "positive"),
        volatility=(volatility, "non-negative"),
        time=(time, "non-negative"),
        uniform=(uniform, "positive"),
    )
    return _result(_core.impairment.draw_maximum(*arrays))


@documented
@by_label()
def draw_window_high(
    opening: ArrayLike,
    closing: ArrayLike,
    volatility: ArrayLike,
    normal: ArrayLike,
    uniform: ArrayLike,
    *,
    rule: Rule | str = "french",
) -> Floats:
    """The high over the rule's window, given two prices a year apart.

    Parameters
    ----------
    opening, closing : array_like
        The values at two year ends.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    normal : array_like
        A standard normal draw, for the price at the first date that is watched.
    uniform : array_like
        A draw in (0, 1], for the maximum from there on.
    rule

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> round(float(pdd.impairment.draw_window_high(100, 64, 0.25, 0, 1)), 1)
    80.0
    """
    first, last, sigma, shock, draw = _checked(
        opening=(opening, "positive"),
        closing=(closing, "positive"),
        volatility=(volatility, "non-negative"),
        normal=(normal, "any"),
        uniform=(uniform, "positive"),
    )
    return _result(
        _core.impairment.draw_window_high(first, last, sigma, shock, draw, native_rule(rule))
    )


@documented
@by_label()
def impairment_probability(
    opening: ArrayLike,
    closing: ArrayLike,
    cost: ArrayLike,
    volatility: ArrayLike,
    *,
    rule: Rule | str = "french",
) -> Floats:
    """The probability that a line is impaired, given its values at two year ends.

    This applies the rule to a table of yearly scenarios without drawing anything.

    Parameters
    ----------
    opening, closing : array_like
        The values at two year ends.
    cost : array_like
        The book value, before any provision.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    rule

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.impairment.impairment_probability(100, [60, 85], 100, 0.25).round(2)
    array([0.44, 0.  ])
    """
    first, last, book, sigma = _checked(
        opening=(opening, "positive"),
        closing=(closing, "positive"),
        cost=(cost, "non-negative"),
        volatility=(volatility, "non-negative"),
    )
    return _result(
        _core.impairment.impairment_probability(first, last, book, sigma, native_rule(rule))
    )


def limited_shape(**arrays: Floats) -> tuple[int, ...]:
    shape = checks.common_shape(**arrays)
    if np.prod(shape, dtype=float) > MAX_VALUES:
        raise InputError(f"the result would have shape {shape}: the limit is {MAX_VALUES:,} values")
    return shape


def _checked(**arguments: tuple[ArrayLike, Sign]) -> list[Floats]:
    arrays = {name: checks.numbers(name, *given) for name, given in arguments.items()}
    limited_shape(**arrays)
    return list(arrays.values())


def _result(values: Any) -> Floats:
    """An array, or a NumPy scalar for scalar arguments, as a ufunc gives."""
    result: Floats = np.asarray(values, dtype=np.float64)[()]
    return result
