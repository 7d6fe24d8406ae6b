"""Credit quality steps, from their numbers or from agencies' long-term ratings."""

import re

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats

UNKNOWN = -1.0
_STEPS = {
    **{"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BAA": 3, "BB": 4, "BA": 4, "B": 5},
    **dict.fromkeys(("CCC", "CAA", "CC", "CA", "C", "D", "SD", "RD"), 6),
}
_UNRATED = (
    r"|9(?:[.,]0+)?(?: .*)?|NR|N/?A|N\.R\.?|WR|WD|-|UNRATED|NOT RATED|NO RATING.*|NON NOT[EÉ]E?"
)


def credit_steps(cells: NDArray[np.str_]) -> Floats:
    """Each cell's step: NaN if it is unrated, and UNKNOWN if it cannot be read."""
    distinct, places = np.unique(cells, return_inverse=True)
    steps = np.array([_step(cell) for cell in distinct.tolist()], float)
    return steps[places].reshape(cells.shape)


def _step(cell: str) -> float:
    text = cell.strip().upper().replace("−", "-").replace("–", "-")
    if re.fullmatch(_UNRATED, text):
        return np.nan
    # S.06.02 splits steps 2 and 3 into 2a, 2b, 3a and 3b, and may spell them out.
    if number := re.fullmatch(
        r"(?:\w+ - )?(?:CREDIT QUALITY STEP|CQS)? ?([0-6])(?:[.,]0+|[AB])?", text
    ):
        return float(number[1])
    letters = re.fullmatch(
        r"([A-Z]{1,3}) ?(?:[-+123]|\((?:HIGH|LOW|H|L)\))?U?(?: ?\(?SF\)?| \*[-+]?)?", text
    )
    return float(_STEPS.get(letters[1], UNKNOWN)) if letters else UNKNOWN
