"""What each line is exposed to, whatever the regime, and what was assumed to say so."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.errors import InputError
from pdd_native._base.text import listing, spelling
from pdd_native.rates import Book, Curve, Shocks
from pdd_native.rates._book import KINDS, native_book
from pdd_native.rates._builders import Stresser
from pdd_native.rates._curve import native_curve
from pdd_native.rates._spreads import LONGEST_DURATION, is_unusual, stand_ins
from pdd_native.solvency._inventory import Inventory

# Durations are rounded as the tables print them, so that a line's stress can be checked by hand.
DURATION_DECIMALS = 4
_DAYS_TO_A_RESET = 5
CASH = "cash: currency risk only, the rest being counterparty risk"
LINKER = "inflation-linked: its inflation is in its spread, which is therefore low"
# Most treatments follow from the rules. These two mean that the data may be wrong.
NO_SPREAD = "no spread gives its value: one payment, at its duration or maturity"
UNUSUAL_SPREAD = "spread under -3% or over 20%: check its value and nominal"


class Review:
    """The lines whose treatment rests on an assumption, by reason."""

    def __init__(self, inventory: Inventory) -> None:
        self.lines: dict[str, NDArray[np.intp]] = {}
        remarks = inventory._text["remark"]
        for remark in filter(None, remarks.distinct()):
            self.add(remarks == remark, remark)

    def add(self, lines: Mask | NDArray[np.intp], reason: str) -> None:
        found = np.flatnonzero(lines) if lines.dtype == bool else np.sort(lines.astype(np.intp))
        if len(found):
            self.lines[reason] = found


@dataclass(frozen=True)
class Exposures:
    """One entry a line: the assets, then the liabilities, whose values are negative.

    `category` is how the line is stressed: as a kind of bond or of equity, as "property", or not
    at all if it is blank. `counted` is False for lines that are left out altogether. `currency` is
    tidied.
    """

    ids: tuple[str, ...]
    asset_class: Coded
    value: Floats
    category: Coded
    currency: Coded
    canton: Coded
    credit_step: Floats
    duration: Floats
    spread: Floats
    counted: Mask
    issuer: NDArray[np.intp]
    issuer_names: list[str]
    payers: list[tuple[NDArray[np.intp], Stresser, float]]

    def of(self, *categories: str) -> Mask:
        return self.category.isin(*categories)

    @cached_property
    def held(self) -> Floats:
        """What a fall in value applies to. A short position gains nothing from it."""
        return np.where(self.of(""), 0.0, np.maximum(self.value, 0))

    def times(self) -> Floats:
        """Every time at which an asset or a liability pays."""
        return np.unique(np.concatenate([[], *(pricer.times() for _, pricer, _ in self.payers)]))

    def rate_losses(self, shocks: Shocks) -> Floats:
        """Shocks by lines."""
        losses = np.zeros((len(shocks), len(self.ids)))
        for lines, pricer, sign in self.payers:
            for row, changes in zip(losses, pricer.matrix(shocks), strict=True):
                row[lines] = 0.0 - sign * changes
        return losses


def exposures_of(
    inventory: Inventory,
    curve: Curve,
    liabilities: Mapping[str, Book],
    review: Review,
    leave_out_derivatives: bool,
    threads: int | None,
) -> Exposures:
    counted = _counted(inventory, review, leave_out_derivatives)
    category = _categories(inventory, review)
    duration, spread, payers = _bonds(inventory, curve, review, threads)
    issuer, names = _issuers(inventory, category, review)
    home = inventory.reporting_currency
    kind, currency = inventory._text["asset_class"], inventory._text["currency"].otherwise(home)
    foreign = (kind == "bond") & (currency != home)
    review.add(foreign, "bond in a foreign currency: shocked on the one curve given")

    ids, values, currencies = list(inventory.ids), [inventory.market_value], [currency]
    for code, book in liabilities.items():
        pricer = Stresser(book, curve, threads)
        payers.append((len(ids) + np.arange(len(book)), pricer, -1.0))
        prefix = "liability" if code == home else f"{code} liability"
        ids += [f"{prefix} {label}" for label in book.ids]
        values.append(-pricer.present_values())
        currencies.append(Coded.of(code, len(book)))

    def extended(column: Any, filler: Any) -> Any:
        more = np.full(len(ids) - len(inventory), filler)
        is_text = isinstance(column, Coded)
        return Coded.stacked([column, Coded.of(more)]) if is_text else np.append(column, more)

    return Exposures(
        ids=tuple(ids),
        asset_class=extended(kind, "liability"),
        value=np.concatenate(values),
        category=extended(category, ""),
        currency=Coded.stacked(currencies).tidied(),
        canton=extended(inventory._text["canton"], ""),
        credit_step=extended(inventory.credit_step, np.nan),
        duration=extended(duration, np.nan),
        spread=extended(spread, np.nan),
        counted=extended(counted, True),
        issuer=extended(issuer, -1),
        issuer_names=names,
        payers=payers,
    )


def _counted(inventory: Inventory, review: Review, leave_out_derivatives: bool) -> Mask:
    kind = inventory._text["asset_class"]
    derivative, linked = kind == "derivative", kind == "unit_linked"
    if derivative.any() and not leave_out_derivatives:
        lines = np.flatnonzero(derivative)
        shown = [f"{inventory.ids[i]} ({inventory.market_value[i]:z,.2f})" for i in lines[:10]]
        more = f" and {len(lines) - 10:,} more" if len(lines) > 10 else ""
        raise InputError(
            "the risk of a derivative cannot be told from its market value: "
            f"{listing(shown, 10)}{more}. Replace each by the positions that it stands for, or "
            "give --leave-out-derivatives to go on without"
        )
    review.add(derivative, "derivative: left out, with the risk that it adds or hedges")
    review.add(linked, "unit-linked: left out, as the policyholders bear its risk")
    return np.asarray(~derivative & ~linked)


def _categories(inventory: Inventory, review: Review) -> Coded:
    kind, category = inventory._text["asset_class"], inventory._text["category"]
    blank, value = category == "", inventory.market_value
    category = category.replaced(kind == "property", "property")
    for lines, taken, reason in (
        (blank & (kind == "bond"), "corporate", "bond with no category: taken as corporate"),
        (blank & (kind == "equity"), "type2", "equity of no known type: taken as type 2"),
        (kind == "fund", "type2", "fund, not looked through: taken as type 2 equity"),
        ((kind == "other") & (value > 0), "type2", "other asset: taken as type 2 equity"),
        (kind == "cash", "", CASH),
        ((kind == "other") & (value < 0), "", "other amount owed: currency risk only"),
    ):
        category = category.replaced(lines, taken)
        review.add(lines, reason)
    review.add(category == "securitisation", "securitisation: given the highest spread stress")
    review.add((category != "") & (value < 0), "short position: no gain counted when prices fall")
    return category


def _bonds(
    inventory: Inventory, curve: Curve, review: Review, threads: int | None
) -> tuple[Floats, Floats, list[tuple[NDArray[np.intp], Stresser, float]]]:
    """Each bond's modified duration and spread, and the pricers of their payments."""
    is_bond = inventory._text["asset_class"] == "bond"
    duration = np.where(is_bond, inventory.duration, np.nan)
    spread, payers = np.full(len(inventory), np.nan), []
    book, lines = inventory.bonds, inventory._bond_lines
    by_duration = is_bond.copy()
    by_duration[lines] = False
    review.add(by_duration, "bond with no coupon given: one payment, at its duration")
    if book is not None and len(book):
        # Bonds that pay on the same days are much quicker to value one after another.
        order = np.argsort(book.maturity + 1000.0 * book.frequency)
        lines = lines[order]
        book = _with_fixings(book._lines(order), curve, lines, review)
        values = inventory.market_value[lines]
        solved = Stresser(book, curve, threads).implied_spreads(values)
        own = _modified_durations(book, values, curve, threads)
        found = ~np.isnan(solved + own)
        if not found.all():
            lost = lines[~found]
            # The time left is the longest that the duration can be.
            left = np.clip(book.maturity[~found], 0, LONGEST_DURATION)
            usable = (duration[lost] >= 0) & (duration[lost] <= LONGEST_DURATION)
            duration[lost], by_duration[lost] = np.where(usable, duration[lost], left), True
            review.add(lost, NO_SPREAD)
            book = book._lines(np.flatnonzero(found))
        lines = lines[found]
        duration[lines], spread[lines] = own[found], solved[found]
        review.add(is_unusual(spread) & (inventory._text["remark"] != LINKER), UNUSUAL_SPREAD)
        payers.append((lines, Stresser(book._with(spread=solved[found]), curve, threads), 1.0))
    if by_duration.any():
        values = inventory.market_value[by_duration]
        singles = stand_ins(values, duration[by_duration], curve, None, None)
        payers.append((np.flatnonzero(by_duration), Stresser(singles, curve, threads), 1.0))
    return duration.round(DURATION_DECIMALS), spread, payers


