"""Files as programs and people save them: nothing misread, and no fault turned into a default."""

import contextlib
import datetime as dt
import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import pdd_native as pdd
from pdd_native import InputError, io
from pdd_native.cli.app import main
from pdd_native.io import prices as price_reader
from pdd_native.io.tables import bulk
from pdd_native.io.tables.dates import readings

FILES = Path(__file__).parents[1] / "data" / "files"
ONE = "assess one_share.csv --date 2024-12-28 --prices"
HOLD = "assess hold.csv --date 2024-12-31 --prices"


@pytest.fixture
def run(capsys):
    def call(*words):
        with contextlib.chdir(FILES):
            code = main([*words[0].split(), *words[1:], "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else err

    return call


@pytest.mark.parametrize(
    ("words", "provision"),
    [
        ([f"{ONE} ACME=08_german.csv"], 297.5),
        ([f"{ONE} 11_pairs.xlsx"], 300),
        ([f"{ONE} 11_pairs.xlsx --column date=Dates"], 300),
        ([f"{ONE} ACME=12_months.csv --date 2024-12-31"], 300),
        ([f"{ONE} 13_metadata.csv"], 295),
        ([f"{ONE} 13_metadata.csv --column", "date=Titre :"], 295),
        (["assess 22_holdings.csv --prices 22_prices.csv --date 2024-12-28"], 300),
        (["assess 27_bourso.csv --prices 27_prices.csv --date 2024-12-28"], 300),
        ([f"{HOLD} wide_lower.csv"], 161_612.5),
    ],
)
def test_exports_give_the_right_provision(run, words, provision):
    assert run(*words)["provision"] == provision


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"{HOLD} cut_wide2.csv", "row 30, column 'BANK': a value is needed: the row is cut short"),
        ("value cut_book.csv --curve curve.csv", "row 3, column 'kind'.*cut short"),
        ("assess err_hold.xlsx --date 2024-12-31", "row 2, column 'provision': '#REF!'"),
        ("value err_book.xlsx --curve curve.csv", "row 2, column 'kind': '#REF!'"),
        ("assess formula_hold.xlsx --date 2024-12-31", "row 2.*saved without its result"),
        ("forecast 23_wrong_sheet.xlsx --rate 0.02", "#Report: no column 'unit_cost'|book_value"),
    ],
)
def test_faults_are_refused_by_cell(run, words, message):
    with pytest.raises(InputError, match=message):
        raise InputError(run(words))


def test_other_saved_forms():
    assert io.read_holdings(FILES / "15_negative_cash.csv").book_value.tolist() == [1000, 400]
    for name in ("21_prix_achat.csv", "24_commas_in_header.csv"):
        lines = io.read_holdings(FILES / name)
        assert (lines.book_value[0], lines.market_value[0]) == (1000, 700)
    assert io.read_book(FILES / "dec.parquet").ids == ("12345678901234567", "12345678901234568")
    assert list(io.read_book(FILES / "merged.xlsx").tables()["book"]["kind"]) == ["amortising"] * 2
    for name in ("16_unlabelled_total.xlsx", "17_empty_preferred.csv"):
        book = io.read_book(FILES / name, valuation_date="2025-06-30")
        assert book.nominal.tolist() == [1000, 2000]


