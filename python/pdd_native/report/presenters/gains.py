"""What a plan of gains has to say."""

from pdd_native.jobs.gains import GainsPlan
from pdd_native.report.content import Output, records
from pdd_native.report.text import money


def present(result: GainsPlan) -> Output:
    tables = result.tables()
    sales, count = tables["sales"], len(tables["sales"]["id"])
    figures = {
        "Gains realised": money(result.amount),
        "Gains available": money(result.available),
        "Amount sold": money(result.amount_sold),
        "Added provision": money(result.added_provision),
    }
    years = result.provenance.settings["years"]
    when = result.closing or ("the next closing" if years == 1 else f"the closing in {years} years")
    return Output(
        title="Which gains to realise",
        headline=(
            f"Selling and buying back {count:,} {'line' if count == 1 else 'lines'} realises "
            f"{money(result.amount)}, and adds {money(result.added_provision)} to the expected "
            f"provision at {when}."
        ),
        figures=figures
        | ({"Dealing cost": money(result.dealing_cost)} if result.dealing_cost else {}),
        summary={
            **{
                x: getattr(result, x)
                for x in ("amount", "available", "amount_sold", "added_provision")
            },
            **{name: records(tables[name]) for name in ("sales", "comparison")},
        },
        tables=tables,
        show={"comparison": None, "sales": [x for x in sales if x != "canton" or any(sales[x])]},
        lead="comparison",
        formats={"share": ".1%"},
        results=(result,),
    )
