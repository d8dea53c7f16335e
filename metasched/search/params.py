"""A solver's parameters: one frozen dataclass whose fields carry their range."""

import dataclasses
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from metasched.errors import InputError, quoted, unknown_name

Value = TypeVar("Value")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Spec(NamedTuple):
    """What `param` was told."""

    default: Any
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    pluggable: bool = False
    help: str = ""
    tunable: bool = True


@dataclasses.dataclass(frozen=True)
class NoParams:
    """For solvers that declare no `Params`."""


def param(
    default: Value,
    *,
    range: tuple[float, float] | None = None,
    choices: Sequence[str] | None = None,
    pluggable: bool = False,
    tunable: bool = True,
    help: str = "",
) -> Value:
    """A field of a solver's `Params`. It has the type of its default: bool, int, float or str.

    `range` includes both ends. A `pluggable` field also takes a function, when set from Python. Tuning
    leaves a field alone that is not `tunable`.
    """
    spec = Spec(default, range, None if choices is None else tuple(choices), pluggable, help, tunable)
    return dataclasses.field(default=default, metadata={"metasched": spec})


def specs_of(params_class: type) -> dict[str, Spec]:
    return {
        field.name: field.metadata.get("metasched", Spec(field.default))
        for field in dataclasses.fields(params_class)
    }


def build_params(params_class: type, values: Mapping[str, Any]) -> Any:
    """Check the values, which may be text from a command line, and fill in the defaults."""
    specs = specs_of(params_class)
    for name in values:
        if name not in specs:
            raise unknown_name("parameter", name, specs)
    return params_class(**{name: checked_value(name, value, specs[name]) for name, value in values.items()})


def dealt_out(values: Mapping[str, Any], classes: Sequence[type]) -> list[dict[str, Any]]:
    """For each class, the values that it has a field for. A value that none has is an error."""
    known = dict.fromkeys(name for one in classes for name in specs_of(one))
    for name in values:
        if name not in known:
            raise unknown_name("parameter", name, known)
    return [{name: values[name] for name in specs_of(one) if name in values} for one in classes]


def recorded(params: Any) -> dict[str, Any]:
    """The parameters as plain values for a result. A function stands by its name."""
    values = {field.name: getattr(params, field.name) for field in dataclasses.fields(params)}
    return {
        name: value
        if isinstance(value, int | float | str | None)
        else getattr(value, "__name__", repr(value))
        for name, value in values.items()
    }


def checked_value(name: str, value: Any, spec: Spec) -> Any:
    if spec.pluggable and callable(value):
        return value
    if spec.choices is not None:
        if value not in spec.choices:
            raise unknown_name(f"value of parameter {name}:", value, spec.choices)
        return value
    try:
        value = _converted(value, spec.default)
    except (KeyError, ValueError, OverflowError):
        kind = {bool: "true or false", int: "a whole number"}.get(type(spec.default), "a finite number")
        raise InputError(f"parameter {name} must be {kind}, not {quoted(value)}") from None
    if spec.range is not None and not spec.range[0] <= value <= spec.range[1]:
        raise InputError(f"parameter {name} must be from {spec.range[0]} to {spec.range[1]}, not {value}")
    return value


def _converted(value: Any, default: Any) -> Any:
    if isinstance(default, bool):
        return _TRUTH[str(value).lower()]
    if not isinstance(default, int | float):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise ValueError
    number = float(value)
    if not math.isfinite(number) or (isinstance(default, int) and not number.is_integer()):
        raise ValueError
    return type(default)(number)
