"""The next closing, seen from inside its window."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native.impairment._closing.assessment import closing_settings
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.valued_lines import Observed, fill_in, observe, to_reporting
from pdd_native.impairment._closing.verdict import Terms, line_terms
from pdd_native.impairment._inventory.calendar import add_months, window_eves, years_to_closing
from pdd_native.impairment._inventory.holdings import Flags, Holdings, given_columns
from pdd_native.impairment._inventory.line_checks import MAX_YEARS
from pdd_native.impairment._inventory.rule import Rule


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComingClosing(Result):
    """Which lines can still be impaired at `closing`, given prices up to `date`.

    Attributes
    ----------
    date, closing, window_start : date
        The valuation date, the closing, and the first day of its window.
    holdings : Holdings
        The lines as valued on `date`, with the highs seen so far, ready for `forecast`.
    at_risk : ndarray of bool
        By line.
    price, window_high : ndarray
        By line: the last close, and the highest in the window so far.
    clearing_price, closing_price : ndarray
        One close above the first in the window clears a line, and so does a price above the
        second on the day. A carried line clears only on the day, and has NaN for the first.

    Examples
    --------
    >>> import numpy as np
    >>> import pdd_native as pdd
    >>> days = np.arange("2024-06-01", "2024-10-16", dtype="datetime64[D]")
    >>> prices = pdd.impairment.PriceHistory(days, ["A"], np.linspace(78, 70, len(days)))
    >>> lines = pdd.Holdings(None, 100_000, 0.25, ids=["A"], quantity=1000)
    >>> pdd.impairment.coming_closing(lines, prices, "2024-10-15", "2024-12-31").clearing_price
    array([80.])
    """

    date: dt.date
    closing: dt.date
    window_start: dt.date
    holdings: Holdings
    at_risk: NDArray[np.bool_]
    price: Floats
    window_high: Floats
    clearing_price: Floats
    closing_price: Floats
    _years: float
    _loss: Floats
    _shares: tuple[str, ...]

    def horizons(self, years: int = 1) -> Floats:
        """This closing and the following yearly ones, in years from `date`, for `forecast`.

        Parameters
        ----------
        years : int, default 1
            The number of closings.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prices = pdd.impairment.PriceHistory(["2024-12-31"], ["A"], [70.0])
        >>> lines = pdd.Holdings(70, 100, 0.25, ids=["A"])
        >>> pdd.impairment.coming_closing(lines, prices, "2024-12-31", "2025-12-31").horizons(2)
        array([1., 2.])
        """
        count = checks.whole("years", years, 1, MAX_YEARS - 1)
        return self._years + np.arange(count, dtype=np.float64)

    def tables(self) -> dict[str, Columns]:
        """`at_risk`: those lines only, the deepest under cost first. `window`: every line."""
        lines = {
            "id": np.array(self.holdings.ids),
            "price": self.price,
            "window_high": self.window_high,
            "clearing_price": self.clearing_price,
            "closing_price": self.closing_price,
            "rise_needed": np.maximum(
                np.fmin(self.clearing_price, self.closing_price) / self.price - 1, 0
            ),
            "unrealised_loss": self._loss,
        }
        canton = given_columns(self.holdings, ["canton"])
        rows = rows_at_risk(self)
        return {
            "at_risk": {name: np.asarray(x)[rows] for name, x in (lines | canton).items()},
            "window": {**lines, "at_risk": self.at_risk, **canton},
        }

    def _headline(self) -> str:
        return f"{self.at_risk.sum():,} of {len(self.at_risk):,} lines at risk for {self.closing}"


def rows_at_risk(coming: ComingClosing) -> NDArray[np.intp]:
    """The largest unrealised loss first."""
    order = np.argsort(-coming._loss, kind="stable")
    return order[coming.at_risk[order]]


def look_ahead(
    inputs: Inputs, closing: dt.date, rule: Rule, history: float | None
) -> ComingClosing:
    holdings, market, today = inputs.holdings, inputs.market, inputs.market.date
    if not today < closing <= add_months(today, 12):
        raise InputError(f"closing must fall in the year after the date {today}, got {closing}")
    eves = window_eves(closing, rule.window)
    # A window of over a year has opened for later closings too.
    opened = [observe(holdings, market, eve) for eve in eves if eve < today]
    seen = opened[0] if opened else observe(holdings, market, today)
    terms = line_terms(holdings, rule, seen.appraised, eves[0])
    highs = [
        _highs(window, line_terms(holdings, rule, seen.appraised, eve))
        for window, eve in zip(opened, eves, strict=False)
    ]
    priced = fill_in(holdings, market, history, seen)
    on_the_day = terms.windowless | (rule.window == 0 or rule.observations == 1)
    cleared = _above(highs[0], terms) & ~on_the_day if highs else np.zeros_like(on_the_day)
    carried = rule.carry & terms.provisioned
    with np.errstate(divide="ignore"):
        level = np.where(carried, 1, np.minimum(terms.threshold, terms.barrier))
        level = np.minimum(level, 1 / terms.recovery)
    loss = np.maximum(terms.cost - seen.value, 0) * to_reporting(seen, market)[1]
    settings = closing_settings(market, rule, date=today, closing=closing)
    return ComingClosing(
        provenance=Provenance(settings),
        date=today,
        closing=closing,
        window_start=min(eves[0] + dt.timedelta(1), closing),
        holdings=priced.replace(window_high=np.column_stack(highs) if highs else None),
        at_risk=((terms.cost > 0) & ~cleared) | carried,
        price=seen.price,
        window_high=seen.high_price,
        clearing_price=seen.price_of(
            np.where(carried | on_the_day, np.nan, terms.barrier * terms.cost)
        ),
        closing_price=seen.price_of(level * terms.cost),
        _years=years_to_closing(today, closing, rule),
        _loss=loss,
        _shares=seen.share,
    )


def _above(values: Floats, terms: Terms) -> Flags:
    under = _core.impairment.at_or_under(np.nan_to_num(values), terms.barrier, terms.cost)
    return ~np.asarray(under)


def _highs(window: Observed, terms: Terms) -> Floats:
    """The highest value so far; NaN for a line whose last price came before the window."""
    window.require(~(_above(window.value, terms) | terms.too_recent | terms.windowless))
    unseen = ~np.isnan(window.price) & np.isnan(window.high_price)
    highs = np.where(unseen, np.nan, window.high_value)
    # A line bought during the window counts as having been above its barrier.
    return np.where(terms.too_recent, np.fmax(highs, 2 * terms.barrier * terms.cost), highs)
