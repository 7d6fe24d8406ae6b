"""Two sheets on which an auditor can redo a closing: its lines as formulas, and their prices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from pdd_native._base.language import say

if TYPE_CHECKING:
    from pdd_native.impairment import Assessment

PAPER, PRICES = "working_paper", "window_prices"
# Past this, only the lines whose verdict hangs on the window have their closes written.
_MOST_CLOSES = 300_000
_FIRST_ROW = 3
_AMOUNT, _PLAIN = "#,##0.00", "General"
# A price exactly on a level counts as under it, whatever the rounding.
_TIE = "*(1+2E-15)"


class _Column(NamedTuple):
    """A formula names the other columns of its row in braces."""

    meaning: str
    style: str = _PLAIN
    formula: str = ""


_COLUMNS = {
    "id": _Column("The line", "@"),
    "canton": _Column("Its canton", "@"),
    "currency": _Column("The currency that it is tested in", "@"),
    "cost": _Column("Before any provision", _AMOUNT),
    "units": _Column("What turns a price into the line's value"),
    "price": _Column("The last close"),
    "value": _Column("Units at that price, unless the inventory gave it", _AMOUNT),
    "window_high": _Column("The highest close in the window"),
    "highest_value": _Column(
        "The line at that close", _AMOUNT, "MAX({units}*{window_high},{value})"
    ),
    "threshold": _Column("A share of cost"),
    "barrier": _Column("A share of cost"),
    "no_window": _Column("Tested on its closing value alone"),
    "too_recent": _Column("Held for less than the window"),
    "carry": _Column("Stays provisioned while under cost"),
    "low_at_closing": _Column(
        "At or under both levels at the closing",
        formula="{value}<=MIN({threshold},{barrier})*{cost}" + _TIE,
    ),
    "low_throughout": _Column(
        "At or under the barrier on every day",
        formula="OR({no_window},AND(NOT({too_recent}),{highest_value}<={barrier}*{cost}"
        + _TIE
        + "))",
    ),
    "caught": _Column(
        "The loss is lasting, or is carried",
        formula="OR(AND({low_at_closing},{low_throughout}),AND({carry},{value}"
        + _TIE
        + "<{cost}))",
    ),
    "recovery": _Column("A multiple of the value"),
    "recoverable_value": _Column("What it is written down to", _AMOUNT),
    "local_provision": _Column(
        "In the line's currency", _AMOUNT, "IF({caught},MAX({cost}-{recoverable_value},0),0)"
    ),
    "fx_rate": _Column("Units of it for one of the reporting currency"),
    "provision": _Column("In the reporting currency", _AMOUNT, "{local_provision}/{fx_rate}"),
    "booked": _Column("As pdd booked it", _AMOUNT),
    "difference": _Column("Should be 0", _AMOUNT, "ROUND({provision}-{booked},2)"),
    "opening_provision": _Column("From the last closing", _AMOUNT),
    "share_sold": _Column("Of the shares held then", "0.00%"),
    "reversal_on_sales": _Column("Left with them", _AMOUNT, "{opening_provision}*{share_sold}"),
    "charge": _Column(
        "The rise on the shares kept",
        _AMOUNT,
        "MAX({provision}-{opening_provision}+{reversal_on_sales},0)",
    ),
    "reversal": _Column(
        "On sales, and by recovery", _AMOUNT, "{opening_provision}+{charge}-{provision}"
    ),
}
_TOTALLED = (
    *("provision", "booked", "difference", "opening_provision", "reversal_on_sales", "charge"),
    "reversal",
)


def add_working_papers(book: Any, closing: Assessment) -> None:
    """Every formula is stored with its value, for readers that do not calculate."""
    values = _values(closing)
    columns = {name: column for name, column in _COLUMNS.items() if name in values}
    letters = {name: xl_col_to_name(at) for at, name in enumerate(columns)}
    sheet, count = book.add_worksheet(PAPER), len(values["id"])
    _write_headings(book, sheet, columns)
    total = book.add_format({"bold": True, "num_format": _AMOUNT, "bottom": 1})
    sheet.write_string(2, 0, say("Total"), total)
    for at, name in enumerate(columns):
        if name in _TOTALLED:
            cells = f"{letters[name]}{_FIRST_ROW + 1}:{letters[name]}{_FIRST_ROW + count}"
            sheet.write_formula(2, at, f"=SUM({cells})", total, float(np.sum(values[name])))
    # As is usual, what is typed in is blue and what is calculated is black.
    styles = {
        (style, is_input): book.add_format(
            {"num_format": style, "font_color": "#1f4e9f" if is_input else "black"}
        )
        for style in {column.style for column in columns.values()}
        for is_input in (True, False)
    }
    own_formulas = _own_formulas(closing, _write_prices(book, closing))
    for line in range(count):
        row, own = _FIRST_ROW + line, next(own_formulas, {})
        cell_of = {name: f"{letter}{row + 1}" for name, letter in letters.items()}
        for at, (name, column) in enumerate(columns.items()):
            value, formula = values[name][line], own.get(name, column.formula)
            style = styles[column.style, not formula and column.style != "@"]
            if formula:
                sheet.write_formula(row, at, f"={formula.format_map(cell_of)}", style, value)
            elif isinstance(value, str):
                sheet.write_string(row, at, value, style)
            elif value == value:
                sheet.write(row, at, value, style)


def _values(closing: Assessment) -> dict[str, list[Any]]:
    """By row: the lines held, then the provisioned lines that are gone, which have no cost."""
    work, roll = closing._workings, closing._roll_forward
    columns, seen, terms = work.inputs(), work.seen, work.terms
    under = 1 + 2e-15
    highest = np.fmax(seen.high_value, seen.value)
    low = seen.value <= np.minimum(terms.threshold, terms.barrier) * terms.cost * under
    lasting = columns["no_window"] | (
        ~terms.too_recent & (highest <= terms.barrier * terms.cost * under)
    )
    columns |= {
        "id": closing.ids,
        "canton": closing.canton,
        "highest_value": highest,
        "low_at_closing": low,
        "low_throughout": lasting,
        "caught": (low & lasting) | (columns["carry"] & (seen.value * under < terms.cost)),
        "recoverable_value": terms.recovered(seen.value),
        "local_provision": closing.line_provision / work.rate,
        "provision": closing.line_provision,
        "booked": closing.line_provision,
        "difference": np.zeros(len(closing.ids)),
    }
    values = {name: np.asarray(column).tolist() for name, column in columns.items()}
    if roll is None:
        return values
    rows = np.flatnonzero((np.arange(len(roll["id"])) < len(closing.ids)) | (roll["reversal"] > 0))
    gone = len(rows) - len(closing.ids)
    fillers = {"currency": "", "fx_rate": 1, "share_sold": 1, "caught": True}
    fillers |= {"low_at_closing": True, "low_throughout": True}
    for name, column in values.items():
        column += [fillers.get(name, False if isinstance(column[0], bool) else 0)] * gone
    moves = ("id", "canton", "opening_provision", "reversal_on_sales", "charge", "reversal")
    return values | {name: roll[name][rows].tolist() for name in moves}


def _own_formulas(closing: Assessment, ranges: dict[int, str]) -> Iterator[dict[str, str]]:
    """For each line held, the cells that are inputs on some lines and formulas on others."""
    seen, terms = closing._workings.seen, closing._workings.terms
    for line in range(len(closing.ids)):
        formulas = {"window_high": f"MAX({ranges[line]})"} if line in ranges else {}
        if seen.from_prices[line]:
            formulas["value"] = "{units}*{price}"
        if np.isnan(terms.recoverable[line]):
            formulas["recoverable_value"] = "{recovery}*{value}"
        yield formulas


def _write_headings(book: Any, sheet: Any, columns: dict[str, _Column]) -> None:
    heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f4e79"})
    meaning = book.add_format({"italic": True, "text_wrap": True, "valign": "top", "font_size": 9})
    for at, name in enumerate(columns):
        sheet.set_column(at, at, 18 if columns[name].style != _PLAIN else max(len(name) + 2, 12))
    sheet.write_row(0, 0, list(columns), heading)
    sheet.set_row(1, 52)
    sheet.write_row(1, 0, [say(column.meaning) for column in columns.values()], meaning)
    sheet.freeze_panes(_FIRST_ROW, 2)


def _write_prices(book: Any, closing: Assessment) -> dict[int, str]:
    """A row for each line, a column for each day. Returns the range of each line's closes."""
    days, closes = closing._workings.closes()
    written = ~np.isnan(closes).all(axis=1)
    if written.sum() * len(days) > _MOST_CLOSES:
        written &= closing._workings.hangs_on_the_window()
    if not written.any():
        return {}
    sheet = book.add_worksheet(PRICES)
    heading = book.add_format({"bold": True, "num_format": "yyyy-mm-dd"})
    sheet.set_column(0, len(days) + 1, 12)
    sheet.write_row(0, 0, ["id", "canton", *days.tolist()], heading)
    sheet.freeze_panes(1, 2)
    ranges = {}
    for row, line in enumerate(np.flatnonzero(written).tolist(), start=1):
        sheet.write_string(row, 0, closing.ids[line])
        sheet.write_string(row, 1, closing.canton[line])
        for day in np.flatnonzero(~np.isnan(closes[line])).tolist():
            sheet.write_number(row, day + 2, closes[line, day])
        ranges[line] = f"{PRICES}!C{row + 1}:{xl_col_to_name(len(days) + 1)}{row + 1}"
    return ranges
