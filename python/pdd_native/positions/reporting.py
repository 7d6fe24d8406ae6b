"""One rule for currencies: which one the results are in, and how each amount gets there."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pdd_native._base import log
from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.currencies import EURO, Rates, whole_unit
from pdd_native._base.errors import InputError
from pdd_native._base.text import listing
from pdd_native.positions.table import Amount, Positions, first

UNSAID = (
    "the file does not say whether the amounts of foreign lines are in their own currency or "
    "converted"
)


@dataclass(frozen=True)
class Reporting:
    """The currency of the results, and the rates that lead to it."""

    currency: str
    rates: Rates = field(default_factory=Rates)

    @classmethod
    def of(cls, files: Sequence[Positions], asked: str | None, rates: Rates) -> "Reporting":
        """The currency asked for; else the file's own; else its lines' only one; else the euro."""
        stated = sorted({code for lots in files for code in _distinct(lots, "reporting_currency")})
        held = sorted({code for lots in files for code in currencies_of(lots)})
        if asked is not None:
            currency, why = asked, "as asked"
        elif len(stated) > 1 and not rates.source:
            advice = "give --portfolio NAME, or --fx FILE"
            raise files[0].error(f"its portfolios report in {listing(stated)}; {advice}")
        elif len(stated) == 1:
            currency, why = stated[0], "as the file says"
        elif len(held) == 1 and not rates.source:
            currency, why = held[0], "like every line"
        else:
            currency, why = EURO, "by default" if held else "since the file names no currency"
        advice = "" if asked else " (--currency CODE gives another)"
        log.note("reporting_currency", f"amounts are reported in {currency}, {why}{advice}")
        return cls(currency, rates)

    def foreign(self, lots: Positions) -> Mask:
        return Coded.of(lots["currency"]).each(lambda x: whole_unit(x) not in ("", self.currency))

    def convert(self, lots: Positions, amount: Amount) -> Floats:
        """NaN where it is not given, or where a rate is missing."""
        local = amount.local * self.rates.factors(lots["currency"], self.currency)
        converted = amount.converted * self.rates.factors(lots["converted_in"], self.currency)
        return np.where(self.foreign(lots), first(converted, local), first(local, converted))

    def nominals(self, lots: Positions, values: Floats) -> Floats:
        """Failing a rate, a bond's value in its own currency and its converted one imply it."""
        nominal, local = lots.amounts["nominal"], lots.amounts["value"].local
        implied = nominal.local * values / np.where(local == 0, np.nan, local)
        return first(self.convert(lots, nominal), implied)

    def lost(self, lots: Positions, amount: Amount) -> Mask:
        """The lots whose amount is given, but for which a rate is missing."""
        return np.isnan(self.convert(lots, amount)) & ~np.isnan(amount.as_given)

    def require(self, lots: Positions, *amounts: Amount, advice: str = "") -> None:
        """Refuse amounts that cannot be brought to the reporting currency."""
        for amount in amounts:
            if (lost := self.lost(lots, amount)).any():
                given = np.where(np.isnan(amount.converted), lots["currency"], lots["converted_in"])
                codes = np.unique(given[lost]).tolist()
                other = f"; if they are in {self.currency} already, give --amounts-in "
                raise InputError(
                    f"{lots.name}, row {lots.rows[lost][0]}: amounts in {listing(codes)} and in "
                    f"{self.currency} cannot be added up: "
                    f"{advice}{self.rates.lacking([*codes, self.currency])}"
                    + (other + self.currency if amount.unsaid else "")
                )

    def as_reported(self, lots: Positions, amount: Amount) -> Floats:
        """Converted; or, with no rates to convert by, as given if its currency is unsaid."""
        if not amount.unsaid or self.rates.source:
            self.require(lots, amount)
        return first(self.convert(lots, amount), amount.as_given)

    def ask(self, lots: Positions, *topics: str) -> None:
        """Put up for review each rival reading, and the values that were taken as converted."""
        log.tell(
            *(note for note, _ in lots.doubts((*topics, "currency" * bool(self.rates.source))))
        )
        lots.ask(
            "amounts_in",
            f"{UNSAID}, and they are taken as in {self.currency}: confirm it with --amounts-in "
            f"{self.currency}, or give --fx FILE to convert them",
            self.lost(lots, lots.amounts["value"]),
        )


def currencies_of(lots: Positions, *, stated_first: bool = False) -> list[str]:
    """The lines' own currencies, pence counting as pounds; or those that their values are in."""
    stated = _distinct(lots, "reporting_currency") if stated_first else []
    return stated or sorted(set(map(whole_unit, _distinct(lots, "currency"))))


def _distinct(lots: Positions, name: str) -> list[str]:
    return [code for code in lots[name].distinct() if code]
