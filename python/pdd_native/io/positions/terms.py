"""The terms of bonds and loans: coupon, maturity, kind, nominal, price and spread."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Mask
from pdd_native._base.text import key
from pdd_native.io.fields.columns import Columns
from pdd_native.io.positions.classing import MATURITIES
from pdd_native.io.tables import terms
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.names import header_unit
from pdd_native.io.tables.table import Table
from pdd_native.positions.table import first

_NO_DATE = np.datetime64("NaT", "D")
_LARGEST_UNSTATED_SPREAD = 15
# A template's rates are in percent. Up to this, the file has plainly broken that rule.
_SURELY_DECIMAL, _SURELY_PERCENT = 0.0999, 0.2


def bond_terms(columns: Columns, debt: Mask) -> dict[str, Any]:
    years, dates = maturities(
        columns, next((x for x in MATURITIES[::-1] if x in columns), "maturity"), debt
    )
    found = {x: columns.read(x, debt) for x in ("day_count", "start_date", "call_date", "duration")}
    sinking = ~columns.read("redemption_type", debt).renamed(key).isin("", "bullet")
    columns.add("note", "repaid_at_once", "valued as if repaid at once", "redemption_type", sinking)
    return (
        found
        | _coupons(columns, debt)
        | {
            "maturity": years,
            "maturity_date": dates,
            "frequency": _frequencies(columns, debt),
            "spread": spreads(columns, debt),
            "clean_price": _clean_prices(columns, debt),
            "from_template": np.broadcast_to(
                any(map(columns.is_coded, ("maturity", "market_value"))), len(debt)
            ),
        }
    )


def maturities(columns: Columns, name: str, rows: Mask) -> tuple[Floats, NDArray[np.datetime64]]:
    """Years (NaN at dates) and dates (NaT at years)."""
    if name not in columns:
        return np.broadcast_to(np.nan, len(rows)), np.broadcast_to(_NO_DATE, len(rows))

    def parse(table: Table) -> Floats:
        dates: NDArray[np.datetime64]
        unit = name.partition("_")[2] or terms.own_unit(table, name)
        plain = terms.plain_numbers(table, name)
        if plain and not any(map(readings, table.sample(name))) and (unit or name != "time"):
            years, dates = (
                terms.in_years(table, name, unit or "years"),
                np.full(len(table), _NO_DATE),
            )
            if unit is None and columns.layout is None:
                _require_plausible_years(table, years)
            columns.settled |= (
                {"maturity": f"maturity_{unit}"} if unit and name == "maturity" else {}
            )
            columns.explain(name, unit or "years")
        else:
            years, dates = table.years_or_dates(name)
        return np.column_stack([years, np.where(np.isnat(dates), np.nan, dates.astype(float))])

    both = columns.tolerant(name, parse, np.nan, rows).reshape(len(rows), -1)
    days = np.nan_to_num(both[:, -1]).astype("datetime64[D]")
    return both[:, 0], np.where(np.isnan(both[:, -1]), _NO_DATE, days)


def _require_plausible_years(table: Table, years: Floats) -> None:
    """Loan tapes count their terms in months, and seldom say so."""
    known, header = years[~np.isnan(years)], table.header("maturity")
    whole, longest, typical = (known == np.rint(known)).all(), known.max(), np.median(known)
    # 'maturity' is the documented column of years; any other header could be in any unit.
    open_unit = whole and key(header) != "maturity"
    of_loans = open_unit and re.search("term|duree|laufzeit", key(header)) is not None
    half_years = len(known) > 1 and longest >= 24 and not (known % 6).any()
    if (
        longest > 200
        or terms.look_like_months(known)
        or (open_unit and (typical > 35 or longest > 100))
        or (of_loans and (half_years or longest > 40))
    ):
        raise terms.unit_question(table, "maturity", years, "maturity")
    if (whole and typical > 35) or (open_unit and longest > 30) or (of_loans and longest >= 12):
        advice = f'if months, give --column "maturity_months={header}"'
        table.note("unit_read", f"{header!r} read as years, up to {longest:g} ({advice})")


def _coupons(columns: Columns, debt: Mask) -> dict[str, Any]:
    """Beside a margin, a floater's coupon is its last fixing plus that margin."""
    beside = "coupon_as_rate" in columns and "coupon" not in columns.found.pinned
    name = "coupon_as_rate" if beside or "coupon" not in columns else "coupon"
    coupon, divisor = _rates(columns, name, debt)
    rate_type = columns.read("rate_type", debt)
    if columns.is_coded("rate_type"):
        # There, 'variable' is a coupon that changes by steps known in advance.
        steps = columns.table.words("rate_type", available=True).renamed(key) == "variable"
        rate_type = rate_type.replaced(steps, "step_up")
    kind = columns["kind"].replaced(columns["kind"] == "bullet", "").otherwise(rate_type)
    if "kind" in columns and "swap" in map(
        key, columns.table.cells("kind").cast(str).drop_nulls().unique()
    ):
        text = "'swap' taken to pay the fixed rate; write receiver_swap for the opposite"
        columns.add("note", "swap_side", text, "kind")
    floats, fixing = kind == "floating", columns.read("fixing", debt)
    if divisor is None:
        margin = columns.read("floating_margin", floats)
    else:
        # Margins are small, so their own size says nothing: they share the coupons' unit.
        margin = columns.as_written("floating_margin", floats) / divisor
        text = "floating, with no margin given, so 0 is taken"
        columns.add("note", "no_margin", text, "rate_type", floats & np.isnan(margin))
        margin = np.where(floats, np.nan_to_num(margin), np.nan)
    redemption = columns.read("redemption", debt)
    if columns.is_coded("redemption"):
        redemption = np.where(floats | (redemption == 0), 1.0, redemption)
    return {
        "kind": kind,
        "coupon": first(margin, coupon),
        "fixing": first(fixing, coupon - margin),
        "redemption": redemption,
    }


