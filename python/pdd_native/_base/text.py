"""Comparing labels as people spell them, and quoting them in messages."""

import sys
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def fold(text: str) -> str:
    """Lower case without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Letters and digits only, so that 'Valeur de marché' equals 'valeur_de_marche'."""
    return "".join(filter(str.isalnum, fold(text)))


def spelling(label: str) -> str:
    """What two labels share if they differ only by case, accents, spaces or a final point."""
    return " ".join(fold(label).split()).rstrip(".,;")


def respelled(labels: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    """For each label that is not `known`, the one known label that is spelled almost alike."""
    exact = set(known)
    unknown = [label for label in labels if label not in exact]
    alike: dict[str, list[str]] = {}
    for label in exact if unknown else ():
        alike.setdefault(spelling(label), []).append(label)
    found = {label: alike.get(spelling(label), []) for label in unknown}
    return {label: others[0] for label, others in found.items() if len(others) == 1}


def install_hint(extra: str) -> str:
    """The command that adds an extra, quoted for this system's shell."""
    mark = '"' if sys.platform == "win32" else "'"
    return f"pip install {mark}pdd-native[{extra}]{mark}"


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(cell: object) -> str:
    """A cell as it goes into a message: short, with control characters spelled out."""
    text = str(cell)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def rows_left_out(rows: Sequence[int], labels: Sequence[str | None], reason: str) -> str:
    """The first twenty rows by number, each with its label if `labels` has one."""
    shown = [str(row) for row in rows[:20]]
    for index, label in enumerate(labels[:20]):
        shown[index] += f" {quoted(label)}" if label else ""
    count = "row" if len(rows) == 1 else f"{len(rows):,} rows:"
    more = f" and {len(rows) - 20:,} more" if len(rows) > 20 else ""
    return f"left out {count} {', '.join(shown)}{more} ({reason})"
