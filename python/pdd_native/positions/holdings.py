"""The view of a closing: shares, funds and property, with the lots of each line added up."""

import datetime as dt
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Mask
from pdd_native._base.text import listing
from pdd_native.impairment._inventory.holdings import (
    MAX_LINES,
    RULE_FIELDS,
    Holdings,
    Lots,
    Origin,
    Rival,
    with_origin,
)
from pdd_native.impairment._inventory.rule import RECOVERY_TERMS, RULE_NAMES, Rule
from pdd_native.positions.findings import Finding
from pdd_native.positions.table import NAMES, Positions, Words

_TOPICS = ("line", "value", "cost", "units", "policy", "payout", "date")
_NOT_SHARES = ("bond", "loan", "deposit", "cash", "derivative", "other")
# Prices mostly go by ticker.
_BEST_NAMES = ("id", "ticker", "isin", "code", "name")
_SUMMED = ("market_value", "book_value", "quantity", "provision", "recoverable_value")
_OF_THE_LINE = (
    *("currency", "price_currency", "underlying", "volatility", "dividend_yield", "drift"),
    *(*RULE_FIELDS, *RECOVERY_TERMS, "appraised"),
)
_ISIN = r"(?:ISIN/)?[A-Z]{2}[A-Z\d]{9}\d"
_NO_ISIN = r"(?i)\W*(?:0+|9{4,}|x{3,}|nc|non? .*|sans.*|aucun|inconnu|unknown|unlisted|\?)\W*"

Indices = NDArray[np.intp]


def holdings_of(positions: Positions, date: dt.date | None = None) -> Holdings:
    """The lines held at `date`. Rival readings go with them, for a closing to price."""
    lots = _shares(positions)
    ids, faults = _ids(lots)
    if date is not None and (late := _bought_later(lots, ids, date)).any():
        lots, ids = lots.leave_out(late, f"bought after {date}"), ids[~late]
    line = _numbered(ids, lots["canton"])
    if (count := line.max() + 1) > MAX_LINES:
        raise lots.error(f"{count:,} lines: the limit is {MAX_LINES:,}")
    rows, converted = _by_lot(lots, ids)
    lots.check(_TOPICS, *faults, *_faults(lots, rows, line))
    lots.ask(
        "unknown_class", "its class is not known, and it is tested as a share", lots["unknown"]
    )
    _note_lots(lots, rows, line)
    rivals = []
    for note, other in lots.doubts(("value", "cost", "units", "currency")):
        other_rows, other_converted = _by_lot(other, ids)
        usable = not any(
            len(x.rows) for x in _faults(other, other_rows, line) if x.rows is not None
        )
        if usable:
            rivals.append(Rival(note, _lines(other, other_rows, other_converted, line)))
    return with_origin(_lines(lots, rows, converted, line), rivals=tuple(rivals))


def _shares(lots: Positions) -> Positions:
    out = lots.is_a(*_NOT_SHARES)
    classes = listing(lots["asset_class"][out].distinct())
    lots = lots.leave_out(out, f"not shares, funds or property: {classes}")
    lots = lots.leave_out(lots["unit_linked"], "unit-linked, so held at market value")
    lots = lots.leave_out(~lots["presence"], "no longer held")
    if not len(lots):
        raise lots.error("no row is a share, a fund or a property")
    return lots


def _ids(lots: Positions) -> tuple[Words, list[Finding]]:
    """One ISIN is one security. Each is called by the best name that tells it from the others."""
    given = [name for name in _BEST_NAMES if name in lots]
    whole = [lots[name] for name in given if (lots[name] != "").all()]
    ids = np.asarray(whole[0] if whole else lots[given[0]].otherwise(*(lots[x] for x in given)))
    faults = [lots.unless(ids != "", given[0], "a value is needed (the cell is empty)")]
    if given == ["isin"] or "isin" not in lots:
        return ids, faults
    codes = np.array(["" if re.fullmatch(_NO_ISIN, x) else x for x in lots["isin"].tolist()])
    coded, cantons = codes != "", lots["canton"]
    # Two securities under one name, and one security under two names in a canton.
    mixed = coded & np.isin(ids, ids[coded][_varies(codes[coded], ids[coded])])
    apart = coded & _varies(ids, codes, cantons)
    if lots["id_pinned"].any():
        return ids, faults
    described = [_varies(lots[x], codes, cantons) for x in ("ticker", "name") if x in lots]
    real = np.array([bool(re.fullmatch(_ISIN, x)) for x in codes.tolist()])
    unsure = apart & ~real & np.any(described or False, axis=0)
    reason = 'these share an ISIN but are tested apart (--column "id=HEADER" names the lines)'
    lots.ask("shared_isin", reason, unsure)
    renamed = coded & np.isin(codes, codes[mixed | (apart & ~unsure)])
    lots.note("named_by_isin", "named by their ISIN, since one ISIN is one security", renamed)
    return np.where(renamed, codes, ids), faults


