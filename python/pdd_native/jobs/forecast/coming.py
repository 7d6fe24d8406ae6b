"""The lines that can still be impaired at the coming closing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native.impairment._inventory.holdings import Holdings, with_origin
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._outlook.next_closing import ComingClosing, look_ahead
from pdd_native.jobs.closing_inputs import Sources, load
from pdd_native.jobs.front_door import job

if TYPE_CHECKING:
    pass


@job
def coming_closing(
    holdings: Holdings,
    prices: PriceHistory,
    date: DateLike,
    closing: DateLike,
    *,
    rule: Rule | str = "french",
    history: float | None = None,
    max_gap: int | None = None,
) -> ComingClosing:
    """Look at the part of a closing's window that has already been seen.

    `prepare` does this too when it is given a `closing`, and also takes files and currencies.

    Parameters
    ----------
    holdings : Holdings
        Missing market values and volatilities are filled in from the prices.
    prices : PriceHistory
        Prices after `date` are ignored.
    date, closing : date or str
        The valuation date, and a closing in the year that follows it.
    rule : Rule or str, default "french"
        The test.
    history : float, optional
        The years of prices to estimate volatilities from. Default: all.
    max_gap : int, optional
        As in `assess`.

    Returns
    -------
    ComingClosing

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2024-06-01", "2024-10-16", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.linspace(78, 70, len(days)))
    >>> lines = pdd.Holdings(None, [100, 90], 0.25, underlying="A", quantity=1)
    >>> pdd.impairment.coming_closing(lines, prices, "2024-10-15", "2024-12-31").at_risk
    array([ True, False])
    """
    inputs = load(
        Sources(holdings=holdings, prices=prices, date=checks.day("date", date), max_gap=max_gap)
    )
    found = look_ahead(inputs, checks.day("closing", closing), as_rule(rule), history)
    with_origin(found.holdings, priced=True)
    return found
