"""When a loss on a line counts as lasting."""

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any

from pdd_native import _checks, _core
from pdd_native._errors import InputError
from pdd_native._result import Frozen

RULE_NAMES = ("french", "french-volatile", "two-condition")


@dataclass(frozen=True)
class Rule(Frozen):
    """The impairment test; by default the French one.

    A line is impaired if it closes at or under `threshold` times cost, and stayed at or under
    `barrier` times cost over the last `window` years. Three settings are the insurer's policy:
    `recovery` is recoverable value as a multiple of market value; with `carry`, a provisioned
    line stays so while it is under cost; `observations` is how many prices a forecast looks at
    in the window (126 for daily closes), where None watches it continuously.
    """

    threshold: float = 0.8
    barrier: float = 0.8
    window: float = 0.5
    _: KW_ONLY
    recovery: float = 1.0
    carry: bool = False
    observations: int | None = None

    def __post_init__(self) -> None:
        for name in ("threshold", "barrier", "window", "recovery"):
            self._set(**{name: _checks.number(name, getattr(self, name))})
        self._set(carry=_checks.flag("carry", self.carry))
        if self.observations is not None:
            self._set(observations=_checks.whole("observations", self.observations, 1, 100_000))
        native_rule(self)

    @classmethod
    def named(
        cls,
        name: str,
        *,
        recovery: float = 1.0,
        carry: bool = False,
        observations: int | None = None,
    ) -> "Rule":
        """`french`, `french-volatile` or `two-condition`."""
        levels = _core.impairment.named_rule(_checks.choice("rule", name, RULE_NAMES))
        return cls(*levels, recovery=recovery, carry=carry, observations=observations)


def as_rule(rule: Rule | str) -> Rule:
    if isinstance(rule, Rule):
        return rule
    if isinstance(rule, str):
        return Rule.named(rule)
    raise InputError(f"rule must be a Rule or the name of one, got {rule!r:.60}")


def native_rule(rule: Rule | str) -> "_core.impairment.Rule":
    rule = as_rule(rule)
    return _core.impairment.Rule(
        rule.threshold, rule.barrier, rule.window, rule.recovery, rule.carry, rule.observations or 0
    )


def rule_settings(rule: Rule) -> dict[str, Any]:
    return dataclasses.asdict(rule)
