"""The assets of a projection, from one inventory or several."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.coded import Coded
from pdd_native._base.currencies import EURO, Rates, currency_code
from pdd_native._base.errors import InputError
from pdd_native.alm import Assets
from pdd_native.alm._inputs.rows import CLASSES
from pdd_native.io.alm.columns import index_name, note_similar_cantons
from pdd_native.io.exchange import read_rates
from pdd_native.io.positions import reader
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Source
from pdd_native.positions.assets import Defaults, as_projected, assets_of, projected, record_reading
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.inventory import inventory_of
from pdd_native.positions.reporting import Reporting, currencies_of
from pdd_native.positions.table import Amount, Positions
from pdd_native.rates import Book
from pdd_native.solvency import Inventory

_INVENTORY_COLUMNS = (
    *("market_value", "asset_class", "ids", "category", "issuer", "currency", "credit_step"),
    *("duration", "remark", "canton"),
)


def read_assets(
    source: Source,
    *,
    asset_class: str | None = None,
    canton: str | None = None,
    date: DateLike | None = None,
    options: ReadOptions | None = None,
    coupon: float | None = None,
    book_at_market: bool = False,
    exchange_rates: Mapping[str, float] | None = None,
    converted: bool = False,
) -> Assets:
    """Read the assets of a projection: an inventory, a Tripartite Template or an S.06.02.

    Funds are taken as equity and loans as bonds. Derivatives, fees and unit-linked assets are
    left out, with a note.

    Parameters
    ----------
    source : path or data frame
        The table of assets, one row a line.
    asset_class : str, optional
        For lines that do not say. By default, those with a coupon column are bonds.
    canton : str, optional
        For lines that do not say. Default: `main`.
    date : date, optional
        The start of the run, needed when maturities are dates.
    options : ReadOptions, optional
        How to read what the file leaves open.
    coupon : float, optional
        Yearly rate, as a decimal, of the bonds that have none: S.06.02 holds no coupons.
    book_at_market : bool, default False
        Take market values as book values, for a file that has none.
    exchange_rates : mapping of str to float, optional
        Units of each foreign currency for one unit of the run's, as in ``{"USD": 1.04}``.
    converted : bool, default False
        The amounts are all in the run's currency, whatever the currency column says.

    Returns
    -------
    Assets

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"mt_vm": [120.0, 80.0], "mt_vc": [100.0, 90.0]})
    >>> io.read_assets(frame, asset_class="equity")
    Assets(2 lines worth 200.00)
    """
    file = AssetFile(source, asset_class, canton, coupon, book_at_market, converted)
    files = AssetFiles([file], exchange_rates or {}, options)
    return files.held(files.date if date is None else checks.day("date", date)).assets


@dataclass(frozen=True)
class AssetFile:
    """A table of assets, and what the user says of it. The fields are `read_assets`'s."""

    source: Source
    asset_class: str | None = None
    canton: str | None = None
    coupon: float | None = None
    book_at_market: bool = False
    converted: bool = False
    layout: str | os.PathLike[str] | None = None


class AssetFiles:
    """Several files, read once. Their `date` may pick the curve before `held` is asked for."""

    def __init__(
        self,
        files: Sequence[AssetFile],
        exchange_rates: Mapping[str, float],
        options: ReadOptions | None,
    ) -> None:
        self._files, self._rates, self._options = files, exchange_rates, options or ReadOptions()
        if exchange_rates and self._options.fx is not None:
            raise InputError("give either exchange_rates or --fx, not both")
        whole = [_positions(file, bool(exchange_rates), self._options) for file in files]
        self._read = [projected(lots) for lots in whole]
        self._others = [x.select(x.is_a("derivative", "other") & ~x["unit_linked"]) for x in whole]
        dates = np.concatenate([lots["valuation_date"] for lots in self._read])
        self.date: dt.date | None = None if np.isnat(dates).all() else np.nanmax(dates).item()

    def held(self, today: dt.date | None, fund_indices: Collection[str] = ()) -> Held:
        """Their lines together, in one currency."""
        reporting, parts = _reporting(self._read, self._rates, today, self._options), []
        for file, lots in zip(self._files, self._read, strict=True):
            kind = file.asset_class and checks.choice(
                "asset_class", index_name(file.asset_class), CLASSES
            )
            given = Defaults(kind, file.canton, file.coupon, file.book_at_market, fund_indices)
            assets = assets_of(lots, given, today, reporting)
            parts.append((as_projected(lots, given, assets), assets))
        return Held(parts, self._others, today, reporting)


