from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdd_native._base.checks import Floats, Progress
from pdd_native._core.rates import Curve

class Rule:
    def __init__(
        self,
        threshold: float,
        barrier: float,
        window: float,
        recovery: float,
        carry: bool,
        observations: int,
        /,
    ) -> None: ...

class Portfolio:
    def __init__(
        self,
        lines: NDArray[np.void],
        closings: Floats,
        correlation: Floats,
        loadings: Floats,
        rule: Rule,
        curve: Curve | None,
        /,
    ) -> None: ...

class Settings:
    def __init__(self, settings: object, /) -> None: ...

def named_rule(name: str, /) -> tuple[float, float, float]: ...
def blank_line() -> NDArray[np.void]: ...
def at_or_under(value: ArrayLike, level: ArrayLike, cost: ArrayLike, /) -> Any: ...
def crossing_probability(
    start: Floats, end: Floats, barrier: Floats, volatility: Floats, time: Floats, /
) -> Any: ...
def draw_maximum(
    start: Floats, end: Floats, volatility: Floats, time: Floats, uniform: Floats, /
) -> Any: ...
def provision(
    value: Floats, cost: Floats, high: Floats, was_provisioned: ArrayLike, rule: Rule, /
) -> Any: ...
def draw_window_high(
    opening: Floats,
    closing: Floats,
    volatility: Floats,
    normal: Floats,
    uniform: Floats,
    rule: Rule,
    /,
) -> Any: ...
def impairment_probability(
    opening: Floats, closing: Floats, cost: Floats, volatility: Floats, rule: Rule, /
) -> Any: ...
def exact(
    lines: NDArray[np.void],
    horizons: Floats,
    rule: Rule,
    curve: Curve | None,
    with_probability: bool,
    threads: int,
    progress: Progress | None,
    /,
) -> tuple[Floats, Floats]: ...
def simulate(
    portfolio: Portfolio,
    settings: Settings,
    threads: int,
    progress: Progress | None,
    distribute: Callable[[list[bytes]], Iterable[bytes]] | None,
    /,
) -> dict[str, Any]: ...
def answer_job(portfolio: Portfolio, settings: Settings, threads: int, job: bytes, /) -> bytes: ...
def greeks(
    portfolio: Portfolio, settings: Settings | None, threads: int, progress: Progress | None, /
) -> dict[str, Floats]: ...
def paths(
    portfolio: Portfolio,
    paths: int,
    seed: int,
    euler: bool,
    antithetic: bool,
    threads: int,
    progress: Progress | None,
    /,
) -> Floats: ...
