"""Parquet files too long to hold in memory, written a few rows at a time."""

import shutil
from pathlib import Path

import polars as pl

from pdd_native._base.result import Columns
from pdd_native.io.output.staging import Staging
from pdd_native.io.output.writers import as_frame

_ROWS_IN_MEMORY = 200_000


class ParquetStreams:
    """Tables that grow by `add` and become `<name>.parquet` in the staging folder on `finish`."""

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._waiting: dict[str, list[pl.DataFrame]] = {}
        self._rows: dict[str, int] = {}
        self._parts: dict[str, list[Path]] = {}

    def add(self, name: str, rows: Columns) -> None:
        frame = as_frame(rows)
        self._waiting.setdefault(name, []).append(frame)
        self._rows[name] = self._rows.get(name, 0) + len(frame)
        if self._rows[name] >= _ROWS_IN_MEMORY:
            self._flush(name)

    def finish(self) -> None:
        for name in list(self._waiting):
            self._flush(name)
        for name, parts in self._parts.items():
            pl.scan_parquet(parts, glob=False).sink_parquet(self._staging.path(f"{name}.parquet"))
            shutil.rmtree(parts[0].parent)

    def _flush(self, name: str) -> None:
        parts = self._parts.setdefault(name, [])
        parts.append(self._staging.path(f"{name}.parts/{len(parts)}.parquet"))
        pl.concat(self._waiting.pop(name)).write_parquet(parts[-1], compression="lz4")
        del self._rows[name]
