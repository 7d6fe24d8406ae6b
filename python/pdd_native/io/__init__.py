"""Reading input files and data frames, and writing tables."""

import typing as _typing

from pdd_native._base.lazy import lazy_names as _lazy_names
from pdd_native._base.log import InputLog, record_inputs
from pdd_native._base.processor import load_polars as _load_polars

_load_polars()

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
    "read_inventory",
    "read_lapses",
    "read_mortality",
    "read_prices",
    "read_regime",
    "read_run",
    "read_savings_points",
    "read_scenarios",
    "record_inputs",
    "write_tables",
]

if _typing.TYPE_CHECKING:
    from pdd_native.io.alm.lapses import read_lapses
    from pdd_native.io.alm.mortality import read_mortality
    from pdd_native.io.alm.points import read_savings_points
    from pdd_native.io.alm.scenarios import read_scenarios
    from pdd_native.io.correlation import read_correlation, read_factor_model
    from pdd_native.io.curves.readers import read_curve, read_curve_history, read_curves
    from pdd_native.io.output.writers import write_tables
    from pdd_native.io.positions.assets import read_assets
    from pdd_native.io.positions.book import read_book
    from pdd_native.io.positions.holdings import read_holdings
    from pdd_native.io.positions.inventory import read_inventory
    from pdd_native.io.prices import read_prices
    from pdd_native.io.regime import read_regime
    from pdd_native.io.tables.options import ReadOptions
    from pdd_native.jobs.run_file import read_run
else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "pdd_native.jobs.run_file": "read_run",
            "positions.assets": "read_assets",
            "alm.lapses": "read_lapses",
            "alm.mortality": "read_mortality",
            "alm.points": "read_savings_points",
            "alm.scenarios": "read_scenarios",
            "positions.book": "read_book",
            "correlation": "read_correlation read_factor_model",
            "curves.readers": "read_curve read_curve_history read_curves",
            "positions.holdings": "read_holdings",
            "positions.inventory": "read_inventory",
            "regime": "read_regime",
            "prices": "read_prices",
            "tables.options": "ReadOptions",
            "output.writers": "write_tables",
        },
    )
