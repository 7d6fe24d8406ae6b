"""The Solvency II parameters, which `rates`, `alm` and `solvency` all draw on."""

from __future__ import annotations

import copy
import datetime as dt
import functools
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pdd_native._base import checks
from pdd_native._base.checks import DateLike
from pdd_native._base.errors import InputError
from pdd_native._base.regimes.overrides import overridden, require_consistent

NAMES = ("2015", "2027")
FIRST_DAY_OF_2027_RULES = dt.date(2027, 1, 30)
_BY_REGULATION = {"2015/35": "2015", "2026/269": "2027"}


@dataclass(frozen=True, repr=False)
class Regime:
    """One set of parameters of the Solvency II standard formula.

    Get one from `named`, `at`, `changed` or `pdd_native.io.read_regime`. `regime["equity"]` gives
    a copy of one section of its parameters; shares and rates are decimals.

    Attributes
    ----------
    name : str
        "2015", "2027", or the name of your own set.
    regulation : str
        The regulation that sets it: "2015/35" or "2026/269".
    source : str
        Where its figures were read.
    caveat : str
        Which figures were not checked against the legal text; empty if none.

    Examples
    --------
    >>> from pdd_native.solvency import Regime
    >>> Regime.at("2027-06-30")
    Regime('2027')
    >>> Regime.named("2027")["equity"]["adjustment_limit"]
    0.13
    """

    name: str
    regulation: str
    source: str
    caveat: str
    _sections: Mapping[str, Any]

    @classmethod
    def named(cls, name: str | int) -> Regime:
        """One of the two regimes that come with the package.

        Parameters
        ----------
        name : str or int
            "2015" or "2027", or the regulation's number: "2015/35" or "2026/269".

        Examples
        --------
        >>> from pdd_native.solvency import Regime
        >>> Regime.named("2015").regulation
        '2015/35'
        """
        return _shipped(checks.choice("regime", _BY_REGULATION.get(str(name), str(name)), NAMES))

    @classmethod
    def at(cls, date: DateLike | None) -> Regime:
        """The regime in force on a day: "2027" from 30 January 2027, and "2015" before.

        Parameters
        ----------
        date : date, str or None
            The valuation date. None gives "2015".

        Examples
        --------
        >>> from pdd_native.solvency import Regime
        >>> Regime.at("2027-01-29").name, Regime.at("2027-01-30").name
        ('2015', '2027')
        """
        later = date is not None and checks.day("date", date) >= FIRST_DAY_OF_2027_RULES
        return _shipped("2027" if later else "2015")

    def changed(self, parameters: Mapping[str, Any], *, name: str = "own") -> Regime:
        """The same regime with some parameters replaced.

        Parameters
        ----------
        parameters : mapping
            New values by section and key, nested as in a parameter file. An unknown key is an
            error.
        name : str, default "own"
            What results call the new set. It cannot be "2015" or "2027".

        Examples
        --------
        >>> from pdd_native.solvency import Regime
        >>> Regime.named("2027").changed({"property": {"fall": 0.2}})["property"]
        {'fall': 0.2}
        """
        if not checks.instance("name", name, str) or name in (*NAMES, *_BY_REGULATION):
            raise InputError(f"name must tell your parameters from the official ones, got {name!r}")
        sections = overridden(self._sections, parameters)
        require_consistent(sections)
        source = f"the user's parameters, over regime {self.name}"
        return Regime(name, self.regulation, source, self.caveat, sections)

    def __getitem__(self, section: str) -> dict[str, Any]:
        return copy.deepcopy(
            dict(self._sections[checks.choice("section", section, self._sections)])
        )

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"Regime({self.name!r})"


def as_regime(regime: Regime | str | int | None, date: DateLike | None = None) -> Regime:
    """The regime asked for, or else the one in force on `date`."""
    if regime is None:
        return Regime.at(date)
    return regime if isinstance(regime, Regime) else Regime.named(regime)


def describe(regime: Regime) -> str:
    """The regime as outputs name it."""
    if regime.name in NAMES:
        return f"the {regime.name} rules (Regulation (EU) {regime.regulation})"
    return f"the parameters {regime.name!r} (changed from Regulation (EU) {regime.regulation})"


def checked_adjustment(regime: Regime, symmetric_adjustment: float) -> float:
    """The symmetric adjustment, refused if it is past the regime's limit."""
    adjustment = checks.number("symmetric_adjustment", symmetric_adjustment)
    limit = regime["equity"]["adjustment_limit"]
    if abs(adjustment) > limit:
        raise InputError(
            f"symmetric_adjustment must be a decimal from {-limit:g} to {limit:g} under "
            f"{describe(regime)}, got {adjustment:g}"
        )
    return adjustment


@functools.cache
def _shipped(name: str) -> Regime:
    content = tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
    labels = {key: content.pop(key) for key in ("name", "regulation", "source", "caveat")}
    if base := content.pop("based_on", None):
        content = overridden(_shipped(base)._sections, content)
    return Regime(**labels, _sections=content)
