"""Opening a path or a data frame, whatever its format and encoding."""

import codecs
import copy
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import polars as pl

from pdd_native._base.errors import InputError
from pdd_native._base.log import note, note_applied, note_content
from pdd_native._base.text import key, listing
from pdd_native.io.tables import limits
from pdd_native.io.tables.delimited import split_text
from pdd_native.io.tables.grid import LEVEL_SEPARATOR, Body, Grid, trimmed
from pdd_native.io.tables.headers import find_header
from pdd_native.io.tables.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from pdd_native.io.tables.workbook import Workbook

Source: TypeAlias = Union[str, os.PathLike[str], pl.DataFrame, "pd.DataFrame"]

_TABLE_FILE = r"(?i)\.(?:csv|tsv|xls[xmb]?|ods|parquet)$"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Undecodable bytes come out of "surrogateescape" as U+DC80 to U+DCFF.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


class Document:
    """A source that has been read once, and gives one grid for each sheet."""

    def __init__(self, source: Source, options: ReadOptions, what: str) -> None:
        self.options, self.is_file = options, isinstance(source, (str, os.PathLike))
        self.workbook: Workbook | None = None
        self.sheet: str | None = None
        self.body: Body | None = None
        self.members: list[str] = []
        self._data = b""
        self._text: dict[frozenset[str], Grid] = {}
        self._frame: Grid | None = None
        if not isinstance(source, (str, os.PathLike)):
            self.name = what
            self._frame = _frame_grid(source, what)
            return
        path, self.sheet = split_sheet(source)
        self.name = path.name
        self._data = read_bytes(path)
        self._unpack()
        if self._data.startswith(b"PAR1"):
            self._frame = _parquet_grid(self._data, self.name)
        elif self._data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from pdd_native.io.tables import workbook

            self.workbook = workbook.Workbook(self._data, self.name)
            if self.sheet is None and len(self.workbook.sheets) > 1:
                self.sheet = options.sheet

    def _unpack(self) -> None:
        """Open a gzip file, or the table in a zip. `FILE#MEMBER` picks one of several."""
        try:
            if self._data.startswith(b"\x1f\x8b"):
                with gzip.open(io.BytesIO(self._data)) as packed:
                    self._data = packed.read(limits.FILE_BYTES + 1)
                limits.require_bytes(self.name, len(self._data), limits.FILE_BYTES, "the content")
            elif self._data.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                    if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                        self._take_member(archive)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
            raise InputError(
                f"{self.name}: not a readable workbook or archive (damaged, or protected by a "
                "password)"
            ) from None

    def _take_member(self, archive: zipfile.ZipFile) -> None:
        files = [name for name in archive.namelist() if not re.search(r"(?:^|/)[._~]|/$", name)]
        tables = [name for name in files if re.search(_TABLE_FILE, name)] or files
        if any(name.startswith("xl/") for name in files):
            return
        self.members = tables
        asked = [name for name in files if self.sheet and key(self.sheet) in key(name)]
        # EIOPA's zip has several workbooks, of which one holds the curves.
        found = asked or [name for name in tables if "termstructures" in key(name)] or tables
        if len(found) != 1:
            example = f"{self.name}#{(found or ['NAME'])[0]}"
            raise InputError(f"{self.name}: a zip of {listing(found)}; name one as in {example}")
        size = archive.getinfo(found[0]).file_size
        limits.require_bytes(self.name, size, limits.FILE_BYTES, found[0])
        self._data, self.sheet = archive.read(found[0]), None if asked else self.sheet
        if len(files) > 1:
            note("file_chosen", f"{self.name}: read {found[0]} (FILE#NAME takes another)")

    def plain_text(self) -> bytes:
        """A text file's bytes, in an encoding that ASCII can be searched in. Otherwise nothing."""
        if self._frame is not None or self.workbook is not None:
            return b""
        if b"\0" in self._data[:400] or self.options.encoding is not None:
            self._data = decode(self._data, self.name, self.options.encoding).encode()
        return self._data if b"\n" in self._data else b""

    def sample(self, data: bytes) -> "Document":
        """The same file, as if it held only `data`."""
        other = copy.copy(self)
        other._data, other._text = data, {}
        return other

    def note_options(self, *fields: str) -> None:
        """Record that a layout found these fields by itself, whatever `--column` said of them."""
        for name in fields:
            note_applied("columns", name)

    def mentions(self, word: str) -> bool:
        """Whether `word` may be near the top of a table. A quick test: it can err on yes."""
        if self._frame is not None:
            return any(word in header for header in self._frame.headers or ())
        return self.workbook is not None or word.encode() in self._data[:100_000].replace(
            b"\0", b""
        )

    def use(self, body: Body) -> None:
        """Take `body`, whose rows are all data, as the only table."""
        self.body = body

    def bodies(
        self, fields: Sequence[Collection[str]], unnamed: Sequence[Sequence[str]]
    ) -> list[Body]:
        """The table of each sheet. The arguments are those of `find_header`."""
        if self.body is not None:
            return [self.body]
        grids = self.grids({word for field in fields for word in field})
        return [body for grid in grids if (body := find_header(grid, fields, unnamed)).headers]

    def grids(self, known: Collection[str]) -> Iterator[Grid]:
        if self._frame is not None:
            yield self._frame
        elif self.workbook is not None:
            chosen = [self.workbook.find(self.sheet)] if self.sheet else self.workbook.sheets
            yield from map(self.workbook.grid, chosen)
        elif (words := frozenset(known)) in self._text:
            yield self._text[words]
        else:
            text = decode(self._data, self.name, self.options.encoding)
            if re.match(r"\s*(<(!doctype|html|\?xml|table)|\{\s*\"|\[\s*\{)", text, re.IGNORECASE):
                raise InputError(f"{self.name}: a web page, XML or JSON; save it as CSV or xlsx")
            self._text[words] = split_text(text, self.name, self.options.separator, known)
            yield self._text[words]


