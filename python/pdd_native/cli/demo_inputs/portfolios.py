"""Synthetic inputs for `pdd demo`. No figure here describes a real company or insurer."""

import numpy as np
import polars as pl

from pdd_native._base.checks import Floats
from pdd_native.rates import random_loans

CLOSING = "2024-12-31"

# Unit cost, volatility, and the price as a share of cost in June 2024 and at the closing.
_SHARES = {
    "AERO": (96.0, 0.28, 1.35, 1.52),
    "AUTO": (41.5, 0.32, 0.62, 0.55),
    "BANK": (52.0, 0.27, 1.05, 1.12),
    "CHEMICALS": (140.0, 0.19, 1.10, 1.06),
    "ENERGY": (48.0, 0.24, 1.22, 1.15),
    "FOOD": (61.0, 0.17, 0.96, 1.01),
    "LUXURY": (620.0, 0.29, 1.02, 0.84),
    "MEDIA": (11.2, 0.30, 0.92, 0.74),
    "PHARMA": (88.0, 0.21, 1.04, 1.09),
    "RETAIL": (18.4, 0.25, 0.69, 0.66),
    "SOFTWARE": (37.0, 0.33, 1.18, 0.95),
    "TELECOM": (10.6, 0.16, 0.90, 0.88),
}
_MARKET_CORRELATION = 0.4

_CURVE = """\
maturity,rate
3M,0.021
6M,0.022
1Y,0.0245
3Y,0.027
5Y,0.0275
7Y,0.03
10Y,0.032
15Y,0.033
20Y,0.0332
30Y,0.0332
"""
# By name: how many lines, their market value, book value and nominal in all, and what they share.
_HOLDINGS = {
    "EURO-EQUITY": (6, 90, 78, 0, "equity,1,,,type1,"),
    "WORLD-EQUITY": (4, 42, 47, 0, "equity,1,,,type1,"),
    "PARTICIPATION": (1, 18, 12, 0, "equity,0,,,strategic_type2,"),
    "OFFICES": (1, 64, 66, 0, "property,1,,,,"),
    "HOUSING": (1, 36, 27, 0, "property,1,,,,"),
    "GOV-3Y": (1, 143, 150, 150, "bond,1,0.01,3,eea_sovereign,AA"),
    "GOV-7Y": (1, 175, 180, 180, "bond,1,0.025,7,eea_sovereign,AA"),
    "GOV-15Y": (1, 163, 152, 150, "bond,1,0.04,15,eea_sovereign,AA"),
    "CORP-5Y": (5, 124, 120, 120, "bond,1,0.035,5,corporate,A"),
    "CORP-10Y": (4, 95, 99, 100, "bond,1,0.026,10,corporate,AA"),
    "CASH": (1, 50, 50, 0, "cash,1,,,,A"),
}
_ALLOCATION = """\
canton,asset_class,weight,purchase_coupon,purchase_maturity
main,equity,0.18,,
main,property,0.1,,
main,bond,0.68,,10
main,cash,0.04,,
"""
_POINTS = """\
id,reserve,contracts,age,sex,seniority,guaranteed_rate,profit_share,loading,served_rate
RECENT-M,110000000,4400,44,M,2,0,0.85,0.008,0.024
RECENT-F,100000000,4200,47,F,3,0,0.85,0.008,0.024
MIDDLE-M,150000000,3800,57,M,7,0,0.9,0.007,0.025
MIDDLE-F,160000000,4100,60,F,11,0,0.9,0.007,0.025
OLDER-M,115000000,2100,69,M,17,0.01,0.9,0.006,0.025
OLDER-F,130000000,2500,72,F,19,0.01,0.9,0.006,0.025
CLOSED-M,40000000,600,78,M,27,0.035,0.95,0.005,0.035
CLOSED-F,55000000,900,81,F,29,0.035,0.95,0.005,0.035
"""
_LAPSES = """\
seniority,lapse_rate
0,0.03
8,0.08
9,0.045
"""
_RUN = """\
format_version = 2
years = 15
assets = ["assets.csv"]
allocation = "allocation.csv"
curve = "curve.csv"
date = 2024-12-31

[scenarios]
kind = "hull-white"
count = 1000
mean_reversion = 0.05
volatility = 0.008
correlation.equity.property = 0.5

[indices]
equity = { volatility = 0.2, dividend_yield = 0.025 }
property = { volatility = 0.1, dividend_yield = 0.03 }

[shocks]
kind = "solvency2"
symmetric_adjustment = 0.02

[cantons.main]
capitalisation_reserve = 8000000
ppb = [6000000, 5000000, 5000000, 4000000, 3000000, 3000000, 2000000, 2000000]

[liabilities]
points = "points.csv"
lapses = "lapses.csv"
mortality = "TH-TF 00-02"
dynamic_lapses = "onc-middle"
expense_rate = 0.002
expense_per_contract = 30
inflation = 0.02
social_levy = 0.172
target_spread = 0.008
target_smoothing = 0.5
gains_cap = 0.4
margin_cap = 0.25
terminal_share = 0.85

[solvency]
premiums = 60000000
previous_premiums = 65000000
"""


