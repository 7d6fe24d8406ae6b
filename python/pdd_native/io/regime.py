"""A user's own Solvency II parameters."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path

from pdd_native._base.errors import InputError
from pdd_native._base.regimes import NAMES, Regime
from pdd_native.io.tables.source import decode, read_bytes

_LABELS = ("based_on", "name", "regulation", "source", "caveat")


def read_regime(path: str | os.PathLike[str]) -> Regime:
    """Read your own Solvency II parameters.

    Parameters
    ----------
    path : path
        A TOML file that starts with `based_on = "2015"` or `"2027"`, may give a `name`, and holds
        the parameters to replace, under the sections and keys of the package's own files.

    Returns
    -------
    solvency.Regime

    Examples
    --------
    >>> from pathlib import Path
    >>> from pdd_native.io.regime import read_regime
    >>> path = Path("own.toml")
    >>> _ = path.write_text('''based_on = "2027"
    ... property.fall = 0.2''')
    >>> read_regime(path)["property"]
    {'fall': 0.2}
    >>> path.unlink()
    """
    file = Path(path)
    try:
        content = tomllib.loads(decode(read_bytes(file), file.name))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file.name}: not valid TOML: {error}") from None
    labels = {label: str(content.pop(label)) for label in _LABELS if label in content}
    # An edited copy of one of the package's own files still bears that file's name.
    official = labels.get("name") in NAMES
    base = labels["name"] if official else labels.get("based_on")
    # The 2027 file is itself based on that of 2015; the reverse is a contradiction.
    if official and (labels.get("based_on"), base) == ("2027", "2015"):
        raise InputError(f'{file.name}: it is based on 2027, so its name cannot be "2015"')
    if base is None:
        raise InputError(f'{file.name}: start it with based_on = "2015" or based_on = "2027"')
    name = f"{base} edited" if official else labels.get("name", "own")
    try:
        return Regime.named(base).changed(content, name=name)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def named_or_read(text: str) -> Regime:
    """A regime from its name, or from a file if `text` ends in .toml."""
    if text.lower().endswith(".toml"):
        return read_regime(text)
    try:
        return Regime.named(text)
    except InputError:
        raise InputError(f"unknown regime {text!r}: give 2015, 2027 or a .toml file") from None
