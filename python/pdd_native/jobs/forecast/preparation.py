"""Reading an inventory, its prices and its correlations, ready to forecast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.result import Provenance
from pdd_native.impairment._closing.assessment import Assessment, closing_settings
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule, as_rule
from pdd_native.impairment._outlook.assumptions import Assumptions
from pdd_native.impairment._outlook.modelled_book import model_book
from pdd_native.jobs.closing_inputs import Prices, Sources, Table, load
from pdd_native.jobs.forecast.prepared_book import Prepared, read_dependence
from pdd_native.jobs.front_door import job

if TYPE_CHECKING:
    from pdd_native.io import ReadOptions


@job
def prepare(
    holdings: Holdings | Table,
    prices: Prices | None = None,
    date: DateLike | None = None,
    *,
    closing: DateLike | None = None,
    rule: Rule | str = "french",
    observations: int | Literal["prices"] | None = None,
    drift: float | None = None,
    history: float | None = None,
    correlation: Dependence | Table = None,
    repair: bool = False,
    shrink: bool = False,
    factors: int | None = None,
    loadings: Table | None = None,
    max_gap: int | None = None,
    fx: Table | Mapping[str, float] | None = None,
    splits: Table | None = None,
    previous: Assessment | Table | None = None,
    transfers: Table | None = None,
    currency: str | None = None,
    options: ReadOptions | None = None,
) -> Prepared:
    """Get an inventory ready to forecast: ``prepare(...).forecast(...)`` is `pdd forecast`.

    What the holdings leave out comes from the prices: values, volatilities, correlations and the
    opening provision. The result's `notes` say what was assumed.

    Parameters
    ----------
    holdings : path, frame or Holdings
        The inventory, as `assess` takes it.
    prices : path, frame, list or dict of those, or PriceHistory, optional
        Prices after `date` are never used.
    date : date or str, optional
        The valuation date. Default: that of the last price.
    closing : date or str, optional
        The first closing. The part of its window already seen counts. Default: a year on.
    rule : Rule or str, default "french"
        The test, for the lines that have none of their own.
    observations : int or "prices", optional
        How many prices are looked at in the window. "prices" takes it from each line's own
        history, which is what `assess` will do. Default: as the rule says.
    drift : float, optional
        A real-world expected return a year, for the lines that have none.
    history : float, optional
        The years of prices to estimate from. Default: all.
    correlation : path, frame, Correlation, FactorModel, matrix or number, optional
        Default: estimated from the prices, if the forecast needs it.
    repair : bool, default False
        Replace an invalid matrix from a file or frame by the nearest valid one.
    shrink : bool, default False
        Shrink the estimated correlations, as `estimate_correlation` does.
    factors : int, optional
        Estimate a model of this many factors, and not a full matrix.
    loadings : path or frame, optional
        Your own factor model, as `io.read_factor_model` takes it.
    max_gap, fx, splits, previous, transfers, currency, options
        As in `assess`. Exchange rates stay at those of `date` throughout the forecast.

    Returns
    -------
    Prepared

    Examples
    --------
    >>> import pandas as pd
    >>> import pdd_native as pdd
    >>> lines = pd.DataFrame({"id": ["A"], "VM": [100], "VNC": [75], "PDD": [25], "vol": [0.25]})
    >>> run = pdd.impairment.prepare(lines).forecast(0.02, 1, method="exact")
    >>> run.opening_provision, round(float(run.expected[0]), 4)
    (25.0, 1.4113)
    """
    chosen = {
        "correlation": correlation is not None,
        "shrink": checks.flag("shrink", shrink),
        "factors": factors is not None,
        "loadings": loadings is not None,
    }
    if len(given := [f"--{name}" for name, on in chosen.items() if on]) > 1:
        raise InputError(f"{given[0]} and {given[1]} cannot go together")
    if prices is None and (shrink or factors is not None):
        raise InputError(f"{given[0]} estimates from a price history: add --prices")
    if prices is None and closing is not None:
        raise InputError("--closing needs --prices, to see the window so far")
    rule = as_rule(rule)
    sources = Sources(
        holdings=holdings,
        prices=prices,
        date=date,
        max_gap=max_gap,
        fx=fx,
        splits=splits,
        previous=previous,
        transfers=transfers,
        currency=currency,
        options=options,
    )
    inputs = load(sources)
    assumed = Assumptions(
        rule=rule,
        closing=None if closing is None else checks.day("closing", closing),
        observations=observations,
        drift=drift,
        history=history,
        correlation=read_dependence(correlation, loadings, checks.flag("repair", repair), options),
        shrink=shrink,
        factors=factors,
    )
    book = model_book(inputs, assumed)
    is_dated = date is not None or prices is not None
    settings = closing_settings(book.market, book.rule) | {"history": history, "drift": drift}
    return Prepared(
        provenance=Provenance(settings),
        holdings=book.holdings,
        date=book.market.date if is_dated else None,
        closing=book.closing if is_dated else None,
        rule=book.rule,
        coming=book.coming,
        _book=book,
    )
