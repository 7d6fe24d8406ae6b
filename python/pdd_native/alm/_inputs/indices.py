"""Which index each line follows, and whether the run's settings reach the lines meant."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native._base.text import listing
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import CENTRAL, CLASSES
from pdd_native.alm._inputs.run import Run
from pdd_native.alm._scenarios.generated import Forward
from pdd_native.alm._scenarios.given import ScenarioTables


def with_named_indices(run: Run) -> Assets:
    """The run's assets, with a name for each index that is given by number.

    Numbers count within a class, so equity's 1 and property's 1 are `equity_1` and `property_1`.
    A class's only index may go by the name of the class, and a number that the other class does
    not use may stay as it is.
    """
    assets, known = run.assets, {*run.indices, *_in_scenarios(run)}
    followed = {kind: _followed(assets, kind) for kind in CLASSES[:2]}
    index = assets.index
    for kind, names in followed.items():
        for number in filter(str.isdecimal, names):
            name = f"{kind}_{number}"
            if name not in known and number in known:
                if all(number in others for others in followed.values()):
                    raise InputError(
                        f"equity index {number} and property index {number} are different "
                        f"indices: in place of {number!r}, give 'equity_{number}' and "
                        f"'property_{number}' their own settings or returns"
                    )
                continue
            if name not in known and len(names) == 1:
                name = kind
            index = np.where((assets.asset_class == kind) & (assets.index == number), name, index)
    return assets if index is assets.index else dataclasses.replace(assets, index=index)


def require_followed(run: Run, assets: Assets, used: set[str]) -> None:
    """Refuse a class's settings that miss its lines, because these follow other indices."""
    for kind in CLASSES[:2]:
        unset = [name for name in _followed(assets, kind) if name not in run.indices]
        if kind in run.indices and kind not in used and unset:
            raise InputError(
                f"no line follows the index {kind!r}, and the {kind} lines follow "
                f"{', '.join(map(repr, unset[:8]))} with no settings: under indices, give the "
                "settings those names"
            )


def index_notes(run: Run, assets: Assets, used: set[str]) -> Iterator[Note]:
    """Settings that have no effect, and indices that have no settings."""
    if idle := sorted(set(run.indices) - used):
        text = f"WARNING: no line follows {listing(idle)}, though it has settings under indices"
        yield Note("index_not_followed", text)
    model = run.scenarios
    paid = [name for name, index in run.indices.items() if index.dividend_yield]
    if isinstance(model, ScenarioTables) and model._has_dividends():
        if paid:
            text = f"the scenarios' dividends replace the dividend_yield of {listing(paid)}"
            yield Note("dividends_replaced", text)
    elif run.indices:
        lacking = np.unique(assets.index[np.isnan(assets.dividend_yield)]).tolist()
        if unset := sorted(set(lacking) - {"", *run.indices}):
            names = listing(unset)
            text = f"WARNING: no settings under indices for {names}, so its lines pay no dividend"
            yield Note("index_without_settings", text)
    if isinstance(model, Forward) and any(index.volatility for index in run.indices.values()):
        text = "the forward scenario has no volatility, so that of the indices is not used"
        yield Note("volatility_not_used", text)


def _followed(assets: Assets, kind: str) -> list[str]:
    names: list[str] = np.unique(assets.index[assets.asset_class == kind]).tolist()
    return names


def _in_scenarios(run: Run) -> list[str]:
    model = run.scenarios
    if not isinstance(model, ScenarioTables) or not model._returns:
        return []
    names: list[str] = model._returns[CENTRAL].labels.tolist()
    return names
