"""Blocks of work run here or on any executor, with results in block order."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from functools import partial
from typing import TypeVar

from pdd_native._base import checks
from pdd_native._base.checks import Progress
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.heap import keeping_memory

_Block = TypeVar("_Block")
_Outcome = TypeVar("_Outcome")

# Bounds the results that wait in memory for an earlier block.
_MOST_IN_FLIGHT = 256
WORKER_SECONDS = 60


def map_blocks(
    work: Callable[[_Block], _Outcome], blocks: Iterable[_Block], executor: Executor | None
) -> Iterator[_Outcome]:
    """Yield `work(block)` in order. With an executor, `work` and the blocks must pickle."""
    if executor is None:
        yield from map(work, blocks)
        return
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, got {executor!r:.60}")
    pending: deque[Future[_Outcome]] = deque()
    try:
        for block in blocks:
            pending.append(executor.submit(partial(_on_a_worker, work), block))
            if len(pending) >= _MOST_IN_FLIGHT:
                yield _outcome(pending.popleft(), executor)
        while pending:
            yield _outcome(pending.popleft(), executor)
    finally:
        for future in pending:
            future.cancel()


def _on_a_worker(work: Callable[[_Block], _Outcome], block: _Block) -> _Outcome:
    with keeping_memory():
        return work(block)


def _outcome(future: Future[_Outcome], executor: Executor) -> _Outcome:
    """Wait for a block. Dask would wait for ever for a worker to come back."""
    client = getattr(executor, "_client", None)
    last_seen = time.monotonic()
    while hasattr(client, "nthreads") and not wait([future], timeout=1).done:
        with suppress(OSError):  # a scheduler that is gone has no workers either
            if client.status == "running" and client.nthreads():  # type: ignore[union-attr]
                last_seen = time.monotonic()
        if time.monotonic() - last_seen > WORKER_SECONDS:
            future.cancel()
            raise ComputationError(
                f"the cluster has had no worker for {WORKER_SECONDS} seconds: start one and run "
                "again, or run without the cluster"
            )
    return future.result()


def part_of(progress: Progress | None, done: int, parts: int) -> Progress | None:
    """Report that `done` equal parts are over, and give the progress function of the next."""
    report = checks.progress(progress)
    if report is None:
        return None
    report(done / parts)
    return lambda fraction: report((done + fraction) / parts)
