"""Price histories of several shares on one calendar."""

from __future__ import annotations

import copy
import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.currencies import currency_code
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Frozen, checksum
from pdd_native._base.stamps import days_of


class OtherBasis(NamedTuple):
    """On other readings of a split, the closes before `date` are these multiples of themselves."""

    date: dt.date
    factors: tuple[float, ...]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class PriceHistory(Frozen):
    """Prices by date and share.

    Parameters
    ----------
    dates : sequence of dates
        In any order; they are stored rising. A time stamp with a zone counts for its local day.
    ids : sequence of str
        The shares.
    close : array_like
        Traded closing prices, dates by shares, with NaN where a share has none. The impairment
        test uses these. A pandas frame labelled by `dates` and `ids` is matched by label.
    adjusted : array_like, optional
        The same prices corrected for dividends and splits, from which volatilities and
        correlations are estimated. Default: `close`.
    currency : str or sequence of str, optional
        The currency of each share's prices, such as "USD", or "GBp" for pence. Default: that of
        the lines that hold it.

    Examples
    --------
    >>> from pdd_native.impairment import PriceHistory
    >>> PriceHistory(["2024-12-30", "2024-12-31"], ["A"], [70.0, 71.5])
    PriceHistory(1 shares, 2024-12-30 to 2024-12-31)
    """

    dates: NDArray[np.datetime64]
    ids: tuple[str, ...]
    close: Floats
    adjusted: Floats
    currency: tuple[str, ...]
    # Shares whose close may have dividends taken out, with those dividends by date if known.
    _dividends: Mapping[str, Floats | None]
    # Splits that the closes already allow for, by share.
    _splits: Mapping[str, list[tuple[dt.date, float]]]
    # Splits that the closes may or may not allow for, by share.
    _other_bases: Mapping[str, list[OtherBasis]]

    def __init__(
        self,
        dates: Any,
        ids: Iterable[object],
        close: ArrayLike,
        adjusted: ArrayLike | None = None,
        *,
        currency: str | Iterable[str] = "",
    ) -> None:
        days = _days(dates)
        labels = checks.unique_ids("ids", ids)
        order = np.argsort(days, kind="stable")
        days = days[order]
        if (repeated := days[1:][days[1:] == days[:-1]]).size:
            raise InputError(f"dates holds {repeated[0]} twice")
        traded = _table("close", close, dates, labels)[order]
        corrected = (
            traded if adjusted is None else _table("adjusted", adjusted, dates, labels)[order]
        )
        codes = checks.one_each("currency", currency, len(labels))
        self._fill(days, labels, traded, corrected, tuple(map(currency_code, codes)))

    def _fill(
        self,
        days: NDArray[np.datetime64],
        ids: tuple[str, ...],
        close: Floats,
        adjusted: Floats,
        currency: tuple[str, ...],
    ) -> None:
        """Take checked arrays as they are. A reader's history is too large to copy."""
        self._set(dates=days, ids=ids, close=close, currency=currency, _dividends={}, _splits={})
        self._set(adjusted=adjusted, _other_bases={})

    def __repr__(self) -> str:
        return f"PriceHistory({len(self.ids):,} shares, {self.dates[0]} to {self.dates[-1]})"


def changed(prices: PriceHistory, **fields: object) -> PriceHistory:
    """A copy that shares every array but those given."""
    other = copy.copy(prices)
    other._set(**fields)
    return other


def has_adjusted(prices: PriceHistory) -> bool:
    return not np.may_share_memory(prices.close, prices.adjusted)


def prices_checksum(prices: PriceHistory) -> str:
    return checksum(prices.dates, prices.ids, prices.close, prices.adjusted)


def _days(dates: Any) -> NDArray[np.datetime64]:
    try:
        given = np.asarray(_local_times(dates))
        if given.dtype.kind in "biuf" and given.size:
            raise TypeError("numbers are not dates")
        stamps = given.astype("datetime64[s]")
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be dates such as 2024-12-31: {error}") from None
    if stamps.ndim != 1 or stamps.size == 0 or np.isnat(stamps).any():
        raise InputError("dates must be a list of at least one date, with none missing")
    days, moved = days_of(stamps, "give dates, or stamps in the market's time zone (tz_convert)")
    if moved:
        note(
            "utc_midnights",
            f"dates are local midnights stamped in UTC: {stamps[0]} is taken as {days[0]}",
        )
    return days


def _local_times(dates: Any) -> Any:
    """Each stamp's own clock time. NumPy would convert it to UTC first."""
    if getattr(getattr(dates, "dtype", None), "time_zone", None):  # Polars
        return dates.dt.replace_time_zone(None)
    given = np.asarray(dates)
    if given.dtype.kind not in "OU" or given.ndim != 1:
        return given

    def local(stamp: Any) -> Any:
        if isinstance(stamp, str) and len(stamp) > len("2024-12-31T00"):
            stamp = dt.datetime.fromisoformat(stamp)
        return stamp.replace(tzinfo=None) if isinstance(stamp, dt.datetime) else stamp

    return np.array([local(stamp) for stamp in given.tolist()], dtype=object)


def _table(name: str, values: Any, dates: Any, ids: tuple[str, ...]) -> Floats:
    if hasattr(values, "loc"):
        columns = list(map(str, getattr(values, "columns", ())))
        if sorted(columns) == sorted(ids):
            values = values.iloc[:, [columns.index(label) for label in ids]]
        if values.index.dtype.kind == "M" and values.index.is_unique:
            rows = values.index.get_indexer(dates)
            values = values.iloc[rows] if (rows >= 0).all() else values
    table, shape = checks.as_floats(name, values), (len(dates), len(ids))
    if table.ndim == 1 and shape[1] == 1:
        table = table[:, None]
    if table.shape != shape:
        raise InputError(f"{name} must be dates by ids, {shape}, got {table.shape}")
    if np.isinf(table).any():
        raise InputError(f"{name} holds an infinite price")
    return table
