"""An output whose figures come from a simulation."""

from dataclasses import dataclass

import polars as pl

from pdd_native._base.estimates import Errors, estimates
from pdd_native.report.content import Output
from pdd_native.report.text import written_numbers

# Neither the terminal nor the report shows more rows of a table than this.
_ROUNDED_ROWS = 1000


@dataclass(frozen=True, kw_only=True)
class Rounded(Output):
    """Shows simulated figures to the digits that they have."""

    errors: Errors

    def shown_tables(self) -> dict[str, pl.DataFrame]:
        shown = super().shown_tables()
        for name in shown.keys() & self.errors.keys():
            frame, unseen = shown[name], [""] * (len(shown[name]) - _ROUNDED_ROWS)
            shown[name] = frame.with_columns(
                written_numbers(column, estimates(frame[column], errors[:_ROUNDED_ROWS]) + unseen)
                for column, errors in self.errors[name].items()
                if column in frame.columns and errors.any()
            )
        return shown
