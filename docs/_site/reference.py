"""Writes the reference pages from the installed package: one for each command and each module."""

import contextlib
import importlib
import inspect
import io
import textwrap
from collections.abc import Iterator
from pathlib import Path

from sphinx.application import Sphinx

from pdd_native.cli import app as commands

_MODULES = (
    *("impairment", "rates", "replication", "optim", "alm", "alm.steps"),
    *("solvency", "io", "report"),
)


def _title(text: str, mark: str) -> str:
    return f"{text}\n{mark * len(text)}\n"


def _command_page(name: str) -> Iterator[str]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        commands.main([name, "--help"])
    yield _title(f"pdd {name}", "=")
    yield "::\n"
    yield textwrap.indent(printed.getvalue(), "    ")


def _module_page(name: str) -> Iterator[str]:
    module = importlib.import_module(f"pdd_native.{name}")
    yield _title(f"pdd.{name}", "=")
    yield f".. automodule:: {module.__name__}\n"
    for public in sorted(module.__all__, key=str.lower):
        item = getattr(module, public)
        if inspect.isfunction(item):
            yield f".. autofunction:: {public}\n"
        elif inspect.isclass(item):
            methods = [
                each
                for each, member in inspect.getmembers(item, inspect.isroutine)
                if not each.startswith("_")
                and str(getattr(member, "__module__", "")).startswith("pdd")
            ]
            # Results are handed out, never built, so their constructors are not shown.
            built = "provenance" not in getattr(item, "__dataclass_fields__", ())
            members = (
                f"   :members: {', '.join(methods)}\n   :inherited-members:\n" if methods else ""
            )
            yield f".. autoclass:: {public}{'' if built else '()'}\n{members}"


def _write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir) / "reference"
    folder.mkdir(exist_ok=True)
    pages = {f"command-{name}": _command_page(name) for name in commands.COMMANDS}
    pages |= {f"module-{name}": _module_page(name) for name in _MODULES}
    for old in folder.glob("*.rst"):
        old.unlink()
    for name, lines in pages.items():
        (folder / f"{name}.rst").write_text("\n".join(lines), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
