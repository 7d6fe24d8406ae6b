"""A synthetic insurer whose truth is known, and the many ways in which its inventory is written.

The headers and labels here are typed by hand, not taken from the reader's declarations.
"""

import csv
import io
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

DATE = "2024-12-31"
PER_EURO = {"EUR": 1.0, "USD": 1.25, "GBP": 0.8}
RATE = 0.03

HEADERS = {
    "isin": ["ISIN", "Code ISIN", "isin_code", "CD_ISIN"],
    "canton": ["Canton", "Portefeuille", "code_canton", "Ring-fenced fund"],
    "class": ["Classe d'actif", "Asset Class", "CLASSE_ACTIFS", "Nature", "Type d'actif"],
    "linked": ["UC", "Unit-linked", "Unités de compte", "Top UC"],
    "currency": ["Devise", "Currency", "CCY", "Devise de cotation", "Cur."],
    "quantity": ["Quantité", "Qté", "Quantity", "Nombre de titres", "Nb de parts"],
    "value": ["Valeur de marché", "VM", "Market Value", "Val. boursière", "VM au 31/12/2024"],
    "price": ["Cours", "Price", "Dernier cours"],
    "gross": ["Valeur d'achat", "Valeur brute", "Acquisition cost", "Coût d'acquisition total"],
    "net": ["VNC", "Valeur nette comptable", "Net book value", "Val. nette comptable"],
    "unit_cost": ["PRU", "Prix de revient unitaire", "Average cost"],
    "provision": ["PDD", "Provision", "Dépréciation", "Montant de la PDD", "Impairment"],
    "nominal": ["Nominal", "Valeur nominale", "Par value"],
    "coupon": ["Coupon", "Taux facial", "Coupon rate"],
    "maturity": ["Maturité", "Maturity", "mat_res"],
    "category": ["Catégorie", "SCR category"],
}
LABELS = {
    "equity": ["Actions", "Equity", "ACTION", "Actions foncières", "Actions hors OPCVM", "Aktien"],
    "fund": ["OPCVM", "Equity fund", "OPC actions", "Fonds", "SICAV"],
    "property": ["Immobilier", "Real estate", "Immeubles"],
    "bond": ["Obligations", "Bonds", "Obligations hors Etat", "Non-government bonds", "Anleihen"],
    "cash": ["Trésorerie", "Cash", "Liquidités"],
}
CICS = {"equity": "FR31", "fund": "FR41", "property": "XT91", "bond": "FR21", "cash": "XT72"}
FLAGS = [
    *(("oui", "non"), ("Y", "N"), ("1", "0"), ("1", "2"), ("VRAI", "FAUX"), ("x", "")),
    *(("s2c_LB:x119", "s2c_LB:x91"), ("UC", "Hors UC"), ("UC", "Euro")),
    ("Unit-linked or index-linked", "Neither unit-linked nor index-linked"),
]
COSTS = ["gross", "unit", "net", "gross and net", "gross and book", "unit and net"]
CURRENCIES = ["euros only", "in euros", "both", "option", "local option"]
# Ways of writing that the file alone cannot settle, or that contradict themselves.
ODDITIES = [
    *("book is net", "unsaid local", "unsaid euros", "cost of one share", "two values"),
    *("unknown flag", "unknown class", "unknown provision", "unknown flag header"),
]


@dataclass(frozen=True)
class Lot:
    """Amounts are in the lot's own currency."""

    isin: str
    canton: str
    kind: str
    linked: bool
    currency: str
    quantity: float
    price: float
    unit_cost: float
    provision: float
    coupon: float = 0.0
    years: int = 0

    def euros(self, amount):
        return amount / PER_EURO[self.currency]

    @property
    def value(self):
        return self.quantity * self.price

    @property
    def cost(self):
        return self.quantity * self.unit_cost


def insurer(random, foreign):
    """Each canton has every class. Prices are far from the barrier, on either side."""
    lots = []
    for canton in ("Vie", "Retraite"):
        for kind, linked in (*((x, False) for x in ("equity", *LABELS)), ("fund", True)):
            price = float(random.integers(40, 160))
            cost = round(price / random.choice([0.6, 0.7, 0.95, 1.3]), 2)
            terms = {}
            if kind == "bond":
                terms = {
                    "coupon": random.integers(2, 6) / 100,
                    "years": int(random.integers(2, 12)),
                }
                price, cost = float(random.integers(90, 110)), 100.0
            cost = price if kind == "cash" or linked else cost
            quantity = float(random.integers(2, 50) * 1000)
            impaired = price < 0.8 * cost
            abroad = foreign and kind == "equity" and random.random() < 0.6
            currency = str(random.choice(["USD", "GBP"])) if abroad else "EUR"
            provision = round(0.2 * quantity * cost) if impaired else 0
            isin = f"FR{len(lots):09d}0"
            lots.append(
                Lot(isin, canton, kind, linked, currency, quantity, price, cost, provision, **terms)
            )
    return lots


