"""A plain ledger of lots, traded at random and closed every June and December.

It shares no code with the product. Shares are sold from those held at the last closing.
"""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

CANTONS = ("life", "pension")
FIGURES = (
    *("opening_provision", "charge", "reversal", "reversal_on_sales", "provision"),
    *("opening_quantity", "quantity_split", "quantity_moved", "quantity_sold", "quantity_bought"),
    "quantity",
)


@dataclass
class Line:
    """`lots` are [date, quantity, cost]; `local` is the provision in the line's own currency."""

    lots: list = field(default_factory=list)
    local: float = 0.0
    book: dict = field(default_factory=lambda: dict.fromkeys(FIGURES, 0.0))

    def quantity(self):
        return sum(lot[1] for lot in self.lots)


@dataclass
class Closing:
    date: dt.date
    lots: pd.DataFrame
    transfers: pd.DataFrame
    truth: dict


class Ledger:
    """`closes` are days by shares, on one basis. Splits, new ids and dollars are made up here."""

    def __init__(self, closes, seed, *, carry, busy=1.0):
        self.random, self.carry, self.busy = np.random.default_rng(seed), carry, busy
        self.base, self.days = closes, closes.index
        self.share_of = {share: share for share in closes}
        self.first_in_first_out = seed % 2 == 0
        self.dollar = pd.Series(1.1 * np.exp(self._walk(0.004)), self.days).round(4)
        self.currency = {x: self.random.choice(["EUR", "EUR", "USD"]) for x in closes}
        self.splits = [
            (share, self._day(self.days[0], self.days[-1]), ratio)
            for share in closes
            for ratio in self.random.choice([2, 0.1, 1.05, 1.1, 1.5], self.random.poisson(0.6))
        ]
        self.quoted = closes.copy()
        for share, day, ratio in self.splits:
            self.quoted.loc[self.days < day, share] *= ratio
        self.lines, self.retired = {}, {}
        for share in closes:
            for canton in self.random.choice(CANTONS, self.random.integers(1, 3), replace=False):
                self._buy((share, canton), self.days[0], self.days[20], markup=1.3)

    def prices(self):
        """As a vendor gives them: a share's whole history goes with its new id."""
        table = pd.DataFrame({name: self.quoted[share] for name, share in self.share_of.items()})
        for name, day in self.retired.items():
            table.loc[self.days > day, name] = np.nan
        return table

    def split_table(self):
        rows = [
            (name, day.date(), ratio)
            for name, share in self.share_of.items()
            for split, day, ratio in self.splits
            if split == share
        ]
        return pd.DataFrame(rows, columns=["id", "date", "ratio"])

    def closings(self, dates):
        start = self.days[20]
        for number, end in enumerate(map(pd.Timestamp, dates)):
            self._open(start, end)
            transfers = self._trade(start, end) if number else []
            yield self._close(end, transfers)
            start = end

    def _walk(self, step):
        return self.random.normal(0, step, len(self.days)).cumsum()

    def _day(self, after, until):
        days = self.days[(self.days > after) & (self.days <= until)]
        return days[self.random.integers(len(days))]

    def _ratio(self, name, after, until):
        share = self.share_of[name]
        return np.prod([x for s, day, x in self.splits if s == share and after < day <= until])

    def _closes(self, name, after, until):
        """In the shares of `until`."""
        closes = self.base[self.share_of[name]] * self._ratio(name, until, self.days[-1])
        return closes[(self.days > after) & (self.days <= until)]

    def _buy(self, key, start, end, markup=1.0):
        day, quantity = self._day(start, end), float(self.random.integers(100, 5000))
        price = self._closes(key[0], start, end)[day] * self.random.uniform(1, markup)
        line = self.lines.setdefault(key, Line())
        line.lots.append([day, quantity, round(quantity * price, 2)])
        line.book["quantity_bought"] += quantity

    def _open(self, start, end):
        self.lines = {key: line for key, line in self.lines.items() if line.lots}
        for (name, _), line in self.lines.items():
            last, quantity = line.book["provision"], line.quantity()
            for lot in line.lots:
                lot[1] *= self._ratio(name, start, end)
            line.book = dict.fromkeys(FIGURES, 0.0) | {
                "opening_provision": last,
                "opening_quantity": quantity,
                "quantity_split": line.quantity() - quantity,
            }

    def _happens(self, chance):
        return self.random.random() < chance * self.busy

    def _trade(self, start, end):
        transfers = []
        for name in sorted({name for name, _ in self.lines}):
            held = [key for key in self.lines if key[0] == name]
            if self._happens(0.05):
                new = f"{self.share_of[name]}-{end:%y%m}"
                self.share_of[new], self.retired[name] = self.share_of[name], self._day(start, end)
                transfers += [self._move(key, (new, key[1]), 1.0) for key in held]
            elif self._happens(0.12):
                other = (name, CANTONS[held[0][1] == CANTONS[0]])
                transfers.append(self._move(held[0], other, self.random.choice([1.0, 0.4])))
        for key, line in list(self.lines.items()):
            if line.lots and self._happens(0.25):
                share = 1.0 if self.random.random() < 0.3 else self.random.uniform(0.05, 0.9)
                # Selling more than has just moved in could leave no trace of the move.
                if (moved := line.book["quantity_moved"]) > 0:
                    share = min(share, 0.9 * moved / line.quantity())
                self._sell(line, share)
                transfers.append((*key, "sold", None, None))
                if self.random.random() < 0.5:
                    self._buy(key, start, end)
            elif line.lots and self._happens(0.2):
                self._buy(key, start, end)
        for name in sorted(self.share_of.keys() - self.retired.keys() - {x for x, _ in self.lines}):
            self._buy((name, CANTONS[0]), start, end)
        return transfers

    def _move(self, source, target, share):
        old, new = self.lines[source], self.lines.setdefault(target, Line())
        quantity = share * old.quantity()
        new.lots += [[day, share * count, share * cost] for day, count, cost in old.lots]
        new.lots.sort()
        old.lots = [[day, (1 - share) * q, (1 - share) * c] for day, q, c in old.lots if share < 1]
        opening, local = share * old.book["opening_provision"], share * old.local
        for line, sign in ((old, -1), (new, 1)):
            line.book["opening_provision"] += sign * opening
            line.book["quantity_moved"] += sign * quantity
            line.local += sign * local
        return (*source, *target, quantity)

    def _sell(self, line, share):
        left = line.book["quantity_sold"] = share * line.quantity()
        # By lot, unless that could leave less cost than provision.
        cheapest = min(cost / count for _, count, cost in line.lots)
        by_lot = self.first_in_first_out and cheapest * line.quantity() > line.local
        for lot in line.lots:
            sold = min(lot[1], left) if by_lot else share * lot[1]
            lot[1:], left = [lot[1] - sold, lot[2] * (1 - sold / lot[1])], left - sold
        line.lots = [lot for lot in line.lots if lot[1] > 1e-6]
        line.book["reversal_on_sales"] = share * line.book["opening_provision"]
        line.local *= 1 - share

    def _close(self, end, transfers):
        eve, rows = end - pd.offsets.MonthEnd(6), []
        for (name, canton), line in self.lines.items():
            currency, book = self.currency[self.share_of[name]], line.book
            closes, quantity = self._closes(name, eve, end), line.quantity()
            old = sum(cost for day, _, cost in line.lots if day <= eve) or np.inf
            for day, count, cost in line.lots:
                kept = line.local * cost / old * (day <= eve)
                rows.append((name, canton, currency, day.date(), count, cost, kept))
            cost, value = sum(lot[2] for lot in line.lots), quantity * closes.iloc[-1]
            is_seasoned = any(day <= eve + pd.Timedelta(days=1) for day, _, _ in line.lots)
            is_lasting = is_seasoned and quantity * closes.max() <= 0.8 * cost
            is_carried = self.carry and line.local > 1e-9
            line.local = max(cost - value, 0) if is_lasting or is_carried else 0.0
            book["provision"] = line.local / (
                self.dollar[:end].iloc[-1] if currency == "USD" else 1
            )
            change = book["provision"] - book["opening_provision"] + book["reversal_on_sales"]
            book["charge"], book["quantity"] = max(change, 0), quantity
            book["reversal"] = max(-change, 0) + book["reversal_on_sales"]
        names = ["id", "canton", "currency", "acquired", "quantity", "cost", "provision"]
        return Closing(
            end.date(),
            pd.DataFrame(rows, columns=names),
            pd.DataFrame(transfers, columns=["id", "canton", "new_id", "new_canton", "quantity"]),
            {key: dict(line.book) for key, line in self.lines.items()},
        )
