"""What a market SCR has to say."""

from functools import partial

import numpy as np

from pdd_native._base.regimes import describe
from pdd_native._base.result import Columns
from pdd_native.report.content import Output, records
from pdd_native.report.text import money
from pdd_native.solvency import MarketScr

_LARGEST_LINES = 10
_SUMMARISED = ("modules", "regimes", "asset_classes", "concentrations", "currencies", "assumptions")


def present(result: MarketScr) -> Output:
    tables, settings = result._coded_tables(), result.provenance.settings
    when = f" at {settings['valuation_date']}" if settings["valuation_date"] else ""
    without = ", without the derivatives" if settings["derivatives_left_out"] else ""
    before, after = result.by_regime["2015"], result.by_regime["2027"]
    change = f" ({after / before - 1:+z.1%})" if before else ""
    worse = "rise" if result.rate_up_loss > result.rate_down_loss else "fall"
    figures = {
        "Market SCR, 2015 rules": money(before),
        "Market SCR, 2027 rules": money(after) + change,
        "Assets": money(result.assets),
        "Liabilities": money(result.liabilities),
        "Worse rate shock": f"the {worse}" if result.modules["interest"] else "neither loses",
    }
    shown = {"largest_contributions": largest_lines(result, _LARGEST_LINES)}
    return Output(
        title="Market SCR",
        headline=(
            f"The market SCR is {money(result.market_scr)} {settings['reporting_currency']}{when} "
            f"under {describe(result.regime)}{without}. This is the market module only, gross of "
            "loss absorption."
        ),
        figures=figures,
        summary={
            "market_scr": result.market_scr,
            "regime": result.regime.name,
            "by_regime": dict(result.by_regime),
            "rate_up_loss": result.rate_up_loss,
            "rate_down_loss": result.rate_down_loss,
            "assets": result.assets,
            "liabilities": result.liabilities,
            **{name: records(tables[name]) for name in _SUMMARISED},
            **{name: partial(records, tables[name]) for name in ("lines", "review")},
        },
        tables=tables | shown,
        show={
            "regimes": None,
            "asset_classes": None,
            "largest_contributions": None,
            "concentrations": ("issuer", "kind", "credit_step", "exposure", "capital"),
            "currencies": None,
        },
        lead="regimes",
        formats={"credit_step": ".0f"},
        results=(result,),
    )


def largest_lines(result: MarketScr, count: int) -> Columns:
    """The lines that add most to the SCR, or take most from it."""
    lines = result._tables["lines"]
    sizes = np.abs(result.contributions)
    large = np.flatnonzero(sizes >= np.sort(sizes)[-count:][0])
    order = large[np.argsort(-sizes[large], kind="stable")[:count]].tolist()
    names = ("id", "asset_class", "market_value", "contribution")
    return {name: [lines[name][line] for line in order] for name in names}
