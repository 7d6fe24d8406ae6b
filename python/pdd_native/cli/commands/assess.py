"""`pdd assess`."""

import dataclasses
import datetime as dt
import re
from typing import Annotated, Any

import pdd_native as pdd
from pdd_native._base.errors import InputError
from pdd_native._base.language import Language
from pdd_native.cli import options
from pdd_native.cli.declared import Option
from pdd_native.cli.rule_options import HoldingsFile, Inventory, Policy
from pdd_native.io import ReadOptions
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def _by_canton(text: str) -> Any:
    return Option(metavar="[CANTON=]AMOUNT", help=f"{text} Repeatable.")


def _amounts(option: str, texts: list[str] | None) -> float | dict[str, float] | None:
    amounts = {}
    for text in texts or ():
        canton, _, amount = (part.strip() for part in text.rpartition("="))
        is_plain = re.fullmatch(r"\d[\d ]*(?:\.\d+|,\d\d?)?", amount)
        if not is_plain or canton in amounts or (not canton and len(texts or ()) > 1):
            raise InputError(
                f"{option} {text!r}: write one amount such as 1500.50, or CANTON=1500.50 once for "
                "each canton"
            )
        amounts[canton] = float(amount.replace(" ", "").replace(",", "."))
    return amounts.get("", amounts or None)


def assess(
    holdings: HoldingsFile,
    date: Annotated[
        dt.date, Option(parser=options.parse_date, metavar="YYYY-MM-DD", help="The closing.")
    ],
    prices: options.Prices = None,
    pre: Annotated[
        bool, Option("--pre", help="Add the provision pour risque d'exigibilité.")
    ] = False,
    pre_pooled: Annotated[
        list[str] | None,
        Option(metavar="CANTON", help="A canton that is not ring-fenced, or all. Repeatable."),
    ] = None,
    pre_opening: Annotated[
        list[str] | None, _by_canton("The last year end's PRE (default: from --previous).")
    ] = None,
    pre_duration: Annotated[
        int | None,
        Option(metavar="YEARS", help="Defer the charge over the liabilities' duration."),
    ] = None,
    pre_deferred: Annotated[
        list[str] | None, _by_canton("The charge that stood deferred at the last year end.")
    ] = None,
    language: Annotated[
        Language, Option(help="Of the answer, notes, review and report. Keys do not change.")
    ] = "en",
    seed: options.Unused = None,
    threads: options.Unused = None,
    *,
    inventory: Inventory,
    policy: Policy,
    reading: ReadOptions,
) -> Output:
    """The provision to book at a closing, line by line.

    Lines whose verdict rests on doubtful data are listed for review. With --format xlsx, the
    workbook has working papers in live formulas.

    Examples:
      pdd assess holdings.csv --prices prices.csv --date 2024-12-31
      pdd assess holdings.csv --prices prices.csv --date 2024-12-31 \\
          --fx eurofxref-hist.csv --previous closing-2023 --out closing-2024
    """
    result = pdd.assess(
        holdings,
        prices or None,
        date,
        rule=policy,
        max_gap=inventory.max_gap,
        splits=inventory.splits,
        previous=inventory.previous,
        transfers=inventory.transfers,
        options=reading,
        pre=pre,
        pre_pooled=[name for text in pre_pooled or () for name in text.split(",")],
        pre_opening=_amounts("--pre-opening", pre_opening),
        pre_duration=pre_duration,
        pre_deferred=_amounts("--pre-deferred", pre_deferred),
    )
    return dataclasses.replace(present(result), language=language)
