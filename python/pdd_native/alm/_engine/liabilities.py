"""How a liability model joins the projection, and the checks on what it answers."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pdd_native._base import checks
from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.notes import Note
from pdd_native.alm._engine.state import State
from pdd_native.alm._inputs.amounts import TIMINGS, FlowModel, GainModel
from pdd_native.alm._inputs.assets import Assets

_YEARLY_CALLS = ("flows", "gains", "close", "figures")
_KEY_COLUMNS = ("shock", "canton", "year", "level", "scenario")


class Liabilities(Protocol):
    """What a class needs to serve as `Run(liabilities=...)`. It need not inherit from this one.

    Each block of scenarios works on its own shallow copy of the model. `open` is called first.
    Then, every year, come `flows`, `gains`, `close` and `figures`. Amounts are numbers, or arrays
    with one row a canton and one column a scenario; money that enters the fund is positive.

    Examples
    --------
    >>> from pdd_native import alm
    >>> class Annuity:
    ...     def open(self, state):
    ...         self.left = 0.9 * state.book_value
    ...     def flows(self, state):
    ...         self.left = self.left - 10
    ...         return {"mid": -10}
    ...     def gains(self, state):
    ...         return 0
    ...     def close(self, state):
    ...         return -state.income
    ...     def figures(self, state):
    ...         return {"left": self.left}
    >>> run = alm.Run(alm.Assets("cash", 100, 100), 0.02, 2, liabilities=Annuity())
    >>> alm.project(run).table("liabilities")["left"].to_list()
    [80.0, 70.0]
    """

    def open(self, state: State) -> Any:
        """Set up for one block of scenarios under one shock.

        Return None, or another object to receive this block's yearly calls.

        Parameters
        ----------
        state : State
            The assets at the start, after the shock.

        Examples
        --------
        >>> def open(self, state):
        ...     self.reserve = 0.9 * state.book_value
        """

    def flows(self, state: State) -> Mapping[str, ArrayLike]:
        """The year's flows, by timing: `start`, `mid` or `end`.

        Parameters
        ----------
        state : State
            The assets at the last closing.

        Examples
        --------
        >>> def flows(self, state):
        ...     return {"mid": -0.05 * self.reserve}
        """

    def gains(self, state: State) -> ArrayLike:
        """The gains to realise on equity and property.

        Parameters
        ----------
        state : State
            The assets after performance and rebalancing.

        Examples
        --------
        >>> def gains(self, state):
        ...     return (0.02 * self.reserve - state.income).clip(0)
        """

    def close(self, state: State) -> ArrayLike:
        """Close the year's accounts, and give the flow that follows, such as a dividend.

        Parameters
        ----------
        state : State
            The assets once gains are realised and provisions booked.

        Examples
        --------
        >>> def close(self, state):
        ...     return -0.15 * state.income
        """

    def figures(self, state: State) -> Mapping[str, ArrayLike]:
        """The model's own figures, under the same names at the start and after each year.

        They make the table `liabilities`. Some names do more. `own_funds` is checked to stay the
        same. `pv_policyholders`, `pv_shareholder` and optionally `pv_guaranteed`, the deflated
        payments of the year with any final one, are added up into the table `valuation`.

        Parameters
        ----------
        state : State
            The assets after the year's last payment.

        Examples
        --------
        >>> def figures(self, state):
        ...     return {"reserve": self.reserve}
        """


class Opens(Protocol):
    """A model whose `open` may hand the yearly calls to another object."""

    def open(self, state: State) -> Any: ...


class Described:
    """What a projection asks of a model before it runs. The defaults serve a user's own."""

    _longest_rate = 0  # the maturity that the model reads from each year's curve
    _is_valued = False  # whether its figures are known to make up a valuation

    def _check(self, cantons: tuple[str, ...]) -> None:
        """Refuse a model that does not fit the assets' cantons."""

    def _numbers_per_scenario(self) -> int:
        return 0

    def _record(self) -> tuple[Any, dict[str, str]]:
        """The plain settings, if known, and the checksums of the tables."""
        return None, {}

    def _notes(self, assets: Assets, cantons: tuple[str, ...]) -> Iterator[Note]:
        return iter(())

    def _notes_on(self, figures: dict[str, Floats], gains: Floats, random: bool) -> Iterator[Note]:
        """Takes the means of its figures, and of the unrealised gains on equity and property."""
        return iter(())


