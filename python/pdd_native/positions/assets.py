"""The view of a projection: equity, property, bonds and cash, by canton."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.currencies import whole_unit
from pdd_native._base.stamps import years_between
from pdd_native._base.text import listing
from pdd_native.alm import Assets
from pdd_native.positions import bonds, treatment
from pdd_native.positions.findings import Finding
from pdd_native.positions.reporting import Reporting
from pdd_native.positions.table import Positions, Words, first

_TOPICS = ("line", "value", "cost", "category", "projection", "payout", "date", "terms")
_DOUBTED = ("schedule", "nominal")
_CLASS_OF = {"fund": "equity", "loan": "bond", "deposit": "cash"}
_PROJECTED_AS_BULLETS = ("amortising", "annuity", "payer_swap", "receiver_swap")
# The index that each kind of fund may have to itself.
FUND_INDICES = {"money_market": "money_market", "bond": "bond_fund"}
_NOTABLE_ACCRUAL = 1e-3  # as a share of the bonds' book value


@dataclass(frozen=True)
class Defaults:
    """What a run file says of the lines of one file. Most fields are `read_assets`'s."""

    asset_class: str | None = None
    canton: str | None = None
    coupon: float | None = None
    book_at_market: bool = False
    fund_indices: Collection[str] = ()


def projected(lots: Positions) -> Positions:
    """Without the rows that the fund does not hold, or that a projection cannot follow."""
    if "asset_class" in lots or "cic" in lots:
        amounts = [lots["quantity"], *(amount.as_given for amount in lots.amounts.values())]
        bare = np.isnan(first(*amounts)) & lots.is_a("") & ~lots["unknown"]
        lots = lots.leave_out(bare, "neither a class nor an amount")
    lots = lots.leave_out(~lots["presence"], "no longer held")
    lots = lots.leave_out(lots["unit_linked"], "unit-linked, not projected")
    others = lots.is_a("derivative", "other")
    lots = lots.leave_out(others, "derivatives, fees and the like, not projected")
    if not len(lots):
        raise lots.error("no equity, property, bond or cash is left to project")
    return lots


def assets_of(
    lots: Positions, given: Defaults, today: dt.date | None, reporting: Reporting
) -> Assets:
    """Lots are kept apart."""
    kind = _classes(lots, given)
    cash, bond = kind == "cash", kind == "bond"
    value = lots.amounts["value"]
    cost = value if given.book_at_market else lots.amounts["cost"]
    coupon = first(lots["coupon"], np.array(np.nan if given.coupon is None else given.coupon))
    canton = lots["canton"].otherwise(given.canton or "main")
    treated_as, category, _ = treatment.treatments(lots, reporting.currency, today)
    type2, strategic, unsummed = _equity_types(lots, kind, treated_as, category)
    named = (lots["canton"] != "") | (lots["canton"] == "").all() | (given.canton is not None)
    lots.check(
        _TOPICS,
        *_missing_columns(lots, given, bond.any()),
        bonds.dates_need(lots.select(bond), today),
        lots.unless(kind != "", "asset_class", "must be one of equity, property, bond, cash"),
        lots.unless(~np.isnan(value.as_given), "market_value", "a value is needed"),
        lots.unless(
            ~np.isnan(cost.as_given) | cash | ("cost" not in lots), "cost", "a value is needed"
        ),
        lots.unless(named, "canton", "a value is needed, as on other rows"),
        unsummed,
        doubted=_DOUBTED,
    )
    for name, setting, found in (
        ("canton", given.canton, canton),
        ("asset_class", given.asset_class, kind),
    ):
        if setting is not None and setting not in found:
            raise lots.error(
                f"{name} = {setting!r} applies to no line, since the file gives "
                f"{listing(np.unique(found).tolist())}: remove the setting, or the column"
            )
    advice = (
        "at the top of the run file, give exchange_rates = { CODE = units for one of the run's "
        f'currency }}, or list the file as {{ file = "{lots.name}", converted = true }}; or '
    )
    reporting.require(lots, value, cost, lots.amounts["provision"], advice=advice)
    reporting.ask(lots, "value", "cost")
    market, book = reporting.convert(lots, value), reporting.convert(lots, cost)
    _note_assumptions(lots, kind, market, book, reporting)
    years = lots["maturity"]
    if today is not None:
        years = first(years, years_between(today, bonds.maturity_dates(lots, today)))
    # A zero-coupon bond has one flow, whose size follows from its value.
    zero = lots["kind"] == "zero"
    coupon, nominal = (
        np.where(zero, 0.0, coupon),
        np.where(zero, market, reporting.nominals(lots, market)),
    )
    frequency = first(lots["frequency"], np.array(1.0))
    if not given.book_at_market:
        running = nominal * coupon * (-years % (1 / frequency))
        book = book + _accrued(lots, bond, book, running, reporting)
    with lots.by_row():
        return Assets(
            kind,
            market,
            np.where(cash, market, book),
            ids=lots.labels_or_rows(),
            canton=np.asarray(canton),
            managed=lots["managed"],
            index=_indices(lots, kind, given),
            type2=type2,
            strategic=strategic,
            pdd=np.nan_to_num(reporting.convert(lots, lots.amounts["provision"])),
            dividend_yield=np.where(
                kind == "property",
                first(lots["rent"], lots["dividend_yield"]),
                first(lots["dividend_yield"], lots["rent"]),
            ),
            coupon=coupon,
            maturity=years,
            redemption=lots["redemption"],
            frequency=frequency,
            nominal=nominal,
            floating=bond & (lots["kind"] == "floating"),
            fixing=lots["fixing"],
            spread_risk=category != "eea_sovereign",
            currency=np.where(reporting.foreign(lots), lots["currency"].renamed(whole_unit), ""),
        )


