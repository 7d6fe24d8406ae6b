"""Life tables, as the law, INSEE and actuaries lay them out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.columns import LineError
from pdd_native._base.errors import InputError
from pdd_native._base.log import note, note_unused
from pdd_native._base.text import fold, key, listing
from pdd_native.alm import Mortality
from pdd_native.alm._inputs.rows import Words
from pdd_native.io.alm.columns import AGE, GENERATION, SEX, SEXES, joined
from pdd_native.io.tables.grid import LEVEL_SEPARATOR
from pdd_native.io.tables.headers import is_value
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table

_KEYS = (
    Column("age", "text", (*AGE, "x", "age x", "age exact", "age revolu"), required=False),
    SEX,
    GENERATION,
    Column("period", "text", ("year", "annee", "periode", "calendar year"), required=False),
    Column("table", "id", ("mortality_table", "cd_table", "num_tab_mort"), required=False),
)
_MEASURES = {
    "qx": r"(?<![a-z])q\W?x(?![a-z])|quotient|taux.de.mortalite|tx.mort|mortality.rate|probabilit",
    "lx": r"(?<![a-z])[ls]\W?x(?![a-z])|surviv",
    "other": r"(?<![a-z])[admet]\W?x(?![a-z])|esperance|expectancy|deces|deaths",
}
_SEX_OF = {key(word): sex for sex, words in SEXES.items() for word in (sex, *words)}
_SEX_OF |= {"th": "M", "tgh": "M", "tf": "F", "tgf": "F"}  # the French tables' initials
_SEX_OF |= {"males": "M", "masculin": "M", "females": "F", "feminin": "F"}
_BOTH_SEXES = r"ensemble|both|unisex|deux sexes"
_AGE = re.compile(
    r"(?:age ?)?(\d{1,3})(?:\.0)? ?(?:ans?|years?)? ?(?:\+|et plus|ou plus|and over)?"
)
_YEAR = re.compile(r"(?<!\d)(?:18|19|20|21)\d\d(?!\d)")
_OLDEST_LIKELY = 100


class _Cells(NamedTuple):
    """One entry a figure, with its row of the table and its header for messages."""

    value: Floats
    age: Floats
    sex: Words
    generation: Floats
    table: Words
    row: NDArray[np.intp]
    header: Words

    def where(self, keep: NDArray[np.bool_]) -> _Cells:
        return _Cells(*(column[keep] for column in cast(tuple[Any, ...], self)))


def read_mortality(source: Source, *, options: ReadOptions | None = None) -> Mortality:
    """Read life tables, by age or by generation.

    Parameters
    ----------
    source : path or data frame
        `age` and either `lx` or `qx`, with optional `sex`, `generation` and `table`. Or `age`
        and one column a sex or a year of birth, as TH 00-02 and TGH 05 are published. Or INSEE's
        tables, with ages down or across. A workbook may have one sheet a sex.
    options : ReadOptions, optional
        How to read what the file leaves open.

    Returns
    -------
    Mortality

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"age": [99, 100], "TH": [1000, 600], "TF": [4000, 3000]})
    >>> io.read_mortality(frame).qx.round(6).tolist()
    [0.4, 0.25, 1.0, 1.0]
    """
    options = options or ReadOptions()
    document = Document(source, options, "mortality")
    sheets = _sheets_by_sex(document)
    if not sheets:
        mortality = _read(document, options, lone=True)
    else:
        parts = {}
        for sex, document.sheet in sheets.items():
            parts[sex] = _read(document, options, lone=False)
        text = f"read {sheets['M']} for men and {sheets['F']} for women"
        note("sheet_chosen", text, source=document.name)
        mortality = joined(parts, "sex")
    if (oldest := mortality.age.max()) < _OLDEST_LIKELY:
        text = f"WARNING: it stops at age {oldest:g}, whose rate serves for all later ages"
        note("table_ends_early", text, source=document.name)
    return mortality


def _sex_in(text: str) -> str:
    """The one sex that a header, a title or a name speaks of; or nothing."""
    words = re.findall(r"[a-z]+", fold(text))
    # A lone letter counts in 'qx H', and not in a sentence.
    found = {_SEX_OF[x] for x in words if x in _SEX_OF and (len(x) > 1 or len(words) < 3)}
    return found.pop() if len(found) == 1 else ""


def _sheets_by_sex(document: Document) -> dict[str, str]:
    """A workbook's sheet for each sex, if it has just one of each and none was asked for."""
    names = document.workbook.sheets if document.workbook and not document.sheet else []
    sexes = list(map(_sex_in, names))
    if sexes.count("M") == sexes.count("F") == 1:
        return {sex: names[sexes.index(sex)] for sex in "MF"}
    if "M" in sexes and "F" in sexes:
        raise InputError(
            f"{document.name}: several sheets could be meant ({listing(names, 20)}); in the run "
            'file, write mortality = { M = "FILE#SHEET", F = "FILE#SHEET" }'
        )
    return {}


