"""Polars' usual build needs AVX2, and would end the process on a processor without it."""

import sys
import warnings

from pdd_native._errors import ComputationError


class OldProcessor(ComputationError):
    """The installed Polars cannot run here."""


def load_polars() -> None:
    """Import Polars, or say how to get a build of it that runs here."""
    if "polars" in sys.modules:
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Missing required CPU features", RuntimeWarning)
        try:
            import polars  # noqa: F401
        except RuntimeWarning:
            raise OldProcessor(
                "files and tables need Polars, whose usual build does not run on this processor: "
                "pip install 'pdd-native[no-avx]'"
            ) from None
