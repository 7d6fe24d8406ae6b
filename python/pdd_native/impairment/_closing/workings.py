"""All that a closing's figures were worked out from, for an auditor to redo them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.stamps import Days
from pdd_native.impairment._closing.valued_lines import Observed
from pdd_native.impairment._closing.verdict import Terms
from pdd_native.impairment._inventory.holdings import Flags
from pdd_native.impairment._movements.opening import Opening


@dataclass(frozen=True)
class Workings:
    """`rate` turns each line's amounts into the reporting currency."""

    seen: Observed
    terms: Terms
    rate: Floats
    opening: Opening | None

    def inputs(self) -> dict[str, Any]:
        """By line, in its own currency."""
        seen, terms, count = self.seen, self.terms, len(self.rate)
        columns = {
            "currency": seen.currency,
            "cost": terms.cost,
            "units": seen.units,
            "price": seen.price,
            "value": seen.value,
            "window_high": seen.high_price,
            "threshold": terms.threshold,
            "barrier": terms.barrier,
            "no_window": terms.windowless | (terms.rule.window == 0),
            "too_recent": terms.too_recent,
            "carry": terms.provisioned & terms.rule.carry,
            "recovery": terms.recovery,
            "recoverable_value": terms.recoverable,
            "fx_rate": 1 / self.rate,
        }
        if self.opening is not None:
            columns["opening_provision"] = self.opening.provision[:count]
            columns["share_sold"] = self.opening.sold[:count]
        return columns

    def closes(self) -> tuple[Days, Floats]:
        """The window's days, and each line's closes on them: lines by days."""
        seen = self.seen
        closes = seen.seen.closes[:, seen.place] * seen.exchange
        return seen.seen.days, np.where(np.isnan(seen.price), np.nan, closes).T

    def hangs_on_the_window(self) -> Flags:
        return self.terms.hang_on_the_window(self.seen.value)
