"""The ways in which files lay out curves: maturities down or across, named or dated."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import polars as pl

from pdd_native import _checks
from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native.io import eiopa, log
from pdd_native.io.log import listing, quoted
from pdd_native.io.tables.dates import readings, term_in_years
from pdd_native.io.tables.names import bare_key, fold, key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table

CurveKind = Literal["zero", "par", "par-semiannual"]

_MATURITY = (
    *("maturite", "maturities", "maturites", "tenor", "term", "terme", "echeance", "duree"),
    *("pillar", "pilier", "years", "year", "annees", "annee", "horizon", "time", "mat", "t"),
)
_ZERO = ("taux", "zero rate", "zero", "spot rate", "spot", "tzc", "taux zc", "taux zero coupon")
_QUOTED = ("par yield", "par rate", "par", "taux au pair", "swap rate", "taux swap", "yield")
_NAME = ("curve", "courbe", "cd_choc_s2_gse", "shock", "choc", "country", "pays", "currency")
_COLUMNS = (
    Column("maturity", "tenor", _MATURITY, required=False),
    Column("rate", "rate", (*_ZERO, "rates", *_QUOTED), required=False),
    Column("name", "id", _NAME, required=False),
    Column("date", "date", ("dates", "jour", "curve date", "observation date"), required=False),
)
_UNSHOCKED = ("central", "base", "baseline")
_PAR = r"(?<![a-z])(?:par[ _]?(?:yields?|rates?|curve)|au[ _]pair|swaps?)(?![a-z])|^par\W*$"
_NOT_RATES = r"discount|actualisation|deflat|forward|price|prix|^df$"


@dataclass(frozen=True)
class Quotes:
    """One curve as a file has it; NaN marks a missing rate."""

    name: str
    date: dt.date | None
    maturities: Floats
    rates: Floats


@dataclass(frozen=True)
class CurveFile:
    """Every curve of a file. `default` names the one to take when none is asked for."""

    name: str
    curves: list[Quotes]
    kind: CurveKind
    default: str | None = None
    annual: bool = False


def load_curves(
    source: Source, name: str | None, kind: CurveKind | None, options: ReadOptions | None
) -> CurveFile:
    if kind is not None:
        _checks.choice("kind", kind, get_args(CurveKind))
    options = options or ReadOptions()
    document = Document(source, options, "curve")
    if sheet := eiopa.read_sheet(document):
        if kind not in (None, "zero"):
            raise InputError(f"{sheet.name}: EIOPA publishes zero rates, not par yields")
        columns = zip(sheet.countries, sheet.codes, sheet.rates.T, strict=True)
        curves = [
            Quotes(code if name == code else country, sheet.date, sheet.maturities, rates)
            for country, code, rates in columns
        ]
        return CurveFile(sheet.name, curves, "zero", default="Euro", annual=True)
    table = read_table(document, _COLUMNS, options, wide=True, unnamed=[("maturity", "rate")])
    terms = {header: years for header in table.others if (years := _term(header)) is not None}
    if len(terms) > ("maturity" in table) and "rate" not in table and not _runs_down(table):
        curves, headers = _across(table, terms), list(terms)
    else:
        curves, headers = _down(table, name)
    curves = _with_rates(table, curves)
    default = next((quotes.name for quotes in curves if key(quotes.name) in _UNSHOCKED), None)
    return CurveFile(table.name, curves, kind or _stated_kind(table, headers, name), default)


def _term(header: str) -> float | None:
    words = re.sub(r"\(?%\)?", "", header).strip()
    if re.fullmatch(r"\d{1,3}([.,]\d+)?", words):
        return float(words.replace(",", "."))
    return term_in_years(words)


def _runs_down(table: Table) -> bool:
    """Whether the maturity column holds maturities, and is not a corner cell or a date."""
    cells = table.sample("maturity") if "maturity" in table else []
    return bool(cells) and all(_term(cell) is not None for cell in cells)


def _across(table: Table, terms: dict[str, float]) -> list[Quotes]:
    """One curve a row, under headers that are maturities."""
    maturities = np.array(list(terms.values()))
    if len(set(terms.values())) < len(terms):
        raise table.error(f"two of the columns {listing(list(terms), 20)} are the same maturity")
    rates = table.block([header for header in table.others if header in terms], "rate")
    rest = [header for header in table.others if header not in terms]
    corner = "maturity" if "maturity" in table else rest[0] if rest else None
    days, names = _days(table), _names(table)
    if corner is not None and "date" not in table and "name" not in table:
        rest = [header for header in rest if header != corner]
        if all(map(readings, table.sample(corner))):
            days = table.parse(corner, "date").tolist()
        else:
            names = table.parse(corner, "id").tolist()
    log.note_unused(table.name, rest)
    _require_distinct(table, {"name": names, "date": days}, "curve")
    return [Quotes(*row[:2], maturities, row[2]) for row in zip(names, days, rates, strict=True)]


def _down(table: Table, name: str | None) -> tuple[list[Quotes], list[str]]:
    """Maturities down a column, and one or more columns of rates."""
    others = list(table.others)
    if "maturity" in table:
        column = "maturity"
    elif others and re.fullmatch(r"column \d+|index", others[0]):
        column = others.pop(0)
    else:
        found = listing(
            [table.header(field) for field in ("rate", "date") if field in table] + others
        )
        raise table.error(f"no column 'maturity' among {found}; give --column maturity=HEADER")
    maturities = table.parse(column, "tenor")
    table.require(maturities >= 0, column, "must not be negative")
    asked = [header for header in others if name and key(header) == key(name)]
    if "rate" in table and not asked:
        table.require(~np.isnan(table["rate"]), "rate", "a value is needed")
        headers, rates = [table.header("rate")], table["rate"][:, None]
    else:
        headers = _rate_headers(table, others)
        rates = table.block(headers, "rate")
    log.note_unused(table.name, [header for header in others if header not in headers])
    days, names = _days(table), _names(table)
    if len(table) > 1 and len(set(days)) == len(set(maturities)) == len(table):
        table.note(f"column {table.header('date')!r} not used: it dates each maturity, not a curve")
        days = [None] * len(table)
    labels = _require_distinct(table, {"name": names, "date": days, "at": maturities}, "maturity")
    # Some tables start with a zero at maturity zero, which is a filler and not a rate.
    filler = (maturities == 0) & ~np.nan_to_num(rates).any(axis=1)
    table.leave_out(filler, "a rate of 0 at maturity 0")
    groups = labels.with_row_index().filter(~filler).group_by("name", "date", maintain_order=True)
    curves = []
    for label, day, rows in groups.agg("index").iter_rows():
        for header, values in zip(headers, rates[rows].T, strict=True):
            title = (
                header
                if "name" not in table
                else label
                if len(headers) == 1
                else f"{label} {header}"
            )
            curves.append(Quotes(title, day, maturities[rows], values))
    if len(headers) > 1 and days[0] is None and all(map(readings, headers)):
        dated = read_table(
            pl.DataFrame({"date": headers}), _COLUMNS, table.options, what=table.name
        )
        by_header = dict(zip(headers, dated["date"].tolist(), strict=True))
        if "name" not in table:
            curves = [Quotes("rate", by_header[q.name], q.maturities, q.rates) for q in curves]
    return curves, headers


def _rate_headers(table: Table, headers: list[str]) -> list[str]:
    def holds_rates(header: str) -> bool:
        counter = re.fullmatch(r"column \d+|Unnamed: \d+", header) and len(headers) > 1
        numeric = any(re.match(r"\W*\d", cell) for cell in table.sample(header))
        return numeric and not counter and not re.search(_NOT_RATES, bare_key(header))

    found = list(filter(holds_rates, headers))
    if not found:
        beside = f" among {listing(headers)}" if headers else ""
        raise table.error(f"no column 'rate'{beside}; give --column rate=HEADER")
    if len(found) == 1:
        table.note(f"took the column {quoted(found[0])} as the rates")
    return found


def _days(table: Table) -> list[dt.date | None]:
    if table.blank("date").all():
        return [None] * len(table)
    return list(table.parse("date", "date").tolist())


def _names(table: Table) -> list[str]:
    return (
        ["rate"] * len(table) if table.blank("name").all() else table.parse("name", "id").tolist()
    )


def _require_distinct(table: Table, columns: dict[str, object], what: str) -> pl.DataFrame:
    labels = pl.DataFrame(columns, schema_overrides={"date": pl.Date})
    repeated = ~labels.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    for index in repeated.arg_true().head(1):
        earlier = table.rows[labels.rows().index(labels.row(index))]
        raise table.error(f"duplicate {what}, already on row {earlier}", index)
    return labels


def _with_rates(table: Table, curves: list[Quotes]) -> list[Quotes]:
    empty = [str(quotes.date or quotes.name) for quotes in curves if np.isnan(quotes.rates).all()]
    if len(empty) == len(curves):
        raise table.error("no rates")
    if empty:
        table.note(f"left out {listing(empty)} (no rates)")
    return [quotes for quotes in curves if not np.isnan(quotes.rates).all()]


def _stated_kind(table: Table, headers: list[str], name: str | None) -> CurveKind:
    other = "(--curve-kind gives another reading)"
    if len(headers) > 2 and all(re.fullmatch(r"(?i)[\d.]+[ _](mo|month|yr)", h) for h in headers):
        table.note(f"read as US Treasury par yields, with half-yearly coupons {other}")
        return "par-semiannual"
    taken = [header for header in headers if name and key(header) == key(name)] or headers
    said = [bool(re.search(_PAR, fold(header))) for header in taken]
    titled = any(re.search(_PAR, fold(line)) and "zero" not in fold(line) for line in table.title)
    plain = bare_key(taken[0]) in map(key, ("rate", *_ZERO))
    if all(said) or (titled and bare_key(taken[0]) not in map(key, _ZERO[1:])):
        table.note(f"read as par yields, with yearly coupons {other}")
        return "par"
    if any(said):
        raise table.error("holds both par yields and other rates; give --curve-name NAME")
    if not plain:
        table.note(f"read as zero rates {other}")
    return "zero"
