"""The options that `assess` and `forecast` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pdd_native.cli.declared import Argument, Option
from pdd_native.cli.options import Group, parse_rate
from pdd_native.impairment import Rule

HoldingsFile = Annotated[
    Path,
    Argument(
        metavar="HOLDINGS",
        help="Lines: id with market_value and book_value, or with quantity and unit_cost.",
    ),
]
MaxGap = Annotated[
    int | None,
    Option(metavar="DAYS", help="Longest time without a price (default: 7 for daily data)."),
]


def rule_from_options(
    rule: Annotated[
        str, Option(metavar="NAME", help="french, french-volatile or two-condition.")
    ] = "french",
    threshold: Annotated[
        float | None,
        Option(metavar="X", help="Highest impaired closing value: 0.8 of cost is a 20% fall."),
    ] = None,
    barrier: Annotated[
        float | None,
        Option(metavar="X", help="Highest value in the window, times cost (0.8)."),
    ] = None,
    window: Annotated[
        float | None, Option(metavar="YEARS", help="Length of the window (0.5).")
    ] = None,
    recovery: Annotated[
        float, Option(metavar="X", help="Recoverable value, times market value.")
    ] = 1.0,
    recovery_horizon: Annotated[
        float | None,
        Option(metavar="YEARS", help="Or market value grown for that long, at these two:"),
    ] = None,
    recovery_rate: Annotated[
        float | None, Option(parser=parse_rate, metavar="RATE", help="A rate a year.")
    ] = None,
    risk_premium: Annotated[
        float | None, Option(parser=parse_rate, metavar="RATE", help="Added to that rate.")
    ] = None,
    carry: Annotated[
        bool, Option("--carry", help="Keep a line provisioned while it is under cost.")
    ] = False,
) -> Rule:
    named = Rule.named(rule)
    return Rule(
        named.threshold if threshold is None else threshold,
        named.barrier if barrier is None else barrier,
        named.window if window is None else window,
        recovery=recovery,
        carry=carry,
        recovery_horizon=recovery_horizon,
        recovery_rate=recovery_rate,
        risk_premium=risk_premium,
    )


Policy = Annotated[Rule, Group(rule_from_options)]


@dataclass(frozen=True)
class InventoryOptions:
    """What goes with the holdings and their prices."""

    splits: Annotated[
        Path | None,
        Option(metavar="FILE", help="id, date and ratio (new shares for one old share)."),
    ] = None
    previous: Annotated[
        Path | None,
        Option(metavar="DIR|FILE", help="The last closing: its --out folder, or id and provision."),
    ] = None
    transfers: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Moves since then: id, canton, new_id, new_canton and quantity."
        ),
    ] = None
    max_gap: MaxGap = None


Inventory = Annotated[InventoryOptions, Group(InventoryOptions)]
