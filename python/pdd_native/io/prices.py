"""Price histories: wide, long, or one file for each share."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native.impairment import PriceHistory
from pdd_native.io import log
from pdd_native.io.log import listing, quoted
from pdd_native.io.tables import limits
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.grid import LEVEL_SEPARATOR
from pdd_native.io.tables.names import bare_key, fold, key
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import split_sheet
from pdd_native.io.tables.table import Column, Source, Table, read_table

_DATE = ("dates", "jour", "seance", "date de cotation", "date vl", "datetime", "timestamp")
_ID = ("ticker", "symbol", "symbole", "isin", "code isin", "cd_isin", "mnemo", "code", "underlying")
_NAME = ("name", "nom", "libelle", "titre", "security", "stock", "share", "asset")
_CLOSE = (
    *("cloture", "cours de cloture", "clot", "closing price", "close price", "close/last"),
    *("dernier", "dernier cours", "last", "last price", "px_last", "cours", "price", "prix"),
    *("valeur liquidative", "vl", "nav"),
)
_ADJUSTED = ("adj close", "adjusted close", "cours ajuste", "cloture ajustee", "ajuste")
_COLUMNS = (
    Column("date", "date", _DATE, required=False),
    Column("id", "id", (*_ID, *_NAME), required=False),
    Column("close", "number", _CLOSE, required=False),
    Column("adjusted", "number", _ADJUSTED, required=False),
)
# The second is how French quote sites export, with no header.
_UNNAMED = (("date", "close"), ("id", "date", "open", "high", "low", "close", "volume"))
_OTHER_QUOTES = {"open", "high", "volume", "ouv", "ouverture", "haut", "plushaut", "plusbas"}
_EXPORT_SUFFIX = r"(?i)[ _-]+(?:donn.{1,2}es historiques|historical[ _](?:data|prices?)).*$"
_SPLITS_NAMED = 10


@dataclass(frozen=True)
class _Quotes:
    """The prices of one file, by date and share."""

    file: str
    dates: NDArray[np.datetime64]
    ids: list[str]
    close: Floats
    adjusted: Floats


def read_prices(
    sources: Source | Sequence[Source] | Mapping[str, Source], *, options: ReadOptions | None = None
) -> PriceHistory:
    """Read price histories and put them on one calendar.

    Args:
        sources: A file or frame, or several. A file of one share takes its id from
            `"ID=FILE"` or `{id: source}`; failing that, from its content or its name.
    """
    files = [_read(source, share, options) for share, source in _named(sources)]
    if not files:
        raise InputError("no price history was given")
    quotes = files[0] if len(files) == 1 else _merge(files)
    adjusted = None if quotes.adjusted is quotes.close else quotes.adjusted
    history = PriceHistory(quotes.dates, quotes.ids, quotes.close, adjusted)
    _note_splits(history)
    return history


def _named(
    sources: Source | Sequence[Source] | Mapping[str, Source],
) -> Iterator[tuple[str | None, Source]]:
    if isinstance(sources, Mapping):
        yield from ((str(share), source) for share, source in sources.items())
        return
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if not isinstance(source, str) or "=" not in source or split_sheet(source)[0].exists():
            yield None, source
            continue
        # Ids such as EURUSD=X hold the sign too, so cut where a file is found.
        cuts = [(source[: m.start()], source[m.end() :]) for m in re.finditer("=", source)]
        share, path = next((cut for cut in cuts if split_sheet(cut[1])[0].is_file()), cuts[0])
        yield share.strip() or None, path


def _read(source: Source, share: str | None, options: ReadOptions | None) -> _Quotes:
    table = read_table(source, _COLUMNS, options, what="prices", wide=True, unnamed=_UNNAMED)
    date = _date_column(table)
    dates = table[date] if date in table else table.parse(date, "date")
    table.require(~np.isnat(dates), date, "a date is needed")
    others = [header for header in table.others if header != date]
    if "close" in table or "adjusted" in table:
        log.note_unused(table.name, others)
        quotes = _long(table, dates, share, source)
    elif "id" in table or len(_OTHER_QUOTES.intersection(map(bare_key, others))) > 1:
        raise table.error(
            f"no column of closing prices among {listing(others)}; give --column close=HEADER"
        )
    else:
        quotes = _wide(table, dates, others)
    if np.isnan(quotes.close).all():
        raise table.error("no prices")
    return quotes if share is None else _only(quotes, share)


def _date_column(table: Table) -> str:
    if "date" in table:
        return "date"
    if any(map(readings, table.others[:3])):
        raise table.error("the first row must name the columns, and the dates must run down")
    for header in table.others[:2]:
        cells = table.sample(header)
        # Under an unknown header, five digits are more likely a price than a day number.
        if cells and all(readings(c) and not re.fullmatch(r"\d{5}([.,]\d+)?", c) for c in cells):
            return header
    raise table.error(f"no column 'date' among {listing(table.others)}; give --column date=HEADER")


def _long(
    table: Table, dates: NDArray[np.datetime64], share: str | None, source: Source
) -> _Quotes:
    if "close" not in table:
        table.note("no traded close, so the adjusted one is used for assessment too")
    field = "close" if "close" in table else "adjusted"
    if "id" in table:
        table.require(table["id"] != "", "id", "a value is needed")
        labels = pl.Series(table["id"])
        ids = labels.unique(maintain_order=True).to_list()
        _require_one_spelling(table, ids)
        places = labels.cast(pl.Enum(ids)).to_physical().to_numpy().astype(np.int64)
    else:
        ids, places = [share or _own_id(table, source)], np.zeros(len(table), dtype=np.int64)
    days, rows = np.unique(dates, return_inverse=True)
    limits.require_shape(table.name, len(days), len(ids))
    if (gaps := np.isnan(table[field])).any():
        table.leave_out(gaps, "no price")

    def spread(name: str) -> Floats:
        values = _one_a_slot(table, rows * len(ids) + places, table[name], len(days) * len(ids))
        return values.reshape(len(days), len(ids))

    close = spread(field)
    both = field == "close" and not table.blank("adjusted").all()
    adjusted = np.asarray(spread("adjusted")) if both else close
    if both:
        unadjusted = np.isnan(adjusted).all(axis=0)
        adjusted[:, unadjusted] = close[:, unadjusted]
    return _Quotes(table.name, days, ids, close, adjusted)


def _require_one_spelling(table: Table, ids: list[str]) -> None:
    """Two spellings of one id would each get a part of its history."""
    seen: dict[str, str] = {}
    for share in ids:
        other = seen.setdefault(fold(share).rstrip("."), share)
        if other != share:
            message = f"{quoted(share)} is also spelled {quoted(other)}; use one spelling"
            raise table.error(message, int(np.argmax(table["id"] == share)), "id")


def _wide(table: Table, dates: NDArray[np.datetime64], headers: list[str]) -> _Quotes:
    def holds_prices(header: str) -> bool:
        cells = table.sample(header)
        unnamed = re.fullmatch(r"column \d+|Unnamed: \d+", header) and len(headers) > 1
        priced = any(re.match(r"\W*(?:EUR|USD|GBP|CHF)?\s*\d", cell) for cell in cells)
        return not unnamed and (priced or not cells)

    numeric = list(filter(holds_prices, headers))
    close, adjusted = _by_share(numeric, "close", _CLOSE), _by_share(numeric, "adjusted", _ADJUSTED)
    if adjusted and not close:
        table.note("no traded close, so the adjusted one is used for assessment too")
    close = close or adjusted
    ids, traded = (list(close), list(close.values())) if close else (numeric, numeric)
    corrected = [adjusted.get(share, header) for share, header in zip(ids, traded, strict=True)]
    if not ids:
        raise table.error("no column of prices beside the dates")
    used = {*traded, *corrected}
    log.note_unused(table.name, [header for header in headers if header not in used])
    days, rows = np.unique(dates, return_inverse=True)

    def spread(names: list[str]) -> Floats:
        return _one_a_slot(table, rows, table.block(names, "number"), len(days))

    prices = spread(traded)
    return _Quotes(
        table.name, days, ids, prices, prices if corrected == traded else spread(corrected)
    )


def _by_share(headers: list[str], field: str, aliases: Sequence[str]) -> dict[str, str]:
    """From stacked headers such as 'Close / MC.PA', each share's header for one field."""
    names = {key(name) for name in (field, *aliases)}
    found = {}
    for header in headers:
        upper, _, lower = header.partition(LEVEL_SEPARATOR)
        if lower and names & {key(upper), key(lower)}:
            found[lower if key(upper) in names else upper] = header
    return found


