"""The exact expected provision over 10,000 lines by 40 years."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, owens_t
from threadpoolctl import threadpool_limits

import pdd_native as pdd
from harness import Row, race, require_same

RATE, LEVEL, WINDOW = 0.02, 0.8, 0.5
HORIZONS = np.arange(1.0, 41)


def bivariate(spot: np.ndarray, volatility: np.ndarray) -> np.ndarray:
    """The textbook formula, with the bivariate normal law from Owen's T function."""
    before = HORIZONS - WINDOW
    rho = np.sqrt(before / HORIZONS)
    slant = np.sqrt(1 - rho**2)
    barrier = np.log(LEVEL / spot)
    early, late = volatility * np.sqrt(before), volatility * np.sqrt(HORIZONS)

    def joint(a: np.ndarray, b: np.ndarray, rho: np.ndarray) -> np.ndarray:
        wings = owens_t(a, (b / a - rho) / slant) + owens_t(b, (a / b - rho) / slant)
        return (ndtr(a) + ndtr(b) - (a * b < 0)) / 2 - wings

    def probability(drift: np.ndarray) -> np.ndarray:
        direct = joint((barrier - drift * before) / early, (barrier - drift * HORIZONS) / late, rho)
        mirror = joint(
            (barrier + drift * before) / early, (-barrier - drift * HORIZONS) / late, -rho
        )
        return direct - np.exp(2 * drift * barrier / volatility**2) * mirror

    forward = spot * np.exp(RATE * HORIZONS)
    return probability(RATE - volatility**2 / 2) - forward * probability(RATE + volatility**2 / 2)


def last_passage(spot: np.ndarray, volatility: np.ndarray, chunk: int = 64) -> np.ndarray:
    """The core's own method, on the same 16 nodes, in chunks that fit the cache."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes = (nodes + 1) / 2
    drift, barrier = RATE / volatility - volatility / 2, np.log(LEVEL / spot) / volatility

    def departures(pull: np.ndarray) -> np.ndarray:
        z = -pull * np.sqrt(WINDOW) * nodes
        return np.exp(-z * z / 2) / np.sqrt(2 * np.pi) + z * ndtr(z)

    recovered = LEVEL * np.exp(RATE * WINDOW * nodes**2)
    table = departures(drift) - recovered * departures(drift + volatility)
    table *= weights * np.sqrt(WINDOW / 2 / np.pi)
    dates = (HORIZONS[:, None] - WINDOW * nodes**2).ravel()
    # The logarithm of the density is linear in these, which makes it a matrix product.
    powers = np.array([-0.5 / dates, np.ones_like(dates), -0.5 * dates, -0.5 * np.log(dates)])
    terms = np.hstack([barrier**2, barrier * drift, drift**2, np.ones_like(drift)])
    edge = (barrier - drift * HORIZONS) / np.sqrt(HORIZONS)
    loss = ndtr(edge) - spot * np.exp(RATE * HORIZONS) * ndtr(edge - volatility * np.sqrt(HORIZONS))
    for first in range(0, len(spot), chunk):
        rows = slice(first, first + chunk)
        density = terms[rows] @ powers
        np.exp(density, out=density)
        loss[rows] -= (density.reshape(-1, len(HORIZONS), 16) @ table[rows, :, None])[..., 0]
    return loss


def recursion(spots: np.ndarray, volatilities: np.ndarray, count: int) -> np.ndarray:
    """Discrete observations, by the core's own method: what they take away from a plain put.

    Positions are in deviations of one step, and a step is one banded matrix product.
    """
    nodes, weights = np.polynomial.legendre.leggauss(16)
    nodes, weights, step = 2.5 * (nodes + 1), 2.5 * weights, WINDOW / count
    panels = int(7 * np.sqrt(count) / 5) + 4
    places = (5 * np.arange(-panels, panels)[:, None] + nodes).ravel()
    near, barrier = (5 * np.arange(-2, 3)[:, None] + nodes).ravel(), 16 * panels
    first = HORIZONS[:, None] / step - (count - 1)
    found = []
    for spot, volatility in zip(spots[:, 0], volatilities[:, 0], strict=True):
        size = volatility * np.sqrt(step)
        drift = (RATE - volatility**2 / 2) * step / size

        def put(place: np.ndarray, steps: Any, size: float = size, drift: float = drift) -> Any:
            z = -(place + drift * steps) / np.sqrt(steps)
            forward = LEVEL * np.exp(size * place + RATE * step * steps)
            return ndtr(z) - forward * ndtr(z - size * np.sqrt(steps))

        move = np.exp(-((near[:, None] - nodes - drift) ** 2) / 2) / np.sqrt(2 * np.pi)
        move *= np.tile(weights, 5)[:, None]
        over = put(places[barrier : barrier + 32], np.arange(1, count)[:, None])
        deficit = np.zeros(len(places))
        bands = np.lib.stride_tricks.sliding_window_view(deficit, 80)[: barrier - 32 : 16]
        for plain in over[:-1]:
            deficit[barrier : barrier + 32] = plain
            deficit[32:barrier] = (bands @ move).ravel()
        deficit[barrier:] = put(places[barrier:], count - 1)
        start = np.log(spot / LEVEL) / size
        bell = np.exp(-((places - start - drift * first) ** 2) / (2 * first))
        less = bell @ (deficit * np.tile(weights, 2 * panels)) / np.sqrt(2 * np.pi * first[:, 0])
        found.append(put(start, HORIZONS / step) - less)
    return np.array(found)


def run(quick: bool) -> Iterator[Row]:
    lines = 200 if quick else 10_000
    random = np.random.default_rng(0)
    spot, volatility = random.uniform(0.5, 1.5, (lines, 1)), random.uniform(0.15, 0.45, (lines, 1))
    with threadpool_limits(1):
        (ours, found), (textbook, first), (same, second) = race(
            lambda: pdd.expected_impairment(spot, 1, volatility, RATE, HORIZONS, threads=1),
            lambda: bivariate(spot, volatility),
            lambda: last_passage(spot, volatility),
            repeats=1 if quick else 7,
        )
    require_same("exact, bivariate", found, first, 1e-10)
    require_same("exact, last passage", found, second, 1e-10)
    case = f"Exact: {lines:,} lines by 40 years"
    note = f"{ours / found.size * 1e9:.3g} ns a value"
    yield Row(case, 1, ours, "SciPy, textbook formula", textbook, note=note)
    yield Row(case, 1, ours, "SciPy, our own method", same)

    # NumPy is slow enough here to be timed on a sample of the lines.
    sample = slice(lines // 50)
    for count in (6, 126):
        rule = pdd.Rule(observations=count)
        formula = partial(
            pdd.expected_impairment, spot, 1, volatility, RATE, HORIZONS, rule, threads=1
        )
        with threadpool_limits(1):
            (ours, found), (numpy, right) = race(
                formula,
                partial(recursion, spot[sample], volatility[sample], count),
                repeats=1 if quick else 3,
            )
        require_same("exact, discrete", found[sample], right, 1e-9)
        note = f"scaled from {len(right):,} lines"
        yield Row(
            f"{case}, {count} observations",
            1,
            ours,
            "NumPy, one recursion a line",
            numpy * 50,
            note=note,
        )
