"""A closing's output folder as a record: its table of lines, checked against its summary."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log, current_log, note, note_reading
from pdd_native.impairment._movements.previous import Previous, as_excel_keeps
from pdd_native.io.output.record import LINES, SUMMARY, Record, closings_set_aside, read_record
from pdd_native.io.output.staging import is_half_written
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, read_table

Reader = Callable[[str, ReadOptions | None], Previous]
_Line = tuple[str, str]
_OPENING = ("id", "canton", "quantity", "book_value", "provision")


def from_record(source: str | os.PathLike[str], read: Reader) -> Previous | None:
    """None for a table that is no closing's own."""
    path = Path(str(source).removesuffix("#lines")).expanduser()
    folder = path if path.is_dir() else path.parent
    if not path.is_dir() and path.name not in LINES:
        return None
    if is_half_written(folder):
        raise InputError(
            f"--previous {folder} is half written, by a run that is still going or was stopped: "
            "let it finish, or run that closing again"
        )
    record = read_record(folder)
    if not path.is_dir():
        is_named = record is not None and record.is_closing and path.name in record.lines_files()
        return _checked(record, [path.name], read) if record and is_named else None
    if record is None:
        return _without_summary(folder, read)
    if not record.is_closing:
        if not (earlier := closings_set_aside(folder)):
            raise InputError(f"--previous {folder}: not an output folder of pdd assess")
        record = earlier[-1]
        note("previous_set_aside", f"the last closing in {folder} is that of {record.folder}")
    if not (names := [x for x in record.lines_files() if (record.folder / x).is_file()]):
        raise InputError(f"--previous {folder}: its table of lines is missing")
    return _checked(record, names, read)


def _without_summary(folder: Path, read: Reader) -> Previous:
    """As `io.write_tables` leaves a folder."""
    if (folder / SUMMARY).exists():
        raise InputError(f"--previous {folder}: its {SUMMARY} is damaged, or not that of pdd")
    names = [name for name in LINES if (folder / name).is_file()]
    if not names:
        raise InputError(f"--previous {folder}: not an output folder of pdd assess (no lines.csv)")
    if len(names) > 1:
        raise InputError(f"--previous {folder} has no {SUMMARY}: name one of {', '.join(names)}")
    return _lines(folder / names[0], read)


def _lines(path: Path, read: Reader) -> Previous:
    found = read(f"{path}#lines" if path.suffix == ".xlsx" else str(path), None)
    # The product wrote these columns, so only those that open the period are worth showing.
    log = current_log()
    log.unused_columns.pop(found.name, None)
    note_reading(found.name, [x for x in log._reading.get(found.name, ()) if x.field in _OPENING])
    return found


def _checked(record: Record, names: list[str], read: Reader) -> Previous:
    """The table as it is now. Each figure that was edited since is a line to review."""
    if len(names) > 1:  # earlier releases could leave the table of an older closing beside it
        with copied_log(forward=False):
            names.sort(key=lambda x: len(_edits(record, _lines(record.folder / x, read))))
    found = _lines(record.folder / names[0], read)
    currency = [record.currency] * len(found.ids) if record.currency else found.currency
    found = replace(found, date=record.date, currency=currency, is_whole=True, pre=record.pre)
    _review_pre(record)
    if record.is_unchanged(names[0]):
        return found
    if not (edits := _edits(record, found)):
        return _with_ids_of(record, found)
    ids, cantons = zip(*edits, strict=True)
    note(
        "previous_edited",
        f"the table is used as it was edited, and no longer agrees with its {SUMMARY}; if that is "
        "meant, give --previous a copy under another name",
        source=found.name,
        lines=ids,
        cantons=cantons,
        amounts=list(edits.values()),
        review=True,
    )
    # The provision in a line's own currency would otherwise stay as it was booked.
    is_edited = np.array([line in edits for line in zip(found.ids, found.canton, strict=True)])
    return replace(found, local_provision=np.where(is_edited, np.nan, found.local_provision))


def _review_pre(record: Record) -> None:
    """The summary's PRE is the one used, so an edit of its table must not pass unseen."""
    for name in {"pre.csv", "pre.parquet", "tables.xlsx"}.intersection(record.own_files()):
        if not record.pre or record.is_unchanged(name) or not (record.folder / name).is_file():
            continue
        source = f"{record.folder / name}{'#pre' * name.endswith('xlsx')}"
        with copied_log(forward=False):
            saved = read_table(source, [Column("closing", "number")])["closing"]
        booked = np.array([row["closing"] for row in record.pre])
        if len(saved) != len(booked) or np.abs(saved - booked).max() > 0.01 + 1e-8 * booked.max():
            reason = (
                f"the PRE was edited, and that of {SUMMARY} is used; --pre-opening gives another"
            )
            change = abs(saved.sum() - booked.sum())
            note("pre_edited", reason, source=source, amounts=change, review=True)


def _with_ids_of(record: Record, found: Previous) -> Previous:
    """A spreadsheet that saves a table again may turn 007 into 7."""
    ids = [str(line["id"]) for line in record.lines]
    is_in_order = list(map(as_excel_keeps, ids)) == list(map(as_excel_keeps, found.ids))
    return replace(found, ids=ids) if is_in_order else found


def _edits(record: Record, found: Previous) -> dict[_Line, float]:
    """The lines whose provision, cost or quantity differs, with the provision at stake."""
    names: dict[_Line, _Line] = {}

    def by_line(ids: Sequence[str], cantons: Sequence[str], rows: Floats) -> dict[_Line, Floats]:
        sums: dict[_Line, Floats] = defaultdict(lambda: np.zeros(3))
        for name, canton, figures in zip(ids, cantons, np.nan_to_num(rows), strict=True):
            line = as_excel_keeps(name), as_excel_keeps(canton)
            sums[line] += figures
            names[line] = name, canton
        return sums

    fields = ("provision", "book_value", "quantity")
    booked = by_line(
        [str(line["id"]) for line in record.lines],
        [str(line.get("canton") or "") for line in record.lines],
        np.array([[line.get(name) for name in fields] for line in record.lines], dtype=float),
    )
    saved = np.column_stack([found.provision, found.cost, found.quantity])
    now = by_line(found.ids, found.canton, saved)
    edits = {}
    for line, name in names.items():
        # A spreadsheet saves the digits that it shows.
        differs = np.abs(now[line] - booked[line]) > 0.00501 + 1e-8 * booked[line]
        if differs.any():
            change = abs(now[line][0] - booked[line][0])
            edits[name] = float(change if differs[0] else booked[line][0])
    return edits
