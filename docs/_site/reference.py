"""Writes the reference pages from the installed package: one for each command and each module."""

import contextlib
import importlib
import inspect
import io
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from sphinx.application import Sphinx

import pdd_native
from pdd_native.cli import app as commands
from pdd_native.io.alm.points import POINTS
from pdd_native.io.fields.field import Field
from pdd_native.io.positions.fields import FLOWS, GROUPS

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


def _jobs_page() -> Iterator[str]:
    """The top-level names that no module has."""
    shown = [importlib.import_module(f"pdd_native.{name}") for name in _MODULES]
    yield _title("pdd", "=")
    yield ".. currentmodule:: pdd_native\n"
    for name in pdd_native.__all__:
        item = getattr(pdd_native, name)
        if callable(item) and not any(getattr(module, name, None) is item for module in shown):
            yield f".. auto{'class' if inspect.isclass(item) else 'function'}:: {name}\n"


def _columns_page(title: str, groups: Mapping[str, Iterable[Field]]) -> Iterator[str]:
    yield _title(title, "=")
    for name, fields in groups.items():
        yield _title(name, "-")
        yield ".. list-table::\n   :header-rows: 1\n   :widths: 20 35 45\n"
        rows = [("Field", "Meaning", "Other headers")]
        for field in fields:
            values = f". {field.values[0].upper()}{field.values[1:]}" if field.values else ""
            headers = ", ".join(f"``{header}``" for header in field.headers)
            rows.append((f"``{field.name}``", field.meaning + values, headers))
        yield from ("   * - " + "\n     - ".join(row) for row in rows)
        yield ""


def _write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir) / "reference"
    folder.mkdir(exist_ok=True)
    pages = {f"command-{name}": _command_page(name) for name in commands.COMMANDS}
    pages |= {f"module-{name}": _module_page(name) for name in _MODULES}
    pages["columns"] = _columns_page("Columns of an inventory", GROUPS)
    others = {"Savings points": POINTS.values(), "Cash flows": FLOWS.values()}
    pages["columns-liabilities"] = _columns_page("Columns of liabilities", others)
    pages["module-jobs"] = _jobs_page()
    for old in folder.glob("*.rst"):
        old.unlink()
    for name, lines in pages.items():
        (folder / f"{name}.rst").write_text("\n".join(lines), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
