"""Currencies, their hundredths such as pence, and closing rates against the euro."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded

EURO = "EUR"
_HUNDREDTHS = {"GBp": "GBP", "ZAc": "ZAR", "ILa": "ILS", "USc": "USD"}
_SPELLINGS = {
    **dict.fromkeys(("€", "EURO", "EUROS"), EURO),
    **dict.fromkeys(("GBX", "PENCE", "P"), "GBp"),
    **{"£": "GBP", "US$": "USD", "¥": "JPY", "ZAC": "ZAc", "ZAX": "ZAc", "ILA": "ILa"},
    **{"USX": "USc", "USC": "USc", "$": "USD"},
}


# ISO 4217, with the codes lately withdrawn and the offshore yuan.
_CODES = frozenset(
    """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP
    BYN BZD CAD CDF CHF CLF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP
    GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS
    KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LTL LVL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR
    MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF
    SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD
    TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XAG XAU XCD XCG XDR XOF XPF YER ZAR ZMW ZWG
    ZWL""".split()  # noqa: SIM905
)


@lru_cache(maxsize=256)
def currency_code(text: str) -> str:
    """EUR for 'eur', '€', 'EUR - Euro' or a filing's 's2c_CU:EUR'. GBp and GBX are pence."""
    coded = re.match(r"(?:\w+:)?([A-Za-z]{3})(?:$|\s*[-(])", text := text.strip(" .,;*"))
    text = coded[1] if coded else text
    return text if text in _HUNDREDTHS else _SPELLINGS.get(text.upper(), text.upper())


def is_currency(code: str) -> bool:
    return whole_unit(code) in _CODES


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

    def factors(self, sources: Coded | ArrayLike, targets: Coded | ArrayLike) -> Floats:
        """`factor` line by line. Either side may be one currency for all."""
        sources, targets = Coded.of(sources), Coded.of(targets)
        if sources is targets:
            return np.ones(len(sources))
        table = np.array([self.factor(a, b) for a in sources.words for b in targets.words], float)
        if len(targets.words) == 1:
            return table.take(sources.places)
        return table.take(sources.places * len(targets.words) + targets.places)

    def lacking(self, codes: Sequence[str]) -> str:
        """What to do about currencies that have no rate."""
        names = ", ".join(sorted({whole_unit(code) for code in codes} - {"", EURO, *self.per_euro}))
        if self.source:
            return f"{self.source} has no rate for {names}" + (
                f" in the week up to {self.date}" if self.date else ""
            )
        return f"give the closing rates of {names} with --fx FILE (the ECB's history file will do)"
