"""An output in the language being spoken. Keys, column names and users' text stay as they are."""

import dataclasses
import re

import polars as pl

from pdd_native._base.language import dates, say, spoken
from pdd_native._base.notes import Note, review_table
from pdd_native._base.text import listing
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output


def translated(output: Output) -> Output:
    if spoken() == "en":
        return output
    notes = [_note(note) for note in output.notes]
    also = (
        pl.col("reason").cast(pl.String).str.replace_all(". Also, ", say(". Also, "), literal=True)
    )
    review = as_frame(review_table(notes)).with_columns(also)
    reading = as_frame(output.tables["reading"])
    reasons = ["; ".join(map(say, reason.split("; "))) for reason in reading["reason"]]
    tables = {
        "review": review,
        "reading": reading.with_columns(reason=pl.Series(reasons, dtype=pl.String)),
    }
    return dataclasses.replace(
        output,
        title=say(output.title),
        headline=say(output.headline),
        figures={say(name): say(value) for name, value in output.figures.items()},
        summary={**output.summary, **tables},
        tables={**output.tables, **tables},
        notes=notes,
        doubts=review.select(output.doubts.columns),
    )


def _note(note: Note) -> Note:
    lines = [say(x) if re.fullmatch(r"row \d+", x) else x for x in note.lines]
    names = listing(lines)
    names = say(names) if lines and not names.endswith(lines[-1]) else names
    reason = say(note.reason)
    said = str.__new__(Note, say(": ").join(filter(None, (note.source, reason, dates(names)))))
    vars(said).update(vars(note), reason=reason)
    return said
