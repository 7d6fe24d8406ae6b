"""What a replay and a backtest have to say."""

import numpy as np
import polars as pl

from pdd_native.impairment import Backtest, Replay
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output, records
from pdd_native.report.text import money, percent

_LINES_A_PERIOD = 4
_REJECTED = 0.05
_SHARES = ("covered", "on_stand_in", "price_move", "forecast", "from", "to", "drift")


def present(result: Replay | Backtest) -> Output:
    tables = {name: as_frame(columns) for name, columns in result.tables().items()}
    return _replay(result, tables) if isinstance(result, Replay) else _backtest(result, tables)


def _replay(result: Replay, tables: dict[str, pl.DataFrame]) -> Output:
    worst = tables["worst_periods"].row(0, named=True)
    listed = {name: records(table) for name, table in tables.items()}
    tables["largest_lines"] = tables["worst_lines"].filter(
        pl.int_range(pl.len()).over("start") < _LINES_A_PERIOD
    )
    count, low, high = len(result.start), result.covered.min(), result.covered.max()
    figures = {
        "Periods": f"{count:,}, starting from {result.start[0]} to {result.start[-1]}",
        "Mean provision": money(result.provision.mean()),
        "Share of the book covered": " to ".join(dict.fromkeys(percent(x, 1) for x in (low, high))),
        "The model's expected provision": money(result.expected),
    }
    which = (
        f"At worst, prices move as from {worst['start']}"
        if count > 1
        else f"Prices move as from {worst['start']}"
    )
    return Output(
        title="Replay of past prices",
        headline=(
            f"{which} to {worst['end']}, and the provision at {result.closing} is "
            f"{money(worst['provision'])}, on {percent(worst['covered'], 0)} of the book."
        ),
        figures=figures,
        summary={
            "date": result.date,
            "closing": result.closing,
            "expected": result.expected,
            **listed,
        },
        tables=tables,
        show={
            "worst_periods": (
                "start",
                "end",
                "provision",
                "lines_impaired",
                "covered",
                "forecast_level",
            ),
            "largest_lines": None,
            "forecast_quantiles": None,
        },
        formats={**dict.fromkeys(_SHARES, "z.1%"), "forecast_level": ".2%", "level": "g"},
        results=(result,),
        seed=result.provenance.seed,
    )


def _backtest(result: Backtest, tables: dict[str, pl.DataFrame]) -> Output:
    first = tables["settings"].row(0, named=True)
    # The record of the run has a key "settings" of its own.
    listed = {
        ("compared" if name == "settings" else name): records(x) for name, x in tables.items()
    }
    # With one setting there is nothing to compare, and no need to number it.
    several = len(tables["settings"]) > 1
    names = ("settings", "breaches", "calibration")[not several :]
    show = {name: tables[name].columns[not several :] for name in names}
    years = (result.dates[-1] - result.dates[0]) / np.timedelta64(365, "D") + 1
    verdict = "rejected" if result.p_value < _REJECTED else "not rejected"
    usual = first["realised_low"] <= first["realised"] <= first["realised_high"]
    but = "" if usual or verdict == "rejected" else ", though that mean lies outside its 95% range"
    return Output(
        title="Backtest of the forecast",
        headline=(
            f"The one-year forecast averaged {percent(first['expected'])} of cost, and "
            f"{percent(first['realised'])} followed. "
            f"The model is {verdict} at the 5% level{but}."
        ),
        figures={
            "Forecasts": f"{len(result.dates):,}, from {result.dates[0]} to {result.dates[-1]}",
            "Separate years": f"{years:.0f}",
            "Mean that the model allows (95%)": " to ".join(
                percent(first[f"realised_{end}"]) for end in ("low", "high")
            ),
            "p-value": f"{result.p_value:.3f}",
        },
        summary={"p_value": result.p_value, **listed},
        tables=tables,
        show=show,
        formats={
            **dict.fromkeys(
                (*_SHARES, "expected", "realised", "realised_low", "realised_high"), "z.1%"
            ),
            **dict.fromkeys(("level", "history", "volatility_scale"), "g"),
            "expected_breaches": ".1f",
            "p_value": ".3f",
        },
        results=(result,),
        seed=result.provenance.seed,
    )
