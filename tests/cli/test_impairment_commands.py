"""`pdd assess` and `pdd forecast`, on small synthetic files."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pdd_native as pdd
from pdd_native import impairment
from pdd_native.cli.app import main
from pdd_native.io import read_correlation, read_factor_model, read_holdings, write_tables

DAYS = pd.bdate_range("2023-01-02", "2024-12-31")
WOBBLE = np.exp(0.01 * np.random.default_rng(0).normal(size=(len(DAYS), 3)).clip(-2, 2))
PRICES = pd.DataFrame(WOBBLE * [60, 79, 110], DAYS.rename("date"), ["DEEP", "EDGE", "SAFE"])
LOTS = "id,quantity,unit_cost\nDEEP,10,100\nEDGE,20,100\nSAFE,30,100\n"
VALUED = "id,market_value,book_value,volatility\nA,100,100,0.25\nB,70,90,0.3\nC,50,40,0.2\n"
ASSESS = "assess lots.csv --prices prices.csv --date 2024-12-31"
FORECAST = "forecast valued.csv --rate 0.02 --years 2 --paths 20000"


@pytest.fixture(autouse=True)
def folder(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")
    (tmp_path / "lots.csv").write_text(LOTS)
    (tmp_path / "valued.csv").write_text(VALUED)
    with contextlib.chdir(tmp_path):
        yield tmp_path


@pytest.fixture
def answer(capsys):
    def run(command):
        code = main([*command.split(), "--json"])
        out, err = capsys.readouterr()
        assert code == 0, err
        return json.loads(out)

    return run


def column(rows, name):
    return np.array([row[name] for row in rows])


def test_assess_books_the_lines_that_stayed_down(answer):
    found = answer(ASSESS)
    assert found["provision"] == pytest.approx(1000 - 10 * PRICES.DEEP.iloc[-1])
    assert [(line["id"], line["impaired"]) for line in found["lines"]] == [
        ("DEEP", True),
        ("EDGE", False),
        ("SAFE", False),
    ]
    assert set(found["inputs"]) == {"lots.csv", "prices.csv"}
    looser = answer(ASSESS + " --threshold 0.85 --barrier 0.85 --recovery 1.1")
    assert looser["provision"] == pytest.approx(3000 - 1.1 * PRICES.iloc[-1] @ [10, 20, 0])


def test_forecast_estimates_from_prices_and_agrees_with_exact(answer):
    command = "forecast lots.csv --prices prices.csv --date 2024-12-31 --rate 2.5% --years 3"
    bridge, exact = answer(command), answer(command + " --method exact")
    gap = column(bridge["years"], "expected_provision") - column(
        exact["years"], "expected_provision"
    )
    assert (np.abs(gap) < 4 * column(bridge["years"], "standard_error")).all()
    daily = np.log(PRICES).diff().std() * np.sqrt(261)
    np.testing.assert_allclose(column(exact["holdings"], "volatility"), daily, rtol=0.01)
    assert exact["cumulative"] == pytest.approx(column(exact["years"], "expected_provision").sum())
    first = bridge["years"][0]
    assert (first["year"], first["closing"]) == (1, "2025-12-31")
    assert bridge["opening_provision"] == answer(ASSESS)["provision"]
    assert first["charge"] - first["reversal"] == pytest.approx(
        first["expected_provision"] - bridge["opening_provision"]
    )


def test_the_coming_closing_lists_the_lines_at_risk(answer):
    found = answer(
        "forecast lots.csv --prices prices.csv --rate 0.02 --date 2024-10-15 --closing 2024-12-31"
    )
    assert [(row["id"], row["clearing_price"]) for row in found["at_risk"]] == [("DEEP", 80)]
    assert column(found["lines"], "probability")[1:].tolist() == [0, 0]
    assert found["opening_provision"] == pytest.approx(1000 - 10 * PRICES.DEEP["2023-12-29"])


def test_every_option_reaches_the_model(answer, folder, capsys):
    (folder / "matrix.csv").write_text(",C,A,B\nA,0.2,1,0.5\nB,0.4,0.5,1\nC,1,0.2,0.4\n")
    command = (
        f"{FORECAST} --correlation matrix.csv --levels 0.9,99.5% --seed 4 --antithetic --steps 2 "
        "--rule two-condition --observations 126 --drift 5% --greeks --model-points 2 "
        "--price-shocks -20%,0 --rate-shocks 0.01 --convergence"
    )
    found = answer(command)
    lines = pdd.Holdings([100, 70, 50], [100, 90, 40], [0.25, 0.3, 0.2], drift=0.05)
    rule = pdd.Rule.named("two-condition", observations=126)
    right = pdd.forecast(
        *(lines, 0.02, 2),
        rule=rule,
        paths=20_000,
        seed=4,
        antithetic=True,
        steps=2,
        levels=[0.9, 0.995],
        correlation=[[1, 0.5, 0.2], [0.5, 1, 0.4], [0.2, 0.4, 1]],
    )
    np.testing.assert_array_equal(column(found["quantiles"], "shortfall"), right.shortfall.ravel())
    vega = impairment.greeks(lines, 0.02, 2, rule=rule).total_vega
    np.testing.assert_array_equal(column(found["greeks"], "vega"), vega)
    assert [len(found[name]) for name in ("what_if", "model_points", "convergence")] == [4, 2, 17]
    assert main(command.split()) == 0
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80


def test_tail_error_gives_what_python_gives_and_prints_the_digits_it_has(answer, capsys):
    command = "forecast valued.csv --rate 0.02 --years 2 --tail-error 0.5%"
    found = answer(command)
    right = impairment.prepare(read_holdings("valued.csv")).forecast(0.02, 2, tail_error=0.005)
    np.testing.assert_array_equal(column(found["quantiles"], "quantile"), right.quantiles[0])
    assert found["quantiles"][0]["effective_paths"] > found["paths"]
    assert main(command.split()) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "importance sampling, single precision" in shown
    assert "standard error 0" not in shown
    assert main([*command.split(), "--paths", "2000", "--tail-error", "0.01%"]) == 1
    assert "raise --paths" in capsys.readouterr().err
    assert main([*command.split(), "--tail-error", "0.5"]) == 2


def test_the_sampler_can_be_chosen_by_name(answer):
    found = answer(f"{FORECAST} --levels 0.99 --importance --precision single")
    right = pdd.forecast(
        read_holdings("valued.csv"),
        0.02,
        2,
        paths=20_000,
        levels=0.99,
        importance=True,
        precision="single",
    )
    np.testing.assert_array_equal(column(found["quantiles"], "quantile"), right.quantiles[0])


def test_the_terminal_rounds_estimates_and_json_does_not(answer, folder, capsys):
    (folder / "large.csv").write_text("id,market_value,book_value,volatility\nA,1e8,1e8,0.25\n")
    command = "forecast large.csv --rate 0.02 --paths 100000"
    (year,) = answer(command)["years"]
    mean, error = year["expected_provision"], year["standard_error"]
    assert 10_000 < error < 99_000
    assert mean % 1
    assert main(command.split()) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert f"is {round(mean, -3):,.0f} (standard error {round(error, -3):,.0f})." in shown
    assert f"{mean:,.2f}" not in shown


def test_a_curve_and_an_invalid_matrix_repaired_on_request(answer, folder, capsys):
    (folder / "curve.csv").write_text("maturity,rate\n1,0.02\n10,0.02\n")
    (folder / "matrix.csv").write_text("id,A,B,C\nA,1,,\nB,1,1,\nC,0,1,1\n")
    command = "forecast valued.csv --curve curve.csv --method exact --correlation matrix.csv"
    assert main(command.split()) == 2
    assert "-0.414" in capsys.readouterr().err
    found = answer(command + " --repair")
    assert any("repaired" in note for note in found["notes"])
    right = pdd.expected_impairment([100, 70, 50], [100, 90, 40], [0.25, 0.3, 0.2], np.log(1.02), 1)
    assert found["cumulative"] == pytest.approx(right.sum())


def test_carry_starts_from_the_provision_that_the_prices_give(answer):
    command = "forecast lots.csv --prices prices.csv --rate 0.02 --paths 20000"
    plain, carried = answer(command), answer(command + " --carry")
    assert carried["opening_provision"] == plain["opening_provision"] > 0
    assert carried["lines"][0]["expected_provision"] > plain["lines"][0]["expected_provision"]
    assert carried["lines"][1:] == plain["lines"][1:]


def test_a_missed_target_is_a_failure(answer):
    assert answer("forecast valued.csv --rate 0.02 --target-error 0.01")["paths"] > 10**6
    assert main([*FORECAST.split(), "--target-error", "0.0001"]) == 1


def test_french_holdings_read_like_clean_ones(folder):
    text = "Portefeuille\n\nCode;Quantité;PRU;Cours;Volatilité\n007;1 000;12,5;9,75 €;25 %\n"
    (folder / "fr.csv").write_bytes(text.encode("cp1252"))
    lines = read_holdings("fr.csv")
    found = (lines.ids, lines.book_value[0], lines.market_value[0], lines.volatility[0])
    assert found == (("007",), 12_500, 9750, 0.25)


def test_inputs_written_as_tables_read_back(folder):
    lines = pdd.Holdings([1, np.nan], 2, [0.3, np.nan], ids=["a", "b"], quantity=5, provision=1)
    matrix = impairment.Correlation([[1, -0.25], [-0.25, 1]], lines.ids)
    factors = impairment.FactorModel([[0.5, 0.1], [-0.2, 0.3]], lines.ids)
    write_tables({**lines.tables(), **matrix.tables(), **factors.tables()}, folder / "out")
    np.testing.assert_equal(read_holdings("out/holdings.csv").tables(), lines.tables())
    np.testing.assert_equal(read_correlation("out/correlation.csv").tables(), matrix.tables())
    np.testing.assert_equal(read_factor_model("out/loadings.csv").tables(), factors.tables())
    np.testing.assert_allclose(read_correlation(PRICES.corr()).matrix, PRICES.corr())


@pytest.mark.parametrize(
    ("holdings", "command", "words"),
    [
        (LOTS.replace("20,", "-20,"), ASSESS, "lots.csv, row 3, column 'quantity'"),
        (LOTS.replace("20,100", "20,NaN"), ASSESS, "row 3, column 'unit_cost'"),
        (LOTS.replace("unit_cost", "other"), ASSESS, "no column 'unit_cost'"),
        ("id,market_value\nDEEP,5\n", ASSESS, "no column 'book_value'"),
        (LOTS.replace("SAFE", "GONE"), ASSESS, "no prices for 'GONE'"),
        (LOTS, ASSESS + " --rule belgian", "unknown rule 'belgian'"),
        (LOTS, ASSESS.replace("2024-12-31", "2025-12-31"), "stale"),
        (LOTS, "forecast lots.csv --rate 0.02", "'DEEP' has no market_value"),
        (LOTS, "forecast valued.csv", "--rate or --curve"),
        (LOTS, ASSESS + " --carry", "provision"),
        (LOTS, FORECAST + " --carry --method exact", "no closed form"),
        (LOTS, FORECAST + " --scheduler ftp://127.0.0.1:1", "tcp://HOST:8786"),
        (LOTS, FORECAST + " --scheduler 127.0.0.1:99999", "tcp://HOST:8786"),
        (LOTS, FORECAST + " --levels 99.5", "--levels"),
        (LOTS, FORECAST + " --factors 2", "add --prices"),
        (LOTS, FORECAST + " --closing 2025-12-31", "--closing needs --prices"),
        (LOTS, FORECAST + " --years 1000", "--years"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(holdings, command, words, folder, capsys):
    (folder / "lots.csv").write_text(holdings)
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert words in " ".join(err.split()) and not out


def test_a_terminal_shows_progress_and_ctrl_c_ends_the_run():
    screen, terminal = pytest.importorskip("pty").openpty()
    arguments = [*FORECAST.split(), "--years", "50", "--paths", "4000000000"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-m", "pdd_native", *arguments], stderr=terminal, env=environment
    ) as run:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 4096)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130
    os.close(screen)
