"""Assets and scenarios as insurers and generators lay them out."""

import pkgutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pdd_native import ComputationError, _core, alm
from pdd_native.rates import Curve

FLAT = "maturity,rate\n1,0.03\n30,0.03\n"
ONE_YEAR = 'years = 1\ncurve = "curve.csv"\n'
ASSETS = ONE_YEAR + 'assets = "assets.csv"\n'
TWO_FILES = ONE_YEAR + (
    'assets = [{file = "a.csv", asset_class = "equity"}, {file = "b.csv", asset_class = "immo"}]\n'
)
NUMBERED = "num_mp,val_marche,val_nc,num_index\n"
LINES = "id,asset_class,market_value,book_value"


def total(found, name, table="cantons"):
    return sum(row[name] for row in found[table] if row["shock"] == "central")


def noted(found, words):
    return any(words in note for note in found["notes"])


def refused(found, *words):
    return isinstance(found, tuple) and found[0] == 2 and all(word in found[1] for word in words)


def test_numbered_indices_count_within_their_class(project):
    files = {"a": NUMBERED + "1,1000,900,1\n", "b": NUMBERED + "1,2000,1800,1\n"}
    for suffix in ("", "_1"):
        settings = f"indices.equity{suffix}.dividend_yield = 0.03\n"
        settings += f"indices.property{suffix}.dividend_yield = 0.05\n"
        assert total(project(TWO_FILES + settings, **files), "income") == pytest.approx(130)
    assert refused(project(TWO_FILES + "indices.1.dividend_yield = 0.03"), "'property_1'")


def test_settings_that_no_line_follows_and_lines_with_no_settings(project):
    files = {"a": NUMBERED + "1,1000,900,1\n2,500,500,2\n", "b": NUMBERED + "1,2000,1800,3\n"}
    found = project(TWO_FILES + "indices.equity.dividend_yield = 0.03", **files)
    assert refused(found, "no line follows the index 'equity'", "'equity_1', 'equity_2'")
    found = project(TWO_FILES + "indices.equity_2.dividend_yield = 0.04")
    assert total(found, "income") == pytest.approx(20)
    assert noted(found, "no settings under indices for equity_1, property")
    found = project(ASSETS + "indices.property.volatility = 0.1", assets=f"{LINES}\nA,cash,1,1\n")
    assert noted(found, "no line follows property")
    assert refused(
        project(ONE_YEAR + 'assets = {file = "assets.csv", asset_class = "bond"}'), "no line"
    )


def test_each_line_pays_its_own_dividend_or_rent(project):
    assets = (
        f"{LINES},div,tx_loyer\nA,equity,1000,900,0.04,\nB,equity,100,90,,\nC,immo,200,90,,0.05\n"
    )
    found = project(ASSETS + "indices.equity.dividend_yield = 0.01", assets=assets, curve=FLAT)
    assert total(found, "income") == pytest.approx(40 + 1 + 10)
    assert total(found, "market_value") == pytest.approx(1300 * 1.03)


def test_a_line_that_pays_out_more_is_impaired_sooner():
    assets = alm.Assets("equity", [80, 80], 100, dividend_yield=[0.08, 0])
    years = alm.project(alm.Run(assets, Curve([1], [0.03]), 1)).table("cantons")
    assert years["pdd"][0] == pytest.approx(100 - 80 * 0.95)


def test_a_net_book_value_gets_its_provision_back(project):
    found = project(ASSETS, assets="asset_class,val_marche,val_nc,pdd\nequity,60,65,35\n")
    assert (total(found, "book_value", "opening"), total(found, "pdd", "opening")) == (100, 35)


