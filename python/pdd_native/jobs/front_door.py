"""What every job does, whoever calls it: check the call, and record what was read and assumed."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from pdd_native._base.errors import InputError
from pdd_native._base.log import (
    InputLog,
    all_notes,
    columns_read,
    copied_log,
    hashing_meanwhile,
    was_applied,
)
from pdd_native._base.notes import distinct
from pdd_native._base.result import Result

_Result = TypeVar("_Result", bound=Result)
_Job = TypeVar("_Job", bound=Callable[..., Result])
_inside_a_job = ContextVar("inside_a_job", default=False)


class _CallError(InputError, TypeError):
    """An argument that is unknown or missing."""


def job(function: _Job) -> _Job:
    """Give a function's result the notes, reading and checksums of all that it read."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            known = ", ".join(name for name in signature.parameters if name != "self")
            raise _CallError(f"{function.__name__} {error}; it takes {known}") from None
        token = _inside_a_job.set(True)
        try:
            with copied_log() as log, hashing_meanwhile():
                result = function(*args, **kwargs)
        finally:
            _inside_a_job.reset(token)
        # A job that called this one may have other files for the options.
        if not _inside_a_job.get():
            _require_applied(kwargs.get("options"), log)
        inputs = {**log.checksums, **result.provenance.inputs}
        return dataclasses.replace(
            result,
            notes=distinct((*all_notes(log), *result.notes)),
            provenance=dataclasses.replace(result.provenance, inputs=inputs),
            _reading=(*result._reading, *columns_read(log)),
        )

    return cast(_Job, call)


def with_settings(result: _Result, settings: Mapping[str, object]) -> _Result:
    """The result, recording also the settings with which its files were read."""
    recorded = {**result.provenance.settings, **settings}
    provenance = dataclasses.replace(result.provenance, settings=recorded)
    return dataclasses.replace(result, provenance=provenance)


def _require_applied(options: Any, log: InputLog) -> None:
    """A mistyped option would otherwise leave an optional column at its default."""
    for name, header in getattr(options, "columns", {}).items():
        if not was_applied(log, "columns", name):
            raise InputError(
                f'--column "{name}={header}": no input has a field {name!r} and a column {header!r}'
            )
    units = getattr(options, "rate_unit", None)
    for name in units if isinstance(units, Mapping) else ():
        if not was_applied(log, "rate_unit", name):
            raise InputError(f"--rate-unit names {name!r}, but no input has such a column of rates")
