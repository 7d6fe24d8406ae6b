"""Currencies, their hundredths such as pence, and closing rates against the euro."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pdd_native._base.checks import Floats

EURO = "EUR"
_HUNDREDTHS = {"GBp": "GBP", "ZAc": "ZAR", "ILa": "ILS", "USc": "USD"}
_SPELLINGS = {
    **dict.fromkeys(("€", "EURO", "EUROS"), EURO),
    **dict.fromkeys(("GBX", "PENCE", "P"), "GBp"),
    **{"£": "GBP", "US$": "USD", "¥": "JPY", "ZAC": "ZAc", "ZAX": "ZAc", "ILA": "ILa"},
    **{"USX": "USc", "USC": "USc", "$": "USD"},
}


@lru_cache(maxsize=256)
def currency_code(text: str) -> str:
    """'eur' and '€' as EUR. Case matters only in GBp, which is pence."""
    text = text.strip()
    return text if text in _HUNDREDTHS else _SPELLINGS.get(text.upper(), text.upper())


def whole_unit(code: str) -> str:
    return _HUNDREDTHS.get(code, code)


def in_whole_units(code: str) -> float:
    return 0.01 if code in _HUNDREDTHS else 1.0


@dataclass(frozen=True)
class Rates:
    """Units of each currency for one euro on `date`. `source` names where they come from."""

    per_euro: Mapping[str, float] = field(default_factory=dict)
    date: dt.date | None = None
    source: str = ""

    def factor(self, source: str, target: str) -> float:
        """What turns an amount in one currency into another; NaN if a rate is missing."""
        if not source or not target:
            return 1.0
        ratio = in_whole_units(source) / in_whole_units(target)
        source, target = whole_unit(source), whole_unit(target)
        if source == target:
            return ratio
        rates = {**self.per_euro, EURO: 1.0}
        return ratio * rates.get(target, np.nan) / rates.get(source, np.nan)

    def factors(self, sources: Sequence[str], targets: Sequence[str]) -> Floats:
        pairs = list(zip(sources, targets, strict=True))
        known = {pair: self.factor(*pair) for pair in set(pairs)}
        return np.array([known[pair] for pair in pairs])

    def lacking(self, codes: Sequence[str]) -> str:
        """What to do about currencies that have no rate."""
        names = ", ".join(sorted({whole_unit(code) for code in codes} - {"", EURO, *self.per_euro}))
        if self.source:
            return f"{self.source} has no rate for {names} in the week up to {self.date}"
        return f"give the closing rates of {names} with --fx FILE (the ECB's history file will do)"
