"""Processes of this machine as an executor, for work that holds the interpreter's lock.

The caller's own process is one of the workers, so work starts at once, and goes on even if no other
can be started. The others are fresh interpreters that never import the caller's script, which
therefore needs no `if __name__ == "__main__"`.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from pdd_native._base.errors import ComputationError

_Call = Callable[..., Any]
# Ctrl-C is left to the parent. The pipe keeps standard output to itself.
_START = """
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
answers, sys.stdout = os.fdopen(os.dup(1), "wb"), sys.stderr
sys.path[:] = pickle.load(sys.stdin.buffer)
from pdd_native.jobs.workers import serve
serve(sys.stdin.buffer, answers)
"""
_PIPE_BYTES = 2**20


class LocalWorkers(Executor):
    """`count` workers in all. The others first import the module `warm_up`."""

    def __init__(self, count: int, warm_up: str) -> None:
        self._tasks: SimpleQueue[tuple[Future[Any], _Call, Any] | None] = SimpleQueue()
        self._children: list[subprocess.Popen[bytes]] = []
        with suppress(OSError, ValueError):
            for _ in range(count - 1 if sys.executable and not hasattr(sys, "frozen") else 0):
                self._children.append(_child())
        self._threads = [
            threading.Thread(target=self._feed, args=(child, warm_up), daemon=True)
            for child in self._children
        ]
        own = threading.Thread(target=self._work, args=(lambda work, x: work(*x),), daemon=True)
        for thread in (own, *self._threads):
            thread.start()

    def submit(self, work: _Call, /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        future: Future[Any] = Future()
        self._tasks.put((future, work, arguments))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the other processes at once, whatever they are doing."""
        for _ in range(1 + len(self._children)):
            self._tasks.put(None)
        for child in self._children:
            child.kill()
        for thread in self._threads:
            thread.join()

    def _work(self, call: Callable[[_Call, Any], Any]) -> None:
        while task := self._tasks.get():
            future, work, arguments = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call(work, arguments))
                except BaseException as error:
                    future.set_exception(error)
            del task, future, arguments  # a block may be large

    def _feed(self, child: subprocess.Popen[bytes], warm_up: str) -> None:
        tasks, answers = child.stdin, child.stdout
        assert tasks is not None and answers is not None

        def call(work: _Call, arguments: Any) -> Any:
            try:
                _send((work, arguments), tasks)
                answer, error = pickle.load(answers)
            except (OSError, EOFError, pickle.UnpicklingError):
                raise ComputationError("a worker process was ended; try --threads 1") from None
            if error is not None:
                raise error
            return answer

        with suppress(OSError, ComputationError), child:
            _send(sys.path, tasks)
            call(_load, (warm_up,))
            self._work(call)


def serve(tasks: IO[bytes], answers: IO[bytes]) -> None:
    """A worker's life, which ends with its parent's."""
    with suppress(EOFError, OSError):
        while True:
            work, arguments = pickle.load(tasks)
            try:
                outcome = work(*arguments), None
            except Exception as error:
                outcome = None, error
            _send(outcome, answers)
    os._exit(0)


def _child() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        pipesize=_PIPE_BYTES,
    )


def _load(module: str) -> None:
    __import__(module)


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
