"""Giving every command the shared options, the input log and the same ways to answer."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from pdd_native._base.errors import ComputationError
from pdd_native._base.log import record_inputs
from pdd_native.cli import options
from pdd_native.cli.direct import parsed
from pdd_native.cli.output import Output, save
from pdd_native.cli.terminal import print_message, progress_bar
from pdd_native.io.output.staging import staged

# Parameters with these names are groups of options without being marked so.
_GROUPS: dict[str, Callable[..., Any]] = {
    "curves": options.CurveChoice,
    "reading": options.read_options,
}


def runnable(command: Callable[..., Any]) -> Callable[..., None]:
    """With the shared options. A command that returns no Output does its own printing."""
    gives_output = inspect.signature(command, eval_str=True).return_annotation is Output
    return _with_shared_options(command) if gives_output else command


def run_directly(command: Callable[..., Output | None], words: list[str]) -> bool:
    """Run a well-formed command line without Typer's parser. False if it is left to that."""
    if (run := runnable(command)) is command:
        return False
    if (given := parsed(run, words)) is not None:
        run(**given)
    return given is not None


def _parameters(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    return dict(inspect.signature(function, eval_str=True).parameters)


def _with_shared_options(command: Callable[..., Any]) -> Callable[..., None]:
    own = _parameters(command)
    groups = {
        name: mark.build
        for name, parameter in own.items()
        for mark in getattr(parameter.annotation, "__metadata__", ())
        if isinstance(mark, options.Group)
    }
    groups |= {name: build for name, build in _GROUPS.items() if name in own}

    def run(**given: Any) -> None:
        def take(build: Callable[..., Any]) -> Any:
            return build(**{name: given.pop(name) for name in _parameters(build)})

        destination = take(options.Destination)
        with ExitStack() as stack:
            log = stack.enter_context(record_inputs())
            built = {name: take(build) for name, build in groups.items()}
            staging = stack.enter_context(staged(destination.out)) if destination.out else None
            try:
                with progress_bar(command.__name__) as progress:
                    services = {"progress": progress, "staging": staging}
                    wanted = {name: value for name, value in services.items() if name in own}
                    output = command(**given, **built, **wanted)
                with progress_bar("writing"):
                    show = save(command.__name__, output, log, destination, staging)
            except Exception:
                # What was assumed or left out is often the cause.
                for note in log.notes:
                    print_message("note", note)
                if staging is not None and (staging.folder / "summary.json").exists():
                    print_message(
                        "note", f"the files in {staging.folder} are those of an earlier run"
                    )
                raise
        show()
        if output.failure:
            raise ComputationError(output.failure)
        if destination.strict and (count := len(output.doubts)):
            lines = "line needs" if count == 1 else "lines need"
            raise ComputationError(f"--strict: {count:,} {lines} review")

    shown = [p for name, p in own.items() if name not in (*groups, "progress", "staging")]
    builders = [*groups.values(), options.Destination]
    for build in sorted(builders, key=lambda build: build is options.read_options):
        shown += _parameters(build).values()
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in shown]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__doc__ = command.__doc__
    return run
