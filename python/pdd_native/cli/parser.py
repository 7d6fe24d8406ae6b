"""Typer's application: help, and what to say of a command line that is wrong."""

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer

import pdd_native
from pdd_native._base.errors import InputError
from pdd_native.cli.declared import Argument, Option
from pdd_native.cli.headings import UnderHeadings


def application_of(commands: Iterable[tuple[str, Callable[..., None]]]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
    )
    application.callback()(_root)
    for name, command in commands:
        # Click rewraps a paragraph unless it starts with \b.
        text = re.sub(r"(?m)^(?:\x08\n)?(?=Examples?:)", "\b\n", inspect.getdoc(command) or "")
        add = application.command(
            name, cls=UnderHeadings, help=text, short_help=text.split("\n")[0]
        )
        add(for_typer(command))
    return application


def for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The same function, with its parameters declared in Typer's terms."""

    def run(**given: Any) -> None:
        command(**given)

    declared = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [each.replace(annotation=_annotation(each.annotation)) for each in declared]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _annotation(declared: Any) -> Any:
    if get_origin(declared) is not Annotated:
        return declared
    kind, option = get_args(declared)[:2]
    make: Any = typer.Argument if isinstance(option, Argument) else typer.Option
    details = {"help": option.help, "metavar": option.metavar, "parser": _parser(option)}
    return Annotated[kind, make(*filter(None, [option.name]), **details)]


def _parser(option: Option) -> Callable[[str], Any] | None:
    if (parse := option.parser) is None:
        return None

    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return parsed


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pdd {pdd_native.__version__}")
        raise typer.Exit


def _print_cmake_dir(asked: bool) -> None:
    if asked:
        # Beside the compiled core, which an editable install keeps apart from the sources.
        print(Path(pdd_native._core.__file__).parent / "lib" / "cmake" / "pdd")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    cmake_dir: Annotated[
        bool,
        typer.Option(
            "--cmake-dir", callback=_print_cmake_dir, help="Print the folder for -Dpdd_DIR=."
        ),
    ] = False,
) -> None:
    """Impairment provisions (PDD), valuation, replication and asset projection.

    Start with `pdd demo`, which writes example inputs and runs every job on them.
    Exit codes: 0 success, 1 failed computation, 2 bad input.
    """
