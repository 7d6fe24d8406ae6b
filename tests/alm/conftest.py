import json
import shutil
from pathlib import Path

import pytest

from pdd_native.cli.app import main

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def project(tmp_path, capsys, monkeypatch):
    """Runs `pdd project` on a copy of an example, with a new run file and any new tables."""
    monkeypatch.chdir(tmp_path)

    def project(run=None, *options, example="alm-example", **tables):
        if not (tmp_path / "inputs").exists():
            shutil.copytree(DATA / example, tmp_path / "inputs")
        run = run or (DATA / example / "run.toml").read_text()
        for name, text in {"run.toml": run, **{f"{k}.csv": v for k, v in tables.items()}}.items():
            (tmp_path / "inputs" / name).write_text(text, encoding="utf-8")
        code = main(["project", "inputs/run.toml", "--json", *options])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else (code, " ".join(err.split()))

    return project
