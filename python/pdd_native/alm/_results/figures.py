"""The names of a projection's yearly figures, and their places in the arrays that hold them.

Those arrays go by year, canton, figure and perhaps scenario. The assets' figures come first, then
those of a liability model in its own order.
"""

from pdd_native.alm._inputs.rows import CLASSES

CLASS_FIGURES = ("market_value", "book_value", "income", "pdd")
CANTON_FIGURES = (
    *("market_value", "book_value", "income", "outside_flows"),
    *("reserve_movement", "capitalisation_reserve", "gains_realised", "gains_shortfall"),
    *("pdd", "pre", "net_income", "deflator", "leak"),
)
_BY_CLASS = [(name, kind) for name in CLASS_FIGURES for kind in CLASSES]
_PLACES = {figure: at for at, figure in enumerate([*_BY_CLASS, *CANTON_FIGURES])}
ASSET_FIGURES = len(_PLACES)

# The deflated yearly payments that a liability model may report, by the value that they sum to.
PRESENT_VALUES = {
    "best_estimate": "pv_policyholders",
    "guaranteed": "pv_guaranteed",
    "shareholder_value": "pv_shareholder",
}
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
