"""An inventory that is ready to forecast, and the studies that `pdd forecast` runs on it."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Progress
from pdd_native._base.log import all_notes, copied_log, note
from pdd_native._base.result import Columns, Result
from pdd_native._base.text import listing
from pdd_native.impairment._closing.next_closing import ComingClosing
from pdd_native.impairment._closing.valued_lines import Market
from pdd_native.impairment._estimation.estimators import estimate_correlation, estimate_factor_model
from pdd_native.impairment._forecast import simulation
from pdd_native.impairment._forecast.dependence import Correlation, Dependence, FactorModel
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.line_checks import MAX_YEARS
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.impairment._studies import greeks as _greeks
from pdd_native.impairment._studies import model_points as _model_points
from pdd_native.impairment._studies import what_if
from pdd_native.impairment._studies.convergence import convergence_study
from pdd_native.jobs.forecast.outlook import Outlook
from pdd_native.rates._curve import Curve

DEFAULT_PATHS = 200_000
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
    _market: Market
    _shares: tuple[str, ...]
    _local: Columns
    _dependence: Dependence
    _estimate: Mapping[str, Any]

    def tables(self) -> dict[str, Columns]:
        """`holdings` as they are forecast, and `review`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prepared = pdd.impairment.prepare(pdd.Holdings(100, 100, 0.25))
        >>> list(prepared.tables())
        ['holdings', 'review']
        """
        return {
            "holdings": {**self.holdings.tables()["holdings"], **self._local},
            "review": self.review,
        }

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
        **settings
            Any other setting of `pdd.forecast`, such as `tail_error`, `steps` or `executor`.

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
        count = checks.whole("--years", years, 1, MAX_YEARS - (self.coming is not None))
        if paths is None:
            asks_error = any(settings.get(name) for name in ("target_error", "tail_error"))
            paths = _PATHS_FOR_A_TARGET if asks_error else DEFAULT_PATHS
        with copied_log() as log:
            if isinstance(rate, str | os.PathLike):
                from pdd_native.io import read_curve

                rate = read_curve(rate, date=self.date)
            has_tail = bool(np.size(levels) or settings.get("tail_error"))
            correlation = self._correlation(has_tail or (diversify and model_points is not None))
            is_one_step = settings.get("steps") is None and method in (None, "bridge")
            if settings.get("tail_error") and is_one_step and correlation is not None:
                note(
                    "tail_bias",
                    "--tail-error bounds the sampling error only: with one step in the window, the "
                    "first year's quantile is 0.5% to 2% too low; --steps 4 removes most of that",
                )
        horizons = self.coming.horizons(count) if self.coming else count
        problem: tuple[Any, Any, Any] = (self.holdings, rate, horizons)
        shared: dict[str, Any] = {"rule": self.rule, "seed": seed, "threads": threads}
        shocks = {
            "price_shocks": price_shocks,
            "volatility_shocks": volatility_shocks,
            "rate_shocks": rate_shocks,
        }
        asked: dict[str, Any] = {name: x for name, x in shocks.items() if x is not None}
        parts = 1 + greeks + bool(asked) + convergence
        settings.setdefault("charges", method != "exact")
        run = simulation.forecast(
            *problem,
            **shared | settings,
            method=method or "bridge",
            paths=paths,
            correlation=correlation,
            levels=levels,
            progress=part_of(progress, 0, parts),
        )

        # The formula has no noise, so by default it serves these whenever the rule allows it.
        side = shared | {"method": method or ("bridge" if self.rule.carry else "exact")}
        # The few paths that suffice for a tail by importance would be too few for these.
        fewest = min(paths, DEFAULT_PATHS) if settings.get("tail_error") else 0
        side |= {"paths": max(run.paths or paths, fewest), "steps": settings.get("steps")}
        studies: list[Result] = []
        if greeks:
            part = part_of(progress, 1, parts)
            studies.append(_greeks.greeks(*problem, **side, correlation=correlation, progress=part))
        if asked:
            part = part_of(progress, 1 + greeks, parts)
            studies.append(what_if.what_if(*problem, **side | asked, progress=part))
        if model_points is not None:
            side |= {"size": model_points, "diversify": diversify, "correlation": correlation}
            studies.append(_model_points.model_points(*problem, **side))
        if convergence:
            part = part_of(progress, parts - 1, parts)
            sizes = [max(side["paths"] // share, 2) for share in (20, 2)]
            studies.append(convergence_study(*problem, **shared, paths=sizes, progress=part))

        described = {
            "date": self.date and self.date.isoformat(),
            "years": count,
            **{name: self.provenance.settings[name] for name in ("history", "drift")},
            "correlation": "independent" if correlation is None else repr(correlation),
        }
        fields = {item.name: getattr(run, item.name) for item in dataclasses.fields(run)}
        fields["provenance"] = dataclasses.replace(
            run.provenance,
            settings={**run.provenance.settings, **described},
            inputs={**self.provenance.inputs, **log.checksums},
        )
        notes = (*self.notes, *all_notes(log))
        return Outlook(**fields, prepared=self, studies=tuple(studies), notes=notes)

    def _correlation(self, needed: bool) -> Dependence:
        """Means ignore correlation, so unless it is `needed` none is estimated unasked."""
        share_of = dict(zip(self.holdings.underlying, self._shares, strict=True))
        asked = self._estimate["shrink"] or self._estimate["factors"] is not None
        if self._dependence is not None or not (asked or (needed and len(share_of) > 1)):
            return self._dependence
        known = set(self._market.history.ids)
        shares = [share for share in dict.fromkeys(share_of.values()) if share in known]
        if not shares:
            note(
                "independent",
                "underlyings are taken as independent, which understates the tail: "
                "add --correlation or --prices",
            )
            return None
        if apart := [name for name, share in share_of.items() if share not in known]:
            note(
                "independent",
                "these have no prices and are taken as independent of the rest, which understates "
                f"the tail; give them an underlying, or give --correlation: {listing(apart)}",
            )
        found = self._estimated(shares)
        if list(share_of) == shares:
            return found
        place = {share: row for row, share in enumerate(shares)}
        rows = np.array([place.get(share, -1) for share in share_of.values()])
        priced = rows >= 0
        if isinstance(found, FactorModel):
            return FactorModel(found.loadings[rows] * priced[:, None], share_of)
        matrix = found.matrix[np.ix_(rows, rows)] * np.outer(priced, priced)
        np.fill_diagonal(matrix, 1)
        return Correlation(matrix, share_of, repair=True)

    def _estimated(self, shares: list[str]) -> Correlation | FactorModel:
        prices, date, how = self._market.history, self._market.date, self._estimate
        if how["factors"] is not None:
            return estimate_factor_model(
                prices, how["factors"], shares, date=date, history=how["history"]
            )
        found = estimate_correlation(
            prices, shares, date=date, history=how["history"], shrink=how["shrink"]
        )
        note("correlations_estimated", f"correlations are estimated from the prices up to {date}")
        if found.largest_change:
            note(
                "correlations_repaired",
                "those estimates, made pair by pair, did not fit together (lowest eigenvalue "
                f"{found.lowest_eigenvalue:.3g}): the nearest valid matrix is used, with entries "
                f"moved by up to {found.largest_change:.3g}",
            )
        return found
