"""What `pdd.solvency_ratio` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdd_native._base.estimates import estimate
from pdd_native._base.regimes import NAMES, Regime
from pdd_native._base.regimes.overrides import LIFE_MODULES, MODULES
from pdd_native._base.result import Columns, Result
from pdd_native.alm import Projection
from pdd_native.solvency._capital import Capital, Change, Position

BASIC = ("market", "default", "life", "health", "non_life")
_IN_ORDER = (*MODULES, "market", "default", *LIFE_MODULES, "life", "health", "non_life", "bscr")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SolvencyRatio(Result):
    """Own funds over the SCR of the standard formula. Amounts are in the assets' currency.

    Attributes
    ----------
    ratio, standard_error : float
        As decimals: 1.5 is 150%. The error is that of the scenarios, and 0 if there is only one.
    scr, mcr, own_funds, best_estimate, risk_margin : float
        The amounts behind it.
    regime : Regime
        The rules that gave them.
    by_regime : mapping of str to float
        The ratio under the 2015 and the 2027 rules, and under your own if you gave some.
    ratio_without_pdd : float or None
        With `pdd_effect`, the ratio if no PDD were booked.
    projection : alm.Projection
        The run under every shock, with its checks.

    Examples
    --------
    >>> import pdd_native as pdd
    >>> from pdd_native import alm, solvency
    >>> savings = alm.Savings(alm.SavingsPoints(80, age=60))
    >>> run = alm.Run(alm.Assets("property", 100, 100), 0.02, 5, liabilities=savings)
    >>> result = pdd.solvency_ratio(run, inventory=solvency.Inventory(100, "property"))
    >>> result.ratio == result.own_funds / result.scr, list(result.by_regime)
    (True, ['2015', '2027'])
    """

    ratio: float
    standard_error: float
    scr: float
    mcr: float
    own_funds: float
    best_estimate: float
    risk_margin: float
    regime: Regime
    by_regime: Mapping[str, float]
    ratio_without_pdd: float | None
    projection: Projection
    _position: Position
    _capitals: dict[str, Capital]
    _errors: dict[str, dict[str, float]]
    _without_pdd: dict[str, float]

    def tables(self) -> dict[str, Columns]:
        """Every table by name, each as columns by name.

        Returns
        -------
        dict
            `regimes` (side by side), `modules` (gross and net), `shocks`, `balance_sheet`, `s2501`
            (in the order of that template), `run_off` and the projection's `checks` and
            `martingales`.
        """
        capital, position = self._capital, self._position
        tested = self.projection.martingales
        changes = position.shocks.values()
        unused = {"rates_up", "rates_down", "lapse_up", "lapse_down", "lapse_mass"}
        unused -= set(capital.binding)
        return {
            "regimes": self._regimes(),
            "modules": {
                "name": _IN_ORDER,
                "gross": np.array([capital.gross[name] for name in _IN_ORDER]),
                "net": np.array([capital.net[name] for name in _IN_ORDER]),
            },
            "shocks": {
                "shock": list(position.shocks),
                **dict(zip(Change._fields, np.array(list(changes)).T, strict=True)),
                "gross_loss": np.array([change.gross for change in changes]),
                "net_loss": np.array([change.net for change in changes]),
                "binding": [name not in unused for name in position.shocks],
            },
            "balance_sheet": self._balance_sheet(),
            "s2501": self._template(),
            "run_off": {
                "year": np.arange(len(position.run_off)),
                "best_estimate": position.run_off.copy(),
            },
            "checks": self.projection._check_table(),
            **(tested.tables() if tested else {}),
            **self._record(),
        }

    @property
    def _capital(self) -> Capital:
        return self._capitals[self.regime.name]

    def _regimes(self) -> Columns:
        figures = {name: capital.figures() for name, capital in self._capitals.items()}
        for name, rows in figures.items():
            rows["ratio_standard_error"] = self._errors[name]["ratio"]
            rows |= {"ratio_without_pdd": self._without_pdd[name]} if self._without_pdd else {}
        columns = {name: np.array(list(rows.values())) for name, rows in figures.items()}
        if set(NAMES) <= set(columns):
            columns["change"] = columns["2027"] - columns["2015"]
        return {"item": list(figures[self.regime.name]), **columns}

    def _balance_sheet(self) -> Columns:
        capital, position = self._capital, self._position
        rows = {
            "assets": position.assets,
            "guaranteed": position.guaranteed,
            "discretionary": position.best_estimate - position.guaranteed,
            "best_estimate": position.best_estimate,
            "risk_margin": capital.risk_margin,
            "deferred_tax": capital.deferred_tax,
            "other_own_funds": self.provenance.settings["other_own_funds"],
            "own_funds": capital.own_funds,
            "statutory_equity": position.statutory_equity,
        }
        return {"item": list(rows), "value": np.array(list(rows.values()))}

    def _template(self) -> Columns:
        """The rows of S.25.01. Those after the basic SCR have one amount, shown as net."""
        capital = self._capital

        def both(name: str) -> tuple[float, float]:
            return capital.net[name], capital.gross[name]

        diversification = np.array(both("bscr")) - np.sum([both(name) for name in BASIC], axis=0)
        rows = [
            ("R0010", "Market risk", *both("market")),
            ("R0020", "Counterparty default risk", *both("default")),
            ("R0030", "Life underwriting risk", *both("life")),
            ("R0040", "Health underwriting risk", *both("health")),
            ("R0050", "Non-life underwriting risk", *both("non_life")),
            ("R0060", "Diversification", *diversification),
            ("R0070", "Intangible asset risk (left out)", np.nan, np.nan),
            ("R0100", "Basic SCR", *both("bscr")),
            ("R0130", "Operational risk", capital.operational, np.nan),
            ("R0140", "Absorbed by technical provisions", -capital.absorbed_by_provisions, np.nan),
            ("R0150", "Absorbed by deferred taxes", -capital.absorbed_by_tax, np.nan),
            ("R0200", "SCR, before any capital add-on", capital.scr, np.nan),
        ]
        codes, items, net, gross = zip(*rows, strict=True)
        return {"row": codes, "item": items, "net": np.array(net) + 0.0, "gross": np.array(gross)}

    def _headline(self) -> str:
        ratio = in_percent(self.ratio, self.standard_error)
        failures = (f"FAILED: {failure}" for failure in self.projection.failures[:5])
        return "\n".join([f"{ratio} under regime {self.regime.name}{self._caveat}", *failures])

    @property
    def _caveat(self) -> str:
        forward = any(note.code == "options_left_out" for note in self.notes)
        return ", on the forward scenario alone, which leaves options out" if forward else ""


def in_percent(share: float, error: float) -> str:
    """Rounded at the first digit of its standard error, and at a tenth of a point at most."""
    if np.isnan(share):
        return "undefined"
    return f"{estimate(100 * share, 1000 * error)}%" if error > 1e-3 else f"{share:z.1%}"
