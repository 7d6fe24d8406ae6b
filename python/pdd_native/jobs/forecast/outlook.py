"""A forecast together with the inventory that it was made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pdd_native._base.estimates import Errors, Estimated
from pdd_native._base.result import Columns, Result, grid
from pdd_native.impairment._forecast.result import Forecast, year_numbers
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._outlook.next_closing import rows_at_risk

if TYPE_CHECKING:
    from pdd_native.jobs.forecast.prepared_book import Prepared

_BY_LINE = ("lines", "contributions", "line_greeks", "model_point_groups")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlook(Forecast):
    """A `Forecast` that also holds what it was made from, as `Prepared.forecast` gives it.

    Attributes
    ----------
    prepared : Prepared
        The lines as forecast, the lines at risk, and the `review` of their data.
    studies : tuple
        The `Greeks`, `WhatIf`, `ModelPoints` and `Convergence` that were asked for.
    notes : tuple of Note
        What was assumed or left out.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> prepared = pdd.impairment.prepare(pdd.Holdings(100, 100, 0.25))
    >>> list(prepared.forecast(0.02, method="exact", greeks=True).tables())
    ['years', 'lines', 'greeks', 'line_greeks', 'holdings', 'review']
    """

    prepared: Prepared
    studies: tuple[Result, ...]

    def tables(self) -> dict[str, Columns]:
        """The tables of the forecast and of each study, `holdings`, `review` and `cantons`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prepared = pdd.impairment.prepare(pdd.Holdings(100, 100, 0.25))
        >>> list(prepared.forecast(0.02, method="exact").tables())
        ['years', 'lines', 'holdings', 'review']
        """
        prepared, coming = self.prepared, self.prepared.coming
        tables = super().tables()
        for result in filter(None, (coming, *self.studies, prepared)):
            tables |= result.tables()
        tables |= {"review": self.review, **self._record()}
        if prepared.closing is not None:
            dates = [add_months(prepared.closing, 12 * n) for n in range(len(self.horizons))]
            tables["years"] = {"year": tables["years"]["year"], "closing": dates, **tables["years"]}
        if coming is not None:
            rows, at_risk = rows_at_risk(coming), dict(tables["at_risk"])
            at_risk["expected_provision"] = self.line_expected[0, rows]
            at_risk["probability"] = self.probability[0, rows]
            tables["at_risk"] = at_risk
        if any(cantons := prepared.holdings.canton):
            for name in tables.keys() & _BY_LINE:
                canton = np.tile(cantons, len(tables[name]["id"]) // len(cantons))
                tables[name] = {**tables[name], "canton": canton}
            tables["cantons"] = self._cantons(cantons)
        return tables

    def _errors(self) -> Errors:
        errors = super()._errors()
        for study in self.studies:
            errors |= study._errors() if isinstance(study, Estimated) else {}
        if any(cantons := self.prepared.holdings.canton):
            means = np.reshape(
                self._cantons(cantons)["expected_provision"], (-1, len(self.horizons))
            )
            shares = means / np.maximum(self.expected, 1e-300)
            errors["cantons"] = {"expected_provision": (self.standard_error * shares**0.5).ravel()}
        return errors

    def _cantons(self, cantons: tuple[str, ...]) -> Columns:
        moves, own = self.prepared._book.opening, self.prepared.holdings.provision
        opened: Any = cantons if moves is None else moves.canton
        opening = np.zeros(len(cantons)) if own is None else own
        opening = opening if moves is None else moves.provision
        names = np.array(list(dict.fromkeys(opened)))[:, None]
        held: Any = np.array(cantons) == names
        return grid(canton=names[:, 0], year=year_numbers(self.horizons)) | {
            "opening_provision": np.repeat(
                (np.array(opened) == names) @ opening, len(self.horizons)
            ),
            "expected_provision": (held @ self.line_expected.T).ravel(),
        }
