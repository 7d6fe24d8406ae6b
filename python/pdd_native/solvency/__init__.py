"""The Solvency II standard formula: market risk and the ratio, under the 2015 and 2027 rules."""

from pdd_native._base.regimes import Regime
from pdd_native.solvency._inventory import Inventory
from pdd_native.solvency._ratio_result import SolvencyRatio
from pdd_native.solvency._result import MarketScr
from pdd_native.solvency._scr import market_scr

__all__ = ["Inventory", "MarketScr", "Regime", "SolvencyRatio", "market_scr"]