def _numbered(*keys: Words) -> Indices:
    """The same number for the rows that have the same keys, in order of appearance."""
    seen: dict[tuple[str, ...], int] = {}
    rows = zip(*(key.tolist() for key in keys), strict=True)
    return np.array([seen.setdefault(row, len(seen)) for row in rows], dtype=np.intp)


def _firsts(line: Indices) -> Indices:
    return np.unique(line, return_index=True)[1]


def _varies(values: Words, *keys: Words) -> Mask:
    """The rows whose keys go with more than one value."""
    group = _numbered(*keys)
    return np.isin(group, group[values != values[_firsts(group)][group]])


def _bought_later(lots: Positions, ids: Words, date: dt.date) -> Mask:
    """A line that is wholly bought later stays, to be refused: the date is likelier wrong."""
    late = lots["acquired"] > np.datetime64(date)
    line = _numbered(ids, lots["canton"])
    return np.asarray(late & np.isin(line, line[~late]))


def _by_lot(lots: Positions, ids: Words) -> tuple[dict[str, Any], dict[str, str]]:
    """The arguments of `Holdings`, and the currency of the amounts that are not in their line's."""
    # The cost decides: a line whose cost is known only in euros is tested in euros.
    local = ~np.isnan(lots.amounts["cost"].local)
    rows: dict[str, Any] = {"currency": np.where(local, lots["currency"], lots["converted_in"])}
    converted = {}
    for name, source in (
        *(("market_value", "value"), ("book_value", "cost")),
        *(("provision", "provision"), ("recoverable_value", "recoverable")),
    ):
        amount = lots.amounts[source]
        rows[name] = np.where(local, amount.local, amount.converted)
        lost = np.isnan(rows[name]) & (np.nan_to_num(amount.converted) != 0)
        if len(codes := set(lots["converted_in"][lost].tolist())) == 1:
            rows[name] = amount.converted
            converted[name] = codes.pop()
    booked = not np.isnan(rows["provision"]).all()
    dates = lots["value_date"]
    rows |= {name: lots[name] for name in ("quantity", "volatility", "drift", "acquired")}
    rows |= _own_rules(lots) | {
        "ids": ids,
        "canton": lots["canton"],
        "provision": np.nan_to_num(rows["provision"]) if booked else None,
        "price_currency": np.asarray(
            lots["price_currency"].otherwise(lots["currency"], rows["currency"])
        ),
        "dividend_yield": np.nan_to_num(lots["dividend_yield"]),
        "underlying": np.asarray(lots["underlying"].otherwise(ids)),
        "value_date": np.where(np.isnat(dates), lots["valuation_date"], dates),
        "appraised": lots["appraised"] | (lots["rule"] == "appraised"),
    }
    return rows, converted


def _own_rules(lots: Positions) -> dict[str, Floats]:
    found = {name: lots[name] for name in (*RULE_FIELDS, *RECOVERY_TERMS)}
    for rule in set(lots["rule"].distinct()) & set(RULE_NAMES):
        for name in ("threshold", "barrier"):
            unset = (lots["rule"] == rule) & np.isnan(found[name])
            found[name] = np.where(unset, getattr(Rule.named(rule), name), found[name])
    return found


