"""Saying in another language what was written in English.

A catalogue is a gettext file, `locale/fr.po`. Texts are looked up once they are written out, so
the code that makes a message knows nothing of languages. In an entry, `{0}` stands for any text,
which is translated in turn, `{0:n}` for a number, `{0:d}` for a date, and `{0:s}` for a user's
own words.
"""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, get_args

from pdd_native._base import checks
from pdd_native._base.audience import worded

Language = Literal["en", "fr"]

_language: ContextVar[str] = ContextVar("language", default="en")
_SLOT = re.compile(r"\{(\d+)(?::([nds]))?\}")
_NUMBER = r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?%?"
_DATE = re.compile(r"(?<![^\s(])(\d{4})-(\d\d)-(\d\d)(?=$|[\s),;:]|\.(?:\s|$))")
_FITS: dict[str | None, str] = {"n": _NUMBER, "d": r"\d{4}-\d\d-\d\d"}
_FRENCH_MARKS = str.maketrans({",": "\u00a0", ".": ",", "%": "\u00a0%"})


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _language.set(checks.choice("language", language, get_args(Language)))
    try:
        yield
    finally:
        _language.reset(token)


def spoken() -> str:
    return _language.get()


def say(text: str) -> str:
    """`text` in the language being spoken; in English if the catalogue lacks it."""
    if spoken() == "en":
        return text
    if (found := _translated(text)) is not None:
        return found
    return number(text) if re.fullmatch(_NUMBER, text) else dates(text)


def is_known(text: str) -> bool:
    return _translated(text) is not None


def number(written: str) -> str:
    """'1,234.50' as '1 234,50'."""
    return written if spoken() == "en" else written.translate(_FRENCH_MARKS)


def dates(text: str) -> str:
    """2024-12-31 as 31/12/2024, unless it is part of a name or a path."""
    return text if spoken() == "en" else _DATE.sub(r"\3/\2/\1", text)


def _translated(text: str) -> str | None:
    whole, patterns = _compiled(spoken(), worded("--out"))
    if text in whole:
        return whole[text]
    for pattern, kinds, translation in patterns:
        if found := pattern.fullmatch(text):
            parts = {slot: _filled(found[f"s{slot}"], kind) for slot, kind in kinds.items()}
            return _SLOT.sub(lambda slot: parts[slot[1]], translation)  # noqa: B023
    return None


def _filled(text: str, kind: str | None) -> str:
    return text if kind == "s" else say(text)


_Pattern = tuple[re.Pattern[str], dict[str, str | None], str]


@cache
def _compiled(language: str, _audience: str) -> tuple[dict[str, str], list[_Pattern]]:
    """Entries with no slot, and patterns for the others: those with the most words come first."""
    entries = {worded(text): worded(other) for text, other in catalogue(language).items()}
    patterns = []
    for text in sorted(filter(_SLOT.search, entries), key=lambda x: -len(_SLOT.sub("", x))):
        pieces = _SLOT.split(text)
        kinds: dict[str, str | None] = dict(zip(pieces[1::3], pieces[2::3], strict=True))
        slots = (f"(?P<s{slot}>{_FITS.get(kind, '.*?')})" for slot, kind in kinds.items())
        pairs = zip(map(re.escape, pieces[::3]), (*slots, ""), strict=True)
        patterns.append((re.compile("".join(map("".join, pairs)), re.S), kinds, entries[text]))
    return {text: x for text, x in entries.items() if not _SLOT.search(text)}, patterns


def catalogue(language: str) -> dict[str, str]:
    text = (Path(__file__).parents[1] / "locale" / f"{language}.po").read_text(encoding="utf-8")
    strings = r'((?:".*"\n)+)'
    entries = re.findall(rf"(?m)^msgid {strings}msgstr {strings}", text)
    pairs = ([ast.literal_eval(f"({each})") for each in entry] for entry in entries)
    return {english: other for english, other in pairs if english and other}
