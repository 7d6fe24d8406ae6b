"""The market risk module of the Solvency II standard formula, under the 2015 and 2027 rules."""

from pdd_native._base.regimes import Regime
from pdd_native.solvency._inventory import Inventory
from pdd_native.solvency._result import MarketScr
from pdd_native.solvency._scr import market_scr

__all__ = ["Inventory", "MarketScr", "Regime", "market_scr"]