def _faults(lots: Positions, rows: dict[str, Any], line: Indices) -> list[Finding]:
    valued, counted = ~np.isnan(rows["market_value"]), ~np.isnan(rows["quantity"])
    value_field = "market_value" if "market_value" in lots else "quantity"
    where = ", in one currency" if "currency" in lots else ""
    faults = [
        lots.unless(~np.isnan(rows["book_value"]), "cost", f"a value is needed{where}"),
        lots.unless(valued | counted, value_field, "a value is needed"),
        lots.unless(
            valued | ~rows["appraised"], "market_value", "an appraised line needs its value"
        ),
        *(lots.unless(rows[x] != 0, x, "must be above 0") for x in ("threshold", "barrier")),
    ]
    for name, field in (("market_value",) * 2, ("book_value", "cost"), ("quantity",) * 2):
        faults.append(lots.unless(~(rows[name] < 0), field, "must not be negative"))
    if line.max() + 1 == len(line):
        return faults
    lines = _added_up(rows, line)
    for name in _OF_THE_LINE:
        agrees = (rows[name] == lines[name][line]) | (rows[name] != rows[name])
        reason = "differs from another lot of the same security and canton"
        faults.append(lots.unless(agrees, name, reason))
    # A figure that only some lots have cannot be added up, but a value stands in for a quantity.
    spare = {"market_value": counted.all(), "quantity": valued.all()}
    for name in ("market_value", "quantity", "recoverable_value"):
        known = ~np.isnan(rows[name])
        whole = known | (np.bincount(line, known)[line] == 0) | spare.get(name, False)
        faults.append(lots.unless(whole, name, "a value is needed, as on this line's other lots"))
    return faults


def _added_up(rows: dict[str, Any], line: Indices) -> dict[str, Any]:
    firsts = _firsts(line)
    lines: dict[str, Any] = {
        name: None if values is None else values[firsts] for name, values in rows.items()
    }
    for name in _OF_THE_LINE:
        if rows[name].dtype.kind == "f":
            np.fmax.at(lines[name], line, rows[name])
    lines |= {name: np.bincount(line, rows[name]) for name in _SUMMED if rows[name] is not None}
    for name in ("acquired", "value_date"):
        np.fmin.at(lines[name], line, rows[name])
    undated = np.bincount(line, np.isnat(rows["acquired"])) > 0
    return lines | {"acquired": np.where(undated, np.datetime64("NaT", "D"), lines["acquired"])}


def _lines(
    lots: Positions, rows: dict[str, Any], converted: dict[str, str], line: Indices
) -> Holdings:
    lines, firsts = _added_up(rows, line), _firsts(line)
    quoted_in = lines.pop("price_currency")
    terms = {name: lines.pop(name) for name in RECOVERY_TERMS}
    names = {
        lots.headers[x]: lots[x].renamed(lambda x: x.replace("ISIN/", ""))
        for x in NAMES
        if x in lots
    }
    stated = set(lots["reporting_currency"].tolist()) - {""}
    origin = Origin(
        net=lots["may_be_net"][firsts],
        unlisted=(lots["unlisted"] | lots.is_a("property"))[firsts],
        converted=converted,
        reporting_currency=stated.pop() if len(stated) == 1 else "",
        may_be_converted=lots.amounts["value"].unsaid,
        price_currency=tuple(quoted_in.tolist()) if (quoted_in != lines["currency"]).any() else (),
        other_ids={h: x[firsts].tolist() for h, x in names.items() if (x != rows["ids"]).any()},
        recovery_terms={name: x for name, x in terms.items() if not np.isnan(x).all()},
        lots=Lots(line, rows["acquired"], rows["quantity"], rows["book_value"]),
        asset_class=lots["asset_class"][firsts].tolist(),
    )
    texts = {name: lines[name].tolist() for name in ("ids", "canton", "currency", "underlying")}
    return with_origin(Holdings(**lines | texts), origin)


def _note_lots(lots: Positions, rows: dict[str, Any], line: Indices) -> None:
    leading = np.zeros(len(line), dtype=bool)
    leading[_firsts(line)[np.bincount(line) > 1]] = True
    lots.note("lots_added", "lots of one security in one canton are added up", leading)
    lots.note(
        "tested_in_euros",
        "their cost is known only once converted, so exchange moves since purchase count in their "
        "losses; a unit_cost tests a line in its own currency",
        rows["currency"] != lots["currency"].otherwise(rows["currency"]),
    )
