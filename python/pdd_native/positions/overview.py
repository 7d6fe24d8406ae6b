"""The view of `pdd read`: every lot, and totals by canton and class."""

from typing import Any

import numpy as np

from pdd_native.positions.reporting import Reporting
from pdd_native.positions.table import Positions, first

_TOPICS = ("line", "value", "cost", "date")
# Only some jobs need these, so their faults are shown and stop nothing.
_OF_SOME_JOBS = (
    *("units", "policy", "payout", "terms", "schedule", "nominal", "price", "spread"),
    *("category", "credit", "projection", "moves"),
)
_AMOUNTS = {"book_value": "cost", "market_value": "value", "provision": "provision"}


def lines_of(lots: Positions, reporting: Reporting) -> dict[str, Any]:
    """A lot that no rate converts stays in its own currency."""
    lots.check(_TOPICS, doubted=_OF_SOME_JOBS)
    lots.ask("unknown_class", "its class is not known: a layout can map its label", lots["unknown"])
    reporting.ask(lots, "value", "cost")
    amounts = {name: lots.amounts[source] for name, source in _AMOUNTS.items()}
    local = np.any([reporting.lost(lots, x) & (not x.unsaid) for x in amounts.values()], axis=0)
    return {
        "row": lots.rows,
        "id": np.array(lots.labels_or_rows()),
        "canton": np.array(lots["canton"]),
        "asset_class": np.where(lots["unit_linked"], "unit_linked", lots["asset_class"]),
        **{
            name: np.where(local, x.local, first(reporting.convert(lots, x), x.as_given))
            for name, x in amounts.items()
        },
        "currency": np.where(local, lots["currency"], reporting.currency),
    }


def totals_of(lines: dict[str, Any]) -> dict[str, Any]:
    """A total is unknown if none of its lots has that figure."""
    keys = np.rec.fromarrays([lines[name] for name in ("canton", "asset_class", "currency")])
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)

    def total(values: Any) -> Any:
        known = np.bincount(group, ~np.isnan(values)) > 0
        return np.where(known, np.bincount(group, np.nan_to_num(values)), np.nan)

    return {
        **{name: lines[name][firsts] for name in ("canton", "asset_class")},
        "lines": np.bincount(group),
        **{name: total(lines[name]) for name in _AMOUNTS},
        "currency": lines["currency"][firsts],
    }
