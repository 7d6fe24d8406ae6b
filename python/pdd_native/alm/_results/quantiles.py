"""Exact quantiles in flat memory: scenarios wait in a temporary file."""

import shutil
import tempfile
from collections.abc import Sequence

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError

_NUMBERS_IN_MEMORY = 5_000_000


class Quantiles:
    """Takes blocks of series by scenarios. Use as a context manager."""

    def __init__(self, series: int, scenarios: int) -> None:
        self._series, self._scenarios = series, scenarios
        self._blocks: list[Floats] = []
        self._widths: list[int] = []
        self._file = None
        if series * scenarios > _NUMBERS_IN_MEMORY:
            needed, free = 8 * series * scenarios, shutil.disk_usage(tempfile.gettempdir()).free
            if needed > free:
                raise InputError(
                    f"quantiles need {needed / 1e9:.1f} GB of temporary disk space and "
                    f"{free / 1e9:.1f} GB is free: ask for no levels, or for fewer scenarios"
                )
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed on exit)

    def __enter__(self) -> "Quantiles":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            self._file.close()

    def add(self, block: Floats) -> None:
        self._widths.append(block.shape[-1])
        if self._file is None:
            self._blocks.append(block.reshape(self._series, -1))
        else:
            self._file.write(np.ascontiguousarray(block).data)

    def at(self, levels: Sequence[float]) -> Floats:
        """By series and level, linear between order statistics as numpy.quantile is."""
        place = np.array(levels) * (self._scenarios - 1)
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        found = np.empty((self._series, len(levels)))
        step = max(1, _NUMBERS_IN_MEMORY // 10 // self._scenarios)
        for first in range(0, self._series, step):
            rows = self._read(first, min(step, self._series - first))
            rows.sort(axis=1)
            found[first : first + step] = rows[:, below] + place % 1 * (
                rows[:, above] - rows[:, below]
            )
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
