"""`pdd gains`: which lines to sell and buy back, so as to add the least future provision."""

from __future__ import annotations

import dataclasses
import datetime as dt
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import DateLike, Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import Columns, Result
from pdd_native._base.text import listing
from pdd_native.impairment._forecast.core_inputs import closing_times
from pdd_native.impairment._gains.added_provision import AddedProvision
from pdd_native.impairment._gains.plan import METHODS, Plans, plans
from pdd_native.impairment._inventory.calendar import add_months
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.line_checks import MAX_YEARS
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.jobs.closing_inputs import Prices, Table
from pdd_native.jobs.curves import CurveSettings, curve_from
from pdd_native.jobs.forecast.preparation import prepare
from pdd_native.jobs.forecast.prepared_book import Prepared
from pdd_native.jobs.front_door import job
from pdd_native.rates._curve import Curve

_OF_THE_CURVE = ("compounding", "curve_name", "curve_kind", "curve_date")
_LARGEST_DEALING_COST = 0.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GainsPlan(Result):
    """The sales that realise an amount of gains at the least cost in future provision.

    Attributes
    ----------
    amount, available : float
        The gains realised, and those that could have been.
    amount_sold, added_provision, dealing_cost : float
        What the plan sells, adds to the expected provision at `closing`, and pays to deal.
    closing : date or None
        The closing whose provision is kept low; None if the lines have no date.
    holdings : Holdings
        The lines after the sales, ready for `forecast`.
    """

    amount: float
    available: float
    amount_sold: float
    added_provision: float
    dealing_cost: float
    closing: dt.date | None
    holdings: Holdings
    _tables: dict[str, Columns]

    def tables(self) -> dict[str, Columns]:
        """`sales`, `comparison`, `by_amount` (the chart's figures) and `holdings_after`."""
        return self._tables | self._record()

    def _headline(self) -> str:
        return f"{self.amount:,.2f} of gains adds {self.added_provision:,.2f} of expected provision"


@job
def gains(
    holdings: Holdings | Table,
    amount: float | Mapping[str, float],
    rate: float | Curve | str | os.PathLike[str],
    years: int = 1,
    *,
    prices: Prices | None = None,
    date: DateLike | None = None,
    closing: DateLike | None = None,
    rule: Rule | str = "french",
    dealing_cost: float = 0.0,
    cap: Mapping[str, float] | None = None,
    ban: Iterable[str] = (),
    threads: int | None = None,
    **settings: Any,
) -> GainsPlan:
    """Choose the lines to sell and buy back for an amount of income. This is `pdd gains`.

    A gain raises the line's average cost, and so its future provision. The plan adds the least
    expected provision plus dealing cost. It ignores tax.

    Parameters
    ----------
    holdings : path, frame or Holdings
        The inventory, as `forecast` takes it.
    amount : float or dict
        The gains to find: in the whole book, or by canton. A canton not named sells nothing.
    rate : float, Curve or path
        The interest rate a year, continuous, or a curve.
    years : int, default 1
        Which yearly closing's provision to keep low: 1 is the next.
    prices, date, closing, rule
        As in `prepare`.
    dealing_cost : float, default 0
        The cost of selling and buying back, as a share of the amount sold.
    cap : dict, optional
        The largest share of a line that may be sold, by id or by "ID@CANTON".
    ban : list of str, optional
        Lines that may not be sold, named likewise.
    threads : int, optional
        Default: every processor. Results do not depend on it.
    **settings
        Other arguments of `prepare`, such as `observations` or `fx`, and a curve's `compounding`,
        `curve_name`, `curve_kind` and `curve_date`.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> lines = pdd.Holdings([150, 150], 100, [0.15, 0.45], ids=["Calm", "Wild"])
    >>> pdd.gains(lines, 20, 0.025).table("sales")["id"].to_list()
    ['Calm']
    """
    checks.number("dealing_cost", dealing_cost, "non-negative", at_most=_LARGEST_DEALING_COST)
    count = checks.whole("years", years, 1, MAX_YEARS - 1)
    of_curve = CurveSettings(**{x: settings.pop(x) for x in _OF_THE_CURVE if x in settings})
    prepared = prepare(holdings, prices, date, closing=closing, rule=rule, **settings)
    if isinstance(rate, str | os.PathLike):
        rate = curve_from(rate, of_curve, date=prepared.date, options=settings.get("options"))
    lines, closings = prepared.holdings, closing_times(prepared._book.horizons(count))
    amounts, caps = _amounts(amount, lines), _caps(cap or {}, ban, lines)
    added = AddedProvision(lines, rate, closings, prepared.rule, threads)
    found = plans(lines, added, amounts, caps, dealing_cost)
    unrealised = lines.market_value - lines.book_value
    shares = np.divide(
        found.gains, unrealised, out=np.zeros(found.gains.shape), where=unrealised > 0
    )
    sold = shares @ lines.market_value
    _note_limits(lines, shares[0])
    after = _after(prepared, shares[0])
    recorded = {
        "rate": "curve" if isinstance(rate, Curve) else rate,
        "years": count,
        "amount": amount if not isinstance(amount, Mapping) else dict(amount),
        "dealing_cost": dealing_cost,
        "cap": {
            name: share for name, share in zip(lines.ids, caps.tolist(), strict=True) if share < 1
        },
    }
    comparison = {
        "method": METHODS,
        "amount_sold": sold,
        "added_provision": found.added.sum(axis=1),
        "dealing_cost": dealing_cost * sold,
    }
    return GainsPlan(
        amount=float(found.gains[0].sum()),
        available=found.available,
        amount_sold=float(sold[0]),
        added_provision=float(found.added[0].sum()),
        dealing_cost=float(dealing_cost * sold[0]),
        closing=prepared.closing and add_months(prepared.closing, 12 * (count - 1)),
        holdings=lines.replace(book_value=after["book_value"], provision=after.get("provision")),
        _tables={
            "sales": _sales(lines, found, shares[0]),
            "comparison": comparison,
            "by_amount": {"amount": found.amounts, **dict(zip(METHODS, found.curve, strict=True))},
            "holdings_after": after,
        },
        provenance=dataclasses.replace(
            prepared.provenance, settings={**prepared.provenance.settings, **recorded}
        ),
    )


