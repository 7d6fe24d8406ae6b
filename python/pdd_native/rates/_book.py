"""Books of rate instruments, held as columns."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native import _core
from pdd_native._base import checks
from pdd_native._base import columns as _columns
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.coded import codes
from pdd_native._base.columns import NO_DATE, Dates, Days, LineError
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label, in_order
from pdd_native._base.result import Columns, Frozen, checksum

# In the order of the core's enumerations.
KINDS = (
    "bullet",
    "amortising",
    "annuity",
    "zero",
    "floating",
    "payer_swap",
    "receiver_swap",
    "flows",
)
DAY_COUNTS = ("ACT/ACT", "30/360", "ACT/360", "ACT/365F", "30E/360", "30/360 US", "ACT/ACT ISDA")
_LINE_COLUMNS = (
    *("nominal", "coupon", "maturity", "_kind", "frequency", "_day_count"),
    *("maturity_date", "start_date", "fixing", "redemption", "_flow_counts"),
)
# NaN where a line has none. Most books have none at all, and then they take no memory.
_MARKET_COLUMNS = ("spread", "market_value", "clean_price")
_FLOW_COLUMNS = ("_flow_times", "_flow_amounts")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Book(Frozen):
    """Loans, bonds and swaps. Each argument is one value for all lines, or one a line.

    Parameters
    ----------
    nominal : array_like
        Amount outstanding; negative for a short position.
    coupon : array_like
        Yearly rate as a decimal. For a floating line, its margin.
    maturity : array_like
        Years, or dates (which need `valuation_date`).
    ids : iterable of str, optional
        Distinct labels. Default: L1, L2...
    kind : array_like of str, default "bullet"
        "bullet", "amortising", "annuity", "zero", "floating", "payer_swap" (pays the coupon) or
        "receiver_swap". For given cash flows, see `from_cash_flows`.
    frequency : array_like, default 1
        1, 2, 4 or 12 payments a year.
    day_count : array_like of str, default "ACT/ACT"
        For dated lines: "ACT/ACT" (ICMA), "ACT/ACT ISDA", "30/360" (bond basis), "30E/360", "30/360
        US", "ACT/360" or "ACT/365F".
    valuation_date : date or str, optional
        Payments up to and including this day are past.
    start_date : array_like of dates, optional
        When interest starts. It shortens a first period that is not over.
    fixing : array_like, optional
        The index rate set for the running period of a floating line or swap, as a decimal. Default:
        the curve's rate.
    redemption : array_like, default 1.0
        Share of a bullet's nominal repaid at maturity.
    spread : array_like, optional
        Credit spread as a decimal, added to the zero rates that discount the line, in the curve's
        compounding. NaN, the default, means a riskless line, which a spread shock does not move.
    market_value : array_like, optional
        Value of the whole line with accrued interest, for `rates.solve_spreads`; NaN if unknown.
    clean_price : array_like, optional
        In place of `market_value`, the price without accrued interest as a share of the nominal:
        0.985 for 98.5%.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> pdd.Book([100, 250], 0.03, [5, 10], kind=["bullet", "annuity"])
    Book(1 bullet, 1 annuity, up to 10 years)
    """

    nominal: Floats
    coupon: Floats
    maturity: Floats
    frequency: NDArray[np.uint8]
    maturity_date: Days
    start_date: Days
    fixing: Floats
    redemption: Floats
    valuation_date: dt.date | None
    spread: Floats
    market_value: Floats
    clean_price: Floats
    _ids: tuple[str, ...] | None
    _kind: NDArray[np.uint8]
    _day_count: NDArray[np.uint8]
    _flow_counts: NDArray[np.int64]
    _flow_times: Floats
    _flow_amounts: Floats

    @by_label()
    def __init__(
        self,
        nominal: ArrayLike,
        coupon: ArrayLike,
        maturity: Dates,
        *,
        ids: Iterable[object] | None = None,
        kind: ArrayLike = "bullet",
        frequency: ArrayLike = 1,
        day_count: ArrayLike = "ACT/ACT",
        valuation_date: DateLike | None = None,
        start_date: Dates | None = None,
        fixing: ArrayLike | None = None,
        redemption: ArrayLike = 1.0,
        spread: ArrayLike | None = None,
        market_value: ArrayLike | None = None,
        clean_price: ArrayLike | None = None,
    ) -> None:
        today = None if valuation_date is None else checks.day("valuation_date", valuation_date)
        years, dates = _columns.years_or_dates("maturity", maturity)
        undated, starts = _columns.years_or_dates(
            "start_date", NO_DATE if start_date is None else start_date
        )
        if not np.isnan(undated).all():
            raise InputError("start_date must be dates, not numbers")
        if today is not None:
            days = (dates - np.datetime64(today)) / np.timedelta64(1, "D")
            years = np.where(np.isnat(dates), years, days / 365)
        payments = checks.as_floats("frequency", frequency)
        labels = None if ids is None else checks.unique_ids("ids", ids)
        given = zip(_MARKET_COLUMNS, (spread, market_value, clean_price), strict=True)
        market = {name: checks.as_floats(name, x) for name, x in given if x is not None}
        columns = _columns.same_length(
            {
                "nominal": checks.as_floats("nominal", nominal),
                "coupon": checks.as_floats("coupon", coupon),
                "maturity": years,
                "kind": codes("kind", kind, KINDS[:-1]),
                "frequency": np.where(np.isin(payments, range(13)), payments, 0).astype(np.uint8),
                "day_count": codes("day_count", day_count, DAY_COUNTS),
                "maturity_date": dates,
                "start_date": starts,
                "fixing": checks.as_floats("fixing", np.nan if fixing is None else fixing),
                "redemption": checks.as_floats("redemption", redemption),
                "flow_counts": np.zeros((), np.int64),
                **market,
            },
            None if labels is None else len(labels),
        )
        blank = _blank(len(columns["nominal"]))
        self._set(**{name: columns.pop(name, blank) for name in _MARKET_COLUMNS})
        self._set(
            **dict(zip(_LINE_COLUMNS, columns.values(), strict=True)),
            **{name: np.empty(0) for name in _FLOW_COLUMNS},
            _ids=labels,
            valuation_date=today,
        )
        self._check()

    @classmethod
    def from_cash_flows(
        cls,
        times: Dates,
        amounts: ArrayLike,
        *,
        ids: Iterable[object] | str = "flows",
        valuation_date: DateLike | None = None,
    ) -> Book:
        """A book of given payments. Those with the same id form one line.

        Parameters
        ----------
        times : array_like
            Years, or dates (which need `valuation_date`).
        amounts : array_like
            One amount a time.
        ids : iterable of str or str, default "flows"
            The line of each payment, or one line for all.
        valuation_date : date or str, optional
            The day from which dates are counted, on ACT/365F.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book.from_cash_flows([1, 2, 3], [50, 50, 1050])
        Book(1 flows, up to 3 years)
        """
        today = None if valuation_date is None else checks.day("valuation_date", valuation_date)
        years, dates = _columns.years_or_dates("times", times)
        if not np.isnat(dates).all():
            if today is None:
                raise InputError("times are dates, which need a valuation_date")
            days = (dates - np.datetime64(today)) / np.timedelta64(1, "D")
            years = np.where(np.isnat(dates), years, days / 365)
        labels = np.array(ids if isinstance(ids, str) else checks.labels("ids", ids), str)
        flows = _columns.same_length(
            {"times": years, "amounts": checks.as_floats("amounts", amounts), "ids": labels}
        )
        places: dict[str, int] = {}
        line = np.array([places.setdefault(x, len(places)) for x in flows["ids"].tolist()], int)
        order = np.lexsort((flows["times"], line))
        counts = np.bincount(line, minlength=len(places))
        return cls(1.0, 0.0, 0.0, ids=places, valuation_date=today)._with(
            maturity=flows["times"][order][np.cumsum(counts) - 1],
            _kind=np.full(len(places), KINDS.index("flows"), np.uint8),
            _flow_counts=counts,
            _flow_times=flows["times"][order],
            _flow_amounts=flows["amounts"][order],
        )

    @classmethod
    def concat(cls, books: Iterable[Book]) -> Book:
        """The lines of several books, in order. Books that were given no ids are renumbered.

        Parameters
        ----------
        books : iterable of Book
            They must have one valuation date, or none, and no id in common.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book.concat([pdd.Book(100, 0.02, 5), pdd.Book(50, 0.03, 8)]).ids
        ('L1', 'L2')
        """
        parts = [checks.instance("books", book, Book) for book in books]
        dates = {book.valuation_date for book in parts} - {None}
        if len(dates) > 1:
            raise InputError("books must share one valuation_date")
        parts.append(cls([], [], []))
        ids: list[str] = []
        for book in parts:
            ids += book._ids or _default_ids(len(ids), len(book))
        return parts[0]._with(
            **{
                name: np.concatenate([getattr(book, name) for book in parts])
                for name in _LINE_COLUMNS + _MARKET_COLUMNS + _FLOW_COLUMNS
            },
            _ids=checks.unique_ids("ids", ids),
            valuation_date=dates.pop() if dates else None,
        )

    def take(self, index: ArrayLike) -> Book:
        """Some of the lines.

        Parameters
        ----------
        index : array_like
            Positions from 0, or a mask with one entry a line.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> book = pdd.Book(100, 0.02, [2, 5, 10])
        >>> book.take(book.maturity > 3).ids
        ('L2', 'L3')
        """
        chosen = np.atleast_1d(index)
        try:
            lines = np.arange(len(self))[chosen if chosen.size else []].ravel()
        except IndexError as error:
            raise InputError(f"index: {error}") from None
        return self._lines(lines, checks.unique_ids("index", map(self._label, lines.tolist())))

    def scaled(self, weights: ArrayLike) -> Book:
        """The same lines with each nominal and market value multiplied by a weight.

        Parameters
        ----------
        weights : array_like
            One factor for all lines, or one a line.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book(100, 0.02, [2, 5]).scaled([2, 0.5]).nominal.tolist()
        [200.0, 50.0]
        """
        factors = _columns.same_length({"weights": checks.numbers("weights", weights)}, len(self))
        return self._with(
            nominal=self.nominal * factors["weights"],
            market_value=self.market_value * factors["weights"],
        )

    def with_spreads(self, spreads: ArrayLike) -> Book:
        """The same lines with other credit spreads.

        Parameters
        ----------
        spreads : array_like
            Decimals, one for all lines or one a line; NaN for none.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> book = pdd.Book(105, 0.0, 1).with_spreads(0.02)
        >>> round(pdd.value(book, pdd.Curve([1], [0.03])).present_value, 2)
        100.0
        """
        given = {"spreads": checks.as_floats("spreads", in_order("spreads", spreads, self.ids))}
        return self._with(spread=_columns.same_length(given, len(self))["spreads"])

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Each line's label.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book(100, 0.02, [2, 5]).ids
        ('L1', 'L2')
        """
        return self._ids or _default_ids(0, len(self))

    @property
    def kind(self) -> NDArray[np.str_]:
        """Each line's kind.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book(100, 0.02, 5).kind.tolist()
        ['bullet']
        """
        return np.array(KINDS)[self._kind]

    @property
    def day_count(self) -> NDArray[np.str_]:
        """Each line's day count.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> pdd.Book(100, 0.02, 5).day_count.tolist()
        ['ACT/ACT']
        """
        return np.array(DAY_COUNTS)[self._day_count]

    def tables(self) -> dict[str, Columns]:
        """One table, `book`, in the columns of a book file. Given cash flows take a row each.

        Examples
        --------
        >>> import pdd_native as pdd
        >>> list(pdd.Book(100, 0.02, 5).tables()["book"])
        ['id', 'nominal', 'coupon', 'maturity', 'kind', 'frequency']
        """
        given = self._kind == KINDS.index("flows")
        line = np.repeat(np.arange(len(self)), np.where(given, self._flow_counts, 1))
        nominal, years, dates = self.nominal[line], self.maturity[line], self.maturity_date[line]
        nominal[given[line]] *= self._flow_amounts
        years[given[line]] = self._flow_times
        undated = np.isnat(dates)
        maturity: NDArray[Any] = years if undated.all() else dates
        if undated.any() and not undated.all():
            maturity = np.where(undated, years.astype(str), dates.astype(str))
        columns: dict[str, Any] = {
            "id": [self.ids[i] for i in line.tolist()],
            "nominal": nominal,
            "coupon": self.coupon[line],
            "maturity": maturity,
            "kind": self.kind[line],
            "frequency": self.frequency[line].astype(np.int64),
        }
        optional = {
            "day_count": not undated.all(),
            "start_date": not np.isnat(self.start_date).all(),
            "fixing": not np.isnan(self.fixing).all(),
            "redemption": (self.redemption != 1).any(),
            **{name: has_any(getattr(self, name)) for name in _MARKET_COLUMNS},
        }
        columns |= {name: getattr(self, name)[line] for name, used in optional.items() if used}
        if "spread" in columns:
            # With its unit in the header, no spread is too large or too small to be read back.
            columns["spread_bp"] = 1e4 * columns.pop("spread")
        return {"book": columns}

    def __len__(self) -> int:
        return len(self.nominal)

    def __repr__(self) -> str:
        counts = np.bincount(self._kind, minlength=len(KINDS))
        parts = [f"{count:,} {kind}" for kind, count in zip(KINDS, counts, strict=True) if count]
        if len(self):
            parts.append(f"up to {self.maturity.max():.4g} years")
        if self.valuation_date:
            parts.append(f"at {self.valuation_date}")
        return f"Book({', '.join(parts) or 'empty'})"

    def _lines(self, lines: NDArray[np.intp], ids: tuple[str, ...] | None = None) -> Book:
        counts = self._flow_counts[lines]
        flows = np.repeat(np.cumsum(self._flow_counts)[lines] - np.cumsum(counts), counts)
        flows += np.arange(len(flows))
        return self._with(
            **{
                name: _columns.rows_of(getattr(self, name), lines)
                for name in _LINE_COLUMNS + _MARKET_COLUMNS
            },
            **{name: getattr(self, name)[flows] for name in _FLOW_COLUMNS},
            _ids=ids,
        )

    def _with(self, **changes: object) -> Book:
        book = object.__new__(Book)
        book._set(**{name: getattr(self, name) for name in self.__dataclass_fields__} | changes)
        book._check()
        return book

    @cached_property
    def _idle_columns(self) -> frozenset[str]:
        """Those that only hold defaults, which the core then need not read."""
        is_idle = {
            "maturity": not np.isnat(self.maturity_date).any(),
            "start_date": np.isnat(self.start_date).all(),
            "fixing": np.isnan(self.fixing).all(),
            "redemption": (self.redemption == 1).all(),
            "spread": not has_any(self.spread),
            "_flow_counts": not self._flow_times.size,
        }
        return frozenset(name for name, holds in is_idle.items() if holds)

    def _label(self, line: int) -> str:
        return self._ids[line] if self._ids else _default_ids(line, 1)[0]

    def _check(self) -> None:
        if fault := _core.rates.find_fault(native_book(self)):
            line, field, problem = fault
            raise LineError(line, self._label(line), field, problem)
        for name, largest, problem in (
            ("market_value", 1e30, "must be finite and under 1e30"),
            ("clean_price", 10.0, "must be a share of the nominal, up to 10 (0.985 for 98.5%)"),
        ):
            column = getattr(self, name)
            for line in np.flatnonzero(np.abs(column) > largest)[:1] if has_any(column) else ():
                raise LineError(int(line), self._label(int(line)), name, problem)


