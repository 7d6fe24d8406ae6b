"""Standard output, which whoever is reading it may close at any time."""

import errno
import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


class OutputClosed(Exception):
    """Whoever was reading standard output, such as `head`, has stopped."""


def say(text: str) -> None:
    with _while_open():
        print(text, flush=True)


def say_json(pieces: Iterable[bytes]) -> None:
    """Characters outside ASCII are escaped, so that the console's encoding cannot matter."""
    with _while_open():
        for piece in pieces:
            text = piece.decode()
            sys.stdout.write(text if piece.isascii() else _NOT_ASCII.sub(_escaped, text))
        print(flush=True)


def _escaped(match: re.Match[str]) -> str:
    return json.dumps(match[0])[1:-1]


@contextmanager
def _while_open() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise OutputClosed from None
        raise
