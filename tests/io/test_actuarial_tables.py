"""Life tables and scenario files as they are published, and headers that are not what they seem."""

import numpy as np
import openpyxl
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import InputError, io
from pdd_native.io import ReadOptions

AGES = np.arange(60, 65)
RATES = {"F": np.linspace(0.01, 0.014, 5), "M": np.linspace(0.02, 0.028, 5)}
ALIVE = {sex: 1e5 * np.cumprod([1, *(1 - q[:-1])]) for sex, q in RATES.items()}


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


def assert_rates(table, sex, as_sex=None, generation=None):
    rows = pl.DataFrame(table.tables()["mortality"]).filter(sex=sex if as_sex is None else as_sex)
    rows = rows if generation is None else rows.filter(generation=generation)
    assert_allclose(rows.filter(pl.col("age").is_between(60, 63)).sort("age")["qx"], RATES[sex][:4])


@pytest.mark.parametrize("corner", ["Age", "x", "Lx", None])
def test_tables_by_generation_with_zeros_and_one_sheet_a_sex(workbook, corner):
    def sheet(sex):
        rows = [(age, lx, lx if age > 61 else 0) for age, lx in zip(AGES, ALIVE[sex], strict=True)]
        return [(corner, 1960, 1959), (59, 0, 0), *rows, (65, 0, 0)]

    table = io.read_mortality(workbook(TGF05=sheet("F"), TGH05=sheet("M")))
    for sex in "MF":
        assert_rates(table, sex, generation=1960)
    assert table.age[table.generation == 1959].min() == 62


@pytest.mark.parametrize(
    ("words", "scale"), [("pour 100 000", 1e5), ("(pour 1 000)", 1e3), ("", 1)]
)
def test_two_levels_of_headers(workbook, words, scale):
    lower = ["Survivants", f"Quotient de mortalité {words}", "Espérance de vie"]
    figures = [(ALIVE[sex], RATES[sex] * scale, 85 - AGES) for sex in "MF"]
    path = workbook(
        T=[
            ["Table de mortalité 2020-2022"],
            [],
            ["Âge", "Sexe masculin", None, None, "Sexe féminin", None, None],
            [None, *lower, *lower],
            *zip(AGES, *figures[0], *figures[1], strict=True),
            ["Source : synthetic"],
        ]
    )
    for sex in "MF":
        assert_rates(io.read_mortality(path), sex)
    named = ReadOptions(columns={"lx": "Sexe féminin / Survivants"})
    assert_rates(io.read_mortality(path, options=named), "F", as_sex="")


def test_ages_across_take_the_last_year(workbook, log):
    rows = [
        ["Année", "Quotient pour 100 000 survivants"],
        [None, *(f"{age} ans" for age in AGES)],
        [2023, *RATES["M"] * 1e5],
        ["2024 (p)", *RATES["F"] * 1e5],
    ]
    table = io.read_mortality(workbook(T=rows))
    assert_rates(table, "F", as_sex="")
    assert np.isnan(table.generation).all() and "last_period" in [x.code for x in log.notes]


def test_the_separator_comes_from_the_body(write):
    rows = (
        f" 2024  {age}{'+' * (age == 64)}  {q:.6f}  9  8"
        for age, q in zip(AGES.tolist(), RATES["F"], strict=True)
    )
    text = "Somewhere, age, sex\tModified: today; v6\n\n Year  Age  qx  lx  Lx\n" + "\n".join(rows)
    assert_rates(io.read_mortality(write(text)), "F", as_sex="")
    curve = io.read_curve(write("Curve, maturity, rate\nterm;taux\n1;0,02\n2;0,03\n"))
    assert curve.rates.tolist() == [0.02, 0.03]


@pytest.mark.parametrize(
    ("text", "qx"),
    [
        ("age,qx\n119,0.9\n120,1\n121,\n", [0.9, 1]),
        ("gen;age;valeur\n1960;59;0\n1960;60;100\n1960;61;90\n", [0.1, 1]),
        ("age,TH 2000-2002,TF 2000-2002,Remarks\n60,100,100,seen\n61,80,90,\n", [0.2, 0.1, 1, 1]),
    ],
)
def test_blanks_zeros_and_other_columns(write, text, qx):
    assert_allclose(io.read_mortality(write(text)).qx, qx)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,a,b\n60,1,2\n", "--column lx=HEADER"),
        ("age,qx\n0,0.1\n1-4,0.1\n", "row 3, column 'age'"),
        ("age,lx\n60,9\n61,0\n62,5\n", "row 3, column 'lx'"),
        ("age,qx\n60,0.1\n61,\n62,0.1\n", "followed by the next age"),
    ],
)
def test_faults_in_life_tables_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        io.read_mortality(write(text))


