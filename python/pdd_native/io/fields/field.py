"""How a field is declared: its type, unit, headers and allowed values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from pdd_native._base.text import fold, key
from pdd_native.io.tables.cells import Kind
from pdd_native.io.tables.matching import Column

_NEGATION = re.compile(
    r"\b(?:non|not|no|neither|nor|hors|sans|sauf|ex|excl|excluding|except|nicht|ohne) "
    r"(?:(?:de|d|en|zone) )?"
)


def words_of(label: str) -> str:
    """Lower-case words. One that is negated, as in 'hors Etat', becomes a word apart: no_etat."""
    return _NEGATION.sub("no_", re.sub(r"[^a-z\d]+", " ", fold(label)).strip())


@dataclass(frozen=True)
class Choices:
    """A closed list. Calling it gives the value that a label stands for, or None.

    Attributes:
        spellings: For each value, the other labels that are wholly it, separated by commas.
        patterns: Tried in order on the whole words of any other label.
    """

    spellings: Mapping[str, str]
    patterns: Sequence[tuple[str, str]] = ()

    @cached_property
    def _known(self) -> dict[str, str]:
        pairs = self.spellings.items()
        return {key(x): value for value, text in pairs for x in (*text.split(","), value) if x}

    def __call__(self, label: str) -> str | None:
        if found := self._known.get(key(re.sub(r"[.,]0+$", "", label))):
            return found
        words = words_of(label)
        return next((x for rule, x in self.patterns if re.search(rf"\b(?:{rule})\b", words)), None)


@dataclass(frozen=True)
class Field:
    """A column that a file may have. Headers are separated by commas, and the earliest wins.

    Attributes:
        topic: What it bears on. A job minds the faults of the topics that it uses, and no others.
        codes: `TPT 19` is field 19 of the Tripartite Template, and `C0140` a column of S.06.02.
        loose: Headers that may mean other things, and so come last.
        maybe: Headers that stand for it only if their cells are among its values; `*` is any.
        hint: Words that make an unused column worth a question, if the file lacks this field.
        formerly: Another name by which `--column` knows it.
        allowed: Gives the value that a label stands for, or None. `wanted` then says what is.
        blank: What an empty cell means, if that is not "unknown".
        labelled: Whether its labels are the user's own words, which a layout then lists.
    """

    name: str
    kind: Kind
    topic: str
    meaning: str
    _: KW_ONLY
    en: str = ""
    fr: str = ""
    de: str = ""
    codes: str = ""
    loose: str = ""
    maybe: str = ""
    hint: str = ""
    formerly: str = ""
    unit: str = ""
    allowed: Callable[[str], str | None] | None = None
    wanted: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    blank: Any = None
    labelled: bool = False

    @cached_property
    def headers(self) -> tuple[str, ...]:
        texts = (self.en, self.fr, self.de, self.codes, self.loose)
        return tuple(header for text in texts for header in text.split(",") if header)

    @property
    def values(self) -> str:
        """What a cell must be, as messages and the manual say it."""
        listed = self.allowed.spellings if isinstance(self.allowed, Choices) else ()
        return self.wanted or ("one of " + ", ".join(listed) if listed else "")

    def column(self, *more: str, required: bool = False) -> Column:
        """For a reader that takes a few of these fields among its own."""
        return Column(self.name, self.kind, (*self.headers, *more), required=required)


class Fields(dict[str, Field]):
    """Declarations by name."""

    def __init__(self, *fields: Field) -> None:
        super().__init__({each.name: each for each in fields})
