"""Holdings set against their prices: what each line is worth, and was worth at its highest."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.currencies import EURO, Rates, in_whole_units, whole_unit
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.stamps import DAY, Days
from pdd_native._base.text import listing, respelled
from pdd_native.impairment._inventory.holdings import Flags, Holdings, line_name
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.rate_history import RateHistory
from pdd_native.impairment._inventory.splits import Events
from pdd_native.impairment._inventory.window import (
    WEEK,
    Indices,
    Seen,
    look_at,
    no_prices,
    refuse_all,
)

_INDEX_NAME = re.compile(
    r"(?i)^[\^.]|ind(?:ex|ice)|idx|msci|stoxx|s&p|nikkei|ftse|nasdaq|benchmark|proxy|"
    r"^(?:cac|sbf|dax|sp|spx|sx5e|sxxp|px1)(?:[ _-]?\d+)?(?:[ _-]?[gnt]r)?$"
)
_FAR_FROM_COST = 10
_LONGEST_MONTH = 31
_NO_HISTORY = PriceHistory(["0001-01-01"], [""], [np.nan])


@dataclass(frozen=True)
class Market:
    """Prices and exchange rates as they stood on `date`.

    Attributes:
        past_rates: The exchange rates of earlier days, if they were given.
        splits: Every split that is known.
        currency: The reporting currency, if it was asked for.
    """

    prices: PriceHistory | None
    date: dt.date
    max_gap: int | None = None
    rates: Rates = field(default_factory=Rates)
    past_rates: RateHistory | None = None
    splits: Events = field(default_factory=dict)
    currency: str = ""

    def __post_init__(self) -> None:
        if self.prices is not None:
            checks.instance("prices", self.prices, PriceHistory)
        if self.max_gap is not None:
            object.__setattr__(self, "max_gap", checks.whole("max_gap", self.max_gap, 0, 3660))

    @property
    def history(self) -> PriceHistory:
        return self.prices or _NO_HISTORY

    def rates_on(self, day: dt.date | None) -> Rates:
        if day == self.date:
            return self.rates
        return Rates() if day is None or self.past_rates is None else self.past_rates.on(day)


@dataclass(frozen=True)
class Observed:
    """By line, in each line's own currency, with NaN for what cannot be known.

    Attributes:
        share: The line's name in the history.
        column: Its column there; -1 if it has none, or is appraised.
        units: What turns the history's prices into the line's value.
        own: Whether the history is the line's own rather than a stand-in's.
        from_prices: Whether the value is the quantity at the history's price.
        no_value, no_window: Why a line has no value, or no window, by position.
        seen, place: The shares' windows, and each line's position among them.
        exchange: Days by lines, or 1: the day's exchange rate over the closing's, for the lines
            whose amounts are in another currency than their prices. `high_price` allows for it.
        lacks_rates: Those of such lines for which some day's rate is not known.
    """

    share: tuple[str, ...]
    column: Indices
    currency: tuple[str, ...]
    price: Floats
    price_date: Days
    high_price: Floats
    units: Floats
    value: Floats
    high_value: Floats
    own: Flags
    from_prices: Flags
    appraised: Flags
    no_value: dict[int, str]
    no_window: dict[int, str]
    seen: Seen
    place: Indices
    exchange: Floats | float
    lacks_rates: Flags

    def price_of(self, value: Floats) -> Floats:
        """The price at which each line has a given value; NaN if none of it is held."""
        return value / np.where(self.units > 0, self.units, np.nan)

    def require(self, needs_window: Flags | bool = False) -> None:
        """Refuse, all at once, the lines that have no value or lack a window that they need."""
        needed = np.broadcast_to(needs_window, len(self.value))
        faults = {line: text for line, text in self.no_window.items() if needed[line]}
        refuse_all([text for _, text in sorted((faults | self.no_value).items())])


def observe(holdings: Holdings, market: Market, eve: dt.date) -> Observed:
    """Over the days after `eve`. Nothing is refused until `require` is called."""
    history = market.history
    share = _names_in_history(holdings, history)
    column_of = {name: column for column, name in enumerate(history.ids)}
    column = np.array([column_of.get(name, -1) for name in share], dtype=np.intp)
    valued = ~np.isnan(holdings.market_value)
    appraised = holdings.appraised | (holdings._origin.unlisted & (column < 0) & valued)
    column[appraised] = -1
    columns, place = np.unique(np.maximum(column, 0), return_inverse=True)
    seen = look_at(history, columns, market.date, eve, market.max_gap)
    price = np.where(column < 0, np.nan, seen.price[place])
    price_date = np.where(column < 0, np.datetime64("NaT", "D"), seen.date[place])

    own = np.array(holdings.underlying, dtype=object) == np.array(holdings.ids, dtype=object)
    outdated = _outdated(holdings, market, price_date) & valued & ~appraised
    from_prices = ~valued | (outdated & own)
    currency, quoted_in = _currencies(holdings, history, column, price, own | ~valued)
    held = holdings.quantity * market.rates.factors(quoted_in, currency)
    value = np.where(from_prices, held * price, np.where(outdated, np.nan, holdings.market_value))
    # A stand-in such as an index gives the shape of a line's path, but not its level.
    units = np.where(~np.isnan(held) & (own | from_prices), held, value / price)
    stated = (history.currency[at] if at >= 0 else "" for at in column.tolist())
    priced_in = [code or default for code, default in zip(stated, quoted_in, strict=True)]
    follows_price = (own | from_prices) & (column >= 0)
    exchange, lacks_rates = _exchange(market, seen.days, priced_in, currency, follows_price)
    high = seen.high[place]
    if isinstance(exchange, np.ndarray):
        high = np.fmax.reduce(seen.closes[:, place] * exchange, axis=0, initial=np.nan)
    high_price = np.where(np.isnan(price), np.nan, high)

    no_value, no_window = {}, {}
    flawed = np.isin(place, [*seen.no_price, *seen.no_window]) | (column < 0) | np.isnan(value)
    for line in np.flatnonzero(flawed & ~appraised).tolist():
        at, name = int(place[line]), line_name(holdings, line)
        fault = no_prices(share[line], market.prices) if column[line] < 0 else ""
        fault = fault or seen.no_price.get(at, "")
        no_window[line] = ("" if own[line] else f"line {name}: ") + (
            fault or seen.no_window.get(at, "")
        )
        if not np.isnan(value[line]):
            continue
        if outdated[line] and (fault or not own[line] or np.isnan(holdings.quantity[line])):
            no_value[line] = (
                f"the value of {name} is dated {holdings.value_date[line]}, not {market.date}: "
                "give that day's market_value, or a quantity and the line's own prices"
            ) + (f"; {fault}" if fault and market.prices else "")
        elif market.prices is None:
            no_value[line] = f"{name} has no market_value: give one, or a price history (--prices)"
        elif fault:
            no_value[line] = no_window[line]
        else:
            no_value[line] = (
                f"{name} is in {currency[line]} and its prices in {quoted_in[line]}: "
                + market.rates.lacking([currency[line], quoted_in[line]])
            )
    no_value |= _stand_ins(holdings, value, from_prices & ~own)
    no_value |= _converted_already(holdings, market, held * price, own & ~from_prices)
    if (repriced := outdated & ~np.isnan(value)).any():
        note(
            "values_repriced",
            f"values dated {holdings.value_date[repriced][0]} are replaced by the quantity at the "
            f"price of {market.date}",
            lines=names_of(holdings, repriced),
        )
    return Observed(
        share=share,
        column=column,
        currency=currency,
        price=price,
        price_date=price_date,
        high_price=high_price,
        units=units,
        value=value,
        high_value=np.fmax(units * high_price, value),
        own=own,
        from_prices=from_prices,
        appraised=appraised,
        no_value=no_value,
        no_window=no_window,
        seen=seen,
        place=place,
        exchange=exchange,
        lacks_rates=lacks_rates,
    )


def _exchange(
    market: Market, days: Days, priced_in: Sequence[str], currency: Sequence[str], lines: Flags
) -> tuple[Floats | float, Flags]:
    by_pair: dict[tuple[str, str], list[int]] = {}
    for line, (source, target) in enumerate(zip(priced_in, currency, strict=True)):
        if source and target and whole_unit(source) != whole_unit(target) and lines[line]:
            by_pair.setdefault((source, target), []).append(line)
    lacks_rates = np.zeros(len(lines), dtype=bool)
    if not by_pair:
        return 1.0, lacks_rates
    exchange = np.ones((len(days), len(lines)))
    for pair, alike in by_pair.items():
        past = market.past_rates
        daily = np.full(len(days), np.nan) if past is None else past.factors(*pair, days)
        moves = daily / market.rates.factor(*pair)
        exchange[:, alike] = np.nan_to_num(moves, nan=1.0)[:, None]
        lacks_rates[alike] = np.isnan(moves).any()
    return exchange, lacks_rates


def fill_in(
    holdings: Holdings, market: Market, history: float | None, seen: Observed | None = None
) -> Holdings:
    """The holdings with the market's values, and with volatilities where they have none."""
    seen = seen or observe(holdings, market, market.date)
    seen.require()
    volatility = holdings.volatility.copy()
    if (lines := np.isnan(volatility)).any():
        known = set(market.history.ids)
        refuse_all(
            [
                f"{line_name(holdings, line)} has no volatility, and no prices to estimate one "
                "from: "
                "give it a volatility, or --prices with its own history or that of an underlying"
                for line in np.flatnonzero(lines).tolist()
                if seen.share[line] not in known
            ]
        )
        from pdd_native.impairment._estimation.estimators import estimate_volatility

        shares, place = np.unique(np.array(seen.share)[lines], return_inverse=True)
        found = estimate_volatility(market.history, shares, date=market.date, history=history)
        volatility[lines] = found[place]
    return holdings.replace(
        market_value=seen.value,
        volatility=volatility,
        currency=seen.currency,
        appraised=seen.appraised,
        value_date=np.where(seen.from_prices, seen.price_date, holdings.value_date),
    )


