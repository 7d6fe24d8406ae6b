"""The rule as it applies to each line of an inventory."""

import dataclasses
import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.impairment._forecast.formulas import provision
from pdd_native.impairment._inventory.holdings import Flags, Holdings, line_name, with_origin
from pdd_native.impairment._inventory.line_checks import MAX_AMOUNT
from pdd_native.impairment._inventory.rule import RECOVERY_TERMS, Rule, recovery_by_horizon
from pdd_native.impairment._inventory.window import refuse_all

ABOVE_ANY_BARRIER = MAX_AMOUNT


@dataclass(frozen=True)
class Terms:
    """By line: what decides its provision, apart from its values.

    Attributes:
        recoverable: The amount to write a line down to; NaN for `recovery` times its value.
        windowless: Lines tested on their closing value alone.
        too_recent: Lines held for less than the window.
    """

    rule: Rule
    cost: Floats
    threshold: Floats
    barrier: Floats
    recovery: Floats
    recoverable: Floats
    provisioned: Flags
    windowless: Flags
    too_recent: Flags

    def book(self, value: Floats, high: Floats | float) -> Floats:
        """The provision from closing and highest values, whose last axis is the lines."""
        value = np.nan_to_num(value)
        high = np.where(self.too_recent, ABOVE_ANY_BARRIER, np.fmin(high, ABOVE_ANY_BARRIER))
        high = np.where(self.windowless, value, high)
        impaired = np.zeros(high.shape, dtype=bool)
        levels = self.threshold + 1j * self.barrier
        for pair in np.unique(levels):
            lines = levels == pair
            # With nothing recovered, the rule gives the cost of every line that it catches.
            rule = dataclasses.replace(
                self.rule, threshold=pair.real, barrier=pair.imag, recovery=0, recovery_horizon=None
            )
            caught = provision(
                value[..., lines],
                self.cost[lines],
                high[..., lines],
                rule=rule,
                provisioned=self.provisioned[lines],
            )
            impaired[..., lines] = caught > 0
        return np.where(impaired, np.maximum(self.cost - self.recovered(value), 0), 0.0)

    def recovered(self, value: Floats) -> Floats:
        return np.where(np.isnan(self.recoverable), self.recovery * value, self.recoverable)

    def hang_on_the_window(self, value: Floats) -> Flags:
        """Lines whose closing value does not decide alone."""
        undecided: Flags = self.book(value, value) != self.book(value, ABOVE_ANY_BARRIER)
        return undecided

    def verdicts(self, value: Floats, high: Floats) -> list[str]:
        """Why each line is impaired or not, in words."""
        booked = self.book(value, high)
        fresh = dataclasses.replace(self, provisioned=np.zeros_like(self.provisioned))
        whole = dataclasses.replace(fresh, recoverable=np.zeros_like(self.cost))
        held = dataclasses.replace(whole, too_recent=np.zeros_like(self.too_recent))
        outcomes = {
            "impaired": fresh.book(value, high) > 0,
            "carried": booked > 0,
            "cleared by its closing value": held.book(value, value) == 0,
            "held for less than the window": self.too_recent & ~self.windowless,
            "cleared in the window": whole.book(value, high) == 0,
        }
        chosen = np.select(list(outcomes.values()), list(outcomes), "recoverable value covers cost")
        return list(chosen.tolist())


def line_terms(holdings: Holdings, rule: Rule, appraised: Flags, eve: dt.date) -> Terms:
    def own(name: str) -> Floats:
        values: Floats = getattr(holdings, name)
        return np.where(np.isnan(values), getattr(rule, name), values)

    opening = holdings.provision
    return Terms(
        rule=rule,
        cost=holdings.book_value,
        threshold=own("threshold"),
        barrier=own("barrier"),
        recovery=own("recovery"),
        recoverable=holdings.recoverable_value,
        provisioned=np.zeros(len(holdings), dtype=bool) if opening is None else opening > 0,
        windowless=appraised | (holdings.observations == 1),
        too_recent=holdings.acquired > np.datetime64(eve + dt.timedelta(1)),
    )


def with_own_recovery(holdings: Holdings, rule: Rule) -> Holdings:
    """A line's own horizon, rate or premium sets its `recovery`. The rule fills in the others."""
    own = holdings._origin.recovery_terms
    if not own:
        if rule.recovery_horizon is None and (rule.recovery_rate or rule.risk_premium):
            raise InputError(
                "a rate of recovery needs --recovery-horizon, or a column recovery_horizon"
            )
        return holdings
    given = np.array([own.get(name, np.full(len(holdings), np.nan)) for name in RECOVERY_TERMS])
    usual = np.array([getattr(rule, name) for name in RECOVERY_TERMS], dtype=np.float64)
    horizon, rate, premium = np.where(np.isnan(given), usual[:, None], given)
    has_terms = ~np.isnan(given).all(axis=0) & np.isnan(holdings.recovery)
    lacking = has_terms & (np.isnan(horizon) | (np.isnan(rate) & np.isnan(premium)))
    refuse_all(
        [
            f"{line_name(holdings, line)} needs both a recovery_horizon and a recovery_rate, as "
            "columns or for every line"
            for line in np.flatnonzero(lacking).tolist()
        ]
    )
    multiple = recovery_by_horizon(*np.nan_to_num([horizon, rate, premium]))
    found = holdings.replace(recovery=np.where(has_terms, multiple, holdings.recovery))
    return with_origin(found, recovery_terms={})


def require_opening(holdings: Holdings, rule: Rule) -> None:
    if rule.carry and holdings.provision is None:
        raise InputError(
            "carry needs each line's provision at the last closing: add a provision column, or "
            "give --previous"
        )