def _one_a_slot(table: Table, slots: NDArray[np.int64], values: Floats, size: int) -> Floats:
    """Put each row in its slot. Rows that share one must agree."""
    result = np.full((size, *values.shape[1:]), np.nan)
    if np.bincount(slots).max() == 1:
        result[slots] = values
        return result
    np.fmax.at(result, slots, values)
    differs = ((result[slots] != values) & ~np.isnan(values)).reshape(len(slots), -1).any(axis=1)
    for index in np.flatnonzero(differs)[:1]:
        rows = listing(table.rows[slots == slots[index]].tolist())
        raise table.error(f"one share has different prices for one date, on rows {rows}")
    table.leave_out(~pl.Series(slots).is_first_distinct().to_numpy(), "repeats an earlier date")
    return result


def _own_id(table: Table, source: Source) -> str:
    isins = re.findall(r"\b[A-Z]{2}[A-Z0-9]{9}\d\b", " ".join(table.title))
    if not isins and not isinstance(source, str | os.PathLike):
        raise table.error("a frame of one share needs its id: pass {id: frame}")
    share = isins[0] if isins else re.sub(_EXPORT_SUFFIX, "", Path(table.name.split("#")[0]).stem)
    table.note(f"taken as the prices of {quoted(share)} (--prices ID=FILE gives another id)")
    return str(share)


