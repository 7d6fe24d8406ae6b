"""What `market_scr` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded
from pdd_native._base.regimes import Regime
from pdd_native._base.result import Columns, Result
from pdd_native.rates._valuation import read_only


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MarketScr(Result):
    """The market risk module of the standard formula, gross of any loss absorption.

    Amounts are in the reporting currency.

    Attributes
    ----------
    market_scr : float
        The capital requirement, after diversification.
    regime : Regime
        The parameters that gave it.
    modules : mapping of str to float
        The capital for interest, equity, property, spread, concentration and currency.
    rate_up_loss, rate_down_loss : float
        The loss on assets less liabilities when rates rise and fall. A gain is negative.
    by_regime : mapping of str to float
        The requirement under the 2015 and the 2027 rules, and under your own if you gave some.
    assets, liabilities : float
        The value of the assets that were counted, and the present value of the liabilities.
    ids : tuple of str
        The assets, then the liabilities.
    contributions : ndarray
        Each line's share of `market_scr`. They add up to it; a hedge has a negative share.
    notes : tuple of Note
        What was assumed, and which parameters were not checked against the legal text.

    Examples
    --------
    >>> from pdd_native import solvency
    >>> result = solvency.market_scr(solvency.Inventory(100, "property"), 0.02)
    >>> result.modules["property"], round(result.market_scr, 2)
    (25.0, 27.23)
    """

    market_scr: float
    regime: Regime
    modules: Mapping[str, float]
    rate_up_loss: float
    rate_down_loss: float
    by_regime: Mapping[str, float]
    assets: float
    liabilities: float
    ids: tuple[str, ...]
    contributions: Floats
    _tables: dict[str, Columns]

    def tables(self) -> dict[str, Columns]:
        """Every table by name, each as columns by name.

        Returns
        -------
        dict
            `modules`, `regimes` (side by side), `asset_classes`, `lines`, `concentrations`,
            `currencies`, `assumptions` (by reason) and `review` (the same, line by line, then
            the doubts of `review`).

        Examples
        --------
        >>> from pdd_native import solvency
        >>> result = solvency.market_scr(solvency.Inventory(100, "property"), 0.02)
        >>> list(result.tables()["regimes"])
        ['item', '2015', '2027', 'change']
        """
        tables = self._coded_tables()
        lines = {
            n: np.asarray(x) if isinstance(x, Coded) else x for n, x in tables["lines"].items()
        }
        return tables | {"lines": read_only(lines)}

    def _coded_tables(self) -> dict[str, Columns]:
        """For a writer, which may never need the lines' text spelled out."""
        tables = {name: read_only(columns) for name, columns in self._tables.items()}
        return tables | self._record() | {"review": self._treatments_and_doubts()}

    def _treatments_and_doubts(self) -> Columns:
        """The doubts go last, and are the only rows that have a `reason`."""
        treated, doubts = self._tables["review"], self._review
        blank, count = np.full(len(treated["id"]), ""), len(doubts["id"])
        return {
            "id": [*treated["id"], *doubts["id"].tolist()],
            "market_value": np.append(treated["market_value"], np.full(count, np.nan)),
            "treatment": [*treated["treatment"], *doubts["reason"]],
            "reason": np.append(blank, doubts["reason"]),
            "at_stake": np.append(np.full(len(blank), np.nan), doubts["at_stake"]),
            **{name: np.append(blank, doubts[name]) for name in ("checks", "canton")},
        }

    def _headline(self) -> str:
        return f"{self.market_scr:,.2f} under regime {self.regime.name}, gross of loss absorption"
