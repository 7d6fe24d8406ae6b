"""Savings model points, under their English or French names."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native.alm import SavingsPoints
from pdd_native.alm._savings.points import RATE_LIMITS
from pdd_native.io.alm import columns
from pdd_native.io.alm.columns import AGE, GENERATION, SEX, SEXES
from pdd_native.io.positions import shared, vocabulary
from pdd_native.io.positions.vocabulary import optional
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_COLUMNS = (
    optional("id", "id", "num_mp,cd_cnt,point,model point,mp,contrat,policy_id"),
    columns.CANTON,
    vocabulary.CURRENCY,
    Column("reserve", "number", ("mt_pm_eu", "pm_euro", "pm", "provision mathematique", "encours")),
    optional("unit_linked", "number", "mt_pm_uc,pm_uc"),
    optional("contracts", "number", "nb_contr,nb_cnt,nombre de contrats,nb_contrats"),
    Column("age", "number", AGE, required=False),
    optional("birth_date", "date", "dt_asse_naiss,date de naissance,date of birth"),
    GENERATION,
    SEX,
    optional("seniority", "number", "anc,anciennete,nb_cnt_anciennete_annee"),
    optional("start_date", "date", "dt_cnt_effet,date d'effet,date de souscription"),
    optional("valuation_date", "date", "dt_trajectoire,date d'arrete"),
    optional("guaranteed_rate", "fraction", "tmg,taux minimum garanti,taux garanti"),
    optional("technical_rate", "fraction", "tx_tech,taux technique"),
    optional("guarantee_basis", "text", "tmg_type"),
    optional("profit_share", "fraction", "taf,tx_pb,taux_pb,taux de pb,pb"),
    optional("loading", "fraction", "chgt_enc,tfgse,chargement sur encours,tx_chgt_enc"),
    optional("served_rate", "fraction", "tx_revalo_prec,taux servi,tx_servi"),
    optional("mortality_table", "id", "cd_hyp_mort_exp,num_tab_mort"),
    optional("lapse_table", "id", "cd_prst_rt_cat,num_rach_tot"),
    optional("premium", "number", "prime,primes"),
    optional("surrender_charge", "fraction", "chgt_rach,tx_prst_chgt"),
    optional("term", "number", "terme"),
    optional("guarantee_term", "number", "terme_tmg"),
)
_NOT_MODELLED = {
    "premium": "the run-off takes no premiums",
    "surrender_charge": "benefits are paid in full",
    "term": "contracts last until lapse, death or the horizon",
    "guarantee_term": "the guaranteed rate holds for the whole run",
}
_ASSUMED = {
    "sex": "men",
    "seniority": "0",
    "guaranteed_rate": "0",
    "profit_share": "the legal minimum",
    "loading": "0",
    "contracts": "1",
    "served_rate": "the opening target rate",
}
_BASES = {"net": ("nette",), "gross": ("brut", "brute")}


def read_savings_points(
    source: Source, *, date: DateLike | None = None, options: ReadOptions | None = None
) -> SavingsPoints:
    """Read savings model points. Unit-linked amounts are left out, with a note.

    Parameters
    ----------
    source : path or data frame
        One row a point, with the columns of `SavingsPoints` or their French names. Dates of birth
        and of subscription may stand for age and seniority.
    date : date, optional
        The start of the run. By default, that of a column `valuation_date`.
    options : ReadOptions, optional
        How to read what the file leaves open.

    Returns
    -------
    SavingsPoints

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> io.read_savings_points(pl.DataFrame({"pm": [600, 250], "age": [55, 70], "tmg": 0.01}))
    SavingsPoints(2 points with reserves of 850.00)
    """
    return read_points(source, None if date is None else checks.day("date", date), (), options)[0]


def read_points(
    source: Source, date: dt.date | None, cantons: Collection[str], options: ReadOptions | None
) -> tuple[SavingsPoints, Table]:
    """The points, with cantons spelled as in `cantons`, and the table that holds their rows."""
    table = read_table(source, _COLUMNS, options, what="model points")
    columns.require_one_currency(table)
    if "age" not in table and "birth_date" not in table:
        raise table.error("no column 'age' or 'birth_date'; give --column age=HEADER")
    if not table.blank("valuation_date").any():
        own = table["valuation_date"].max().item()
        if date not in (None, own):
            table.note(
                "dates_differ",
                f"WARNING: the points are those of {own}, but the run starts on {date}",
            )
        date = date or own
    for name, (_, most) in (
        RATE_LIMITS | {"technical_rate": RATE_LIMITS["guaranteed_rate"]}
    ).items():
        columns.require_decimals(table, name, most)
    _note_omissions(table)
    age = _years(table, "age", "birth_date", date)
    born = np.full(len(table), np.nan) if date is None else date.year - np.floor(age)
    if "birth_date" in table:
        days = table["birth_date"]
        born = np.where(np.isnat(days), born, days.astype("datetime64[Y]").astype(float) + 1970)
    loading = _complete(table, "loading", 0.0)
    gross = table.choice("guarantee_basis", _BASES, "net") == "gross"
    if gross.any():
        table.note(
            "gross_guarantee", f"{gross.sum():,} gross guaranteed rates taken less their loading"
        )
    guarantee = _complete(table, "guaranteed_rate", table.get("technical_rate", 0.0))
    guarantee = np.maximum(
        guarantee - gross * loading, table.get("technical_rate", -np.inf) - gross * loading
    )
    with shared.by_row(table):
        points = SavingsPoints(
            table["reserve"],
            age,
            ids=table.get("id", np.char.add("row ", table.rows.astype(str))),
            canton=columns.cantons_of(table, cantons),
            contracts=_complete(table, "contracts", 1.0),
            sex=table.choice("sex", SEXES, None if "sex" in table else "M"),
            seniority=_years(table, "seniority", "start_date", date),
            guaranteed_rate=guarantee,
            profit_share=_complete(table, "profit_share", 0.0),
            loading=loading,
            served_rate=table.get("served_rate", np.nan),
            generation=table.get("generation", born),
            mortality_table=table.get("mortality_table", ""),
            lapse_table=table.get("lapse_table", ""),
        )
    return points, table


def _complete(table: Table, name: str, absent: Floats | float) -> Floats:
    """A column may be left out, but a blank cell in it is more likely a slip than a zero."""
    if name in table:
        table.require(~table.blank(name), name, "a value is needed")
    return table.get(name, absent)


def _years(table: Table, name: str, since: str, today: dt.date | None) -> Floats:
    """A column of years, or else the whole years since a column of dates."""
    if name in table or since not in table:
        years = _complete(table, name, 0.0)
        if name == "seniority":
            columns.require_plausible_years(table, name, years, usual=50)
            years = years / 12 if header_unit(table.header(name)) == "months" else years
        return years
    table.require(~table.blank(since), since, "a value is needed")
    if today is None:
        raise table.error("a date needs the run's own: set `date`", 0, since)
    table.require(table[since] <= np.datetime64(today), since, f"must not be after {today}")
    return np.floor(-columns.years_between(today, table[since]))


def _note_omissions(table: Table) -> None:
    if linked := table.get("unit_linked", 0.0).sum():
        table.note(
            "unit_linked_left_out",
            f"left out unit-linked reserves of {linked:,.2f}: only euro funds are modelled",
        )
    columns.note_not_modelled(table, _NOT_MODELLED)
    stand_ins = {"seniority": "start_date", "guaranteed_rate": "technical_rate"}
    absent = [x for x in _ASSUMED if x not in table and stand_ins.get(x, x) not in table]
    if absent:
        taken = ", ".join(f"{name} ({_ASSUMED[name]})" for name in absent)
        table.note("defaults", f"no column, and so a default, for {taken}")
