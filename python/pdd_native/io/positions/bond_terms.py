"""The terms of bonds and loans, from the columns of a book or of an inventory."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import key, listing
from pdd_native.io.positions import bond_amounts, tripartite, vocabulary
from pdd_native.io.positions.shared import by_row, coupon_field
from pdd_native.io.positions.vocabulary import optional as optional
from pdd_native.io.tables import terms
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Table
from pdd_native.rates import Book
from pdd_native.rates._spreads import LONGEST_DURATION

NOMINAL = vocabulary.NOMINAL.also(
    *bond_amounts.PER_UNIT_HEADERS,
    *("outstanding principal", "principal balance", "outstanding", "current upb", "face amount"),
    *("montant nominal", "nominalwert", "nominale", "nennbetrag", "restschuld"),
    *("out prncp", "loan balance", "loan amount", "loan amnt"),
)
COUPON = vocabulary.COUPON.also("int rate", "note rate", "taux nominal", "taux d'interet", "zins")
MATURITY = vocabulary.MATURITY.preferring(
    "remaining term", "remaining maturity", "residual maturity", "duree residuelle", "restlaufzeit"
).also("years to maturity", "months to maturity", "loan term", "end date", "endfalligkeit", "duree")
DURATION = optional(
    "duration",
    "number",
    "modified duration,mod duration,sensibilite,TPT 90,C0360,duration modifiee",
)
COLUMNS = (
    vocabulary.COUPON_BESIDE_AMOUNT,
    optional("kind", "text", "amortisation,amortissement,profil,amortization,tilgung,tilgungsart"),
    optional("type", "text", "type"),
    optional(
        "frequency",
        "text",
        "frequence,periodicite,freq,TPT 38,coupon frequency,payment frequency,zinsfrequenz",
    ),
    optional("day_count", "text", "basis,base,base de calcul,day count convention,zinsmethode"),
    optional("start_date", "date", "accrual date,date de jouissance,issue date,date d'emission"),
    optional("fixing", "rate", "fixing"),
    vocabulary.REDEMPTION,
    vocabulary.QUANTITY,
    *tripartite.COLUMNS,
)
_KINDS = {
    "bullet": ("in fine", "fixed", "fixe", "taux fixe", "bond", "obligation", "endfallig"),
    "amortising": (
        *("amortizing", "linear", "lineaire", "constant amortisation", "amortissement constant"),
        *("amortissable", "ratentilgung"),
    ),
    "annuity": ("annuite", "annuites", "annuite constante", "annuites constantes", "annuitat"),
    "zero": ("zero coupon", "zc", "nullkupon"),
    "floating": ("float", "floater", "floating rate", "frn", "variable", "taux variable"),
    "payer_swap": ("swap", "payer", "swap payeur"),
    "receiver_swap": ("receiver", "swap receveur"),
    "flows": ("flow", "cash flow", "cash flows", "flux"),
}
_DAY_COUNTS = {
    "ACT/ACT": (
        *("act/act icma", "act/act isma", "actual/actual", "actual/actual icma", "exact/exact"),
        "actual/actual isma",
    ),
    "30/360": ("bond basis", "30/360 bond basis", "30/360 isda", "30a/360"),
    "ACT/360": ("actual/360", "exact/360", "a/360"),
    "ACT/365F": ("act/365", "act/365 fixed", "actual/365", "actual/365 fixed", "exact/365"),
    "30E/360": ("eurobond basis", "30/360 european", "30/360 icma", "30/360 isma", "isma 30/360"),
    "30/360 US": ("30u/360", "us 30/360", "30/360 sia", "30us/360"),
    "ACT/ACT ISDA": ("actual/actual isda", "exact/exact isda", "act/365 isda"),
}
_FREQUENCIES = {
    key(word): count
    for count, words in {
        1: ("annual", "annually", "yearly", "annuel", "annuelle", "1Y", "12M", "jahrlich"),
        2: ("semiannual", "semiannually", "half-yearly", "semestriel", "semestrielle", "6M"),
        4: ("quarterly", "trimestriel", "trimestrielle", "3M", "vierteljahrlich"),
        12: ("monthly", "mensuel", "mensuelle", "1M", "monatlich"),
    }.items()
    for word in words
} | {"halbjahrlich": 2}
_VARIANTS = {
    "maturity": tuple(f"maturity_{unit}" for unit in terms.PER_YEAR),
    "nominal": ("unit_nominal", "total_nominal"),
    "spread": ("spread_bp",),
}


@dataclass(frozen=True)
class Conventions:
    """What the user said of the lines, beyond what the file holds.

    `variants` has, by field, the answer given with an option such as `--column maturity_months=`.
    """

    today: dt.date | None
    frequency: int | None
    day_count: str | None
    variants: dict[str, str | None]

    @classmethod
    def of(
        cls, date: Any, frequency: int | None, day_count: str | None, options: ReadOptions | None
    ) -> tuple["Conventions", ReadOptions]:
        """The checked arguments, and the options to read the file with."""
        today = None if date is None else checks.day("valuation_date", date)
        if frequency is not None and frequency not in (1, 2, 4, 12):
            raise InputError(f"frequency must be 1, 2, 4 or 12 payments a year, got {frequency!r}")
        if day_count is not None:
            codes = {key(w): code for code, words in _DAY_COUNTS.items() for w in (code, *words)}
            known = codes.get(key(str(day_count)), day_count)
            day_count = checks.choice("day count", known, _DAY_COUNTS)
        variants, options = {}, options or ReadOptions()
        for field, names in _VARIANTS.items():
            options, variants[field] = terms.stated_by_option(options, field, names)
        return cls(today, frequency, day_count, variants), options

    def for_table(self, table: Table) -> "Conventions":
        """With the variants that are this file's, and the file's own date if none was given."""
        met = {f: v if terms.variant_met(table, f, v) else None for f, v in self.variants.items()}
        return replace(self, today=tripartite.valuation_date(table, self.today), variants=met)

    def or_dated(self, date: dt.date | None) -> "Conventions":
        """With this valuation date, if neither the user nor the file gave one."""
        return replace(self, today=self.today or date)


def instruments(
    table: Table, kinds: NDArray[np.str_], conventions: Conventions, **others: Any
) -> Book:
    """Every row as a line. `others` are further arguments of `Book`."""
    today = conventions.today
    table.require(~table.blank("maturity"), "maturity", "a value is needed")
    years, dates = maturities(table, "maturity", conventions)
    dated = ~np.isnat(dates)
    maturity: NDArray[Any] = dates if dated.all() else years
    if dated.any() and not dated.all():
        maturity = np.where(dated, dates.astype(object), years.astype(object))
    coupon = coupon_field(table)
    table.require(~table.blank(coupon) | (kinds == "zero"), coupon, "a value is needed")
    no_date = np.datetime64("NaT", "D")
    starts = np.where(dated, table.get("start_date", no_date), no_date)
    _note_defaults(table, dated, conventions)
    columns = {
        "coupon": tripartite.rates(table, coupon),
        "kind": kinds,
        "frequency": _frequencies(table, conventions.frequency or 1),
        "day_count": table.choice("day_count", _DAY_COUNTS, conventions.day_count or "ACT/ACT"),
        "start_date": starts,
        "fixing": table.get("fixing", np.nan),
        "redemption": table.get("redemption", 1.0),
    }
    columns |= tripartite.floating_terms(table, columns)
    with by_row(table):
        book = Book(maturity=maturity, valuation_date=today, **columns, **others)
    late = starts > np.datetime64(today or "NaT", "D")
    for lines, what in (
        (book.maturity <= 0, "matured, so worth nothing"),
        (late, "interest starts after the valuation date, and earlier coupons are not counted"),
    ):
        if lines.any():
            table.note(
                "bond_terms", f"{what}: {listing([book.ids[i] for i in np.flatnonzero(lines)], 5)}"
            )
    return book


def _note_defaults(table: Table, dated: NDArray[np.bool_], conventions: Conventions) -> None:
    if conventions.frequency is None and (dated & table.blank("frequency")).any():
        table.note(
            "frequency_assumed",
            "coupons taken as yearly where no frequency is given (--frequency gives another)",
        )
    if conventions.day_count is None and (dated & table.blank("day_count")).any():
        table.note(
            "day_count_assumed",
            "ACT/ACT taken where no day count is given (--day-count gives another)",
        )
    if (~dated & ~table.blank("start_date")).any():
        table.note(
            "remaining_term",
            f"WARNING: {table.header('maturity')!r} is taken as the time left, not as the time "
            f"from {table.header('start_date')!r}; for original terms, give maturity dates",
        )


def maturities(
    table: Table, name: str, conventions: Conventions, *, of_flows: bool = False
) -> tuple[Floats, NDArray[np.datetime64]]:
    """Years (NaN at dates) and dates (NaT at years)."""
    variant = conventions.variants["maturity"] if name == "maturity" else None
    unit = variant.removeprefix("maturity_") if variant else terms.own_unit(table, name)
    plain = terms.plain_numbers(table, name)
    if plain and unit in ("months", "days"):
        years = terms.in_years(table, name, unit)
        table.require(~np.isnan(years), name, "a value is needed")
        return years, np.full(len(table), np.datetime64("NaT", "D"))
    if plain and unit is None and not of_flows and not any(map(readings, table.sample(name))):
        _require_plausible_years(table, terms.in_years(table, name, "years"))
    years, dates = table.years_or_dates(name)
    if conventions.today is None:
        table.require(np.isnat(dates), name, "a date needs a valuation date: give --date")
    return years, tripartite.without_perpetuals(table, dates, conventions.today)


def _require_plausible_years(table: Table, years: Floats) -> None:
    """Loan tapes count their terms in months, and seldom say so."""
    known, header = years[~np.isnan(years)], table.header("maturity")
    whole, longest, typical = (known == np.rint(known)).all(), known.max(), np.median(known)
    # 'maturity' is the documented column of years; any other header could be in any unit.
    open_unit = whole and key(header) != "maturity"
    of_loans = open_unit and re.search("term|duree|laufzeit", key(header)) is not None
    half_years = len(known) > 1 and longest >= 24 and not (known % 6).any()
    if (
        longest > 200
        or terms.look_like_months(known)
        or (open_unit and (typical > 35 or longest > 100))
        or (of_loans and (half_years or longest > 40))
    ):
        raise terms.unit_question(table, "maturity", years, "maturity")
    if (whole and typical > 35) or (open_unit and longest > 30) or (of_loans and longest >= 12):
        table.note(
            "unit_read",
            f"{header!r} read as years, up to {longest:g} (if months, give --column "
            f'"maturity_months={header}")',
        )


def durations(table: Table, conventions: Conventions) -> Floats:
    """Modified durations. The time to maturity, which is longer, stands in for a missing one."""
    found: Floats = table.get("duration", np.nan)
    lacking = np.isnan(found) & ~table.blank("maturity")
    if lacking.any():
        part = table.select(lacking)
        years, dates = maturities(part, "maturity", conventions)
        days = (dates - np.datetime64(conventions.today or "NaT", "D")) / np.timedelta64(1, "D")
        found[lacking] = np.clip(np.where(np.isnat(dates), years, days / 365), 0, LONGEST_DURATION)
        rows = listing([f"row {row}" for row in part.rows], 5)
        table.note(
            "duration_assumed",
            f"no coupon and no duration, so the time to maturity is taken for it: {rows}",
        )
    return found


def kinds_of(table: Table) -> NDArray[np.str_]:
    name = "kind"
    if name not in table and "type" in table:
        # A column named "type" may as well hold sovereign and corporate.
        known = {key(word) for code, words in _KINDS.items() for word in (code, *words)}
        if any(key(cell) in known for cell in np.unique(table["type"]).tolist()):
            name = "type"
        else:
            table.note(
                "kind_assumed",
                f"column {table.header('type')!r} names no kind: lines are taken as bullets",
            )
    if any(key(cell) == "swap" for cell in np.unique(table.get(name, "")).tolist()):
        table.note(
            "swap_side", "'swap' taken to pay the fixed rate; write receiver_swap for the opposite"
        )
    return table.choice(name, _KINDS, "bullet")


def _frequencies(table: Table, default: int) -> Floats:
    def count(cell: str) -> float:
        with suppress(ValueError):
            return float(cell.replace(",", "."))
        return _FREQUENCIES.get(key(cell), np.nan) if cell else default

    counts: Floats = read_each(table.get("frequency", ""), count, float)
    counts = tripartite.usual_frequencies(table, counts, default)
    table.require(np.isin(counts, (1, 2, 4, 12)), "frequency", "must be 1, 2, 4 or 12 a year")
    return counts


def distinct_ids(table: Table) -> list[str]:
    """Lots of one bond may share an id; results need to tell them apart."""
    ids: list[str] = table.get("id", "").tolist()
    if len(set(ids) - {""}) == len(ids):
        return ids
    seen: set[str] = set()
    repeated = []
    for at, label in enumerate(ids):
        if not label:
            ids[at] = f"row {table.rows[at]}"
        elif label in seen:
            ids[at] = f"{label} (row {table.rows[at]})"
            repeated.append(ids[at])
        seen.add(label)
    if repeated:
        table.note(
            "repeated_ids", f"repeated ids are kept as separate lines: {listing(repeated, 5)}"
        )
    return ids
