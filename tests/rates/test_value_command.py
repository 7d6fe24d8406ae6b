import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import InputError, io, rates
from pdd_native.cli.app import main
from pdd_native.rates import Book, Curve

HEADER = "id,nominal,coupon,maturity"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(book, *options, curve="maturity,rate\n10Y,0.09\n3M,0.09\n1,0.09\n"):
        (tmp_path / "book.csv").write_text(book, encoding="utf-8")
        (tmp_path / "curve.csv").write_text(curve)
        code = main(["value", "book.csv", "--curve", "curve.csv", "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else (code, " ".join(err.split()))

    return run


def bullet(rate):
    return sum(60 / (1 + rate) ** t for t in range(1, 6)) + 1000 / (1 + rate) ** 5


def test_value_stresses_and_key_rates(run):
    found = run(f"{HEADER}\na,1000,0.06,5\n", "--out", "out")
    assert found["present_value"] == pytest.approx(bullet(0.09))
    expected = [bullet(rate) - bullet(0.09) for rate in (0.08, 0.085, 0.095, 0.1)]
    assert_allclose([row["pnl"] for row in found["stresses"]], expected)
    assert [row["maturity"] for row in found["key_rates"]] == [0.25, 1, 10]
    changes = [row["change"] for row in found["key_rates"]]
    assert sum(changes) == pytest.approx(bullet(0.0901) - bullet(0.09), rel=2e-4)
    assert pl.read_csv("out/lines.csv")["yield"].to_list() == pytest.approx([0.09])
    assert_allclose(pl.read_csv("out/line_key_rates.csv").row(0)[1:], changes)
    assert_allclose(pl.read_csv("out/line_stresses.csv").row(0)[1:], expected)


def test_every_family_of_shocks(run, tmp_path):
    (tmp_path / "past.csv").write_text("date,1Y,5Y\n2024-01-03,0.03,0.03\n2024-01-02,0.01,0.01\n")
    (tmp_path / "own.csv").write_text("maturity,high,low\n1,0.12,0.02\n5,0.12,0.02\n")
    families = "parallel=25 irrbb=300,0,0 solvency2 random=3 history=past.csv curves=own.csv"
    found = run(f"{HEADER}\na,1000,0.06,5\n", *(f"--stress={x}" for x in families.split()))
    pnl = {row["name"]: row["pnl"] for row in found["stresses"]}
    assert len(pnl) == 1 + 6 + 2 + 3 + 1 + 2
    rate = {
        "parallel +25bp": 0.0925,
        "irrbb parallel up": 0.12,
        "history 2024-01-03": 0.11,
        "low": 0.02,
    }
    assert_allclose([pnl[name] for name in rate], [bullet(r) - bullet(0.09) for r in rate.values()])


def test_a_fund_export_with_cash_rows_and_a_footer(run):
    export = (
        "Name,Asset Class,Notional Value,Par Value,ISIN,Maturity,Coupon (%)\n"
        'EUR CASH,Cash,"1,000.00","1,000.00",-,-,0\n'
        'ISSUER A,Fixed Income,"950.25","1,000.00",XS01,"Dec 31, 2025",4\n'
        'ISSUER B,Fixed Income,"950.25","1,000.00",XS02,"Jan 15, 2020",5.5\n'
        " ,,,,,,\n"
        '"Holdings are subject to change, and this is no advice.",,,,,,\n'
    )
    found = run(export, "--date", "2024-12-31", "--frequency", "2")
    assert found["present_value"] == pytest.approx(20 / 1.09 ** (181 / 365) + 1020 / 1.09)
    assert any("not bonds" in note and "row 2" in note for note in found["notes"])
    assert any("matured" in note and "XS02" in note for note in found["notes"])
    code, message = run(export)
    assert code == 2
    assert "--date" in message


def test_french_names_beside_a_coupon_amount(run):
    found = run("num_mp;nominal;tx_coupon;par;mat_res;type;coupon\n1;1000;0,06;1;5;souv;60\n")
    assert found["present_value"] == pytest.approx(bullet(0.09))


def test_repeated_ids_stay_separate_lines(run):
    found = run(f"{HEADER}\na,500,0.06,5\na,500,0.06,5\n")
    assert (found["line_count"], found["present_value"]) == (2, pytest.approx(bullet(0.09)))


def test_plain_cash_flows(run):
    assert run("year,amount\n1,109\n0,-50\n")["present_value"] == pytest.approx(50)
    dated = run("date,amount\n2025-12-31,109\n2024-06-30,7\n", "--date", "2024-12-31")
    assert dated["present_value"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (f"{HEADER}\n", "no rows"),
        (f"{HEADER},kind\na,1,0.03,5,bullet\nb,1,0.03,5,swaption\n", "row 3, column 'kind'"),
        (f"{HEADER},frequency\na,1,0.03,5,3\n", "row 2, column 'frequency'"),
        (f"{HEADER},day_count\na,1,0.03,5,BUS/252\n", "row 2, column 'day_count'"),
        (f"{HEADER}\na,1,0.03,5\nb,1,0.03,-2\n", "row 3, column 'maturity'"),
        (f"{HEADER}\na,1,,5\nb,1,0.03,2\n", "row 2, column 'coupon'"),
        ("id,amount,coupn,maturity\na,1,0.03,5\n", "no column 'coupon'"),
        ("id,amount,maturity\na,1,5\n", "no column 'coupon'"),
    ],
)
def test_bad_books_are_refused_by_row(run, book, words):
    code, message = run(book)
    assert code == 2
    assert words in message


@pytest.mark.parametrize("stress", ["irrbb=1", "parallel=x", "history", "paralel", "random=1e9"])
def test_bad_stresses_are_refused(run, stress):
    code, message = run(f"{HEADER}\na,1,0.03,5\n", "--stress", stress)
    assert code == 2
    assert "--stress" in message


@pytest.mark.parametrize("format", ["csv", "csv-fr", "parquet"])
def test_a_written_book_reads_back_the_same(tmp_path, format):
    today = {"valuation_date": "2024-12-31"}
    book = Book.concat(
        [
            Book(
                [100, -50, 70],
                [0.03, 0.01, 0.002],
                ["2030-02-28", 7.25, "2027-06-15"],
                kind=["bullet", "annuity", "floating"],
                frequency=[2, 12, 4],
                day_count=["30/360", "ACT/ACT", "ACT/360"],
                start_date=["2024-11-05", None, None],
                fixing=[np.nan, np.nan, 0.03],
                redemption=[1.05, 1, 1],
                **today,
            ),
            Book.from_cash_flows([0, 1.5], [10, 20], ids="given").scaled(3),
        ]
    )
    (path,) = io.write_tables(book.tables(), tmp_path, format=format)
    curve = Curve([1, 10], [0.02, 0.03])
    again = io.read_book(path, **today)
    assert again.ids == book.ids
    assert_allclose(
        rates.present_values(again, curve), rates.present_values(book, curve), rtol=1e-14
    )
    with pytest.raises(InputError, match="frequency must be"):
        io.read_book(path, frequency=3, **today)
