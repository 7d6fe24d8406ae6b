"""A layout repeats a reading, and refuses a file that has changed."""

from pathlib import Path

import pytest

TEXT = (
    "Code;Poche;Famille;Brut;Valeur comptable;PDD;VM;Remarque\n"
    "A;Vie;Actions;100;75;25;70;x\nB;Vie;Pierre;50;50;0;60;y\n"
)
SAVE = (
    "read --column canton=Poche --column asset_class=Famille --column purchase_value=Brut "
    "--save l.toml"
)
SCR = "scr --rate 2% --layout l.toml"


@pytest.fixture
def saved(pdd_on):
    assert [row["id"] for row in pdd_on(SAVE, TEXT)["review"]] == ["B"]
    assert "'Pierre' must be one of" in pdd_on(SCR)
    text = Path("l.toml").read_text(encoding="utf-8")
    Path("l.toml").write_text(text.replace('"Pierre" = ""', '"Pierre" = "property"'))
    return Path("l.toml").read_text()


def test_it_pins_what_the_columns_proved_and_maps_own_labels(pdd_on, saved):
    assert 'net_book_value = "Valeur comptable"' in saved and "format_version = 1" in saved
    found = pdd_on("read --layout l.toml --strict")
    totals = [(x["canton"], x["asset_class"], x["book_value"]) for x in found["totals"]]
    assert totals == [("Vie", "equity", 100), ("Vie", "property", 50)]
    assert {row["reason"] for row in found["reading"] if row["field"]} == {"the layout"}
    assert "l.toml" in found["inputs"]
    assert pdd_on(SCR)["modules"][2]["capital"] == 15


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            ";VM;",
            ";Valeur de marché;",
            ["'VM' (market_value) is missing", "'Valeur de marché' is not in"],
        ),
        ("Remarque\n", "Remarque;UC\n", ["'UC' is not in the layout"]),
        (";Remarque", ";", ["unused column 'Remarque' is missing"]),
        ("Actions", "Action", ["row 2, column 'Famille': 'Action' is not in the layout"]),
        ("B;Vie", "B;PER", ["row 3, column 'Poche'", "[labels.canton]"]),
    ],
)
def test_any_change_in_the_file_is_an_error(pdd_on, saved, old, new, words):
    error = pdd_on(SCR, TEXT.replace(old, new))
    assert [word for word in words if word not in error] == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format_version = 1", "format_version = 2", "format_version must be 1"),
        ("market_value =", "market_valeu =", "Did you mean 'market_value'"),
        ("[units]", "[unit]", "unknown key 'unit'"),
        ("[units]", '[units]\ncoupon = "pct"', "rate_unit must be"),
        ('"Remarque"', '"VM"', "'VM' is named twice"),
        ("[columns]", "[columns", "l.toml"),
    ],
)
def test_a_faulty_layout_is_named(pdd_on, saved, old, new, words):
    assert words in pdd_on(SCR, l_toml=saved.replace(old, new))


def test_an_edited_layout_and_an_input_are_never_replaced(pdd_on, saved):
    assert "exists already" in pdd_on(SAVE)
    assert "exists already" in pdd_on("read --save lines.csv")
    assert (Path("l.toml").read_text(), Path("lines.csv").read_text("utf-8")) == (saved, TEXT)


def test_it_keeps_constants_and_units_that_later_values_could_not_settle(pdd_on):
    book = "nominal,taux,term,mv\n100,3,24,100\n"
    pdd_on("read --set asset_class=bond --column maturity_months=term --save l.toml", book)
    found = pdd_on("value --rate 0 --layout l.toml", book.replace(",3,24", ",0.1,12"))
    assert found["present_value"] == pytest.approx(100.1)
    assert pdd_on(SCR)["lines"][0]["asset_class"] == "bond"
