"""How the naive and bridge methods approach the exact value, and at what price."""

from __future__ import annotations

import itertools
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.blocks import part_of
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.estimates import Errors, Estimated
from pdd_native._base.result import Columns
from pdd_native.impairment._forecast.core_inputs import closing_times, make_portfolio, provenance
from pdd_native.impairment._forecast.settings import Settings, documented
from pdd_native.impairment._forecast.simulation import evaluate
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.rates._curve import Curve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Convergence(Estimated):
    """One entry a run, on the cumulative provision. The first run is the exact one.

    Attributes
    ----------
    exact : float
        The formula's value.
    method : tuple of str
        Of each run.
    steps, paths : ndarray
        Steps in the window, and paths; 0 for the exact run.
    estimate, standard_error : ndarray
        What each run found.
    seconds : ndarray
        How long it took.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> study = pdd.impairment.convergence_study(line, 0.02, 1, steps=6, paths=100_000)
    >>> study.method
    ('exact', 'naive', 'bridge')
    """

    exact: float
    method: tuple[str, ...]
    steps: NDArray[np.int64]
    paths: NDArray[np.int64]
    estimate: Floats
    standard_error: Floats
    seconds: Floats

    @property
    def error(self) -> Floats:
        """The estimate less the exact value.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> line = pdd.Holdings(100, 100, 0.25)
        >>> study = pdd.impairment.convergence_study(line, 0.02, 1, steps=6, paths=100_000)
        >>> round(float(study.error[1]))
        1
        """
        return self.estimate - self.exact

    def tables(self) -> dict[str, Columns]:
        """`convergence`: error and time by method, steps and paths.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> line = pdd.Holdings(100, 100, 0.25)
        >>> study = pdd.impairment.convergence_study(line, 0.02, 1, steps=6, paths=100_000)
        >>> study.tables()["convergence"]["steps"].tolist()
        [0, 6, 6]
        """
        table: Columns = {
            "method": self.method,
            "steps": self.steps,
            "paths": self.paths,
            "estimate": self.estimate,
            "error": self.error,
            "relative_error": self.error / (self.exact or np.nan),
            "standard_error": self.standard_error,
            "seconds": self.seconds,
        }
        return {"convergence": table}

    def _errors(self) -> Errors:
        columns = ("estimate", "error", "standard_error")
        return {"convergence": dict.fromkeys(columns, self.standard_error)}


@documented
def convergence_study(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    years: ArrayLike,
    *,
    rule: Rule | str = "french",
    steps: ArrayLike = (1, 6, 26, 126),
    paths: ArrayLike = (10_000, 100_000),
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Convergence:
    """Run `naive` and `bridge` at several numbers of steps and of paths, against the formula.

    Parameters
    ----------
    holdings
    rate
    years
    rule
    steps : array_like, default (1, 6, 26, 126)
        Steps in the window.
    paths : array_like, default (10_000, 100_000)
        Paths to simulate.
    seed
    threads
    progress

    Returns
    -------
    Convergence

    Examples
    --------
    >>> import pdd_native as pdd
    >>> line = pdd.Holdings(100, 100, 0.25)
    >>> study = pdd.impairment.convergence_study(line, 0.02, 1, steps=6, paths=100_000)
    >>> study.estimate.round(1)
    array([1.4, 2.5, 1.4])
    """
    portfolio = make_portfolio(holdings, rate, closing_times(years), rule)
    grids: list[Any] = checks.numbers("steps", steps).reshape(-1).tolist()
    sizes: list[Any] = checks.numbers("paths", paths).reshape(-1).tolist()
    if not 0 < len(grids) * len(sizes) <= 1000:
        raise InputError("steps and paths must give from 1 to 1,000 combinations")
    runs = [Settings("exact", seed=seed)] + [
        Settings(method, size, seed, grid)
        for method, grid, size in itertools.product(("naive", "bridge"), grids, sizes)
    ]
    figures = []
    for done, settings in enumerate(runs):
        part = part_of(progress, done, len(runs))
        start = time.perf_counter()
        found = evaluate(portfolio, settings, threads, part)
        seconds = time.perf_counter() - start
        figures.append((found["provision"].sum(), found["cumulative_error"], seconds))
    estimate, error, elapsed = np.transpose(figures)
    return Convergence(
        provenance=provenance(
            holdings, rate, portfolio, {"steps": grids, "paths": sizes}, runs[0].seed
        ),
        exact=float(estimate[0]),
        method=tuple(run.method for run in runs),
        steps=np.array([run.steps or 0 for run in runs]),
        paths=np.array([0, *(run.paths for run in runs[1:])]),
        estimate=estimate,
        standard_error=error,
        seconds=elapsed,
    )
