"""Splitting CSV, TSV and aligned text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pdd_native._base.errors import InputError
from pdd_native.io.tables import limits
from pdd_native.io.tables.grid import Grid, trimmed
from pdd_native.io.tables.names import header_keys

_SEPARATORS = ";\t|,"
_LETTER = re.compile(r"[^\W\d]")
_SAMPLE_LINES = 120
_SAMPLE_CHARACTERS = 400_000


def split_text(text: str, name: str, separator: str | None, known: Collection[str]) -> Grid:
    """Cut text into cells. `known` holds header keys, which help to tell the separator."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    unfinished = not text.rstrip("\x1a").endswith("\n")
    text = text.rstrip("\n\x1a")
    limits.require_shape(name, text.count("\n") + 1, 1)
    if declared := re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE):
        separator = separator or declared[1]
        text = text[declared.end() - 1 :]
    separator = separator or find_separator(text, known)
    if separator == " ":
        text = _tabs_for_spaces(text)
    mark = "\t" if separator == " " else separator
    cells, widths = _split_regular(text, name, mark) or _split_irregular(text, name, mark)
    cells = trimmed(cells, text)
    return Grid(name, cells, separator=separator, widths=widths, unfinished=unfinished)


def find_separator(text: str, known: Collection[str]) -> str:
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES] if line.strip()]

    def score(separator: str) -> tuple[bool, int, int]:
        """Whether a line names fields above one as wide; the most named; the most of one width."""
        marked = (line if separator in line else "" for line in lines)
        bare = (re.sub(r'"[^"]*"', lambda m: m[0].replace(separator, ""), line) for line in marked)
        rows = [line.split(None if separator == " " else separator) for line in bare]
        widths, fits, most, split = list(map(len, rows)), False, 0, []
        for at, row in enumerate(rows):
            # A title may hold any mark. A separator is also in the lines that follow.
            below = widths[at + 1 : at + 4] or [len(row)]
            if len(row) > 1 and max(below) > 1:
                cells = [cell for cell in row[:60] if _LETTER.search(cell)]
                named = sum(not header_keys(cell).isdisjoint(known) for cell in cells)
                fits, most = fits or (named > 0 and len(row) in below), max(most, named)
                split.append(len(row))
        return fits, most, max(Counter(split).values(), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=scores.__getitem__)
    _, named, regular = scores[best]
    # Commas on the data lines alone are decimal marks in text aligned with spaces.
    if named == 0 and (regular == 0 or (score(" ")[1] > 0 and best not in lines[0])):
        return " " if any(" " in line.strip() for line in lines) else ","
    return best


def _tabs_for_spaces(text: str) -> str:
    text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    return re.sub(r'("[^"\n]*")|[ \t]+', lambda match: match[1] or "\t", text)


def _split_regular(
    text: str, name: str, separator: str
) -> tuple[pl.DataFrame, NDArray[np.int64]] | None:
    """The quick way, for files with one row a line and quotes only around whole fields."""
    unquoted = data = text.encode()
    if b'"' in data:
        lines = pl.Series([text]).str.split("\n")[0]
        mark = f"\\x{ord(separator):02x}"
        field = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        if not lines.str.contains(f"^{field}(?:{mark}{field})*$").all():
            return None
        unquoted = lines.str.replace_all('"[^"]*"', "").str.join("\n")[0].encode()
    kept = f"{separator}\n".encode()
    marks = b"\n%b\n" % unquoted.translate(None, bytes(set(range(256)) - set(kept)))
    widths = np.diff(np.flatnonzero(np.frombuffer(marks, np.uint8) == kept[-1]))
    width = int(widths.max())
    limits.require_shape(name, len(widths), width)
    header = separator.join(f'"{position}"' for position in range(width))
    cells = pl.read_csv(
        b"%b\n%b\n" % (header.encode(), data), separator=separator, infer_schema=False
    )
    return (cells, widths) if len(cells) == len(widths) else None


def _split_irregular(
    text: str, name: str, separator: str
) -> tuple[pl.DataFrame, NDArray[np.int64]]:
    text = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', text.replace("\x00", ""))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f'{name}, row {len(rows) + 1}: a quotation mark (") is not closed where its field ends'
        ) from None
    widths = np.array([len(row) for row in rows], dtype=np.int64)
    width = int(widths.max(initial=1))
    limits.require_shape(name, len(rows), width)
    columns = {
        str(position): [row[position] if position < len(row) else None for row in rows]
        for position in range(width)
    }
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)), widths