def test_two_currencies_are_never_added(project):
    assets = f"{LINES},devise\nA,equity,100,80,EUR\nB,equity,125,250,usd\n"
    assert refused(project(ASSETS, assets=assets), "row 3", "exchange_rates", "converted = true")
    found = project(ASSETS + "exchange_rates = { USD = 1.25 }")
    assert total(found, "market_value", "opening") == 200
    assert total(found, "book_value", "opening") == 280
    found = project(ONE_YEAR + 'assets = { file = "assets.csv", converted = true }')
    assert total(found, "market_value", "opening") == 225
    assert refused(project(ASSETS + "exchange_rates = { USD = 1.25, CHF = 0.9 }"), "CHF")
    a, b = (f"mv,bv,currency\n1,1,{name}\n" for name in ("EUR", "GBP"))
    assert refused(project(TWO_FILES, a=a, b=b), "b.csv", "GBP and in EUR cannot be added")
    flows = "year,amount,currency\n1,5,EUR\n1,5,USD\n"
    assert refused(project(cash_flows=flows, assets=f"{LINES}\nA,cash,1,1\n"), "two currencies")


def test_quantities(project):
    found = project(ASSETS, assets="asset_class,quantity,price,unit_cost\nequity,10,12,9\n")
    assert [total(found, name, "opening") for name in ("market_value", "book_value")] == [120, 90]
    found = project(ASSETS, assets=f"{LINES},quantity\nA,equity,120,90,10\n")
    assert total(found, "market_value", "opening") == 120
    unit_values = f"{LINES},quantity,price\nA,equity,12,9,10,12\n"
    assert refused(project(ASSETS, assets=unit_values), "one unit")


def test_rows_that_are_not_positions_are_listed(project):
    rows = "Extract 7,,,,\nA,equity,100,80,1\nF,Futures,-7,0,1\nG,Frais,-1,-1,1\nS,equity,5,5,0\n"
    found = project(ASSETS, assets=f"{LINES},presence\n{rows}O,OPCVM,50,50,1\n")
    assert total(found, "market_value", "opening") == 150
    for words in ("worth -8.00", "'Extract 7'", "no longer held", "funds taken as equity"):
        assert noted(found, words)


def test_the_tripartite_template(project):
    template = (
        "4_Portfolio_currency_(B),6_Valuation_date,12_CIC_code_of_the_instrument,"
        "14_Identification_code_of_the_instrument,21_Quotation_currency_(A),"
        "24_Market_valuation_in_portfolio_currency_(B),33_Coupon_rate,39_Maturity_date\n"
        "EUR,2025-12-31,FR11,OAT,EUR,500,2.5,2030-12-31\nEUR,2025-12-31,US31,SHARE,USD,300,,\n"
        "EUR,2025-12-31,XL31,PRIVATE,EUR,100,,\nEUR,2025-12-31,XTE2,FORWARD,USD,-3,,\n"
    )
    assert refused(project(ASSETS, assets=template), "book_at_market = true")
    run = 'assets = { file = "assets.csv", book_at_market = true }\nshocks = "solvency2"\n'
    found = project(ONE_YEAR + run, curve=FLAT)
    assert total(found, "book_value", "opening") == 900
    assert found["shocks"][1]["loss"] == pytest.approx(0.39 * 300 + 0.49 * 100)


def test_s_06_02(project):
    tables = {
        "S.06.02.01.01": "C0040,C0090,C0160,C0170\nB,2,95,100\nE,2,40,50\nE,1,70,70\n",
        "S.06.02.01.02": "C0040,C0280,C0290,C0390\nB,EUR,FR11,2030-06-30\nE,USD,US31,\n",
    }
    run = ONE_YEAR + 'date = 2024-12-31\nassets = { file = "S.06.02.01.01.csv"%s }'
    assert refused(project(run % "", **tables), "coupon = 0.025")
    found = project(run % ", coupon = 0.025")
    assert total(found, "market_value", "opening") == pytest.approx(150)
    assert total(found, "book_value", "opening") == 135
    assert noted(found, "unit-linked, not projected; worth 70.00")


def test_terms_that_may_be_months_are_a_question(project):
    bonds = "market_value,book_value,coupon,term%s\n100,100,0.03,60\n100,100,0.03,120\n"
    assert refused(project(ASSETS, assets=bonds % ""), "maturity_months=term")
    for unit in (" (months)", " (years)"):
        assert total(
            project(ASSETS, assets=bonds % unit), "market_value", "opening"
        ) == pytest.approx(200)


