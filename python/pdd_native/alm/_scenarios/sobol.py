"""Scenarios spread evenly by Sobol points, and the standard errors that go with them.

Scenarios come in up to 16 batches, one after the other. Each batch is an independent scramble of
the first Sobol points, so the spread between batches gives the error of their mean.
"""

import numpy as np

from pdd_native import _core
from pdd_native._base.checks import Floats

_MOST_BATCHES = 16
_RUN_OFF = 0.04  # early years weigh more in the components, as they do in a fund that runs off
_PADDING_STREAM = 0x616C_6D03


def batch_size(count: int) -> int:
    """A power of two, as such runs of points are the most even. The last batch may be short."""
    return 1 << (-(-count // _MOST_BATCHES) - 1).bit_length()


def batch_sizes(count: int) -> Floats:
    return np.diff(np.arange(0, count, batch_size(count)), append=count).astype(np.float64)


def batch_sums(values: Floats, first: int, count: int) -> Floats:
    """The last axis goes from a block's scenarios, of which `first` is the first, to batches."""
    size = batch_size(count)
    batches = np.arange(first // size, (first + values.shape[-1] - 1) // size + 1)
    sums = np.zeros((*values.shape[:-1], -(-count // size)))
    sums[..., batches] = np.add.reduceat(values, np.maximum(batches * size - first, 0), axis=-1)
    return sums


def batch_error(sums: Floats, count: int) -> Floats:
    """The standard error of a mean over all scenarios, from its sums by batch."""
    sizes = batch_sizes(count)
    gaps = sums - sums.sum(axis=-1, keepdims=True) * (sizes / count)
    # This is batches / (batches - 1) if they are of one size.
    freedom = max(1 - np.square(sizes / count).sum(), 1e-300)
    return np.sqrt(np.square(gaps).sum(axis=-1) * (count > 1) / freedom) / count  # type: ignore[no-any-return]


def prudent_error(by_batches: Floats, if_independent: Floats, count: int) -> Floats:
    """The error that a check allows for.

    A few batches give a rough error, whose misses are far more frequent than a normal law's. So it
    is doubled, and kept between that of independent scenarios and a quarter of it.
    """
    if count <= _MOST_BATCHES:  # each is a batch by itself, and so independent
        return if_independent
    return np.clip(2 * by_batches, if_independent / 4, if_independent)


def components(years: int) -> Floats:
    """The orthonormal yearly moves of each principal component of a path, largest first."""
    path = np.tril(np.ones((years, years))) * np.exp(-_RUN_OFF * np.arange(years))[:, None]
    moves = np.linalg.svd(path)[2]
    return moves * np.where(moves[:, :1] < 0, -1.0, 1.0)


def sobol_noise(seed: int, block: range, count: int, drivers: int, moves: Floats) -> Floats:
    """Independent standard normals by year, driver and scenario, for a block of `count` in all."""
    size, needed = batch_size(count), len(moves) * drivers
    even = min(needed, _core.support.MAX_SOBOL_DIMENSIONS)
    draws = np.empty((len(block), needed))
    for batch in range(block.start // size, (block.stop - 1) // size + 1):
        start, stop = max(block.start, batch * size), min(block.stop, (batch + 1) * size)
        points = _core.support.sobol_normals(seed, batch, start % size, stop - start, even)
        draws[start - block.start : stop - block.start, :even] = points
    if even < needed:
        key = (seed, _PADDING_STREAM, block.start, len(block), needed - even)
        draws[:, even:] = _core.support.normals(*key)
    # The best dimensions, which come first, go to the largest component of every driver.
    by_component = draws.T.reshape(len(moves), drivers, len(block)).copy()
    return np.einsum("kt,kds->tds", moves, by_component)  # type: ignore[no-any-return]
