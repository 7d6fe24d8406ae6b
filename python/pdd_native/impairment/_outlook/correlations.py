"""The correlations of a book's underlyings, estimated from their prices."""

import numpy as np

from pdd_native._base.log import note
from pdd_native.impairment._closing.valued_lines import Market
from pdd_native.impairment._estimation.estimators import estimate_correlation, estimate_factor_model
from pdd_native.impairment._forecast.dependence import Correlation, Dependence, FactorModel
from pdd_native.impairment._outlook.assumptions import Assumptions


def correlation_of_book(
    share_of: dict[str, str], market: Market, assumed: Assumptions
) -> Dependence:
    """`share_of` gives each underlying's name in the prices."""
    known = set(market.history.ids)
    shares = [share for share in dict.fromkeys(share_of.values()) if share in known]
    if not shares:
        note(
            "independent",
            "underlyings are taken as independent, which understates the tail: "
            "add --correlation or --prices",
        )
        return None
    if apart := [name for name, share in share_of.items() if share not in known]:
        note(
            "independent",
            "these have no prices and are taken as independent of the rest, which understates "
            "the tail; give them an underlying, or give --correlation",
            lines=apart,
        )
    found = _estimated(shares, market, assumed)
    if list(share_of) == shares:
        return found
    place = {share: row for row, share in enumerate(shares)}
    rows = np.array([place.get(share, -1) for share in share_of.values()])
    priced = rows >= 0
    if isinstance(found, FactorModel):
        return FactorModel(found.loadings[rows] * priced[:, None], share_of)
    matrix = found.matrix[np.ix_(rows, rows)] * np.outer(priced, priced)
    np.fill_diagonal(matrix, 1)
    return Correlation(matrix, share_of, repair=True)


def _estimated(
    shares: list[str], market: Market, assumed: Assumptions
) -> Correlation | FactorModel:
    prices, date = market.history, market.date
    if assumed.factors is not None:
        return estimate_factor_model(
            prices, assumed.factors, shares, date=date, history=assumed.history
        )
    found = estimate_correlation(
        prices, shares, date=date, history=assumed.history, shrink=assumed.shrink
    )
    note("correlations_estimated", f"correlations are estimated from the prices up to {date}")
    if found.largest_change:
        note(
            "correlations_repaired",
            "those estimates, made pair by pair, did not fit together (lowest eigenvalue "
            f"{found.lowest_eigenvalue:.3g}): the nearest valid matrix is used, with entries "
            f"moved by up to {found.largest_change:.3g}",
        )
    return found
