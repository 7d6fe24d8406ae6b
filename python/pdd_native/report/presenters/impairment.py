"""What a closing and a forecast have to say: headline, key figures and the tables to show."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from pdd_native.impairment import Assessment
from pdd_native.impairment._movements.opening import QUANTITIES
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.text import money

_IMPAIRED = ("id", "canton", "market_value", "book_value", "window_high", "barrier_price")
_PROVISIONS = (
    *("provision_moved", "opening_provision", "charge", "reversal", "reversal_on_sales"),
    "provision",
)
_PRE = ("canton", "net_loss", "opening", "charge", "reversal", "closing", "deferred", "expense")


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
    if result.pre is not None:
        figures["PRE"] = money(result.pre)
    figures |= {
        "Book value": money(result.book_value.sum()),
        "Market value": money(result.market_value.sum()),
        "Window": f"{result.window_start} to {result.date}",
    }
    unit = f" {result.currency}" if result.currency else ""
    shown = {
        "cantons": None,
        "pre": _PRE,
        "impaired_lines": (*_IMPAIRED, "provision"),
        "roll_forward": ("id", "canton", *_PROVISIONS),
    }
    show = columns_to_show(shown, tables)
    views = {}
    if "quantity" in (roll := tables.get("roll_forward", pl.DataFrame())).columns:
        moved = roll.filter(pl.any_horizontal(pl.col(QUANTITIES[1:-1]) != 0))
        views["movements_of_shares"] = moved.select(pl.exclude(*_PROVISIONS, "last_provision"))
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
        show=show,
        views=views,
        lead="cantons",
        formats=dict.fromkeys(QUANTITIES, "z,.10g"),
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
