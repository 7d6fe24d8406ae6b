"""The view of the market SCR: every lot, with its class, issuer and rating."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from pdd_native._base.checks import Floats, UniqueIds
from pdd_native._base.coded import Coded, Mask
from pdd_native.positions import bonds, treatment
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.reporting import Reporting
from pdd_native.positions.table import SWAPS, Positions, first
from pdd_native.rates import Book
from pdd_native.solvency import Inventory
from pdd_native.solvency._exposures import LINKER

_TOPICS = ("line", "value", "category", "credit", "date", "terms", "schedule", "nominal")
_LONGEST_RESET = 1.05  # years
_FREQUENCIES = np.array([1.0, 2.0, 4.0, 12.0])
_SHORTEST_LEI = 10


def inventory_of(lots: Positions, given: Conventions, reporting: Reporting) -> Inventory:
    """Lots are kept apart, and unit-linked ones are kept for the SCR to list."""
    lots = lots.leave_out(~lots["presence"], "no longer held")
    asset_class, category, remark = treatment.treatments(lots, reporting.currency, given.today)
    is_bond = asset_class == "bond"
    remark = remark.replaced((lots["kind"] == "inflation_linked") & (remark == ""), LINKER)
    lots = _with_floaters(lots, is_bond, given)
    has_coupon = ~np.isnan(lots["coupon"]) | (lots["kind"] == "zero")
    has_terms = is_bond & bonds.has_maturity(lots) & has_coupon
    timed = bonds.has_maturity(lots) | ~np.isnan(lots["duration"]) | (remark == treatment.DEPOSIT)
    plain = ~lots["kind"].isin(*SWAPS, "flows")
    lots.check(
        _TOPICS,
        bonds.dates_need(
            lots.select(is_bond & (has_coupon | np.isnan(lots["duration"]))), given.today
        ),
        lots.unless(~np.isnan(lots.amounts["value"].as_given), "market_value", "a value is needed"),
        lots.unless(
            ~is_bond | timed | ~has_coupon,
            "maturity",
            "a bond needs its maturity, or a duration; a perpetual is dated 9999-12-31",
        ),
        lots.unless(~is_bond | timed | has_coupon, "duration", "a bond with no terms needs one"),
        lots.unless(~has_terms | plain, "kind", "must be a bond or a loan here"),
    )
    values = reporting.as_reported(lots, lots.amounts["value"])
    reporting.ask(lots, "value")
    lots.ask(
        "unknown_class", f"{treatment.UNKNOWN}, and it is taken as type 2 equity", lots["unknown"]
    )
    if is_bond.any() and np.isnan(lots["credit_step"]).all():
        lots.note("unrated", "no credit step and no rating, so every bond is taken as unrated")
    ids = lots.distinct_ids()
    duration = np.where(is_bond, lots["duration"], np.nan)
    if (lacking := is_bond & ~has_terms).any():
        # A term deposit that gives no date is repaid on demand.
        duration[lacking] = np.nan_to_num(bonds.durations(lots.select(lacking), given.today))
    terms = None
    if has_terms.any():
        part = lots.select(has_terms)
        terms = _bonds(
            part, UniqueIds(compress(ids, has_terms.tolist())), values[has_terms], given, reporting
        )
    with lots.by_row():
        return Inventory(
            values,
            asset_class,
            ids=ids,
            category=category,
            issuer=_issuers(lots),
            currency=lots["currency"],
            credit_step=np.where(is_bond | (asset_class == "cash"), lots["credit_step"], np.nan),
            duration=duration,
            bonds=terms,
            remark=remark,
            reporting_currency=reporting.currency,
            date=given.today,
            canton=lots["canton"],
        )


def _with_floaters(lots: Positions, is_bond: Mask, given: Conventions) -> Positions:
    """S.06.02 has no coupons, and gives as a floater's duration the time to its next reset."""
    reset = lots["duration"]
    bare = is_bond & np.isnan(lots["coupon"]) & (reset >= 0) & (reset <= _LONGEST_RESET)
    if not bare.any():
        return lots
    floats = bare.copy()
    floats[bare] = bonds.years_left(lots.select(bare), given.today) > reset[bare] + 1
    lots.note(
        "floater_assumed",
        "WARNING: no coupon, and a duration far short of the maturity, so taken as floating, with "
        "the spread risk of a fixed bond of that maturity",
        floats,
    )
    nearest = np.abs(np.nan_to_num(reset)[:, None] - 1 / _FREQUENCIES).argmin(axis=1)
    terms = {"coupon": 0.0, "frequency": _FREQUENCIES[nearest]}
    changed = {name: np.where(floats, value, lots[name]) for name, value in terms.items()}
    changed["kind"] = lots["kind"].replaced(floats, "floating")
    return replace(lots, columns={**lots.columns, **changed})


def _issuers(lots: Positions) -> Coded:
    """The group if there is one. Names that share an LEI are one name, and so are lots."""
    group = _one_name_a_code(lots["issuer_group"], lots["group_code"])
    found = group.otherwise(_one_name_a_code(lots["issuer"], lots["issuer_code"]))
    if (unnamed := found == "").any():
        counts = Counter(lots.labels)
        return found.replaced(unnamed & lots.labels.each(lambda x: counts[x] > 1), lots.labels)
    return found


def _one_name_a_code(names: Coded, codes: Coded) -> Coded:
    names = names.otherwise(codes)
    coded = codes.each(lambda code: len(code) >= _SHORTEST_LEI and len(set(code)) > 1)
    name_of: dict[str, str] = {}
    usual: dict[str, str] = {}
    for name, code in dict.fromkeys(zip(names[coded], codes[coded], strict=True)):
        usual.setdefault(name, name_of.setdefault(code, usual.get(name, name)))
    return names.renamed(lambda name: usual.get(name, name)) if usual else names


def _bonds(
    lots: Positions, ids: UniqueIds, values: Floats, given: Conventions, reporting: Reporting
) -> Book:
    nominal, converted = lots.amounts["nominal"], reporting.nominals(lots, values)
    unsized = np.isnan(nominal.as_given)
    lots.note("priced_at_par", "no nominal, so taken to be priced at par", unsized)
    lots.note(
        "nominal_not_converted",
        "in a foreign currency, with the nominal taken to be in the reporting currency "
        "(--fx FILE would convert it)",
        np.isnan(converted) & ~unsized,
    )
    return bonds.instruments(lots, given, ids=ids, nominal=first(converted, nominal.local, values))
