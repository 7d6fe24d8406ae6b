"""The lines of a portfolio of shares, funds or property."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdd_native import _checks
from pdd_native._checks import DateLike, Floats
from pdd_native._errors import InputError
from pdd_native._labels import by_label
from pdd_native._result import Columns, Frozen, checksum
from pdd_native.impairment import _lines
from pdd_native.impairment._estimation import estimate_volatility
from pdd_native.impairment._prices import PriceHistory
from pdd_native.impairment._window import Quotes, each_or_all_faults

MAX_LINES = 100_000
_Check = Callable[[str, ArrayLike, Sequence[str] | None], Floats]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Holdings(Frozen):
    """Lines held at cost. Each argument is one value for all lines, or one a line.

    `market_value` and `volatility` may be None, or NaN for some lines, and left to `priced`;
    a line without a market value needs a `quantity`. `drift` is a real-world expected return,
    used in place of the rate. Lines with the same `underlying` (by default the id) move
    together and look up the same prices. `provision` stood at the last closing. `window_high` is
    the highest value seen so far in the first closing's window, or lines by closings if several
    windows are open; NaN says that the line has had no price in that window yet, so that today's
    value does not count as seen. `threshold`, `barrier`, `recovery` and `observations` replace
    the rule's own for the lines where they are not NaN.
    """

    market_value: Floats
    book_value: Floats
    volatility: Floats
    ids: tuple[str, ...]
    quantity: Floats
    dividend_yield: Floats
    drift: Floats
    underlying: tuple[str, ...]
    provision: Floats | None
    window_high: Floats | None
    threshold: Floats
    barrier: Floats
    recovery: Floats
    observations: Floats

    @by_label()
    def __init__(
        self,
        market_value: ArrayLike | None,
        book_value: ArrayLike,
        volatility: ArrayLike | None = None,
        *,
        ids: Iterable[object] | None = None,
        quantity: ArrayLike | None = None,
        dividend_yield: ArrayLike = 0.0,
        drift: ArrayLike | None = None,
        underlying: Iterable[object] | None = None,
        provision: ArrayLike | None = None,
        window_high: ArrayLike | None = None,
        threshold: ArrayLike | None = None,
        barrier: ArrayLike | None = None,
        recovery: ArrayLike | None = None,
        observations: ArrayLike | None = None,
    ) -> None:
        given = {
            "market_value": market_value,
            "book_value": book_value,
            "volatility": volatility,
            "quantity": quantity,
            "dividend_yield": dividend_yield,
            "drift": drift,
            "provision": provision,
            "threshold": threshold,
            "barrier": barrier,
            "recovery": recovery,
            "observations": observations,
        }
        arrays = {
            name: _checks.as_floats(name, np.nan if values is None else values)
            for name, values in given.items()
        }
        names = None if ids is None else _checks.unique_ids("ids", ids)
        drivers = None if underlying is None else _checks.labels("underlying", underlying)
        count = _line_count(arrays, ids=names, underlying=drivers)
        labels = default_ids(count) if names is None else names
        if len(labels) != count:
            raise InputError(f"ids has {len(labels):,} entries for {count:,} lines")

        def column(name: str, check: _Check, *, blanks: bool = False) -> Floats:
            values = np.broadcast_to(arrays[name], count).copy()
            check(name, np.where(np.isnan(values), 0, values) if blanks else values, labels)
            return values

        self._set(
            market_value=column("market_value", _lines.amounts, blanks=True),
            book_value=column("book_value", _lines.amounts),
            volatility=column("volatility", _lines.volatilities, blanks=True),
            ids=labels,
            quantity=column("quantity", _lines.amounts, blanks=True),
            dividend_yield=column("dividend_yield", _lines.yields),
            drift=column("drift", _lines.rates, blanks=True),
            underlying=labels if drivers is None else drivers * (count // len(drivers)),
            provision=None if provision is None else column("provision", _lines.amounts),
            window_high=None if window_high is None else _highs(window_high, count),
            threshold=column("threshold", _lines.amounts, blanks=True),
            barrier=column("barrier", _lines.amounts, blanks=True),
            recovery=column("recovery", _lines.amounts, blanks=True),
            observations=column("observations", _lines.amounts, blanks=True),
        )
        if (unknown := np.isnan(self.market_value) & np.isnan(self.quantity)).any():
            raise InputError(f"{labels[unknown.argmax()]!r} needs a market_value or a quantity")

    def replace(self, **changes: Any) -> "Holdings":
        """A copy with some of the constructor's arguments changed."""
        kept = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        for name in changes:
            _checks.choice("field", name, kept)
        if self.underlying == self.ids:
            kept["underlying"] = None
        return Holdings(**kept | changes)

    def priced(
        self,
        prices: PriceHistory,
        date: DateLike,
        *,
        history: float | None = None,
        max_gap: int | None = None,
    ) -> "Holdings":
        """A copy with missing market values and volatilities taken from prices up to `date`.

        Volatilities use the last `history` years (default: all). `max_gap` is as in `assess`.
        """
        day = _checks.day("date", date)
        quotes = Quotes(prices, day, max_gap)
        shares = np.array(self.underlying, dtype=object)
        value, volatility = self.market_value.copy(), self.volatility.copy()
        if (lines := np.isnan(value)).any():
            wanted = dict.fromkeys(shares[lines])
            last = each_or_all_faults(lambda share: quotes.seen(share, day).price, wanted)
            value[lines] = self.quantity[lines] * _by_line(wanted, last, shares[lines])
        if (lines := np.isnan(volatility)).any():
            wanted = dict.fromkeys(shares[lines])
            estimates = estimate_volatility(prices, wanted, date=day, history=history)
            volatility[lines] = _by_line(wanted, estimates, shares[lines])
        return self.replace(market_value=value, volatility=volatility)

    def tables(self) -> dict[str, Columns]:
        """The lines, in the columns of a holdings file."""
        names = ("market_value", "book_value", "quantity", "volatility", "dividend_yield", "drift")
        columns: dict[str, Any] = {"id": self.ids, **{name: getattr(self, name) for name in names}}
        columns["underlying"] = self.underlying
        if self.provision is not None:
            columns["provision"] = self.provision
        return {"holdings": columns}

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        value = self.market_value.sum()
        worth = "" if np.isnan(value) else f", market value {value:,.2f}"
        return f"Holdings({len(self):,} lines, book value {self.book_value.sum():,.2f}{worth})"


