"""The curve of a job, and the volatility adjustment that shocks leave alone."""

import pickle

import numpy as np
import openpyxl
import polars as pl
import pytest

from pdd_native import Curve, InputError, io, rates
from pdd_native.jobs.curves import CurveSettings, curve_from, valuation_date

LIQUID = np.arange(1, 21), np.linspace(0.02, 0.026, 20)
BASIC = Curve.smith_wilson(*LIQUID, ufr=0.033)
ADJUSTED = Curve.smith_wilson(LIQUID[0], LIQUID[1] + 0.0023, ufr=0.033)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, curve in (("RFR_spot_no_VA", BASIC), ("RFR_spot_with_VA", ADJUSTED)):
        sheet = book.create_sheet(name)
        sheet.append([None, "Euro"])
        sheet.append([None, "EUR_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30"])
        sheet.append(["UFR", 3.3])
        for row in zip(curve.maturities, curve.rates, strict=True):
            sheet.append(row)
    book.save(tmp_path / "eiopa.xlsx")
    return tmp_path / "eiopa.xlsx"


@pytest.mark.parametrize("regime", ["2015", "2027"])
@pytest.mark.parametrize("compounding", ["annual", "continuous"])
@pytest.mark.parametrize("given", ["workbook", "setting"])
def test_shocks_move_the_basic_curve_and_add_the_adjustment_back(
    workbook, regime, compounding, given
):
    if given == "workbook":
        curve = curve_from(f"{workbook}#RFR_spot_with_VA", CurveSettings(compounding=compounding))
    else:
        quoted = ADJUSTED.zero_rate(ADJUSTED.maturities, compounding=compounding)
        frame = pl.DataFrame({"maturity": ADJUSTED.maturities, "rate": quoted})
        settings = CurveSettings(compounding=compounding, volatility_adjustment=0.0023)
        curve = curve_from(frame, settings)
    shocks = rates.Shocks.solvency2(regulation=regime)
    found = shocks.apply(pickle.loads(pickle.dumps(curve)))
    for name, shocked in shocks.apply(BASIC).items():
        annual = found[name].zero_rate(BASIC.maturities, compounding="annual")
        np.testing.assert_allclose(annual, shocked.rates + ADJUSTED.rates - BASIC.rates, atol=1e-10)


def test_extrapolation_keeps_the_basic_curve(workbook):
    settings = CurveSettings(extrapolate="2027", ufr=0.035)
    curve = curve_from(f"{workbook}#RFR_spot_with_VA", settings)
    expected = Curve.extrapolated(*LIQUID, ufr=0.035)
    np.testing.assert_allclose(curve.basic.rates, expected.rates, atol=1e-12)
    assert curve.rates[0] == pytest.approx(0.0223)


@pytest.mark.parametrize(
    ("sheet", "adjustment", "message"),
    [
        ("", 0.0023, "this sheet has none"),
        ("#RFR_spot_with_VA", 0.001, "includes 0.0023"),
        ("", 23, "must be a decimal"),
    ],
)
def test_an_adjustment_that_the_curve_cannot_include_is_refused(
    workbook, sheet, adjustment, message
):
    with pytest.raises(InputError, match=message):
        curve_from(f"{workbook}{sheet}", CurveSettings(volatility_adjustment=adjustment))


def test_the_order_of_dates(workbook):
    curve, other = io.read_curve(workbook), np.datetime64("2023-06-30").item()
    assert str(valuation_date("2022-01-03", other, curve)) == "2022-01-03"
    assert valuation_date(None, other, curve) == other
    assert str(valuation_date(None, None, curve)) == "2024-12-31"
