"""Timing, memory and agreement checks that every benchmark shares."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Row:
    """One line of the table. Without a peer it reports our time or memory alone."""

    case: str
    threads: int
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    megabytes: float | None = None
    note: str = ""


def race(*calls: Callable[[], Any], repeats: int = 5, rest: float = 0) -> list[tuple[float, Any]]:
    """Best time and last answer of each call. They take turns, so that noise falls on all.

    BLAS's threads spin for a while after their work: `rest` seconds between calls free the cores.
    """
    best: list[tuple[float, Any]] = [(np.inf, None)] * len(calls)
    for _ in range(repeats):
        for i, call in enumerate(calls):
            time.sleep(rest)
            start = time.perf_counter()
            answer = call()
            best[i] = (min(best[i][0], time.perf_counter() - start), answer)
    return best


def in_own_process(call: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """What a module-level function returns in a new process, and that process's peak MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, call, *args).result()


def _with_peak(call: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    answer = call(*args)
    if sys.platform == "linux":
        # getrusage would report the parent's peak, which survives exec.
        status = Path("/proc/self/status").read_text()
        return answer, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource  # which Windows lacks

    return answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def require_same(what: str, ours: ArrayLike, theirs: ArrayLike, tolerance: ArrayLike) -> None:
    """Stop unless both sides agree within an absolute tolerance: a wrong answer has no speed."""
    gap = np.abs(np.asarray(ours) - np.asarray(theirs))
    if not np.all(gap <= np.asarray(tolerance)):
        raise SystemExit(f"{what}: the two sides differ by up to {np.max(gap):.3g}")
