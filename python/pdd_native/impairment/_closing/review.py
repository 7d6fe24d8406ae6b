"""Lines whose verdict rests on doubtful data.

Each check books the line again on another reading of its data. The amount at stake is how far
the provision would move, and most checks stay quiet if it would not.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.log import note
from pdd_native._base.stamps import DAY
from pdd_native.impairment._closing.valued_lines import Market, Observed, names_of
from pdd_native.impairment._closing.verdict import Terms
from pdd_native.impairment._inventory.holdings import Flags, Holdings
from pdd_native.impairment._inventory.price_history import has_adjusted
from pdd_native.impairment._inventory.rule import LOWEST_USUAL_LEVEL
from pdd_native.impairment._inventory.window import spacing

_FEW_CLOSES = 2
# A jump is over both of these: a fixed size, and a multiple of the share's ordinary move.
_SMALLEST_JUMP = np.log(1.08)
_ORDINARY_MOVES = 6
_ALWAYS_A_JUMP = np.log(1.45)
_JUMP_THAT_MATTERS_ALONE = np.log(1.2)
_SMALLEST_RATIO_STEP = np.log(1.045)
_OUT_OF_SCALE = 20
_SMALLEST_GAP, _GAP_THAT_MATTERS_ALONE = 0.005, 0.05
_FROZEN_DAYS = 14
_LARGE_EXCHANGE_MOVE = 1.15
_OLDEST_APPRAISAL_DAYS = 366

_Finding = tuple[int, float, str]


@dataclass(frozen=True)
class _Case:
    """`closes` are each line's prices in the window, NaN where it has none.

    They are as quoted: `exchange` puts those in another currency at the closing's rate.
    """

    holdings: Holdings
    market: Market
    seen: Observed
    terms: Terms
    booked: Floats
    closes: Floats

    def stake(self, value: Floats, high: Floats) -> Floats:
        """How far other values would move each provision; 0 where they are NaN."""
        other = self.terms.book(value, np.fmax(high, value))
        moved = np.where(np.isnan(value) | np.isnan(high), 0, np.abs(other - self.booked))
        return np.where(moved > 1e-9 * self.terms.cost, moved, 0.0)

    def high_of(self, closes: Floats) -> Floats:
        highs: Floats = self.seen.units * np.fmax.reduce(
            closes * self.seen.exchange, axis=0, initial=np.nan
        )
        return highs

    def block(self, table: Floats) -> Floats:
        """The window's rows of a table laid out like the history, by line."""
        rows = np.searchsorted(self.market.history.dates, self.seen.seen.days)
        return np.where(np.isnan(self.closes), np.nan, table[rows][:, self.seen.column])


def review(
    holdings: Holdings,
    market: Market,
    seen: Observed,
    terms: Terms,
    to_reporting: Floats,
    *,
    window_matters: bool = True,
) -> None:
    """Note each doubt for review, with the amount by which it would move the provision."""
    closes = seen.seen.closes[:, seen.place]
    closes[(closes <= 0) | np.isnan(seen.price)] = np.nan
    case = _Case(holdings, market, seen, terms, terms.book(seen.value, seen.high_value), closes)
    for check in (*_WINDOW_CHECKS * window_matters, *_VALUE_CHECKS):
        for line, stake, reason in check(case):
            note(
                check.__name__.lstrip("_"),
                reason,
                lines=[holdings.ids[line]],
                cantons=[holdings.canton[line]],
                amounts=stake * to_reporting[line],
                review=True,
            )


def _each(lines: Flags) -> list[int]:
    return list(np.flatnonzero(lines).tolist())


def _few_closes(case: _Case) -> Iterator[_Finding]:
    seen, terms = case.seen, case.terms
    above = case.closes * seen.exchange > seen.price_of(terms.barrier * terms.cost)
    count = above.sum(axis=0)
    stake = case.stake(seen.value, seen.value)
    for line in _each((count > 0) & (count <= _FEW_CLOSES) & (stake > 0)):
        rows = np.flatnonzero(above[:, line])
        closes = " and ".join(f"{case.closes[r, line]:.6g} on {seen.seen.days[r]}" for r in rows)
        how_many = "one close" if len(rows) == 1 else "two closes"
        yield line, stake[line], f"cleared by {how_many} alone: {closes}"