def described(model: Opens | None) -> Described:
    return model if isinstance(model, Described) else Described()


@dataclass(frozen=True)
class GivenAmounts:
    """`cash_flows` and `gains` as a model: each is an array by year, a function, or missing."""

    given_flows: Floats | FlowModel | None
    given_gains: Floats | GainModel | None

    def open(self, state: State) -> None:
        pass

    def flows(self, state: State) -> Mapping[str, ArrayLike]:
        given = self.given_flows
        if callable(given):
            return given(state)
        return {} if given is None else dict(zip(TIMINGS, given[state.year - 1], strict=True))

    def gains(self, state: State) -> ArrayLike:
        given = self.given_gains
        if callable(given):
            return given(state)
        return 0.0 if given is None else given[state.year - 1]

    def close(self, state: State) -> ArrayLike:
        return 0.0

    def figures(self, state: State) -> Mapping[str, ArrayLike]:
        return {}


class Ledger:
    """A model opened for one block. Its answers come back checked, by canton and scenario."""

    def __init__(self, model: Opens, state: State) -> None:
        own: Any = copy.copy(model)
        opened = _ask(own.open, state)
        self._model = own if opened is None else opened
        self._flows_name = "cash_flows" if isinstance(model, GivenAmounts) else "flows"
        self._names: tuple[str, ...] | None = None
        for name in _YEARLY_CALLS:
            if not callable(getattr(self._model, name, None)):
                raise InputError(f"liabilities need a method {name}(state): see alm.Liabilities")

    def flows(self, state: State) -> Floats:
        """By timing first."""
        flows, what = _ask(self._model.flows, state), self._flows_name
        if not isinstance(flows, Mapping):
            raise InputError(
                f"{what} must return amounts by timing, such as {{'mid': -10}}, got {flows!r:.60}"
            )
        for timing in flows:
            checks.choice("timing", timing, TIMINGS)
        return np.array([_checked(what, flows.get(timing, 0.0), state) for timing in TIMINGS])

    def gains(self, state: State) -> Floats:
        return _checked("gains", _ask(self._model.gains, state), state)

    def close(self, state: State) -> Floats:
        return _checked("close", _ask(self._model.close, state), state)

    def figures(self, state: State) -> dict[str, Floats]:
        figures = _ask(self._model.figures, state)
        if not isinstance(figures, Mapping):
            raise InputError(f"figures must return amounts by name, got {figures!r:.60}")
        if self._names is None:
            self._names = tuple(checks.instance("a figure's name", x, str) for x in figures)
            for name in set(self._names) & set(_KEY_COLUMNS):
                raise InputError(f"a figure cannot be named {name!r}, as a key of its table is")
        for name in set(figures) ^ set(self._names):
            raise InputError(
                f"figures must keep their names from the start on: {name!r} differs in year "
                f"{state.year}"
            )
        return {name: _checked(f"figure {name!r}", figures[name], state) for name in self._names}


def _checked(what: str, values: ArrayLike, state: State) -> Floats:
    """What a liability model returned, checked and spread over cantons and scenarios."""
    name = f"{what} returned for year {state.year}"
    array, shape = checks.numbers(name, values), state.market_value.shape
    if array.shape == shape:
        return array
    # One entry a canton could be taken for one a scenario, so it must be a column.
    if array.ndim != 1 or shape[0] == 1:
        try:
            return np.broadcast_to(array, shape)
        except ValueError:
            pass
    raise InputError(f"{name} must fit {shape}, cantons by scenarios, got shape {array.shape}")


def _ask(method: Callable[[State], Any], state: State) -> Any:
    # The projection raises on any invalid operation; the user's code keeps NumPy's defaults.
    with np.errstate(over="warn", invalid="warn", divide="warn"):
        return method(state)
