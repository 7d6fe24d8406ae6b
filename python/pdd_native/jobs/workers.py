"""Processes of this machine as an executor, for work that holds the interpreter's lock.

The caller's own process is one of the workers, so work starts at once, and goes on even if no other
can be started. The others are forked on Linux, which takes no time, and are fresh interpreters
elsewhere. Neither kind runs the caller's script, which needs no `if __name__ == "__main__"`.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

from pdd_native._base.errors import ComputationError

_Call = Callable[..., Any]
# Ctrl-C is left to the parent. The pipe keeps standard output to itself.
_START = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
answers, sys.stdout = os.fdopen(os.dup(1), "wb"), sys.stderr
sys.path[:] = sys.argv[1:]
from pdd_native.jobs.workers import serve
serve(sys.stdin.buffer, answers)
"""
_PIPE_BYTES = 2**20
_FORKS = sys.platform == "linux"


class _Child(NamedTuple):
    tasks: IO[bytes]
    answers: IO[bytes]
    kill: Callable[[], object]
    wait: Callable[[], object]


class LocalWorkers(Executor):
    """`count` workers in all. The others first import the module `warm_up`."""

    def __init__(self, count: int, warm_up: str) -> None:
        self._tasks: SimpleQueue[tuple[Future[Any], _Call, Any] | None] = SimpleQueue()
        self._children: list[_Child] = []
        with suppress(OSError, ValueError):
            for _ in range(count - 1):
                self._children.append(_forked() if _FORKS else _started())
        self._threads = [
            threading.Thread(target=self._feed, args=(child, warm_up), daemon=True)
            for child in self._children
        ]
        self._closed = False
        self._own = threading.Thread(target=self._work, args=(lambda f, x: f(*x),), daemon=True)
        for thread in (self._own, *self._threads):
            thread.start()

    def submit(self, work: _Call, /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        future: Future[Any] = Future()
        self._tasks.put((future, work, arguments))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the other processes at once. A block under way in this one has to finish."""
        self._closed = True
        for _ in range(1 + len(self._children)):
            self._tasks.put(None)
        for child in self._children:
            with suppress(OSError):
                child.kill()
        for child, thread in zip(self._children, self._threads, strict=True):
            thread.join()
            for finish in (child.wait, child.answers.close, child.tasks.close):
                with suppress(OSError):
                    finish()
        self._children, self._threads = [], []
        self._own.join()

    def _work(self, call: Callable[[_Call, Any], Any]) -> None:
        while (task := self._tasks.get()) and not self._closed:
            future, work, arguments = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call(work, arguments))
                except BaseException as error:
                    future.set_exception(error)
            del task, future, arguments  # a block may be large

    def _feed(self, child: _Child, warm_up: str) -> None:
        def call(work: _Call, arguments: Any) -> Any:
            try:
                _send((work, arguments), child.tasks)
                answer, error = pickle.load(child.answers)
            except (OSError, EOFError, pickle.UnpicklingError):
                raise ComputationError("a worker process was ended; try --threads 1") from None
            if error is not None:
                raise error
            return answer

        with suppress(ComputationError, ImportError):
            call(_load, (warm_up,))
            self._work(call)


def serve(tasks: IO[bytes], answers: IO[bytes]) -> None:
    """A worker's life, which ends with its parent's."""
    with suppress(EOFError, OSError):
        while True:
            work, arguments = pickle.load(tasks)
            try:
                outcome: tuple[Any, Exception | None] = work(*arguments), None
            except Exception as error:
                outcome = None, error
            _send(outcome, answers)
    os._exit(0)


def _forked() -> _Child:
    """The work needs NumPy and the core alone, which are safe in a fork. Polars is not."""
    import fcntl

    (their_tasks, tasks), (answers, their_answers) = os.pipe(), os.pipe()
    for pipe in (tasks, answers):
        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    ours = os.fdopen(tasks, "wb"), os.fdopen(answers, "rb")
    with os.fdopen(their_tasks, "rb") as reader, os.fdopen(their_answers, "wb") as writer:
        with warnings.catch_warnings(action="ignore"):  # that the process has threads
            pid = os.fork()
        if pid == 0:
            try:
                gc.freeze()  # the parent's garbage is not ours to finalise
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                for end in ours:
                    end.close()
                serve(reader, writer)
            finally:
                os._exit(1)
    return _Child(*ours, lambda: os.kill(pid, signal.SIGKILL), lambda: os.waitpid(pid, 0))


def _started() -> _Child:
    if not sys.executable or hasattr(sys, "frozen"):
        raise OSError("there is no interpreter to start")
    process = subprocess.Popen(
        [sys.executable, "-c", _START, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert process.stdin is not None and process.stdout is not None
    return _Child(process.stdin, process.stdout, process.kill, process.wait)


def _load(module: str) -> None:
    __import__(module)


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
