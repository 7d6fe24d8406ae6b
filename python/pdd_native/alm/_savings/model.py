"""The settings of the savings model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native._base.result import Frozen
from pdd_native._base.text import listing
from pdd_native.alm._engine.liabilities import Described
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.assets import Assets
from pdd_native.alm._inputs.rows import Rows, Words
from pdd_native.alm._savings.decrements import Lapses, Mortality, serves_all
from pdd_native.alm._savings.points import SavingsPoints
from pdd_native.alm._savings.steps import MOST_VINTAGES, VINTAGES, lapse_law

if TYPE_CHECKING:
    from pdd_native.alm._savings.accounts import Accounts

TARGET_MATURITY = 10
_LIMITS = {
    "expense_rate": (0.0, 0.05),
    "inflation": (-0.05, 0.2),
    "social_levy": (0.0, 0.6),
    "target_spread": (-0.05, 0.05),
    "target_smoothing": (0.0, 1.0),
    "gains_cap": (0.0, 1.0),
    "margin_cap": (0.0, 1.0),
    "terminal_share": (0.0, 1.0),
}


@dataclass(frozen=True, eq=False, repr=False)
class Savings(Frozen, Described):
    """A run-off of savings contracts with profit sharing, for `Run(liabilities=...)`.

    Rates and shares are decimals. Vary a setting with `dataclasses.replace`.

    Parameters
    ----------
    points : SavingsPoints
        The contracts at the start.
    lapses : Lapses or float, default 0.04
        Structural lapses: a table, or one yearly rate.
    mortality : Mortality, default `Mortality.french()`
        The life tables.
    ppb : mapping of str to sequence of float, optional
        By canton, the profit-sharing provision in up to `ppb_years` vintages, newest first.
    dynamic_lapses : str or six floats, default "onc-middle"
        The law of `steps.dynamic_lapse_rate`.
    expense_rate : float, default 0.003
        Yearly expenses, as a share of the reserve.
    expense_per_contract : float, default 0
        Yearly expenses, as an amount a contract.
    inflation : float, default 0.02
        Of that amount, a year.
    social_levy : float, default 0.172
        The share of the interest credited that leaves the reserve each year.
    target_spread : float, default 0
        Taken off the ten-year rate to get the rate that savers expect.
    target_smoothing : float, default 0.5
        The share of the way that this target moves to the market in a year.
    gains_cap : float, default 0.5
        The share of unrealised gains that may be realised in a year to serve the target.
    margin_cap : float, default 0
        The share of a positive result that the shareholder may give up to serve it.
    terminal_share : float, default 0.85
        Policyholders' share, at the horizon, of the unrealised gains that back their reserves.
    cover_guarantees : bool, default False
        Also realise gains, within `gains_cap`, to pay guaranteed interest and expenses.
    crediting : {"need", "level"}, default "need"
        "need" shares the credit by each point's need, and any excess by its reserve. "level" serves
        every point one rate, or its guarantee if that is higher.
    ppb_years : int or mapping of str to int, default 8
        How long profit sharing may wait in the PPB: 15 in a PER or a pension fund. A mapping goes
        by canton, and those left out have 8.

    Examples
    --------
    >>> from pdd_native import alm
    >>> points = alm.SavingsPoints([600, 250], age=[55, 70], guaranteed_rate=[0, 0.02])
    >>> assets = alm.Assets(["bond", "cash"], [900, 100], [880, 100], coupon=0.03, maturity=10)
    >>> run = alm.Run(assets, 0.025, 20, liabilities=alm.Savings(points, ppb={"main": [10, 5]}))
    >>> value = alm.project(run).table("valuation").row(0, named=True)
    >>> round(value["best_estimate"] + value["shareholder_value"], 6)
    1000.0
    """

    points: SavingsPoints
    _: KW_ONLY
    lapses: Lapses | float = 0.04
    mortality: Mortality = field(default_factory=Mortality.french)
    ppb: Mapping[str, Sequence[float]] = field(default_factory=dict)
    dynamic_lapses: str | Sequence[float] = "onc-middle"
    expense_rate: float = 0.003
    expense_per_contract: float = 0.0
    inflation: float = 0.02
    social_levy: float = 0.172
    target_spread: float = 0.0
    target_smoothing: float = 0.5
    gains_cap: float = 0.5
    margin_cap: float = 0.0
    terminal_share: float = 0.85
    cover_guarantees: bool = False
    crediting: str = "need"
    ppb_years: int | Mapping[str, int] = VINTAGES

    _longest_rate = TARGET_MATURITY
    _is_valued = True

    def __post_init__(self) -> None:
        checks.instance("points", self.points, SavingsPoints)
        checks.instance("mortality", self.mortality, Mortality)
        if not isinstance(self.lapses, Lapses):
            self._set(lapses=_decimal("lapses", self.lapses, 0.0, 1.0))
        for name, (low, high) in _LIMITS.items():
            self._set(**{name: _decimal(name, getattr(self, name), low, high)})
        if not isinstance(self.ppb, Mapping):
            raise InputError(f"ppb must map cantons to their vintages, got {self.ppb!r:.60}")
        checks.choice("crediting", self.crediting, ("need", "level"))
        self._set(
            cover_guarantees=checks.flag("cover_guarantees", self.cover_guarantees),
            ppb_years=_ppb_years(self.ppb_years),
        )
        law, each = lapse_law(self.dynamic_lapses), self.expense_per_contract
        self._set(
            dynamic_lapses=self.dynamic_lapses if isinstance(self.dynamic_lapses, str) else law,
            expense_per_contract=checks.number("expense_per_contract", each, "non-negative"),
            ppb={
                str(name): _vintages(name, x, self._years_of(name)) for name, x in self.ppb.items()
            },
        )
        self._decrements(1)  # names any point that the tables do not cover

    def __repr__(self) -> str:
        return f"Savings({self.points})"

    def open(self, state: State) -> Accounts:
        """The accounts of one block of scenarios, which take the yearly calls of `Liabilities`.

        Parameters
        ----------
        state : State
            The assets at the start, after the shock.

        Examples
        --------
        >>> from pdd_native import alm
        >>> class Watched:
        ...     def open(self, state):
        ...         accounts = alm.Savings(alm.SavingsPoints(90, age=50)).open(state)
        ...         print(accounts.figures(state)["own_funds"])
        ...         return accounts
        >>> _ = alm.project(alm.Run(alm.Assets("cash", 100, 100), 0.02, 1, liabilities=Watched()))
        [[10.]]
        """
        from pdd_native.alm._savings.accounts import Accounts

        return Accounts(self, state)

    def _decrements(self, years: int) -> tuple[Floats, Floats]:
        """Structural lapse rates and mortality, by year (from 0, for year 1) and point."""
        lapses = self.lapses if isinstance(self.lapses, Lapses) else Lapses(0, self.lapses)
        return lapses._rates(self.points, years), self.mortality._rates(self.points, years)

    def _cantons(self, known: tuple[str, ...]) -> Words:
        """Each point's canton, which must hold assets."""
        points = self.points
        named = np.where((points.canton == "") & (len(known) == 1), known[0], points.canton)
        points._require(
            np.isin(named, known), "canton", f"must be one that holds assets ({listing(known)})"
        )
        for name, vintages in self.ppb.items():
            checks.choice("canton in ppb", name, known)
            if any(vintages) and name not in named:
                raise InputError(f"canton {name!r} has a ppb but no model points")
        return named

    def _check(self, cantons: tuple[str, ...]) -> None:
        self._cantons(cantons)
        for name in self.ppb_years if isinstance(self.ppb_years, Mapping) else ():
            checks.choice("canton in ppb_years", name, cantons)

    def _years_of(self, canton: str) -> int:
        years = self.ppb_years
        return years.get(canton, VINTAGES) if isinstance(years, Mapping) else years

    def _numbers_per_scenario(self) -> int:
        return 4 * len(self.points)

    def _record(self) -> tuple[dict[str, Any], dict[str, str]]:
        """The plain settings, and the checksums of the tables."""
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        tables = {name: x._checksum() for name, x in given.items() if isinstance(x, Rows)}
        return {name: x for name, x in given.items() if name not in tables}, tables

    def _notes(self, assets: Assets, cantons: tuple[str, ...]) -> Iterator[Note]:
        followed = self._cantons(cantons)
        if empty := sorted(set(cantons) - set(np.unique(followed).tolist())):
            text = f"no model points in {listing(empty)}: all of it goes to the shareholder"
            yield Note("no_points", text)
        for column, table in (("mortality_table", self.mortality), ("lapse_table", self.lapses)):
            asked = getattr(self.points, column)
            offered = np.array([""]) if isinstance(table, int | float) else table.table
            others = sorted(set(np.unique(asked).tolist()) - {"", *offered[:1].tolist()})
            if others and serves_all(asked, offered):
                lone = f"{offered[0]}" or "the one given"
                what = column.replace("_", " ")
                text = f"WARNING: points name the {what} {listing(others)}, but all follow {lone}"
                yield Note("lone_table", text)
        guarantees = set(zip(followed.tolist(), self.points.guaranteed_rate.tolist(), strict=True))
        if self.crediting == "need" and len(guarantees) > len(cantons) - len(empty):
            yield Note(
                "crediting",
                "profit sharing beyond the target also goes to contracts whose guarantee is "
                'higher than what others are served; crediting = "level" serves the others first',
            )
        # Reserves far from the assets are more often a wrong unit or a missing file than a fact.
        for name in np.unique(followed).tolist():
            held = (assets.book_value - assets.pdd)[assets.canton == name].sum()
            owed = self.points.reserve[followed == name].sum() + sum(self.ppb.get(name, ()))
            if not held / 2 <= owed <= held:
                yield Note(
                    "opening_balance",
                    f"WARNING: canton {name!r} owes {owed:,.2f} in reserves and PPB, against "
                    f"assets of {held:,.2f} at book value",
                    amounts=owed - held,
                )

    def _notes_on(self, figures: dict[str, Floats], gains: Floats, random: bool) -> Iterator[Note]:
        costs = figures["guaranteed_interest"] + figures["expenses"]
        # Means hide the scenarios in which income falls short.
        short = (figures["financial_result"] < costs) | random
        if self.gains_cap and not self.cover_guarantees and (short & (gains > 0)).any():
            yield Note(
                "cover_guarantees",
                "when income does not pay guarantees and expenses, the shareholder does, though "
                "there are gains to realise; cover_guarantees = true realises them first",
            )


def _ppb_years(given: int | Mapping[str, int]) -> int | dict[str, int]:
    def checked(years: int) -> int:
        return checks.whole("ppb_years", years, 1, MOST_VINTAGES)

    if isinstance(given, Mapping):
        return {str(name): checked(years) for name, years in given.items()}
    return checked(given)


def _decimal(name: str, value: float, low: float, high: float) -> float:
    number = checks.number(name, value)
    if not low <= number <= high:
        raise InputError(
            f"{name} must be a decimal from {low:g} to {high:g} (0.03 for 3%), got {number:g}"
        )
    return number


def _vintages(canton: str, amounts: Sequence[float], years: int) -> tuple[float, ...]:
    given = checks.numbers(f"ppb of {canton!r}", amounts, "non-negative")
    # Trailing zeros are let through, so that `dataclasses.replace` can lower `ppb_years`.
    if given.ndim != 1 or given[years:].any():
        raise InputError(
            f"ppb of {canton!r} must be a list of up to {years} vintages, newest first"
        )
    return tuple(np.pad(given, (0, years))[:years].tolist())
