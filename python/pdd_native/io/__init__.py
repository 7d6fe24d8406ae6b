"""Reading input files and data frames, and writing tables."""
# ruff: noqa: E402

from pdd_native._processor import load_polars as _load_polars

_load_polars()

from pdd_native.io.alm_run import read_run
from pdd_native.io.alm_tables import read_assets, read_scenarios
from pdd_native.io.book import read_book
from pdd_native.io.correlation import read_correlation, read_factor_model
from pdd_native.io.curves import read_curve, read_curve_history, read_curves
from pdd_native.io.holdings import read_holdings
from pdd_native.io.log import InputLog, record_inputs
from pdd_native.io.prices import read_prices
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.writers import write_tables

__all__ = [
    "InputLog",
    "ReadOptions",
    "read_assets",
    "read_book",
    "read_correlation",
    "read_curve",
    "read_curve_history",
    "read_curves",
    "read_factor_model",
    "read_holdings",
    "read_prices",
    "read_run",
    "read_scenarios",
    "record_inputs",
    "write_tables",
]
