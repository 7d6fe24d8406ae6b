"""The Solvency II standard formula: market risk and the ratio, under the 2015 and 2027 rules."""

import typing as _typing

from pdd_native._base.lazy import lazy_names as _lazy_names

__all__ = ["Inventory", "MarketScr", "Regime", "SolvencyRatio", "market_scr"]

if _typing.TYPE_CHECKING:
    from pdd_native._base.regimes import Regime
    from pdd_native.solvency._inventory import Inventory
    from pdd_native.solvency._ratio_result import SolvencyRatio
    from pdd_native.solvency._result import MarketScr
    from pdd_native.solvency._scr import market_scr

else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "pdd_native._base.regimes": "Regime",
            "_inventory": "Inventory",
            "_ratio_result": "SolvencyRatio",
            "_result": "MarketScr",
            "_scr": "market_scr",
        },
    )
