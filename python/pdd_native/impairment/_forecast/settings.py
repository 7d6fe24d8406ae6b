"""The settings of a simulation: their defaults, checks and descriptions, declared once."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pdd_native import _core
from pdd_native._base import checks as _checks
from pdd_native._base.errors import InputError

METHODS = ("bridge", "naive", "exact")
SCHEMES = ("exact", "euler")
PRECISIONS = ("double", "single")
MAX_PATHS = 2**32
# Past any useful accuracy, and catches 0.5 written for 0.5%.
LARGEST_TAIL_ERROR = 0.1
_MAX_LEVELS = 100
_USUAL_LEVEL = 0.995
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _setting(default: Any, kind: str, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclass(frozen=True)
class Settings:
    """The core reads these fields by name. The class's own attributes are the defaults."""

    method: str = _setting(
        "bridge",
        '{"bridge", "naive", "exact"}',
        "`bridge` simulates, and accounts for what happens between its dates. `naive` looks at its "
        "dates only. `exact` is the formula, which gives means only.",
    )
    paths: int = _setting(
        1_000_000, "int", "Paths to simulate; with `target_error` or `tail_error`, the most to use."
    )
    seed: int = _setting(0, "int", "One seed gives the same bits on any threads or workers.")
    steps: int | None = _setting(
        None,
        "int",
        "Steps in each window. None means 1 for `bridge`; for `naive`, the observations or 126.",
    )
    scheme: str = _setting(
        "exact", '{"exact", "euler"}', "Log-normal steps or, with `naive`, Euler steps."
    )
    antithetic: bool = _setting(False, "bool", "Simulate paths in mirrored pairs.")
    charges: bool = _setting(
        False, "bool", "Give charges and reversals, which `levels` and `carry` also bring."
    )
    levels: Any = _setting(  # noqa: RUF009 (it gives a field)
        (), "array_like", "Probabilities such as 0.995, for quantiles and expected shortfalls."
    )
    confidence: float = _setting(0.95, "float", "The probability that an interval covers.")
    target_error: float | None = _setting(
        None,
        "float",
        "Stop once no closing's standard error is above this amount. Warns if `paths` run out.",
    )
    precision: str | None = _setting(
        None,
        '{"double", "single"}',
        "Of draws and paths; sums are always in double. Single is about twice as fast, on "
        "other draws. None means single with `tail_error`, and otherwise double.",
    )
    importance: bool | None = _setting(
        None,
        "bool",
        "Sample each closing's tail by importance, and take the means from the formula where it "
        "applies. Not with `antithetic` or `euler`. None turns it on with `tail_error`.",
    )
    tail_error: float | None = _setting(
        None,
        "float",
        "Stop once the interval of every quantile is within this share of it: 0.005 is 0.5%. "
        "Picks the fastest sampler, and warns if `paths` run out. `levels` defaults to 0.995.",
    )
    joint_maxima: bool | None = _setting(
        None,
        "bool",
        "Correlate the shares' highs inside a step as the shares are. Drawn independently, they "
        "leave quantiles up to 2% too low. None turns it on with `tail_error`.",
    )
    # Not offered to users: without them, many quantiles come sooner and contributions are NaN.
    contributions: bool = _setting(True, "bool", "Split each shortfall between the lines.")

    def __post_init__(self) -> None:
        asked = _checks.numbers("levels", self.levels).reshape(-1)
        if asked.size > _MAX_LEVELS:
            raise InputError(f"levels has {asked.size:,} entries: the limit is {_MAX_LEVELS}")
        checks: dict[str, Callable[[str, Any], Any]] = {
            "method": lambda name, value: _checks.choice(name, value, METHODS),
            "paths": lambda name, value: _checks.whole(name, value, 2, MAX_PATHS),
            "seed": lambda _, value: _checks.seed(value),
            "steps": lambda name, value: _checks.whole(name, value, 1, 100_000),
            "scheme": lambda name, value: _checks.choice(name, value, SCHEMES),
            "antithetic": _checks.flag,
            "charges": _checks.flag,
            "levels": lambda *_: asked.tolist(),
            "confidence": _checks.number,
            "target_error": lambda name, value: _checks.number(name, value, "positive"),
            "precision": lambda name, value: _checks.choice(name, value, PRECISIONS),
            "importance": _checks.flag,
            "tail_error": _share,
            "joint_maxima": _checks.flag,
            "contributions": _checks.flag,
        }
        for item in dataclasses.fields(self):
            value = getattr(self, item.name)
            if value is not None or item.default is not None:
                object.__setattr__(self, item.name, checks[item.name](item.name, value))
        if self.method == "exact" and (self.levels or self.charges or self.tail_error):
            wanted = "levels" if self.levels else "charges" if self.charges else "quantiles"
            raise InputError(f"{wanted} have no closed form: use the bridge method")
        if self.tail_error is not None and not self.levels:
            object.__setattr__(self, "levels", [_USUAL_LEVEL])

    def native(self) -> "_core.impairment.Settings":
        return _core.impairment.Settings(self)

    def recorded(self, found: Mapping[str, Any] = {}) -> tuple[dict[str, Any], int | None]:
        """The settings that bear on a result, with the sampler that the core chose; the seed."""
        if self.method == "exact":
            return {"method": "exact"}, None
        settings = dataclasses.asdict(self)
        seed = settings.pop("seed")
        del settings["contributions"]
        return settings | {
            "precision": found.get("precision", self.precision or "double"),
            "importance": found.get("importance", bool(self.importance)),
            "joint_maxima": found.get("joint_maxima", False),
            "vector_level": _core.support.vector_level(),
        }, seed


