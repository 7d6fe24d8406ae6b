"""What a closing and a forecast have to say: headline, key figures and the tables to show."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from pdd_native.impairment import Assessment
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.text import money

_IMPAIRED = ("id", "canton", "market_value", "book_value", "window_high", "barrier_price")


def present(result: Assessment) -> Output:
    tables = {name: as_frame(columns) for name, columns in result.tables().items()}
    lines = tables["lines"]
    listed = {name: records(table) for name, table in tables.items()}
    impaired = lines.filter("impaired").sort("provision", descending=True, maintain_order=True)
    tables["impaired_lines"] = impaired
    figures = {"Provision": money(result.provision)}
    summary: dict[str, Any] = {"provision": result.provision, "date": result.date}
    if result.opening_provision is not None:
        moves = {
            name: getattr(result, name) for name in ("charge", "reversal", "reversal_on_sales")
        }
        moves = {"opening_provision": tables["roll_forward"]["opening_provision"].sum(), **moves}
        labels = ("Opening provision", "Charge", "Reversal", "Of which on sales")
        figures = dict(zip(labels, map(money, moves.values()), strict=True)) | figures
        summary |= moves
    figures |= {
        "Book value": money(result.book_value.sum()),
        "Market value": money(result.market_value.sum()),
        "Window": f"{result.window_start} to {result.date}",
    }
    unit = f" {result.currency}" if result.currency else ""
    shown = {"cantons": None, "impaired_lines": (*_IMPAIRED, "provision")}
    return Output(
        title="Impairment at the closing",
        headline=(
            f"The provision at {result.date} is {money(result.provision)}{unit}, on "
            f"{len(impaired):,} of {len(lines):,} lines."
        ),
        figures=figures,
        summary={
            **summary,
            "currency": result.currency or None,
            "window_start": result.window_start,
            **listed,
        },
        tables=tables,
        show=columns_to_show(shown | {"roll_forward": None}, tables),
        results=(result, result._prices),
    )


def columns_to_show(
    wanted: dict[str, Any], tables: dict[str, pl.DataFrame]
) -> dict[str, Sequence[str] | None]:
    """Those of the wanted tables and columns that there are. None stands for every column."""
    return {
        name: columns and [column for column in columns if column in tables[name].columns]
        for name, columns in wanted.items()
        if name in tables
    }
