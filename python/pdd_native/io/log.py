"""The record of what was read, as the readers use it."""

from pdd_native._log import (
    InputLog,
    current_log,
    note,
    note_applied,
    note_file,
    note_unused,
    record_inputs,
    was_applied,
)
from pdd_native._text import listing, quoted

__all__ = [
    "InputLog",
    "current_log",
    "listing",
    "note",
    "note_applied",
    "note_file",
    "note_unused",
    "quoted",
    "record_inputs",
    "was_applied",
]
