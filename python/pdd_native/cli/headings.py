"""The headings under which every command's help lists its options."""

from typing import Any

from typer.core import TyperCommand

# In the order shown, and so are the options under each.
HEADINGS = {
    "Main options": """prices date rate curve years closing start previous amount size stress
        liabilities symmetric-adjustment tail-error levels pre pdd-effect save layout out""",
    "What may be sold": "dealing-cost cap ban",
    "The rule": """rule threshold barrier window carry observations max-gap""",
    "The recoverable value": "recovery recovery-horizon recovery-rate risk-premium",
    "The PRE": "pre-pooled pre-opening pre-duration pre-deferred",
    "Since the last closing": "splits transfers",
    "Currencies": "currency fx amounts-in",
    "Which lines, and their terms": """portfolio frequency day-count solve-spreads
        leave-out-derivatives bond-timing""",
    "The curve": """curve-name curve-kind curve-date compounding extrapolate ufr last-liquid-point
        volatility-adjustment regime""",
    "Volatilities and correlations": """history drift volatility-scale correlation repair shrink
        factors loadings stand-in""",
    "Simulation": """method paths target-error confidence steps scheme antithetic importance
        joint-maxima precision every seed""",
    "Further studies": """greeks price-shocks volatility-shocks rate-shocks model-points diversify
        convergence every-scenario trail write-scenarios""",
    "The fit": """max-error candidates problem match-value min-weight max-weight max-iterations
        time-limit""",
    "Other options": "",
    "Output": "json format language strict",
    "If a file is ambiguous": """column set date-order decimal rate-unit encoding separator sheet
        time-zone""",
    "Running": "threads scheduler help",
}
_PLACES = {
    f"--{option}": (heading, rank)
    for heading, options in HEADINGS.items()
    for rank, option in enumerate(options.split())
}


class UnderHeadings(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[int, Any]]] = {name: [] for name in ("Arguments", *HEADINGS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading, rank = _PLACES.get(max(parameter.opts, key=len), ("Other options", 0))
                is_argument = parameter.param_type_name == "argument"
                sections["Arguments" if is_argument else heading].append((rank, record))
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl([record for _, record in sorted(rows, key=lambda x: x[0])])
