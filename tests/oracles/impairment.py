"""The impairment model by its textbook formula in high precision, and by plain NumPy."""

import csv
from pathlib import Path

import mpmath
import numpy as np
from scipy.stats import norm


def reference_rows(name="impairment.csv"):
    """Expected losses from two independent quadratures, and Greeks good to about six digits."""
    with (Path(__file__).parents[1] / "data" / name).open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def closed_form(spot, cost, volatility, growth, horizon, rule):
    """The expected loss and the probability of impairment, with bivariate normal laws."""
    with mpmath.workdps(30):
        sigma, before = mpmath.mpf(volatility), mpmath.mpf(horizon) - rule.window
        barrier = mpmath.log(mpmath.mpf(rule.barrier) * cost / spot)
        limit = mpmath.log(
            min(rule.threshold, rule.barrier, 1 / mpmath.mpf(rule.recovery)) * cost / spot
        )
        rho = mpmath.sqrt(before / horizon)

        def joint(a, b, rho):
            def given(x):
                return mpmath.npdf(x) * mpmath.ncdf((b - rho * x) / mpmath.sqrt(1 - rho**2))

            return mpmath.quad(given, mpmath.linspace(min(a, 0) - 12, min(a, 12), 5))

        def probability(nu):
            early, late = sigma * mpmath.sqrt(before), sigma * mpmath.sqrt(horizon)
            direct = joint((barrier - nu * before) / early, (limit - nu * horizon) / late, rho)
            mirrored = joint(
                (barrier + nu * before) / early, (limit - 2 * barrier - nu * horizon) / late, -rho
            )
            return direct - mpmath.exp(2 * nu * barrier / sigma**2) * mirrored

        chance = probability(growth - sigma**2 / 2)
        forward = rule.recovery * spot * mpmath.exp(growth * horizon)
        return float(cost * chance - forward * probability(growth + sigma**2 / 2)), float(chance)


def by_recursion(spot, cost, volatility, growth, horizon, rule):
    """The expected loss and the probability of impairment with discrete observations.

    It carries the density of the surviving paths forward, date by date, on one dense grid.
    """
    step = rule.window / rule.observations
    dates = horizon - step * np.arange(rule.observations)[::-1]
    times = np.diff(dates[dates > 1e-9], prepend=0)
    drift = growth - volatility**2 / 2
    barrier = np.log(rule.barrier * cost / spot)
    limit = np.log(min(rule.threshold, rule.barrier, 1 / rule.recovery) * cost / spot)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    places, masses, now = np.zeros(1), np.ones(1), 0
    for number, time in enumerate(times, 1):
        now += time
        reach = 8 * volatility * np.sqrt(now)
        low = drift * now - reach
        high = min(limit if number == len(times) else barrier, drift * now + reach)
        if high <= low:
            return 0.0, 0.0
        count = int((high - low) / (2 * volatility * np.sqrt(min(time, step)))) + 1
        edges, width = np.linspace(low, high, count + 1, retstep=True)
        after = (edges[:-1, None] + width * (nodes + 1) / 2).ravel()
        moves = norm.pdf(after[:, None] - places, drift * time, volatility * np.sqrt(time))
        places, masses = after, moves @ masses * np.tile(weights * width / 2, count)
    return masses @ (cost - rule.recovery * spot * np.exp(places)), masses.sum()


def provisions_on_paths(values, times, cost, closings, rule, opening=0.0):
    """Paths by closings by lines, from values that are paths by times by lines."""
    last = np.broadcast_to(opening, values[:, 0].shape)
    booked = []
    for closing in closings:
        inside = (times > closing - rule.window + 1e-9) & (times < closing + 1e-9)
        value = values[:, np.argmin(np.abs(times - closing))]
        impaired = (value <= rule.threshold * cost) & (
            values[:, inside].max(axis=1) <= rule.barrier * cost
        )
        if rule.carry:
            impaired |= (last > 0) & (value < cost)
        last = np.where(impaired, np.maximum(cost - rule.recovery * value, 0), 0)
        booked.append(last)
    return np.stack(booked, axis=1)


def brute_force(spot, cost, volatility, rate, correlation, rule, steps, paths, seed):
    """Each path's total provision in a year, on a fine grid, with NumPy's own random numbers.

    Watching a barrier lowered by the continuity correction stands for watching it continuously.
    """
    random = np.random.default_rng(seed)
    root = np.linalg.cholesky(correlation).T * volatility
    drift = rate - volatility**2 / 2

    def move(time):
        return drift * time + np.sqrt(time) * random.standard_normal((paths, len(spot))) @ root

    level = move(1 - rule.window)
    high = level.copy()
    for _ in range(steps):
        level += move(rule.window / steps)
        np.maximum(high, level, out=high)
    high += 0.5826 * volatility * np.sqrt(rule.window / steps)
    value = spot * np.exp(level)
    impaired = (value <= rule.threshold * cost) & (spot * np.exp(high) <= rule.barrier * cost)
    return np.where(impaired, cost - value, 0).sum(axis=1)


def shortfall(outcomes, level):
    """The mean of the worst 1 - level of the probability mass."""
    worst = np.sort(outcomes)[::-1]
    size = len(worst) * (1 - level)
    return np.clip(size - np.arange(len(worst)), 0, 1) @ worst / size
