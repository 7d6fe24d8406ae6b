"""Rate curves: one, several side by side, or one for each date."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import fold, key, listing, quoted
from pdd_native.io.curves import eiopa
from pdd_native.io.curves.layouts import CurveFile, Quotes, load_curves
from pdd_native.io.curves.series import KIND_NAMES, CurveKind
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source
from pdd_native.rates import Curve

_LIQUID_YEARS = (1, 5, 10)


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

    Parameters
    ----------
    source : path or data frame
        A CSV, workbook, Parquet or zip file, or a pandas or Polars frame.
    name : str, optional
        Its column or label in a file of several; its country in an EIOPA workbook. Default: the
        only one, the central one, or the euro's.
    date : date or str, optional
        In a file of dated curves, take the last one up to that day. Default: the last of all.
        Pillars that are dates are counted from it, unless the file dates its curve.
    kind : str, optional
        "zero", "par" (yearly coupons), "par-semiannual", "forward" (from each maturity to the next)
        or "instantaneous-forward". Default: as the file says, or else "zero".
    compounding : {"annual", "continuous"}, default "annual"
        That of the curve returned, and of the file's zero rates unless the file states its own.
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.

    Returns
    -------
    Curve

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> io.read_curve(pl.DataFrame({"tenor": ["6M", "10Y"], "rate": ["2%", "3%"]}))
    Curve(6M 2.000%, 10Y 3.000%; annual)
    """
    day = None if date is None else checks.day("date", date)
    file = load_curves(source, name, kind, options, day)
    return _curve(file, _at_date(file, _named(file, name), day), kind, compounding)


def read_curves(
    source: Source,
    *,
    date: DateLike | None = None,
    kind: CurveKind | None = None,
    compounding: str = "annual",
    options: ReadOptions | None = None,
) -> dict[str, Curve]:
    """Read every curve of a file.

    Parameters
    ----------
    source : path or data frame
        A CSV, workbook, Parquet or zip file, or a pandas or Polars frame.
    date : date or str, optional
        Among dated curves, take the last one up to that day. Default: the last of all.
    kind : str, optional
        "zero", "par" (yearly coupons), "par-semiannual", "forward" (from each maturity to the next)
        or "instantaneous-forward". Default: as the file says, or else "zero".
    compounding : {"annual", "continuous"}, default "annual"
        That of the curve returned, and of the file's zero rates unless the file states its own.
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.

    Returns
    -------
    dict of str to Curve
        By column, label or country.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> io.read_curves(pl.DataFrame({"maturity": [5], "low": [0.01], "high": [0.04]}))
    {'low': Curve(5Y 1.000%; annual), 'high': Curve(5Y 4.000%; annual)}
    """
    day = None if date is None else checks.day("date", date)
    return _every_curve(load_curves(source, None, kind, options, day), day, kind, compounding)


def read_shocked_curves(
    source: Source, base: Curve, name: str | None, kind: CurveKind | None, options: ReadOptions
) -> dict[str, Curve]:
    """The curves that stand for shocks of `base`, whose own name in its file is `name`."""
    if sheets := eiopa.shocked_sheets(source, options):
        # The columns of an EIOPA sheet are countries. Its shocks are on other sheets.
        files = {label: load_curves(sheet, name, kind, options) for label, sheet in sheets.items()}
        return {
            label: _curve(
                file, _at_date(file, _named(file, name), base.date), kind, base.compounding
            )
            for label, file in files.items()
        }
    file = load_curves(source, None, kind, options, base.date)
    curves = _every_curve(file, None, kind, base.compounding)
    # 'France up' and 'France down' are France's shocks; 'Italy up' is not.
    word = rf"(?<![a-z\d]){re.escape(fold(name or ''))}(?![a-z\d])"
    own = {label: x for label, x in curves.items() if name and re.search(word, fold(label))}
    # In a file that holds the base curve beside its shocks, the name is that of the base alone.
    shocked = any(
        not np.allclose(x.discount(_LIQUID_YEARS), base.discount(_LIQUID_YEARS), rtol=1e-9)
        for x in own.values()
    )
    if shocked and len(own) < len(curves):
        note(
            "curve_chosen",
            f"{file.name}: took the curves whose name holds {name!r}: {listing(list(own))}",
        )
        return own
    return curves


def read_curve_history(
    source: Source,
    *,
    name: str | None = None,
    kind: CurveKind | None = None,
    compounding: str = "annual",
    options: ReadOptions | None = None,
) -> dict[dt.date, Curve]:
    """Read dated curves, on the maturities that all of them have.

    Parameters
    ----------
    source : path or data frame
        A CSV, workbook, Parquet or zip file, or a pandas or Polars frame.
    name : str, optional
        Which curve to follow, in a file of several. Default: the only one, or the central one.
    kind : str, optional
        "zero", "par" (yearly coupons), "par-semiannual", "forward" (from each maturity to the next)
        or "instantaneous-forward". Default: as the file says, or else "zero".
    compounding : {"annual", "continuous"}, default "annual"
        That of the curve returned, and of the file's zero rates unless the file states its own.
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.

    Returns
    -------
    dict of date to Curve
        Oldest first.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> rows = {"date": ["2024-12-31", "2024-11-29"], "1Y": [0.022, 0.021], "5Y": 0.025}
    >>> [str(day) for day in io.read_curve_history(pl.DataFrame(rows))]
    ['2024-11-29', '2024-12-31']
    """
    return history_of(load_curves(source, name, kind, options), name, kind, compounding)


