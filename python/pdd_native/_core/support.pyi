import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats

MAX_SOBOL_DIMENSIONS: int

def version() -> str: ...
def vector_level() -> str: ...
def normals(seed: int, stream: int, first_path: int, paths: int, count: int) -> Floats: ...
def uniforms(seed: int, stream: int, first_path: int, paths: int, count: int) -> Floats: ...
def sobol_normals(
    seed: int, scramble: int, first_point: int, points: int, dimensions: int
) -> Floats: ...
def parse_rows(
    text: bytes,
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    skipped: int,
    separator: str,
    mark: str,
    blanks: list[str],
    out: Floats,
    /,
) -> bool: ...
