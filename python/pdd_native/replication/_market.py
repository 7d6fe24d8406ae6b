"""Valuing a book and its candidates under the fitted, unseen and key-rate moves."""

from dataclasses import dataclass

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.result import Columns
from pdd_native.rates import Book, Curve, Shocks
from pdd_native.rates._builders import Stresser
from pdd_native.rates._shocks import regulatory_notes
from pdd_native.rates._spreads import price_gap
from pdd_native.replication._exposures import Indices, Response

MAX_CANDIDATES = 50_000
MAX_FIGURES = 50_000_000
_SAMPLED_LINES = 20_000
_MOVES = 1_000
# Keeps the unseen moves apart from any that a caller draws with an everyday seed.
_UNSEEN_SEED = 0x9E3779B97F4A7C15


def own_lines(book: Book, seed: int) -> Indices:
    """The book's lines that serve as candidates: all, or a seeded sample of a very large book."""
    if len(book) <= _SAMPLED_LINES:
        return np.arange(len(book))
    return np.sort(np.random.default_rng(seed).choice(len(book), _SAMPLED_LINES, replace=False))


@dataclass(frozen=True)
class Moves:
    """The curve moves to fit, and those kept aside to judge the fit."""

    fitted: Shocks
    unseen: Shocks
    unseen_names: tuple[str, ...]

    @classmethod
    def of(cls, curve: Curve, fitted: Shocks | None, unseen: Shocks | None, seed: int) -> "Moves":
        if fitted is None:
            fitted = Shocks.random(curve, _MOVES, seed=seed)
        if not len(checks.instance("shocks", fitted, Shocks)):
            raise InputError("shocks must hold at least one move")
        if unseen is None:
            names = tuple(f"unseen {number + 1}" for number in range(_MOVES))
            return cls(fitted, Shocks.random(curve, _MOVES, seed=seed ^ _UNSEEN_SEED), names)
        if not len(checks.instance("unseen_shocks", unseen, Shocks)):
            raise InputError("unseen_shocks must hold at least one move")
        if shared := sorted(set(fitted.names) & set(unseen.names)):
            raise InputError(f"unseen_shocks must not be fitted too, but {shared[0]!r} is in both")
        return cls(fitted, unseen, unseen.names)


class Market:
    """The book is valued once; candidates as they are asked for."""

    def __init__(
        self, book: Book, candidates: Book, curve: Curve, moves: Moves, threads: int | None
    ) -> None:
        _check_sizes(book, candidates, moves)
        self._candidates, self._curve, self._moves, self._threads = (
            candidates,
            curve,
            moves,
            threads,
        )
        self._book, self._all = (Stresser(lines, curve, threads) for lines in (book, candidates))
        values = self._book.present_values()
        self.target_value = float(values.sum())
        date = book.valuation_date or curve.date
        self.notes = price_gap(book, curve, values)
        self.notes += regulatory_notes(moves.fitted, curve, self._book.times(), date)
        self.values = self._all.present_values()
        self.fitted = self.response(moves.fitted)
        self._unseen = self._book.totals(moves.unseen)
        for name, totals in (("fitted", self.fitted.book), ("unseen", self._unseen)):
            if not totals.any():
                raise InputError(f"the book's value does not change under the {name} curve moves")

    def response(self, shocks: Shocks) -> Response:
        return Response(self._all.matrix(shocks), self._book.totals(shocks))

    def unseen(self, chosen: Indices) -> Response:
        return Response(self._stresser(chosen).matrix(self._moves.unseen), self._unseen)

    def pnl_table(self, held: Indices, weights: Floats) -> Columns:
        parts = (self.fitted.take(held), self.unseen(held))
        book = np.concatenate([part.book for part in parts])
        replica = np.concatenate([part.candidates @ weights for part in parts])
        return {
            "scenario": self._moves.fitted.names + self._moves.unseen_names,
            "fitted": np.arange(book.size) < len(self._moves.fitted),
            "book": book,
            "replica": replica,
            "error": replica - book,
        }

    def key_rate_table(self, held: Indices, weights: Floats) -> Columns:
        shocks = Shocks.key_rates(self._curve)
        book, replica = self._book.totals(shocks), self._stresser(held).matrix(shocks) @ weights
        maturities = self._curve.maturities
        return {"maturity": maturities, "book": book, "replica": replica, "gap": replica - book}

    def _stresser(self, chosen: Indices) -> Stresser:
        return Stresser(self._candidates.take(chosen), self._curve, self._threads)


def _check_sizes(book: Book, candidates: Book, moves: Moves) -> None:
    for name, lines in (("book", book), ("candidates", candidates)):
        if not len(lines):
            raise InputError(f"{name} must hold at least one line")
    if len(candidates) > MAX_CANDIDATES:
        raise InputError(f"{len(candidates):,} candidates is over the limit of {MAX_CANDIDATES:,}")
    count = max(len(moves.fitted), len(moves.unseen))
    if count * len(candidates) > MAX_FIGURES:
        raise InputError(
            f"{count:,} curve moves by {len(candidates):,} candidates is over the limit of "
            f"{MAX_FIGURES:,} figures"
        )
    dates = {lines.valuation_date for lines in (book, candidates)} - {None}
    if len(dates) > 1:
        raise InputError("book and candidates must share one valuation_date")
