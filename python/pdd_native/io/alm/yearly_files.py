"""A generator's folder of curves, with one file a year."""

import os
import re
from pathlib import Path

from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import listing

_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".parquet", ".gz")


def yearly_files(source: object) -> dict[int, Path] | None:
    """By rising number, the files of a folder or of a pattern with *. None for any other source.

    They are the largest family of files whose names differ by one number only.
    """
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    if not path.is_dir() and ("*" not in path.name or path.exists()):
        return None
    found = path.iterdir() if path.is_dir() else path.parent.glob(path.name)
    files = sorted(x for x in found if x.suffix.lower() in _TABLES and x.name[0] not in ".~")
    families: dict[str, dict[int, Path]] = {}
    for file in files:
        for number in re.finditer(r"\d+", file.stem):
            pattern = f"{file.name[: number.start()]}*{file.name[number.end() :]}"
            families.setdefault(pattern, {})[int(number[0])] = file
    most = max(map(len, families.values()), default=0)
    largest = [pattern for pattern, family in families.items() if len(family) == most]
    if not largest:
        raise InputError(f"{path}: no file with a year in its name, such as curve_1.csv")
    if len(largest) > 1:
        raise InputError(f"{path}: its files could be {listing(largest)}; name one such pattern")
    family = dict(sorted(families[largest[0]].items()))
    for missing in sorted(set(range(min(family), min(family) + most)) - set(family))[:1]:
        raise InputError(f"{path}: no file {largest[0].replace('*', str(missing))}")
    if others := [file.name for file in files if file not in family.values()]:
        note("files_not_used", f"read {largest[0]}, and not {listing(others)}", source=path.name)
    return family
