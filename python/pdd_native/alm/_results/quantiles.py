"""Exact quantiles, in flat memory and with little to send between processes.

A quantile of all the scenarios lies near the same level in each block. So a block sorts its own,
and sends only a window around each level. Whether the windows were wide enough is then verified.
"""

import math
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError

_NUMBERS_IN_MEMORY = 5_000_000
_DEVIATIONS, _SPARE_RANKS = 5.5, 4


class Window(NamedTuple):
    """Some consecutive order statistics of each series. A window of one value is sent once."""

    below: int
    above: int
    lowest: Floats
    varies: NDArray[np.bool_]
    values: Floats  # of the series that vary


def ranks_near(level: float, count: int, total: int) -> slice:
    """Where, among `count` sorted scenarios, the quantile of all `total` is bound to fall."""
    reach = _DEVIATIONS * math.sqrt(count * level * (1 - level) * (1 - count / total))
    middle, reach = level * (count - 1), reach + _SPARE_RANKS
    return slice(max(int(middle - reach), 0), min(math.ceil(middle + reach) + 1, count))


def windows_of(figures: Floats, levels: Sequence[float], total: int) -> list[Window]:
    """One a level. `figures` have their scenarios on the last axis, and are left sorted."""
    count = figures.shape[-1]
    series, windows = figures.reshape(-1, count), []
    if levels:
        series.sort(axis=1)
    for ranks in (ranks_near(level, count, total) for level in levels):
        near = series[:, ranks]
        varies = near[:, 0] != near[:, -1]
        windows.append(
            Window(ranks.start, count - ranks.stop, near[:, 0].copy(), varies, near[varies])
        )
    return windows


class Quantiles(ExitStack):
    """Takes every block's windows, or else every block whole. Use as a context manager."""

    def __init__(self, levels: Sequence[float], scenarios: int) -> None:
        super().__init__()
        self._places, self._scenarios = np.array(levels) * (scenarios - 1), scenarios
        self._stores: list[_Store] = []
        self._below = np.zeros(len(levels), int)
        # By level and series: nothing that was left out lies between these.
        self._floor: Floats | float = -np.inf
        self._ceiling: Floats | float = np.inf

    def add_whole(self, figures: Floats) -> None:
        self._add([figures.reshape(-1, figures.shape[-1])], figures.shape[-1])

    def add_windows(self, windows: Sequence[Window]) -> None:
        parts, floor, ceiling = [], [], []
        for window in windows:
            part = np.repeat(window.lowest[:, None], window.values.shape[1], axis=1)
            part[window.varies] = window.values
            parts.append(part)
            floor.append(np.where(window.below, part[:, 0], -np.inf))
            ceiling.append(np.where(window.above, part[:, -1], np.inf))
        self._floor, self._ceiling = (
            np.maximum(self._floor, floor),
            np.minimum(self._ceiling, ceiling),
        )
        self._below += [window.below for window in windows]
        self._add(parts, windows[0].below + parts[0].shape[1] + windows[0].above)

    def found(self) -> Floats | None:
        """By series and level, linear between order statistics. None if a window missed one."""
        ranks = (
            np.array([np.floor(self._places), np.ceil(self._places)], int).T - self._below[:, None]
        )
        if len(self._stores) == 1:
            pairs = self._stores[0].at(ranks.ravel()).reshape(len(ranks), 2, -1)
        else:
            pairs = np.array([store.at(x) for store, x in zip(self._stores, ranks, strict=True)])
        low, high = pairs[:, 0], pairs[:, 1]
        if (low < self._floor).any() or (high > self._ceiling).any():
            return None
        quantiles: Floats = (low + (self._places % 1)[:, None] * (high - low)).T
        return quantiles

    def _add(self, parts: Sequence[Floats], count: int) -> None:
        if not self._stores:
            numbers = sum(part.size for part in parts) * self._scenarios // count
            self._stores = [self.enter_context(_Store(len(x), numbers)) for x in parts]
        for store, part in zip(self._stores, parts, strict=True):
            store.add(part)


class _Store:
    """Blocks of series by scenarios. They wait in a temporary file if `numbers` in all are many."""

    def __init__(self, series: int, numbers: int) -> None:
        self._series = series
        self._blocks: list[Floats] = []
        self._widths: list[int] = []
        self._file = None
        if numbers > _NUMBERS_IN_MEMORY:
            needed, free = 8 * numbers, shutil.disk_usage(tempfile.gettempdir()).free
            if needed > free:
                raise InputError(
                    f"quantiles need {needed / 1e9:.1f} GB of temporary disk space and "
                    f"{free / 1e9:.1f} GB is free: ask for no levels, or for fewer scenarios"
                )
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed on exit)

    def __enter__(self) -> "_Store":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            self._file.close()

    def add(self, block: Floats) -> None:
        self._widths.append(block.shape[-1])
        if self._file is None:
            self._blocks.append(block)
        else:
            self._file.write(np.ascontiguousarray(block).data)

    def at(self, ranks: NDArray[np.int64]) -> Floats:
        """Order statistics, by rank and series."""
        found = np.empty((len(ranks), self._series))
        step = max(1, _NUMBERS_IN_MEMORY // 10 // sum(self._widths))
        for first in range(0, self._series, step):
            rows = self._read(first, min(step, self._series - first))
            rows.sort(axis=1)
            found[:, first : first + step] = rows[:, ranks].T
        return found

    def _read(self, first: int, count: int) -> Floats:
        if self._file is None:
            return np.hstack([block[first : first + count] for block in self._blocks])
        parts, before = [], 0
        for width in self._widths:
            self._file.seek(8 * (before * self._series + first * width))
            parts.append(np.frombuffer(self._file.read(8 * count * width)).reshape(count, width))
            before += width
        return np.hstack(parts)
