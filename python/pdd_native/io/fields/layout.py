"""Layout files: how one kind of file is read, written down so that nothing is guessed."""

import json
import os
import textwrap
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native.io.fields.field import Fields
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import decode, read_bytes

FORMAT_VERSION = 1
SETTINGS = ("amounts_in", "decimal", "date_order", "encoding", "separator", "sheet")

_TABLES = {
    "columns": "The header of each field.",
    "units": "percent or decimal, for rates that carry no % sign.",
    "constants": 'A value for every line, such as asset_class = "equity".',
}


@dataclass(frozen=True)
class Layout:
    """`labels` has, for each field with a closed list, what each of the file's labels means."""

    columns: Mapping[str, str]
    unused: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)

    def options(self, given: ReadOptions) -> ReadOptions:
        """Options that are given win over the layout."""
        settings = {name: x for name, x in self.settings.items() if getattr(given, name) is None}
        asked = given.rate_unit if isinstance(given.rate_unit, Mapping) else {}
        units: Any = {**self.units, **asked} or given.rate_unit
        constants = {**self.constants, **given.constants}
        merged: dict[str, Any] = {"rate_unit": units, "constants": constants, **settings}
        return replace(given, **merged)

    def text(self, questions: Sequence[str] = ()) -> str:
        return "\n".join(self._lines(questions)) + "\n"

    def _lines(self, questions: Sequence[str]) -> Iterator[str]:
        yield "# How this kind of file is read. Check it, edit it, and give it with --layout."
        for question in questions:
            yield from textwrap.wrap(
                question, 100, initial_indent="# TO CHECK: ", subsequent_indent="#   "
            )
        yield f"format_version = {FORMAT_VERSION}"
        yield from _pairs(self.settings)
        yield (
            "unused = ["
            + "".join(f"\n  {_string(x)}," for x in self.unused)
            + "\n" * bool(self.unused)
            + "]"
        )
        for name, purpose in _TABLES.items():
            yield from ("", f"# {purpose}", f"[{name}]", *_pairs(getattr(self, name)))
        for name, labels in self.labels.items():
            yield from ("", f"[labels.{name}]")
            yield from (f"{_string(label)} = {_string(x)}" for label, x in labels.items())


def read_layout(path: str | os.PathLike[str], fields: Fields) -> Layout:
    name = Path(path).name
    text = decode(read_bytes(path), name)
    try:
        layout = _layout(tomllib.loads(unicodedata.normalize("NFC", text)), fields)
        layout.options(ReadOptions())
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{name}: {error}") from None
    return layout


def _layout(content: dict[str, Any], fields: Fields) -> Layout:
    version = content.pop("format_version", None)
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(
            f"format_version must be {FORMAT_VERSION}, got {version!r}: is this a layout that pdd "
            "read saved, with this version or an earlier one?"
        )
    for name in content:
        checks.choice("key", name, (*_TABLES, "unused", "labels", *SETTINGS))
    tables = {name: _texts(name, content.pop(name, {})) for name in _TABLES}
    unused, lists = content.pop("unused", []), content.pop("labels", {})
    if not isinstance(unused, list) or not all(isinstance(header, str) for header in unused):
        raise InputError("unused must be a list of headers")
    if not isinstance(lists, dict):
        raise InputError("labels must be tables such as [labels.asset_class]")
    labels = {name: _texts(f"labels.{name}", x) for name, x in lists.items()}
    for name in [*labels, *(name for table in tables.values() for name in table)]:
        checks.choice("field", name, fields)
    for name, meanings in labels.items():
        allowed = fields[name].allowed
        for label, value in meanings.items():
            if allowed is not None and allowed(value) is None:
                raise InputError(
                    f"labels.{name}: {label!r} must be {fields[name].values}, got {value!r}"
                )
    headers = list(tables["columns"].values())
    if twice := [header for header in headers if headers.count(header) > 1 or header in unused]:
        raise InputError(f"the column {twice[0]!r} is named twice")
    return Layout(**tables, unused=unused, labels=labels, settings=_texts("settings", content))


def _texts(name: str, table: object) -> dict[str, str]:
    if not isinstance(table, dict) or any(isinstance(x, dict | list) for x in table.values()):
        raise InputError(f'{name} must be lines such as key = "value"')
    return {label: str(value) for label, value in table.items()}


def _pairs(table: Mapping[str, str]) -> Iterator[str]:
    return (f"{name} = {_string(value)}" for name, value in table.items())


def _string(text: str) -> str:
    """JSON's escapes are TOML's too, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
