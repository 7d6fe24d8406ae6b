"""The expected provision over a grid of instant shocks."""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.estimates import Errors, Estimated
from pdd_native._base.result import Columns
from pdd_native.impairment._forecast.core_inputs import closing_times, make_portfolio, provenance
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._forecast.result import long_table, year_numbers
from pdd_native.impairment._forecast.settings import Settings, documented
from pdd_native.impairment._forecast.simulation import evaluate
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve

_MAX_CASES = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WhatIf(Estimated):
    """The expected provision under each combination of shocks.

    Attributes
    ----------
    price_shocks, volatility_shocks, rate_shocks : ndarray
        The shocks, as decimals.
    horizons : ndarray
        The closings, in years from now.
    base : ndarray
        By closing, without a shock.
    expected, standard_error : ndarray
        Price by volatility by rate shocks by closings.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> found = pdd.impairment.what_if(line, 0.02, 1, price_shocks=[-0.15, 0])
    >>> found.expected.shape
    (2, 1, 1, 1)
    """

    price_shocks: Floats
    volatility_shocks: Floats
    rate_shocks: Floats
    horizons: Floats
    base: Floats
    expected: Floats
    standard_error: Floats

    def tables(self) -> dict[str, Columns]:
        """`what_if`: a row for each case and closing.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> line = pdd.Holdings(100, 100, 0.25)
        >>> found = pdd.impairment.what_if(line, 0.02, 1, price_shocks=[-0.15, 0])
        >>> found.tables()["what_if"]["change"].round(2)
        array([5.28, 0.  ])
        """
        axes = {
            "price_shock": self.price_shocks,
            "volatility_shock": self.volatility_shocks,
            "rate_shock": self.rate_shocks,
            "year": year_numbers(self.horizons),
        }
        table = long_table(
            axes,
            expected_provision=self.expected,
            change=self.expected - self.base,
            standard_error=self.standard_error,
        )
        return {"what_if": table}

    def _errors(self) -> Errors:
        columns = ("expected_provision", "change", "standard_error")
        return {"what_if": dict.fromkeys(columns, self.standard_error.ravel())}


@documented
def what_if(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    *,
    price_shocks: ArrayLike = 0.0,
    volatility_shocks: ArrayLike = 0.0,
    rate_shocks: ArrayLike = 0.0,
    rule: Rule | str = "french",
    method: str = "exact",
    paths: int = 100_000,
    seed: int = 0,
    correlation: Dependence = None,
    steps: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> WhatIf:
    """The expected provision under every combination of shocks, applied today to all lines.

    Simulated cases share their random numbers.

    Parameters
    ----------
    holdings
    rate
    years
    price_shocks : array_like, default 0
        Relative: -0.2 is a fall of 20%.
    volatility_shocks : array_like, default 0
        Added to every volatility.
    rate_shocks : array_like, default 0
        Added to the continuous rate, or to the drift.
    rule
    method
    paths
    seed
    correlation
    steps
    threads
    progress

    Returns
    -------
    WhatIf

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> found = pdd.impairment.what_if(line, 0.02, 1, price_shocks=[-0.15, 0])
    >>> found.expected.ravel().round(2)
    array([6.69, 1.41])
    """
    settings = Settings(method=method, paths=paths, seed=seed, steps=steps)
    portfolio = make_portfolio(holdings, rate, closing_times(years), rule, correlation)
    given = {
        "price_shocks": price_shocks,
        "volatility_shocks": volatility_shocks,
        "rate_shocks": rate_shocks,
    }
    axes = {name: checks.numbers(name, values).flatten() for name, values in given.items()}
    shape = tuple(map(len, axes.values()))
    count = checks.whole("the number of cases", np.prod(shape, dtype=float), 1, _MAX_CASES)
    if (lowest := axes["price_shocks"].min()) < -1:
        raise InputError(f"price_shocks must be -1 or more (-0.2 is a fall of 20%), got {lowest:g}")
    for extreme in (np.min, np.max):
        shocked = holdings.volatility + extreme(axes["volatility_shocks"])
        line_checks.volatilities("after volatility_shocks, the volatility", shocked, holdings.ids)
        shocked = portfolio.lines["rate"] + extreme(axes["rate_shocks"])
        line_checks.rates("after rate_shocks, the rate", shocked)

    means, errors = [], []
    cases = [(0.0, 0.0, 0.0), *itertools.product(*axes.values())]
    for done, (price, volatility, shift) in enumerate(cases):
        lines = portfolio.lines.copy()
        lines["spot"] *= 1 + price
        lines["volatility"] += volatility
        lines["rate"] += shift
        part = part_of(progress, done, count + 1)
        found = evaluate(dataclasses.replace(portfolio, lines=lines), settings, threads, part)
        means.append(found["provision"])
        errors.append(found["provision_error"])
    return WhatIf(
        provenance=provenance(holdings, rate, portfolio, *settings.recorded()),
        horizons=portfolio.closings,
        base=means[0],
        expected=np.reshape(means[1:], (*shape, -1)),
        standard_error=np.reshape(errors[1:], (*shape, -1)),
        price_shocks=axes["price_shocks"],
        volatility_shocks=axes["volatility_shocks"],
        rate_shocks=axes["rate_shocks"],
    )
