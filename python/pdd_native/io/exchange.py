"""Exchange rates: units of each currency for one euro, from a file, a frame or a mapping."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, Rates, currency_code
from pdd_native._base.errors import InputError
from pdd_native._base.stamps import DAY, Days
from pdd_native._base.text import listing
from pdd_native.impairment._inventory.calendar import LONGEST_WINDOW
from pdd_native.impairment._inventory.rate_history import RateHistory
from pdd_native.io.positions.fields import CURRENCY
from pdd_native.io.prices.columns import DATE
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_COLUMNS = (
    Column("date", "date", DATE, required=False),
    CURRENCY.column(),
    Column(
        "fx_rate",
        "number",
        ("rate", "taux", "cours", "taux de change", "exchange rate", "obs value"),
        required=False,
    ),
)
_OLDEST_DAYS = 7
# Roughly the units for one euro. A rate four times off is the wrong way up, or has lost its point.
_USUAL = {
    **{"USD": 1.15, "CHF": 1.2, "CAD": 1.45, "AUD": 1.55, "NZD": 1.75, "SGD": 1.6, "BGN": 2},
    **{"ILS": 4, "PLN": 4, "RON": 4, "BRL": 4, "MYR": 4.5, "DKK": 7.5, "CNY": 8, "HKD": 9},
    **{"NOK": 9, "SEK": 10, "MAD": 11, "ZAR": 13, "MXN": 17, "CZK": 27, "THB": 40, "PHP": 57},
    **{"INR": 70, "JPY": 130, "ISK": 130, "HUF": 310, "KRW": 1350, "IDR": 13_000},
}
_BOUNDS = {code: (x / 4, x * 4) for code, x in _USUAL.items()} | {"GBP": (0.4, 1.05), EURO: (1, 1)}
_ANY_OTHER = (0.01, 1e8)


def read_rates(
    source: Source | Mapping[str, float] | None, date: dt.date | None, options: ReadOptions | None
) -> Rates:
    """A column for each currency, as the ECB has it, or `currency` and `rate`. Dates may lack."""
    return Rates() if source is None else read_rates_with_history(source, date, options, 0)[0]


def read_rates_with_history(
    source: Source | Mapping[str, float],
    date: dt.date | None,
    options: ReadOptions | None,
    years: int = LONGEST_WINDOW,
) -> tuple[Rates, RateHistory | None]:
    """The rates of `date`, and if the table has dates, those of the `years` before it."""
    if isinstance(source, Mapping):
        return Rates(dict(map(_given, source.items())), date, "fx"), None
    table = read_table(source, _COLUMNS, options, what="fx", wide=True)
    if "date" not in table and "currency" not in table:
        raise table.error("no column 'date' or 'currency'; give --column date=HEADER")
    if "date" not in table:
        return _latest(table, None, date), None
    days = table.parse("date", "date")
    date = date or days.max().item()
    age = (np.datetime64(date) - days) // DAY
    recent, past = ((age >= 0) & (age <= x + _OLDEST_DAYS) for x in (0, 366 * years))
    rates = _latest(table.select(recent), days[recent], date)
    return rates, _history(table.select(past), days[past]) if years and np.any(past) else None


def _history(table: Table, days: Days) -> RateHistory:
    """A rate that cannot be right counts as missing."""
    codes, rates = _grid(table)
    quotes = {}
    for code in {*codes[0].tolist(), *codes[:, 0].tolist()}:
        low, high = _BOUNDS.get(code, _ANY_OTHER)
        rows, columns = np.nonzero((codes == code) & (rates >= low) & (rates <= high))
        order = np.argsort(days[rows], kind="stable")
        if len(rows):
            quotes[code] = days[rows][order], rates[rows, columns][order]
    return RateHistory(quotes)


def _latest(table: Table, days: Days | None, date: dt.date | None) -> Rates:
    found: dict[str, tuple[Any, float]] = {}
    for code, row, rate in _quotes(table) if len(table) else ():
        if fault := _implausible(code, rate):
            raise table.error(fault, row)
        day = 0 if days is None else days[row]
        if code in found and found[code][0] == day and found[code][1] != rate:
            raise table.error(f"{code} has two rates for one date", row)
        found[code] = max(found.get(code, (day, rate)), (day, rate))
    if days is not None and (older := {c: d for c, (d, _) in found.items() if d.item() != date}):
        which = "rates" if len(older) == len(found) else f"rate for {listing(sorted(older))}"
        text = f"no {which} on {date}; took the last before, of {max(older.values())}"
        table.note("earlier_rates", text)
    return Rates({code: rate for code, (_, rate) in found.items()}, date, table.name)


def _given(pair: tuple[str, float]) -> tuple[str, float]:
    code = currency_code(str(pair[0]))
    rate = checks.number(f"fx[{pair[0]!r}]", pair[1], "positive")
    if fault := _implausible(code, rate):
        raise InputError(f"fx: {fault}")
    return code, rate


def _implausible(code: str, rate: float) -> str:
    low, high = _BOUNDS.get(code, _ANY_OTHER)
    return "" if low <= rate <= high else f"{rate:g} cannot be the number of {code} for one euro"


def _grid(table: Table) -> tuple[NDArray[np.str_], Floats]:
    """The currency and the rate of each cell, rows by columns."""
    if "currency" in table and "fx_rate" in table:
        codes = np.array([currency_code(cell) for cell in table["currency"].tolist()])[:, None]
        rates = table["fx_rate"][:, None]
    else:
        named = {h: c for h in table.others if (c := _code(h))}
        if not named:
            raise table.error("no column is named after a currency, such as USD")
        rates = table.block(list(named), "fraction")
        codes = np.broadcast_to(list(named.values()), rates.shape)
    return codes, rates


def _quotes(table: Table) -> list[tuple[str, int, float]]:
    codes, rates = _grid(table)
    return [
        (str(codes[r, c]), int(r), float(rates[r, c])) for r, c in np.argwhere(~np.isnan(rates))
    ]


def _code(header: str) -> str:
    """USD from 'USD', 'EURUSD', 'EUR/USD' or the ECB's 'EXR.D.USD.EUR.SP00.A'."""
    forms = (r"^(?:EUR\W?)?([A-Z]{3})(?:=X)?$", r"EXR\.\w\.([A-Z]{3})\.EUR", r"\(([A-Z]{3})\)$")
    found = next(filter(None, (re.search(form, header.upper()) for form in forms)), None)
    return found[1] if found else ""
