"""What a user may say about a file when the file itself leaves it open."""

from __future__ import annotations

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from pdd_native._base.errors import InputError

RateUnit = Literal["percent", "decimal"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What settles a file that can be read in two ways. An ordinary file needs none of it.

    Parameters
    ----------
    columns : dict, optional
        The file's own header for a field, as in ``{"id": "Code interne"}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/2024 when no other date settles it.
    decimal : {".", ","}, optional
        The decimal mark, when no number settles it.
    rate_unit : {"percent", "decimal"} or dict, optional
        The unit of rates that carry no % sign: one for all, or by field, as in
        ``{"coupon": "percent"}``.
    encoding : str, optional
        The text encoding, if not UTF-8, UTF-16 or Windows-1252.
    separator : str, optional
        The character between the fields of a text file. Default: detected.
    sheet : str, optional
        The sheet to read from a workbook that has several.
    time_zone : str, optional
        The market's zone, such as "Europe/Paris", for dates that are stamped in UTC.
    amounts_in : {"local", "EUR"}, optional
        Whether the totals of foreign holdings are in each line's own currency, or already in
        euros. Default: as their headers say, else local.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"Ref": ["A"], "VM": [70], "Achat": [100]})
    >>> io.read_holdings(frame, options=io.ReadOptions(columns={"book_value": "Achat"}))
    Holdings(1 lines, book value 100.00, market value 70.00)
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    rate_unit: RateUnit | Mapping[str, RateUnit] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    time_zone: str | None = None
    amounts_in: Literal["local", "EUR"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", dict(self.columns))
        _require_one_of("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        _require_one_of("decimal", self.decimal, (".", ","))
        _require_one_of("amounts_in", self.amounts_in, ("local", "EUR"))
        if self.time_zone is not None:
            try:
                pl.Series([0], dtype=pl.Datetime(time_zone="UTC")).dt.convert_time_zone(
                    self.time_zone
                )
            except pl.exceptions.PolarsError:
                raise InputError(
                    f"unknown time zone {self.time_zone!r}: write it as Europe/Paris"
                ) from None
        units = self.rate_unit
        for unit in units.values() if isinstance(units, Mapping) else [units]:
            _require_one_of("rate_unit", unit, ("percent", "decimal"))
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n'):
            raise InputError(f"separator must be one character such as ';', not {mark!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except LookupError:
                raise InputError(f"unknown encoding {self.encoding!r}") from None


def _require_one_of(name: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")