def _rates(columns: Columns, name: str, rows: Mask) -> tuple[Floats, float | None]:
    """A column of rates; and if it is a template's, what its figures were divided by."""
    if not columns.is_coded(name):
        return columns.read(name, rows), None
    with_option = columns.table.asked_unit(name)
    written = columns.as_written(name, rows)
    largest, header = np.abs(np.nan_to_num(written)).max(), columns.header(name)
    signed = "%" in "".join(columns.table.sample(name)) or header_unit(header) == "percent"
    unit = with_option or ("percent" if largest > _SURELY_PERCENT else "decimal")
    if not with_option and not signed and largest and unit == "decimal":
        if largest > _SURELY_DECIMAL:
            advice = f"give --rate-unit {name}=percent or --rate-unit {name}=decimal"
            columns.add(
                "fault",
                "",
                f"may be a decimal or a percentage; {advice}",
                name,
                np.abs(written) == largest,
            )
        text = (
            f"WARNING: {header!r} read as decimals ({largest:g} is {largest:.2%}), though the "
            f"template asks for percent (--rate-unit {name}=percent gives that)"
        )
        columns.add("note", "unit_read", text, name)
    divisor = 100.0 if unit == "percent" and not signed else 1.0
    columns.units[name] = unit
    return written / divisor, divisor


def _frequencies(columns: Columns, debt: Mask) -> Floats:
    counts: Floats = columns.read("frequency", debt).each(lambda x: float(x or "nan"), float)
    if columns.is_coded("frequency"):
        columns.add(
            "note", "frequency_assumed", "no usual coupon frequency", "frequency", counts == 0
        )
        columns.add(
            "note",
            "frequency_assumed",
            "weekly coupons taken as monthly",
            "frequency",
            counts == 52,
        )
    else:
        columns.fault(counts == 52, "frequency", "must be 1, 2, 4 or 12 a year")
    return np.select([counts == 0, counts == 52], [np.nan, 12.0], counts)


