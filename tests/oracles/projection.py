"""The asset projection, one canton, scenario and line at a time, in plain Python."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

CLASSES = ("equity", "property", "bond", "cash")


@dataclass
class Line:
    kind: str
    market: float
    book: float
    managed: bool = True
    index: str = ""
    pdd: float = 0.0
    flows: tuple = ()
    rate: float = 0.0


def worth(flows, discount):
    return sum(flow * discount(t) for t, flow in enumerate(flows, 1))


def new_bond(market, book, coupon, maturity, redemption, discount, managed=True, nominal=None):
    """With a nominal, flows decay at the bond's spread. Without, they are scaled."""
    unit = [coupon] * math.ceil(maturity)
    unit[-1] += redemption
    if nominal is not None:

        def decayed(spread):
            return [nominal * flow * math.exp(-spread * t) for t, flow in enumerate(unit, 1)]

        unit = decayed(brentq(lambda s: worth(decayed(s), discount) - market, -3, 3, xtol=1e-16))
    flows = [flow * market / worth(unit, discount) for flow in unit]
    rate = brentq(lambda y: worth(flows, lambda t: (1 + y) ** -t) / book - 1, -0.9, 5, xtol=1e-16)
    return Line("bond", market, book, managed, flows=flows, rate=rate)


def scale(line, factor):
    """Returns the gain realised."""
    gain = (line.market - line.book) * (1 - factor) if factor <= 1 else 0.0
    line.book = line.book * factor if factor <= 1 else line.book + line.market * (factor - 1)
    line.market *= factor
    line.flows = [flow * factor for flow in line.flows]
    return gain


class Canton:
    def __init__(self, lines, cash, reserve, pre, new_index):
        self.lines, self.cash, self.reserve, self.pre = lines, cash, reserve, pre
        self.new_index = new_index

    def perform(self, one_year_rate, returns, dividends, discount, flows):
        self.income = dict.fromkeys(CLASSES, 0.0)
        growth = 1 + one_year_rate
        interest = (self.cash + flows["start"]) * (growth - 1) + flows["mid"] * (growth**0.5 - 1)
        self.income["cash"] = interest
        self.cash += interest + sum(flows.values())
        for line in self.lines:
            if line.kind == "bond":
                income, paid = line.book * line.rate, line.flows.pop(0)
                line.book += income - paid
                line.market = worth(line.flows, discount)
            else:
                income = paid = dividends[line.index] * line.market
                line.market = line.market * (1 + returns[line.index]) - paid
            self.income[line.kind] += income
            self.cash += paid
        self.lines = [line for line in self.lines if line.kind != "bond" or line.flows]

    def rebalance(self, weights, coupon, maturity, discount, floor):
        total = self.cash + sum(line.market for line in self.lines)
        for kind in CLASSES[:3]:
            lines = [line for line in self.lines if line.kind == kind]
            traded = [line for line in lines if line.managed]
            held = sum(line.market for line in traded)
            wanted = max(total * weights[kind] - sum(x.market for x in lines if not x.managed), 0)
            gain = 0.0
            if total <= 0:
                gain = sum(scale(line, 0) for line in lines)
            elif kind == "bond" and wanted > held:
                if math.isnan(coupon):
                    coupon = (1 - discount(maturity)) / worth([1] * maturity, discount)
                amount = wanted - held
                self.lines.append(new_bond(amount, amount, coupon, maturity, 1, discount))
            elif held > 0:
                gain = sum(scale(line, wanted / held) for line in traded)
            elif wanted > 0:
                self.lines.append(Line(kind, wanted, wanted, index=self.new_index[kind]))
            self.income[kind] += gain
            if kind == "bond":
                self.reserve = max(self.reserve + gain, 0 if floor else -math.inf)
        self.cash = total - sum(line.market for line in self.lines)

    def realise(self, amount):
        lines = [line for line in self.lines if line.kind != "bond"]
        gain = sum(line.market - line.book for line in lines)
        share = min(max(amount / gain, 0), 1) if gain else 0
        for line in lines:
            self.income[line.kind] += share * (line.market - line.book)
            line.book += share * (line.market - line.book)
        self.shortfall = amount - share * gain

    def provide(self, highs, rule):
        lines = [line for line in self.lines if line.kind != "bond"]
        for line in lines:
            lasting = (
                line.market <= rule.threshold * line.book
                and line.market * highs[line.index] <= rule.barrier * line.book
            )
            carried = rule.carry and line.pdd > 0 and line.market < line.book
            line.pdd = max(line.book - rule.recovery * line.market, 0) if lasting or carried else 0
        loss = max(sum(line.book - line.pdd - line.market for line in lines), 0)
        self.pre = min(self.pre + loss / 3, loss)

    def figures(self, kind):
        """Market value, book value, income and PDD."""
        if kind == "cash":
            return self.cash, self.cash, self.income[kind], 0
        lines = [line for line in self.lines if line.kind == kind]
        market, book, pdd = (
            sum(getattr(x, name) for x in lines) for name in ("market", "book", "pdd")
        )
        return market, book, self.income[kind], pdd
