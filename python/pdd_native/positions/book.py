"""The view of a valuation: loans, bonds, swaps and plain cash flows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded
from pdd_native._base.currencies import Rates, whole_unit
from pdd_native._base.text import listing
from pdd_native.positions import bonds
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.reporting import Reporting, currencies_of
from pdd_native.positions.table import SWAPS, Amount, Positions
from pdd_native.rates import Book, Curve, present_values
from pdd_native.rates._spreads import LONGEST_DURATION, stand_ins

_TOPICS = ("line", "terms", "schedule", "nominal", "spread", "date")
_NOT_BONDS = ("equity", "fund", "property", "cash", "deposit", "derivative", "other")

Ids = NDArray[np.object_]


def bonds_of(lots: Positions) -> Positions:
    out = lots.is_a(*_NOT_BONDS) & ~lots["kind"].isin(*SWAPS)
    lots = lots.leave_out(out, f"not bonds: {listing(lots['asset_class'][out].distinct())}")
    lots = lots.leave_out(lots["unit_linked"], "unit-linked")
    lots = lots.leave_out(~lots["presence"], "no longer held")
    if not len(lots):
        raise lots.error("no row is a bond or a loan")
    return lots


def in_one_currency(
    lots: Positions, asked: str | None, rates: Rates
) -> tuple[Positions, Reporting]:
    """With no rates, a currency that is asked for leaves out the lines that are not in it."""
    held, nominal = currencies_of(lots), lots.amounts["nominal"]
    if len(held) > 1:
        lots.check((), lots.unless(lots["currency"] != "", "currency", "a value is needed"))
    # Nominals in one currency stay in it, although the file reports its values in another.
    local = len(held) == 1 and not rates.source and np.isnan(nominal.converted).all()
    own = replace(lots, columns={**lots.columns, "reporting_currency": Coded.of("")})
    reporting = Reporting.of([own if local else lots], asked, rates)
    size = nominal if not np.isnan(nominal.as_given).all() else lots.amounts["value"]
    if asked is not None and not rates.source:
        lost = reporting.lost(lots, size)
        if lost.all():
            raise lots.error(f"no line is in {asked}; its currencies are {listing(held)}")
        return lots.leave_out(lost, f"not in {asked}, and --fx is not given"), reporting
    usual = max(held or [""], key=lambda code: np.count_nonzero(lots["currency"] == code))
    advice = f"value one currency at a time, on its own curve, as in --currency {usual}; or "
    reporting.require(lots, size, advice=advice)
    return lots, reporting


def book_of(lots: Positions, given: Conventions, curve: Curve | None, reporting: Reporting) -> Book:
    """The lines are in the file's order, except that those lacking terms, then flows, go last."""
    nominal = reporting.convert(lots, lots.amounts["nominal"])
    value = reporting.convert(lots, lots.amounts["value"])
    flows, sized, valued = lots["kind"] == "flows", ~np.isnan(nominal), ~np.isnan(value)
    timed = ~np.isnan(lots["duration"]) | lots["from_template"]
    no_coupon = np.isnan(lots["coupon"]) & ~flows & (lots["kind"] != "zero")
    single = no_coupon & valued & timed
    unsized = ~single & ~sized & valued & lots["from_template"]
    lots.check(
        _TOPICS,
        bonds.dates_need(lots.select(~single | np.isnan(lots["duration"])), given.today),
        lots.unless(single | bonds.has_maturity(lots), "maturity", "a value is needed"),
        lots.unless(single | ~no_coupon, "coupon", "a value is needed"),
        lots.unless(single | unsized | sized, "nominal", "a value is needed"),
        doubted=("value", "price"),
    )
    lots.ask("unknown_class", "its class is not known, and it is valued as a bond", lots["unknown"])
    text = "WARNING: in another currency, yet discounted on the one curve given"
    lots.note("one_curve", text, reporting.foreign(lots))
    lots.note(
        "no_fixing",
        "WARNING: floating with no fixing, so even the running coupon moves with a shock, and a "
        "rise "
        "in rates may show a gain; a column 'fixing' holds it",
        (lots["kind"] == "floating") & np.isnan(lots["fixing"]),
    )
    if curve is None and (single | unsized).any():
        raise lots.error("has lines with no coupon or no nominal, which need `curve` to be read")
    ids = np.array(lots.labels.otherwise("flows"), dtype=object)
    ids[~flows] = lots.select(~flows).distinct_ids()
    books = []
    if (whole := ~flows & ~single & ~unsized).any():
        part = lots.select(whole)
        books.append(_instruments(part, ids[whole], nominal[whole], value[whole], given))
    if curve is not None and unsized.any():
        books.append(_sized(lots.select(unsized), ids[unsized], value[unsized], given, curve))
    if curve is not None and single.any():
        books.append(_stand_ins(lots.select(single), ids[single], value[single], given, curve))
    if flows.any():
        taken = flows & np.isin(ids.astype(str), ids[~flows].astype(str))
        lots.check((), lots.unless(~taken, "id", "is another line's too"))
        books.append(_flows(lots.select(flows), ids[flows], nominal[flows], given))
    return books[0] if len(books) == 1 else Book.concat(books)


