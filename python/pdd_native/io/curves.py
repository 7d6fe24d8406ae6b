"""Rate curves: one, several side by side, or one for each date."""

import datetime as dt

import numpy as np

from pdd_native import _checks
from pdd_native._checks import DateLike
from pdd_native._errors import InputError
from pdd_native.io import log
from pdd_native.io.curve_layouts import CurveFile, CurveKind, Quotes, load_curves
from pdd_native.io.log import listing, quoted
from pdd_native.io.tables.names import key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source
from pdd_native.rates import Curve


def read_curve(
    source: Source,
    *,
    name: str | None = None,
    date: DateLike | None = None,
    kind: CurveKind | None = None,
    compounding: str = "annual",
    options: ReadOptions | None = None,
) -> Curve:
    """Read one curve.

    Args:
        name: Its column or label in a file of several; its country in an EIOPA workbook.
        date: In a file of dated curves, take the last one up to that day (default: the last).
        kind: Zero rates, or par yields with yearly or half-yearly coupons, which are
            bootstrapped. By default as the file says, else zero rates.
        compounding: That of the zero rates, in the file and in the curve.
    """
    file = load_curves(source, name, kind, options)
    return _curve(file, _at_date(file, _named(file, name), date), compounding)


def read_curves(
    source: Source,
    *,
    date: DateLike | None = None,
    kind: CurveKind | None = None,
    compounding: str = "annual",
    options: ReadOptions | None = None,
) -> dict[str, Curve]:
    """Read every curve of a file, by column, label or country. See `read_curve`."""
    file = load_curves(source, None, kind, options)
    groups: dict[str, list[Quotes]] = {}
    for quotes in file.curves:
        groups.setdefault(quotes.name, []).append(quotes)
    return {
        name: _curve(file, _at_date(file, dated, date), compounding)
        for name, dated in groups.items()
    }


def read_curve_history(
    source: Source,
    *,
    name: str | None = None,
    kind: CurveKind | None = None,
    compounding: str = "annual",
    options: ReadOptions | None = None,
) -> dict[dt.date, Curve]:
    """Read dated curves, oldest first, on the maturities that all of them have."""
    file = load_curves(source, name, kind, options)
    dated = {quotes.date: quotes for quotes in _named(file, name) if quotes.date is not None}
    if not dated:
        raise InputError(f"{file.name}: a history of curves needs a column of dates")
    quoted_at = [set(quotes.maturities[~np.isnan(quotes.rates)]) for quotes in dated.values()]
    common = set.intersection(*quoted_at)
    if not common:
        raise InputError(f"{file.name}: no maturity has a rate on every date")
    if partial := sorted(set.union(*quoted_at) - common):
        years = listing([f"{maturity:.3g}" for maturity in partial])
        log.note(f"{file.name}: left out maturities {years} (years), which some dates lack")
    history = {}
    for day, quotes in sorted(dated.items()):
        kept = np.isin(quotes.maturities, list(common))
        trimmed = Quotes(quotes.name, day, quotes.maturities[kept], quotes.rates[kept])
        history[day] = _curve(file, trimmed, compounding)
    return history


def _named(file: CurveFile, name: str | None) -> list[Quotes]:
    names = list(dict.fromkeys(quotes.name for quotes in file.curves))
    if name is not None:
        found = [n for n in names if n == name] or [n for n in names if key(n) == key(name)]
        if len(found) != 1:
            raise InputError(f"{file.name}: no curve {name!r} among {listing(names, 60)}")
    else:
        found = names if len(names) == 1 else [n for n in names if n == file.default]
        if not found:
            raise InputError(
                f"{file.name}: holds several curves ({listing(names, 20)}); give --curve-name NAME"
            )
        if len(names) > 1:
            log.note(f"{file.name}: took the curve {found[0]!r} (--curve-name gives another)")
    return [quotes for quotes in file.curves if quotes.name == found[0]]


def _at_date(file: CurveFile, curves: list[Quotes], date: DateLike | None) -> Quotes:
    asked = None if date is None else _checks.day("date", date)
    dated = {quotes.date: quotes for quotes in curves if quotes.date is not None}
    if not dated:
        return curves[0]
    earlier = [day for day in dated if asked is None or day <= asked or len(dated) == 1]
    if not earlier:
        raise InputError(
            f"{file.name}: no curve on or before {asked}; the first is of {min(dated)}"
        )
    day = max(earlier)
    if asked is not None and day != asked:
        log.note(f"{file.name}: no curve of {asked}; took that of {day}")
    elif asked is None and len(dated) > 1:
        log.note(f"{file.name}: took the last curve, of {day} (--curve-date gives another)")
    return dated[day]


def _curve(file: CurveFile, quotes: Quotes, compounding: str) -> Curve:
    _checks.choice("compounding", compounding, ("annual", "continuous"))
    missing = np.isnan(quotes.rates)
    where = ", ".join(str(part) for part in (file.name, quotes.date) if part)
    if missing.any():
        years = listing([f"{maturity:.3g}" for maturity in quotes.maturities[missing]])
        log.note(f"{where}: {quoted(quotes.name)} has no rate at {years} years")
    maturities, rates = quotes.maturities[~missing], quotes.rates[~missing]
    if file.annual and compounding == "continuous":
        log.note(f"{file.name}: its annual rates were converted to continuous ones")
        rates = np.log1p(rates)
    try:
        if file.kind == "zero":
            return Curve(maturities, rates, compounding=compounding, date=quotes.date)
        frequency = 1 if file.kind == "par" else 2
        return Curve.from_par(
            maturities, rates, frequency=frequency, compounding=compounding, date=quotes.date
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
