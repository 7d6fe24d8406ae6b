"""The yearly projection of an insurer's assets, provisions and savings liabilities."""

from pdd_native.alm import steps
from pdd_native.alm._allocation import Allocation
from pdd_native.alm._amounts import Amounts, TargetYield
from pdd_native.alm._assets import Assets
from pdd_native.alm._generator import MartingaleTest, generate_scenarios, martingale_test
from pdd_native.alm._liabilities import Liabilities
from pdd_native.alm._project import project
from pdd_native.alm._projection import Projection
from pdd_native.alm._run import Canton, Run
from pdd_native.alm._scenario_tables import ScenarioTables
from pdd_native.alm._scenarios import Forward, HullWhite, Index
from pdd_native.alm._shocks import Shock, solvency2_shocks
from pdd_native.alm._state import State
from pdd_native.alm._trail import trail
from pdd_native.alm.savings._decrements import Lapses, Mortality
from pdd_native.alm.savings._model import Savings
from pdd_native.alm.savings._points import SavingsPoints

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
