"""The entry point: finding the command, and turning every failure into a line and a code."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from pdd_native._base.audience import command_line
from pdd_native._base.errors import ComputationError, InputError
from pdd_native._base.processor import OldProcessor, load_polars
from pdd_native.cli.console import OutputClosed

# Each is a function in the module of the same name.
COMMANDS = (
    "demo",
    "read",
    "assess",
    "forecast",
    "gains",
    "replay",
    "backtest",
    "value",
    "replicate",
    "scr",
    "project",
    "solvency",
)

_FAILED, _BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 1, 2, 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Imports make many objects that live to the end, and each collection would visit them all."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_seldom_collecting()
@command_line()
def main(arguments: Sequence[str] | None = None) -> int:
    """Run `pdd` and return its exit code."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if not _ran_directly(arguments):
            _application(arguments[0])(arguments, prog_name="pdd")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OutputClosed:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except Exception as error:
        if os.environ.get("PDD_TRACEBACK"):
            raise
        return _explain(error)
    return 0


def _explain(error: Exception) -> int:
    if isinstance(error, OldProcessor):  # the terminal's own code needs Polars
        print(f"error: {error}", file=sys.stderr)
        return _FAILED
    from pdd_native.cli.terminal import print_message

    if isinstance(error, InputError | ComputationError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory; try fewer lines, paths or scenarios"
    elif isinstance(error, OSError) and error.strerror:
        message = ": ".join(filter(None, (error.filename2 or error.filename, error.strerror)))
    else:
        message = f"unexpected {type(error).__name__}: {error} (PDD_TRACEBACK=1 shows where)"
    print_message("error", message)
    return _BAD_INPUT if isinstance(error, InputError) else _FAILED


def _ran_directly(arguments: list[str]) -> bool:
    if arguments[0] not in COMMANDS:
        return False
    load_polars()
    from pdd_native.cli.command import run_directly

    return run_directly(_command(arguments[0]), arguments[1:])


def _command(name: str) -> Any:
    return getattr(import_module(f"pdd_native.cli.commands.{name}"), name)


def _application(first_argument: str) -> Any:
    """Only what is asked for is imported, which keeps the start quick."""
    from pdd_native.cli.parser import application_of

    if first_argument in ("--version", "--cmake-dir"):
        return application_of([])
    load_polars()
    from pdd_native.cli.command import runnable

    names = [first_argument] if first_argument in COMMANDS else COMMANDS
    return application_of([(name, runnable(_command(name))) for name in names])
