import numpy as np
import pandas as pd
import pytest

from pdd_native import InputError
from pdd_native.io import read_prices

DATES = ["2024-01-12", "2024-01-15"]
ONE_SHARE = {
    "yahoo": "Date,Open,Close,Adj Close\n2024-01-12,1,2026.5,2000\n2024-01-15,1,2030,2004\n",
    "yfinance": "Price,Adj Close,Close,Open\nTicker,X.PA,X.PA,X.PA\nDate,,,\n"
    "2024-01-12,2000,2026.5,1\n2024-01-15,2004,2030,1\n",
    "euronext": '\ufeff"Historical Data"\n"From 2024-01-12 to 2024-01-15"\nFR0000000001\n'
    "Date;Open;Last;Close\n15/01/2024;1;9;2030\n12/01/2024;1;9;2026.5\n",
    "investing": '"Date","Dernier","Ouv.","Vol."\n"12/01/2024","2.026,50","1,00","81,32K"\n'
    '"15/01/2024","2.030,00","1,00","1,2M"\n',
    "broker": "date\touv\tclot\tdevise\t\n12/01/2024 00:00\t1\t2026.5\tEUR\t\n"
    "15/01/2024 00:00\t1\t2030\tEUR\t\n",
    "cours": "Date;Cours\n12 janv. 2024;2 026,5 €\n15 janv. 2024;2 030 €\n",
    "no header": "2024-01-12,2026.5\n2024-01-15,2030\n",
    "quote site": "FR0000000001;12/01/24;1;1;1;2026,5;10\nFR0000000001;15/01/24;1;1;1;2030;10\n",
}


@pytest.mark.parametrize(("kind", "text"), ONE_SHARE.items(), ids=ONE_SHARE)
def test_exports_of_one_share(write, kind, text):
    history = read_prices(f"X={write(text)}")
    assert (history.ids, history.dates.astype(str).tolist()) == (("X",), DATES)
    assert history.close[:, 0].tolist() == [2026.5, 2030]
    adjusted = [2000, 2004] if kind in ("yahoo", "yfinance") else [2026.5, 2030]
    assert history.adjusted[:, 0].tolist() == adjusted


def test_a_file_of_one_share_names_it(write):
    assert read_prices(write(ONE_SHARE["yahoo"], "BNP.PA.csv")).ids == ("BNP.PA",)
    assert read_prices(write(ONE_SHARE["yfinance"])).ids == ("X.PA",)
    assert read_prices(write(ONE_SHARE["euronext"])).ids == ("FR0000000001",)
    assert read_prices(write(ONE_SHARE["cours"], "ABC - Données Historiques.csv")).ids == ("ABC",)
    assert read_prices(f"EUR=X={write(ONE_SHARE['cours'])}").ids == ("EUR=X",)


def test_every_layout_gives_one_history(write):
    # BN.PA and K are tickers, not the units billions and thousands.
    close = np.array([[10.5, np.nan], [11, 20]])
    frame = pd.DataFrame(close, pd.to_datetime(DATES).tz_localize("Europe/Paris"), ["BN.PA", "K"])
    wide = "Date,BN.PA,K,Comment\n2024-01-15,11,20,fine\n2024-01-12,10.5,,\n"
    sources = [
        write(wide, "wide.csv"),
        write("Date,2024-01-16\n" + wide, "titled.csv"),
        write(wide.replace("Date", ""), "corner.csv"),
        write("ticker,date,close\nBN.PA,2024-01-12,10.5\nK,2024-01-15,20\nBN.PA,2024-01-15,11\n"),
        [
            write("date,BN.PA\n2024-01-12,10.5\n", "early.csv"),
            write("date,BN.PA,K\n2024-01-15,11,20\n", "late.csv"),
        ],
        frame,
        pd.concat({"Close": frame, "Open": frame + 1}, axis=1),
        {"BN.PA": frame, "K": frame[["K"]]},
    ]
    for source in sources:
        history = read_prices(source)
        assert (history.ids, history.dates.astype(str).tolist()) == (("BN.PA", "K"), DATES)
        np.testing.assert_array_equal(history.close, close)


def test_repeats_and_gaps_are_reported(write, log):
    history = read_prices(write("date,close\n2024-01-12,5\n2024-01-12,5\n2024-01-15,null\n"))
    np.testing.assert_array_equal(history.close[:, 0], [5, np.nan])
    assert "row 4 (no price)" in log.notes[1]
    assert "row 3 (repeats an earlier date)" in log.notes[2]


def test_a_split_is_flagged_and_a_bad_day_is_not(write, log):
    read_prices(write("date,A,B,C\n2024-01-12,100,100,90\n2024-01-15,50.4,78,60\n"))
    assert len(log.notes) == 1
    assert "split or a spin-off: A from 100 to 50.4 on 2024-01-15, C from 90" in log.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,A\n2024-01-12,1\n2024-01-12,2\n", "different prices for one date, on rows 2, 3"),
        ("date,A,A\n2024-01-12,1,2\n", "two columns are named 'A'"),
        ("date,A,B\n2024-01-12,1,2\n2024-01-15,1,oops\n", "row 3, column 'B': 'oops'"),
        ("date,A\n2024-01-12,1\n,2\n", "row 3, column 'date': a date is needed"),
        ("date,ticker,fin\n2024-01-12,A,1\n", "--column close=HEADER"),
        ("date,open,high,fin\n2024-01-12,1,1,1\n", "--column close=HEADER"),
        ("date,id,close\n2024-01-12,AB,1\n2024-01-15,ab,1\n", "row 3.*'ab' is also spelled 'AB'"),
        ("A,B\n1,2\n", "no column 'date'"),
        ("2024-01-12,1,2\n2024-01-15,1,2\n", "first row must name the columns"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_prices(write(text))


def test_files_that_disagree_are_refused(write):
    files = [write(f"date,A\n2024-01-12,{price}\n", f"{price}.csv") for price in (1, 2)]
    with pytest.raises(InputError, match="2.csv: 'A' is 2 on 2024-01-12, but 1 in an earlier"):
        read_prices(files)
