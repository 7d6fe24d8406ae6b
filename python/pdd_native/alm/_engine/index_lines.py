"""Equity and property through time.

Lines of one canton, class, index, yield and management move together, so only their totals are
carried. Every step is linear, which leaves each line at

    MV = group MV x share,    BV = group BV x share + kept x excess

where `share` is its part of the group's opening MV, `excess` is how far its opening BV exceeded the
same part of the group's, and `kept` is what sales and realised gains have left of that difference.
Lines are spelled out for the one step that is not linear: the impairment test.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native.alm import steps
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import CLASSES, Words, places
from pdd_native.impairment._inventory.rule import Rule

Places = NDArray[np.intp]
_NEW, _MANAGED, _UNMANAGED = range(3)
_CELLS_PER_TEST = 16_000  # lines by scenarios; this many stay in the processor's cache


@dataclass(frozen=True)
class IndexGroups:
    """The groups under one shock, sorted by canton and class; their lines lie side by side."""

    canton: Places
    asset_class: Places
    track: Places  # the group's place among the tracks
    track_index: Places  # by track: an index, and a yield that replaces its own unless NaN
    track_yield: Floats
    managed: NDArray[np.bool_]
    new: Places  # the one empty group that opens each canton's class
    bounds: Places
    market_value: Floats
    book_value: Floats
    pdd: Floats
    worst: Places  # each group's line with the most BV for its MV
    row: Places  # by line from here on; its row in the assets, or -1 for a new line
    group: Places
    share: Floats
    excess: Floats
    provisioned: NDArray[np.bool_]


def new_line_indices(assets: Assets, cantons: tuple[str, ...]) -> Words:
    """What a line opened in an empty class follows: the index of the class's largest line."""
    names = []
    for canton in cantons:
        for kind in CLASSES[:2]:
            rows = np.flatnonzero((assets.canton == canton) & (assets.asset_class == kind))
            names.append(
                assets.index[rows[np.argmax(assets.market_value[rows])]] if len(rows) else kind
            )
    return np.array(names)


def group_lines(
    assets: Assets, values: Floats, cantons: tuple[str, ...], indices: tuple[str, ...]
) -> IndexGroups:
    """`values` are the market values after the shock."""
    rows = np.flatnonzero(assets.index != "")
    kind = places(assets.asset_class[rows], CLASSES)

    # An index that no line follows and no weight can open is not simulated; any other will do.
    opened = [indices.index(x) if x in indices else 0 for x in new_line_indices(assets, cantons)]
    slots = np.arange(2 * len(cantons))
    # A line's price depends on its index and on what it pays out: each such pair is a track.
    followed = np.append(opened, places(assets.index[rows], indices))
    payout = np.append(np.full(len(slots), -1), np.nan_to_num(assets.dividend_yield[rows], nan=-1))
    tracks, track = np.unique(np.stack([followed, payout], axis=1), axis=0, return_inverse=True)
    opening_track, line_track = np.split(track.ravel(), [len(slots)])
    keys = np.concatenate(
        [
            np.stack([slots, np.full_like(slots, _NEW), opening_track], axis=1),
            np.stack(
                [
                    2 * places(assets.canton[rows], cantons) + kind,
                    np.where(assets.managed[rows], _MANAGED, _UNMANAGED),
                    line_track,
                ],
                axis=1,
            ),
        ]
    )
    distinct, unsorted = np.unique(keys, axis=0, return_inverse=True)
    market, book, pdd = (
        np.append(np.zeros(len(slots)), column)
        for column in (values[rows], assets.book_value[rows], assets.pdd[rows])
    )
    order = np.lexsort((np.arctan2(book, market), unsorted.ravel()))
    group, market, book, pdd = unsorted.ravel()[order], market[order], book[order], pdd[order]
    row = np.append(np.full(len(slots), -1), rows)[order]
    total_market, total_book = np.bincount(group, market), np.bincount(group, book)
    share = np.divide(market, total_market[group], out=(row < 0) * 1.0, where=market > 0)
    bounds = np.append(0, np.cumsum(np.bincount(group)))
    return IndexGroups(
        canton=distinct[:, 0] // 2,
        asset_class=distinct[:, 0] % 2,
        track=distinct[:, 2],
        track_index=tracks[:, 0].astype(np.intp),
        track_yield=np.where(tracks[:, 1] < 0, np.nan, tracks[:, 1]),
        managed=distinct[:, 1] != _UNMANAGED,
        new=np.flatnonzero(distinct[:, 1] == _NEW),
        bounds=bounds,
        market_value=total_market.astype(np.float64),
        book_value=total_book.astype(np.float64),
        pdd=np.bincount(group, pdd).astype(np.float64),
        worst=bounds[1:] - 1,
        row=row,
        group=group,
        share=share,
        excess=book - share * total_book[group],
        provisioned=pdd > 0,
    )


