"""A block's yearly figures, and the evidence for the consistency checks."""

from dataclasses import dataclass, field

import numpy as np

from pdd_native import _core
from pdd_native._checks import Floats
from pdd_native._errors import ComputationError
from pdd_native.alm._engine import Engine
from pdd_native.alm._plan import Block
from pdd_native.alm._versions import require_same_version

CLASS_FIGURES = ("market_value", "book_value", "income", "pdd")
CANTON_FIGURES = (
    *("market_value", "book_value", "income", "outside_flows"),
    *("reserve_movement", "capitalisation_reserve", "gains_realised", "gains_shortfall"),
    *("pdd", "pre", "net_income", "deflator", "leak"),
)
CLASS_CELLS = 4 * len(CLASS_FIGURES)
FIGURES = CLASS_CELLS + len(CANTON_FIGURES)
IDENTITIES = ("book_value", "rebalancing", "leak")


def canton_figure(name: str) -> int:
    """Its place on the axis of figures, which starts with each class figure of the four classes."""
    return CLASS_CELLS + CANTON_FIGURES.index(name)


@dataclass(frozen=True)
class Outcome:
    """Sums over scenarios, which merge by addition; `gaps` merge by their maximum."""

    sums: Floats  # by year (from 0), canton and figure
    pdd_squares: Floats  # by year and canton
    leak_squares: Floats  # by canton: squared yearly leaks, which estimate the total's variance
    gaps: Floats  # by identity and canton: the largest relative breach
    scenarios: Floats | None  # by year, canton, figure and scenario
    version: str = field(default_factory=_core.support.version)

    def merged(self, other: "Outcome") -> "Outcome":
        return Outcome(
            self.sums + other.sums,
            self.pdd_squares + other.pdd_squares,
            self.leak_squares + other.leak_squares,
            np.maximum(self.gaps, other.gaps),
            None,
        )


def run_block(block: Block) -> Outcome:
    require_same_version(block.version)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _run(block)
    except FloatingPointError as error:
        raise ComputationError(
            f"figures left the range of numbers under shock {block.request.shock!r} ({error}): "
            "look for rates or returns far too large"
        ) from error


def _run(block: Block) -> Outcome:
    engine = Engine(block)
    cantons, count = engine.cash.shape
    figures = np.zeros((block.request.years + 1, cantons, FIGURES, count))
    gaps, leak_squares = np.zeros((len(IDENTITIES), cantons)), np.zeros(cantons)
    last = _record(engine, figures[0])
    last["deflator"][:] = 1
    size = deflated_size = _size(engine)
    for row in figures[1:]:
        engine.perform()
        engine.rebalance()
        engine.realise_gains()
        engine.provide()
        now = _record(engine, row)
        provisions = now["pdd"] + now["pre"] - last["pdd"] - last["pre"]
        now["net_income"][:] = now["income"] - now["reserve_movement"] - provisions

        growth = 1 + engine.one_year_rate
        start, mid, end = engine.flows
        now["deflator"][:] = last["deflator"] / growth
        closing = (now["market_value"] - end) / growth - mid / np.sqrt(growth) - start
        leak = last["deflator"] * (closing - last["market_value"])
        now["leak"][:] = last["leak"] + leak
        leak_squares += (leak * leak).sum(axis=1)

        # Rounding is relative to the largest amounts that the canton has seen.
        size = np.maximum(size, latest := _size(engine))
        deflated_size = np.maximum(deflated_size, latest * now["deflator"])
        unexplained = now["book_value"] - last["book_value"] - now["income"] - now["outside_flows"]
        breaches = (unexplained / size, engine.rebalancing_gap / size, now["leak"] / deflated_size)
        gaps = np.maximum(gaps, np.abs(breaches).max(axis=2))
        last = now
    pdd_squares = np.square(figures[:, :, canton_figure("pdd")]).sum(axis=2)
    kept = figures if block.keep_scenarios else None
    return Outcome(figures.sum(axis=3), pdd_squares, leak_squares, gaps, kept)


def _record(engine: Engine, row: Floats) -> dict[str, Floats]:
    """Fills one year's figures, and returns views of the cantons' by name."""
    now = {name: row[:, canton_figure(name)] for name in CANTON_FIGURES}
    by_class = (engine.market, engine.book, engine.income, engine.pdd)
    for at, (name, values) in enumerate(zip(CLASS_FIGURES, by_class, strict=True)):
        row[:, 4 * at : 4 * at + values.shape[1]] = values
        values.sum(axis=1, out=now[name])
    now["outside_flows"][:] = engine.flows.sum(axis=0)
    now["reserve_movement"][:] = engine.reserve_movement
    now["capitalisation_reserve"][:] = engine.reserve
    now["gains_realised"][:] = engine.gains_realised
    now["gains_shortfall"][:] = engine.gains_asked - engine.gains_realised
    now["pre"][:] = engine.pre
    return now


def _size(engine: Engine) -> Floats:
    size: Floats = (np.abs(engine.market) + np.abs(engine.book)).sum(axis=1) + np.abs(
        engine.flows
    ).sum(axis=0)
    return np.maximum(size, 1e-100)
