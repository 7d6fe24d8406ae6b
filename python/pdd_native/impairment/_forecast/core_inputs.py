"""Holdings, market and closings, checked and laid out for the core."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base.checks import Floats, Progress
from pdd_native._base.errors import InputError
from pdd_native._base.labels import in_order
from pdd_native._base.result import Provenance, checksum
from pdd_native.impairment._forecast.dependence import Dependence, arrange
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.holdings import (
    Holdings,
    default_ids,
    holdings_checksum,
    require_one_currency,
)
from pdd_native.impairment._inventory.rule import Rule, as_rule, native_rule, rule_settings
from pdd_native.rates._curve import Curve, curve_checksum, optional_curve

_MAX_LINE_CLOSINGS = 10_000_000
_MOST_CHECKED_BY_THE_CORE = 1000
_OWN_RULE = ("threshold", "barrier", "recovery", "observations")


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Plain data, so that it can be sent to a worker."""

    lines: NDArray[np.void]
    closings: Floats
    rule: Rule
    correlation: Floats
    loadings: Floats
    curve: Curve | None

    @cached_property
    def dependence_checksum(self) -> str:
        return checksum(self.correlation, self.loadings)

    def native(self) -> "_core.impairment.Portfolio":
        return _core.impairment.Portfolio(
            self.lines,
            self.closings,
            self.correlation,
            self.loadings,
            native_rule(self.rule),
            optional_curve(self.curve),
        )

    def exact(self, threads: int | None, progress: Progress | None = None) -> tuple[Floats, Floats]:
        """The expected provision and the probability of impairment, closings by lines."""
        provision, probability = _core.impairment.exact(
            self.lines,
            self.closings[None, :],
            native_rule(self.rule),
            optional_curve(self.curve),
            True,
            checks.threads(threads),
            checks.progress(progress),
        )
        return provision.T, probability.T


def closing_times(years: ArrayLike) -> Floats:
    """1, 2... for a number of years; or the closings themselves, in years from now."""
    given = checks.as_floats("years", years)
    if given.ndim == 0:
        if np.isfinite(given) and given % 1:
            raise InputError(f"years must be whole, or a list of horizons such as [{given:g}]")
        return np.arange(1.0, checks.whole("years", float(given), 1, line_checks.MAX_YEARS) + 1)
    times = line_checks.times("years", given)
    if times.ndim != 1 or not times.size or (np.diff(times, prepend=0) < 1e-8).any():
        raise InputError("years must be a whole number, or a list of rising horizons above 0")
    return times.copy()


def make_portfolio(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    closings: Floats,
    rule: Rule | str,
    correlation: Dependence = None,
    *,
    will_simulate: bool = False,
) -> Portfolio:
    require_one_currency(checks.instance("holdings", holdings, Holdings))
    rule = as_rule(rule)
    count = len(holdings)
    if count * len(closings) > _MAX_LINE_CLOSINGS:
        raise InputError(
            f"{count:,} lines by {len(closings):,} closings is over the limit of "
            f"{_MAX_LINE_CLOSINGS:,}"
        )
    for name in ("market_value", "volatility"):
        if (unknown := np.isnan(getattr(holdings, name))).any():
            raise InputError(
                f"{holdings.ids[unknown.argmax()]!r} has no {name}: give one, or a price history "
                "(--prices, or Holdings.priced)"
            )
    has_drift = ~np.isnan(holdings.drift)
    if isinstance(rate, Curve) and has_drift.any() and not has_drift.all():
        raise InputError(
            f"{holdings.ids[has_drift.argmin()]!r} has no drift: with a curve, give one for every "
            "line or for none"
        )
    number_of = {name: i for i, name in enumerate(dict.fromkeys(holdings.underlying))}
    lines = line_checks.records(
        (count,),
        spot=holdings.market_value,
        cost=holdings.book_value,
        volatility=holdings.volatility,
        rate=np.where(has_drift, holdings.drift, flat_rates(rate, holdings)),
        dividend_yield=holdings.dividend_yield,
        opening_provision=0 if holdings.provision is None else holdings.provision,
        underlying=[number_of[name] for name in holdings.underlying],
        threshold=holdings.threshold,
        barrier=holdings.barrier,
        recovery=holdings.recovery,
        observations=np.nan_to_num(holdings.observations, nan=-1),
    )
    _mark_prices_seen(holdings, rule, lines)
    labelled = holdings.underlying != default_ids(count)
    if will_simulate and _core_can_check(correlation, len(number_of)):
        matrix, loadings = np.array(correlation, order="C"), np.empty((0, 0))
    else:
        matrix, loadings = arrange(correlation, list(number_of), labelled)
    curve = rate if isinstance(rate, Curve) and not has_drift.any() else None
    return Portfolio(lines, closings, rule, matrix, loadings, curve)


