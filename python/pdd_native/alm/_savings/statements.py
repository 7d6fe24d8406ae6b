"""The balance sheet and the income statement of a run with savings liabilities."""

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.result import grid
from pdd_native.alm._inputs.rows import CLASSES
from pdd_native.alm._results import figures
from pdd_native.alm._results.long_tables import Table
from pdd_native.alm._savings.accounts import FIGURES


def statements(
    shocks: tuple[str, ...], cantons: tuple[str, ...], names: tuple[str, ...], means: Floats
) -> dict[str, Table]:
    """From means by shock, year (from 0), canton and figure. Nothing for another model."""
    if not set(FIGURES) <= set(names):
        return {}
    by_figure = means.transpose(3, 0, 2, 1)
    assets = {name: by_figure[figures.canton_figure(name)] for name in figures.CANTON_FIGURES}
    own = {name: by_figure[place] for name, place in figures.model_figures(names).items()}
    net_assets = assets["book_value"] - assets["pdd"]
    balance = {
        **dict(zip(CLASSES, by_figure[figures.class_figure("book_value")], strict=True)),
        "pdd": assets["pdd"],
        "net_assets": net_assets,
        "reserve": own["reserve"],
        "ppb": own["ppb"],
        "capitalisation_reserve": assets["capitalisation_reserve"],
        "pre": assets["pre"],
        "own_funds": own["own_funds"],
        "unrealised_gain": assets["market_value"] - net_assets,
    }
    income = {
        "investment_income": assets["income"],
        "reserve_movement": assets["reserve_movement"],
        "pdd_charge": np.diff(assets["pdd"], prepend=0),
        "financial_result": own["financial_result"],
        "pre_charge": own["pre_charge"],
        "guaranteed_interest": own["guaranteed_interest"],
        "profit_sharing": own["profit_sharing_owed"] + own["margin_given_up"],
        "expenses": own["expenses"],
        "result": own["result"],
    }

    def table(columns: dict[str, Floats], first_year: int) -> Table:
        keys = grid(shock=shocks, canton=cantons, year=np.arange(first_year, means.shape[1]))
        return keys | {name: x[:, :, first_year:].flatten() for name, x in columns.items()}

    return {"balance_sheet": table(balance, 0), "income_statement": table(income, 1)}
