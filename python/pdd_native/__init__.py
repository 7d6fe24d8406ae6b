"""Impairment provisions, portfolio replication and asset projection on a C++ core."""

from pdd_native import _core
from pdd_native._errors import ComputationError, InputError

__version__: str = _core.support.version()

__all__ = ["ComputationError", "InputError"]
