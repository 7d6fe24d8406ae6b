"""Any table written in any usual style reads back exactly, or is refused with a remedy."""

import csv
import datetime as dt
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pdd_native import InputError
from pdd_native.io import ReadOptions, read_curve, read_prices, record_inputs, write_tables
from pdd_native.io.tables.table import Column, read_table

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
COLUMNS = [Column("id", "id"), Column("date", "date"), Column("amount", "number")]
MONTHS = [
    "janv.",
    "févr.",
    "mars",
    "avr.",
    "mai",
    "juin",
    "juil.",
    "août",
    "sept.",
    "oct.",
    "nov.",
    "déc.",
]
DATE_STYLES = {
    "iso": (dt.date.isoformat, None),
    "day first": (lambda d: f"{d:%d/%m/%Y}", "dmy"),
    "month first": (lambda d: f"{d.month}/{d.day}/{d.year} 17:30", "mdy"),
    "French": (lambda d: f"{d.day} {MONTHS[d.month - 1]} {d.year}", None),
    "serial": (lambda d: str((d - dt.date(1899, 12, 30)).days), None),
}
ids = st.text('AZé07 ,;"=<.-', max_size=6).map(lambda text: f"x{text}y")
rows = st.lists(
    st.tuples(
        ids, st.dates(dt.date(1950, 1, 1), dt.date(2100, 1, 1)), st.integers(-(10**6), 10**10)
    ),
    min_size=1,
    max_size=6,
)


@seeded
@given(
    rows=rows,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    decimals=st.integers(0, 4),
    dates=st.sampled_from(list(DATE_STYLES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Positions, end of year\n\n"]),
)
def test_no_style_is_misread(
    write, rows, separator, marks, decimals, dates, encoding, ending, quoting, title
):
    spell, order = DATE_STYLES[dates]
    expected = [(name, day, units / 10**decimals) for name, day, units in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerow(["ID", "Date", "Amount"])
    for name, day, amount in expected:
        number = f"{amount:,.{decimals}f}".translate({ord(","): marks[0], ord("."): marks[1]})
        writer.writerow([name, spell(day), number])
    path = write(title + text.getvalue(), encoding=encoding)

    def read(options):
        with record_inputs():
            table = read_table(path, COLUMNS, options)
            return list(zip(*(table[column.name].tolist() for column in COLUMNS), strict=True))

    assert read(ReadOptions(decimal=marks[1], date_order=order)) == expected
    # Between commas, 1.234 is a plain decimal: thousands points there need the option.
    if (separator, marks[0], decimals) != (",", ".", 0):
        try:
            assert read(None) == expected
        except InputError as error:
            assert "--decimal" in str(error) or "--date-order" in str(error)


@seeded
@given(
    lines=st.lists(
        st.tuples(ids, st.floats(allow_nan=False, allow_infinity=False)), min_size=1, max_size=5
    ),
    format=st.sampled_from(["csv", "csv-fr", "parquet"]),
)
def test_what_is_written_reads_back_to_the_last_bit(tmp_path, lines, format):
    names, amounts = zip(*((f"={name}", amount) for name, amount in lines), strict=True)
    (path,) = write_tables({"t": {"id": names, "amount": amounts}}, tmp_path, format=format)
    options = ReadOptions(decimal="," if format == "csv-fr" else ".")
    table = read_table(path, [COLUMNS[0], COLUMNS[2]], options)
    assert (tuple(table["id"]), tuple(table["amount"])) == (names, amounts)


PIECES = [
    *',,,;;\n\n\n\t "',
    "1",
    "0",
    "2.5",
    "3,5",
    "-",
    "%",
    "5Y",
    "2024-12-31",
    "01/02/2024",
    "Total",
    "#",
    "\0",
    "é",
    "date",
    "rate",
    "id",
]


@pytest.mark.parametrize(
    ("reader", "headers"),
    [
        (read_curve, ["", "maturity,rate\n", "date,1Y,2Y\n", "maturity;a;b\n1;2;3\n"]),
        (read_prices, ["", "date,A,B\n", "date,id,close\n", "date;A\n2024-12-30;1\n"]),
    ],
)
@seeded
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, reader, headers, data):
    pieces = data.draw(st.lists(st.sampled_from(PIECES), max_size=14))
    path = write(data.draw(st.sampled_from(headers)) + "".join(pieces))
    try:
        with record_inputs():
            found = reader(path)
    except InputError as error:
        assert "input.csv" in str(error)
    else:
        assert len(found.rates if reader is read_curve else found.close) > 0
