"""The lines of a portfolio of shares, funds or property."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.currencies import currency_code
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native._base.notes import Note
from pdd_native._base.result import Columns, Frozen, checksum
from pdd_native._base.stamps import Days
from pdd_native._base.text import listing
from pdd_native.impairment._inventory import line_checks
from pdd_native.impairment._inventory.price_history import PriceHistory

MAX_LINES = 100_000
RULE_FIELDS = ("threshold", "barrier", "recovery", "observations")
_Check = Callable[[str, ArrayLike, Sequence[str] | None], Floats]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Rival:
    """The same lines on another reading of their file. `note` says which, and what settles it."""

    note: Note
    holdings: Holdings


@dataclass(frozen=True)
class Lots:
    """The rows that were added up into lines, with NaN or NaT for what is not known.

    `line` is each row's place in the holdings, and `cost` is in the unit of its `book_value`.
    """

    line: NDArray[np.intp]
    acquired: Days
    quantity: Floats
    cost: Floats


@dataclass(frozen=True)
class Origin:
    """What a file said of its lines that only the prices, rates or last closing can settle.

    Attributes:
        net: Lines whose cost is a net book value, with no provision to add back.
        unlisted: Lines to take as appraised if they have no prices.
        converted: The currency of each field that is not in its line's own.
        reporting_currency: The one that the file says that it reports in.
        may_be_converted: Whether totals were taken as in each line's currency without being told.
        price_currency: The currency in which each line is quoted, if not that of its amounts.
        other_ids: The file's other columns of names, by header.
        priced: Whether `Holdings.priced` filled these lines in.
        rivals: Other readings that the file could not rule out.
        lots: The rows behind the lines.
        asset_class: Each line's class, where the file says.
        recovery_terms: The lines' own horizons, rates and premiums, named as in `Rule`.
    """

    net: Flags | bool = False
    unlisted: Flags | bool = False
    converted: Mapping[str, str] = field(default_factory=dict)
    reporting_currency: str = ""
    may_be_converted: bool = False
    price_currency: Sequence[str] = ()
    other_ids: Mapping[str, Sequence[str]] = field(default_factory=dict)
    priced: bool = False
    rivals: tuple[Rival, ...] = ()
    lots: Lots | None = None
    asset_class: Sequence[str] = ()
    recovery_terms: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Holdings(Frozen):
    """Lines held at cost. A line is one security in one canton.

    Each argument is one value for all lines, or one a line. pandas Series are matched by label.
    NaN or None means that a line does not have that figure.

    Parameters
    ----------
    market_value : array_like or None
        What the whole line is worth. Without it, a line needs a `quantity` and a price history.
    book_value : array_like
        What the whole line cost, before any provision.
    volatility : array_like, optional
        A year, as a decimal. A forecast needs it; `prepare` estimates it from prices.
    ids : sequence of str, optional
        The securities, none twice in one canton. Default: "0", "1"...
    quantity : array_like, optional
        The number of shares or units held.
    dividend_yield : array_like, default 0
        Continuous, a year.
    drift : array_like, optional
        A real-world expected return a year, which a forecast uses in place of the rate.
    underlying : sequence of str, optional
        The name of each line in the prices and correlations. Lines that share one move together.
        It may be a stand-in such as an index, if the line has a `market_value`. Default: the id.
    provision : array_like, optional
        The provision booked at the last closing.
    window_high : array_like, optional
        The highest value seen so far in the first closing's window, or lines by closings if
        several windows are open. NaN says that the line has had no price in that window yet, so
        that today's value does not count as seen.
    threshold, barrier, recovery, observations : array_like, optional
        A line's own settings, in place of those of the `Rule`.
    canton : sequence of str, optional
        The ring-fenced fund that holds each line.
    currency : sequence of str, optional
        The currency of each line's amounts, such as "USD".
    recoverable_value : array_like, optional
        The amount that an impaired line is written down to. Default: `recovery` times its value.
    acquired : sequence of dates, optional
        The first purchase. A line held for less than the window is not impaired.
    appraised : array_like of bool, default False
        Whether `market_value` is an appraisal. Such a line is tested with no window.
    value_date : sequence of dates, optional
        The date of `market_value`, which keeps an old value from passing for the closing's.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.Holdings([70, 120], [100, 100], 0.25, ids=["A", "B"])
    Holdings(2 lines, book value 200.00, market value 190.00)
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
    canton: tuple[str, ...]
    currency: tuple[str, ...]
    recoverable_value: Floats
    acquired: Days
    appraised: Flags
    value_date: Days
    _origin: Origin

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
        canton: Iterable[object] = "",
        currency: Iterable[object] = "",
        recoverable_value: ArrayLike | None = None,
        acquired: Iterable[DateLike | None] | DateLike | None = None,
        appraised: ArrayLike = False,
        value_date: Iterable[DateLike | None] | DateLike | None = None,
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
            "recoverable_value": recoverable_value,
            "appraised": appraised,
        }
        arrays = {
            name: checks.as_floats(name, np.nan if values is None else values)
            for name, values in given.items()
        }
        names = None if ids is None else checks.labels("ids", ids)
        drivers = None if underlying is None else checks.labels("underlying", underlying)
        count = _line_count(arrays, ids=names, underlying=drivers)
        labels = default_ids(count) if names is None else names
        if len(labels) != count:
            raise InputError(f"ids has {len(labels):,} entries for {count:,} lines")
        cantons = checks.one_each("canton", canton, count)
        _require_distinct(labels, cantons)

        def column(name: str, check: _Check, *, blanks: bool = False) -> Floats:
            values = np.broadcast_to(arrays[name], count).copy()
            check(name, np.where(np.isnan(values), 1, values) if blanks else values, labels)
            return values

        self._set(
            market_value=column("market_value", line_checks.amounts, blanks=True),
            book_value=column("book_value", line_checks.amounts),
            volatility=column("volatility", line_checks.volatilities, blanks=True),
            ids=labels,
            quantity=column("quantity", line_checks.amounts, blanks=True),
            dividend_yield=column("dividend_yield", line_checks.yields),
            drift=column("drift", line_checks.rates, blanks=True),
            underlying=labels if drivers is None else drivers * (count // len(drivers)),
            provision=None if provision is None else column("provision", line_checks.amounts),
            window_high=None if window_high is None else _highs(window_high, count),
            threshold=column("threshold", _levels, blanks=True),
            barrier=column("barrier", _levels, blanks=True),
            recovery=column("recovery", _multiples, blanks=True),
            observations=column("observations", _counts, blanks=True),
            canton=cantons,
            currency=tuple(map(currency_code, checks.one_each("currency", currency, count))),
            recoverable_value=column("recoverable_value", line_checks.amounts, blanks=True),
            acquired=checks.days("acquired", acquired, count),
            appraised=column("appraised", line_checks.yields) > 0,
            value_date=checks.days("value_date", value_date, count),
            _origin=Origin(),
        )
        unvalued = np.isnan(self.market_value)
        if (unknown := unvalued & (np.isnan(self.quantity) | self.appraised)).any():
            other = "" if self.appraised[unknown.argmax()] else " or a quantity"
            raise InputError(f"{labels[unknown.argmax()]!r} needs a market_value{other}")

    def replace(self, **changes: Any) -> Holdings:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            Arguments of `Holdings`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Holdings(70, 100).replace(market_value=85)
        Holdings(1 lines, book value 100.00, market value 85.00)
        """
        kept = {name: getattr(self, name) for name in _FIELDS}
        for name in changes:
            checks.choice("field", name, kept)
        if self.underlying == self.ids:
            kept["underlying"] = None
        if "market_value" in changes:
            kept["value_date"] = None
        copy = Holdings(**kept | changes)
        origin = self._origin if len(copy) == len(self) else Origin()
        net = False if "book_value" in changes else origin.net
        converted = {name: x for name, x in origin.converted.items() if name not in changes}
        return with_origin(copy, origin, net=net, converted=converted)

    def priced(
        self,
        prices: PriceHistory,
        date: DateLike,
        *,
        history: float | None = None,
        max_gap: int | None = None,
    ) -> Holdings:
        """A copy with missing market values and volatilities taken from prices.

        `prepare` does this and more: it also finds the opening provision and the correlations.

        Parameters
        ----------
        prices : PriceHistory
            The prices of the lines' underlyings.
        date : date or str
            The valuation date. Later prices are not used.
        history : float, optional
            The years of prices to estimate volatilities from. Default: all.
        max_gap : int, optional
            As in `assess`.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> prices = pdd.impairment.PriceHistory(["2024-12-31"], ["A"], [70.0])
        >>> pdd.Holdings(None, 1000, 0.25, ids=["A"], quantity=10).priced(prices, "2024-12-31")
        Holdings(1 lines, book value 1,000.00, market value 700.00)
        """
        from pdd_native.impairment._closing.valued_lines import Market, fill_in

        market = Market(prices, checks.day("date", date), max_gap)
        return with_origin(fill_in(self, market, history), priced=True)

    def tables(self) -> dict[str, Columns]:
        """The lines, in the columns of a holdings file."""
        names = ("market_value", "book_value", "quantity", "volatility", "dividend_yield", "drift")
        columns: dict[str, Any] = {"id": self.ids, **{name: getattr(self, name) for name in names}}
        columns["underlying"] = self.underlying
        if self.provision is not None:
            columns["provision"] = self.provision
        return {"holdings": columns | given_columns(self, _FIELDS[_FIELDS.index("threshold") :])}

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        if len(currencies := sorted(set(self.currency) - {""})) > 1:
            return f"Holdings({len(self):,} lines in {listing(currencies)})"
        value = self.market_value.sum()
        worth = "" if np.isnan(value) else f", market value {value:,.2f}"
        return f"Holdings({len(self):,} lines, book value {self.book_value.sum():,.2f}{worth})"


_FIELDS = tuple(item.name for item in dataclasses.fields(Holdings) if item.name != "_origin")


def with_origin(holdings: Holdings, origin: Origin | None = None, **changes: Any) -> Holdings:
    """Set the origin of holdings that have just been made."""
    holdings._set(_origin=dataclasses.replace(origin or holdings._origin, **changes))
    return holdings


def some_of(holdings: Holdings, lines: Flags) -> Holdings:
    """The lines that a mask keeps. What only their file knew is left behind."""

    def kept(values: Any) -> Any:
        if isinstance(values, tuple):
            return list(compress(values, lines))
        return values if values is None else values[lines]

    return Holdings(**{name: kept(getattr(holdings, name)) for name in _FIELDS})


def given_columns(holdings: Holdings, names: Iterable[str]) -> dict[str, Any]:
    """Those of some optional fields that at least one line has."""

    def is_given(values: Any) -> bool:
        if isinstance(values, tuple) or values.dtype == bool:
            return any(values)
        return not np.isnan(values).all()

    return {name: values for name in names if is_given(values := getattr(holdings, name))}


def line_name(holdings: Holdings, line: int) -> str:
    canton = holdings.canton[line]
    return repr(holdings.ids[line]) + (f" in {canton}" if canton else "")


def require_one_currency(holdings: Holdings) -> None:
    """A forecast adds its lines up, and knows nothing of dates or appraisals."""
    currencies = sorted(set(holdings.currency) - {""})
    if len(currencies) > 1 or holdings._origin.converted:
        raise InputError(
            f"the lines are in several currencies ({listing(currencies)}), which cannot be added: "
            "convert them with impairment.prepare(..., fx=...)"
        )
    terms = (holdings.appraised & (holdings.observations != 1)) | (
        ~np.isnan(holdings.recoverable_value) & np.isnan(holdings.recovery)
    )
    terms |= bool(holdings._origin.recovery_terms)
    if terms.any():
        raise InputError(
            f"{line_name(holdings, int(terms.argmax()))} is appraised or has a recoverable value: "
            "pass the holdings through impairment.prepare first"
        )


def warn_if_unprepared(holdings: Holdings, *, independent_tail: bool) -> tuple[Note, ...]:
    """`priced` fills in values and volatilities only, which is less than `prepare` does."""
    lacks = {
        "the opening provision is taken as 0": holdings.provision is None,
        "the shares are taken as independent, which understates the tail": independent_tail
        and len(set(holdings.underlying)) > 1,
    }
    if not (holdings._origin.priced and any(lacks.values())):
        return ()
    reason = (
        f"{' and '.join(text for text, holds in lacks.items() if holds)}. "
        "impairment.prepare(holdings, prices).forecast(...) works that out from the prices, "
        "as the command does"
    )
    warnings.warn(reason, stacklevel=3)
    return (Note("not_prepared", f"WARNING: {reason}"),)


def default_ids(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def holdings_checksum(holdings: Holdings) -> str:
    """Optional fields count only where given, so that plain holdings keep their checksum."""
    first = _FIELDS.index("threshold")
    optional = given_columns(holdings, _FIELDS[first:])
    parts = (part for pair in optional.items() if pair[0] != "value_date" for part in pair)
    return checksum(*(getattr(holdings, name) for name in _FIELDS[:first]), *parts)


def _levels(name: str, values: ArrayLike, ids: Sequence[str] | None) -> Floats:
    return checks.numbers(name, values, "positive", at_most=10, ids=ids)


def _multiples(name: str, values: ArrayLike, ids: Sequence[str] | None) -> Floats:
    return checks.numbers(name, values, "non-negative", at_most=10, ids=ids)


def _counts(name: str, values: ArrayLike, ids: Sequence[str] | None) -> Floats:
    counts = checks.numbers(name, values, "positive", at_most=100_000, ids=ids)
    if (counts % 1).any():
        raise InputError(f"{name} must be whole numbers, got {counts[counts % 1 > 0][0]:g}")
    return counts


def _require_distinct(ids: Sequence[str], cantons: Sequence[str]) -> None:
    seen = set()
    for line in zip(ids, cantons, strict=True):
        if line in seen:
            where = f" in {line[1]}" if line[1] else ""
            raise InputError(f"ids holds {line[0]!r} twice{where}: add its lots up into one line")
        seen.add(line)


def _line_count(arrays: dict[str, Floats], **labels: tuple[str, ...] | None) -> int:
    lists = {name: np.empty(len(given)) for name, given in labels.items() if given is not None}
    for name, array in arrays.items():
        if array.ndim > 1:
            raise InputError(f"{name} must be one number, or one a line; got shape {array.shape}")
    (count,) = checks.common_shape(**arrays, **lists) or (1,)
    return checks.whole("the number of lines", count, 1, MAX_LINES)


def _highs(window_high: ArrayLike, count: int) -> Floats:
    highs = checks.as_floats("window_high", window_high)
    line_checks.amounts("window_high", np.where(np.isnan(highs), 0, highs))
    if highs.ndim > 2 or (highs.ndim > 0 and len(highs) not in (1, count)):
        raise InputError(f"window_high must have one entry a line, got shape {highs.shape}")
    table = highs if highs.ndim == 2 else highs.reshape(-1, 1)
    return np.broadcast_to(table, (count, table.shape[1])).copy()
