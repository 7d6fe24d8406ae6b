"""What selling part of a line and buying it back adds to its expected provision."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from pdd_native import _core
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.impairment._forecast.core_inputs import line_rules, make_portfolio
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve

Indices = NDArray[np.intp]


class AddedProvision:
    """A gain raises the line's average cost by as much, which brings its barrier nearer.

    The provision is the exact expected one at the last of `closings`.
    """

    def __init__(
        self,
        holdings: Holdings,
        rate: float | Curve,
        closings: Floats,
        rule: Rule,
        threads: int | None,
    ) -> None:
        if rule.carry:
            holdings, rule = (
                _carried(holdings, len(closings)),
                dataclasses.replace(rule, carry=False),
            )
        whole = make_portfolio(holdings, rate, closings, rule)
        earlier, lines = len(closings) - 1, whole.lines
        lines["cleared_closings"] = lines["cleared_closings"] > earlier
        lines["first_unseen_closing"] -= np.minimum(lines["first_unseen_closing"], earlier)
        self._portfolio = dataclasses.replace(whole, closings=closings[-1:])
        rules, highs = line_rules(holdings, rule), holdings.window_high
        self._barrier, self._threads = rules["barrier"], threads
        self._high = None if highs is None or highs.shape[1] <= earlier else highs[:, earlier]
        self.is_slow = bool((rules["observations"] > 1).any())
        self.today = self._portfolio.exact(threads)[0][0]

    def __call__(self, rows: Indices, gains: Floats) -> Floats:
        """`gains` has a row for each of the lines `rows`, and any number of columns."""
        lines = np.repeat(self._portfolio.lines[rows], gains.shape[1])
        lines["cost"] += gains.ravel()
        if self._high is not None:
            # A price that cleared the line may be under its new barrier.
            high, barrier = (
                np.repeat(x[rows], gains.shape[1]) for x in (self._high, self._barrier)
            )
            under = _core.impairment.at_or_under(np.nan_to_num(high), barrier, lines["cost"])
            lines["cleared_closings"] *= ~np.asarray(under)
        after = dataclasses.replace(self._portfolio, lines=lines).exact(self._threads)[0][0]
        added = after.reshape(gains.shape) - self.today[rows, None]
        return np.where(gains > 0, np.maximum(added, 0), 0.0)


def _carried(holdings: Holdings, closings: int) -> Holdings:
    """At the next closing, a provisioned line stays so if it is then under cost."""
    if closings > 1:
        raise InputError("--carry has a formula for the next closing only: give --years 1")
    carried = (
        np.zeros(len(holdings), bool) if holdings.provision is None else holdings.provision > 0
    )
    terms = ("threshold", "barrier", "observations")
    return holdings.replace(**{x: np.where(carried, 1, getattr(holdings, x)) for x in terms})
