"""What each row is: its names, canton, class, category and rating."""

import re
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.text import listing, spelling
from pdd_native.io.fields.columns import Columns
from pdd_native.io.fields.field import words_of
from pdd_native.io.positions import labels
from pdd_native.io.tables.cells import each_once
from pdd_native.positions import countries
from pdd_native.positions.table import NAMES, first
from pdd_native.solvency._ratings import UNKNOWN, credit_step, second_best

MATURITIES = ("maturity", "maturity_years", "maturity_months", "maturity_days")
_COSTS = ("book_value", "purchase_value", "net_book_value")
_FUND_KINDS = {"bond fund": "bond", "money market fund": "money_market"}
_RATINGS = ("rating", "rating_sp", "rating_moodys", "rating_fitch")


def names(columns: Columns) -> dict[str, Any]:
    found = {name: columns[name] for name in NAMES}
    _note_similar(columns, next((name for name in NAMES if name in columns), "id"))
    pinned = "id" in columns.found.pinned and columns.layout is None
    return found | {"canton": _cantons(columns), "id_pinned": np.broadcast_to(pinned, len(columns))}


def _note_similar(columns: Columns, name: str) -> None:
    seen: dict[str, str] = {}
    for label in columns[name].distinct() if len(columns) <= 100_000 else ():
        if (other := seen.setdefault(spelling(label), label)) != label:
            text = f"WARNING: {label!r} and {other!r} look like one {name} but are kept apart"
            columns.add("note", "similar_labels", f"{text}; use one spelling if they are", name)


def _cantons(columns: Columns) -> Coded:
    """A slip in a canton's name would split a line in two, and change its test."""
    earliest: dict[str, str] = {}
    usual = {name: earliest.setdefault(spelling(name), name) for name in columns["canton"].words}
    if slips := [f"{name!r} as {other!r}" for name, other in usual.items() if name != other]:
        text = f"cantons spelled almost alike are taken as one: {listing(slips)}"
        columns.add("note", "respelled", text, "canton")
    return Coded.of(columns["canton"]).renamed(usual.__getitem__)


def classes(columns: Columns) -> dict[str, Any]:
    """Codes beat labels. A row that has neither is a bond if it matures, or cash by its name."""
    # An unknown label is a question for the job, and none if a code says what the line is.
    with columns.bearing_on("nothing"):
        label, cic = columns["asset_class"], columns["cic"]
    coded = cic.renamed(lambda x: labels.CIC_CLASSES.get(x[2:], labels.CIC_CLASSES.get(x[2:3], "")))
    told = coded.otherwise(label)
    unknown = (told == "") & ~(columns.table.blank("asset_class") & columns.table.blank("cic"))
    assumed = (told == "") & ~unknown
    if assumed.any():
        matures = _matures(columns)
        cash = _named(columns, assumed & ~matures & ~_has_own_cost(columns), labels.NAMED_AS_CASH)
        told = told.replaced(assumed & matures, "bond").replaced(cash, "cash")
    told = _money_market(columns, told)
    kind = told.renamed(lambda x: labels.CLASS_OF.get(x, ("", ""))[0])
    implied = told.renamed(lambda x: labels.CLASS_OF.get(x, ("", ""))[1]).replaced(coded != "", "")
    unlisted = cic.each(lambda x: x[:2] in ("XL", "XT"))
    linked = (columns["unit_linked"] == "yes") | (label == "unit_linked")
    return {
        "asset_class": kind.replaced(kind == "unit_linked", "fund"),
        "fund_kind": told.renamed(lambda x: _FUND_KINDS.get(x, "")),
        "unknown": unknown,
        "class_assumed": assumed & (told != ""),
        "unit_linked": linked,
        "unlisted": unlisted | ((label == "unlisted equity") & (kind == "equity")),
        "cic": cic,
        "category": _categories(columns, kind.replaced(linked, "")).otherwise(implied),
    }


def _matures(columns: Columns) -> Mask:
    """Beside a cost by share, a duration is the time for which it is held."""
    with columns.bearing_on("nothing"):
        timed = ~np.isnan(columns["duration"]) & columns.table.blank("unit_cost")
    dated = [~columns.table.blank(name) for name in MATURITIES]
    return np.asarray(np.any([timed, *dated], axis=0))


def _has_own_cost(columns: Columns) -> Mask:
    """CASH is also a ticker, but a share has a cost that is not its value."""
    found = ~columns.table.blank("unit_cost")
    for name in _COSTS:
        if name in columns:
            found |= ~np.isnan(columns[name]) & (columns[name] != columns["market_value"])
    return found


