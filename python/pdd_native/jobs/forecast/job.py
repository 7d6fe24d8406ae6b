"""The provision at future closings, from files or from lines that are ready."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native.impairment._forecast import simulation
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.jobs.closing_inputs import Prices, Table
from pdd_native.jobs.forecast.preparation import prepare
from pdd_native.jobs.forecast.prepared_book import Prepared
from pdd_native.jobs.front_door import job
from pdd_native.rates._curve import Curve

if TYPE_CHECKING:
    pass


_OF_THE_CURVE = ("compounding", "curve_name", "curve_kind", "curve_date")


@job
def forecast(
    holdings: Holdings | Table,
    rate: ArrayLike | Curve | str | os.PathLike[str],
    years: ArrayLike = 1,
    *,
    prices: Prices | None = None,
    date: DateLike | None = None,
    closing: DateLike | None = None,
    rule: Rule | str = "french",
    **settings: Any,
) -> Forecast:
    """The provision at the coming closings: its mean, charges and reversals, and its tail.

    This is `pdd forecast`, which is ``prepare(...).forecast(...)`` in one call. Given `Holdings`
    and only arguments that `impairment.forecast` has, it is that function: the lines are taken as
    they are, with 1,000,000 paths by default.

    Parameters
    ----------
    holdings : path, frame or Holdings
        The inventory, as `assess` takes it.
    rate : float, Curve, path or frame
        The interest rate a year, continuously compounded, or a curve.
    years : int, default 1
        The number of yearly closings.
    prices : path, frame, list or dict of those, or PriceHistory, optional
        They fill in values, volatilities, correlations and the opening provision.
    date : date or str, optional
        The valuation date. Default: that of the last price.
    closing : date or str, optional
        The first closing. The part of its window already seen counts. Default: a year on.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    **settings
        Any other option of the command, under the same name: those of `prepare` (`fx`,
        `previous`, `correlation`, `observations`...), those of `Prepared.forecast` (`levels`,
        `tail_error`, `paths`, `seed`, `greeks`...), and for a curve file `compounding`,
        `curve_name`, `curve_kind` and `curve_date`.

    Returns
    -------
    Outlook, or Forecast for lines taken as they are

    Examples
    --------
    >>> import polars as pl
    >>> import pdd_native as pdd
    >>> lines = pl.DataFrame({"id": ["A"], "VM": [100], "VNC": [75], "PDD": [25], "vol": [0.25]})
    >>> run = pdd.forecast(lines, 0.02, 2, method="exact")
    >>> run.opening_provision, run.expected.round(2)
    (25.0, array([1.41, 5.92]))
    """
    for name in settings:
        checks.choice("argument", name, _KNOWN)
    is_plain = prices is None and date is None and closing is None and settings.keys() <= _PLAIN
    is_table = isinstance(rate, str | os.PathLike) or hasattr(rate, "columns")
    reads_a_file = is_table or isinstance(settings.get("correlation"), str | os.PathLike)
    if isinstance(holdings, Holdings) and is_plain and not reads_a_file:
        return simulation.forecast(holdings, rate, years, rule=rule, **settings)  # type: ignore[arg-type]

    def taken(names: Iterable[str]) -> dict[str, Any]:
        return {name: settings.pop(name) for name in names if name in settings}

    options, curve = settings.get("options"), taken(_OF_THE_CURVE)
    prepared = prepare(holdings, prices, date, closing=closing, rule=rule, **taken(_TO_PREPARE))
    if is_table:
        from pdd_native.jobs.curves import CurveSettings, curve_from

        rate = curve_from(rate, CurveSettings(**curve), date=prepared.date, options=options)
    return prepared.forecast(rate, years, **settings)  # type: ignore[arg-type]


def _keywords(function: Callable[..., object]) -> dict[str, None]:
    parameters = inspect.signature(function).parameters.values()
    return dict.fromkeys(each.name for each in parameters if each.kind == each.KEYWORD_ONLY)


_PLAIN = _keywords(simulation.forecast).keys()
_TO_PREPARE = _keywords(prepare).keys()
_KNOWN = sorted({*_PLAIN, *_TO_PREPARE, *_keywords(Prepared.forecast), *_OF_THE_CURVE})