def _steps(values: Floats) -> Floats:
    """The log change into each row from the last known value; 0 where there is none."""
    rows = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
    logs = np.log(np.take_along_axis(values, np.maximum.accumulate(rows, axis=0), axis=0))
    return np.nan_to_num(np.diff(logs, axis=0, prepend=logs[:1]))


def _without_steps(case: _Case, steps: Floats) -> tuple[Floats, Floats]:
    """The stakes if the earlier prices are on another basis, and if the later ones are."""
    total = steps.sum(axis=0)
    high = case.high_of(case.closes * np.exp(total - np.cumsum(steps, axis=0)))
    value, back = case.seen.value, np.exp(-total)
    later = case.stake(np.where(case.seen.from_prices, value * back, np.nan), high * back)
    return case.stake(value, high), later


def _jumps(case: _Case) -> Floats:
    moves = _steps(case.closes)
    sizes = np.abs(moves)
    others = np.maximum((~np.isnan(case.closes)).sum(axis=0) - 2, 1)
    ordinary = 1.25 * (sizes.sum(axis=0) - sizes.max(axis=0, initial=0)) / others
    least = np.clip(_ORDINARY_MOVES * ordinary, _SMALLEST_JUMP, _ALWAYS_A_JUMP)
    jumps = np.where(sizes > least, moves, 0.0)
    # A price that comes straight back is a spike, which `_few_closes` looks for.
    undone = (jumps[1:] != 0) & (np.abs(jumps[1:] + jumps[:-1]) < np.abs(jumps[1:]) / 4)
    jumps[1:][undone] = jumps[:-1][undone] = 0
    return jumps


def _jump(case: _Case) -> Iterator[_Finding]:
    jumps = _jumps(case)
    largest = np.abs(jumps).max(axis=0, initial=0)
    if not largest.any():
        return
    earlier, later = _without_steps(case, jumps)
    # An ordinary fall moves the amount of any impaired line: only a large one casts doubt on it.
    undone = case.terms.book(case.seen.value * np.exp(-jumps.sum(axis=0)), case.seen.value)
    keeps_verdict = (case.booked > 0) & (undone > 0)
    stake = np.maximum(earlier, later * ~(keeps_verdict & (largest < _JUMP_THAT_MATTERS_ALONE)))
    for line in _each((largest > 0) & (stake > 0)):
        row = int(np.abs(jumps[:, line]).argmax())
        yield (
            line,
            stake[line],
            f"the price jumps by {np.expm1(jumps[row, line]):+.0%} on {case.seen.seen.days[row]}; "
            "if that is a split or a spin-off, give --splits and check the quantity",
        )


def _ratio_step(case: _Case) -> Iterator[_Finding]:
    history = case.market.history
    if not has_adjusted(history):
        return
    ratio = case.closes / np.where((adjusted := case.block(history.adjusted)) > 0, adjusted, np.nan)
    steps = _steps(ratio)
    steps[(np.abs(steps) < _SMALLEST_RATIO_STEP) | (_jumps(case) != 0)] = 0
    stake, _ = _without_steps(case, steps)
    for line in _each(steps.any(axis=0) & (stake > 0)):
        row = int(np.abs(steps[:, line]).argmax())
        yield (
            line,
            stake[line],
            f"the traded close moves by {np.expm1(steps[row, line]):+.0%} against the adjusted one "
            f"on {case.seen.seen.days[row]}; if that is a split or a bonus issue, give --splits",
        )


def _split_unsure(case: _Case) -> Iterator[_Finding]:
    seen, bases = case.seen, case.market.history._other_bases
    lines = [line for line, share in enumerate(seen.share) if share in bases]
    if not lines:
        return
    lowest, highest = case.closes.copy(), case.closes.copy()
    for line in lines:
        for day, factors in bases[seen.share[line]]:
            before = seen.seen.days < np.datetime64(day)
            lowest[before, line] *= min(1, *factors)
            highest[before, line] *= max(1, *factors)
    stake = np.maximum(*(case.stake(seen.value, case.high_of(x)) for x in (lowest, highest)))
    for line in (line for line in lines if stake[line] > 0):
        yield (
            line,
            stake[line],
            f"the prices may or may not allow for the split of {bases[seen.share[line]][-1].date} "
            "already: say which in a column in_prices of --splits",
        )


