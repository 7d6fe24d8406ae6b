"""Assets and liability flows for the market SCR."""

from __future__ import annotations

from dataclasses import replace

from pdd_native._base.checks import DateLike
from pdd_native._base.currencies import EURO
from pdd_native.io.exchange import read_rates
from pdd_native.io.positions import reader
from pdd_native.io.positions.book import conventions, of_another_file, open_book
from pdd_native.io.tables.options import ReadOptions, with_currencies
from pdd_native.io.tables.source import Source
from pdd_native.positions.bonds import Conventions
from pdd_native.positions.book import liabilities_of
from pdd_native.positions.inventory import inventory_of
from pdd_native.positions.reporting import Reporting, currencies_of
from pdd_native.positions.table import Positions
from pdd_native.rates import Book, Curve
from pdd_native.solvency import Inventory


def read_inventory(
    source: Source,
    *,
    valuation_date: DateLike | None = None,
    reporting_currency: str | None = None,
    frequency: int | None = None,
    day_count: str | None = None,
    portfolio: str | None = None,
    options: ReadOptions | None = None,
) -> Inventory:
    """Read assets for `solvency.market_scr`: a plain list, a Tripartite Template or an S.06.02.

    Parameters
    ----------
    source : path or data frame
        Needs `market_value`, and `asset_class` or a CIC. Bonds need `nominal`, `coupon` and
        `maturity`, or a `duration`. Also reads `id`, `category`, `issuer`, `currency`, and
        `credit_step` or `rating`.
    valuation_date : date or str, optional
        Needed when maturities are dates. Default: the date that the file states.
    reporting_currency : str, optional
        The currency of the market values. Default: the one that the file states, or else EUR.
    frequency : int, optional
        Coupons a year, for bonds that do not say. Default: 1.
    day_count : str, optional
        For dated bonds that do not say. Default: "ACT/ACT".
    portfolio : str, optional
        The one fund or canton to take. Default: all of them, added up.
    options : ReadOptions, optional
        Your own headers, units and formats. An ordinary file needs none.

    Returns
    -------
    Inventory

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native.io import read_inventory
    >>> rows = {"cic": ["FR11", "DE31"], "market_value": [90, 10], "duration": [7.5, None]}
    >>> read_inventory(pl.DataFrame(rows | {"country": "FR"})).category.tolist()
    ['eea_sovereign', 'type1']
    """
    options = with_currencies(options, reporting_currency)
    given = conventions(valuation_date, frequency, day_count)
    return inventory_from(*open_inventory(source, given, portfolio, options), options)


def open_inventory(
    source: Source, given: Conventions, portfolio: str | None, options: ReadOptions
) -> tuple[Positions, Conventions]:
    """The lots of a file, and their date if it has one. That date may pick the curve."""
    lots = reader.read_positions(source, reader.FOR_INVENTORY, options, "inventory").of_portfolio(
        portfolio
    )
    return lots, replace(given, today=lots.date(given.today))


def inventory_from(lots: Positions, given: Conventions, options: ReadOptions) -> Inventory:
    rates, stated = read_rates(options.fx, given.today, options), lots["reporting_currency"]
    # Currency risk hangs on it: these may be a euro insurer's dollars, or a dollar fund.
    if not (
        options.currency
        or rates.source
        or (stated != "").any()
        or lots["currency"].isin("", EURO).any()
    ):
        raise lots.error(
            "no line is in EUR: say which currency you report in, as in --currency "
            + currencies_of(lots)[0]
        )
    return inventory_of(lots, given, Reporting.of([lots], options.currency, rates))


def read_liabilities(
    source: Source, inventory: Inventory, curve: Curve, options: ReadOptions
) -> dict[str, Book]:
    """Payments to make, by the currency in which they are owed; '' is the reporting currency."""
    options = with_currencies(of_another_file(options), inventory.reporting_currency)
    lots, given = open_book(source, Conventions(inventory.date), None, options)
    reporting = Reporting(
        inventory.reporting_currency, read_rates(options.fx, given.today, options)
    )
    return liabilities_of(lots, replace(given, today=given.today or curve.date), curve, reporting)
