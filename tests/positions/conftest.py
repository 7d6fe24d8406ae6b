import json
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pdd_native.cli.app import main


@pytest.fixture
def pdd_on(tmp_path, monkeypatch, capsys):
    """Run a command on a file of this text: its JSON, or else its error."""
    monkeypatch.chdir(tmp_path)

    def run(command, text=None, **files):
        for name, content in (files | ({"lines_csv": text} if text else {})).items():
            Path(name.replace("_", ".")).write_text(content, encoding="utf-8")
        job, *options = shlex.split(command)
        code = main([job, "run.toml" if job == "project" else "lines.csv", *options, "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else err[err.index("error: ") :]

    Path("curve.csv").write_text("maturity,rate\n1,0.03\n")
    Path("fx.csv").write_text("currency,rate\nUSD,1.25\nGBP,0.8\n")
    days = np.arange("2024-06-03", "2025-01-01", dtype="datetime64[D]")
    closes = 70 + 0.3 * np.sin(np.arange(len(days))[::-1])
    pl.DataFrame({"date": days, "A": closes}).write_csv("prices.csv")
    Path("run.toml").write_text(
        'years = 1\ndate = 2024-12-31\nassets = "lines.csv"\ncurve = "curve.csv"\n'
        'shocks = "solvency2"\n'
    )
    return run
