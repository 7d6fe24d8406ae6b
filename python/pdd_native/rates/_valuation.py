"""A book's value, duration, stress P&L and key rates in one result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native.rates._book import Book, book_checksum, has_any, is_swap, native_book
from pdd_native.rates._builders import Stresser
from pdd_native.rates._curve import Curve, as_curve, curve_checksum, native_curve, tenor
from pdd_native.rates._flows import accrued_interest
from pdd_native.rates._shocks import (
    Shocks,
    regulatory_notes,
    regulatory_settings,
    require_spreads,
    shocks_checksum,
)
from pdd_native.rates._spreads import market_values, price_gap

# A value this small beside its own sensitivity is rounding, as for a swap at par.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Valuation(Result):
    """What `value` returns. Amounts are in the book's currency.

    Attributes
    ----------
    present_value : float
        Accrued interest included.
    duration : float or None
        -dPV/dr / PV in years, for a parallel move r of the curve; None if the PV is zero.
    convexity : float or None
        The same for the second derivative, with a plus sign.
    spread_duration : float or None
        The same as `duration` for a move of every spread; None if no line has one.
    shock_names : tuple of str
        One a stress, in the order of `pnl`.
    pnl : ndarray
        Shocked value less base value.
    maturities : ndarray
        The curve's pillars in years, in the order of `key_rates`.
    key_rates : ndarray
        The change in value when one pillar rises by a basis point.
    notes : tuple of Note
        The rules that prescribed shocks follow, and any gap to the lines' market values.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> round(pdd.value(pdd.Book(100, 0.0, 10), 0.03).duration, 2)
    10.0
    """

    present_value: float
    duration: float | None
    convexity: float | None
    shock_names: tuple[str, ...]
    pnl: Floats
    maturities: Floats
    key_rates: Floats
    _by_line: dict[str, Columns]
    spread_duration: float | None = None

    def tables(self) -> dict[str, Columns]:
        """`stresses`, `key_rates` and `summary`, each as columns by name.

        With `by_line=True`, also `lines`, `line_stresses` and `line_key_rates`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.value(pdd.Book(100, 0.03, 10), 0.03).tables())
        ['stresses', 'key_rates', 'summary']
        """
        summary = {
            name: np.array([getattr(self, name)], float)
            for name in ("present_value", "duration", "convexity", "spread_duration")
        }
        return {
            "stresses": {"name": self.shock_names, "pnl": self.pnl},
            "key_rates": {"maturity": self.maturities, "change": self.key_rates},
            "summary": summary,
            **{name: read_only(columns) for name, columns in self._by_line.items()},
            **self._record(),
        }

    def _headline(self) -> str:
        duration = "" if self.duration is None else f", duration {self.duration:.2f} years"
        return f"present value {self.present_value:,.2f}{duration}"


def value(
    book: Book,
    curve: Curve | float,
    *,
    shocks: Shocks | None = None,
    by_line: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Valuation:
    """Value a book, and give its duration, stress P&L and key rates.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    shocks : Shocks, optional
        Default: parallel moves of -100, -50, +50 and +100 basis points.
    by_line : bool, default False
        Whether to add tables of each line's figures.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    Valuation

    Examples
    --------
    >>> import pdd_native as pdd
    >>> result = pdd.value(pdd.Book(1000, 0.06, 5), pdd.Curve([1], [0.09]))
    >>> round(result.present_value, 2), result.pnl.round(2).tolist()
    (883.31, [36.84, 18.17, -17.7, -34.94])
    """
    shocks = Shocks.parallel() if shocks is None else shocks
    curve = as_curve(curve)
    stresser = Stresser(book, curve, threads)
    require_spreads(shocks, book)
    values, first, second, by_spread = stresser.sensitivities()
    key_rates = Shocks.key_rates(curve)
    pnl = stresser.totals(shocks, progress)
    tables: dict[str, Columns] = {}
    if checks.flag("by_line", by_line):
        tenors = map(tenor, curve.maturities)
        yields, _ = _core.rates.yield_from_dirty_price(
            native_book(book), values, native_curve(curve), checks.threads(threads)
        )
        tables = {
            "lines": {
                "id": book.ids,
                "kind": book.kind,
                "present_value": values,
                "accrued_interest": accrued_interest(book, curve=curve),
                "yield": np.where(is_swap(book), np.nan, yields),
                "duration": _relative(-first, values),
                "convexity": _relative(second, values),
                **_market_columns(book, curve, _relative(-by_spread, values)),
            },
            "line_stresses": _wide(book, shocks.names, stresser.matrix(shocks)),
            "line_key_rates": _wide(book, tuple(tenors), stresser.matrix(key_rates)),
        }
    changes = np.array([-first.sum(), second.sum(), -by_spread.sum()])
    duration, convexity, spread_duration = _relative(changes, values.sum()).tolist()
    date = book.valuation_date or curve.date
    notes = (
        *price_gap(book, curve, values),
        *regulatory_notes(shocks, curve, stresser.times(), date),
    )
    return Valuation(
        present_value=float(values.sum()),
        duration=None if np.isnan(duration) else duration,
        convexity=None if np.isnan(convexity) else convexity,
        shock_names=shocks.names,
        pnl=pnl,
        maturities=curve.maturities,
        key_rates=stresser.totals(key_rates),
        _by_line=tables,
        spread_duration=spread_duration
        if has_any(book.spread) and not np.isnan(spread_duration)
        else None,
        notes=notes,
        provenance=Provenance(
            settings={
                "lines": len(book),
                "valuation_date": str(book.valuation_date) if book.valuation_date else None,
                "compounding": curve.compounding,
                "shocks": len(shocks),
                **regulatory_settings(shocks),
            },
            seed=shocks._seed,
            inputs={
                "book": book_checksum(book),
                "curve": curve_checksum(curve),
                "shocks": shocks_checksum(shocks),
            },
        ),
    )


def _market_columns(book: Book, curve: Curve, spread_durations: Floats) -> dict[str, Floats]:
    """The columns that only a book with spreads or prices has."""
    columns = {}
    if has_any(book.spread):
        columns["spread"] = book.spread
        columns["spread_duration"] = np.where(np.isnan(book.spread), np.nan, spread_durations)
    if has_any(prices := market_values(book, curve)):
        columns["market_value"] = prices
    return columns


def read_only(columns: Columns) -> Columns:
    return {
        name: np.broadcast_to(x, x.shape) if isinstance(x, np.ndarray) else x
        for name, x in columns.items()
    }


def _relative(change: Floats, values: Floats | np.float64) -> Floats:
    meaningful = np.abs(values) > _NEGLIGIBLE * np.abs(change)
    ratios: Floats = np.divide(change, values, out=np.full(change.shape, np.nan), where=meaningful)
    return ratios


def _wide(book: Book, names: tuple[str, ...], matrix: Floats) -> dict[str, Any]:
    headers = (f"{name} (shock)" if name == "id" else name for name in names)
    return {"id": book.ids, **dict(zip(headers, matrix, strict=True))}
