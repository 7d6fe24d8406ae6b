"""What a solvency ratio has to say."""

import dataclasses

import polars as pl

from pdd_native._base.estimates import estimate
from pdd_native._base.regimes import describe
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output
from pdd_native.report.text import label, written_numbers
from pdd_native.report.words import in_words
from pdd_native.solvency import SolvencyRatio
from pdd_native.solvency._ratio_result import in_percent

_AMOUNTS = ("scr", "mcr", "own_funds", "best_estimate", "risk_margin")
_IN_SUMMARY = ("regimes", "modules", "shocks", "balance_sheet", "s2501", "run_off", "checks")
_TITLES = {
    "regimes": "the_two_regimes",
    "shocks": "binding_shocks",
    "s2501": "as_in_template_S.25.01",
}


def worded(key: str) -> str:
    words = in_words(key)
    return label(key) if words == key else words[0].upper() + words[1:]


@dataclasses.dataclass(frozen=True, kw_only=True)
class _InWords(Output):
    """Files and JSON keep keys and every digit. A reader gets words, and the digits that count."""

    readable: dict[str, pl.DataFrame]

    def shown_tables(self) -> dict[str, pl.DataFrame]:
        shown = super().shown_tables() | self.readable
        return {_TITLES.get(name, name): frame for name, frame in shown.items()}


def present(result: SolvencyRatio) -> Output:
    tables = {name: as_frame(table) for name, table in result.tables().items()}
    settings, errors = result.provenance.settings, result._errors[result.regime.name]
    failures, scenarios = result.projection.failures, result.projection.scenarios

    def ratio(value: float) -> str:
        return in_percent(value, result.standard_error)

    figures = {f"Ratio, {name} rules": ratio(value) for name, value in result.by_regime.items()}
    if result.ratio_without_pdd is not None:
        figures["Ratio without the PDD"] = ratio(result.ratio_without_pdd)
        effect = 100 * (result.ratio - result.ratio_without_pdd)
        figures["Effect of the PDD"] = f"{effect:+z.2f} points, on the same scenarios"
    figures |= {worded(x): estimate(getattr(result, x), errors[x]) for x in _AMOUNTS}
    rates, lapses = map(in_words, result._capital.binding)
    figures["Worse rate and lapse shocks"] = f"{rates}; {lapses}"
    figures["Scenarios"] = f"{scenarios:,}"
    figures["Consistency checks"] = "FAILED" if failures else "passed"
    if result.projection.warnings and not failures:
        figures["Consistency checks"] = "a leak, see the notes"
    when = f" at {settings['valuation_date']}" if settings["valuation_date"] else ""
    points = estimate(100 * result.standard_error, 100 * result.standard_error)
    error = f", with a standard error of {points} points" if scenarios > 1 else result._caveat
    readable = _readable(result, tables)
    return _InWords(
        title="Solvency ratio",
        headline=f"The solvency ratio is {ratio(result.ratio)}{when} under "
        f"{describe(result.regime)}{error}. This is no regulatory filing.",
        figures=figures,
        summary={
            "ratio": result.ratio,
            "standard_error": result.standard_error,
            **{name: getattr(result, name) for name in _AMOUNTS},
            "regime": result.regime.name,
            "by_regime": dict(result.by_regime),
            "ratio_without_pdd": result.ratio_without_pdd,
            **{name: tables[name] for name in _IN_SUMMARY},
        },
        tables=tables,
        show=dict.fromkeys(readable),
        readable=readable,
        lead="balance_sheet",
        results=(result,),
        seed=result.provenance.seed,
        failure=f"a consistency check failed: {failures[0]}" if failures else None,
    )


def _readable(result: SolvencyRatio, tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Amounts are all rounded as the SCR is, so that a table still adds up to the eye."""
    error = result._errors[result.regime.name]["scr"]

    def written(name: str, value: float | None) -> str:
        if value is None:
            return ""
        is_ratio = name.startswith("ratio")
        return in_percent(value, result.standard_error) if is_ratio else estimate(value, error)

    def shown(frame: pl.DataFrame, key: str, words: list[str] | None = None) -> pl.DataFrame:
        numbers = [
            written_numbers(column.name, list(map(written, frame[key], column)))
            for column in frame
            if column.dtype.is_float()
        ]
        return frame.with_columns(*numbers, pl.Series(key, words or list(map(worded, frame[key]))))

    shocks = tables["shocks"].filter("binding", pl.col("gross_loss") + pl.col("net_loss") > 0)
    shocks = shocks.sort("net_loss", descending=True, maintain_order=True)
    shocks = shocks.select("shock", "asset_loss", "best_estimate_change", "gross_loss", "net_loss")
    modules = tables["modules"].filter(pl.col("gross") + pl.col("net") > 0)
    return {
        "balance_sheet": shown(tables["balance_sheet"], "item"),
        "regimes": shown(
            tables["regimes"].filter(pl.col("item") != "ratio_standard_error"), "item"
        ),
        "modules": shown(modules, "name"),
        "shocks": shown(shocks, "shock"),
        "s2501": shown(tables["s2501"], "item", tables["s2501"]["item"].to_list()),
    }
