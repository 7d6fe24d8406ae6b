"""Which countries are in the EEA and the OECD, and what their own currency is."""

import datetime as dt
import re

from pdd_native._base.text import key

_EURO_AREA = {
    "AT": "Austria,Autriche",
    "BE": "Belgium,Belgique",
    "BG": "Bulgaria,Bulgarie",
    "CY": "Cyprus,Chypre",
    "DE": "Germany,Allemagne,Deutschland",
    "EE": "Estonia,Estonie",
    "ES": "Spain,Espagne",
    "FI": "Finland,Finlande",
    "FR": "France",
    "GR": "Greece,Grece",
    "HR": "Croatia,Croatie",
    "IE": "Ireland,Irlande",
    "IT": "Italy,Italie",
    "LT": "Lithuania,Lituanie",
    "LU": "Luxembourg",
    "LV": "Latvia,Lettonie",
    "MT": "Malta,Malte",
    "NL": "Netherlands,Pays-Bas",
    "PT": "Portugal",
    "SI": "Slovenia,Slovenie",
    "SK": "Slovakia,Slovaquie",
}
_REST_OF_EEA = {
    "CZ": "Czechia,Czech Republic,Tchequie",
    "DK": "Denmark,Danemark",
    "HU": "Hungary,Hongrie",
    "IS": "Iceland,Islande",
    "LI": "Liechtenstein",
    "NO": "Norway,Norvege",
    "PL": "Poland,Pologne",
    "RO": "Romania,Roumanie",
    "SE": "Sweden,Suede",
}
_REST_OF_OECD = {
    "AU": "Australia,Australie",
    "CA": "Canada",
    "CH": "Switzerland,Suisse",
    "CL": "Chile,Chili",
    "CO": "Colombia,Colombie",
    "CR": "Costa Rica",
    "GB": "United Kingdom,Royaume-Uni,UK",
    "IL": "Israel",
    "JP": "Japan,Japon",
    "KR": "South Korea,Korea,Korea Republic of,Coree du Sud",
    "MX": "Mexico,Mexique",
    "NZ": "New Zealand,Nouvelle-Zelande",
    "TR": "Turkey,Turkiye,Turquie",
    "US": "United States,United States of America,USA,Etats-Unis",
}
_JOINED = {"EE": 2011, "LV": 2014, "LT": 2015, "HR": 2023, "BG": 2026}
# The reporting templates' own codes.
_SUPRANATIONAL = {"XA": "Supranational issuers", "EU": "European Union Institutions"}
_CODE_OF = {
    key(name): code
    for code, names in (_EURO_AREA | _REST_OF_EEA | _REST_OF_OECD | _SUPRANATIONAL).items()
    for name in names.split(",")
}

EEA = frozenset(_EURO_AREA | _REST_OF_EEA)
EEA_OR_OECD = EEA | frozenset(_REST_OF_OECD)
SUPRANATIONAL = frozenset(_SUPRANATIONAL)
# Regulation 2015/2011 takes these countries' regions and communes for their State. It lists only
# some of Portugal's, which therefore need the template's flag of a guarantee.
EXEMPT_REGIONS = frozenset(
    ("AT", "BE", "DE", "DK", "ES", "FI", "FR", "LI", "LT", "LU", "NL", "PL", "SE")
)


def country_code(text: str) -> str:
    """'FR' for 'FR', 'France' or 's2c_GA:FR'. Empty if the name is not known."""
    coded = re.fullmatch(r"(?:\w+:)?([A-Z]{2})(?: - .*)?", text.strip().upper())
    return _CODE_OF.get(key(text)) or (coded[1] if coded else "")


def is_own_currency(country: str, currency: str, date: dt.date | None) -> bool:
    """A national currency's code starts with its country's."""
    joined = country in _EURO_AREA and (date or dt.date.max).year >= _JOINED.get(country, 0)
    shared = "EUR" if joined else {"LI": "CHF"}.get(country)
    return currency == shared or (bool(country) and currency[:2] == country)
