"""The view of a projection: equity, property, bonds and cash, by canton."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.stamps import years_between
from pdd_native._base.text import listing
from pdd_native.alm import Assets
from pdd_native.positions import bonds, treatment
from pdd_native.positions.findings import Finding
from pdd_native.positions.reporting import Reporting
from pdd_native.positions.table import Positions, Words, first, first_words

_TOPICS = ("line", "value", "cost", "category", "projection", "payout", "date", "terms")
_CLASS_OF = {"fund": "equity", "loan": "bond", "deposit": "cash"}
_PROJECTED_AS_BULLETS = ("floating", "amortising", "annuity", "payer_swap", "receiver_swap")


@dataclass(frozen=True)
class Defaults:
    """What a run file says of the lines of one file. The fields are `read_assets`'s."""

    asset_class: str | None = None
    canton: str | None = None
    coupon: float | None = None
    book_at_market: bool = False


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
    if today is None and not np.isnat(lots["valuation_date"]).any():
        today = lots["valuation_date"].max().item()
    kind = _classes(lots, given)
    cash, bond = kind == "cash", kind == "bond"
    value = lots.amounts["value"]
    cost = value if given.book_at_market else lots.amounts["cost"]
    coupon = first(lots["coupon"], np.array(np.nan if given.coupon is None else given.coupon))
    canton = first_words(lots["canton"], np.array(given.canton or "main"))
    type2, strategic, unsummed = _equity_types(lots, kind, reporting.currency, today)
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
        doubted=("schedule",),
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
    dates = bonds.maturity_dates(lots, today)
    with lots.by_row():
        return Assets(
            kind,
            market,
            np.where(cash, market, book),
            ids=lots.labels_or_rows(),
            canton=canton,
            managed=lots["managed"],
            index=lots["index"],
            type2=type2,
            strategic=strategic,
            pdd=np.nan_to_num(reporting.convert(lots, lots.amounts["provision"])),
            dividend_yield=np.where(
                kind == "property",
                first(lots["rent"], lots["dividend_yield"]),
                first(lots["dividend_yield"], lots["rent"]),
            ),
            coupon=np.where(np.isnan(coupon) & (lots["kind"] == "zero"), 0.0, coupon),
            maturity=lots["maturity"]
            if today is None
            else first(lots["maturity"], years_between(today, dates)),
            redemption=lots["redemption"],
            frequency=first(lots["frequency"], np.array(1.0)),
        )


def _classes(lots: Positions, given: Defaults) -> Words:
    kind = lots["asset_class"].astype("U10")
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
    lots: Positions, kind: Words, home: str, today: dt.date | None
) -> tuple[Floats, Floats, Finding]:
    """The shares of type 2 and strategic: the file's own, or else as the SCR classes the line."""
    treated_as, category, _ = treatment.treatments(lots, home, today)
    equity = kind == "equity"
    unstated = equity & np.isnan(first(lots["type1"], lots["type2"], lots["strategic"]))
    held_long = np.char.startswith(category, "strategic") | np.char.startswith(category, "long")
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
