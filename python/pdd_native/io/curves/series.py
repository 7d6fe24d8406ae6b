"""What the name of a series of rates says: its maturity, and what kind of rate it is."""

import re
from dataclasses import dataclass
from typing import Literal

from pdd_native._base.text import fold
from pdd_native.io.tables.dates import term_in_years

CurveKind = Literal["zero", "par", "par-semiannual", "forward", "instantaneous-forward"]
KIND_NAMES: dict[CurveKind, str] = {
    "zero": "zero rates",
    "par": "par yields, with yearly coupons",
    "par-semiannual": "par yields, with half-yearly coupons",
    "forward": "forward rates from each maturity to the next",
    "instantaneous-forward": "instantaneous forward rates",
}

# Publishers' codes, with the years in one unit of their number.
_CODES = (
    (r"^zc(\d{3,4})yr$", 0.01),  # Bank of Canada: ZC025YR is a quarter of a year
    (r"\.r(\d\d)xx\.", 1.0),  # Bundesbank
    (r"\.r(\d{3})x\.", 0.1),
    (r"^(?:dgs|gs|sven(?:py|y|f)|threef[yf])(\d+)$", 1.0),  # FRED and the Federal Reserve
    (r"riflgfcy(\d\d)_", 1.0),
    (r"riflgfcm(\d\d)_", 1 / 12),
    (r"(?:\b|moy)tec[ _]?(\d+)\b", 1.0),  # Banque de France
)
_YEARS = "years?|yrs?|y|annees?|ans?|jahren?|j(?=$|\\W)"
_MONTHS = "months?|mths?|mos?|mois|monaten?|m"
_UNITS = {
    _YEARS: 1.0,
    _MONTHS: 1 / 12,
    "weeks?|wks?|w|semaines?": 7 / 365,
    "days?|jours?|d": 1 / 365,
}
_NUMBER = r"(?<!\d)(?<!\d[.,])(\d{1,3}(?:[.,]\d+)?)"
_TERMS = (
    (rf"{_NUMBER}[\s_-]*(?:{_YEARS})[\s_-]*(\d\d?)[\s_-]*(?:{_MONTHS})(?![a-z\d])", 1.0),
    (r"(?<![a-z\d])y(\d{1,3})(?:_m(\d\d?))?$", 1.0),
    (r"(?<![a-z\d])m(\d{1,3})$", 1 / 12),
    *((rf"{_NUMBER}[\s_-]*(?:{words})(?![a-z\d])", size) for words, size in _UNITS.items()),
    (rf"^(?:rate|taux|zero|spot|zc|tzc|maturity|maturite|mat|year|x)[\s_]?{_NUMBER}$", 1.0),
)
_NOT_RATES = (
    r"discount|actualisation|deflat|price|prix|(?<![a-z])df(?![a-z])|_flags$|spread|ecart|volatil|"
    r"^t\d+y\d+[ym]$|^sven1f|\dyto\d"
)

# Tried in order: the first that matches tells the kind.
_KINDS: tuple[tuple[CurveKind, str], ...] = (
    ("instantaneous-forward", r"instantane|ins_fwd|(?<![a-z])if_\d+[ym]|^(?:svenf|threeff)\d"),
    (
        "forward",
        r"(?<!ultimate )forwards?(?![a-z])|(?<![a-z])fwds?(?![a-z])|taux a terme|terminzins",
    ),
    (
        "par-semiannual",
        r"^(?:dgs|gs|svenpy)\d|riflgfc|^bc_\d|^bd\.cdn\.|treasury.*constant maturity",
    ),
    ("zero", r"zero|spot|(?<![a-z])(?:t?zc|sr_\d|sveny|threefy)|\.zst\."),
    (
        "par",
        r"(?<![a-z])(?:par[ _]?(?:yields?|rates?|curve)|au[ _]pair|swaps?)(?![a-z])|"
        r"(?:^|\d )par\W*$|(?<![a-z])py_\d|\.zar\.|(?:\b|moy)tec[ _]?\d|echeance constante",
    ),
)
# The ECB's, the Federal Reserve's, the Bank of Canada's and the Bank of England's fitted curves.
_CONTINUOUS = (
    r"continuous(?:ly)? compound|continuous rate|taux continu|sv_c_ym|^sveny\d|^zc\d{3,4}yr$|"
    r"^uk .*spot curve"
)
# Codes of publishers who always write percent.
_PERCENT = (
    r"sv_c_ym|\.r\d\d[\dx]x\.|^(?:dgs|sven(?:py|y|f))\d|"
    r"riflgfc|moytec|^bd\.cdn\.|^uk .*curve"
)
_REAL = r"(?<![a-z])(?:real|reel|inflation|breakeven|tips)(?![a-z])"


@dataclass(frozen=True)
class Series:
    """A maturity in years, and what is left of the name without it."""

    years: float
    family: str


def bare_term(text: str) -> float | None:
    """A name that is a maturity and no more: '10', '3 Mo', '5Y (%)'."""
    words = re.sub(r"\(?%\)?", "", text).strip()
    if re.fullmatch(r"\d{1,5}([.,]\d+)?", words):
        number = float(words.replace(",", "."))
        return number if number < 1000 else None
    return term_in_years(words)


def series_of(text: str) -> Series | None:
    """The maturity inside a name such as 'rate_10y', 'DGS3MO' or '... 10-year spot rate'."""
    if (years := bare_term(text)) is not None:
        return Series(years, "")
    words = fold(text).strip()
    if not may_be_rates(words):
        return None
    for pattern, size in (*_CODES, *_TERMS):
        if found := re.search(pattern, words):
            months = float(found[2] or 0) if found.re.groups > 1 else 0.0
            years = round(float(found[1].replace(",", ".")) * size + months / 12, 12)
            return Series(years, _family(words))
    return None


def _family(words: str) -> str:
    for pattern, _ in _TERMS[:-1]:
        words = re.sub(pattern, " ", words)
    return " ".join(re.sub(r"[\d_.,]+(?![a-z\d])|\d+$", " ", words).split()).strip(" -_")


def may_be_rates(name: str) -> bool:
    return not re.search(_NOT_RATES, fold(name))


def kind_of(text: str) -> CurveKind | None:
    """The kind of rate that a header or a title names, if any."""
    words = fold(text).strip()
    return next((kind for kind, pattern in _KINDS if re.search(pattern, words)), None)


def group_of(text: str) -> str:
    """What keeps a series out of a curve of others: its kind, and being linked to inflation."""
    real = "real" if re.search(_REAL, fold(text)) else ""
    return f"{real} {kind_of(text) or ''}".strip()


def says_percent(text: str) -> bool:
    return bool(re.search(_PERCENT, fold(text).strip()))


def says_continuous(text: str) -> bool:
    return bool(re.search(_CONTINUOUS, fold(text).strip()))
