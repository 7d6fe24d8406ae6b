"""Python names, arguments and command options of every release still work. Additions pass."""

import ast
import subprocess
import sys

import pytest

from releases import RELEASES, interface


def arguments(line):
    """The positional arguments in order and the keyword ones, each with its default."""
    if "(" not in line:
        return [], {}
    text = line[line.index("(") :].replace("<factory>", "'factory'")
    found = ast.parse(f"def f{text}: pass").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    positional = [(a.arg, d and ast.unparse(d)) for a, d in zip(found.args, defaults, strict=True)]
    pairs = zip(found.kwonlyargs, found.kw_defaults, strict=True)
    keywords = {a.arg: d and ast.unparse(d) for a, d in pairs}
    return positional, keywords | {"*": found.vararg and "any", "**": found.kwarg and "any"}


def still_serves(old, new):
    """Whether every call that fitted the old signature means the same under the new one."""
    (positional, keywords), (new_positional, new_keywords) = arguments(old), arguments(new)
    before, after = dict(positional) | keywords, dict(new_positional) | new_keywords
    in_place = [name for name, _ in new_positional[: len(positional)]] == list(dict(positional))
    kept = all(name in after and default in (None, after[name]) for name, default in before.items())
    optional = all(default is not None for name, default in after.items() if name not in before)
    return in_place and kept and (optional or "(" not in old)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_released_names_arguments_and_options_remain(release):
    today = {line.partition("(")[0]: line for line in interface()}
    broken = [
        line
        for line in (release / "interface.txt").read_text().splitlines()
        if (name := line.partition("(")[0]) not in today or not still_serves(line, today[name])
    ]
    assert broken == []


@pytest.mark.parametrize(
    ("new", "serves"),
    [
        ("f(a, b=1, *, c=2)", True),
        ("f(a, b=1, e=0, *, c=2, d=None)", True),
        ("f(a=0, b=1, c=2)", True),
        ("f(a, b=1)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, e=0, b=1, *, c=2)", False),
        ("f(a, b=3, *, c=2)", False),
        ("f(a, b=1, *, c=2, d)", False),
        ("f(x, b=1, *, c=2)", False),
    ],
)
def test_the_comparison_passes_additions_only(new, serves):
    assert still_serves("f(a, b=1, *, c=2)", new) == serves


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
