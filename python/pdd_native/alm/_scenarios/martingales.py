"""A run's scenarios on their own: written out as tables, and tested for martingales."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from operator import call

import numpy as np
from numpy.typing import NDArray

from pdd_native._base import checks
from pdd_native._base.blocks import map_blocks
from pdd_native._base.checks import Floats
from pdd_native._base.result import Columns, Result, grid
from pdd_native.alm._engine.accuracy import with_enough_scenarios
from pdd_native.alm._engine.plan import Plan
from pdd_native.alm._inputs.rows import CENTRAL, MAX_MATURITY
from pdd_native.alm._inputs.run import Run, provenance_of
from pdd_native.alm._results.consistency import ROUNDING, STANDARD_ERRORS
from pdd_native.alm._scenarios.generated import Paths, Request, is_sobol
from pdd_native.alm._scenarios.given import ScenarioTables
from pdd_native.alm._scenarios.sobol import batch_error, batch_sums, prudent_error

_TESTED_BONDS = (5, 10, 30)


def generate_scenarios(
    run: Run, *, longest_maturity: int | None = None
) -> Iterator[tuple[str, Columns]]:
    """Yield blocks of rows of the tables `returns` and `curves`, as `ScenarioTables` takes them.

    Parameters
    ----------
    run : Run
        Its scenarios are written for `central` and for each shock that moves the curve.
    longest_maturity : int, optional
        In years. By default curves are whole: 150 years, or as far as the run's own tables go.
        Their rates are annually compounded.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("equity", 100, 90), 0.02, 3)
    >>> {name: len(rows["year"]) for name, rows in alm.generate_scenarios(run)}
    {'returns': 3, 'curves': 600}
    """
    plan = Plan(with_enough_scenarios(run))
    if longest_maturity is None:
        longest_maturity = whole_curve(run)
    return _blocks(plan, checks.whole("longest_maturity", longest_maturity, 1, MAX_MATURITY))


def whole_curve(run: Run) -> int:
    """How far the run's scenarios give rates of their own, in whole years."""
    model = run.scenarios
    given = model._longest_maturity() if isinstance(model, ScenarioTables) else MAX_MATURITY
    return int(np.clip(given, 1, MAX_MATURITY))


def _blocks(plan: Plan, longest: int) -> Iterator[tuple[str, Columns]]:
    years, maturities = np.arange(plan.run.years + 1), np.arange(1, longest + 1)
    for shock in (x for x in plan.shocks if x.name == CENTRAL or x.curve is not None):
        for span in plan.spans():
            paths = plan.paths(shock, span)[1]()
            keys = {
                "shock": np.array([shock.name]),
                "scenario": plan.scenarios[span.start : span.stop],
            }
            if plan.indices:
                total, dividend = (np.moveaxis(x, 2, 0).ravel() for x in paths.returns())
                labels = grid(**keys, year=years[1:], index=list(plan.indices))
                yield "returns", {**labels, "total_return": total, "dividend_yield": dividend}
            prices = np.array([paths.discounts(year, longest) for year in years.tolist()])
            rates = np.expm1(-np.log(np.moveaxis(prices, 2, 0)) / maturities).ravel()
            yield "curves", {**grid(**keys, year=years, maturity=maturities), "rate": rates}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MartingaleTest(Result):
    """Mean deflated values over today's prices, by year (from 1) and asset. Each should be 1.

    Attributes
    ----------
    assets : tuple of str
        `deflator`, zero-coupon bonds by years left, and each index with its dividends.
    ratio, standard_error : ndarray
        By year and asset.
    passed : bool
        Whether every ratio is within 4.5 standard errors of 1. Sobol scenarios, whose error is
        known less well, are allowed more: see the manual.
    provenance : Provenance
        The settings, seed and checksums of the run.

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("cash", 1, 1), 0.02, 2, scenarios=alm.HullWhite(500))
    >>> alm.martingale_test(run).assets
    ('deflator', 'bond 5Y', 'bond 10Y', 'bond 30Y')
    """

    assets: tuple[str, ...]
    ratio: Floats
    standard_error: Floats
    passed: bool

    def tables(self) -> dict[str, Columns]:
        """`martingales`: year, asset, ratio, standard_error.

        Examples
        --------
        >>> from pdd_native import alm
        >>> run = alm.Run(alm.Assets("cash", 1, 1), 0.02, 2, scenarios=alm.HullWhite(500))
        >>> list(alm.martingale_test(run).tables())
        ['martingales']
        """
        keys = grid(year=np.arange(1, len(self.ratio) + 1), asset=self.assets)
        figures = {"ratio": self.ratio.ravel(), "standard_error": self.standard_error.ravel()}
        return {"martingales": {**keys, **figures}}

    def _headline(self) -> str:
        return "passed" if self.passed else "FAILED"


