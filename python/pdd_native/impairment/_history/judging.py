"""Judging forecasts whose years overlap and whose lines move together.

Lines are never counted as separate trials: each date gives one outcome, placed in that date's
forecast of the whole portfolio. If the forecasts are right, that place is uniform. The places of
overlapping years are tied by the price moves that they share, so every range and p-value comes
from simulated histories of places that are tied in the same way (see `overlap`).
"""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native.impairment._history.distribution import Distribution

_RANGE = (0.025, 0.975)
_BINS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1)
_SCORES = np.linspace(-4.5, 4.5, 1801)
_LEVELS = np.array([NormalDist().cdf(score) for score in _SCORES])


def judge(
    forecasts: Sequence[Distribution], realised: Floats, cost: Floats, levels: Floats, null: Floats
) -> tuple[dict[str, float], dict[str, Any]]:
    """The summary of one setting, and its table of breaches. `null` is from `overlap`."""
    nothing = np.array([forecast.nothing for forecast in forecasts])
    places = np.array([f.at_most(amount) for f, amount in zip(forecasts, realised, strict=True)])
    scores = _scores(np.vstack([places, null]), nothing)
    # Outcomes too high or too low on the whole, and outcomes too often at the extremes.
    p_values = np.minimum(*(_two_sided(x.mean(axis=1)) for x in (scores, scores**2)))
    amounts = np.column_stack([f.quantile(null[:, at]) for at, f in enumerate(forecasts)])
    low, high = np.quantile((amounts / cost).mean(axis=1), _RANGE)
    summary = {
        "expected": float(np.mean([forecast.expected for forecast in forecasts] / cost)),
        "realised": float(np.mean(realised / cost)),
        "realised_low": float(low),
        "realised_high": float(high),
        "p_value": float(np.mean(p_values <= p_values[0])),
    }
    # Where the quantile is 0, the only way to pass it is to book anything at all.
    bars = np.maximum(levels[:, None], nothing)
    breaches = (realised > np.array([f.quantile(levels) for f in forecasts]).T).sum(axis=1)
    counts = np.array([(null > bar).sum(axis=1) for bar in bars]).reshape(len(levels), len(null))
    ends = np.quantile(counts, _RANGE, axis=1, method="inverted_cdf")
    return summary, {
        "level": levels,
        "breaches": breaches,
        "expected_breaches": (1 - bars).sum(axis=1),
        "low": ends[0],
        "high": ends[1],
        "p_value": np.array(
            [_two_sided(np.append(*pair))[0] for pair in zip(breaches, counts, strict=True)]
        ),
    }


def _scores(places: Floats, nothing: Floats) -> Floats:
    """Normal scores. An outcome of 0 gets the mean score of all the places that give 0."""
    edge = np.interp(nothing, _LEVELS, _SCORES)
    mean_below = -np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi) / np.maximum(nothing, _LEVELS[0])
    return np.where(places <= nothing, mean_below, np.interp(places, _LEVELS, _SCORES))


def _two_sided(values: NDArray[Any]) -> Floats:
    """For each value, twice the share of them that are as far out on its side."""
    ordered = np.sort(values)
    below = np.searchsorted(ordered, values, side="right")
    above = len(values) - np.searchsorted(ordered, values, side="left")
    return np.minimum(2 * np.minimum(below, above) / len(values), 1.0)


def calibration(probability: Floats, impaired: NDArray[np.bool_], every: int) -> dict[str, Any]:
    """Forecast probabilities against frequencies. Both are dates by lines, the first with NaN.

    The range of a frequency is Wilson's, on as many independent trials as its variance implies.
    That variance is measured across dates, with the covariances of those that overlap.
    """
    overlap = -(-12 // every) - 1
    rows = []
    which = np.where(np.isnan(probability), -1, np.digitize(probability, _BINS[1:-1]))
    for number in np.unique(which[which >= 0]):
        inside = which == number
        counts, events = inside.sum(axis=1), (inside & impaired).sum(axis=1)
        total, frequency = counts.sum(), events.sum() / counts.sum()
        errors = events - frequency * counts
        covariances = sum(
            errors[lag:] @ errors[:-lag] for lag in range(1, min(overlap + 1, len(errors)))
        )
        variance = (errors @ errors + 2 * max(covariances, 0)) / total**2
        years = max(np.count_nonzero(counts) / (overlap + 1), 1)
        trials = frequency * (1 - frequency) / variance if variance > 0 else years
        # A variance measured on a few years is itself unsure: Student's t, to first order.
        spread = 1.96 + 2.4 / years
        limits = _wilson(frequency, min(trials, total), spread)
        rows.append(
            (*_BINS[number : number + 2], total, probability[inside].mean(), frequency, *limits)
        )
    names = ("from", "to", "lines", "forecast", "realised", "realised_low", "realised_high")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))


def _wilson(frequency: float, trials: float, spread: float) -> tuple[float, float]:
    pull = spread**2 / trials
    half = np.sqrt(pull * frequency * (1 - frequency) + pull**2 / 4)
    low, high = ((frequency + pull / 2 + side * half) / (1 + pull) for side in (-1, 1))
    return max(low, 0.0), min(high, 1.0)
