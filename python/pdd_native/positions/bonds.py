"""Lots that have terms, as a `Book`. Valuations, the SCR and projections all start from here."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Mask
from pdd_native.positions.findings import Finding
from pdd_native.positions.table import Positions, first
from pdd_native.rates import Book
from pdd_native.rates._spreads import LONGEST_DURATION

PERPETUAL_YEARS = 100
_AS_BULLETS = ("", "inflation_linked", "step_up")
# Few floaters pay this much over their index.
_LARGEST_USUAL_MARGIN = 0.02


@dataclass(frozen=True)
class Conventions:
    """What the user says of the lines that do not say it themselves."""

    today: dt.date | None
    frequency: int | None = None
    day_count: str | None = None


def has_maturity(lots: Positions) -> Mask:
    return np.asarray(~np.isnan(lots["maturity"]) | ~np.isnat(lots["maturity_date"]))


def dates_need(lots: Positions, today: dt.date | None) -> Finding:
    undated = np.isnat(lots["maturity_date"]) | (today is not None)
    fault = lots.unless(undated, "maturity", "a date needs a valuation date: give --date")
    return replace(fault, listed=False)


def maturity_dates(lots: Positions, today: dt.date | None) -> NDArray[np.datetime64]:
    """Reporting templates date a perpetual bond 9999-12-31."""
    dates: NDArray[np.datetime64] = lots["maturity_date"]
    perpetual = dates >= np.datetime64("9999-01-01")
    if today is None or not perpetual.any():
        return dates
    text = f"perpetual, so valued as if repaid in {PERPETUAL_YEARS} years"
    lots.note("perpetual", text, perpetual)
    return np.where(perpetual, np.datetime64(f"{today.year + PERPETUAL_YEARS}-12-31"), dates)


def years_left(lots: Positions, today: dt.date | None) -> Floats:
    days = maturity_dates(lots, today) - np.datetime64(today or "NaT", "D")
    return first(lots["maturity"], days / np.timedelta64(365, "D"))


def durations(lots: Positions, today: dt.date | None) -> Floats:
    """Modified durations. The time to maturity, which is longer, stands in for a missing one."""
    text = "no coupon and no duration, so the time to maturity is taken for it"
    lots.note("duration_assumed", text, np.isnan(lots["duration"]) & has_maturity(lots))
    return first(lots["duration"], np.clip(years_left(lots, today), 0, LONGEST_DURATION))


def instruments(lots: Positions, given: Conventions, **others: Any) -> Book:
    """Every lot as a line. `others` are further arguments of `Book`."""
    dates, kind = maturity_dates(lots, given.today), lots["kind"]
    dated = ~np.isnat(dates)
    maturity: NDArray[Any] = dates if dated.all() else lots["maturity"]
    if dated.any() and not dated.all():
        maturity = np.where(dated, dates.astype(object), lots["maturity"].astype(object))
    starts = np.where(dated, lots["start_date"], np.datetime64("NaT", "D"))
    with lots.by_row():
        book = Book(
            coupon=np.nan_to_num(lots["coupon"]),
            maturity=maturity,
            valuation_date=given.today,
            kind=kind.renamed(lambda x: "bullet" if x in _AS_BULLETS else x),
            frequency=first(lots["frequency"], np.array(float(given.frequency or 1))),
            day_count=lots["day_count"].otherwise(given.day_count or "ACT/ACT"),
            start_date=starts,
            fixing=lots["fixing"],
            redemption=lots["redemption"],
            **others,
        )
    _note_defaults(lots, dated, given)
    note_simplified(lots)
    lots.note("matured", "matured, so worth nothing", book.maturity <= 0)
    text = "interest starts after the valuation date, and earlier coupons are not counted"
    lots.note("late_start", text, starts > np.datetime64(given.today or "NaT", "D"))
    ask_margins(lots)
    return book


def ask_margins(lots: Positions) -> None:
    lots.ask(
        "floater_margin",
        "the coupon of a floating line is taken as its margin, and this one looks like a whole "
        "coupon; give the margin in a column 'floating_margin'",
        (lots["kind"] == "floating")
        & np.isnan(lots["fixing"])
        & (lots["coupon"] > _LARGEST_USUAL_MARGIN),
    )


def note_simplified(lots: Positions) -> None:
    varying = lots["kind"].isin(*_AS_BULLETS[1:])
    lots.note("coupon_held", "valued as if today's coupon were fixed", varying)
    lots.note("option_ignored", "valued without their call or put", ~np.isnat(lots["call_date"]))


def _note_defaults(lots: Positions, dated: Mask, given: Conventions) -> None:
    if given.frequency is None and (dated & np.isnan(lots["frequency"])).any():
        text = "coupons taken as yearly where no frequency is given (--frequency gives another)"
        lots.note("frequency_assumed", text)
    if given.day_count is None and (dated & (lots["day_count"] == "")).any():
        text = "ACT/ACT taken where no day count is given (--day-count gives another)"
        lots.note("day_count_assumed", text)
    if (~dated & ~np.isnat(lots["start_date"])).any():
        lots.note(
            "remaining_term",
            f"WARNING: {lots.headers['maturity']!r} is taken as the time left, not as the time "
            f"from {lots.headers['start_date']!r}; for original terms, give maturity dates",
        )
