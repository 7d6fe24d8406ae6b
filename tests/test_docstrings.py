"""Every public name is documented for a newcomer, and its example runs."""

import contextlib
import doctest
import inspect
import pydoc
import re

import pytest

import pdd_native as pdd
from releases import packages


def public():
    """Functions and classes by name, then the methods that those classes define or inherit."""
    items = (getattr(module, name) for module in packages().values() for name in module.__all__)
    found = {f"{x.__module__}.{x.__qualname__}": x for x in items if not inspect.ismodule(x)}
    for kind in filter(inspect.isclass, list(found.values())):
        for name, member in inspect.getmembers(kind, inspect.isroutine):
            if name[0] != "_" and str(getattr(member, "__module__", "")).startswith("pdd_native"):
                found[f"{member.__module__}.{member.__qualname__}"] = member
    return {name.removeprefix("pdd_native."): item for name, item in found.items()}


def parameters(item):
    is_result = "provenance" in getattr(item, "__dataclass_fields__", ())
    if is_result or (inspect.isclass(item) and issubclass(item, Exception)):
        return []
    return [
        name
        for name in inspect.signature(item).parameters
        if name not in ("self", "args", "kwargs") and name[0] != "_"
    ]


@pytest.mark.parametrize(("name", "item"), public().items(), ids=public())
def test_it_names_its_parameters_and_has_an_example_that_runs(name, item, tmp_path):
    text = inspect.getdoc(item) or ""
    listed = re.findall(r"(?m)^\**(\w+(?:, \w+)*)(?: : .*)?$", text.partition("\n---")[2])
    assert set(parameters(item)) <= set(", ".join(listed).split(", "))
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, name, None, 0)
    assert example.examples or (item.__name__ == "tables" and text)
    with contextlib.chdir(tmp_path):
        runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
        assert runner.run(example).failed == 0


def test_help_shows_short_type_names():
    for item in filter(inspect.isfunction, public().values()):
        assert not re.search("numpy._typing|_SupportsArray", pydoc.render_doc(item)), item
    assert len(str(inspect.signature(pdd.forecast))) < 1000
