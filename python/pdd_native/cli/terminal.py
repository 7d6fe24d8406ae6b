"""What the terminal shows: 80 columns at most, and users' text never taken as a command."""

import functools
import math
import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl
from rich.cells import cell_len, set_cell_size

from pdd_native._base.language import say
from pdd_native.report.content import Output
from pdd_native.report.text import TextColumn, label, printable, text_columns

_WIDTH = 80
_ROWS = 20
_LONGEST_WHOLE_TABLE = 40
_NARROWEST_TEXT = 14
_GAP = "  "
_QUIET_SECONDS = 1.0


def wrapped(text: str, indent: str = "") -> str:
    # Paths and options stay in one piece, so that they can be copied.
    return textwrap.fill(
        printable(text),
        _WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def print_message(kind: str, text: str) -> None:
    """A note or an error, on one line if it goes to a log rather than to a person."""
    lines = f"{say(kind)}{say(': ')}{text}".split("\n")
    shown = [wrapped(line, "  ") if sys.stderr.isatty() else printable(line) for line in lines]
    print("\n".join(shown), file=sys.stderr)


def render(output: Output) -> str:
    blocks = [wrapped(output.headline)]
    if output.figures:
        width = max(map(len, output.figures))
        lines = (f"  {name:<{width}}  {value}" for name, value in output.figures.items())
        blocks.append("\n".join(wrapped(line, " " * (width + 4)) for line in lines))
    blocks += [_table(name, frame, output.formats) for name, frame in output.shown_tables().items()]
    return "\n\n".join(blocks)


def _table(name: str, frame: pl.DataFrame, formats: Mapping[str, str]) -> str:
    shown = frame if len(frame) <= _LONGEST_WHOLE_TABLE else frame.head(_ROWS)
    columns = text_columns(shown, formats)
    # Reasons are sentences: each goes whole under its row.
    reasons = columns.pop().cells if frame.columns[-1] == "reason" and len(columns) > 1 else None
    widths = _fit(columns)
    # Numbers are never cut: columns that do not fit go on below, behind the first one again.
    panels = [[0]]
    for index in range(1, len(columns)):
        if sum(widths[i] + len(_GAP) for i in panels[-1]) + widths[index] > _WIDTH:
            panels.append([0])
        panels[-1].append(index)
    parts = [_panel([(columns[i], widths[i]) for i in panel]) for panel in panels]
    if reasons is not None:
        lines = parts[0].split("\n")
        rows = (
            f"{row}\n{wrapped('    ' + why, '    ')}".rstrip()
            for row, why in zip(lines[-len(shown) :], reasons, strict=True)
        )
        parts[0] = "\n".join([*lines[: -len(shown)], *rows])
    text = f"{label(name)}\n" + "\n\n".join(parts)
    if len(shown) < len(frame):
        text += "\n" + say(f"... {len(frame) - len(shown):,} more rows; --out DIR writes them all")
    return text


def _fit(columns: list[TextColumn]) -> list[int]:
    """Column widths: headings wrap first, then the longest texts are shortened."""
    room = _WIDTH - len(_GAP) * (len(columns) - 1)
    widths = [max(map(cell_len, [column.heading, *column.cells])) for column in columns]
    if sum(widths) > room:
        widths = [max(map(cell_len, [*c.heading.split(), *c.cells])) for c in columns]
    texts = [index for index, column in enumerate(columns) if not column.numeric]
    while texts and sum(widths) > room:
        longest = max(texts, key=widths.__getitem__)
        if widths[longest] <= _NARROWEST_TEXT:
            break
        widths[longest] -= 1
    return [max(width, 1) for width in widths]


def _panel(columns: list[tuple[TextColumn, int]]) -> str:
    headings = [textwrap.wrap(column.heading, width) for column, width in columns]
    height = max(map(len, headings))
    stacks = [
        [
            _pad(cell, width, column.numeric)
            for cell in [*[""] * (height - len(lines)), *lines, "-" * width, *column.cells]
        ]
        for (column, width), lines in zip(columns, headings, strict=True)
    ]
    return "\n".join(_GAP.join(row).rstrip() for row in zip(*stacks, strict=True))


def _pad(cell: str, width: int, right: bool) -> str:
    if cell_len(cell) > width:
        return set_cell_size(cell, width - 3) + "..."
    return " " * (width - cell_len(cell)) + cell if right else set_cell_size(cell, width)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None] | None]:
    """A bar on standard error, in a terminal only, and only once a step has proved long.

    Until the step reports the fraction done, as reading a file does not, it shows the time spent.
    """
    if not sys.stderr.isatty():
        yield None
        return
    done, fractions = threading.Event(), [math.nan]
    drawing = threading.Thread(target=_draw, args=(title, fractions, done), daemon=True)
    drawing.start()
    try:
        yield functools.partial(fractions.__setitem__, 0)
    finally:
        done.set()
        drawing.join()


def _draw(title: str, fractions: list[float], done: threading.Event) -> None:
    if done.wait(_QUIET_SECONDS):
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, width=min(_WIDTH, shutil.get_terminal_size().columns))
    columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        while not done.wait(0.05):
            if 0 < fractions[0] < 1:
                bar.update(task, total=1.0, completed=fractions[0])