def random_loans(
    count: int,
    *,
    seed: int = 0,
    nominal: tuple[float, float] = (1e6, 250e6),
    coupon: tuple[float, float] = (0.01, 0.10),
    maturity: tuple[int, int] = (5, 20),
) -> Book:
    """Synthetic bullet loans: nominal, coupon and whole maturity are uniform and independent.

    Parameters
    ----------
    count : int
        The number of loans. More loans extend the same list.
    seed : int, default 0
        Seed of the random numbers.
    nominal : (float, float), default (1e6, 250e6)
        The lowest and highest amount.
    coupon : (float, float), default (0.01, 0.10)
        The lowest and highest yearly rate, as decimals.
    maturity : (int, int), default (5, 20)
        The shortest and longest term, in years.

    Examples
    --------
    >>> from pdd_native import rates
    >>> rates.random_loans(1000, seed=1)
    Book(1,000 bullet, up to 20 years)
    """
    shortest, longest = (
        checks.whole("maturity", end, 1, 200) for end in _range("maturity", maturity)
    )
    return Book(
        *_core.rates.random_loans(
            checks.whole("count", count, 0, _core.rates.MAX_LINES),
            checks.seed(seed),
            _range("nominal", nominal),
            _range("coupon", coupon),
            (shortest, longest),
        )
    )


