"""Tables of splits, reverse splits and bonus issues."""

import re
from contextlib import suppress

import numpy as np

from pdd_native.impairment._inventory.splits import Split
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, read_table

_NAMES = [
    x for name in ("ticker", "isin", "code", "name") for x in (name, *POSITIONS[name].headers)
]
_COLUMNS = (
    Column("id", "id", (*_NAMES, "underlying")),
    Column("date", "date", ("ex date", "split date", "date d'effet", "date de detachement")),
    Column(
        "ratio",
        "text",
        ("split ratio", "stock splits", "split", "parite", "factor", "facteur", "coefficient"),
        required=False,
    ),
    Column("new", "number", ("new shares", "actions nouvelles", "numerator"), required=False),
    Column("old", "number", ("old shares", "actions anciennes", "denominator"), required=False),
    Column("in_prices", "flag", ("already applied", "cours ajustes"), required=False),
)


def read_splits(source: Source, options: ReadOptions | None) -> list[Split]:
    table = read_table(source, _COLUMNS, options, what="splits")
    if "ratio" not in table and not ("new" in table and "old" in table):
        raise table.error("no column 'ratio' (new shares for one old); give --column ratio=HEADER")
    field = "ratio" if "ratio" in table else "new"
    if field == "ratio":
        new, old = np.array([_terms(cell) for cell in table["ratio"].tolist()]).T
    else:
        new, old = table["new"], np.nan_to_num(table["old"])
    ratios = new / np.where(np.isnan(old), 1, np.where(old > 0, old, np.nan))
    table.require((ratios >= 1e-6) & (ratios <= 1e6), field, "must be like 2, 0.1 or 3:2")
    said = zip(table.blank("in_prices").tolist(), table.get("in_prices", False), strict=True)
    splits = list(
        map(
            Split,
            table["id"].tolist(),
            table["date"].tolist(),
            ratios.tolist(),
            [1 + x if is_less else None for x, is_less in zip(ratios, new <= old, strict=True)],
            [None if is_blank else bool(flag) for is_blank, flag in said],
        )
    )
    first = {split[:2]: index for index, split in reversed(list(enumerate(splits)))}
    repeats = [first[split[:2]] != index for index, split in enumerate(splits)]
    table.require(~np.array(repeats), "date", "this share has two splits on one date")
    return splits


def _terms(cell: str) -> tuple[float, float]:
    """New shares and old ones; the second is NaN for a plain ratio."""
    parts = re.split(r"\s*(?:[:/]|-?for-?|pour)\s*", cell.lower().replace(",", "."))
    with suppress(ValueError):
        new, old = map(float, parts if len(parts) > 1 else [*parts, "nan"])
        return new, old
    return np.nan, np.nan
