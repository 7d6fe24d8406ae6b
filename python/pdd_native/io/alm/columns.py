"""What the tables of a projection share: common columns, and checks on their cells."""

import dataclasses
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded
from pdd_native._base.log import note
from pdd_native._base.text import fold, key, spelling
from pdd_native.alm._inputs.rows import Rows, Words
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.table import Column, Table
from pdd_native.positions.assets import FUND_INDICES

_Rows = TypeVar("_Rows", bound=Rows)
CLASS_NAMES = {
    "equity": ("equities", "action", "actions", "shares", "share", "stock", "stocks", "aktien"),
    "property": ("immobilier", "immo", "real estate", "immeuble", "sci", "scpi", "immobilien"),
    "bond": ("bonds", "obligation", "obligations", "oblig", "fixed income", "anleihen", "renten"),
    "cash": (
        "tresorerie",
        "treso",
        "monetaire",
        "liquidites",
        "money market",
        "especes",
        "deposit",
        "depot",
        "disponibilites",
    ),
}
CANTON = POSITIONS["canton"].column()
AGE = ("age", "age assure", "age atteint", "age moyen")
SEX = Column("sex", "text", ("sexe", "cd_asse_sexe", "gender", "genre"), required=False)
SEXES = {
    "M": ("H", "homme", "hommes", "male", "men", "1"),
    "F": ("femme", "femmes", "female", "women", "2"),
}
GENERATION = Column(
    "generation", "integer", ("gen", "annee de naissance", "birth year"), required=False
)
YEAR = ("period", "annee", "periode")
SCENARIO = ("simulation", "num_scenario", "num_sim", "sim", "trial", "path")


def index_name(name: str) -> str:
    """ACTION and IMMOBILIER are the indices that equity and property follow by default."""
    if name in FUND_INDICES.values():
        return name
    spelled = ((code, map(key, (code, *words))) for code, words in CLASS_NAMES.items())
    return next((code for code, words in spelled if key(name) in words), name)


def joined(parts: Mapping[str, _Rows], column: str) -> _Rows:
    """One table, whose `column` holds the name of each row's part. A lone part may have none."""
    first = next(iter(parts.values()))
    if "" in parts:
        return first
    columns = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts.values()])
        for field in dataclasses.fields(first)
    }
    columns[column] = np.repeat(list(parts), [len(part) for part in parts.values()])
    return type(first)(**columns)


def renamed(names: Words, rename: Callable[[str], str]) -> Words:
    return np.array(Coded.of(names).renamed(rename))


def cantons_of(table: Table, known: Collection[str]) -> Words:
    """Spelled as in the assets, whatever their case, accents or final point here."""

    def as_in_assets(name: str) -> str:
        for form in (str.casefold, spelling):
            if len(alike := [other for other in known if form(other) == form(name)]) == 1:
                if alike[0].casefold() != name.casefold():
                    table.note(
                        "respelled", f"WARNING: canton {name!r} taken as the assets' {alike[0]!r}"
                    )
                return alike[0]
        return name

    return renamed(table.get("canton", ""), as_in_assets)


def note_similar_cantons(names: Iterable[str]) -> None:
    """Across files, as `positions.note_similar` does within one."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(spelling(name), name)) != name:
            note(
                "similar_labels",
                f"WARNING: the assets hold both {name!r} and {other!r}, as two cantons; "
                "use one spelling if they are the same",
            )


def note_not_modelled(table: Table, effects: dict[str, str]) -> None:
    """Warn of each field that holds something other than zero, and say what is missing."""
    for name, effect in effects.items():
        if name in table and table.get(name, 0.0).any():
            table.note("not_modelled", f"WARNING: {table.header(name)!r} is not applied: {effect}")


def require_one_currency(table: Table) -> None:
    currency = np.char.upper(table.get("currency", ""))
    table.require(
        np.isin(currency, ["", *currency[currency != ""][:1]]),
        "currency",
        "amounts in two currencies cannot be added: convert them all to the assets' currency",
    )


def states_unit(table: Table, name: str) -> bool:
    """Whether the header or the user says if a column is in percent."""
    asked = table.options.rate_unit
    by_option = name in asked if isinstance(asked, Mapping) else asked is not None
    return by_option or header_unit(table.header(name)) is not None


def require_decimals(table: Table, name: str, most: float) -> None:
    """Refuse a rate over `most`. Which rows are in percent cannot be told from their sizes."""
    if name in table and not states_unit(table, name):
        table.require(
            np.abs(table.get(name, 0.0)) <= most,
            name,
            f"must be a decimal (0.03 for 3%) of at most {most:g}; if the whole column is in "
            f"percent, give --rate-unit {name}=percent",
        )


def require_plausible_years(table: Table, name: str, years: Floats, usual: float) -> None:
    """Terms that are mostly over `usual` and state no unit may well be months."""
    header = table.header(name)
    stated = re.search(r"(?<![a-z])(years?|ans?|annees?|months?|mois|days?|jours?)\b", fold(header))
    if stated or not (years > usual).any() or np.nanmedian(years) <= usual:
        return
    if not any(re.search("[A-Za-z]", cell) for cell in table.sample(name)):
        row = int(np.nanargmax(years))
        raise table.error(
            f"{years[row]:g} may be years or months: name the column '{header} (years)' or "
            f"'{header} (months)'",
            row,
            name,
        )
