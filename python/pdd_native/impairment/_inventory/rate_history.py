"""Exchange rates by day."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, Rates, in_whole_units, whole_unit
from pdd_native._base.stamps import DAY, Days
from pdd_native.impairment._inventory.window import WEEK


@dataclass(frozen=True)
class RateHistory:
    """For each currency, rising dates and its units for one euro. A rate holds for a week."""

    quotes: Mapping[str, tuple[Days, Floats]]

    def on(self, day: dt.date) -> Rates:
        days = np.array([day], dtype="datetime64[D]")
        return Rates({code: float(self._per_euro(code, days)[0]) for code in self.quotes}, day)

    def factors(self, source: str, target: str, days: Days) -> Floats:
        """What turns an amount in one currency into another on each day; NaN if not known."""
        ratio = self._per_euro(whole_unit(target), days) / self._per_euro(whole_unit(source), days)
        return ratio * in_whole_units(source) / in_whole_units(target)

    def _per_euro(self, code: str, days: Days) -> Floats:
        if code == EURO or code not in self.quotes:
            return np.full(len(days), 1.0 if code == EURO else np.nan)
        dates, rates = self.quotes[code]
        last = np.searchsorted(dates, days, side="right") - 1
        return np.where((last >= 0) & (days - dates[last] <= WEEK * DAY), rates[last], np.nan)
