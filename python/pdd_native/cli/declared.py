"""How a command's parameters are declared. Typer is given them only when it is needed."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class Option:
    """`name` is needed where it is not the parameter's. A `parser` may raise InputError."""

    name: str | None = None
    _: KW_ONLY
    help: str
    metavar: str | None = None
    parser: Callable[[str], Any] | None = None


class Argument(Option):
    """One that is known by its place."""
