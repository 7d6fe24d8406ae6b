"""Instant shocks, applied before the first year."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from pdd_native import _checks, rates
from pdd_native._errors import InputError

CHANGES = ("equity_type1", "equity_type2", "equity_strategic", "property")


@dataclass(frozen=True)
class Shock:
    """A curve to replace the run's, and relative changes of value: -0.25 is a fall of 25%."""

    name: str
    _: KW_ONLY
    curve: rates.Curve | None = None
    equity_type1: float = 0.0
    equity_type2: float = 0.0
    equity_strategic: float = 0.0
    property: float = 0.0

    def __post_init__(self) -> None:
        if not _checks.instance("name", self.name, str):
            raise InputError("a shock's name must not be blank")
        if self.curve is not None:
            _checks.instance("curve", self.curve, rates.Curve)
        for field in CHANGES:
            change = _checks.number(field, getattr(self, field))
            if not -1 <= change <= 5:
                raise InputError(
                    f"{field} of shock {self.name!r} must be a decimal from -1 to 5, got {change:g}"
                )
            object.__setattr__(self, field, change)


def solvency2_shocks(curve: rates.Curve, *, symmetric_adjustment: float = 0.0) -> tuple[Shock, ...]:
    """`equity`, `property`, `rates_up` and `rates_down`, by Delegated Regulation (EU) 2015/35.

    The symmetric adjustment, a decimal, adds to the fall of equity of types 1 and 2.
    """
    adjustment = _checks.number("symmetric_adjustment", symmetric_adjustment)
    if abs(adjustment) > 0.2:
        raise InputError(
            f"symmetric_adjustment must be a decimal such as -0.05, got {adjustment:g}"
        )
    # Flows fall on whole years, so pillars there make the shocks exact; they are flat after 90.
    last = max(90, _checks.instance("curve", curve, rates.Curve).maturities[-1])
    up, down = rates.Shocks.solvency2().apply(curve, maturities=np.arange(1, last + 1)).values()
    return (
        Shock(
            "equity",
            equity_type1=-0.39 - adjustment,
            equity_type2=-0.49 - adjustment,
            equity_strategic=-0.22,
        ),
        Shock("property", property=-0.25),
        Shock("rates_up", curve=up),
        Shock("rates_down", curve=down),
    )
