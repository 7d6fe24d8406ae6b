"""Savings model points, under their English or French names."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.currencies import whole_unit
from pdd_native._base.stamps import years_between
from pdd_native.alm import SavingsPoints
from pdd_native.alm._savings.points import RATE_LIMITS
from pdd_native.io.alm import columns as alm_columns
from pdd_native.io.alm.columns import AGE, GENERATION, SEX, SEXES
from pdd_native.io.fields.columns import Columns
from pdd_native.io.fields.field import Choices, Field, Fields
from pdd_native.io.fields.opening import read_columns
from pdd_native.io.positions.book import of_another_file
from pdd_native.io.positions.fields import CURRENCY, POSITIONS
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source, Table

# fmt: off
POINTS = Fields(
    Field("id", "id", "", "The point's label", en="point,model point,mp,policy_id",
          fr="num_mp,cd_cnt,contrat"),
    POSITIONS["canton"],
    CURRENCY,
    Field("reserve", "number", "", "The mathematical reserve of the euro fund", unit="amount",
          fr="mt_pm_eu,pm_euro,pm,provision mathematique,provisions mathematiques,encours"),
    Field("unit_linked", "number", "", "Unit-linked reserves, which are left out", unit="amount",
          fr="mt_pm_uc,pm_uc"),
    Field("contracts", "number", "", "How many contracts it stands for", unit="number",
          fr="nb_contr,nb_cnt,nombre de contrats,nb_contrats"),
    Field("age", "number", "", "In years", fr=",".join(AGE[1:])),
    Field("birth_date", "date", "", "In place of the age", en="date of birth",
          fr="dt_asse_naiss,date de naissance"),
    Field("generation", "integer", "", "The year of birth", fr=",".join(GENERATION.aliases)),
    Field("sex", "text", "", "For the mortality table", fr=",".join(SEX.aliases),
          allowed=Choices({sex: ",".join(words) for sex, words in SEXES.items()})),
    Field("seniority", "number", "", "Years since subscription",
          fr="anc,anciennete,nb_cnt_anciennete_annee"),
    Field("start_date", "date", "", "In place of the seniority",
          fr="dt_cnt_effet,date d'effet,date de souscription"),
    Field("valuation_date", "date", "", "The date of the points",
          fr="dt_trajectoire,date d'arrete"),
    Field("guaranteed_rate", "fraction", "", "The guaranteed rate (TMG)",
          fr="tmg,taux minimum garanti,taux garanti", hint=r"\b(?:tmga?|garanti|guarantee)\b"),
    Field("technical_rate", "fraction", "", "A floor to it", fr="tx_tech,taux technique"),
    Field("guarantee_basis", "text", "", "Whether it is net of the loading", fr="tmg_type",
          allowed=Choices({"net": "nette", "gross": "brut,brute"})),
    Field("profit_share", "fraction", "", "The contract's share of the financial result",
          en="profit sharing", hint=r"\b(?:pb|participation)\b",
          fr="taf,tx_pb,taux_pb,taux de pb,pb,participation aux benefices,clause pb"),
    Field("loading", "fraction", "", "The yearly loading on the reserve",
          fr="chgt_enc,tfgse,chargement sur encours,tx_chgt_enc",
          hint=r"\bchargements?\b.*encours"),
    Field("served_rate", "fraction", "", "The rate last served",
          fr="tx_revalo_prec,taux servi,tx_servi"),
    Field("mortality_table", "id", "table", "Its table's name", fr="cd_hyp_mort_exp,num_tab_mort"),
    Field("lapse_table", "id", "table", "Its table's name", fr="cd_prst_rt_cat,num_rach_tot"),
    Field("premium", "number", "", "Not modelled", fr="prime,primes", unit="amount"),
    Field("surrender_charge", "fraction", "", "Not modelled", fr="chgt_rach,tx_prst_chgt"),
    Field("term", "number", "", "Not modelled", fr="terme"),
    Field("guarantee_term", "number", "", "Not modelled", fr="terme_tmg"),
)
# fmt: on
_NEEDS = (("reserve",), ("age", "birth_date"))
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
    options = of_another_file(options or ReadOptions())
    columns = read_columns(source, POINTS, _NEEDS, options, what="model points")
    table, date = columns.table, _date(columns, date)
    _require_decimals(columns)
    _note_omissions(columns)
    currency = columns["currency"]
    columns.fault(
        ~currency.isin("", *map(whole_unit, currency[currency != ""][:1])),
        "currency",
        "amounts in two currencies cannot be added: convert them all to the assets' currency",
    )
    age = _years(columns, "age", "birth_date", date)
    born = np.full(len(table), np.nan) if date is None else date.year - np.floor(age)
    days = columns["birth_date"]
    born = np.where(np.isnat(days), born, days.astype("datetime64[Y]").astype(float) + 1970)
    loading, gross = _complete(columns, "loading", 0.0), columns["guarantee_basis"] == "gross"
    if gross.any():
        text = f"{gross.sum():,} gross guaranteed rates taken less their loading"
        table.note("gross_guarantee", text)
    technical = columns["technical_rate"]
    guarantee = np.fmax(_complete(columns, "guaranteed_rate", np.nan_to_num(technical)), technical)
    reserve, contracts = _complete(columns, "reserve", 0.0), _complete(columns, "contracts", 1.0)
    sex, share = _complete(columns, "sex", "M"), _complete(columns, "profit_share", 0.0)
    seniority = _years(columns, "seniority", "start_date", date)
    for name in ("served_rate", "generation", "mortality_table", "lapse_table", "canton", "id"):
        columns.read(name)
    columns.close()
    with table.by_row():
        points = SavingsPoints(
            reserve,
            age,
            ids=table.get("id", np.char.add("row ", table.rows.astype(str))),
            canton=alm_columns.cantons_of(table, cantons),
            contracts=contracts,
            sex=sex,
            seniority=seniority,
            guaranteed_rate=guarantee - gross * loading,
            profit_share=share,
            loading=loading,
            served_rate=columns["served_rate"],
            generation=np.where(np.isnan(columns["generation"]), born, columns["generation"]),
            mortality_table=columns["mortality_table"],
            lapse_table=columns["lapse_table"],
        )
    return points, table


def _date(columns: Columns, date: dt.date | None) -> dt.date | None:
    if np.isnat(columns["valuation_date"]).any():
        return date
    own: dt.date = columns["valuation_date"].max().item()
    if date not in (None, own):
        text = f"WARNING: the points are those of {own}, but the run starts on {date}"
        columns.table.note("dates_differ", text)
    return date or own


def _require_decimals(columns: Columns) -> None:
    """Which rows are in percent cannot be told from their sizes."""
    limits = RATE_LIMITS | {"technical_rate": RATE_LIMITS["guaranteed_rate"]}
    for name, (_, most) in limits.items():
        if name in columns and not alm_columns.states_unit(columns.table, name):
            columns.fault(
                np.abs(columns[name]) > most,
                name,
                f"must be a decimal (0.03 for 3%) of at most {most:g}; if the whole column is in "
                f"percent, give --rate-unit {name}=percent",
            )


def _complete(columns: Columns, name: str, absent: Any) -> NDArray[Any]:
    """A column may be left out, but a blank cell in it is more likely a slip than a zero."""
    if name not in columns:
        return np.full(len(columns), absent)
    values = np.asarray(columns[name])
    columns.fault(columns.table.blank(name), name, "a value is needed")
    return values


def _years(columns: Columns, name: str, since: str, today: dt.date | None) -> Floats:
    """A column of years, or else the whole years since a column of dates."""
    if name in columns or since not in columns:
        years = _complete(columns, name, 0.0)
        if name == "seniority":
            alm_columns.require_plausible_years(columns.table, name, years, usual=50)
            years = years / 12 if header_unit(columns.header(name)) == "months" else years
        return years
    if today is None:
        raise columns.table.error("a date needs the run's own: set `date`", 0, since)
    days = _complete(columns, since, None)
    columns.fault(days > np.datetime64(today), since, f"must not be after {today}")
    return np.floor(-years_between(today, days))


def _note_omissions(columns: Columns) -> None:
    table = columns.table
    if linked := np.nansum(columns["unit_linked"]):
        text = f"left out unit-linked reserves of {linked:,.2f}: only euro funds are modelled"
        table.note("unit_linked_left_out", text, amounts=linked)
    alm_columns.note_not_modelled(table, _NOT_MODELLED)
    stand_ins = {"seniority": "start_date", "guaranteed_rate": "technical_rate"}
    if absent := [x for x in _ASSUMED if x not in table and stand_ins.get(x, x) not in table]:
        taken = ", ".join(f"{name} ({_ASSUMED[name]})" for name in absent)
        table.note("defaults", f"no column, and so a default, for {taken}")