def demo_files() -> dict[str, str]:
    """The text of each input, by its path in the inputs folder."""
    costs = np.array([share[0] for share in _SHARES.values()])
    quantities = np.rint(np.linspace(3e6, 1e6, len(costs)) / costs).astype(int)
    holdings = {"id": list(_SHARES), "quantity": quantities, "unit_cost": costs}
    loans = random_loans(1000, seed=0).tables()["book"]
    book = pl.DataFrame({name: loans[name] for name in ("id", "nominal", "coupon", "maturity")})
    book = book.with_columns(pl.col("nominal").round(), pl.col("coupon").round(4))
    return {
        "holdings.csv": pl.DataFrame(holdings).write_csv(),
        "prices.csv": _prices().write_csv(float_precision=2),
        "curve.csv": _CURVE,
        "book.csv": book.cast({"nominal": pl.Int64, "maturity": pl.Int64}).write_csv(),
        "alm/run.toml": _RUN,
        "alm/assets.csv": _assets(),
        "alm/allocation.csv": _ALLOCATION,
        "alm/curve.csv": _CURVE,
        "alm/points.csv": _POINTS,
        "alm/lapses.csv": _LAPSES,
    }


def _assets() -> str:
    rows = [
        "id,canton,issuer,market_value,book_value,nominal,"
        "asset_class,managed,coupon,maturity,category,rating"
    ]
    for name, (count, *millions, terms) in _HOLDINGS.items():
        amounts = ",".join(str(total * 10**6 // count or "") for total in millions)
        for line in [f"{name}-{number + 1}" for number in range(count)] if count > 1 else [name]:
            rows.append(f"{line},main,{line.title()},{amounts},{terms}")
    return "\n".join(rows) + "\n"


def _prices() -> pl.DataFrame:
    """Correlated random walks, tied to each share's levels so that some lines are impaired."""
    days = np.arange(np.datetime64("2021-01-04"), np.datetime64(CLOSING) + np.timedelta64(1, "D"))
    days = days[np.is_busday(days)]
    steps = np.arange(len(days))
    knots = [0, int(np.searchsorted(days, np.datetime64("2024-06-28"))), len(days) - 1]
    generator = np.random.default_rng(2024)
    market = generator.standard_normal(len(days)) * np.sqrt(_MARKET_CORRELATION)

    def path(cost: float, volatility: float, june: float, closing: float) -> Floats:
        own = generator.standard_normal(len(days)) * np.sqrt(1 - _MARKET_CORRELATION)
        walk = np.cumsum(market + own) * volatility / np.sqrt(261)
        pull = np.interp(steps, knots, np.log([1.0, june, closing]) - walk[knots])
        return np.asarray(cost * np.exp(walk + pull))

    return pl.DataFrame({"date": days, **{name: path(*terms) for name, terms in _SHARES.items()}})
