"""Numbers, rates, dates and terms, each settled for a whole column."""

import numpy as np
import pytest

from pdd_native import InputError
from pdd_native.io import ReadOptions
from pdd_native.io.tables.table import Column, read_table


@pytest.fixture
def column(write):
    def read(kind, *cells, header="x", separator=";", beside="0", **options):
        lines = [f'"{cell}"{separator}"{beside}"' for cell in cells]
        path = write("\n".join([f"{header}{separator}other", *lines]))
        table = read_table(path, [Column("x", kind, blank=True)], ReadOptions(**options))
        return table.years_or_dates("x") if kind == "maturity" else table["x"]

    return read


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("2.026,00", 2026),
        ("1 234,5", 1234.5),
        ("71,246,274.07", 71246274.07),
        ("1.234.567", 1234567),
        ("1'234.50", 1234.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("$1,200.50", 1200.5),
        ("-€ 12,5", -12.5),
        ("12,5 EUR", 12.5),
        ("(1,200.50)", -1200.5),
        ("12.5-", -12.5),
        ("−3", -3),
        ("１２.５", 12.5),
        ("1,5E-03", 0.0015),
        ("'42", 42),
        *((word, np.nan) for word in ("NA", "n/a", "null", "-", "#N/A", "NaN", "")),
    ],
)
def test_number_forms(column, cell, value):
    np.testing.assert_array_equal(column("number", cell, "7"), [value, 7])


@pytest.mark.parametrize(
    "cell", ["about 12", "#DIV/0!", "inf", "1e999", "12 5", "1,23,4", "5%", "81,32K", "1-2", "€"]
)
def test_what_is_not_a_number_is_refused_by_row(column, cell):
    with pytest.raises(InputError, match="input.csv, row 3, column 'x'"):
        column("number", "1", cell)


def test_the_decimal_mark_is_settled_for_the_column(column):
    assert column("number", "1,234", "12,5").tolist() == [1.234, 12.5]
    assert column("number", "1,234", "12.5").tolist() == [1234, 12.5]
    assert column("number", "1.234", "12", beside="9,84").tolist() == [1234, 12]
    assert column("number", "1,234", "12", beside="9.84").tolist() == [1234, 12]
    assert column("number", "1.234", separator=",").tolist() == [1.234]
    assert column("number", "1,234", decimal=",").tolist() == [1.234]
    assert column("number", "1,234", decimal=".").tolist() == [1234]
    assert column("rate", "4,125").tolist() == [0.04125]
    for doubtful in ("1,234", "1.234"):
        with pytest.raises(InputError, match="--decimal point or --decimal comma"):
            column("number", doubtful, "12")
    with pytest.raises(InputError, match="row 3.*'2,5' needs a decimal comma, but '1.5'"):
        column("number", "1.5", "2,5")


def test_a_header_states_the_scale(column):
    assert column("number", "1.5", header="x (k€)").tolist() == [1500]
    assert column("number", "1.5", header="x en MEUR").tolist() == [1_500_000]
    assert column("rate", "150", header="x (bp)").tolist() == [0.015]
    assert column("rate", "0.1", header="x (%)").tolist() == [0.001]
    assert column("tenor", "18", header="x (months)").tolist() == [1.5]


@pytest.mark.parametrize(
    ("kind", "cells", "values"),
    [
        ("rate", ["0.02", "-0.003"], [0.02, -0.003]),
        ("rate", ["0.05", "0.5", "4.5"], [0.0005, 0.005, 0.045]),
        ("rate", ["0,5 %", "2%", "0"], [0.005, 0.02, 0]),
        ("volatility", ["0.25", "1.1"], [0.25, 1.1]),
        ("volatility", ["25", "18", "1.5"], [0.25, 0.18, 0.015]),
        ("weight", ["1", "0"], [1, 0]),
        ("weight", ["99.5", "0.5"], [0.995, 0.005]),
        ("fraction", ["2.5", "-0.3"], [2.5, -0.3]),
    ],
)
def test_percent_or_decimal(column, kind, cells, values):
    np.testing.assert_allclose(column(kind, *cells), values, rtol=1e-15)


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("rate", ["0.3", "0.6"]),
        ("rate", ["0.02", "0.03", "3.5"]),
        ("rate", ["2%", "0.1"]),
        ("volatility", ["0.25", "30", "22"]),
    ],
)
def test_a_doubtful_unit_is_refused_and_an_option_settles_it(column, kind, cells):
    with pytest.raises(InputError, match="--rate-unit x=percent or --rate-unit x=decimal"):
        column(kind, *cells)
    last = float(cells[-1])
    assert column(kind, *cells, rate_unit={"x": "percent"})[-1] == last / 100
    assert column(kind, *cells, rate_unit="decimal")[-1] == last


