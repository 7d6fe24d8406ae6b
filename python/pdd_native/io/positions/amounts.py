"""Each lot's value, cost and provision. Columns that overlap must agree, and so settle doubts.

Where the file cannot settle one, the amounts are worked out again the other way: that rival
reading is what prices the doubt.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.coded import Mask
from pdd_native.io.fields.columns import Columns
from pdd_native.io.positions.currencies import Currencies, apart
from pdd_native.io.tables.names import bare_key
from pdd_native.positions.findings import Finding
from pdd_native.positions.reporting import UNSAID
from pdd_native.positions.table import Amount, first, is_unknown

COSTS = ("local_book_value", "book_value", "purchase_value", "net_book_value", "unit_cost")
_COLUMNS = (
    *("market_value", "local_market_value", "clean_value", "accrued_interest", "appraisal"),
    *(*COSTS[:-1], "provision", "closing_provision", "recoverable_value"),
)
_OF_A_SHARE_OR_A_LINE = {
    "cost",
    "costbasis",
    "prixderevient",
    "prixdachat",
    "prixachat",
    "prixrevient",
}
_SURELY_GROSS = ("bookvalue", "mtvc")
# Value and cost are seldom further apart than this, unless one is of a share and one of the line.
_FAR = np.log(4)


@dataclass(frozen=True)
class _Doubt:
    reason: str
    field: str
    topic: str
    rows: Mask


class Amounts:
    """One reading of the amounts. `other` names the doubt that it settles the other way."""

    def __init__(self, columns: Columns, units: Currencies, debt: Mask, other: str = "") -> None:
        self._columns, self._units, self._other = columns, units, other
        self._shares, self._doubts = ~debt, dict[str, _Doubt]()
        self.quantity = columns["quantity"]
        self.may_be_net = np.zeros(len(columns), dtype=bool)
        given = {name: self._placed(name) for name in _COLUMNS}
        given |= {name: units.place(name, columns[name]) for name in ("unit_cost", "price")}
        own = self._figures({name: x.local for name, x in given.items()})
        converted = self._figures({name: x.converted for name, x in given.items()})
        self.found = {name: Amount(own[name], converted[name], units.unsaid(name)) for name in own}

    def rivals(self) -> Iterator[tuple[Finding, dict[str, Amount]]]:
        """Each doubt, with the amounts that it concerns and those of the other reading."""
        for name, doubt in self._doubts.items():
            with self._columns.bearing_on("nothing"):
                other = Amounts(self._columns, self._units, ~self._shares, name).found
            gaps = (np.abs(x.as_given - self.found[n].as_given) for n, x in other.items())
            stakes = None if doubt.topic == "currency" else np.fmax.reduce([*gaps])[doubt.rows]
            rows = self._columns.table.rows[doubt.rows]
            code = name.partition(" ")[0]
            yield (
                Finding("review", code, doubt.reason, doubt.field, doubt.topic, rows, stakes),
                other,
            )

    def _rival(self, name: str, rows: Mask, field: str, reason: str, topic: str = "") -> Mask:
        """Record a doubt on some rows, and give those that this reading takes the other way."""
        # A closing's own table of lines holds what was settled when it was written.
        if rows.any() and "barrier_price" not in self._columns:
            earlier = self._doubts[name].rows if name in self._doubts else False
            topic = topic or self._columns.fields[field].topic
            self._doubts[name] = _Doubt(reason, field, topic, rows | earlier)
        return rows & (name == self._other)

    def _placed(self, name: str) -> Amount:
        columns, values = self._columns, self._columns[name]
        if name not in columns:
            return Amount(values, values)
        header = columns.header(name)
        if (second := columns.runner_up(name)) is not None:
            reason = (
                f"{header!r} is used, and {second[0]!r} could be: give --column "
                f'"{name}={header}" or the other'
            )
            rows = apart(values, second[1])
            values = np.where(
                self._rival(f"other_column {name}", rows, name, reason), second[1], values
            )
        if name.endswith("provision"):
            reason = "a failed look-up is not a value; fill the cell or empty it"
            columns.fault(columns.table.not_available(name), name, reason)
        if name.endswith("provision") and (values < 0).any() and not (values > 0).any():
            columns.explain(name, reason="negative throughout, so read without its sign")
            values = np.abs(values)
        elif name.endswith("provision") or name == "recoverable_value":
            columns.fault(values < 0, name, "must not be negative")
        unsaid = self._units.in_doubt(name) & (np.nan_to_num(values) != 0)
        reason = (
            f"{UNSAID}, and they are taken as in their own: confirm it with --amounts-in local, "
            f"or give --amounts-in {self._units.home}"
        )
        self._rival("amounts_in", unsaid, name, reason, "currency")
        return self._units.place(name, values, converted=self._other == "amounts_in")

    def _figures(self, given: dict[str, Floats]) -> dict[str, Floats]:
        """From columns that are all in one currency."""
        value, cost, provision = self._value(given), given["book_value"], given["provision"]
        if any(name in self._columns for name in (*COSTS, "provision")):
            cost, provision = self._cost(given)
            value, cost = self._share_or_line(value, cost)
        recoverable = self._recoverable(given["recoverable_value"], cost)
        return {
            "value": first(value, np.where(np.isnan(self.quantity), recoverable, np.nan)),
            "cost": cost,
            "provision": provision,
            "recoverable": recoverable,
            "accrued": given["accrued_interest"],
        }

    def _times_quantity(self, figures: Floats, rows: Mask) -> Floats:
        return figures if is_unknown(figures) else np.where(rows, self.quantity * figures, np.nan)

    def _value(self, given: dict[str, Floats]) -> Floats:
        header = self._columns.header
        with_accrued = given["clean_value"] + np.nan_to_num(given["accrued_interest"])
        value = first(given["local_market_value"], given["market_value"], with_accrued)
        # The price in a closing's table of lines may be that of a stand-in.
        priced = self._shares & ("barrier_price" not in self._columns)
        product = self._times_quantity(given["price"], priced)
        reason = f"{header('market_value')!r} is used, and is not the quantity times the price"
        rows = apart(value, product, self.quantity)
        of_one = "is the price of one unit, not the value of the line: remove the column"
        self._columns.fault(rows & (value == given["price"]), "market_value", of_one)
        value = np.where(
            self._rival("value_not_product", rows, "market_value", reason),
            product,
            first(value, product),
        )
        appraisal = given["appraisal"]
        reason = (
            f"its value is used, and is not its appraisal: give --column "
            f'"market_value={header("appraisal")}" to use that'
        )
        other = self._rival("appraisal_disagrees", apart(value, appraisal), "appraisal", reason)
        return np.where(other, appraisal, first(value, appraisal))

    def _cost(self, given: dict[str, Floats]) -> tuple[Floats, Floats]:
        """The cost before provisions, and the provision: the file's, or the one that it implies."""
        columns, header = self._columns, self._columns.header
        product = self._times_quantity(given["unit_cost"], self._shares)
        book, net = first(given["local_book_value"], given["book_value"]), given["net_book_value"]
        if "book_value" in columns.found.pinned and columns.layout is None:
            net = np.where(np.isnan(book), net, np.nan)
        provision = given["provision"]
        if "provision" in columns:
            provision = np.where(np.isnan(columns["provision"]), 0.0, provision)
        # A net value is net of the latest provision.
        latest = first(given["closing_provision"], provision)
        gross = self._agreed("purchase_value", given["purchase_value"], product)
        rounding = np.where(np.isnan(given["purchase_value"]), self.quantity, 1.0)
        is_net = self._book_is_net(book, gross, np.isnan(net), provision, latest, rounding)
        book, net = np.where(is_net, np.nan, book), np.where(is_net, book, net)
        rounding = np.where(np.isnan(book), rounding, 1.0)
        alone = np.isnan(gross) & np.isnan(net) & (latest > 0) & ~np.isnan(book)
        gross = self._agreed(
            "book_value", book, np.where(self._shares | np.isnan(book), gross, np.nan)
        )
        if not self._is_sure("book_value"):
            reason = (
                f"{header('book_value')!r} is taken as the cost, and may be net of the provision: "
                f'give --column "book_value={header("book_value")}", or the same with '
                "net_book_value"
            )
            gross = np.where(
                self._rival("cost_may_be_net", alone, "book_value", reason), gross + latest, gross
            )
        if np.isnan(net).all():
            return first(gross, self.quantity * given["unit_cost"]), provision
        if "provision" not in columns and "closing_provision" not in columns:
            written_down = self._shares & apart(gross, net, rounding) & (gross > net)
            self.may_be_net |= np.isnan(gross) & ~np.isnan(net)
            text = "the cost less the net book value is taken as the opening provision"
            columns.add("note", "provision_implied", text, "net_book_value", written_down)
            implied = np.where(written_down, gross - net, np.where(np.isnan(net), np.nan, 0.0))
            return np.where(
                written_down, gross, first(book, net, gross)
            ), implied if written_down.any() else provision
        return self._restored(gross, net, provision, latest, rounding), provision

    def _restored(
        self, gross: Floats, net: Floats, opening: Floats, latest: Floats, rounding: Floats
    ) -> Floats:
        """Cost less provision is net value. A 'net' value that equals the cost is not net."""
        columns = self._columns
        name = "net_book_value" if "net_book_value" in columns else "book_value"
        if "provision" not in columns:
            latest = np.where(np.isnan(columns["closing_provision"]), 0.0, latest)
        fits = ~np.all(
            [apart(gross, net + x, rounding) for x in (latest, np.nan_to_num(opening), 0)], axis=0
        )
        fits &= ~np.isnan(gross) & (self._shares | ~np.isnan(columns["book_value"]))
        reason = "the net book value plus the provision is used, and is not the cost given"
        other = self._rival(
            "net_disagrees", self._shares & ~fits & ~np.isnan(gross + net), name, reason
        )
        reason = "the net book value is taken as net of the closing provision, not the opening one"
        earlier = self._rival(
            "net_of_opening", np.isnan(gross) & apart(latest, opening), name, reason
        )
        if (restored := ~fits & (latest > 0) & ~np.isnan(net)).any():
            text = (
                f"{columns.header(name)!r} is net of provisions, so each line's provision is added "
                "back to get its cost (if it is not net, give --column "
                f'"book_value={columns.header(name)}")'
            )
            columns.add("note", "provision_added_back", text, name, restored, listed=False)
        return np.where(
            fits | other | np.isnan(net), gross, net + np.where(earlier, opening, latest)
        )

    def _is_sure(self, name: str) -> bool:
        columns = self._columns
        return (
            name in columns.found.pinned
            or bare_key(columns.header(name)) in _SURELY_GROSS
            or name not in columns
        )

    def _book_is_net(
        self,
        book: Floats,
        gross: Floats,
        no_net: Mask,
        opening: Floats,
        latest: Floats,
        rounding: Floats,
    ) -> Mask:
        """'Valeur comptable' is the cost in some files, and net of the provision in others."""
        columns = self._columns
        lower = self._shares & no_net & apart(gross, book, rounding) & (book < gross)
        if "book_value" in columns.found.pinned:
            return np.zeros(len(columns), dtype=bool)
        proved: Mask = lower & np.any(
            [~apart(gross, book + x, rounding) & (x > 0) for x in (opening, latest)], axis=0
        )
        if not (
            "provision" in columns or "closing_provision" in columns or self._is_sure("book_value")
        ):
            header = columns.header("book_value")
            reason = (
                f"{header!r} is under the cost, and is taken as net of a provision: give --column "
                f'"net_book_value={header}", or the same with book_value'
            )
            proved = lower & ~self._rival("cost_may_be_gross", lower, "book_value", reason)
        if proved.any() and not self._other:
            columns.settled["book_value"] = "net_book_value"
            columns.explain("book_value", reason="net, since it is the cost less a provision")
        return proved

    def _agreed(self, name: str, total: Floats, other: Floats) -> Floats:
        """A stated cost wins over the one that other columns give, but they should be equal."""
        reason = (
            f"{self._columns.header(name)!r} is used, and is not the cost that other columns give"
        )
        rows = apart(total, other, self.quantity if "unit_cost" in self._columns else 1.0)
        return np.where(
            self._rival(f"cost_disagrees {name}", rows, name, reason), other, first(total, other)
        )

    def _share_or_line(self, value: Floats, cost: Floats) -> tuple[Floats, Floats]:
        """Beside a quantity, a column may be that of one share where the line's is expected."""
        columns, fields = self._columns, [name for name in COSTS if name in self._columns]
        known = self._shares & (self.quantity > 1) & (value > 0) & (cost > 0)
        if len(fields) != 1 or fields[0] in columns.found.pinned or "quantity" not in columns:
            return value, cost
        field, header, by_share = fields[0], columns.header(fields[0]), fields[0] == "unit_cost"
        gap, size = np.log(value[known] / cost[known]), np.log(self.quantity[known])
        this, other = (
            f'--column "{x}={header}"'
            for x in ("book_value", "unit_cost")[:: -1 if by_share else 1]
        )
        taken = f"the cost of {'one share' if by_share else 'the whole line'}"
        cost_misread = np.abs(gap + (size if by_share else -size)).sum() < np.abs(gap).sum()
        reason = (
            f"taken as {taken}, it is far from the market values; give {other}, or {this} if "
            "that is right"
        )
        if bare_key(header) in _OF_A_SHARE_OR_A_LINE:
            if cost_misread:
                columns.add("fault", "", reason, field, known, listed=False)
            columns.add(
                "note", "cost_read", f"{header!r} read as {taken} (otherwise give {other})", field
            )
        elif cost_misread and np.median(np.abs(gap)) > _FAR:
            rows = self._rival("share_or_line", known, field, f"{header!r} is {reason}")
            cost = np.where(rows, cost * self.quantity ** (-1 if by_share else 1), cost)
        elif (
            known.any() and np.median(gap) < -_FAR and np.abs(gap + size).sum() < np.abs(gap).sum()
        ):
            header = columns.header("market_value")
            reason = (
                f"{header!r} is taken as the whole line's, and looks like one share's: give "
                f'--column "price={header}"'
            )
            value = np.where(
                self._rival("share_or_line value", known, "market_value", reason),
                value * self.quantity,
                value,
            )
        return value, cost

    def _recoverable(self, given: Floats, cost: Floats) -> Floats:
        """Taken as that of one share, where only that is anywhere near the cost."""
        known = (self.quantity > 1) & (given > 0) & (cost > 0)
        gap, size = np.log(cost[known] / given[known]), np.log(self.quantity[known])
        if not known.any() or np.median(gap) < _FAR or np.abs(gap - size).sum() > np.abs(gap).sum():
            return given
        header = self._columns.header("recoverable_value")
        self._columns.explain("recoverable_value", "a share", "far under the cost of the line")
        reason = f"{header!r} is taken as the recoverable value of one share, not of the line"
        whole = self._rival("share_or_line recoverable", known, "recoverable_value", reason, "cost")
        return np.where(whole, given, given * self.quantity)