def history_of(
    file: CurveFile, name: str | None, kind: CurveKind | None, compounding: str
) -> dict[dt.date, Curve]:
    dated = {quotes.date: quotes for quotes in _named(file, name) if quotes.date is not None}
    if not dated:
        raise InputError(f"{file.name}: a history of curves needs a column of dates")
    quoted_at = [set(quotes.maturities[~np.isnan(quotes.rates)]) for quotes in dated.values()]
    common = set.intersection(*quoted_at)
    if not common:
        raise InputError(f"{file.name}: no maturity has a rate on every date")
    if partial := sorted(set.union(*quoted_at) - common):
        years = listing([f"{maturity:.3g}" for maturity in partial])
        note(
            "maturities_left_out",
            f"{file.name}: left out maturities {years} (years), which some dates lack",
        )
    history = {}
    for day, quotes in sorted(dated.items()):
        kept = np.isin(quotes.maturities, list(common))
        trimmed = replace(quotes, maturities=quotes.maturities[kept], rates=quotes.rates[kept])
        history[day] = _curve(file, trimmed, kind, compounding)
    return history


def _every_curve(
    file: CurveFile, date: dt.date | None, kind: CurveKind | None, compounding: str
) -> dict[str, Curve]:
    groups: dict[str, list[Quotes]] = {}
    for quotes in file.curves:
        groups.setdefault(quotes.name, []).append(quotes)
    return {
        name: _curve(file, _at_date(file, dated, date), kind, compounding)
        for name, dated in groups.items()
    }


def _named(file: CurveFile, name: str | None) -> list[Quotes]:
    names = list(dict.fromkeys(quotes.name for quotes in file.curves))
    if name is not None:
        found = [n for n in names if n == name] or [n for n in names if key(n) == key(name)]
        found = found or [n for n in names if key(name) in map(key, n.split())]
        if len(found) != 1:
            raise InputError(f"{file.name}: no curve {name!r} among {listing(names, 60)}")
    else:
        found = names if len(names) == 1 else [n for n in names if n == file.default]
        if not found:
            raise InputError(
                f"{file.name}: holds several curves ({listing(names, 20)}); give --curve-name NAME"
            )
        if len(names) > 1:
            note(
                "curve_chosen",
                f"{file.name}: took the curve {found[0]!r} (--curve-name gives another)",
            )
    return [quotes for quotes in file.curves if quotes.name == found[0]]


def _at_date(file: CurveFile, curves: list[Quotes], asked: dt.date | None) -> Quotes:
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
        note("curve_date", f"{file.name}: no curve of {asked}; took that of {day}")
    elif asked is None and len(dated) > 1:
        note(
            "curve_date", f"{file.name}: took the last curve, of {day} (--curve-date gives another)"
        )
    return dated[day]


def _curve(file: CurveFile, quotes: Quotes, kind: CurveKind | None, compounding: str) -> Curve:
    checks.choice("compounding", compounding, ("annual", "continuous"))
    kind = kind or _stated_kind(file, quotes)
    missing = np.isnan(quotes.rates)
    where = ", ".join(str(part) for part in (file.name, quotes.date) if part)
    if missing.any():
        years = listing([f"{maturity:.3g}" for maturity in quotes.maturities[missing]])
        note("curve_gaps", f"{where}: {quoted(quotes.name)} has no rate at {years} years")
    maturities, rates = quotes.maturities[~missing], quotes.rates[~missing]
    try:
        if kind in ("par", "par-semiannual"):
            frequency = 1 if kind == "par" else 2
            return Curve.from_par(
                maturities, rates, frequency=frequency, compounding=compounding, date=quotes.date
            )
        quoted_as = file.stated_compounding(quotes) or compounding
        if kind == "instantaneous-forward":
            quoted_as = "continuous"
        curve = Curve(maturities, rates, compounding=quoted_as)
        if kind != "zero":
            curve = Curve(curve.maturities, _from_forwards(curve, kind), compounding="continuous")
        elif quoted_as != compounding:
            note(
                "compounding_converted",
                f"{file.name}: its {quoted_as} rates were converted to {compounding} ones",
            )
        rates = curve.zero_rate(curve.maturities, compounding=compounding)
        return Curve(
            curve.maturities,
            rates,
            compounding=compounding,
            date=quotes.date,
            ufr=quotes.ufr,
            basic=_curve(file, quotes.basic, kind, compounding) if quotes.basic else None,
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _stated_kind(file: CurveFile, quotes: Quotes) -> CurveKind:
    kind = file.stated_kind(quotes) or "zero"
    if kind == "forward":
        raise InputError(
            f"{file.name}: holds forward rates, but does not say over which periods. Give "
            "--curve-kind forward if each runs from the maturity before to its own, "
            "instantaneous-forward, or zero if they are zero rates after all"
        )
    if kind != "zero" or not file.plainly_zero(quotes):
        note(
            "curve_kind",
            f"{file.name}: read as {KIND_NAMES[kind]} (--curve-kind gives another reading)",
        )
    return kind


def _from_forwards(forwards: Curve, kind: CurveKind) -> Floats:
    """Continuous zero rates. Instantaneous forwards are linear between pillars and flat before."""
    times = forwards.maturities
    rates = forwards.zero_rate(times, compounding="continuous")
    means = rates if kind == "forward" else (rates + np.append(rates[0], rates[:-1])) / 2
    growth = np.cumsum(means * np.diff(times, prepend=0.0))
    zero_rates: Floats = np.divide(growth, times, out=rates.copy(), where=times > 0)
    return zero_rates
