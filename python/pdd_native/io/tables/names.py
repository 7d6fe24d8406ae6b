"""Matching headers and codes whatever their case, accents, spacing and unit."""

import re
from functools import lru_cache

from pdd_native._base.text import fold, key

_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
# PB is participation aux bénéfices as often as points de base.
_UNIT_WORDS = (
    r"[km]?(?:eur|euros?|usd|gbp|chf|€|\$|£)|gbx|pence|%|pct|percent|bps?|(?<=en[\s_])pb|years|annees|ans|"
    r"months|mois|days|jours|thousands|milliers|millions"
)
_TRAILING_UNIT = re.compile(rf"(?:[\s_](?:(?:en|in)[\s_])?(?:{_UNIT_WORDS})|[%€])\s*$")

_CODES = (
    "euros?|eur|usd|gbp|gbx|chf|jpy|cad|aud|sek|nok|dkk|pln|czk|huf|hkd|sgd|cny|zar|zac|ila|pence"
)
_CURRENCY = re.compile(
    rf"(?i)(?:^|[\s_(\[])[km]?({_CODES})[)\]]?\s*$|([€£$])|[(\[](p)[)\]]",
)
_SCALES = {
    "percent": r"\b(?:pct|percent|pourcent|pourcentage)\b",
    "basis points": r"\b(?:bps?|pb|basis points?|points de base)\b",
    "thousands": r"\bk ?(?:€|\$|£|eur|usd|gbp|chf)|[€$£]k\b|\b(?:thousands?|milliers?|000s?|k)\b",
    "millions": r"\bm ?(?:€|\$|£|eur|usd|gbp|chf)|[€$£]m\b|\b(?:millions?|mio|mn|mln)\b",
    "billions": r"\b(?:mds?|mrds?|bn|billions?|milliards?)\b|\bmd(?:eur|usd)",
    "months": r"\b(?:months?|mois)\b",
    "days": r"\b(?:days?|jours?)\b",
}


def without_unit(header: str) -> str:
    return _TRAILING_UNIT.sub("", _BRACKETS.sub("", fold(header)))


def bare_key(header: str) -> str:
    """The key of a header without its unit: 'Coupon (%)' gives 'coupon'."""
    return key(without_unit(header))


def header_code(header: str) -> str:
    """The key of the code in a reporting template's header: 'c0040', 'tpt19', or nothing."""
    if column := re.search(r"(?<![A-Za-z\d])C0\d{3}(?!\d)", header):
        return column[0].lower()
    numbered = re.match(r"(\d{1,4}[a-z]?)(?:_[A-Za-z]{3}|\W+[A-Za-z]{3,} [A-Za-z])", header)
    return f"tpt{numbered[1]}" if numbered else ""


@lru_cache(maxsize=4096)
def header_keys(header: str) -> frozenset[str]:
    """Every key under which a header may be known."""
    return frozenset((key(header), bare_key(header), header_code(header))) - {""}


def header_unit(header: str) -> str | None:
    """The unit that a header states, if it changes what the numbers mean."""
    text = fold(header)
    words = " ".join([*_BRACKETS.findall(text), *_TRAILING_UNIT.findall(text)]).replace("_", " ")
    if "%" in text:
        return "percent"
    return next((unit for unit, pattern in _SCALES.items() if re.search(pattern, words)), None)


def header_currency(header: str) -> str:
    """The currency that a header states, as it is written: 'GBp' in 'Close (GBp)'. Or nothing."""
    stated = _CURRENCY.search(header)
    return next(filter(None, stated.groups())) if stated else ""
