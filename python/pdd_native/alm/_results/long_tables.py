"""Arrays of yearly figures, spelled out as tables with one row a shock, canton and year."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.result import grid
from pdd_native.alm._inputs.rows import CLASSES
from pdd_native.alm._results import figures as _figures

Table = dict[str, NDArray[Any]]

# What `long_tables` gives is named by what its rows are.
MEAN_TABLES = ("projection", "cantons", "liabilities")
QUANTILE_TABLES = ("quantiles", "canton_quantiles", "liability_quantiles")
SCENARIO_TABLES = ("scenarios", "canton_scenarios", "liability_scenarios")
_BESIDE_LIABILITIES = ("gains_realised", "pdd", "pre")


def long_tables(
    shocks: tuple[str, ...],
    cantons: tuple[str, ...],
    model_names: tuple[str, ...],
    figures: Floats,
    **last: ArrayLike,
) -> list[Table]:
    """By class, by canton, and of the liabilities if they have figures.

    `figures` goes by shock, year (from 1), canton, figure and any `last` axis.
    """
    figures = figures.swapaxes(1, 2)
    years = np.arange(1, figures.shape[2] + 1)
    keys: dict[str, Any] = {"shock": shocks, "canton": cantons, "year": years}
    by_class, by_canton = grid(**keys, asset_class=CLASSES, **last), grid(**keys, **last)
    for name in _figures.CLASS_FIGURES:
        by_class[name] = figures[:, :, :, _figures.class_figure(name)].flatten()
    for name in _figures.CANTON_FIGURES:
        by_canton[name] = figures[:, :, :, _figures.canton_figure(name)].flatten()
    if not model_names:
        return [by_class, by_canton]
    liabilities = grid(**keys, **last)
    for name, place in _figures.model_figures(model_names).items():
        liabilities[name] = figures[:, :, :, place].flatten()
    for name in _BESIDE_LIABILITIES:
        liabilities.setdefault(name, by_canton[name])
    return [by_class, by_canton, liabilities]