def _with_fixings(book: Book, curve: Curve, lines: NDArray[np.intp], review: Review) -> Book:
    """The running coupon is set already. Left to move with a shock, it would gain from a rise."""
    unfixed = (book._kind == KINDS.index("floating")) & np.isnan(book.fixing)
    periods = 1 / book.frequency
    running = (
        np.abs(book.maturity - periods * np.rint(book.maturity / periods)) > _DAYS_TO_A_RESET / 365
    )
    if not (unfixed := unfixed & running).any():
        return book
    review.add(lines[unfixed], "floater with no fixing: its running coupon is set at today's rate")
    rates = np.expm1(curve.zero_rate(periods, compounding="continuous") * periods) / periods
    return book._with(fixing=np.where(unfixed, rates, book.fixing))


def _modified_durations(book: Book, values: Floats, curve: Curve, threads: int | None) -> Floats:
    """At each line's own yield, with its payments held fixed; NaN if it has no single yield.

    For a floating line that is the duration of the fixed-rate bond with the same coupons, which is
    what article 176(2) asks for.
    """
    native, how = native_book(book), (native_curve(curve), checks.threads(threads))
    yields, failed = _core.rates.yield_from_dirty_price(native, values, *how)
    durations = _core.rates.measures_from_yield(native, np.nan_to_num(yields), *how)[2]
    return np.where(failed != 0, np.nan, durations)


def _issuers(
    inventory: Inventory, category: Coded, review: Review
) -> tuple[NDArray[np.intp], list[str]]:
    """Each line's issuer as a number, and the names. Case, accents and spaces are ignored."""
    labels = inventory._text["issuer"]
    exposed, unnamed = ~category.isin("", "eea_sovereign", "property"), labels == ""
    review.add(unnamed & exposed, "no issuer: a name by itself, which may hide a concentration")
    if unnamed.any():
        labels = labels.replaced(unnamed, Coded(inventory.ids, np.arange(len(inventory))))
    firsts = np.full(len(labels.words), len(labels))
    np.minimum.at(firsts, labels.places, np.arange(len(labels)))
    order = np.argsort(firsts)[: np.count_nonzero(firsts < len(labels))]
    names, numbers, seen = labels.words[order], np.zeros(len(firsts), np.intp), dict[str, int]()
    earliest = list(map(seen.setdefault, map(spelling, names), range(len(names))))
    kept, numbers[order] = np.unique(earliest, return_inverse=True)
    return labels.by_line(numbers), names[kept].tolist()