def _instruments(
    lots: Positions, ids: Ids, nominal: Floats, value: Floats, given: Conventions
) -> Book:
    # Systems fill a column of spreads with 0 for swaps, which have none.
    swap = lots["kind"].isin(*SWAPS)
    return bonds.instruments(
        lots,
        given,
        ids=ids.tolist(),
        nominal=nominal,
        spread=np.where(swap & (lots["spread"] == 0), np.nan, lots["spread"]),
        market_value=np.where(lots["value_is_clean"], np.nan, value),
        clean_price=lots["clean_price"],
    )


def _sized(lots: Positions, ids: Ids, value: Floats, given: Conventions, curve: Curve) -> Book:
    units = bonds.instruments(lots, given, ids=ids.tolist(), nominal=1.0, spread=0.0)
    prices = present_values(units, curve)
    text = "no nominal, so each gets the one at which it is worth its market value with no spread"
    lots.note("sized_by_value", text, np.ones(len(lots), dtype=bool))
    return units.scaled(np.divide(value, prices, out=np.zeros(len(lots)), where=prices != 0))


def _stand_ins(lots: Positions, ids: Ids, value: Floats, given: Conventions, curve: Curve) -> Book:
    durations = bonds.durations(lots, given.today)
    valid = (durations >= 0) & (durations <= LONGEST_DURATION)
    reason = f"with no coupon, must be from 0 to {LONGEST_DURATION:g} years"
    lots.check((), lots.unless(valid, "duration", reason))
    lots.note(
        "single_payment",
        "no coupon, so each is one payment with its market value and modified duration, and its "
        "convexity and key rates are rough",
        valid,
    )
    return stand_ins(value, durations, curve, ids.tolist(), given.today)


def _flows(lots: Positions, ids: Ids, amounts: Floats, given: Conventions) -> Book:
    years = bonds.years_left(lots, given.today)
    past = ~np.isnat(lots["maturity_date"]) & (years <= 0)
    spreads = dict(zip(ids[~past].tolist(), lots["spread"][~past].tolist(), strict=True))
    of_line = [spreads.get(line, np.nan) for line in ids.tolist()]
    same = past | np.isclose(lots["spread"], of_line, equal_nan=True)
    lots.check(
        (),
        lots.unless(
            past | ((years >= 0) & (years <= 200)), "maturity", "must be 0 to 200 years away"
        ),
        lots.unless(np.abs(amounts) <= 1e30, "nominal", "must be under 1e30"),
        lots.unless(same, "spread", "must be the same on all the flows of a line"),
    )
    lots.leave_out(past, "paid by the valuation date")
    book = Book.from_cash_flows(
        years[~past], amounts[~past], ids=ids[~past].tolist(), valuation_date=given.today
    )
    if np.isnan(lots["spread"]).all():
        return book
    return book.with_spreads([spreads[line] for line in book.ids])


def liabilities_of(
    lots: Positions, given: Conventions, curve: Curve, reporting: Reporting
) -> dict[str, Book]:
    """Payments to make, in the reporting currency, by the currency in which they are owed."""
    nominal, codes = lots.amounts["nominal"], lots["currency"]
    amounts = reporting.as_reported(lots, nominal)
    lots.check(
        ("line",), lots.unless((codes != "") | (codes == "").all(), "currency", "a value is needed")
    )
    lots.ask(
        "amounts_in",
        f"owed in another currency, and taken as already converted to {reporting.currency}: "
        f"confirm it with --amounts-in {reporting.currency}, or give --fx FILE",
        reporting.lost(lots, nominal),
    )
    owed = replace(
        lots,
        amounts={**lots.amounts, "nominal": Amount(amounts, amounts)},
        columns={**lots.columns, "currency": Coded.of("", len(lots))},
    )
    whole = codes.renamed(whole_unit)
    books = {
        code: book_of(owed.select(whole == code), given, curve, reporting)
        for code in whole.distinct()
    }
    if sum(present_values(book, curve).sum() for book in books.values()) < 0:
        lots.note(
            "negative_liabilities",
            "WARNING: these liabilities are worth less than nothing, so they count as an asset; "
            "payments to make must be positive amounts",
        )
    return books
