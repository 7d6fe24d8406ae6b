"""What a run has to say, whatever the medium."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from pdd_native._base.notes import Note
from pdd_native._base.result import Columns, Result
from pdd_native.io.output.writers import Tables, as_frame


def records(table: Columns | pl.DataFrame) -> pl.DataFrame:
    """A table for `Output.summary`, where it becomes a list of one JSON object a row."""
    return as_frame(table)


@dataclass(frozen=True, kw_only=True)
class Output:
    """A command's answer, for the terminal, JSON, files and the report.

    Attributes:
        headline: The answer in one sentence.
        figures: Key figures by label, already formatted.
        summary: What `--json` prints, before the record of the run is added.
        tables: Every table that `--out` writes.
        show: The tables for the terminal and the report, with their columns (None for all).
        views: More tables to show after those, which are not written.
        lead: The shown table that goes right under the answer, ahead of the charts.
        formats: Format specifications by column name, such as ".1%".
        results: The objects to draw charts from.
        doubts: The lines to review, which go ahead of every other table.
        failure: Why the command exits with 1 after giving its output.
        language: The one that it is to be said in. It is written in English.
    """

    title: str
    headline: str
    figures: Mapping[str, str] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    show: Mapping[str, Sequence[str] | None] = field(default_factory=dict)
    views: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    lead: str | None = None
    formats: Mapping[str, str] = field(default_factory=dict)
    results: Sequence[object] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    notes: Sequence[Note] = ()
    doubts: pl.DataFrame = field(default_factory=pl.DataFrame)
    failure: str | None = None
    language: str = "en"

    def shown_tables(self) -> dict[str, pl.DataFrame]:
        frames = {name: as_frame(self.tables[name]) for name in self.show}
        shown = {name: x.select(self.show[name] or x.columns) for name, x in frames.items()}
        shown = {"review": self.doubts, **shown, **self.views}
        return {name: x for name, x in shown.items() if not x.is_empty()}

    def all_inputs(self, files: Mapping[str, str]) -> dict[str, str]:
        """The checksums of the files, then those of what the main result was computed from."""
        recorded = [item.provenance.inputs for item in self.results if isinstance(item, Result)]
        return {**files, **(recorded[0] if recorded else {})}

    def all_settings(self) -> dict[str, Any]:
        """The main result's own settings, completed by the command's."""
        recorded = [item.provenance.settings for item in self.results if isinstance(item, Result)]
        return {**(recorded[0] if recorded else {}), **self.settings}
