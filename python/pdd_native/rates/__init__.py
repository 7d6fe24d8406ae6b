"""Curves, books of rate instruments, yields, and the PV, stress and key-rate builders."""

import typing as _typing

from pdd_native._base.lazy import lazy_names as _lazy_names

__all__ = [
    "Book",
    "CashFlows",
    "Curve",
    "Shocks",
    "Valuation",
    "accrued_interest",
    "cash_flows",
    "convexity",
    "dirty_price_from_yield",
    "duration",
    "internal_rate",
    "key_rate_matrix",
    "net_present_value",
    "pnl_matrix",
    "pnl_totals",
    "present_values",
    "random_loans",
    "solve_spreads",
    "swap_payments",
    "value",
    "yield_from_dirty_price",
]

if _typing.TYPE_CHECKING:
    from pdd_native.rates._book import Book, random_loans
    from pdd_native.rates._builders import key_rate_matrix, pnl_matrix, pnl_totals, present_values
    from pdd_native.rates._curve import Curve
    from pdd_native.rates._flows import CashFlows, accrued_interest, cash_flows, swap_payments
    from pdd_native.rates._shocks import Shocks
    from pdd_native.rates._spreads import solve_spreads
    from pdd_native.rates._valuation import Valuation, value
    from pdd_native.rates._yields import (
        convexity,
        dirty_price_from_yield,
        duration,
        internal_rate,
        net_present_value,
        yield_from_dirty_price,
    )

else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "_book": "Book random_loans",
            "_builders": "key_rate_matrix pnl_matrix pnl_totals present_values",
            "_curve": "Curve",
            "_flows": "CashFlows accrued_interest cash_flows swap_payments",
            "_shocks": "Shocks",
            "_spreads": "solve_spreads",
            "_valuation": "Valuation value",
            "_yields": "convexity dirty_price_from_yield duration internal_rate "
            "net_present_value yield_from_dirty_price",
        },
    )
