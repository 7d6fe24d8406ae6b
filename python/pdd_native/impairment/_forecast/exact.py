"""The expected provision by formula."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native.impairment._forecast.formulas import limited_shape
from pdd_native.impairment._forecast.settings import documented
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.rule import Rule, native_rule
from pdd_native.rates._curve import Curve, native_curve

_MAX_LINES = 50_000_000


@documented
@by_label()
def expected_impairment(
    spot: ArrayLike,
    cost: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike | Curve,
    horizon: ArrayLike,
    rule: Rule | str = "french",
    dividend_yield: ArrayLike = 0.0,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """The expected provision at a closing, undiscounted, by formula. Broadcasts like a ufunc.

    If the window has already opened, only today's value counts as seen: `prepare` brings in the
    rest. A rule with `carry` has no formula.

    Parameters
    ----------
    spot : array_like
        The market value.
    cost : array_like
        The book value, before any provision.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    rate
    horizon : array_like
        The time to the closing, in years.
    rule
    dividend_yield
    threads
    progress

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.expected_impairment(100, 100, 0.25, 0.02, [1, 2]).round(4)
    array([1.4113, 5.9237])
    >>> daily = pdd.Rule(observations=126)
    >>> round(float(pdd.expected_impairment(100, 100, 0.25, 0.02, 1, daily)), 4)
    1.5594
    """
    fields = {
        "spot": line_checks.amounts("spot", spot),
        "cost": line_checks.amounts("cost", cost),
        "volatility": line_checks.volatilities("volatility", volatility),
        "rate": line_checks.constant_rates(rate),
        "dividend_yield": line_checks.yields("dividend_yield", dividend_yield),
    }
    horizons = line_checks.times("horizon", horizon)
    shape = limited_shape(**fields, horizon=horizons)

    # A line's horizons share most of their work, so the axes that only they span go last.
    line_shape = checks.common_shape(**fields, ones=np.ones((1,) * len(shape)))
    order = sorted(range(len(shape)), key=lambda axis: line_shape[axis] == 1)
    count = math.prod(line_shape)
    if count > _MAX_LINES:
        raise InputError(f"there are {count:,} lines: the limit is {_MAX_LINES:,} a call")
    columns = math.prod(shape) // max(count, 1)
    by_line = np.broadcast_to(horizons, shape).transpose(order)
    line_axes = sum(size != 1 for size in line_shape)
    if count and not any(by_line.strides[:line_axes]):
        by_line = by_line[(0,) * line_axes].reshape(1, columns)
    else:
        by_line = by_line.reshape(count, columns)

    values, _ = _core.impairment.exact(
        line_checks.records(line_shape, **fields).reshape(-1),
        by_line,
        native_rule(rule),
        native_curve(rate) if isinstance(rate, Curve) else None,
        False,
        checks.threads(threads),
        checks.progress(progress),
    )
    result: Floats = values.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))[
        ()
    ]
    return result
