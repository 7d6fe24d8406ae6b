"""Encodings, separators, headers and the rows that are not data."""

import datetime as dt
import hashlib
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from pdd_native import InputError
from pdd_native.io import ReadOptions, read_book
from pdd_native.io.tables import limits
from pdd_native.io.tables.table import Column, read_table

COLUMNS = [
    Column("id", "id", ("isin",)),
    Column("quantity", "integer", ("quantité",)),
    Column("unit_cost", "number", ("prix de revient",)),
]
CLEAN = "id,quantity,unit_cost\nSociété,1200,27.5\n007,30,1227.85\n"


def content(table):
    return [table[column.name].tolist() for column in COLUMNS]


EXPECTED = [["Société", "007"], [1200, 30], [27.5, 1227.85]]
SAME = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace("27.5", ' "27.5" '),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n",
    "separators after data only": CLEAN.replace("5\n", "5,\n"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "apostrophe": CLEAN.replace("007", "'007"),
    "formula for text": CLEAN.replace("007", '="007"'),
    "french": "ISIN;Quantité;Prix de revient (€)\nSociété;1\u202f200;27,50 €\n007;30;1.227,85\n",
    "title": "Holdings, 31 December\nExported by: back office\n\n" + CLEAN,
    "group names": "Line,Position,\n" + CLEAN,
    "units row": CLEAN.replace("cost\n", "cost\n,units,EUR\n"),
    "no units": CLEAN.replace("cost\n", "cost\n,-,-\n"),
    "blank rows": CLEAN.replace("\n007", "\n\n   \n,,\n007"),
    "footer": CLEAN + "\nPrices are indicative, and may change\nSource: custodian\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "markdown": "|"
    + CLEAN.replace(",", "|").replace("\n", "|\n|").replace("|S", "|---|---|---|\n|S"),
    "header again": CLEAN.replace("\n007", "\nid,quantity,unit_cost\n007"),
    "total": CLEAN + "Total,1230,\n",
    "full total": CLEAN + "TOTAL,1230,1255.35\n",
    "total in a later column": "desk,id,quantity,unit_cost\nx,Société,1200,27.5\n"
    "x,007,30,1227.85\nx,Portefeuille,1230,1255.35\n",
    "subtotal": CLEAN.replace("\n007", "\nTotal France,1200,\n007"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_ordinary_forms_read_like_the_clean_file(write, text):
    assert content(read_table(write(text), COLUMNS)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(write, encoding):
    assert content(read_table(write(CLEAN, encoding=encoding), COLUMNS)) == EXPECTED


def test_one_legacy_byte_does_not_garble_the_rest(write, log):
    data = CLEAN.encode().replace("é".encode(), b"\xe9", 1)
    assert content(read_table(write(data), COLUMNS)) == EXPECTED
    assert "Windows-1252" in log.notes[0]


def test_another_encoding_on_request(write):
    path = write(CLEAN.replace("Société", "Зита"), encoding="cp1251")
    assert read_table(path, COLUMNS, ReadOptions(encoding="cp1251"))["id"][0] == "Зита"


def test_rows_left_out_unused_columns_and_checksum_are_on_record(write, log):
    path = write("Title\n\nid,quantity,unit_cost,desk\nA,1,2,x\n\nB,3,4,y\nTotal,4,,\nSource: us\n")
    table = read_table(path, COLUMNS)
    assert table.rows.tolist() == [4, 6]
    assert ["row 8 'Source: us'" in log.notes[0], "row 7 'Total'" in log.notes[1]] == [True, True]
    assert log.unused_columns == {"input.csv": ["desk"]}
    assert log.checksums == {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}


def test_notes_go_to_logging_by_default(write, caplog):
    read_table(write(CLEAN + "Total,1230,\n"), COLUMNS)
    assert "left out row 4" in caplog.text


def test_a_last_row_named_total_is_flagged_if_kept(write, log):
    table = read_table(write("id,quantity,unit_cost\nA,1,5.5\nB,1,7\nTotal,2,41.2\n"), COLUMNS)
    assert len(table) == 3 and "row 4: 'Total' is kept as a line" in log.notes[0]


def test_an_id_is_spelled_alike_in_a_cell_and_in_a_header(write):
    name = "Socie\u0301te\u0301\u00a0A"
    table = read_table(write(f"id,{name}\n{name},1\n"), COLUMNS[:1], wide=True)
    assert table["id"].tolist() == table.others == ["Société A"]


def test_plain_flows_may_carry_remarks(write):
    assert len(read_book(write("year,amount,Remarks\n1,100,first\n2,50,\n"))) == 1


@pytest.mark.parametrize("name", ["TOTAL", "Total SA", "NA"])
def test_a_share_is_not_dropped_for_its_name(write, name):
    assert read_table(write(CLEAN + f"{name},50,41.2\n"), COLUMNS)["id"][-1] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("\n\n", "no rows of data"),
        ("id,quantity,unit_cost\n", "no rows of data"),
        ("id,quantity,unit_cots\nA,1,2\n", 'no column .unit_cost.*--column "unit_cost=unit_cots"'),
        ("id,quantity,unit_cost,Unit Cost\nA,1,2,3\n", "both 'unit_cost' and 'Unit Cost'"),
        (CLEAN + "B,5,12,5\n", "row 4: 4 fields under a header of 3"),
        ("id,quantity,unit_cost,note\nA,1,2,\nB,1,200,3,\n", "row 3: 5 fields"),
        (CLEAN + '"B,5,12\nC,1,2\n', "row 4: a quotation mark"),
        (CLEAN + "BNP Paribas SA,,\n", "row 4, column 'quantity': a value is needed"),
        (CLEAN + "B,5\n", "row 4, column 'unit_cost': a value is needed"),
        (CLEAN + "Total,1230,99\n", "may be a line or the total"),
        ("<!DOCTYPE html><html>", "a web page"),
        ("\x01\x02\x03\x04\x05 binary", "not a text file"),
        ("PK\x03\x04 broken", "not a readable workbook"),
        ("PAR1 broken", "not a readable Parquet file"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        content(read_table(write(text), COLUMNS))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv", COLUMNS)
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path, COLUMNS)


def test_an_option_maps_any_header_and_beats_the_usual_one(write):
    path = write("id,Code interne,quantity,PRMP (€)\nx,A,1,2\n")
    options = ReadOptions(columns={"id": "code interne", "unit_cost": "PRMP"})
    assert content(read_table(path, COLUMNS, options)) == [["A"], [1], [2.0]]


def test_duplicates_name_both_rows(write):
    with pytest.raises(InputError, match="row 4, column 'id': duplicate '007', already on row 3"):
        read_table(write(CLEAN + "007,1,1\n"), COLUMNS).require_unique("id")


def test_frames_and_parquet(tmp_path):
    data = dict(zip(("ID", "Quantity", "unit cost"), EXPECTED, strict=True))
    pl.DataFrame(data).write_parquet(tmp_path / "lines.parquet")
    single = pl.DataFrame(data).with_columns(pl.col("unit cost").cast(pl.Float32))
    frame = pd.DataFrame(data)
    sources = [single, frame, frame.set_index("ID"), frame.convert_dtypes(), frame.astype(object)]
    for source in [*sources, tmp_path / "lines.parquet"]:
        assert content(read_table(source, COLUMNS)) == EXPECTED
    with pytest.raises(InputError, match="holdings must be a path or a pandas or Polars frame"):
        read_table([1, 2], COLUMNS, what="holdings")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_keeps_digits_dates_text_and_row_numbers(tmp_path):
    rows = [
        [],
        [None, "Holdings"],
        [None, "id", "quantity", "unit_cost", "date"],
        [None, "007", 1, 0.12345678901234, dt.datetime(2024, 2, 1, 17, 30)],
        [None, 380, 2, "1 234,5", "13/02/2024"],
        [None, "X", 3, 1.234, 45657],
    ]
    path = workbook(tmp_path / "b.xlsx", Cover=[["Read me"]], Empty=[], Lines=rows)
    table = read_table(path, [*COLUMNS, Column("date", "date")])
    assert content(table) == [["007", "380", "X"], [1, 2, 3], [0.12345678901234, 1234.5, 1.234]]
    assert table["date"].astype(str).tolist() == ["2024-02-01", "2024-02-13", "2024-12-31"]
    assert table.rows.tolist() == [4, 5, 6]


def test_numbers_typed_as_text_in_a_workbook_follow_their_column(tmp_path):
    rows = [["a", "b"], ["2.026", 1.234], ["1.950,5", 2.5]]
    table = read_table(workbook(tmp_path / "b.xlsx", S=rows), [Column(c, "number") for c in "ab"])
    assert (table["a"].tolist(), table["b"].tolist()) == ([2026, 1950.5], [1.234, 2.5])
    path = workbook(tmp_path / "c.xlsx", S=[["a", "b"], ["2,026", 9.84]])
    with pytest.raises(InputError, match="--decimal"):
        read_table(path, [Column("a", "number")])["a"]


def test_two_fitting_sheets_need_a_choice(tmp_path):
    header = ["id", "quantity", "unit_cost"]
    path = workbook(tmp_path / "b.xlsx", Old=[header, ["A", 1, 2]], New=[header, ["B", 1, 2]])
    with pytest.raises(InputError, match=r"\(Old, New\); give --sheet"):
        read_table(path, COLUMNS)
    assert read_table(path, COLUMNS, ReadOptions(sheet="new"))["id"].tolist() == ["B"]
    assert read_table(f"{path}#Old", COLUMNS)["id"].tolist() == ["A"]


def test_a_percent_header_over_percent_formatted_cells_is_not_divided_twice(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Lines=[["Coupon (%)"], [0.045], [0.03]])
    with pytest.raises(InputError, match="--rate-unit coupon=decimal"):
        read_table(path, [Column("coupon", "rate")])["coupon"]
    table = read_table(path, [Column("coupon", "rate")], ReadOptions(rate_unit="decimal"))
    np.testing.assert_array_equal(table["coupon"], [0.045, 0.03])


def test_limits_are_checked_before_loading(write, tmp_path, monkeypatch):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "sparse.csv", COLUMNS)
    with pytest.raises(InputError, match="columns is over the limit"):
        read_table(write(CLEAN + "," * limits.COLUMNS), COLUMNS)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "id", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells is over the limit"):
        read_table(tmp_path / "far.xlsx", COLUMNS)
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10_001)
    with pytest.raises(InputError, match="unpacked workbook is 10,001 bytes"):
        read_table(tmp_path / "packed.xlsx", COLUMNS)
