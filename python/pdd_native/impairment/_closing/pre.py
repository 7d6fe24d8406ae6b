"""The provision pour risque d'exigibilité: a third a year of the net loss on all the lines.

The source is the Code des assurances, R343-5, R343-6 and A343-1-3.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.audience import setting_in
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Columns
from pdd_native._base.stamps import DAY
from pdd_native._base.text import listing, spelling
from pdd_native.impairment._closing.valued_lines import Market, Observed, names_of
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._movements.previous import Previous

POOLED = "pooled"
_ALL = "all"
_DAYS_AVERAGED = 30
_YEARS_TO_BUILD = 3
_LONGEST_DURATION = 8
Amounts = float | Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class PreSettings:
    """The arguments of `assess` whose names start with `pre_`."""

    pooled: str | Sequence[str] = ()
    opening: Amounts | None = None
    duration: int | None = None
    deferred: Amounts | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pooled", checks.labels("pre_pooled", self.pooled))
        if self.duration is not None:
            checks.whole(setting_in("--pre-duration") or "", self.duration, 1, _LONGEST_DURATION)
        elif self.deferred is not None:
            raise InputError("--pre-deferred needs --pre-duration")


def mean_values(holdings: Holdings, market: Market, seen: Observed) -> Floats:
    """In each line's own currency: at its mean price over the 30 days before the closing."""
    history, closing = market.history, np.datetime64(market.date)
    days = (history.dates >= closing - _DAYS_AVERAGED * DAY) & (history.dates < closing)
    closes = history.close[days][:, seen.column]
    is_listed = (seen.own | seen.from_prices) & ~np.isnan(seen.price)
    counts = (closes > 0).sum(axis=0) * is_listed
    mean = np.where(closes > 0, closes, 0).sum(axis=0) / np.maximum(counts, 1)
    for code, text, lines in (
        ("pre_own_value", "for the PRE, taken at their own value for lack of prices", ~is_listed),
        (
            "pre_last_price",
            "for the PRE, taken at their last price, as they have none in the 30 days before",
            is_listed & (counts == 0),
        ),
    ):
        if lines.any():
            note(code, text, lines=names_of(holdings, lines))
    return np.where(counts > 0, seen.units * mean, seen.value)


def provision_for(net_loss: Floats, opening: Floats) -> Floats:
    return np.minimum(opening + net_loss / _YEARS_TO_BUILD, net_loss)


def deferred_for(net_loss: Floats, change: Floats, opening: Floats, duration: int) -> Floats:
    return np.clip(opening + change - net_loss / duration, 0, net_loss)


def pre_table(
    cantons: Sequence[str],
    net_cost: Floats,
    mean_value: Floats,
    settings: PreSettings,
    previous: Previous | None,
    market: Market,
    currency: str,
) -> Columns:
    """A row for each canton or pool. Its opening is that of the last year end."""
    last = _last_year_end(previous, market, currency) if settings.opening is None else {}
    last_deferred = _last_year_end(previous, market, currency, "deferred")
    groups = _Groups(cantons, settings.pooled, [*last, *last_deferred])
    if settings.opening is not None:
        opening = groups.given("--pre-opening", settings.opening)
    else:
        opening = groups.carried(last)
        _note_opening(previous, market.date, bool(last))
    cost, value = groups.sums(cantons, net_cost), groups.sums(cantons, mean_value)
    net_loss = np.maximum(cost - value, 0)
    closing = provision_for(net_loss, opening)
    table: dict[str, Any] = {
        "canton": groups.names,
        "net_loss": net_loss,
        "opening": opening,
        "charge": np.maximum(closing - opening, 0),
        "reversal": np.maximum(opening - closing, 0),
        "closing": closing,
        "net_book_value": cost,
        "mean_value": value,
    }
    if settings.deferred is not None:
        before = groups.given("--pre-deferred", settings.deferred)
    else:
        before = groups.carried(last_deferred)
    if settings.duration is None and not before.any():
        return table
    deferred = np.zeros_like(before)
    if settings.duration is None:
        text = "WARNING: without --pre-duration, the charge deferred so far is all taken this year"
        note("pre_deferral_ended", text, amounts=before.sum())
    else:
        deferred = deferred_for(net_loss, closing - opening, before, settings.duration)
    expense = (closing - opening) - (deferred - before)
    return table | {"opening_deferred": before, "deferred": deferred, "expense": expense}