def as_projected(lots: Positions, given: Defaults, assets: Assets) -> Positions:
    """The lots with what the run file says of them, for another view of the same lines."""
    said = (lots.is_a("") | lots["class_assumed"]) | (given.asset_class == "property")
    columns = {
        "asset_class": lots["asset_class"].replaced(said, assets.asset_class),
        "canton": Coded.of(assets.canton),
        "coupon": first(lots["coupon"], assets.coupon),
    }
    return replace(lots, columns={**lots.columns, **columns})


def record_reading(lots: Positions, *more_topics: str) -> None:
    """Show as used the columns of this view, and those that another view of the lots took."""
    lots.check(_TOPICS, doubted=(*_DOUBTED, *more_topics))


def _accrued(
    lots: Positions, bond: Mask, book: Floats, running: Floats, reporting: Reporting
) -> Floats:
    """Accrued interest is in a market value and not in a French book value, though it is earned.

    `running` is what the bonds' terms suggest that it is.
    """
    reporting.require(lots, lots.amounts["accrued"])
    accrued = reporting.convert(lots, lots.amounts["accrued"])
    counted = bond & ~lots["value_is_clean"]
    if (total := np.nansum(accrued[counted])) != 0:
        text = (
            f"accrued interest of {total:,.2f} is added to book values, or it would be earned twice"
        )
        lots.note("accrued_added", text)
    missing = np.nansum(running[counted & np.isnan(accrued)])
    if missing > _NOTABLE_ACCRUAL * np.nansum(book[bond]):
        lots.note(
            "accrued_unknown",
            f"WARNING: accrued interest of about {missing:,.2f} is not given. Unless book values "
            "include it, it is earned a second time; give it in a column 'accrued_interest'",
        )
    return np.where(counted, np.nan_to_num(accrued), 0.0)


def _indices(lots: Positions, kind: Words, given: Defaults) -> Words:
    index = np.asarray(lots["index"])
    for fund_kind, name in FUND_INDICES.items():
        funds = (kind == "equity") & (lots["fund_kind"] == fund_kind) & (lots["index"] == "")
        if name in given.fund_indices:
            index = np.where(funds, name, index)
        else:
            lots.note(
                "fund_indices",
                f"WARNING: {fund_kind.replace('_', '-')} funds follow the equity index; with "
                f"fund_indices = true and returns for {name!r}, they follow that one",
                funds,
            )
    return index