def names_of(holdings: Holdings, lines: Flags) -> list[str]:
    return list(dict.fromkeys(holdings.ids[line] for line in np.flatnonzero(lines)))


def _names_in_history(holdings: Holdings, history: PriceHistory) -> tuple[str, ...]:
    """A line that the history does not know is looked for by spelling, then by its other names."""
    known, shares = set(history.ids), list(holdings.underlying)
    sources: dict[str, Sequence[str]] = {"spelled almost alike": holdings.underlying}
    sources |= {f"by the column {header!r}": n for header, n in holdings._origin.other_ids.items()}
    for how, names in sources.items():
        lines = [line for line, share in enumerate(shares) if share not in known]
        spelled = respelled([names[line] for line in lines], history.ids)
        matched = []
        for line in lines:
            name = spelled.get(names[line], names[line])
            may_differ = names is holdings.underlying or shares[line] == holdings.ids[line]
            if name and name in known and may_differ:
                matched.append(f"{shares[line]} = {name}")
                shares[line] = name
        if matched:
            note(
                "prices_matched",
                f"found in the prices, {how}: {listing(list(dict.fromkeys(matched)))}",
            )
    return tuple(shares)


def _outdated(holdings: Holdings, market: Market, price_date: Days) -> Flags:
    """Values of another day than the closing, unless there has been no price since."""
    age = np.datetime64(market.date) - holdings.value_date
    allowed = (WEEK if market.max_gap is None else market.max_gap) * DAY
    newer = np.where(
        np.isnat(price_date), age > _LONGEST_MONTH * DAY, price_date > holdings.value_date + 4 * DAY
    )
    outdated: Flags = ((age > allowed) & newer) | (-age > allowed)
    return outdated


