"""What a forecast has to say: headline, key figures and the tables to show."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pdd_native._base.checks import Floats
from pdd_native._base.estimates import Errors, estimate
from pdd_native.impairment import Forecast, Outlook
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.presenters.impairment import columns_to_show
from pdd_native.report.rounded import Rounded
from pdd_native.report.text import money

# In the order in which they are shown. None stands for every column.
_SHOWN: dict[str, Sequence[str] | None] = {
    "years": ("year", "closing", "expected_provision", "standard_error", "charge", "reversal"),
    "quantiles": ("level", "year", "quantile", "quantile_low", "quantile_high", "shortfall"),
    "cantons": None,
    "at_risk": (
        "id",
        "canton",
        "price",
        "clearing_price",
        "rise_needed",
        "probability",
        "unrealised_loss",
    ),
    "lines_at_first_closing": None,
    "greeks": None,
    "what_if": (
        "price_shock",
        "volatility_shock",
        "rate_shock",
        "year",
        "expected_provision",
        "change",
    ),
    "model_point_error": None,
    "convergence": ("method", "steps", "paths", "relative_error", "standard_error", "seconds"),
}
_FORMATS = {
    "probability": ".1%",
    "rise_needed": ".1%",
    "relative_error": "z.2%",
    "level": "g",
    "price_shock": "z.1%",
    "volatility_shock": "z.1%",
    "rate_shock": "z.2%",
    "seconds": ".3f",
    "gamma": "z.3g",
}


def present(run: Forecast) -> Output:
    tables = {name: as_frame(columns) for name, columns in run.tables().items()}
    errors = run._errors()
    tables["lines_at_first_closing"], errors["lines_at_first_closing"] = _first_closing(
        run, tables["lines"], errors
    )
    summary = {
        "cumulative": run.cumulative,
        "cumulative_error": run.cumulative_error,
        "discounted_cumulative": run.discounted_cumulative,
        "opening_provision": run.opening_provision,
        "method": run.method,
        "paths": run.paths,
    }
    listed = {
        name: records(table) for name, table in tables.items() if name != "lines_at_first_closing"
    }

    when = "the next closing"
    results: list[object] = [run]
    if isinstance(run, Outlook):
        prepared = run.prepared
        when = str(prepared.closing or when)
        results = [run, prepared.coming, *run.studies, prepared._book.market.prices]
    return Rounded(
        errors=errors,
        title="Impairment forecast",
        headline=f"The expected provision at {when} is {_mean(run)}.",
        figures=_figures(run, errors),
        summary={"years": listed["years"], **summary, **listed},
        tables=tables,
        show=columns_to_show(_SHOWN, tables),
        formats=_FORMATS,
        results=results,
        seed=run.provenance.seed,
        failure=run._missed_target("raise --paths"),
    )


def _mean(run: Forecast) -> str:
    mean, error = run.expected[0], run.standard_error[0]
    return (
        f"{estimate(mean, error)} (standard error {estimate(error, error)})"
        if error
        else money(mean)
    )


def _first_closing(
    run: Forecast, lines: pl.DataFrame, errors: Errors
) -> tuple[pl.DataFrame, dict[str, Floats]]:
    """The lines that may be impaired, largest first, and the errors of their figures."""
    count = len(run.ids)
    first = lines.filter(year=1).drop("year")
    found = {"expected_provision": errors["lines"]["expected_provision"][:count]}
    if run.levels.size:
        top = run.levels.argmax()
        first = first.with_columns(shortfall_contribution=run.contributions[top, 0])
        by_cell = errors["contributions"]["contribution"].reshape(run.contributions.shape)
        found["shortfall_contribution"] = by_cell[top, 0]
    order = np.argsort(-run.line_expected[0], kind="stable")
    order = order[run.probability[0, order] > 0]
    return first[order], {name: values[order] for name, values in found.items()}


def _figures(run: Forecast, errors: Errors) -> dict[str, str]:
    def amount(value: float, error: float) -> str:
        return estimate(value, error) if error else money(value)

    figures = {"Opening provision": money(run.opening_provision)}
    if run.levels.size:
        top = run.levels.argmax()
        level, row = f"{100 * run.levels[top]:g}%", top * len(run.horizons)
        for name, values in (("quantile", run.quantiles), ("shortfall", run.shortfall)):
            figures[f"{level} {name}, year 1"] = amount(
                values[top, 0], errors["quantiles"][name][row]
            )
    if len(run.horizons) > 1:
        error = run.cumulative_error
        figures["Cumulative (a line counts each year)"] = amount(run.cumulative, error)
        figures["Cumulative, discounted"] = amount(run.discounted_cumulative, error)
    figures["Method"] = run._sampler()
    if run.levels.size and run.provenance.settings.get("importance"):
        worth = run.effective_paths[run.levels.argmax(), 0]
        figures["Effective paths, year 1"] = f"{float(f'{worth:.2g}'):,.0f}"
    return figures
