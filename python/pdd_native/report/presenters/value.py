"""What a valuation has to say."""

from pdd_native.rates import Valuation
from pdd_native.report.content import Output, records
from pdd_native.report.text import money


def present(result: Valuation) -> Output:
    tables, settings = result.tables(), result.provenance.settings
    figures = {"Present value": money(result.present_value)}
    for name, years in (("Duration", result.duration), ("Spread duration", result.spread_duration)):
        if years is not None:
            figures[name] = f"{years:z.2f} years"
    figures["Change for +1 bp"] = money(result.key_rates.sum())
    figures["Lines"] = f"{settings['lines']:,}"
    if "regime" in settings:
        figures["Solvency II regime"] = settings["regime"]
    when = f" at {settings['valuation_date']}" if settings["valuation_date"] else ""
    return Output(
        title="Valuation",
        headline=f"The book is worth {money(result.present_value)}{when}.",
        figures=figures,
        summary={
            "present_value": result.present_value,
            "duration": result.duration,
            "convexity": result.convexity,
            "line_count": settings["lines"],
            "stresses": records(tables["stresses"]),
            "key_rates": records(tables["key_rates"]),
            "spread_duration": result.spread_duration,
        },
        tables=tables,
        show={"stresses": None, "key_rates": None},
        results=(result,),
        seed=result.provenance.seed,
    )