def native_book(book: Book) -> _core.rates.Book:
    checks.instance("book", book, Book)
    given = book._flow_times.size > 0

    def if_used(name: str) -> Any:
        return getattr(book, name)[: 0 if name in book._idle_columns else None]

    return _core.rates.Book(
        book.nominal,
        book.coupon,
        if_used("maturity"),
        book._kind,
        book.frequency,
        book._day_count,
        book.maturity_date.view(np.int64),
        if_used("start_date").view(np.int64),
        if_used("fixing"),
        if_used("redemption"),
        np.append(0, np.cumsum(book._flow_counts)) if given else np.empty(0, np.int64),
        book._flow_times,
        book._flow_amounts,
        int(np.array(book.valuation_date, "datetime64[D]").view(np.int64)),
        if_used("spread"),
    )


def terms_of(book: Book) -> dict[str, NDArray[Any]]:
    """The columns that say what its lines pay, without those that only hold defaults."""
    names = (*_LINE_COLUMNS, *_FLOW_COLUMNS, "spread")
    return {name: getattr(book, name) for name in names if name not in book._idle_columns}


def book_checksum(book: Book) -> str:
    columns = (getattr(book, name) for name in _LINE_COLUMNS + _FLOW_COLUMNS)
    market = [(name, getattr(book, name)) for name in _MARKET_COLUMNS]
    used = (part for pair in market if has_any(pair[1]) for part in pair)
    return checksum(*columns, book._ids, book.valuation_date, *used)


def has_any(column: Floats) -> bool:
    """Whether some line has a value in one of the optional columns."""
    return not np.isnan(column[:1] if column.strides == (0,) else column).all()


def is_swap(book: Book) -> NDArray[np.bool_]:
    return np.isin(book._kind, (KINDS.index("payer_swap"), KINDS.index("receiver_swap")))


def _blank(lines: int) -> Floats:
    return np.broadcast_to(np.nan, lines)


def _default_ids(first: int, count: int) -> tuple[str, ...]:
    return tuple(f"L{number}" for number in range(first + 1, first + count + 1))


def _range(name: str, ends: ArrayLike) -> tuple[float, float]:
    values = _columns.vector(name, ends)
    if len(values) != 2:
        raise InputError(f"{name} must be two numbers, the lower and the upper end")
    return float(values[0]), float(values[1])
