"""How Solvency II classes each lot. The SCR and the projection both go by this."""

import datetime as dt
from typing import NamedTuple

from pdd_native._base.coded import Coded, combinations
from pdd_native.positions import countries
from pdd_native.positions.table import Positions

DEPOSIT = "term deposit: taken as a bond"
UNKNOWN = "its class is not known"

_TYPE1_ZONES = ("1", "2")
_SUPRANATIONAL = "supranational: taken as exempt under article 180(2)"
_EXEMPT = "eea_sovereign"


class _Line(NamedTuple):
    """Columns of `Positions`. `cic` has its four characters, or none."""

    asset_class: str
    category: str
    cic: str
    country: str
    currency: str
    listing_zone: str
    covered: str
    guaranteed: bool
    unlisted: bool
    unit_linked: bool


class _Treatment(NamedTuple):
    asset_class: str
    category: str = ""
    remark: str = ""


def treatments(lots: Positions, home: str, date: dt.date | None) -> tuple[Coded, ...]:
    """Each lot's class and category as `Inventory` has them, and what was assumed to get them."""
    rows, places = combinations(*(lots[name] for name in _Line._fields))
    lines = map(_Line._make, rows)
    found = [_treatment(x._replace(currency=x.currency or home), date) for x in lines]
    return tuple(Coded(words, places) for words in zip(*found, strict=True))


def _treatment(line: _Line, date: dt.date | None) -> _Treatment:
    kind, code = line.asset_class, line.cic[2:]
    if line.unit_linked:
        return _Treatment("unit_linked")
    if kind == "equity":
        return _Treatment(kind, line.category or _equity_type(line))
    if code[:1] == "5" and not line.category:
        return _Treatment("other", remark="structured note: its payoff is not modelled")
    if kind == "deposit":
        return _Treatment("bond", "corporate", DEPOSIT)
    if kind in ("bond", "loan"):
        return _bond(line, date)
    return _Treatment(kind) if kind else _Treatment("other", remark=UNKNOWN)


def _equity_type(line: _Line) -> str:
    """Type 1 is listed in the EEA or the OECD. A CIC starts with the country of listing."""
    if line.unlisted:
        return "type2"
    if line.listing_zone:
        return "type1" if line.listing_zone in _TYPE1_ZONES else "type2"
    if line.cic[:2] in ("", "??", "XV"):
        return ""
    return "type1" if line.cic[:2] in countries.EEA_OR_OECD else "type2"


def _bond(line: _Line, date: dt.date | None) -> _Treatment:
    code, category = line.cic[2:], line.category
    if category == "sovereign" or (not category and code in ("11", "15", "17")):
        return _sovereign(line, date)
    if category == "covered" or (
        not category and (line.covered or code) in ("yes", "16", "26", "27")
    ):
        if line.country and line.country not in countries.EEA:
            return _Treatment(
                "bond", "corporate", "covered bond from outside the EEA: as corporate"
            )
        return _Treatment("bond", "covered")
    regional = category == "regional" or (not category and code in ("13", "14"))
    if (regional and line.country in countries.EXEMPT_REGIONS) or (
        line.guaranteed and line.country in countries.EEA and category in ("", "regional")
    ):
        state = _sovereign(line, date)
        remark = "regional or guaranteed issuer: taken as its State"
        return state._replace(remark=state.remark or remark)
    if category and not regional:
        return _Treatment("bond", category)
    if code == "12":
        return _Treatment("bond", _EXEMPT, _SUPRANATIONAL)
    if regional or (code[:1] == "1" and code != "16"):
        return _Treatment(
            "bond", "corporate", "other public issuer: taken as corporate, not exempt"
        )
    if code[:1] == "6":
        return _Treatment("bond", "securitisation")
    if code == "22":
        return _Treatment("bond", "corporate", "convertible: its equity option is not stressed")
    if line.asset_class == "loan":
        remark = "loan: taken as a bond, with no credit for collateral"
        return _Treatment("bond", "corporate", remark)
    return _Treatment("bond", "corporate" if code else "")


def _sovereign(line: _Line, date: dt.date | None) -> _Treatment:
    """Articles 180(2) and (3) cover a government's debt in its own currency only."""
    if line.country in countries.SUPRANATIONAL:
        return _Treatment("bond", _EXEMPT, _SUPRANATIONAL)
    if not line.country:
        return _Treatment("bond", "corporate", "government of no known country: taken as corporate")
    if not countries.is_own_currency(line.country, line.currency, date):
        return _Treatment("bond", "corporate", "government bond in another currency: as corporate")
    return _Treatment("bond", _EXEMPT if line.country in countries.EEA else "other_sovereign")
