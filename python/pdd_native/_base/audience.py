"""Messages name a setting as its reader would write it: an option, or else a Python argument.

Every message is written once, with options. Outside a command, they are turned into arguments.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_a_command: ContextVar[bool] = ContextVar("in_a_command", default=False)

_WORDS = "percent|decimal|local|prices|dmy|mdy|ymd|point|comma|smith-wilson|solvency2"
_VALUE = rf"""(?:"[^"\n]*"|[\w%]+=[\w%]+|(?:[A-Z][A-Z\d_]+(?:/\w+)?|Europe/\w+|{_WORDS})\b|\d+\b)"""
_OPTION = re.compile(rf"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w'])(?: ({_VALUE}))?")
_ARGUMENTS = {"column": "columns", "set": "constants"}
# These are fields of `io.ReadOptions`, and not arguments of the job itself.
_READ_OPTIONS = {
    *("columns", "constants", "date_order", "decimal", "rate_unit", "encoding", "separator"),
    *("sheet", "time_zone", "amounts_in", "layout"),
}
_FLAGS = {"carry", "repair", "shrink", "solve_spreads", "leave_out_derivatives", "pdd_effect"}
_VALUES = {"point": ".", "comma": ","}


@contextmanager
def command_line() -> Iterator[None]:
    token = _in_a_command.set(True)
    try:
        yield
    finally:
        _in_a_command.reset(token)


def worded(text: str) -> str:
    """`text` for whoever is calling."""
    return text if _in_a_command.get() else _OPTION.sub(_as_argument, text)


def setting_in(text: str) -> str | None:
    """The first setting that `text` advises, named for whoever is calling."""
    found = _OPTION.search(text)
    if found is None:
        return None
    return f"--{found[1]}" if _in_a_command.get() else _argument(found[1])


def _argument(option: str) -> str:
    return _ARGUMENTS.get(option, option.replace("-", "_"))


def _as_argument(found: re.Match[str]) -> str:
    name, value = _argument(found[1]), (found[2] or "").strip('"')
    field, paired, given = value.partition("=")
    if name in _FLAGS:
        return f"{name}=True {value}".rstrip()
    if paired:
        value = f'{{"{field}": "{given}"}}'
    elif value and not value.isdigit():
        value = f'"{_VALUES.get(value, value)}"'
    written = f"{name}={value or '...'}"
    return f"ReadOptions({written})" if name in _READ_OPTIONS else written
