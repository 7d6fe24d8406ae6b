"""Credit quality steps, from their numbers or from agencies' ratings."""

import re

import numpy as np

from pdd_native._base.checks import Floats

UNKNOWN = -1.0
_STEPS = {
    **{"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BAA": 3, "BB": 4, "BA": 4, "B": 5},
    **dict.fromkeys(("CCC", "CAA", "CC", "CA", "C", "D", "SD", "RD"), 6),
}
# Short-term scales, as Regulation 2016/1800 maps them.
_SHORT_TERM = {
    **dict.fromkeys(("A-1+", "A1+", "P-1", "P1", "F1+", "F-1+"), 1),
    **dict.fromkeys(("A-1", "P-2", "P2", "F1", "F-1"), 2),
    **dict.fromkeys(("A-2", "A-3", "P-3", "P3", "F2", "F-2", "F3", "F-3"), 3),
    "NP": 4,
}
_UNRATED = (
    r"|9(?:[.,]0+)?(?: .*)?|NR|N/?A|N\.R\.?|WR|WD|-|UNRATED|NOT RATED|NO RATING.*|NON NOT[EÉ]E?"
)


def second_best(steps: Floats) -> Floats:
    """Of two ratings the worse, and of more the second best (article 4). One row an agency."""
    ranked = np.sort(steps, axis=0)
    return np.asarray(np.fmax.reduce(ranked[:2], axis=0))


def credit_step(cell: str) -> float:
    """NaN if it is unrated, and UNKNOWN if it cannot be read."""
    text = cell.strip().upper().replace("−", "-").replace("–", "-")
    if re.fullmatch(_UNRATED, text):
        return np.nan
    if text in _SHORT_TERM:
        return float(_SHORT_TERM[text])
    if len(several := re.split(r"\s*[/;|]\s*", text)) > 1:
        steps = np.array([credit_step(part) for part in several])
        return UNKNOWN if UNKNOWN in steps else float(second_best(steps))
    # S.06.02 splits steps 2 and 3 into 2a, 2b, 3a and 3b, and may spell them out.
    if number := re.fullmatch(
        r"(?:\w+ - )?(?:CREDIT QUALITY STEP|CQS)? ?([0-6])(?:[.,]0+|[AB])?", text
    ):
        return float(number[1])
    letters = re.fullmatch(
        r"([A-Z]{1,3}) ?(?:[-+123]|\((?:HIGH|LOW|H|L)\))?U?(?: ?\(?SF\)?| \*[-+]?)?", text
    )
    return float(_STEPS.get(letters[1], UNKNOWN)) if letters else UNKNOWN