def _classes(lots: Positions, given: Defaults) -> Words:
    kind = np.array(lots["asset_class"], dtype="U10")
    for name, projected_as in _CLASS_OF.items():
        kind[lots.is_a(name)] = projected_as
    if given.asset_class is not None:
        kind[lots["class_assumed"] | (lots.is_a("") & ~lots["unknown"])] = given.asset_class
    if given.asset_class == "property":
        kind[lots.is_a("fund")] = "property"
    return kind


def _missing_columns(lots: Positions, given: Defaults, has_bonds: bool) -> list[Finding]:
    entry = f'by listing the file as {{ file = "{lots.name}", '
    lacking = {
        "no column 'asset_class': add one, give the class in the run file, or give --set "
        "asset_class=CLASS": lots.is_a("").all()
        and given.asset_class is None
        and "asset_class" not in lots
        and "cic" not in lots,
        "no column 'book_value'; give --column book_value=HEADER, or start from market values "
        f"{entry}book_at_market = true }}": "cost" not in lots and not given.book_at_market,
        f"bonds need a column 'coupon': add one, or give them one rate {entry}coupon = 0.025 }}": (
            has_bonds and "coupon" not in lots and given.coupon is None
        ),
    }
    return [Finding("fault", "", reason) for reason, lacks in lacking.items() if lacks]


def _equity_types(
    lots: Positions, kind: Words, treated_as: Coded, category: Coded
) -> tuple[Floats, Floats, Finding]:
    """The shares of type 2 and strategic: the file's own, or else as the SCR classes the line."""
    equity = kind == "equity"
    unstated = equity & np.isnan(first(lots["type1"], lots["type2"], lots["strategic"]))
    held_long = category.each(lambda x: x.startswith(("strategic", "long")))
    type2 = first(
        lots["type2"], 1.0 * (unstated & ((category == "type2") | (treated_as == "fund")))
    )
    strategic = first(lots["strategic"], 1.0 * (unstated & held_long))
    if (unstated & (category == "") & (treated_as != "fund")).any():
        text = "equity of no stated type is shocked as type 1 here, and as type 2 by the market SCR"
        lots.note("equity_type_assumed", f"{text}; a column 'category' gives the type")
    total = first(lots["type1"], 1 - type2 - strategic) + type2 + strategic
    reason = "the shares of type 1, type 2 and strategic must sum to 1"
    return type2, strategic, lots.unless(~equity | (np.abs(total - 1) < 1e-6), "type1", reason)


def _note_assumptions(
    lots: Positions, kind: Words, market: Floats, book: Floats, reporting: Reporting
) -> None:
    bond, nominal = kind == "bond", lots.amounts["nominal"].as_given
    for code, text, lines in (
        (
            "cash_at_market",
            "book value of cash set to its market value",
            (kind == "cash") & (np.abs(book - market) > 0),
        ),
        (
            "funds_as_equity",
            "funds taken as equity, of type 2 unless they say",
            lots.is_a("fund") & (kind == "equity"),
        ),
        ("loans_as_bonds", "loans taken as bonds, repaid at maturity", lots.is_a("loan")),
        (
            "rates_held",
            "foreign lines, whose exchange rates are not projected",
            reporting.foreign(lots),
        ),
        (
            "projected_as_bullets",
            "WARNING: projected at a fixed rate and repaid at maturity, whatever their kind",
            bond & np.isin(lots["kind"], _PROJECTED_AS_BULLETS),
        ),
        (
            "far_from_nominal",
            "market value, which sets a bond's size, is far from the nominal",
            bond & ((market > 5 * nominal) | (10 * market < nominal)),
        ),
    ):
        lots.note(code, text, lines)
    bonds.note_simplified(lots.select(bond))
    bonds.ask_margins(lots.select(bond))