def _is_year_end(day: dt.date) -> bool:
    return day.month == 12 and day.day > 24


def _last_year_end(
    previous: Previous | None, market: Market, currency: str, column: str = "closing"
) -> dict[str, float]:
    """An interim closing hands on the figures that it opened with."""
    if previous is None or previous.date is None or not previous.pre:
        return {}
    if not _is_year_end(previous.date) and previous.date.year == market.date.year:
        column = {"closing": "opening", "deferred": "opening_deferred"}[column]
    factor = market.rates_on(previous.date).factor(previous.currency[0], currency)
    if np.isnan(factor):
        raise InputError(f"the PRE of {previous.name} is not in {currency}: give --pre-opening")
    return {row["canton"]: row[column] * factor for row in previous.pre if column in row}


def _note_opening(previous: Previous | None, date: dt.date, is_known: bool) -> None:
    if not is_known:
        note(
            "pre_opening_assumed",
            "the PRE of the last year end is taken as 0: give --pre-opening, or as --previous a "
            "closing that has one",
            source="" if previous is None else previous.name,
            review=previous is not None,
        )
    elif previous and (then := previous.date) and date.year - then.year != _is_year_end(then):
        note(
            "pre_year_end_missed",
            f"the PRE opens with that of {then}, which is not the last year end: give "
            "--pre-opening",
            source=previous.name,
            review=True,
        )


class _Groups:
    """The cantons that have a PRE of their own, and the pool of the others."""

    def __init__(self, held: Sequence[str], pooled: Sequence[str], earlier: list[str]) -> None:
        cantons = {spelling(name): name for name in dict.fromkeys(held)}
        asked = {spelling(name) for name in pooled}
        gone = {spelling(x): x for x in earlier if spelling(x) not in (*cantons, POOLED, "")}
        self._is_one = asked == {_ALL} or not any(cantons)
        if not self._is_one and (unknown := asked - cantons.keys() - gone.keys()):
            raise InputError(
                f"--pre-pooled: the holdings have no canton {listing(sorted(unknown))}"
            )
        self._pool = POOLED if any(cantons) else ""
        self._group = {
            x: self._pool if self._is_one or x in asked or not x else name
            for x, name in (cantons | gone).items()
        }
        self.names = list(dict.fromkeys(self._group.values()))
        if len(self.names) > 1 and not asked:
            note(
                "pre_by_canton",
                "each canton is taken as ring-fenced, with a PRE of its own; --pre-pooled names "
                "those that are not",
            )

    def _place(self, canton: str) -> int | None:
        is_pool = spelling(canton) in (POOLED, "")
        name = self._group.get(spelling(canton), self._pool if is_pool else None)
        return self.names.index(name) if name in self.names else None

    def sums(self, cantons: Sequence[str], amounts: Floats) -> Floats:
        places = {canton: self._place(canton) or 0 for canton in set(cantons)}
        return np.bincount([places[x] for x in cantons], amounts, len(self.names)).astype(float)

    def carried(self, amounts: Mapping[str, float]) -> Floats:
        if len(self.names) > 1 and any(x and self._place(n) is None for n, x in amounts.items()):
            raise InputError(
                "the last closing pooled cantons that now have a PRE each: give the same "
                "--pre-pooled, or each canton's --pre-opening"
            )
        return self.sums(list(amounts), np.array(list(amounts.values()))) if amounts else self._none

    def given(self, option: str, amounts: Amounts) -> Floats:
        name = setting_in(option) or option
        if not isinstance(amounts, Mapping):
            amount = checks.number(name, amounts, "non-negative")
            if amount and len(self.names) > 1:
                raise InputError(f"{name} needs an amount for each of {listing(self.names)}")
            return self._none + amount
        for canton in (x for x in amounts if self._place(str(x)) is None):
            raise InputError(f"{name}: {canton!r} is not among {listing(self.names)}")
        return self.carried(
            {str(x): checks.number(name, amount, "non-negative") for x, amount in amounts.items()}
        )

    @property
    def _none(self) -> Floats:
        return np.zeros(len(self.names))
