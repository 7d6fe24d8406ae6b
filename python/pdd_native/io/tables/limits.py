"""Sizes past which a file is refused before it is loaded."""

from pdd_native._base.errors import InputError

FILE_BYTES = 2**31
UNPACKED_WORKBOOK_BYTES = 2**30
ROWS = 50_000_000
COLUMNS = 120_000
CELLS = 200_000_000
TEXT_LENGTH = 256


def require_shape(name: str, rows: int, columns: int) -> None:
    sizes = ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (rows * columns, CELLS, "cells"))
    for size, limit, unit in sizes:
        if size > limit:
            raise InputError(f"{name}: {size:,} {unit} is over the limit of {limit:,}")


def require_bytes(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{name}: {what} is {size:,} bytes, over the limit of {limit:,}")
