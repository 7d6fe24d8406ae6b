"""What the processor allows: which build of Polars, and how many workers."""

import math
import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from pdd_native._base.errors import ComputationError
from pdd_native._base.text import install_hint

MOST_WINDOWS_WORKERS = 61  # ProcessPoolExecutor refuses more there


class OldProcessor(ComputationError):
    """Polars' usual build needs AVX2, and would end the process on a processor without it."""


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
                + install_hint("no-avx")
            ) from None


def usable_processors() -> int:
    """The processes that a pool can keep busy, within any limit set on this one."""
    count = os.cpu_count() or 1
    if sys.platform == "linux":
        count = min(len(os.sched_getaffinity(0)), _container_quota(Path("/sys/fs/cgroup")) or count)
    return min(count, MOST_WINDOWS_WORKERS) if sys.platform == "win32" else count


def _container_quota(root: Path) -> int | None:
    """The processors that control groups allow, as Docker's --cpus sets them."""
    groups = [root]
    with suppress(OSError, IndexError):
        own = Path("/proc/self/cgroup").read_text().split("0::/")[1].strip()
        groups += [root / group for group in (Path(own), *Path(own).parents)]
    settings = [[group / "cpu.max"] for group in groups]
    settings.append([root / "cpu" / f"cpu.cfs_{name}_us" for name in ("quota", "period")])
    quotas = []
    for files in settings:
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join(file.read_text() for file in files).split())
            quotas += [math.ceil(quota / period)] if quota > 0 else []
    return min(quotas, default=None)
