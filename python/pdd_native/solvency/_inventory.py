"""An insurer's assets, classed as the standard formula needs them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.coded import Coded, codes
from pdd_native._base.columns import LineError, same_length
from pdd_native._base.currencies import currency_code, is_currency, whole_unit
from pdd_native._base.errors import InputError
from pdd_native._base.labels import by_label
from pdd_native._base.result import Frozen, checksum
from pdd_native.rates import Book
from pdd_native.rates._book import is_swap, terms_of
from pdd_native.rates._spreads import LONGEST_DURATION
from pdd_native.solvency._ratings import UNKNOWN, credit_step

Words = NDArray[np.str_]

CLASSES = ("bond", "equity", "property", "cash", "fund", "derivative", "unit_linked", "other")
CATEGORIES = {
    "bond": ("corporate", "covered", "eea_sovereign", "other_sovereign", "securitisation"),
    "equity": (
        *("type1", "type2", "strategic_type1", "strategic_type2"),
        *("long_term_type1", "long_term_type2"),
    ),
}
_ALL_CATEGORIES = ("", *CATEGORIES["bond"], *CATEGORIES["equity"])


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Inventory(Frozen):
    """Assets for `market_scr`. Each argument is one value for all lines, or one a line.

    Parameters
    ----------
    market_value : array_like
        Value with accrued interest, in the reporting currency.
    asset_class : array_like of str
        "bond" (loans too), "equity", "property", "cash", "fund", "derivative", "unit_linked" or
        "other".
    ids : iterable of str, optional
        Distinct labels. Default: L1, L2...
    category : array_like of str, default ""
        For bonds: "corporate", "covered", "eea_sovereign", "other_sovereign" or "securitisation".
        For equity: "type1" or "type2", and likewise "strategic_type1" or "long_term_type2". A blank
        one is taken as "corporate" or "type2", and listed for review.
    issuer : array_like of str, default ""
        The issuer's group, or the building. A line without one is an issuer by itself.
    currency : array_like of str, default ""
        The currency of the exposure, such as "USD". Blank means the reporting currency.
    credit_step : array_like, optional
        Steps from 0 to 6, or letter ratings such as "AA-" or "Baa2". Default: unrated.
    duration : array_like, optional
        Modified duration in years, for the bonds that are not in `bonds`.
    bonds : Book, optional
        The terms of bonds, under the same ids, with nominals in the reporting currency.
    remark : array_like of str, default ""
        What was assumed to class a line. Lines with a remark are listed for review.
    reporting_currency : str, optional
        Default: EUR, provided that some line is in euros or no currency is given.
    date : date or str, optional
        The valuation date. Default: that of `bonds`.
    canton : array_like of str, default ""
        The ring-fenced fund that holds each line. It labels the results, and changes none.

    Examples
    --------
    >>> from pdd_native.solvency import Inventory
    >>> Inventory([60, 40], ["bond", "equity"], credit_step=["AA", ""], duration=[7, None])
    Inventory(1 bond, 1 equity; worth 100.00)
    """

    ids: tuple[str, ...]
    market_value: Floats
    asset_class: Words
    category: Words
    issuer: Words
    currency: Words
    credit_step: Floats
    duration: Floats
    remark: NDArray[np.object_]
    bonds: Book | None
    reporting_currency: str
    date: dt.date | None
    canton: Words
    _bond_lines: NDArray[np.intp]
    _text: dict[str, Coded]

    @by_label()
    def __init__(
        self,
        market_value: ArrayLike,
        asset_class: ArrayLike,
        *,
        ids: Iterable[object] | None = None,
        category: ArrayLike = "",
        issuer: ArrayLike = "",
        currency: ArrayLike = "",
        credit_step: ArrayLike | None = None,
        duration: ArrayLike | None = None,
        bonds: Book | None = None,
        remark: ArrayLike = "",
        reporting_currency: str | None = None,
        date: DateLike | None = None,
        canton: ArrayLike = "",
    ) -> None:
        labels = None if ids is None else checks.unique_ids("ids", ids)
        values = checks.numbers("market_value", market_value, ids=labels)
        currencies, places = _coded(currency)
        kinds = codes("asset_class", asset_class, CLASSES)
        categories = category if isinstance(category, Coded) else _text(category)
        text: dict[str, tuple[Any, NDArray[Any]]] = {
            "asset_class": (CLASSES, kinds),
            "category": (_ALL_CATEGORIES, codes("category", categories, _ALL_CATEGORIES)),
            "issuer": _coded(issuer),
            "canton": _coded(canton),
            "currency": ([whole_unit(currency_code(code)) for code in currencies], places),
            "remark": _coded(remark),
        }
        columns = same_length(
            {
                "market_value": values,
                **{name: places.astype(np.intp) for name, (_, places) in text.items()},
                "credit_step": _steps("" if credit_step is None else credit_step),
                "duration": checks.as_floats("duration", np.nan if duration is None else duration),
            },
            None if labels is None else len(labels),
        )
        count = len(columns["market_value"])
        if not count:
            raise InputError("an inventory needs at least one line")
        self._set(
            _text={name: Coded(words, columns.pop(name)) for name, (words, _) in text.items()}
        )
        self._set(**columns, ids=labels or tuple(f"L{n}" for n in range(1, count + 1)), bonds=bonds)
        self._set(_bond_lines=self._lines_of(bonds), date=_date(date, bonds))
        self._check()
        self._set(reporting_currency=self._reporting_currency(reporting_currency))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NDArray[Any]:
            """A column of text is spelled out when it is first asked for, as it is large."""
            if name not in vars(self).get("_text", ()):
                raise AttributeError(f"'Inventory' object has no attribute {name!r}")
            self._set(**{name: np.array(self._text[name], object if name == "remark" else str)})
            return vars(self)[name]

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        counts = {name: np.count_nonzero(self._text["asset_class"] == name) for name in CLASSES}
        parts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        return f"Inventory({parts}; worth {self.market_value.sum():z,.2f})"

    def _lines_of(self, bonds: Book | None) -> NDArray[np.intp]:
        if bonds is None:
            return np.empty(0, np.intp)
        if is_swap(checks.instance("bonds", bonds, Book)).any():
            raise InputError("bonds must hold no swap: give it the asset class 'derivative'")
        usual = self._text["asset_class"] == "bond"
        if tuple(compress(self.ids, usual.tolist())) == bonds.ids:
            return np.flatnonzero(usual)
        line_of = dict(zip(self.ids, range(len(self)), strict=True))
        try:
            return np.fromiter(map(line_of.__getitem__, bonds.ids), np.intp, len(bonds))
        except KeyError as error:
            raise InputError(f"bonds holds {error}, which is not among the ids") from None

    def _reporting_currency(self, given: str | None) -> str:
        if given is not None:
            code = currency_code(checks.instance("reporting_currency", given, str))
            if not is_currency(code):
                raise InputError(
                    f"the reporting currency must be a code such as EUR, got {given!r}"
                )
            return code
        if not self._text["currency"].isin("", "EUR").any():
            raise InputError(
                "no line is in EUR: say which currency you report in, as in "
                f"reporting_currency={str(self.currency[0])!r}"
            )
        return "EUR"

    def _check(self) -> None:
        kind, category, currency = (self._text[x] for x in ("asset_class", "category", "currency"))
        is_bond, has_terms = kind == "bond", np.zeros(len(self), dtype=bool)
        has_terms[self._bond_lines] = True
        fitting = category == ""
        for name, categories in CATEGORIES.items():
            fitting = fitting | ((kind == name) & category.isin(*categories))
        timed = (self.duration >= 0) & (self.duration <= LONGEST_DURATION)
        for wrong, field, problem in (
            (np.abs(self.market_value) > 1e30, "market_value", "must be under 1e30"),
            (
                ~currency.each(lambda x: not x or is_currency(x)),
                "currency",
                "must be a code such as USD",
            ),
            (~fitting, "category", "does not go with the line's asset class"),
            (
                self.credit_step < 0,
                "credit_step",
                "must be a step from 0 to 6, or a rating such as AA-",
            ),
            (
                has_terms & ~is_bond,
                "asset_class",
                "must be bond, since the line has a bond's terms",
            ),
            (
                is_bond & ~has_terms & ~timed,
                "duration",
                f"must be from 0 to {LONGEST_DURATION:g} years if no coupon is given",
            ),
        ):
            for line in np.flatnonzero(wrong)[:1].tolist():
                raise LineError(line, self.ids[line], field, problem)


def inventory_checksum(inventory: Inventory) -> str:
    bonds, text = inventory.bonds, inventory._text
    labels = [text[name].tidied() for name in ("asset_class", "category", "currency")]
    return checksum(
        *(
            np.frombuffer("\n".join(x).encode(errors="replace"), np.uint8)
            for x in (inventory.ids, text["issuer"].tolist())
        ),
        *(part for x in labels for part in (x.words, x.places.astype(np.uint16))),
        *(inventory.market_value, inventory.credit_step, inventory.duration),
        *(() if bonds is None else (inventory._bond_lines, *chain(*terms_of(bonds).items()))),
        *(inventory.reporting_currency, inventory.date),
    )


def _coded(values: Any) -> tuple[Any, NDArray[np.intp]]:
    """The words, and their places in the shape that was given."""
    if isinstance(values, Coded):
        return values.words, values.places
    cells = _text(values)
    coded = Coded.of(cells.ravel())
    return coded.words, coded.places.reshape(cells.shape)


def _text(values: Any) -> Words:
    """Missing values, as pandas and Polars give them, become blanks."""
    array = np.asarray(values)
    if array.dtype.kind == "U" and not isinstance(values, list | tuple):
        return array
    cells = np.asarray(values, dtype=object)
    words = ["" if str(cell) in ("None", "nan", "<NA>") else str(cell) for cell in cells.flat]
    return np.array(words, str).reshape(cells.shape)


def _steps(values: Any) -> Floats:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return np.where(
            np.isin(values, range(7)),
            values,
            np.where(np.isin(values, 9) | np.isnan(values), np.nan, UNKNOWN),
        )
    words, places = _coded(values)
    return np.array([credit_step(word) for word in words], float)[places]


def _date(date: DateLike | None, bonds: Book | None) -> dt.date | None:
    own = None if bonds is None else bonds.valuation_date
    if date is not None and own not in (None, checks.day("date", date)):
        raise InputError(f"date is {date}, but bonds are valued at {own}")
    return own if date is None else checks.day("date", date)