def require_one_currency(holdings: Holdings) -> None:
    """A forecast adds its lines up."""


def warn_if_unprepared(holdings: Holdings, *, independent_tail: bool) -> None:
    """`priced` fills in values and volatilities only, which is less than `prepare` does."""


def default_ids(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def holdings_checksum(holdings: Holdings) -> str:
    return checksum(*(getattr(holdings, field.name) for field in dataclasses.fields(holdings)))


def _by_line(keys: Iterable[str], values: Iterable[float], shares: Iterable[str]) -> Floats:
    value_of = dict(zip(keys, values, strict=True))
    return np.array([value_of[share] for share in shares])


def _line_count(arrays: dict[str, Floats], **labels: tuple[str, ...] | None) -> int:
    lists = {name: np.empty(len(given)) for name, given in labels.items() if given is not None}
    for name, array in arrays.items():
        if array.ndim > 1:
            raise InputError(f"{name} must be one number, or one a line; got shape {array.shape}")
    (count,) = _checks.common_shape(**arrays, **lists) or (1,)
    return _checks.whole("the number of lines", count, 1, MAX_LINES)


def _highs(window_high: ArrayLike, count: int) -> Floats:
    highs = _checks.as_floats("window_high", window_high)
    _lines.amounts("window_high", np.where(np.isnan(highs), 0, highs))
    if highs.ndim > 2 or (highs.ndim > 0 and len(highs) not in (1, count)):
        raise InputError(f"window_high must have one entry a line, got shape {highs.shape}")
    table = highs if highs.ndim == 2 else highs.reshape(-1, 1)
    return np.broadcast_to(table, (count, table.shape[1])).copy()
