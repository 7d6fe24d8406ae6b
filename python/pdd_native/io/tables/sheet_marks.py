"""What an xlsx sheet holds besides values: errors, formulas with no result, merges, hidden rows.

The workbook reader gives all of these as empty cells, which would pass for blanks.
"""

import re
import zipfile
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath

from pdd_native.io.tables.grid import NO_RESULT

Cell = tuple[int, int]
_TAG = rb"(?:\w+:)?"
_ERROR = re.compile(rb'<%sc ([^>]*\bt="e"[^>]*)(?<!/)>(.*?)</%sc>' % (_TAG, _TAG), re.DOTALL)
_FORMULA = re.compile(
    rb"<%sc ([^>]*)(?<!/)>\s*(<%sf[ />].*?)</%sc>" % (_TAG, _TAG, _TAG), re.DOTALL
)
_VALUE = re.compile(rb"<%sv>([^<]+)<" % _TAG)
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+\d+):([A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<%srow ([^>]*\bhidden="(?:1|true)"[^>]*)>' % _TAG)


@dataclass
class Marks:
    """Cells are (row, column), from 0.

    Attributes:
        faults: What to show in place of each cell that has no usable value.
        merges: The top cell and the last row of each merge that spans rows.
        zero_formulas: Whether every formula's saved result is 0, as if none had been computed.
    """

    faults: dict[Cell, str] = field(default_factory=dict)
    merges: list[tuple[Cell, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    zero_formulas: bool = False


def column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def read_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    marks, member = Marks(), _member(archive, sheet)
    if member is None:
        return marks
    xml = archive.read(member)
    for attributes, content in _ERROR.findall(xml) if b't="e"' in xml else ():
        if cell := _cell(attributes):
            value = _VALUE.search(content)
            marks.faults[cell] = value[1].decode() if value else "#VALUE!"
    results = {}
    for attributes, content in _FORMULA.findall(xml) if re.search(rb"[<:]f[ />]", xml) else ():
        # A formula that gives "" is saved as text with an empty value, and is a true blank.
        if (cell := _cell(attributes)) and b't="str"' not in attributes:
            value = _VALUE.search(content)
            results[cell] = value and value[1]
    marks.zero_formulas = set(results.values()) == {b"0"}
    never_run = marks.zero_formulas and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    marks.faults |= {cell: NO_RESULT for cell, value in results.items() if never_run or not value}
    for corners in _MERGE.findall(xml):
        top, bottom = (_cell(b'r="%s"' % corner) for corner in corners)
        if top and bottom and bottom[0] > top[0]:
            marks.merges.append((top, bottom[0]))
    for attributes in _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else ():
        marks.hidden_rows += map(int, re.findall(rb'\br="(\d+)"', attributes))
    return marks


def _cell(attributes: bytes) -> Cell | None:
    found = re.search(rb'\br="([A-Z]+)(\d+)"', attributes)
    return (int(found[2]) - 1, column_number(found[1]) - 1) if found else None


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """The part of the archive that holds a sheet; None in formats other than xlsx."""

    def tags(member: str, name: str) -> list[dict[str, str]]:
        found = re.findall(
            rf'<(?:\w+:)?{name} ((?:"[^"]*"|[^">])*)>', archive.read(member).decode()
        )
        return [dict(re.findall(r'(?:\w+:)?(\w+)="([^"]*)"', tag)) for tag in found]

    try:
        link = next(
            t["id"] for t in tags("xl/workbook.xml", "sheet") if unescape(t["name"]) == sheet
        )
        links = tags("xl/_rels/workbook.xml.rels", "Relationship")
        target = next(tag["Target"] for tag in links if tag["Id"] == link)
        return archive.getinfo(str(PurePosixPath("/xl") / target).lstrip("/")).filename
    except (KeyError, StopIteration, UnicodeError):
        return None
