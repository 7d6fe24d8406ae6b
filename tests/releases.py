"""What a release gave, kept under tests/release/VERSION, and how it is recorded.

To record a new release, copy the last one's `inputs` and `commands.txt` to a new folder, add what
is new, and run `python tests/releases.py VERSION` with that release installed. Never rerun it on
an older folder.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import polars as pl
import typer

import pdd_native as pdd
from pdd_native.cli import app

ROOT = Path(__file__).parents[1]
RELEASES = sorted(path.parent for path in (ROOT / "tests" / "release").glob("*/commands.txt"))
MODULES = (".alm.steps",)


def packages():
    """Every public package, by its name after `pdd`."""
    folder = Path(pdd.__file__).parent
    found = [f".{path.parent.name}" for path in sorted(folder.glob("[a-z]*/__init__.py"))]
    modules = {s: importlib.import_module(f"pdd_native{s}") for s in ("", *found, *MODULES)}
    return {suffix: module for suffix, module in modules.items() if hasattr(module, "__all__")}


def signature(function):
    """Without annotations, which may be reworded freely."""
    found = inspect.signature(function)
    kept = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=kept, return_annotation=found.empty))


def members(name, kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    attributes = {field.name for field in fields}
    for base in kind.__mro__:
        if base.__module__.startswith("pdd_native"):
            attributes |= set(vars(base))
    for attribute in sorted(item for item in attributes if not item.startswith("_")):
        member = getattr(kind, attribute, None)
        yield f"{name}.{attribute}{signature(member) if callable(member) else ''}"


def python_names():
    for suffix, package in packages().items():
        for short in sorted(package.__all__):
            name, item = f"pdd{suffix}.{short}", getattr(package, short)
            is_class = inspect.isclass(item)
            # Results are handed out, never built by users; the top level only repeats names.
            built = (
                is_class
                and not issubclass(item, Exception)
                and "provenance" not in getattr(item, "__dataclass_fields__", ())
            )
            yield name + (signature(item) if suffix and (built or inspect.isfunction(item)) else "")
            if suffix and is_class:
                yield from members(name, item)


def command_options():
    group = typer.main.get_command(app._application("--help"))
    for name, command in {"": group, **group.commands}.items():
        for parameter in command.params:
            for option in (*parameter.opts, *parameter.secondary_opts):
                yield " ".join(filter(None, ("pdd", name, option)))


def interface():
    return [*python_names(), *command_options()]


def named_lines(path):
    """The lines `name: text` of a file."""
    lines = (line for line in path.read_text().splitlines() if line and not line.startswith("#"))
    return dict(line.split(": ", 1) for line in lines)


def run_command(release, name, out):
    """Run a recorded command on the release's inputs, and return the JSON that it prints."""
    words = shlex.split(named_lines(release / "commands.txt")[name])
    printed = io.StringIO()
    with contextlib.chdir(release / "inputs"), contextlib.redirect_stdout(printed):
        assert app.main([*words, "--json", "--out", str(out)]) == 0
    return json.loads(printed.getvalue())


def run_call(release, name):
    """The value of a recorded Python expression, as plain data."""
    names = {"pdd": pdd, "np": np}
    with contextlib.chdir(release / "inputs"):
        return plain(eval(named_lines(release / "calls.txt")[name], names))


def plain(value):
    if hasattr(value, "tables"):
        value = value.tables()
    if isinstance(value, pl.DataFrame):
        value = value.to_dict(as_series=False)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def record(release):
    (release / "interface.txt").write_text("\n".join(interface()) + "\n")
    shutil.copytree(ROOT / "cpp" / "include" / "pdd", release / "headers", dirs_exist_ok=True)
    for number, name in enumerate(named_lines(release / "commands.txt")):
        out = release / "outputs" / name
        run_command(release, name, out)
        if number:  # one page is enough to show what a release's report looks like
            (out / "report.html").unlink()
    calls = {name: run_call(release, name) for name in named_lines(release / "calls.txt")}
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in calls.items())
    (release / "calls.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    record(ROOT / "tests" / "release" / sys.argv[1])
