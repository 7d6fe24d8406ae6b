"""What a reader found: faults, remarks and doubts, each kept until a job needs those rows.

One file serves every job. A bad rating must stop the SCR, and must not stop a closing.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.text import listing, quoted

Rows = NDArray[np.int64]

_MOST_SHOWN = 50


@dataclass(frozen=True)
class Finding:
    """`rows` are numbered as in the file. A finding with none is about the whole file.

    Attributes:
        topic: What it bears on, as in the declaration of its `field`.
        amounts: What is at stake on each of the rows, or on the whole file.
        listed: Whether the rows are to be named, or only tell whom it concerns.
    """

    level: Literal["fault", "note", "review"]
    code: str
    reason: str
    field: str = ""
    topic: str = ""
    rows: Rows | None = None
    amounts: Floats | None = None
    listed: bool = True


def refuse(name: str, faults: Iterable[Finding], headers: Mapping[str, str]) -> None:
    """Raise one error for all the faults, if there are any. A cell is blamed only once."""
    found: dict[tuple[str, str], list[int]] = {}
    blamed: dict[str, set[int]] = {}
    for fault in faults:
        earlier = blamed.setdefault(headers.get(fault.field, fault.field), set())
        rows = [] if fault.rows is None else [x for x in fault.rows.tolist() if x not in earlier]
        earlier.update(rows)
        if rows or fault.rows is None:
            known = found.setdefault((fault.field, fault.reason), [])
            known += rows if fault.listed else rows[: not known]
    lines = []
    for (field, reason), rows in sorted(found.items(), key=lambda pair: pair[1][:1]):
        where = f", row {rows[0]}, column {quoted(headers.get(field, field))}" if rows else ""
        others = f"; likewise on {'row' if len(rows) == 2 else 'rows'} {listing(rows[1:], 50)}"
        lines.append(f"{name}{where}: {reason}{others if rows[1:] else ''}")
    if lines:
        more = [f"and {len(lines) - _MOST_SHOWN:,} more faults"] if lines[_MOST_SHOWN:] else []
        raise InputError("\n".join([*lines[:_MOST_SHOWN], *more]))
