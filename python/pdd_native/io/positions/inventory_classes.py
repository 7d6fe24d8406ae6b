"""Classing the lines of an inventory for Solvency II, from their labels or their CIC."""

import re
from typing import NamedTuple

from pdd_native._base.text import fold, key
from pdd_native.io.positions import countries
from pdd_native.solvency._inventory import CATEGORIES

CATEGORY_NAMES = {
    "corporate": ("corporates", "corporate bond", "corp", "entreprise"),
    "covered": ("covered bond", "obligation securisee", "obligation fonciere", "pfandbrief"),
    "eea_sovereign": ("eea government", "souverain eee"),
    "other_sovereign": ("non-eea sovereign", "non-eea government", "souverain hors eee"),
    "securitisation": ("securitization", "titrisation", "abs"),
    # Which of the two kinds it is follows from its country and currency.
    "sovereign": ("government", "government bond", "govt", "souverain", "souv", "etat"),
    **dict.fromkeys(CATEGORIES["equity"], ()),
}
# Tried in order on a label. A bond fund is a fund, and money market lines are not cash.
_LABELS = (
    (r"unit.?linked|^uc$|unites? de compte", "unit_linked", ""),
    (r"^(?!cash).*\b(?:swaps?|futures?|options?|forwards?|derivatives?|cds)\b", "derivative", ""),
    (r"\b(?:funds?|fonds|opc|opcvm|etf|sicav|fcp|ucits|money market|monetaire)\b", "fund", ""),
    (r"\b(?:deposits?|depots?)\b", "deposit", ""),
    (r"\b(?:covered|pfandbriefe?|securisees?|foncieres)\b", "bond", "covered"),
    (r"\b(?:government|govt|govies|sovereigns?|souv|souveraine?s?|etat)\b", "bond", "sovereign"),
    (r"\b(?:corp|corporates?)\b(?! (?:loan|equit|share))", "bond", "corporate"),
    (r"(?:equit|action).* type ?1$", "equity", "type1"),
    (r"(?:equit|action).* type ?2$|(?:private|unlisted) equit", "equity", "type2"),
    (r"\b(?:equity|equities)\b", "equity", ""),
    (r"\b(?:bonds?|obligations?)\b", "bond", ""),
)
_TYPE1_ZONES = ("1", "2")
DEPOSIT = "term deposit: taken as a bond"
_SUPRANATIONAL = "supranational: taken as exempt under article 180(2)"
_EXEMPT = "eea_sovereign"


class Line(NamedTuple):
    """What a file says of a line. `cic` has its four characters, or none."""

    asset_class: str
    category: str
    cic: str
    country: str
    currency: str
    zone: str
    covered: bool
    unit_linked: bool


class Treatment(NamedTuple):
    asset_class: str
    category: str = ""
    remark: str = ""


def four_characters(cic: str) -> str:
    """'FR21' for 'fr21 - Corporate bond', and '??21' for '21'. Empty if it is no CIC."""
    found = re.match(r"(\w\w)?([\dA-F][\d#])(?!\w)", cic.upper())
    return f"{found[1] or '??'}{found[2]}" if found else ""


def from_label(label: str) -> tuple[str, str]:
    """The class and category that a label such as 'Government bonds' gives; blanks if none."""
    words = fold(label).replace("_", " ")
    found = (named for pattern, *named in _LABELS if re.search(pattern, words))
    kind, category = next(found, ("", ""))
    return kind, category


def is_unit_linked(cell: str) -> bool:
    """C0090 of S.06.02, as a number, a label or a code of the taxonomy."""
    return bool(re.fullmatch(r"10?|1?unitlinked.*|.*x91|y|yes|oui|true", key(cell)))


def treatment(line: Line) -> Treatment:
    if line.unit_linked:
        return Treatment("unit_linked")
    kind, code = line.asset_class, line.cic[2:]
    if kind == "equity":
        return Treatment(kind, line.category or _equity_type(line))
    if code[:1] == "5" and not line.category:
        return Treatment("other", remark="structured note: its payoff is not modelled")
    if kind == "deposit" or code in ("73", "74"):
        return Treatment("bond", "corporate", DEPOSIT)
    if kind in ("bond", "loan"):
        return _bond(line)
    if not kind:
        return Treatment("other", remark="its class is not known")
    return Treatment(kind)


def _equity_type(line: Line) -> str:
    """Type 1 is listed in the EEA or the OECD. A CIC starts with the country of listing."""
    if line.zone:
        return (
            "type1" if line.zone in _TYPE1_ZONES and line.cic[:2] not in ("XL", "XT") else "type2"
        )
    if line.cic[:2] in ("", "??", "XV"):
        return ""
    return "type1" if line.cic[:2] in countries.EEA_OR_OECD else "type2"


def _bond(line: Line) -> Treatment:
    code = line.cic[2:]
    if line.category == "sovereign" or (not line.category and code in ("11", "15", "17")):
        return _sovereign(line)
    if line.category:
        return Treatment("bond", line.category)
    if line.covered or code in ("16", "26", "27"):
        return Treatment("bond", "covered")
    if code == "12":
        return Treatment("bond", _EXEMPT, _SUPRANATIONAL)
    if code[:1] == "1":
        return Treatment("bond", "corporate", "other public issuer: taken as corporate, not exempt")
    if code[:1] == "6":
        return Treatment("bond", "securitisation")
    if code == "22":
        return Treatment("bond", "corporate", "convertible: its equity option is not stressed")
    if line.asset_class == "loan":
        return Treatment(
            "bond", "corporate", "loan: taken as a bond, with no credit for collateral"
        )
    return Treatment("bond", "corporate" if code else "")


def _sovereign(line: Line) -> Treatment:
    """Articles 180(2) and (3) cover a government's debt in its own currency only."""
    if line.country in countries.SUPRANATIONAL:
        return Treatment("bond", _EXEMPT, _SUPRANATIONAL)
    if not line.country:
        return Treatment("bond", "corporate", "government of no known country: taken as corporate")
    if not countries.is_own_currency(line.country, line.currency):
        return Treatment("bond", "corporate", "government bond in another currency: as corporate")
    return Treatment("bond", _EXEMPT if line.country in countries.EEA else "other_sovereign")
