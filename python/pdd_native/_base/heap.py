"""Keeping freed memory for the length of a block, in a worker that was told to return it.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_ set. The GNU allocator then asks the system anew
for every large array, which slows a projection by a fifth.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as in malloc.h
_USUAL_MMAP_BYTES, _LARGEST_MMAP_BYTES = 2**17, 2**25


@contextmanager
def keeping_memory() -> Iterator[None]:
    """The worker's own settings are put back, and what was kept is returned."""
    asked = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    is_only_setting = asked.isdigit() and "MALLOC_MMAP_THRESHOLD_" not in os.environ
    library = ctypes.CDLL(None) if sys.platform == "linux" and is_only_setting else None
    if library is None or not hasattr(library, "gnu_get_libc_version"):
        yield
        return
    library.mallopt(_MMAP_THRESHOLD, _LARGEST_MMAP_BYTES)
    library.mallopt(_TRIM_THRESHOLD, 2 * _LARGEST_MMAP_BYTES)
    try:
        yield
    finally:
        library.mallopt(_MMAP_THRESHOLD, _USUAL_MMAP_BYTES)
        library.mallopt(_TRIM_THRESHOLD, min(int(asked), 2**31 - 1))
        library.malloc_trim(0)
