"""What a user may say about a file when the file itself leaves it open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from pdd_native._errors import InputError

RateUnit = Literal["percent", "decimal"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Options shared by every reader. An ordinary file needs none of them.

    Attributes:
        columns: The file's own header for a field, as in ``{"id": "Code interne"}``.
        date_order: How to read 01/02/2024 when the column has no date that settles it.
        decimal: The decimal mark, when the column has no number that settles it.
        rate_unit: The unit of rates that carry no % sign: one for every such column, or
            one by field, as in ``{"coupon": "percent"}``.
        encoding: The text encoding, if not UTF-8, UTF-16 or Windows-1252.
        separator: The character between the fields of a text file.
        sheet: The sheet to read from a workbook that has several.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    rate_unit: RateUnit | Mapping[str, RateUnit] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", dict(self.columns))
        _require_one_of("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        _require_one_of("decimal", self.decimal, (".", ","))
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
