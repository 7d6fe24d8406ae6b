"""A result as JSON. Tables are written by Polars, a row to a line, as quickly as CSV."""

import dataclasses
import io
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

_ROWS_A_PIECE = 50_000


def json_pieces(value: Any, indent: str = "") -> Iterator[bytes]:
    """UTF-8 text to write out one piece after another. A function stands for what it returns."""
    inner, value = f"{indent}  ", value() if callable(value) else value
    if isinstance(value, pl.DataFrame) and len(value):
        for number, rows in enumerate(value.iter_slices(_ROWS_A_PIECE)):
            text = io.BytesIO()
            rows.write_ndjson(text)
            between = f",\n{inner}".encode()
            yield between if number else f"[\n{inner}".encode()
            yield text.getvalue()[:-1].replace(b"\n", between)
        yield f"\n{indent}]".encode()
    elif isinstance(value, Mapping) and value:
        for number, (name, item) in enumerate(value.items()):
            yield f"{',' if number else '{'}\n{inner}{json.dumps(str(name))}: ".encode()
            yield from json_pieces(item, inner)
        yield f"\n{indent}}}".encode()
    else:
        written = json.dumps(_plain(value), indent=2, allow_nan=False)
        yield written.replace("\n", f"\n{indent}").encode()


def _plain(value: Any) -> Any:
    """What JSON can hold; a number that is not finite becomes null."""
    if isinstance(value, pl.DataFrame):
        value = value.to_dicts()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