def _rates_missing(case: _Case) -> Iterator[_Finding]:
    seen = case.seen
    highs = (seen.high_value / _LARGE_EXCHANGE_MOVE, seen.high_value * _LARGE_EXCHANGE_MOVE)
    if not seen.lacks_rates.any():
        return
    stake = np.maximum(*(case.stake(seen.value, high) for high in highs))
    for line in _each(seen.lacks_rates & (stake > 0)):
        yield (
            line,
            stake[line],
            "the cost is in another currency than the prices, so each day's value needs that "
            "day's rate: give --fx a history that covers the window",
        )


def _dividend_adjusted(case: _Case) -> Iterator[_Finding]:
    history, seen = case.market.history, case.seen
    lines = [line for line in _each(case.booked > 0) if seen.share[line] in history._dividends]
    rows = np.searchsorted(history.dates, seen.seen.days)
    value, high = np.full((2, len(case.booked)), np.nan)
    for line in lines:
        if (dividends := history._dividends[seen.share[line]]) is None or not len(rows):
            value[line] = high[line] = case.terms.cost[line]
            continue
        traded = _with_dividends(history.close[:, seen.column[line]], dividends)[rows]
        last = traded[~np.isnan(traded)][-1:].sum()
        scale = seen.units[line] if seen.own[line] else seen.value[line] / last
        value[line] = scale * last if seen.from_prices[line] else seen.value[line]
        high[line] = scale * np.nanmax(traded)
    stake = case.stake(value, high)
    for line in _each(stake > 0):
        yield (
            line,
            stake[line],
            "the close may have dividends taken out, which lowers it: use traded prices (in "
            "yfinance, auto_adjust=False)",
        )


def _with_dividends(adjusted: Floats, dividends: Floats) -> Floats:
    """The traded prices from which dividend-adjusted ones would have come."""
    traded = adjusted.copy()
    for row in np.flatnonzero(dividends > 0)[::-1]:
        eve = traded[:row][traded[:row] > 0]
        if eve.size:
            traded[:row] *= 1 + dividends[row] / eve[-1]
    return traded


def _out_of_scale(case: _Case) -> Iterator[_Finding]:
    value, cost = case.seen.value, case.terms.cost
    ratio = np.divide(value, cost, out=np.ones(len(cost)), where=(cost > 0) & (value > 0))
    far = np.abs(np.log(ratio)) > np.log(_OUT_OF_SCALE)
    # Pence for pounds, thousands for units: the nearest such slip.
    slip = 10.0 ** (np.sign(np.log(ratio)) * np.maximum(np.rint(np.abs(np.log10(ratio))), 2))
    stake = case.stake(value / slip, case.seen.high_value / slip)
    for line in _each(far):
        yield (
            line,
            stake[line],
            f"the value is {ratio[line]:.3g} times the cost: check the units (pence, thousands, a "
            "total for a unit price) and any split",
        )


def _value_disagrees(case: _Case) -> Iterator[_Finding]:
    seen = case.seen
    at_market = seen.units * seen.price
    gap = np.abs(at_market - seen.value)
    apart = gap > _SMALLEST_GAP * seen.value
    if not apart.any():
        return
    note(
        "value_differs_from_prices",
        "the holdings' own values are used, but differ from the price history by over 0.5%",
        lines=names_of(case.holdings, apart),
    )
    high = case.high_of(case.closes)
    shape = np.where(np.isnan(high), 1, high / np.where(at_market > 0, at_market, np.nan))
    stake = np.maximum(
        case.stake(at_market, at_market * shape), case.stake(seen.value, seen.value * shape)
    )
    for line in _each(apart & ((stake > 0) | (gap > _GAP_THAT_MATTERS_ALONE * seen.value))):
        yield (
            line,
            stake[line],
            f"the value given, {seen.value[line]:,.2f}, disagrees with the quantity at the price "
            "of "
            f"{seen.price_date[line]}, {at_market[line]:,.2f}",
        )


