import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pdd_native import Curve, InputError
from pdd_native.io import ReadOptions, read_curve, read_curve_history, read_curves
from pdd_native.io.curves.readers import read_shocked_curves

SAME = {
    "plain": "maturity,rate\n0.5,0.02\n10,0.03\n",
    "no header": "0.5,0.02\n10,0.03\n",
    "no header, French": "6M;2,0\n10Y;3,0\n",
    "percent": "Tenor,Zero rate\n10Y,3\n6M,2\n",
    "signs": "Maturité;Taux\n6 mois;2 %\n10 ans;3 %\n",
    "months": "Maturity (months),Rate (bp)\n6,200\n120,300\n",
    "any name": "maturity,EUR\n0.5,0.02\n10,0.03\n",
    "discount factors too": "maturity,EUR,discount factor\n0.5,0.02,0.99\n10,0.03,0.74\n",
    "index": ",rate\n0.5,0.02\n10,0.03\n",
    "across": "6M,10Y\n2,3\n",
    "across, with a corner": "Maturity,0.5,10\nRate,0.02,0.03\n",
    "dated rows": "Date,6M,10Y\n2024-12-31,2,3\n2024-12-30,5,5\n",
    "dated columns": "maturity,30/12/2024,31/12/2024\n0.5,5,2\n10,5,3\n",
    "pillar dates": "tenor,date,rate\n6M,2025-06-30,2\n10Y,2034-12-31,3\n",
    "dated, long": "date,maturity,rate\n2024-12-30,1,5\n2024-12-31,0.5,2\n2024-12-31,10,3\n",
    "a header that is a unit": "Mois;Taux_Pct\n6;2\n120;3\n",
    "coded pillars": "Pilier;Taux\nP_6M;2\nP_10Y;3\n",
    "German": "Laufzeit;Zinssatz\n0,5;2,0\n10;3,0\n",
    "prefixed": "date,rate_6m,rate_10y\n2025-02-28,0.02,0.03\n",
    "months in the corner": "months:,6,120\n2025-02-28,2,3\n",
    "a portal's titles": 'DATE,TIME PERIOD,"10-year spot rate (X.SR_10Y)",6-month spot rate,'
    "10-year par yield\n2025-03-04,04 Mar 2025,3,2,9\n",
    "a row for each series": "KEY,CURRENCY,TIME_PERIOD,OBS_VALUE\nX.BETA0,EUR,2025-03-04,1.2\n"
    "X.SR_6M,EUR,2025-03-04,2\nX.SR_10Y,EUR,2025-03-04,3\nX.IF_10Y,EUR,2025-03-04,4\n",
    "Bundesbank": ",B.ZST.R005X.R,B.ZST.R005X.R_FLAGS,B.ZST.R10XX.R\nunit,percent,,percent\n"
    "unit multiplier,one,,one\n2025-03-04,2,,3\n2025-03-08,.,No value available,.\n",
    "Webstat": "Titre :;Taux à 6 mois;Emprunt à 10 ans\nCode série :;A.B;A.C\n"
    "Unité :;Pourcentage (PC);Pourcentage (PC)\n2025-03-04;2,0;3,0\n",
    "Federal Reserve": "Unit:,Percent,Percent\nCurrency:,NA,NA\n"
    "Time Period,X_6M,X_10Y\n2025-03-04,2,3\n",
    "Eurostat": "yld_curv,maturity,TIME_PERIOD,OBS_VALUE\nSPOT_RT,M6,2025-03-04,2\n"
    "SPOT_RT,Y10,2025-03-04,3\nPAR,Y10,2025-03-04,4\n",
    "forwards too": "maturity,EUR,forward\n0.5,0.02,0.02\n10,0.03,0.04\n",
    "shocks": "maturite,cd_choc_s2_gse,tzc\n1,UP,0.04\n0,CENTRAL,0\n"
    "0.5,CENTRAL,0.02\n10,CENTRAL,0.03\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_layout_gives_one_curve(write, text):
    curve = read_curve(write(text))
    assert (curve.maturities.tolist(), curve.rates.tolist()) == ([0.5, 10], [0.02, 0.03])


def test_a_plain_file_or_frame_needs_no_note(write, log):
    curve = read_curve(write("maturity,rate\n1,0.02\n"), compounding="continuous")
    assert curve.discount(2) == pytest.approx(np.exp(-0.04))
    assert read_curve(pd.DataFrame({"maturity": [1], "rate": [0.02]})).rates.tolist() == [0.02]
    assert log.notes == []


def test_curves_side_by_side(write):
    path = write("Maturite;spot_2015;up_2015\r\n1;-0,00157;0,00843\r\n2;0,001;\r\n")
    with pytest.raises(InputError, match=r"\(spot_2015, up_2015\); give --curve-name"):
        read_curve(path)
    assert read_curve(path, name="Spot 2015").rates.tolist() == [-0.00157, 0.001]
    assert read_curves(path)["up_2015"].rates.tolist() == [0.00843]
    with pytest.raises(InputError, match="no curve 'down' among spot_2015, up_2015"):
        read_curve(path, name="down")


def test_par_yields_are_bootstrapped(write):
    second = (1.0475 / (1 - 0.0475 / 1.035)) ** 0.5 - 1
    rows = "1,3.5\n2,4.75\n"
    for curve in (
        read_curve(write("maturity,par yield\n" + rows)),
        read_curve(write("Euro swap curve\nmaturity,rate\n" + rows)),
        read_curve(write("maturity,rate\n" + rows), kind="par"),
    ):
        np.testing.assert_allclose(curve.rates, [0.035, second], rtol=1e-12)
    assert read_curve(write("maturity,par yield\n" + rows), kind="zero").rates[1] == 0.0475


TREASURY = """Date,"3 Mo","6 Mo","1 Yr"
10/16/2023,4,4,4
10/13/2023,,5,5
10/09/2023,,,
10/06/2023,6,6,6
"""


def test_treasury_yields_by_date(write, log):
    path = write(TREASURY)
    assert read_curve(path).discount(1) == pytest.approx(1.02**-2, rel=1e-12)
    weekend = read_curve(path, date="2023-10-15")
    assert (weekend.date, weekend.maturities.tolist()) == (dt.date(2023, 10, 13), [0.5, 1])
    said = " ".join(log.notes)
    for words in (
        "month first",
        "as percent",
        "half-yearly",
        "2023-10-09 (no rates)",
        "took that of",
    ):
        assert words in said
    with pytest.raises(InputError, match="no curve on or before 2023-01-01"):
        read_curve(path, date="2023-01-01")


def test_a_history_is_in_order_on_common_maturities(write):
    history = read_curve_history(write(TREASURY), kind="zero")
    assert [day.day for day in history] == [6, 13, 16]
    assert [curve.rates.tolist() for curve in history.values()] == [
        [r, r] for r in (0.06, 0.05, 0.04)
    ]
    with pytest.raises(InputError, match="needs a column of dates"):
        read_curve_history(write(SAME["plain"]))


@pytest.fixture
def eiopa(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Main_Menu"
    codes = [f"{code}_31_12_2024_SWP_LLP_20" for code in ("EUR", "CH")]
    for title, rate in (
        ("Spot_NO_VA_shock_UP", None),
        ("RFR_spot_with_VA", 0.03),
        ("RFR_spot_no_VA", 0.02),
    ):
        sheet = book.create_sheet(title)
        head = [["Main menu", "Euro", "Switzerland"], [None, *codes]] if rate else [["Main menu"]]
        rates = [[year, rate or 0.01, -0.001 * year] for year in (1, 2)]
        for row in [[], *head, ["Coupon_freq", 1, 1], ["UFR", 3.3, 2.3], *rates]:
            sheet.append([None, *row])
    book.save(tmp_path / "eiopa.xlsx")
    return tmp_path / "eiopa.xlsx"


def test_eiopa_workbook(eiopa):
    curve = read_curve(eiopa)
    assert (curve.rates.tolist(), curve.date) == ([0.02, 0.02], dt.date(2024, 12, 31))
    assert read_curve(f"{eiopa}#RFR_spot_with_VA").rates[0] == 0.03
    for name in ("switzerland", "CH"):
        assert read_curve(eiopa, name=name).rates.tolist() == [-0.001, -0.002]
    assert list(read_curves(eiopa)) == ["Euro", "Switzerland"]
    assert read_curve(eiopa, compounding="continuous").discount(2) == pytest.approx(1.02**-2)
    with pytest.raises(InputError, match="stale"):
        read_curve(f"{eiopa}#Spot_NO_VA_shock_UP")


def test_eiopa_codes_with_no_date(eiopa):
    book = openpyxl.load_workbook(eiopa)
    book["Main_Menu"]["A1"] = "31-05-2023"
    book["RFR_spot_no_VA"]["C3"], book["RFR_spot_no_VA"]["D3"] = "EUR_SWP_LLP_20", "CH__SWP_LLP_10"
    book.save(eiopa)
    curve = read_curve(eiopa, name="CH")
    assert (curve.date, curve.ufr, curve.rates[0]) == (dt.date(2023, 5, 31), 0.023, -0.001)


def test_an_eiopa_workbook_gives_shocks_for_one_country(eiopa):
    base, options = read_curve(eiopa), ReadOptions()
    with pytest.raises(InputError, match="--stress solvency2"):
        read_shocked_curves(f"{eiopa}#Spot_NO_VA_shock_UP", base, None, None, options)
    shocks = read_shocked_curves(f"{eiopa}#RFR_spot_with_VA", base, "CH", None, options)
    assert [curve.rates[0] for curve in shocks.values()] == [-0.001]


def test_shocks_by_country_follow_the_curves_name(write):
    path = write("maturity,FR up,FR down,Africa up\n1,0.04,0.01,0.05\n")
    shocks = read_shocked_curves(path, Curve([1], [0.02]), "FR", None, ReadOptions())
    assert list(shocks) == ["FR up", "FR down"]
    path = write("maturity,spot_2015,up\n1,0.02,0.03\n")
    shocks = read_shocked_curves(
        path, Curve([1], [0.02], ufr=0.03), "spot_2015", None, ReadOptions()
    )
    assert list(shocks) == ["spot_2015", "up"]


@pytest.mark.parametrize(
    ("text", "discount"),
    [
        ("Date, ZC025YR, ZC1000YR,\n2024-01-02, 0.02, 0.03,\n", np.exp(-0.3)),
        ("DATE,10-year (YC.B.U2.SV_C_YM.SR_10Y)\n2024-01-02,3\n", np.exp(-0.3)),
        ("observation_date,DGS6MO,DGS10\n2024-01-02,3,3\n", 1.015**-20),
        ("Date,FM.FRMOYTEC1.HSTA,FM.FRMOYTEC10.HSTA\n2024-01-02,3,3\n", 1.03**-10),
        ("Instantaneous forward curve\n\nyears:,1,5,10\n2025-03-04,2,3,4\n", np.exp(-0.295)),
    ],
    ids=["Canada", "ECB", "FRED", "TEC", "instantaneous"],
)
def test_publishers_conventions(write, text, discount):
    assert read_curve(write(text)).discount(10) == pytest.approx(discount, rel=1e-5)


def test_forward_rates_over_periods(write):
    path = write("maturity,forward rate\n1,0.02\n3,0.04\n")
    with pytest.raises(InputError, match="--curve-kind forward"):
        read_curve(path)
    assert read_curve(path, kind="forward").discount(3) == pytest.approx(1 / 1.02 / 1.04**2)


def test_pillars_that_are_dates(write):
    rows = "30/06/2026;2 %;30/06/2025\n30/06/2027;3 %;30/06/2025\n"
    dated = read_curve(write("Date d'échéance;Taux;Date de la valeur\n" + rows))
    undated = write("Date d'échéance;Taux;Source\n" + rows)
    assert dated == read_curve(undated, date="2025-06-30")
    assert dated == Curve([1, 2], [0.02, 0.03], date="2025-06-30")
    with pytest.raises(InputError, match="give --date"):
        read_curve(undated)


@pytest.mark.parametrize("pillars", [(6, 60, 240), (12, 60, 120)])
def test_pillars_too_long_for_years_are_a_question(write, pillars):
    path = write("term,rate\n" + "".join(f"{months},0.02\n" for months in pillars))
    with pytest.raises(InputError, match="pillar_months=term"):
        read_curve(path)
    for unit, size in (("months", 12), ("years", 1)):
        curve = read_curve(path, options=ReadOptions(columns={f"pillar_{unit}": "term"}))
        assert (curve.maturities * size).tolist() == list(pillars)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,rate\n1,0.02\n12M,0.03\n", "row 3: duplicate maturity, already on row 2"),
        ("maturity,rate\n1,0.02\n2,\n", "row 3, column 'rate': a value is needed"),
        ("maturity,rate\n-1,0.02\n", "row 2, column 'maturity': must not be negative"),
        ("maturity,rate\nsoon,0.02\n", "'soon' is not a number of years"),
        ("maturity,rate\n1,0.3\n2,0.5\n", "--rate-unit rate=percent"),
        ("maturity,discount factor\n0,1\n1,0.98\n", "no column 'rate'"),
        ("DATE,YC.SV_C_YM.SR_1Y,YC.SV_C_YM.SR_9Y\n2016-01-04,-0.09,0.05\n", "writes percent"),
        ("tenor,rate\n1J,0.01\n10J,0.02\n", "pillar_months=tenor"),
        ("tenor,rate\n30,0.01\n3650,0.02\n", "pillar_days"),
        ("Date,3,12,15,18,21,24,30,36\n2000-12-29,5,5,5,5,5,5,5,5\n", "give no unit"),
        ("date,nominal 1Y,real 5Y\n2025-01-02,4,2\n", "several curves"),
        ("when,rate\n1,0.02\n", "--column maturity=HEADER"),
        ("Date,1Y,2Y\n2024-12-31,2,3\n2024-12-31,2,4\n", "row 3: duplicate curve"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_curve(write(text))
