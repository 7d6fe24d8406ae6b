"""What a user may say about a file when the file itself leaves it open."""

from __future__ import annotations

import codecs
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import polars as pl

from pdd_native._base import checks
from pdd_native._base.currencies import currency_code, is_currency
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
    amounts_in : str, optional
        Whether the totals of foreign lines are "local", each in its own currency, or already
        converted to the one named, such as "EUR". Default: as the headers or other columns show.
    currency : str, optional
        The currency to report in. Default: the file's own, or its lines' only one, or EUR.
    fx : path, frame or dict, optional
        Units of each currency for one euro: the ECB's history file, or ``{"USD": 1.04}``.
    layout : path, optional
        A layout file, as `pdd_native.read` saves it. Nothing is then guessed of the inventory.
    constants : dict, optional
        One value for every line of the inventory, as in ``{"asset_class": "equity"}``.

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
    amounts_in: str | None = None
    currency: str | None = None
    fx: Any = None
    layout: str | os.PathLike[str] | None = None
    constants: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("columns", "constants"):
            if not isinstance(pairs := getattr(self, name), Mapping):
                raise InputError(f"{name} must be a dict by field, got {pairs!r:.60}")
            object.__setattr__(self, name, {str(x): str(value) for x, value in pairs.items()})
        if not isinstance(self.layout, str | os.PathLike | None):
            raise InputError(f"layout must be the path of a layout file, got {self.layout!r:.60}")
        object.__setattr__(self, "currency", _currency("currency", self.currency))
        object.__setattr__(self, "amounts_in", _currency("amounts_in", self.amounts_in, "local"))
        _require_one_of("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        _require_one_of("decimal", self.decimal, (".", ","))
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


def with_currencies(
    options: ReadOptions | None, currency: str | None, fx: Any = None
) -> ReadOptions:
    """The options, with a call's own arguments in place of theirs."""
    options = checks.instance("options", options or ReadOptions(), ReadOptions)
    return replace(
        options, currency=currency or options.currency, fx=options.fx if fx is None else fx
    )


def _currency(name: str, value: str | None, word: str = "") -> str | None:
    if value is None or (word and str(value).lower() == word):
        return value and word
    if not is_currency(code := currency_code(str(value))):
        raise InputError(
            f"{name} must be {word and f'{word!r} or '}a code such as EUR, not {value!r}"
        )
    return code


def _require_one_of(name: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")
