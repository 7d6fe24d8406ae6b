"""The options that `value` and `replicate` share."""

import functools
import operator
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from pdd_native import _checks
from pdd_native._errors import InputError
from pdd_native.cli import options
from pdd_native.io.curves import read_curve_history, read_curves
from pdd_native.io.tables.options import ReadOptions
from pdd_native.rates import Curve, Shocks

_FAMILIES = ("parallel", "irrbb", "solvency2", "random", "history", "curves")

BookFile = Annotated[
    Path,
    typer.Argument(
        metavar="BOOK", help="id, nominal, coupon, maturity (years or a date); or time, amount."
    ),
]
Frequency = Annotated[
    int | None,
    typer.Option(metavar="N", help="Payments a year (1, 2, 4, 12) of lines that do not say."),
]
DayCount = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="ACT/ACT, 30/360, ACT/360 or ACT/365F, for dated lines that do not say.",
    ),
]


def shocks_from_options(
    texts: Sequence[str], base: Curve, seed: int, curves: options.CurveChoice, reading: ReadOptions
) -> Shocks:
    """The families named by one `--stress` or more, joined in order."""
    families = [_family(text, base, seed, curves, reading) for text in texts]
    return functools.reduce(operator.add, families)


def _family(
    text: str, base: Curve, seed: int, curves: options.CurveChoice, reading: ReadOptions
) -> Shocks:
    name, _, argument = (part.strip() for part in text.partition("="))
    name = _checks.choice("--stress", name.lower(), _FAMILIES)
    if name in ("history", "curves"):
        if not argument:
            raise InputError(f"--stress {name} needs a file: --stress {name}=FILE")
        if name == "curves":
            return Shocks.from_curves(
                read_curves(
                    argument, kind=curves.curve_kind, compounding=base.compounding, options=reading
                )
            )
        past = read_curve_history(
            argument, kind=curves.curve_kind, compounding=base.compounding, options=reading
        )
        return Shocks.historical(past.values())
    if name == "solvency2":
        return Shocks.solvency2(regulation=argument) if argument else Shocks.solvency2()
    try:
        numbers = [float(part.removesuffix("bp")) for part in argument.split(",") if argument]
    except ValueError:
        raise InputError(f"--stress {text}: write numbers, separated by commas") from None
    if name == "random" and len(numbers) <= 1:
        count = _checks.whole("--stress random", numbers[0], 1, 1_000_000) if numbers else 1000
        return Shocks.random(base, count, seed=seed)
    sizes = [number / 1e4 for number in numbers]
    if name == "parallel":
        return Shocks.parallel(sizes) if sizes else Shocks.parallel()
    if name == "irrbb" and len(sizes) in (0, 3):
        return Shocks.irrbb(
            **dict(zip(("parallel", "short_rate", "long_rate"), sizes, strict=False))
        )
    raise InputError(f"--stress {text}: write it as in irrbb=200,250,100 or random=1000")
