"""The settings of a simulation, checked."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pdd_native import _checks, _core
from pdd_native._errors import InputError

METHODS = ("bridge", "naive", "exact")
SCHEMES = ("exact", "euler")
MAX_PATHS = 2**32
_MAX_LEVELS = 100


@dataclass(frozen=True)
class Settings:
    method: str
    paths: int
    seed: int
    steps: int | None
    scheme: str
    antithetic: bool
    charges: bool
    levels: list[float]
    confidence: float
    target_error: float | None

    def native(self) -> "_core.impairment.Settings":
        return _core.impairment.Settings(
            self.method == "naive",
            self.paths,
            self.seed,
            self.steps or 0,
            self.scheme == "euler",
            self.antithetic,
            self.charges,
            self.levels,
            self.confidence,
            self.target_error or 0.0,
        )

    def recorded(self) -> tuple[dict[str, Any], int | None]:
        """The settings that bear on the result, and the seed."""
        if self.method == "exact":
            return {"method": "exact"}, None
        settings = dataclasses.asdict(self)
        seed = settings.pop("seed")
        return settings | {"vector_level": _core.support.vector_level()}, seed


def make_settings(
    method: str,
    paths: float,
    seed: int,
    steps: float | None = None,
    scheme: str = "exact",
    antithetic: bool = False,
    charges: bool = False,
    levels: ArrayLike = (),
    confidence: float = 0.95,
    target_error: float | None = None,
) -> Settings:
    asked = _checks.numbers("levels", levels).reshape(-1)
    if asked.size > _MAX_LEVELS:
        raise InputError(f"levels has {asked.size:,} entries: the limit is {_MAX_LEVELS}")
    if target_error is not None:
        target_error = _checks.number("target_error", target_error, "positive")
    settings = Settings(
        _checks.choice("method", method, METHODS),
        _checks.whole("paths", paths, 2, MAX_PATHS),
        _checks.seed(seed),
        None if steps is None else _checks.whole("steps", steps, 1, 100_000),
        _checks.choice("scheme", scheme, SCHEMES),
        _checks.flag("antithetic", antithetic),
        _checks.flag("charges", charges),
        asked.tolist(),
        _checks.number("confidence", confidence),
        target_error,
    )
    if settings.method == "exact" and (settings.levels or settings.charges):
        wanted = "levels" if settings.levels else "charges"
        raise InputError(f"{wanted} have no closed form: use the bridge method")
    return settings