def spreads(columns: Columns, rows: Mask) -> Floats:
    """Spreads are often in basis points without saying so, and 85 must not be read as 85%."""
    name = "spread_bp" if "spread_bp" in columns else "spread"

    def parse(table: Table) -> Floats:
        header = table.header(name)
        stated = header_unit(header) in ("percent", "basis points") or table.asked_unit(name)
        if name == "spread" and not stated and not re.search("%|bp", "".join(table.sample(name))):
            sizes = np.nan_to_num(np.abs(table.block([name], "number", name)[:, 0]))
            if sizes.max() > _LARGEST_UNSTATED_SPREAD:
                raise table.error(
                    f'{sizes.max():g} has no unit; give --column "spread_bp={header}" for basis '
                    "points, or --rate-unit spread=percent",
                    int(sizes.argmax()),
                    name,
                )
        return table.get(name, np.nan) / (1e4 if name == "spread_bp" else 1)

    if name not in columns:
        return np.broadcast_to(np.nan, len(rows))
    values = columns.tolerant(name, parse, np.nan, rows)
    text = f"{columns.header(name)!r} is taken as a credit spread, and added to the discount rates"
    columns.add("note", "spread_used", text, name, np.nan_to_num(values) != 0, listed=False)
    return values


def _clean_prices(columns: Columns, debt: Mask) -> Floats:
    name = "clean_price" if "clean_price" in columns else "price"
    if name not in columns or not debt.any():
        return np.broadcast_to(np.nan, len(debt))
    with columns.bearing_on("price"):
        quoted = columns.as_written(name, debt)
    if np.isnan(quoted).all():
        return quoted
    shares = quoted / 100 if np.nanmedian(quoted) > 10 else quoted
    wrong = ~np.isnan(shares) & ((np.abs(shares) > 10) | (not 0.1 <= np.nanmedian(shares) <= 2))
    columns.fault(wrong, name, "is no percentage of the nominal", "price")
    return np.where(wrong, np.nan, shares)


def nominals(columns: Columns, debt: Mask, values: Floats) -> tuple[str, Floats]:
    """The field, and each line's whole nominal. Beside a quantity, it may be that of one bond."""
    name = next(
        (x for x in ("total_nominal", "nominal", "unit_nominal") if x in columns), "nominal"
    )
    nominal, header = columns.read(name, debt), columns.header(name)
    quantity = columns["quantity"]
    if name == "unit_nominal":
        reason = f"a value is needed, since {header!r} is the nominal of one unit"
        columns.fault(~np.isnan(nominal) & np.isnan(quantity), "quantity", reason, "nominal")
        return name, nominal * quantity
    several = (
        (np.nan_to_num(quantity, nan=1.0) != 1)
        & (quantity != nominal)
        & (np.nan_to_num(nominal) != 0)
    )
    if name == "total_nominal" or columns.is_coded(name) or not several.any():
        return name, nominal

    def fits(amounts: Floats) -> bool:
        shares = (values / np.where(amounts == 0, np.nan, amounts))[several]
        return bool(np.mean((shares > 0.3) & (shares < 3)) > 0.8)

    multiplied = np.where(several, nominal * quantity, nominal)
    if fits(nominal) == fits(multiplied):
        reason = (
            f'is {header!r} the nominal of one unit or of the whole line? Give --column "unit_'
            f'nominal={header}" to multiply it by the quantity, or --column '
            f'"total_nominal={header}"'
        )
        columns.add("fault", "", reason, "quantity", several, "nominal", listed=False)
        return name, nominal
    whole = fits(nominal)
    columns.settled[name] = "total_nominal" if whole else "unit_nominal"
    columns.explain(name, "" if whole else "a share", "the market values show what it is of")
    return name, nominal if whole else multiplied