def business_days():
    days = np.arange("2024-06-03", "2025-01-01", dtype="datetime64[D]")
    return days[np.is_busday(days)]


def write_rates(path):
    """A history like the ECB's: a cost in euros is tested at each day's rate."""
    pl.DataFrame({"Date": business_days(), **PER_EURO}).drop("EUR").write_csv(path)
    return path


def prices(lots):
    """A small wave under each closing price, so that nothing is doubtful in them."""
    days = business_days()
    wave = 1 + 0.01 * np.sin(np.arange(len(days))[::-1])
    listed = (lot for lot in lots if lot.kind in ("equity", "fund"))
    return pl.DataFrame({"date": days, **{lot.isin: lot.price * wave for lot in listed}})


def write(lots, random, currencies, oddity=None):
    """The text of the inventory, and the `amounts_in` that goes with it."""

    def pick(choices):
        return choices[random.integers(len(choices))]

    header = {name: pick(choices) for name, choices in HEADERS.items()}
    costs, (yes, no), sign = pick(COSTS), pick(FLAGS), pick([1, -1])
    label = {kind: pick(choices) for kind, choices in LABELS.items()}
    if random.random() < 0.25 and oddity != "unknown class":
        header["class"], label = "CIC", CICS
    if oddity in ("book is net", "cost of one share", "unknown provision"):
        costs = "gross" if oddity == "cost of one share" else "net"
    header |= {
        "book is net": {"net": "Valeur comptable"},
        "unknown provision": {"provision": "Prov. constituée antérieure"},
        "unknown flag header": {"linked": "Adossé à des UC ?"},
    }.get(oddity, {})
    yes = "peut-être" if oddity == "unknown flag" else yes
    label = label | ({"fund": "Divers B"} if oddity == "unknown class" else {})
    in_euros = currencies in ("in euros", "both", "option", "unsaid euros")
    mark = pick([" (EUR)", " €", " en euros"]) if currencies == "in euros" else ""
    if in_euros and costs.startswith("unit"):
        costs = "gross"
    priced, split, percent = (random.random() < 0.5 for _ in range(3))
    decoys = [x for x in ("Plus-value latente", "Poids", "Nanti") if random.random() < 0.4]
    rows = []
    for lot in (part for whole in lots for part in _parts(whole, split)):
        bond, total = lot.kind == "bond", lot.euros if in_euros else float
        row = {
            header["isin"]: lot.isin,
            header["canton"]: lot.canton,
            header["class"]: label[lot.kind],
            header["linked"]: yes if lot.linked else no,
            header["currency"]: lot.currency,
            header["category"]: "type 1" if lot.kind == "equity" else "",
            header["quantity"]: None if bond else lot.quantity,
            header["value"] + mark: total(lot.value),
            header["nominal"]: 100 * lot.quantity if bond else None,
            header["coupon"]: (f"{100 * lot.coupon:g} %" if percent else lot.coupon)
            if bond
            else None,
            header["maturity"]: lot.years if bond else None,
        }
        if priced and not oddity:
            row[header["price"]] = None if bond else lot.price
        if "gross" in costs:
            of_one = oddity == "cost of one share" and lot.kind not in ("bond", "cash")
            row[header["gross"] + mark] = total(lot.unit_cost if of_one else lot.cost)
        if "unit" in costs:
            row[header["unit_cost"]] = None if bond else lot.unit_cost
        if costs not in ("gross",):
            name = "Valeur comptable" if "book" in costs else header["net"]
            row[name + mark] = total(lot.cost - lot.provision) if costs != "unit" or bond else None
        if costs not in ("gross and net", "unit and net"):
            row[header["provision"] + mark] = sign * total(lot.provision)
        if currencies == "both":
            row |= {"VM devise": lot.value, "Valeur d'achat en devise": lot.cost}
        if oddity == "two values":
            row |= {
                header["value"] + mark: 1.3 * total(lot.value),
                "Juste valeur": total(lot.value),
            }
        extra = {"Plus-value latente": lot.value - lot.cost, "Poids": 0.07, "Nanti": "non"}
        rows.append(row | {name: extra[name] for name in decoys})
    said = {"option": "EUR", "local option": "local"}.get(currencies)
    return _text(rows, random), said


def _parts(lot, split):
    if not split or lot.kind != "equity":
        return [lot]
    shares = (0.25, 0.75)
    return [replace(lot, quantity=x * lot.quantity, provision=x * lot.provision) for x in shares]


def _text(rows, random):
    french, out = random.random() < 0.5, io.StringIO()
    names = [str(name) for name in random.permutation(list(rows[0]))]

    def cell(value):
        if not isinstance(value, float):
            return value
        return f"{value:,.2f}".replace(",", " ").replace(".", ",") if french else f"{value:.4f}"

    if random.random() < 0.3:
        out.write("Inventaire synthétique\n\n")
    writer = csv.writer(out, delimiter=";" if french else ",")
    writer.writerows([names, *([cell(row[name]) for name in names] for row in rows)])
    return out.getvalue()
