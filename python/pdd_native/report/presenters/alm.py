"""What a projection has to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from pdd_native._base.estimates import Errors, estimate
from pdd_native._base.regimes import describe
from pdd_native.alm import Projection
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.rounded import Rounded
from pdd_native.report.text import label, money

_SHOWN_YEARS = (1, 2, 3, 4, 5, 6, 10, 15, 20, 30, 40, 50, 75, 100)
_ASSET_FIGURES = ("market_value", "book_value", "income", "pdd", "pre")
_SAVINGS_FIGURES = ("reserve", "ppb", "benefits", "result")
_VALUES = ("best_estimate", "guaranteed", "discretionary", "shareholder_value")
_IN_SUMMARY = (
    *("projection", "cantons", "opening", "shocks", "checks"),
    *("valuation", "valuation_total", "liabilities", "balance_sheet", "income_statement"),
)


@dataclass
class _Page:
    """The parts of an `Output` while they are gathered."""

    tables: dict[str, pl.DataFrame]
    figures: dict[str, str] = field(default_factory=dict)
    show: dict[str, Sequence[str] | None] = field(default_factory=dict)
    errors: Errors = field(default_factory=dict)


def present(result: Projection) -> Output:
    page = _Page({name: as_frame(table) for name, table in result.tables().items()})
    valued = "valuation" in page.tables
    valuation = _valuation(page, result) if valued else ""
    assets = _assets(page, result, brief=valued)
    _checks(page, result)
    for regime in result._regimes:
        page.figures["Solvency II shocks"] = describe(regime).removeprefix("the ")
    return Rounded(
        errors=page.errors,
        title="Assets and liabilities" if "liabilities" in page.tables else "Asset projection",
        headline=valuation or assets,
        figures=page.figures,
        summary={name: records(page.tables[name]) for name in _IN_SUMMARY if name in page.tables},
        tables=page.tables,
        show=page.show,
        lead="changes_under_shocks" if "changes_under_shocks" in page.show else None,
        formats={"served_rate": ".2%", "lapse_rate": ".2%"},
        results=(result,),
        seed=result.provenance.seed,
        failure=f"a consistency check failed: {result.failures[0]}" if result.failures else None,
    )


def savings_by_year(liabilities: pl.DataFrame) -> pl.DataFrame:
    """The unshocked savings figures of all cantons together. Rates are weighted by reserves."""
    col, size = pl.col, pl.col("stock") + pl.col("benefits")
    amounts = (*_SAVINGS_FIGURES, "lapses", "expenses", "social_levy")
    return (
        liabilities.filter(shock=liabilities["shock"][0])
        .group_by("year", maintain_order=True)
        .agg(
            col(amounts).sum(),
            col("target_rate").mean(),
            served_rate=(col("interest_credited").sum() / col("stock").sum()).fill_nan(None),
            lapse_rate=((col("lapse_rate") * size).sum() / size.sum()).fill_nan(None),
        )
    )


def _assets(page: _Page, result: Projection, *, brief: bool) -> str:
    tables, central = page.tables, pl.col("shock") == result.shocks[0]
    totals = (
        tables["cantons"]
        .filter(central)
        .group_by("year", maintain_order=True)
        .agg(pl.col(*_ASSET_FIGURES, "capitalisation_reserve").sum())
    )
    tables["all_cantons"] = _shown_years(totals, result)
    page.show["all_cantons"] = ("year", *_ASSET_FIGURES)
    opening = float(tables["opening"].filter(central)["market_value"].sum())
    last = totals.row(-1, named=True)
    page.figures["Market value now"] = money(opening)
    if not brief:
        for name in ("market_value", "capitalisation_reserve"):
            page.figures[f"{label(name)} in year {result.years}"] = money(last[name])
        if len(result.shocks) > 1:
            page.show["shocks"] = ("shock", "canton", "market_value", "loss")
    page.figures["Highest PDD"] = money(totals["pdd"].to_numpy().max())
    page.figures["Scenarios"] = f"{result.scenarios:,}"
    mean = f", on average over {result.scenarios:,} scenarios" if result.scenarios > 1 else ""
    years = f"{result.years} year{'s' * (result.years > 1)}"
    return f"Assets go from {money(opening)} to {money(last['market_value'])} in {years}{mean}."


def _valuation(page: _Page, result: Projection) -> str:
    tables, total = page.tables, page.tables["valuation_total"].row(0, named=True)

    def written(name: str) -> str:
        return estimate(total[name], total[_error_column(name)] or 0)

    page.figures |= {label(x): written(x) for x in _VALUES if total[x] is not None}
    if result.scenarios > 1:
        page.figures["Best estimate's standard error"] = written("best_estimate_standard_error")
        page.figures["Cost of options"] = written("cost_of_options")
        values = total["best_estimate"] + total["shareholder_value"]
        cleared = abs(values - total["market_value"]) < abs(total["leak"]) / 2
        name = "Leak, taken out of the values" if cleared else "Leak (values less assets)"
        page.figures[name] = written("leak")
    for name in ("best_estimate", "shareholder_value"):
        if (effect := total.get(f"pdd_effect_on_{name}")) is not None:
            page.figures[f"Effect of the PDD on the {label(name).lower()}"] = money(effect)
    if len(result.cantons) > 1:
        tables["valuation_by_canton"] = tables["valuation"].filter(shock=result.shocks[0])
        page.show["valuation_by_canton"] = ("canton", *_VALUES)
        by_canton = tables["valuation_by_canton"].fill_null(0)
        page.errors["valuation_by_canton"] = {
            x: by_canton[_error_column(x)].to_numpy() for x in _VALUES if total[x] is not None
        }
    if len(result.shocks) > 1:
        tables["changes_under_shocks"] = tables["valuation_total"][1:].select(
            "shock",
            assets=pl.col("market_value") - total["market_value"],
            best_estimate="best_estimate_change",
            shareholder_value="shareholder_value_change",
            standard_error="shareholder_value_change_standard_error",
        )
        shocked = tables["valuation_total"][1:].fill_null(0)
        errors = {
            x: shocked[f"{x}_change_standard_error"].to_numpy()
            for x in ("best_estimate", "shareholder_value")
        }
        page.errors["changes_under_shocks"] = errors | {
            "standard_error": errors["shareholder_value"]
        }
        shown = tables["changes_under_shocks"].columns
        page.show["changes_under_shocks"] = shown if result.scenarios > 1 else shown[:-1]
    if "balance_sheet" in tables:
        tables["savings"] = _shown_years(savings_by_year(tables["liabilities"]), result)
        page.show["savings"] = ("year", *_SAVINGS_FIGURES, "served_rate")
    best, shareholder = written("best_estimate"), written("shareholder_value")
    forward = any(note.code == "options_left_out" for note in result.notes)
    caveat = ", without the cost of options" if forward else ""
    return f"The best estimate is {best}, and shareholder value {shareholder}{caveat}."


def _error_column(name: str) -> str:
    """Figures with no standard error of their own are rounded as the best estimate is."""
    return f"{name if name == 'shareholder_value' else 'best_estimate'}_standard_error"


def _checks(page: _Page, result: Projection) -> None:
    if result.failures or result.warnings:
        page.tables["breaches"] = page.tables["checks"].filter(pl.col("status") != "passed")
        page.show["breaches"] = None
    page.figures["Consistency checks"] = (
        "FAILED" if result.failures else "a leak, see the notes" if result.warnings else "passed"
    )
    if result.martingales is not None:
        page.figures["Martingale test"] = "passed" if result.martingales.passed else "not passed"


def _shown_years(table: pl.DataFrame, result: Projection) -> pl.DataFrame:
    return table.filter(pl.col("year").is_in([*_SHOWN_YEARS, result.years]))
