"""The README, the docs and the notebooks run as printed."""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from pdd_native.cli.app import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = [
    ROOT / "examples" / "notebooks" / f"{job}.ipynb" for job in ("impairment", "replication", "alm")
]


def name(path):
    return str(path.relative_to(ROOT))


class Printed(str):
    """A block of text right after an example: lines that it prints."""


def examples(page):
    """Python blocks, the lines of shell blocks that run `pdd` on the demo's files, and outputs."""
    found = []
    blocks = r"(?ms)^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    for language, code, printed in re.findall(blocks, page.read_text()):
        if language == "python":
            found.append(code)
        elif language in ("sh", "bash", "console"):
            lines = [line.removeprefix("$ ") for line in code.replace("\\\n", " ").splitlines()]
            found += [
                shlex.split(line, comments=True)[1:]
                for line in lines
                if line.startswith("pdd ") and "pdd-demo/" in line and "--scheduler" not in line
            ]
        found += [Printed(printed)] if printed and found and language != "text" else []
    return found


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "pdd-demo"
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples_run(page, demo, tmp_path, capsys):
    shutil.copytree(demo, tmp_path / "pdd-demo")
    names = {"__name__": "example"}
    with contextlib.chdir(tmp_path):
        for example in examples(page):
            if isinstance(example, Printed):
                said = " ".join(capsys.readouterr().out.split())
                assert [x for x in example.splitlines() if " ".join(x.split()) not in said] == []
                continue
            capsys.readouterr()
            if isinstance(example, str):
                exec(compile(example, str(page), "exec"), names)
            else:
                assert main(example) == 0, shlex.join(example)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebooks_run(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert any(cell.get("outputs") for cell in notebook.cells)