def _amounts(amount: float | Mapping[str, float], lines: Holdings) -> dict[str | None, float]:
    if not isinstance(amount, Mapping):
        if len(cantons := sorted(set(lines.canton))) > 1:
            text = f"the amount is found in {listing(cantons)} together"
            note("cantons_pooled", f"{text} (--amount CANTON=AMOUNT gives each its own)")
        return {None: checks.number("amount", amount, "positive")}
    given = {
        checks.choice("canton", name, sorted(set(lines.canton))): checks.number(
            f"amount of {name!r}", value, "non-negative"
        )
        for name, value in amount.items()
    }
    checks.number("amount", sum(given.values()), "positive")
    return {name: value for name, value in given.items() if value}


def _caps(cap: Mapping[str, float], ban: Iterable[str], lines: Holdings) -> Floats:
    if not isinstance(cap, Mapping):
        raise InputError(f"cap must be a dict of shares by line, got {cap!r:.60}")
    limits = [("cap", *pair) for pair in cap.items()]
    limits += [("ban", name, 0.0) for name in checks.labels("ban", ban)]
    rows: dict[str, list[int]] = {}
    for row, (name, canton) in enumerate(
        zip(lines.ids, lines.canton, strict=True) if limits else ()
    ):
        for label in (name, f"{name}@{canton}"):
            rows.setdefault(label, []).append(row)
    caps = np.ones(len(lines))
    for setting, name, share in limits:
        if str(name) not in rows:
            raise InputError(f"{setting} names {name!r}, which is none of {listing(lines.ids)}")
        most = checks.number(f"cap of {name!r}", share, "non-negative", at_most=1)
        caps[rows[str(name)]] = np.minimum(caps[rows[str(name)]], most)
    return caps


def _sales(lines: Holdings, found: Plans, shares: Floats) -> Columns:
    """The largest gain first."""
    rows = np.argsort(-found.gains[0], kind="stable")[: np.count_nonzero(shares)]
    sales = {
        "id": np.array(lines.ids),
        "canton": np.array(lines.canton),
        "share": shares,
        "amount_sold": shares * lines.market_value,
        "gain": found.gains[0],
        "added_provision": found.added[0],
    }
    if not np.isnan(lines.quantity).all():
        sales["quantity_sold"] = shares * lines.quantity
    return {name: column[rows] for name, column in sales.items()}


def _after(prepared: Prepared, shares: Floats) -> dict[str, Any]:
    """The inventory once the shares are bought back. Those sold take their provision with them."""
    table: dict[str, Any] = dict(prepared.tables()["holdings"])
    table["underlying"] = prepared._book.shares
    for cost, value in (("book_value", "market_value"), ("local_book_value", "local_market_value")):
        if cost in table:
            table[cost] = table[cost] + shares * (table[value] - table[cost])
    if "provision" in table:
        table["provision"] = table["provision"] * (1 - shares)
    return table


def _note_limits(lines: Holdings, shares: Floats) -> None:
    note("average_cost", "gains are taken at each line's average cost, and tax is ignored")
    provisioned = np.zeros(len(lines), bool) if lines.provision is None else lines.provision > 0
    for code, text, rows in (
        (
            "provision_released",
            "the provision released by selling is not counted as a gain",
            provisioned,
        ),
        (
            "appraised_sold",
            "WARNING: appraised, and may be hard to sell (--ban keeps a line)",
            lines.appraised,
        ),
    ):
        if (rows := rows & (shares > 0)).any():
            note(code, text, lines=np.array(lines.ids)[rows])
