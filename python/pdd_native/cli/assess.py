"""`pdd assess`."""

import datetime as dt
from typing import Annotated, Any

import typer

from pdd_native import impairment
from pdd_native._errors import InputError
from pdd_native.cli import options
from pdd_native.cli.output import Output, records
from pdd_native.cli.rule_options import HoldingsFile, MaxGap, Policy, note_price_gaps
from pdd_native.io import ReadOptions, read_holdings, read_prices
from pdd_native.report.text import money

_Unused = Annotated[
    int | None, typer.Option(metavar="N", help="No effect here; every command accepts it.")
]


def assess(
    holdings: HoldingsFile,
    prices: options.Prices,
    date: Annotated[
        dt.date, typer.Option(parser=options.parse_date, metavar="YYYY-MM-DD", help="The closing.")
    ],
    max_gap: MaxGap = None,
    seed: _Unused = None,
    threads: _Unused = None,
    *,
    policy: Policy,
    reading: ReadOptions,
) -> Output:
    """The provision to book at a closing, line by line.

    Amounts are in the holdings' currency.

    Example: pdd assess holdings.csv --prices prices.csv --date 2024-12-31
    """
    if not prices:
        raise InputError("--prices is needed")
    lines = read_holdings(holdings, options=reading)
    history = read_prices(prices, options=reading)
    result = impairment.assess(lines, history, date, rule=policy, max_gap=max_gap)
    note_price_gaps(lines, result.price)

    table = result.table()
    impaired = table.filter("impaired").sort("provision", descending=True, maintain_order=True)
    figures = {
        "Provision": money(result.provision),
        "Book value": money(result.book_value.sum()),
        "Market value": money(result.market_value.sum()),
        "Window": f"{result.window_start} to {result.date}",
    }
    summary: dict[str, Any] = {"provision": result.provision, "date": result.date}
    if result.charge is not None and result.reversal is not None:
        figures |= {"Charge": money(result.charge), "Reversal": money(result.reversal)}
        summary |= {"charge": result.charge, "reversal": result.reversal}
    shown = ("id", "market_value", "book_value", "window_high", "barrier_price", "provision")
    return Output(
        title="Impairment at the closing",
        headline=(
            f"The provision at {result.date} is {money(result.provision)}, on "
            f"{len(impaired):,} of {len(table):,} lines."
        ),
        figures=figures,
        summary={**summary, "window_start": result.window_start, "lines": records(table)},
        tables={"lines": table, "impaired_lines": impaired},
        show={"impaired_lines": shown},
        results=(result, history),
    )
