"""What users may rely on. To record an addition: `python tests/test_public_interface.py`."""

import dataclasses
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import typer

from pdd_native.cli import app

RECORD = Path(__file__).with_name("public_interface.txt")
PACKAGES = (
    "",
    ".impairment",
    ".rates",
    ".optim",
    ".replication",
    ".alm",
    ".alm.steps",
    ".io",
    ".report",
)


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
    for suffix in PACKAGES:
        package = importlib.import_module(f"pdd_native{suffix}")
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


def listing():
    return [*python_names(), *command_options()]


def test_names_signatures_and_options_are_as_recorded():
    assert listing() == RECORD.read_text().splitlines()


def test_the_reference_mentions_every_public_name():
    words = set(re.findall(r"\w+", (RECORD.parents[1] / "docs" / "python.md").read_text()))
    for suffix in PACKAGES:
        assert set(importlib.import_module(f"pdd_native{suffix}").__all__) <= words


def test_importing_loads_numpy_and_the_core_only():
    code = """
import sys, numpy, numpy.random
before = set(sys.modules)
import pdd_native
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert {name for name in done.stdout.split() if not name.startswith("_")} <= {
        "pdd_native",
        "numpy",
    }


if __name__ == "__main__":
    RECORD.write_text("\n".join(listing()) + "\n")
