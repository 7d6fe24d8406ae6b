"""A closing in French: the catalogue covers what it says; keys and ids do not change."""

import ast
import contextlib
import json
import re
import shutil
from pathlib import Path

import pytest

import pdd_native as pdd
from pdd_native._base import language
from pdd_native._base.audience import command_line
from pdd_native.cli.app import main

DATA = Path(__file__).parents[1] / "data"
SOURCE = Path(language.__file__).parents[1]
SLOT = r"\{(\d+)(?::\w)?\}"
END = "--date 2024-12-31"
JUNE = f"--prices at_70.csv --previous june_closing.csv {END}"
CLOSINGS = [
    f"net_transferred.csv {JUNE} --pre",
    f"dollar_line_provision_in_euros.csv --prices at_70.csv --fx fx.csv {END}",
    f"one.csv --prices bonus_1_for_20.csv --splits split_1_pour_20.csv {END}",
    f"one.csv --prices split_2_in_september.csv --previous previous_credit_sign.csv {END}",
    f"lot_after_closing.csv --prices at_70.csv {END} --threshold 0.2",
]
ENGLISH = re.compile(r"(?<!-)\b(?:the|is|are|and|with|of|in|as|to|from|not|by)\b")


@pytest.fixture(autouse=True)
def _files(tmp_path):
    shutil.copytree(DATA / "chain", tmp_path, dirs_exist_ok=True)
    with contextlib.chdir(tmp_path):
        yield


def test_a_translation_keeps_every_slot_and_option():
    for english, french in language.catalogue("fr").items():
        for pattern in (SLOT, r"--[a-z-]+"):
            assert set(re.findall(pattern, english)) == set(re.findall(pattern, french)), english


def written_reasons(path):
    """The second argument of each `note(...)`, and the last of each finding that is yielded."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in (
            "note",
            "_review",
            "lots.note",
        ):
            yield node.args[1]
        elif isinstance(node, ast.Yield) and isinstance(node.value, ast.Tuple):
            yield node.value.elts[-1]


def test_every_note_of_the_closing_has_an_entry():
    entries = list(language.catalogue("fr"))
    folders = ("impairment/_closing", "impairment/_movements", "io/closing")
    files = [path for name in folders for path in (SOURCE / name).glob("*.py")]
    files += [SOURCE / "impairment/_inventory/splits.py", SOURCE / "positions/holdings.py"]
    lacking = []
    for reason in (reason for path in files for reason in written_reasons(path)):
        parts = reason.values if isinstance(reason, ast.JoinedStr) else [reason]
        words = [re.escape(x.value.strip(" :,")) for x in parts if isinstance(x, ast.Constant)]
        if not any(re.search(".*".join(words), entry) for entry in entries):
            lacking.append(ast.unparse(reason))
    assert lacking == []


@pytest.mark.parametrize("words", CLOSINGS)
def test_notes_and_review_are_french_and_figures_are_not(words, capsys):
    answers = []
    for name in ("en", "fr"):
        assert main(["assess", *words.split(), "--language", name, "--json"]) == 0
        answers.append(json.loads(capsys.readouterr().out))
    english, french = answers
    said = [*french["notes"], *(row["reason"] for row in french["review"] + french["reading"])]
    assert [text for text in said if ENGLISH.search(text)] == []
    for answer in answers:
        del answer["notes"]
        for row in answer["review"] + answer["reading"]:
            del row["reason"]
    assert french == english


def test_the_terminal_and_the_report(capsys):
    Path("lines.csv").write_text("id,canton,vm,vc,appraised\n1234.5,Close,70000.5,100000,1\n")
    assert main(f"assess lines.csv {END} --pre --language fr --out o".split()) == 0
    printed = capsys.readouterr().out.replace("\u00a0", " ")
    assert printed.startswith("La provision au 31/12/2024 est de 29 999,50.")
    assert "1234.5  Close" in printed and not ENGLISH.search(printed)
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert not ENGLISH.search(re.sub(r"(?s)<style>.*</style>|<[^>]*>", " ", page))
    with command_line():
        closing = pdd.assess("lines.csv", None, "2024-12-31", pre=True)
        again = pdd.report.write_report("again.html", closing, language="fr")
    assert again.read_text(encoding="utf-8") == page


def test_python_s_wording_is_translated_too():
    closing = pdd.assess(
        "net_transferred.csv", "at_70.csv", "2024-12-31", previous="june_closing.csv"
    )
    with language.speaking("fr"):
        said = [language.say(note.reason) for note in closing.notes]
    assert not ENGLISH.search(" ".join(said)) and "avec transfers=..." in " ".join(said)
