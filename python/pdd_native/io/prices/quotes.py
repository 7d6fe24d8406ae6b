"""The prices of one file, and of several on one calendar."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import currency_code
from pdd_native._base.errors import InputError
from pdd_native._base.stamps import Days
from pdd_native._base.text import listing, respelled
from pdd_native.impairment import PriceHistory
from pdd_native.io.tables import limits
from pdd_native.io.tables.grid import note_left_out


@dataclass(frozen=True)
class Quotes:
    """Rising dates by shares.

    Attributes:
        currency: By share, where the file states it.
        dividends: Shares whose close may have dividends taken out, with those if known.
        splits: Splits that the closes already allow for.
    """

    file: str
    dates: Days
    ids: list[str]
    close: Floats
    adjusted: Floats
    currency: dict[str, str] = field(default_factory=dict)
    dividends: dict[str, Floats | None] = field(default_factory=dict)
    splits: dict[str, list[tuple[dt.date, float]]] = field(default_factory=dict)

    def require_prices(self) -> None:
        if not self.close.size or np.isnan(np.fmax.reduce(self.close, axis=None)):
            raise InputError(f"{self.file}: no prices")

    def only(self, share: str) -> "Quotes":
        """The file's one share under another name, or one of its several."""
        own = self.ids[0] if len(self.ids) == 1 else respelled([share], self.ids).get(share, share)
        if own not in self.ids:
            raise InputError(
                f"{self.file}: holds several shares ({listing(self.ids)}) and none is {share!r}; "
                "if these are the columns of one share, give --column close=HEADER"
            )
        column = [self.ids.index(own)]
        close = self.close[:, column]
        facts = {
            name: {share: found[own]} if own in (found := getattr(self, name)) else {}
            for name in ("currency", "dividends", "splits")
        }
        adjusted = close if self.adjusted is self.close else self.adjusted[:, column]
        return replace(self, ids=[share], close=close, adjusted=adjusted, **facts)  # type: ignore[arg-type]

    def history(self) -> PriceHistory:
        history = object.__new__(PriceHistory)
        currency = tuple(currency_code(self.currency.get(share, "")) for share in self.ids)
        history._fill(self.dates, tuple(self.ids), self.close, self.adjusted, currency)
        history._set(_dividends=self.dividends, _splits=self.splits)
        return history


def one_a_slot(
    file: str,
    slots: NDArray[np.integer],
    values: Floats,
    size: int,
    rows: Callable[[], NDArray[np.int64]],
) -> Floats:
    """Put each row of `values` in its slot. Rows that share one must agree."""
    result = np.full((size, *values.shape[1:]), np.nan)
    taken = np.zeros(size, dtype=bool)
    taken[slots] = True
    if taken.sum() == len(slots):
        result[slots] = values
        return result
    np.fmax.at(result, slots, values)
    differs = ((result[slots] != values) & ~np.isnan(values)).reshape(len(slots), -1).any(axis=1)
    for index in np.flatnonzero(differs)[:1]:
        named = listing(rows()[slots == slots[index]].tolist())
        raise InputError(f"{file}: one share has different prices for one date, on rows {named}")
    repeats = ~pl.Series(slots).is_first_distinct().to_numpy()
    note_left_out(file, rows()[repeats], "repeats an earlier date", None)
    return result


def merge(files: list[Quotes]) -> Quotes:
    if len(files) == 1:
        return files[0]
    days = np.unique(np.concatenate([quotes.dates for quotes in files]))
    shares = dict.fromkeys(share for quotes in files for share in quotes.ids)
    places = {share: place for place, share in enumerate(shares)}
    limits.require_shape("prices", len(days), len(places))
    close = np.full((len(days), len(places)), np.nan)
    adjusted = close if all(quotes.adjusted is quotes.close for quotes in files) else close.copy()
    merged = Quotes("prices", days, list(places), close, adjusted)
    for quotes in files:
        rows = np.searchsorted(days, quotes.dates)
        cells = np.ix_(rows, np.array([places[share] for share in quotes.ids]))
        known = close[cells]
        for row, column in np.argwhere(np.abs(known - quotes.close) > 1e-6 * np.abs(known))[:1]:
            raise InputError(
                f"{quotes.file}: {quotes.ids[column]!r} is {quotes.close[row, column]:g} on "
                f"{quotes.dates[row]}, but {known[row, column]:g} in an earlier file"
            )
        adjusted[cells] = np.where(np.isnan(known), quotes.adjusted, adjusted[cells])
        close[cells] = np.where(np.isnan(known), quotes.close, known)
        for share, code in quotes.currency.items():
            if currency_code(merged.currency.setdefault(share, code)) != currency_code(code):
                earlier = merged.currency[share]
                raise InputError(f"{quotes.file}: {share!r} is in {code}, but in {earlier} before")
        for share, dividends in quotes.dividends.items():
            spread = merged.dividends.get(share, np.zeros(len(days)))
            if spread is not None and dividends is not None:
                spread[rows] = np.fmax(spread[rows], dividends)
            merged.dividends[share] = None if dividends is None else spread
        merged.splits.update(quotes.splits)
    return merged
