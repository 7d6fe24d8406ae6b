"""The market module's losses, line by line, as shocks for a projection of the same lines."""

import numpy as np

from pdd_native import alm
from pdd_native._base.checks import Floats
from pdd_native._base.notes import Note
from pdd_native._base.regimes import Regime
from pdd_native.rates import Curve
from pdd_native.solvency import _modules
from pdd_native.solvency._exposures import CASH, Exposures, Review, exposures_of
from pdd_native.solvency._inventory import Inventory
from pdd_native.solvency._scr import review_notes


def market_lines(inventory: Inventory, curve: Curve) -> tuple[Exposures, list[Note]]:
    """What each line is exposed to, and what was assumed to say so."""
    review = Review(inventory)
    lines = exposures_of(inventory, curve, {}, review, leave_out_derivatives=False, threads=1)
    review.lines.pop(CASH, None)
    return lines, list(review_notes(review, lines))


def market_shocks(
    lines: Exposures, curve: Curve, regime: Regime, symmetric_adjustment: float, home: str
) -> list[alm.Shock]:
    """Rates, the two types of equity, property, spreads, and each foreign currency's worse move."""

    def losing(name: str, losses: Floats) -> alm.Shock:
        changes = -losses / np.where(lines.value == 0, np.inf, lines.value)
        return alm.Shock(name, lines=changes.tolist() if losses.any() else (), regime=regime)

    type1, type2 = _modules.equity_losses(lines, regime, symmetric_adjustment)
    moves = _modules.currency(lines, regime, home).shares
    foreign = [code for code in lines.currency.distinct() if code != home]
    return [
        *(shock for shock in alm.solvency2_shocks(curve, regime=regime) if shock.curve is not None),
        losing("equity_type1", type1),
        losing("equity_type2", type2),
        losing("property", _modules.property_risk(lines, regime).shares),
        losing("spread", _modules.spread(lines, regime).shares),
        *(losing(f"currency_{code}", moves * (lines.currency == code)) for code in foreign),
    ]
