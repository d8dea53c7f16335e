"""The declaring and checking of a solver's parameters, which are the fields of one frozen dataclass."""

import dataclasses
import math
import numbers
import os
import warnings
from collections.abc import Collection, Mapping, Sequence, Set
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar, cast

from metasched.errors import InputError, MetaschedWarning, quoted, require_type, unknown_name
from metasched.model.user_functions import PLAIN, function_in_words
from metasched.runtime.plugin_loading import is_reference, load_function

Value = TypeVar("Value")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Spec(NamedTuple):
    """The declaration of one parameter, as given to `param` or `retired`."""

    default: Any
    range: tuple[float, float] | None = None
    choices: tuple[Any, ...] | None = None
    pluggable: bool = False
    help: str = ""
    tunable: bool = True
    is_retired: bool = False


@dataclasses.dataclass(frozen=True)
class NoParams:
    """The parameters of a solver that declares no `Params`."""


def param(
    default: Value,
    *,
    range: tuple[float, float] | None = None,
    choices: Sequence[Value] | None = None,
    pluggable: bool = False,
    tunable: bool = True,
    help: str = "",
) -> Value:
    """Declare a field of a solver's `Params` dataclass, with the values that it takes.

    Parameters
    ----------
    default
        The default value. The field is a float if it is so annotated, and otherwise of this value's type.
    range
        The least and the greatest value, both included.
    choices
        The values that the field may take.
    pluggable
        Whether the field also takes a function, or a reference to one as FILE.py:name or MODULE:name.
    tunable
        Whether tuning may vary the field.
    help
        A sentence that tells users what the field does.

    Returns
    -------
    Field
        A dataclass field, to be assigned to the parameter's name.
    """
    spec = Spec(default, range, None if choices is None else tuple(choices), pluggable, help, tunable)
    return dataclasses.field(default=default, metadata={"metasched": spec})


def retired(default: Value, choices: tuple[Value, ...] | None = None) -> Value:
    """Declare a released parameter that has no effect any more. Setting it costs a notice."""
    spec = Spec(default, choices=choices, help="It has no effect.", tunable=False, is_retired=True)
    return dataclasses.field(default=default, metadata={"metasched": spec})


def notice_retired(params: Any) -> None:
    """Warn of each retired parameter that is not at its default."""
    for name, spec in specs_of(type(params)).items():
        if spec.is_retired and getattr(params, name) != spec.default:
            warnings.warn(f"the parameter {name} no longer has any effect", MetaschedWarning, stacklevel=3)


def params_like(params_class: type, others: Any, **changes: Any) -> Any:
    """Make parameters of this class that have the values of `others` in all fields which both have."""
    shared = {name: value for name, value in vars(others).items() if name in specs_of(params_class)}
    return params_class(**shared | changes)


def specs_of(params_class: type) -> dict[str, Spec]:
    """Return the declaration of each field of a `Params` class, by name."""
    return {field.name: _spec_of(field) for field in dataclasses.fields(params_class)}


def _spec_of(field: dataclasses.Field[Any]) -> Spec:
    spec: Spec = field.metadata.get("metasched", Spec(field.default))
    is_float = field.type in (float, "float") and type(spec.default) is int
    return spec._replace(default=float(spec.default)) if is_float else spec


def build_params(params_class: type, values: Mapping[str, Any]) -> Any:
    """Build a `Params` from checked values, which may be text from a command line, and the defaults."""
    specs = specs_of(params_class)
    _require_known(values, specs)
    loaded = {
        name: load_function(value) if _names_code(value, specs[name]) else value
        for name, value in values.items()
    }
    return params_class(**{name: checked_value(name, value, specs[name]) for name, value in loaded.items()})


def _names_code(value: Any, spec: Spec) -> bool:
    return spec.pluggable and is_reference(value) and value not in (spec.default, *(spec.choices or ()))


def split_by_class(values: Mapping[str, Any], classes: Sequence[type]) -> list[dict[str, Any]]:
    """Return for each class the values that it has a field for. A value that none has is an error."""
    _require_known(values, dict.fromkeys(name for one in classes for name in specs_of(one)))
    return [{name: values[name] for name in specs_of(one) if name in values} for one in classes]


def _require_known(values: Mapping[str, Any], known: Collection[str]) -> None:
    require_type(values, Mapping, "the parameters", "a dict")
    for name in values:
        if name not in known:
            raise unknown_name("parameter", name, known)


def recorded(params: Any) -> dict[str, Any]:
    """Return the parameters as plain values, to be stored in a result."""
    return {field.name: as_plain(getattr(params, field.name)) for field in dataclasses.fields(params)}


def as_plain(value: Any) -> int | float | str | None:
    """Return a value as a number or text that can be stored.

    A function becomes its name with the plain values that it holds, so that a change of those shows.
    """
    if isinstance(value, PLAIN):
        return value
    return function_in_words(value) if callable(value) else repr(value)


def checked_value(name: str, value: Any, spec: Spec) -> Any:
    """Convert a value to the parameter's type, and raise `InputError` if it is not allowed.

    It loads no code, since it also checks the values of saved records.
    """
    if _names_code(value, spec):
        raise InputError(
            f"parameter {name} names code, which is loaded only if you give --param {name}={value}"
        )
    if spec.pluggable and callable(value):
        return value
    if spec.choices is not None:
        return _chosen(name, value, spec.choices)
    if isinstance(spec.default, str):
        return _as_text(name, value, spec.default)
    try:
        value = _converted(value, spec.default)
    except (KeyError, ValueError, OverflowError):
        kind = {bool: "true or false", int: "a whole number"}.get(type(spec.default), "a finite number")
        raise InputError(f"parameter {name} must be {kind}, not {quoted(value)}") from None
    if spec.range is not None:
        require_type(value, numbers.Real, f"parameter {name}", "a number")
        if not spec.range[0] <= value <= spec.range[1]:
            raise InputError(f"parameter {name} must be from {spec.range[0]} to {spec.range[1]}, not {value}")
    return value


def _chosen(name: str, value: Any, choices: Sequence[Any]) -> Any:
    # Comparing an array or a table gives no single truth, and raises.
    with suppress(TypeError, ValueError):
        for choice in choices:
            if value in (choice, str(choice)):
                return choice
    raise unknown_name(f"value of parameter {name}:", value, choices)


def _as_text(name: str, value: Any, default: str) -> str:
    """Return the value as text. A list of names, such as rules, becomes those names with commas."""
    if value is None and not default:
        return default
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, list | tuple | Set):
        for item in value:
            require_type(item, str, f"each name in parameter {name}", "text")
        return ", ".join(sorted(value) if isinstance(value, Set) else value)
    require_type(value, str, f"parameter {name}", "text or a list of names")
    return cast(str, value)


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
