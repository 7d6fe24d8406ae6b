"""The names of a projection's yearly figures, and their places in the arrays that hold them.

Those arrays go by year, canton, figure and perhaps scenario. The assets' figures come first, then
those of a liability model in its own order.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from pdd_native._base.checks import Floats
from pdd_native.alm._inputs.rows import CLASSES

if TYPE_CHECKING:
    from pdd_native.alm._engine.year_loop import Engine

# Each figure, and where the engine has it at a year end. Adding one here adds it to the tables.
CLASS_FIGURES: dict[str, Callable[[Engine], Floats]] = {
    "market_value": lambda now: now.market,
    "book_value": lambda now: now.book,
    "income": lambda now: now.income,
    "pdd": lambda now: now.pdd,
}
CANTON_FIGURES: dict[str, Callable[[Engine], Floats]] = {
    "market_value": lambda now: now.closing.market_value,
    "book_value": lambda now: now.closing.book_value,
    "income": lambda now: now.closing.income,
    "outside_flows": lambda now: now.flows.sum(axis=0),
    "reserve_movement": lambda now: now.reserve_movement,
    "capitalisation_reserve": lambda now: now.reserve,
    "gains_realised": lambda now: now.gains_realised,
    "gains_shortfall": lambda now: now.gains_asked - now.gains_realised,
    "pdd": lambda now: now.closing.pdd,
    "pre": lambda now: now.pre,
    "net_income": lambda now: now.net_income(),
    "deflator": lambda now: now.deflator,
    "leak": lambda now: now.leak,
}
_BY_CLASS = [(name, kind) for name in CLASS_FIGURES for kind in CLASSES]
_PLACES = {figure: at for at, figure in enumerate([*_BY_CLASS, *CANTON_FIGURES])}
ASSET_FIGURES = len(_PLACES)

# The deflated yearly payments that a liability model may report, by the value that they sum to.
PRESENT_VALUES = {
    "best_estimate": "pv_policyholders",
    "guaranteed": "pv_guaranteed",
    "shareholder_value": "pv_shareholder",
}
LEAKS = ("leak", "index_leak")  # that of all assets, and that of equity and property alone
PARTIES = ("best_estimate", "shareholder_value")  # which share the assets between them


def class_figure(name: str) -> slice:
    """The places of a figure of each class, in the order of `CLASSES`."""
    return slice(_PLACES[name, CLASSES[0]], _PLACES[name, CLASSES[-1]] + 1)


def canton_figure(name: str) -> int:
    return _PLACES[name]


def model_figures(names: tuple[str, ...]) -> dict[str, int]:
    """The place of each figure of a liability model."""
    return {name: at for at, name in enumerate(names, ASSET_FIGURES)}


def gives_valuation(names: tuple[str, ...]) -> bool:
    return {"pv_policyholders", "pv_shareholder"} <= set(names)
