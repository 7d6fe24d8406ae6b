"""Columns of text, held as their words and each line's place among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.columns import distinct_of, is_repeated, rows_of

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]


class Coded:
    """A million lines have few classes or currencies, so work is done once a word.

    NumPy takes it as an array of text. A word may be there twice, or be on no line.
    """

    def __init__(self, words: Sequence[str] | NDArray[Any], places: Places) -> None:
        self.words: NDArray[np.object_] = np.asarray(words, dtype=object)
        self.places = places

    @classmethod
    def of(cls, cells: Coded | ArrayLike, count: int = 1) -> Coded:
        """From a column of text, or from one word for `count` lines."""
        if isinstance(cells, Coded):
            return cells
        array = np.asarray(cells, dtype=str)
        return cls(*distinct_of(array if array.ndim else np.broadcast_to(array, count)))

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __getitem__(self, rows: Any) -> Any:
        places = rows_of(self.places, rows)
        return Coded(self.words, places) if places.ndim else self.words[places]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        cells = self.by_line(np.where(self._used(), self.words, "").astype(dtype or str))
        return cells.copy() if copy and is_repeated(cells) else cells

    def __eq__(self, other: object) -> Mask:  # type: ignore[override]
        if isinstance(other, str):
            return self.isin(other)
        both = Coded.stacked([self, Coded.of(other)]).tidied().places  # type: ignore[arg-type]
        return np.asarray(both[: len(self)] == both[len(self) :])

    def __ne__(self, other: object) -> Mask:  # type: ignore[override]
        return ~(self == other)

    def tolist(self) -> list[str]:
        words: list[str] = self.by_line(self.words).tolist()
        return words

    def by_line(self, by_word: NDArray[Any]) -> NDArray[Any]:
        """Each line's entry of a table of the words. It is read-only if all have the same."""
        if is_repeated(self.places):
            return np.broadcast_to(by_word[self.places[:1]], len(self))
        return by_word.take(self.places)

    def isin(self, *words: str) -> Mask:
        found = np.any([self.words == word for word in words], axis=0)
        return self.by_line(found).copy() if found.any() else np.zeros(len(self), dtype=bool)

    def each(self, read: Callable[[str], Any], dtype: Any = bool) -> NDArray[Any]:
        return self.by_line(np.array([read(word) for word in self.words], dtype))

    def renamed(self, rename: Callable[[str], str]) -> Coded:
        return Coded([rename(word) for word in self.words], self.places)

    def distinct(self) -> list[str]:
        """The words that some line has, sorted."""
        return sorted(set(self.words[self._used()].tolist()))

    def tidied(self) -> Coded:
        """With `distinct` as its words, so that places can stand for them."""
        number = {word: at for at, word in enumerate(self.distinct())}
        return Coded(list(number), self.each(lambda word: number.get(word, 0), np.intp))

    def replaced(self, rows: Mask, other: Coded | ArrayLike) -> Coded:
        """With the words of `other` on some lines."""
        if not rows.any():
            return self
        other = Coded.of(other, len(self))
        if rows.all():
            return other
        places = np.where(rows, other.places + len(self.words), self.places)
        return Coded(np.append(self.words, other.words), places)

    def otherwise(self, *others: Coded | ArrayLike) -> Coded:
        """Line by line, the first that is not blank."""
        found = self
        for other in (Coded.of(x, len(self)) for x in others):
            found = found.replaced(found == "", other) if other.words.any() else found
        return found

    @staticmethod
    def stacked(parts: Iterable[Coded]) -> Coded:
        parts = list(parts)
        firsts = np.cumsum([0, *(len(part.words) for part in parts)])
        places = [part.places + first for part, first in zip(parts, firsts, strict=False)]
        return Coded(np.concatenate([part.words for part in parts]), np.concatenate(places))

    def _used(self) -> Mask:
        used = np.zeros(len(self.words), dtype=bool)
        used[self.places[:1] if is_repeated(self.places) else self.places] = True
        return used


def codes(name: str, values: Coded | ArrayLike, options: Sequence[str]) -> NDArray[np.uint8]:
    """Each word's place among `options`."""
    shape = (len(values),) if isinstance(values, Coded) else np.shape(values)
    words = Coded.of(values if len(shape) < 2 else np.ravel(values))
    found = words.each(lambda x: options.index(x) if x in options else len(options), np.uint8)
    for line in np.flatnonzero(found == len(options))[:1]:
        checks.choice(f"{name}[{line}]" if shape else name, words[line], options)
    return found.reshape(shape)


def combinations(*columns: Coded | Mask) -> tuple[list[tuple[Any, ...]], Places]:
    """The distinct rows of some columns, and each line's place among them."""
    places, count = np.zeros(len(columns[0]), dtype=np.intp), 1
    for column in columns:
        own, size = (column.places, len(column.words)) if isinstance(column, Coded) else (column, 2)
        if not is_repeated(own):
            places, count = _renumbered(places * size + own, count * size)
    examples = np.empty(count if len(places) else 0, dtype=np.intp)
    examples[places] = np.arange(len(places))
    return list(zip(*(column[examples].tolist() for column in columns), strict=True)), places


def _renumbered(numbers: Places, limit: int) -> tuple[Places, int]:
    """From 0 and with no gap, in the same order; and how many there are."""
    if limit > 8 * len(numbers):
        distinct, places = np.unique(numbers, return_inverse=True)
        return places, len(distinct)
    ranks = np.cumsum(np.bincount(numbers) > 0) - 1
    return ranks.take(numbers), int(ranks[-1]) + 1
