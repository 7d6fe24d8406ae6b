"""Charts and reports from Python. Matplotlib is loaded only once one is asked for."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pdd_native._base.errors import InputError
from pdd_native._base.language import Language, speaking
from pdd_native._base.log import current_log
from pdd_native._base.notes import distinct
from pdd_native._base.result import Result
from pdd_native.impairment import PriceHistory
from pdd_native.io.output.staging import staged
from pdd_native.io.output.writers import REPORT_EXTRA
from pdd_native.report.presenters.by_result import present
from pdd_native.report.translation import translated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def charts(*results: Result, prices: PriceHistory | None = None) -> dict[str, Figure]:
    """The Matplotlib figures of some results, by name.

    Parameters
    ----------
    *results
        Results of any job.
    prices : PriceHistory, optional
        Adds the chart of prices against their barrier to a `ComingClosing`.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, method="exact")
    >>> len(pdd.report.charts(run))
    1
    """
    _require(results, prices, "matplotlib")
    from pdd_native.report.drawing.gallery import draw

    figures: dict[str, Figure] = {}
    for chart in draw([prices, *(item for result in results for item in present(result).results)]):
        chart.figure.suptitle(chart.title, x=0.01, horizontalalignment="left", fontweight="bold")
        figures[_free_name(chart.name, list(figures))] = chart.figure
    return figures


def write_report(
    path: str | os.PathLike[str],
    *results: Result,
    prices: PriceHistory | None = None,
    title: str | None = None,
    language: Language = "en",
) -> Path:
    """Write the page that the command writes: one HTML file that needs nothing else.

    Inside `io.record_inputs`, it also lists the notes and checksums of the files read there.

    Parameters
    ----------
    path : path
        Ends in .html.
    *results
        The first leads the page, and the others add their charts and tables.
    prices : PriceHistory, optional
        As in `charts`.
    title : str, optional
        Default: the name of the job.
    language : {"en", "fr"}, default "en"
        Only a closing's page is wholly translated.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> run = pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, method="exact")
    >>> pdd.report.write_report("forecast.html", run).name
    'forecast.html'
    """
    _require(results, prices, "matplotlib", "jinja2")
    from pdd_native.report.page import render_page

    lead, log, path = results[0], current_log(), Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"path must end in .html, got {str(path)!r}")
    output = present(lead)
    tables, show = dict(output.tables), dict(output.show)
    for result in results[1:]:
        for name, table in result.tables().items():
            name = _free_name(name, list(tables))
            tables[name], show[name] = table, None
    output = dataclasses.replace(
        output,
        title=title or output.title,
        tables=tables,
        show=show,
        results=[prices, *output.results, *results[1:]],
        notes=distinct([*log.notes, *output.notes]),
    )
    with speaking(language), staged(path.parent) as staging:
        page = render_page(translated(output), log.checksums)
        staging.path(path.name).write_text(page, encoding="utf-8")
        return staging.commit([*log.checksums, *lead.provenance.inputs])[0]


def _require(results: Sequence[object], prices: object, *packages: str) -> None:
    if not results:
        raise InputError("at least one result is needed")
    for result in results:
        if not isinstance(result, Result):
            hint = " (a path goes first)" if isinstance(result, str | os.PathLike) else ""
            raise InputError(f"expected a result of pdd_native, not {type(result).__name__}{hint}")
    if prices is not None and not isinstance(prices, PriceHistory):
        raise InputError(f"prices must be a PriceHistory, not {type(prices).__name__}")
    if not all(map(find_spec, packages)):
        raise ModuleNotFoundError(f"charts and reports need the report extra: {REPORT_EXTRA}")


def _free_name(name: str, taken: list[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(candidate for candidate in (name, *numbered) if candidate not in taken)
