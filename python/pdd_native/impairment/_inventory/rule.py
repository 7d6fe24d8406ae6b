"""When a loss on a line counts as lasting."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Frozen
from pdd_native.impairment._inventory import line_checks

RULE_NAMES = ("french", "french-volatile", "two-condition")
LOWEST_USUAL_LEVEL = 0.5
RECOVERY_TERMS = ("recovery_horizon", "recovery_rate", "risk_premium")
MOST_RECOVERY = 10


@dataclass(frozen=True)
class Rule(Frozen):
    """The test that says when a loss is lasting; by default the French one.

    A line is impaired if it closes at or under `threshold` times its cost, and stayed at or
    under `barrier` times its cost throughout the window.

    Parameters
    ----------
    threshold : float, default 0.8
        The highest closing value that is impaired, as a share of cost: 0.8 is a fall of 20%.
    barrier : float, default 0.8
        The highest value allowed during the window, as a share of cost.
    window : float, default 0.5
        The length of the window before the closing, in years.
    recovery : float, default 1
        The recoverable value, as a multiple of market value. Accounting policy.
    carry : bool, default False
        Whether a provisioned line stays provisioned while it is under cost. Accounting policy.
    observations : int, optional
        How many prices a forecast looks at in the window: 126 for daily closes, 6 for monthly
        ones. Default: the price is watched continuously.
    recovery_horizon : float, optional
        The years for which lines are to be held. It sets `recovery` to
        ``(1 + recovery_rate + risk_premium) ** recovery_horizon``. Accounting policy.
    recovery_rate, risk_premium : float, optional
        The rate a year at which a line is expected to recover, and what shares earn above it.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.Rule(threshold=0.75, barrier=1.0) == pdd.Rule.named("two-condition")
    True
    >>> round(pdd.Rule(recovery_horizon=2, recovery_rate=0.03, risk_premium=0.02).recovery, 4)
    1.1025
    """

    threshold: float = 0.8
    barrier: float = 0.8
    window: float = 0.5
    _: KW_ONLY
    recovery: float = 1.0
    carry: bool = False
    observations: int | None = None
    recovery_horizon: float | None = None
    recovery_rate: float | None = None
    risk_premium: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.threshold, str):
            raise InputError(
                f"Rule takes numbers: for a rule by name, write Rule.named({self.threshold!r})"
            )
        for name in ("threshold", "barrier", "window", "recovery"):
            self._set(**{name: checks.number(name, getattr(self, name))})
        self._set(carry=checks.flag("carry", self.carry))
        if self.observations is not None:
            self._set(observations=checks.whole("observations", self.observations, 1, 100_000))
        self._set(recovery=self._recovery())
        native_rule(self)
        for name in ("threshold", "barrier"):
            if (level := getattr(self, name)) < LOWEST_USUAL_LEVEL:
                note(
                    "level_looks_like_a_fall",
                    f"WARNING: {name} is a share of cost, so {level:g} asks for a fall of "
                    f"{1 - level:.0%}; for a fall of {level:.0%}, give {1 - level:g}",
                )

    def _recovery(self) -> float:
        for name in RECOVERY_TERMS:
            if (given := getattr(self, name)) is not None:
                self._set(**{name: checks.number(name, given)})
        if self.recovery_horizon is None:
            return self.recovery
        if self.recovery_rate is None and self.risk_premium is None:
            raise InputError("--recovery-horizon needs --recovery-rate or --risk-premium")
        growth = self.recovery_rate or 0.0, self.risk_premium or 0.0
        multiple = float(recovery_by_horizon(self.recovery_horizon, *growth))
        if self.recovery not in (1, multiple):
            raise InputError("--recovery and --recovery-horizon cannot go together")
        return multiple

    @classmethod
    def named(
        cls,
        name: str,
        *,
        recovery: float = 1.0,
        carry: bool = False,
        observations: int | None = None,
    ) -> Rule:
        """A rule by its name.

        Parameters
        ----------
        name : {"french", "french-volatile", "two-condition"}
            20% under cost for six months; 30% under; or 25% under at the closing and never above
            cost for six months.
        recovery, carry, observations
            As in `Rule`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Rule.named("french-volatile").threshold
        0.7
        """
        levels = _core.impairment.named_rule(checks.choice("rule", name, RULE_NAMES))
        return cls(*levels, recovery=recovery, carry=carry, observations=observations)


def recovery_by_horizon(horizon: ArrayLike, rate: ArrayLike, premium: ArrayLike) -> Floats:
    """The recoverable value as a multiple of market value. The provision caps it at the cost."""
    years = checks.numbers("recovery_horizon", horizon, "non-negative", at_most=100)
    growth = line_checks.rates("recovery_rate", rate) + line_checks.rates("risk_premium", premium)
    return np.minimum(np.maximum(1 + growth, 0) ** years, MOST_RECOVERY)


def as_rule(rule: Rule | str) -> Rule:
    if isinstance(rule, Rule):
        return rule
    if isinstance(rule, str):
        return Rule.named(rule)
    raise InputError(f"rule must be a Rule or the name of one, got {rule!r:.60}")


def native_rule(rule: Rule | str) -> _core.impairment.Rule:
    rule = as_rule(rule)
    return _core.impairment.Rule(
        rule.threshold, rule.barrier, rule.window, rule.recovery, rule.carry, rule.observations or 0
    )


def rule_settings(rule: Rule) -> dict[str, Any]:
    settings = dataclasses.asdict(rule)
    return {name: x for name, x in settings.items() if x is not None or name not in RECOVERY_TERMS}
