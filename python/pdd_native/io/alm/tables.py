"""The allocation, flows and shocks of a projection, under their English or French names."""

from collections.abc import Collection
from typing import Any

import numpy as np

from pdd_native._base.errors import InputError
from pdd_native._base.text import listing
from pdd_native.alm import Allocation, Amounts, Shock
from pdd_native.alm._inputs.rows import CENTRAL
from pdd_native.alm._inputs.shocks import CHANGES, LIFE_CHANGES, OTHER_CHANGES
from pdd_native.io.alm import columns as alm_columns
from pdd_native.io.alm.columns import CANTON, CLASS_NAMES, SCENARIO, YEAR, cantons_of
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, read_table

_TIMINGS = {
    "start": ("beg", "begin", "beginning", "debut"),
    "mid": ("middle", "milieu"),
    "end": ("fin",),
}
_ALLOCATION = (
    CANTON,
    Column("year", "integer", YEAR, required=False),
    Column("asset_class", "text", POSITIONS["asset_class"].headers),
    Column("weight", "weight", ("tx_alloc_cible", "poids", "allocation", "allocation cible")),
    Column("purchase_coupon", "rate", ("tx_oblig_achat_cpn",), required=False),
    Column("purchase_maturity", "tenor", ("nb_oblig_achat_maturite",), required=False),
    Column("fees", "fraction", ("tx_frais_plct", "frais", "fee rate"), required=False),
)
_AMOUNTS = (
    CANTON,
    Column("year", "integer", YEAR),
    Column("amount", "number", ("mt_cf", "mt_pmvr", "montant")),
    Column("timing", "text", ("intraperiod", "moment"), required=False),
    Column("shock", "text", ("cd_choc_s2", "cd_choc_s2_gse", "choc"), required=False),
    Column("scenario", "integer", SCENARIO, required=False),
    POSITIONS["currency"].column(),
)
_SHOCKS = (
    Column("shock", "text", ("name", "cd_choc_s2", "choc")),
    Column("equity_type1", "fraction", ("tx_choc_equity_t1",), required=False),
    Column("equity_type2", "fraction", ("tx_choc_equity_t2",), required=False),
    Column("equity_strategic", "fraction", ("tx_choc_equity_strat",), required=False),
    Column("equity", "fraction", ("action", "actions"), required=False),
    Column("property", "fraction", ("tx_choc_property", "immobilier"), required=False),
    Column("spread", "fraction", ("tx_choc_spread", "credit spread"), required=False),
    Column("currency", "fraction", ("tx_choc_change", "change", "fx"), required=False),
)
_LIFE_SHOCKS = (
    Column("lapse", "fraction", ("tx_choc_lapse", "rachat"), required=False),
    Column("mass_lapse", "fraction", ("tx_choc_lapse_mass", "rachat massif"), required=False),
    Column("mortality", "fraction", ("tx_choc_mort", "mortalite"), required=False),
    Column("longevity", "fraction", ("tx_choc_longevity", "longevite"), required=False),
    Column("catastrophe", "fraction", ("tx_choc_mort_cat",), required=False),
    Column("expenses", "fraction", ("tx_choc_expense", "frais"), required=False),
    Column("expense_inflation", "fraction", ("tx_choc_expense_inflation",), required=False),
)


def read_allocation(
    source: Source, cantons: Collection[str], options: ReadOptions | None
) -> Allocation:
    table = read_table(source, _ALLOCATION, options, what="allocation")
    known = np.isin(cantons_of(table, cantons), ["", *cantons])
    table = table.leave_out(~known, "no assets in this canton", label="canton")
    kind = table.choice("asset_class", CLASS_NAMES)
    if ((kind == "bond") & table.blank("purchase_maturity")).any():
        table.note("defaults", "new bonds run for 10 years where no purchase_maturity is given")
    maturity = table.get("purchase_maturity", np.nan)
    alm_columns.require_plausible_years(table, "purchase_maturity", maturity, usual=50)
    alm_columns.note_not_modelled(table, {"fees": "assets cost nothing to hold or to trade"})
    with table.by_row():
        return Allocation(
            kind,
            table["weight"],
            canton=cantons_of(table, cantons),
            year=table.get("year", 1),
            purchase_coupon=table.get("purchase_coupon", np.nan),
            purchase_maturity=table.get("purchase_maturity", 10.0),
        )


def read_amounts(
    source: Source,
    cantons: Collection[str],
    years: int,
    options: ReadOptions | None,
    *,
    timed: bool,
) -> Amounts:
    table = read_table(source, _AMOUNTS, options, what="amounts")
    allowed = [*cantons, ""] if len(cantons) == 1 else list(cantons)
    table.require(
        np.isin(cantons_of(table, cantons), allowed),
        "canton",
        f"must be one of the assets' cantons, {listing(list(cantons))}",
    )
    alm_columns.require_one_currency(table)
    if timed and table.blank("timing").any():
        table.note("defaults", "flows fall at the end of the year where no timing is given")
    with table.by_row():
        amounts = Amounts(
            table["year"],
            table["amount"],
            canton=cantons_of(table, cantons),
            timing=table.choice("timing", _TIMINGS, "end"),
            shock=table.get("shock", ""),
            scenario=table.get("scenario", np.nan),
        )
    if late := np.count_nonzero(amounts.year > years):
        table.note(
            "rows_past_horizon",
            f"{late:,} of its rows fall after year {years}, the last of the run",
        )
    return amounts


def read_shocks(source: Source, options: ReadOptions | None, *, life: bool = False) -> list[Shock]:
    """The shocks of a table, apart from the central row. `life` reads those of liabilities too."""
    columns = (*_SHOCKS, *(_LIFE_SHOCKS if life else ()))
    table, sizes_wanted = read_table(source, columns, options, what="shocks"), columns[1:]
    if not any(column.name in table for column in sizes_wanted):
        raise table.error(f"no column among {', '.join(x.name for x in sizes_wanted)}")
    table.require_unique("shock")
    equity = table.get("equity", 0.0)
    changes = {name: table.get(name, 0.0 if name == "property" else equity) for name in CHANGES}
    changes |= {name: table.get(name, 0.0) for name in (*OTHER_CHANGES, *LIFE_CHANGES)}
    changes["mortality"] = changes["mortality"] - np.abs(table.get("longevity", 0.0))
    shocks = []
    for row, name in enumerate(table["shock"].tolist()):
        sizes: dict[str, Any] = {field: column[row] for field, column in changes.items()}
        try:
            if name.lower() != CENTRAL:
                shocks.append(Shock(name, **sizes))
            elif any(sizes.values()):
                raise InputError("the central case cannot be shocked")
        except InputError as error:
            raise table.error(str(error), row) from None
    if rises := [x.name for x in shocks if any(getattr(x, name) > 0 for name in CHANGES)]:
        table.note(
            "shock_sign", f"values rise under {listing(rises)}; a fall of 25% is written -0.25"
        )
    return shocks
