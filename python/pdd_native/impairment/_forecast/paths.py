"""Price paths as arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native.impairment._forecast.core_inputs import make_portfolio
from pdd_native.impairment._forecast.dependence import Dependence
from pdd_native.impairment._forecast.settings import MAX_PATHS, SCHEMES, documented
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.rates._curve import Curve

_MAX_PRICES = 1_000_000_000


@documented
@by_label("times")
def simulate_paths(
    spot: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike | Curve,
    times: ArrayLike,
    *,
    paths: int = 1000,
    seed: int = 0,
    scheme: str = "exact",
    dividend_yield: ArrayLike = 0.0,
    correlation: Dependence = None,
    antithetic: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Log-normal prices. More paths leave the first ones unchanged.

    Parameters
    ----------
    spot : array_like
        Today's price: one for all shares, or one a share.
    volatility : array_like
        A yearly decimal: 0.25 is 25%.
    rate
    times : array_like
        Rising, in years. They may start at 0.
    paths : int, default 1000
        Paths to simulate.
    seed
    scheme : {"exact", "euler"}, default "exact"
        Log-normal steps, or one Euler step between times with absorption at zero.
    dividend_yield
    correlation
    antithetic : bool, default False
        Each odd path mirrors the one before.
    threads
    progress

    Returns
    -------
    ndarray
        Paths by times, and by shares too if any argument has one entry a share.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.impairment.simulate_paths([100, 50], 0.25, 0.02, [0, 0.5, 1], paths=4).shape
    (4, 3, 2)
    """
    arrays = {
        "spot": line_checks.amounts("spot", spot),
        "volatility": line_checks.volatilities("volatility", volatility),
        "rate": line_checks.constant_rates(rate),
        "dividend_yield": line_checks.yields("dividend_yield", dividend_yield),
    }
    shape = checks.common_shape(**arrays)
    if len(shape) > 1:
        raise InputError(f"arguments must be numbers, or have one entry a share; got shape {shape}")
    dates = line_checks.times("times", times)
    if dates.ndim != 1:
        raise InputError("times must be a list, such as numpy.linspace(0, 1, 253)")
    shares = Holdings(
        np.broadcast_to(arrays["spot"], shape), 0, volatility, dividend_yield=dividend_yield
    )
    count = checks.whole("paths", paths, 1, MAX_PATHS)
    if (size := count * len(dates) * len(shares)) > _MAX_PRICES:
        raise InputError(f"paths by times by shares is {size:,}: the limit is {_MAX_PRICES:,}")
    prices = _core.impairment.paths(
        make_portfolio(shares, rate, dates, "french", correlation).native(),
        count,
        checks.seed(seed),
        checks.choice("scheme", scheme, SCHEMES) == "euler",
        checks.flag("antithetic", antithetic),
        checks.threads(threads),
        checks.progress(progress),
    )
    return prices if shape else prices[:, :, 0]