@pytest.mark.parametrize(
    "text",
    [
        '"","","","date"\n2024-12-26,2,2.5,3\n2024-12-27,2.15,2.55,2.85\n',
        "EUR,2.11,2.52,2.83\nUSD,4.15,4.55,4.85\n",
    ],
)
def test_a_row_of_rates_is_no_header(write, text):
    with pytest.raises(InputError, match="header"):
        io.read_curves(write(text))


def test_rows_that_are_all_a_field_short_are_refused(write):
    rows = "2024-06-03,78,81,77\n2024-06-04,79,81,77\n"
    with pytest.raises(InputError, match="every row has 4 fields under a header of 5"):
        io.read_prices(write("Date,Price,Close,High,Low\n" + rows))
    assert io.read_prices(write("Date,Close,High,Low,Comment\n" + rows)).close[-1, 0] == 79


def test_lines_that_describe_a_file_are_not_its_header(write):
    text = "Level :;Price\nCurrency :;EUR\n\nDate;ACME\n2024-01-31;71\n2024-02-29;70\n"
    assert io.read_prices(write(text)).ids == ("ACME",)
    text = "Nome;Fondo\nValuta;EUR\n\nGiorno;A;B\n31/12/2024;70;1\n30/12/2024;71;2\n"
    assert io.read_prices(write(text)).ids == ("A", "B")


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("Courbe au 31 mars 2027", "2027-03-31"),
        ("As of 2027-03-31 (exported on 2027-04-02)", "2027-03-31"),
        ("Edité le 15/04/2027", "None"),
        ("Au 04/03/2027", "None"),
    ],
)
def test_a_title_gives_its_date(write, title, day):
    assert str(io.read_curve(write(f"{title}\nmaturity;rate\n1;0,03\n5;0,03\n")).date) == day
    inventory = io.read_inventory(write(f"{title}\nasset_class;market_value;id\ncash;1;A\n"))
    assert str(inventory.date) == day


@pytest.mark.parametrize("first", [0, 1, 2024])
@pytest.mark.parametrize("header", ["0,25;1;2;10", "scenario;3M;1Y;2Y;10Y"])
def test_a_folder_with_one_file_of_curves_a_year(tmp_path, first, header):
    rates = np.random.default_rng(0).uniform(0, 0.05, (11, 3, 4)).round(6)
    rates[0] = rates[0, 0]
    for number, curves in enumerate(rates[first == 1 :], first):
        labels = [f"{n};" if header[0] == "s" else "" for n in (1, 2, 3)]
        rows = [x + ";".join(f"{r:.6f}" for r in y) for x, y in zip(labels, curves, strict=True)]
        text = "\n".join([header, *rows]).replace(".", ",")
        (tmp_path / f"zc_v2_annee_{number}.csv").write_text(text)
    (tmp_path / "actions_1.csv").write_text("1;2\n")
    cube = io.read_scenarios(None, tmp_path)._curves["central"]
    assert (cube.first_year, cube.labels.tolist()) == (first == 1, [0.25, 1, 2, 10])
    assert_allclose(cube.values["rate"], rates[first == 1 :].swapaxes(1, 2))
    (tmp_path / f"zc_v2_annee_{first + 4}.csv").unlink()
    with pytest.raises(InputError, match=f"no file zc_v2_annee_{first + 4}.csv"):
        io.read_scenarios(None, tmp_path / "zc_*.csv")


def test_a_header_of_maturities_is_no_scenario_and_a_lone_index_is_equitys(write):
    curves = write("0,25;0,5;1;5\n0,03;0,03;0,03;0,03\n0,02;0,02;0,02;0,02\n", "curves.csv")
    returns = write("scenario,year,return\n1,1,0.1\n2,1,-0.04\n")
    for source, name in ((returns, "equity"), ({"immobilier": returns}, "property")):
        tables = io.read_scenarios(source, curves)
        assert len(tables.numbers) == 2 and tables._returns["central"].labels.tolist() == [name]
