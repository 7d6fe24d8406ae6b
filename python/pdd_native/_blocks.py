"""Blocks of work run here or on any executor, with results in block order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

from pdd_native import _checks
from pdd_native._checks import Progress
from pdd_native._errors import InputError

_Block = TypeVar("_Block")
_Outcome = TypeVar("_Outcome")

# Bounds the results that wait in memory for an earlier block.
_MOST_IN_FLIGHT = 256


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
            pending.append(executor.submit(work, block))
            if len(pending) >= _MOST_IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def part_of(progress: Progress | None, done: int, parts: int) -> Progress | None:
    """Report that `done` equal parts are over, and give the progress function of the next."""
    report = _checks.progress(progress)
    if report is None:
        return None
    report(done / parts)
    return lambda fraction: report((done + fraction) / parts)
