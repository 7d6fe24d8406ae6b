"""The ways in which files lay out curves: maturities down or across, named or dated."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import polars as pl

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note_unused
from pdd_native._base.text import key, listing, quoted
from pdd_native.io.curves import eiopa, pillars
from pdd_native.io.curves.series import (
    CurveKind,
    Series,
    kind_of,
    may_be_rates,
    says_continuous,
    says_percent,
    series_of,
)
from pdd_native.io.tables import terms
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.headers import title_date
from pdd_native.io.tables.names import bare_key, header_unit
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table

_MATURITY = (
    *("maturite", "maturities", "maturites", "tenor", "term", "terme", "echeance", "duree"),
    *("pillar", "pilier", "years", "year", "annees", "annee", "horizon", "time", "mat", "t"),
    *("laufzeit", "restlaufzeit", "jahre", "months", "mois", "monate", "days", "jours"),
    *("maturity date", "date d'echeance", "pillar date", "end date", "falligkeit"),
)
_ZERO = ("taux", "zero rate", "zero", "spot rate", "spot", "tzc", "taux zc", "taux zero coupon")
_QUOTED = ("par yield", "par rate", "par", "taux au pair", "swap rate", "taux swap", "yield")
_PLAIN = ("rate", *_ZERO, "zinssatz", "zins")
_NAME = ("curve", "courbe", "cd_choc_s2_gse", "shock", "choc", "country", "pays", "currency")
_DATE = (
    *("dates", "jour", "curve date", "observation date", "time period", "datum", "stichtag"),
    *("valuation date", "date de la valeur", "date de valeur", "as of date", "reference date"),
)
_COLUMNS = (
    Column("maturity", "maturity", _MATURITY, required=False),
    Column(
        "rate",
        "rate",
        (*_PLAIN, "rates", *_QUOTED, "rendite", "obs_value", "taux moyen pondere"),
        required=False,
    ),
    Column("name", "id", (*_NAME, "geo"), required=False),
    Column("date", "date", _DATE, required=False),
    Column("rate_type", "text", ("yld_curv",), required=False),
)
_PILLAR_UNITS = tuple(f"pillar_{unit}" for unit in terms.PER_YEAR)
_UNSHOCKED = ("central", "base", "baseline")


@dataclass(frozen=True)
class Quotes:
    """One curve as a file has it. NaN marks a missing rate.

    `headers` are the texts that name its rates, from which their kind may be told.
    """

    name: str
    date: dt.date | None
    maturities: Floats
    rates: Floats
    headers: tuple[str, ...] = ()
    ufr: float | None = None
    basic: "Quotes | None" = None


@dataclass(frozen=True)
class CurveFile:
    """Every curve of a file. `default` names the one to take when none is asked for."""

    name: str
    curves: list[Quotes]
    title: tuple[str, ...] = ()
    default: str | None = None
    from_eiopa: bool = False

    def stated_kind(self, quotes: Quotes) -> CurveKind | None:
        """What the headers say, or else the title. None if they leave it open."""
        headers = quotes.headers
        if len(headers) > 2 and all(
            re.fullmatch(r"(?i)[\d.]+[ _](mo|month|yr)", h) for h in headers
        ):
            return "par-semiannual"  # the US Treasury's own headers
        said = set(map(kind_of, headers)) - {None}
        if len(said) == 1:
            return said.pop()
        return None if said else next(filter(None, map(kind_of, self.title)), None)

    def plainly_zero(self, quotes: Quotes) -> bool:
        """Whether the rates stand under the usual header for zero rates, and need no note."""
        return self.from_eiopa or all(bare_key(h) in map(key, _PLAIN) for h in quotes.headers)

    def stated_compounding(self, quotes: Quotes) -> str | None:
        if self.from_eiopa:
            return "annual"
        return "continuous" if any(map(says_continuous, quotes.headers + self.title)) else None


def load_curves(
    source: Source,
    name: str | None,
    kind: CurveKind | None,
    options: ReadOptions | None,
    date: dt.date | None = None,
) -> CurveFile:
    """`date` is the day from which pillars that are dates are counted, if the file has none."""
    if kind is not None:
        checks.choice("kind", kind, get_args(CurveKind))
    options, variant = terms.stated_by_option(options, "maturity", _PILLAR_UNITS)
    document = Document(source, options, "curve")
    if sheet := eiopa.read_sheet(document):
        if kind not in (None, "zero"):
            raise InputError(f"{sheet.name}: EIOPA publishes zero rates; leave out --curve-kind")
        return CurveFile(sheet.name, _countries(sheet, name), default="Euro", from_eiopa=True)
    table = read_table(document, _COLUMNS, options, wide=True, unnamed=[("maturity", "rate")])
    if table.header("name").endswith(":"):
        # 'Currency:' is a row of metadata above the true header, as in the Federal Reserve's files.
        unnamed = [column for column in _COLUMNS if column.name != "name"]
        table = read_table(document, unnamed, options, wide=True)
    met = terms.variant_met(table, "maturity", variant)
    unit = variant.removeprefix("pillar_") if met and variant else None
    series = {header: found for header in table.others if (found := series_of(header))}
    titled = title_date(table.title) if table.blank("date").all() else None
    if _runs_across(table, series):
        curves = _across(table, series, unit)
    else:
        curves = _down(table, name, unit, titled or date)
    if titled and not any(quotes.date for quotes in curves):
        table.note("curve_date", f"dated {titled}, as its title says")
        curves = [replace(quotes, date=titled) for quotes in curves]
    curves = _with_rates(table, curves)
    _require_published_unit(table, curves)
    names = list(dict.fromkeys(quotes.name for quotes in curves))
    default = next((label for label in names if key(label) in _UNSHOCKED), None)
    title = (*table.title, *_sheet_name(document, table))
    return CurveFile(table.name, curves, title, default or _only_zero_curve(curves))


def _countries(sheet: eiopa.Sheet, asked: str | None) -> list[Quotes]:
    """Each under its country's name, or under its code if that is what was asked for."""
    basic = {x.name: x for x in _countries(sheet.basic, asked)} if sheet.basic else {}
    names = [x if x == asked else y for x, y in zip(sheet.codes, sheet.countries, strict=True)]
    return [
        Quotes(name, sheet.date, sheet.maturities, rates, (), ufr, basic.get(name))
        for name, rates, ufr in zip(names, sheet.rates.T, sheet.ufrs, strict=True)
    ]


