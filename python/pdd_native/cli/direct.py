"""Reading a well-formed command line without Typer's parser, which takes long to load and build.

Anything else, such as a mistake or `--help`, is left to Typer, so that it alone ever answers.
"""

import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from pdd_native._base.errors import InputError
from pdd_native.cli.declared import Argument


class _Parameter(NamedTuple):
    name: str
    kind: Any
    parser: Callable[[str], Any] | None


def parsed(function: Callable[..., object], words: Sequence[str]) -> dict[str, Any] | None:
    """The arguments that Typer would call `function` with; None if it has to be asked."""
    parameters = inspect.signature(function).parameters
    try:
        given = _given(parameters.values(), words)
    except (LookupError, ValueError, StopIteration, InputError):
        return None
    found = {name: given.get(name, each.default) for name, each in parameters.items()}
    return None if any(x is inspect.Parameter.empty for x in found.values()) else found


def _given(parameters: Any, words: Sequence[str]) -> dict[str, Any]:
    arguments, options = [], {}
    for each in parameters:
        kind, info = get_args(each.annotation)[:2]
        if get_origin(kind) in (Union, UnionType):
            (kind,) = set(get_args(kind)) - {NoneType}
        parameter = _Parameter(each.name, kind, info.parser)
        if isinstance(info, Argument):
            arguments.append(parameter)
        else:
            options[info.name or f"--{each.name.replace('_', '-')}"] = parameter
    given: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        name, has_value, text = word.partition("=") if word.startswith("-") else ("", "", word)
        parameter = options[name] if name else arguments.pop(0)
        if parameter.kind is bool and not has_value:
            given[parameter.name] = True
            continue
        text = next(rest) if name and not has_value else text
        if parameter.kind == list[str] and name:
            given.setdefault(parameter.name, []).append(text)
        else:
            given[parameter.name] = _value(parameter, text)
    return given


def _value(parameter: _Parameter, text: str) -> Any:
    kind = parameter.kind
    if parameter.parser is not None:
        return parameter.parser(text)
    if get_origin(kind) is Literal and text in get_args(kind):
        return text
    is_number = kind in (int, float) and text.isascii() and text.replace(".", "").isdigit()
    is_path = kind is Path and text and (os.access(text, os.R_OK) or not Path(text).exists())
    if kind is str or is_number or is_path:
        return kind(text)
    raise ValueError(text)
