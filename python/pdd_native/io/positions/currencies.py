"""The currency of each column of amounts, row by row."""

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Coded, Mask
from pdd_native._base.currencies import EURO, Rates, currency_code, whole_unit
from pdd_native.io.fields.columns import Columns
from pdd_native.io.tables.names import header_code, header_currency
from pdd_native.positions.table import Amount, is_unknown

_LOCAL, _CONVERTED = "local", "converted"
_COSTS = ("book_value", "purchase_value", "net_book_value")
_TOTALS = ("market_value", "clean_value", "appraisal", *_COSTS)
_NOMINALS = ("nominal", "total_nominal", "unit_nominal", "amount")
# A column that names no currency has that of the first of these that the file has.
_GOES_WITH = {
    **dict.fromkeys(("provision", "closing_provision"), _COSTS),
    **dict.fromkeys(("accrued_interest", "recoverable_value"), _TOTALS),
}
_SOURCES = {"value": _TOTALS[:3], "cost": _COSTS, "provision": ("provision",), "nominal": _NOMINALS}


def apart(total: Floats, other: Floats, quantity: Floats | float = 1.0) -> Mask:
    """Where both are known and differ. Figures of one share are often rounded to the cent."""
    if is_unknown(total) or is_unknown(other):
        return np.zeros(len(total), dtype=bool)
    return np.abs(total - other) > 0.005 * np.abs(np.nan_to_num(quantity)) + 0.001 * np.abs(total)


class Currencies:
    """`own` is each line's currency, and `converted_in` that of the file's converted amounts."""

    def __init__(self, columns: Columns) -> None:
        self._columns, options = columns, columns.options
        own, reporting = columns["currency"], self._optional("reporting_currency")
        if "market_currency" in columns:
            constant = len(own.distinct()) == 1
            reporting = reporting.otherwise(own) if constant else reporting
            own = columns["market_currency"].otherwise(own)
        self.quoted = self._optional("price_currency")
        of_costs = next(filter(None, map(self._in_header, ("unit_cost", "price", *_COSTS))), "")
        self.own = Coded.of(own).otherwise(self.quoted, of_costs)
        said = [
            x for x in (options.amounts_in, *map(self._in_header, _TOTALS)) if x and x != _LOCAL
        ]
        self.stated = reporting.otherwise(whole_unit(said[0]) if said else "")
        held = {whole_unit(code) for code in self.own.distinct()} - {""}
        only = held.pop() if len(held) == 1 and options.fx is None else EURO
        self.converted_in = self.stated.otherwise(options.currency or only)
        self.home = str(self.converted_in[0])
        self._whole_units = self.own.renamed(whole_unit)
        self._foreign = (self.own != "") & (self._whole_units != self.converted_in)
        self._pence = self.own.each(lambda code: code != whole_unit(code))
        self._in_pounds = False
        self.proof = self._proof()
        if self.proof and not self._in_pounds:
            columns.settled["amounts_in"] = _LOCAL if self.proof == _LOCAL else self.home

    def place(self, name: str, values: Floats, *, converted: bool = False) -> Amount:
        """A column as local and converted figures. `converted` settles an open doubt that way."""
        if name not in self._columns:
            return Amount(values, values)
        said = self._said(name) or self._proved(name) or (_CONVERTED if converted else _LOCAL)
        unit: Coded | str = self.converted_in if said == _CONVERTED else said
        if said == _LOCAL:
            unit = self.quoted.otherwise(self.own) if name == "price" else self.own
            if self._in_pounds and not self._said(name):
                unit = self._whole_units
        same = Rates()
        found = Amount(
            values * same.factors(unit, self.own), values * same.factors(unit, self.converted_in)
        )
        lost = np.isnan(found.as_given) & ~np.isnan(values) & (name != "price")
        self._columns.fault(lost, name, "is neither in the line's currency nor in the file's")
        if self._foreign.any() and not converted:
            why = "as the other columns show" if not self._said(name) and self._proved(name) else ""
            shown = {_LOCAL: "own currency", _CONVERTED: self.home}.get(said, said)
            shown = shown if self._said(name) or self._proved(name) else "currency unsaid"
            self._columns.explain(name, shown if name not in ("price", "unit_cost") else "", why)
        elif said not in (_LOCAL, _CONVERTED):
            self._columns.explain(name, said)
        return found

    def unsaid(self, amount: str) -> bool:
        """Whether nothing states the currency of the column that an amount comes from."""
        return any(x in self._columns and not self._said(x) for x in _SOURCES.get(amount, ()))

    def in_doubt(self, name: str) -> Mask:
        """The rows on which neither a header, an option nor the other columns settle it."""
        open_ = not self._said(name) and not self._proved(name)
        if open_ and name in _TOTALS:
            reason = (
                "totals may be in this unit or in a hundred of it: write the currency of the "
                "totals here and that of prices under price_currency, or give --amounts-in local"
            )
            self._columns.add("fault", "", reason, "currency", self._pence, "units")
        return np.asarray(self._foreign & open_)

    def _optional(self, name: str) -> Coded:
        columns = self._columns
        return columns[name] if name in columns else Coded.of("", len(columns))

    def _in_header(self, name: str) -> str:
        header = self._columns.header(name) if name in self._columns else ""
        return currency_code(header_currency(header))

    def _said(self, name: str) -> str:
        """A currency's code, local or converted; blank if nothing says."""
        columns = self._columns
        if code := self._in_header(name):
            # '$' is any dollar.
            return _LOCAL if "$" in columns.header(name) and (self.own != "").all() else code
        if name in ("price", "unit_cost") or name.startswith("local_"):
            return _LOCAL
        if header_code(columns.header(name)):
            return _LOCAL if name in _NOMINALS else _CONVERTED
        beside_local = "local_market_value" in columns or "local_book_value" in columns
        if beside_local and name in _NOMINALS:
            return _LOCAL
        if asked := columns.options.amounts_in:
            return _LOCAL if asked == _LOCAL else _CONVERTED
        if name not in _NOMINALS and (
            beside_local or ("market_currency" in columns and (self.stated != "").any())
        ):
            return _CONVERTED
        partner = next((x for x in _GOES_WITH.get(name, ()) if x in columns), None)
        return self._said(partner) if partner else ""

    def _proved(self, name: str) -> str:
        return "" if name in _NOMINALS else self.proof

    def _proof(self) -> str:
        """A total that is the quantity times a figure of one share is in that share's currency."""
        columns = self._columns
        pairs = (
            ("market_value", "price"),
            ("purchase_value", "unit_cost"),
            ("book_value", "unit_cost"),
        )
        for total, unit in pairs if (self._foreign | self._pence).any() else ():
            if total not in columns or unit not in columns or self._said(total):
                continue
            product = columns["quantity"] * self.place(unit, columns[unit]).local
            known = (columns[total] > 0) & (product > 0)
            agrees = ~apart(columns[total], product, columns["quantity"])
            in_pounds = ~apart(100 * columns[total], product, columns["quantity"] + 100)
            self._in_pounds = bool(
                (known & self._pence).any() and in_pounds[known & self._pence].all()
            )
            agrees |= self._pence & self._in_pounds
            abroad, at_home = known & (self._foreign | self._pence), known & ~self._foreign
            if abroad.any() and agrees[abroad].all():
                return _LOCAL
            if (
                abroad.any()
                and not agrees[abroad].any()
                and at_home.any()
                and agrees[at_home].all()
            ):
                return _CONVERTED
        return ""