def _only(quotes: _Quotes, share: str) -> _Quotes:
    if len(quotes.ids) == 1:
        return replace(quotes, ids=[share])
    if share not in quotes.ids:
        raise InputError(
            f"{quotes.file}: holds several shares ({listing(quotes.ids)}) and none is {share!r}"
        )
    column = [quotes.ids.index(share)]
    return replace(
        quotes, ids=[share], close=quotes.close[:, column], adjusted=quotes.adjusted[:, column]
    )


def _merge(files: list[_Quotes]) -> _Quotes:
    days = np.unique(np.concatenate([quotes.dates for quotes in files]))
    shares = dict.fromkeys(share for quotes in files for share in quotes.ids)
    places = {share: place for place, share in enumerate(shares)}
    limits.require_shape("prices", len(days), len(places))
    close, adjusted = np.full((2, len(days), len(places)), np.nan)
    for quotes in files:
        cells = np.ix_(
            np.searchsorted(days, quotes.dates), np.array([places[s] for s in quotes.ids])
        )
        known = close[cells]
        for row, column in np.argwhere(np.abs(known - quotes.close) > 1e-6 * np.abs(known))[:1]:
            raise InputError(
                f"{quotes.file}: {quotes.ids[column]!r} is {quotes.close[row, column]:g} on "
                f"{quotes.dates[row]}, but {known[row, column]:g} in an earlier file"
            )
        close[cells] = np.where(np.isnan(known), quotes.close, known)
        adjusted[cells] = np.where(np.isnan(known), quotes.adjusted, adjusted[cells])
    return _Quotes("prices", days, list(places), close, adjusted)


def _note_splits(history: PriceHistory) -> None:
    """A split that the prices ignore looks like a lasting loss."""
    jumps = []
    for share, column in zip(history.ids, history.close.T, strict=True):
        rows = np.flatnonzero(column > 0)
        prices = column[rows]
        jump = np.abs(np.diff(np.log(prices)))
        near = np.diff(history.dates[rows]) <= np.timedelta64(35, "D")
        for at in np.flatnonzero(
            near & ((jump > np.log(1.8)) | (np.abs(jump - np.log(1.5)) < 0.013))
        ):
            day = history.dates[rows[at + 1]]
            jumps.append(f"{share} from {prices[at]:.6g} to {prices[at + 1]:.6g} on {day}")
    if jumps:
        log.note(
            f"a price jump looks like a split or a spin-off: {listing(jumps, _SPLITS_NAMED)}. "
            "Check that prices, quantities and unit costs are on the same basis"
        )
