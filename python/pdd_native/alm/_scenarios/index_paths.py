"""What equity and property earn in a block of scenarios, and how high they go on the way."""

import numpy as np

from pdd_native import _core
from pdd_native._base.checks import Floats
from pdd_native.alm import steps
from pdd_native.alm._engine.plan import Block
from pdd_native.alm._scenarios.generated import Paths
from pdd_native.impairment._forecast.formulas import draw_window_high

_WINDOW_STREAM = 0x616C_6D02


class Tracks:
    """A track is an index with a dividend yield. Those of one index share its random draws."""

    def __init__(self, block: Block, paths: Paths) -> None:
        self._block, request = block, block.request
        if request.indices:
            self._returns, self._dividends = paths.returns()
            shape = self._returns.shape
            key = (request.seed, _WINDOW_STREAM, request.first, request.count, shape[0] * shape[1])
            self._normal, self._uniform = (
                draw(*key).T.reshape(shape)
                for draw in (_core.support.normals, _core.support.uniforms)
            )

    def during(self, year: int) -> tuple[Floats, Floats, Floats]:
        """By track and scenario: total return, yield, and the window's high over the close."""
        block, groups = self._block, self._block.groups
        if not block.request.indices:
            nothing = np.zeros((1, block.request.count))
            return nothing, nothing, nothing + 1
        at, own = (year - 1, groups.track_index), groups.track_yield[:, None]
        returns, dividends = self._returns[at], np.where(np.isnan(own), self._dividends[at], own)
        closing = np.maximum(steps.index_performance(1.0, returns, dividends)[0], 1e-12)
        volatility = block.window_volatility[groups.track_index]
        high = draw_window_high(
            1.0, closing, volatility, self._normal[at], self._uniform[at], rule=block.rule
        )
        return returns, dividends, high / closing
