"""The PV vector, the P&L and key-rate matrices, and book totals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native.rates._book import Book, native_book
from pdd_native.rates._curve import Curve, as_curve, native_curve
from pdd_native.rates._shocks import Shocks, SpreadMoves, require_spreads


def present_values(book: Book, curve: Curve | float) -> Floats:
    """Each line's value, accrued interest included.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.present_values(rates.Book(1000, 0.06, 5), rates.Curve([1], [0.09])).round(2).tolist()
    [883.31]
    """
    return Stresser(book, curve).present_values()


def pnl_matrix(
    book: Book,
    curve: Curve | float,
    shocks: Shocks,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Shocked value less base value: one row a shock, one column a line.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    shocks : Shocks
        The moves of the curve or of spreads.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Examples
    --------
    >>> from pdd_native import rates
    >>> book, shocks = rates.Book(100, 0.03, [2, 10]), rates.Shocks.parallel([0.01])
    >>> rates.pnl_matrix(book, 0.03, shocks).round(2).tolist()
    [[-1.95, -8.35]]
    """
    stresser = Stresser(book, curve, threads)
    require_spreads(shocks, book)
    return stresser.matrix(shocks, progress)


def pnl_totals(
    book: Book,
    curve: Curve | float,
    shocks: Shocks,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """The whole book's P&L under each shock, without forming the matrix.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    shocks : Shocks
        The moves of the curve or of spreads.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Examples
    --------
    >>> from pdd_native import rates
    >>> book, shocks = rates.Book(100, 0.03, [2, 10]), rates.Shocks.parallel([-0.01, 0.01])
    >>> rates.pnl_totals(book, 0.03, shocks).round(2).tolist()
    [11.17, -10.3]
    """
    stresser = Stresser(book, curve, threads)
    require_spreads(shocks, book)
    return stresser.totals(shocks, progress)


def key_rate_matrix(book: Book, curve: Curve | float, *, threads: int | None = None) -> Floats:
    """The change in value when a pillar rises by 1 bp: one row a pillar, one column a line.

    Parameters
    ----------
    book : Book
        The lines.
    curve : Curve or float
        The zero curve, or one flat rate as a continuously compounded decimal.
    threads : int, optional
        Default: every processor. Results do not depend on it.

    Examples
    --------
    >>> from pdd_native import rates
    >>> curve = rates.Curve([1, 10], [0.02, 0.03])
    >>> rates.key_rate_matrix(rates.Book(1e6, 0.03, 5), curve).round(2).tolist()
    [[-268.91], [-204.01]]
    """
    return pnl_matrix(book, curve, Shocks.key_rates(curve), threads=threads)


class Stresser:
    """A book resolved once, for several questions on one curve."""

    def __init__(self, book: Book, curve: Curve | float, threads: int | None = None) -> None:
        self._threads = checks.threads(threads)
        self._curve = as_curve(curve)
        self._native = native_curve(curve)
        self._pricer = _core.rates.Pricer(native_book(book), self._threads)
        self._lines = len(book)

    def times(self) -> Floats:
        return self._pricer.times()

    def present_values(self) -> Floats:
        return self._pricer.present_values(self._native, self._threads)

    def sensitivities(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Values, their two derivatives in the curve's level, and their derivative in spreads."""
        return self._pricer.sensitivities(self._native, self._threads)

    def implied_spreads(self, prices: Floats) -> Floats:
        return self._pricer.implied_spreads(self._native, prices, self._threads)

    def totals(self, shocks: Shocks, progress: Progress | None = None) -> Floats:
        totals = np.empty(len(checks.instance("shocks", shocks, Shocks)))
        for rows, knots, moves, part in self._families(shocks, progress):
            totals[rows] = self._pricer.pnl_totals(self._native, knots, moves, self._threads, part)
        for row, pnl in self._spread_rows(shocks):
            totals[row] = pnl.sum()
        return totals

    def matrix(self, shocks: Shocks, progress: Progress | None = None) -> Floats:
        if (
            len(checks.instance("shocks", shocks, Shocks)) * self._lines
            > _core.rates.MAX_MATRIX_CELLS
        ):
            raise InputError(
                f"{len(shocks):,} shocks by {self._lines:,} lines is over the limit of "
                f"{_core.rates.MAX_MATRIX_CELLS:,} figures: ask for totals, or take fewer lines"
            )
        matrix = np.empty((len(shocks), self._lines))
        for rows, knots, moves, part in self._families(shocks, progress):
            self._pricer.pnl_matrix(self._native, knots, moves, matrix[rows], self._threads, part)
        for row, pnl in self._spread_rows(shocks):
            matrix[row] = pnl
        return matrix

    def _families(
        self, shocks: Shocks, progress: Progress | None
    ) -> Iterator[tuple[slice, Floats, Floats, Progress | None]]:
        """The families that move the curve, each with its rows."""
        first, times = 0, self.times()
        for family in shocks._families:
            knots, moves = family.moves(self._curve, times)
            rows = slice(first, first + len(moves))
            if not isinstance(family, SpreadMoves):
                yield rows, knots, moves, _share_of(progress, first, len(moves), len(shocks))
            first = rows.stop

    def _spread_rows(self, shocks: Shocks) -> Iterator[tuple[int, Floats]]:
        for family in shocks._families:
            if isinstance(family, SpreadMoves):
                for name, size in zip(family.names, family.sizes, strict=True):
                    pnl = self._pricer.spread_pnl(self._native, size, self._threads)
                    yield shocks.names.index(name), pnl


def _share_of(progress: Progress | None, first: int, count: int, total: int) -> Progress | None:
    report = checks.progress(progress)
    if report is None or not total:
        return None
    return lambda done: report((first + done * count) / total)
