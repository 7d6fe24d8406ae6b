"""pdd read: how an inventory is read."""

from pathlib import Path
from typing import Annotated

from pdd_native.cli import options
from pdd_native.cli.declared import Argument, Option
from pdd_native.io.tables.options import ReadOptions
from pdd_native.jobs.read import read as job
from pdd_native.report.content import Output
from pdd_native.report.presenters.by_result import present


def read(
    inventory: Annotated[
        Path, Argument(metavar="FILE", help="Holdings, a book, or a reporting template.")
    ],
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write this reading down, as a layout.")
    ] = None,
    date: options.Date = None,
    seed: options.Unused = None,
    threads: options.Unused = None,
    *,
    reading: ReadOptions,
) -> Output:
    """Show how an inventory is read, with totals to tie to the ledger.

    Every job reads it this way. In production, save the layout, check it, and give it to each job
    with --layout: a new, missing or renamed column, or a new label, is then an error.

    Example: pdd read inventory.csv --save layout.toml
    """
    return present(job(inventory, save=save, date=date, options=reading))
