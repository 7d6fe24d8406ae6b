"""Price histories of several shares on one calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _checks
from pdd_native._checks import Floats
from pdd_native._errors import InputError
from pdd_native._result import Frozen, checksum


@dataclass(frozen=True, eq=False, init=False, repr=False)
class PriceHistory(Frozen):
    """Prices by date (rows) and share (columns), with NaN where a share has no price.

    `close` is the traded price, which the impairment test uses. `adjusted`, corrected for
    dividends and splits, feeds volatilities and correlations; it defaults to `close`.
    Dates may come in any order and are stored rising.
    """

    dates: NDArray[np.datetime64]
    ids: tuple[str, ...]
    close: Floats
    adjusted: Floats

    def __init__(
        self, dates: Any, ids: Any, close: ArrayLike, adjusted: ArrayLike | None = None
    ) -> None:
        days = _days(dates)
        labels = _checks.unique_ids("ids", ids)
        order = np.argsort(days, kind="stable")
        days = days[order]
        if (repeated := days[1:][days[1:] == days[:-1]]).size:
            raise InputError(f"dates holds {repeated[0]} twice")
        shape = (len(days), len(labels))
        traded = _table("close", close, shape)[order]
        corrected = traded if adjusted is None else _table("adjusted", adjusted, shape)[order]
        self._set(dates=days, ids=labels, close=traded, adjusted=corrected)

    def __repr__(self) -> str:
        return f"PriceHistory({len(self.ids):,} shares, {self.dates[0]} to {self.dates[-1]})"


def prices_checksum(prices: PriceHistory) -> str:
    return checksum(prices.dates, prices.ids, prices.close, prices.adjusted)


def _days(dates: Any) -> NDArray[np.datetime64]:
    try:
        given = np.asarray(dates)
        if given.dtype.kind in "biuf" and given.size:
            raise TypeError("numbers are not dates")
        days = given.astype("datetime64[D]")
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be dates such as 2024-12-31: {error}") from None
    if days.ndim != 1 or days.size == 0 or np.isnat(days).any():
        raise InputError("dates must be a list of at least one date, with none missing")
    return days


def _table(name: str, values: ArrayLike, shape: tuple[int, int]) -> Floats:
    table = _checks.as_floats(name, values)
    if table.ndim == 1 and shape[1] == 1:
        table = table[:, None]
    if table.shape != shape:
        raise InputError(f"{name} must be dates by ids, {shape}, got {table.shape}")
    if np.isinf(table).any():
        raise InputError(f"{name} holds an infinite price")
    return table
