"""An inventory that is ready to forecast, and its forecast."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.audience import setting_in
from pdd_native._base.checks import Progress
from pdd_native._base.result import Columns, Result
from pdd_native.impairment._forecast.dependence import Correlation, Dependence, FactorModel
from pdd_native.impairment._forecast.settings import Settings
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.line_checks import MAX_YEARS
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._outlook.modelled_book import ModelledBook
from pdd_native.impairment._outlook.next_closing import ComingClosing
from pdd_native.impairment._outlook.studies import DEFAULT_PATHS, Studies, run_with_studies
from pdd_native.jobs.closing_inputs import Table
from pdd_native.jobs.forecast.outlook import Outlook
from pdd_native.jobs.front_door import job
from pdd_native.rates._curve import Curve

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions

_PATHS_FOR_A_TARGET = 100_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Prepared(Result):
    """What `prepare` gives: an inventory that is ready to forecast.

    Attributes
    ----------
    holdings : Holdings
        The lines in one currency, with their values, volatilities and opening provisions.
    date, closing : date or None
        The valuation date and the first closing; None if there was no date and no price history.
    rule : Rule
        The test.
    coming : ComingClosing or None
        The lines still at risk, if a `closing` was given.
    review : dict of columns
        The lines whose data is doubtful, as in `Assessment`.
    notes : tuple of Note
        What was assumed or left out.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([125, 70], 100, 0.25, currency=["USD", "EUR"])
    >>> pdd.impairment.prepare(lines, fx={"USD": 1.25}).holdings
    Holdings(2 lines, book value 180.00, market value 170.00)
    """

    holdings: Holdings
    date: dt.date | None
    closing: dt.date | None
    rule: Rule
    coming: ComingClosing | None
    _book: ModelledBook

    def tables(self) -> dict[str, Columns]:
        """`holdings` as they are forecast, and `review`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prepared = pdd.impairment.prepare(pdd.Holdings(100, 100, 0.25))
        >>> list(prepared.tables())
        ['holdings', 'review']
        """
        tables = {
            "holdings": {**self.holdings.tables()["holdings"], **self._book.local},
            "review": self.review,
        }
        return tables | self._record()

    @job
    def forecast(
        self,
        rate: float | Curve | str | os.PathLike[str],
        years: int = 1,
        *,
        levels: ArrayLike = (),
        method: str | None = None,
        paths: int | None = None,
        seed: int = 0,
        greeks: bool = False,
        price_shocks: ArrayLike | None = None,
        volatility_shocks: ArrayLike | None = None,
        rate_shocks: ArrayLike | None = None,
        model_points: int | None = None,
        diversify: bool = True,
        convergence: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
        executor: Executor | None = None,
        correlation: Dependence | Table = None,
        rule: Rule | str | None = None,
        **settings: Any,
    ) -> Outlook:
        """The provision at the coming closings, with the figures that `pdd forecast` gives.

        Parameters
        ----------
        rate : float, Curve or path
            The interest rate a year, continuously compounded, or a curve.
        years : int, default 1
            The number of yearly closings.
        levels : array_like, optional
            Probabilities such as 0.995, for quantiles and expected shortfalls.
        method : {"bridge", "exact", "naive"}, optional
            Default: "bridge", with the sensitivities from the formula where the rule allows it.
        paths : int, optional
            Default: 200,000, or as many as an error that is asked for needs.
        seed : int, default 0
            The seed of the random numbers.
        greeks : bool, default False
            Add delta, vega and rho.
        price_shocks, volatility_shocks, rate_shocks : array_like, optional
            Add a grid of instant shocks, as `what_if` does.
        model_points : int, optional
            Group the lines into this many points, and show the error of doing so.
        diversify : bool, default True
            As in `model_points`.
        convergence : bool, default False
            Compare the three methods, on a twentieth and a half of the paths.
        threads : int, optional
            Default: every processor. Results do not depend on it.
        progress : callable, optional
            Called with the fraction done.
        executor : concurrent.futures.Executor, optional
            Runs blocks of paths elsewhere, with the same figures.
        correlation, rule : optional
            In place of those given to `prepare`. The opening provision stays as it was prepared.
        **settings
            Any other setting of `impairment.forecast`, such as `tail_error` or `steps`.

        Returns
        -------
        Outlook

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prepared = pdd.impairment.prepare(pdd.Holdings(100, 100, 0.25))
        >>> prepared.forecast(0.02, 2, method="exact").expected.round(2)
        array([1.41, 5.92])
        """
        count = checks.whole(
            setting_in("--years") or "", years, 1, MAX_YEARS - (self.coming is not None)
        )
        book = self._book
        if rule is not None:
            book = dataclasses.replace(book, rule=as_rule(rule))
        if correlation is not None:
            assumed = dataclasses.replace(book.assumed, correlation=read_dependence(correlation))
            book = dataclasses.replace(book, assumed=assumed)
        if isinstance(rate, str | os.PathLike):
            from pdd_native.jobs.curves import CurveSettings, curve_from

            rate = curve_from(rate, CurveSettings(), date=self.date)
        studies = Studies(
            method=method,
            greeks=greeks,
            price_shocks=price_shocks,
            volatility_shocks=volatility_shocks,
            rate_shocks=rate_shocks,
            model_points=model_points,
            diversify=diversify,
            convergence=convergence,
        )
        sampling = _sampling(method, paths, seed, levels, settings)
        run, results = run_with_studies(
            book, rate, count, sampling, studies, threads, progress, executor
        )
        fields = {item.name: getattr(run, item.name) for item in dataclasses.fields(run)}
        outlook = Outlook(**fields, prepared=self, studies=results)
        dated = {"date": self.date and self.date.isoformat(), **run.provenance.settings}
        return dataclasses.replace(
            outlook,
            provenance=dataclasses.replace(
                run.provenance, settings=dated, inputs=self.provenance.inputs
            ),
            notes=(*self.notes, *run.notes),
            _reading=self._reading,
        )


def _sampling(
    method: str | None, paths: int | None, seed: int, levels: ArrayLike, others: Mapping[str, Any]
) -> Settings:
    known = [item.name for item in dataclasses.fields(Settings) if item.name != "contributions"]
    for name in others:
        checks.choice("argument", name, known)
    if paths is None:
        asks_error = any(others.get(name) is not None for name in ("target_error", "tail_error"))
        paths = _PATHS_FOR_A_TARGET if asks_error else DEFAULT_PATHS
    given: dict[str, Any] = {"charges": method != "exact", **others}
    return Settings(method=method or "bridge", paths=paths, seed=seed, levels=levels, **given)


def read_dependence(
    given: Any,
    loadings: Table | None = None,
    repair: bool = False,
    options: ReadOptions | None = None,
) -> Dependence:
    if loadings is not None:
        from pdd_native.io import read_factor_model

        return read_factor_model(loadings, options=options)
    has_labels = hasattr(given, "columns") and given.shape[0] != given.shape[1]
    if has_labels or isinstance(given, str | os.PathLike):
        from pdd_native.io import read_correlation

        return read_correlation(given, repair=repair, options=options)
    if given is None or isinstance(given, Correlation | FactorModel):
        return given
    is_matrix = checks.as_floats("correlation", given).ndim == 2
    found: Dependence = Correlation(given, repair=repair) if is_matrix else given
    return found
