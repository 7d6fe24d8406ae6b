"""Charts and HTML reports. They need the `report` extra."""

from pdd_native.report._api import charts, write_report

__all__ = ["charts", "write_report"]