_FIELDS = {item.name: item for item in dataclasses.fields(Settings)}


def _share(name: str, value: float) -> float:
    share = _checks.number(name, value, "positive")
    if share >= LARGEST_TAIL_ERROR:
        raise InputError(
            f"{name} must be a share under {LARGEST_TAIL_ERROR} (0.005 is 0.5%), got {share:g}"
        )
    return share


# Arguments that mean the same in every function of the package that has them.
_SHARED = {
    name: (item.metadata["kind"], item.metadata["meaning"]) for name, item in _FIELDS.items()
} | {
    "holdings": ("Holdings", "The lines, each with a market value and a volatility."),
    "rate": (
        "float, array_like or Curve",
        "A yearly decimal, continuously compounded: one for all lines, one a line, or a curve.",
    ),
    "years": ("int or array_like", "How many yearly closings, or their horizons in years."),
    "rule": ("Rule or str", "The impairment test, or the name of one."),
    "correlation": (
        "Correlation, FactorModel, array_like or float",
        "A matrix follows the order in which underlyings first appear, and one number holds for "
        "all pairs. None makes underlyings independent.",
    ),
    "dividend_yield": ("float or array_like", "A yearly decimal, paid continuously."),
    "threads": ("int", "None uses every processor. Results do not depend on it."),
    "progress": ("callable", "Called now and then with the fraction done."),
    "executor": (
        "concurrent.futures.Executor",
        "Runs blocks of paths elsewhere, each on `threads` (by default 1), with the same bits.",
    ),
}


def documented(function: _Function) -> _Function:
    """Completes each bare name under `Parameters` with its shared description and its default."""
    parameters = inspect.signature(function).parameters

    def entry(found: re.Match[str]) -> str:
        indent, name = found.groups()
        if name not in _SHARED:
            return found[0]
        kind, meaning = _SHARED[name]
        default = parameters[name].default
        suffix = "" if default is inspect.Parameter.empty else f", default {default!r}"
        body = textwrap.indent(textwrap.fill(meaning, 88), f"{indent}    ")
        return f"{indent}{name} : {kind}{suffix}\n{body}"

    if function.__doc__:
        function.__doc__ = re.sub(r"(?m)^( *)(\w+)$", entry, function.__doc__)
    return function
