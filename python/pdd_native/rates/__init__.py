"""Curves, books of rate instruments, yields, and the PV, stress and key-rate builders."""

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
