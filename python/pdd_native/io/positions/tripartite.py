"""The conventions of the Tripartite Template, in which funds report their lines to insurers.

Each function leaves the columns of any other file as they are.
"""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.text import key, listing
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.names import header_code
from pdd_native.io.tables.table import Column, Table

COLUMNS = (
    Column("valuation_date", "date", ("TPT 6", "date de valorisation"), required=False),
    Column("rate_type", "text", ("TPT 32",), required=False),
    Column("floating_margin", "rate", ("TPT 37",), required=False),
    Column("redemption_type", "text", ("TPT 40",), required=False),
    Column("call_date", "date", ("TPT 43",), required=False),
)
_PERPETUAL_YEARS = 100
# Rates up to the first are taken for decimals, against the template's rule; from the second, not.
_SURELY_DECIMAL, _SURELY_PERCENT = 0.0999, 0.2


def is_template(table: Table, name: str) -> bool:
    """Whether a field comes from a numbered column of this template or of S.06.02."""
    return name in table and bool(header_code(table.header(name)))


def valuation_date(table: Table, asked: dt.date | None) -> dt.date | None:
    """The date asked for, or else the one that the file states."""
    if table.blank("valuation_date").all():
        return asked
    dates = table["valuation_date"]
    stated: list[dt.date] = np.unique(dates[~np.isnat(dates)]).tolist()
    if asked is None and len(stated) > 1:
        raise table.error(f"holds several valuation dates ({listing(stated)}); give --date")
    if asked is not None and stated != [asked]:
        table.note(
            "dates_differ", f"WARNING: valued at {asked}, but its own date is {listing(stated)}"
        )
    return asked or stated[0]


def rates(table: Table, name: str) -> Floats:
    """A column of rates, 0 where blank. The template writes 1.5 for 1.5%, but some files do not."""
    if is_template(table, name) and not table.options.rate_unit:
        written = np.nan_to_num(table.block([name], "fraction", name)[:, 0])
        largest = np.abs(written).max()
        if largest > _SURELY_PERCENT:
            return written / 100
        if largest > _SURELY_DECIMAL:
            table.require(
                np.abs(written) < largest,
                name,
                f"may be a decimal or a percentage; give --rate-unit {name}=percent or "
                f"--rate-unit {name}=decimal",
            )
        if largest and "%" not in "".join(table.sample(name)):
            table.note(
                "unit_read",
                f"WARNING: {table.header(name)!r} read as decimals ({largest:g} is {largest:.2%}), "
                f"though the template asks for percent (--rate-unit {name}=percent gives that)",
            )
    found: Floats = table.get(name, 0.0)
    return found


def floating_terms(table: Table, terms: dict[str, Any]) -> dict[str, Any]:
    """Changes to the arguments of `Book`. A floater's coupon is its last fixing plus its margin."""
    types = _keys(table, "rate_type")
    floats = np.isin(types, ("floating", "float", "floater", "frn"))
    for lines, what in (
        (
            ~floats & ~np.isin(types, ("", "fixed", "fixe")),
            "valued as if today's coupon were fixed",
        ),
        (floats & table.blank("floating_margin"), "floating, with no margin given, so 0 is taken"),
        (~np.isin(_keys(table, "redemption_type"), ("", "bullet")), "valued as if repaid at once"),
        (~table.blank("call_date"), "valued without their call or put"),
    ):
        note_lines(table, lines, what)
    redemption = terms["redemption"]
    if is_template(table, "redemption"):
        redemption = np.where(floats | (redemption == 0), 1.0, redemption)
    if not floats.any():
        return {"redemption": redemption}
    if not is_template(table, "rate_type"):
        return {"kind": np.where(floats & (terms["kind"] == "bullet"), "floating", terms["kind"])}
    # Margins are small, so their own size says nothing: they share the coupons' unit.
    written = np.nan_to_num(table.block(["coupon"], "fraction", "coupon")[:, 0])
    in_percent = np.abs(written).max() > 10 * np.abs(terms["coupon"]).max()
    margins = np.zeros(len(table))
    if "floating_margin" in table:
        margins = np.nan_to_num(table.block(["floating_margin"], "fraction", "margin")[:, 0])
        margins = margins / 100 if in_percent else margins
    return {
        "redemption": redemption,
        "kind": np.where(floats, "floating", terms["kind"]),
        "coupon": np.where(floats, margins, terms["coupon"]),
        "fixing": np.where(floats, terms["coupon"] - margins, terms["fixing"]),
    }


def usual_frequencies(table: Table, counts: Floats, default: int) -> Floats:
    """The template has 0 for any other frequency, and 52 for weekly."""
    if not is_template(table, "frequency"):
        return counts
    note_lines(table, counts == 0, f"no usual coupon frequency, so {default} a year is taken")
    note_lines(table, counts == 52, "weekly coupons taken as monthly")
    return np.select([counts == 0, counts == 52], [default, 12], counts)


def without_perpetuals(
    table: Table, dates: NDArray[np.datetime64], today: dt.date | None
) -> NDArray[np.datetime64]:
    """Both templates date a perpetual bond 9999-12-31."""
    perpetual = dates >= np.datetime64("9999-01-01")
    if today is None or not perpetual.any():
        return dates
    note_lines(table, perpetual, f"perpetual, so valued as if repaid in {_PERPETUAL_YEARS} years")
    return np.where(perpetual, np.datetime64(f"{today.year + _PERPETUAL_YEARS}-12-31"), dates)


def _keys(table: Table, name: str) -> NDArray[np.str_]:
    if name not in table:
        return np.full(len(table), "")
    return read_each(table[name], key, str)


def note_lines(table: Table, lines: NDArray[np.bool_], what: str) -> None:
    if lines.any():
        labels = (
            table.get("id", "") if "id" in table else np.char.add("row ", table.rows.astype(str))
        )
        table.note("bond_terms", f"{what}: {listing(labels[lines].tolist(), 5)}")
