"""What a forecast has to say: headline, key figures and the tables to show."""

from collections.abc import Sequence

import polars as pl

from pdd_native.impairment import Forecast, Outlook
from pdd_native.io.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.impairment_output import REVIEW, columns_to_show, review_sentence
from pdd_native.report.text import money

# In the order in which they are shown. None stands for every column.
_SHOWN: dict[str, Sequence[str] | None] = {
    "review": REVIEW,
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
    first = tables["lines"].filter(year=1).drop("year")
    summary = {
        "cumulative": run.cumulative,
        "cumulative_error": run.cumulative_error,
        "discounted_cumulative": run.discounted_cumulative,
        "opening_provision": run.opening_provision,
        "method": run.method,
        "paths": run.paths,
    }
    listed = {name: records(table) for name, table in tables.items()}
    if run.levels.size:
        first = first.with_columns(shortfall_contribution=run.contributions[run.levels.argmax(), 0])
    tables["lines_at_first_closing"] = first.filter(pl.col("probability") > 0).sort(
        "expected_provision", descending=True, maintain_order=True
    )

    when, doubts = "the next closing", ""
    results: list[object] = [run]
    notes: Sequence[str] = ()
    if isinstance(run, Outlook):
        prepared = run.prepared
        when, doubts = str(prepared.closing or when), review_sentence(prepared.review)
        results, notes = [run, prepared.coming, *run.studies, prepared._market.prices], run.notes
    worst, target_error = run.standard_error.max(), run.provenance.settings.get("target_error")
    missed = target_error is not None and worst > target_error
    error = f" (standard error {money(run.standard_error[0])})" if run.paths else ""
    return Output(
        title="Impairment forecast",
        headline=f"The expected provision at {when} is {money(run.expected[0])}{error}.{doubts}",
        figures=_figures(run),
        summary={"years": listed["years"], **summary, **listed},
        tables=tables,
        show=columns_to_show(_SHOWN, tables),
        lead="review",
        formats=_FORMATS,
        results=results,
        notes=notes,
        seed=run.provenance.seed,
        failure=(
            f"the standard error is still {worst:.3g} after {run.paths:,} paths: raise --paths"
            if missed
            else None
        ),
    )


def _figures(run: Forecast) -> dict[str, str]:
    figures = {"Opening provision": money(run.opening_provision)}
    if run.levels.size:
        top = run.levels.argmax()
        level = f"{100 * run.levels[top]:g}%"
        figures[f"{level} quantile, year 1"] = money(run.quantiles[top, 0])
        figures[f"{level} shortfall, year 1"] = money(run.shortfall[top, 0])
    if len(run.horizons) > 1:
        figures["Cumulative (a line counts each year)"] = money(run.cumulative)
        figures["Cumulative, discounted"] = money(run.discounted_cumulative)
    figures["Method"] = f"{run.method}, {run.paths:,} paths" if run.paths else run.method
    return figures
