"""Which rows of a file of positions belong together: one currency, one portfolio."""

import re

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.text import fold, key, listing
from pdd_native.io.tables.cells import read_each
from pdd_native.io.tables.table import Table

_CODES = {
    "EURO": "EUR",
    "EUROS": "EUR",
    "€": "EUR",
    "$": "USD",
    "US$": "USD",
    "£": "GBP",
    "GBX": "GBP",
}
_USUAL = {
    *("EUR", "USD", "GBP", "CHF", "JPY", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK"),
    *("HUF", "RON", "CNY", "HKD", "SGD", "KRW", "INR", "BRL", "MXN", "ZAR", "TRY", "MAD"),
}


def currency_code(text: str) -> str:
    """'EUR' for 'eur', 'Euro', 'EUR - Euro' or, as filings write it, 's2c_CU:EUR'."""
    words = fold(text).strip(" .,;*").upper()
    coded = re.match(r"(?:\w+:)?([A-Z]{3})(?:$|\s*[-(])", words)
    return _CODES.get(words) or (coded[1] if coded else words)


def currencies(table: Table, name: str = "currency") -> NDArray[np.str_]:
    """Each row's currency; empty where the file does not say."""
    column = table.get(name, "") if name in table or name != "currency" else _unlabelled(table)
    return read_each(column, currency_code, str)


def _unlabelled(table: Table) -> NDArray[np.str_]:
    """A column of several currencies counts, whatever its header."""
    for header in table.others:
        if (cells := table.sample(header)) and set(cells) <= _USUAL:
            filled = ~table.blank(header)
            codes = np.full(len(table), "", object)
            codes[filled] = table.select(filled).parse(header, "text")
            if len(set(codes[filled])) > 1:
                table.note("currency_column", f"column {header!r} taken as the currency")
                return codes.astype(str)
    return np.full(len(table), "")


def one_currency(table: Table, wanted: str | None) -> Table:
    """Amounts in two currencies cannot be added, nor discounted on one curve."""
    codes = currencies(table)
    found = [code for code in np.unique(codes).tolist() if code]
    if len(found) > 1:
        table.require(codes != "", "currency", "a value is needed among several currencies")
    if wanted is None and len(found) > 1:
        usual = max(found, key=lambda code: np.count_nonzero(codes == code))
        raise table.error(
            f"holds lines in {listing(found)}, which cannot be added up; value one currency at a "
            f"time, on its own curve, as in --currency {usual}"
        )
    if wanted is None:
        return table
    code = currency_code(wanted)
    if not found:
        table.note("currency_assumed", f"names no currency, so every line is taken to be in {code}")
    elif code not in found:
        raise table.error(f"no line is in {code}; its currencies are {listing(found)}")
    return table.leave_out((codes != code) & (codes != ""), f"not in {code}", label="id")


def one_portfolio(table: Table, wanted: str | None) -> Table:
    """The rows of one fund or canton; or all of them, with a note if there are several."""
    labels = table.get("canton", "")
    found = [label for label in np.unique(labels).tolist() if label]
    if wanted is None:
        if len(found) > 1:
            table.note(
                "portfolios_added",
                f"its {len(found):,} portfolios are added up: {listing(found)} "
                "(--portfolio NAME takes one)",
            )
        return table
    chosen = [x for x in found if x == wanted] or [x for x in found if key(x) == key(wanted)]
    if not chosen:
        others = f"it has {listing(found, 20)}" if found else "give --column canton=HEADER"
        raise table.error(f"no portfolio {wanted!r}; {others}")
    return table.leave_out(~np.isin(labels, chosen), f"not in portfolio {wanted}", label="id")
