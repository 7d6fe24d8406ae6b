"""Packages whose names are imported on first use, so that a command loads only its own job."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_names(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, from its modules and the names that each gives.

    A module is named from the package, or in full if it lies outside it.
    """
    source = {
        name: module for module, names in modules.items() for name in (module, *names.split())
    }

    def get(name: str) -> object:
        if name not in source:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        is_outside = source[name].startswith("pdd_native.")
        module = import_module(source[name] if is_outside else f"{package}.{source[name]}")
        found = module if name == source[name] else getattr(module, name)
        setattr(sys.modules[package], name, found)
        return found

    return get, lambda: sorted({*vars(sys.modules[package]), *source})