def martingale_test(run: Run, *, executor: Executor | None = None) -> MartingaleTest:
    """Test that the run's unshocked scenarios give back the prices they start from.

    Parameters
    ----------
    run : Run
        Bonds of 5, 10 and 30 years are tested, if its scenarios' curves go that far.
    executor : concurrent.futures.Executor, optional
        Shares out the blocks of scenarios.

    Returns
    -------
    MartingaleTest

    Examples
    --------
    >>> from pdd_native import alm
    >>> run = alm.Run(alm.Assets("cash", 1, 1), 0.02, 2, scenarios=alm.HullWhite(500))
    >>> alm.martingale_test(run).passed
    True
    """
    plan = Plan(with_enough_scenarios(run, executor))
    return martingales_of(plan, map_blocks(call, martingale_blocks(plan), executor))


def martingale_blocks(plan: Plan) -> Iterator[Callable[[], Floats]]:
    terms, count = _terms(plan.run), len(plan.scenarios)
    for span in plan.spans():
        yield partial(_gaps, terms, count, *plan.paths(plan.shocks[0], span))


def martingales_of(plan: Plan, answers: Iterable[Floats]) -> MartingaleTest:
    """From what each of `martingale_blocks` gave."""
    run, count, sums = plan.run, len(plan.scenarios), np.asarray(sum(answers))
    batches, squares = sums[..., :-1], sums[..., -1]
    mean = batches.sum(axis=-1) / count
    error = allowed = np.sqrt(squares) / count * (count > 1)
    if is_sobol(run.scenarios):
        error = batch_error(batches, count)
        allowed = prudent_error(error, allowed, count)
    return MartingaleTest(
        assets=("deflator", *(f"bond {term}Y" for term in _terms(run)[1:]), *plan.indices),
        ratio=1 + mean,
        standard_error=error,
        passed=bool((np.abs(mean) <= STANDARD_ERRORS * allowed + ROUNDING).all()),
        provenance=provenance_of(run),
    )


def _terms(run: Run) -> NDArray[np.int64]:
    return np.array([0, *(term for term in _TESTED_BONDS if term <= whole_curve(run))])


def _gaps(
    terms: NDArray[np.int64], count: int, request: Request, draw: Callable[[], Paths]
) -> Floats:
    """By year and asset: the sums of a block's ratios less 1 by batch, then of their squares."""
    paths = draw()
    today = request.curve.discount(np.arange(1, request.years + 1)[:, None] + terms)[:, :, None]
    prices = np.array(
        [
            paths.discounts(year, max(terms[-1], 1))[[0, *(terms[1:] - 1)]]
            for year in range(request.years + 1)
        ]
    )
    deflator = np.cumprod(prices[:-1, :1], axis=0)
    bonds = np.concatenate([np.ones_like(deflator), prices[1:, 1:]], axis=1) / today
    indices = np.cumprod(1 + paths.returns()[0], axis=0)
    gaps = deflator * np.concatenate([bonds, indices], axis=1) - 1
    # An index has a long tail, so its variance is summed over yearly moves as the leak's is.
    moves = np.square(np.diff(gaps[:, len(terms) :], axis=0, prepend=0)).sum(axis=2)
    squares = np.hstack([np.square(gaps[:, : len(terms)]).sum(axis=2), moves.cumsum(axis=0)])
    return np.dstack([batch_sums(gaps, request.first, count), squares])