def sheet(path, *rows, change=lambda page: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


HEADER = [None, "id", "vm", "vc", "pdd"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([None, "#REF!", "#REF!", "#REF!", "#REF!"], "row 3.*'#REF!'"),
        ([None, "#NAME?", 1, 2, 0], "row 3, column 'id'"),
        ([None, "B", 1, 2, "#N/A"], "row 3, column 'pdd': a failed look-up"),
        ([None, "=A1", "=A1", "=A1", "=A1"], "row 3.*without its result"),
    ],
)
def test_error_cells_never_vanish(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        io.read_holdings(sheet(tmp_path / "a.xlsx", HEADER, [None, "A", 1, 2, 0], row))


def test_hidden_rows_merged_amounts_and_saved_zeros(tmp_path, log):
    rows = (HEADER, [None, "A", 1, 2, 1], [None, "B", 1, 2, None])
    hidden = sheet(
        tmp_path / "a.xlsx", *rows, change=lambda s: s.row_dimensions.group(3, hidden=True)
    )
    assert (
        len(io.read_holdings(hidden)) == 2
        and "hidden rows are counted like the others: 3" in log.notes[0]
    )
    with pytest.raises(InputError, match="row 3, column 'pdd': an amount is merged"):
        io.read_holdings(sheet(tmp_path / "b.xlsx", *rows, change=lambda s: s.merge_cells("E2:E3")))
    for result in (0, 25):
        with xlsxwriter.Workbook(tmp_path / "c.xlsx") as book:
            page = book.add_worksheet()
            page.write_row(0, 0, HEADER[1:])
            page.write_row(1, 0, ["A", 1, 100])
            page.write_formula(1, 3, "=5*5", None, result)
        if result:
            assert io.read_holdings(tmp_path / "c.xlsx").provision[0] == 25
        else:
            with pytest.raises(InputError, match="without its result"):
                io.read_holdings(tmp_path / "c.xlsx")


def test_short_rows_that_are_the_file_s_habit_are_noted(write, log):
    lines = io.read_holdings(write("id,vm,vc,pdd\nA,1,2\nB,1,2,1\nC,1,2\n"))
    assert lines.provision.tolist() == [0, 1, 0] and "rows 2, 4 have fewer" in log.notes[0]
    with pytest.raises(InputError, match="lost digits"):
        io.read_holdings(write("id,vm,vc\n1.23457E+11,1,2\n"))


@pytest.mark.parametrize(
    "text",
    ["2024-02", "02/2024", "2024M02", "Feb 2024", "févr.-24", "Februar 2024", "29. Februar 2024"],
)
def test_month_only_and_german_dates(text):
    assert list(readings(text).values()) == [dt.date(2024, 2, 29)]


BLOOMBERG = {
    "pairs under names": "A Equity,,,B Equity,\nDate,PX_LAST,,Date,PX_LAST\n"
    "2024-01-12,1,,2024-01-15,4\n2024-01-15,2,,2024-01-16,5\n2024-01-16,3,,,\n",
    "pairs with no captions": "A Equity,,B Equity,\n"
    "2024-01-12,1,2024-01-15,4\n2024-01-15,2,2024-01-16,5\n2024-01-16,3,,\n",
    "pairs saved by pandas": "Date,A Equity,Date.1,B Equity\n"
    "2024-01-12,1,2024-01-15,4\n2024-01-15,2,2024-01-16,5\n2024-01-16,3,,\n",
    "one column of dates": ",A Equity,B Equity\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
    "2024-01-12,1,#N/A N/A\n2024-01-15,2,4\n2024-01-16,3,5\n",
}


@pytest.mark.parametrize("text", BLOOMBERG.values(), ids=BLOOMBERG)
def test_each_price_keeps_its_own_date(write, text):
    history = io.read_prices(write(text))
    assert history.ids == ("A Equity", "B Equity")
    np.testing.assert_array_equal(history.close, [[1, np.nan], [2, 4], [3, 5]])


def test_archives(write, tmp_path):
    text = "date,A\n2024-01-12,1\n"
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("early.csv", text)
        archive.writestr("late.csv", text.replace(",1", ",2"))
    with pytest.raises(InputError, match="name one as in two.zip#early.csv"):
        io.read_prices(tmp_path / "two.zip")
    assert io.read_prices(f"{tmp_path}/two.zip#late.csv").close[0, 0] == 2
    assert io.read_prices(write(gzip.compress(text.encode()))).close[0, 0] == 1


def test_advice_is_never_the_option_just_given(write):
    options = io.ReadOptions(columns={"id": "Code"})
    with pytest.raises(InputError, match="could be the id; rename one$"):
        io.read_holdings(write("Code,Code,vm,vc\nA,B,1,2\n"), options=options)
    with pytest.raises(InputError, match="no column 'Code' among .* must name one of those$"):
        io.read_holdings(write("x,vm,vc\nA,1,2\n"), options=options)


def test_ids_in_another_case_are_matched_in_correlations(log):
    lines = pdd.Holdings([90, 90], 100, 0.3, ids=["A", "B"])
    matrices = (
        pdd.impairment.Correlation([[1, 0.9], [0.9, 1]], ids) for ids in (["a", "b"], ["A", "B"])
    )
    runs = [pdd.forecast(lines, 0.02, 1, paths=500, levels=0.9, correlation=c) for c in matrices]
    assert runs[0].quantiles == runs[1].quantiles and "A as a" in log.notes[0]


DAYS = pd.bdate_range("2024-01-01", periods=60, name="date")
CLOSES = pd.DataFrame(
    np.random.default_rng(0).uniform(5, 2000, (60, 30)).round(2), DAYS
).add_prefix("S")
CLOSES.iloc[3:9, 20] = np.nan
LONG = CLOSES.stack().dropna().rename_axis(["date", "id"]).rename("close").reset_index()
FORMS = {
    "plain": lambda table: table.to_csv(),
    "french": lambda table: table.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y", na_rep="-"),
    "windows": lambda table: (
        "\ufeffTitle\r\n\r\n" + table.to_csv(lineterminator="\r\n") + "\r\nSource: us"
    ),
    "quoted": lambda table: table.to_csv(quoting=1),
    "newest first": lambda table: table[::-1].to_csv(na_rep="#N/A"),
    "spare separator": lambda table: table.to_csv().replace("\n", ",\n"),
    "thousands": lambda table: table.to_csv(sep="\t", float_format="{:,.2f}".format),
    "header again": lambda table: table[:45].to_csv() + table[45:].to_csv(),
    "repeated row": lambda table: pd.concat([table, table[-1:]]).to_csv(),
}


@pytest.fixture
def _all_files_are_large(monkeypatch):
    monkeypatch.setattr(price_reader, "LARGE_BYTES", 900)
    monkeypatch.setattr(bulk, "_PIECE_BYTES", 4000)


@pytest.mark.usefixtures("_all_files_are_large")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", [CLOSES, LONG.set_index("date")], ids=["wide", "long"])
def test_large_files_read_in_bulk_give_the_same_prices(write, table, form):
    history = io.read_prices(write(FORMS[form](table)))
    found = pd.DataFrame(history.close, history.dates, history.ids)[CLOSES.columns]
    np.testing.assert_array_equal(found, CLOSES)
    np.testing.assert_array_equal(history.dates, DAYS.to_numpy().astype("datetime64[D]"))


@pytest.mark.usefixtures("_all_files_are_large")
@pytest.mark.parametrize("table", [CLOSES, LONG.set_index("date")], ids=["wide", "long"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda row: row.rpartition(",")[0] + ",oops", "'oops' is not a number"),
        (lambda row: row.rpartition(",")[0] + ",inf", "not a finite number"),
        (lambda row: row.rpartition(",")[0], "cut short"),
        (lambda row: row + ",5", "fields under a header"),
        (lambda row: row[10:], "a date is needed"),
        (lambda row: "2024-13" + row[7:], "is not a date"),
    ],
)
def test_large_files_name_the_row_of_a_fault(write, table, spoil, message):
    rows = table.to_csv().splitlines()
    rows[-7] = spoil(rows[-7])
    with pytest.raises(InputError, match=f"row {len(rows) - 6}\\b.*{message}"):
        io.read_prices(write("\n".join([*rows, ""])))
