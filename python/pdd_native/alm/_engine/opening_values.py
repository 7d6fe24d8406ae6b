"""What each line is worth just after a shock. Book values do not move, but for that of cash."""

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native.alm import steps
from pdd_native.alm._engine.opening_bonds import BondRules, OpeningBonds, bond_rows, in_batches
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.shocks import Shock
from pdd_native.rates import Curve

_LEAST_LEFT_OF_A_BOND = 1e-8  # one worth nothing would have no flows to amortise its book value on


def shocked_values(assets: Assets, shock: Shock, curve: Curve, rules: BondRules) -> Floats:
    """Before any move of the curve, which reprices the bonds once they are risk-neutralised."""
    before, kind = assets.market_value, assets.asset_class
    shares = np.stack(
        [1 - assets.type2 - assets.strategic, assets.type2, assets.strategic], axis=-1
    )
    changes = (shock.equity_type1, shock.equity_type2, shock.equity_strategic)
    values = np.select(
        [kind == "equity", kind == "property"],
        [np.maximum(steps.shock_equity(before, shares, changes), 0), before * (1 + shock.property)],
        before,
    )
    bonds = bond_rows(assets)
    for rows in in_batches(assets, bonds[assets.spread_risk[bonds]]) if shock.spread else ():
        exposed = OpeningBonds(assets, rows, before[rows], curve, rules)
        values[rows] = exposed.values_on(curve, widening=shock.spread)
    if shock.currency:
        values[assets.currency != ""] *= 1 + shock.currency
    if shock.lines:
        values *= 1 + np.array(shock.lines)
    values[bonds] = np.maximum(values[bonds], _LEAST_LEFT_OF_A_BOND * before[bonds])
    return values
