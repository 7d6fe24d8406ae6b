"""The keys of a run file, and what to say when one is wrong."""

import dataclasses
import datetime as dt
import difflib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from pdd_native._base import checks
from pdd_native._base.errors import InputError
from pdd_native.io.curves.series import CurveKind
from pdd_native.io.tables.source import decode, read_bytes

# What version 2 of the format takes where a key is left out, by section. Version 1 has the
# defaults of the classes below.
_VERSION_2: dict[str, dict[str, object]] = {
    "": {"bond_timing": "exact", "risk_neutralisation": "spread", "fund_indices": True},
    "scenarios": {"sampling": "sobol"},
    "liabilities": {"cover_guarantees": True, "crediting": "level"},
}
_MAX_BYTES = 2**20
_Settings = TypeVar("_Settings")


def _shorthand(key: str) -> BeforeValidator:
    """Lets a bare text stand for a table that holds only `key`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])


# The name of a set of rules, such as "2027", which may be written without quotes.
_AS_TEXT = BeforeValidator(lambda value: str(value) if type(value) is int else value)
Name = Annotated[str, _AS_TEXT]
# One file, or several by name. A lone path is held under the empty name.
Files = Annotated[dict[str, str], _shorthand(""), Field(min_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    def applied_to(self, settings: _Settings, *apart: str) -> _Settings:
        """`settings`, with the keys given here in place of its fields of the same names."""
        given = self.model_dump(exclude=set(apart), exclude_none=True)
        return dataclasses.replace(settings, **given)  # type: ignore[type-var]


class AssetFile(_Section):
    file: str
    asset_class: str | None = None
    canton: str | None = None
    coupon: float | None = None
    book_at_market: bool = False
    converted: bool = False
    layout: str | None = None


class Scenarios(_Section):
    kind: Literal["forward", "hull-white", "files"] = "forward"
    count: int = 1000
    mean_reversion: float = 0.05
    volatility: float = 0.01
    correlation: dict[str, dict[str, float]] = {}
    sampling: Literal["plain", "sobol"] = "plain"
    target_error: float | None = None
    returns: Files | None = None
    curves: Files | None = None
    risk_neutral: bool = False


class Shocks(_Section):
    kind: Literal["solvency2", "files"]
    symmetric_adjustment: float = 0.0
    regime: Name | None = None
    table: str | None = None
    curves: str | None = None
    only: Annotated[list[str] | None, _ONE_OR_MORE] = None


class Index(_Section):
    volatility: float = 0.0
    dividend_yield: float = 0.0


class Canton(_Section):
    capitalisation_reserve: float = 0.0
    pre: float = 0.0
    target_yield: float | None = None
    ppb: list[float] | float | None = None
    ppb_years: int | None = None


class Liabilities(_Section):
    """Keys left out take the defaults of `alm.Savings`."""

    points: str
    lapses: Files | float | None = None
    mortality: Files | None = None
    dynamic_lapses: str | list[float] | None = None
    expense_rate: float | None = None
    expense_per_contract: float | None = None
    inflation: float | None = None
    social_levy: float | None = None
    target_spread: float | None = None
    target_smoothing: float | None = None
    gains_cap: float | None = None
    margin_cap: float | None = None
    terminal_share: float | None = None
    cover_guarantees: bool | None = None
    crediting: Literal["need", "level"] | None = None
    ppb_years: int | None = None


class Rule(_Section):
    name: str = "french"
    threshold: float | None = None
    barrier: float | None = None
    window: float | None = None
    recovery: float | None = None
    carry: bool | None = None
    observations: int | None = None


class Solvency(_Section):
    """Keys left out take the defaults of `pdd.solvency_ratio`."""

    premiums: float | None = None
    previous_premiums: float | None = None
    tax_rate: float | None = None
    other_own_funds: float | None = None
    health: float | None = None
    non_life: float | None = None
    mcr_floor: float | None = None


class RunFile(_Section):
    format_version: int = 1
    years: int
    assets: Annotated[
        list[Annotated[AssetFile, _shorthand("file")]], _ONE_OR_MORE, Field(min_length=1)
    ]
    curve: str
    curve_name: str | None = None
    curve_kind: CurveKind | None = None
    extrapolate: Annotated[Literal["smith-wilson", "2027"], _AS_TEXT] | None = None
    ufr: float | None = None
    last_liquid_point: float | None = None
    volatility_adjustment: float | None = None
    regime: Name | None = None
    bond_timing: Literal["yearly", "exact"] = "yearly"
    risk_neutralisation: Literal["nominal", "spread"] = "nominal"
    fund_indices: bool = False
    compounding: Literal["annual", "continuous"] = "annual"
    date: Annotated[dt.date | None, BeforeValidator(lambda value: checks.day("date", value))] = None
    exchange_rates: dict[str, float] = {}
    allocation: str | None = None
    cash_flows: str | None = None
    gains: str | None = None
    seed: int = 0
    levels: list[float] = [0.05, 0.5, 0.95]
    reserve_floor: bool = True
    scenarios: Annotated[Scenarios, _shorthand("kind")] = Scenarios()
    shocks: Annotated[Shocks | None, _shorthand("kind")] = None
    rule: Annotated[Rule, _shorthand("name")] = Rule()
    indices: dict[str, Index] = {}
    cantons: dict[str, Canton] = {}
    liabilities: Annotated[Liabilities | None, _shorthand("points")] = None
    solvency: Solvency | None = None


_KEYS_BY_KIND: dict[type[_Section], dict[str, tuple[str, ...]]] = {
    Scenarios: {
        "forward": (),
        "hull-white": (
            *("count", "mean_reversion", "volatility", "correlation"),
            *("sampling", "target_error"),
        ),
        "files": ("returns", "curves", "risk_neutral"),
    },
    Shocks: {
        "solvency2": ("symmetric_adjustment", "regime", "only"),
        "files": ("table", "curves", "only"),
    },
}


def load(path: Path, overrides: Mapping[str, Any]) -> RunFile:
    data = read_bytes(path)
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path}: a run file is at most {_MAX_BYTES:,} bytes")
    try:
        keys = tomllib.loads(decode(data, str(path)).replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; write paths with / or in single quotes" if b"\\" in data else ""
        raise InputError(f"{path}: not a valid TOML run file: {error}{hint}") from None
    if (version := keys.get("format_version", 1)) not in (1, 2):
        raise InputError(f"{path}: format_version is {version!r}; this release reads 1 and 2")
    try:
        file = RunFile.model_validate({**keys, **overrides})
    except ValidationError as error:
        # A mistyped key also leaves the right one missing; the first is the one to report.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(dict(first))}") from None
    for name, section in (("scenarios", file.scenarios), ("shocks", file.shocks)):
        if section is not None:
            allowed = _KEYS_BY_KIND[type(section)][section.kind]
            for stray in sorted(section.model_fields_set - {"kind", *allowed}):
                raise InputError(f"{path}: {name}.{stray} does not go with kind = {section.kind!r}")
    if file.format_version == 2:
        _take_defaults_of_version_2(path, file)
    return file


def _take_defaults_of_version_2(path: Path, file: RunFile) -> None:
    if file.liabilities is not None and "kind" not in file.scenarios.model_fields_set:
        raise InputError(
            f'{path}: liabilities need scenarios.kind: "hull-white" or "files" for a best '
            'estimate, or "forward" for one scenario, which leaves out the cost of options'
        )
    for name, defaults in _VERSION_2.items():
        if (section := getattr(file, name) if name else file) is not None:
            for key in defaults.keys() - section.model_fields_set:
                setattr(section, key, defaults[key])


def _explain(fault: dict[str, Any]) -> str:
    steps = [str(step) for step in fault["loc"] if not isinstance(step, int)]
    steps = [step for step in steps if step not in ("str", "float") and "[" not in step]  # types
    name = ".".join(steps)
    if fault["type"] == "missing":
        return f"the key {name!r} is missing"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] != "extra_forbidden":
        wanted = (
            "should be a table" if fault["type"] in ("model_type", "dict_type") else fault["msg"]
        )
        return f"{name} {wanted.removeprefix('Input ')}, got {fault['input']!r:.60}"
    section: type[_Section] = RunFile
    if len(steps) > 1:
        section = next(_sections(RunFile.model_fields[steps[0]].annotation))
        if steps[-1] in RunFile.model_fields:
            return f"unknown key {name!r}: put {steps[-1]!r} above the first [section]"
    for close in difflib.get_close_matches(steps[-1].lower(), section.model_fields, n=1):
        return f"unknown key {name!r}. Did you mean {close!r}?"
    return f"unknown key {name!r}: choose from {', '.join(section.model_fields)}"


def _sections(annotation: Any) -> Iterator[type[_Section]]:
    if isinstance(annotation, type) and issubclass(annotation, _Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)
