"""Tables of structural lapses."""

from __future__ import annotations

import numpy as np

from pdd_native.alm import Lapses
from pdd_native.io.alm.columns import AGE, require_decimals, states_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, read_table

_LAPSES = (
    Column("seniority", "integer", ("anc", "anciennete", "nb_cnt_anciennete_annee", "duration")),
    Column(
        "lapse_rate",
        "fraction",
        ("tx_prst_rt", "taux_rachat", "taux de rachat", "qx_rach_tot", "rachat total", "rate"),
    ),
    Column("partial_rate", "fraction", ("qx_rach_part", "rachat partiel"), required=False),
    Column("age", "integer", AGE, required=False),
    Column("table", "id", ("lapse_table", "cd_prst_rt_cat", "num_rach_tot"), required=False),
)
_HIGH_LAPSES = 0.4


def read_lapses(source: Source, *, options: ReadOptions | None = None) -> Lapses:
    """Read structural lapse rates.

    Parameters
    ----------
    source : path or data frame
        `seniority` and `lapse_rate`, with optional `age`, `table` and `partial_rate`.
    options : ReadOptions, optional
        How to read what the file leaves open.

    Returns
    -------
    Lapses

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> io.read_lapses(pl.DataFrame({"anc": [0, 8, 9], "taux_rachat": [0.03, 0.09, 0.05]}))
    Lapses(3 rows)
    """
    table = read_table(source, _LAPSES, options, what="lapses")
    for name in ("lapse_rate", "partial_rate"):
        require_decimals(table, name, 1)
    total, partial = table["lapse_rate"], table.get("partial_rate", 0.0)
    if np.median(total) > _HIGH_LAPSES and not states_unit(table, "lapse_rate"):
        raise table.error(
            f"{np.median(total):g} may be a percentage; give --rate-unit lapse_rate=percent or "
            "--rate-unit lapse_rate=decimal",
            name="lapse_rate",
        )
    if partial.any():
        table.note(
            "partial_surrenders",
            "partial surrenders are added to total ones, and so close contracts too",
        )
    if "age" in table:
        table.require(~table.blank("age"), "age", "a value is needed")
    with table.by_row():
        return Lapses(
            table["seniority"],
            total + (1 - total) * partial,
            age=table.get("age", 0),
            table=table.get("table", ""),
        )