def _require_published_unit(table: Table, curves: Sequence[Quotes]) -> None:
    """Percentages near zero look like decimals, and are read as such unless a unit is stated."""
    headers = {header for quotes in curves for header in quotes.headers}
    columns = [name for name in ("rate", *table.others) if table.header(name) in headers]
    stated = table.options.rate_unit or any(header_unit(table.header(name)) for name in columns)
    if stated or not any(map(says_percent, (*headers, *table.title))):
        return
    largest = np.nanmax(np.abs(table.block(columns, "fraction")))
    if 0 < largest < 1 and not any("%" in cell for cell in table.sample(columns[0])):
        raise table.error(
            f"its publisher writes percent, but its rates reach only {largest:g}; give "
            "--rate-unit rate=percent or --rate-unit rate=decimal"
        )


def _sheet_name(document: Document, table: Table) -> list[str]:
    """The sheet's name, if it warns of forward rates."""
    sheets = document.workbook.sheets if document.workbook else []
    names = sheets if len(sheets) == 1 else table.name.split("#")[1:]
    return [name for name in names if "forward" in (kind_of(name) or "")]


def _only_zero_curve(curves: Sequence[Quotes]) -> str | None:
    """Among spot, par and forward rates of one market, the spot rates are the curve."""
    kinds = {quotes.name: kind_of(quotes.headers[0]) for quotes in curves}
    zero = [name for name, kind in kinds.items() if kind == "zero"]
    return zero[0] if len(zero) == 1 and None not in kinds.values() else None


def _runs_across(table: Table, series: dict[str, Series]) -> bool:
    """Whether the headers are the maturities. A column 'maturity' may be a corner cell or dates."""
    cells = table.sample("maturity") if "maturity" in table else []
    runs_down = bool(cells) and all(map(series_of, cells))
    return len(series) > ("maturity" in table) and "rate" not in table and not runs_down


def _across(table: Table, series: dict[str, Series], unit: str | None) -> list[Quotes]:
    """Headers that hold maturities, and a row for each date or name."""
    rest = [header for header in table.others if header not in series]
    corner = "maturity" if "maturity" in table else rest[0] if rest else None
    labelled = corner is not None and "date" not in table and "name" not in table
    maturities = pillars.header_maturities(table, series, corner, unit)
    dated = False
    if corner is not None and labelled:
        rest = [header for header in rest if header != corner]
        table, dated = _dated_rows(table, corner)
    days, names = _days(table), _names(table)
    if corner is not None and dated:
        days = table.parse(corner, "date").tolist()
    elif corner is not None and labelled:
        names = table.parse(corner, "id").tolist()
    note_unused(table.name, rest)
    _require_distinct(table, {"name": names, "date": days}, "curve")
    families = pillars.families_of(list(series), list(series.values()))
    curves = []
    for family in dict.fromkeys(families):
        headers = [header for header, own in zip(series, families, strict=True) if own == family]
        years = np.array([maturities[header] for header in headers])
        if len(set(years)) < len(years):
            raise table.error(f"two of the columns {listing(headers, 20)} are the same maturity")
        rates = table.block([header for header in table.others if header in headers], "rate")
        curves += [
            Quotes(_joined(name, family), day, years, row, tuple(headers))
            for name, day, row in zip(names, days, rates, strict=True)
        ]
    return curves


