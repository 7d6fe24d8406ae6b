"""Tables of mortality and of structural lapses."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from pdd_native._base.columns import LineError
from pdd_native._base.text import fold, key
from pdd_native.alm import Lapses, Mortality
from pdd_native.io.alm.columns import AGE, GENERATION, SEX, SEXES, require_decimals, states_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table

_AGE = Column("age", "integer", (*AGE, "x"))
_MORTALITY = (
    _AGE,
    Column("qx", "fraction", ("taux de mortalite", "tx_mort", "mortality rate"), required=False),
    Column("lx", "number", ("survivants", "survivors"), required=False),
    SEX,
    GENERATION,
    Column("table", "id", ("mortality_table", "cd_table", "num_tab_mort"), required=False),
)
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
_SEX_OF = {key(word): sex for sex, words in SEXES.items() for word in (sex, *words)}
_SEX_OF |= {"th": "M", "tgh": "M", "tf": "F", "tgf": "F"}  # the French tables' initials
_OLDEST_LIKELY = 100
_HIGH_LAPSES = 0.4


def read_mortality(source: Source, *, options: ReadOptions | None = None) -> Mortality:
    """Read life tables, by age or by generation.

    Parameters
    ----------
    source : path or data frame
        `age` and either `lx` or `qx`, with optional `sex`, `generation` and `table`. Or `age`
        and one column a sex, such as `TH 00-02` and `TF 00-02`, or one a year of birth.
    options : ReadOptions, optional
        How to read what the file leaves open.

    Returns
    -------
    Mortality

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"age": [99, 100], "TH": [1000, 600], "TF": [4000, 3000]})
    >>> io.read_mortality(frame).qx.round(6).tolist()
    [0.4, 0.25, 1.0, 1.0]
    """
    document = Document(source, options or ReadOptions(), "mortality")
    table = read_table(document, _MORTALITY, options, wide=True)
    field = next((name for name in ("qx", "lx") if name in table), None)
    if field is None:
        mortality = _side_by_side(table)
    else:
        table = read_table(document, _MORTALITY, options)
        columns: dict[str, Any] = {field: table[field], **_labels(table)}
        with table.by_row():
            mortality = Mortality(table["age"], **columns)
    if (oldest := mortality.age.max()) < _OLDEST_LIKELY:
        table.note(
            "table_ends_early",
            f"WARNING: it stops at age {oldest:g}, whose rate serves for all later ages",
        )
    return mortality


def _labels(table: Table) -> dict[str, Any]:
    return {
        "sex": table.choice("sex", SEXES, ""),
        "generation": table.get("generation", np.nan),
        "table": table.get("table", ""),
    }


def _side_by_side(table: Table) -> Mortality:
    """One column a sex or a year of birth. Blank cells are ages that a table does not cover."""
    found = {header: _column_label(header) for header in table.others}
    if not found or not all(found.values()):
        raise table.error("no column 'lx' or 'qx'; if it has another name, give --column qx=HEADER")
    values = table.block(list(found), "fraction", "qx")
    row, column = np.nonzero(~np.isnan(values))
    columns = {name: labels[row] for name, labels in _labels(table).items()}
    for at, label in enumerate(found.values()):
        for name, value in label.items():
            columns[name] = np.where(column == at, value, columns[name])
    field = "lx" if (values > 1).any() else "qx"
    table.note("unit_read", f"values read as {field}")
    try:
        return Mortality(table["age"][row], **columns, **{field: values[row, column]})
    except LineError as error:
        header = list(found)[column[error.line]]
        raise table.error(f"{error.field} {error.problem}", int(row[error.line]), header) from None


def _column_label(header: str) -> dict[str, Any]:
    words = re.findall(r"[a-z]+", fold(header))
    for word in words:
        if word in _SEX_OF:
            return {"sex": _SEX_OF[word]}
    born = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", header)
    return {"generation": float(born[0])} if born else {}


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
