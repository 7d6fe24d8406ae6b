"""A release's inputs still give its JSON keys, table columns and seeded figures."""

import json
import math
import re

import polars as pl
import pytest

from releases import RELEASES, named_lines, plain, run_call, run_command

# These describe the run or the machine: they must be there, with any value.
FREE = {"notes", "version", "vector_level", "seconds", "iterations", "sha256"}


def differences(old, new, where, corrected=(), scale=0.0):
    """What `old` holds and `new` lacks. Vector levels agree to rounding, and so must figures."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield f"{where}.{name} is gone"
            elif name not in FREE:
                yield from differences(value, new[name], f"{where}.{name}", corrected, scale)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for pair in zip(old, new, strict=True):
            yield from differences(*pair, where, corrected, scale)
    elif any(re.fullmatch(pattern, where) for pattern in corrected):
        return
    elif isinstance(old, float) and isinstance(new, int | float):
        if not math.isclose(old, new, rel_tol=1e-7, abs_tol=1e-12 * scale):
            yield f"{where} was {old!r} and is {new!r}"
    elif old != new:
        yield f"{where} was {old!r:.80} and is {new!r:.80}"


def largest(value):
    if isinstance(value, dict):
        return largest([item for name, item in value.items() if name not in FREE])
    if isinstance(value, list):
        return max(map(largest, value), default=0.0)
    return abs(value) if isinstance(value, float) else 0.0


def read(path):
    if path.suffix == ".parquet":
        return plain(pl.read_parquet(path))
    french = path.read_bytes().startswith(b"\xef\xbb\xbf")
    separator = ";" if french else ","
    return plain(
        pl.read_csv(path, separator=separator, decimal_comma=french, infer_schema_length=None)
    )


def cases(file):
    return [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in named_lines(release / file)
    ]


def corrections(release):
    """Figures that the release got wrong: each pattern comes with its reason."""
    return list(named_lines(release / "corrected.txt"))


@pytest.mark.parametrize(("release", "name"), cases("commands.txt"))
def test_commands_give_what_they_gave(release, name, tmp_path):
    printed = run_command(release, name, tmp_path)
    stored, corrected = release / "outputs" / name, corrections(release)
    summary = json.loads((stored / "summary.json").read_text())
    scale = largest(summary)
    found = list(differences(summary, printed, name, corrected, scale))
    assert json.loads((tmp_path / "summary.json").read_text()) == printed
    for path in stored.iterdir():
        if path.suffix in (".csv", ".parquet"):
            old, new = read(path), read(tmp_path / path.name)
            assert list(new)[: len(old)] == list(old), f"columns of {path.name}"
            found += differences(old, new, f"{name}.{path.stem}", corrected, scale)
    assert found == []


@pytest.mark.parametrize(("release", "name"), cases("calls.txt"))
def test_calls_give_what_they_gave(release, name):
    old = json.loads((release / "calls.json").read_text())[name]
    found = differences(old, run_call(release, name), name, corrections(release), largest(old))
    assert list(found) == []


@pytest.mark.parametrize(
    ("new", "passes"),
    [
        ({"total": 2.0, "rows": [{"id": "A", "more": 1}], "other": 0}, True),
        ({"sum": 2.0, "rows": [{"id": "A"}]}, False),
        ({"total": 2.0, "rows": [{"name": "A"}]}, False),
        ({"total": 2.0001, "rows": [{"id": "A"}]}, False),
        ({"total": 2.0, "rows": []}, False),
    ],
)
def test_the_comparison_passes_additions_only(new, passes):
    old = {"total": 2.0, "rows": [{"id": "A"}]}
    assert (list(differences(old, new, "case")) == []) == passes
