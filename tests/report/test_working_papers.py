"""The working papers' formulas give the booked figures, and follow an auditor's changes."""

import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pdd_native as pdd

END = "2024-12-31"
COUNT = 60
CHECKED = ("provision", "charge", "reversal", "reversal_on_sales")
FUNCTIONS = {
    "MAX": lambda *x: np.nanmax(np.hstack(x)),
    "MIN": min,
    "SUM": lambda x: np.nansum(x),
    "ROUND": round,
    "IF": lambda test, yes, no: yes if test else no,
    "AND": lambda *x: all(x),
    "OR": lambda *x: any(x),
    "NOT": lambda x: not x,
}


def closing(cost_factor=1.0):
    """Every kind of line: priced, valued, appraised, recent, carried, foreign and partly sold."""
    random, days = np.random.default_rng(5), pd.bdate_range("2024-06-01", END)
    ids = ["=1+1", "007", *(f"S{n}" for n in range(2, COUNT))]
    moves = random.normal(0, 0.006, (len(days), COUNT))
    prices = pd.DataFrame(70 * np.exp(moves.cumsum(axis=0)), days, ids).round(2)

    def some(share, value, other=np.nan):
        return np.where(random.random(COUNT) < share, value, other)

    value = some(0.3, prices.iloc[-1] * 100)
    lines = pdd.Holdings(
        value,
        random.uniform(7000, 11_000, COUNT) * cost_factor,
        ids=ids,
        quantity=100,
        currency=some(0.3, "USD", "EUR"),
        appraised=some(0.5, ~np.isnan(value), False),
        threshold=some(0.2, 0.7),
        barrier=some(0.2, 1.0),
        recovery=some(0.2, 1.1),
        recoverable_value=some(0.1, 8000),
        acquired=some(0.1, "2024-09-02", "2020-01-02"),
    )
    before = {"id": [*ids, "GONE"], "provision": [*some(0.4, 900, 0), 500]}
    before = pd.DataFrame(before | {"quantity": [*some(0.3, 160, 100), 1]})
    return pdd.assess(
        lines, prices, END, rule=pdd.Rule(carry=True), fx={"USD": 1.25}, previous=before
    )


def calculated(book):
    """Each cell of the paper, by a small reader of formulas that ignores stored values."""

    def cell(sheet, place):
        value = book[sheet][place].value
        if book[sheet][place].data_type != "f":
            return 0 if value is None else value
        pattern = r"(?:(\w+)!)?\b([A-Z]{1,2}\d+)(?::([A-Z]{1,2}\d+))?"

        def reference(found):
            name, first, last = found[1] or sheet, found[2], found[3]
            if last is None:
                return repr(cell(name, first))
            cells = (x for row in book[name][f"{first}:{last}"] for x in row if x.value is not None)
            return repr([cell(name, x.coordinate) for x in cells])

        found = eval(re.sub(pattern, reference, value[1:]), dict(FUNCTIONS))
        book[sheet][place] = found = found.item() if isinstance(found, np.generic) else found
        return found

    return [[cell("working_paper", x.coordinate) for x in row] for row in book["working_paper"]]


def by_libreoffice(path):
    profile, out = (
        f"-env:UserInstallation={(path.parent / 'profile').as_uri()}",
        path.parent / "out",
    )
    words = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", out, path]
    subprocess.run(words, check=True, capture_output=True, timeout=300)
    return list(openpyxl.load_workbook(out / path.name, data_only=True)["working_paper"].values)


def require_figures(rows, result):
    paper = pd.DataFrame(rows[3:], columns=rows[0]).set_index("id")
    booked = result.to_pandas("roll_forward").set_index("id").reindex(paper.index).fillna(0)
    assert list(paper.index) == [*result.ids, "GONE"]
    for name in CHECKED:
        assert paper[name].tolist() == pytest.approx(booked[name].tolist(), abs=1e-6)
        assert rows[2][list(rows[0]).index(name)] == pytest.approx(getattr(result, name))


@pytest.fixture
def path(tmp_path):
    return pdd.io.write_tables(closing(), tmp_path, format="xlsx")[0]


def test_formulas_and_their_stored_values_are_the_booked_figures(path):
    assert len(set(closing().table()["verdict"])) >= 5
    stored = list(openpyxl.load_workbook(path, data_only=True)["working_paper"].values)
    require_figures(stored, closing())
    for row, again in zip(stored[3:], calculated(openpyxl.load_workbook(path))[3:], strict=True):
        assert [x or 0 for x in row] == pytest.approx([x or 0 for x in again], abs=1e-6)


@pytest.mark.parametrize("program", ["python", "soffice"])
def test_a_change_of_cost_is_followed(path, program):
    if program == "soffice" and shutil.which(program) is None:
        pytest.skip("LibreOffice is not installed")
    book = openpyxl.load_workbook(path)
    sheet = book["working_paper"]
    column = [cell.value for cell in sheet[1]].index("cost")
    for row in sheet.iter_rows(min_row=4):
        row[column].value *= 1.15
    book.save(path)  # without the stored values
    require_figures(
        calculated(book) if program == "python" else by_libreoffice(path), closing(1.15)
    )
