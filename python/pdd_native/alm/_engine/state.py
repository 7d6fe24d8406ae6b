"""What a liability model sees of the assets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.result import Frozen
from pdd_native.alm._inputs.rows import CENTRAL, MAX_MATURITY
from pdd_native.alm._inputs.shocks import Shock
from pdd_native.rates import Curve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Frozen):
    """What a liability model sees. Arrays have one row a canton and one column a scenario.

    Flows are asked for as a year opens, when the figures are those of the last closing. Gains are
    asked for after rebalancing, when they are this year's so far, apart from `pdd` and `pre`.
    From `Liabilities.close` on, all are this year's.

    Attributes
    ----------
    shock : str
        The name of the shock being run.
    year : int
        From 1; 0 at the start.
    cantons : tuple of str
        Their names, in the order of the rows.
    scenarios : ndarray
        The numbers of the scenarios in this block.
    one_year_rate : ndarray
        At the opening of the year, one a scenario.
    opening_book_value, market_value, book_value : ndarray
        Of all assets, before provisions.
    income : ndarray
        Before the capitalisation reserve's movement and before provisions.
    reserve_movement, capitalisation_reserve : ndarray
        What bond sales put in the capitalisation reserve, and where it stands.
    unrealised_gain : ndarray
        Net, on equity and property.
    pdd, pre : ndarray
        The two provisions.
    memory : dict
        The model's own, to keep reserves in from year to year; empty in each new block.
    years : int
        How many the run has.
    deflator : ndarray
        Today's value of one unit paid at the end of the year, one a scenario.
    applied_shock : Shock
        The shock being run, with its sizes.
    opening_curve : Curve
        Today's zero curve, after that shock.

    Examples
    --------
    >>> from pdd_native import alm
    >>> def withdraw(state):
    ...     return {"start": -0.1 * state.market_value}
    >>> run = alm.Run(alm.Assets("cash", 100, 100), 0.0, 2, cash_flows=withdraw)
    >>> alm.project(run).table("cantons")["market_value"].to_list()
    [90.0, 81.0]
    """

    shock: str
    year: int
    cantons: tuple[str, ...]
    scenarios: NDArray[np.int64]
    one_year_rate: Floats
    opening_book_value: Floats
    market_value: Floats
    book_value: Floats
    income: Floats
    reserve_movement: Floats
    capitalisation_reserve: Floats
    unrealised_gain: Floats
    pdd: Floats
    pre: Floats
    memory: dict[str, Any]
    years: int = 1
    deflator: Floats = field(default_factory=lambda: np.ones(1))
    applied_shock: Shock = field(default_factory=lambda: Shock(CENTRAL))
    opening_curve: Curve = field(default_factory=lambda: Curve([1.0], [0.0]))
    _discounts: Callable[[int], Floats] | None = None
    _test_lines: Callable[[], Floats] | None = None

    def __post_init__(self) -> None:
        self._set(**vars(self))

    def __repr__(self) -> str:
        return f"State({self.shock}, year {self.year}, {len(self.scenarios):,} scenarios)"

    def zero_rate(self, maturity: int) -> Floats:
        """The annually compounded zero rate on the latest year-end curve, one a scenario.

        Parameters
        ----------
        maturity : int
            In whole years.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> def show(state):
        ...     print(state.zero_rate(10).round(4))
        ...     return 0
        >>> curve = pdd.rates.Curve([1], [0.03])
        >>> _ = pdd.alm.project(pdd.alm.Run(pdd.alm.Assets("cash", 1, 1), curve, 1, gains=show))
        [0.03]
        """
        maturity = checks.whole("maturity", maturity, 1, MAX_MATURITY)
        if self._discounts is None:
            raise InputError("zero_rate needs a State made by a projection")
        rate: Floats = self._discounts(maturity)[-1] ** (-1 / maturity) - 1
        return rate

    def provisional_pdd(self) -> Floats:
        """The PDD that would be booked on the assets as they stand during this call.

        Examples
        --------
        >>> from pdd_native import alm
        >>> def show(state):
        ...     print(state.pdd, state.provisional_pdd())
        ...     return 0
        >>> _ = alm.project(alm.Run(alm.Assets("equity", 70, 100), 0.0, 1, gains=show))
        [[0.]] [[30.]]
        """
        return self.pdd if self._test_lines is None else self._test_lines()
