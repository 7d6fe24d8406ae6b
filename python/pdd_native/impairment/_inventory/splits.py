"""Putting a history on one basis across splits, reverse splits and bonus issues."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, note
from pdd_native._base.stamps import Days
from pdd_native._base.text import listing, respelled, spelling
from pdd_native.impairment._inventory.price_history import (
    OtherBasis,
    PriceHistory,
    changed,
    has_adjusted,
)

_BLOCK = 256
_DAYS_APART = 7
# A share can move by the first in a day for ordinary reasons; beyond the second, hardly ever.
_ORDINARY_DAY, _UNMISTAKABLE = np.log(1.2), np.log(1.4)
_Before = NDArray[np.bool_]
# Dates and ratios, by the `spelling` of each share's name.
Events = Mapping[str, Sequence[tuple[dt.date, float]]]


class Split(NamedTuple):
    """From `date` on, each old share is `ratio` new ones.

    "1 for 20" may also mean one share more for twenty held, which is the ratio `as_bonus`.
    `in_prices` is whether the prices already allow for it, if the user has said.
    """

    share: str
    date: dt.date
    ratio: float
    as_bonus: float | None = None
    in_prices: bool | None = None


class _Reading(NamedTuple):
    """`divisor` is what the prices `before` a split still need, and `others` what they might."""

    ratio: float
    before: _Before
    divisor: float
    others: tuple[float, ...] = ()


def after_splits(
    prices: PriceHistory | None, splits: Sequence[Split], date: dt.date
) -> tuple[PriceHistory | None, Events]:
    """The history in the shares that exist on `date`, and every split, the prices' own included."""
    listed = {} if prices is None else prices._splits
    events = {spelling(share): list(found) for share, found in listed.items()}
    shares = () if prices is None else prices.ids
    spelled, known = respelled([split.share for split in splits], shares), set(shares)
    splits = [split._replace(share=spelled.get(split.share, split.share)) for split in splits]
    if unpriced := [split for split in splits if split.share not in known]:
        for split in unpriced:
            events.setdefault(spelling(split.share), []).append((split.date, split.ratio))
        names = [_named(split) for split in unpriced]
        note("splits", "these splits have no prices, and bear on quantities only", lines=names)
    if prices is None or len(unpriced) == len(splits):
        return prices, events
    return _divided(prices, [x for x in splits if x.share in known], date, events), events


def _divided(
    prices: PriceHistory,
    splits: Sequence[Split],
    date: dt.date,
    events: dict[str, list[tuple[dt.date, float]]],
) -> PriceHistory:
    close = prices.close.copy()
    adjusted = prices.adjusted.copy() if has_adjusted(prices) else close
    column_of = {share: column for column, share in enumerate(prices.ids)}
    allowed_for = {share: list(found) for share, found in prices._splits.items()}
    doubts: dict[str, list[OtherBasis]] = {}
    outcomes: dict[str, list[str]] = {}
    for split in splits:
        share, column = split.share, column_of[split.share]
        listed = _listed_near(prices, split)
        read = _read(close[:, column], prices.dates < np.datetime64(split.date), split, listed)
        if listed is None:
            events.setdefault(spelling(share), []).append((split.date, read.ratio))
        if read.divisor == 1:
            outcome = "the prices already allow for these splits, which are not applied again"
            if listed is None:
                allowed_for.setdefault(share, []).append((split.date, read.ratio))
        elif split.date > date:
            outcome = f"splits after {date} are not applied"
        else:
            outcome = "earlier prices are divided by the ratio of these splits"
            if adjusted is not close and _shows(adjusted[:, column], read.before, read.ratio):
                adjusted[read.before, column] /= read.divisor
            close[read.before, column] /= read.divisor
        if read.others and split.date <= date:
            first_day = prices.dates[read.before.sum()].item()
            factors = tuple(read.divisor / other for other in read.others)
            doubts.setdefault(share, []).append(OtherBasis(first_day, factors))
        outcomes.setdefault(outcome, []).append(_named(split._replace(ratio=read.ratio)))
    for outcome, named in outcomes.items():
        note("splits", outcome, lines=named)
    return changed(prices, close=close, adjusted=adjusted, _splits=allowed_for, _other_bases=doubts)


def _named(split: Split) -> str:
    return f"{split.share} ({split.ratio:g}, {split.date})"