def _core_can_check(matrix: Dependence, size: int) -> bool:
    """Whether all that is left to check is definiteness, which a simulation's factoring shows.

    Checking that here would wake BLAS's threads, which then spin on the cores of a short run.
    """
    return (
        type(matrix) is np.ndarray
        and (matrix.shape, matrix.dtype) == ((size, size), np.float64)
        and size <= _MOST_CHECKED_BY_THE_CORE
        and bool((matrix == matrix.T).all() and (matrix.diagonal() == 1).all())
        and bool((np.abs(matrix) <= 1).all())
    )


def flat_rates(rate: ArrayLike | Curve, holdings: Holdings) -> Floats:
    """Each line's constant rate."""
    rates = line_checks.constant_rates(in_order("rate", rate, holdings.ids), holdings.ids)
    if rates.shape not in ((), (1,), (len(holdings),)):
        raise InputError(f"rate has shape {rates.shape} for {len(holdings):,} lines")
    return rates


def provenance(
    holdings: Holdings,
    rate: ArrayLike | Curve,
    portfolio: Portfolio,
    settings: dict[str, Any],
    seed: int | None = None,
) -> Provenance:
    inputs = {"holdings": holdings_checksum(holdings)}
    if portfolio.correlation.size or portfolio.loadings.size:
        inputs["correlation"] = portfolio.dependence_checksum
    if isinstance(rate, Curve):
        inputs["curve"] = curve_checksum(rate)
    shared = {
        "rule": rule_settings(portfolio.rule),
        "rate": "curve" if isinstance(rate, Curve) else flat_rates(rate, holdings).tolist(),
    }
    return Provenance(shared | settings, seed, inputs)


def line_rules(holdings: Holdings, rule: Rule) -> dict[str, Floats]:
    """Each line's threshold, barrier, recovery and observations, where 0 is a continuous watch."""
    own = {name: getattr(holdings, name) for name in _OWN_RULE}
    return {
        name: np.where(np.isnan(values), getattr(rule, name) or 0, values)
        for name, values in own.items()
    }


def _mark_prices_seen(holdings: Holdings, rule: Rule, lines: NDArray[np.void]) -> None:
    highs = holdings.window_high
    if highs is None or rule.window == 0:
        return
    rules = line_rules(holdings, rule)
    seen = ~np.isnan(highs)
    under = _core.impairment.at_or_under(
        highs, rules["barrier"][:, None], holdings.book_value[:, None]
    )

    def count_up_to_last(holds: NDArray[np.bool_]) -> Any:
        # A price seen in a later window lies in the earlier ones too.
        return np.where(holds, np.arange(1, highs.shape[1] + 1), 0).max(axis=1, initial=0)

    has_window = rules["observations"] != 1
    lines["cleared_closings"] = count_up_to_last(seen & ~under) * has_window
    windows_seen = count_up_to_last(seen)
    unseen = windows_seen < highs.shape[1]
    lines["first_unseen_closing"][unseen] = windows_seen[unseen]
