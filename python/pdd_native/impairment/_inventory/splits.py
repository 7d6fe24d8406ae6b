"""Putting a history on one basis across splits, reverse splits and bonus issues."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.log import note
from pdd_native._base.text import listing, respelled
from pdd_native.impairment._inventory.price_history import PriceHistory, changed, has_adjusted

_BLOCK = 256


class Split(NamedTuple):
    """From `date` on, each old share is `ratio` new ones."""

    share: str
    date: dt.date
    ratio: float


def after_splits(prices: PriceHistory, splits: Sequence[Split], date: dt.date) -> PriceHistory:
    """The history in the shares that exist on `date`. No split is applied twice."""
    close = prices.close.copy()
    adjusted = prices.adjusted.copy() if has_adjusted(prices) else close
    spelled = respelled([split.share for split in splits], prices.ids)
    column_of = {share: column for column, share in enumerate(prices.ids)}
    allowed_for = {share: list(events) for share, events in prices._splits.items()}
    outcomes: dict[str, list[str]] = {}
    for share, day, ratio in splits:
        share = spelled.get(share, share)
        before = prices.dates < np.datetime64(day)
        if share in column_of:
            before = _where_it_shows(close[:, column_of[share]], before, ratio)
        if share not in column_of:
            outcome = "splits of shares that have no prices are not used"
        elif _allows_for(close[:, column_of[share]], before, ratio):
            outcome = "the prices already allow for these splits, which are not applied again"
            allowed_for.setdefault(share, []).append((day, ratio))
        elif day > date:
            outcome = f"splits after {date} are not applied"
        else:
            outcome = "earlier prices are divided by the ratio of these splits"
            column = column_of[share]
            if adjusted is not close and _shows(adjusted[:, column], before, ratio):
                adjusted[before, column] /= ratio
            close[before, column] /= ratio
        outcomes.setdefault(outcome, []).append(f"{share} ({ratio:g} on {day})")
    for outcome, named in outcomes.items():
        note("splits", f"{outcome}: {listing(named)}")
    return changed(prices, close=close, adjusted=adjusted, _splits=allowed_for)


def _where_it_shows(prices: Floats, before: NDArray[np.bool_], ratio: float) -> NDArray[np.bool_]:
    """The rows before a split. Record and payment dates are a few days off the price's move."""
    if not _allows_for(prices, before, ratio):
        return before
    rows = np.arange(len(prices))
    nearby = (rows < before.sum() + shift for shift in (-1, 1, -2, 2, -3, 3, -4, 4, -5, 5))
    for earlier in nearby:
        if abs(_moves(prices, earlier)[0] + np.log(ratio)) < abs(np.log(ratio)) / 4:
            return np.asarray(earlier)
    return before


def _moves(prices: Floats, before: NDArray[np.bool_]) -> tuple[float, float]:
    """The log return across the split, and the size of an ordinary one; NaN if not known."""
    known = prices > 0
    moves, at = np.diff(np.log(prices[known])), int(before[known].sum()) - 1
    if not 0 <= at < len(moves):
        return np.nan, np.nan
    return float(moves[at]), float(np.median(np.abs(moves[max(at - 60, 0) : at + 60])))


def _shows(prices: Floats, before: NDArray[np.bool_], ratio: float) -> bool:
    move, _ = _moves(prices, before)
    return bool(abs(move + np.log(ratio)) < abs(move))


def _allows_for(prices: Floats, before: NDArray[np.bool_], ratio: float) -> bool:
    """Whether the price did not move as the split would have made it, beyond ordinary doubt."""
    move, ordinary = _moves(prices, before)
    return bool(abs(move + np.log(ratio)) > max(abs(move), 4 * ordinary))


def note_apparent_splits(prices: PriceHistory) -> None:
    """A split that the prices ignore looks like a lasting loss."""
    jumps = []
    for start in range(0, len(prices.ids), _BLOCK):
        block = prices.close[:, start : start + _BLOCK]
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = block[1:] / block[:-1]
        calm = ((ratios < 1.48) & (ratios > 1 / 1.48)).all(axis=0)
        for column in start + np.flatnonzero(~calm):
            rows = np.flatnonzero(prices.close[:, column] > 0)
            known, days = prices.close[rows, column], prices.dates[rows]
            jump = np.abs(np.diff(np.log(known)))
            large = (jump > np.log(1.8)) | (np.abs(jump - np.log(1.5)) < 0.013)
            for at in np.flatnonzero(large & (np.diff(days) <= np.timedelta64(35, "D"))):
                move = f"from {known[at]:.6g} to {known[at + 1]:.6g} on {days[at + 1]}"
                jumps.append(f"{prices.ids[column]} {move}")
    if jumps:
        note(
            "apparent_split",
            f"a price jump looks like a split or a spin-off: {listing(jumps, 10)}. Check that "
            "prices, quantities and unit costs are on the same basis, or give --splits",
        )