def split_sheet(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Part 'book.xlsx#Loans' into its file and its sheet."""
    text = str(Path(source).expanduser()) if str(source).startswith("~/") else os.fspath(source)
    file, mark, sheet = text.rpartition("#")
    if mark and not Path(text).exists() and Path(file).is_file():
        return Path(file), sheet
    return Path(text), None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of an input file, whose checksum goes on record."""
    path = Path(path)
    try:
        size = path.stat().st_size
        limits.require_bytes(str(path), size, limits.FILE_BYTES, "the file")
        with path.open("rb") as file:
            # A pipe has no size, so its limit is checked as it is read.
            data = file.read(-1 if size else limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    limits.require_bytes(str(path), len(data), limits.FILE_BYTES, "the file")
    if not data:
        raise InputError(f"{path}: the file is empty")
    note_content(str(path), data)
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text from UTF-8, UTF-16 or, failing those, `encoding` or Windows-1252."""
    marked = next((code for mark, code in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:400]
    if marked is None and head.count(0) > len(head) // 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8-sig")
    except UnicodeError:
        text = _decode_legacy(data, name, marked or encoding)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 3 or data.startswith(b"%PDF"):
        raise InputError(f"{name}: not a text file, a workbook or a Parquet file")
    return text


def _decode_legacy(data: bytes, name: str, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return data.decode(encoding)
        except UnicodeError:
            raise InputError(f"{name}: not valid {encoding} text; see --encoding") from None
    note("encoding_assumed", f"{name}: not UTF-8, read as Windows-1252 (--encoding gives another)")
    if data.decode("utf-8", "ignore").isascii():
        return data.decode("cp1252", "replace")
    return data.decode("utf-8-sig", "surrogateescape").translate(_WINDOWS_1252)


def _parquet_grid(data: bytes, name: str) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        limits.require_shape(
            name, scan.select(pl.len()).collect().item(), len(scan.collect_schema())
        )
        return _frame_grid(scan.collect(), name)
    except (pl.exceptions.PolarsError, OSError):
        raise InputError(f"{name}: not a readable Parquet file") from None


def _frame_grid(frame: Any, name: str) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    elif hasattr(frame, "to_frame"):
        frame = frame.to_frame()
    if isinstance(frame, pl.DataFrame):
        named = [(column.name, column) for column in frame]
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        named = list(_pandas_columns(frame))
    else:
        kind = type(frame).__name__
        raise InputError(f"{name} must be a path or a pandas or Polars frame, not {kind}")
    cells = pl.DataFrame({str(position): _plain(pair[1]) for position, pair in enumerate(named)})
    limits.require_shape(name, *cells.shape)
    return Grid(name, trimmed(cells), headers=tuple(header.strip() for header, _ in named))


def _plain(column: pl.Series) -> pl.Series:
    """Numbers, dates or text: the three types that the parsers take."""
    if column.dtype == pl.Float32:
        return column.cast(pl.String).cast(pl.Float64).fill_nan(None)
    if column.dtype.is_decimal():
        # As text, since a long id has more digits than a float keeps.
        return column.cast(pl.String).str.replace(r"\.0+$", "")
    if column.dtype.is_float():
        return column.cast(pl.Float64).fill_nan(None)
    if column.dtype.is_integer() or column.dtype == pl.Date:
        return column
    if column.dtype == pl.Datetime:
        local = column.dt.replace_time_zone(None)
        zone = getattr(column.dtype, "time_zone", None)
        # A time of day in UTC may be the midnight of the next day somewhere else.
        if zone in (None, "UTC") and (local.dt.hour() > 0).any():
            return local.dt.strftime("%Y-%m-%d %H:%M:%S" + ("Z" if zone else ""))
        return local.dt.date()
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series([None if v is None else str(v) for v in column.to_list()], dtype=pl.String)
    return column.cast(pl.String)


def _pandas_columns(frame: Any) -> Iterator[tuple[str, pl.Series]]:
    """Convert without pyarrow. An index that holds more than row numbers is a column too."""
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if label not in list(frame.columns) and (label is not None or index.dtype.kind not in "iu"):
            yield ("" if label is None else str(label)), _from_pandas(index.to_series())
    for position, label in enumerate(frame.columns):
        levels = label if isinstance(label, tuple) else (label,)
        header = LEVEL_SEPARATOR.join(str(level) for level in levels if level != "")
        yield header, _from_pandas(frame.iloc[:, position])


def _from_pandas(column: Any) -> pl.Series:
    if column.dtype.kind == "M":
        local = pl.Series(column.dt.tz_localize(None).to_numpy().astype("datetime64[ms]"))
        if column.dt.tz is None:
            return local
        return local.dt.replace_time_zone("UTC") if str(column.dt.tz) == "UTC" else local.dt.date()
    values = column.to_numpy()
    if values.dtype.kind in "fiub":
        return pl.Series(values)
    cells = zip(values, column.isna().to_numpy(), strict=True)
    return pl.Series([None if missing else str(value) for value, missing in cells], dtype=pl.String)
