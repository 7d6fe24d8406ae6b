"""What a replication has to say."""

import numpy as np

from pdd_native.replication import Replication
from pdd_native.report.content import Output, records
from pdd_native.report.text import money

_FAILURES = {
    "infeasible": "The problem is infeasible",
    "error_not_met": "No portfolio was found within the error asked for",
    "iteration_limit": "The solver reached its iteration limit",
    "time_limit": "The solver reached its time limit",
}


def present(result: Replication) -> Output:
    tables = result.tables()
    solved = result.status == "solved"
    failure = None if solved else _FAILURES.get(result.status, "The solver stalled")
    held = len(result.replica)
    book_lines = result.provenance.settings["lines"]
    if solved:
        headline = (
            f"{held:,} {'line stands' if held == 1 else 'lines stand'} in for {book_lines:,}, "
            f"with a relative P&L error of {_share(result.unseen_error)} on unseen curve moves."
        )
    else:
        headline = f"{failure}. The figures are those of the closest attempt."
        del tables["replica"]
    key_rate_gap = float(np.abs(tables["key_rates"]["gap"]).max())
    solution = result.solution
    return Output(
        title="Replication",
        headline=headline,
        figures={
            "Present value of the book": money(result.target_value),
            "Value gap": money(result.value_gap),
            "P&L error, unseen": _share(result.unseen_error),
            "P&L error, fitted": _share(result.fitted_error),
            "Largest key-rate gap": money(key_rate_gap),
            "Solver": f"{solution.method}, {solution.iterations:,} iterations",
        },
        summary={
            "status": result.status,
            "size": held,
            "target_value": result.target_value,
            "replica_value": result.replica_value,
            "value_gap": result.value_gap,
            "fitted_error": result.fitted_error,
            "unseen_error": result.unseen_error,
            "method": solution.method,
            "iterations": solution.iterations,
            **{
                name: records(tables[name])
                for name in ("weights", "key_rates", "sizes")
                if name in tables
            },
        },
        tables=tables,
        show={name: None for name in ("weights", "key_rates", "sizes") if name in tables},
        formats={"weight": ",.6g", "share": "z.1%", "fitted_error": ".1e", "unseen_error": ".1e"},
        results=(result,),
        seed=result.provenance.seed,
        failure=failure and f"{failure[0].lower()}{failure[1:]}, so no replica is written",
    )


def _share(error: float) -> str:
    return f"{error:.2%}" if error >= 1e-3 else f"{error:.1e}"
