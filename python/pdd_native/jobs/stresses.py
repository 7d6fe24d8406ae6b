"""Families of curve moves by name, such as "irrbb=2026,floor" or "history=curves.csv"."""

import datetime as dt
import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.regimes import FIRST_DAY_OF_2027_RULES, Regime
from pdd_native.io.curves.layouts import load_curves
from pdd_native.io.curves.readers import history_of, read_shocked_curves
from pdd_native.io.regime import named_or_read
from pdd_native.jobs.books import Sources
from pdd_native.rates import Curve, Shocks
from pdd_native.rates._regulatory import IRRBB_SIZES

_FAMILIES = ("parallel", "spread", "irrbb", "solvency2", "random", "history", "curves")


@dataclass(frozen=True)
class Stresses:
    """What the families are built from."""

    base: Curve
    date: dt.date | None
    seed: int
    sources: Sources

    def shocks(self, texts: Sequence[str], given: Shocks | None) -> Shocks | None:
        """The shocks given, then each family named, in order. None if there are none."""
        if self.sources.regime and "solvency2" not in (text.strip().lower() for text in texts):
            raise InputError("--regime applies to --stress solvency2, which is not given")
        parts = [] if given is None else [checks.instance("shocks", given, Shocks)]
        parts += map(self._family, texts)
        return functools.reduce(operator.add, parts) if parts else None

    def _family(self, text: str) -> Shocks:
        name, _, argument = (part.strip() for part in text.partition("="))
        name = checks.choice("--stress", name.lower(), _FAMILIES)
        if name in ("history", "curves"):
            return self._from_file(name, argument)
        if name == "solvency2":
            return self._solvency2(named_or_read(argument) if argument else self.sources.regime)
        parts = [part.strip().lower() for part in argument.split(",") if argument]
        if name == "irrbb":
            return _irrbb(text, parts)
        numbers = _numbers(text, parts)
        if name != "random":
            family = Shocks.parallel if name == "parallel" else Shocks.spread
            return family([number / 1e4 for number in numbers]) if numbers else family()
        if len(numbers) > 1:
            raise InputError(f"--stress {text}: write one count, as in random=1000")
        count = checks.whole("--stress random", numbers[0], 1, 1_000_000) if numbers else 1000
        return Shocks.random(self.base, count, seed=self.seed)

    def _solvency2(self, regime: Regime | None) -> Shocks:
        if regime is None and self.date is None:
            note(
                "regime_assumed",
                "with no valuation date, the 2015 rules are taken; from "
                f"{FIRST_DAY_OF_2027_RULES}, give --date or --regime 2027",
            )
        return Shocks.solvency2(regulation=regime or Regime.at(self.date))

    def _from_file(self, family: str, path: str) -> Shocks:
        if not path:
            raise InputError(f"--stress {family} needs a file: --stress {family}=FILE")
        name, kind = self.sources.curves.curve_name, self.sources.curves.curve_kind
        if family == "curves":
            return Shocks.from_curves(
                read_shocked_curves(path, self.base, name, kind, self.sources.options)
            )
        file = load_curves(path, name, kind, self.sources.options)
        several = len({quotes.name for quotes in file.curves}) > 1
        past = history_of(file, name if several else None, kind, self.base.compounding)
        return Shocks.historical(past.values())


def _irrbb(text: str, parts: list[str]) -> Shocks:
    floor, sizes = "floor" in parts, [part for part in parts if part != "floor"]
    if not sizes or (len(sizes) == 1 and sizes[0] in IRRBB_SIZES):
        return Shocks.irrbb(vintage=sizes[0] if sizes else "2016", floor=floor)
    if len(sizes) != 3:
        raise InputError(
            f"--stress {text}: write it as in irrbb=2026, irrbb=2026,floor or irrbb=200,250,100"
        )
    parallel, short, long = (number / 1e4 for number in _numbers(text, sizes))
    return Shocks.irrbb(parallel=parallel, short_rate=short, long_rate=long, floor=floor)


def _numbers(text: str, parts: list[str]) -> list[float]:
    try:
        return [float(part.removesuffix("bp")) for part in parts]
    except ValueError:
        raise InputError(f"--stress {text}: write numbers, separated by commas") from None
