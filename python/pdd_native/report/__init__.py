"""Charts and HTML reports. They need the `report` extra."""
# ruff: noqa: E402

from pdd_native._base.processor import load_polars as _load_polars

_load_polars()

from pdd_native.report._api import charts, write_report

__all__ = ["charts", "write_report"]