def _frozen(case: _Case) -> Iterator[_Finding]:
    seen, history = case.seen, case.market.history
    if len(case.closes) < 3:
        return
    known = ~np.isnan(case.closes)
    elapsed = ((seen.seen.days - seen.seen.days[0]) // DAY)[:, None]
    moved = (_steps(case.closes) != 0) | (known & (np.cumsum(known, axis=0) == 1))
    still = np.where(known, elapsed - np.maximum.accumulate(np.where(moved, elapsed, 0), axis=0), 0)
    at_end = still[len(known) - 1 - known[::-1].argmax(axis=0), np.arange(known.shape[1])]
    # Earlier in the window, a frozen price can only hide a close that would clear the line.
    days = np.where(case.booked > 0, still.max(axis=0), at_end)
    stake = np.maximum(case.booked, case.terms.cost - seen.value)
    for line in _each((days > _FROZEN_DAYS) & ((stake > 0) | seen.from_prices)):
        closes = history.close[history.dates <= seen.price_date[line], seen.column[line]]
        rows = np.flatnonzero(~np.isnan(closes))
        changes = history.dates[rows[1:][np.diff(closes[rows]) != 0]]
        # A monthly fund whose price is repeated every day is not frozen.
        rhythm = max(spacing(changes) if len(changes) > 5 else 1, spacing(history.dates[rows]))
        if days[line] > 1.5 * rhythm:
            row = int(np.flatnonzero(still[:, line] == days[line])[-1])
            yield (
                line,
                stake[line],
                f"the price is frozen at {case.closes[row, line]:.6g} for {days[line]} days or "
                f"more, up to {seen.seen.days[row]}",
            )


def _later_split(case: _Case) -> Iterator[_Finding]:
    seen, splits = case.seen, case.market.history._splits
    if not splits:
        return
    later = [[s for s in splits.get(share, ()) if s[0] > case.market.date] for share in seen.share]
    ratio = np.array([np.prod([split[1] for split in events]) for events in later])
    value = np.where(seen.from_prices, seen.value * ratio, seen.value)
    stake = case.stake(value, np.where(seen.own, case.high_of(case.closes) * ratio, np.nan))
    for line in _each((ratio != 1) & (stake > 0)):
        yield (
            line,
            stake[line],
            f"the prices already allow for the split of {later[line][0][0]}, after this date: the "
            "quantity must be in the new shares too",
        )


def _old_appraisal(case: _Case) -> Iterator[_Finding]:
    dated = case.holdings.value_date
    age = np.datetime64(case.market.date) - dated
    stake = np.maximum(case.booked, case.terms.cost - case.seen.value)
    for line in _each(case.seen.appraised & (age > _OLDEST_APPRAISAL_DAYS * DAY)):
        yield line, stake[line], f"the appraisal is over a year old ({dated[line]})"


def _level_as_a_fall(case: _Case) -> Iterator[_Finding]:
    levels = {name: getattr(case.terms, name) for name in ("threshold", "barrier")}
    meant = {name: np.where(x < LOWEST_USUAL_LEVEL, 1 - x, x) for name, x in levels.items()}
    lowest = np.minimum(*levels.values())
    if (lowest >= LOWEST_USUAL_LEVEL).all():
        return
    other = dataclasses.replace(case, terms=dataclasses.replace(case.terms, **meant))
    stake = other.stake(case.seen.value, case.seen.high_value)
    for line in _each(stake > 0):
        level = lowest[line]
        yield (
            line,
            stake[line],
            f"a level of {level:g} asks for a fall of {1 - level:.0%}; for one of {level:.0%}, "
            f"give {1 - level:g}",
        )


_WINDOW_CHECKS = (
    *(_few_closes, _jump, _ratio_step, _split_unsure, _rates_missing, _dividend_adjusted),
    _level_as_a_fall,
)
_VALUE_CHECKS = (_out_of_scale, _value_disagrees, _frozen, _later_split, _old_appraisal)
