"""The verdicts of the checks that every projection runs."""

from typing import NamedTuple

import numpy as np

from pdd_native.alm._engine.block_sums import Outcome
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._results.figures import canton_figure
from pdd_native.alm._scenarios.generated import HullWhite, is_sobol
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.alm._scenarios.sobol import batch_error, prudent_error

ROUNDING = 1e-9
STANDARD_ERRORS = 4.5


class Check(NamedTuple):
    shock: str
    canton: str
    check: str
    gap: float
    limit: float
    unit: str
    status: str

    def __str__(self) -> str:
        what = {
            "book_value": "book value moves by other than income and outside flows",
            "rebalancing": "rebalancing changes market value",
            "leak": "value leaks",
            "own_funds": "own funds change",
            "valuation": "the best estimate and shareholder value do not add up to the assets",
        }[self.check]
        return (
            f"{what} in canton {self.canton!r} under shock {self.shock!r}: "
            f"gap {self.gap:.3g} ({self.unit}), limit {self.limit:g}"
        )


def checks_of(plan: Plan, shock: str, outcome: Outcome) -> list[Check]:
    model = plan.run.scenarios
    random = isinstance(model, HullWhite) or len(plan.scenarios) > 1
    checks = []
    for at, canton in enumerate(plan.cantons):
        for name, gaps in outcome.gaps.items():
            gap = float(gaps[at])
            limit, unit, breach = ROUNDING, "relative", "failed"
            if name == "leak" and random and gap > ROUNDING:
                # Yearly leaks are martingale differences. The sum of their squares is a far
                # steadier variance than that of the totals, which have a long tail.
                total = outcome.sums[-1, at, canton_figure("leak")]
                count = len(plan.scenarios)
                error = np.sqrt(outcome.squares["leak"][at]) / count
                if is_sobol(model):
                    error = prudent_error(
                        batch_error(outcome.batches["leak"][at], count), error, count
                    )
                gap = float(abs(total) / count / error)
                limit, unit = STANDARD_ERRORS, "standard errors"
            if name == "leak" and isinstance(model, ScenarioTables) and not model.risk_neutral:
                breach = "warning"
            status = "passed" if gap <= limit else breach
            checks.append(Check(shock, canton, name, gap, limit, unit, status))
    return checks
