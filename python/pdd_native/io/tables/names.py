"""Matching headers and codes whatever their case, accents, spacing and unit."""

import re
import unicodedata
from functools import lru_cache

_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_UNIT_WORDS = (
    r"[km]?(?:eur|euros?|usd|gbp|chf|€|\$|£)|%|pct|percent|bps?|pb|years|annees|ans|months|mois|"
    r"days|jours|thousands|milliers|millions"
)
_TRAILING_UNIT = re.compile(rf"(?:[\s_](?:(?:en|in)[\s_])?(?:{_UNIT_WORDS})|[%€])\s*$")

_SCALES = {
    "percent": r"\b(?:pct|percent|pourcent|pourcentage)\b",
    "basis points": r"\b(?:bps?|pb|basis points?|points de base)\b",
    "thousands": r"\bk ?(?:€|\$|£|eur|usd|gbp|chf)|[€$£]k\b|\b(?:thousands?|milliers?|000s?|k)\b",
    "millions": r"\bm ?(?:€|\$|£|eur|usd|gbp|chf)|[€$£]m\b|\b(?:millions?|mio|mn|mln)\b",
    "billions": r"\b(?:mds?|mrds?|bn|billions?|milliards?)\b|\bmd(?:eur|usd)",
    "months": r"\b(?:months?|mois)\b",
    "days": r"\b(?:days?|jours?)\b",
}


def fold(text: str) -> str:
    """Lower case without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Letters and digits only, so that 'Valeur de marché' equals 'valeur_de_marche'."""
    return "".join(c for c in fold(text) if c.isalnum())


def bare_key(header: str) -> str:
    """The key of a header without its unit: 'Coupon (%)' gives 'coupon'."""
    return key(_TRAILING_UNIT.sub("", _BRACKETS.sub("", fold(header))))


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
