from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Codes: TypeAlias = NDArray[np.uint8]
_Shocks: TypeAlias = tuple[_Floats, _Floats]
_Progress: TypeAlias = Callable[[float], object] | None

MAX_LINES: int
MAX_SCENARIOS: int
MAX_MATRIX_CELLS: int

class Curve:
    def __init__(self, maturities: _Floats, rates: _Floats, continuous: bool, /) -> None: ...
    def maturities(self) -> _Floats: ...
    def rates(self) -> _Floats: ...
    def zero_rate(self, times: _Floats, continuous: bool, /) -> _Floats: ...
    def discount(self, times: _Floats, /) -> _Floats: ...
    def forward_rate(self, start: _Floats, end: _Floats, /) -> _Floats: ...

class Book:
    def __init__(
        self,
        nominal: _Floats,
        coupon: _Floats,
        maturity: _Floats,
        kind: _Codes,
        frequency: _Codes,
        day_count: _Codes,
        maturity_date: _Integers,
        start_date: _Integers,
        fixing: _Floats,
        redemption: _Floats,
        flow_offsets: _Integers,
        flow_times: _Floats,
        flow_amounts: _Floats,
        valuation_date: int,
        spread: _Floats,
        /,
    ) -> None: ...

class Pricer:
    def __init__(self, book: Book, threads: int = 1) -> None: ...
    def times(self) -> _Floats: ...
    def present_values(self, curve: Curve, threads: int, /) -> _Floats: ...
    def sensitivities(
        self, curve: Curve, threads: int, /
    ) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
    def implied_spreads(self, curve: Curve, prices: _Floats, threads: int, /) -> _Floats: ...
    def spread_pnl(self, curve: Curve, move: float, threads: int, /) -> _Floats: ...
    def pnl_totals(
        self,
        curve: Curve,
        maturities: _Floats,
        moves: _Floats,
        threads: int,
        progress: _Progress,
        /,
    ) -> _Floats: ...
    def pnl_matrix(
        self,
        curve: Curve,
        maturities: _Floats,
        moves: _Floats,
        out: _Floats,
        threads: int,
        progress: _Progress,
        /,
    ) -> None: ...

def bootstrap(
    maturities: _Floats, par_yields: _Floats, frequency: int, continuous: bool, /
) -> Curve: ...
def find_fault(book: Book, /) -> tuple[int, str, str] | None: ...
def cash_flows(
    book: Book, curve: Curve | None, /
) -> tuple[_Integers, _Floats, _Integers, _Floats]: ...
def accrued_interest(book: Book, curve: Curve | None, /) -> _Floats: ...
def random_loans(
    count: int,
    seed: int,
    nominal: tuple[float, float],
    coupon: tuple[float, float],
    maturity: tuple[int, int],
    /,
) -> tuple[_Floats, _Floats, _Floats]: ...
def net_present_value(times: _Floats, amounts: _Floats, rate: float, /) -> float: ...
def internal_rates(times: _Floats, amounts: _Floats, /) -> tuple[int, list[float]]: ...
def yield_from_dirty_price(
    book: Book, prices: _Floats, curve: Curve | None, threads: int, /
) -> tuple[_Floats, _Codes]: ...
def measures_from_yield(
    book: Book, yields: _Floats, curve: Curve | None, threads: int = 0
) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
def parallel_shocks(sizes: _Floats, /) -> _Shocks: ...
def key_rate_shocks(curve: Curve, size: float, /) -> _Shocks: ...
def irrbb_shocks(times: _Floats, parallel: float, near: float, far: float, /) -> _Shocks: ...
def solvency2_2015_35_shocks(curve: Curve, times: _Floats, /) -> _Shocks: ...
def random_shocks(
    curve: Curve,
    count: int,
    seed: int,
    level: float,
    slope: float,
    curvature: float,
    pillar: float,
    /,
) -> _Shocks: ...
