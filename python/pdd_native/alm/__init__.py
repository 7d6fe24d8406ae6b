"""The yearly projection of an insurer's assets, provisions and savings liabilities."""

from pdd_native.alm import steps
from pdd_native.alm._engine.liabilities import Liabilities
from pdd_native.alm._engine.project import project
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.allocation import Allocation
from pdd_native.alm._inputs.amounts import Amounts, TargetYield
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.run import Canton, Run
from pdd_native.alm._inputs.shocks import Shock, solvency2_shocks
from pdd_native.alm._results.projection import Projection
from pdd_native.alm._results.trail import trail
from pdd_native.alm._savings.decrements import Lapses, Mortality
from pdd_native.alm._savings.model import Savings
from pdd_native.alm._savings.points import SavingsPoints
from pdd_native.alm._scenarios.generated import Forward, HullWhite, Index
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.alm._scenarios.martingales import (
    MartingaleTest,
    generate_scenarios,
    martingale_test,
)

__all__ = [
    "Allocation",
    "Amounts",
    "Assets",
    "Canton",
    "Forward",
    "HullWhite",
    "Index",
    "Lapses",
    "Liabilities",
    "MartingaleTest",
    "Mortality",
    "Projection",
    "Run",
    "Savings",
    "SavingsPoints",
    "ScenarioTables",
    "Shock",
    "State",
    "TargetYield",
    "generate_scenarios",
    "martingale_test",
    "project",
    "solvency2_shocks",
    "steps",
    "trail",
]
