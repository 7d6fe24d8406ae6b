"""A message names an option in a command, and an argument in Python."""

import pickle

import polars as pl
import pytest

import pdd_native as pdd
from pdd_native._base.audience import command_line, worded


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ('give --column "book_value=VNC"', 'give ReadOptions(columns={"book_value": "VNC"})'),
        ("or --rate-unit coupon=percent.", 'or ReadOptions(rate_unit={"coupon": "percent"}).'),
        ("give --decimal comma", 'give ReadOptions(decimal=",")'),
        ("as in --currency USD", 'as in currency="USD"'),
        ("(--max-gap allows more)", "(max_gap=... allows more)"),
        ("give --date or --regime 2027", "give date=... or regime=2027"),
        ("--solve-spreads gives each", "solve_spreads=True gives each"),
        ("found '--x' in A--b", "found '--x' in A--b"),
    ],
)
def test_options_become_arguments(written, in_python):
    assert worded(written) == in_python
    with command_line():
        assert worded(written) == written


def test_errors_and_notes_follow_the_caller():
    with pytest.raises(pdd.InputError, match=r"ReadOptions\(columns=") as error:
        pdd.io.read_holdings(pl.DataFrame({"id": ["A"], "vm": [1]}))
    with command_line():
        assert "--column" in str(error.value)
        assert pdd.Note("x", "give --max-gap 9").setting == "--max-gap"
    assert pdd.Note("x", "give --max-gap 9").setting == "max_gap"


def test_a_note_is_text_that_survives_pickling():
    note = pdd.Note("x", "why", source="f.csv", lines=["A", "B"], amounts=[1, 2], review=True)
    copy = pickle.loads(pickle.dumps(note))
    assert copy == "f.csv: why: A, B"
    assert (copy.code, copy.severity, copy.lines, copy.amount) == ("x", "review", ("A", "B"), 3)
