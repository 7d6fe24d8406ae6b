"""What a forecast of an inventory assumes, beyond what its lines say."""

import datetime as dt
from dataclasses import dataclass

from pdd_native._base import checks
from pdd_native._base.result import Frozen
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.rule import Rule


@dataclass(frozen=True, kw_only=True)
class Assumptions(Frozen):
    """The fields mean what they do in `prepare`."""

    rule: Rule
    closing: dt.date | None = None
    observations: int | str | None = None
    drift: float | None = None
    history: float | None = None
    correlation: Dependence = None
    shrink: bool = False
    factors: int | None = None

    def __post_init__(self) -> None:
        checks.flag("shrink", self.shrink)
        if isinstance(self.observations, str):
            checks.choice("observations", self.observations, ["prices"])
        if self.drift is not None:
            line_checks.rates("drift", checks.number("drift", self.drift))
        if self.history is not None:
            checks.number("history", self.history, "positive")