def test_cantons_spelled_nearly_alike(project):
    expected = project()["projection"]
    found = project(gains="canton,year,amount\nmain.,2,15\nmain,4,500\n")
    assert found["projection"] == expected
    assert noted(found, "'main.' taken as the assets' 'main'")
    a, b = (f"canton,mv,bv\n{name},1,1\n" for name in ("Général", "general."))
    assert noted(project(TWO_FILES, a=a, b=b), "as two cantons")


FILES = 'years = 2\ncurve = "curve.csv"\nassets = "assets.csv"\n[scenarios]\nkind = "files"\n'
SHORT_RATES = "0.03,0.031,0.029\n0.03,0.028,0.033\n"


@pytest.mark.parametrize(
    "returns",
    [
        "100,104,99.84\n100,93,102.3\n",
        "100;104;99,84\n100;93;102,3\n",
        "Equity index\n\n31/12/2024,31/12/2025,31/12/2026\n100,104,99.84\n100,93,102.3\n",
        "100,100\n104,93\n99.84,102.3\n",
        "0,1,2\n1,1.04,0.9984\n1,0.93,1.023\n",
        ",V1,V2,V3\n1,100,104,99.84\n2,100,93,102.3\n",
        "simulation,2024,2025,2026\n1,100,104,99.84\n2,100,93,102.3\n",
        "scenario,year 1,year 2\n1,0.04,-0.04\n2,-0.07,0.1\n",
        "year,1,2\n1,0.04,-0.07\n2,-0.04,0.1\n",
        "0,0.04,-0.04\n0,-0.07,0.1\n",
        "scenario,year,Actions\n1,1,0.04\n1,2,-0.04\n2,1,-0.07\n2,2,0.1\n",
        "scenario,year,equity\n1,0,1\n2,0,1\n1,1,1.04\n2,1,0.93\n1,2,0.9984\n2,2,1.023\n",
    ],
)
def test_scenarios_as_matrices_and_wide_tables(project, returns):
    run = FILES + 'returns = "r.csv"\ncurves = "c.csv"'
    found = project(
        run, assets=f"{LINES}\nA,equity,100,100\n", r=returns, c=SHORT_RATES, curve=FLAT
    )
    assert [row["market_value"] for row in found["cantons"]] == pytest.approx([98.5, 101.07])
    assert found["cantons"][1]["deflator"] == pytest.approx((1 / 1.031 + 1 / 1.028) / 2 / 1.03)


def test_matrices_by_index_and_by_maturity(project):
    run = FILES + 'returns = { immobilier = "r.csv" }\ncurves = { 1Y = "c.csv", 3 = "d.csv" }'
    assets = f"{LINES},coupon,maturity\nA,property,100,100,,\nB,bond,100,100,0,4\n"
    tables = {"r": "1,1.1,1\n1,1.2,1\n", "c": SHORT_RATES, "d": "0.03,0.04,0.04\n0.03,0.02,0.02\n"}
    found = project(run, assets=assets, curve=FLAT, **tables)
    bond = 100 * 1.03**4 * np.mean([1.04**-3, 1.02**-3])
    assert found["cantons"][0]["market_value"] == pytest.approx(115 + bond)
    assert refused(project(run, c="3,3.1,2.9\n3,2.8,3.3\n"), "--rate-unit rate=percent")
    assert refused(project(run, c="0.03,0.031,0.029\n0.03,,0.033\n"), "c.csv, row 2")
    assert refused(project(run, c="0.03,#N/A,0.029\n0.03,0.02,0.033\n"), "c.csv, row 1")


@pytest.mark.parametrize("asked_first", [True, False])
def test_workers_of_another_version_are_refused(monkeypatch, asked_first):
    class Outdated(ThreadPoolExecutor):
        def submit(self, work, argument):
            if work is pkgutil.resolve_name:
                return super().submit(lambda: "0.0.1" if asked_first else work(argument))
            with monkeypatch.context() as patch:
                patch.setattr(_core.support, "version", lambda: "0.0.1")
                future = super().submit(work, argument)
                future.exception()
            return future

    run = alm.Run(alm.Assets("cash", 1, 1), Curve([1], [0.03]), 1)
    with Outdated(1) as workers, pytest.raises(ComputationError, match="different versions.*0.0.1"):
        alm.project(run, executor=workers)