@dataclass(frozen=True)
class Held:
    """The lots of each file with their view as assets, and the derivatives and others left out."""

    parts: Sequence[tuple[Positions, Assets]]
    others: Sequence[Positions]
    today: dt.date | None
    reporting: Reporting

    @cached_property
    def assets(self) -> Assets:
        parts = [assets for _, assets in self.parts]
        if len(parts) == 1:
            return parts[0]
        note_similar_cantons([name for part in parts for name in np.unique(part.canton).tolist()])
        return Assets(**_stacked(parts, [field.name for field in dataclasses.fields(Assets)]))

    def inventory(self) -> Inventory:
        """The same lines in the same order, as the market SCR sees them."""
        parts = []
        for number, (lots, _) in enumerate(self.parts, 1):
            if len(self.parts) > 1:  # ids must differ from file to file
                ids = Coded.of([f"{x} (file {number})" for x in lots.labels_or_rows()])
                columns, headers = {**lots.columns, "id": ids}, {"id": "id", **lots.headers}
                lots = replace(lots, columns=columns, headers=headers)
            parts.append(inventory_of(lots, Conventions(self.today, 1, "ACT/ACT"), self.reporting))
            record_reading(lots, "credit")
        if len(parts) == 1:
            return parts[0]
        books = [part.bonds for part in parts if part.bonds is not None]
        return Inventory(
            **_stacked(parts, _INVENTORY_COLUMNS),
            bonds=Book.concat(books) if books else None,
            reporting_currency=self.reporting.currency,
            date=self.today,
        )


def _stacked(parts: Sequence[object], names: Sequence[str]) -> dict[str, Any]:
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}


def _positions(file: AssetFile, has_rates: bool, options: ReadOptions) -> Positions:
    options = replace(options, layout=file.layout or options.layout)
    if file.converted or (has_rates and options.amounts_in is None):
        options = replace(options, amounts_in=EURO if file.converted else "local")
    lots = reader.read_positions(file.source, reader.FOR_ASSETS, options, "assets")
    changed = {"index": lots["index"].renamed(index_name)}
    if file.converted:
        # A blank currency is the run's own, whichever that is.
        changed |= dict.fromkeys(("converted_in", "reporting_currency"), Coded.of("", len(lots)))
        amounts = {
            n: Amount(np.full(len(lots), np.nan), x.as_given) for n, x in lots.amounts.items()
        }
        lots = replace(lots, amounts=amounts)
    return replace(lots, columns={**lots.columns, **changed})


def _reporting(
    read: Sequence[Positions],
    given: Mapping[str, float],
    today: dt.date | None,
    options: ReadOptions,
) -> Reporting:
    """A run file's exchange rates are against the one currency that it gives no rate for."""
    if not given:
        return Reporting.of(read, options.currency, read_rates(options.fx, today, options))
    rates = {
        currency_code(name): checks.number(f"exchange_rates.{name}", rate, "positive")
        for name, rate in given.items()
    }
    met = [code for lots in read for code in currencies_of(lots, stated_first=True)]
    for name in sorted(set(rates) - set(met)):
        raise InputError(f"exchange_rates gives {name}, but no amount to convert is in {name}")
    others = [code for code in (*met, EURO, "USD") if rates.get(code, 1) == 1]
    own = options.currency or (EURO if EURO in met and EURO in others else others[0])
    per_euro = {code: rate / rates.get(EURO, 1) for code, rate in ({own: 1.0} | rates).items()}
    return Reporting.of(read, own, Rates(per_euro, None, "exchange_rates"))
