"""A block's yearly figures, and the evidence for the consistency checks."""

from dataclasses import dataclass, field

import numpy as np

from pdd_native import _core
from pdd_native._base.checks import Floats
from pdd_native._base.errors import ComputationError
from pdd_native.alm._engine.plan import Block
from pdd_native.alm._engine.versions import require_same_version
from pdd_native.alm._engine.year_loop import Engine
from pdd_native.alm._results import figures as _figures
from pdd_native.alm._results.figures import (
    CANTON_FIGURES,
    CLASS_FIGURES,
    canton_figure,
    class_figure,
)
from pdd_native.alm._results.quantiles import Window, windows_of
from pdd_native.alm._scenarios.sobol import batch_sums


@dataclass(frozen=True)
class Outcome:
    """Sums over scenarios, which merge by addition; `gaps` merge by their maximum."""

    model_names: tuple[str, ...]  # of the liability model's figures
    sums: Floats  # by year (from 0), canton and figure
    # Sums of squares, for standard errors: `pdd` by year and canton, and `leak` by canton.
    squares: dict[str, Floats]
    batches: dict[str, Floats]  # sums by batch of scenarios, of the same and of `values`
    gaps: dict[str, Floats]  # by check, then canton: the largest relative breach
    # The rest is not merged.
    values: dict[str, Floats] = field(default_factory=dict)  # and leaks, by canton and scenario
    scenarios: Floats | None = None  # by year, canton, figure and scenario
    windows: list[Window] = field(default_factory=list)
    version: str = field(default_factory=_core.support.version)

    def merged(self, other: "Outcome") -> "Outcome":
        return Outcome(
            self.model_names,
            self.sums + other.sums,
            {name: x + other.squares[name] for name, x in self.squares.items()},
            {name: x + other.batches[name] for name, x in self.batches.items()},
            {name: np.maximum(x, other.gaps[name]) for name, x in self.gaps.items()},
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
    first, own = engine.closing, engine.liability_figures()
    names, (cantons, count) = tuple(own), engine.cash.shape
    places = _figures.model_figures(names)
    figures = np.zeros((block.request.years + 1, cantons, _figures.ASSET_FIGURES + len(own), count))
    _record(engine, own, figures[0])
    gaps: dict[str, Floats] = {}
    squares = {"leak": np.zeros(cantons)}
    size = deflated_size = _size(engine)
    for row in figures[1:]:
        for _ in engine.next_year():
            pass
        last, now, own = engine.opening, engine.closing, engine.liability_figures()
        _record(engine, own, row)
        squares["leak"] += np.square(engine.leak_of_year).sum(axis=1)

        # Rounding is relative to the largest amounts that the canton has seen.
        size = np.maximum(size, latest := _size(engine))
        deflated_size = np.maximum(deflated_size, latest * now.deflator)
        unexplained = now.book_value - last.book_value - now.income - engine.flows.sum(axis=0)
        breaches = {
            "book_value": unexplained / size,
            "rebalancing": engine.rebalancing_gap / size,
            "leak": engine.leak / deflated_size,
        }
        if "own_funds" in own:
            breaches["own_funds"] = (own["own_funds"] - figures[0, :, places["own_funds"]]) / size
        for name, breach in breaches.items():
            gaps[name] = np.maximum(gaps.get(name, 0.0), np.abs(breach).max(axis=1))

    pdd, values = (
        figures[:, :, canton_figure("pdd")],
        {"leak": engine.leak, "index_leak": engine.index_leak},
    )
    squares["pdd"] = np.square(pdd).sum(axis=2)
    if _figures.gives_valuation(names):
        for name, figure in _figures.PRESENT_VALUES.items():
            if figure in places:
                values[name] = figures[:, :, places[figure]].sum(axis=0)
        # In each scenario, the two parties get the opening value and what chance added to it.
        missing = sum(values[name] for name in _figures.PARTIES) - first.market_value - engine.leak
        gaps["valuation"] = np.abs(missing / deflated_size).max(axis=1)
    where = (block.request.first, block.all_scenarios)
    batches = {name: batch_sums(x, *where) for name, x in (values | {"pdd": pdd}).items()}
    sums, kept = figures.sum(axis=3), figures if block.wanted.every_scenario else None
    # Last, as it sorts the figures in place.
    near = windows_of(figures, block.wanted.near, block.all_scenarios) if kept is None else []
    return Outcome(names, sums, squares, batches, gaps, values, kept, near)


def _record(engine: Engine, own: dict[str, Floats], row: Floats) -> None:
    """Fills one year's figures."""
    for name, figure in CLASS_FIGURES.items():
        values = figure(engine)
        row[:, class_figure(name)][:, : values.shape[1]] = values  # bonds and cash have no PDD
    for name, figure in CANTON_FIGURES.items():
        row[:, canton_figure(name)] = figure(engine)
    for name, place in _figures.model_figures(tuple(own)).items():
        row[:, place] = own[name]


def _size(engine: Engine) -> Floats:
    size: Floats = (np.abs(engine.market) + np.abs(engine.book)).sum(axis=1) + np.abs(
        engine.flows
    ).sum(axis=0)
    return np.maximum(size, 1e-100)