def _named(columns: Columns, rows: Mask, pattern: re.Pattern[str]) -> Mask:
    """Those of some rows that have a name which fits."""
    found = np.zeros(len(columns), dtype=bool)
    for name in NAMES if rows.any() else ():
        if name in columns:
            found[rows] |= (
                columns[name][rows].tidied().each(lambda x: bool(pattern.search(words_of(x))))
            )
    return found


def _money_market(columns: Columns, told: Coded) -> Coded:
    """'Monétaire' is the cash of some files, and the money-market funds of others."""
    if not (rows := told == "money market").any():
        return told
    fund = _named(columns, rows, labels.NAMED_AS_FUND) | (rows & _has_own_cost(columns))
    at_cost = np.any([~columns.table.blank(name) for name in _COSTS], axis=0)
    cash = ~fund & (_named(columns, rows, labels.NAMED_AS_CASH) | (rows & at_cost))
    reason = "a money-market line is taken as a fund, and may be cash: a layout can map its label"
    columns.add("review", "money_market", reason, "asset_class", rows & ~fund & ~cash, "category")
    return told.replaced(rows, "money market fund").replaced(cash, "cash")


def _categories(columns: Columns, kind: Coded) -> Coded:
    """Only bonds and equity have one. For other lines, the column is free text."""
    debt, equity = kind.isin("bond", "loan"), kind == "equity"
    stated: Coded = columns.read("category", debt | equity)
    for rows, allowed in ((debt, labels.BOND_CATEGORIES), (equity, labels.EQUITY_CATEGORIES)):
        wrong = rows & ~stated.isin("", *allowed)
        columns.fault(wrong, "category", f"must be one of {', '.join(allowed)}")
        stated = stated.replaced(wrong, "")
    given = [columns[name] for name in ("type1", "type2", "strategic")]
    if not (weighed := equity & (stated == "") & ~np.isnan(first(*given))).any():
        return stated
    shares = np.array(given)
    shares[0] = first(shares[0], 1 - np.nansum(shares[1:], axis=0))
    largest = Coded(["type1", "type2", "strategic_type2"], np.nan_to_num(shares).argmax(axis=0))
    reason = "partly of one type of equity, and taken as wholly of its largest"
    mixed = weighed & (np.nan_to_num(shares).max(axis=0) < 1 - 1e-6)
    columns.add("review", "mixed_types", reason, "type1", mixed, "credit")
    return stated.replaced(weighed, largest)


def credit(columns: Columns, debt: Mask) -> dict[str, Any]:
    found = {x: columns[x] for x in ("issuer", "issuer_code", "issuer_group", "group_code")}
    return found | {
        "country": _countries(columns),
        "credit_step": _credit_steps(columns, debt),
        "covered": columns.read("covered", debt),
        "guaranteed": columns.read("guaranteed", debt) == "yes",
        "listing_zone": columns["listing_zone"].renamed(lambda x: x[:1]),
    }


def _countries(columns: Columns) -> Coded:
    """The issuer's country. A government's own bonds mostly bear its code in their ISIN."""
    found: Coded = columns["country"].renamed(countries.country_code)
    for name in ("isin", "id", "code"):
        if name in columns:
            ids = columns.table.cells(name).cast(str)
            prefixes = ids.str.extract(r"^(?:ISIN/)?([A-WYZ][A-Z])[A-Z\d]{9}\d$").fill_null("")
            with each_once(prefixes) as (codes, places):
                found = found.otherwise(Coded(codes.to_list(), places))
    return found


def _credit_steps(columns: Columns, debt: Mask) -> Floats:
    """The step where the file gives one, and otherwise that of the ratings (article 4)."""

    def steps(name: str, rows: Mask) -> Floats:
        found = columns.read(name, rows).each(credit_step, float)
        wanted = "a credit step from 0 to 6, or a rating such as AA-, Baa2 or A-1+"
        columns.fault(found == UNKNOWN, name, f"must be {wanted}")
        return np.where(found == UNKNOWN, np.nan, found)

    stated = steps("credit_step", debt)
    rated = debt & (columns["credit_step"] == "")
    if "rating" in columns and any(map(str.isdigit, columns.table.sample("rating"))):
        text = f"the numbers in {columns.header('rating')!r} are taken as credit steps"
        columns.add("note", "ratings_as_steps", text, "rating", rated, listed=False)
    ratings = [steps(name, rated) for name in _RATINGS if name in columns]
    return first(stated, second_best(np.array(ratings))) if ratings else stated
