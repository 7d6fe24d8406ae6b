"""The options that `assess` and `forecast` share."""

import dataclasses
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from pdd_native._checks import Floats
from pdd_native.cli.options import Group
from pdd_native.impairment import Holdings, Rule
from pdd_native.io.log import listing, note

HoldingsFile = Annotated[
    Path,
    typer.Argument(
        metavar="HOLDINGS",
        help="Lines: id with market_value and book_value, or with quantity and unit_cost.",
    ),
]
MaxGap = Annotated[
    int | None,
    typer.Option(metavar="DAYS", help="Longest time without a price (default: 7 for daily data)."),
]


def rule_from_options(
    rule: Annotated[
        str, typer.Option(metavar="NAME", help="french, french-volatile or two-condition.")
    ] = "french",
    threshold: Annotated[
        float | None,
        typer.Option(metavar="X", help="Highest impaired value at the closing, times cost (0.8)."),
    ] = None,
    barrier: Annotated[
        float | None,
        typer.Option(metavar="X", help="Highest value in the window, times cost (0.8)."),
    ] = None,
    window: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Length of the window (0.5).")
    ] = None,
    recovery: Annotated[
        float, typer.Option(metavar="X", help="Recoverable value, times market value.")
    ] = 1.0,
    carry: Annotated[
        bool, typer.Option("--carry", help="Keep a line provisioned while it is under cost.")
    ] = False,
) -> Rule:
    changes = {"threshold": threshold, "barrier": barrier, "window": window}
    return dataclasses.replace(
        Rule.named(rule, recovery=recovery, carry=carry),
        **{name: value for name, value in changes.items() if value is not None},  # type: ignore[arg-type]
    )


Policy = Annotated[Rule, Group(rule_from_options)]


def note_price_gaps(holdings: Holdings, price: Floats) -> None:
    """A value from another day than the closing would otherwise pass unnoticed."""
    own = np.array(holdings.underlying) == np.array(holdings.ids)
    gap = np.abs(holdings.market_value - holdings.quantity * price)
    apart = own & (gap > 0.005 * holdings.market_value)
    if apart.any():
        note(
            "the holdings' own values are used, but differ from the price history by over 0.5% "
            f"for {listing(np.array(holdings.ids)[apart].tolist())}"
        )