def _read(document: Document, options: ReadOptions, *, lone: bool) -> Mortality:
    asked = [Column(x, "fraction") for x in ("qx", "lx") if x in map(key, options.columns)]
    table = _last_period(read_table(document, (*_KEYS, *asked[:1]), options, wide=True))
    ages = {header: age for header in table.others if (age := _age_in(header)) is not None}
    across = "age" not in table and len(ages) > 1
    if asked:
        field, headers = asked[0].name, [asked[0].name]
    elif across:
        field, headers = _measure(" ".join((*ages, *table.title))), list(ages)
    else:
        field, headers = _columns_of_figures(table)
    age_column = "age" if "age" in table or across else table.others[0]
    note_unused(table.name, [x for x in table.others if x not in (*headers, age_column)])
    if len(headers) == 1:
        table = table.leave_out(table.blank(headers[0]), "no figure")
    cells = _cells(table, headers, ages if across else None, age_column)
    scale = _scale(" ".join((*map(table.header, headers), *table.title)))
    if field not in ("qx", "lx"):
        field = "lx" if (cells.value > 1).any() and scale == 1 else "qx"
        table.note("unit_read", f"values read as {field}")
    if lone and not any(cells.sex) and (sex := _sex_in(" ".join((table.name, *table.title)))):
        text = f"WARNING: it looks like a table for {'men' if sex == 'M' else 'women'}"
        table.note("one_sex", f"{text}, and serves both sexes unless it is given for one")
    cells = _from_the_first_survivor(cells) if field == "lx" else cells
    qx, lx = (cells.value / scale, None) if field == "qx" else (None, cells.value)
    try:
        return Mortality(
            cells.age, qx, lx=lx, sex=cells.sex, generation=cells.generation, table=cells.table
        )
    except LineError as error:
        row, header = int(cells.row[error.line]), str(cells.header[error.line])
        raise table.error(f"{error.field} {error.problem}", row, header) from None


def _last_period(table: Table) -> Table:
    """Calendar years are not generations. The latest stands for today's mortality."""
    if "period" not in table or "generation" in table:
        return table
    found = [_YEAR.findall(text) for text in table.get("period", "").tolist()]
    table.require([bool(years) for years in found], "period", "must be a calendar year")
    years = np.array([int(each[-1]) for each in found])
    if np.ptp(years):
        text = f"took {years.max()}, the last of its years, which are not years of birth"
        table.note("last_period", text)
    return table.select(years == years.max())


def _columns_of_figures(table: Table) -> tuple[str, list[str]]:
    """What they measure, if they say, and their headers. Rates come before survivors."""
    if "age" not in table and not (table.others and _counts_ages(table.sample(table.others[0]))):
        raise table.error(
            f"no column 'age' among {listing(table.others)}; if it has another name, give "
            "--column age=HEADER"
        )
    others = table.others["age" not in table :]
    numeric = [x for x in others if any(map(is_value, table.sample(x)))]
    # In a full life table, Lx beside lx counts the years lived.
    numeric = [x for x in numeric if x != "Lx" or "lx" not in numeric]
    unsaid = [x for x in numeric if not _measure(x)]
    labelled = [
        x for x in unsaid if _sex_in(x) or _YEAR.search(x) or re.search(_BOTH_SEXES, fold(x))
    ]
    for field in ("qx", "lx"):
        if headers := [x for x in numeric if _measure(x) == field]:
            return field, [x for x in numeric if x in headers or x in labelled]
    if not labelled and len(unsaid) != 1:
        raise table.error(
            f"no column 'lx' or 'qx' among {listing(others)}; give --column lx=HEADER for "
            "survivors, or --column qx=HEADER for rates"
        )
    return "", labelled or unsaid


def _cells(
    table: Table, headers: Sequence[str], ages: dict[str, float] | None, age_column: str
) -> _Cells:
    """Blank cells are ages that a table does not cover."""
    values = table.block(headers, "fraction", "qx")
    row, column = np.nonzero(~np.isnan(values))
    if not len(row):
        raise table.error("no figures")
    if ages is None:
        found = [_age_in(text) for text in table.parse(age_column, "text").tolist()]
        table.require([x is not None for x in found], age_column, "must be one age, in whole years")
        age = np.array(found, float)[row]
    else:
        age = np.array(list(ages.values()))[column]
    # Beside a sex, as in 'TH 2000-2002', a year names the table and not a generation.
    sexes = [_sex_in(table.header(x)) if x not in table else "" for x in headers]
    several = len(headers) > len(set(sexes))
    years = [_YEAR.findall(x) if several or x.isdigit() else [] for x in headers]
    born = np.array([float(x[-1]) if x and ages is None else np.nan for x in years])[column]
    return _Cells(
        value=values[row, column],
        age=age,
        sex=np.where(
            np.array(sexes)[column] != "",
            np.array(sexes)[column],
            table.choice("sex", SEXES, "")[row],
        ),
        generation=np.where(np.isnan(born), table.get("generation", np.nan)[row], born),
        table=table.get("table", "")[row],
        row=row,
        header=np.array(headers)[column],
    )


def _from_the_first_survivor(cells: _Cells) -> _Cells:
    """Published tables put 0 at the ages that a generation had passed when they were drawn up."""
    labels = np.column_stack([cells.table, cells.sex, cells.generation.astype(str)])
    series = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    first = np.full(series.max() + 1, np.inf)
    np.minimum.at(first, series, np.where(cells.value != 0, cells.age, np.inf))
    return cells.where(cells.age >= first[series]) if np.isfinite(first).any() else cells


def _measure(text: str) -> str:
    return next((name for name, words in _MEASURES.items() if re.search(words, fold(text))), "")


def _scale(text: str) -> float:
    """Rates may be 'pour 100 000' or 'per 1,000'."""
    if "‰" in text or re.search(r"pour mille|per thousand", fold(text)):
        return 1000.0
    found = re.search(r"(?:pour|per|sur|p\.)[\s_]?(10{0,2}(?:[\s.,_]?000)+)(?!\d)", fold(text))
    return float(re.sub(r"\D", "", found[1])) if found else 1.0


def _age_in(text: str) -> float | None:
    found = _AGE.fullmatch(fold(text.rpartition(LEVEL_SEPARATOR)[2]).strip())
    return float(found[1]) if found else None


def _counts_ages(cells: Sequence[str]) -> bool:
    ages = np.array([_age_in(cell) for cell in cells], float)
    return len(ages) > 1 and bool((np.diff(ages) == 1).all())