def _dated_rows(table: Table, corner: str) -> tuple[Table, bool]:
    """Whether the first column holds dates. Rows above the first date then describe the series."""
    cells = table.sample(corner)
    first = next((at for at, cell in enumerate(cells) if readings(cell)), None)
    if first is None or not all(map(readings, cells[first:])):
        return table, False
    row = np.flatnonzero(~table.blank(corner))[first]
    return table.leave_out(np.arange(len(table)) < row, "not dated"), True


def _joined(name: str, part: str) -> str:
    """A curve's name from its row's label and its column's. 'rate' stands for no label."""
    return " ".join(word for word in (name, part) if word not in ("", "rate")) or "rate"


def _down(table: Table, name: str | None, unit: str | None, date: dt.date | None) -> list[Quotes]:
    """Maturities down a column, and one or more columns of rates."""
    column = pillars.maturity_column(table)
    others = [header for header in table.others if header != column]
    texts: list[str] = []
    days, names = _days(table), _names(table)
    if pillars.holds_series(table, column):
        table, maturities, texts, families = pillars.series_down(table, column)
        days, names = _days(table), list(map(_joined, _names(table), families))
    else:
        maturities, days = pillars.pillars_down(table, column, unit, days, date)
    table.require(maturities >= 0, column, "must not be negative")
    asked = [header for header in others if name and key(header) == key(name)]
    if "rate" in table and not asked:
        table.require(~np.isnan(table["rate"]) | bool(texts), "rate", "a value is needed")
        headers, rates = [table.header("rate")], table["rate"][:, None]
    else:
        headers = _rate_headers(table, others)
        rates = table.block(headers, "rate")
    note_unused(table.name, [header for header in others if header not in headers])
    if len(table) > 1 and len(set(days)) == len(set(maturities)) == len(table):
        table.note(
            "columns_not_used",
            f"column {table.header('date')!r} not used: it dates each maturity, not a curve",
        )
        days = [None] * len(table)
    labels = _require_distinct(table, {"name": names, "date": days, "at": maturities}, "maturity")
    # Some tables start with a zero at maturity zero, which is a filler and not a rate.
    filler = (maturities == 0) & ~np.nan_to_num(rates).any(axis=1)
    table.leave_out(filler, "a rate of 0 at maturity 0")
    groups = labels.with_row_index().filter(~filler).group_by("name", "date", maintain_order=True)
    labelled = "name" in table or set(names) != {"rate"}
    curves = []
    for label, day, rows in groups.agg("index").iter_rows():
        for header, values in zip(headers, rates[rows].T, strict=True):
            title = header if not labelled else label if len(headers) == 1 else f"{label} {header}"
            said = (texts[rows[0]], header) if texts else (header,)
            curves.append(Quotes(title, day, maturities[rows], values, said))
    if len(headers) > 1 and days[0] is None and not labelled and all(map(readings, headers)):
        dated = read_table(
            pl.DataFrame({"date": headers}), _COLUMNS, table.options, what=table.name
        )
        by_header = dict(zip(headers, dated["date"].tolist(), strict=True))
        curves = [replace(quotes, name="rate", date=by_header[quotes.name]) for quotes in curves]
    return curves


def _rate_headers(table: Table, headers: list[str]) -> list[str]:
    def holds_rates(header: str) -> bool:
        counter = re.fullmatch(r"column \d+|Unnamed: \d+", header) and len(headers) > 1
        numeric = any(re.match(r"\W*\d", cell) for cell in table.sample(header))
        return numeric and not counter and may_be_rates(bare_key(header))

    found = list(filter(holds_rates, headers))
    # Forward rates beside other rates are not a second curve to choose from.
    found = [header for header in found if "forward" not in (kind_of(header) or "")] or found
    if not found:
        beside = f" among {listing(headers)}" if headers else ""
        raise table.error(f"no column 'rate'{beside}; give --column rate=HEADER")
    if len(found) == 1:
        table.note("curve_chosen", f"took the column {quoted(found[0])} as the rates")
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
        table.note("columns_not_used", f"left out {listing(empty)} (no rates)")
    return [quotes for quotes in curves if not np.isnan(quotes.rates).all()]