def _listed_near(prices: PriceHistory, split: Split) -> float | None:
    """The ratio in the price file's own column of splits, which its closes allow for."""
    listed = prices._splits.get(split.share, ())
    return next(
        (ratio for day, ratio in listed if abs((day - split.date).days) <= _DAYS_APART), None
    )


def _read(closes: Floats, before: _Before, split: Split, listed: float | None) -> _Reading:
    ratio = split.ratio
    if split.in_prices:
        return _Reading(ratio, before, 1)
    if split.in_prices is not None and split.as_bonus is None:
        return _Reading(ratio, _where_it_shows(closes, before, ratio), ratio)
    if listed is not None:
        is_raw = abs(np.log(listed)) > _UNMISTAKABLE and _fits(closes, before, listed)
        return _Reading(listed, before, listed if is_raw else 1)
    shown = _where_it_shows(closes, before, ratio)
    is_missing = not _shows(closes, shown, ratio) and abs(np.log(ratio)) > _UNMISTAKABLE
    if is_missing and _fits(closes, _where_it_shows(closes, before, 1 / ratio), 1 / ratio):
        raise InputError(
            f"the split of {split.share!r} on {split.date} has a ratio of {ratio:g}, but the "
            f"price moves as it would for {1 / ratio:g}: the ratio looks inverted. Give new "
            "shares for one old share"
        )
    if split.as_bonus is not None and not _shows(closes, shown, ratio):
        ratio, shown = split.as_bonus, _where_it_shows(closes, before, split.as_bonus)
    move, _ = _moves(closes, shown)
    if np.isnan(move):
        return _Reading(split.ratio, before, split.ratio)
    is_raw = _shows(closes, shown, ratio)
    # What the share itself would have done that day, on the reading that is not taken.
    own_move = move if is_raw else move + np.log(ratio)
    others = (1 if is_raw else ratio,) if abs(own_move) < _ORDINARY_DAY else ()
    return (
        _Reading(ratio, shown, ratio, others) if is_raw else _Reading(split.ratio, shown, 1, others)
    )


def _where_it_shows(prices: Floats, before: _Before, ratio: float) -> _Before:
    """The rows before a split. Record and payment dates are a few days off the price's move."""
    move, ordinary = _moves(prices, before)
    if np.isnan(move) or _shows(prices, before, ratio) or abs(np.log(ratio)) < 8 * ordinary:
        return before
    rows = np.arange(len(prices))
    nearby = (rows < before.sum() + shift for shift in (-1, 1, -2, 2, -3, 3, -4, 4, -5, 5))
    return next((earlier for earlier in nearby if _fits(prices, earlier, ratio)), before)


def _moves(prices: Floats, before: _Before) -> tuple[float, float]:
    """The log return across the split, and the size of an ordinary one; NaN if not known."""
    known = prices > 0
    moves, at = np.diff(np.log(prices[known])), int(before[known].sum()) - 1
    if not 0 <= at < len(moves):
        return np.nan, np.nan
    return float(moves[at]), float(np.median(np.abs(moves[max(at - 60, 0) : at + 60])))


def _shows(prices: Floats, before: _Before, ratio: float) -> bool:
    """Whether the move is nearer to the split's than to none."""
    move, _ = _moves(prices, before)
    return bool(abs(move + np.log(ratio)) < abs(move))


def _fits(prices: Floats, before: _Before, ratio: float) -> bool:
    return bool(abs(_moves(prices, before)[0] + np.log(ratio)) < abs(np.log(ratio)) / 4)


def ratios_since(
    events: Events, names: Sequence[Iterable[str]], since: Days | np.datetime64, date: dt.date
) -> Floats:
    """What one share of each line, held on `since`, has become by `date`.

    `names` are each line's, as `spelling` gives them.
    """
    ratios, starts = np.ones(len(names)), np.broadcast_to(since, len(names))
    for line, known_as in enumerate(names if events else ()):
        found = {day: ratio for name in known_as for day, ratio in events.get(name, ())}
        within = (
            x for day, x in found.items() if starts[line] < np.datetime64(day) and day <= date
        )
        ratios[line] = math.prod(within)
    return ratios


def with_later_splits(prices: PriceHistory, events: Events, date: dt.date) -> PriceHistory:
    """A history that `after_splits` left in the shares of `date`, on one basis to its end."""
    later = [
        Split(share, day, ratio)
        for share in prices.ids
        for day, ratio in events.get(spelling(share), ())
        if day > date
    ]
    with copied_log(forward=False):
        return _divided(prices, later, dt.date.max, {}) if later else prices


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
