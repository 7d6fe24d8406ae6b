"""Columns of terms whose unit the header states in its own way, or does not state at all."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note_applied
from pdd_native._base.text import fold, key
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Table

PER_YEAR = {"years": 1.0, "months": 12.0, "days": 365.0}
_UNIT_WORDS = {
    "months": r"months?|mois|monaten?|mths?|mos?|m",
    "days": r"days?|jours?|tagen?",
    "years": r"years?|yrs?|annees?|ans?|jahren?|y|mat res",
}


def stated_by_option(
    options: ReadOptions | None, field: str, variants: Sequence[str]
) -> tuple[ReadOptions, str | None]:
    """Turn `--column maturity_months=term` into `--column maturity=term`, and name the variant.

    A variant is a field's name with its unit or meaning. It is how a user answers a question that
    the file leaves open.
    """
    options = options or ReadOptions()
    given = [(v, name) for v in variants for name in options.columns if key(name) == key(v)]
    if len(given) > 1:
        raise InputError(f"give --column {given[0][0]} or --column {given[1][0]}, not both")
    if not given:
        return options, None
    variant, name = given[0]
    columns = {other: header for other, header in options.columns.items() if other != name}
    return replace(options, columns=columns | {field: options.columns[name]}), variant


def variant_met(table: Table, field: str, variant: str | None) -> bool:
    """Whether this file has the column that the variant was given for. It may be another file's."""
    met = variant is not None and key(table.options.columns[field]) == key(table.header(field))
    if met and variant:
        note_applied("columns", variant)
    return met


def unit_of(header: str) -> str | None:
    """The unit of time that a header names anywhere: 'Mois', 'nb_jours', 'TermMonths'."""
    words = re.sub(r"[^a-z]+", " ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    return next(
        (u for u, names in _UNIT_WORDS.items() if re.search(rf"\b(?:{names})\b", words)), None
    )


def plain_numbers(table: Table, name: str) -> bool:
    """Whether a column holds bare numbers, and not terms such as 3M or dates."""
    cells = table.sample(name)
    return bool(cells) and all(re.fullmatch(r"[-+]?\d{1,5}(?:[.,]\d*)?", cell) for cell in cells)


def in_years(table: Table, name: str, unit: str) -> Floats:
    """A column of bare numbers of some unit. Blank cells give NaN."""
    years: Floats = table.block([name], "number", name)[:, 0] / PER_YEAR[unit]
    return years


def own_unit(table: Table, name: str) -> str | None:
    """The unit that a column's header states."""
    stated = header_unit(table.header(name))
    return stated if stated in PER_YEAR else unit_of(table.header(name))


def look_like_months(terms: Floats) -> bool:
    """Whether whole numbers step as months do, by quarters or half-years: 24, 36, 60, 120."""
    long = np.unique(terms[terms > 12])
    whole = (terms == np.rint(terms)).all()
    # Terms of 30 and 60 years step by six too.
    telling = np.isin(terms, (12, 24, 36, 48, 72, 84, 96, 180)).any()
    stepped = len(long) > 1 and not (long % (3 if len(long) > 5 else 6)).any()
    return bool(whole and telling and stepped and long[-1] >= 36)


def unit_question(table: Table, name: str, terms: Floats, field: str) -> InputError:
    """The error for terms that are implausible as years. `field` starts the variants' names."""
    longest, header = int(np.nanargmax(terms)), table.header(name)
    return table.error(
        f"{terms[longest]:g} would be {terms[longest]:g} years, and the header gives no unit; give "
        f'--column "{field}_months={header}", or the same with {field}_days or {field}_years',
        longest,
        name,
    )
