"""Charts and reports from Python. Matplotlib is loaded only once one is asked for."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pdd_native._errors import InputError
from pdd_native._result import Columns, Result
from pdd_native.impairment import PriceHistory
from pdd_native.io.log import current_log
from pdd_native.io.writers import REPORT_EXTRA, staged
from pdd_native.report.content import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def charts(*results: Result, prices: PriceHistory | None = None) -> dict[str, "Figure"]:
    """The Matplotlib figures of some results, by name.

    Args:
        prices: Adds the chart of prices against their barrier to an `Assessment` or a
            `ComingClosing`.
    """
    _require(results, prices, "matplotlib")
    from pdd_native.report.gallery import draw

    figures: dict[str, Figure] = {}
    for chart in draw([*results, prices]):
        chart.figure.suptitle(chart.title, x=0.01, horizontalalignment="left", fontweight="bold")
        figures[_free_name(chart.name, list(figures))] = chart.figure
    return figures


def write_report(
    path: str | os.PathLike[str],
    *results: Result,
    prices: PriceHistory | None = None,
    title: str | None = None,
) -> Path:
    """Write one self-contained HTML page on some results, led by the first.

    Called inside `io.record_inputs`, it also lists the readers' notes and the files' checksums.
    """
    _require(results, prices, "matplotlib", "jinja2")
    from pdd_native.report.page import render_page

    lead, log, path = results[0], current_log(), Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"path must end in .html, got {str(path)!r}")
    tables: dict[str, Columns] = {}
    for result in results:
        for name, table in result.tables().items():
            tables[_free_name(name, list(tables))] = table
    output = Output(
        title=title or type(lead).__name__,
        headline=repr(lead).split("\n")[0],
        tables=tables,
        show=dict.fromkeys(tables),
        results=[*results, prices],
        seed=lead.provenance.seed,
        notes=log.notes,
    )
    with staged(path.parent) as staging:
        page = render_page(output, {**log.checksums, **lead.provenance.inputs})
        staging.path(path.name).write_text(page, encoding="utf-8")
        return staging.commit(log.checksums)[0]


def _require(results: Sequence[object], prices: object, *packages: str) -> None:
    if not results:
        raise InputError("at least one result is needed")
    for result in results:
        if not isinstance(result, Result):
            raise InputError(f"expected a result of pdd_native, not {type(result).__name__}")
    if prices is not None and not isinstance(prices, PriceHistory):
        raise InputError(f"prices must be a PriceHistory, not {type(prices).__name__}")
    if not all(map(find_spec, packages)):
        raise ModuleNotFoundError(f"charts and reports need the report extra: {REPORT_EXTRA}")


def _free_name(name: str, taken: list[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(candidate for candidate in (name, *numbered) if candidate not in taken)