def _currencies(
    holdings: Holdings, history: PriceHistory, column: Indices, price: Floats, counted: Flags
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The currency of each line's amounts, and that of its prices."""
    currency = list(holdings.currency)
    quoted_in = list(holdings._origin.price_currency or currency)
    stated = np.array([bool(code) for code in history.currency])[column] & (column >= 0)
    guessed: dict[str, list[str]] = {}
    for line in np.flatnonzero(stated & counted & ~np.isnan(holdings.quantity)).tolist():
        quoted_in[line] = code = history.currency[column[line]]
        if currency[line]:
            continue
        currency[line] = whole_unit(code)
        if code != whole_unit(code):
            # Holdings with no unit are in pounds or in pence, and those are a hundredfold apart.
            if holdings.quantity[line] * price[line] < 10 * holdings.book_value[line]:
                currency[line] = code
            how = f"prices are in {code}, and amounts with no unit are read as {currency[line]}"
            guessed.setdefault(how, []).append(holdings.ids[line])
    for how, lines in guessed.items():
        note("price_currency_assumed", f"{how} (a currency column says otherwise)", lines=lines)
    return tuple(currency), tuple(quoted_in)


def _stand_ins(holdings: Holdings, value: Floats, lines: Flags) -> dict[int, str]:
    """An underlying is a line's own ticker or a stand-in, and only the first gives its price."""
    cost = holdings.book_value
    far = (
        (cost > 0)
        & (value > 0)
        & (np.maximum(value, cost) > _FAR_FROM_COST * np.minimum(value, cost))
    )
    faults = {
        line: f"{line_name(holdings, line)} follows {holdings.underlying[line]!r}, which looks "
        "like a stand-in and not its own price: give the line a price or a market_value"
        for line in np.flatnonzero(lines).tolist()
        if far[line] or _INDEX_NAME.search(holdings.underlying[line])
    }
    if lines.any() and not faults:
        note(
            "priced_on_underlying",
            "valued at the price of their underlying (a line on a stand-in such as an index needs "
            "its own price or market_value)",
            lines=names_of(holdings, lines),
        )
    return faults


def _converted_already(
    holdings: Holdings, market: Market, at_market: Floats, lines: Flags
) -> dict[int, str]:
    if not holdings._origin.may_be_converted:
        return {}
    home = market.currency or EURO
    to_home = market.rates.factors(holdings.currency, home)
    to_home /= [in_whole_units(code) for code in holdings.currency]
    value = holdings.market_value
    fits_home = np.abs(value - at_market * to_home) < 0.005 * value
    return {
        line: f"the value of {line_name(holdings, line)} is its quantity at the market price in "
        f"{home}, not in {holdings.currency[line]}: give --amounts-in {home}, or --amounts-in local"
        for line in np.flatnonzero(lines & fits_home & (np.abs(to_home - 1) > 0.015)).tolist()
    }


def reporting_currency(seen: Observed, market: Market) -> str:
    """The one asked for; else, with no rates, the lines' only one, which may be ""; else EUR."""
    codes = set(seen.currency)
    if market.currency or market.rates.source:
        return market.currency or EURO
    alike = codes if len(codes) == 1 else set(map(whole_unit, codes))
    return alike.pop() if len(alike) == 1 else EURO


def to_reporting(seen: Observed, market: Market) -> tuple[str, Floats]:
    """The currency of the totals, and what turns each line's amounts into it."""
    target = reporting_currency(seen, market)
    if "" in seen.currency and set(seen.currency) - {"", target}:
        note("currency_assumed", f"lines with no currency are taken as in {target}")
    factors = market.rates.factors(seen.currency, target)
    if np.isnan(factors).any():
        raise InputError(
            f"the lines are not all in {target}: {market.rates.lacking([*seen.currency, target])}. "
            f"If their amounts are in {target} already, give --amounts-in {target}"
        )
    return target, factors
