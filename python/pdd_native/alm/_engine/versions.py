"""Workers must run this very version: another would give other figures without a word."""

import pkgutil
from concurrent.futures import Executor

from pdd_native import _core
from pdd_native._base.errors import ComputationError

VERSION = _core.support.version()


def require_same_version(version: object) -> None:
    """`version` is that of the other side: the worker's for the caller, and the reverse."""
    if version != (ours := _core.support.version()):
        raise ComputationError(
            f"the caller and a worker run different versions of pdd-native ({ours} and {version}): "
            "install the same one everywhere"
        )


def check_workers(executor: Executor | None) -> None:
    """Ask a worker through the standard library, since it may not understand our blocks at all."""
    if executor is None or not callable(getattr(executor, "submit", None)):
        return
    try:
        version = executor.submit(pkgutil.resolve_name, f"{__name__}:VERSION").result()
    except (ImportError, AttributeError):
        version = "an earlier one, or none"
    require_same_version(version)
