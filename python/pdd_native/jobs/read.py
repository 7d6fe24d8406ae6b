"""`pdd read`: how an inventory is read, with totals to tie to the ledger."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.log import current_log
from pdd_native._base.result import Columns, Provenance, Result
from pdd_native.io.exchange import read_rates
from pdd_native.io.output.staging import staged
from pdd_native.io.positions import reader
from pdd_native.io.tables.options import ReadOptions, with_currencies
from pdd_native.io.tables.source import Source
from pdd_native.jobs.front_door import job
from pdd_native.positions.overview import lines_of, totals_of
from pdd_native.positions.reporting import Reporting


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reading(Result):
    """An inventory as every job reads it.

    Attributes
    ----------
    currency : str
        The reporting currency.
    layout : str
        The text of a layout file that repeats this reading.
    """

    currency: str
    layout: str
    _lines: dict[str, Any]

    def tables(self) -> dict[str, Columns]:
        """`totals` by canton and class, `lines`, `review` and `reading`."""
        return {"totals": totals_of(self._lines), "lines": self._lines} | self._record()

    def _headline(self) -> str:
        return f"{len(self._lines['id']):,} rows, {len(self.review['id']):,} to review"


@job
def read(
    inventory: Source,
    *,
    save: str | os.PathLike[str] | None = None,
    date: DateLike | None = None,
    currency: str | None = None,
    fx: Source | Mapping[str, float] | None = None,
    options: ReadOptions | None = None,
) -> Reading:
    """Show how an inventory is read, and write that down if asked. This is `pdd read`.

    The result has the `reading` of each column, a `review` of what the file leaves open, and the
    tables `totals` (by canton and class) and `lines`. Costs are before provisions.

    Parameters
    ----------
    inventory : path or frame
        Holdings, a book, a Tripartite Template or an S.06.02.
    save : path, optional
        Where to write the layout. Give it to any job as ``io.ReadOptions(layout=path)``.
    date : date or str, optional
        The day of the exchange rates. Default: the file's own date, or else the last of `fx`.
    currency : str, optional
        The currency to report in. Default: the file's own, or its lines' only one, or EUR.
    fx : path, frame or dict, optional
        Units of each currency for one euro.
    options : io.ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> import pdd_native as pdd
    >>> rows = {"ISIN": ["A"], "Type": ["Actions"], "VNC": [75], "PDD": [25], "VM": [70]}
    >>> pdd.read(pl.DataFrame(rows)).table("totals").row(0)
    ('', 'equity', 1, 100.0, 70.0, 25.0, 'EUR')
    """
    options = with_currencies(options, currency, fx)
    columns = reader.open_columns(inventory, reader.FOR_ANY, options, "inventory")
    lots = reader.positions_of(columns)
    day = None if date is None else checks.day("date", date)
    rates = read_rates(options.fx, lots.date(day) if options.fx is not None else None, options)
    reporting = Reporting.of([lots], options.currency, rates)
    lines = lines_of(lots, reporting)
    doubts = [str(note) for note in current_log().notes if note.severity == "review"]
    layout = columns.as_layout().text(doubts)
    if save is not None:
        _save(layout, save)
    return Reading(
        currency=reporting.currency,
        layout=layout,
        _lines=lines,
        provenance=Provenance({"reporting_currency": reporting.currency, "lines": len(lots)}),
    )


def _save(layout: str, save: str | os.PathLike[str]) -> None:
    """A layout that is there may have been edited by hand."""
    if not isinstance(save, str | os.PathLike):
        raise InputError(f"save must be a path, got {save!r:.60}")
    path = Path(save).expanduser()
    if path.is_file() and path.read_bytes() != layout.encode():
        raise InputError(
            f"{path} exists already, and differs: remove it, or save under another name"
        )
    if not path.is_file():
        with staged(path.parent) as staging:
            staging.path(path.name).write_bytes(layout.encode())
            staging.commit(current_log().checksums)
