from collections.abc import Callable
from typing import Any, final

from pdd_native._base.checks import Floats, Progress

MAX_VARIABLES: int
MAX_CONSTRAINTS: int
MAX_MATRIX_ENTRIES: int

@final
class Settings:
    def __init__(
        self,
        method: str,
        tolerance: float,
        max_iterations: int | None,
        time_limit: float | None,
        step: float | None,
        armijo: tuple[float, float, float],
        history: bool,
    ) -> None: ...

def solve_qp(
    P: Floats,
    q: Floats,
    G: Floats,
    h: Floats,
    A: Floats,
    b: Floats,
    lb: Floats,
    ub: Floats,
    settings: Settings,
    start: tuple[Floats, Floats, Floats],
    progress: Progress | None,
) -> dict[str, Any]: ...
def solve_nnls(
    A: Floats,
    b: Floats,
    lb: Floats,
    ub: Floats,
    settings: Settings,
    start: Floats,
    progress: Progress | None,
) -> dict[str, Any]: ...
def armijo_search(
    function: Callable[[Floats], float],
    x: Floats,
    gradient: Floats,
    direction: Floats,
    lb: Floats,
    ub: Floats,
    rule: tuple[float, float, float],
) -> dict[str, Any]: ...