def test_an_unusually_high_decimal_rate_is_pointed_out(column, log):
    assert column("rate", "0.02", "0.08")[1] == 0.08 and not log.notes
    assert column("rate", "-0.05", "0.15")[1] == 0.15
    assert "0.15 means 15.0%" in log.notes[0]


def test_assumptions_are_said(column, log):
    column("rate", "4.5")
    column("date", "31/01/2024")
    assert "read as percent" in log.notes[0]
    assert "day first ('31/01/2024' is 2024-01-31)" in log.notes[1]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-02-13",
        "2024-02-13 00:00:00+01:00",
        "2024-02-13T23:30:00Z",
        "2024/2/13",
        "20240213",
        "13/02/2024 17:35",
        "2/13/2024 5:35:00 PM",
        "13.02.2024",
        "13/02/24",
        "Feb 13, 2024",
        "13-Feb-24",
        "13 févr. 2024",
        "mardi 13 février 2024",
        "Tuesday, February 13th, 2024",
        "45335",
        "'2024-02-13",
    ],
)
def test_date_forms(column, cell):
    assert column("date", cell, "").astype(str).tolist() == ["2024-02-13", "NaT"]


def test_day_and_month_order_is_settled_for_the_column(column):
    def first(*cells, **options):
        return str(column("date", *cells, **options)[0])

    assert first("01/02/2024", "13/02/2024") == "2024-02-01"
    assert first("01/02/2024", "02/13/2024") == "2024-01-02"
    assert first("01/02/2024", beside="31/12/2020") == "2024-02-01"
    assert first("01/02/2024", date_order="mdy") == "2024-01-02"
    assert first("01/01/2024") == "2024-01-01"
    assert first("1er mars 2024") == "2024-03-01"
    with pytest.raises(InputError, match="2024-02-01 or 2024-01-02; give --date-order dmy"):
        first("01/02/2024", "03/04/2024")
    with pytest.raises(InputError, match="--date-order ymd"):
        first("24-12-31")
    with pytest.raises(InputError, match="row 3.*another order"):
        first("13/02/2024", "02/13/2024")
    for impossible in ("2023-02-29", "31/04/2024", "13 jui 2024", "2024"):
        with pytest.raises(InputError, match="is not a date"):
            first(impossible)


def test_terms_and_maturities(column):
    terms = column("tenor", "3M", "10Y", "1 Mo", "2 Yr", "6 mois", "5 ans", "1Y6M", "2,5")
    assert terms.tolist() == [0.25, 10, 1 / 12, 2, 0.5, 5, 1.5, 2.5]
    years, dates = column("maturity", "5", "6M", "Feb 01, 2046", "2030-06-15", "45657", "-")
    np.testing.assert_array_equal(years, [5, 0.5, np.nan, np.nan, np.nan, np.nan])
    assert dates[2:].astype(str).tolist() == ["2046-02-01", "2030-06-15", "2024-12-31", "NaT"]
    with pytest.raises(InputError, match="2030 is too long for a term"):
        column("maturity", "2030")
    with pytest.raises(InputError, match="'31/02/2030' is not a date"):
        column("maturity", "31/02/2030")


def test_flags_whole_numbers_codes_and_defaults(write):
    path = write("n,ok,class\n12.0,oui,ACTION\n,FALSE,\n3,,Équity\n")
    names = {"n": "integer", "ok": "flag", "class": "text", "absent": "number"}
    table = read_table(path, [Column(name, kind, required=False) for name, kind in names.items()])
    assert table.get("n", 1).tolist() == [12, 1, 3]
    assert table.get("ok", True).tolist() == [True, False, True]
    assert table.get("absent", 0.5).tolist() == [0.5] * 3
    codes = {"equity": ("action",), "cash": ()}
    assert table.choice("class", codes, "cash").tolist() == ["equity", "cash", "equity"]
    with pytest.raises(InputError, match="row 3, column 'class': must be one of equity, cash"):
        table.choice("class", codes)
    with pytest.raises(InputError, match="'2.5' is not a whole number"):
        read_table(write("n\n2.5\n"), [Column("n", "integer")])["n"]
