import json

import polars as pl
import pytest

from oracles.textbook import BOOK, CANDIDATES, CURVE, values
from pdd_native.cli.app import main

SMALL = BOOK.take(range(25))


@pytest.fixture
def pdd(tmp_path, monkeypatch, capsys):
    """Runs a command on the test curve, in a folder of example files."""
    monkeypatch.chdir(tmp_path)
    pl.DataFrame(CURVE.tables()["curve"]).write_csv("curve.csv")
    for name, lines in {"book": SMALL, "candidates": CANDIDATES}.items():
        pl.DataFrame(lines.tables()["book"]).write_csv(f"{name}.csv")
    (tmp_path / "flows.csv").write_text("time,amount\n3,2000000\n7,500000\n")

    def run(line, code=0):
        assert main([*line.split(), "--curve", "curve.csv", "--compounding", "continuous"]) == code
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line else out + err

    return run


def test_replica_is_a_book_that_value_reads(pdd):
    found = pdd("replicate book.csv --size 4 --json --out out")
    assert (found["status"], found["size"], len(found["key_rates"])) == ("solved", 4, 10)
    worth = dict(zip(SMALL.ids, values(SMALL), strict=True))
    total = sum(worth[line["id"]] * line["weight"] for line in found["weights"])
    assert total == pytest.approx(values(SMALL).sum(), rel=1e-10)
    valued = pdd("value out/replica.csv --json")
    assert valued["present_value"] == pytest.approx(total, rel=1e-12)
    assert [row["change"] for row in valued["key_rates"]] == pytest.approx(
        [row["replica"] for row in found["key_rates"]]
    )


def test_terminal_leads_with_the_answer(pdd):
    text = pdd("replicate book.csv --size 3")
    assert text.startswith("3 lines stand in for 25")
    answer = text.partition("\nnote: ")[0]  # in a log, each note is one line
    assert max(map(len, answer.splitlines())) <= 80


@pytest.mark.parametrize(
    ("candidates", "first_word", "most"),
    [
        ("candidates.csv", "L", 10),
        ("random=7", "random", 7),
        ("zero", "zero", 22),
        ("par=5,10,20", "par", 3),
    ],
)
def test_sources_of_candidates(pdd, candidates, first_word, most):
    found = pdd(f"replicate book.csv --candidates {candidates} --json")
    assert found["status"] == "solved"
    assert 1 < found["size"] <= most
    assert all(line["id"].startswith(first_word) for line in found["weights"])


def test_cash_flow_target_and_smallest_size(pdd):
    found = pdd("replicate flows.csv --candidates zero --max-error 1e-7 --json")
    weights = {line["id"]: line["weight"] for line in found["weights"]}
    assert weights == pytest.approx({"zero 3Y": 2, "zero 7Y": 0.5})


def test_problem_method_and_moves_are_passed_on(pdd):
    options = "--candidates candidates.csv --problem stress --method uzawa --stress parallel"
    found = pdd(f"replicate book.csv {options} --json")
    assert (found["status"], found["method"]) == ("solved", "uzawa")
    assert (found["settings"]["problem"], found["settings"]["fitted_moves"]) == ("stress", 4)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--max-weight 1", "infeasible"),
        ("--max-error 1e-9", "error_not_met"),
        ("--time-limit 0", "time_limit"),
    ],
)
def test_failure_exits_1_and_writes_no_replica(pdd, tmp_path, options, status):
    found = pdd(f"replicate book.csv --size 2 {options} --json --out out", code=1)
    assert found["status"] == status
    assert (tmp_path / "out/key_rates.csv").exists()
    assert not (tmp_path / "out/replica.csv").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--size 0", "size must be from 1"),
        ("--candidates missing.csv", "missing.csv"),
        ("--candidates zero=soon", "write numbers"),
        ("--candidates par=-1", "maturities"),
        ("--candidates random=1e9", "must be from 1"),
        ("--method newton", "unknown method"),
        ("--problem stress --method projected-gradient", "bounds only"),
    ],
)
def test_bad_options_exit_2(pdd, options, words):
    assert words in " ".join(pdd(f"replicate book.csv {options}", code=2).split())