class IndexLines:
    """The groups' totals in a block of scenarios. Methods answer by canton, class and scenario."""

    def __init__(self, groups: IndexGroups, count: int, rule: Rule) -> None:
        self.groups, self._rule = groups, rule
        self.market, self.book, self.pdd = (
            np.repeat(column[:, None], count, axis=1)
            for column in (groups.market_value, groups.book_value, groups.pdd)
        )
        self.dividend = np.zeros_like(self.market)
        self._kept = np.ones_like(self.market)
        self._high = np.ones_like(self.market)
        self._slots = np.split(np.arange(len(groups.canton)), groups.new[1:])
        # Only `carry` looks back, and needs a flag for each line and scenario.
        self._provisioned = (
            np.repeat(groups.provisioned[:, None], count, axis=1) if rule.carry else None
        )

    def total(self, by_group: Floats) -> Floats:
        totals = np.empty((len(self._slots), by_group.shape[1]))
        for total, slot in zip(totals, self._slots, strict=True):
            np.add.reduce(by_group[slot[0] : slot[-1] + 1], out=total)
        return totals.reshape(-1, 2, by_group.shape[1])

    def managed_and_not(self) -> tuple[Floats, Floats]:
        managed = self.market * self.groups.managed[:, None]
        return self.total(managed), self.total(self.market - managed)

    def perform(
        self, total_return: Floats, dividend_yield: Floats, high_over_close: Floats
    ) -> Floats:
        """Takes a year of each track. Returns dividends."""
        track = self.groups.track
        self.market, self.dividend = steps.index_performance(
            self.market, total_return[track], dividend_yield[track]
        )
        self._high = high_over_close[track]
        return self.total(self.dividend)

    def trade(self, managed: Floats, unmanaged: Floats, opened: Floats) -> Floats:
        """Applies the two factors, opens new lines, and returns income."""
        groups = self.groups
        factor = np.where(
            groups.managed[:, None],
            managed[groups.canton, groups.asset_class],
            unmanaged[groups.canton],
        )
        self.market, self.book, income = steps.trade(self.market, self.book, factor)
        self._kept *= np.minimum(factor, 1.0)
        self.market[groups.new] += opened.reshape(len(groups.new), -1)
        self.book[groups.new] += opened.reshape(len(groups.new), -1)
        return self.total(income)

    def realise(self, share: Floats) -> Floats:
        """Returns income."""
        by_group = share[self.groups.canton]
        self.book, income = steps.realise_gains(self.market, self.book, by_group)
        self._kept *= 1 - by_group
        return self.total(income)

    def provide(self) -> None:
        """Books the PDD."""
        self.pdd = self._test_lines(self._provisioned)

    def provisional(self) -> Floats:
        """What `provide` would book, by group and scenario."""
        return self._test_lines(None if self._provisioned is None else self._provisioned.copy())

    def _test_lines(self, flags: NDArray[np.bool_] | None) -> Floats:
        """Tests every line of a group, in the scenarios where its worst line is impaired."""
        groups = self.groups
        market, book = self.lines(groups.worst)
        before = False if flags is None else np.logical_or.reduceat(flags, groups.bounds[:-1])
        pdd = steps.pdd(market, book, self._high, rule=self._rule, provisioned=before)
        if flags is not None:
            flags &= (pdd > 0)[groups.group]
        for group in np.flatnonzero(pdd.any(axis=1)).tolist():
            size = groups.bounds[group + 1] - groups.bounds[group]
            if size == 1 and flags is None:
                continue
            at_risk, step = np.flatnonzero(pdd[group]), max(1, _CELLS_PER_TEST // size)
            for first in range(0, len(at_risk), step):
                scenarios = at_risk[first : first + step]
                pdd[group, scenarios] = self._test(group, scenarios, flags)
        return pdd

    def lines(self, lines: Places | slice = slice(None)) -> tuple[Floats, Floats]:
        """MV and BV by line and scenario."""
        group = self.groups.group[lines]
        return self._spell_out(lines, self.market[group], self.book[group], self._kept[group])

    def line_provisions(self) -> Floats:
        """What `provide` found, by line and scenario."""
        flags = False if self._provisioned is None else self._provisioned
        return steps.pdd(
            *self.lines(), self._high[self.groups.group], rule=self._rule, provisioned=flags
        )

    def _spell_out(
        self, lines: Places | slice, market: Floats, book: Floats, kept: Floats
    ) -> tuple[Floats, Floats]:
        share, excess = self.groups.share[lines, None], self.groups.excess[lines, None]
        cost = book * share
        cost += kept * excess
        return market * share, np.abs(cost, out=cost)  # rounding may take a cost of 0 under it

    def _test(self, group: int, scenarios: Places, flags: NDArray[np.bool_] | None) -> Floats:
        at, lines = (group, scenarios), slice(*self.groups.bounds[group : group + 2])
        market, book = self._spell_out(lines, self.market[at], self.book[at], self._kept[at])
        before = False if flags is None else flags[lines, scenarios]
        losses = steps.pdd(market, book, self._high[at], rule=self._rule, provisioned=before)
        if flags is not None:
            flags[lines, scenarios] = losses > 0
        total: Floats = losses.sum(axis=0)
        return total
