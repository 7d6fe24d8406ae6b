"""What the reading of an inventory has to say."""

import numpy as np
import polars as pl

from pdd_native.io.fields.headers import KNOWN
from pdd_native.jobs.read import Reading
from pdd_native.report.content import Output, records
from pdd_native.report.text import money


def present(result: Reading) -> Output:
    tables = result.tables()
    totals, count = tables["totals"], result.provenance.settings["lines"]
    names = {"book_value": "Cost", "provision": "Provision", "market_value": "Market value"}
    sums = {label: np.asarray(totals[name]) for name, label in names.items()}
    one_currency = set(totals["currency"]) == {result.currency}
    return Output(
        title="Reading of the inventory",
        headline=f"{count:,} {'row is' if count == 1 else 'rows are'} read, in {result.currency}.",
        figures={
            label: money(np.nansum(column))
            for label, column in sums.items()
            if one_currency and not np.isnan(column).all()
        },
        summary={"currency": result.currency, "totals": records(totals)},
        tables=tables | {"columns": _columns(result)},
        show={
            "columns": None,
            "totals": [name for name in totals if name != "currency" or not one_currency],
        },
        lead="totals",
        results=(result,),
    )


def _columns(result: Reading) -> pl.DataFrame:
    """The reading, with only the reasons that are worth a look."""
    reason = pl.col("reason").str.strip_prefix(KNOWN).str.strip_prefix("; ")
    return records(result.reading).select("header", "field", "unit", "total", reason)
