"""The market SCR from end to end: class, stress, aggregate, and share out."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note, distinct
from pdd_native._base.regimes import (
    FIRST_DAY_OF_2027_RULES,
    NAMES,
    Regime,
    as_regime,
    checked_adjustment,
    describe,
)
from pdd_native._base.regimes.overrides import MODULES, correlations
from pdd_native._base.result import Columns, Provenance, checksum
from pdd_native._base.text import listing
from pdd_native.rates import Book, Curve
from pdd_native.rates._book import book_checksum
from pdd_native.rates._curve import as_curve, curve_checksum
from pdd_native.rates._regulatory import Solvency2
from pdd_native.solvency import _modules
from pdd_native.solvency._exposures import (
    NO_SPREAD,
    UNUSUAL_SPREAD,
    Exposures,
    Review,
    exposures_of,
)
from pdd_native.solvency._inventory import CATEGORIES, CLASSES, Inventory, inventory_checksum
from pdd_native.solvency._modules import Module
from pdd_native.solvency._result import MarketScr

SCOPE = (
    "this is the market risk module alone, gross of the loss absorption of technical provisions "
    "and deferred taxes; liabilities are fixed cash flows"
)


@dataclass(frozen=True)
class _Aggregate:
    """One regime's answer. `weights` turn a module's capital into its contribution."""

    modules: dict[str, Module]
    total: float
    weights: Floats

    def figures(self) -> dict[str, float]:
        figures: dict[str, float] = {}
        for name, module in self.modules.items():
            figures |= {**module.figures, name: module.capital}
        apart = sum(module.capital for module in self.modules.values())
        return figures | {"diversification": self.total - apart, "market_scr": self.total}


def market_scr(
    inventory: Inventory,
    curve: Curve | float,
    *,
    liabilities: Book | Mapping[str, Book] | None = None,
    regime: Regime | str | int | None = None,
    symmetric_adjustment: float | None = None,
    leave_out_derivatives: bool = False,
    threads: int | None = None,
) -> MarketScr:
    """The market risk module of the Solvency II standard formula, under both regimes.

    It covers interest, equity, property, spread, concentration and currency risk, gross of the
    loss absorption of technical provisions and deferred taxes. Each bond carries the spread that
    reproduces its market value, and keeps it under the rate shocks.

    Parameters
    ----------
    inventory : Inventory
        The assets.
    curve : Curve or float
        The risk-free curve, or one flat rate as a continuously compounded decimal.
    liabilities : Book or mapping of str to Book, optional
        Fixed cash flows, with payments to make as positive amounts in the reporting currency. A
        mapping gives them by the currency in which they are owed. Default: none.
    regime : Regime, "2015" or "2027", optional
        The rules of the headline figure. Default: those in force on the inventory's date, or else
        on the liabilities' or the curve's; with no date, "2015".
    symmetric_adjustment : float, optional
        EIOPA's monthly adjustment to the equity shock, as a decimal. Default: 0, with a note.
    leave_out_derivatives : bool, default False
        Whether to go on without the derivatives, which are otherwise refused.
    threads : int, optional
        Default: every processor. Results do not depend on it.

    Returns
    -------
    MarketScr

    Examples
    --------
    >>> import pdd_native as pdd
    >>> from pdd_native import solvency
    >>> assets = solvency.Inventory(
    ...     [900, 100], ["bond", "equity"], category=["eea_sovereign", "type1"], duration=[8, None]
    ... )
    >>> owed = pdd.Book.from_cash_flows([10, 15], [500, 500])
    >>> result = solvency.market_scr(assets, 0.025, liabilities=owed, regime="2027")
    >>> {name: round(amount) for name, amount in result.by_regime.items()}
    {'2015': 73, '2027': 94}
    """
    checks.instance("inventory", inventory, Inventory)
    curve, home = as_curve(curve), inventory.reporting_currency
    owed = _by_currency(liabilities, home)
    date = _valuation_date(inventory, owed, curve)
    chosen = as_regime(regime, date)
    adjustment = checked_adjustment(
        chosen, 0.0 if symmetric_adjustment is None else symmetric_adjustment
    )
    checks.flag("leave_out_derivatives", leave_out_derivatives)
    review = Review(inventory)
    lines = exposures_of(inventory, curve, owed, review, leave_out_derivatives, threads)
    regimes = {name: Regime.named(name) for name in NAMES} | {chosen.name: chosen}
    by_rates = _modules.rate_losses(lines, list(regimes.values()))
    known: dict[str, Module] = {}
    answers = {
        name: _aggregate(lines, rules, losses, adjustment, home, known)
        for (name, rules), losses in zip(regimes.items(), by_rates, strict=True)
    }
    answer = answers[chosen.name]
    contributions = np.zeros(len(lines.ids))
    for weight, module in zip(answer.weights, answer.modules.values(), strict=True):
        contributions += weight * module.shares
    is_owed = lines.asset_class == "liability"

    notes = [Note("scope", SCOPE), *_regime_notes(chosen, regime is None, date)]
    if symmetric_adjustment is None and lines.of("type1", "type2").any():
        text = "no symmetric adjustment was given, so 0 is taken (--symmetric-adjustment)"
        notes.append(Note("no_symmetric_adjustment", text))
    for rules in regimes.values():
        if abs(adjustment) > (limit := rules["equity"]["adjustment_limit"]):
            text = f"regime {rules.name} limits the symmetric adjustment to {limit:.0%}"
            notes.append(Note("adjustment_limited", text))
        notes += Solvency2(rules).cautions(curve, lines.times())
    if not owed:
        text = "no liabilities were given, so interest rate risk is that of the assets alone"
        notes.append(Note("no_liabilities", text))
    notes += review_notes(review, lines)
    return MarketScr(
        market_scr=answer.total,
        regime=chosen,
        modules={name: module.capital for name, module in answer.modules.items()},
        rate_up_loss=answer.modules["interest"].figures["rate_up_loss"],
        rate_down_loss=answer.modules["interest"].figures["rate_down_loss"],
        by_regime={name: other.total for name, other in answers.items()},
        assets=float(lines.value[lines.counted & ~is_owed].sum()),
        liabilities=float(0.0 - lines.value[is_owed].sum()),
        ids=lines.ids,
        contributions=contributions,
        notes=distinct(notes),
        _tables={
            "modules": _module_table(answer),
            "regimes": _regime_table(answers),
            "asset_classes": _class_table(lines, contributions),
            "lines": _line_table(lines, answer, contributions),
            **answer.modules["concentration"].tables,
            **answer.modules["currency"].tables,
            **_review_tables(review, lines),
        },
        provenance=Provenance(
            settings={
                "regime": chosen.name,
                "regulation": chosen.regulation,
                "valuation_date": date and str(date),
                "symmetric_adjustment": adjustment,
                "reporting_currency": home,
                "lines": len(inventory),
                "derivatives_left_out": int((lines.asset_class == "derivative").sum()),
            },
            inputs={
                "inventory": inventory_checksum(inventory),
                "curve": curve_checksum(curve),
                "liabilities": checksum({code: book_checksum(x) for code, x in owed.items()}),
                "parameters": checksum(chosen._sections),
            },
        ),
    )


def _by_currency(liabilities: Book | Mapping[str, Book] | None, home: str) -> dict[str, Book]:
    if liabilities is None:
        return {}
    given = liabilities if isinstance(liabilities, Mapping) else {home: liabilities}
    owed = {
        str(code).upper() or home: checks.instance("liabilities", book, Book)
        for code, book in given.items()
    }
    if len(owed) < len(given):
        raise InputError(f"liabilities names a currency twice: {listing(list(given))}")
    return owed


def _valuation_date(inventory: Inventory, owed: Mapping[str, Book], curve: Curve) -> dt.date | None:
    dates = {inventory.date, *(book.valuation_date for book in owed.values())} - {None}
    if len(dates) > 1:
        raise InputError(
            f"assets and liabilities have different dates: {listing(sorted(map(str, dates)))}"
        )
    return dates.pop() if dates else curve.date


def _aggregate(
    lines: Exposures,
    regime: Regime,
    rate_losses: Floats,
    adjustment: float,
    home: str,
    known: dict[str, Module],
) -> _Aggregate:
    """Article 164. Most modules are the same under each regime, and are `known` after the first."""

    def once(section: str, module: Callable[..., Module], *more: object) -> Module:
        if (rules := repr((section, regime[section]))) not in known:
            known[rules] = module(lines, regime, *more)
        return known[rules]

    parts = (
        _modules.interest(lines, rate_losses),
        once("equity", _modules.equity, adjustment),
        once("property", _modules.property_risk),
        once("spread", _modules.spread),
        once("concentration", _modules.concentration),
        once("currency", _modules.currency, home),
    )
    rise_is_worse = parts[0].figures["rate_up_loss"] > parts[0].figures["rate_down_loss"]
    capitals = np.array([module.capital for module in parts])
    total, weights = _modules.combined(capitals, correlations(regime["correlation"], rise_is_worse))
    return _Aggregate(dict(zip(MODULES, parts, strict=True)), total, weights)


def _regime_notes(regime: Regime, by_date: bool, date: dt.date | None) -> list[Note]:
    if by_date and date is None:
        text = (
            f"with no valuation date, the 2015 rules are taken; from {FIRST_DAY_OF_2027_RULES}, "
            "give --date or --regime 2027"
        )
        return [Note("regime_assumed", text)]
    if date is not None and (due := Regime.at(date)).regulation != regime.regulation:
        return [Note("regime_not_in_force", f"{describe(due)} are those in force on {date}")]
    return []


def review_notes(review: Review, lines: Exposures) -> Iterator[Note]:
    for reason, chosen in review.lines.items():
        largest_first = chosen[np.argsort(-np.abs(lines.value[chosen]), kind="stable")]
        doubtful = reason in (NO_SPREAD, UNUSUAL_SPREAD)
        yield Note(
            "unusual_spread" if doubtful else "treatment",
            f"{reason} (worth {lines.value[chosen].sum():z,.2f})",
            lines=[lines.ids[line] for line in largest_first.tolist()],
            cantons=lines.canton[largest_first].tolist(),
            amounts=np.abs(lines.value[largest_first]),
            review=doubtful,
        )


def _module_table(answer: _Aggregate) -> Columns:
    capitals = np.array([module.capital for module in answer.modules.values()])
    return {"name": MODULES, "capital": capitals, "contribution": capitals * answer.weights}


def _regime_table(answers: Mapping[str, _Aggregate]) -> Columns:
    figures = {name: answer.figures() for name, answer in answers.items()}
    columns = {name: np.array(list(rows.values())) for name, rows in figures.items()}
    return {"item": list(figures["2015"]), **columns, "change": columns["2027"] - columns["2015"]}


def _class_table(lines: Exposures, contributions: Floats) -> Columns:
    found = {name: lines.asset_class == name for name in (*CLASSES, "liability")}
    found = {name: chosen for name, chosen in found.items() if chosen.any()}
    return {
        "asset_class": list(found),
        "lines": np.array([chosen.sum() for chosen in found.values()]),
        "market_value": np.array([lines.value[chosen].sum() for chosen in found.values()]),
        "contribution": np.array([contributions[chosen].sum() for chosen in found.values()]),
    }


def _line_table(lines: Exposures, answer: _Aggregate, contributions: Floats) -> Columns:
    columns: dict[str, Any] = {
        "id": lines.ids,
        "asset_class": lines.asset_class,
        "category": lines.category,
        "currency": lines.currency,
        "credit_step": np.where(lines.of(*CATEGORIES["bond"]), lines.credit_step, np.nan),
        "market_value": lines.value,
        "duration": lines.duration,
        "z_spread": lines.spread,
    }
    for module in answer.modules.values():
        columns |= module.by_line
    shares = {name: module.shares for name, module in answer.modules.items()}
    cantons = {"canton": lines.canton} if (lines.canton != "").any() else {}
    return columns | shares | {"contribution": contributions} | cantons


def _review_tables(review: Review, lines: Exposures) -> dict[str, Columns]:
    groups = list(review.lines.values())
    listed = np.concatenate([np.empty(0, np.intp), *groups])
    return {
        "assumptions": {
            "treatment": list(review.lines),
            "lines": np.array([len(group) for group in groups], np.int64),
            "market_value": np.array([lines.value[group].sum() for group in groups], float),
        },
        "review": {
            "id": [lines.ids[line] for line in listed.tolist()],
            "market_value": lines.value[listed],
            "treatment": [why for why, group in review.lines.items() for _ in range(len(group))],
        },
    }
